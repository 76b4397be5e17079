"""Level 1 for the two continuum processes: from slabs on a mesh that follows the tilt, halved and extrapolated."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...models.interval import Interval
from ...models.lattice import Lattice
from ...models.state_space import Points
from ...numerics.arrays import Flags, Floats
from ...numerics.errors import AccuracyError
from ...numerics.logspace import log, log_add
from ...numerics.steps import Steps, finished
from ...numerics.subdivision import subdivided
from .. import discretize
from ..equilibrium.fluctuation import Fluctuation
from ..process import Process
from . import legendre, taylor
from .average import TimeAverage
from .curve import Curve
from .observable_shape import NARROWEST, Shape
from .perron import ROUNDING, Guesses, Search, Tangent
from .slabs import Slabs
from .taylor import SignedLog

_CONFINING = 1e22  # a tilt that lets the walker only 1e-11 beyond a plateau
_MOST_CELLS = 2**17
_WIDEST = 1.0  # z² of a cell in a layer
_ROUNDING_GROWTH = 30  # a slab rounds more than a site does
_BESIDE = np.array([[-1e-9], [1e-9]])  # of a cell
_IMPOSSIBLE = Tangent(math.nan, -math.inf, 0.0, 0.0)

Task = Callable[[Curve[Slabs], int, float, Tangent | None], Search]
"""A search on a curve, given the index of its argument, the origin, and its result on a coarser mesh."""


class ContinuumAverage(TimeAverage[Interval]):
    accuracy = 3e-8

    @property
    def _probes(self) -> Points:
        return self._shape.points

    @cached_property
    def _shape(self) -> Shape:
        return Shape(self.process.space.resolving(self._observe), self._observe)

    @cached_property
    def _curve(self) -> Curve[Slabs]:
        """It gathers the extrapolated results, which are guesses on any mesh."""
        return self._curve_on(np.concatenate([self.process.space.mesh, self._shape.edges]))

    @cached_property
    def _levels(self) -> list[Curve[Slabs]]:
        """On ever halved meshes. The first is refined as the tilts ask."""
        return [Curve(self._curve.tilted, self.span, self.spread, self._rough_log_second, self._curve.tolerance)]

    def _curve_on(self, edges: Floats) -> Curve[Slabs]:
        if edges.size > _MOST_CELLS:
            raise AccuracyError(f"μ(k) did not converge to {self.tolerance:.0e} on {_MOST_CELLS:,} cells")
        edges = np.union1d(edges, -edges) if self.process.space.symmetric else np.unique(edges)
        edges = np.append(edges[edges < 0], 0) if self._is_even else edges
        distinct = np.diff(edges, prepend=-np.inf) > 1e-15 * self.process.space.potential.length
        slabs = Slabs(self.process, self._observe, edges[distinct], self._varies_everywhere)
        return Curve(slabs, self.span, self.spread, self._rough_log_second, self.tolerance / 10)

    def _solve(self, ks: list[float], origin: float) -> Steps[list[Tangent]]:
        if abs(k := max(ks, key=abs, default=0)) > self._curve.greatest_tilt:
            raise AccuracyError(
                f"the tilt k = {k:.3g} confines the process more narrowly than a mesh can follow: "
                f"|k| (max O - min O) must be at most {Slabs.strongest:.0e}"
            )
        return self._roots(ks, origin)

    def _roots(self, ks: list[float], origin: float) -> Steps[list[Tangent]]:
        guesses = [self._curve.guesses(k, origin) if k else Guesses.near(0) for k in ks]
        self._refine(np.array([ks, [origin] * len(ks), [each.likely for each in guesses]]))

        def task(curve: Curve[Slabs], index: int, start: float, coarser: Tangent | None) -> Search:
            return curve.tangent(ks[index], start, Guesses.near(coarser.height) if coarser else guesses[index])

        weak = log(np.abs(ks)) + self._rough_log_second < log(self._nearness / 2)
        return self._extrapolated(task, np.full(len(ks), origin), weak)

    def minima(self, values: list[float]) -> Steps[list[Tangent]]:
        possible = [value for value in values if self.is_possible(value)]
        if not possible:
            return [_IMPOSSIBLE] * len(values)
        # With edges where O has the outermost values, the slabs can average to them too.
        crossings = [self._shape.crossings(value) for value in {min(possible), max(possible)}]
        self._levels[:] = [self._curve_on(np.concatenate([self._levels[0].tilted.edges, *crossings]))]
        origins = np.array(possible)

        def task(curve: Curve[Slabs], index: int, start: float, coarser: Tangent | None) -> Search:
            return legendre.minimum(curve, start, coarser or legendre.rough_minimum(self._curve, possible[index]))

        lines = yield from self._extrapolated(task, origins, self._is_near(origins))
        found = dict(zip(possible, lines, strict=True))
        return [found.get(value, _IMPOSSIBLE) for value in values]

    @property
    def _nearness(self) -> float:
        """A shift of the mean that counts as small. For the indicator of a rare region it is far below the spread."""
        return min(self.spread, self.mean - self.span[0], self.span[1] - self.mean) / 10

    def _is_near(self, values: Floats) -> Flags:
        return np.abs(values - self.mean) < self._nearness

    def _rate_at_end(self, value: float) -> float:
        if not self._shape.has_plateau(value):
            return math.inf
        penalized = self._penalized_unless(value)
        if not penalized.is_possible(-NARROWEST):
            return math.inf
        weaker, stronger = (-line.height for line in finished(penalized._roots([_CONFINING / 1e3, _CONFINING], 0.0)))
        return stronger if stronger <= 1.01 * weaker else math.inf  # it diverges if a turn is only just impossible

    def _extrapolated(self, task: Task, origins: Floats, weak: Flags) -> Steps[list[Tangent]]:
        """Where the tilt is ``weak``, the error in the slabs' mean would outweigh all else, and is taken out."""
        lines: dict[int, Tangent] = {}
        tables: list[list[float]] = [[] for _ in origins]
        pending, level, corrected = list(range(origins.size)), 0, np.zeros(origins.size, dtype=bool)
        fewest = 3 if self.tolerance <= self.accuracy else 2  # two coarse meshes can agree to many digits by chance
        while pending:
            if level == len(self._levels):
                self._levels.append(self._curve_on(discretize.halved(self._levels[-1].tilted.edges)))
            curve = self._levels[level]
            bias = curve.mean - self.mean
            starts = origins + weak * (bias if abs(bias) > ROUNDING * abs(self.mean) else 0.0)
            found = yield from curve.tilted.run(task(curve, i, float(starts[i]), lines.get(i)) for i in pending)
            lines.update(zip(pending, found, strict=True))
            if level == 0:
                ks, heights, slopes, _ = np.transpose([*lines.values()])
                # μ₂ misjudges both the side away from a rare well and a tilt that makes such a well take over.
                far = np.abs(starts + slopes - curve.mean) > 5 * self._nearness
                misjudged = ~corrected & np.where(weak, far, self._is_near(origins + slopes))
                weak, corrected = weak ^ misjudged, corrected | misjudged
                stale = misjudged | self._refine(np.array([ks, starts, heights]))
                pending = np.flatnonzero(stale).tolist() or list(lines)
                if stale.any():
                    continue
            for i in pending.copy():
                line = lines[i]
                coarser, tables[i] = tables[i], [line.height]
                for order, height in enumerate(coarser if line.height else [], start=2):  # an underflow stays 0
                    tables[i].append(tables[i][-1] + (tables[i][-1] - height) / (4**order - 1))
                change = abs(tables[i][-1] - coarser[-1]) if coarser and level >= fewest - 1 else math.inf
                rounding = line.error + _ROUNDING_GROWTH * min(line.error, ROUNDING * abs(line.k) * self.spread)
                if change <= self.tolerance * max(abs(line.height), abs(line.at(0))) + 4 * rounding:
                    lines[i] = line._replace(height=tables[i][-1], error=change + rounding)
                    self._curve.add(lines[i], float(origins[i]))
                    pending.remove(i)
            level += 1
        return list(lines.values())

    def _refine(self, trials: Floats) -> bool:
        """Fit the first mesh to these rows of k, origin and root. Returns whether it changed."""
        before, widest, (k, origin, root) = self._levels[0], _WIDEST, trials[..., None]
        while (cells := self._levels[0].tilted.too_wide(k, origin, root, widest)).any():
            self._levels[:] = [self._curve_on(discretize.halved(self._levels[0].tilted.edges, cells))]
            widest = _WIDEST / 4  # with room to spare, so that the next tilts seldom need a new mesh
        return self._levels[0] is not before

    def _higher_coefficients(self) -> SignedLog:
        """From ever finer chains."""
        if (log_second := self.log_second) == -math.inf:
            return SignedLog(np.zeros(3), np.full(3, -np.inf))
        plain, edges = replace(self.process, refresh=0.0), self._shape.edges
        wide = np.diff(edges) > 1e-4 * plain.space.potential.length  # O may swing through a whole period in one
        kinks = subdivided(edges, np.where(wide, 4, 1))
        # μ₃ and μ₄ may be 0, so their errors also count against a small part of what μ₂ suggests.
        log_least = log_second + np.arange(3) * (log_second - self.fluctuation.log_variance / 2) - 7
        coarse = self._coefficients_on(next(discretize.chains(plain, kinks=kinks))).log_abs
        log_least[1] = max(log_least[1], (log_second + coarse[2]) / 2)
        log_units = np.maximum(coarse, log_least)
        if log_units[0] > log_second + math.log(1e4):
            raise AccuracyError("the particle turns so rarely that rounding would decide μ₃ and μ₄")

        def on_chain(chain: Process[Lattice]) -> Floats:
            signs, logs = self._coefficients_on(chain)
            return signs * np.exp(np.minimum(logs - log_units, 700))

        limit = discretize.extrapolate(on_chain, plain, 1e-7, scale=1e-2 * np.exp(log_least - log_units), kinks=kinks)
        logs = log(np.abs(limit)) + log_units
        if abs(logs[0] - log_second) > 1e-6:
            raise AccuracyError("the discretized process misses a small asymmetry that a high barrier magnifies")
        return SignedLog(np.sign(limit), np.append(log_second, logs[1:]))

    def _coefficients_on(self, chain: Process[Lattice]) -> SignedLog:
        space, x = chain.space, chain.space.positions
        if chain.lifted:
            values = self._observe(x)
        else:  # its sites lie on the edges, where O may jump, and stand for half a cell on each side
            widths = np.array([np.diff(x, prepend=x[0]), np.diff(x, append=x[-1])])
            sides = self._observe(x + _BESIDE * widths)
            values = sides[0] + (sides[1] - sides[0]) * widths[1] / widths.sum(axis=0)
        chain = _Refreshed(space, chain.lifted, turning=self.process.refresh)
        return taylor.higher_coefficients(chain, Fluctuation(space, space.observable(values)))


