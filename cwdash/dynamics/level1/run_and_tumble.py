"""Level 1 for the run-and-tumble process, with no grid of states.

From the bottom of a well it turns at x with the density q = N |V'| exp(-N [V(x) - V(bottom)]), so the weights
of its excursions are plain integrals. They are summed on Gauss panels, which are halved until two results
agree.

It must come back down after each climb, and so its time averages have a narrower range than O: they are the
means of O between a point where it can turn right and a later one where it can turn left. In one well at 0, a
time average of m stays within ±1/2.
"""

import math
from collections.abc import Callable, Iterator
from itertools import count, pairwise

import numpy as np

from ...models.interval import Interval
from ...numerics.arrays import Floats, Observable
from ...numerics.errors import AccuracyError
from ...numerics.logspace import log
from ..process import Process
from . import excursions, legendre
from .curve import Curve
from .excursions import Climb, Paths, Turns
from .moments import CONTINUUM_TOLERANCE, ContinuumMoments
from .panels import NARROWEST, TO_INTEGRALS, WEIGHTS, layer_edges, nodes_between
from .perron import ROUNDING, Tangent, Tilted, Trial

_GRADED = 0.25 ** np.arange(1, 21)  # towards both ends of a slope, where a strong tilt puts the turns
_MOST_NODES = 2**21
_CONFINING = 1e13  # a tilt that ends an excursion within 1e-13 of a plateau


class Hillside:
    """One slope, on panels whose edges run from its bottom to its top."""

    def __init__(self, moments: ContinuumMoments, edges: Floats) -> None:
        space, nodes = moments.process.space, nodes_between(edges)
        self._half_widths = np.abs(np.diff(edges))[:, None] / 2
        self.values = moments.observe(nodes)
        forces = space.size * np.abs(space.potential.slope(space.potential.inside(nodes)))
        log_rates = np.append(log(self._half_widths * WEIGHTS * forces), 0)
        self.points = np.append(nodes, edges[-1])
        self._turns = Turns(log_rates + space.log_p(self.points) - space.log_p(edges[:1]))
        self._tallies = math.nan, np.empty(0)

    def tallies(self, origin: float) -> Floats:
        """The duration, ∫ (O - origin) and ∫ |O - origin| of the way to each point and back."""
        if self._tallies[0] != origin:
            offsets = self.values - origin
            rates = 2 * self._half_widths * np.array([np.ones_like(offsets), offsets, np.abs(offsets)])
            panels = np.cumsum(rates @ WEIGHTS, axis=1)
            # A jump of O lies in a narrow panel, where a polynomial would overshoot.
            within = np.where(self._half_widths > NARROWEST, rates @ TO_INTEGRALS.T, np.cumsum(rates * WEIGHTS, 2))
            within[:, 1:] += panels[:, :-1, None]
            self._tallies = origin, np.column_stack([within.reshape(3, -1), panels[:, -1]])
        return self._tallies[1]

    def climb(self, k: float, origin: float, root: float) -> Climb:
        tallies = self.tallies(origin)
        shares, turning, crossing, total = self._turns.weigh(k * tallies[1] - root * tallies[0])
        return Climb(Paths(turning, tallies[:, : shares.size] @ shares), Paths(crossing, tallies[:, -1]), total)


