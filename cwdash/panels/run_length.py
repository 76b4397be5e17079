"""What the fluctuations mean in practice: how long each sampler must run for a given error bar."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.logspace import LOG_2, LOG_10
from ..numerics.steps import showing
from .shared import simulated
from .shared.drawing import WAITING, Axis, Chart, Curve, Drawing, Mark, Rule
from .shared.observables import QUANTITIES, Quantity, Scatter, a_varying_observable
from .shared.panel import Panel, an_equilibrium
from .shared.scene import Scene, style
from .shared.words import NEVER_TURNS, advantage, from_log, number

_SIMULATED_LENGTHS = (20, 60, 180)  # in autocorrelation times
_NOT_YET_LONG = (
    " A point is off its line where runs are still too short for SDB's ringing, or a rare stay, to average out."
)
_STILL_RINGING = " SDB may still ring in a run this short, and would then need a longer one."
_HARMLESS_RINGING = 0.2  # of the variance


def draw(scene: Scene) -> Iterator[Drawing]:
    if not scene.quick or scene.settings.show != "chains":
        yield WAITING
    quantity, error = QUANTITIES[scene.settings.observable], scene.settings.error
    scatters = [Scatter.of(scene, sampler) for sampler in scene.dynamics]
    drawing = _theory(scene, quantity, scatters, error)
    (chart,), rng = drawing.charts, np.random.default_rng(scene.settings.seed)
    remark = ""
    for done, each in enumerate(each for each in scatters[:2] if scene.settings.averages and each.is_random):
        rows = []
        for duration in map(each.duration, _SIMULATED_LENGTHS):
            runs = simulated.time_averages(each.sampler, quantity.function, duration, rng)
            averages = yield from showing(replace(drawing, charts=[chart], progress=done / 2), runs)
            if averages is not None:
                seen, doubt = _log10_spread(averages)
                rows.append([math.log10(duration), seen, seen - doubt, seen + doubt])
                if abs(seen - (_log_length(each, 1) - math.log(duration)) / LOG_10 / 2) > 2 * doubt:
                    remark = _NOT_YET_LONG
        if rows:
            chart = replace(chart, curves=[*chart.curves, simulated.points(each.sampler, *np.transpose(rows))])
    yield replace(drawing, charts=[chart], caption=drawing.caption + remark)


def _log10_spread(averages: Floats) -> tuple[float, float]:
    """With two standard errors, which grow where a few runs lie far out."""
    squares = np.square(averages - averages.mean())
    return math.log10(averages.std(ddof=1)), squares.std() / squares.mean() / math.sqrt(averages.size) / LOG_10


def _log_length(scatter: Scatter, error: float) -> float:
    return LOG_2 + scatter.log_half_variance - 2 * math.log(error)


def _may_still_ring(scene: Scene, db: Scatter, sdb: Scatter, log_length: float) -> bool:
    """The law's next term adds up to (t - τ_int)/T of the variance, where t is the time between SDB's turns.

    That is about the time of one step, times the speed-up.
    """
    step = 2 / db.sampler.event_rate() if scene.family == "chains" else scene.spacing(db.mean)
    log_between_turns = math.log(step) + db.log_tau - sdb.log_tau
    return bool(log_between_turns > np.logaddexp(sdb.log_tau, math.log(_HARMLESS_RINGING) + log_length))


def _theory(scene: Scene, quantity: Quantity, scatters: list[Scatter], error: float) -> Drawing:
    smallest = min(error, *(each.spread / 10 for each in scatters)) / 3
    curves = []
    for each in (each for each in scatters if each.is_random):
        errors = np.geomspace(each.spread, smallest, 61)
        lengths = np.array([_log_length(each, value) for value in errors]) / LOG_10
        curves.append(Curve(each.name, lengths, np.log10(errors), **style(type(each.sampler))))
    x = Axis.around("T", "length of the run T", [curve.x for curve in curves], log=True)
    y = Axis.around("error", f"error bar on the mean of {quantity.symbol}", [curve.y for curve in curves], log=True)
    chart = Chart("run_length", x, y, curves, rules=[Rule(y=math.log10(error), text="wanted")])
    needed = [_log_length(each, error) for each in scatters]
    never_turns = "" if scatters[-1].is_random else f" {NEVER_TURNS}, so its error falls as 1/T and has no line here."
    if not scatters[1].is_random:
        return Drawing(
            [chart], f"DB must run for a time {from_log(needed[0])} to know the mean to ±{number(error)}.{never_turns}"
        )
    headline = advantage(needed[0] - needed[1], "{} shorter")
    if error >= (spread := scatters[0].spread):
        caption = f"One sample already gives {quantity.symbol} to ±{number(spread, 2)}: ask for a smaller error bar."
        return Drawing([chart], caption, headline)
    marks = [Mark(needed[row] / LOG_10, math.log10(error), tone=curves[row].tone) for row in (0, 1)]
    readings = {
        each.name: f"T = {from_log(length)}"
        for each, length in zip(scatters, needed, strict=True)
        if each.is_random and error < each.spread
    }
    in_events = ""
    if scene.family == "chains":
        events = [from_log(needed[row] + math.log(scatters[row].sampler.event_rate()), 2) for row in (0, 1)]
        in_events = f". That takes DB {events[0]} events and SDB {events[1]}"
    ringing = _STILL_RINGING * _may_still_ring(scene, scatters[0], scatters[1], needed[1])
    caption = (
        f"To know the mean of {quantity.symbol} to ±{number(error)}, DB must run for a time {from_log(needed[0])} and "
        f"SDB for {from_log(needed[1])}{in_events}.{ringing}{never_turns}"
    )
    return Drawing([replace(chart, marks=marks)], caption, headline, readings)


PANEL = Panel(
    key="run_length",
    title="How long must a run be?",
    draw=draw,
    controls=["observable", "error", "averages"],
    also_reads=["seed"],
    only_with={"seed": "averages"},
    needs=(an_equilibrium, a_varying_observable),
    formulas=[r"\text{error}^2 = \frac{2 \mu_2}{T} = \frac{2\, \tau_{\text{int}}\, \text{Var}\, O}{T}"],
    explanation="The error bar is one standard deviation of the time average. Each line begins at 2τ_{int}, and holds "
    "once T is long against every mode of the observable. That can be much later, where SDB rings or a well is rarely "
    "visited. Simulated points are left out where the runs would be too long.",
    recipe=lambda scene: (
        f"""observable, error = {QUANTITIES[scene.settings.observable].code}, {scene.settings.error}
for name, sampler in samplers.items():
    log_length = sampler.log_autocorrelation_time(observable) + np.log(2 * sampler.variance(observable) / error**2)
    curves[name] = np.array([log_length / np.log(10)]), np.log10([error])  # log10 T for this error bar"""
    ),
)
