"""Single runs and ensembles of any dynamics, advanced in blocks of events that fit the processor's cache."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
from numpy.random import BitGenerator, Generator, SeedSequence

from ...numerics import checks
from ...numerics.arrays import Floats, Observable
from ...numerics.logspace import Indices, log
from ...numerics.steps import Steps
from . import event_limits
from .base import Legs, Simulation
from .run_statistics import split

Seed = int | Sequence[int] | SeedSequence | BitGenerator | Generator | None

_BLOCK = 2**16
_GROUP = 2**12  # replicas that advance together
_FEWEST_STEPS = 8


def run(
    simulation: Simulation, duration: float, start: float, seed: Seed, sigma: int | None, keep_path: bool
) -> Iterator[Legs]:
    """The legs of one run, block by block."""

    def check_cost(events: float) -> None:
        what, log_events = f"a run of duration {duration:g}", float(log(events))
        event_limits.check(what, log_events, "shorten it")
        if keep_path:
            advice = "pass keep_path=False to keep its statistics alone"
            event_limits.check(f"the path of {what}", log_events, advice, event_limits.MOST_KEPT_EVENTS)

    rng = _generator(seed)
    check_cost(simulation.events(duration, start))
    states, delay = simulation.enter(start, sigma, 1, rng)
    clock, events = 0.0, 0
    while True:
        steps = _steps((duration - clock) * simulation.event_rate, events, 1)
        legs = Legs(*(part[:, 0] for part in simulation.advance(states, steps, rng)))
        legs.holds[0] += 0 if events else delay[0]
        times = np.cumsum(np.append(clock, legs.holds))
        if times[-1] >= duration:
            last = int(np.searchsorted(times, duration)) - 1
            final = split(simulation, legs, last, duration - times[last])[0]
            if simulation.ends_early(legs.states[last], duration - max(times[last], delay[0]), rng):
                final.states[-1] = legs.states[last + 1]
            yield final
            return
        yield legs
        states, clock, events = legs.states[-1:], times[-1], events + steps
        check_cost(events / 2)  # the prediction can miss a trap


def time_averages(
    simulation: Simulation, observable: Observable, duration: float, count: int, seed: Seed
) -> Steps[Floats]:
    count, rng = _count(count), _generator(seed)
    log_events = float(log(count) + log(simulation.event_rate) + log(duration))
    event_limits.check(f"{count:,} runs of duration {duration:g}", log_events, "ask for fewer or shorter ones")
    integrate = simulation.integrator(observable)
    averages, firsts = np.zeros(count), simulation.equilibrium(count, rng)
    for running in _groups(count):
        states, left, taken = firsts[running], np.full(running.size, duration), 0
        while running.size:
            steps = _steps(left.max() * simulation.event_rate, taken, running.size)
            legs, taken = simulation.advance(states, steps, rng), taken + steps
            elapsed = legs.holds.sum(axis=0)
            if (done := elapsed >= left).any():
                holds = legs.holds[:, done]
                legs.holds[:, done] = np.clip(left[done] - _beginnings(holds), 0, holds)
            averages[running] += integrate(legs) / duration
            running, states, left = running[~done], legs.states[-1][~done], (left - elapsed)[~done]
            yield
    return averages


def passage_times(
    simulation: Simulation, target: float, start: float, count: int, seed: Seed, sigma: int | None
) -> Steps[Floats]:
    count, rng = _count(count), _generator(seed)
    if target == start or not count:
        return np.zeros(count)
    simulation = simulation.towards(target, start)
    event_limits.check(
        f"{count:,} passage{'s' * (count > 1)} from {start:g} to {target:g}",
        math.log(count) + simulation.log_passage_events(target, start, sigma),
        "log_mfpt gives the exact mean time, in which even a rare detour over a barrier counts",
    )
    firsts, times = simulation.enter(start, sigma, count, rng)
    for running in _groups(count):
        running = running[simulation.m(firsts[running]) != target]
        states, taken = firsts[running], 0
        while running.size:
            steps = _steps(0, 4 * taken, running.size)
            legs, taken = simulation.advance(states, steps, rng), taken + steps
            arrives, after = simulation.arrivals(target, legs)
            done, elapsed = arrives.any(axis=0), legs.holds.sum(axis=0)
            last, column = arrives[:, done].argmax(axis=0), np.flatnonzero(done)
            elapsed[done] = _beginnings(legs.holds[:, done])[last, np.arange(last.size)] + after[last, column]
            times[running] += elapsed
            done |= np.isinf(elapsed)  # absorbed on the way
            running, states = running[~done], legs.states[-1][~done]
            yield
    return times


def _generator(seed: Seed) -> Generator:
    if not isinstance(seed, bool):
        with suppress(TypeError, ValueError):
            # Random bits are half the cost of a run, and SFC64 makes them a third quicker than NumPy's default.
            return Generator(np.random.SFC64(np.random.default_rng(seed).integers(2**63, size=3)))
    raise ValueError(
        "seed must be an integer of at least 0, None, or a NumPy SeedSequence, BitGenerator or Generator, "
        f"not {checks.brief(seed)}"
    )


def _count(count: int) -> int:
    return checks.whole_number("count", count, 0, event_limits.MOST_SAMPLES)


def _groups(count: int) -> list[Indices]:
    return np.array_split(np.arange(count), math.ceil(count / _GROUP)) if count else []


def _steps(expected: float, taken: int, replicas: int) -> int:
    """For the next block: a few more than expected, and ever more for runs that outlast the forecast."""
    wanted = expected + 2 * math.sqrt(expected) + taken / 16 + _FEWEST_STEPS
    return int(min(wanted, _BLOCK / replicas))


def _beginnings(holds: Floats) -> Floats:
    """When each leg begins."""
    return np.cumsum(np.vstack([np.zeros(holds.shape[1]), holds[:-1]]), axis=0)
