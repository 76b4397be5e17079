"""The relaxation rates of the two continuum processes.

With U = N V, and s = ±1 for a rising or a falling cell, a mode of the run-and-tumble process obeys

    g' = s ζ g + λ δ          δ' = -2ζ g + (U' - s ζ) δ

The diffusion obeys the same with no inertia, s = 0, and λ = 1/(2D). The Taylor series in ζ of a cell's transfer matrix
is a sequence of iterated integrals, which Gauss's rule gives to rounding.
"""

import heapq
import math
from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import chain, takewhile
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ...models.interval import Interval
from ...numerics.arrays import Flags, Floats
from ...numerics.errors import AccuracyError
from ...numerics.logspace import log
from ...numerics.transfer_matrices import Matrices, Power
from ...numerics.zeros import Box, rising_zeros
from . import network
from .cells import (
    EQUAL,
    Cells,
    Well,
    borders,
    counted_as_rising,
    once_for_each,
    ranks,
    running_sum,
    subdivided,
    within_reach,
)
from .search import LogFactor, SearchedSpectrum, interleaved
from .wall_rates import WallRates

_NODES = np.append(legendre.leggauss(18)[0], 1)
_INTEGRATE = np.zeros((_NODES.size, _NODES.size))  # from values at the nodes to integrals up to them, over [0, 1]
_INTEGRATE[:-1] = np.linalg.solve(
    legendre.legvander(_NODES[:-1], 17).T, legendre.legval(_NODES, legendre.legint(np.eye(18), lbnd=-1)) / 2
)
_STEEPEST, _WIDEST_SPAN = 6.0, 3.2  # of a cell: the rise of U, and the exponent by which ζ may change its matrix
_ORDERS = np.arange(1, 32)
_SPANS = (5e-16 * np.cumprod(_ORDERS, dtype=float)) ** (1 / _ORDERS)  # up to which so many terms give exp(span)
_MOMENTS = _INTEGRATE[:, -1] * _NODES ** (_ORDERS[:, None] - 1)
_SAMPLES = np.append(0, (_NODES + 1) / 2)
_LOW_BARRIER = 18.0
_NEAR = 4.0  # within this many 1/L of their limit, the rates of modes that run from wall to wall set in
_THINNEST_LAYER = 1e-4  # at a wall, in steps of the model's chain
_MOST_PARTS, _MOST_CELLS, _BATCH = 16, 200_000, 256


class _Layout(NamedTuple):
    cells: Cells
    slopes: Floats
    """|U'| at their borders."""
    well: Well


@once_for_each
def _layout(space: Interval) -> _Layout:
    """Cells with a border at every kink and turn of V, and wherever it is flatter than nearby."""
    potential, layer = space.potential, _THINNEST_LAYER * space.diffusivity
    inner = space.mesh[slice(*space.mesh.searchsorted([space.first + layer, space.last - layer]))]
    even = space.first + potential.length / 8 * np.arange(8)
    mesh = np.array(
        sorted(set(np.concatenate([even, inner, potential.stretches.edges, potential.inflections]).tolist()))
    )
    slopes = space.size * np.abs(potential.slope(potential.inside(mesh)))
    climbs = (slopes[1:] + slopes[:-1]) / 2 * (mesh[1:] - mesh[:-1])
    parts = np.minimum(1 + np.sqrt(climbs), _MOST_PARTS).astype(int)
    edges = subdivided(mesh, parts)
    cells, slopes = _cells(space, edges, np.zeros(edges.size - 1, dtype=bool)), np.interp(edges, mesh, slopes)
    # V bends only one way in a cell, so it is straight if both ends have its mean slope.
    means = cells.climbs / cells.widths
    cells.straight[:] = np.abs(slopes[1:] - means) + np.abs(slopes[:-1] - means) <= EQUAL * means
    return _Layout(cells, slopes, cells.well())


def _wells(space: Interval) -> tuple[Floats, Floats]:
    minima, extrema = space.potential.minima, space.potential.extrema
    return np.array(minima), np.array([x for x in extrema if minima[0] < x < minima[-1] and x not in minima])


@once_for_each
def _network_integrals(space: Interval) -> tuple[Floats, Floats, Floats]:
    """ln of ∫ exp(-U) over each well, and of ∫ exp(U) and ∫ |U'| exp(U) from each to the next."""
    (bottoms, tops), value = _wells(space), space.potential.value
    lows, highs = np.split(space.size * value(np.concatenate([bottoms, tops])), [bottoms.size])
    edges = np.concatenate([[space.first], tops, [space.last]])
    return (
        space.log_sum(lambda x: -space.size * value(x), edges[:-1], edges[1:]),
        space.log_sum(lambda x: space.size * value(x), bottoms[:-1], bottoms[1:]),
        highs + log(np.maximum(-np.expm1(lows[:-1] - highs) - np.expm1(lows[1:] - highs), 0)),
    )


