"""The density at a given time in the continuum: the diffusion's is the limit of that of ever finer chains."""

from typing import NoReturn

import numpy as np
import scipy

from ...models.interval import Interval
from ...models.lattice import Lattice
from ...numerics.arrays import Floats
from .. import discretize
from ..process import Process
from .chains import DBChainPropagation

_TOLERANCE = 1e-5  # of the peak


class DiffusionPropagation:
    def __init__(self, process: Process[Interval]) -> None:
        self._process = process

    def propagator(self, points: Floats, start: float, times: Floats, sigma: int | None) -> Floats:
        if not times.size:
            return np.empty((0, points.size))
        if times[0] == 0:
            raise ValueError("times must be above 0 for the diffusion, which starts as a point with no density, not 0")
        space = self._process.space
        spread = np.sqrt(4 * np.pi * space.diffusivity) * np.sqrt(times)
        peak = np.maximum(1 / spread, np.exp(space.log_p(np.asarray(space.mode))))[:, None]
        limit = discretize.extrapolate(
            lambda chain: self._density(chain, points, start, times),
            self._process,
            _TOLERANCE,
            scale=peak,
            rate=self._fastest_rate(start, times[0]),
            kinks=start,
        )
        return np.maximum(limit, 0)

    def _fastest_rate(self, start: float, time: float) -> float:
        """The mesh must resolve the first spreading, and the steepest slope that the packet slides down."""
        space, potential = self._process.space, self._process.space.potential
        path = np.linspace(min(start, potential.minima[0]), max(start, potential.minima[-1]), 50)
        slopes = potential.slope(path.clip(space.first + space.diffusivity / 2, space.last - space.diffusivity / 2))
        return float(max(2 / time, space.diffusivity * np.max((space.size * slopes / 4) ** 2), 40 / potential.length))

    def _density(self, chain: Process[Lattice], points: Floats, start: float, times: Floats) -> Floats:
        space, edges = self._process.space, chain.space.positions
        shares = np.convolve(np.diff(edges), [0.5, 0.5])

        def spline(values: Floats) -> Floats:
            return scipy.interpolate.CubicSpline(edges, values)(points)

        # The density has the kinks and cusps of exp(-N V). What a spline misses of V gives them back.
        missed = space.size * (spline(space.potential.value(edges)) - space.potential.value(points))
        rows = DBChainPropagation(chain).evolve(int(np.abs(edges - start).argmin()), times, None)
        return np.array([spline(p / shares) for p in rows]) * np.exp(missed.clip(-1, 1))


class RunAndTumblePropagation:
    def __init__(self, process: Process[Interval]) -> None:
        self._process = process

    def propagator(self, points: Floats, start: float, times: Floats, sigma: int | None) -> NoReturn:
        raise ValueError(
            "the run-and-tumble process has no density at a given time, because a share of it has "
            "not turned yet and sits on one point: use the propagator of SDBChain"
        )
