"""Simulations to lay over the theory, sized to take a moment each. Error bars are two standard errors."""

from collections.abc import Iterator

import numpy as np

from ...dynamics.samplers import Dynamics
from ...numerics.arrays import Floats, Observable
from ...numerics.logspace import log
from .drawing import Curve
from .scene import NAMES, style

EVENTS = 2e6  # for one point: a fraction of a second
FEWEST = 40


def points(sampler: Dynamics, x: Floats, y: Floats, low: Floats, high: Floats) -> Curve:
    label, tone = f"{NAMES[type(sampler)]}, simulated", style(type(sampler))["tone"]
    return Curve(label, x, y, tone, line=False, marker="ring", error_bars=(low, high), legend="simulated ± 2σ")


def time_averages(
    sampler: Dynamics, observable: Observable, duration: float, rng: np.random.Generator
) -> Iterator[Floats]:
    """A few samples of averages over runs of this ``duration``; none if even a small one would take too long."""
    count = int(min(EVENTS / (duration * sampler.event_rate()), 1000))
    for _ in range(4 if count >= FEWEST else 0):
        yield sampler.sample_time_averages(observable, duration, count, rng)


def rate_points(sampler: Dynamics, averages: Floats, duration: float) -> Curve:
    """-ln(histogram)/T, measured from the histogram's peak. Bins with under 5 runs say too little."""
    counts, edges = np.histogram(averages, 11)
    centres, kept = (edges[:-1] + edges[1:]) / 2, counts >= 5
    rate, error = -log(counts[kept] / counts.max()) / duration, 2 / np.sqrt(counts[kept]) / duration
    return points(sampler, centres[kept], rate, rate - error, rate + error)
