"""Relaxation rates as the zeros of a characteristic function, which is a product of transfer matrices.

Take a mode (f+, f-) on a link, with δ = f+ - f-, and call g the copy that runs downhill. Each cell has a matrix that
carries (g, δ) across it from left to right, and the walls ask for δ = 0 at both ends. In these variables the entry
[1, 0] is proportional to ζ and the entry [0, 1] to the refresh rate, so rounding neither hides a slow mode nor makes
up a reflection. At large complex ζ terms do cancel, which is how it shows that the generator is far from normal.

The modes of a symmetric model are even or odd: at the centre either δ or f+ + f- is 0. So half of its cells will do.
"""

import heapq
import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Complexes, Floats
from ...numerics.errors import AccuracyError
from ...numerics.logspace import Indices
from ...numerics.time_limit import check_time_limit
from ...numerics.transfer_matrices import Factor, Matrices, Product
from ...numerics.zeros import Analytic, Box, rising_zeros
from ..process import AnySpace
from .cells import Cells
from .spectrum import Spectrum

LogFactor = Callable[[Complexes], Complexes]

_MOST_GROWTH = 6.0  # of ln f across a strip: a wider one would hold too many zeros, or end in rounding
_MOST_CHANGE = 400.0
_CROWDED = 2.5  # the growth from which a strip may hold many zeros
_FEW_WAVES, _MANY_WAVES = 200.0, 2000.0  # a frequency times the time to run through the cells; many make a box costly
_FLATTEST = 1e-4  # the height of a box over its distance from 0
_MOST_FAILURES = 4
_MOST_WORK = 1e8  # matrices evaluated in one strip


class Strip(NamedTuple):
    """The real parts from ``low`` to ``high``, with the cells within reach and their gains at ``high``."""

    low: float
    high: float
    cells: Cells
    gains: Floats
    crowded: bool


