"""Cycles of a lifted process that is killed at the rate κ.

It turns round only while it climbs. So it leaves the bottom of a well, climbs one slope, turns at x with a
probability q_x that no tilt changes, and comes straight back, with the weight q_x exp(X_x), where

    X_x = -2 Σ ln(1 + κ/R)  on a chain,     X_x = -2 ∫ κ  in the continuum,

from the bottom to x. Let M be the sum of these weights, and Q the weight of going to the top and back. With ρ
the weight of an excursion from a point to one side, and none beyond a wall,

    ρ(bottom) = M + Q ρ(top behind),     ρ(top ahead) = Q ρ(bottom) / (1 - M ρ(bottom)).

The Perron root is where ρ(left) ρ(right) = 1. The weights span exp(±N), or differ from 1 by exp(-N), so they
are held as logarithms that keep their relative accuracy near 0.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from ...models.lattice import Lattice
from ...numerics.arrays import Floats
from ...numerics.logspace import log
from .perron import Tangent, Tilted, Trial

_NEVER = -1e30  # a logarithm that rules a path out, and can still be subtracted
_LOG_UNDERFLOW = -700.0
_NEAR_ONE = 0.5


class Paths(NamedTuple):
    log_weight: float
    tally: Floats
    """The weighted means of the duration, of ∫ (O - origin) dt and of ∫ |O - origin| dt."""


class Climb(NamedTuple):
    turning: Paths
    crossing: Paths
    log_total: float
    """ln(M + Q), which is 0 without killing."""


class Slope(Protocol):
    def climb(self, k: float, origin: float, root: float) -> Climb: ...


class Turns:
    """Where a climb ends: the probabilities q, and last that of reaching the top."""

    def __init__(self, log_chances: Floats) -> None:
        self._logs = np.maximum(log_chances, _NEVER)
        self._likely = int(np.flatnonzero(self._logs > _LOG_UNDERFLOW)[-1]) + 1

    def weigh(self, exponents: Floats) -> tuple[Floats, float, float, float]:
        """The shares of the turning points, as far as any has one, and then ln M, ln Q and ln(M + Q)."""
        logs = self._logs + exponents
        peak, crossing = logs[:-1].max(), float(logs[-1])
        reach = logs.size - 1 - int((logs[-2::-1] >= peak + _LOG_UNDERFLOW).argmax())
        shares = np.exp(np.maximum(logs[:reach] - peak, _LOG_UNDERFLOW))
        weight = shares.sum()
        turning = float(peak + math.log(weight))
        total = _log_add(turning, crossing)
        if abs(total) < _NEAR_ONE:
            near = slice(logs.size if crossing > _LOG_UNDERFLOW else max(reach, self._likely))
            larger = np.exp(np.maximum(self._logs[near], logs[near]))
            total = math.log1p(larger @ np.copysign(np.expm1(-np.abs(exponents[near])), exponents[near]))
            if crossing < total - 1:
                turning = total + math.log1p(-math.exp(crossing - total))
        return shares / weight, turning, crossing, total


class ChainSlope:
    """A run of sites that all drift the same way, listed from the bottom up."""

    def __init__(self, lattice: Lattice, sites: slice, values: Floats, barred: Floats) -> None:
        self._speed, self._values, self._barred = lattice.faster_rate[sites], values[sites], barred[sites]
        log_reach = np.append(0, np.cumsum(log(np.minimum(lattice.up[sites], lattice.down[sites]) / self._speed)))
        self._turns = Turns(log_reach + np.append(log(np.abs(lattice.drift[sites]) / self._speed), 0))

    def climb(self, k: float, origin: float, root: float) -> Climb:
        offsets = self._values - origin
        killing = root - k * offsets + self._barred
        exponents = np.empty(offsets.size + 1)
        with np.errstate(over="ignore"):
            np.cumsum(np.maximum(-2 * np.log1p(killing / self._speed), _NEVER), out=exponents[:-1])
        exponents[-1] = exponents[-2]
        shares, turning, crossing, total = self._turns.weigh(exponents)
        stays = 2 / (self._speed + killing)
        visits = np.cumsum(shares[::-1])[::-1] * stays[: shares.size]
        return Climb(Paths(turning, _tally(visits, offsets)), Paths(crossing, _tally(stays, offsets)), total)


class LiftedChain(Tilted):
    def __init__(self, lattice: Lattice, values: Floats, barred: Floats | float = 0.0) -> None:
        """``barred`` is a further rate of killing: inf on the sites that must not be visited."""
        self._values, self._barred, self._speed = values, np.broadcast_to(barred, values.shape), lattice.faster_rate
        self.fastest = float(lattice.faster_rate.max())
        cuts = [0, *(np.flatnonzero(np.diff(lattice.drift >= 0)) + 1).tolist(), values.size]
        runs = [
            slice(start, stop) if index % 2 else slice(stop - 1, start - 1 if start else None, -1)
            for index, (start, stop) in enumerate(pairwise(cuts))
        ]
        self._slopes = [ChainSlope(lattice, sites, values, self._barred) for sites in runs]

    def bounds(self, k: float, origin: float) -> tuple[Tangent, float]:
        """Staying on one site, and doing so for free."""
        offsets = self._values - origin
        gains = k * offsets - self._barred
        site = (gains - self._speed).argmax()
        return Tangent.of(k, gains[site] - self._speed[site], offsets[site], abs(offsets[site])), float(gains.max())

    def attempt(self, k: float, origin: float, root: float) -> Trial:
        if ((root - k * (self._values - origin) + self._barred) <= -self._speed).any():
            return Trial(False, None)
        return attempt(self._slopes, k, origin, root)


def attempt(slopes: Sequence[Slope], k: float, origin: float, root: float) -> Trial:
    """The best Newton step that any well offers. The slopes come in pairs, left and right of each well."""
    climbs = [slope.climb(k, origin, root) for slope in slopes]
    left, right = list(_excursions(climbs)), list(_excursions(climbs[::-1]))[::-1]
    log_weights = np.array([one.log_weight + other.log_weight for one, other in zip(left, right, strict=True)])
    tallies = np.array([one.tally for one in left]) + [other.tally for other in right]
    steps = np.divide(log_weights, tallies[:, 0], out=np.full(len(left), -np.inf), where=tallies[:, 0] > 0)
    time, integral, size = tallies[steps.argmax()]
    space = Tangent.of(k, root + steps.max(), integral / time, size / time) if time else None
    return Trial(bool(log_weights.max() <= 0), space)


def _excursions(climbs: Sequence[Climb]) -> Iterator[Paths]:
    """From the bottom of each well back towards the first wall.

    Below the root, the returns to a well may have an infinite weight. The next well then leaves it out.
    """
    beyond = Paths(0.0, np.zeros(3))
    for behind, ahead in zip(climbs[::2], climbs[1::2], strict=True):
        yield (bottom := _from_bottom(behind, beyond))
        log_loop = bottom.log_weight + ahead.turning.log_weight
        beyond = _from_top(ahead, bottom, log_loop) if log_loop < -1e-300 else Paths(_NEVER, np.zeros(3))


def _from_bottom(climb: Climb, beyond: Paths) -> Paths:
    turning, crossing = climb.turning, climb.crossing
    log_over = crossing.log_weight + beyond.log_weight
    log_weight = _log_add(turning.log_weight, log_over)
    tally = math.exp(turning.log_weight - log_weight) * turning.tally
    tally += math.exp(log_over - log_weight) * (crossing.tally + beyond.tally)
    if max(abs(log_weight), abs(climb.log_total)) < _NEAR_ONE:
        log_weight = climb.log_total + _scale_excess(beyond.log_weight, crossing.log_weight - climb.log_total)
    return Paths(log_weight, tally)


def _from_top(climb: Climb, bottom: Paths, log_loop: float) -> Paths:
    turning, crossing = climb.turning, climb.crossing
    escape = -math.expm1(log_loop)
    log_weight = crossing.log_weight + bottom.log_weight - math.log(escape)
    if abs(log_weight) < _NEAR_ONE:
        log_weight = -_scale_excess(-bottom.log_weight - climb.log_total, climb.log_total - crossing.log_weight)
    loops = math.exp(log_loop) / escape
    return Paths(log_weight, crossing.tally + bottom.tally + loops * (bottom.tally + turning.tally))


def _scale_excess(log_weight: float, log_factor: float) -> float:
    """ln(1 + factor · (weight - 1))."""
    if log_weight == 0:
        return 0.0
    log_excess = max(log_weight, 0) + math.log(-math.expm1(-abs(log_weight)))
    return math.log1p(math.copysign(math.exp(log_factor + log_excess), log_weight))


def _log_add(one: float, other: float) -> float:
    return max(one, other) + math.log1p(math.exp(-abs(one - other)))


def _tally(times: Floats, offsets: Floats) -> Floats:
    offsets = offsets[: times.size]
    return np.array([times.sum(), times @ offsets, times @ np.abs(offsets)])
