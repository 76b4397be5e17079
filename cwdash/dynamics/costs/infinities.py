"""Where the run-and-tumble costs with no refresh are infinite, from the signs of V' and ε' and their zeros' orders.

The particle turns only while it climbs V, so no history shows a potential U = V + ε that slopes against V, or
that slopes where V is flat. The quadratic cost integrates ε'²/|V'|, and diverges at a zero of V' unless ε'
vanishes fast enough there.

Rounding hides the sign of V' very near a zero. Each zero is therefore judged from its flanks: the nearest
points on either side where that sign is certain.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...models.potential import Potential
from ...numerics.arrays import EPSILON, Floats
from ...numerics.logspace import log
from .perturbation import Perturbation, Ready

_SIDES = np.array([[-1.0], [1.0]])
_OFFSETS = 0.5 ** np.concatenate([np.arange(300, 56, -16), np.arange(56, 1, -1)])
_ZOOM = np.linspace(0, 1, 65)
_RESOLUTION = 1e-13  # of m and of ε'/V': what differs by less may differ by rounding alone
_LEAST_POWER = 0.01


class _Zeros(NamedTuple):
    """The places where V' may vanish. The other fields have a row for each and a column for each side of it."""

    places: Floats
    approaches: Floats
    """Points ever further from the zero, along a third axis."""
    flanks: Floats
    moved: Floats
    """The sign of the sizes s for which s ε slopes against V right up to the zero; 0 if there is none."""
    diverges: NDArray[np.bool_]


