"""The convergence times against β."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .shared import times
from .shared.drawing import WAITING, Axis, Drawing, Rule
from .shared.panel import Panel
from .shared.scene import Scene
from .shared.words import from_log, number


def draw(scene: Scene) -> Iterator[Drawing]:
    yield WAITING
    settings = scene.settings
    # The critical window is N^(-1/2) wide.
    near_critical = 1 + np.array([-4, -2, -1, -0.5, 0.5, 1, 2, 4]) / settings.N**0.5
    betas = np.union1d(np.arange(16) / 5, near_critical[np.abs(near_critical - 1) < 0.7].round(4))
    sweep = times.Sweep(scene, [(settings.N, float(beta), settings.h) for beta in betas])
    x = Axis("beta", "inverse temperature β", -0.05, 3.05)
    for progress in sweep.fill():
        charts = sweep.charts(x, betas, settings.beta)
        charts = [replace(chart, title="", rules=[*chart.rules, Rule(x=1, text="critical")]) for chart in charts]
        charts[:-1] = [times.within_sight(chart, betas <= settings.beta) for chart in charts[:-1]]
        caption = ""
        if progress == 1:
            gain = sweep.gain("tau_int")
            best = int(np.nanargmax(gain))
            caption = (
                f"At N = {settings.N:,}, the largest speed-up in τ_{{int}} among these temperatures is "
                f"{from_log(gain[best] * np.log(10))}×, at β = {number(betas[best])}{sweep.remark()}."
            )
        yield Drawing(charts, caption, progress=progress)


PANEL = Panel(
    key="cooling",
    title="How they grow on cooling",
    draw=draw,
    formulas=times.FORMULAS,
    explanation="DB slows down as 1/(1 − β) on the way to the critical point and SDB only as its square root. "
    "Beyond it, both wait for the barrier.",
    recipe=lambda scene: times.recipe(scene, "np.arange(16) / 5", "cw.CurieWeiss(model.N, value, h=model.h)", "values"),
)
