"""The time average of an observable: what is the same for every process.

    μ(k) = the largest eigenvalue of L + k O,        I₁(v) = max_k [k v - μ(k)].

Less k times the mean, μ is about k² μ₂, and for a tiny k the rounding of k O hides that. There the Taylor series takes
over, if the eigenvalue agrees with it: a rare well with a slow escape can hide from four coefficients.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import ClassVar, Generic, Self

import numpy as np

from ...models.state_space import Points
from ...numerics import checks
from ...numerics.arrays import Floats, Observable
from ...numerics.errors import AccuracyError
from ...numerics.logspace import LOG_10, LOG_LARGEST
from ...numerics.steps import Steps, finished
from ..equilibrium.fluctuation import Fluctuation, log_half_variance
from ..process import AnySpace, Process
from .curve import LARGEST_TILT, Curve
from .perron import ROUNDING, Tangent, Tilted
from .taylor import SignedLog

_LOG_SERIES_REACH = math.log(1e-3)
_NEAR_THE_MEAN = 1e-4  # in standard deviations
_LEVEL, _LEVEL_PROBES = 1e-8, 4097  # of the span, from one probe to the next
_MOST_TOGETHER = 256


class TimeAverage(ABC, Generic[AnySpace]):
    accuracy: ClassVar[float]
    """The relative error that is aimed at, unless another ``tolerance`` is given."""

    def __init__(
        self,
        process: Process[AnySpace],
        observable: Observable,
        tolerance: float | None = None,
        fluctuation: Fluctuation | None = None,
    ) -> None:
        self.process, self.observable, self.tolerance = process, observable, tolerance or self.accuracy
        self.fluctuation = fluctuation or Fluctuation(process.space, observable)

    @property
    @abstractmethod
    def _probes(self) -> Points:
        """Points that resolve the observable, and take in its extremes."""

    @property
    @abstractmethod
    def _curve(self) -> Curve[Tilted]: ...

    @abstractmethod
    def _solve(self, ks: list[float], origin: float) -> Steps[list[Tangent]]:
        """The tangents to μ(k) - k · origin."""

    @abstractmethod
    def minima(self, values: list[float]) -> Steps[list[Tangent]]:
        """Where μ(k) - k · value is least, for values strictly inside the span. The height is -I₁, and may be -inf."""

    @abstractmethod
    def _rate_at_end(self, value: float) -> float:
        """I₁ at an end of the span: the rate at which the walker leaves the states where O has that value."""

    @abstractmethod
    def _higher_coefficients(self) -> SignedLog:
        """(μ₂, μ₃, μ₄)."""

    @cached_property
    def span(self) -> tuple[float, float]:
        """The least and the greatest value of O."""
        return float(self._values.min()), float(self._values.max())

    @cached_property
    def mean(self) -> float:
        return min(max(self.fluctuation.mean, self.span[0]), self.span[1])

    @cached_property
    def spread(self) -> float:
        """The standard deviation of O in equilibrium."""
        return math.exp(self.fluctuation.log_variance / 2)

    @cached_property
    def log_second(self) -> float:
        """ln μ₂."""
        return log_half_variance(self.process, self.fluctuation)

    def is_possible(self, value: float) -> bool:
        """Whether a time average can have this value, which lies inside the span."""
        return True

    def rough_tilt(self, value: float) -> float:
        """The |k| that moves the average there: that which holds the walker in place, unless it is far too weak."""
        drift = value - self.mean
        holding = self._curve.holding_tilt(value, math.copysign(1, drift))
        gaussian = max(abs(drift) / 2 * math.exp(min(-self._rough_log_second, 300)), 1e3 * self._curve.least_tilt)
        return holding if holding > gaussian / 8 else gaussian

    def scgf(self, k: Floats) -> Floats:
        limit = LARGEST_TILT / max(-self.span[0], self.span[1], 1)
        checks.numbers("k", k, -limit, limit)
        if self.span[0] == self.span[1]:
            return np.asarray(k * self.mean)
        return _coarse_to_fine(lambda ks: [line.height for line in finished(self.tangents(ks, 0.0))], k)

    def rate_function(self, value: Floats) -> Floats:
        return _coarse_to_fine(self._rates, value)

    def coefficients(self) -> tuple[float, float, float, float]:
        if self.span[0] == self.span[1]:
            return self.mean, 0.0, 0.0, 0.0
        signs, logs = self._higher_coefficients()
        for name, log_size in zip(("μ₂", "μ₃", "μ₄"), logs, strict=True):
            if log_size > LOG_LARGEST:
                raise OverflowError(
                    f"{name}, of size 10^{log_size / LOG_10:.0f}, does not fit in a float: μ_n grows as the "
                    "(n - 1)th power of the time to cross a barrier. Use log_autocorrelation_time for "
                    "ln(μ₂/Var), or scgf for μ(k) itself"
                )
        second, third, fourth = (signs * np.exp(logs)).tolist()
        return self.mean, second, third, fourth

    def tangents(self, ks: list[float], origin: float) -> Steps[list[Tangent]]:
        """To μ(k) - k · origin. Each is also a point of I₁: at origin + slope, it is minus the line's value at 0."""
        least = self._curve.least_tilt
        wanted = [k and math.copysign(max(abs(k), least), k) for k in ks]
        needed = sorted(set(map(abs, wanted) if len(ks) > 1 and origin == 0 and self.is_odd else wanted), key=abs)
        found = dict(zip(needed, (yield from self._solve(needed, origin)), strict=True))
        lines = [found.get(k) or found[-k].facing(-1) for k in wanted]
        for index, (k, line) in enumerate(zip(ks, lines, strict=True)):
            hidden = line.error > 3 * self.tolerance * max(abs(line.height), abs(line.at(0)))
            if (hidden or k != line.k) and self._series_improves(line, origin):
                lines[index] = self._series(k, origin) or line
            if lines[index].k != k:
                raise AccuracyError(
                    f"k = {k} underflows beside the fastest rate, and yet is too large for the Taylor series of μ: "
                    f"|k| must be 0 or at least {least:.1e} here"
                )
        return lines

    @cached_property
    def _values(self) -> Floats:
        return self._observe(self.process.space.position(self._probes))

    @cached_property
    def is_odd(self) -> bool:
        """Whether the mirror turns O into -O, so that μ is even."""
        return self.fluctuation.has_parity(-1, self._probes)

    @cached_property
    def _is_even(self) -> bool:
        """Then the left half will do, with a wall at the centre; and it has no twin wells, whose roots nearly tie."""
        return self.fluctuation.has_parity(+1, self._probes)

    @cached_property
    def _varies_everywhere(self) -> bool:
        """Only then may slopes be left out. Where O is level, μ can be as small as the rate of the rarest excursion."""
        space = self.process.space
        points = np.unique(np.linspace(space.first, space.last, _LEVEL_PROBES).astype(type(space.first)))
        level = np.abs(np.diff(self._observe(space.position(points)))) <= _LEVEL * (self.span[1] - self.span[0])
        return not (level[1:] & level[:-1]).any()

    def _observe(self, m: Floats) -> Floats:
        return checks.evaluate("observable", self.observable, m)

    def _penalized_unless(self, value: float) -> Self:
        """For the observable that is 0 where this one has the ``value``, and -1 elsewhere."""
        penalized = type(self)(self.process, lambda m: -1.0 * (self._observe(m) != value))
        penalized._varies_everywhere = self._varies_everywhere  # if so, it lets the walker stay on no whole slope
        return penalized

    @cached_property
    def _rough_log_second(self) -> float:
        """For a first guess, for which the variance will do when rounding decides μ₂."""
        with suppress(AccuracyError):
            return self.log_second
        return self.fluctuation.log_variance

    def _rates(self, values: list[float]) -> list[float]:
        known = {value: self._rate_without_search(value) for value in values}
        found = iter(finished(self.minima([value for value in values if known[value] is None])))
        return [-next(found).height if (rate := known[value]) is None else rate for value in values]

    def _rate_without_search(self, value: float) -> float | None:
        if value == self.mean and (self.span[0] == self.span[1] or value not in self.span):
            return 0.0
        if not self.span[0] < value < self.span[1]:
            return self._rate_at_end(value) if value in self.span else math.inf
        if abs(drift := value - self.mean) > _NEAR_THE_MEAN * self.spread:
            return None
        k = drift / 2 * math.exp(min(-self._rough_log_second, 700))
        for _ in range(4):
            if abs(k) < self._curve.least_tilt or not (series := self._series(k, self.mean)):
                return None
            k *= drift / series.slope
        series = self._series(k, value)
        improves = series and self._series_improves(finished(self._solve([k], value))[0], value)
        return -series.height if series and improves else None

    def _series_improves(self, line: Tangent, origin: float) -> bool:
        series = self._series(line.k, origin)
        return bool(series and max(series.error, abs(series.height - line.height) / 4) <= line.error)

    @cached_property
    def _series_terms(self) -> SignedLog | None:
        with suppress(AccuracyError):
            return self._higher_coefficients()
        return None

    def _series(self, k: float, origin: float) -> Tangent | None:
        """None unless its terms fall quickly."""
        log_k = math.log(abs(k))
        if not -math.inf < self._rough_log_second + 2 * log_k < math.log(LARGEST_TILT) or not self._series_terms:
            return None
        logs = self._series_terms.log_abs + np.arange(1, 4) * log_k  # of μ_n k^(n-1)
        log_ratio = max(logs[1] - logs[0], (logs[2] - logs[0]) / 2)
        if log_ratio > _LOG_SERIES_REACH:
            return None
        terms, drift = self._series_terms.sign * np.sign(k) ** np.arange(1, 4) * np.exp(logs), self.mean - origin
        error = abs(k) * (ROUNDING * abs(drift) + (ROUNDING + math.exp(3 * log_ratio)) * abs(terms[0]))
        return Tangent(k, float(k * (drift + terms.sum())), float(drift + terms @ [2, 3, 4]), float(error))


def _coarse_to_fine(function: Callable[[list[float]], list[float]], points: Floats) -> Floats:
    """A few points across the range come first, so that their results are good starts for those in between."""
    distinct, places = np.unique(points, return_inverse=True)
    results, first = np.empty(distinct.size), np.zeros(distinct.size, dtype=bool)
    first[np.linspace(0, distinct.size - 1, min(distinct.size, 9)).astype(int)] = True
    for wave in (np.flatnonzero(first), np.flatnonzero(~first)):
        for start in range(0, wave.size, _MOST_TOGETHER):
            batch = wave[start : start + _MOST_TOGETHER]
            results[batch] = function(distinct[batch].tolist())
    return np.asarray(results[places] + 0.0).reshape(points.shape)  # never -0.0