class SearchedSpectrum(Spectrum[AnySpace]):
    """Searches one strip of real parts after another, each only among the cells within reach of its modes."""

    tolerance = 1e-6

    @abstractmethod
    def _first_guess(self, pairs: int) -> float:
        """A little more than the slowest rate within a well; further, if several pairs of rates are wanted."""

    @abstractmethod
    def _within_reach(self, rate: float) -> Cells: ...

    @abstractmethod
    def _waves(self, cells: Cells, rate: float) -> tuple[Floats, Floats]:
        """For each cell, the most that a mode up to this rate gains on a round trip, and the turn of its phase."""

    @abstractmethod
    def _highest_frequency(self, cells: Cells, rate: float, gains: Floats) -> float:
        """Of the modes up to this rate. 0 if they are real."""

    @abstractmethod
    def _factors(self, cells: Cells, rate: float, radius: float) -> list[Factor]:
        """Of these cells, which for a symmetric model end at its centre."""

    @abstractmethod
    def _free_run(self, cells: Cells, rate: float) -> LogFactor:
        """ln of a factor with no zero in the strip that undoes the phase of a free run."""

    @property
    def _unseen_rounding(self) -> float:
        """That of the matrices, in units of a float's. Only a lifted process has rates that magnify it."""
        return 0.0

    @property
    def _log_crossing_guess(self) -> float:
        """About ln of the slowest rate of crossing a barrier."""
        return self._log_network_gap

    def _search(self, start: int, stop: int, ends: Sequence[float], low: float = 0.0) -> Iterator[complex]:
        """At least the rates [start:stop], of those above ``low`` and up to the last of the ``ends`` of strips."""
        low, ratio, failures = max(low, self._rare_rate if start else 0.0), 1.2, 0
        high = guess = max(self._first_guess((stop - start + 1) // 2), 2 * low)
        if not low and self._log_crossing_guess < math.log(high):
            crossing = math.exp(self._log_crossing_guess)
            high = min(high, crossing * (1.5 + 3 * crossing / high))
        found = start
        while found < stop and (high := min(high, next((end for end in ends if end > low), low))) > low:
            strip = self._strip(low, high, stop - found)
            while strip.crowded and self._too_wide(strip):
                strip = self._strip(low, low + 0.9 * (strip.high - low), stop - found)
            high = strip.high
            try:
                count, rates = self._rates_in(strip, start, stop - found)
            except AccuracyError:
                check_time_limit()
                if (failures := failures + 1) > _MOST_FAILURES:
                    raise
                high = low + 0.4 * (high - low)  # a rate may lie on this very end, so no strip must return to it
                continue
            yield from rates
            ratio, found = 1.2 if count else min(ratio**2, 1e20), found + count
            origin = self._process.refresh if self._process.refresh < guess <= high else 0  # of the complex rates
            step = (high - origin) * (ratio - 1)
            if count:  # beyond where the rest would end at this density
                step = 1.5 * (high - low) * (stop - found + 2) / count
            low, high = high, max(high + step, guess if found >= self._wells[1].size else 0)

    def _strip(self, low: float, high: float, wanted: int) -> Strip:
        """It ends before ``high`` where zeros crowd."""
        cells = self._within_reach(high)
        growth, waves = partial(self._growth, cells, high, wanted), self._waves(cells, high)
        reached = growth(*waves)
        if reached <= _MOST_GROWTH or reached <= (most := growth(*self._waves(cells, low)) + _MOST_GROWTH):
            return Strip(low, high, cells, waves[0], crowded=reached > _CROWDED)
        near, far = max(self.tolerance * low / 10, 1e-40 * high), high - low
        while far - near > self.tolerance * (low + far) / 10:
            middle = np.sqrt(near) * np.sqrt(far) if 1e3 * near < far < 1e-3 * high else (near + far) / 2
            excess = growth(*self._waves(cells, low + middle)) - most
            near, far = (near, middle) if excess > -_MOST_GROWTH / 2 else (middle, far)
            if abs(excess) <= _MOST_GROWTH / 2:
                break
        refresh = self._process.refresh  # up to which every rate is real, and a box is low
        high = refresh if max(low, (low + far) / 2) < refresh < 0.95 * (low + far) else low + far
        cells = self._within_reach(high)
        return Strip(low, high, cells, self._waves(cells, high)[0], crowded=True)

    def _growth(self, cells: Cells, rate: float, wanted: int, gains: Floats, phases: Floats) -> float:
        """About that of ln f up to the rate of these waves."""
        log_refresh = math.log(min(share, 1)) if (share := self._process.refresh / rate) else -math.inf
        zeros = min(2 + len(self._wells[0]), 1 + wanted / 2)  # half as many as a strip may hold on the axis
        total = cells.log_best_trip(gains, log_refresh) + phases.sum() / zeros
        if not cells.straight.any():
            return total
        # A trip along a straight stretch has a row of rates, which set in once it gains about 1/N.
        gain = cells.log_best_trip(np.where(cells.straight, gains, np.minimum(gains, 0)), log_refresh)
        size = (self._space.last - self._space.first) / math.exp(self._space.log_diffusivity)
        return total + 2 * math.log1p(min(gain, 1) * size / 2)

    def _too_wide(self, strip: Strip) -> bool:
        """Modes near the edge of a band reach far, and the phase would spin all along the top of a wide box."""
        low, _, cells, gains, _ = strip
        if (gains + cells.climbs)[1:-1].sum() < _MOST_CHANGE:
            return False
        return bool((gains - self._waves(cells, low)[0]).dot(~cells.straight) > _MOST_CHANGE)

    def _rates_in(self, strip: Strip, crossings: int, wanted: int) -> tuple[int, Iterator[complex]]:
        """How many there are, and the rates; or at least as many of the slowest as are ``wanted``.

        A long trip has thousands of rates one above the other, and a contour must resolve each that it passes. So boxes
        are stacked from the axis upwards, and once enough rates are known, the next box ends just short of them.
        """
        low, high, cells, gains, crowded = strip
        left, bottom, count, known = low or -high / 5, 0.0, 0, list[complex]()
        bound = self._highest_frequency(cells, high, gains)
        crowded = bound * cells.times.sum() > (_FEW_WAVES if crowded else _MANY_WAVES)
        # Above the first few rates of a crowd, and not round, or it might meet one. Real rates need room too.
        lowest = max((wanted + 2.27) * np.pi / cells.times.sum(), _FLATTEST * high)
        while True:
            likely = self._likely_frequency(cells, high, gains, bound)
            top = lowest if crowded and not bottom else max(likely, 2.5 * bottom)
            top = max(bound if 1.5 * top > bound else top, 0 if crowded else (high - left) / 2)
            box = self._box(cells, complex(left, bottom), complex(high, top), crossings)
            count, rates = count + box.count * (1 + (bottom > 0)), heapq.merge(known, rising_zeros(box), key=np.real)
            if top >= bound or (top >= likely and self._no_echo_near_top(box, cells, crossings)):
                return count, rates
            known, bottom = list(islice(rates, wanted)), top
            if len(known) == wanted and (end := known[-1].real * (1 - self.tolerance / 2)) < high:
                high, cells = end, self._within_reach(end)
                gains = self._waves(cells, high)[0]
                if high <= left or (bound := self._highest_frequency(cells, high, gains)) <= bottom:
                    return count, iter(known)

    def _likely_frequency(self, cells: Cells, rate: float, gains: Floats, bound: float) -> float:
        """The ``bound`` allows for a gain at every reflection, but on a smooth slope they cancel."""
        if bound > 6 * rate and bound * cells.times.sum() > _FEW_WAVES:
            return max(4 * rate, self._highest_frequency(cells, rate, np.minimum(gains, 0)))
        return bound

    def _no_echo_near_top(self, box: Box, cells: Cells, crossings: int) -> bool:
        rates, values, slopes = box.near_top
        values, slopes = values + (1 + crossings) * np.log(rates), slopes + (1 + crossings) / rates
        steady = np.abs(slopes).max() * max(box.opposite.real, 2 / cells.times.sum()) < 0.3
        return bool(steady or np.ptp(values.real) < 0.1)

    def _box(self, cells: Cells, corner: complex, opposite: complex, crossings: int) -> Box:
        return Box(self._characteristic(cells, corner.real, opposite.real, opposite.imag, crossings), corner, opposite)

    def _characteristic(self, cells: Cells, left: float, right: float, top: float, crossings: int) -> Analytic:
        """The function in and around this rectangle, less its zeros at and near 0."""
        centre, radius = (left + right) / 2, 1.15 * abs(complex((right - left) / 2, top))
        symmetric, middle = self._space.symmetric, (self._space.first + self._space.end) / 2
        half = cells.only(slice(cells.places.searchsorted(middle))) if symmetric else cells
        factors, free_run = self._factors(half, right, centre + radius), self._free_run(cells, right)
        product, work = Product(factors, centre, radius), 0

        def log_f(rates: Complexes) -> Complexes:
            nonlocal work
            if (work := work + rates.size * product.cost) > _MOST_WORK:
                raise AccuracyError("the search takes too long")
            g, delta = product.log_first_column(rates)
            return (g + delta if symmetric else delta) - (1 + crossings) * np.log(rates) + free_run(rates)

        most_samples = 1000 + 30 * (sum(each.cost for each in factors) * (1 + symmetric) + top * cells.times.sum())
        return Analytic(log_f, self.tolerance, int(min(most_samples, _MOST_WORK)), self._unseen_rounding)

    def _turn(self, coefficients: Floats, cells: Cells, radius: float) -> None:
        """Makes g the other copy wherever the slope turns, and the mean of the two at the centre."""
        signs = cells.turns[1:].astype(float)
        signs[-1] = self._space.symmetric * (0.5 if cells.rising[-1] else -0.5)
        coefficients[1:, 0, 0] += signs * radius * coefficients[:-1, 1, 0]
        coefficients[:, 0, 1] += signs * coefficients[:, 1, 1]


def interleaved(matrices: Matrices, others: Sequence[Factor], places: Indices) -> list[Factor]:
    """Each of the others before the matrix at its place."""
    factors: list[Factor] = [matrices.part(0, places[0]) if others else matrices]
    for other, ends in zip(others, pairwise([*places, matrices.cost]), strict=True):
        factors += other, matrices.part(*ends)
    return [each for each in factors if each.cost]
