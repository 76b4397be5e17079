"""Where each copy of the lifted sampler turns round."""

from collections.abc import Iterator

import numpy as np

from ..dynamics.samplers import Chain, Lifted
from .shared.drawing import Axis, Chart, Curve, Drawing, Tone
from .shared.panel import EACH_SAMPLER, Panel
from .shared.scene import Scene, m_axis
from .shared.words import number

_COPIES: list[tuple[str, str, Tone]] = [("⁺", "→", "green"), ("⁻", "←", "purple")]


def draw(scene: Scene) -> Iterator[Drawing]:
    model = scene.model
    kinks = np.add.outer(model.extrema, np.array([-2, 0, 2]) / model.N)
    to_walls = np.outer([-1, 1], 1 - np.geomspace(1e-4, 0.01, 5))
    grid = scene.grid(points=[*kinks.ravel(), *to_walls.ravel()])
    curves, in_view = [], []
    for sampler in scene.dynamics:
        if not isinstance(sampler, Lifted):
            continue
        m, chain = scene.positions(sampler, grid), isinstance(sampler, Chain)
        for (sign, arrow, tone), rate in zip(_COPIES, sampler.switching_rates(m), strict=True):
            label = f"{'Γ' if chain else 'γ'}{sign} {arrow}"
            curves.append(scene.curve(sampler, m, rate, label=label, tone=tone, fill=sampler is scene.dynamics[1]))
            # γ diverges at the walls, and leaves the chart there.
            inner = (m >= model.extrema[0]) & (m <= model.extrema[-1])
            in_view.append(rate if chain else rate[inner | (np.abs(m) <= (0 if len(scene.kinds) > 2 else 0.9))])
    if scene.settings.flips:
        for (sign, _, tone), rate in zip(_COPIES, model.flip_rates(grid), strict=True):
            curves.append(Curve(f"W{sign}", grid, rate, tone, "dotted"))
            in_view.append(rate)
    y = Axis.around("rate", "rate", in_view, from_zero=True)
    yield Drawing([Chart("rates", m_axis(), y, curves)], _caption(scene))


def _caption(scene: Scene) -> str:
    extrema = [number(m, 2) for m in scene.model.extrema]
    if len(extrema) == 1:
        where = f"the right-mover (+) beyond m = {extrema[0]}, the left-mover (−) below it"
    else:
        where = f"the right-mover (+) between {extrema[0]} and {extrema[1]} and past {extrema[2]}, the other elsewhere"
    return f"A copy turns round only while it climbs V: {where}."


PANEL = Panel(
    key="rates",
    title="Switching rates of SDB",
    draw=draw,
    controls=["flips"],
    formulas=[
        r"W^{\pm} = \frac{N (1 \mp m)}{2}\, e^{\pm\beta (J m + h)}",
        r"\Gamma^{\pm} = \max(0,\; W^{\mp} - W^{\pm})",
        r"\gamma^{\pm} = N \max(0,\; \pm V')",
    ],
    explanation="The copy + only flips spins up, at the rate W⁺, and the copy − only down. The chain changes copy at "
    "the rates Γ, the run-and-tumble process at the rates γ, which are infinite at the walls m = ±1.",
    recipe=lambda scene: (
        EACH_SAMPLER
        + """
    if sampler.lifted:
        plus, minus = sampler.switching_rates(m)
        curves["Γ⁺ →" if chain else "γ⁺ →"] = m, plus
        curves["Γ⁻ ←" if chain else "γ⁻ ←"] = m, minus
up, down = model.flip_rates(model.m)
curves["W⁺"], curves["W⁻"] = (model.m, up), (model.m, down)"""
    ),
)