class Infinities:
    def __init__(self, potential: Potential, perturbation: Perturbation, mesh: Floats) -> None:
        self.potential, self.perturbation, self.mesh = potential, perturbation, mesh
        self.ready = isinstance(perturbation, Ready)

    def rounding_error(self, m: Floats) -> Floats:
        """A bound on that of V'. A user's ε' may hold a plainer V' than the model's, whose terms cancel."""
        potential = self.potential
        terms = 0 if self.ready else np.abs(m) * potential.magnitude * (2 / potential.length) ** 2
        return 8 * (potential.slope_rounding(m) + EPSILON * terms)

    def at(self, sizes: Floats) -> NDArray[np.bool_]:
        """Whether the cost of s ε is infinite, for each size s; at s = 0, whether the quadratic cost of ε is."""
        zeros, ratios = self._zeros, self._scan[1]
        if (ratios == -np.inf).any():
            return np.ones(sizes.size, dtype=bool)
        opposed = (sizes * ratios.min(initial=0) < -1) | (sizes * ratios.max(initial=0) < -1)
        moved = (np.sign(sizes)[:, None] == zeros.moved.ravel()).any(axis=1)
        return np.where(sizes == 0, zeros.diverges.any(), opposed | moved)

    def forbidden(self) -> tuple[tuple[float, float], ...]:
        """The intervals where no history shows U'."""
        zeros, (examined, ratios) = self._zeros, self._scan
        found = np.append(examined[ratios < -1], zeros.flanks[zeros.moved > 0])
        if not found.size:
            return ()
        m = np.unique(np.concatenate([examined, found, zeros.places]))
        first, after = np.flatnonzero(np.diff(np.isin(m, found), prepend=False, append=False)).reshape(-1, 2).T
        inner = np.column_stack([m[first], m[after - 1]]).ravel()
        ends = np.column_stack([m[np.maximum(first - 1, 0)], m[np.minimum(after, m.size - 1)]]).ravel()
        loose = ~np.isin(ends, zeros.places)
        ends[loose] = self._last_opposed(inner[loose], ends[loose])
        apart = ends[2::2] - ends[1:-1:2] > _RESOLUTION * self.potential.length
        lows, highs = ends[::2][np.append(True, apart)], ends[1::2][np.append(apart, True)]
        return tuple(zip(lows.tolist(), highs.tolist(), strict=True))

    def _ratios(self, m: Floats) -> Floats:
        """ε'/V', less what rounding may have added: NaN where V' is in doubt, and -inf for a slope on a flat."""
        slope, error = self.potential.slope(m), self.rounding_error(m)
        sign, log_change = self.perturbation._signed_log_slope(m)
        certain = np.where(np.abs(slope) > error, slope * (1 + _RESOLUTION) + np.copysign(error, slope), np.nan)
        with np.errstate(over="ignore"):
            ratios = (sign * np.exp(log_change) / certain).clip(-1e300, 1e300)
        flat = (slope == 0) & self.potential.stretches.has_sign(m, 0)
        return np.where(flat, np.where(sign == 0, 0, -np.inf), ratios)

    @cached_property
    def _scan(self) -> tuple[Floats, Floats]:
        """Points that show every feature of V and ε, with the extremes of ε'/V' among them, and that ratio."""
        between = self.mesh[:-1, None] + np.diff(self.mesh)[:, None] * _ZOOM[::4]
        m = np.unique(self.potential.inside(np.append(between, self._zeros.approaches)))
        ratios = self._ratios(m)
        m, ratios = m[~np.isnan(ratios)], ratios[~np.isnan(ratios)]
        sizes = np.abs(ratios)
        before, here, after = sizes[:-2], sizes[1:-1], sizes[2:]
        rounding = self.rounding_error(m[1:-1]) / (np.abs(self.potential.slope(m[1:-1])) + 1e-300)
        distinct = np.minimum(before, after) < (1 - 1e-9 - np.minimum(8 * rounding, 0.5)) * here
        tops = np.flatnonzero((here >= np.maximum(before, after)) & (here < np.inf) & distinct)
        if not tops.size:
            return m, ratios
        low, high, signs, rows = m[tops], m[tops + 2], np.sign(ratios[tops + 1, None]), np.arange(tops.size)
        for _ in range(4):
            points = low[:, None] + (high - low)[:, None] * _ZOOM
            zoomed = np.nan_to_num(self._ratios(points), neginf=-np.inf)
            best = np.clip((signs * zoomed).argmax(axis=1), 1, _ZOOM.size - 2)
            low, high = points[rows, best - 1], points[rows, best + 1]
        return np.append(m, points[rows, best]), np.append(ratios, zoomed[rows, best])

    def _last_opposed(self, inner: Floats, outer: Floats) -> Floats:
        """How far the opposition goes on from each inner point towards its outer one."""
        rows = np.arange(inner.size)
        for _ in range(8 if inner.size else 0):
            points = inner[:, None] + (outer - inner)[:, None] * _ZOOM
            opposed = self._ratios(self.potential.inside(points[:, 1:])) < -1
            opposed[:, -1] = False
            last = opposed.argmin(axis=1)
            inner, outer = points[rows, last], points[rows, last + 1]
        return inner

    def _places(self) -> tuple[Floats, Floats]:
        """The ends of the stretches and the points where V' only touches 0, and its sign on both sides of each."""
        potential, (edges, signs) = self.potential, self.potential.stretches
        bends = np.append(potential.inflections, potential.knots[1:-1])
        touches = bends[
            (np.abs(potential.slope(bends)) <= self.rounding_error(bends)) & (bends[:, None] != edges).all(1)
        ]
        around = signs[edges[1:-1].searchsorted(touches)]
        sides = np.concatenate([[0], signs, around]), np.concatenate([signs, [0], around])
        return np.append(edges, touches), np.column_stack(sides)

    @cached_property
    def _zeros(self) -> _Zeros:
        potential, (places, headings) = self.potential, self._places()
        zeros, length = places[:, None, None], potential.length
        nearest = np.maximum(4 * np.spacing(np.abs(zeros)), 0 if self.ready else _RESOLUTION * length / 2)
        offsets = np.maximum(_OFFSETS * length, nearest)
        approaches = (zeros + _SIDES * offsets).clip(*potential.domain)
        approaches[headings == 0] = potential.inside(approaches[headings == 0])
        forces, errors = headings[..., None] * potential.slope(approaches), self.rounding_error(approaches)

        # On each side: the flank, and two points so far clear of rounding that they show the orders of the zeros.
        certain, clear = forces > errors, (forces > 32 * errors) & (offsets >= 64 * nearest)
        near = np.minimum(clear.argmax(axis=-1), _OFFSETS.size - 4)
        chosen = np.array([certain.argmax(axis=-1), near, near + 3])
        m, forces = (each[np.arange(places.size)[:, None], [0, 1], chosen] for each in (approaches, forces))
        pushes, log_changes = self.perturbation._signed_log_slope(m, on_walls=True)
        resolved = (forces[1:] > 0).all(axis=0) & (potential.inside(m[2]) == m[2]) & clear.any(axis=-1)
        with np.errstate(all="ignore"):
            logs = np.array([np.log(forces), log_changes, log(np.abs(m - places[:, None]))])
            of_force, of_change, span = logs[:, 2] - logs[:, 1]
            force_order, change_order = of_force / span, of_change / span
            log_ratios = log_changes - logs[0]
        kink = resolved & (force_order < 1e-4)
        vanishes = resolved & ~kink & np.isfinite(log_changes[1])
        # If ε' keeps one sign across an extremum it moves it, however faint it is, unless it fades there as V' does.
        crossing = ((pushes[0].prod(axis=1) > 0) & (headings.prod(axis=1) < 0))[:, None] & ~kink
        if not self.ready:
            persists = np.isfinite(log_ratios[1]) & (log_ratios[0] > log_ratios[1] + np.log(8))
            crossing &= (persists | ~resolved).all(axis=1, keepdims=True)
            noise = _RESOLUTION * np.abs(forces[1]) + self.rounding_error(m[1])
            vanishes &= log_changes[1] > log(noise)  # which has no order
        slower = vanishes & (force_order > 0.2) & (change_order < force_order - 0.1)
        moved = -headings * np.where(crossing, pushes[0], slower * pushes[1])
        diverges = crossing | (vanishes & (2 * change_order - force_order < _LEAST_POWER - 1))
        return _Zeros(places, approaches, m[0], moved, diverges)
