"""Single runs and ensembles of any dynamics, advanced in blocks of events that fit the processor's cache."""

import math
from collections.abc import Iterator
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np
from numpy.random import Generator

from ...models.interval import Interval
from ...models.lattice import Lattice
from ...models.state_space import Points, StateSpace
from ...numerics import checks
from ...numerics.arrays import Floats, Observable
from ...numerics.logspace import Indices, log
from ..process import Process
from . import budget, grid
from .diffusion import Diffusion
from .jumps import ChainJumps
from .tally import split
from .trajectory import Trajectory
from .tumbles import Tumbles
from .walker import Legs, Walker

Seed = int | Generator | None

_BLOCK = 2**16
_GROUP = 2**12  # replicas that advance together
_FEWEST_STEPS = 8
_SHORTEST, _LONGEST = 1e-300, 1e300

_chain_walkers: WeakKeyDictionary[Lattice, dict[bool, Walker]] = WeakKeyDictionary()


def event_rate(process: Process[StateSpace]) -> float:
    """The mean number of events (for the diffusion, steps) for each unit of time, in equilibrium."""
    return _walker(process).event_rate


def simulate(
    process: Process[StateSpace], duration: float, start: Points, seed: Seed, sigma: int | None, keep_path: bool
) -> Trajectory:
    duration, rng = checks.number("duration", duration, _SHORTEST, _LONGEST), _generator(seed)
    if not isinstance(keep_path, bool | np.bool_):
        raise ValueError(f"keep_path must be True or False, not {keep_path!r}")
    walker, m = _walker(process), _position(process, start)

    def afford(events: float) -> None:
        what, log_events = f"a run of duration {duration:g}", float(log(events))
        budget.afford(what, log_events, "shorten it")
        if keep_path:
            advice = "pass keep_path=False to keep its statistics alone"
            budget.afford(f"the path of {what}", log_events, advice, budget.MOST_KEPT_EVENTS)

    def blocks() -> Iterator[Legs]:
        states, delay = walker.enter(m, sigma, 1, rng)
        clock, events = 0.0, 0
        while True:
            steps = _steps((duration - clock) * walker.event_rate, events, 1)
            legs = Legs(*(part[:, 0] for part in walker.advance(states, steps, rng)))
            legs.holds[0] += 0 if events else delay[0]
            times = np.cumsum(np.append(clock, legs.holds))
            if times[-1] >= duration:
                last = int(np.searchsorted(times, duration)) - 1
                yield split(walker, legs, last, duration - times[last])[0]
                return
            yield legs
            states, clock, events = legs.states[-1:], times[-1], events + steps
            afford(events / 2)  # the prediction can miss a trap

    afford(walker.events(duration, m))
    return Trajectory(process, walker, duration, m, blocks(), keep_path)


def sample_time_averages(
    process: Process[StateSpace], observable: Observable, duration: float, count: int, seed: Seed
) -> Floats:
    duration = checks.number("duration", duration, _SHORTEST, _LONGEST)
    count, rng, walker = _count(count), _generator(seed), _walker(process)
    log_events = float(log(count) + log(walker.event_rate) + log(duration))
    budget.afford(f"{count:,} runs of duration {duration:g}", log_events, "ask for fewer or shorter ones")
    integrate = walker.integrator(observable)
    averages, firsts = np.zeros(count), walker.equilibrium(count, rng)
    for running in _groups(count):
        states, left, taken = firsts[running], np.full(running.size, duration), 0
        while running.size:
            steps = _steps(left.max() * walker.event_rate, taken, running.size)
            legs, taken = walker.advance(states, steps, rng), taken + steps
            elapsed = legs.holds.sum(axis=0)
            if (done := elapsed >= left).any():
                holds = legs.holds[:, done]
                legs.holds[:, done] = np.clip(left[done] - _beginnings(holds), 0, holds)
            averages[running] += integrate(legs) / duration
            running, states, left = running[~done], legs.states[-1][~done], (left - elapsed)[~done]
    return averages


def sample_first_passage(
    process: Process[StateSpace], target: Points, start: Points, count: int, seed: Seed, sigma: int | None
) -> Floats:
    count, rng = _count(count), _generator(seed)
    if target == start or not count:
        return np.zeros(count)
    goal, m = _position(process, target), _position(process, start)
    walker = _walker(process).towards(goal, m)
    budget.afford(
        f"{count:,} passage{'s' * (count > 1)} from {m:g} to {goal:g}",
        math.log(count) + walker.log_passage_events(goal, m, sigma),
        "log_mfpt gives the exact mean time, in which even a rare detour over a barrier counts",
    )
    firsts, times = walker.enter(m, sigma, count, rng)
    for running in _groups(count):
        running = running[walker.m(firsts[running]) != goal]
        states, taken = firsts[running], 0
        while running.size:
            steps = _steps(0, 4 * taken, running.size)
            legs, taken = walker.advance(states, steps, rng), taken + steps
            arrives, after = walker.arrivals(goal, legs)
            done, elapsed = arrives.any(axis=0), legs.holds.sum(axis=0)
            last, column = arrives[:, done].argmax(axis=0), np.flatnonzero(done)
            elapsed[done] = _beginnings(legs.holds[:, done])[last, np.arange(last.size)] + after[last, column]
            times[running] += elapsed
            running, states = running[~done], legs.states[-1][~done]
    return times


def _walker(process: Process[StateSpace]) -> Walker:
    """The tables are kept between calls, so that a run can be continued in small pieces."""
    space = process.space
    if not isinstance(space, Lattice):
        return _continuum_walker(space, process.lifted)
    walkers = _chain_walkers.setdefault(space, {})  # large, so they go when the model goes
    if process.lifted not in walkers:
        walkers[process.lifted] = ChainJumps(space, process.lifted)
    return walkers[process.lifted]


@lru_cache(maxsize=2)
def _continuum_walker(space: Interval, lifted: bool) -> Walker:
    return Tumbles(space) if lifted else Diffusion(space, grid.nodes(space))


def _position(process: Process[StateSpace], point: Points) -> float:
    return float(process.space.position(point))


def _generator(seed: Seed) -> Generator:
    whole = isinstance(seed, int | np.integer) and not isinstance(seed, bool) and seed >= 0
    if not (whole or seed is None or isinstance(seed, Generator)):
        raise ValueError(f"seed must be an integer of at least 0, a NumPy Generator or None, not {seed!r}")
    # Random bits are half the cost of a run, and SFC64 makes them a third quicker than NumPy's default.
    return Generator(np.random.SFC64(np.random.default_rng(seed).integers(2**63, size=3)))


def _count(count: int) -> int:
    return checks.whole_number("count", count, 0, budget.MOST_SAMPLES)


def _groups(count: int) -> list[Indices]:
    # Once it has freed an array this large, glibc reuses the blocks' memory, which saves a fifth of the time.
    np.empty(8 * _BLOCK)
    return np.array_split(np.arange(count), math.ceil(count / _GROUP)) if count else []


def _steps(expected: float, taken: int, replicas: int) -> int:
    """For the next block: a few more than expected, and ever more for runs that outlast the forecast."""
    wanted = expected + 2 * math.sqrt(expected) + taken / 16 + _FEWEST_STEPS
    return int(min(wanted, _BLOCK / replicas))


def _beginnings(holds: Floats) -> Floats:
    """When each leg begins."""
    return np.cumsum(np.vstack([np.zeros(holds.shape[1]), holds[:-1]]), axis=0)
