"""The convex curve μ(k) of one generator and observable, each point helping to guess the next.

Measuring O from an origin v turns μ(k) into μ(k) - k v without a subtraction.
"""

import bisect
import math
from typing import Generic, TypeVar

from .perron import Search, Tangent, Tilted, perron_root

_SMALLEST, LARGEST_TILT = 1e-280, 1e300

AnyTilted = TypeVar("AnyTilted", bound=Tilted, covariant=True)


class Curve(Generic[AnyTilted]):
    def __init__(self, tilted: AnyTilted, span: tuple[float, float], log_second: float, tolerance: float) -> None:
        """``span`` is the range of O, and ``log_second`` a rough ln μ₂."""
        self.tilted, self.mean, self.log_second, self.tolerance = tilted, tilted.mean, log_second, tolerance
        self.least_tilt = _SMALLEST * max(tilted.fastest, 1) / (span[1] - span[0])
        """Below it, the tilt underflows beside the fastest rate."""
        self.greatest_tilt = min(LARGEST_TILT / max(-span[0], span[1], 1), tilted.strongest / (span[1] - span[0]))
        self._solved = [(0.0, Tangent(0.0, 0.0, 0.0, 0.0), self.mean)]

    def tangents(self, origin: float) -> list[Tangent]:
        """Every point found so far, by rising k."""
        return [line.moved(origin - its_origin) for _, line, its_origin in self._solved]

    def tangent(self, k: float, origin: float, guess: float | None = None, tolerance: float = 1.0) -> Search:
        """The tangent to μ(k) - k · origin."""
        if k == 0:
            return Tangent(0.0, 0.0, self.mean - origin, 0.0)
        guess = self.guess(k, origin) if guess is None else guess
        floor = max(line.at(k) for line in self._neighbours(k, origin))
        line = yield from perron_root(self.tilted, k, origin, guess, floor, min(tolerance, self.tolerance))
        bisect.insort(self._solved, (k, line, origin))
        return line

    def guess(self, k: float, origin: float) -> float:
        """From the two nearest points, or else from the Gaussian approximation."""
        near, far = self._neighbours(k, origin)
        step, width = k - near.k, far.k - near.k
        if width == 0:
            rise = math.exp(min(self.log_second + 2 * math.log(abs(k)), math.log(LARGEST_TILT)))
        elif abs(part := step / width) > 2:  # too far for the cubic
            rise = step * part * (far.slope - near.slope) / 2
        else:
            chord = (far.height - near.height) / width
            rise = step * part * (3 * chord - 2 * near.slope - far.slope + part * (near.slope + far.slope - 2 * chord))
        if not self._solved[0][0] < k <= self._solved[-1][0]:
            values, escape = self.tilted.stays
            rise = min(rise, float((k * (values - origin) - escape).max()) - near.at(k))
        return max(near.at(k) + max(rise, 0), far.at(k))

    def _neighbours(self, k: float, origin: float) -> tuple[Tangent, Tangent]:
        """The points on its two sides, or else the last two; the nearer comes first."""
        place = bisect.bisect(self._solved, (k,))
        inside = 0 < place < len(self._solved)
        nearby = self._solved[place - 1 : place + 1] if inside else self._solved[max(place - 2, 0) : place + 2]
        nearby.sort(key=lambda solved: abs(solved[0] - k))
        near, far = (line.moved(origin - its_origin) for _, line, its_origin in (nearby[0], nearby[-1]))
        return near, far
