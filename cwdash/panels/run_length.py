"""What the fluctuations mean in practice: how long each sampler must run for a given error bar."""

import math
from collections.abc import Iterator

import numpy as np

from ..physics.logspace import LOG_2, LOG_10
from . import simulated
from .drawing import WAITING, Axis, Chart, Curve, Drawing, Mark, Rule
from .observables import QUANTITIES
from .panel import Panel
from .scene import NAMES, Scene, style
from .words import advantage, from_log, number

_SIMULATED_LENGTHS = (10, 40, 160)  # in autocorrelation times


def draw(scene: Scene) -> Iterator[Drawing]:
    if not scene.quick or scene.settings.show != "chains":
        yield WAITING
    quantity, wanted = QUANTITIES[scene.settings.observable], math.log10(scene.settings.error)
    # In log10: T = 2 μ₂ / error², for runs of many autocorrelation times.
    spreads = [math.log10(sampler.variance(quantity.function)) / 2 for sampler in scene.dynamics]
    memories = [
        (LOG_2 + sampler.log_autocorrelation_time(quantity.function)) / LOG_10 for sampler in scene.dynamics
    ]
    needed = [memory + 2 * (spread - wanted) for memory, spread in zip(memories, spreads, strict=True)]
    lengths = np.linspace(min(memories), max(*needed, max(memories) + 2) + 1, 61)
    curves = [
        Curve(
            NAMES[kind],
            lengths,
            np.where(lengths >= memory, spread + (memory - lengths) / 2, np.nan),
            **style(kind),
        )
        for kind, memory, spread in zip(scene.kinds, memories, spreads, strict=True)
    ]
    reachable = wanted < min(spreads)
    marks = [
        Mark(length, wanted, tone=curve.tone)
        for length, curve in zip(needed[:2], curves, strict=False)
        if reachable
    ]
    readings = {
        curve.label: f"T = {from_log(length * LOG_10)}"
        for curve, length in zip(curves, needed, strict=True)
        if reachable
    }
    caption = f"One sample already gives {quantity.symbol} to about ±{number(10 ** spreads[0], 2)}, so ask for a smaller error bar."
    if reachable:
        flips = [
            from_log(length * LOG_10 + math.log(each.event_rate()), 2)
            for length, each in zip(needed[:2], scene.dynamics, strict=False)
        ]
        caption = (
            f"To know the mean of {quantity.symbol} to ±{number(scene.settings.error)}, DB must run for a time "
            f"{from_log(needed[0] * LOG_10)} and SDB for {from_log(needed[1] * LOG_10)}"
            + (f", which is {flips[0]} and {flips[1]} events." if scene.family == "chains" else ".")
        )

    def drawing(progress: float) -> Drawing:
        x = Axis.around("T", "length of the run T", [lengths], log=True)
        y = Axis.around(
            "error",
            f"error bar on the mean of {quantity.symbol}",
            [wanted, *(curve.y for curve in curves)],
            log=True,
        )
        chart = Chart("run_length", x, y, curves.copy(), marks=marks, rules=[Rule(y=wanted, text="wanted")])
        return Drawing(
            [chart], caption, advantage((needed[0] - needed[1]) * LOG_10, "{} shorter"), readings, progress
        )

    rng = np.random.default_rng(scene.settings.seed)
    for index, sampler in enumerate(scene.dynamics[:2] if scene.settings.averages else []):
        rows = []
        for multiple in _SIMULATED_LENGTHS:
            yield drawing(index / 2)
            length = memories[index] + math.log10(multiple / 2)
            averages = next(
                simulated.time_averages(sampler, quantity.function, 10 ** min(length, 100), rng), None
            )
            if averages is not None:
                error, doubt = math.log10(averages.std(ddof=1)), 2 / math.sqrt(2 * averages.size) / LOG_10
                rows.append([length, error, error - doubt, error + doubt])
        curves += [simulated.points(sampler, *np.transpose(rows))] if rows else []
    yield drawing(1)


PANEL = Panel(
    key="run_length",
    title="How long must a run be?",
    draw=draw,
    controls=["observable", "error", "averages"],
    also_reads=["seed"],
    formulas=[r"\text{error}^2 = \frac{2 \mu_2}{T} = \frac{2\, \tau_{\text{int}}\, \text{Var}\, O}{T}"],
    explanation="The error bar is one standard deviation of the time average. The law holds once T is several "
    "autocorrelation times, and each line begins at 2τ_{int}. Simulated points are left out where the runs would be too long.",
    recipe=lambda scene: (
        f"""observable, error = {QUANTITIES[scene.settings.observable].code}, {scene.settings.error}
for name, sampler in samplers.items():
    log_length = sampler.log_autocorrelation_time(observable) + np.log(2 * sampler.variance(observable) / error**2)
    curves[name] = np.array([log_length / np.log(10)]), np.log10([error])  # log10 T for this error bar"""
    ),
)
