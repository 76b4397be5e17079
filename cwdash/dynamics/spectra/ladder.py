"""The characteristic function of a lifted process, whose zeros are its relaxation rates.

Take a mode (f+, f-) on a link, with δ = f+ - f-, and call g the copy that runs downhill. While the slope
keeps its sign that copy never turns, so the step across such a stretch, from right to left, is triangular:

    rising   (g, δ) <- [[Q, 0], [W, T]] (g, δ)          falling   (g, δ) <- [[T, 0], [W, Q]] (g, δ)

T is the chance of climbing the stretch, and 1/Q = ⟨exp(ζ t)⟩ for the time t to cross it both ways. With S the
chance of climbing as far as a point, and the sites counted uphill,

    chain            Q = Π q,  q = (1 - ζ/R)²        W = Σ_i S_i (1 - q_i) Π_{k>i} q_k
    run-and-tumble   Q = exp(-2ζL)                   W = 2ζ ∫ S exp(-2ζ(L - x)) dx

The walls ask for δ = 0 at both ends. Nothing cancels at small ζ; at large complex ζ the terms of W do, which
is how it shows that the generator is far from normal.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from ...models.interval import Interval
from ...models.lattice import Lattice
from ...numerics.arrays import Floats
from ...numerics.errors import AccuracyError
from ...numerics.logspace import log
from .. import discretize
from ..process import Process
from .roots import Complexes, Strip

Flags = NDArray[np.bool_]

_OUT_OF_REACH = 45.0
_MOST_GROWTH = 5.0
_MOST_CROWDED = 3000  # the walls give about one rate for each unit of frequency
_LOG_NEVER = -800.0
_BATCH = 2**15  # numbers at a time: they stay in the cache
_MOST_WORK = 1e9
_SERIES_RADIUS = 6  # times the strip's largest real part: most of the search stays within it
_SERIES_TERMS = 24  # enough for exp(2ζt) with |ζt| ≤ 1
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_PANEL_EXPONENT = 14  # 16 nodes integrate exp(z x) over [0, 1] to rounding for |z| up to this


class Cells(NamedTuple):
    """Sites, or parts of the interval: the mean time to cross each, and ln of the chance to climb it."""

    time: Floats
    log_chance: Floats
    rising: Flags

    @property
    def wells(self) -> Flags:
        """For each border of a cell, whether a well has its bottom there."""
        return np.append(True, ~self.rising) & np.append(self.rising, True)

    def within_reach(self, log_gain: Floats | float, depth: float = _OUT_OF_REACH) -> Flags:
        return self.log_best_trips(log_gain) > -depth

    def log_best_trips(self, log_gain: Floats | float) -> Floats:
        """For each cell, the most that a round trip through it from a well weighs: chance · ⟨exp(ζ t)⟩."""
        total = np.append(0, np.cumsum(self.log_chance + log_gain))
        slow = np.broadcast_to(log_gain >= 2 * _OUT_OF_REACH, self.time.shape)  # as good as a well
        sources = self.wells | np.append(slow, False)

        def best_trip(starts: Floats, ends: Floats) -> Floats:
            return np.maximum.accumulate(ends[::-1])[::-1] - np.minimum.accumulate(starts)

        rightwards = best_trip(np.where(sources, total, np.inf), total)[:-1]
        leftwards = best_trip(total, np.where(sources | np.append(False, slow), total, -np.inf))[1:]
        return np.maximum(rightwards, leftwards)

    def pruned(self, kept: Flags) -> tuple["Cells", NDArray[np.intp]]:
        """Each stretch of other cells becomes one that takes no time. Also gives where each began."""
        starts = np.flatnonzero(kept | np.append(True, kept[:-1] | np.diff(self.rising)))
        log_chance = np.add.reduceat(self.log_chance, starts)
        return Cells(self.time[starts] * kept[starts], log_chance, self.rising[starts]), starts


class Ladder(ABC):
    """Makes the characteristic function for one strip of rates after another."""

    cells: Cells
    fastest: float
    """The real part at which the search ends."""
    _work = 0.0

    @abstractmethod
    def strip(self, low: float, high: float) -> Strip:
        """The strip from ``low`` to ``high``, or less far."""

    @property
    def typical_rate(self) -> float:
        """About the rate of a swing through the wells."""
        return 2.3 / float(self.cells.time[self.cells.within_reach(0.0, depth=2)].sum())

    def _characteristic(
        self, stretches: Callable[[Complexes], tuple[Complexes, ...]], rising: Flags, size: int
    ) -> Callable[[Complexes], Complexes]:
        """ln f, given (Q, W, T) of each stretch as a function of ζ, which costs ``size`` operations."""
        turn = np.append(np.diff(rising.astype(float)), 0)  # g changes copy: f+ = f- + δ
        pairings = _pairings(rising)

        def log_f(rates: Complexes) -> Complexes:
            self._work += rates.size * (size + 10 * rising.size)
            if self._work > _MOST_WORK:
                raise AccuracyError("the search takes too long")
            values = np.empty_like(rates)
            with np.errstate(all="ignore"):  # the search refuses what is not finite
                for some in _batches(rates.size, 4 * rising.size):
                    q, w, t = stretches(rates[some])
                    first, last = np.where(rising, q, t), np.where(rising, t, q)
                    steps = np.array([[first, first * turn], [w, w * turn + last]])
                    values[some] = _log_corner_of_product(steps, pairings)
            return values

        return log_f


class ChainLadder(Ladder):
    def __init__(self, space: Lattice) -> None:
        log_chance = np.maximum(log(np.minimum(space.up, space.down) / space.faster_rate), _LOG_NEVER)
        self.cells = Cells(1 / space.faster_rate, log_chance, space.drift < 0)
        self.fastest = 2.02 * float(space.faster_rate.max())  # past Gershgorin's disc, which a rate may touch

    def strip(self, low: float, high: float) -> Strip:
        delay = np.minimum(high * self.cells.time, 0.5)
        log_gain = np.where(delay < 0.5, -2 * np.log1p(-delay), 2 * _OUT_OF_REACH)
        cells = self.cells.pruned(self.cells.within_reach(log_gain))[0]
        speed = 1 / cells.time[cells.time > 0].min()

        def height(x: Floats) -> Floats:
            """The sector of Dmitriev and Dynkin for 2n states, and Gershgorin's disc."""
            return 1.1 * np.minimum(2 * cells.time.size / np.pi * x, np.sqrt(2 * speed) * np.sqrt(x))

        growth = np.logaddexp(0, np.log(high + height(np.asarray(high))) + np.log(cells.time.max()))
        longest = int(100 / growth)  # or a product could overflow
        radius = _SERIES_RADIUS * high
        short = 1 / (radius * cells.time.max())
        by_series = short > _SERIES_TERMS
        time, log_chance, rising = _in_rows(cells, int(min(longest, short) if by_series else longest))
        climbed = np.cumsum(log_chance, axis=1)
        chance = np.exp(climbed[:, -1])
        # From here on the sites run downhill, the order in which the products grow.
        time, survival = time[:, ::-1].copy(), np.exp(climbed - log_chance)[:, ::-1].copy()
        fast = high * time.max(axis=1) < 0.5

        def sums(rates: Complexes) -> Complexes:
            """Q and W/ζ."""
            values = np.empty((rates.size, 2, rising.size), dtype=complex)
            for rows in _batches(rates.size, time.size):
                left = 1 - rates[rows, None, None] * time
                beyond = np.cumprod(left * left, axis=-1)
                left += 1
                left[..., 1:] *= beyond[..., :-1]
                values[rows, 0], values[rows, 1] = beyond[..., -1], np.einsum("zrs,rs->zr", left, weights)
            return values

        weights = survival * time
        evaluate = _with_series(sums, radius) if by_series else sums

        def stretches(rates: Complexes) -> tuple[Complexes, ...]:
            q, w = evaluate(rates).swapaxes(0, 1)
            unit = 1 / np.where(fast, q, 1)  # Q has no zero in the strip then, but it would spin the phase
            return q * unit, rates[:, None] * w * unit, np.multiply(chance, unit)

        return Strip(self._characteristic(stretches, rising, time.size), low, high, height)


