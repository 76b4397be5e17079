"""The exact equilibrium of the chains against exp(-N V)."""

from collections.abc import Iterator

import numpy as np

from ..dynamics.samplers import Chain
from ..numerics.arrays import Floats
from ..numerics.logspace import LOG_10
from .shared import recipes
from .shared.drawing import Axis, Chart, Curve, Drawing
from .shared.panel import Panel
from .shared.scene import Scene, magnetization
from .shared.windows import Window, far_apart, span
from .shared.words import from_log, number

_SIDES = {2: ("left", "right"), 3: ("left", "middle", "right")}


def draw(scene: Scene) -> Iterator[Drawing]:
    log, peaks = scene.settings.scale == "log", scene.peaks()
    split = len(peaks) in _SIDES and far_apart(peaks) and not log and not scene.full_resolution
    view = peaks[0] if split else scene.domain if log else span(peaks)
    curves = _curves(scene, scene.grid(peaks, scene.model.extrema), view, log)
    y = Axis.around("density", "density of m", [curve.y for curve in curves], log=log, from_zero=not log)
    axes = {"equilibrium": scene.axis(view)}
    if split:  # the first chart keeps its key, and with it a user's zoom
        sides = zip(_SIDES[len(peaks)], peaks, strict=True)
        axes = {side.replace("left", "equilibrium"): scene.axis(peak, f"m, {side} well") for side, peak in sides}
    yield Drawing([Chart(key, x, y, curves) for key, x in axes.items()], _caption(scene))


def _label(scene: Scene, chain: bool) -> str:
    if not chain:
        return "exp(−N V), normalized"
    return "exact P(M) × N/2" if scene.curie_weiss else "exact P, as a density"


def _curves(scene: Scene, grid: Floats, view: Window, log: bool) -> list[Curve]:
    curves: list[Curve] = []
    for db, _ in scene.pairs:
        m, chain = scene.positions(db, grid), isinstance(db, Chain)
        log_density = db.log_equilibrium(m) + np.log(scene.per_unit_m(db, m))
        looks = {"label": _label(scene, chain), "tone": "ink" if chain else "gold", "fill": not log and not curves}
        curves.append(scene.curve(db, m, log_density / LOG_10 if log else np.exp(log_density), view, **looks))
    return curves


def _caption(scene: Scene) -> str:
    model, spins, shared = scene.model, scene.curie_weiss, "Both samplers have this same equilibrium"
    if len(model.minima) == 1:
        spread = number(scene.pair.db.variance(magnetization) ** 0.5, 2)
        law = f", a width that at large N shrinks as N^{{−1/{4 if scene.critical else 2}}}" if spins else ""
        return f"{shared}: m spreads by {spread} about its mean{law}."
    if spins and spins.h == 0:
        return f"{shared}: half of it lies on each side, so a run must cross the barrier to be right."
    ratio = from_log(model.N * np.ptp(model.potential(model.minima)), 2)
    if ratio == "1":
        return f"{shared}: its wells are about equally deep, so a run must visit each to be right."
    shallow, deep = ("metastable", "stable one") if spins else ("shallowest", "deepest")
    return f"{shared}: exp(−NV) is {ratio} times lower in the {shallow} well than in the {deep}."


def _recipe(scene: Scene) -> str:
    y = "log_density / np.log(10)" if scene.settings.scale == "log" else "np.exp(log_density)"
    return f"""{recipes.each_sampler(scene)}
    log_density = sampler.log_equilibrium(m) + (np.log({recipes.per_unit_m(scene)}) if chain else 0)
    curves["{_label(scene, True)}" if chain else "{_label(scene, False)}"] = m, {y}"""


PANEL = Panel(
    key="equilibrium",
    title="Equilibrium",
    draw=draw,
    overlays_continuum=False,
    controls=["scale"],
    ignores=["rule", "refresh"],
    formulas=[
        r"P_{x+1} W^-_{x+1} = P_x W^+_x, \qquad p(m) \propto e^{-N V(m)}",
        r"\text{Curie-Weiss: } P(M) \propto \binom{N}{(N+M)/2}\, e^{\beta (J M^2 / 2N + h M)}",
    ],
    explanation="A chain's P is divided by the distance between its sites, to compare with a density. In Curie-Weiss "
    "the sites m = M/N are 2/N apart, and the continuum form leaves out Stirling's factor 1/√(1 − m²).",
    recipe=_recipe,
)
