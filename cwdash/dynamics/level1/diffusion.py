"""Level 1 for the diffusion, from ever finer chains on a mesh that follows the tilt.

With ψ = f √p, the tilted generator is D ψ'' + U ψ, where U = k O + V'' - N V'²/2. So ψ lives where U > μ, and
dies out at the rate √((μ - U)/D) elsewhere. Only the cells within its reach must be fine enough for N V to
rise little across each. In the others, the width that a site stands for is shrunk, so that staying on it
costs the true N V'²/2 however steep the cell: otherwise the tilt would trap the chain there.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...models.interval import Interval
from ...numerics.arrays import Floats, Observable
from ...numerics.errors import AccuracyError
from .. import discretize
from ..discretize import MOST_SITES
from ..process import Process
from . import legendre
from .chain import ChainAverage
from .moments import CONTINUUM_TOLERANCE, ContinuumMoments
from .panels import NARROWEST, layer_edges
from .perron import Tangent
from .reversible import distances_from

_KEPT, _NEEDED = 13.0, 10.0  # distances d, at which ψ² has fallen by exp(-2d)
_STEEPEST = 2.0

Solver = Callable[[ChainAverage, Tangent | None], Tangent]


class DiffusingAverage:
    """The time average of an observable along the diffusion."""

    def __init__(self, process: Process[Interval], observable: Observable) -> None:
        self.moments, self._space = ContinuumMoments(process, observable), process.space

    def scgf(self, k: float) -> float:
        return self._limit(lambda chain, guess: chain.curve.tangent(k, 0.0, guess and guess.height), 0.0)

    def rate_function(self, value: float) -> float:
        if value == self.moments.mean:
            return 0.0
        if self.moments.rests_at(value):
            return -self._limit(lambda chain, _: chain.confined(value), value)
        if not self.moments.span[0] < value < self.moments.span[1]:
            return math.inf
        return -self._limit(lambda chain, guess: legendre.minimum(chain.curve, value, guess), value)

    @cached_property
    def _coarse(self) -> tuple[Floats, ChainAverage]:
        edges = discretize.mesh(self.moments.process, kinks=self.moments.positions)
        spread = layer_edges(self._space, 2)
        edges = np.union1d(edges, spread[np.abs(spread[:, None] - edges).min(axis=1) > NARROWEST])
        return edges, self._average_on(edges)

    def _limit(self, solve: Solver, origin: float) -> float:
        edges, chain = self._coarse
        space = solve(chain, None)
        while self._too_wide(edges, space, origin, _NEEDED).any():
            while (cells := self._too_wide(edges, space, origin, _KEPT)).any():
                edges = self._halved(edges, cells)
            space = solve(self._average_on(edges), space)

        def heights(edges: Floats) -> Iterator[float]:
            nonlocal space
            while True:
                yield space.height
                edges = self._halved(edges)
                space = solve(self._average_on(edges), space)

        limits = discretize.richardson(heights(edges), self.moments.process)
        return next(float(limit) for limit, change in limits if self.moments.converged(space, float(change)))

    def _halved(self, edges: Floats, cells: NDArray[np.bool_] | None = None) -> Floats:
        if (edges := discretize.halved(edges, cells)).size > MOST_SITES:
            raise AccuracyError(f"the diffusion did not converge to {CONTINUUM_TOLERANCE:.0e} on {MOST_SITES:,} sites")
        return edges

    def _too_wide(self, edges: Floats, space: Tangent, origin: float, reach: float) -> NDArray[np.bool_]:
        """The cells within reach across which N V, or ln ψ, changes much."""
        size, potential = self._space.size, self._space.potential
        widths, middles = np.diff(edges), (edges[:-1] + edges[1:]) / 2
        slopes, gains = potential.slope(middles), space.k * (self.moments.observe(edges) - origin)
        growth = np.maximum(gains[:-1], gains[1:]) + potential.curvature(middles) - size * slopes**2 / 2
        excess = growth - min(space.height, growth.max())
        decay = widths * np.sqrt(size / 2) * np.sqrt(np.abs(excess))
        lengths = np.minimum(np.where(excess < 0, decay, 0), reach)
        near = distances_from(excess >= 0, np.minimum(lengths[:-1], lengths[1:])) < reach
        variation = widths * np.sqrt(size / 2) * np.sqrt(np.abs(np.diff(gains)))
        steepness = np.maximum(size * np.abs(slopes) * widths, 2 * np.maximum(decay, variation))
        return near & (steepness > _STEEPEST * _KEPT / reach) & (widths > NARROWEST)

    def _average_on(self, edges: Floats) -> ChainAverage:
        rises = np.diff(self._space.size * self._space.potential.value(edges))
        quarters = np.maximum(np.abs(rises) / 4, 1e-9)
        shrunken = np.diff(edges) / 2 * np.tanh(quarters) / quarters
        return ChainAverage(discretize.diffusing_chain(self._space, edges, rises, shrunken), self.moments.observable)
