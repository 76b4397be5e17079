"""Level 1: the generating function μ(k) and the rate function I₁ of a time average, with their Gaussian forms."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..physics.checks import AccuracyError, Floats
from ..physics.dynamics import Dynamics
from ..physics.logspace import LOG_LARGEST, log
from . import simulated
from .drawing import WAITING, Axis, Chart, Curve, Drawing, Rule
from .observables import QUANTITIES, Quantity
from .panel import Panel
from .scene import NAMES, Scene, style
from .words import advantage, from_log, number

_STEPS = np.arange(-16, 17) / 16
_TIMES_IN_A_RUN = 20  # autocorrelation times: enough for the rate function, few enough to reach its wings


@dataclass
class _Row:
    """One sampler's curves. μ is kept less its tangent k⟨O⟩, which would hide its curvature."""

    sampler: Dynamics
    mean: float
    log_half_variance: float
    scgf: Floats
    rate: Floats


def draw(scene: Scene) -> Iterator[Drawing]:
    yield WAITING
    quantity = QUANTITIES[scene.settings.observable]
    rows = []
    for sampler in scene.dynamics:
        blank = np.full((2, _STEPS.size), np.nan)
        rows.append(
            _Row(sampler, sampler.mean(quantity.function), quantity.log_half_variance(sampler), *blank)
        )
        yield WAITING
    ks, values = _ranges(scene, quantity, rows)
    points: list[Curve] = []

    def drawing(progress: float, remark: str = "") -> Drawing:
        headline = advantage(rows[0].log_half_variance - rows[1].log_half_variance, "has {} less variance")
        caption = f"{_caption(quantity, rows, values)}{remark}."
        return Drawing(_charts(quantity, rows, ks, values, points), caption, headline, progress=progress)

    batches = np.array_split(np.arange(_STEPS.size), 1 if scene.quick else 6)
    for index, row in enumerate(rows):
        for done, batch in enumerate(batches):
            yield drawing((index + done / len(batches)) / (len(rows) + scene.settings.averages))
            row.scgf[batch] = _each(row.sampler.scgf, ks[batch], quantity) - ks[batch] * row.mean
            row.rate[batch] = _each(row.sampler.rate_function, values[batch], quantity)
    missing = sum(np.isnan([row.scgf, row.rate]).sum() for row in rows)
    remark = f" ({missing} points that the methods cannot vouch for are left out)" if missing else ""
    rng = np.random.default_rng(scene.settings.seed)
    for row in rows[:2] if scene.settings.averages else []:
        log_time = row.log_half_variance - math.log(row.sampler.variance(quantity.function))
        duration, latest = _TIMES_IN_A_RUN * math.exp(min(log_time, 100)), []
        for averages in simulated.time_averages(row.sampler, quantity.function, duration, rng):
            latest = [simulated.rate_points(row.sampler, averages, duration)]
            yield drawing(len(rows) / (len(rows) + 1))
        points += latest
        remark += (
            "" if latest else f"; runs of the {NAMES[type(row.sampler)]} would take too long to simulate"
        )
    yield drawing(1, remark)


def _each(call: Callable[..., Floats], arguments: Floats, quantity: Quantity) -> Floats:
    """NaN for just those arguments that the library declines."""
    try:
        return call(arguments, quantity.function)
    except AccuracyError:
        if arguments.size == 1:
            return np.array([np.nan])
        return np.concatenate([_each(call, half, quantity) for half in np.array_split(arguments, 2)])


def _ranges(scene: Scene, quantity: Quantity, rows: list[_Row]) -> tuple[Floats, Floats]:
    """The k and the values that move the average by a couple of its equilibrium spreads."""
    lead = rows[0]
    variance = lead.sampler.variance(quantity.function)
    spread = math.sqrt(variance)
    # A barrier makes τ_int astronomical; the time within a well then sets the scale of k.
    log_time = min((rows[0].log_half_variance + rows[1].log_half_variance) / 2 - math.log(variance), 1.0)
    reach = float(f"{1 / (spread * math.exp(log_time)):.1g}")
    wells = np.asarray(quantity.function(np.array(scene.model.minima)))
    inset = min(0.1 * spread, 0.2 * (1 - np.abs(wells).max()), 0.5 * (1 - abs(lead.mean)))
    lowest = quantity.lowest + (inset if quantity.lowest else 0.1 * lead.mean)
    low, high = max(lead.mean - 2 * spread, lowest), min(lead.mean + 2 * spread, 1 - inset)
    return reach * _STEPS, np.interp(_STEPS, [-1, 0, 1], [low, lead.mean, high])


