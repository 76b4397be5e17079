"""Level 1: the generating function μ(k) and the rate function I₁ of a time average, with their Gaussian forms."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.errors import AccuracyError
from ..numerics.logspace import LOG_LARGEST, log
from ..numerics.steps import showing
from .shared import simulated
from .shared.drawing import WAITING, Axis, Chart, Curve, Drawing, Rule
from .shared.observables import QUANTITIES, Scatter, a_varying_observable
from .shared.panel import Panel, an_equilibrium
from .shared.scene import Scene, style
from .shared.tangents import Tangents, View
from .shared.words import NEVER_TURNS, advantage, from_log, number

_TIMES_IN_A_RUN = 20  # autocorrelation times: enough for the rate function, few enough to reach its wings
_MOST_CONTRAST = 7  # the lower curve keeps at least this share of a chart's height, and the higher leaves by the top
_LOG_LONGEST = 400.0  # beyond this ln τ_int, the costs between two wells are too near to underflow to be drawn
_FINE = np.arange(-64, 65) / 64


def draw(scene: Scene) -> Iterator[Drawing]:
    yield WAITING
    db, sdb = (Scatter.of(scene, sampler) for sampler in scene.pair)
    view, traces = _view(scene, db, sdb), [Tangents(db), Tangents(sdb)]
    stages = len(scene.kinds) + scene.settings.averages
    symbol, remark = QUANTITIES[scene.settings.observable].symbol, ""
    log_lead = db.log_half_variance - sdb.log_half_variance
    headline = advantage(log_lead, "is {} better near the mean") if sdb.is_random else ""
    points: list[Curve] = []
    quoted: list[float] = []

    def drawing(progress: float) -> Drawing:
        charts = [_scgf_chart(symbol, traces, view), _rate_chart(symbol, traces, view, points)]
        return Drawing(charts, f"{_caption(symbol, traces, quoted)}{remark}.", headline, progress=progress)

    for done, sampler in enumerate(scene.dynamics):
        if done >= len(traces):
            traces.append(Tangents(Scatter.of(scene, sampler)))
        picture, trace = drawing(done / stages), traces[done]
        try:
            yield from showing(picture, trace.refine(view))
            if done == 0 and view != (view := _fitted(view, trace)):
                yield from showing(picture, trace.refine(view))
            if scene.full_resolution:  # a table's rows are compared at the same averages
                yield from showing(picture, trace.pin([view.low, view.high]))
            if done == 1:
                quoted = _quoted_average(traces, view)
                for twin in traces:
                    yield from showing(picture, twin.pin(quoted))
        except AccuracyError:
            remark += f"; points of the {trace.scatter.name} that could not be computed accurately are left out"
    rng = np.random.default_rng(scene.settings.seed)
    for each in (each for each in (db, sdb) if scene.settings.averages and each.is_random):
        duration = each.duration(_TIMES_IN_A_RUN)
        runs = simulated.time_averages(each.sampler, each.average.observable, duration, rng, effort=4)
        if (averages := (yield from showing(drawing(len(traces) / stages), runs))) is not None:
            points.append(simulated.rate_points(each.sampler, averages, duration))
        else:
            remark += f"; runs of the {each.name} would take too long to simulate"
    remark += "; the simulated points, from short runs, only approach I₁" * bool(points)
    yield drawing(1)


def _view(scene: Scene, db: Scatter, sdb: Scatter) -> View:
    """Biases and values that move the average by a couple of its equilibrium spreads, and their Gaussian costs."""
    mean, spread, (lowest, highest) = db.mean, db.spread, db.average.span
    log_taus = [each.log_tau for each in (db, sdb) if each.is_random]
    fast, slow = (min(log_taus), max(log_taus)) if max(log_taus) < _LOG_LONGEST else (0, 0)
    reach = float(f"{2 / spread * math.exp(-(fast + slow) / 2):.1g}")
    contrast = math.exp(
        min(max(slow - fast, 0.5), math.log(_MOST_CONTRAST / (1 if len(scene.model.minima) == 1 else 2.5)))
    )
    # The Gaussian form holds up to the bias that moves the average by a spread, and μ grows no faster beyond.
    scgf_top = _MOST_CONTRAST * reach * spread * min(1, reach * spread * math.exp(fast))
    rate_top = max(contrast * math.exp(-slow), scene.settings.averages * 0.2 * math.exp(-fast))

    observe = QUANTITIES[scene.settings.observable].function
    likely = np.asarray(observe(np.concatenate([np.linspace(*peak, 65) for peak in scene.peaks()])))
    inset = 0.1 * spread
    low = max(mean - 2 * spread, min(likely.min(), mean - spread), lowest + min(inset, (mean - lowest) / 5))
    high = min(mean + 2 * spread, max(likely.max(), mean + spread), highest - min(inset, (highest - mean) / 5))
    wells = np.asarray(observe(np.array(scene.model.minima)))
    if wells.min() > mean - 2 * spread and wells.min() > lowest:
        low = min(low, (wells.min() + 4 * lowest) / 5) if wells.min() < low + inset else low
    if wells.max() < mean + 2 * spread and wells.max() < highest:
        high = max(high, (wells.max() + 4 * highest) / 5) if wells.max() > high - inset else high
    return View(reach, scgf_top, float(-high if db.average.is_odd else low), float(high), rate_top)


def _fitted(view: View, db: Tangents) -> View:
    """A rare well makes one side of I₁ far lower than its Gaussian, and the chart then shows that side."""
    lower = min(db.pinned.values(), default=math.inf)
    far_lower = math.exp(-_LOG_LONGEST) < lower < view.rate_top / 50
    return view._replace(rate_top=_MOST_CONTRAST * lower) if far_lower else view


def _quoted_average(pair: list[Tangents], view: View) -> list[float]:
    """A round value far from the mean at which both curves are on the chart, if there is one."""
    mean = pair[0].scatter.mean
    below, above = (min(each.room(side, view) for each in pair) for side in (-1, 1))
    if (room := max(below, above)) < 1e-9 * (view.high - view.low):
        return []
    decimals, side = math.ceil(math.log10(5 / room)), -1 if below > 1.2 * above else 1
    return [round(mean + side * ((below if side < 0 else above) - 10.0**-decimals / 2), decimals)]


def _curve(scatter: Scatter, x: Floats, y: Floats) -> Curve:
    return Curve(scatter.name, x, y, **style(type(scatter.sampler)))


def _gaussians(traces: list[Tangents], centre: float, ends: tuple[float, float], top: float, power: int) -> list[Curve]:
    """μ₂ k² for the ``power`` 1, and (o - ⟨O⟩)²/(4 μ₂) for -1."""
    curves = []
    for scatter in (each.scatter for each in traces[:2] if each.scatter.is_random):
        log_factor = scatter.log_half_variance if power > 0 else -math.log(4) - scatter.log_half_variance
        in_view = 1.1 * math.exp(min((math.log(top) - log_factor) / 2, 300))
        x = np.union1d(np.linspace(*ends, 33), (centre + in_view * _FINE).clip(*ends))
        logs = log_factor + 2 * log(np.abs(x - centre))
        curve = _curve(scatter, x[logs < LOG_LARGEST], np.exp(logs[logs < LOG_LARGEST]))
        curves.append(replace(curve, label=f"{scatter.name}, Gaussian", dash="dotted", thin=True, legend="Gaussian"))
    return curves


def _height_axis(name: str, label: str, curves: list[Curve], ends: tuple[float, float], top: float) -> Axis:
    """Up to the ``top``, unless the curves, which are convex, all stay below it between the ``ends``."""
    finite = [(curve.x[curve.y < np.inf], curve.y[curve.y < np.inf]) for curve in curves]
    highest = max((np.interp(ends, x, y).max() for x, y in finite if x.size), default=0)
    return Axis.around(
        name, label, [min(highest or top, top) / 1.08 if highest > top else highest or top], from_zero=True
    )


def _scgf_chart(symbol: str, traces: list[Tangents], view: View) -> Chart:
    # μ is drawn less its tangent k⟨O⟩, which would hide its curvature.
    curves, ends = [_curve(each.scatter, *each.scgf(view)) for each in traces], (-view.reach, view.reach)
    y = _height_axis("scgf_less_tangent", f"μ(k) − k⟨{symbol}⟩", curves, ends, view.scgf_top)
    gaussians = _gaussians(traces, 0, ends, view.scgf_top, 1)
    return Chart("scgf", Axis.around("k", "bias k", [ends]), y, curves + gaussians, "Response to a bias")


def _rate_chart(symbol: str, traces: list[Tangents], view: View, points: list[Curve]) -> Chart:
    curves, ends = [_curve(each.scatter, *each.rate(view)) for each in traces], (view.low, view.high)
    mean = traces[0].scatter.mean
    x = Axis.around("average", f"time average of {symbol}", [ends])
    y = _height_axis("rate", "rate function I₁", curves, ends, view.rate_top)
    lowest, highest = traces[0].scatter.average.span
    curves += _gaussians(traces, mean, (max(x.low, lowest), min(x.high, highest)), view.rate_top, -1)
    return Chart("rate", x, y, curves + points, "Cost of a wrong average", rules=[Rule(x=mean, text="true mean")])


def _caption(symbol: str, traces: list[Tangents], quoted: list[float]) -> str:
    caption = "A run of length T gives a wrong average with probability exp(−T I₁)"
    costs = [each.pinned.get(value, 0) for each in traces[:2] for value in quoted]
    if traces[0].scatter.log_tau >= _LOG_LONGEST:
        caption += (
            f"; between the wells I₁ is too small to draw, as τ_{{int}} is {from_log(traces[0].scatter.log_tau, 2)}"
        )
    elif costs and all(0 < cost < math.inf for cost in costs):
        times = [from_log(-math.log(cost)) for cost in costs]
        event = f"{symbol} averages {number(quoted[0], 12)}"
        caption += f": the odds that {event} fall e-fold in a time {times[0]} under DB and {times[1]} under SDB"
    if not all(each.scatter.is_random for each in traces):
        return f"{caption}. {NEVER_TURNS}, so any wrong average costs it ∞"
    if any(math.inf in each.pinned.values() for each in traces):
        return f"{caption}; far out the run-and-tumble cost is ∞, as it must come back down after every climb"
    return caption


def _recipe(scene: Scene) -> str:
    view = _view(scene, *(Scatter.of(scene, each) for each in scene.pair))
    return f"""observable = {QUANTITIES[scene.settings.observable].code}
