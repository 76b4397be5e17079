"""The Perron root μ(k) of the tilted generator L + k (O - origin), by Newton's method inside a bracket.

For a trial root λ, kill the process at the signed rate κ = λ - k (O - origin), and follow it round one cycle
from some state back to that state. It survives with the weight 1 exactly when λ = μ(k). The weight is convex
in (k, λ), so that every trial tells on which side of the root it lies, and every Newton step gives a line
that stays under the whole curve μ. No rate is ever added to κ, so a root far below the rounding of the rates
keeps its digits.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ...numerics.errors import AccuracyError

ROUNDING = 32 * float(np.finfo(float).eps)
_TOLERANCE = 1e-11
_STEP_ACCURACY = 1e-9
_TINY = 1e-305
_MOST_TRIALS = 400


class Tangent(NamedTuple):
    """A line under μ. Its ``height`` at ``k`` falls short of μ(k) by ``error`` at most."""

    k: float
    height: float
    slope: float
    error: float

    @classmethod
    def of(cls, k: float, height: float, slope: float, size: float) -> "Tangent":
        """``slope`` and ``size`` are the tilted means of O - origin and of its modulus."""
        return cls(k, float(height), float(slope), ROUNDING * float(abs(k) * size + abs(height)))

    def at(self, k: float) -> float:
        return self.height + self.slope * (k - self.k)


class Trial(NamedTuple):
    above: bool
    """Whether the trial root is at least μ(k)."""
    tangent: Tangent | None
    """None so far below the root that the weight of a cycle is infinite."""


class Tilted(ABC):
    """A generator with an observable."""

    fastest: float
    """The greatest rate."""

    @abstractmethod
    def bounds(self, k: float, origin: float) -> tuple[Tangent, float]:
        """A line under μ, and a number over μ(k)."""

    @abstractmethod
    def attempt(self, k: float, origin: float, root: float) -> Trial: ...

    def solve(self, k: float, origin: float, known: Tangent, guess: float) -> Tangent:
        """The tangent to μ at k, given one line ``known`` to lie under it."""
        return _perron_root(self, k, origin, known, guess)


def _perron_root(tilted: Tilted, k: float, origin: float, known: Tangent, guess: float) -> Tangent:
    best, high = tilted.bounds(k, origin)
    best = max(best, known, key=lambda line: line.height)
    low, last_step, last_height = best.height, math.inf, best.height
    trial = min(max(guess, low + _margin(best)), high)
    for count in range(_MOST_TRIALS):
        above, line = tilted.attempt(k, origin, trial)
        low, high = (low, trial) if above else (trial, high)
        step = math.inf
        if line:  # a long step may round to beyond the root
            line = line._replace(height=line.height - _STEP_ACCURACY * abs(line.height - trial))
        if line and line.height >= best.height - min(best.error, line.error):
            best, low, step = line, max(low, line.height), abs(line.height - trial)
        if high - best.height <= 2 * _margin(best) or high - low <= ROUNDING * abs(low):
            height = max(best.height, low)
            return best._replace(height=height, error=best.error + max(high - height, 0))
        if step < last_step / 1.5:
            # Aim over the root by Newton's own error: only a trial above it can close the bracket.
            shortfall = (best.height - last_height) * (step / last_step) ** 2 if last_step < math.inf else 0.0
            trial = low + _margin(best) + min(2 * abs(shortfall), (high - low) / 2)
        else:
            trial = _between(low, high, by_magnitude=count % 8 == 7)
        trial = trial if low < trial < high else (low + high) / 2
        if step < math.inf:
            last_step, last_height = step, best.height
    raise AccuracyError(f"μ(k) did not converge at k = {k}: it lies between {low} and {high}")


def _margin(line: Tangent) -> float:
    return _TOLERANCE * abs(line.height) + line.error + _TINY


def _between(low: float, high: float, *, by_magnitude: bool) -> float:
    """The middle of a bracket. Now and then it is that of the exponents, which may be hundreds apart."""
    if not by_magnitude:
        return (low + high) / 2
    if low < 0 < high:
        return 0.0
    return math.copysign(math.sqrt(abs(low) + _TINY) * math.sqrt(abs(high) + _TINY), low + high)
