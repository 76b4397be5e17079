"""Where the run-and-tumble costs are infinite, from the signs of V' and ε' and the orders of their zeros.

The particle turns only while it climbs V, so no history shows a potential U = V + ε that slopes against V.
The quadratic cost integrates ε'²/|V'|, and diverges at a zero of V' unless ε' vanishes fast enough there.

Rounding hides the sign of V' very near a zero. Each zero is therefore judged from its flanks: the nearest
point on either side where that sign is certain.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...models.interval import Interval
from ...numerics import checks
from ...numerics.arrays import Floats
from ...numerics.logspace import log
from .perturbation import Perturbation, Ready

_ROUNDING = 8 * float(np.finfo(float).eps)
_TINY = float(np.finfo(float).tiny)
_GRID = np.linspace(-1, 1, 1025)
_TO_WALL = 1 - 0.5 ** np.arange(10, 54, 2)
_SIDES = np.array([-1.0, 1.0])
_LADDER = np.linspace(1, 0, 48)
_ZOOM = np.linspace(0, 1, 65)
_RESOLUTION = 1e-13  # of m and of ε'/V': what differs by less may differ by rounding alone
_LEAST_POWER = 0.01


class Slopes:
    def __init__(self, space: Interval, perturbation: Perturbation) -> None:
        self.space, self.potential, self.perturbation = space, space.potential, perturbation
        self.ready = isinstance(perturbation, Ready)
        self._log_slope = perturbation.log_slope if isinstance(perturbation, Ready) else None

    def change(self, m: Floats) -> Floats:
        """ε', between the walls."""
        return checks.evaluate("the perturbation's slope", self.perturbation.slope, m)

    def log_change(self, m: Floats) -> Floats:
        """ln |ε'|."""
        return self._log_slope(m)[1] if self._log_slope else log(np.abs(self.change(m)))

    def doubt(self, m: Floats) -> Floats:
        """The rounding error of V'. A user's ε' may hold a plainer V' than ours, which cancels at m = 0."""
        size, coupling = np.minimum(np.abs(m), self.potential.inner_domain[1]), self.potential.coupling
        if self.ready:
            terms = np.arctanh(size) * np.minimum(1, 400 * size**2) + abs(1 - coupling) * size
        else:
            terms = np.arctanh(size) + coupling * size
        return _ROUNDING * (terms + abs(self.potential.field))

    def force(self, m: Floats) -> tuple[Floats, Floats]:
        """|V'|, no smaller than its typical rounding error, and the sign of V', 0 where that is in doubt."""
        slope, doubt = self.potential.slope(m), self.doubt(m)
        return np.maximum(np.abs(slope), doubt / 8 + _TINY), np.sign(slope) * (np.abs(slope) > doubt)

    @cached_property
    def landmarks(self) -> Floats:
        """The edges of the perturbation's features, and where V' comes nearest to a further zero."""
        own = self.perturbation.landmarks if isinstance(self.perturbation, Ready) else ()
        points = np.concatenate([own, self._bends])
        return points[np.abs(points) < 1]

    @cached_property
    def scan(self) -> Floats:
        """Points close enough together to show every feature of V and ε."""
        marks = np.sort(self.landmarks)
        between = np.linspace(marks[:-1], marks[1:], 8).ravel()
        points = np.concatenate([_GRID, _TO_WALL, -_TO_WALL, self.space.mesh, between])
        return np.unique(self.potential.inside(points))

    def quadratic_diverges(self) -> bool:
        if self._moved.any():
            return True
        # Clear of rounding, |m - zero| ε'²/|V'| must fall as a power on the way in.
        zeros = self._zeros[:, None, None]
        offsets = (self._flanks[..., None] - zeros) * [32, 1024]
        m = self.potential.inside(zeros + offsets)
        near, far = np.moveaxis(2 * self.log_change(m) - np.log(self.force(m)[0]), -1, 0)
        resolved = (np.abs(m) < self.potential.inner_domain[1]).all(axis=-1) & np.isfinite(near)
        return bool((resolved & (near > far + (1 - _LEAST_POWER) * np.log(32))).any())

    @cached_property
    def any_forbidden(self) -> bool:
        return bool(self._moved.any() or self._opposed[1].size)

    @cached_property
    def forbidden(self) -> tuple[tuple[float, float], ...]:
        """The intervals where U' and V' have opposite signs."""
        examined, found = self._opposed
        if not found.size:
            return ()
        m = np.unique(np.concatenate([examined, found, self._zeros, _SIDES]))
        opposed = np.isin(m, found)
        changes = np.flatnonzero(np.diff(opposed, prepend=False, append=False)).reshape(-1, 2)
        first, after = changes.T
        inner = np.column_stack([m[first], m[after - 1]])
        outer = np.column_stack([m[np.maximum(first - 1, 0)], m[np.minimum(after, m.size - 1)]])
        ends = outer.copy()
        loose = ~np.isin(outer, np.append(self._zeros, _SIDES))
        ends[loose] = self._last_opposed(inner[loose], outer[loose])
        return tuple((float(low), float(high)) for low, high in ends)

    @cached_property
    def _opposed(self) -> tuple[Floats, Floats]:
        """The points examined, and those found forbidden: at least one in each such interval."""
        m = np.union1d(self.scan, self._ladders[np.abs(self._ladders) < 1])
        margin = self._margin(m)
        m, margin = m[margin < np.inf], margin[margin < np.inf]
        return m, np.concatenate([m[margin < 0], self._hidden_dips(m, margin), self._flanks[self._moved]])

    def _margin(self, m: Floats) -> Floats:
        """U'/V', given the benefit of rounding: negative only where it is certainly so."""
        slope, doubt = self.potential.slope(m), self.doubt(m)
        certain = np.abs(slope) > doubt
        with np.errstate(over="ignore"):
            ratio = (np.sign(slope) * self.change(m) + doubt) / np.where(certain, np.abs(slope), 1)
        return np.where(certain, 1 + _RESOLUTION + ratio, np.inf)

    def _hidden_dips(self, m: Floats, margin: Floats) -> Floats:
        """Where U'/V' dips below 0 between the points ``m``, as it first does when the amplitude grows."""
        before, here, after = margin[:-2], margin[1:-1], margin[2:]
        lowest = (here >= 0) & (here <= np.minimum(before, after))
        dips = np.flatnonzero(lowest & (np.maximum(before, after) > 1.1 * here))
        if dips.size == 0:
            return np.empty(0)
        low, high, rows = m[dips], m[dips + 2], np.arange(dips.size)
        for _ in range(5):
            points = low[:, None] + (high - low)[:, None] * _ZOOM
            margins = self._margin(points)
            best = np.clip(margins.argmin(axis=1), 1, _ZOOM.size - 2)
            low, high = points[rows, best - 1], points[rows, best + 1]
        return points[rows, best][margins[rows, best] < 0]

    def _last_opposed(self, inner: Floats, outer: Floats) -> Floats:
        """How far the opposition goes on from each inner point towards its outer one."""
        rows = np.arange(inner.size)
        for _ in range(7 if inner.size else 0):
            points = inner[:, None] + (outer - inner)[:, None] * _ZOOM
            allowed = self._margin(self.potential.inside(points[:, 1:])) >= 0
            allowed[:, -1] = True
            last = allowed.argmax(axis=1)
            inner, outer = points[rows, last], points[rows, last + 1]
        return inner

    @cached_property
    def _bends(self) -> Floats:
        coupling = self.potential.coupling
        return _SIDES * np.sqrt(1 - 1 / coupling) if coupling > 1 else np.empty(0)

    @cached_property
    def _zeros(self) -> Floats:
        """The extrema of V, and then the point where V' only touches 0 if the field is the spinodal one."""
        touches = self.force(self._bends)[1] == 0
        return np.concatenate([self.potential.extrema, self._bends[touches]])

    @cached_property
    def _ladders(self) -> Floats:
        """For each zero and each side of it, points at distances that grow geometrically."""
        zeros = self._zeros[:, None, None]
        nearest = np.where(zeros == 0, 1e-90, 4 * np.spacing(np.abs(zeros))) if self.ready else _RESOLUTION
        return np.clip(zeros + _SIDES[:, None] * nearest**_LADDER * 0.01 ** (1 - _LADDER), -1, 1)

    @cached_property
    def _flanks(self) -> Floats:
        certain = self.force(self._ladders)[1] != 0
        return np.take_along_axis(self._ladders, certain.argmax(axis=-1)[..., None], axis=-1)[..., 0]

    @cached_property
    def _moved(self) -> NDArray[np.bool_]:
        """The flanks towards which an extremum of V moves, because ε' keeps one sign across it."""
        flanks = self._flanks.flatten()
        forces = np.sign(self.potential.slope(self._flanks))
        with np.errstate(all="ignore"):  # a flank can be a wall
            slopes = self._log_slope(flanks)[0] if self._log_slope else self.perturbation.slope(flanks)
        pushes = np.sign(np.broadcast_to(slopes, flanks.shape)).reshape(forces.shape)
        crossing = (pushes[:, 0] == pushes[:, 1]) & (forces[:, 0] != forces[:, 1])
        return crossing[:, None] & (pushes == -forces)
