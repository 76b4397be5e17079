"""The Perron root μ(k) of the tilted generator L + k (O - origin), by Newton's method inside a bracket.

For a trial root, kill the process at the signed rate κ = root - k (O - origin), and follow it round one cycle. It
survives with the weight 1 exactly when the root is μ(k). The logarithm of the weight is convex in (k, root), so every
trial tells on which side of μ it lies, and every Newton step gives a line that stays under the whole curve.

A search is a generator that yields its trials, so that those of many searches are computed as one array.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable
from itertools import chain
from typing import Any, NamedTuple, cast

import numpy as np

from ...numerics.arrays import EPSILON, Floats
from ...numerics.errors import AccuracyError
from ...numerics.steps import Steps

ROUNDING = 32 * EPSILON
NEGLIGIBLE = 36.0  # a fall in the ln weight, past which a place can be left out
_STEP_ACCURACY = 1e-7  # the time in a slab comes from a series that is right to 2e-8
_TINY, _UNDERFLOW = 1e-305, 1e-295
_MOST_TRIALS = 400
_BATCH = 2**15  # elements times trials that stay in the processor's cache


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

    def facing(self, side: float) -> "Tangent":
        """The mirror image if the side is -1."""
        return Tangent(side * self.k, self.height, side * self.slope, self.error)

    def moved(self, shift: float) -> "Tangent":
        """The same line for an origin that is greater by ``shift``."""
        change = self.k * shift
        return Tangent(self.k, self.height - change, self.slope - shift, self.error + ROUNDING * abs(change))


class Guesses(NamedTuple):
    """For a root."""

    floor: float
    """The root is very near it in a corner of μ, or beside a pole."""
    likely: float
    ceiling: float
    """The root is near it when the tilt favours a far well."""

    @classmethod
    def near(cls, root: float) -> "Guesses":
        return cls(root - abs(root) / 1000, root, -math.inf)


Search = Generator[tuple[float, float, float], list[float], Tangent]
"""Yields (k, origin, root). It is sent a cycle's ln weight, 1/duration, and means of O - origin and of its modulus."""

Row = Callable[[Floats], tuple[Floats, Floats]]
"""From κ on each element to a cycle's ln weight, and its time on each element."""


