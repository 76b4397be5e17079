"""The Legendre transform I₁(v) = -min_k [μ(k) - k v].

Two tangents, one falling and one rising, hold the minimum between their heights and their crossing. So the
search ends with a bound on its error, and needs no smoothness: between two wells the minimum lies in a corner
of μ that is narrower than the spacing of floats.
"""

import math

from ...numerics.errors import AccuracyError
from .curve import Curve
from .perron import Search, Tangent

_LONGEST_LEAP = 1e12
_WIDE = 16
_MOST_STEPS = 300


def minimum(curve: Curve, value: float, guess: Tangent | None = None) -> Search:
    """The tangent where μ(k) - k · value is least, for a value inside the range of the time average."""
    if value == curve.mean:
        return Tangent(0.0, 0.0, 0.0, 0.0)
    side, tolerance = math.copysign(1, value - curve.mean), 10 * curve.tolerance

    def tangent(size: float) -> Search:
        return _facing((yield from curve.tangent(side * size, value)), side)

    if guess and guess.k * side > 0:
        yield from curve.tangent(guess.k, value, guess.height)
    lines = sorted(_facing(line, side) for line in curve.tangents(value) if line.k * side >= 0)
    rising = next((line for line in lines[1:] if line.slope >= 0), None)
    falling = [line for line in lines if rising is None or line.k < rising.k]
    leap = 2.0
    while rising is None:
        if falling[-1].k >= curve.greatest_tilt:
            raise AccuracyError(f"value = {value} is so near the end of its range that the tilt overflows")
        line = yield from tangent(_further(curve, falling, leap))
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
        if (fresh and gap <= tolerance * abs(best.height) + 3 * best.error) or right.k <= 2 * curve.least_tilt:
            return _facing(best, side)
        method, last_gap = method + (gap > last_gap / 4), gap
        middle = math.sqrt(max(left.k, curve.least_tilt)) * math.sqrt(right.k)
        size = [_cubic_minimum(left, right), crossing, middle][method % 3]
        if left.k == 0 and step > 0:  # the minimum may be hundreds of orders of magnitude down
            size = max(right.k / 4.0 ** min(2**step, 256), curve.least_tilt)
        elif not max(left.k, curve.least_tilt) < size < right.k or 0 < _WIDE * left.k < right.k:
            size = middle
        if not left.k < size < right.k:
            return _facing(best, side)
        line = yield from tangent(size)
        left, right = (line, right) if line.slope < 0 else (left, line)
    raise AccuracyError(f"the Legendre transform did not converge at value = {value}")


def _facing(line: Tangent, side: float) -> Tangent:
    """The mirror image if the side is -1, so that the search is among positive k."""
    return line._replace(k=side * line.k, slope=side * line.slope)


def _further(curve: Curve, falling: list[Tangent], leap: float) -> float:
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
