"""The master equation dp/dt = A p of the two chains.

A step of length h multiplies p by a rational function of hA, which takes a few tridiagonal solves on the sites near
those that p occupies. The same solves give p at any time within the step, and its error. Steps grow as p smooths
out, and leap over the decades in which it rests.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

import numpy as np

from ...models.lattice import Lattice
from ...numerics.arrays import Complexes, Flags, Floats
from ...numerics.errors import AccuracyError
from ...numerics.logspace import Indices
from ..process import Process
from . import rational, resolvent
from .steps import Step, TimeCourse

TOLERANCE = 2e-9
"""On Σ |error| within a step. What a step hands on to the next is about a thousand times better."""

_LEAK = 1e-3  # of the tolerance: what may reach the edge of the window in a step, or be left outside it
_MOST_WORK = 2e8  # sites times steps
_STEP_OVERHEAD = 300  # in sites
_LARGEST_SCALE = 1e100  # a longer step times a rate might overflow
_LONGEST_STEP = 1e308
_LEAP = 10  # a failed step that is this many times the time so far is halved on a logarithmic scale
_CACHED_SITES = 2000  # up to here, all the poles at once fit in the processor's cache

Increments = Callable[[Complexes], Complexes]
"""hA (z - hA)⁻¹ p, for a column of z, indexed by z, the component and the site."""


class ChainPropagation(ABC):
    """The state p has a row for each component, of which the first is the probability of the site."""

    def __init__(self, process: Process[Lattice]) -> None:
        self._process = process

    @abstractmethod
    def _point_mass(self, sigma: int | None) -> list[float]: ...

    @abstractmethod
    def _increments(self, sites: Indices, p: Floats, scale: Floats, shrink: float) -> Increments:
        """The rates of each site are multiplied by ``scale``: by h times ``shrink``, or by 0 where it absorbs."""

    def propagator(self, points: Indices, start: int, times: Floats, sigma: int | None) -> Floats:
        return np.array([p[points] for p in self.evolve(start, times, sigma)])

    def evolve(self, start: int, times: Floats, sigma: int | None) -> Iterator[Floats]:
        steps = self.steps(start, sigma)
        step = next(steps)
        for time in times.tolist():
            while step.end < time:
                step = next(steps)
            yield step.at(time, self._process.space.end)

    def survival(self, target: int, start: int, times: Floats, sigma: int | None) -> Floats:
        on_the_way = np.sign(np.arange(self._process.space.end) - target) * (start - target) > 0
        course, steps = TimeCourse(on_the_way), self.steps(start, sigma, target)
        course.add(next(steps))
        while course.end < times.max(initial=0):
            course.add(next(steps))
        return course.at(times).clip(0, 1)

    def steps(
        self, start: int, sigma: int | None, target: int | None = None, tolerance: float = TOLERANCE
    ) -> Iterator[Step]:
        """One step after another, without end. The ``target`` keeps what reaches it."""
        space, leak = self._process.space, _LEAK * tolerance
        bounds = (0, space.last) if target is None else (0, target) if start <= target else (target, space.last)
        state = np.outer(self._point_mass(sigma), np.arange(space.end) == start)
        time, length, work = 0.0, 1 / float(self._process.speed(np.asarray(start)) or 1), 0.0
        occupied, margin = np.array([start]), 32.0
        while work < _MOST_WORK:
            sites, edges = _window(occupied, int(margin), *bounds)
            work += sites.size + _STEP_OVERHEAD
            p = state[:, sites]
            increments = self._all_increments(sites, p, length, edges | (sites == target))
            change, errors = np.tensordot([rational.WHOLE_STEP, rational.ERROR], increments, 1)
            leaked, error = np.abs(change[0, edges]).sum() / leak, np.abs(errors).sum() / tolerance
            if error <= 1:
                margin = min(max(margin * (2 if leaked > 1 else 1.2 if leaked > 1e-2 else 0.95), 32), space.end)
                if leaked > 1:
                    continue
                yield Step(time, length, sites, p[0], increments[:, 0], work)
                state[:, sites] = p = (p + change) / (1 + change[0].sum())  # or rounding would add up to a gain
                time, occupied = time + length, sites[np.abs(p).max(axis=0) > leak / sites.size]
            elif length > _LEAP * time > 0:
                length = time**0.5 * length**0.5
                continue
            length = min(length * _growth(float(error), float(np.abs(change).sum())), _LONGEST_STEP)
        raise AccuracyError(f"the master equation takes too long to follow beyond the time {time:.3g}")

    def _all_increments(self, sites: Indices, p: Floats, length: float, absorbing: Flags) -> Floats:
        scale = min(length, _LARGEST_SCALE)
        increments = self._increments(sites, p, np.where(absorbing, 0, scale), scale / length)
        parts, count = np.empty((2, rational.POLES.size, *p.shape)), rational.POLES.size
        batch = count if sites.size <= _CACHED_SITES else 1
        for first in range(0, count, batch):
            found = increments(rational.POLES[first : first + batch, None])
            parts[0, first : first + batch], parts[1, first : first + batch] = found.real, found.imag
        return parts.reshape(-1, *p.shape)


class DBChainPropagation(ChainPropagation):
    def _point_mass(self, sigma: int | None) -> list[float]:
        return [1.0]

    def _increments(self, sites: Indices, p: Floats, scale: Floats, shrink: float) -> Increments:
        up, down = scale * self._process.space.up[sites], scale * self._process.space.down[sites]
        return lambda z: (z * resolvent.solve(z, p[0], 1.0, up[:-1], down[1:], 0.0, shrink)[0] - p[0])[:, None]


class SDBChainPropagation(ChainPropagation):
    """The components are the sum of the copies and their difference, + less -.

    The difference d of the solution is local, (z + 2hR) d_x = J_{x-1} + J_x + p+_x - p-_x. Without it, the sum obeys
    the equations of a chain in detailed balance whose links have the friction of the turns at their two ends.
    """

    def _point_mass(self, sigma: int | None) -> list[float]:
        return [1.0, sigma or 0.0]

    def _increments(self, sites: Indices, p: Floats, scale: Floats, shrink: float) -> Increments:
        process, (total, difference) = self._process, p
        rates = process.space.up[sites], process.space.down[sites], process.speed(sites)
        up, down, speed, plus, minus = (scale * rate for rate in (*rates, *process.switching_rates(sites)))
        in_plus, in_minus = (total + difference) / 2, (total - difference) / 2

        def increments(z: Complexes) -> Complexes:
            shift = z * shrink
            dwell = 1 / (shift + 2 * speed)
            share = (shift + speed) * dwell
            friction = ((shift / 2 + plus) * dwell)[:, :-1] + ((shift / 2 + minus) * dwell)[:, 1:]
            source = (down * dwell * in_plus)[:, 1:] - (up * dwell * in_minus)[:, :-1]
            u, flow = resolvent.solve(z, total, friction, (up * share)[:, :-1], (down * share)[:, 1:], source, shrink)
            flow[:, 1:] += flow[:, :-1]
            return np.stack([z * u - total, (shift * flow - 2 * speed * difference) * dwell], axis=1)

        return increments


def _growth(error: float, change: float) -> float:
    """The factor from this step's length to the next one's, given its error in tolerances and Σ |change of p|."""
    usual = max(0.85 * max(error, 1e-8) ** (-1 / rational.ORDER), 0.2)
    return usual if error > 0.02 else max(usual, max(change, 1e-15) ** (-2 / 3))


def _window(occupied: Indices, margin: int, low: int, high: int) -> tuple[Indices, Flags]:
    """The sites within ``margin`` of an occupied one, and which of them are edges with more sites beyond."""
    gaps = np.flatnonzero(np.diff(occupied) > 2 * margin)
    firsts = np.maximum(occupied[np.append(0, gaps + 1)] - margin, low)
    lasts = np.minimum(occupied[np.append(gaps, -1)] + margin, high)
    sites = np.concatenate([np.arange(first, last + 1) for first, last in zip(firsts, lasts, strict=True)])
    edges = np.zeros(sites.size, dtype=bool)
    edges[sites.searchsorted(np.append(firsts[firsts > low], lasts[lasts < high]))] = True
    return sites, edges
