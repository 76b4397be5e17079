"""The relaxation rates of the two chains.

A site has the faster rate 1/t, the slower rate c/t, and in the lifted chain the total rate R = 1/t + λ. With
w = (2 - ζ/R) t, its transfer matrix is proportional to

    rising   [[c, cλ/R], [-ζw, 1 - ζw]]          falling   [[1 - ζw, cλ/R], [-ζw, c]]
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ...models.lattice import Lattice
from ...numerics.arrays import Complexes, Flags, Floats
from ...numerics.logspace import log
from ...numerics.transfer_matrices import Matrices
from . import network
from .cells import OUT_OF_REACH, Cells, borders, counted_as_rising, within_reach
from .search import LogFactor, SearchedSpectrum, with_turns
from .spectrum import Spectrum

_STEEPEST = 1500.0  # the climb of a site on a wall; no ratio of two floats is as large
_GROUP, _FEW_SITES = 64, 2000


def _site_waves(cells: Cells, rate: float, refresh: float, closest: float = 1e-8) -> tuple[Floats, Floats]:
    """The gains and phases, from the eigenvalues of each site's matrix. A gain diverges as 1 - ζ/R nears 0."""
    pace = 1 + refresh * cells.times
    delay = np.minimum(rate * cells.times, np.minimum(pace, 1e100))
    share, root = delay / pace, np.exp(-np.minimum(cells.climbs, 200) / 2)
    cosine = (1 + root * root - delay * (2 - share)) / (2 * root * np.maximum(1 - share, closest))
    in_flight = -cells.climbs - 2 * np.log(np.maximum(pace - delay, closest))
    return np.maximum(-2 * np.arccosh(np.maximum(cosine, 1)), in_flight), np.arccos(np.clip(cosine, -1, 1))


