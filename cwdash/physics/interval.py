"""The interval [-1, 1] with the density p ∝ exp(-N V), on which the two continuum processes move.

The layers at the wells and at the barrier are N^(-1/2) wide, and V' diverges at the walls. Integrals start from
a mesh that is graded towards all of these, and refine it as they need.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .checks import AccuracyError, Floats
from .line import Field, Line, Points
from .logspace import Signed, log, log_range_sums
from .potential import Potential, inside_walls
from .quadrature import REFUSE_ABOVE, Interpolant, integrate

_ROUNDING = 1e-12


class Interval(Line):
    step = 0
    first, last = -1.0, 1.0

    def __init__(self, size: int, potential: Potential) -> None:
        self.size, self.potential = size, potential
        self.log_diffusivity = float(np.log(2 / size))
        self.noise = float(np.finfo(float).eps) * size * (4 + potential.coupling + abs(potential.field))
        """The rounding error of N V."""

    @property
    def mode(self) -> float:
        return self.potential.deepest

    @cached_property
    def mesh(self) -> Floats:
        """Edges from -1 to 1, closer together in the layers."""
        extrema = np.array(self.potential.extrema)
        stiffness = np.clip(np.abs(self.potential.curvature(extrema)), 1, 1e12)
        offsets = 2.0 ** np.arange(33) / np.sqrt(self.size * stiffness)[:, None]
        to_wall = 0.25 ** np.arange(1, 20)
        # Well within 1/N of a wall the singularity is faint, and every second edge will do.
        depth = to_wall * self.size
        to_wall = to_wall[(depth > 1e-2) | ((depth > 1e-8) & (np.arange(depth.size) % 2 == 0))]
        layers = [extrema[:, None] + offsets, extrema[:, None] - offsets, extrema, 1 - to_wall, to_wall - 1]
        inner = np.concatenate([[-0.5, 0.0, 0.5], *(layer.ravel() for layer in layers)])
        return np.unique(np.append(inner[np.abs(inner) < 1 - _ROUNDING], [-1, 1]))

    def locate(self, name: str, m: ArrayLike) -> Floats:
        return checks.numbers(name, m, -1, 1, slack=_ROUNDING)

    def position(self, x: Points) -> Floats:
        return x

    def log_p(self, x: Points) -> Floats:
        return self._log_weight(x) - self._log_partition

    def log_asymmetry(self, x: Points) -> Floats:
        return -2 * self.size * self.potential.field * x

    def log_conductance(self, x: Points) -> Floats:
        return self.log_p(x)

    def log_below(self, x: Points) -> Floats:
        return self.log_load(x) + self.log_p(x)

    def log_load(self, x: Points) -> Floats:
        x = np.asarray(x)
        if (beyond := x > self.mesh[self._last_well]).any():
            smooth = np.piecewise(x, [beyond], [self._load_beyond, self._load_to_last_well])
        else:
            smooth = self._load_to_last_well(x)
        return smooth + log(1 + x)

    def log_speed(self, x: Points) -> Floats:
        return np.zeros(np.shape(x))

    def switching_rates(self, x: Points) -> tuple[Floats, Floats]:
        # The extrema say where V climbs. Beside one, rounding in V' would allow a turn, and a detour of exp(N ΔV).
        force, extrema = self.size * self.potential.slope(x), np.array(self.potential.extrema)
        rising = (extrema.searchsorted(x, "left") & 1 == 1) | (x == 1)
        falling = (extrema.searchsorted(x, "right") & 1 == 0) | (x == -1)
        return np.where(rising & (force > 0), force, 0.0), np.where(falling & (force < 0), -force, 0.0)

    def log_sum(self, log_f: Field, start: ArrayLike, stop: ArrayLike) -> Floats:
        return self.signed_sum(None, log_f, start, stop).gain

    def signed_sum(self, factor: Field | None, log_f: Field, start: ArrayLike, stop: ArrayLike) -> Signed:
        starts, stops = np.asarray(start, dtype=float), np.asarray(stop, dtype=float)
        cuts = np.union1d(starts, stops)
        if cuts.size < 2 or not (starts.size and stops.size):
            return Signed(*np.full((2, *np.broadcast(starts, stops).shape), -np.inf))
        pieces = integrate(log_f, cuts, self.mesh, 1e-9 + 4 * self.noise, factor)
        ranges = cuts.searchsorted(starts), cuts.searchsorted(stops)
        gain = log_range_sums(pieces.value.gain, *ranges)
        loss = np.full_like(gain, -np.inf) if factor is None else log_range_sums(pieces.value.loss, *ranges)
        total = Signed(gain, loss)
        if np.isfinite(pieces.log_excess_error).any():
            log_error = log_range_sums(pieces.log_excess_error, *ranges)
            if (log_error > total.log_gross + np.log(REFUSE_ABOVE)).any():
                raise AccuracyError(f"an integral did not converge to {REFUSE_ABOVE:.0e}: its integrand is too rough")
        return total

    @property
    def symmetric(self) -> bool:
        return self.potential.field == 0

    def _reflect(self) -> "Interval":
        return Interval(self.size, replace(self.potential, field=-self.potential.field))

    def _log_weight(self, x: Points) -> Floats:
        return -self.size * (self.potential.value(x) - self._lowest)

    @cached_property
    def _lowest(self) -> float:
        return float(self.potential.value(np.asarray(self.mode)))

    @cached_property
    def _log_partition(self) -> float:
        return float(self.log_sum(self._log_weight, -1, 1))

    @cached_property
    def _last_well(self) -> int:
        """Its edge of the mesh. Few passages go past it, and the load is dearest there, so it is tabulated apart."""
        return max(int(self.mesh.searchsorted(self.potential.extrema[-1])), 1)

    @cached_property
    def _load_to_last_well(self) -> Interpolant:
        return self._tabulated_load(self.mesh[: self._last_well + 1])

    @cached_property
    def _load_beyond(self) -> Interpolant:
        return self._tabulated_load(self.mesh[self._last_well :])

    def _tabulated_load(self, edges: Floats) -> Interpolant:
        """ln(F/p) less its singularity at the wall. It sits inside other integrals, so it must be quick."""

        def smooth_load(x: Floats) -> Floats:
            x = inside_walls(x)
            return self.log_sum(self._log_weight, -1, x) - self._log_weight(x) - np.log1p(x)

        return Interpolant(smooth_load, edges, 1e-10 + 4 * self.noise)
