"""The relaxation rates of the two continuum processes.

With U = N V, and s = ±1 for a rising or a falling cell, a mode of the run-and-tumble process obeys

    g' = s ζ g + λ δ          δ' = -2ζ g + (U' - s ζ) δ

The diffusion obeys the same with no inertia, s = 0, and λ = 1/(2D). The Taylor series in ζ of a cell's transfer matrix
is a sequence of iterated integrals, which Gauss's rule gives to rounding.
"""

import heapq
from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import chain, takewhile
from typing import Any, ClassVar

import numpy as np
from numpy.polynomial import legendre

from ...models.interval import Interval
from ...numerics.arrays import Floats
from ...numerics.errors import AccuracyError
from ...numerics.transfer_matrices import Matrices
from ...numerics.zeros import Box, rising_zeros
from .cells import Cells, borders, counted_as_rising, within_reach
from .search import LogFactor, SearchedSpectrum, with_turns
from .wall_rates import WallRates

_NODES = np.append(legendre.leggauss(18)[0], 1)
_INTEGRATE = np.zeros((_NODES.size, _NODES.size))  # from values at the nodes to integrals up to them, over [0, 1]
_INTEGRATE[:-1] = np.linalg.solve(
    legendre.legvander(_NODES[:-1], 17).T, legendre.legval(_NODES, legendre.legint(np.eye(18), lbnd=-1)) / 2
)
_STEEPEST, _WIDEST_SPAN = 6.0, 3.2  # of a cell: the rise of U, and the exponent by which ζ may change its matrix
_LOW_BARRIER = 8.0
_NEAR = 4.0  # within this many 1/L of their limit, the rates of modes that run from wall to wall set in
_THINNEST_LAYER = 1e-4  # at a wall, in steps of the model's chain
_MOST_PARTS, _MOST_CELLS, _BATCH = 16, 200_000, 256


