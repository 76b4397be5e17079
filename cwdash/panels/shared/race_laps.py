"""The race as the browser receives it: first the stage, then one lap after another, without end.

A lap is a short simulation of both walkers, which goes on from the one before. Its length depends on the laps
so far and never on the speed of play, so a seed always gives the same race.
"""

import math
from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np

from ...dynamics.samplers import Chain, Dynamics
from ...dynamics.simulation import Trajectory
from ...numerics.arrays import Floats
from .race_course import Course, course_of
from .scene import NAMES, Scene
from .windows import far_apart, span

MOST_SPINS_SHOWN = 400

_PACE_DOWNHILL = (
    0.3  # of the descent time, until both walkers are in a well, whose pace may suit a far smaller distance
)
_READINGS_A_SECOND = 60
_LONGEST_SECONDS = 10
_FIRST_LAP_EVENTS = 200
_EVENTS_SENT = 800  # of one walker, in a lap that lists them all; and every lap lists the turns
_EVENTS_SIMULATED = 25_000  # in a lap that does not
_MOST_EVENTS_A_SECOND = 600
_GROWTH = 4


def stream(scene: Scene) -> Iterator[dict[str, Any]]:
    course = course_of(scene)
    rng = np.random.default_rng(scene.settings.seed)
    sigma = int(rng.choice([-1, 1]))
    yield {"index": 0, **_stage(scene, course, sigma)}

    samplers, chains = course.pair, scene.family == "chains"
    states: list[tuple[float, int | None]] = [(course.start, None), (course.start, sigma)]
    clock, downhill = 0.0, True
    rate, refresh = scene.model.N / course.descent_time, samplers.sdb.refresh
    duration = _FIRST_LAP_EVENTS / rate / _GROWTH if chains else 0.01 * course.descent_time
    for index in count(1):
        downhill = downhill and any(course.outside(m) for m, _ in states)
        pace = _PACE_DOWNHILL * course.descent_time if downhill else course.pace(states[1][0])
        if chains and (rate + refresh) * pace <= _MOST_EVENTS_A_SECOND:
            longest = _EVENTS_SENT / (rate + refresh)
        else:
            longest = min(_EVENTS_SIMULATED / rate, _LONGEST_SECONDS * pace)
            longest = min(longest, _EVENTS_SENT / refresh if refresh else math.inf)
        duration = min(_GROWTH * duration, longest, pace if downhill else math.inf)

        runs = [
            sampler.simulate(duration, m, rng, sigma=copy) for sampler, (m, copy) in zip(samplers, states, strict=True)
        ]
        complete = chains and max(run.events for run in runs) <= 2 * _EVENTS_SENT
        readings = math.ceil(_READINGS_A_SECOND * min(duration / pace, _LONGEST_SECONDS))
        ticks = None if complete else np.linspace(0, duration, readings + 1)
        yield {
            "index": index,
            "start": clock,
            "end": clock + duration,
            "pace": pace,
            "complete": complete,
            "tracks": [_track(*each, clock, ticks) for each in zip(samplers, runs, strict=True)],
        }
        states = [(run.end, run.end_sigma) for run in runs]
        clock, rate = clock + duration, (runs[0].events + 1) / duration


def _track(sampler: Dynamics, run: Trajectory, clock: float, ticks: Floats | None) -> dict[str, Any]:
    """Every event of a run or, given ``ticks``, readings of m. Between points, a walker waits or glides."""
    chain = isinstance(sampler, Chain)
    if ticks is None or (sampler.lifted and not chain):
        return {"t": clock + run.times, "m": run.m, "sigma": run.sigma, "glides": not chain}
    if run.sigma is None and chain:
        # The spins need the flips that cancel between two readings, too.
        flips = np.diff(np.searchsorted(run.times[1:-1], ticks, side="right"), prepend=0)
        return {"t": clock + ticks, "m": run.at(ticks), "sigma": None, "glides": False, "flips": flips.astype(float)}
    if run.sigma is None:
        # The diffusion is simulated on nodes, which would show as stripes in a histogram.
        return {"t": clock + ticks, "m": np.interp(ticks, run.times, run.m), "sigma": None, "glides": False}
    times = np.union1d(ticks, run.times[1:][np.diff(run.sigma) != 0])
    latest = np.searchsorted(run.times, times, side="right") - 1
    return {"t": clock + times, "m": run.m[latest], "sigma": run.sigma[latest], "glides": True}


def _stage(scene: Scene, course: Course, sigma: int) -> dict[str, Any]:
    model, lifted, ladder = scene.model, course.pair.sdb, None
    if course.ladder:
        ladder = {"m": model.m, "flips": model.flip_rates(model.m), "turns": lifted.switching_rates(model.m)}
    if model.has_continuum:
        offsets = scene.half_length * np.outer([-1, 1], np.geomspace(0.002, 0.3, 30))
        m = scene.grid(course.wells, np.add.outer(course.bottoms, offsets))
    else:
        m = scene.positions(lifted, scene.grid(course.wells))
    magnet = scene.curie_weiss and isinstance(lifted, Chain)
    views = course.wells if far_apart(course.wells) else [span(course.wells)]
    return {
        "names": [NAMES[type(sampler)] for sampler in course.pair],
        "mottoes": ["may step either way", _lifted_motto(scene)],
        "seed": scene.settings.seed,
        "start": course.start,
        "sigma": sigma,
        "pace": course.pace(course.start),
        "mean": course.mean,
        "bottoms": course.bottoms,
        "edges": course.edges,
        "shares": course.shares,
        "domain": scene.domain,
        "views": [scene.domain] if ladder else views,
        "terrain": {"m": m, "height": model.N * np.asarray(model.potential(m))},
        "ladder": ladder,
        "spins": {"count": model.N, "shown": min(model.N, MOST_SPINS_SHOWN)} if magnet else None,
    }


def _lifted_motto(scene: Scene) -> str:
    when = "while it climbs" if scene.drifts_downhill else "against the drift"
    return f"turns {when}, or at random" if scene.settings.refresh else f"turns only {when}"
