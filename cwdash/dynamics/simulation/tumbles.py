"""The run-and-tumble process, exactly.

It turns at the rate at which it gains height in U = N V, so a run ends where it has climbed an exponential
amount E in all, or at a wall.

Going down is free. Every run thus passes the bottom of its well and, wherever it began, ends at the height
E on the far side, unless E carries it over the barrier. The runs alternate in direction, so the well is the
one that the latest large E led to. Nothing here needs a loop over the events.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ...models.interval import Interval
from ...numerics.arrays import Floats, Observable
from ...numerics.logspace import LOG_2, Indices, log
from . import grid
from .walker import Legs, States, Walker, draw_copies, draw_weighted

_STATE = np.dtype([("m", float), ("sigma", np.int8)])
_MOST_ROUNDS = 64  # enough for bisection alone


class Tumbles(Walker):
    copies, glides = 2, True

    def __init__(self, space: Interval) -> None:
        self._space, self._cells = space, grid.Cells(space, grid.nodes(space))
        self.bins, self.cells = self._cells.bin_edges.size - 1, self._cells.centres.size
        extrema = np.array(space.potential.extrema)
        self._bottoms, self._top = extrema[[0, -1]], extrema[extrema.size // 2]
        self._floors = self._height(self._bottoms)
        self._barriers = self._height(self._top) - self._floors if extrema.size > 1 else np.full(2, np.inf)
        self.event_rate = float(np.exp(space.log_p(extrema)) @ (-1.0) ** np.arange(extrema.size))
        self.run_time = 1 / self.event_rate

        edges = self._cells.edges
        self._odometer = np.append(0, np.cumsum(np.abs(np.diff(self._height(edges)))))
        """All the rise and fall of U from the left wall to each edge."""
        self._odometer_at_bottoms = self._odometer[np.searchsorted(edges, self._bottoms)]

    def enter(self, start: float, sigma: int | None, count: int, rng: Generator) -> tuple[States, Floats]:
        return _states(np.full(count, start), 1 - 2 * draw_copies(2, sigma, count, rng)), np.zeros(count)

    def equilibrium(self, count: int, rng: Generator) -> States:
        cells = self._cells
        cell = draw_weighted(self._space.log_p(cells.centres) + np.log(cells.widths), count, rng)
        m = cells.edges[cell] + cells.widths[cell] * rng.random(count)
        return _states(m, 1 - 2 * draw_copies(2, None, count, rng))

    def advance(self, states: States, steps: int, rng: Generator) -> Legs:
        start, leg = states["m"], np.arange(steps + 1)[:, None]
        sigmas = states["sigma"] * (1 - 2 * (leg & 1))
        headings, climbs = sigmas[:-1], rng.standard_exponential((steps, states.size))
        first_well = (start > self._top).astype(int)
        climbing = headings[0] * (start - self._bottoms[first_well]) > 0
        climbs[0] += np.where(climbing, self._height(start) - self._floors[first_well], 0)

        barriers = np.where(headings > 0, *self._barriers)
        # Twice the leg's number, plus the well that it leads to: the running maximum is the latest.
        leads = np.where(climbs > barriers, 2 * leg[1:] + (headings > 0), 0)
        wells = np.maximum.accumulate(np.vstack([first_well, leads]), axis=0) & 1
        climbs -= np.where(wells[1:] != wells[:-1], barriers, 0)

        turns = self._turning_points(wells[1:].ravel(), headings.ravel(), climbs.ravel())
        m = np.vstack([start, turns.reshape(climbs.shape)])
        return Legs(_states(m, sigmas), np.abs(np.diff(m, axis=0)))

    def after(self, states: States, time: Floats) -> States:
        return _states(np.clip(states["m"] + states["sigma"] * time, -1, 1), states["sigma"])

    def m(self, states: States) -> Floats:
        return states["m"].copy()

    def copy(self, states: States) -> Indices:
        return (states["sigma"] < 0).astype(np.intp)

    def bin(self, states: States) -> Indices:
        return grid.locate(self._cells.bin_edges, states["m"])

    def arrivals(self, target: float, legs: Legs) -> tuple[NDArray[np.bool_], Floats]:
        ahead = target - legs.states["m"]
        return np.sign(ahead[:-1]) != np.sign(ahead[1:]), np.abs(ahead[:-1])

    def cell_values(self, observable: Observable) -> Floats:
        return self._cells.values(observable)

    def integrator(self, observable: Observable) -> Callable[[Legs], Floats]:
        edges, values = self._cells.edges, self.cell_values(observable)
        # Summed outwards from the mode: an observable may be huge where the walker never goes.
        pieces, mode = values * self._cells.widths, np.searchsorted(edges, self._space.mode)
        primitive = np.concatenate([-np.cumsum(pieces[:mode][::-1])[::-1], [0], np.cumsum(pieces[mode:])])

        def integrate(legs: Legs) -> Floats:
            low, high, in_low, in_high = self._ends(legs)
            between = np.where(high > low, primitive[high] - primitive[low + 1], 0)
            return (values[low] * in_low + between + values[high] * in_high).sum(axis=0)

        return integrate

    def occupancy(self, legs: Legs) -> tuple[int, Floats]:
        low, high, in_low, in_high = self._ends(legs)
        first, stop = low.min(), high.max() + 1
        shift = self.copy(legs.states[:-1]) * (stop - first) - first

        def total(cell: Indices, amounts: NDArray[np.generic]) -> Floats:
            return np.bincount(cell + shift, amounts, 2 * (stop - first)).reshape(2, -1).astype(float)

        crossings = np.cumsum(total(np.minimum(low + 1, high), high > low) - total(high, high > low), axis=1)
        return first, total(low, in_low) + crossings * self._cells.widths[first:stop] + total(high, in_high)

    def binned(self, occupancy: Floats) -> Floats:
        return self._cells.binned(occupancy)

    def log_passage_events(self, target: float, start: float, sigma: int | None) -> float:
        """Within a factor of 2: one run, and one more for each visit to the bottom of a well.

        Before it reaches a target on its right, the walker passes y leftwards p(y) ∫ γ+/p times, from y or
        the start onwards; and p(y)/p(start) times more if it sets out leftwards.
        """
        side = 1 if start < target else -1
        space, target, start = self._space if side > 0 else self._space.mirror, side * target, side * start
        wells = np.array([well for well in space.potential.extrema[::2] if well < target])
        turned = space.log_sum(
            lambda x: log(np.maximum(-space.net_rate(x), 0)) - space.log_p(x), np.maximum(wells, start), target
        )
        away = 0.5 if sigma is None else float(sigma != side)
        set_out = log(away * (wells <= start)) - space.log_p(np.asarray(start))
        return float(np.logaddexp.reduce(LOG_2 + space.log_p(wells) + np.logaddexp(turned, set_out), initial=0))

    def _height(self, m: Floats) -> Floats:
        return self._space.size * self._space.potential.value(m)

    def _ends(self, legs: Legs) -> tuple[Indices, Indices, Floats, Floats]:
        """The lowest and the highest cell of each leg, and its time in each of the two."""
        edges, begin = self._cells.edges, legs.states[:-1]
        ends = begin["m"], self.after(begin, legs.holds)["m"]
        left, right = np.minimum(*ends), np.maximum(*ends)
        low, high = grid.locate(edges, left), grid.locate(edges, right)
        apart = high > low
        return low, high, np.where(apart, edges[low + 1] - left, legs.holds), apart * (right - edges[high])

    def _turning_points(self, wells: Indices, headings: Indices, climbs: Floats) -> Floats:
        """Where U is ``climbs`` above the bottom of ``wells``: Newton's method, kept inside one cell."""
        edges, odometer = self._cells.edges, self._odometer
        readings = self._odometer_at_bottoms[wells] + headings * climbs
        turns = headings.astype(float)  # the wall, unless the run ends before it
        open_ = np.flatnonzero((readings > 0) & (readings < odometer[-1]))
        cell = grid.locate(odometer, readings[open_])
        low, high = edges[cell], edges[cell + 1]
        m = low + (high - low) * (readings[open_] - odometer[cell]) / (odometer[cell + 1] - odometer[cell])
        goals = self._floors[wells] + climbs
        for _ in range(_MOST_ROUNDS):
            turns[open_] = m
            excess = self._height(m) - goals[open_]
            unmet = (np.abs(excess) > self._space.noise) & (high - low > 2 * np.abs(np.spacing(m)))
            if not unmet.any():
                break
            open_, m, low, high, excess = open_[unmet], m[unmet], low[unmet], high[unmet], excess[unmet]
            too_far_right = excess * headings[open_] > 0
            low, high = np.where(too_far_right, low, m), np.where(too_far_right, m, high)
            with np.errstate(divide="ignore", over="ignore"):
                m = m - excess / (self._space.size * self._space.potential.slope(m))
            m = np.where((m > low) & (m < high), m, (low + high) / 2)
        return turns


def _states(m: Floats, sigma: NDArray[np.integer]) -> States:
    states = np.empty(np.shape(m), _STATE)
    states["m"], states["sigma"] = m, sigma
    return states
