"""An interval with the density p ∝ exp(-N V), on which the two continuum processes move.

The layers at the wells and at the barrier are N^(-1/2) wide, and V' may diverge at the walls. Integrals start from
a mesh that is graded towards all of these, and refine it as they need.
"""

import math
from collections.abc import Callable, Iterable
from functools import cached_property, wraps

import numpy as np
from numpy.typing import ArrayLike

from ..numerics import checks
from ..numerics.arrays import EPSILON, Floats, Function, read_only
from ..numerics.errors import AccuracyError
from ..numerics.logspace import Signed, log_range_sums, log_sum
from ..numerics.quadrature import REFUSE_ABOVE, Quadrature
from ..numerics.roughness import rough_parts
from ..numerics.running_integral import Exponent, RunningIntegral
from .potential import Potential
from .state_space import Field, Points, StateSpace

_ROUNDING = 5e-13
_MOST_NOISE = 1e-6
_LOG_REFUSE = math.log(REFUSE_ABOVE)
_TOLERANCE, _RUNNING_TOLERANCE = 1e-9, 1e-10
_MOST_CUTS_KEPT = 300
_TOWARDS_A_WALL = [0.25**order for order in range(1, 21)]
_ACROSS_A_LAYER = 8, 24, 64
_TRIPLING = [side * 3.0**order for order in range(1, 22) for side in (-1, 1)]

Method = Callable[["Interval", Points], Floats]


def _kept_on_the_nodes(method: Method) -> Method:
    """Integrals between the same cuts start on the same nodes, so a field is evaluated there only once."""

    @wraps(method)
    def kept(self: "Interval", x: Points) -> Floats:
        for quadrature, fields in self._recent:
            if x is quadrature.nodes:
                if method not in fields:
                    fields[method] = read_only(method(self, x))
                return fields[method]
        return method(self, x)

    return kept


def _cuts(starts: Floats, stops: Floats) -> Floats:
    """``np.union1d``, which is slow for a single range."""
    return np.union1d(starts, stops) if starts.ndim or stops.ndim else np.array(sorted({starts.item(), stops.item()}))


