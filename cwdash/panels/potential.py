"""The potential V(m), with its extrema and its barrier."""

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from ..models.model import Model
from ..numerics.arrays import Floats
from ..parameters import Heights
from ..settings import PARAMETERS
from .shared import recipes
from .shared.drawing import Axis, Chart, Curve, Drawing, Handle, Mark
from .shared.panel import Panel
from .shared.scene import Scene
from .shared.words import from_log, number, told_apart

_MOST_MARKS = 9
_HIGHEST = cast(Heights, PARAMETERS["heights"]).each.high


def draw(scene: Scene) -> Iterator[Drawing]:
    model = scene.model
    m = scene.grid(points=[*model.extrema, *scene.from_setting([-0.99, 0.99])])
    m = m if model.has_continuum else scene.positions(scene.pair.db, m)
    curves = [Curve("V(m)", m, model.potential(m))]
    if scene.family == "chains" and scene.shows_sites():
        curves.append(Curve("sites of the chain", model.m, model.potential(model.m), "muted", line=False, marker="dot"))
    if len(model.minima) > 1:
        curves.append(_barrier(model))
    if scene.settings.model == "drawn":
        yield _to_draw_on(scene, curves)
        return
    marks, shown = _marks(scene), _in_view(scene, curves[0].y)
    room = [mark.y + np.ptp(shown) * (0.08 if mark.side == "above" else -0.1) for mark in marks]
    y = Axis.around("V", "potential V", [shown, room])
    yield Drawing([Chart("potential", scene.axis(), y, curves, marks=marks)], _caption(scene))


def _to_draw_on(scene: Scene, curves: list[Curve]) -> Drawing:
    """V = β (H - h m) with a handle at each height. The axis has room for any shape, so a drag never moves it."""
    beta, h, heights = scene.settings.beta, scene.settings.h, scene.settings.heights
    places = np.linspace(-1, 1, len(heights)).tolist()
    marks = [Mark(m, beta * (height - h * m)) for m, height in zip(places, heights, strict=True)]
    handles = [
        Handle("heights", f"height {i + 1}", mark.x, mark.y, "y", -beta * h * mark.x, beta, entry=i)
        for i, mark in enumerate(marks)
    ]
    y = Axis.around("V", "potential V", [-beta * abs(h), beta * (_HIGHEST + abs(h))])
    caption = "At β = 0 every shape is flat: raise β to draw."
    if beta:
        factor = from_log(scene.model.N * scene.model.barrier)
        caption = f"Drag a handle to reshape V. Its barrier slows an escape by Arrhenius's factor exp(NΔV) = {factor}."
        caption = caption if len(scene.model.minima) > 1 else "Drag a handle to reshape V. It has no barrier now."
    return Drawing([Chart("potential", scene.axis(), y, curves, marks=marks, handles=handles)], caption)


def _in_view(scene: Scene, heights: Floats) -> Floats:
    """Steep walls leave the chart, or they would flatten the wells. Curie-Weiss keeps its, to show the wells grow."""
    model = scene.model
    relief = np.ptp(model.potential([*model.extrema, *model.minima]))
    if scene.curie_weiss or not 0 < 5 * relief < np.ptp(heights):
        return heights
    return np.minimum(heights, heights.min() + 2.5 * relief)


def _marks(scene: Scene) -> list[Mark]:
    model = scene.model
    places = np.union1d(model.extrema, model.minima)
    if places.size > _MOST_MARKS:
        return []
    marks = [
        Mark(x, height, told_apart(x, [*places, *scene.domain]), side="below" if x in model.minima else "above")
        for x, height in zip(places.tolist(), model.potential(places).tolist(), strict=True)
    ]
    if len(model.minima) == 2 and np.ptp(places) < 0.3 * scene.half_length:  # one label for two close wells
        left, top, right = marks
        both = Mark(top.x, min(left.y, right.y), f"{left.text}, {right.text}", side="below", dot=False)
        return [replace(left, text=""), top, replace(right, text=""), both]
    return marks


def _barrier(model: Model) -> Curve:
    """The highest climb on the way from a well to the deepest."""
    places = np.union1d(model.extrema, model.minima)
    heights = model.potential(places)
    deepest = places.size - 1 - int(heights[::-1].argmin())

    def top_of(well: int) -> int:
        first, last = sorted((well, deepest))
        return first + int(heights[first : last + 1].argmax())

    well = max(range(places.size), key=lambda each: heights[top_of(each)] - heights[each])
    top = top_of(well)
    across, up = places[[well, top, top]], heights[[well, well, top]]
    return Curve(f"barrier ΔV = {number(model.barrier)}", across, up, "gold", "dotted", decoration=True)


def _caption(scene: Scene) -> str:
    model, spins = scene.model, scene.curie_weiss
    wells, factor = len(model.minima), f"Arrhenius's factor exp(NΔV) = {from_log(model.N * model.barrier)}"
    if wells > 2:
        return f"There are {wells} wells. The highest climb towards the deepest is slowed by {factor}."
    if wells == 2:
        well = "the shallower" if np.ptp(model.potential(model.minima)) > 1e-9 * model.barrier else "either"
        return f"A barrier parts two wells. It slows the escape from {well} by {factor}."
    if scene.critical:
        return "The bottom of the well is flat, V ≈ m⁴/12, so almost nothing pulls m back to 0."
    if spins and spins.beta * spins.h == 0:
        return "Entropy wins over the coupling: a single well holds m near 0."
    if scene.flat:
        return "V is flat, so nothing pulls m either way."
    bottom = told_apart(model.minima[0], scene.domain)
    return f"{'The field leaves' if spins else 'V has'} a single well, at m = {bottom}."


PANEL = Panel(
    key="potential",
    title="Potential",
    draw=draw,
    overlays_continuum=False,
    ignores=["rule", "refresh"],
    formulas=[
        r"\text{Curie-Weiss: } V = \frac{1+m}{2}\ln(1+m) + \frac{1-m}{2}\ln(1-m)",
        r"\qquad - \beta\left(\frac{J m^2}{2} + h m\right), \quad J = 1",
        r"\text{drawn: } V = \beta\,(H(m) - h m)",
    ],
    explanation="A value of m has a probability of about exp(−N V). In Curie-Weiss the first line is the entropy lost "
    "by aligning the spins, and the second the energy gained. H is the curve through the handles of a drawn "
    "landscape. A chain that is given by its rates has V = −ln(P/max P)/N.",
    recipe=lambda scene: f'm = {recipes.grid(scene)}\ncurves["V(m)"] = m, model.potential(m)',
)
