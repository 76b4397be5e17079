"""How an observable O fluctuates about its mean O*, and how long it remembers.

With s = O - O* and the flux Φ(x) = Σ_{y ≤ x} s P, half the asymptotic variance of a time average is

    μ₂ = Σ_links r Φ² + Σ_sites d s² P.

On a barrier r is of order exp(N ΔV) and magnifies any rounding in Φ. So Φ is summed from whichever of the two
walls or the centre cancels least; at the centre it is known from the small asymmetry of the two halves.
"""

from functools import cached_property, reduce

import numpy as np

from ...models.state_space import Points, StateSpace
from ...numerics import checks
from ...numerics.arrays import EPSILON, Floats, Observable
from ...numerics.errors import AccuracyError
from ...numerics.logspace import LOG_2, Signed, log
from ..process import Process

_MOST_CANCELLATION = 1e8  # of the 16 digits of Φ, half must survive


class Fluctuation:
    def __init__(self, space: StateSpace, observable: Observable) -> None:
        self.space, self._observable = space, observable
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
        """Φ."""
        space, cut = self.space, link + self.space.step
        centre = self._centre
        routes = [self._sum(space.first, cut), self._sum(cut, space.end).negated()]
        if space.knows_asymmetry:
            outwards = self._sum(centre, np.maximum(cut, centre)).plus(
                self._sum(np.minimum(cut, centre), centre).negated()
            )
            routes.append(self._flux_at_centre.plus(outwards))
        return reduce(_less_cancelled, routes)

    def _observe(self, x: Points) -> Floats:
        return checks.evaluate("observable", self._observable, np.asarray(self.space.position(x)))

    def _log_square(self, x: Points) -> Floats:
        return 2 * log(np.abs(self.deviation(x)))

    def _sum(self, start: Points, stop: Points) -> Signed:
        return self.space.signed_sum(self.deviation, self.space.log_p, start, stop)

    @property
    def _centre(self) -> Points:
        """Where the left half stops; a middle site is not part of it."""
        return np.asarray(self.space.end // 2 if self.space.step else 0.0)

    @cached_property
    def _flux_at_centre(self) -> Signed:
        """s P sums to 0, so its left half is (left - right - middle)/2."""
        space = self.space

        def log_heavier(x: Points) -> Floats:
            return space.log_p(x) + np.maximum(space.log_asymmetry(x), 0)

        left_less_right = space.signed_sum(self._left_less_right, log_heavier, space.first, self._centre)
        middle = self._sum(self._centre, space.opposite(self._centre) + space.step)
        return Signed(*(part - LOG_2 for part in left_less_right.plus(middle.negated())))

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
    total = float(space.log_sum(log_dissipation, space.first, space.last))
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
    fluctuation = Fluctuation(process.space, observable)
    if fluctuation.log_variance == -np.inf:
        raise ValueError("observable must vary with m: a constant has no autocorrelation time")
    return log_half_variance(process, fluctuation) - fluctuation.log_variance