def _charts(
    quantity: Quantity, rows: list[_Row], ks: Floats, values: Floats, points: list[Curve]
) -> list[Chart]:
    scgfs, rates, gaussian_scgfs, gaussian_rates = [], [], [], []
    for row in rows:
        name, looks = NAMES[type(row.sampler)], style(type(row.sampler))
        scgfs.append(Curve(name, ks, row.scgf.copy(), **looks))
        rates.append(Curve(name, values, row.rate.copy(), **looks))
    for row in rows[:2]:
        name, looks = (
            f"{NAMES[type(row.sampler)]}, Gaussian",
            style(type(row.sampler)) | {"dash": "dotted", "thin": True, "legend": "Gaussian"},
        )
        log_parabola = row.log_half_variance + 2 * log(np.abs(ks))
        gaussian_scgfs.append(
            Curve(name, ks, np.exp(np.where(log_parabola < LOG_LARGEST, log_parabola, np.nan)), **looks)
        )
        gaussian_rates.append(
            Curve(name, values, (values - row.mean) ** 2 / 4 * math.exp(-row.log_half_variance), **looks)
        )
    symbol = quantity.symbol
    mu = Axis.around("scgf_less_tangent", f"μ(k) − k⟨{symbol}⟩", [curve.y for curve in scgfs], from_zero=True)
    rate = Axis.around("rate", "rate function I₁", [curve.y for curve in rates + points], from_zero=True)
    return [
        Chart("scgf", Axis.around("k", "bias k", [ks]), mu, scgfs + gaussian_scgfs, "Response to a bias"),
        Chart(
            "rate", Axis.around("average", f"time average of {symbol}", [values]), rate, rates + gaussian_rates + points,
            "Cost of a wrong average", rules=[Rule(x=rows[0].mean, text="true mean")],
        ),
    ]  # fmt: skip


def _caption(quantity: Quantity, rows: list[_Row], values: Floats) -> str:
    db, sdb = (row.rate[-1] for row in rows[:2])
    if not (db > 0 and sdb > 0):
        return f"A run of length T gives a wrong average of {quantity.symbol} with probability exp(−T I₁)"
    return (
        f"A run of length T gives a wrong average with probability exp(−T I₁): the odds that {quantity.symbol} averages "
        f"{number(values[-1], 4)} fall e-fold in a time {from_log(-math.log(db))} under DB and {from_log(-math.log(sdb))} under SDB"
    )


def _recipe(scene: Scene) -> str:
    quantity = QUANTITIES[scene.settings.observable]
    rows = [
        _Row(each, each.mean(quantity.function), quantity.log_half_variance(each), _STEPS, _STEPS)
        for each in scene.dynamics[:2]
    ]
    ks, values = _ranges(scene, quantity, rows)
    return f"""observable = {quantity.code}
k, values = {ks[-1]} * np.arange(-16, 17) / 16, np.linspace({values[0]}, {values[-1]}, 33)
for name, sampler in samplers.items():
    curves[name] = k, sampler.scgf(k, observable) - k * sampler.mean(observable)
    curves[f"I₁ of the {{name}}"] = values, sampler.rate_function(values, observable)"""


PANEL = Panel(
    key="level1",
    title="Fluctuations of a time average",
    draw=draw,
    controls=["observable", "averages"],
    also_reads=["seed"],
    formulas=[
        r"\left\langle e^{k \int_0^T O\, dt} \right\rangle \approx e^{T \mu(k)}, \qquad I_1(o) = \max_k \left[ k o - \mu(k) \right]",
        r"\text{Gaussian: } \mu \approx k \langle O \rangle + \mu_2 k^2, \qquad I_1 \approx \frac{(o - \langle O \rangle)^2}{4 \mu_2}",
    ],
    explanation="A flatter μ and a steeper I₁ mark the better sampler. With two wells μ has almost a corner and I₁ almost "
    "a flat floor, and the Gaussian form holds only very near the mean. Simulated points are −ln(histogram)/T for runs of "
    f"{_TIMES_IN_A_RUN} autocorrelation times; they differ from I₁ by terms of order 1/T.",
    recipe=_recipe,
)