class Tilted(ABC):
    """A generator with an observable."""

    mean: float
    fastest: float
    """The greatest rate."""
    length = 1
    """Of the last row of elements."""
    strongest = math.inf
    """The greatest |k| (max O - min O) that can be followed."""
    stays: tuple[Floats, Floats]
    """At some places: O, and the rate at which the walker escapes if it is to stay there. They serve for guesses."""

    @abstractmethod
    def bounds(self, k: float, origin: float) -> tuple[Tangent, float]:
        """A line under μ, and a number over μ(k)."""

    @abstractmethod
    def elements(self, k: Floats, origin: Floats, root: Floats) -> tuple[Row, Floats]:
        """The row of elements that these columns of trials need, and O on each."""

    def run(self, searches: Iterable[Search]) -> Steps[list[Tangent]]:
        """The results of searches that advance side by side. On a long row they take turns, for better guesses."""
        waiting, results = ((each, cast(Any, None)) for each in enumerate(searches)), {}
        replies: dict[tuple[int, Search], Any] = {}
        while True:
            trials = {}
            for (index, search), reply in chain(replies.items(), waiting):
                try:
                    trials[index, search] = search.send(reply)
                except StopIteration as stop:
                    results[index] = stop.value
                if len(trials) >= max(len(replies), _BATCH // self.length, 1):
                    break
            if not trials:
                return [results[index] for index in sorted(results)]
            replies = dict(
                zip(trials, (yield from self._attempt(*np.array([*trials.values()]).T[..., None])), strict=True)
            )

    def _attempt(self, k: Floats, origin: Floats, root: Floats) -> Steps[list[list[float]]]:
        with np.errstate(all="ignore"):
            row, values = self.elements(k, origin, root)
        self.length = values.size
        if (step := max(_BATCH // values.size, 1)) < len(k):  # fewer trials may also need fewer elements
            replies = []
            for part in (slice(start, start + step) for start in range(0, len(k), step)):
                replies += yield from self._attempt(k[part], origin[part], root[part])
            return replies
        yield
        with np.errstate(all="ignore"):  # below the root, weights are infinite
            offsets = values - origin
            log_weight, times = row(root - k * offsets)
            duration = times.sum(axis=1)
            means = np.array([np.vecdot(times, offsets), np.vecdot(times, np.abs(offsets))])
            return list(np.array([log_weight, 1 / duration, *(means / duration)]).T.tolist())


def perron_root(tilted: Tilted, k: float, origin: float, guesses: Guesses, tolerance: float) -> Search:
    floor, guess, ceiling = guesses

    def margin(line: Tangent) -> float:
        return tolerance * abs(line.height) + line.error + _TINY

    staying, high = tilted.bounds(k, origin)
    high += 8 * ROUNDING * abs(high)  # in a trap the root is this bound, and only a trial above it shows the slope
    drift = tilted.mean - origin
    best = max(staying, Tangent.of(k, k * drift, drift, abs(drift)), key=lambda line: line.height)
    low, last_step, last_height, rounding = best.height, math.inf, best.height, 0.0
    floor = max(floor, low)
    reach = (guess - floor) / 2 if guess > floor else math.inf
    trial = min(max(guess + tolerance * abs(guess), low + margin(best)), high)
    for count in range(_MOST_TRIALS):
        log_weight, frequency, slope, size = yield k, origin, trial
        low, high = (low, trial) if log_weight <= 0 else (trial, high)
        newton, step = log_weight * frequency, math.inf
        line = Tangent.of(k, trial + newton - _STEP_ACCURACY * abs(newton), slope, size)  # a long step rounds
        if line.height >= best.height - min(best.error, line.error) and line.error < math.inf:
            best, low, step = line, max(low, line.height), abs(newton)
        rounding = line.error if log_weight <= 0 and line.error < math.inf else rounding
        if high - best.height <= 2 * margin(best) + rounding or high - low <= ROUNDING * abs(low):
            height = max(best.height, low) if abs(low) > _UNDERFLOW else 0.0
            return best._replace(height=height, error=max(best.error, rounding) + max(high - height, 0))
        reach = 4 * newton if newton > 0 else low - line.height if line.height < low else reach
        beside_pole = trial + math.expm1(min(log_weight, 700)) * frequency  # exact if the weight is A/(root - B)
        if step < last_step / 1.5 and best.height >= low:
            # Aim over the root by Newton's own error: only a trial above it can close the bracket.
            shortfall = (best.height - last_height) * (step / last_step) ** 2 if last_step < math.inf else 0.0
            trial = low + margin(best) + min(2 * abs(shortfall), (high - low) / 2)
        elif log_weight < 0 and line.height < floor and low <= floor < trial - 2 * margin(best):
            trial, floor = floor + margin(best), -math.inf
        elif count and not log_weight < 1 and max(low, guess) < ceiling < high:
            trial, ceiling = ceiling, -math.inf
        elif abs(log_weight) > 0.5 and low < beside_pole < (low + high) / 2:
            trial = beside_pole
        elif 1e-15 * (high - low) < reach < (high - low) / 2:  # just above a pole, the steps fall far short
            trial, reach = low + reach, 16 * reach
        else:
            trial = _between(low, high, by_magnitude=count % 8 == 7)
        trial = trial if low < trial < high else (low + high) / 2
        if step < math.inf:
            last_step, last_height = step, best.height
    raise AccuracyError(f"μ(k) did not converge at k = {k}: it lies between {low} and {high}")


def _between(low: float, high: float, *, by_magnitude: bool) -> float:
    """The middle of a bracket. Now and then it is that of the exponents, which may be hundreds apart."""
    if not by_magnitude:
        return (low + high) / 2
    if low < 0 < high:
        return 0.0
    return math.copysign(math.sqrt(abs(low) + _TINY) * math.sqrt(abs(high) + _TINY), low + high)
