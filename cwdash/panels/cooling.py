"""The convergence times against β."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.logspace import LOG_10
from .shared.drawing import WAITING, Axis, Drawing, Rule
from .shared.panel import Panel, a_sweep, an_equilibrium
from .shared.scene import Scene
from .shared.sweep import Sweep, beyond_view, of_curie_weiss, pictures, recipe, time_charts
from .shared.times import FORMULAS
from .shared.words import from_log, number


def draw(scene: Scene) -> Iterator[Drawing]:
    if not scene.quick:
        yield WAITING
    sweep = Sweep(scene, "beta", np.union1d(_betas(scene), scene.settings.beta))
    x = Axis("beta", "inverse temperature β", -0.05, 3.05)
    critical = [Rule(x=1, text="critical")] if of_curie_weiss(scene) else []

    def picture(progress: float) -> Drawing:
        charts = [replace(chart, title="", rules=[*chart.rules, *critical]) for chart in time_charts(sweep, x)]
        caption = _caption(sweep) + beyond_view(sweep, charts, "β = 3") if progress == 1 else ""
        return Drawing(charts, caption, progress=progress)

    yield from pictures(sweep.fill(), picture, first_after=3 if scene.quick else 1)


def _betas(scene: Scene) -> Floats:
    """Closer together towards the critical window, N^(-1/2) wide; in another model, where its wells begin to hold."""
    even = np.arange(16) / 5
    if not of_curie_weiss(scene):
        return np.union1d(even, [0.02, 0.05, 0.1])
    window = np.array([0.5, 1, 2, 4]) / scene.settings.N**0.5
    distances = [*window[window < 0.7], *(each for each in (0.04, 0.1) if each > 2 * window[-1])]
    return np.union1d(even, (1 + np.outer([-1, 1], distances)).round(4))


def _caption(sweep: Sweep) -> str:
    gain = sweep.gain("tau_int")
    if np.isnan(gain).all():
        return f"There is no speed-up in τ_{{int}} to quote{sweep.remark()}."
    best = int(np.nanargmax(gain))
    size, factor = f"At N = {sweep.scene.settings.N:,}", f"{from_log(gain[best] * LOG_10)}×"
    if np.allclose(gain, gain[best], rtol=0, atol=1e-9):
        return f"{size}, the speed-up in τ_{{int}} is {factor} at every temperature{sweep.remark()}."
    if gain[best] <= 0:
        return f"{size}, lifting gains in τ_{{int}} at none of these temperatures{sweep.remark()}."
    return (
        f"{size}, the largest speed-up in τ_{{int}} among these temperatures is {factor}, "
        f"at β = {number(sweep.values[best], 5)}{sweep.remark()}."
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
