"""Gillespie's exact algorithm for a walker that steps between neighbouring sites.

Each state has two moves, numbered 2·state + 0 or 1: left or right in detailed balance, into the other copy or
onward when lifted. The wait before a move is exponential, at the sum of the two rates. Only the moves depend
on each other, so only they need a loop; the waits are drawn afterwards, all at once.

The loop is one look-up and one sum. A table gives, for each move, 2·state + p for the state that it leads to,
where p is the chance of move 1. Add a uniform number, and the whole part is the next move. The table is in
fixed point, so that the sum is exact; p keeps 51 bits at N = 1000, and 37 at N = 10⁷.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ...numerics import checks
from ...numerics.arrays import Floats, Observable
from ...numerics.logspace import Indices, log_sum
from .base import FEW_REPLICAS, Legs, Simulation, States, draw_copies, draw_weighted

_MOST_LISTED = 2**19  # Python reads lists fastest, but they take four times the memory of arrays
_BASIN_DEPTH = 10.0
_FEW_EVENTS = 1e7


class Gillespie(Simulation):
    """State ``copies * site + copy``, which is left at the site's ``rates``.

    ``steps`` has for each copy the rate of move 1. ``log_weights`` is ln P, and ``log_flows`` ln c for each link.
    """

    def __init__(
        self,
        positions: Floats,
        rates: Floats,
        steps: Sequence[Floats],
        log_weights: Floats,
        log_flows: Floats,
        absorbing: Sequence[int] = (),
    ) -> None:
        self.positions, self._rates, self._log_weights, self._log_flows = positions, rates, log_weights, log_flows
        self.copies, self.bins, self.cells = len(steps), positions.size, positions.size
        self._top_rate, self.event_rate = float(rates.max()), self._mean_rate(slice(None))

        state = np.arange(self.copies * self.cells)
        chances = (np.column_stack(steps) / rates[:, None]).ravel()
        moves = np.column_stack(
            (state ^ 1, state + 2 - 4 * (state & 1)) if self.copies == 2 else (state - 1, state + 1)
        )
        self._mean_holds = np.repeat(1 / rates, self.copies)
        for site in absorbing:
            stuck = slice(self.copies * site, self.copies * (site + 1))
            moves[stuck], self._mean_holds[stuck] = state[stuck, None], np.inf
        self._bits = 62 - state.size.bit_length()
        self._options = (2 * state << self._bits) + np.rint(chances * 2**self._bits).astype(np.int64)
        self._table = self._options.take(moves.ravel(), mode="clip")

    def enter(self, start: float, sigma: int | None, count: int, rng: Generator) -> tuple[States, Floats]:
        return self.copies * self.site(start) + draw_copies(self.copies, sigma, count, rng), np.zeros(count)

    def equilibrium(self, count: int, rng: Generator) -> States:
        sites = draw_weighted(self._log_weights, count, rng)
        return self.copies * sites + draw_copies(self.copies, None, count, rng)

    def advance(self, states: States, steps: int, rng: Generator) -> Legs:
        # One move more than is made: half of its number is the last state.
        draws = rng.bit_generator.random_raw((steps + 1, states.size))  # 64 bits each
        draws >>= np.uint64(64 - self._bits)
        path = draws.view(np.int64)
        path[0] = (self._options[states] + path[0]) >> self._bits
        if states.size < FEW_REPLICAS:
            for column in path.T:
                self._walk_one(column)
        else:
            self._walk_all(path)
        path >>= 1
        holds = self._waits(path[:-1], rng)
        holds *= self._mean_holds.take(path[:-1], mode="clip")  # "clip" spares the check of each index
        return Legs(path, holds)

    def site(self, m: float) -> int:
        return int(np.searchsorted(self.positions, m))

    def m(self, states: States) -> Floats:
        return self.positions[states // self.copies]

    def copy(self, states: States) -> Indices:
        return states % self.copies

    def bin(self, states: States) -> Indices:
        return states // self.copies

    def arrivals(self, target: float, legs: Legs) -> tuple[NDArray[np.bool_], Floats]:
        return legs.states[1:] // self.copies == self.site(target), legs.holds

    def cell_values(self, observable: Observable) -> Floats:
        return checks.evaluate("observable", observable, self.positions)

    def integrator(self, observable: Observable) -> Callable[[Legs], Floats]:
        values = np.repeat(self.cell_values(observable), self.copies)
        return lambda legs: np.einsum("kr,kr->r", values.take(legs.states[:-1], mode="clip"), legs.holds)

    def occupancy(self, legs: Legs) -> tuple[int, Floats]:
        states = legs.states[:-1]
        first, last = states.min() // self.copies, states.max() // self.copies
        times = np.bincount(states - self.copies * first, legs.holds, self.copies * (last - first + 1))
        return first, times.reshape(-1, self.copies).T.astype(float, copy=False)

    def events(self, duration: float, start: float) -> float:
        if duration * self._top_rate < _FEW_EVENTS:
            return duration * self.event_rate
        # The run may be caught near its start, among states that equilibrium all but ignores.
        site = min(self.site(start), self.cells - 1)
        busiest = self._log_flows[max(site - 1, 0) : site + 1].max()
        sides = self._log_flows[:site][::-1], self._log_flows[site:]
        left, right = (_basin_length(side, busiest) for side in sides)
        return duration * max(self.event_rate, self._mean_rate(slice(site - left, site + right + 1)))

    def _waits(self, states: States, rng: Generator) -> Floats:
        """Holding times in units of their means."""
        return rng.standard_exponential(states.shape)

    def _mean_rate(self, sites: slice) -> float:
        log_weights = self._log_weights[sites]
        return float(np.exp(log_sum(log_weights + np.log(self._rates[sites])) - log_sum(log_weights)))

    def _walk_all(self, rows: States) -> None:
        """Turn the draws in every row but the first into moves."""
        for previous, row in pairwise(rows):
            row += self._table.take(previous, mode="clip")
            row >>= self._bits

    def _walk_one(self, column: States) -> None:
        """The same, but Python compares floats sooner than it adds long integers."""
        (wholes, limits), move, draws = self._split_table, int(column[0]), column[1:].astype(float)
        moves = [move := wholes[move] if draw < limits[move] else wholes[move] + 1 for draw in draws.data]
        column[1:] = np.fromiter(moves, np.int64, draws.size)

    @cached_property
    def _split_table(self) -> list[Sequence[Any]]:
        wholes, fractions = np.divmod(self._table, 1 << self._bits)
        parts = wholes, 2.0**self._bits - fractions
        return [part.tolist() if part.size <= _MOST_LISTED else part.data for part in parts]


def _basin_length(log_flows: Floats, at_start: float) -> int:
    """How many links come before the first that is a high barrier to those already passed."""
    barriers = log_flows < np.maximum.accumulate(np.maximum(log_flows, at_start)) - _BASIN_DEPTH
    return int(barriers.argmax()) if barriers.any() else barriers.size