def _cells(space: Interval, edges: Floats, straight: Flags) -> Cells:
    (turns, signs), heights, widths = space.potential.stretches, space.potential.value(edges), edges[1:] - edges[:-1]
    rising = counted_as_rising(signs > 0, signs == 0)[turns[1:-1].searchsorted(edges[:-1], "right")]
    return Cells(edges[:-1], widths, widths, space.size * np.abs(heights[1:] - heights[:-1]), rising, straight)


class ContinuumSpectrum(SearchedSpectrum[Interval]):
    _inertia: ClassVar[int]

    @property
    @abstractmethod
    def _refresh(self) -> float:
        """The λ of the equations."""

    @cached_property
    def _wells(self) -> tuple[Any, Any]:
        return _wells(self._space)

    @property
    def _traversal_time(self) -> float:
        length = self._space.potential.length
        return length * (self._inertia + self._refresh * length)

    @cached_property
    def _network(self) -> tuple[Floats, Floats]:
        """The friction is 2λ, and with inertia also |U'|, which integrates to the rise of exp(U) on each side."""
        log_weights, log_barriers, log_rises = _network_integrals(self._space)
        return log_weights, np.logaddexp(log(2 * self._refresh) + log_barriers, log(self._inertia) + log_rises)

    @cached_property
    def _log_network_gap(self) -> float:
        """No crossing of low barriers is too rare for the search, and the network costs two integrals."""
        high = self._wells[1].size and self._space.size * self._space.potential.barrier > _LOW_BARRIER
        return super()._log_network_gap if high else np.inf

    @property
    def _log_crossing_guess(self) -> float:
        """From the network of the cells, as if V were straight in each."""
        if not self._wells[1].size or self._log_network_gap < np.inf:
            return self._log_network_gap
        cells = _layout(self._space).cells
        turns, heights = cells.turns, running_sum(np.where(cells.rising, cells.climbs, -cells.climbs))
        middles, bottoms, tops = (heights[1:] + heights[:-1]) / 2, (turns < 0).nonzero()[0], (turns > 0).nonzero()[0]
        log_weights = np.logaddexp.reduceat(np.log(cells.widths) - middles, [0, *tops])
        friction = log(self._inertia * cells.climbs + 2 * self._refresh * cells.widths)
        return network.log_gap(log_weights, np.logaddexp.reduceat((friction + middles)[: bottoms[-1]], bottoms[:-1]))

    def _first_guess(self, pairs: int) -> float:
        well = _layout(self._space).well
        overdamped = 14 / well.width / max(self._refresh * well.width, 1e-9 * self._inertia)
        return well.first_guess(self._refresh, overdamped, pairs) if self._inertia else overdamped * pairs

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
        cells, slopes, _ = _layout(self._space)
        sources = cells.turns != 0
        # With no refresh a walker turns only while it climbs, so every round trip passes through a well.
        if self._refresh:
            sources |= self._squared_decay(0.9 * np.minimum(slopes, 1e100), rate) <= 0
        while True:
            gains = self._waves(cells, rate)[0]
            kept = within_reach(gains, sources | borders(gains >= 0) if self._refresh else sources)
            needed = (kept & ~cells.straight) * np.maximum(
                cells.climbs, np.minimum(2 * self._inertia * rate * cells.times, 1e4)
            )
            if needed.max() <= 2 * _STEEPEST:
                return cells.only(kept)
            parts = np.ceil(needed / _STEEPEST).clip(1, _MOST_PARTS).astype(int)
            if parts.sum() > _MOST_CELLS:
                return cells.only(kept)
            edges = subdivided(np.append(cells.places, self._space.last), parts)
            cells, old = _cells(self._space, edges, cells.straight.repeat(parts)), sources
            sources = np.zeros(cells.places.size + 1, dtype=bool)
            sources[np.append(0, parts.cumsum())] = old

    def _free_run(self, cells: Cells, rate: float) -> LogFactor:
        return partial(np.multiply, self._inertia * cells.times.sum())

    def _factors(self, cells: Cells, rate: float, radius: float) -> list[Matrices | Power]:
        refresh, inertia = self._refresh, self._inertia
        speed = inertia * radius + math.sqrt(2 * radius * refresh)
        parts = 1 + np.maximum(speed / _WIDEST_SPAN * cells.widths, cells.climbs / _STEEPEST) // 1
        powers, lasts = [], np.zeros(0, dtype=int)
        if parts.sum() > _BATCH / 4:
            silent = cells.silent(self._waves(cells, rate)[0]) & (refresh == 0)
            kinds = np.where(silent, -1, np.where(cells.straight, cells.climbs / cells.widths, np.nan))
            stretches = cells.stretches(kinds, parts)
            powers = [self._power(cells.only(some), silent[some.start]) for some in stretches]
            cells, lasts = cells.shortened(stretches, 0)
            parts = 1 + np.maximum(speed / _WIDEST_SPAN * cells.widths, cells.climbs / _STEEPEST) // 1
        if parts.sum() > _MOST_CELLS:
            raise AccuracyError("the modes oscillate too quickly")
        parts = parts.astype(int)
        widths, climbs = (cells.widths / parts).repeat(parts), (cells.climbs / parts).repeat(parts)
        places = cells.places.repeat(parts) + ranks(parts) * widths
        cells = Cells(places, widths, widths, climbs, cells.rising.repeat(parts), cells.straight.repeat(parts))
        terms = int(_SPANS.searchsorted(speed * widths.max())) // (2 - inertia) + 3
        batches = [cells.only(slice(start, start + _BATCH)) for start in range(0, widths.size, _BATCH)]
        coefficients = np.concatenate([self._series(some, radius, terms) for some in batches], axis=-1)
        if inertia:
            self._turn(coefficients, cells, radius)
        turning = np.sqrt(refresh * widths * (refresh * widths + inertia * climbs))  # √(γ+ γ-) times the width
        spans = np.array([inertia * widths, np.sqrt(2 * turning * widths), climbs, 0 * widths])
        log_ranges = climbs + 2 * (inertia * rate + math.sqrt(2 * radius * refresh)) * widths
        return interleaved(Matrices(coefficients, 0.0, radius, spans, log_ranges), powers, parts.cumsum()[lasts] - 1)

    def _power(self, cells: Cells, silent: bool) -> Power:
        """Of a straight stretch; or of a silent one, in which g does not feed δ and only the whole climb counts."""
        width, sign = cells.widths.sum(), 1 if cells.rising[0] else -1
        run, slope, feed = sign * self._inertia, sign * cells.climbs.sum() / width, 0 if silent else -2
        equations = [[(0, run, 0), (self._refresh, 0, 0)], [(0, feed, 0), (slope, -run, 0)]]
        return Power(np.array(equations), width, continuous=True)

    def _series(self, cells: Cells, radius: float, terms: int) -> Floats:
        """The coefficients of the powers of ζ/radius, by way of the current J = δ exp(-U)."""
        space, widths = self._space, cells.widths[:, None]
        heights = space.potential.value(np.minimum(cells.places[:, None] + widths * _SAMPLES, space.last))
        lift = np.exp(space.size * (heights[:, 1:] - heights[:, :1]))
        inertia, mass = self._inertia * radius * np.where(cells.rising[:, None], widths, -widths), -2 * widths / lift
        coefficients = np.zeros((terms, 2, 2, widths.size))
        if self._refresh:
            # Both columns of the matrices at once, one after the other.
            fields = np.array([radius * mass, self._refresh * widths * lift, inertia + 0 * lift])
            mass, friction, inertia = np.concatenate([fields, fields], axis=1)
            current = np.zeros(mass.shape)
            current[widths.size :] = 1
            g = 1 - current + (friction * current).dot(_INTEGRATE)
            ends = [g[:, -1], current[:, -1]]
            for _ in range(terms - 1):
                current = (mass * g - inertia * current if self._inertia else mass * g).dot(_INTEGRATE)
                g = (inertia * g + friction * current if self._inertia else friction * current).dot(_INTEGRATE)
                ends += g[:, -1], current[:, -1]
            coefficients = np.array(ends).reshape(coefficients.shape)
            coefficients[:-1, 1, 0], coefficients[-1, 1, 0] = coefficients[1:, 1, 0] / radius, 0
        else:  # g and J run freely, as exp(±s ζ x), and g feeds J
            free = np.concatenate([np.ones((1, widths.size)), inertia.T / _ORDERS[: terms - 1, None]]).cumprod(axis=0)
            coefficients[:, 0, 0], coefficients[:, 1, 0] = free, free * _MOMENTS[:terms].dot(mass.T)
            coefficients[::2, 1, 1], coefficients[1::2, 1, 1] = free[::2], -free[1::2]
        coefficients[:, 1] *= lift[:, -1]
        return coefficients / np.maximum(lift[:, -1], 1)


