"""Gillespie's exact algorithm for both chains.

Each state has two moves: right or left in detailed balance, onward or into the other copy when lifted. One
uniform number picks the move, and the wait before it is exponential, at the sum of the two rates. Only the
moves depend on each other, so only they need a loop; the waits are drawn afterwards, all at once.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from .. import checks, passage
from ..checks import Floats, Observable
from ..lattice import Lattice
from ..logspace import Indices, log, log_sum
from ..motion import Motion
from .walker import Legs, States, Walker, draw_copies, draw_weighted

_FEW_REPLICAS = 32  # below this, a Python loop for each is quicker than NumPy calls across them
_MOST_LISTED = 2**18  # Python reads lists fastest, but they take four times the memory of arrays
_BASIN_DEPTH = 10.0
_FEW_EVENTS = 1e7


class Jumps(Walker):
    """State ``copies * site + copy``. ``log_weights`` is ln P, and ``log_flows`` ln c for each link."""

    def __init__(
        self,
        positions: Floats,
        up: Floats,
        down: Floats,
        log_weights: Floats,
        log_flows: Floats,
        lifted: bool,
    ) -> None:
        self.positions, self._log_weights, self._log_flows = positions, log_weights, log_flows
        self.copies, self.bins, self.cells = 1 + lifted, positions.size, positions.size
        self._rates = np.maximum(up, down) if lifted else up + down
        self._top_rate, self.event_rate = float(self._rates.max()), self._mean_rate(slice(None))

        state = np.arange(self.copies * self.cells)
        if lifted:
            self._chance = np.column_stack([up / self._rates, down / self._rates]).ravel()
            moves = state ^ 1, state + 2 - 4 * (state & 1)
        else:
            self._chance, moves = up / self._rates, (state - 1, state + 1)
        self._moves = np.column_stack(moves)
        """The next state when the draw does not, and does, fall below ``_chance``."""
        self._mean_holds = np.repeat(1 / self._rates, self.copies)

    def enter(self, start: float, sigma: int | None, count: int, rng: Generator) -> tuple[States, Floats]:
        return self.copies * self.site(start) + draw_copies(self.copies, sigma, count, rng), np.zeros(count)

    def equilibrium(self, count: int, rng: Generator) -> States:
        sites = draw_weighted(self._log_weights, count, rng)
        return self.copies * sites + draw_copies(self.copies, None, count, rng)

    def advance(self, states: States, steps: int, rng: Generator) -> Legs:
        path = np.empty((steps + 1, states.size), dtype=np.intp)
        path[0] = states
        if states.size < _FEW_REPLICAS:
            for column in path.T:
                column[1:] = self._walk_one(int(column[0]), rng.random(steps))
        else:
            self._walk_all(path, rng.random((steps, states.size)))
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

    def _walk_all(self, path: States, draws: Floats) -> None:
        moves = self._moves.ravel()
        for here, there, draw in zip(path, path[1:], draws, strict=False):
            move = here + here
            move += draw < self._chance.take(here, mode="clip")
            moves.take(move, out=there, mode="clip")

    def _walk_one(self, state: int, draws: Floats) -> States:
        chance, otherwise, onward = self._tables
        path = [state := onward[state] if draw < chance[state] else otherwise[state] for draw in draws.data]
        return np.fromiter(path, np.intp, draws.size)

    @cached_property
    def _tables(self) -> tuple[Sequence[float], Sequence[int], Sequence[int]]:
        read = np.ndarray.tolist if self._chance.size <= _MOST_LISTED else memoryview
        return read(self._chance), read(self._moves[:, 0]), read(self._moves[:, 1])


class ChainJumps(Jumps):
    def __init__(self, line: Lattice, lifted: bool) -> None:
        self._up, self._down = line.up, line.down
        log_flows = line.log_conductance(np.arange(line.last))
        super().__init__(line.positions, line.up, line.down, line.log_weights, log_flows, lifted)
        if lifted:
            self.run_time = 2 * float(np.exp(-log_sum(line.log_weights + log(np.abs(line.drift)))))

    def log_passage_events(self, target: float, start: float, sigma: int | None) -> float:
        """The passage time of the chain that makes the same moves, and leaves every state at the rate 1."""
        counter = Lattice(self.positions, self._up / self._rates, self._down / self._rates)
        ends = np.asarray(self.site(target)), np.asarray(self.site(start))
        return float(passage.log_mfpt(Motion(counter, self.copies == 2), *ends, sigma))


def _basin_length(log_flows: Floats, at_start: float) -> int:
    """How many links come before the first that is a high barrier to those already passed."""
    barriers = log_flows < np.maximum.accumulate(np.maximum(log_flows, at_start)) - _BASIN_DEPTH
    return int(barriers.argmax()) if barriers.any() else barriers.size
