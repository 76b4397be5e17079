"""The run-and-tumble process, from turn to turn.

Let H± = ∫ γ± dm be the cumulative hazards from the left wall. A run ends where its own hazard has changed by an
exponential amount, or at a wall. The next run starts from the other hazard's value there. So the only loop is over
one look-up, which turns one hazard into the other. The places of the turns are then found all at once, by Newton's
method on the total hazard H+ + H-.

The look-up is linear within each fine cell. With no refresh that is exact, since one hazard stands still wherever
the other changes. With refresh it amounts to an error in U = N V of about 1e-5 on average, and none on the edges.
"""

from bisect import bisect
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ...models.interval import Interval
from ...numerics.arrays import EPSILON, Floats, Observable
from ...numerics.errors import AccuracyError
from ...numerics.logspace import LOG_2, Indices, log
from ..passage import one_target
from ..process import Process
from . import grid
from .base import FEW_REPLICAS, Legs, Simulation, States, draw_copies, draw_weighted

_STATE = np.dtype([("m", float), ("sigma", np.int8)])
_MOST_ROUNDS = 64  # enough for bisection alone
_MOST_ROUNDING = 1e-5  # of a hazard
_GAP = 64.0  # no exponential draw is as large


class RunAndTumbleSimulation(Simulation):
    copies, ballistic = 2, True

    def __init__(self, process: Process[Interval]) -> None:
        self._process, self._space, space, refresh = process, process.space, process.space, process.refresh
        self._rounding = space.noise + 4 * EPSILON * refresh * max(-space.first, space.last)
        if self._rounding > _MOST_ROUNDING:
            raise AccuracyError(
                f"at refresh={refresh:g} a run is too short to simulate: it is lost in the rounding of m"
            )
        self._cells = cells = grid.Cells(space, grid.nodes(space))
        self.bins, self.cells = cells.bin_edges.size - 1, cells.centres.size
        p = np.exp(space.log_p(space.potential.stretches.edges))
        self.event_rate = float(np.abs(np.diff(p, prepend=0, append=0)).sum() / 2 + refresh)
        self.run_time = 1 / self.event_rate

        self._heights = self._height(cells.edges)
        climbs = np.maximum(np.outer([1, -1], np.diff(self._heights, prepend=self._heights[0])), 0)
        plus, minus = np.cumsum(climbs, axis=1) + refresh * (cells.edges - space.first)
        self._total = plus + minus
        gains = np.diff(self._total)
        halves = self._gain(np.arange(self.cells), cells.centres) / np.where(gains > 0, gains, 1)
        self._convexities = np.clip(2 - 4 * halves, -1, 1)

        # One level serves both copies, and rises along every run: H+ going right, and -H- - gap going left.
        self._levels = plus, -minus - _GAP
        before = np.concatenate([self._levels[1][::-1], [0], plus])
        after = np.concatenate([plus[::-1], [0], self._levels[1]])
        self._turn = _corners(before, after)
        """The level before and after a turn."""

    def enter(self, start: float, sigma: int | None, count: int, rng: Generator) -> tuple[States, Floats]:
        return _states(np.full(count, start), 1 - 2 * draw_copies(2, sigma, count, rng)), np.zeros(count)

    def equilibrium(self, count: int, rng: Generator) -> States:
        cells = self._cells
        cell = draw_weighted(self._space.log_p(cells.centres) + np.log(cells.widths), count, rng)
        m = cells.edges[cell] + cells.widths[cell] * rng.random(count)
        return _states(m, 1 - 2 * draw_copies(2, None, count, rng))

    def advance(self, states: States, steps: int, rng: Generator) -> Legs:
        sigmas = states["sigma"] * (1 - 2 * (np.arange(steps + 1)[:, None] & 1))
        draws, levels = rng.standard_exponential((steps, states.size)), np.empty(sigmas.shape)
        cell = grid.locate(self._cells.edges, states["m"])
        total = self._total[cell] + self._gain(cell, states["m"])
        levels[0] = np.where(sigmas[0] > 0, *(np.interp(total, self._total, each) for each in self._levels))
        if states.size < FEW_REPLICAS:
            for column, own_draws in zip(levels.T, draws.T, strict=True):
                column[1:] = self._run_one(float(column[0]), own_draws.tolist())
        else:
            for step, row in enumerate(draws):
                levels[step + 1] = np.interp(levels[step] + row, *self._turn)
        turns = self._positions((np.abs(levels[:-1] + draws - levels[1:]) - _GAP).ravel())
        m = np.vstack([states["m"], turns.reshape(draws.shape)])
        return Legs(_states(m, sigmas), np.abs(np.diff(m, axis=0)))

    def after(self, states: States, time: Floats) -> States:
        m = states["m"] + states["sigma"] * time
        return _states(np.clip(m, self._space.first, self._space.last), states["sigma"])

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
        """Within a factor of about 2: one run, one more for each visit to the bottom of a well, and the refreshes.

        Before it reaches a target on its right, the walker passes y leftwards p(y) ∫ γ+/p times, from y or
        the start onwards; and p(y)/p(start) times more if it sets out leftwards.
        """
        side = 1 if start < target else -1
        process, goal, m = self._process if side > 0 else self._process.mirror, side * target, side * start
        space, wells = process.space, np.array([well for well in process.space.potential.minima if well < goal])
        turned = space.log_sum(lambda x: process.log_turning(x, +1) - space.log_p(x), np.maximum(wells, m), goal)
        away = 0.5 if sigma is None else float(sigma != side)
        set_out = log(away * (wells <= m)) - space.log_p(np.asarray(m))
        events = np.logaddexp.reduce(LOG_2 + space.log_p(wells) + np.logaddexp(turned, set_out), initial=0)
        if process.refresh:
            log_time = one_target.log_mfpt(self._process, np.asarray(target), np.asarray(start), sigma)
            events = np.logaddexp(events, log(process.refresh) + log_time)
        return float(events)

    def _height(self, m: Floats) -> Floats:
        return self._space.size * self._space.potential.value(m)

    def _gain(self, cell: Indices, m: Floats) -> Floats:
        """The total hazard from the left edge of a ``cell`` to ``m`` in it."""
        return np.abs(self._height(m) - self._heights[cell]) + 2 * self._process.refresh * (m - self._cells.edges[cell])

    def _run_one(self, level: float, draws: list[float]) -> list[float]:
        """As ``np.interp`` would, which is slow for one number."""
        knots, values, slopes = self._turn_lists
        return [
            level := values[piece := bisect(knots, end := level + draw) - 1] + slopes[piece] * (end - knots[piece])
            for draw in draws
        ]

    @cached_property
    def _turn_lists(self) -> list[list[float]]:
        before, after = self._turn
        slopes = np.diff(after) / np.where(np.diff(before) > 0, np.diff(before), 1)
        return [part.tolist() for part in (before, after, np.append(slopes, 0))]

    def _ends(self, legs: Legs) -> tuple[Indices, Indices, Floats, Floats]:
        """The lowest and the highest cell of each leg, and its time in each of the two."""
        edges, begin = self._cells.edges, legs.states[:-1]
        ends = begin["m"], self.after(begin, legs.holds)["m"]
        left, right = np.minimum(*ends), np.maximum(*ends)
        low, high = grid.locate(edges, left), grid.locate(edges, right)
        apart = high > low
        return low, high, np.where(apart, edges[low + 1] - left, legs.holds), apart * (right - edges[high])

    def _positions(self, totals: Floats) -> Floats:
        """Where the total hazard has these values: from a parabola through the cell, by Newton's method inside it."""
        space, edges, table = self._space, self._cells.edges, self._total
        turns = np.where(totals > 0, float(space.last), space.first)  # a wall, unless the run ends before it
        open_ = np.flatnonzero((totals > 0) & (totals < table[-1]))
        cell = grid.locate(table, totals[open_])
        low, high, goals, bend = edges[cell], edges[cell + 1], totals[open_] - table[cell], self._convexities[cell]
        share = goals / (table[cell + 1] - table[cell])
        root = np.sqrt(np.abs((1 - bend) ** 2 + 4 * bend * share))
        m = np.minimum(low + (high - low) * 2 * share / (1 - bend + root + EPSILON), high)
        for _ in range(_MOST_ROUNDS):
            turns[open_], excess = m, self._gain(cell, m) - goals
            unmet = np.flatnonzero((np.abs(excess) > self._rounding) & (high - low > 2 * np.abs(np.spacing(m))))
            if not unmet.size:
                break
            open_, cell = open_[unmet], cell[unmet]
            goals, m, low, high, excess = (each[unmet] for each in (goals, m, low, high, excess))
            low, high = np.where(excess > 0, low, m), np.where(excess > 0, m, high)
            with np.errstate(divide="ignore", over="ignore"):
                m = m - excess / (space.size * np.abs(space.potential.slope(m)) + 2 * self._process.refresh)
            m = np.where((m > low) & (m < high), m, (low + high) / 2)
        return turns


def _corners(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """A broken line without the points that repeat, or lie inside a level or an upright piece."""
    new = np.append(True, (np.diff(x) != 0) | (np.diff(y) != 0))
    x, y = x[new], y[new]
    kept = np.pad((x[:-2] != x[2:]) & (y[:-2] != y[2:]), 1, constant_values=True)
    return x[kept], y[kept]


def _states(m: Floats, sigma: NDArray[np.integer]) -> States:
    states = np.empty(np.shape(m), _STATE)
    states["m"], states["sigma"] = m, sigma
    return states