class IntervalLadder(Ladder):
    """A smooth slope reflects no short wave, but a wall does.

    So infinitely many rates crowd, from below, towards the real part at which the run from wall to wall and
    back, of length 4, gains as much as its chance is small.
    """

    def __init__(self, space: Interval, count: int) -> None:
        self._space, self._count = space, count
        self.cells = self._cells(discretize.mesh(Process(space, True)))
        self._crowded = -float(self.cells.log_chance.sum()) / 4
        self.fastest = 0.9999 * self._crowded

    def strip(self, low: float, high: float) -> Strip:
        high = min(high, 0.4 * low + 0.6 * self._crowded)
        space = self._space
        edges = discretize.mesh(Process(space, True), min(high, 1e4))
        cells = self._cells(edges)

        def growth(rate: float) -> float:
            return float(cells.log_best_trips(2 * rate * cells.time).max())

        # Once a long run pays off, f grows so steeply that a wide strip would end in rounding.
        if growth(high) > (most := growth(low) + _MOST_GROWTH):
            high = scipy.optimize.brentq(lambda rate: growth(rate) - most, low, high, rtol=1e-6)
        top = self._highest_frequency(high)
        if high > self._crowded - 5 and top > _MOST_CROWDED:
            raise AccuracyError(f"thousands of rates have real parts close to {self._crowded:.4g}")
        needed = (2 * abs(complex(high, top)) * cells.time - cells.log_chance) / _PANEL_EXPONENT
        kept = cells.within_reach(2 * high * cells.time)
        parts = np.where(kept, np.ceil(needed), 1).astype(int)
        if parts.sum() > discretize.MOST_SITES / _NODES.size:
            raise AccuracyError("the modes oscillate too quickly")
        edges = np.interp(np.arange(parts.sum() + 1), np.append(0, np.cumsum(parts)), edges, left=-1.0, right=1.0)
        panels, starts = self._cells(edges).pruned(np.repeat(kept, parts))
        # Each slope is one stretch, measured from its foot, where S exp(2ζx) is 1: no factor of it overflows.
        firsts = np.flatnonzero(np.append(True, np.diff(panels.rising)))
        rising, ends = panels.rising[firsts], edges[np.append(starts[firsts], -1)]
        lengths, log_chance = np.diff(ends), np.add.reduceat(panels.log_chance, firsts)
        feet = np.repeat(np.where(rising, ends[:-1], ends[1:]), np.diff(firsts, append=starts.size))[:, None]
        nodes = edges[starts, None] + panels.time[:, None] * (_NODES + 1) / 2
        climbs = np.abs(nodes - feet)
        log_survival = -space.size * np.abs(space.potential.value(nodes) - space.potential.value(feet))
        log_terms = log_survival + log(panels.time[:, None] * _WEIGHTS)

        def stretches(rates: Complexes) -> tuple[Complexes, ...]:
            """All three are divided by Q."""
            w = np.empty((rates.size, rising.size), dtype=complex)
            for some in _batches(rates.size, nodes.size):
                terms = np.exp(log_terms + 2 * rates[some, None, None] * climbs)
                w[some] = rates[some, None] * np.add.reduceat(terms.sum(axis=-1), firsts, axis=1)
            return np.ones_like(w), w, np.exp(log_chance + 2 * rates[:, None] * lengths)

        log_f = self._characteristic(stretches, rising, 5 * nodes.size)
        return Strip(log_f, low, high, lambda x: np.full_like(x, top))

    def _cells(self, edges: Floats) -> Cells:
        potential = self._space.potential
        rises = self._space.size * np.diff(potential.value(edges))
        return Cells(np.diff(edges), -np.abs(rises), potential.slope((edges[:-1] + edges[1:]) / 2) > 0)

    def _highest_frequency(self, rate: float) -> float:
        """How far from the axis to search. The walls' rates rise steadily beyond |ζ| ≈ N V'²."""
        if rate < self._crowded - 1:  # further out, the walls' rates are within 1 of the crowd
            return 12 * max(rate, self.typical_rate)
        potential = self._space.potential
        return self._space.size * (16 + (potential.coupling + abs(potential.field)) ** 2) + 2 * self._count


