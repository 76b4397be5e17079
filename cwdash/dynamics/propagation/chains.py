"""The master equation dp/dt = A p of the two chains.

A step of length h multiplies p by a rational function of hA, which takes a few tridiagonal solves on the sites near
those that p occupies. The same solves give p at any time within the step, and its error. Steps grow as p smooths
out, and leap over the decades in which it rests.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from ...models.lattice import Lattice
from ...numerics.arrays import Complexes, Floats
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
_LEAP = 4  # a failed step that is this many times the last is halved on a logarithmic scale
_ROUNDING = 1e-13  # of a short step's result, for each unit of h times the fastest rate
_CACHED_SITES = 2000  # up to here, all the poles at once fit in the processor's cache
_WEIGHTS = np.array([rational.WHOLE_STEP, rational.ERROR])

Increments = Callable[[Complexes], Complexes]
"""hA (z - hA)⁻¹ p, for a column of z, indexed by z, the component and the site."""


class ChainPropagation(ABC):
    """The state p has a row for each component, of which the first is the probability of the site."""

    def __init__(self, process: Process[Lattice]) -> None:
        self._process = process

    @abstractmethod
    def _point_mass(self, sigma: int | None) -> list[float]: ...

    @abstractmethod
    def _short_step(self, sites: Indices, p: Floats, scale: Floats) -> Increments:
        """The rates of each site are multiplied by ``scale``: by h, or by 0 where it absorbs."""

    @abstractmethod
    def _long_step(self, sites: Indices, p: Floats, scale: Floats, shrink: float) -> Increments:
        """The same for any h, at twice the work. The ``scale`` is h times ``shrink``."""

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
        occupied, margin, last_length = np.array([start]), 32.0, np.inf
        while work < _MOST_WORK:
            sites, edges = _window(occupied, int(margin), *bounds)
            work += sites.size + _STEP_OVERHEAD
            p, scale = state.take(sites, axis=1), min(length, _LARGEST_SCALE) * (sites != target)
            scale[edges] = 0
            if length * float(self._process.speed(sites).max()) * _ROUNDING < leak and length <= _LARGEST_SCALE:
                increments = _at_every_pole(self._short_step(sites, p, scale), p)
            else:
                increments = _at_every_pole(self._long_step(sites, p, scale, min(_LARGEST_SCALE / length, 1)), p)
            change, errors = (_WEIGHTS @ increments.reshape(len(increments), -1)).real.reshape(2, *p.shape)
            leaked, error = sum(map(abs, change[0, edges].tolist())) / leak, float(np.abs(errors).sum()) / tolerance
            if error <= 1:
                margin = min(max(margin * _widening(leaked), 32), space.end)
                if leaked > 1:
                    continue
                state[:, sites] = final = (p + change) / (1 + change[0].sum())  # or rounding would add up to a gain
                yield Step(time, length, sites, p[0], final[0], increments[:, 0], work)
                time, occupied, last_length = time + length, sites[np.abs(final[0]) > leak / sites.size], length
            elif length > _LEAP * last_length:
                length = last_length**0.5 * length**0.5
                continue
            length = min(length * _growth(error, change), _LONGEST_STEP)
        raise AccuracyError(f"the master equation takes too long to follow beyond the time {time:.3g}")


class DBChainPropagation(ChainPropagation):
    def _point_mass(self, sigma: int | None) -> list[float]:
        return [1.0]

    def _short_step(self, sites: Indices, p: Floats, scale: Floats) -> Increments:
        up, down = scale * self._process.space.up[sites], scale * self._process.space.down[sites]
        bands = np.array([-up, up + down, np.concatenate([-down[1:], [0]]), p[0]])
        return lambda z: (z * resolvent.solve(z, bands, np.s_[1:2, :]) - p[0])[:, None]

    def _long_step(self, sites: Indices, p: Floats, scale: Floats, shrink: float) -> Increments:
        up, down = scale * self._process.space.up[sites], scale * self._process.space.down[sites]
        return lambda z: (z * resolvent.solve_with_flows(z, p[0], 1.0, up[:-1], down[1:], 0.0, shrink)[0] - p[0])[
            :, None
        ]


class SDBChainPropagation(ChainPropagation):
    """The components are the sum of the copies and their difference, + less -."""

    def _point_mass(self, sigma: int | None) -> list[float]:
        return [1.0, sigma or 0.0]

    def _short_step(self, sites: Indices, p: Floats, scale: Floats) -> Increments:
        """The matrix is tridiagonal if a site's unknowns come as (-, +), and its equations as (+, -)."""
        process, (total, difference), bands = self._process, p, np.zeros((4, sites.size, 2))
        bands[0, :, 0] = bands[2, :, 0] = scale * process.speed(sites)
        bands[0, :, 1], bands[2, :-1, 1] = -scale * process.space.up[sites], (-scale * process.space.down[sites])[1:]
        bands[1, :, 1], bands[1, :, 0] = (-scale * rate for rate in process.switching_rates(sites))
        bands[3, :, 0], bands[3, :, 1] = (total + difference) / 2, (total - difference) / 2

        def increments(z: Complexes) -> Complexes:
            u, both = resolvent.solve(z, bands.reshape(4, -1), np.s_[:3:2, ::2]), np.empty((z.size, *p.shape), complex)
            u *= z
            np.add(u[:, 1::2], u[:, ::2], out=both[:, 0])
            np.subtract(u[:, 1::2], u[:, ::2], out=both[:, 1])
            both.real -= p
            return both

        return increments

    def _long_step(self, sites: Indices, p: Floats, scale: Floats, shrink: float) -> Increments:
        """The difference d of the solution is local, (z + 2hR) d_x = J_{x-1} + J_x + p+_x - p-_x.

        Without it, the sum obeys the equations of a chain in detailed balance whose links have the friction of the
        turns at their two ends.
        """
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
            u, flow = resolvent.solve_with_flows(
                z, total, friction, (up * share)[:, :-1], (down * share)[:, 1:], source, shrink
            )
            flow[:, 1:] += flow[:, :-1]
            return np.stack([z * u - total, (shift * flow - 2 * speed * difference) * dwell], axis=1)

        return increments


