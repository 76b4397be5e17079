"""The relaxation rates of the two chains.

A site has the faster rate 1/t, the slower rate c/t, and in the lifted chain the total rate R = 1/t + λ. With
w = (2 - ζ/R) t, its transfer matrix is proportional to

    rising   [[c, cλ/R], [-ζw, 1 - ζw]]          falling   [[1 - ζw, cλ/R], [-ζw, c]]
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ...models.condensed_lattice import condensed
from ...models.lattice import Lattice
from ...numerics.arrays import Flags, Floats
from ...numerics.logspace import complex_log, log_group_sums
from ...numerics.transfer_matrices import CLOSED_FORM_COST, Diagonal, Factor, Matrices, Power
from . import network
from .cells import CONFINEMENT, OUT_OF_REACH, Cells, borders, within_reach
from .search import LogFactor, SearchedSpectrum, interleaved
from .sites import FEW_SITES, cells_of, flight_gains, log_flight, one_slope, single_sites, site_waves, sites_in, wells
from .spectrum import Spectrum
from .straight_slope import lifted_gap

_LONG_FLIGHT = 500  # sites


class ChainSpectrum(Spectrum[Lattice]):
    @property
    def _modes(self) -> int:
        return int(self._space.last)

    @cached_property
    def _wells(self) -> tuple[Any, Any]:
        return wells(self._space)

    @cached_property
    def _network(self) -> tuple[Floats, Floats]:
        """The slopes of a long chain add nothing to either."""
        space = condensed(self._space)
        bottoms, tops = wells(space)
        log_resistances = replace(self._process, space=space).log_resistance(np.arange(bottoms[0], bottoms[-1]))
        log_weights = log_group_sums(space.log_weights, np.concatenate([[0], tops]))
        return log_weights, log_group_sums(log_resistances, bottoms[:-1] - bottoms[0]) if tops.size else log_resistances

    @property
    def _run_time(self) -> float:
        return float((1 / self._space.faster_rate).sum())

    @cached_property
    def _slowest_in_cells(self) -> Floats:
        return np.minimum.reduceat(self._space.faster_rate, cells_of(self._space)[0].places)

    @cached_property
    def _slowest_site(self) -> float:
        return float(self._slowest_in_cells.min())

    @cached_property
    def _fastest_site(self) -> float:
        return float(self._space.faster_rate.max())

    def _cells_within_reach(self, rate: float, refresh: float, frequency: float = 0.0) -> Cells:
        """Leaving out the other sites changes only the rates of rare crossings, and those stay rare."""
        cells = cells_of(self._space)[0]
        gains = flight_gains(cells, complex(rate, frequency)) if frequency else site_waves(cells, rate, refresh)[0]
        # With no refresh a walker turns only while it climbs, so every round trip passes through a well.
        slow = (rate > 0.99 * self._slowest_in_cells) & (not frequency)  # such a site has a real rate of its own
        sources = (cells.turns != 0) | borders((gains >= 0) & (refresh > 0) | slow)
        return cells.only(within_reach(gains, sources, self._depth))

    @cached_property
    def _depth(self) -> float:
        """A slow site holds much weight even where few walkers come."""
        return OUT_OF_REACH + math.log(self._fastest_site) - math.log(self._slowest_site)


class DBChainSpectrum(ChainSpectrum):
    """The chain is itself a network, and needs no search."""

    tolerance = 1e-9

    @property
    def _traversal_time(self) -> float:
        return self._run_time * self._space.end

    def _faster_rates(self, start: int, stop: int) -> Iterator[complex]:
        space = self._space
        if slope := one_slope(space):
            (a, b), angles = slope, np.pi / 2 * np.arange(1, stop + 1) / space.end
            return iter(((a - b) / (a**0.5 + b**0.5)) ** 2 + 4 * (a * b) ** 0.5 * np.sin(angles) ** 2)
        guess = np.inf
        if space.end > FEW_SITES:
            cells, well = cells_of(space)
            widths, times, climbs = cells.windows()
            root = np.exp(climbs / widths / -2)
            in_windows = widths / times * ((1 - root) ** 2 + root * CONFINEMENT * ((stop - start) / widths) ** 2)
            guess = min(28 * (stop - start) / well.time / well.width, in_windows.min())
        while True:
            # Detailed balance is the limit of a large refresh rate, at twice the speed.
            sites = np.arange(space.end) if guess == np.inf else sites_in(self._cells_within_reach(guess / 2, np.inf))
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
        run_time = self._run_time
        return run_time * (1 + min(self._process.refresh * run_time, self._space.end))

    @property
    def _unseen_rounding(self) -> float:
        return math.sqrt(self._space.end)

    def _first_guess(self, pairs: int) -> float:
        well, refresh = cells_of(self._space)[1], self._process.refresh
        overdamped = 14 / well.time * (1 / well.width + 1 / max(refresh * well.time, 1e-9))
        guess = well.first_guess(refresh, overdamped, pairs, randomness=16 / well.width / well.time)  # of the waits
        return min(guess, 3 * (self._slowest_site + refresh) * min(pairs, 2))

    def _least_real_part(self) -> float:
        if slope := one_slope(self._space):
            a, b = slope
            if gap := lifted_gap(int(self._space.last), b / a, self._process.refresh / a, self.tolerance):
                return a * gap
        return super()._least_real_part()

    def _faster_rates(self, start: int, stop: int) -> Iterator[complex]:
        """Up to the end of Gershgorin's disc, which a rate may touch."""
        return self._search(start, stop, [2.02 * (self._fastest_site + self._process.refresh)])

    def _within_reach(self, rate: float) -> Cells:
        return self._cells_within_reach(rate, self._process.refresh)

    def _waves(self, cells: Cells, rate: float) -> tuple[Floats, Floats]:
        return site_waves(cells, rate, self._process.refresh, closest=0.05)

    def _highest_frequency(self, cells: Cells, rate: float, gains: Floats) -> float:
        """The random waits of a long flight blur a quick wave, so few sites decide whether there is any such mode."""
        bound, sites = self._bound_on_frequency(cells, rate, gains), cells.widths.sum()
        if self._process.refresh or sites < _LONG_FLIGHT:
            return bound
        blurred = math.sqrt(2 * self._depth / sites) / (cells.times / cells.widths).mean()
        if 4 * blurred > bound or 4 * (near := self._cells_within_reach(rate, 0, blurred)).widths.sum() > sites:
            return bound
        above = self._box(near, 1j * blurred, complex(rate, bound), 0)
        return bound if above.count else blurred

    def _bound_on_frequency(self, cells: Cells, rate: float, gains: Floats) -> float:
        """A complex rate less λ lies in Gershgorin's disc for λ = 0, and in the sector of Dmitriev and Dynkin."""
        refresh, times = self._process.refresh, cells.times / cells.widths
        if rate <= refresh:
            return 0.0
        sector = 2 * float(cells.widths.sum()) / np.pi * rate
        bound = 1.1 * min(sector, math.sqrt(2 / times.min()) * math.sqrt(rate - refresh))
        if 3 * rate * times.max() > 1:
            return bound
        # The switching rate is (1 - c)/t, and a change of t reflects a wave too.
        turning, log_times = -np.expm1(-cells.climbs / cells.widths), np.log(times)
        roughness = (turning[1:] / times[1:] + refresh) * np.abs(log_times[1:] - log_times[:-1])
        estimate = cells._replace(times=times, climbs=turning).highest_frequency(gains, refresh / rate / 2, roughness)
        return min(bound, max(estimate, 2 * rate))

    def _factors(self, cells: Cells, rate: float, radius: float) -> list[Factor]:
        costs = cells.widths / 64 + radius / 4 * cells.times + cells.climbs / 6
        silent = self._silent(cells, rate) if costs.sum() > 4 * CLOSED_FORM_COST else np.zeros(costs.size, dtype=bool)
        if not (silent | cells.straight).any():
            return [self._matrices(single_sites(self._space, sites_in(cells)), rate, radius)]
        stretches = cells.stretches(silent, costs)
        rest, lasts = cells.shortened(stretches, 1)
        matrices = self._matrices(single_sites(self._space, sites_in(rest)), rate, radius)
        closed = [
            self._flight(cells.only(some), rate) if silent[some.start] else self._power(cells.only(some))
            for some in stretches
        ]
        return interleaved(matrices, closed, rest.widths.cumsum()[lasts] - 1)

    def _silent(self, cells: Cells, rate: float) -> Flags:
        """Only where every site is faster than the mode."""
        if self._process.refresh:
            return np.zeros(cells.places.size, dtype=bool)
        slowest = self._slowest_in_cells[cells_of(self._space)[0].places.searchsorted(cells.places)]
        return cells.silent(site_waves(cells, rate, 0)[0], self._depth - OUT_OF_REACH) & (1.02 * rate < slowest)

    def _flight(self, cells: Cells, rate: float) -> Diagonal:
        """Through all but the last of these silent sites, in which g does not feed δ."""
        sites = single_sites(self._space, sites_in(cells)[:-1])
        log_long_way, log_short_way = log_flight(sites.times, rate), -sites.climbs.sum()
        order = -1 if cells.rising[0] else 1
        return Diagonal(lambda rates: np.array([2 * log_long_way(rates), 0 * rates + log_short_way][::order]))

    def _power(self, cells: Cells) -> Power:
        """All but the last of these equal sites."""
        count, refresh = int(cells.widths.sum()), self._process.refresh
        time, climb = cells.times.sum() / count, cells.climbs.sum() / count
        dwell = time / (1 + refresh * time)
        long_way, short_way = [0, -2 * time, time * dwell], [math.expm1(-climb), 0, 0]
        first, last = (short_way, long_way) if cells.rising[0] else (long_way, short_way)
        turn = [math.exp(-climb) * refresh * dwell, 0, 0]
        return Power(np.array([[first, turn], [long_way, last]]), count - 1, continuous=False)

    def _matrices(self, sites: Cells, rate: float, radius: float) -> Matrices:
        space, refresh, (_, _, times, climbs, rising, _) = self._space, self._process.refresh, sites
        dwells, chances = times / (1 + refresh * times), np.exp(-climbs)
        run, dwell = radius * times, radius * dwells
        run_unit, dwell_unit = 1 / np.maximum(run, 1), 1 / np.maximum(dwell, 1)  # so that no entry overflows
        unit, scaled_run = run_unit * dwell_unit, run * run_unit
        long_way, short_way = np.zeros((2, 3, times.size))
        long_way[0], long_way[1], long_way[2] = unit, -2 * scaled_run * dwell_unit, scaled_run * (dwell * dwell_unit)
        short_way[0] = chances * unit
        coefficients = np.zeros((3, 2, 2, times.size))
        coefficients[:, 0, 0] = np.where(rising, short_way, long_way)
        coefficients[0, 0, 1] = short_way[0] * (refreshed := refresh * dwells)
        coefficients[:2, 1, 0] = long_way[1:] / radius
        coefficients[:, 1, 1] = np.where(rising, long_way, short_way)
        if space.symmetric and space.end % 2:  # half of the middle site: [[1 - ζ/R, 0], [-ζ/R, 1/(R t)]]
            scale, step = dwell_unit[-1], dwell_unit[-1] * dwells[-1]
            coefficients[..., -1], rising[-1] = 0, False
            coefficients[0, :, :, -1] = (scale, 0), (-step, step / times[-1])
            coefficients[1, 0, 0, -1] = -step * radius
        self._turn(coefficients, sites, radius)
        turning = np.sqrt(refreshed * (1 - chances * dwells / times))  # √(Γ+ Γ-)/R
        flights = 2 * dwells / np.maximum(1 - rate * dwells, 1e-8)
        spans = np.array([flights - dwells, np.sqrt(2 * turning * times), climbs, dwells])
        growth = 3 * (np.log1p(run) + np.log1p(dwell)) - 6 * (np.log(dwell_unit) + np.log(run_unit))
        stretch = (rate + radius / 8) * flights + np.minimum(dwell, 1e9) ** 2 + radius**0.5 * spans[1]
        log_ranges = np.minimum(2 * stretch, growth)
        return Matrices(coefficients, 0.0, radius, spans, log_ranges + climbs * (chances > 0))

    def _free_run(self, cells: Cells, rate: float) -> LogFactor:
        """Π (1 - ζ/R)^-2 over the fast sites, in eight classes of R."""
        dwells = cells.times / (cells.widths + self._process.refresh * cells.times)
        order = dwells.argsort()[: np.count_nonzero(rate * dwells < 0.5)]
        starts, widths = np.arange(0, order.size, 1 + order.size // 8), cells.widths[order]
        counts = np.add.reduceat(widths, starts, dtype=float)
        means = np.add.reduceat(widths * dwells[order], starts) / counts
        return lambda rates: -2 * complex_log(1 - rates[:, None] * means).dot(counts)
