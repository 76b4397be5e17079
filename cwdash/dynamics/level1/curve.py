"""The convex curve μ(k) of one generator and observable, each point helping to guess the next.

Measuring O from an origin v turns μ(k) into μ(k) - k v without a subtraction.
"""

import bisect
import math
from typing import Generic, TypeVar

import numpy as np

from .perron import Guesses, Search, Tangent, Tilted, perron_root

_SMALLEST, LARGEST_TILT = 1e-280, 1e300

AnyTilted = TypeVar("AnyTilted", bound=Tilted, covariant=True)


class Curve(Generic[AnyTilted]):
    def __init__(
        self, tilted: AnyTilted, span: tuple[float, float], spread: float, log_second: float, tolerance: float
    ) -> None:
        """O has this range and this standard deviation, and ``log_second`` is a rough ln μ₂."""
        self._spread = max(spread, _SMALLEST)
        self.tilted, self.mean, self.log_second, self.tolerance = tilted, tilted.mean, log_second, tolerance
        self.least_tilt = _SMALLEST * max(tilted.fastest, 1) / (span[1] - span[0])
        """Below it, the tilt underflows beside the fastest rate."""
        self.greatest_tilt = min(LARGEST_TILT / max(-span[0], span[1], 1), tilted.strongest / (span[1] - span[0]))
        self._solved = [(0.0, Tangent(0.0, 0.0, 0.0, 0.0), self.mean)]

    def tangents(self, origin: float) -> list[Tangent]:
        """Every point found so far, by rising k."""
        return [line.moved(origin - its_origin) for _, line, its_origin in self._solved]

    def tangent(self, k: float, origin: float, guesses: Guesses | None = None, tolerance: float = 1.0) -> Search:
        """The tangent to μ(k) - k · origin."""
        if k == 0:
            return Tangent(0.0, 0.0, self.mean - origin, 0.0)
        guesses = guesses or self.guesses(k, origin)
        line = yield from perron_root(self.tilted, k, origin, guesses, min(tolerance, self.tolerance))
        self.add(line, origin)
        return line

    def add(self, line: Tangent, origin: float) -> None:
        if line.k:
            bisect.insort(self._solved, (line.k, line, origin))

    def guesses(self, k: float, origin: float) -> Guesses:
        """From the two nearest points, or else from the Gaussian approximation.

        In a large system the walker nearly stays put in the best place, and the root is a little below that gain.
        """
        near, far = self._neighbours(k, origin)
        step, width, floor = k - near.k, far.k - near.k, max(near.at(k), far.at(k))
        part = step / width if width else math.inf
        distant = abs(part) > 2  # too far to follow a change in the curvature
        if width == 0:
            rise = math.exp(min(self.log_second + 2 * math.log(abs(k)), math.log(LARGEST_TILT)))
        elif distant:
            rise = step * part * (far.slope - near.slope) / 2
        else:  # on the hyperbola that touches both, unless a corner lies right beside the nearer point
            chord = (far.height - near.height) / width
            early, late = abs(chord - near.slope), abs(far.slope - chord)
            bend = part * early / max(part * early + (1 - part) * late, late / 2) if late > early / 1000 else 1
            rise = step * (chord - near.slope) * bend
        values, escape = self.tilted.stays
        if (holding := float((k * (values - origin) - escape).max())) > floor:
            # A trial far below the root tells little, and on a long chain it takes in the most sites.
            rise = min(math.inf if distant else rise, holding - near.at(k))
        elif not self._solved[0][0] < k <= self._solved[-1][0]:  # too weak to move a well: as for two states
            rise /= 0.5 + math.hypot(0.5, rise / abs(k) / self._spread)
        return Guesses(floor, max(near.at(k) + rise, floor), holding)

    def holding_tilt(self, value: float, side: float) -> float:
        """The |k| if the walker stayed put at the least cost: the slope of the lower convex hull of the escape rate."""
        offsets, escape = side * (self.tilted.stays[0] - value), self.tilted.stays[1]
        before, beyond = np.flatnonzero(offsets < 0), np.flatnonzero(offsets > 0)
        if not (before.size and beyond.size):
            return 0.0
        start = before[offsets[before].argmax()]
        for _ in range(3):
            stop = beyond[((escape[beyond] - escape[start]) / (offsets[beyond] - offsets[start])).argmin()]
            slopes = (escape[stop] - escape[before]) / (offsets[stop] - offsets[before])
            start = before[slopes.argmax()]
        return min(float(slopes.max()), self.greatest_tilt)

    def _neighbours(self, k: float, origin: float) -> tuple[Tangent, Tangent]:
        """The points on its two sides, or else the last two; the nearer comes first."""
        place = bisect.bisect(self._solved, (k,))
        inside = 0 < place < len(self._solved)
        nearby = self._solved[place - 1 : place + 1] if inside else self._solved[max(place - 2, 0) : place + 2]
        nearby.sort(key=lambda solved: abs(solved[0] - k))
        near, far = (line.moved(origin - its_origin) for _, line, its_origin in (nearby[0], nearby[-1]))
        return near, far
