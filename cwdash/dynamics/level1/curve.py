"""The convex curve μ(k) of one generator and observable, each point helping to guess the next.

Measuring O from an origin v turns μ(k) into μ(k) - k v without a subtraction. Where v is the mean, that is
about k² μ₂, and for a tiny k the rounding of k (O - v) hides it. There the Taylor series takes over.
"""

import bisect
import math
from contextlib import suppress
from functools import cached_property

import numpy as np

from ...models.state_space import StateSpace
from ...numerics.errors import AccuracyError
from .moments import Moments
from .perron import ROUNDING, Tangent, Tilted
from .taylor import Wide

_WANTED = 1e-10
_LOG_SERIES_REACH = math.log(1e-3)
_SMALLEST, _LARGEST = 1e-280, 1e300


class Curve:
    def __init__(self, tilted: Tilted, moments: Moments[StateSpace]) -> None:
        self._tilted, self.moments, self.mean = tilted, moments, moments.mean
        lowest, highest = moments.span
        self.least_tilt = _SMALLEST * max(tilted.fastest, 1) / (highest - lowest)
        """Below it, the tilt underflows beside the fastest rate."""
        self.greatest_tilt = _LARGEST / max(-lowest, highest, 1)
        self._solved = [(0.0, Tangent(0.0, 0.0, 0.0, 0.0), self.mean)]

    def tangents(self, origin: float) -> list[Tangent]:
        """Every point found so far, by rising k."""
        return [_moved(line, origin - its_origin) for _, line, its_origin in self._solved]

    def tangent(self, k: float, origin: float = 0.0, guess: float | None = None) -> Tangent:
        """The tangent to μ(k) - k · origin."""
        if k == 0:
            return Tangent(0.0, 0.0, self.mean - origin, 0.0)
        if abs(k) < self.least_tilt:
            return self._below_least_tilt(k, origin)
        jensen = Tangent.of(k, k * (self.mean - origin), self.mean - origin, abs(self.mean - origin))
        line = self._tilted.solve(k, origin, jensen, self._guess(k, origin) if guess is None else guess)
        hidden = line.error > _WANTED * max(abs(line.height), abs(line.at(0)))
        if hidden and (series := self._series(k, origin)):
            # A rare well with a slow escape can hide from four coefficients, but not from the root.
            line = series if series.error < line.error and _agree(series, line) else line
        bisect.insort(self._solved, (k, line, origin))
        return line

    def _below_least_tilt(self, k: float, origin: float) -> Tangent:
        least = math.copysign(self.least_tilt, k)
        series, further = self._series(k, origin), self._series(least, origin)
        if series and further and _agree(further, self.tangent(least, origin)):
            return series
        raise AccuracyError(
            f"k = {k} underflows beside the fastest rate, and yet is too large for the Taylor series of μ: "
            f"|k| must be 0 or at least {self.least_tilt:.1e} here"
        )

    @cached_property
    def _higher(self) -> Wide | None:
        with suppress(AccuracyError):
            return self.moments.higher_coefficients()
        return None

    def _series(self, k: float, origin: float) -> Tangent | None:
        """None unless its terms fall quickly."""
        if self.moments.rough_log_second + 2 * math.log(abs(k)) > math.log(_LARGEST) or self._higher is None:
            return None
        logs = self._higher.log_abs + np.arange(1, 4) * math.log(abs(k))  # of μ_n k^(n-1)
        log_ratio = max(logs[1] - logs[0], (logs[2] - logs[0]) / 2)
        if log_ratio > _LOG_SERIES_REACH:
            return None
        terms, drift = self._higher.sign * np.sign(k) ** np.arange(1, 4) * np.exp(logs), self.mean - origin
        error = abs(k) * (ROUNDING * abs(drift) + (ROUNDING + math.exp(3 * log_ratio)) * abs(terms[0]))
        return Tangent(k, float(k * (drift + terms.sum())), float(drift + terms @ [2, 3, 4]), float(error))

    def _guess(self, k: float, origin: float) -> float:
        """From the two nearest points, or else from the Gaussian approximation."""
        place = bisect.bisect(self._solved, (k,))
        nearby = sorted(self._solved[max(place - 2, 0) : place + 2], key=lambda solved: abs(solved[0] - k))
        near, *others = (_moved(line, origin - its_origin) for _, line, its_origin in nearby)
        far = next((line for line in others if line.k != near.k), None)
        step = k - near.k
        if far is None:
            return near.at(k) + math.exp(min(self.moments.rough_log_second + 2 * math.log(abs(k)), math.log(_LARGEST)))
        width = far.k - near.k
        chord, part = (far.height - near.height) / width, step / width
        bend = 3 * chord - 2 * near.slope - far.slope + part * (near.slope + far.slope - 2 * chord)
        if abs(part) > 2:  # too far for the cubic
            bend = (far.slope - near.slope) / 2
        return near.at(k) + max(step * part * bend, 0)


def _moved(line: Tangent, shift: float) -> Tangent:
    change = line.k * shift
    return Tangent(line.k, line.height - change, line.slope - shift, line.error + ROUNDING * abs(change))


def _agree(one: Tangent, other: Tangent) -> bool:
    return abs(one.height - other.height) <= 2 * (one.error + other.error)