def _in_rows(cells: Cells, longest: int) -> tuple[Floats, Floats, Flags]:
    """The cells in rows of one length and one slope, each running uphill. Idle cells fill the gaps."""
    starts = np.flatnonzero(np.append(True, np.diff(cells.rising)))
    lengths = np.diff(starts, append=cells.time.size)
    width = max(1, min(longest, -(-cells.time.size // (2 * starts.size))))
    rows = -(-lengths // width)
    places = np.arange(cells.time.size) + np.repeat(width * (np.cumsum(rows) - rows) - starts, lengths)
    table = np.zeros((2, rows.sum() * width))
    table[:, places] = cells.time, cells.log_chance
    table, rising = table.reshape(2, -1, width), np.repeat(cells.rising[starts], rows)
    time, log_chance = np.where(rising[:, None], table, table[..., ::-1])
    return time, log_chance, rising


def _with_series(function: Callable[[Complexes], Complexes], radius: float) -> Callable[[Complexes], Complexes]:
    """The same, from its Taylor series within ``radius``: a few terms stand for many sites."""
    values = function(radius * np.exp(-2j * np.pi * np.fft.rfftfreq(_SERIES_TERMS).astype(complex)))
    coefficients = np.fft.irfft(values, axis=0).astype(complex)

    def quicker(rates: Complexes) -> Complexes:
        result, near = np.empty((rates.size, *values.shape[1:]), dtype=complex), np.abs(rates) <= radius
        result[near] = np.tensordot(np.vander(rates[near] / radius, _SERIES_TERMS, True), coefficients, 1)
        result[~near] = function(rates[~near])
        return result

    return quicker


def _batches(count: int, size: int) -> list[slice]:
    length = _BATCH // size + 1
    return [slice(start, start + length) for start in range(0, count, length)]


def _pairings(rising: Flags) -> list[NDArray[np.intp]]:
    """For each round of a product of neighbours, the factors that take in the next one.

    Each slope is finished first. Otherwise the terms that cancel in two sums W would be multiplied together.
    """
    slopes, rounds = np.cumsum(np.append(0, np.diff(rising))), []
    while slopes.size > 1:
        if np.diff(slopes).all():
            slopes = np.zeros_like(slopes)
        rank = np.arange(slopes.size) - np.searchsorted(slopes, slopes)
        rounds.append(np.flatnonzero((rank[:-1] % 2 == 0) & (np.diff(slopes) == 0)))
        slopes = np.delete(slopes, rounds[-1] + 1)
    return rounds


def _log_corner_of_product(steps: Complexes, pairings: list[NDArray[np.intp]]) -> Complexes:
    """ln of the entry [1, 0] of the product of the matrices steps[:, :, z, 0], steps[:, :, z, 1], ..."""
    log_scale = np.zeros(steps.shape[2])
    for pairs in pairings:
        scale = np.abs(steps).max(axis=(0, 1))
        log_scale += np.log(scale).sum(axis=-1)
        steps *= 1 / scale
        left, right = steps[..., pairs], steps[..., pairs + 1]
        steps[..., pairs] = left[:, :1] * right[:1] + left[:, 1:] * right[1:]
        steps = np.delete(steps, pairs + 1, axis=-1)
    return np.add(np.log(steps[1, 0, :, 0]), log_scale)
