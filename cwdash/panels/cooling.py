"""The convergence times against β."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.logspace import LOG_10
from .shared.drawing import WAITING, Axis, Drawing, Rule
from .shared.panel import Panel, a_sweep, an_equilibrium
from .shared.scene import Scene
from .shared.sweep import Sweep, now_and_then, of_curie_weiss, recipe, time_charts
from .shared.times import FORMULAS
from .shared.words import from_log, number


def draw(scene: Scene) -> Iterator[Drawing]:
    if not scene.quick:
        yield WAITING
    sweep = Sweep(scene, "beta", _betas(scene))
    x = Axis("beta", "inverse temperature β", -0.05, 3.05)
    critical = [Rule(x=1)] if of_curie_weiss(scene) else []
    for progress in now_and_then(sweep.fill(), first_after=3 if scene.quick else 1):
        *times, gain = time_charts(sweep, x, "β = 3")
        charts = [replace(chart, title="", rules=[*chart.rules, *critical]) for chart in times]
        named = [replace(rule, text="critical") for rule in critical]
        charts.append(replace(gain, title="", rules=[*gain.rules, *named]))
        yield Drawing(charts, _caption(sweep) if progress == 1 else "", progress=progress)


def _betas(scene: Scene) -> Floats:
    """Closer together in the critical window, N^(-1/2) wide; in another model, where its wells first begin to hold."""
    if not of_curie_weiss(scene):
        return np.union1d(np.arange(16) / 5, [0.02, 0.05, 0.1])
    near_critical = 1 + np.array([-4, -2, -1, -0.5, 0.5, 1, 2, 4]) / scene.settings.N**0.5
    return np.union1d(np.arange(16) / 5, near_critical[np.abs(near_critical - 1) < 0.7].round(4))


def _caption(sweep: Sweep) -> str:
    gain = sweep.gain("tau_int")
    if np.isnan(gain).all():
        return f"There is no speed-up in τ_{{int}} to quote{sweep.remark()}."
    best = int(np.nanargmax(gain))
    return (
        f"At N = {sweep.scene.settings.N:,}, the largest speed-up in τ_{{int}} among these temperatures is "
        f"{from_log(gain[best] * LOG_10)}×, at β = {number(sweep.values[best])}{sweep.remark()}."
    )


PANEL = Panel(
    key="cooling",
    title="How they grow on cooling",
    draw=draw,
    needs=(a_sweep, an_equilibrium),
    formulas=FORMULAS,
    explanation="In Curie-Weiss with no field, DB slows down as 1/(1 − β) on the way to the critical point, and SDB "
    "with no refresh only as its square root. Behind a barrier both must wait; where that takes the times far up, "
    "zoom out to see the rest.",
    recipe=lambda scene: recipe(scene, "beta", "np.arange(16) / 5", "values"),
)
