"""How an observable O fluctuates about its mean O*, and how long it remembers.

With s = O - O* and the flux Φ(x) = Σ_{y ≤ x} s P, half the asymptotic variance of a time average is

    μ₂ = Σ_links r Φ² + Σ_sites d s² P.

On a barrier r is of order exp(N ΔV) and magnifies any rounding in Φ. So Φ is summed from whichever of the two
walls or the centre cancels least; at the centre it is known from the small asymmetry of the two halves.
"""

from functools import cached_property

import numpy as np

from ...models.state_space import Points, RunningSums, StateSpace
from ...numerics import checks
from ...numerics.arrays import EPSILON, Floats, Observable
from ...numerics.errors import AccuracyError
from ...numerics.logspace import LOG_2, Signed, log
from ..process import Process

_HARMLESS = 3.0  # ln of a cancellation that is not worth another route
_DEPTH = 100.0
_MOST_CANCELLATION = 1e8  # of the 16 digits of Φ, half must survive


class Fluctuation:
    def __init__(self, space: StateSpace, observable: Observable) -> None:
        self.space = space
        self._last: tuple[Points, Signed] | None = None
        self._observe = space.tabulated(lambda m: checks.evaluate("observable", observable, m))
        # Measured from the mode, s keeps its digits when nearly all the weight is there.
        self._at_mode = float(self._observe(np.asarray(space.mode)))
        self._mean_from_mode = space.average(lambda x: self._observe(x) - self._at_mode)

    @cached_property
    def mean(self) -> float:
        if not self.space.symmetric:
            return self._at_mode + self._mean_from_mode
        # The even part alone, so that an odd observable gives exactly 0.
        return self.space.average(lambda x: (self._observe(x) + self._observe(self.space.opposite(x))) / 2)

    @cached_property
    def log_variance(self) -> float:
        return self.space.log_average(self._log_square)

    def deviation(self, x: Points) -> Floats:
        """s."""
        return self._observe(x) - self._at_mode - self._mean_from_mode

    def flux(self, link: Points) -> Signed:
        """Φ. The last answer is kept, since the two samplers of a space ask for the same links."""
        if self._last is None or not np.array_equal(link, self._last[0]):
            self._last = link, self._flux(link)
        return self._last[1]

    def log_autocorrelation_time(self, process: Process[StateSpace]) -> float:
        if self.log_variance == -np.inf:
            raise ValueError("observable must vary with m: a constant has no autocorrelation time")
        return log_half_variance(process, self) - self.log_variance

    def _flux(self, link: Points) -> Signed:
        space, sums, cut = self.space, self._sums, np.asarray(link + self.space.step)
        flux, left = Signed(np.empty(cut.shape), np.empty(cut.shape)), cut < space.centre
        for side, wall in ((left, -1), (~left, +1)):
            cuts = cut[side]
            best = sums.since(space.first, cuts) if wall < 0 else sums.until(space.end, cuts).negated()
            if (best.log_abs < best.log_gross - _HARMLESS).any():
                inner = sums.until(space.centre, cuts).negated() if wall < 0 else sums.since(space.centre, cuts)
                best = _less_cancelled(best, self._flux_at_centre.plus(inner))
            flux.gain[side], flux.loss[side] = best
        return flux

    def _log_square(self, x: Points) -> Floats:
        return 2 * log(np.abs(self.deviation(x)))

    @cached_property
    def _sums(self) -> RunningSums:
        return self.space.running_sums(self.deviation)

    @cached_property
    def _flux_at_centre(self) -> Signed:
        """From either wall; or, since s P sums to 0, as (left - right - middle)/2."""
        space, centre = self.space, np.asarray(self.space.centre)
        flux = _less_cancelled(self._sums.since(space.first, centre), self._sums.until(space.end, centre).negated())
        if not space.knows_asymmetry or flux.log_abs > flux.log_gross - _HARMLESS:
            return flux

        def log_heavier(x: Points) -> Floats:
            return space.log_p(x) + np.maximum(space.log_asymmetry(x), 0)

        left_less_right = space.signed_sum(self._left_less_right, log_heavier, space.first, centre)
        middle = space.signed_sum(self.deviation, space.log_p, centre, space.opposite(centre) + space.step)
        return _less_cancelled(flux, Signed(*(part - LOG_2 for part in left_less_right.plus(middle.negated()))))

    def _left_less_right(self, x: Points) -> Floats:
        """s P at x less s P opposite, in units of the larger P."""
        here, there = self._observe(x), self._observe(self.space.opposite(x))
        odd = here - there
        odd = np.where(np.abs(odd) > 4 * EPSILON * np.abs(here), odd, 0.0)  # even but for rounding is even
        left, right = self.deviation(x), self.deviation(self.space.opposite(x))
        asymmetry = self.space.log_asymmetry(x)
        lighter = np.where(asymmetry > 0, left, -right)
        nearly_even = odd + lighter * np.expm1(-np.abs(asymmetry))
        uneven = np.where(asymmetry > 0, -right, left) + lighter * np.exp(-np.abs(asymmetry))
        return np.where(np.abs(asymmetry) < 1, nearly_even, uneven)


def _less_cancelled(one: Signed, other: Signed) -> Signed:
    better = np.maximum(*other) < np.maximum(*one)
    return Signed(np.where(better, other.gain, one.gain), np.where(better, other.loss, one.loss))


def log_half_variance(process: Process[StateSpace], fluctuation: Fluctuation) -> float:
    """ln μ₂."""
    space = process.space

    def log_dissipation(link: Points) -> Floats:
        flux = fluctuation.flux(link)
        log_resistance = process.log_resistance(link)
        lost.append(np.max(log_resistance + 2 * flux.log_gross, initial=-np.inf))
        kept.append(np.max(dissipation := log_resistance + 2 * flux.log_abs, initial=-np.inf))
        return dissipation

    lost: list[float] = []
    kept: list[float] = []
    start, stop, log_rest = space.links_that_matter(_DEPTH)
    total = float(space.log_sum(log_dissipation, start, stop))
    if (start, stop) != (space.first, space.last):  # Φ is at most max |s| times the probability on the lighter side
        log_rest += LOG_2 + 2 * float(log(np.abs(fluctuation.deviation(np.arange(space.end))).max()))
        total = total if log_rest < total - 37 else float(space.log_sum(log_dissipation, space.first, space.last))
    if process.dwells:
        dwelling = space.log_average(lambda x: process.log_dwell(x) + 2 * log(np.abs(fluctuation.deviation(x))))
        total = float(np.logaddexp(total, dwelling))
    if max(lost) > max(*kept, total) + 2 * np.log(_MOST_CANCELLATION):
        raise AccuracyError(
            "the observable has the same mean on both sides of a barrier, to rounding, "
            "and the barrier is so high that the rounding would decide the result"
        )
    return total


def log_autocorrelation_time(process: Process[StateSpace], observable: Observable) -> float:
    return Fluctuation(process.space, observable).log_autocorrelation_time(process)
