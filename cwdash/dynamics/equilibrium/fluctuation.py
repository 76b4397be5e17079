"""How an observable O fluctuates about its mean O*, and how long it remembers.

With s = O - O* and the flux Φ(x) = Σ_{y ≤ x} s P, half the asymptotic variance of a time average is

    μ₂ = Σ_links r Φ² + Σ_sites d s² P.

On a barrier r is of order exp(N ΔV) and magnifies any rounding in Φ. So Φ is summed from whichever of the two
walls or the centre cancels least; at the centre it is known from the small asymmetry of the two halves.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...models.state_space import Field, Points, RunningSums, StateSpace
from ...numerics import checks
from ...numerics.arrays import EPSILON, Floats, Observable
from ...numerics.errors import AccuracyError
from ...numerics.logspace import LOG_2, Signed, log
from ..process import Process

_HARMLESS = 0.1  # gain and loss that differ by this share cancel too little to be worth another route
_DEPTH = 100.0
_TINY = 1e-280  # near the end of the floats that have all their digits
_MOST_CANCELLATION = 1e8  # of the 16 digits of Φ, half must survive
_PROBES, _ROUNDING = np.arange(1, 67) / 67, 32 * EPSILON  # shares of the domain, and of the largest |O| there


class Fluctuation:
    def __init__(self, space: StateSpace, observable: Observable, *, smooth: bool = False) -> None:
        """An observable that is known to be ``smooth`` is not searched for narrow features."""
        checked = partial(checks.evaluate, "observable", observable)
        self.space = space = space if smooth else space.resolving(checked)
        self._last: tuple[Points, Floats, Floats] | None = None
        self._observe = space.tabulated(checked)
        # Measured from the mode, s keeps its digits when nearly all the weight is there.
        self._at_mode = float(self._observe(np.asarray(space.mode)))
        self._mean_from_mode = space.average(self._from_mode)

    @cached_property
    def mean(self) -> float:
        if self.space.symmetric:
            # The even part alone, so that an odd observable gives exactly 0. It may be too noisy to integrate.
            with suppress(AccuracyError):
                return self.space.average(self.mirrored_sum(+1)) / 2
        return self._at_mode + self._mean_from_mode

    @cached_property
    def log_variance(self) -> float:
        return self.space.log_average(self.log_square) if self._mean_from_mode else self._log_mean_square

    def deviation(self, x: Points) -> Floats:
        """s."""
        return self._from_mode(x) - (0.0 if self._underflows else self._mean_from_mode)

    def log_square(self, x: Points) -> Floats:
        """ln s²."""
        return 2 * log(np.abs(self.deviation(x)))

    def log_squared_flux(self, link: Points) -> tuple[Floats, Floats]:
        """ln Φ², and a bound on it had nothing cancelled. Both samplers of a space ask for the same links in turn."""
        if self._last is None or not np.array_equal(link, self._last[0]):
            flux = self.flux(link)
            self._last = link, 2 * flux.log_abs, 2 * (np.maximum(*flux) + LOG_2)
        return self._last[1:]

    def log_autocorrelation_time(self, process: Process[StateSpace]) -> float:
        if self.log_variance == -np.inf:
            raise ValueError("observable must vary with m: a constant has no autocorrelation time")
        return log_half_variance(process, self) - self.log_variance

    def flux(self, link: Points) -> Signed:
        """Φ."""
        space, cut = self.space, np.asarray(link + self.space.step)
        flux, left = Signed(np.empty(cut.shape), np.empty(cut.shape)), cut < space.centre
        for side, wall in ((left, -1), (~left, +1)):
            cuts = cut[side]
            best = self._since(space.first, cuts) if wall < 0 else self._until(space.end, cuts).negated()
            if _cancels(best):
                inner = self._until(space.centre, cuts).negated() if wall < 0 else self._since(space.centre, cuts)
                best = _less_cancelled(best, self._flux_at_centre.plus(inner))
            flux.gain[side], flux.loss[side] = best
        return flux

    def has_parity(self, sign: int, points: Points) -> bool:
        """Whether the model is symmetric, and O is even (+1) or odd (-1) at these points, to rounding."""
        return self.space.symmetric and not self.mirrored_sum(-sign)(points).any()

    def mirrored_sum(self, sign: int) -> Field:
        """O(x) + sign · O(opposite x), which is 0 where it is only rounding."""
        space, observe = self.space, self._observe
        probes = (space.first + (space.end - space.first) * _PROBES).astype(type(space.first))
        values = observe(probes)
        noise = _ROUNDING * np.abs(values).max()
        if np.abs(values + sign * observe(space.opposite(probes))).max() > noise:
            noise = 0.0  # O has no such symmetry, and its smallest values count

        def total(x: Points) -> Floats:
            sums = (here := observe(x)) + sign * observe(space.opposite(x))
            return np.where(np.abs(sums) > np.maximum(4 * EPSILON * np.abs(here), noise), sums, 0.0)

        return total

    def _from_mode(self, x: Points) -> Floats:
        return self._observe(x) - self._at_mode

    @cached_property
    def _underflows(self) -> bool:
        """Whether O varies only where there is next to no weight.

        Its mean then underflows but still carries flux, so it is left out of s and taken from the sums in log space.
        """
        if abs(self._mean_from_mode) > _TINY or self._log_mean_square > np.log(_TINY) / 2:
            return False
        return bool(2 * self._tiny_mean.log_gross < self._log_mean_square - _DEPTH)

    @cached_property
    def _log_mean_square(self) -> float:
        return self.space.log_average(lambda x: 2 * log(np.abs(self._from_mode(x))))

    def _since(self, edge: Any, x: Points) -> Signed:
        return self._centred(self._sums.since(edge, x), lambda: self._probabilities.since(edge, x))

    def _until(self, edge: Any, x: Points) -> Signed:
        return self._centred(self._sums.until(edge, x), lambda: self._probabilities.until(edge, x))

    def _centred(self, total: Signed, total_of_ones: Callable[[], Signed]) -> Signed:
        """A sum of s P, less the mean that underflows times the same sum of P."""
        if not self._underflows:
            return total
        excess = Signed(*(part + self._tiny_mean.log_abs for part in total_of_ones()))
        return total.plus(excess.negated() if self._tiny_mean.sign > 0 else excess)

    @cached_property
    def _tiny_mean(self) -> Signed:
        return self.space.signed_sum(self._from_mode, self.space.log_p, self.space.first, self.space.end)

    @cached_property
    def _sums(self) -> RunningSums:
        return self.space.running_sums(self.deviation)

    @cached_property
    def _probabilities(self) -> RunningSums:
        return self.space.running_sums(_ones)

    @cached_property
    def _flux_at_centre(self) -> Signed:
        """From either wall, or from the imbalance of the two halves."""
        space, centre = self.space, np.asarray(self.space.centre)
        flux = _less_cancelled(self._since(space.first, centre), self._until(space.end, centre).negated())
        if space.knows_asymmetry and _cancels(flux):
            with suppress(AccuracyError):  # the odd part may be too noisy to integrate
                imbalance = _imbalance(space, self.mirrored_sum(-1), self.deviation)
                return _less_cancelled(flux, self._centred(imbalance, lambda: _imbalance(space, np.zeros_like, _ones)))
        return flux


def _ones(x: Points) -> Floats:
    return np.ones(np.shape(x))


def _imbalance(space: StateSpace, odd: Field, deviation: Field) -> Signed:
    """(left - right - middle)/2 of s P. Since s P sums to 0, this is the sum over the left half."""

    def left_less_right(x: Points) -> Floats:
        """s P at x less s P opposite, in units of the larger P."""
        left, right, asymmetry = deviation(x), deviation(space.opposite(x)), space.log_asymmetry(x)
        lighter = np.where(asymmetry > 0, left, -right)
        nearly_even = odd(x) + lighter * np.expm1(-np.abs(asymmetry))
        uneven = np.where(asymmetry > 0, -right, left) + lighter * np.exp(-np.abs(asymmetry))
        return np.where(np.abs(asymmetry) < 1, nearly_even, uneven)

    def log_heavier(x: Points) -> Floats:
        return space.log_p(x) + np.maximum(space.log_asymmetry(x), 0)

    centre = np.asarray(space.centre)
    halves = space.signed_sum(left_less_right, log_heavier, space.first, centre)
    middle = space.signed_sum(deviation, space.log_p, centre, space.opposite(centre) + space.step)
    return Signed(*(part - LOG_2 for part in halves.plus(middle.negated())))


def _cancels(sums: Signed) -> bool:
    return bool(np.count_nonzero((sums.gain < sums.loss + _HARMLESS) & (sums.loss < sums.gain + _HARMLESS)))


def _less_cancelled(one: Signed, other: Signed) -> Signed:
    better = np.maximum(*other) < np.maximum(*one)
    return Signed(np.where(better, other.gain, one.gain), np.where(better, other.loss, one.loss))


def log_half_variance(process: Process[StateSpace], fluctuation: Fluctuation) -> float:
    """ln μ₂."""
    process = replace(process, space=(space := fluctuation.space))

    def log_dissipation(link: Points) -> Floats:
        (log_square, log_uncancelled), log_resistance = fluctuation.log_squared_flux(link), process.log_resistance(link)
        lost.append((log_resistance + log_uncancelled).max(initial=-np.inf))
        kept.append((dissipation := log_resistance + log_square).max(initial=-np.inf))
        return dissipation

    lost: list[float] = []
    kept: list[float] = []
    total = float(space.log_sum(log_dissipation, space.first, space.last))
    if process.dwells:
        dwelling = space.log_average(lambda x: process.log_dwell(x) + fluctuation.log_square(x))
        total = float(np.logaddexp(total, dwelling))
    if max(lost) > max(*kept, total) + 2 * math.log(_MOST_CANCELLATION):
        raise AccuracyError(
            "the observable has the same mean on both sides of a barrier, to rounding, "
            "and the barrier is so high that the rounding would decide the result"
        )
    return total
