"""The zeros of an analytic function f in a rectangle, by rising real part, none skipped.

The phase of f turns once round a box for each zero inside it, and the same contour gives their power sums. Boxes are
halved, the leftmost first, until the Ehrlich-Aberth iteration finds their zeros from those sums. f is known through
its logarithm, and is real on the real axis, so only the upper half-plane is searched.
"""

import heapq
import operator
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
import scipy

from .arrays import Complexes, Floats
from .errors import AccuracyError
from .time_limit import check_time_limit

_NUDGE, _FINEST = 1e-7, 1e-13  # the largest and smallest relative step of a difference quotient
_CUTS = 0.47, 0.59, 0.38  # not round, and more than one, in case a cut meets a zero
_FEW_ZEROS, _ZOOM = 8, 0.02
_MANY_STEPS = 40
_QUARTERS = np.arange(1, 4) / 4


class Analytic(NamedTuple):
    log_f: Callable[[Complexes], Complexes]
    tolerance: float
    """Each zero is shown to lie within this fraction of its real part."""
    most_samples: int
    """A contour that needs more is lost in rounding."""

    def sample(self, points: Complexes, spacing: Floats | float) -> Complexes:
        """The rows z, ln f and f'/f, at points that are about ``spacing`` apart."""
        check_time_limit()
        sizes = np.abs(points)
        beside = points + np.maximum(np.minimum(1e-3 * spacing, _NUDGE * sizes), _FINEST * sizes)
        here, there = self.log_f(np.concatenate([points, beside])).reshape(2, -1)
        with np.errstate(all="ignore"):
            return np.array([points, here, np.expm1(there - here) / (beside - points)])

    def is_noise(self, points: Complexes) -> bool:
        """Whether rounding leaves f with under two digits at one of these, which no closer sampling would mend."""
        before, here, after = self.log_f(np.outer([1 - 1e-12, 1, 1 + 1e-12], points).ravel()).real.reshape(3, -1)
        with np.errstate(invalid="ignore"):
            return bool((np.abs(before - 2 * here + after) > 1e-2).any())