class ContinuumSpectrum(SearchedSpectrum[Interval]):
    _inertia: ClassVar[int]
    _terms: ClassVar[int]

    @property
    @abstractmethod
    def _refresh(self) -> float:
        """The λ of the equations."""

    @cached_property
    def _wells(self) -> tuple[Any, Any]:
        potential = self._space.potential
        minima = np.array(potential.minima)
        return minima, np.array([x for x in potential.extrema if minima[0] < x < minima[-1] and x not in minima])

    @property
    def _traversal_time(self) -> float:
        length = self._space.potential.length
        return length * (self._inertia + self._refresh * length)

    @cached_property
    def _mesh(self) -> Floats:
        """Edges at which V has every kink and turn, and every point where it is flatter than nearby."""
        space, potential = self._space, self._space.potential
        room = np.minimum(space.mesh - space.first, space.last - space.mesh)
        even = np.linspace(space.first, space.last, 9)
        edges = space.mesh[room > _THINNEST_LAYER * space.diffusivity]
        return np.unique(np.concatenate([even, edges, potential.stretches.edges, potential.inflections]))

    @cached_property
    def _coarse(self) -> tuple[Cells, Floats]:
        """The cells of the mesh, and |U'| at their borders."""
        return self._cells(self._mesh), self._space.size * np.abs(self._space.potential.slope(self._mesh))

    def _cells(self, edges: Floats) -> Cells:
        potential = self._space.potential
        turns, signs = potential.stretches
        rising = counted_as_rising(signs > 0, signs == 0)[turns[1:-1].searchsorted(edges[:-1], "right")]
        return Cells(edges[:-1], np.diff(edges), self._space.size * np.abs(np.diff(potential.value(edges))), rising)

    def _first_guess(self) -> float:
        cells = self._coarse[0]
        width = float(cells.shares_of_a_well() @ cells.times)
        overdamped = 12 / width / max(self._refresh * width, 1e-9 * self._inertia)
        return min(2.3 / width + self._refresh, overdamped) if self._inertia else overdamped

    @cached_property
    def _log_network_gap(self) -> float:
        """No crossing of low barriers is too rare for the search, and the network costs two integrals."""
        heights = self._space.size * self._space.potential.value(np.concatenate(self._wells))
        return super()._log_network_gap if np.ptp(heights) > _LOW_BARRIER else np.inf

    def _squared_decay(self, slopes: Floats, rate: float) -> Floats:
        """κ² for a mode exp(±κ x), or the least that it is for a slower rate."""
        rates = np.minimum(rate, slopes / 2 + self._refresh) if self._inertia else rate
        return (slopes / 2 - self._inertia * rates) ** 2 - 2 * self._refresh * rates

    def _waves(self, cells: Cells, rate: float) -> tuple[Floats, Floats]:
        squares = self._squared_decay(cells.climbs / cells.times, rate)
        lengths = cells.times * np.sqrt(np.abs(squares))
        in_flight = 2 * (self._inertia * rate - self._refresh) * cells.times - cells.climbs
        return np.maximum(-2 * lengths * (squares > 0), in_flight), lengths * (squares < 0)

    def _within_reach(self, rate: float) -> Cells:
        """Leaving out the other cells changes only the rates of rare crossings, and those stay rare."""
        (cells, slopes), edges = self._coarse, self._mesh
        # With no refresh a walker turns only while it climbs, so every round trip passes through a well.
        anywhere = self._refresh > 0
        sources = (cells.turns != 0) | anywhere & (self._squared_decay(0.9 * np.minimum(slopes, 1e100), rate) <= 0)
        while True:
            gains = self._waves(cells, rate)[0]
            kept = within_reach(gains, sources | anywhere & borders(gains >= 0))
            needed = np.maximum(cells.climbs, np.minimum(2 * self._inertia * rate * cells.times, 1e4)) / _STEEPEST
            parts = np.where(kept, np.clip(np.ceil(needed), 1, _MOST_PARTS), 1).astype(int)
            if not (kept & (needed > 2)).any() or parts.sum() > _MOST_CELLS:
                return cells.only(kept)
            edges = np.append(_subdivided(cells, parts).places, edges[-1])
            cells, old = self._cells(edges), sources
            sources = np.zeros(edges.size, dtype=bool)
            sources[np.append(0, np.cumsum(parts))] = old

    def _matrices(self, cells: Cells, rate: float, radius: float) -> tuple[Matrices, LogFactor]:
        cells, delays = self._without_silent(cells, rate)
        span = cells.times * (self._inertia * radius + np.sqrt(2 * radius * self._refresh))
        parts = np.ceil(np.maximum(span / _WIDEST_SPAN, cells.climbs / _STEEPEST)).clip(1, 2 * _MOST_CELLS).astype(int)
        if parts.sum() > _MOST_CELLS:
            raise AccuracyError("the modes oscillate too quickly")
        cells, after = _subdivided(cells, parts), np.zeros((2, parts.sum()))
        after[:, parts.cumsum() - 1] = delays
        widths, refresh, inertia = cells.times, self._refresh, self._inertia
        turning = np.sqrt(refresh * (refresh + inertia * cells.climbs / widths))  # √(γ+ γ-)
        spans = np.array([inertia * widths, np.sqrt(2 * turning) * widths, cells.climbs])
        log_ranges = cells.climbs + 2 * widths * (inertia * rate + np.sqrt(2 * radius * refresh))
        batches = [slice(start, start + _BATCH) for start in range(0, widths.size, _BATCH)]
        coefficients = np.concatenate([self._series(cells.only(some), radius) for some in batches], axis=-1)
        coefficients = with_turns(coefficients, cells, radius) if inertia else coefficients
        free_run = partial(np.multiply, inertia * widths.sum() - np.minimum(delays[1], 0).sum())
        return Matrices(coefficients, 0.0, radius, spans, log_ranges, after), free_run

    def _without_silent(self, cells: Cells, rate: float) -> tuple[Cells, Floats]:
        """A silent stretch only multiplies δ by exp(±(climb - 2ζ time)), so its cost does not grow with ζ."""
        if self._refresh or cells.times.size < _BATCH / 4:
            return cells, np.zeros((2, cells.times.size))
        silent = cells.silent(self._waves(cells, rate)[0])
        delays = silent * np.where(cells.rising, 1, -1) * np.array([cells.climbs, -2 * cells.times])
        return cells.only(~silent), np.add.reduceat(delays, np.flatnonzero(~silent), axis=1)

    def _series(self, cells: Cells, radius: float) -> Floats:
        """The coefficients of the powers of ζ/radius, by way of the current J = δ exp(-U)."""
        space, widths = self._space, cells.times[:, None]
        nodes = np.minimum(cells.places[:, None] + widths * np.append(0, (_NODES + 1) / 2), space.last)
        heights = space.potential.value(nodes)
        lift = np.exp(space.size * (heights[:, 1:] - heights[:, :1]))
        inertia = self._inertia * radius * np.where(cells.rising[:, None], widths, -widths)
        # Both columns of the matrices at once, one after the other.
        inertia, mass, friction = (
            np.tile(each, (2, 1))
            for each in np.broadcast_arrays(inertia, -2 * radius * widths / lift, self._refresh * widths * lift)
        )
        current = np.repeat([0.0, 1.0], lift.size).reshape(mass.shape)
        g = 1 - current + (friction * current) @ _INTEGRATE
        ends = [g[:, -1], current[:, -1]]
        for _ in range(self._terms - 1):
            current = (mass * g - inertia * current if self._inertia else mass * g) @ _INTEGRATE
            g = (inertia * g + friction * current if self._refresh else inertia * g) @ _INTEGRATE
            ends += g[:, -1], current[:, -1]
        coefficients = np.reshape(ends, (-1, 2, 2, widths.size)) / np.maximum(lift[:, -1], 1)
        coefficients[:, 1] *= lift[:, -1]
        coefficients[:, 1, 0] = np.roll(coefficients[:, 1, 0], -1, axis=0) / radius
        return coefficients


class DiffusionSpectrum(ContinuumSpectrum):
    tolerance = 1e-8
    _inertia, _terms = 0, 16

    @property
    def _refresh(self) -> float:
        return 1 / (2 * self._space.diffusivity)

    def _faster_rates(self, start: int, stop: int) -> Iterator[complex]:
        return self._search(start, stop, [np.inf])

    def _highest_frequency(self, cells: Cells, rate: float, gains: Floats) -> float:
        return 0.0


