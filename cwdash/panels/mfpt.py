"""The mean first-passage time to a target from every start, and the speed-up that lifting gives."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..dynamics.samplers import Chain, Dynamics, Lifted
from ..numerics.arrays import Floats
from ..numerics.logspace import LOG_10
from .shared.drawing import WAITING, Axis, Chart, Curve, Drawing, Mark, Rule
from .shared.panel import EACH_SAMPLER, Panel
from .shared.scene import NAMES, Scene, m_axis
from .shared.simulated import passage_times
from .shared.words import advantage, from_log, number

_SIGMA = {"either": None, "plus": 1, "minus": -1}


def draw(scene: Scene) -> Iterator[Drawing]:
    if not scene.quick:
        yield WAITING
    target, start = _target(scene), _start(scene)
    grid = _grid(scene, target, start)
    times = [_times(scene, sampler, grid) for sampler in scene.dynamics]
    ratios = [_ratio(*times[pair : pair + 2]) for pair in range(0, len(times), 2)]
    curves = times + (_paper_times(scene, grid) if scene.settings.tau_tot else [])
    db, sdb = (float(each.y[np.searchsorted(each.x, start)]) for each in times[:2])
    caption = (
        f"From m₀ = {number(start)} to m = {number(scene.place(scene.dynamics[0], target))}, the {times[0].label} "
        f"takes {from_log(db * LOG_10)} on average and the {times[1].label} {from_log(sdb * LOG_10)}"
    )

    def in_view(curve: Curve) -> Floats:
        """The diffusion's time dives to 0 at the target; the view need not follow it there."""
        return curve.y[(np.abs(curve.x - target) > 0.99 * _nearness(scene)) | (curve.x == start)]

    def drawing(simulated: list[Curve], remark: str, progress: float) -> Drawing:
        y = Axis.around("time", "mean time to the target", map(in_view, curves + simulated), log=True)
        gain = Axis.around("speedup", "speed-up, DB ÷ SDB", [0, *map(in_view, ratios)], log=True)
        x, marks = (m_axis(label="start m₀", name="start"), [Mark(start, db, tone="db"), Mark(start, sdb, tone="sdb")])
        charts = [
            Chart("time", x, y, curves + simulated, marks=marks, rules=[Rule(x=target, text="target")], width=1.5),
            Chart("speedup", x, gain, ratios, marks=[Mark(start, db - sdb)], rules=[Rule(y=0)]),
        ]
        return Drawing(charts, f"{caption}{remark}.", advantage((db - sdb) * LOG_10, "{} faster"), progress=progress)

    if not scene.settings.passages:
        yield drawing([], "", 1)
        return
    yield drawing([], "", 0)
    for step in passage_times(scene, target, _SIGMA[scene.settings.copy]):
        yield drawing(*step)


def _target(scene: Scene) -> float:
    wells, settings = scene.model.minima, scene.settings
    return {"left": wells[0], "centre": 0.0, "right": wells[-1], "custom": settings.target_m}[settings.target]


def _start(scene: Scene) -> float:
    """The start that the caption quotes: the well farthest from the target, or a typical fluctuation away."""
    lead, target = scene.dynamics[0], _target(scene)
    start = max(scene.model.minima, key=lambda well: abs(well - target))
    step = 2 / scene.model.N if isinstance(lead, Chain) else 1e-6
    if len(scene.model.minima) == 1 or abs(start - target) < step:
        spread = max(lead.variance(np.positive) ** 0.5, step)
        if abs(start - target) < spread:
            start = float(scene.place(lead, target)) + (spread if target < 0 else -spread)
    return float(scene.place(lead, min(max(start, -1), 1)))


def _nearness(scene: Scene) -> float:
    return min(0.2 / scene.model.N**0.5, 0.04)


def _grid(scene: Scene, target: float, start: float) -> Floats:
    """The time falls to 0 at the target, and changes fastest just past the top of the barrier."""
    model = scene.model
    near = np.geomspace(_nearness(scene), 0.08, 9)
    bends = np.add.outer([target, *model.extrema[1:2]], [*-near, *near]).ravel()
    return scene.grid(points=[target, start, *bends])


def _times(scene: Scene, sampler: Dynamics, grid: Floats) -> Curve:
    m, target = scene.positions(sampler, grid), scene.place(sampler, _target(scene))
    sigma = _SIGMA[scene.settings.copy] if sampler.lifted else None
    return scene.curve(sampler, m, sampler.log_mfpt(target, m, sigma) / LOG_10)


def _paper_times(scene: Scene, grid: Floats) -> list[Curve]:
    curves = []
    for sampler in scene.dynamics:
        if isinstance(sampler, Lifted):
            m = scene.positions(sampler, grid)
            y = sampler.log_tau_tot(scene.place(sampler, _target(scene)), m) / LOG_10
            label = f"τ^{{tot}} of the {NAMES[type(sampler)]}"
            curves.append(scene.curve(sampler, m, y, label=label, thin=True, marker=None, legend="τ^{tot}"))
    return curves


def _ratio(db: Curve, sdb: Curve) -> Curve:
    away = np.isfinite(db.y)  # at the target both times are 0
    gain = np.where(away, db.y - np.where(away, sdb.y, 0), np.nan)
    return replace(
        db, label=f"speed-up, {'chains' if db.dash == 'solid' else 'continuum'}", y=gain, tone="ink", legend=""
    )


def _recipe(scene: Scene) -> str:
    return f"""target = {_target(scene)!r}{EACH_SAMPLER}
    end = model.nearest(target) if chain else target
    sigma = {_SIGMA[scene.settings.copy]} if sampler.lifted else None
    curves[name] = m, sampler.log_mfpt(end, m, sigma) / np.log(10)  # log10 of the time""" + (
        """
    if sampler.lifted:
        curves[f"τ^{{tot}} of the {name}"] = m, sampler.log_tau_tot(end, m) / np.log(10)"""
        if scene.settings.tau_tot
        else ""
    )


PANEL = Panel(
    key="mfpt",
    title="First-passage time",
    draw=draw,
    controls=["target", "target_m", "copy", "tau_tot", "passages"],
    also_reads=["seed"],
    formulas=[
        r"\text{DB: } T = \sum_x \frac{F_x}{W^+_x P_x} \;\to\; \frac{N}{2} \int \frac{F}{p}",
        r"\text{SDB: } T^+ = \sum_x \frac{1 + 2 \Gamma^+_x F_x / (W^+_x P_x)}{\max(W^+_x, W^-_x)}"
        r" \;\to\; \int \left(1 + 2 \gamma^+ \frac{F}{p}\right)",
    ],
    explanation="Sums run from the start up to the target, and F is the probability to the left of x. Setting off the "
    "wrong way adds about 2F/p. The paper's τ^{tot} is T⁺ + T⁻ plus a term of the target, and so not a mean time. "
    "In one unit of time each spin flips about once. A simulated mean can fall short where a rare detour dominates.",
    recipe=_recipe,
)
