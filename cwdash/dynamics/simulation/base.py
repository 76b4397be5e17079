"""What the runs need of a dynamics: a way to advance many independent replicas, event by event.

A path is a row of legs. During a leg the walker waits on a site or runs in a straight line; an event ends
it. Time is tallied in cells: the sites of a chain, or short pieces of the domain. Densities and flows are
reported in bins: the sites again, or equal parts of the domain.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ...numerics.arrays import Floats, Observable
from ...numerics.logspace import Indices

States = NDArray[Any]
FEW_REPLICAS = 16
"""Below this, a Python loop for each replica is quicker than NumPy calls across them."""


class Legs(NamedTuple):
    """Leg k goes from ``states[k]`` to ``states[k + 1]`` and lasts ``holds[k]``. Replicas are columns."""

    states: States
    holds: Floats


class Simulation(ABC):
    copies: int
    bins: int
    cells: int
    event_rate: float
    """Events for each unit of time, in equilibrium."""
    run_time = 0.0
    """The mean time between two turns of a lifted process."""
    ballistic = False
    """Whether m changes during a leg."""
    has_traffic = True
    """Whether the crossings of a link in each direction mean something, or only their difference."""

    # Moving

    @abstractmethod
    def enter(self, start: float, sigma: int | None, count: int, rng: Generator) -> tuple[States, Floats]:
        """The first states of runs from ``start``, and the time that it takes to get there."""

    @abstractmethod
    def equilibrium(self, count: int, rng: Generator) -> States: ...

    @abstractmethod
    def advance(self, states: States, steps: int, rng: Generator) -> Legs: ...

    def after(self, states: States, time: Floats) -> States:
        """Where the legs that begin at ``states`` have got to, ``time`` later."""
        return states

    def ends_early(self, state: States, age: float, rng: Generator) -> bool:
        """Whether a run that stops when a leg from ``state`` is so old should end where that leg does."""
        return False

    def towards(self, target: float, start: float) -> "Simulation":
        """The simulation to use for this passage."""
        return self

    # Reading states

    @abstractmethod
    def m(self, states: States) -> Floats: ...

    @abstractmethod
    def copy(self, states: States) -> Indices:
        """0 for the copy +, 1 for the copy -."""

    @abstractmethod
    def bin(self, states: States) -> Indices: ...

    # Measuring legs

    @abstractmethod
    def arrivals(self, target: float, legs: Legs) -> tuple[NDArray[np.bool_], Floats]:
        """Which legs reach ``target``, and how long after their beginning."""

    @abstractmethod
    def cell_values(self, observable: Observable) -> Floats:
        """The mean of ``observable`` while the walker is in each cell."""

    @abstractmethod
    def integrator(self, observable: Observable) -> Callable[[Legs], Floats]:
        """The function that gives ∫ O dt for each replica."""

    @abstractmethod
    def occupancy(self, legs: Legs) -> tuple[int, Floats]:
        """The first cell that one replica visits, and its time in each copy and cell from that one on."""

    def binned(self, occupancy: Floats) -> Floats:
        """The time in each copy and bin, from that in each copy and cell."""
        return occupancy

    # Predicting costs

    def events(self, duration: float, start: float) -> float:
        """About how many events a run from ``start`` takes."""
        return duration * self.event_rate

    @abstractmethod
    def log_passage_events(self, target: float, start: float, sigma: int | None) -> float:
        """ln of the mean number of events on the way to a target that differs from ``start``."""


def draw_copies(copies: int, sigma: int | None, count: int, rng: Generator) -> Indices:
    return rng.integers(copies, size=count) if sigma is None else np.full(count, int(sigma < 0))


def draw_weighted(log_weights: Floats, count: int, rng: Generator) -> Indices:
    weights = np.exp(log_weights - log_weights.max())
    return rng.choice(weights.size, count, p=weights / weights.sum())
