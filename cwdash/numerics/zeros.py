"""The zeros of an analytic function f in a rectangle, by rising real part, none skipped.

The phase of f turns once round a box for each zero inside it, and the same contour gives their power sums. Boxes are
cut, the leftmost first, until those sums give guesses for their zeros. The series of f on a small ring round a guess
then both refines and confirms it. f is known through its logarithm, and is real on the real axis, so only the upper
half-plane is searched.
"""

import heapq
import itertools
import math
import operator
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from .arrays import Complexes, Floats
from .errors import AccuracyError

_NUDGE, _FINEST = 1e-7, 1e-13  # the largest and smallest relative step of a difference quotient
_CUTS = 0.47, 0.59, 0.38  # not round, and more than one, in case a cut meets a zero
_FEW_ZEROS = 8
_TIGHT, _ZOOM = 0.04, 0.02  # of a box: the spread of a cluster, and the least reach of a box round it
_MANY_STEPS = 200
_RING = np.append(0, np.exp(2j * np.pi * np.arange(6) / 6))
_TO_SERIES = np.linalg.inv(np.vander(_RING, increasing=True)).T
_WIDEST_RING = 1 / 400  # of a box
_MARGIN = 20  # of the tolerance over what rounding is seen to do


class Analytic(NamedTuple):
    log_f: Callable[[Complexes], Complexes]
    tolerance: float
    """Each zero is shown to lie within this fraction of its real part."""
    most_samples: int
    """A contour that needs more is lost in rounding."""
    unseen_rounding: float = 0.0
    """That of f's coefficients, over that of its evaluation. It is the same at every point, so no series shows it."""

    def sample(self, points: Complexes, spacing: Floats | float) -> Complexes:
        """The rows z, ln f and f'/f, at points that are about ``spacing`` apart."""
        sizes = np.abs(points)
        beside = points + np.maximum(np.minimum(1e-3 * spacing, _NUDGE * sizes), _FINEST * sizes)
        here, there = self.log_f(np.concatenate([points, beside])).reshape(2, -1)
        with np.errstate(all="ignore"):
            return np.array([points, here, _within_a_turn(there - here) / (beside - points)])

    def series(self, points: list[complex], radii: list[float]) -> list[list[complex]]:
        """For each point, a multiple of f in powers of (z - point)/radius. The last term also holds the rounding."""
        rings = np.array(points)[:, None] + np.array(radii)[:, None] * _RING
        logs = self.log_f(rings.ravel()).reshape(rings.shape)
        with np.errstate(invalid="ignore"):
            return np.exp(logs - logs.real.max(axis=1, keepdims=True)).dot(_TO_SERIES).tolist()

    def is_noise(self, points: Complexes) -> bool:
        """Whether rounding leaves f with too few digits for its slope at one of these, at any spacing."""
        before, here, after = self.log_f(np.outer([1 - 1e-12, 1, 1 + 1e-12], points).ravel()).real.reshape(3, -1)
        with np.errstate(invalid="ignore"):
            return bool((np.abs(before - 2 * here + after) > 3e-4).any())