def _at_every_pole(increments: Increments, p: Floats) -> Complexes:
    if p.shape[1] <= _CACHED_SITES:
        return increments(rational.POLES[:, None])
    return np.concatenate([increments(pole) for pole in rational.POLES[:, None, None]])


def _growth(error: float, change: Floats) -> float:
    """The factor from this step's length to the next one's, given its error in tolerances and its change of p."""
    usual = max(0.93 * max(error, 1e-8) ** (-1 / rational.ORDER), 0.2)
    return usual if error > 0.02 else max(usual, max(float(np.abs(change).sum()), 1e-15) ** -0.5)


def _widening(leaked: float) -> float:
    """The factor for the margin, given what reached the edges as a multiple of what may."""
    return 4 if leaked > 1e3 else 2 if leaked > 1 else 1.2 if leaked > 1e-2 else 0.95


def _window(occupied: Indices, margin: int, low: int, high: int) -> tuple[Indices, list[int]]:
    """The sites within ``margin`` of an occupied one, and the places among them of edges with more sites beyond."""
    gaps = (occupied[1:] - occupied[:-1] > 2 * margin).nonzero()[0].tolist()
    parts, edges, count = [], [], 0
    for before, end in pairwise([-1, *gaps, occupied.size - 1]):
        first, last = max(int(occupied[before + 1]) - margin, low), min(int(occupied[end]) + margin, high)
        parts.append(np.arange(first, last + 1))
        edges += [count] * (first > low) + [count + last - first] * (last < high)
        count += last + 1 - first
    return np.concatenate(parts), edges