@dataclass(frozen=True)
class _Refreshed(Process[Lattice]):
    """A chain whose links have the resistance that refresh adds in the continuum, so no cell need be below 1/λ."""

    turning: float = 0.0

    def log_friction(self, x: Points) -> Floats:
        widths = self.space.positions[x + 1] - self.space.positions[x]
        return log_add(super().log_friction(x), log(2 * self.turning * widths))


class DiffusionLevel1(ContinuumAverage):
    """It can linger anywhere, so every average inside the span of O is possible."""


class RunAndTumbleLevel1(ContinuumAverage):
    """Without refresh it turns only at a wall or while it climbs, and so it cannot linger on a slope.

    Its averages are then the means of O from a point where it can turn right to a later one where it can turn left.
    In one well at 0, a time average of m stays within ±1/2.
    """

    def is_possible(self, value: float) -> bool:
        if self.process.refresh:
            return True
        stretches = self.process.space.potential.stretches
        edges = np.unique(np.concatenate([self._shape.edges, stretches.edges, self._shape.crossings(value)]))
        signs = stretches.signs[stretches.edges[1:-1].searchsorted((edges[:-1] + edges[1:]) / 2)]
        turns_right = np.append(True, signs < 0) | np.append(signs < 0, False)
        turns_left = np.append(signs > 0, True) | np.append(False, signs > 0)
        gains = math.copysign(1, value - self.mean) * self._shape.integrals(edges, value)
        best = -math.inf  # of the gains since a turn to the right
        for gain, starts, ends in zip(gains.tolist(), turns_right[:-1], turns_left[1:], strict=True):
            best = (max(best, 0) if starts else best) + gain - ROUNDING * abs(gain)
            if ends and best > 0:
                return True
        return False