class Interval(StateSpace):
    step = 0

    def __init__(self, size: int, potential: Potential, further_edges: Iterable[float] = ()) -> None:
        self.size, self.potential, self._further_edges = size, potential, list(further_edges)
        self.first, self.last = potential.domain
        self.diffusivity = potential.length / size
        self.log_diffusivity = float(np.log(self.diffusivity))
        self.knows_asymmetry = potential.tilt is not None
        self._recent: tuple[tuple[Quadrature, dict[Method, Floats]], ...] = ()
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
        # Well within 1/N of a wall the singularity is faint, and every second edge will do.
        shares = [
            share
            for order, share in enumerate(_TOWARDS_A_WALL[: 19 * self.potential.steep_walls])
            if share * self.size > (1e-2 if order % 2 else 1e-8) and share > 2 * _ROUNDING
        ]
        return self._with_edges_near_walls([share * self.potential.length / 2 for share in shares])

    @cached_property
    def _wall_layers(self) -> list[float]:
        """The distance from each wall over which p changes by the factor e, if V' is finite there."""
        return list(1 / (1 + self.size * np.abs(self.potential.slope(np.array(self.potential.inner_domain)))))

    @cached_property
    def _quadrature_mesh(self) -> Floats:
        """With edges for those layers too."""
        if self.potential.steep_walls:
            return self.mesh
        left, right = (
            [d for times in _ACROSS_A_LAYER if (d := times * layer) < self.potential.length / 4]
            for layer in self._wall_layers
        )
        return np.array(sorted({*self._inner_edges, *(self.first + d for d in left), *(self.last - d for d in right)}))

    @cached_property
    def _inner_edges(self) -> set[float]:
        """The knots and the extrema, with edges at tripling distances from each extremum."""
        potential, half = self.potential, self.potential.length / 2
        edges, marks = potential.knots.tolist() + self._further_edges, potential.stretches.edges.tolist()
        curvatures = potential.curvatures_at_turns
        for before, turn, after, curvature in zip(marks, marks[1:], marks[2:], curvatures, strict=False):
            width = half / math.sqrt(self.size * min(max(abs(curvature) * half**2, 1), 1e12))
            edges += [turn, *(x for times in _TRIPLING if before < (x := turn + times * width) < after)]
        margin = _ROUNDING * potential.length
        return {x for x in edges if self.first + margin < x < self.last - margin} | {self.first, self.last}

    def _with_edges_near_walls(self, distances: list[float]) -> Floats:
        near = [x for distance in distances for x in (self.first + distance, self.last - distance)]
        return np.array(sorted(self._inner_edges.union(near)))

    def rough_parts(self, function: Function) -> Floats:
        """The left and the right ends of short parts in which a function of m jumps, or varies quickly."""
        return rough_parts(function, self._quadrature_mesh)

    def resolving(self, function: Function) -> "Interval":
        edges = self.rough_parts(function)
        if self.knows_asymmetry:  # such a function is also asked for at the opposite points
            edges = np.append(edges, self.rough_parts(lambda x: function(-x)))
        return Interval(self.size, self.potential, edges.ravel().tolist()) if edges.size else self

    def locate(self, name: str, m: ArrayLike) -> Floats:
        return checks.numbers(name, m, self.first, self.last, slack=_ROUNDING * self.potential.length)

    @property
    def centre(self) -> float:
        return 0.0 if self.knows_asymmetry else sorted(self._inner_edges)[len(self._inner_edges) // 2]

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

    @_kept_on_the_nodes
    def log_below(self, x: Points) -> Floats:
        return self._cumulative.since(self.first, np.asarray(x), self._log_weight(x)).gain - self._log_partition

    @_kept_on_the_nodes
    def log_above(self, x: Points) -> Floats:
        return self._cumulative.until(self.last, np.asarray(x), self._log_weight(x)).gain - self._log_partition

    @_kept_on_the_nodes
    def log_load(self, x: Points) -> Floats:
        log_weight = self._log_weight(x)
        return self._cumulative.since(self.first, np.asarray(x), log_weight).gain - log_weight

    def running_sums(self, factor: Field) -> RunningIntegral:
        pieces, tolerance = self._cumulative.pieces, _RUNNING_TOLERANCE + self.noise
        return RunningIntegral(factor, self._exponent, pieces, tolerance, self._log_partition)

    def pace(self, x: Points) -> Floats:
        return np.ones(np.shape(x))

    @_kept_on_the_nodes
    def net_rate(self, x: Points) -> Floats:
        # The extrema say where V climbs. Beside one, rounding in V' would allow a turn, and a detour of exp(N ΔV).
        slope = self.potential.slope(x)
        return np.where(self.potential.stretches.has_sign(x, np.sign(slope)), -self.size * slope, 0.0)

    def log_sum(self, log_f: Field, start: ArrayLike, stop: ArrayLike) -> Floats:
        return self.signed_sum(None, log_f, start, stop).gain

    def signed_sum(self, factor: Field | None, log_f: Field, start: ArrayLike, stop: ArrayLike) -> Signed:
        starts, stops = np.asarray(start, dtype=float), np.asarray(stop, dtype=float)
        if not (starts.size and stops.size and (cuts := _cuts(starts, stops)).size > 1):
            return Signed(*np.full((2, *np.broadcast(starts, stops).shape), -np.inf))
        quadrature = self._quadrature(cuts)
        (gains, losses), log_errors = quadrature.integrate(log_f, factor)
        ranges = quadrature.cuts.searchsorted(starts), quadrature.cuts.searchsorted(stops)
        gain = log_range_sums(gains, *ranges)
        total = Signed(gain, np.full(gain.shape, -np.inf) if factor is None else log_range_sums(losses, *ranges))
        if log_errors is not None and np.any(log_range_sums(log_errors, *ranges) > total.log_gross + _LOG_REFUSE):
            raise AccuracyError(f"an integral did not converge to {REFUSE_ABOVE:.0e}: its integrand is too rough")
        return total

    @property
    def symmetric(self) -> bool:
        return self.potential.tilt == 0

    def _reflect(self) -> "Interval":
        return Interval(self.size, self.potential.reflected())

    def _quadrature(self, cuts: Floats) -> Quadrature:
        for quadrature, _ in self._recent:
            if quadrature.cuts.tobytes() == cuts.tobytes():
                return quadrature
        quadrature = Quadrature(cuts, self._quadrature_mesh, _TOLERANCE + 4 * self.noise)
        if cuts.size <= _MOST_CUTS_KEPT:
            self._recent = (*self._recent[-1:], (quadrature, {}))  # a passage has one on each side of its target
        return quadrature

    @_kept_on_the_nodes
    def _log_weight(self, x: Points) -> Floats:
        return self._exponent.value(x)

    @cached_property
    def _exponent(self) -> Exponent:
        """-N V, measured from its highest value."""
        size, potential = self.size, self.potential
        return Exponent(
            lambda x: size * (potential.lowest - potential.value(x)),
            lambda x: -size * potential.slope(x),
            potential.inner_domain,
        )

    @cached_property
    def _log_partition(self) -> float:
        return log_sum(self._cumulative.wholes.gain)

    @cached_property
    def _cumulative(self) -> RunningIntegral:
        potential = self.potential
        # F rises from 0 at a wall. It keeps its digits there in a piece across which p hardly changes.
        layer = 1e-7 / self.size if potential.steep_walls else min(self._wall_layers)
        distances = [distance for share in _TOWARDS_A_WALL if (distance := share * potential.length) > layer / 4]
        edges = self._with_edges_near_walls(distances)
        pieces = self._exponent.pieces(edges[:-1], edges[1:])[0]
        return RunningIntegral(None, self._exponent, pieces, _RUNNING_TOLERANCE + self.noise)