class Box:
    """A rectangle with f sampled round it so closely that its phase cannot slip.

    A box that stands on the real axis includes its mirror image, and its contour is the upper half.
    """

    def __init__(self, function: Analytic, corner: complex, opposite: complex, known: Complexes | None = None) -> None:
        self.function, self.corner, self.opposite = function, corner, opposite
        self.size, self.mirrored = opposite - corner, corner.imag == 0
        self._centre = corner + (self.size.real if self.mirrored else self.size) / 2
        if known is None:
            right, left = complex(opposite.real, corner.imag), complex(corner.real, opposite.imag)
            sides = [(right, opposite, 20), (left, opposite, 4), (corner, left, 8), (corner, right, 4)]
            points = np.concatenate([_line(*side) for side in sides[: 4 - self.mirrored]])
            known = function.sample(points, abs(self.size) / 20)
        self.samples, self._changes = self._resolved(self._in_order(known))
        self.count = round(self._changes.sum().imag / np.pi / (1 if self.mirrored else 2))
        if self.count < 0:
            raise AccuracyError("rounding hides the phase")

    def __lt__(self, other: "Box") -> bool:
        return self.corner.real < other.corner.real

    @property
    def near_top(self) -> Complexes:
        """The samples on the upper quarter of the right side."""
        z = self.samples[0]
        return self.samples[:, (z.real == self.opposite.real) & (z.imag > self.opposite.imag - self.size.imag / 3.9)]

    def parts(self, aspect: float) -> list["Box"]:
        """Smaller boxes that hold its zeros: one round a tight cluster, or else two halves."""
        reach = _ZOOM * abs(self.size)
        mean, square = self._power_sums(2, reach) / self.count
        if abs(square - mean**2) < 1:
            ends = self._centre + reach * (mean + np.array([-1 - 1j, 1 + 1j]))
            x = ends.real.clip(self.corner.real, self.opposite.real)
            y = ends.imag.clip(self.corner.imag, self.opposite.imag)
            with suppress(AccuracyError):
                if x[0] < x[1] and y[0] < y[1] and (inner := Box(self.function, *(x + 1j * y))).count == self.count:
                    return [inner]
        return self._halves(aspect)

    def _halves(self, aspect: float) -> list["Box"]:
        """Cut so as to keep the ratio of height to width below ``aspect``; across decades, in the logarithm."""
        left, right, top = self.corner.real, self.opposite.real, self.opposite.imag
        for cut in _CUTS:
            middle = self.corner + cut * self.size
            if self.size.imag < aspect * self.size.real:
                x = left ** (1 - cut) * right**cut if 0 < 8 * left < right else middle.real
                end, start = complex(x, top), complex(x, self.corner.imag)
            else:
                y = right ** (1 - cut) * top**cut if self.mirrored and 0 < 16 * right < top else middle.imag
                end, start = complex(right, y), complex(left, y)
            try:
                known = np.hstack([self.samples, self.function.sample(_line(start, end, 12), abs(end - start) / 12)])
                first = Box(self.function, self.corner, end, known)
                second = Box(self.function, start, self.opposite, np.hstack([self.samples, first.samples]))
            except AccuracyError:
                continue
            if first.count + second.count * (1 + self.mirrored - second.mirrored) == self.count:
                return [half for half in (first, second) if half.count]
        raise AccuracyError("rounding hides a zero")

    def zeros(self) -> Complexes | None:
        """Its zeros on and above the axis, or None if the box should be made smaller first."""
        if abs(self.size) < self.function.tolerance * self.corner.real / 2:
            return np.full(self.count, self._power_sums(1)[0] / self.count + self._centre)
        if self.count > _FEW_ZEROS / (1 if self.size.imag < 4 * self.size.real else 2):  # power sums lose digits
            return None
        zeros, tolerance, size = self._guesses(), self.function.tolerance, abs(self.size)
        steps, last, (nodes, weights) = [size] * self.count, 0.0, self._quadrature
        for _ in range(10 + 2 * self.count):
            if not self._holds(zeros, size / 16) or len(set(zeros)) < self.count:
                return None
            points, values, slopes = self.function.sample(np.array(zeros), 10 * np.array(steps))
            if self.count > 1 and self._holds(zeros, 0.0):
                # By Cauchy's formula, this leaves f'/f for the polynomial that has the same zeros in the box.
                slopes -= 1 / (nodes - points[:, None]) @ weights
            slopes[values.real == -np.inf] = np.inf
            zeros, steps = map(list, zip(*_aberth_steps(zeros, slopes.tolist()), strict=True))
            change = max(step / abs(z.real) if z.real else np.inf for z, step in zip(zeros, steps, strict=True))
            if change < 0.1 * tolerance or self.count * change * change < 0.001 * tolerance * last:
                if not self._holds(zeros, 0.0):
                    return None
                if (confirmed := self._confirmed(np.array(zeros))) is not None:
                    return confirmed
                # Two guesses also move little when they have met between two zeros, before they part again.
                met = any(abs(z - w) < tolerance * z.real for z, w in combinations(zeros, 2))
                if change < 0.01 * tolerance and not met:
                    raise AccuracyError("rounding blurs a zero")
            last = min(change, 1.0)
        return None

    @cached_property
    def _quadrature(self) -> tuple[Complexes, Complexes]:
        """Nodes and weights for ∮ g d(ln f)/(2πi), by Simpson's rule on Hermite's cubic."""
        z, _, slope = self.samples
        steps = z[1:] - z[:-1]
        first, last = steps * slope[:-1], steps * slope[1:]
        nodes = np.concatenate([z[:-1], z[1:], z[:-1] + steps / 2])
        weights = np.concatenate([first, last, 6 * self._changes - first - last]) / (12j * np.pi)
        return (
            (np.append(nodes, nodes.conj()), np.append(weights, weights.conj())) if self.mirrored else (nodes, weights)
        )

    def _power_sums(self, count: int, unit: float = 1.0) -> Complexes:
        """Σ ((z - centre)/unit)^k over its zeros, for k = 1 to ``count``."""
        nodes, weights = self._quadrature
        return ((nodes - self._centre) / unit) ** np.arange(1, count + 1)[:, None] @ weights

    def _guesses(self) -> list[complex]:
        """The roots of the polynomial with those power sums, a little apart and off the axis."""
        unit = abs(self.size) / 2
        sums, companion = self._power_sums(self.count, unit).tolist(), np.eye(self.count, k=-1, dtype=complex)
        coefficients = [1.0]
        for degree in range(1, self.count + 1):  # Newton's identities
            coefficients.append(-sum(map(operator.mul, sums, coefficients[::-1])) / degree)
        companion[0] = np.negative(coefficients[1:])
        roots = scipy.linalg.lapack.zgeev(companion, compute_vl=0, compute_vr=0)[0]
        return [self._centre + unit * (root + 1e-5 * 1j ** (0.6 * k + 0.6)) for k, root in enumerate(roots.tolist())]

    def _confirmed(self, zeros: Complexes) -> Complexes | None:
        """Unless it is only rounding, |f| is much larger on a small circle than at the zero inside it."""
        radii = self.function.tolerance * zeros.real
        if self.mirrored:
            pairs = min(np.count_nonzero(zeros.imag > radii / 2), self.count // 2)
            order = np.argsort(-zeros.imag)[: self.count - pairs]
            zeros, radii = zeros[order], radii[order]
        circles = zeros + np.array([0, 1, 1j, -1, -1j])[:, None] * radii
        sizes = self.function.log_f(circles.ravel()).real.reshape(circles.shape)
        if not (np.sort(sizes[1:], axis=0)[1] > sizes[0] + 3).all():
            return None
        return np.append(zeros[:pairs], zeros[pairs:].real) if self.mirrored else zeros

    def _holds(self, points: list[complex], slack: float) -> bool:
        low, high = self.corner - slack * (1 + 1j), self.opposite + slack * (1 + 1j)
        return all(low.real <= z.real <= high.real and low.imag <= abs(z.imag) <= high.imag for z in points)

    def _in_order(self, samples: Complexes) -> Complexes:
        """Those on the contour, anticlockwise from the bottom right corner."""
        x, y = samples[0].real, samples[0].imag
        left, bottom, right, top = self.corner.real, self.corner.imag, self.opposite.real, self.opposite.imag
        inside = (x >= left) & (x <= right) & (y >= bottom) & (y <= top)
        sides = [(x == right, y), (y == top, -x), (x == left, -y), (y == bottom, x)][: 4 - self.mirrored]
        members = [((inside & on_side).nonzero()[0], along) for on_side, along in sides]
        return samples[:, np.concatenate([which[along[which].argsort()] for which, along in members])]

    def _resolved(self, samples: Complexes) -> tuple[Complexes, Complexes]:
        """With more samples where the slopes leave the change of ln f in doubt, and those changes."""
        while np.isfinite(samples).all() and samples.shape[1] < self.function.most_samples:
            steps, rises, bends = samples[:, 1:] - samples[:, :-1]
            expected = steps * (samples[2, :-1] + bends / 2)
            misfit = rises - expected
            misfit -= 2j * np.pi * np.rint(misfit.imag / (2 * np.pi))
            may_alias = np.abs(expected) > 3  # a step of a whole period of exp(zt) would look smooth
            rough = np.flatnonzero((np.abs(misfit) > 0.3) | (np.abs(steps * bends) > 1.5) | may_alias)
            if not rough.size:
                return samples, expected + misfit
            starts, steps = samples[0, rough], steps[rough]
            if (np.abs(steps) < 100 * _FINEST * np.abs(starts)).any():
                break
            if rough.size > _MANY_STEPS and self.function.is_noise(starts[:: rough.size // 10]):
                break
            points = starts[:, None] + steps[:, None] * _QUARTERS
            fresh = self.function.sample(points.ravel(), np.repeat(np.abs(steps) / 4, 3))
            samples = np.insert(samples, np.repeat(rough + 1, 3), fresh, axis=1)
        raise AccuracyError("rounding hides the phase")


def _line(start: complex, end: complex, parts: int) -> Complexes:
    """Points on a side, closer together if it starts near the origin."""
    points = np.append(start + (end - start) * (np.arange(parts) / parts), end)
    if start.imag == 0 and 0 < 16 * abs(start) < end.imag:
        return np.append(points, start + 1j * abs(start) * 2 ** np.arange(-1, np.log2(end.imag / abs(start)) - 3))
    return points


def _aberth_steps(guesses: list[complex], slopes: list[complex]) -> Iterator[tuple[complex, float]]:
    """Better guesses for the zeros of a polynomial, each with about how far it may still be from its zero."""
    pulls = [slope - sum(1 / (z - w) for w in guesses if w != z) for z, slope in zip(guesses, slopes, strict=True)]
    for z, pull in zip(guesses, pulls, strict=True):
        move = 1 / pull if pull else 0j
        near = [
            (w, other) for w, other in zip(guesses, pulls, strict=True) if abs(z - w) < (len(pulls) + 2) * abs(move)
        ]
        if len(near) > 1:
            # Towards a multiple zero they would only creep. Newton's step for that order shows if it is one.
            slopes = [other + sum(1 / (w - v) for v, _ in near if v != w) for w, other in near]
            aims = [w - len(near) / slope for (w, _), slope in zip(near, slopes, strict=True) if slope]
            centre = sum(aims) / len(near)
            spread = max(abs(aim - centre) for aim in aims) ** 0.5 * abs(z - centre) ** 0.5
            if spread < 0.3 * abs(z - centre):
                offset = (z - centre) * max(0.01, spread / abs(z - centre))
                yield centre + offset, abs(offset)
                continue
        yield z - move, abs(move)


def rising_zeros(whole: Box) -> Iterator[complex]:
    """Of a conjugate pair, the one below the axis comes first. Raises where rounding takes over."""
    boxes = [whole] if whole.count else []
    found: list[tuple[float, float]] = []
    while boxes or found:
        if found and (not boxes or found[0][0] <= boxes[0].corner.real):
            x, y = heapq.heappop(found)
            yield from [complex(x, -y), complex(x, y)] if y else [complex(x)]
            continue
        box = heapq.heappop(boxes)
        if (zeros := box.zeros()) is not None:
            for zero in zeros.tolist():
                heapq.heappush(found, (zero.real, abs(zero.imag)))
            continue
        # Where many zeros lie one above the other, thin boxes single out the leftmost.
        crowded = box.count > _FEW_ZEROS and not box.mirrored
        for part in box.parts(max(1, 1.1 * whole.size.imag / whole.size.real) if crowded else 1):
            heapq.heappush(boxes, part)
