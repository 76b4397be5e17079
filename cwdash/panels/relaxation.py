"""P_t(m) on its way to equilibrium from a chosen start: DB creeps, and SDB overshoots and rings."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..dynamics.samplers import Chain, DBChain, SDBChain
from ..numerics.arrays import Floats
from .shared.drawing import WAITING, Axis, Chart, Curve, Drawing, Rule
from .shared.panel import Panel
from .shared.scene import NAMES, Scene, m_axis, span, style
from .shared.words import number

_QUICK_N = 300
_LOG_TIMES = np.union1d(np.arange(-30, 31) / 10, np.arange(-100, 51) / 50)  # finer where SDB rings
_CREST_SITES = 120


@lru_cache(maxsize=4)
def _known_means(N: int, beta: float, h: float, start: float) -> list[Floats]:
    """⟨m⟩ against time for each chain, added when it is computed: the time slider does not change it."""
    return []


def draw(scene: Scene) -> Iterator[Drawing]:
    model, t = scene.model, scene.settings.t
    start, chains = model.nearest(scene.settings.start), [DBChain(model), SDBChain(model)]
    shares = []
    for chain in chains:
        if model.N > _QUICK_N:
            yield WAITING
        shares.append(chain.propagator(model.m, start, t))
    equilibrium = chains[0].equilibrium(model.m)
    db, sdb = (f"{np.abs(each - equilibrium).sum() / 2:.0%}" for each in shares)
    caption = (
        f"At t = {number(t)} from m₀ = {number(start)}, {db} of the DB chain's probability is still out of place and "
        f"{sdb} of the SDB chain's."
    )
    if start == 0 and model.beta * model.h == 0:
        caption += " By symmetry, the mean of m stays at 0."
    drawing = Drawing([_distribution(scene, chains, start, shares, equilibrium)], caption)
    means = _known_means(model.N, model.beta, model.h, start)
    for row in range(len(means), 2):
        path = np.empty(_LOG_TIMES.size)
        evolution = chains[row].evolve(start, 10**_LOG_TIMES)
        for column in range(path.size):
            yield replace(drawing, progress=(row + column / path.size) / 2, awaited=["mean"])
            path[column] = next(evolution) @ model.m
        means[row:] = [path]
    yield replace(drawing, charts=[*drawing.charts, _means(chains, means, t)])


def _distribution(scene: Scene, chains: list[Chain], start: float, shares: list[Floats], equilibrium: Floats) -> Chart:
    sites, lead = scene.model.m, chains[0]
    occupied = [tuple(sites[each > 1e-4 * each.max()][[0, -1]]) for each in shares]
    view = span([*scene.peaks(), (start, start), *occupied])
    crests = [sites[np.argsort(each)[-_CREST_SITES:]] for each in shares]
    m = scene.positions(lead, scene.grid([*scene.peaks(), *occupied, view], np.concatenate(crests)))
    final, *now = (each[np.searchsorted(sites, m)] * scene.per_unit_m(lead) for each in (equilibrium, *shares))
    curves = [scene.curve(lead, m, final, view, label="equilibrium", tone="muted", fill=True, thin=True)]
    curves += [scene.curve(chain, m, density, view) for chain, density in zip(chains, now, strict=True)]
    y = Axis.around("density", "density of m at time t", [final, *now], from_zero=True)
    return Chart("distribution", m_axis(view), y, curves, rules=[Rule(x=start, text="start")], width=1.2)


def _means(chains: list[Chain], means: list[Floats], t: float) -> Chart:
    final = chains[0].mean(np.positive)
    curves = [
        Curve(NAMES[type(chain)], _LOG_TIMES, path, **style(type(chain)))
        for chain, path in zip(chains, means, strict=True)
    ]
    site = np.diff(chains[0].model.m[:2])[0]  # the least that the view spans, or it would magnify rounding
    y = Axis.around("mean_m", "mean of m", [final - site / 2, final + site / 2, *means])
    x = Axis("t", "time t", -3.05, 3.05, log=True)
    return Chart("mean", x, y, curves, rules=[Rule(x=np.log10(t)), Rule(y=final, text="equilibrium")])


PANEL = Panel(
    key="relaxation",
    title="The chains relax from one start",
    draw=draw,
    controls=["start", "t"],
    formulas=[
        r"\partial_t P^{\pm}(M) = W^{\pm}(M \mp 2) P^{\pm}(M \mp 2)"
        r" - (W^{\pm} + \Gamma^{\pm}) P^{\pm}(M) + \Gamma^{\mp} P^{\mp}(M)"
    ],
    explanation="This panel always shows the two chains: part of the run-and-tumble process has not yet turned at time "
    "t and sits on one point, so it has no density to draw. SDB starts in either copy with equal odds. "
    "“Out of place” is the total variation distance from equilibrium.",
    recipe=lambda scene: (
        f"""start, t = model.nearest({scene.settings.start}), {scene.settings.t}
for name, chain in (("DB chain", cw.DBChain(model)), ("SDB chain", cw.SDBChain(model))):
    curves[name] = model.m, chain.propagator(model.m, start, t) * model.N / 2"""
    ),
)
