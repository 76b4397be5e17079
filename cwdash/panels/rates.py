"""Where each copy of the lifted sampler turns round."""

from collections.abc import Iterator

import numpy as np

from ..dynamics.samplers import Chain, DBChain
from ..numerics.arrays import Floats
from .shared import recipes
from .shared.drawing import Axis, Chart, Curve, Drawing, Tone
from .shared.panel import Panel
from .shared.scene import Scene
from .shared.words import told_apart

_COPIES: list[tuple[str, str, Tone]] = [("⁺", "→", "green"), ("⁻", "←", "purple")]


def draw(scene: Scene) -> Iterator[Drawing]:
    grid, curves = _grid(scene), []
    for _, sdb in scene.pairs:
        m, letter = scene.positions(sdb, grid), "Γ" if isinstance(sdb, Chain) else "γ"
        for (sign, arrow, tone), rate in zip(_COPIES, sdb.switching_rates(m), strict=True):
            label = f"{letter}{sign} {arrow}"
            curves.append(scene.curve(sdb, m, rate, label=label, tone=tone, fill=sdb is scene.pair.sdb))
    in_view = [_in_view(scene, curve) for curve in curves]
    if scene.settings.flips:
        m = grid if scene.curie_weiss else scene.positions(scene.sampler(DBChain), grid)
        for (sign, _, tone), rate in zip(_COPIES, scene.model.flip_rates(m), strict=True):
            curves.append(Curve(f"W{sign}", m, rate, tone, "dotted"))
            in_view.append(_in_view(scene, curves[-1]))
    y = Axis.around("rate", "rate", in_view, from_zero=True)
    yield Drawing([Chart("rates", scene.axis(), y, curves)], _caption(scene))


def _grid(scene: Scene) -> Floats:
    """The rates have a kink at each extremum, and may rise steeply at a wall."""
    extrema = np.array(() if scene.absorbs else scene.model.extrema)
    kinks = extrema + np.outer([-1, 0, 1], scene.spacing(extrema))
    to_walls = scene.from_setting(np.outer([-1, 1], 1 - np.geomspace(1e-4, 0.01, 5)))
    return scene.grid(points=[*kinks.ravel(), *to_walls.ravel()])


def _in_view(scene: Scene, curve: Curve) -> Floats:
    """Beyond the outermost wells a rate may rise so steeply that it would flatten the rest; it leaves the chart."""
    if not scene.model.has_continuum or (scene.curie_weiss and curve.dash != "dashed"):
        return curve.y
    wells = scene.model.minima
    inner = (curve.x >= wells[0]) & (curve.x <= wells[-1])
    if scene.curie_weiss:  # γ diverges at the walls
        return curve.y[inner | (np.abs(curve.x) <= (0 if scene.family == "chains" else 0.9))]
    usual = max(curve.y[inner].max(initial=0), np.quantile(curve.y, 0.8, method="lower"))
    return np.minimum(curve.y, 3 * usual) if 0 < 6 * usual < curve.y.max() else curve.y


def _caption(scene: Scene) -> str:
    spins, refresh = scene.curie_weiss, scene.settings.refresh
    turns = "Refresh aside, a copy turns" if refresh else "A copy turns"
    if not scene.drifts_downhill:
        climbs = ": at large N, while it climbs V" if scene.own_model is None else ""
        return f"{turns} round only where a step back is likelier than a step on{climbs}."
    if not spins:
        return f"{turns} round only while it climbs V, and the more often the steeper the climb."
    extrema = [told_apart(m, [*spins.extrema, *scene.domain], 2) for m in spins.extrema]
    if len(extrema) == 1:
        where = f"the right-mover (+) beyond m = {extrema[0]}, the left-mover (−) below it"
    else:
        where = f"the right-mover (+) between {extrema[0]} and {extrema[1]} and past {extrema[2]}, the other elsewhere"
    return f"{turns} round only while it climbs V: {where}."


def _recipe(scene: Scene) -> str:
    return f"""{recipes.each_sampler(scene)}
    if sampler.lifted:
        plus, minus = sampler.switching_rates(m)
        curves["Γ⁺ →" if chain else "γ⁺ →"] = m, plus
        curves["Γ⁻ ←" if chain else "γ⁻ ←"] = m, minus
up, down = model.flip_rates(model.m)
curves["W⁺"], curves["W⁻"] = (model.m, up), (model.m, down)"""


PANEL = Panel(
    key="rates",
    title="Switching rates of SDB",
    draw=draw,
    controls=["flips"],
    needs=(),
    formulas=[
        r"\Gamma^{\pm} = \max(0,\; W^{\mp} - W^{\pm}) + \lambda",
        r"\gamma^{\pm} = N \max(0,\; \pm V') + \lambda",
        r"\text{Curie-Weiss, exponential rule: } W^{\pm} = \frac{N (1 \mp m)}{2}\, e^{\pm\beta (J m + h)}",
    ],
    explanation="The copy + only steps up, at the rate W⁺, and the copy − only down. The chain changes copy at the "
    "rates Γ and the run-and-tumble process at the rates γ; λ is the refresh rate. In Curie-Weiss a step flips one "
    "spin, and γ is infinite at the walls m = ±1.",
    recipe=_recipe,
)
