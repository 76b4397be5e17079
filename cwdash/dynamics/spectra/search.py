"""Relaxation rates as the zeros of a characteristic function, which is a product of transfer matrices.

Take a mode (f+, f-) on a link, with δ = f+ - f-, and call g the copy that runs downhill. Each cell has a matrix that
carries (g, δ) across it from left to right, and the walls ask for δ = 0 at both ends. In these variables the entry
[1, 0] is proportional to ζ and the entry [0, 1] to the refresh rate, so rounding neither hides a slow mode nor makes
up a reflection. At large complex ζ terms do cancel, which is how it shows that the generator is far from normal.

The modes of a symmetric model are even or odd: at the centre either δ or f+ + f- is 0. So half of its cells will do.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice, pairwise

import numpy as np

from ...numerics.arrays import Complexes, Floats
from ...numerics.errors import AccuracyError
from ...numerics.logspace import Indices
from ...numerics.time_limit import check_time_limit
from ...numerics.transfer_matrices import Matrices, Power, Product
from ...numerics.zeros import Analytic, Box, rising_zeros
from ..process import AnySpace
from .cells import Cells
from .spectrum import Spectrum

LogFactor = Callable[[Complexes], Complexes]

_MOST_GROWTH = 6.0  # of ln f across a strip: a wider one would hold too many zeros, or end in rounding
_MOST_CHANGE = 400.0
_FEW_WAVES, _MANY_WAVES = 200.0, 2000.0  # a frequency times the time to run through the cells; many make a box costly
_MOST_FAILURES = 4
_MOST_WORK = 1e8  # matrices evaluated in one strip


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
    def _factors(self, cells: Cells, rate: float, radius: float) -> list[Matrices | Power]:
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

    def _search(self, start: int, stop: int, ends: Iterable[float], low: float = 0.0) -> Iterator[complex]:
        """The rates above ``low`` and the ``start`` rare crossings, up to the last of the ``ends`` of strips."""
        low, ratio, failures, ends = max(low, self._rare_rate if start else 0.0), 1.2, 0, list(ends)
        high = guess = max(self._first_guess((stop - start + 1) // 2), 2 * low)
        if not low and self._log_crossing_guess < math.log(high):
            crossing = math.exp(self._log_crossing_guess)
            high = min(high, crossing * (1.5 + 3 * crossing / high))
        found = start
        while (high := min(high, next((end for end in ends if end > low), low))) > low:
            cells, high, gains = self._strip(low, high, stop - found)
            while self._too_wide(cells, low, gains):
                cells, high, gains = self._strip(low, low + 0.9 * (high - low), stop - found)
            try:
                bound = self._highest_frequency(cells, high, gains)
                costly = bound * cells.times.sum() > _MANY_WAVES and not failures
                if costly and (nearer := self._end_before_a_crowd(cells, low, high, start, stop - found)) < high:
                    high, gains = nearer, self._waves(cells, nearer)[0]
                    bound = self._highest_frequency(cells, high, gains)
                box = self._box(cells, low, high, gains, bound, start, stop - found)
            except AccuracyError:
                check_time_limit()
                if (failures := failures + 1) > _MOST_FAILURES:
                    raise
                high = low + 0.4 * (high - low)  # a rate may lie on this very end, so no strip must return to it
                continue
            if box is None:  # come up to this end by halves
                rests = [(high - low) * 0.55**k for k in range(1, 10)]
                ends = sorted([*ends, high - rests[0], *(high - rest for rest in rests[1:] if rest > high / 200), high])
                continue
            yield from rising_zeros(box)
            ratio, found = 1.2 if box.count else min(ratio**2, 1e20), found + box.count
            origin = self._process.refresh if self._process.refresh < guess <= high else 0  # of the complex rates
            step = (high - origin) * (ratio - 1)
            if box.count:  # beyond where the rest would end at this density
                step = 1.5 * (high - low) * (max(stop - found, 0) + 2) / box.count
            low, high = high, max(high + step, guess if found >= self._wells[1].size else 0)

    def _strip(self, low: float, high: float, wanted: int) -> tuple[Cells, float, Floats]:
        """The cells within reach, the end of the strip (less than ``high`` where zeros crowd), and the gains there."""
        cells = self._within_reach(high)
        log_refresh = math.log(min(share, 1)) if (share := self._process.refresh / high) else -math.inf

        zeros = min(2 + len(self._wells[0]), 1 + max(wanted, 1) / 2)  # half as many as a strip may hold on the axis

        def growth(gains: Floats, phases: Floats) -> float:
            total = cells.log_best_trip(gains, log_refresh) + phases.sum() / zeros
            if not cells.straight.any():
                return total
            # A trip along a straight stretch has a row of rates, which set in once it gains about 1/N.
            gain = cells.log_best_trip(np.where(cells.straight, gains, np.minimum(gains, 0)), log_refresh)
            size = (self._space.last - self._space.first) / math.exp(self._space.log_diffusivity)
            return total + 2 * math.log1p(min(gain, 1) * size / 2)

        gains, phases = self._waves(cells, high)
        if (reached := growth(gains, phases)) <= _MOST_GROWTH:
            return cells, high, gains
        most = growth(*self._waves(cells, low)) + _MOST_GROWTH
        if reached <= most:
            return cells, high, gains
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
        return cells, high, self._waves(cells, high)[0]

    def _too_wide(self, cells: Cells, low: float, gains: Floats) -> bool:
        """Modes near the edge of a band reach far, and the phase would spin all along the top of a wide box."""
        if (gains + cells.climbs)[1:-1].sum() < _MOST_CHANGE:
            return False
        return bool((gains - self._waves(cells, low)[0]).dot(~cells.straight) > _MOST_CHANGE)

    def _end_before_a_crowd(self, cells: Cells, low: float, high: float, crossings: int, wanted: int) -> float:
        """A long trip has thousands of rates one above the other, and a contour must resolve each that it passes.

        If the lowest few are more than are wanted, the strip can end just beyond those that are.
        """
        left, wanted = low or -high / 5, max(wanted, 1)
        top = (wanted + 2) * np.pi / cells.times.sum()
        with suppress(AccuracyError):  # the whole strip may still be had
            box = self._box_on_the_axis(cells, left, high, top, crossings)
            if box.count > wanted:
                rates = (rate.real for rate in rising_zeros(box))
                last = next(islice(rates, wanted - 1, None))
                following = next((rate for rate in rates if rate > last), high)
                return min(max((last + following) / 2, last * (1 + self.tolerance)), high)
        return high

    def _box(
        self, cells: Cells, low: float, high: float, gains: Floats, bound: float, crossings: int, wanted: int
    ) -> Box | None:
        """The ``bound`` on the frequency allows for a gain at every reflection, but on a smooth slope they cancel.

        So a lower box will do if the function shows no echo near its top. None asks for a narrower strip, which has
        fainter echoes and may hold all the rates that are wanted.
        """
        left, run_time = low or -high / 5, cells.times.sum()
        top = bound = max(bound, (high - left) / 2)
        if bound > 6 * high and bound * run_time > _FEW_WAVES:
            top = max(4 * high, self._highest_frequency(cells, high, np.minimum(gains, 0)))
        while True:
            top = bound if 1.5 * top > bound else top
            box = self._box_on_the_axis(cells, left, high, top, crossings)
            if top == bound:
                return box
            rates, values, slopes = box.near_top
            values, slopes = values + (1 + crossings) * np.log(rates), slopes + (1 + crossings) / rates
            if np.abs(slopes).max() * max(high, 2 / run_time) < 0.3 or np.ptp(values.real) < 0.1:
                return box
            if box.count > 2 * wanted + 8 and bound * run_time > _MANY_WAVES and high - low > high / 100:
                return None
            top *= 2.5

    def _box_on_the_axis(self, cells: Cells, left: float, right: float, top: float, crossings: int) -> Box:
        return Box(self._characteristic(cells, left, right, top, crossings), complex(left), complex(right, top))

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


def interleaved(matrices: Matrices, powers: list[Power], places: Indices) -> list[Matrices | Power]:
    """Each power before the matrix at its place."""
    factors: list[Matrices | Power] = [matrices.part(0, places[0] if powers else matrices.cost)]
    for power, ends in zip(powers, pairwise([*places, matrices.cost]), strict=True):
        factors += power, matrices.part(*ends)
    return [each for each in factors if each.cost]
