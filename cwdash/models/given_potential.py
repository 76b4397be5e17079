"""A potential that is known only through two functions. Its shape and its symmetry are found by sampling them."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..numerics import checks
from ..numerics.arrays import EPSILON, Floats, Observable
from ..numerics.smooth_pieces import PROBES, smooth_pieces
from .potential import Potential
from .stretches import Stretches

_SECTIONS, _ROUNDS = 64, 8  # narrows a step between two samples to the last bit


class GivenPotential(Potential):
    def __init__(
        self, value: Observable, slope: Observable, domain: tuple[float, float], knots: ArrayLike = ()
    ) -> None:
        self._given_value, self._given_slope, self.domain, self._even = value, slope, domain, False
        # A piecewise polynomial, which gives its knots, hides nothing between them and needs few probes.
        knots = np.asarray(knots, dtype=float)
        edges = np.union1d(np.linspace(*domain, 3), knots[(knots > domain[0]) & (knots < domain[1])])
        self._pieces = smooth_pieces("potential", self.value, self.slope, edges, PROBES // 16 if knots.size else PROBES)
        self.steep_walls = self._pieces.singular_ends
        m = self._pieces.samples
        odd = np.abs(self.value(m) - self.value(np.clip(sum(domain) - m, *domain)))
        rounding = 8 * EPSILON * (self.magnitude + np.abs(domain).max() * np.abs(self.slope(m)))
        self.mirrored = bool((odd <= rounding).all())
        self._even = self.mirrored and domain[0] == -domain[1]

    def value(self, m: Floats) -> Floats:
        m = np.minimum(np.abs(m) if self._even else np.maximum(m, self.domain[0]), self.domain[1])
        return checks.evaluate("potential", self._given_value, np.asarray(m))

    def slope(self, m: Floats) -> Floats:
        m = np.asarray(self.inside(np.asarray(m)))
        if self._even:
            return np.sign(m) * checks.evaluate("slope", self._given_slope, np.asarray(np.abs(m)))
        return checks.evaluate("slope", self._given_slope, m)

    def curvature(self, m: Floats) -> Floats:
        left, right = (self.inside(m + side * 1e-6 * self.length) for side in (-1, 1))
        return (self.slope(right) - self.slope(left)) / (right - left)

    def slope_rounding(self, m: Floats) -> Floats:
        return EPSILON * (np.abs(self.slope(m)) + self._typical_slope)

    @property
    def magnitude(self) -> float:
        return 4 * self._pieces.magnitude

    @property
    def tilt(self) -> float | None:
        return 0.0 if self._even else None

    @cached_property
    def knots(self) -> Floats:
        return np.union1d(self._pieces.edges, -self._pieces.edges) if self._even else self._pieces.edges

    @cached_property
    def inflections(self) -> Floats:
        m, slopes = self._sampled_slope
        changes = np.diff(slopes)
        clear = np.flatnonzero(np.abs(changes) > 1e3 * EPSILON * (np.abs(slopes[1:]) + self._typical_slope))
        return m[clear[1:][np.diff(np.sign(changes[clear])) != 0]]

    @cached_property
    def stretches(self) -> Stretches:
        m, slopes = self._sampled_slope
        level = np.convolve(slopes == 0, np.ones(5), "same") == 5  # a lone zero is a turning point or a shoulder
        clear = level | (np.abs(slopes) > self._slope_noise)
        m, signs = m[clear], np.sign(slopes[clear])
        before = np.flatnonzero(np.diff(signs))
        turns = self._sign_changes(m[before], m[before + 1], signs[before])
        if self._even:
            turns = (turns - turns[::-1]) / 2
        edges = np.array([self.domain[0], *turns, self.domain[1]])
        return Stretches(edges, np.append(signs[before], signs[-1] if signs.size else 0.0))

    def reflected(self) -> Potential:
        return ReflectedPotential(self)

    @cached_property
    def _sampled_slope(self) -> tuple[Floats, Floats]:
        m = np.union1d(self._pieces.samples, self.inner_domain)
        m = np.union1d(m, self._flattest_points(m))
        m = np.union1d(m, -m) if self._even else m
        return m, self.slope(m)

    def _flattest_points(self, m: Floats) -> Floats:
        """Where V' comes closest to 0 between samples, since a well that is being born may fit between two."""
        slopes = self.slope(m)
        sizes = np.abs(slopes)
        dips = 1 + np.flatnonzero((sizes[1:-1] < sizes[:-2]) & (sizes[1:-1] <= sizes[2:]))
        left, right, signs = m[dips - 1], m[dips + 1], np.sign(slopes[dips - 1])
        for _ in range(3):
            points = np.linspace(left, right, _SECTIONS + 1, axis=1)
            best = (signs[:, None] * self.slope(points))[:, 1:-1].argmin(axis=1)
            left, right = (points[np.arange(dips.size), best + side] for side in (0, 2))
        return (left + right) / 2

    @cached_property
    def _typical_slope(self) -> float:
        return float(np.abs(np.diff(self.value(self._pieces.samples))).sum() / self.length)

    @property
    def _slope_noise(self) -> float:
        return 64 * EPSILON * self._typical_slope

    def _sign_changes(self, left: Floats, right: Floats, signs: Floats) -> Floats:
        """The first point of each bracket at which V' has lost its sign; a knot, if V' is 0 there to rounding."""
        knots = np.append(self.knots[np.abs(self.slope(self.knots)) <= self._slope_noise], np.inf)
        knot = knots[knots.searchsorted(left)]
        on_knot, rows = knot <= right, np.arange(left.size)
        for _ in range(0 if on_knot.all() else _ROUNDS):
            m = np.linspace(left, right, _SECTIONS + 1, axis=1)
            lost = np.sign(self.slope(m)) != signs[:, None]
            lost[:, 0], lost[:, -1] = False, True
            first = lost.argmax(axis=1)
            left, right = m[rows, first - 1], m[rows, first]
        return np.where(on_knot, knot, right)


class ReflectedPotential(Potential):
    """V(-m), with every landmark at exactly minus its place."""

    def __init__(self, original: Potential) -> None:
        self._original, self.steep_walls = original, original.steep_walls
        self.domain = -original.domain[1], -original.domain[0]

    def value(self, m: Floats) -> Floats:
        return self._original.value(-m)

    def slope(self, m: Floats) -> Floats:
        return -self._original.slope(-m)

    def curvature(self, m: Floats) -> Floats:
        return self._original.curvature(-m)

    def slope_rounding(self, m: Floats) -> Floats:
        return self._original.slope_rounding(-m)

    @property
    def magnitude(self) -> float:
        return self._original.magnitude

    @cached_property
    def stretches(self) -> Stretches:
        return Stretches(*(-part[::-1] for part in self._original.stretches))

    @property
    def knots(self) -> Floats:
        return -self._original.knots[::-1]

    @property
    def inflections(self) -> Floats:
        return -self._original.inflections[::-1]

    @property
    def tilt(self) -> float | None:
        return self._original.tilt and -self._original.tilt

    def reflected(self) -> Potential:
        return self._original
