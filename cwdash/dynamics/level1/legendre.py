"""The Legendre transform I₁(v) = -min_k [μ(k) - k v].

Two tangents, one falling and one rising, hold the minimum between their heights and their crossing. So the
search ends with a bound on its error, and needs no smoothness: between two wells the minimum lies in a corner
of μ that is narrower than the spacing of floats.
"""

import math

from ...numerics.errors import AccuracyError
from .curve import Curve
from .perron import Guesses, Search, Tangent, Tilted

_LONGEST_LEAP = 1e12
_WIDE, _NEARBY = 16, 0.005
_MOST_STEPS = 300


def minimum(curve: Curve[Tilted], value: float, guess: Tangent | None = None) -> Search:
    """The tangent where μ(k) - k · value is least, for a value inside the range of the time average."""
    if value == curve.mean:
        return Tangent(0.0, 0.0, 0.0, 0.0)
    side, tolerance = math.copysign(1, value - curve.mean), min(10 * curve.tolerance, 3e-5)

    def tangent(size: float) -> Search:
        line = yield from curve.tangent(side * size, value, None, tolerance / 10)
        return line.facing(side)  # the search is among positive k

    if guess and guess.k * side > 0:
        line = yield from curve.tangent(guess.k, value, Guesses.near(guess.height), tolerance / 10)
        share = min(1e-7 + 30 * abs(line.slope / (value - curve.mean)), _NEARBY)
        k = line.k * (1 - math.copysign(share, side * line.slope))  # likely to lie across the minimum
        yield from curve.tangent(k, value, Guesses.near(line.at(k)), tolerance / 10)
    falling, rising = _known(curve, value, side)
    leap = 2.0
    while rising is None:
        if falling[-1].k >= curve.greatest_tilt:
            raise AccuracyError(f"value = {value} is so near the end of its range that the tilt cannot be followed")
        size, holding = _further(curve, falling, leap), curve.holding_tilt(value, side)
        stalled = len(falling) > 1 and 2 * falling[-1].slope < falling[-2].slope
        if (len(falling) == 1 and 0 < holding < size) or (stalled and holding > 4 * size):
            size, leap = holding, 1.5
        elif falling[-1].k >= holding > (reached := curve.holding_tilt(value + side * falling[-1].slope, side)):
            # On a long lifted chain the slope shoots up just past this tilt.
            size = min(size, falling[-1].k + leap * max(holding - reached, 1e-3 * falling[-1].k))
        line = yield from tangent(size)
        if line.slope >= 0:
            rising = line
        else:
            falling.append(line)
            leap = min(leap * leap, _LONGEST_LEAP)

    left, right, method, last_gap = falling[-1], rising, 0, math.inf
    for step in range(_MOST_STEPS):
        best = min(left, right, key=lambda line: line.height + line.error)
        crossing, floor = _crossing(left, right, best.k)
        gap = best.height - floor
        fresh = best.error <= tolerance * abs(best.height) or last_gap < math.inf
        if right.k <= 2 * curve.least_tilt and left.k == 0:  # the cost underflows
            return left.facing(side)
        if fresh and gap <= tolerance * abs(best.height) + 3 * best.error:
            return best.facing(side)
        method, last_gap = method + (gap > last_gap / 4), gap
        middle = math.sqrt(max(left.k, curve.least_tilt)) * math.sqrt(right.k)
        cornered = _is_lopsided(left, right, crossing) and left.error + right.error < 1e-3 * gap
        size = [crossing if cornered else _cubic_minimum(left, right), crossing, middle][method % 3]
        if abs(size - best.k) < (right.k - left.k) / 100:  # a bracket closes only from both sides
            size += size - best.k
        if left.k == 0 and step > 0:  # the minimum may be hundreds of orders of magnitude down
            size = max(
                min(right.k / 4.0 ** min(2**step, 256), crossing if crossing > 0 else math.inf), curve.least_tilt
            )
        elif not max(left.k, curve.least_tilt) < size < right.k or (
            0 < _WIDE * left.k < right.k > 2 * size and not cornered
        ):
            size = middle
        if not left.k < size < right.k:
            return best.facing(side)
        line = yield from tangent(size)
        left, right = (line, right) if line.slope < 0 else (left, line)
    raise AccuracyError(f"the Legendre transform did not converge at value = {value}")


def rough_minimum(curve: Curve[Tilted], value: float) -> Tangent | None:
    """From the points found so far, if they lie on both sides of it."""
    side = math.copysign(1, value - curve.mean)
    (*_, left), right = _known(curve, value, side)
    if right is None or left.slope >= 0:
        return None
    crossing = _crossing(left, right, left.k)[0]
    size = crossing if _is_lopsided(left, right, crossing) else _cubic_minimum(left, right)
    k = side * (size if max(left.k, curve.least_tilt) < size < right.k else right.k)
    return Tangent(k, curve.guesses(k, value).likely, 0.0, math.inf)


def _known(curve: Curve[Tilted], value: float, side: float) -> tuple[list[Tangent], Tangent | None]:
    """The falling lines on this side, and the first that rises, all mirrored to positive k."""
    lines = sorted(line.facing(side) for line in curve.tangents(value) if line.k * side >= 0)
    rising = next((line for line in lines[1:] if line.slope >= 0), None)
    return [line for line in lines if rising is None or line.k < rising.k], rising


def _is_lopsided(left: Tangent, right: Tangent, crossing: float) -> bool:
    """Whether no convex cubic touches both."""
    return abs(crossing - (left.k + right.k) / 2) > (right.k - left.k) / 5


def _further(curve: Curve[Tilted], falling: list[Tangent], leap: float) -> float:
    """A k a little beyond where the slope seems to reach 0."""
    last = falling[-1]
    if last.k == 0:
        log_size = math.log(-last.slope) - math.log(2) - curve.log_second
        return max(math.exp(min(log_size, math.log(curve.greatest_tilt))), curve.least_tilt)
    before = falling[-2]
    gain = last.slope - before.slope
    step = -last.slope / gain * (last.k - before.k) if gain > 0 else math.inf
    longer = max(step, 1e-9 * last.k) * (1 + leap / 16)
    return min(last.k + min(longer, last.k * leap), curve.greatest_tilt)


def _crossing(left: Tangent, right: Tangent, near: float) -> tuple[float, float]:
    """Where two lines cross, and the least that their height there can be."""
    turn = right.slope - left.slope
    floor = right.slope / turn * (left.at(near) - left.error) - left.slope / turn * (right.at(near) - right.error)
    return near + (left.at(near) - right.at(near)) / turn, floor


def _cubic_minimum(left: Tangent, right: Tangent) -> float:
    """Of the cubic that touches both; of the parabola, once rounding hides the difference in height."""
    width, turn = right.k - left.k, right.slope - left.slope
    start, end = left.slope / turn, right.slope / turn
    if left.error + right.error > 1e-3 * width * turn:
        return left.k - width * start
    skew = start + end - 3 * (right.height - left.height) / width / turn
    root = math.sqrt(skew * skew - start * end)
    return right.k - width * (end + root - skew) / (1 + 2 * root)
