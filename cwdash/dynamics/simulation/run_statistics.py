"""The statistics of one run, in memory that does not grow with its length.

The time in each cell is kept for 64 equal batches of the run, which give error bars for any observable named
later. The events are counted on the ladder of copies and bins.

A path that does not end where it began is not stationary: it is a set of closed loops and one direct route
from its start to its end. The flows leave out that route, so what remains is exactly stationary and holds
only events that did happen. The density keeps all of the time.
"""

import numpy as np
import scipy

from ...numerics.arrays import Floats
from ...numerics.logspace import Indices
from ..costs.flows import Flows
from .base import Legs, Simulation, States

_BATCHES = 64


def split(simulation: Simulation, legs: Legs, leg: int, time: float) -> tuple[Legs, Legs]:
    """One replica's ``legs`` before and after the moment when the given ``leg`` is ``time`` old."""
    states, holds = legs
    time = min(time, holds[leg])
    cut = simulation.after(states[leg : leg + 1], np.asarray(time))
    return (
        Legs(np.concatenate([states[: leg + 1], cut]), np.append(holds[:leg], time)),
        Legs(np.concatenate([cut, states[leg + 1 :]]), np.append(holds[leg] - time, holds[leg + 1 :])),
    )


class _Window:
    """A table with a column for each cell, of which only the visited range is stored."""

    def __init__(self, first: int, values: Floats) -> None:
        self.first, self.values = first, values

    @property
    def columns(self) -> slice:
        return slice(self.first, self.first + self.values.shape[1])

    def add(self, first: int, values: Floats) -> None:
        before, beyond = max(self.first - first, 0), max(first + values.shape[1] - self.columns.stop, 0)
        if before or beyond:
            self.first, self.values = self.first - before, np.pad(self.values, [(0, 0), (before, beyond)])
        self.values[:, first - self.first :][:, : values.shape[1]] += values


class RunStatistics:
    """It keeps no simulation, whose tables would go into every pickle."""

    def __init__(self, simulation: Simulation, duration: float) -> None:
        self._duration = duration
        self._batches: list[_Window] = []
        self._clock, self._batch = 0.0, 0
        self._ends: list[States] = []
        self._counts = np.zeros((2, 2, simulation.bins), dtype=np.int64)
        """The steps (up, down) across the link on the right of each bin, and the switches from (+, -)."""

    def add(self, simulation: Simulation, legs: Legs) -> None:
        """Take in the next legs of the run."""
        self._ends = [self._ends[0] if self._ends else legs.states[:1], legs.states[-1:]]
        if simulation.has_traffic:
            _count_events(self._counts, simulation.bin(legs.states), simulation.copy(legs.states))
        clock = np.cumsum(np.append(self._clock, legs.holds))
        self._clock, done = clock[-1], 0
        while self._batch + 1 < _BATCHES:
            boundary = self._duration * (self._batch + 1) / _BATCHES
            if boundary >= clock[-1]:
                break
            leg = int(np.searchsorted(clock, boundary, side="right")) - 1
            head, legs = split(simulation, legs, leg - done, boundary - clock[leg])
            clock[leg], done = boundary, leg
            self._spend(simulation, head)
            self._batch += 1
        self._spend(simulation, legs)

    def batch_means(self, cell_values: Floats) -> Floats:
        shares = (batch.values.sum(axis=0) / batch.values.sum() for batch in self._batches)
        return np.array([s @ cell_values[b.columns] for s, b in zip(shares, self._batches, strict=True)])

    def density(self, simulation: Simulation) -> Floats:
        occupancy = np.zeros((simulation.copies, simulation.cells))
        for batch in self._batches:
            occupancy[:, batch.columns] += batch.values
        shares = simulation.binned(occupancy / occupancy.sum())
        return shares if simulation.copies == 2 else shares[0]

    def flows(self, simulation: Simulation) -> Flows:
        counts = self._counts - self._direct_route(simulation) if simulation.has_traffic else self._counts
        steps, switches = counts / self._duration
        return Flows(*steps[:, :-1], *switches[: 2 * (simulation.copies - 1)])

    def _spend(self, simulation: Simulation, legs: Legs) -> None:
        if self._batch < len(self._batches):
            self._batches[-1].add(*simulation.occupancy(legs))
        else:
            self._batches.append(_Window(*simulation.occupancy(legs)))

    def _direct_route(self, simulation: Simulation) -> Indices:
        """The counts of a shortest way from the start to the end, by moves that the run has made."""
        ends = np.concatenate(self._ends)
        rung = np.arange(simulation.copies * simulation.bins).reshape(simulation.copies, -1)
        plus, minus = rung[0], rung[-1]
        (up, down), (from_plus, from_minus) = self._counts > 0
        moves = [
            (plus[up], plus[up] + 1),
            (minus[down] + 1, minus[down]),
            (plus[from_plus], minus[from_plus]),
            (minus[from_minus], plus[from_minus]),
        ]
        sources, sinks = np.concatenate(moves, axis=1)
        graph = scipy.sparse.csr_array((np.ones(sources.size), (sinks, sources)), shape=(rung.size,) * 2)
        start, end = rung[simulation.copy(ends), simulation.bin(ends)]
        onward = scipy.sparse.csgraph.breadth_first_order(graph, end)[1]
        route = [start]
        while route[-1] != end:
            route.append(onward[route[-1]])
        copies, bins = np.divmod(route, simulation.bins)
        counts = np.zeros_like(self._counts)
        _count_events(counts, bins, copies)
        return counts


def _count_events(counts: Indices, bins: Indices, copies: Indices) -> None:
    """Add a path that goes straight from each bin to the next, and changes its copy on arriving."""
    first, stop = bins.min(), bins.max() + 1
    before, after, switched = bins[:-1] - first, bins[1:] - first, copies[:-1] != copies[1:]
    steps, switches = counts[:, :, first:stop]

    def histogram(where: Indices) -> Indices:
        return np.bincount(where, minlength=stop - first)

    lower = histogram(np.minimum(before, after))
    steps[0] += np.cumsum(lower - histogram(after))
    steps[1] += np.cumsum(lower - histogram(before))
    for copy in range(2):
        switches[copy] += histogram(after[switched & (copies[:-1] == copy)])
