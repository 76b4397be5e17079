"""Level 1: the generating function μ(k) and the rate function I₁ of a time average, with their Gaussian forms."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.errors import AccuracyError
from ..numerics.logspace import LOG_LARGEST, log
from .shared import simulated
from .shared.drawing import WAITING, Axis, Chart, Curve, Drawing, Rule
from .shared.observables import QUANTITIES, Quantity, Scatter
from .shared.panel import Panel
from .shared.scene import Scene, style
from .shared.words import advantage, from_log, left_out, number

_STEPS = np.arange(-16, 17) / 16
_TIMES_IN_A_RUN = 20  # autocorrelation times: enough for the rate function, few enough to reach its wings


def draw(scene: Scene) -> Iterator[Drawing]:
    quantity, scatters = QUANTITIES[scene.settings.observable], []
    for sampler in scene.dynamics:
        yield WAITING
        scatters.append(Scatter.of(sampler, quantity))
    ks, values = _ranges(scene, quantity, *scatters[:2])
    # μ is drawn less its tangent k⟨O⟩, which would hide its curvature.
    scgfs, rates = np.full((2, len(scatters), _STEPS.size), np.nan)
    points: list[Curve] = []

    def drawing(progress: float, remark: str = "") -> Drawing:
        charts = [_scgf_chart(quantity, scatters, ks, scgfs), _rate_chart(quantity, scatters, values, rates, points)]
        headline = advantage(scatters[0].log_half_variance - scatters[1].log_half_variance, "is {} more efficient")
        return Drawing(charts, f"{_caption(quantity, values, rates)}{remark}.", headline, progress=progress)

    batches = np.array_split(np.arange(_STEPS.size), 2 if scene.quick else 8)
    stages = len(scatters) + scene.settings.averages
    for row, each in enumerate(scatters):
        for done, batch in enumerate(batches):
            yield drawing((row + done / len(batches)) / stages)
            scgfs[row, batch] = _each(each.sampler.scgf, ks[batch], quantity) - ks[batch] * each.mean
            rates[row, batch] = _each(each.sampler.rate_function, values[batch], quantity)
    remark, rng = left_out([scgfs, rates]), np.random.default_rng(scene.settings.seed)
    for each in scatters[:2] if scene.settings.averages else []:
        duration, averages = each.duration(_TIMES_IN_A_RUN), []
        for sample in simulated.time_averages(each.sampler, quantity.function, duration, rng):
            averages.append(sample)
            yield drawing(len(scatters) / stages)
        if averages:
            points.append(simulated.rate_points(each.sampler, np.concatenate(averages), duration))
        else:
            remark += f"; runs of the {each.name} would take too long to simulate"
    yield drawing(1, remark)


def _each(call: Callable[..., Floats], arguments: Floats, quantity: Quantity) -> Floats:
    """NaN for just those arguments that the library declines."""
    try:
        return call(arguments, quantity.function)
    except AccuracyError:
        if arguments.size == 1:
            return np.array([np.nan])
        return np.concatenate([_each(call, half, quantity) for half in np.array_split(arguments, 2)])


def _ranges(scene: Scene, quantity: Quantity, db: Scatter, sdb: Scatter) -> tuple[Floats, Floats]:
    """The k and the values that move the average by a couple of its equilibrium spreads."""
    mean, spread = db.mean, db.spread
    # A barrier makes τ_int astronomical; the time within a well then sets the scale of k.
    memory = math.exp(min((db.log_tau + sdb.log_tau) / 2, 1))
    reach = float(f"{1 / (spread * memory):.1g}")
    wells = np.asarray(quantity.function(np.array(scene.model.minima)))
    inset = min(0.1 * spread, 0.2 * (1 - np.abs(wells).max()), 0.5 * (1 - abs(mean)))
    lowest = quantity.lowest + (inset if quantity.lowest else 0.1 * mean)
    low, high = max(mean - 2 * spread, lowest), min(mean + 2 * spread, 1 - inset)
    if low < wells[0] < mean - spread / 2 and mean + spread / 2 < wells[-1] < high:  # I₁ is nearly flat in between
        return reach * _STEPS, np.interp(_STEPS, [-1, -0.5, 0, 0.5, 1], [low, wells[0], mean, wells[-1], high])
    return reach * _STEPS, np.interp(_STEPS, [-1, 0, 1], [low, mean, high])


def _curve(scatter: Scatter, x: Floats, y: Floats) -> Curve:
    return Curve(scatter.name, x, y.copy(), **style(type(scatter.sampler)))


def _gaussian(scatter: Scatter, x: Floats, log_y: Floats) -> Curve:
    fits = log_y < LOG_LARGEST
    curve = _curve(scatter, x[fits], np.exp(log_y[fits]))
    return replace(curve, label=f"{scatter.name}, Gaussian", dash="dotted", thin=True, legend="Gaussian")


def _scgf_chart(quantity: Quantity, scatters: list[Scatter], ks: Floats, scgfs: Floats) -> Chart:
    curves = [_curve(each, ks, row) for each, row in zip(scatters, scgfs, strict=True)]
    curves += [_gaussian(each, ks, each.log_half_variance + 2 * log(np.abs(ks))) for each in scatters[:2]]
    y = Axis.around("scgf_less_tangent", f"μ(k) − k⟨{quantity.symbol}⟩", [scgfs], from_zero=True)
    return Chart("scgf", Axis.around("k", "bias k", [ks]), y, curves, "Response to a bias")


def _rate_chart(
    quantity: Quantity, scatters: list[Scatter], values: Floats, rates: Floats, points: list[Curve]
) -> Chart:
    curves = [_curve(each, values, row) for each, row in zip(scatters, rates, strict=True)]
    for each in scatters[:2]:
        curves.append(_gaussian(each, values, 2 * log(np.abs(values - each.mean) / 2) - each.log_half_variance))
    x = Axis.around("average", f"time average of {quantity.symbol}", [values])
    # The run-and-tumble cost shoots up where it is about to turn infinite; the view follows the first pair.
    y = Axis.around("rate", "rate function I₁", [rates[:2], *(curve.y for curve in points)], from_zero=True)
    rule = Rule(x=scatters[0].mean, text="true mean")
    return Chart("rate", x, y, curves + points, "Cost of a wrong average", rules=[rule])


def _caption(quantity: Quantity, values: Floats, rates: Floats) -> str:
    law = "A run of length T gives a wrong average with probability exp(−T I₁)"
    if np.isinf(rates).any():
        return f"{law}; far out the run-and-tumble cost is ∞, as it must come back down to the well after every climb"
    if not (rates[:2, -1] > 0).all():
        return law
    db, sdb = (from_log(-math.log(rate)) for rate in rates[:2, -1])
    event = f"{quantity.symbol} averages {number(values[-1], 4)}"
    return f"{law}: the odds that {event} fall e-fold in a time {db} under DB and {sdb} under SDB"


def _recipe(scene: Scene) -> str:
    quantity = QUANTITIES[scene.settings.observable]
    ks, values = _ranges(scene, quantity, *(Scatter.of(each, quantity) for each in scene.dynamics[:2]))
    return f"""observable = {quantity.code}