class RunAndTumbleSpectrum(ContinuumSpectrum):
    """A smooth slope reflects no short wave, but a wall does.

    So infinitely many rates crowd towards the real part at which the run from wall to wall and back gains as much as
    its chance is small. If none lies below that limit, the limit is the gap.
    """

    _inertia, _terms = 1, 28
    _ceiling = np.inf
    """Above this frequency, the rates are already known."""

    @property
    def _refresh(self) -> float:
        return self._process.refresh

    @cached_property
    def _crowded(self) -> float:
        return self._refresh + float(self._coarse[0].climbs.sum()) / (2 * self._space.potential.length)

    @property
    def _why_no_more(self) -> str:
        return f"infinitely many others approach the real part {self._crowded:.7g}, so none of them is the next"

    def _least_real_part(self) -> float:
        return next(self._faster_rates(0, 1), complex(self._crowded)).real

    def _faster_rates(self, start: int, stop: int) -> Iterator[complex]:
        (cells, slopes), length, crowded = self._coarse, self._space.potential.length, self._crowded
        near, end = crowded - _NEAR / length, crowded * (1 - self.tolerance / 2)
        if cells.climbs.sum() >= (1 - 1e-9) * slopes.max() * length:
            yield from self._rates_of_straight_slopes(start, stop, end)
            return
        yield from self._search(start, stop, [min(near, end)])
        walls = self._wall_rates(start, stop)
        self._ceiling = walls.frequency
        lower = self._search(start, stop, [min(crowded - 0.2 / length, end), end], near)
        for rate in lower:
            if rate.real > walls.least:
                lower = chain([rate], lower)
                break
            yield rate
        higher, complete_to = walls.slowest(stop)
        merged = heapq.merge(lower, (rate for rate in higher if rate.real > near), key=np.real)
        yield from takewhile(lambda rate: rate.real <= complete_to, merged)
        if complete_to < np.inf:
            raise AccuracyError(f"thousands of rates have real parts close to {crowded:.4g}")

    def _wall_rates(self, start: int, stop: int) -> WallRates:
        """Sampled to beyond the switching rates, and further while they still get slower."""
        crowded, spacing = self._crowded, np.pi / self._space.potential.length
        cells = self._within_reach(crowded)
        highest = 1.5 * np.max(cells.climbs / cells.times) + 4 * self._refresh + (30 + stop) * spacing
        while True:
            function = self._characteristic(cells, crowded, crowded, highest + 2 * spacing, start)
            if not (walls := WallRates(function, spacing, crowded, highest)).still_falling:
                return walls
            highest *= 4

    def _rates_of_straight_slopes(self, start: int, stop: int, end: float) -> Iterator[complex]:
        """Where |V'| is constant, all complex rates have the same real part. They come by rising frequency."""
        potential, crowded = self._space.potential, self._crowded
        waves = np.pi * np.arange(1, stop + 1) / potential.length
        if potential.stretches.signs.size == 1:  # then ζ² - 2 crowded ζ + U'²/4 + k² = 0
            roots = np.sqrt(self._refresh * (2 * crowded - self._refresh) - waves**2 + 0j)
            slower = np.where(
                roots.imag, crowded - roots, ((crowded - self._refresh) ** 2 + waves**2) / (crowded + roots)
            )
            yield from sorted(np.column_stack([slower, crowded + roots]).ravel().tolist(), key=np.real)
            return
        self._ceiling = 0.0
        yield from self._search(start, stop, [min(crowded - _NEAR / potential.length, end), end])
        left, right = crowded - 0.5 / potential.length, crowded + 0.5 / potential.length
        top = np.sqrt(waves[-1] * (waves[-1] + 4 * np.sqrt(self._refresh * crowded))) + 2.3 * waves[0]
        box = Box(
            self._characteristic(self._within_reach(right), left, right, top, start), complex(left), complex(right, top)
        )
        yield from sorted((z for z in rising_zeros(box) if end < z.real < 2 * crowded - end), key=lambda z: abs(z.imag))

    def _highest_frequency(self, cells: Cells, rate: float, gains: Floats) -> float:
        """A complex rate has a real part above λ."""
        if rate <= self._refresh:
            return 0.0
        if self._ceiling < np.inf:  # near the limit the faintest echo may make a rate
            return self._ceiling
        estimate = cells.highest_frequency(gains, self._refresh / rate / 2)
        steepest = np.max(cells.climbs / cells.times) + self._refresh
        return max(2 * rate, min(estimate, 8 * steepest + 100 / cells.times.sum()))


def _subdivided(cells: Cells, parts: Any) -> Cells:
    """Each cell cut into so many equal parts, as if V were straight in it."""
    finer = cells._replace(times=cells.times / parts, climbs=cells.climbs / parts).only(
        np.repeat(np.arange(parts.size), parts)
    )
    ranks = np.arange(parts.sum()) - np.repeat(np.cumsum(parts) - parts, parts)
    return finer._replace(places=finer.places + ranks * finer.times)
