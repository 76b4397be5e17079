"""The exact equilibrium of the chains against exp(-N V)."""

from collections.abc import Iterator

import numpy as np

from ..dynamics.samplers import Chain
from ..numerics.arrays import Floats
from ..numerics.logspace import LOG_10
from .shared.drawing import Axis, Chart, Curve, Drawing
from .shared.panel import EACH_SAMPLER, Panel
from .shared.scene import M_LABEL, WHOLE, Scene, Window, far_apart, m_axis, span
from .shared.words import from_log, number

_LABELS = {True: "exact P(M) × N/2", False: "exp(−N V), normalized"}


def draw(scene: Scene) -> Iterator[Drawing]:
    log, peaks = scene.settings.scale == "log", scene.peaks()
    split = far_apart(peaks) and not log and not scene.full_resolution
    views = peaks if split else [WHOLE if log else span(peaks)]
    curves = _curves(scene, scene.grid(peaks, scene.model.extrema), views[0], log)
    y = Axis.around("density", "density of m", [curve.y for curve in curves], log=log, from_zero=not log)
    axes = map(m_axis, views, ("m, left well", "m, right well") if split else (M_LABEL,))
    # The first chart keeps its key, and with it a user's zoom.
    charts = [Chart(key, x, y, curves) for key, x in zip(("equilibrium", "right"), axes, strict=False)]
    yield Drawing(charts, _caption(scene))


def _curves(scene: Scene, grid: Floats, view: Window, log: bool) -> list[Curve]:
    curves: list[Curve] = []
    for sampler in scene.dynamics[::2]:
        m = scene.positions(sampler, grid)
        log_density = sampler.log_equilibrium(m) + np.log(scene.per_unit_m(sampler))
        chain = isinstance(sampler, Chain)
        looks = {"label": _LABELS[chain], "tone": "ink" if chain else "gold", "fill": not log and not curves}
        curves.append(scene.curve(sampler, m, log_density / LOG_10 if log else np.exp(log_density), view, **looks))
    return curves


def _caption(scene: Scene) -> str:
    model, shared = scene.model, "Both samplers have this same equilibrium"
    if len(model.minima) == 1:
        spread = number(scene.dynamics[0].variance(np.positive) ** 0.5, 2)
        law = "N^{−1/4}" if (model.beta, model.h) == (1, 0) else "N^{−1/2}"
        return f"{shared}: m spreads by {spread} about its mean, a width that shrinks as {law}."
    if model.h == 0:
        return f"{shared}: half of it lies on each side, so a run must cross the barrier to be right."
    ratio = from_log(model.N * abs(np.diff(model.potential(model.minima))[0]), 2)
    return f"{shared}: exp(−NV) is {ratio} times lower in the metastable well than in the stable one."


def _recipe(scene: Scene) -> str:
    y = "log_density / np.log(10)" if scene.settings.scale == "log" else "np.exp(log_density)"
    return f"""{EACH_SAMPLER}
    log_density = sampler.log_equilibrium(m) + (np.log(model.N / 2) if chain else 0)
    curves["{_LABELS[True]}" if chain else "{_LABELS[False]}"] = m, {y}"""


PANEL = Panel(
    key="equilibrium",
    title="Equilibrium",
    draw=draw,
    controls=["scale"],
    formulas=[r"P(M) \propto \binom{N}{(N+M)/2}\, e^{\beta (J M^2 / 2N + h M)}", r"p(m) \propto e^{-N V(m)}"],
    explanation="The sites m = M/N are 2/N apart, so P(M) is multiplied by N/2 to compare with a density. "
    "The continuum form leaves out Stirling's factor 1/√(1 − m²).",
    recipe=_recipe,
)