k = {ks[-1]} * np.arange(-16, 17) / 16
values = np.linspace({values[0]}, {values[-1]}, 33)
for name, sampler in samplers.items():
    curves[name] = k, sampler.scgf(k, observable) - k * sampler.mean(observable)
    curves[f"I₁ of the {{name}}"] = values, sampler.rate_function(values, observable)"""


PANEL = Panel(
    key="level1",
    title="Level 1: fluctuations of a time average",
    draw=draw,
    controls=["observable", "averages"],
    also_reads=["seed"],
    formulas=[
        r"\left\langle e^{k \int_0^T O\, dt} \right\rangle \approx e^{T \mu(k)}, \qquad"
        r" I_1(o) = \max_k \left[ k o - \mu(k) \right]",
        r"\text{Gaussian: } \mu \approx k \langle O \rangle + \mu_2 k^2, \qquad"
        r" I_1 \approx \frac{(o - \langle O \rangle)^2}{4 \mu_2}",
    ],
    explanation="A flatter μ and a steeper I₁ mark the better sampler. With two wells μ has almost a corner and I₁ "
    "almost a flat floor, and the Gaussian form holds only very near the mean. Simulated points are −ln(histogram)/T "
    f"for runs of {_TIMES_IN_A_RUN} autocorrelation times; they differ from I₁ by terms of order 1/T.",
    recipe=_recipe,
)