k = {view.reach} * np.arange(-16, 17) / 16
values = np.linspace({view.low}, {view.high}, 33)
for name, sampler in samplers.items():
    curves[name] = k, sampler.scgf(k, observable) - k * sampler.mean(observable)
    curves[f"I₁ of the {{name}}"] = values, sampler.rate_function(values, observable)"""


PANEL = Panel(
    key="level1",
    title="Level 1: fluctuations of a time average",
    draw=draw,
    controls=["observable", "averages"],
    also_reads=["seed"],
    only_with={"seed": "averages"},
    needs=(an_equilibrium, a_varying_observable),
    formulas=[
        r"\left\langle e^{k \int_0^T O\, dt} \right\rangle \approx e^{T \mu(k)}, \qquad"
        r" I_1(o) = \max_k \left[ k o - \mu(k) \right]",
        r"\text{Gaussian: } \mu \approx k \langle O \rangle + \mu_2 k^2, \qquad"
        r" I_1 \approx \frac{(o - \langle O \rangle)^2}{4 \mu_2}",
    ],
    explanation="A flatter μ and a steeper I₁ mark the better sampler. With several wells, I₁ has a low floor between "
    "them, set by the rate of crossing, and steep sides beyond, which leave the chart by its top. The Gaussian form "
    f"holds only near the mean. Simulated points are −ln(histogram)/T for runs of {_TIMES_IN_A_RUN} autocorrelation "
    "times; they differ from I₁ by terms of order 1/T, and by more where SDB rings for longer than that.",
    recipe=_recipe,
)