class Box:
    """A rectangle with f sampled round it so closely that its phase cannot slip.

    A box that stands on the real axis includes its mirror image, and its contour is the upper half.
    """

    def __init__(self, function: Analytic, corner: complex, opposite: complex, known: Complexes | None = None) -> None:
        self.function, self.corner, self.opposite = function, corner, opposite
        self.size, self.mirrored = opposite - corner, corner.imag == 0
        self._centre = corner + (self.size.real if self.mirrored else self.size) / 2
        samples = _outline(function, corner, opposite) if known is None else self._in_order(known)
        self.samples, self._changes = self._resolved(samples)
        self.count = round(self._changes.sum().imag / np.pi / (1 if self.mirrored else 2))
        if self.count < 0:
            raise AccuracyError("rounding hides the phase")

    def __lt__(self, other: "Box") -> bool:
        return (self.corner.real, self.corner.imag) < (other.corner.real, other.corner.imag)

    @property
    def near_top(self) -> Complexes:
        """The samples on the right side, from three quarters of the way between the axis and the top."""
        z = self.samples[0]
        return self.samples[:, (z.real == self.opposite.real) & (z.imag > 0.74 * self.opposite.imag)]

    def parts(self, aspect: float, beyond: float) -> list["Box"]:
        """Smaller boxes that hold its zeros: one round a tight cluster, or else two parts."""
        mean, spread = self._mean_and_spread
        if spread < _TIGHT * abs(self.size):
            ends = mean + max(_ZOOM * abs(self.size), 2.5 * spread) * np.array([-1 - 1j, 1 + 1j])
            x = ends.real.clip(self.corner.real, self.opposite.real)
            y = ends.imag.clip(self.corner.imag, self.opposite.imag)
            with suppress(AccuracyError):
                if x[0] < x[1] and y[0] < y[1]:
                    corner, opposite = (x + 1j * y).tolist()
                    known = np.hstack([self.samples, _outline(self.function, corner, opposite)])
                    if (inner := Box(self.function, corner, opposite, known)).count == self.count:
                        return [inner]
        for start, end in self._cuts(aspect, beyond):
            try:
                fresh = self.function.sample(np.array(_line(start, end, 12)), abs(end - start) / 12)
                first = Box(self.function, self.corner, end, np.hstack([self.samples, fresh]))
                second = Box(self.function, start, self.opposite, np.hstack([self.samples, first.samples]))
            except AccuracyError:
                continue
            if first.count + second.count * (1 + self.mirrored - second.mirrored) == self.count:
                return [half for half in (first, second) if half.count]
        raise AccuracyError("rounding hides a zero")

    def _cuts(self, aspect: float, beyond: float) -> Iterator[tuple[complex, complex]]:
        """The ends of lines to cut along, the best first. Halves keep the ratio of height to width below ``aspect``."""
        (left, bottom), (right, top) = ((z.real, z.imag) for z in (self.corner, self.opposite))
        upright, mean = self.size.imag < aspect * self.size.real, self._mean_and_spread[0].real
        if self.count > _FEW_ZEROS and left < beyond < min(mean, right):
            yield complex(beyond, bottom), complex(beyond, top)
        if self.mirrored and not upright:  # above the lowest few zeros, which the phase along the sides shows
            heights = np.maximum(self.samples[0, 1:].imag, self.samples[0, :-1].imag)
            order = heights.argsort()
            few = self._changes.imag[order].cumsum() > np.pi * min(self.count, _FEW_ZEROS) / 2
            y = min(max(1.03 * heights[order[few.argmax()]], self.size.real / 8), _CUTS[0] * top)
            yield complex(left, y), complex(right, y)
        for cut in _CUTS:
            middle = self.corner + cut * self.size
            if upright:  # across decades, in the logarithm
                x = left ** (1 - cut) * right**cut if left > 0 and right > max(8 * left, 2 * mean) else middle.real
                yield complex(x, bottom), complex(x, top)
            else:
                yield complex(left, middle.imag), complex(right, middle.imag)

    def zeros(self) -> list[complex] | None:
        """Its zeros on and above the axis, or None if the box should be made smaller first."""
        tolerance, size = self.function.tolerance, abs(self.size)
        if size < tolerance * self.corner.real / 2:
            return [self._mean_and_spread[0]] * self.count
        if self.count > _FEW_ZEROS / (2 if self._mean_and_spread[1] < _TIGHT * size else 1):
            return None
        found: list[complex] = []
        guesses = dict.fromkeys(self._guesses(), size)
        for _ in range(10 + 2 * self.count):
            if len({*guesses, *found}) < self.count or not all(self._holds(z, size / 16) for z in guesses):
                return None
            guesses = self._improved(guesses, found)
            if len(found) == self.count:
                break
        if len(found) < self.count or not all(map(self._holds, found)):
            return None
        if not self.mirrored:
            return found
        found.sort(key=lambda z: -z.imag)
        pairs = min(sum(z.imag > tolerance * z.real / 2 for z in found), self.count // 2)
        return found[:pairs] + [complex(z.real) for z in found[pairs : self.count - pairs]]

    def _improved(self, guesses: dict[complex, float], found: list[complex]) -> dict[complex, float]:
        """One step for each guess, which is given with its last. Those that it confirms go to ``found``."""
        tolerance, others = self.function.tolerance, [*guesses, *found]
        margin = _MARGIN + self.function.unseen_rounding
        distances = {z: sorted(abs(z - w) for w in others if w != z) for z in guesses}
        radii = {}
        for z, step in guesses.items():
            room = min(step, abs(z) / 50, *(each / 3 for each in distances[z][:1]))
            radii[z] = max(min(max(room, tolerance * abs(z.real)), _WIDEST_RING * abs(self.size)), _FINEST * abs(z))
        series = dict(zip(guesses, self.function.series(list(guesses), list(radii.values())), strict=True))
        crowds = {z: 1 + sum(each < 2 * radii[z] for each in distances[z]) for z in guesses}
        for z, radius in radii.items():
            root, error = lone_root(series[z])
            if crowds[z] == 1 and margin * error * radius < tolerance * (z + radius * root).real:
                found.append(z + radius * root)
                del series[z]
        if not series or any(3 * abs(terms[-1]) > max(map(abs, terms)) for terms in series.values()):
            return {}  # done, or f varies too quickly for a box of this size
        # By Cauchy's formula, this leaves f'/f for the polynomial that has the zeros in the box.
        nodes, weights = self._quadrature
        outer = (1 / (nodes - np.array(list(series))[:, None])).dot(weights).tolist()
        others, moves = [*series, *found], {}
        for (z, terms), rest in zip(series.items(), outer, strict=True):
            known = self._holds(z) * rest + sum(1 / (z - w) for w in others if w != z)
            move = terms[0] / ((terms[1] / radii[z] - known * terms[0]) or math.inf)  # Ehrlich and Aberth's
            # Zeros that lie within the tolerance of each other: f is much larger on the ring than at its centre.
            still = max(10 * abs(move), 0.9 * radii[z]) < tolerance * z.real
            if still and _MARGIN * abs(terms[0]) + margin * abs(terms[-1]) < max(map(abs, terms)):
                found.append(z - move)
            elif not (still and crowds[z] == 1 and 100 * abs(move) < tolerance * z.real):  # or it is lost in rounding
                moves[z] = move
        return {root: min(abs(root - z) for z in moves) for root in _fitted_roots(moves)} if moves else {}

    @cached_property
    def _quadrature(self) -> Complexes:
        """Nodes and weights for ∮ g d(ln f)/(2πi), by Simpson's rule on Hermite's cubic."""
        z, _, slope = self.samples
        steps = z[1:] - z[:-1]
        first, last = steps * slope[:-1], steps * slope[1:]
        rule = np.concatenate([z[:-1], z[1:], z[:-1] + steps / 2, first, last, 6 * self._changes - first - last])
        rule[rule.size // 2 :] /= 12j * np.pi
        rule = rule.reshape(2, -1)
        return np.concatenate([rule, rule.conj()], axis=1) if self.mirrored else rule

    @cached_property
    def _mean_and_spread(self) -> tuple[complex, float]:
        nodes, weights = self._quadrature
        offsets = (nodes - self._centre) / (unit := abs(self.size))
        mean, square = (complex(each.dot(weights)) / self.count for each in (offsets, offsets * offsets))
        mean = mean.real if self.mirrored else mean
        return complex(self._centre + unit * mean), unit * abs(square - mean**2) ** 0.5 * (self.count > 1)

    def _guesses(self) -> list[complex]:
        """The roots of a polynomial with the right power sums.

        Its variable is u = (z - mean)/(z - pole), which puts zeros that lie one above the other round a circle. The
        power sums of z itself would hardly tell the lower ones apart.
        """
        (nodes, terms), (mean, spread) = self._quadrature, self._mean_and_spread
        pole = complex(self.opposite.real + max(spread, self.size.real), mean.imag)
        mean = complex(min(max(mean.real, self.corner.real), self.opposite.real), mean.imag)
        nodes = (nodes - mean) / (nodes - pole)
        sums, coefficients = [], [-1.0 + 0j]
        for degree in range(1, self.count + 1):  # Newton's identities
            sums.append(complex(terms.dot(nodes)))
            coefficients.append(-sum(map(operator.mul, sums, coefficients[::-1])) / degree)
            terms = terms * nodes
        companion = np.zeros((self.count, self.count), dtype=complex)
        companion[0], companion.flat[self.count :: self.count + 1] = coefficients[1:], 1
        return [(mean - pole * root) / (1 - root) for root in _eigenvalues(companion)]

    def _holds(self, z: complex, slack: float = 0.0) -> bool:
        low, high = self.corner - slack * (1 + 1j), self.opposite + slack * (1 + 1j)
        return low.real <= z.real <= high.real and low.imag <= abs(z.imag) <= high.imag

    def _in_order(self, samples: Complexes) -> Complexes:
        """Those on the contour, anticlockwise from the bottom right corner."""
        x, y = samples[0].real, samples[0].imag
        left, bottom, right, top = self.corner.real, self.corner.imag, self.opposite.real, self.opposite.imag
        inside = (x >= left) & (x <= right) & (y >= bottom) & (y <= top)
        sides = [(x == right, y), (y == top, -x), (x == left, -y), (y == bottom, x)][: 4 - self.mirrored]
        members = [((inside & on_side).nonzero()[0], along) for on_side, along in sides]
        order = np.concatenate([which[along[which].argsort()] for which, along in members])
        return samples[:, order[np.concatenate([[True], samples[0, order[1:]] != samples[0, order[:-1]]])]]

    def _resolved(self, samples: Complexes) -> tuple[Complexes, Complexes]:
        """With more samples where the slopes leave the change of ln f in doubt, and those changes."""
        for rounds in itertools.count():
            if not np.isfinite(samples).all() or samples.shape[1] > self.function.most_samples:
                break
            steps, rises, bends = samples[:, 1:] - samples[:, :-1]
            expected = steps * (samples[2, :-1] + bends / 2)
            misfit = _within_a_turn(rises - expected)
            # A step of whole periods of exp(zt) may look smooth, but three in a row do not fit so well by chance.
            errors = np.abs(misfit)
            may_alias = (np.abs(expected) > 3) & (np.convolve(errors, [1, 1, 1])[1:-1] > 0.02)
            rough = ((errors > 0.3) | (np.abs(steps * bends) > 1.5) | may_alias).nonzero()[0]
            if not rough.size:
                return samples, expected + misfit
            starts, steps = samples[0, rough], steps[rough]
            if (np.abs(steps) < 100 * _FINEST * np.abs(starts)).any():
                break
            if rough.size > _MANY_STEPS and self.function.is_noise(starts[:: rough.size // 10]):
                break
            parts = 8 if rounds > 1 and rough.size < 12 else 4  # a few steps that stay rough are very close to a zero
            points = starts[:, None] + steps[:, None] * (np.arange(1, parts) / parts)
            fresh = self.function.sample(points.ravel(), (np.abs(steps) / parts).repeat(parts - 1))
            order = np.concatenate([np.arange(samples.shape[1]), rough.repeat(parts - 1)]).argsort(kind="stable")
            samples = np.concatenate([samples, fresh], axis=1).take(order, axis=1)
        raise AccuracyError("rounding hides the phase")


def _within_a_turn(changes: Complexes) -> Complexes:
    """Changes of a logarithm, less whole turns of the phase."""
    return changes - 2j * np.pi * np.rint(changes.imag / (2 * np.pi))


def _outline(function: Analytic, corner: complex, opposite: complex) -> Complexes:
    """First samples of a box, anticlockwise from its bottom right corner."""
    right, left, size = complex(opposite.real, corner.imag), complex(corner.real, opposite.imag), opposite - corner
    up, across, down = (20, 3, 8) if size.imag > size.real else (6, 8, 3)
    points = _line(right, opposite, up) + _line(left, opposite, across)[-2::-1] + _line(corner, left, down)[-2::-1]
    return function.sample(np.array(points + _line(corner, right, across)[1:] * (corner.imag > 0)), abs(size) / 20)


def _line(start: complex, end: complex, parts: int) -> list[complex]:
    """Points on a side, closer together if it starts near the origin."""
    step = (end - start) / parts
    thirds = math.log(step.imag / abs(start), 3) if start.imag == 0 and 0 < abs(start) < step.imag else 0
    near = [start + step / 3**k for k in range(math.ceil(thirds) + (thirds > 0), 0, -1)]
    return [start, *near, *[start + k * step for k in range(1, parts)], end]


def lone_root(terms: list[complex]) -> tuple[complex, float]:
    """The root of a series that has only one in the unit disc, by Rouché's theorem, and about its error.

    Otherwise Newton's step, and inf.
    """
    sizes = list(map(abs, terms))
    if not sum(sizes) < 1.7 * sizes[1]:
        return -terms[0] / terms[1] if terms[1] else 0j, math.inf
    root = 0j
    for _ in range(4):
        value = slope = 0j
        for term in reversed(terms):
            value, slope = value * root + term, slope * root + value
        root -= (move := value / slope)
    return root, sizes[-1] / abs(slope) + abs(move)


def _fitted_roots(moves: dict[complex, complex]) -> list[complex]:
    """The roots of the polynomial for which Aberth's iteration would move these guesses by so much.

    In Lagrange's form its weights solve a linear system. The iteration itself would only creep towards a cluster.
    """
    system = [[1 if z == w else move / (w - z) for w in moves] for z, move in moves.items()]
    weights = scipy.linalg.lapack.zgesv(system, np.array(list(moves.values())))[2]
    return _eigenvalues(np.diag(list(moves)) - weights)


def _eigenvalues(matrix: Complexes) -> list[complex]:
    return (
        scipy.linalg.lapack.zgeev(matrix, compute_vl=0, compute_vr=0)[0].tolist() if np.isfinite(matrix).all() else []
    )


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
            for zero in zeros:
                heapq.heappush(found, (zero.real, abs(zero.imag)))
            continue
        # Where many zeros lie one above the other, thin boxes single out the leftmost.
        crowded = box.count > _FEW_ZEROS and not box.mirrored
        # Most of a crowd usually lies to the right of the zeros that have been found, and need not be told apart.
        beyond = (1.2 + box.function.tolerance / 10) * max(found)[0] - 0.2 * found[0][0] if found else -math.inf
        for part in box.parts(max(1, 1.1 * whole.size.imag / whole.size.real) if crowded else 1, beyond):
            heapq.heappush(boxes, part)
