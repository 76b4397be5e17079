"""P_t(m) on its way to equilibrium from a chosen start: DB creeps, and SDB overshoots and rings."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ..physics.checks import Floats
from ..physics.curie_weiss import CurieWeiss
from ..physics.dynamics import DBChain, SDBChain
from .drawing import WAITING, Axis, Chart, Curve, Drawing, Rule
from .panel import Panel
from .scene import NAMES, Scene, m_axis, span, style
from .words import number

_KINDS = DBChain, SDBChain
_QUICK_N = 300
_TIMES = np.unique(
    np.concatenate([10 ** (np.arange(-30, 31) / 10), 10 ** (np.arange(-100, 51) / 50)]).round(9)
)


@lru_cache(maxsize=4)
def _known_means(N: int, beta: float, h: float, start: float) -> dict[type, Floats]:
    """⟨m⟩ against time for each chain, filled in as it is computed: moving the time slider does not change it."""
    return {}


def draw(scene: Scene) -> Iterator[Drawing]:
    model, t = scene.model, scene.settings.t
    start = model.nearest(scene.settings.start)
    means = _known_means(model.N, model.beta, model.h, start)
    if model.N > _QUICK_N:
        yield WAITING
    shares = [kind(model).propagator(model.m, start, t) for kind in _KINDS]
    equilibrium = DBChain(model).equilibrium(model.m)
    distribution, mean = _distribution(scene, start, shares, equilibrium), DBChain(model).mean(np.positive)
    db, sdb = (f"{50 * np.abs(each - equilibrium).sum():.0f}%" for each in shares)
    caption = (
        f"At t = {number(t)} from m₀ = {number(start)}, {db} of the DB chain's probability is still out of place and "
        f"{sdb} of the SDB chain's; move t to see DB creep in and SDB overshoot."
    )
    for done, kind in enumerate(_KINDS):
        if kind not in means:
            yield Drawing([distribution], caption, progress=(1 + done) / 3, awaited=["mean"])
            means[kind] = _mean_path(kind(model), model, start)
    curves = [Curve(NAMES[kind], np.log10(_TIMES), means[kind], **style(kind)) for kind in _KINDS]
    x, y = (
        Axis("t", "time t", -3.05, 3.05, log=True),
        Axis.around("mean_m", "mean of m", [mean, *means.values()]),
    )
    yield Drawing(
        [
            distribution,
            Chart("mean", x, y, curves, rules=[Rule(x=np.log10(t)), Rule(y=mean, text="equilibrium")]),
        ],
        caption,
    )


def _mean_path(chain: DBChain | SDBChain, model: CurieWeiss, start: float) -> Floats:
    return chain.propagator(model.m, start, _TIMES) @ model.m


def _distribution(scene: Scene, start: float, shares: list[Floats], equilibrium: Floats) -> Chart:
    model, chain = scene.model, DBChain(scene.model)
    occupied = [model.m[each > 1e-4 * each.max()][[0, -1]] for each in shares]
    view = span([*scene.peaks(), (start, start), *map(tuple, occupied)])
    crests = [model.m[np.argsort(each)[-120:]] for each in shares]
    grid = scene.grid([*scene.peaks(), *map(tuple, occupied), view], np.concatenate(crests))
    sites = (
        np.arange(model.N + 1)
        if scene.full_resolution
        else np.unique(np.searchsorted(model.m, model.nearest(grid)))
    )
    m, scale = model.m[sites], scene.per_unit_m(chain)
    curves = [
        scene.curve(
            chain,
            m,
            equilibrium[sites] * scale,
            view,
            label="equilibrium",
            tone="muted",
            fill=True,
            thin=True,
        )
    ]
    curves += [
        scene.curve(kind(model), m, each[sites] * scale, view)
        for kind, each in zip(_KINDS, shares, strict=True)
    ]
    y = Axis.around("density", "density of m at time t", [curve.y for curve in curves], from_zero=True)
    return Chart("distribution", m_axis(view), y, curves, rules=[Rule(x=start, text="start")], width=1.2)


PANEL = Panel(
    key="relaxation",
    title="Relaxing from one start",
    draw=draw,
    controls=["start", "t"],
    formulas=[
        r"\partial_t P^{\pm}(M) = W^{\pm}(M \mp 2) P^{\pm}(M \mp 2) - (W^{\pm} + \Gamma^{\pm}) P^{\pm}(M) + \Gamma^{\mp} P^{\mp}(M)"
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