class DiffusionSpectrum(ContinuumSpectrum):
    tolerance = 1e-8
    _inertia = 0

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

    _inertia = 1
    _ceiling = np.inf
    """Above this frequency, the rates are already known."""

    @property
    def _refresh(self) -> float:
        return self._process.refresh

    @cached_property
    def _crowded(self) -> float:
        return self._refresh + float(_layout(self._space).cells.climbs.sum()) / (2 * self._space.potential.length)

    @property
    def _why_no_more(self) -> str:
        return f"infinitely many others approach the real part {self._crowded:.7g}, so none of them is the next"

    def _least_real_part(self) -> float:
        return next(self._faster_rates(0, 1), complex(self._crowded)).real

    def _faster_rates(self, start: int, stop: int) -> Iterator[complex]:
        (cells, slopes, _), length, crowded = _layout(self._space), self._space.potential.length, self._crowded
        climb = (crowded - self._refresh) * length
        near = crowded - min(max(climb / 3, 1.5), _NEAR) / length
        near *= climb > _NEAR or self._first_guess((stop + 1) // 2) < near  # or the wall rates will be needed anyway
        end = crowded * (1 - self.tolerance / 2)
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
        run_time = cells.times.sum()
        # Cramér's lemma: a round trip that loses a third at that frequency loses as its square at a lower one.
        share = min(4 * math.sqrt(2 * (rate - self._refresh) * run_time), 1)
        return max(2 * rate, share * min(estimate, 8 * steepest + 100 / run_time))
