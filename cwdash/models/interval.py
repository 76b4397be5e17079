"""An interval with the density p ∝ exp(-N V), on which the two continuum processes move.

The layers at the wells and at the barrier are N^(-1/2) wide, and V' may diverge at the walls. Integrals start from
a mesh that is graded towards all of these, and refine it as they need.
"""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..numerics import checks
from ..numerics.arrays import EPSILON, Floats
from ..numerics.errors import AccuracyError
from ..numerics.logspace import Signed, log_range_sums
from ..numerics.quadrature import REFUSE_ABOVE, integrate
from ..numerics.running_integral import RunningIntegral
from .potential import Potential
from .state_space import Field, Points, StateSpace

_ROUNDING = 5e-13
_MOST_NOISE = 1e-6


class Interval(StateSpace):
    step = 0

    def __init__(self, size: int, potential: Potential) -> None:
        self.size, self.potential = size, potential
        self.first, self.last = potential.domain
        self.diffusivity = potential.length / size
        self.log_diffusivity = float(np.log(self.diffusivity))
        self.knows_asymmetry = potential.tilt is not None
        self.noise = EPSILON * size * potential.magnitude
        """The rounding error of N V."""
        if self.noise > _MOST_NOISE:
            raise AccuracyError(
                f"N V is so large that its rounding error is {self.noise:.0e}: "
                "subtract a constant from V, or narrow the domain"
            )

    @property
    def mode(self) -> float:
        return self.potential.deepest

    @cached_property
    def mesh(self) -> Floats:
        """Edges from wall to wall, closer together in the layers."""
        to_wall = 0.25 ** np.arange(1, 20 * self.potential.steep_walls)
        # Well within 1/N of a wall the singularity is faint, and every second edge will do.
        depth = to_wall * self.size
        to_wall = to_wall[(depth > 1e-2) | ((depth > 1e-8) & (np.arange(depth.size) % 2 == 0))]
        to_wall = to_wall[to_wall > 2 * _ROUNDING] * self.potential.length / 2
        return np.union1d(self._inner_mesh, [*self.first + to_wall, *self.last - to_wall])

    @cached_property
    def _inner_mesh(self) -> Floats:
        """The knots and the extrema, with edges at tripling distances from each extremum."""
        potential, half = self.potential, self.potential.length / 2
        edges = potential.stretches.edges
        turns, gaps = edges[1:-1], np.diff(edges)
        stiffness = np.clip(np.abs(potential.curvature(turns)) * half**2, 1, 1e12)
        offsets = half * 3.0 ** np.arange(1, 22) / np.sqrt(self.size * stiffness)[:, None]
        before, after = (turns[:, None] - offsets)[offsets < gaps[:-1, None]], turns[:, None] + offsets
        layers = [before, after[offsets < gaps[1:, None]]]
        inner, margin = np.concatenate([potential.knots, turns, *layers]), _ROUNDING * potential.length
        return np.union1d(inner[(inner > self.first + margin) & (inner < self.last - margin)], potential.domain)

    def locate(self, name: str, m: ArrayLike) -> Floats:
        return checks.numbers(name, m, self.first, self.last, slack=_ROUNDING * self.potential.length)

    @property
    def centre(self) -> float:
        return 0.0 if self.knows_asymmetry else float(self._inner_mesh[self._inner_mesh.size // 2])

    def opposite(self, x: Points) -> Points:
        return -x

    def position(self, x: Points) -> Floats:
        return x

    def log_p(self, x: Points) -> Floats:
        return self._log_weight(x) - self._log_partition

    def log_asymmetry(self, x: Points) -> Floats:
        return -2 * self.size * (self.potential.tilt or 0.0) * x

    def log_conductance(self, x: Points) -> Floats:
        return self.log_p(x)

    def log_below(self, x: Points) -> Floats:
        return self._cumulative.since(self.first, np.asarray(x)).gain - self._log_partition

    def log_above(self, x: Points) -> Floats:
        return self._cumulative.until(self.last, np.asarray(x)).gain - self._log_partition

    def log_load(self, x: Points) -> Floats:
        log_weight = self._log_weight(x)
        return self._cumulative.since(self.first, np.asarray(x), log_weight).gain - log_weight

    def running_sums(self, factor: Field) -> RunningIntegral:
        return self._running_integral(factor, self.log_p)

    def pace(self, x: Points) -> Floats:
        return np.ones(np.shape(x))

    def net_rate(self, x: Points) -> Floats:
        # The extrema say where V climbs. Beside one, rounding in V' would allow a turn, and a detour of exp(N ΔV).
        slope = self.potential.slope(x)
        return np.where(self.potential.stretches.has_sign(x, np.sign(slope)), -self.size * slope, 0.0)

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
        return self.potential.tilt == 0

    def _reflect(self) -> "Interval":
        return Interval(self.size, self.potential.reflected())

    def _log_weight(self, x: Points) -> Floats:
        return -self.size * (self.potential.value(x) - self._lowest)

    @cached_property
    def _lowest(self) -> float:
        return float(self.potential.value(np.asarray(self.mode)))

    @cached_property
    def _log_partition(self) -> float:
        return float(self._cumulative.since(self.first, np.asarray(self.last)).gain)

    @cached_property
    def _cumulative(self) -> RunningIntegral:
        return self._running_integral(None, self._log_weight)

    def _running_integral(self, factor: Field | None, log_f: Field) -> RunningIntegral:
        potential, walls = self.potential, np.array(self.potential.inner_domain)
        # F rises from 0 at a wall. It keeps its digits there in a piece across which p hardly changes.
        layer = (
            1e-7 / self.size if potential.steep_walls else 1 / (1 + self.size * np.abs(potential.slope(walls)).max())
        )
        to_wall = potential.length * 0.25 ** np.arange(1, 21)
        to_wall = to_wall[to_wall > layer / 4]
        edges = np.union1d(self._inner_mesh, [*self.first + to_wall, *self.last - to_wall])
        return RunningIntegral(factor, log_f, lambda x: -self.size * potential.slope(x), edges, 1e-10 + self.noise)
