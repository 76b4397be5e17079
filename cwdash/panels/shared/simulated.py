"""Simulations to lay over the theory, sized to take a moment each. Error bars are two standard errors."""

import numpy as np

from ...dynamics.samplers import Dynamics, SDBRunAndTumble
from ...numerics.arrays import Floats, Observable
from ...numerics.logspace import log
from ...numerics.steps import Steps
from .drawing import Curve
from .scene import NAMES, style

_EVENTS = 2e6  # for one point: a fraction of a second
FEWEST = 40


def events(sampler: Dynamics) -> float:
    """How many a point may take. A turn of a refreshed run-and-tumble particle costs several steps of a chain."""
    return _EVENTS / 3 if isinstance(sampler, SDBRunAndTumble) and sampler.refresh else _EVENTS


def points(sampler: Dynamics, x: Floats, y: Floats, low: Floats, high: Floats) -> Curve:
    label, tone = f"{NAMES[type(sampler)]}, simulated", style(type(sampler))["tone"]
    return Curve(label, x, y, tone, line=False, marker="ring", error_bars=(low, high), legend="simulated ± 2σ")


def time_averages(
    sampler: Dynamics, observable: Observable, duration: float, rng: np.random.Generator, effort: int = 1
) -> Steps[Floats | None]:
    """Over runs of this ``duration``, with the work of ``effort`` points; None if even a few would take too long."""
    count = int(min(events(sampler) / (duration * sampler.event_rate()), 1000))
    if count < FEWEST:
        return None
    return (yield from sampler._sampling_time_averages(observable, duration, effort * count, rng))


def rate_points(sampler: Dynamics, averages: Floats, duration: float) -> Curve:
    """-ln(histogram)/T, measured from the histogram's peak. Bins with under 5 runs say too little."""
    counts, edges = np.histogram(averages, 11)
    centres, kept = (edges[:-1] + edges[1:]) / 2, counts >= 5
    rate, error = -log(counts[kept] / counts.max()) / duration, 2 / np.sqrt(counts[kept]) / duration
    return points(sampler, centres[kept], rate, rate - error, rate + error)
