"""The potential V(m), with its extrema and its barrier."""

from collections.abc import Iterator

import numpy as np

from .shared.drawing import Axis, Chart, Curve, Drawing, Mark
from .shared.panel import Panel
from .shared.scene import Scene, m_axis
from .shared.words import from_log, number


def draw(scene: Scene) -> Iterator[Drawing]:
    model = scene.model
    m = scene.grid(points=[*model.extrema, -0.99, 0.99])
    curves = [Curve("V(m)", m, model.potential(m))]
    if scene.family == "chains" and model.N <= 40:
        curves.append(Curve("sites of the chain", model.m, model.potential(model.m), "muted", line=False, marker="dot"))
    heights = model.potential(model.extrema)
    marks = [
        Mark(x, height, number(x), side="above" if index == 1 else "below")
        for index, (x, height) in enumerate(zip(model.extrema, heights, strict=True))
    ]
    if len(heights) == 3:
        marks = marks if model.extrema[2] - model.extrema[0] > 0.3 else _crowded(marks)
        well = model.extrema[2 if heights[2] > heights[0] else 0]
        top, floor = model.extrema[1], heights[1] - model.barrier
        across, up = np.array([[well, top, top], [floor, floor, heights[1]]])
        curves.append(Curve(f"barrier ΔV = {number(model.barrier)}", across, up, "gold", "dotted", decoration=True))
    depth = np.ptp(curves[0].y)
    y = Axis.around("V", "potential V", [curves[0].y, heights - 0.1 * depth, heights + 0.08 * depth])
    yield Drawing([Chart("potential", m_axis(), y, curves, marks=marks)], _caption(scene))


def _crowded(marks: list[Mark]) -> list[Mark]:
    """One label for two wells that are too close for one each."""
    left, top, right = marks
    return [
        Mark(left.x, left.y),
        top,
        Mark(right.x, right.y),
        Mark(top.x, right.y, f"{left.text}, {right.text}", side="below", dot=False),
    ]


def _caption(scene: Scene) -> str:
    model = scene.model
    if len(model.minima) == 2:
        factor, well = from_log(model.N * model.barrier), "either" if model.h == 0 else "the shallower"
        return f"A barrier parts two wells. It slows the escape from {well} by Arrhenius's factor exp(NΔV) = {factor}."
    if model.beta == 1 and model.h == 0:
        return "The bottom of the well is flat, V ≈ m⁴/12, so almost nothing pulls m back to 0."
    if model.h == 0:
        return "Entropy wins over the coupling: a single well holds m near 0."
    return f"The field leaves a single well, at m = {number(model.minima[0])}."


PANEL = Panel(
    key="potential",
    title="Potential",
    draw=draw,
    formulas=[
        r"V(m) = \frac{1+m}{2}\ln(1+m) + \frac{1-m}{2}\ln(1-m)",
        r"\qquad - \beta\left(\frac{J m^2}{2} + h m\right), \quad J = 1",
    ],
    explanation="The first line is the entropy lost by aligning the spins, the second the energy gained. "
    "A magnetization m has a probability of about exp(−N V).",
    recipe=lambda scene: 'm = np.arange(-500, 501) / 500\ncurves["V(m)"] = m, model.potential(m)',
)