class Landscape(Tilted):
    """The slopes from wall to wall, each panel cut into 2^level parts."""

    def __init__(self, moments: ContinuumMoments, level: int) -> None:
        space = moments.process.space
        self._span, self.fastest = moments.span, float(space.size)
        shared = np.union1d(moments.positions, layer_edges(space, 5))
        self._slopes = []
        for index, (left, right) in enumerate(pairwise([-1.0, *space.potential.extrema, 1.0])):
            graded = (right - left) * _GRADED
            edges = np.unique(
                [left, right, *shared[(left < shared) & (shared < right)], *left + graded, *right - graded]
            )
            edges = np.interp(np.arange(max(edges.size - 1, 1) * 2**level + 1) / 2**level, np.arange(edges.size), edges)
            self._slopes.append(Hillside(moments, edges if index % 2 else edges[::-1]))
        self.size = sum(slope.points.size for slope in self._slopes)

    def bounds(self, k: float, origin: float) -> tuple[Tangent, float]:
        return Tangent(k, -math.inf, 0.0, 0.0), max(k * (end - origin) for end in self._span)

    def attempt(self, k: float, origin: float, root: float) -> Trial:
        return excursions.attempt(self._slopes, k, origin, root)

    def surplus(self, value: float, side: int, *, hopeful: bool) -> float:
        """The greatest side · ∫ (O - value) over a cycle; if ``hopeful``, with what the nodes may miss."""
        surplus, least = -math.inf, math.inf
        start = 0.0  # the integral from the left wall to the slope
        for index, slope in enumerate(self._slopes):
            times, integrals, sizes = slope.tallies(value)
            offsets = slope.values.ravel() - value
            missed = (np.diff(np.sign(offsets)) != 0) * np.abs(np.diff(offsets) * np.diff(times[:-1]))
            climbed = side * integrals - ROUNDING * sizes + hopeful * np.append(missed, [0, 0])
            if index % 2:
                surplus = max(surplus, start - least + climbed.max())
            else:
                least = min(least, start + side * integrals[-1] - climbed.max())
            start += side * integrals[-1]
        return surplus


class TumblingAverage:
    """The time average of an observable along the run-and-tumble process."""

    def __init__(self, process: Process[Interval], observable: Observable) -> None:
        self.moments = ContinuumMoments(process, observable)
        self._levels: list[tuple[Landscape, Curve]] = []

    def scgf(self, k: float) -> float:
        return self._converged(lambda curve, coarser: curve.tangent(k, 0.0, coarser and coarser.height))

    def rate_function(self, value: float) -> float:
        lowest, highest = self.moments.span
        side = 1 if value > self.moments.mean else -1
        if value == self.moments.mean:
            return 0.0
        if self.moments.rests_at(value):
            return self._confined(value, side * _CONFINING / (highest - lowest))
        for level, (landscape, _) in enumerate(self._ever_finer()):
            if not lowest < value < highest or landscape.surplus(value, side, hopeful=True) <= 0:
                break
            if landscape.surplus(value, side, hopeful=False) > 0:
                return -self._converged(lambda curve, coarser: legendre.minimum(curve, value, coarser), level)
        return math.inf

    def _confined(self, value: float, k: float) -> float:
        """Staying on a plateau is possible if it takes in the bottom of a well, as every cycle does."""
        bottoms = np.array(self.moments.process.space.potential.extrema[::2])
        around = self.moments.observe(np.clip(bottoms[:, None] + [-1e-9, 1e-9], -1, 1))
        if not (around == value).all(axis=1).any():
            return math.inf
        return -self._converged(lambda curve, _: curve.tangent(k, value))

    def _ever_finer(self, first: int = 0) -> Iterator[tuple[Landscape, Curve]]:
        for level in count(first):
            if level == len(self._levels):
                if level and self._levels[-1][0].size > _MOST_NODES / 2:
                    raise AccuracyError(
                        f"the cycles did not converge to {CONTINUUM_TOLERANCE:.0e} on {_MOST_NODES:,} nodes"
                    )
                landscape = Landscape(self.moments, level)
                self._levels.append((landscape, Curve(landscape, self.moments)))
            yield self._levels[level]

    def _converged(self, solve: Callable[[Curve, Tangent | None], Tangent], first: int = 0) -> float:
        curves = (curve for _, curve in self._ever_finer(first))
        coarser = solve(next(curves), None)
        while not self.moments.converged(space := solve(next(curves), coarser), space.height - coarser.height):
            coarser = space
        return space.height