class ChainSpectrum(Spectrum[Lattice]):
    @property
    def _modes(self) -> int:
        return int(self._space.last)

    @cached_property
    def _rising(self) -> Any:
        space = self._space
        if space.absorbs:
            space.log_ratios()  # which refuses, and says why
        return counted_as_rising(space.down > space.up, space.down == space.up)

    @cached_property
    def _wells(self) -> tuple[Any, Any]:
        turns = np.flatnonzero(self._rising[1:] != self._rising[:-1])
        return turns[::2], turns[1::2] + 1

    @cached_property
    def _run_time(self) -> float:
        return float(np.sum(1 / self._space.faster_rate))

    def _sites(self, sites: Any) -> Cells:
        space = self._space
        climbs = np.minimum(np.abs(log(space.up[sites]) - log(space.down[sites])), _STEEPEST)
        return Cells(sites, 1 / space.faster_rate[sites], climbs, self._rising[sites])

    @cached_property
    def _groups(self) -> tuple[Cells, Any]:
        """Neighbouring sites as if each were the slowest and the flattest of them, and the groups that hold a turn."""
        space, starts = self._space, np.arange(0, self._space.end, _GROUP)
        times = 1 / np.minimum.reduceat(space.faster_rate, starts)
        climbs = -log(np.maximum.reduceat(np.minimum(space.up, space.down) / space.faster_rate, starts))
        turning = np.zeros(starts.size, dtype=bool)
        turning[np.concatenate(self._wells) // _GROUP] = True
        return Cells(starts, times, np.minimum(climbs, _STEEPEST), self._rising[starts]), turning

    def _sites_within_reach(self, rate: float, refresh: float, depth: float) -> Cells:
        """Leaving out the other sites changes only the rates of rare crossings, and those stay rare."""
        space = self._space

        def kept(cells: Cells, size: int, turns: Flags) -> Flags:
            gains = size * _site_waves(cells, rate, refresh)[0]
            return within_reach(gains, turns | borders((gains >= 0) | (rate * cells.times > 0.9)), depth)

        if space.end <= _FEW_SITES:
            cells = self._all_sites
        else:
            groups, turning = self._groups
            cells = self._sites(np.flatnonzero(kept(groups, _GROUP, borders(turning)).repeat(_GROUP)[: space.end]))
            if cells.climbs[1:-1].max(initial=0) * _GROUP < depth / 2:  # the groups are fine enough
                return cells
        return cells.only(kept(cells, 1, cells.turns != 0))

    @cached_property
    def _depth(self) -> float:
        """A slow site holds much weight even where few walkers come."""
        return OUT_OF_REACH + float(np.log(self._space.faster_rate.max()) - np.log(self._space.faster_rate.min()))

    @cached_property
    def _all_sites(self) -> Cells:
        return self._sites(np.arange(self._space.end))

    @cached_property
    def _well_size(self) -> tuple[float, float]:
        """The time to run across a well, and about the number of its sites."""
        cells = self._sites_within_reach(0.0, 0.0, 4.0) if self._space.end > _FEW_SITES else self._all_sites
        shares = cells.shares_of_a_well()
        return float(shares @ cells.times), float(shares.sum())


class DBChainSpectrum(ChainSpectrum):
    """The chain is itself a network, so bisection gives its rates."""

    tolerance = 1e-9

    @property
    def _traversal_time(self) -> float:
        return self._run_time * self._space.end

    def _faster_rates(self, start: int, stop: int) -> Iterator[complex]:
        space = self._space
        guess = np.inf if space.end < 300 else 24 * (stop - start) / np.prod(self._well_size)
        while True:
            # Detailed balance is the limit of a large refresh rate, at twice the speed.
            sites = (
                np.arange(space.end)
                if guess == np.inf
                else self._sites_within_reach(guess / 2, np.inf, self._depth).places
            )
            if sites.size <= stop:
                guess *= 4
                continue
            rates = network.rates(np.log(space.up[sites[:-1]]), np.log(space.down[sites[1:]]), start, stop)
            if rates[-1] <= guess or sites.size == space.end:
                return iter(rates)
            guess = min(1.1 * rates[-1], 16 * guess)


class SDBChainSpectrum(ChainSpectrum, SearchedSpectrum[Lattice]):
    @property
    def _modes(self) -> int:
        return 2 * int(self._space.end) - 1

    @property
    def _traversal_time(self) -> float:
        return self._run_time * (1 + min(self._process.refresh * self._run_time, self._space.end))

    def _first_guess(self) -> float:
        (time, sites), refresh = self._well_size, self._process.refresh
        slowest_site = 3 * (float(self._space.faster_rate.min()) + refresh)
        # Where V hardly varies, little damps a wave but the randomness of the waits.
        damping = min(2.3, 12 / sites + 2 * float(np.abs(np.diff(self._space.log_weights)).sum()))
        return min(slowest_site, damping / time + refresh, 12 / time * (1 / sites + 1 / max(refresh * time, 1e-9)))

    def _faster_rates(self, start: int, stop: int) -> Iterator[complex]:
        """Up to the end of Gershgorin's disc, which a rate may touch."""
        return self._search(start, stop, [2.02 * (float(self._space.faster_rate.max()) + self._process.refresh)])

    def _within_reach(self, rate: float) -> Cells:
        return self._sites_within_reach(rate, self._process.refresh, self._depth)

    def _waves(self, cells: Cells, rate: float) -> tuple[Floats, Floats]:
        return _site_waves(cells, rate, self._process.refresh, closest=0.05)

    def _highest_frequency(self, cells: Cells, rate: float, gains: Floats) -> float:
        """A complex rate less λ lies in Gershgorin's disc for λ = 0, and in the sector of Dmitriev and Dynkin."""
        refresh, times = self._process.refresh, cells.times
        if rate <= refresh:
            return 0.0
        bound = 1.1 * min(2 * times.size / np.pi * rate, np.sqrt(2 / times.min()) * np.sqrt(rate - refresh))
        if 3 * rate * times.max() > 1:
            return bound
        # The switching rate is (1 - c)/t, and a change of t reflects a wave too.
        turning = cells._replace(climbs=-np.expm1(-cells.climbs))
        roughness = (turning.climbs[1:] / times[1:] + refresh) * np.abs(np.diff(np.log(times)))
        estimate = turning.highest_frequency(gains, refresh / rate / 2, roughness)
        return min(bound, max(estimate, 2 * rate))

    def _matrices(self, cells: Cells, rate: float, radius: float) -> tuple[Matrices, LogFactor]:
        refresh, times, rising = self._process.refresh, cells.times, cells.rising
        dwells = times / (1 + refresh * times)
        chances = np.exp(-cells.climbs)
        chances[[0, -1]] = 0
        run, dwell = radius * times, radius * dwells
        run_unit, dwell_unit = 1 / np.maximum(run, 1), 1 / np.maximum(dwell, 1)  # so that no entry overflows
        unit, zero = run_unit * dwell_unit, np.zeros(times.size)
        slope, bend = -2 * run * run_unit * dwell_unit, run * run_unit * (dwell * dwell_unit)
        long_way, short_way = np.array([unit, slope, bend]), np.array([chances * unit, zero, zero])
        coefficients = np.empty((3, 2, 2, times.size))
        coefficients[:, 0, 0] = np.where(rising, short_way, long_way)
        coefficients[:, 0, 1] = short_way * (refresh * dwells)
        coefficients[:, 1, 0] = slope / radius, bend / radius, zero
        coefficients[:, 1, 1] = np.where(rising, long_way, short_way)
        turning = np.sqrt(refresh * dwells * (1 - chances * dwells / times))  # √(Γ+ Γ-)/R
        spans = np.array([2 * dwells / np.maximum(1 - rate * dwells, 1e-8), np.sqrt(2 * turning * times), cells.climbs])
        growth = np.log1p(run) + np.log1p(dwell) - 2 * np.log(dwell_unit) - 2 * np.log(run_unit)
        log_ranges = np.minimum(2 * ([radius, np.sqrt(radius), 0] @ spans), 3 * growth) + np.where(
            chances, cells.climbs, 0
        )
        fast = np.sort(dwells[rate * dwells < 0.5])
        starts = np.arange(0, fast.size, 1 + fast.size // 8)
        counts = np.diff(starts, append=fast.size)
        means = np.add.reduceat(fast, starts) / counts

        def free_run(rates: Complexes) -> Complexes:
            return np.log(1 - rates[:, None] * means) @ (-2 * counts)

        coefficients, delays = with_turns(coefficients, cells, radius), np.zeros((2, times.size))
        return Matrices(coefficients, 0.0, radius, spans, log_ranges, delays), free_run
