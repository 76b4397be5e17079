"""Simulations to lay over the theory, sized to take a moment each. Error bars are two standard errors."""

import math
from collections.abc import Iterator

import numpy as np

from ...dynamics.samplers import Dynamics
from ...numerics.arrays import Floats, Observable
from ...numerics.logspace import LOG_10, log
from .drawing import Curve
from .scene import NAMES, Scene, style
from .words import from_log

_EVENTS = 2e6  # for one point: a fraction of a second
_FEWEST, _MOST = 40, 400
_STARTS = np.array([-0.9, -0.5, -0.1, 0.3, 0.7, 0.9])


def points(sampler: Dynamics, x: Floats, y: Floats, low: Floats, high: Floats) -> Curve:
    label, tone = f"{NAMES[type(sampler)]}, simulated", style(type(sampler))["tone"]
    return Curve(label, x, y, tone, line=False, marker="ring", error_bars=(low, high), legend="simulated ± 2σ")


def passage_times(scene: Scene, target: float, sigma: int | None) -> Iterator[tuple[list[Curve], str, float]]:
    """Yields the curves so far, a remark for the caption, and the progress."""
    rng = np.random.default_rng(scene.settings.seed)
    curves: list[Curve] = []
    too_long = []
    for index, sampler in enumerate(scene.dynamics[:2]):
        end, copy = scene.place(sampler, target), sigma if sampler.lifted else None
        starts, rows = np.setdiff1d(scene.place(sampler, _STARTS), end), []
        for done, start in enumerate(starts):
            yield curves.copy(), "", (index + done / starts.size) / 2
            log_events = sampler.log_mfpt(end, start, copy) + math.log(sampler.event_rate())
            count = int(math.exp(min(math.log(_EVENTS) - log_events, math.log(_MOST + 0.5))))
            if count < _FEWEST:
                too_long.append(log_events)
                continue
            times = sampler.sample_first_passage(end, start, count, rng, sigma=copy)
            mean, error = times.mean(), 2 * times.std(ddof=1) / math.sqrt(count)
            rows.append([start, *log([mean, max(mean - error, 0), mean + error]) / LOG_10])
        curves += [points(sampler, *np.transpose(rows))] if rows else []
    remark = (
        f"; starts that need up to {from_log(max(too_long), 1)} events a passage are not simulated" if too_long else ""
    )
    yield curves, remark, 1


def time_averages(
    sampler: Dynamics, observable: Observable, duration: float, rng: np.random.Generator
) -> Iterator[Floats]:
    """A few samples of averages over runs of this ``duration``; none if even a small one would take too long."""
    count = int(min(_EVENTS / (duration * sampler.event_rate()), 1000))
    for _ in range(4 if count >= _FEWEST else 0):
        yield sampler.sample_time_averages(observable, duration, count, rng)


def rate_points(sampler: Dynamics, averages: Floats, duration: float) -> Curve:
    """-ln(histogram)/T, measured from the histogram's peak. Bins with under 5 runs say too little."""
    counts, edges = np.histogram(averages, 11)
    centres, kept = (edges[:-1] + edges[1:]) / 2, counts >= 5
    rate, error = -log(counts[kept] / counts.max()) / duration, 2 / np.sqrt(counts[kept]) / duration
    return points(sampler, centres[kept], rate, rate - error, rate + error)
