"""P_t(m) on its way to equilibrium from a chosen start: DB creeps, and SDB overshoots and rings."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..dynamics.propagation.steps import Step, TimeCourse
from ..dynamics.samplers import Chain
from ..numerics.arrays import Floats
from ..numerics.logspace import Indices
from .shared import recipes
from .shared.drawing import Axis, Chart, Curve, Drawing, Handle, Rule
from .shared.master_equation import Run, cut_short, follow
from .shared.panel import Panel
from .shared.scene import FAMILIES, NAMES, Scene, magnetization, style
from .shared.windows import Window, span
from .shared.words import number, told_apart

_LOG_TIMES = np.union1d(np.arange(-30, 31) / 10, np.arange(-100, 51) / 50)  # finer where SDB rings
_LATEST = 10 ** _LOG_TIMES[-1]
_POINTS_IN_A_STEP = 6
_UNSEEN = 2e-4  # of a curve's height
_NEEDLE = 0.04  # of the domain: narrower peaks get a close-up
_FLATTENED = 10  # a curve this many times lower than another is also drawn magnified


@lru_cache(maxsize=4)
def _known_means(scene: Scene) -> dict[type, tuple[Floats, Floats]]:
    """⟨m⟩ against log₁₀ t for each chain, added when it is complete: the time slider does not change it."""
    return {}


class _Relaxation(Run):
    def __init__(self, scene: Scene, chain: Chain, start: float, reached: dict[Chain, float]) -> None:
        self._reached, self._t, self._sites, self._start = reached, scene.settings.t, scene.model.m, start
        self._known, self._shift = _known_means(scene.at(t=1)), TimeCourse(scene.model.m - start)
        super().__init__(scene, chain, int(self._sites.searchsorted(start)), None)

    def keep(self, step: Step) -> bool:
        self._shift.add(step)
        self._reached[self.chain] = step.end
        if step.begin <= min(self._t, *self._reached.values()):
            self.shown = step  # at t, or else at the latest time that both chains have reached
        if step.end >= _LATEST:
            self._known[type(self.chain)] = self.means()
        return step.end >= self._t and type(self.chain) in self._known

    def means(self) -> tuple[Floats, Floats]:
        if type(self.chain) in self._known:
            return self._known[type(self.chain)]
        ends = np.log10([*self._shift.begins[1:], self._shift.end])
        short = np.diff(ends) < 0.1
        within = np.linspace(ends[:-1][short], ends[1:][short], _POINTS_IN_A_STEP, endpoint=False)
        x = np.union1d(_LOG_TIMES, within[(within > _LOG_TIMES[0]) & (within < _LOG_TIMES[-1])])
        x = x[x <= ends[-1]]
        return x, self._start + self._shift.at(10**x)


def draw(scene: Scene) -> Iterator[Drawing]:
    model, t = scene.model, scene.settings.t
    start = float(model.nearest(scene.from_setting(scene.settings.start)))
    reached: dict[Chain, float] = {}
    runs = [_Relaxation(scene, scene.sampler(kind), start, reached) for kind in FAMILIES["chains"]]
    final = None if scene.absorbs else runs[0].chain.equilibrium(model.m)
    final_mean = None if final is None else runs[0].chain.mean(magnetization)
    peaks = [] if final is None else scene.peaks()
    written_start = told_apart(start, scene.domain)

    def picture(last: bool) -> Drawing:
        now = min(t, *reached.values())
        shares = [run.shown.at(now, model.m.size) for run in runs]
        caption = f"At t = {number(now)} from m₀ = {written_start}, {_state(scene, shares, final)}."
        if model._lattice.symmetric and np.allclose(
            model.m - start, start - model.m[::-1], 0, 1e-9 * scene.half_length
        ):
            caption += f" By symmetry, the mean of m stays at {written_start}."
        caption += cut_short(runs) if last else ""
        charts = _distributions(scene, runs, shares, final, peaks, start)
        return Drawing([*charts, _means(scene, runs, final_mean, start, now)], caption)

    return follow(scene, runs, picture)


def _state(scene: Scene, shares: list[Floats], final: Floats | None) -> str:
    if final is None:
        lattice = scene.model._lattice
        db, sdb = (each[lattice.faster_rate == 0].sum() for each in shares)
        return f"{db:.0%} of the DB chain's probability has been absorbed and {sdb:.0%} of the SDB chain's"
    db, sdb = (np.abs(each - final).sum() / 2 for each in shares)
    return f"{db:.0%} of the DB chain's probability is still out of place and {sdb:.0%} of the SDB chain's"


def _distributions(
    scene: Scene, runs: list[_Relaxation], shares: list[Floats], final: Floats | None, peaks: list[Window], start: float
) -> list[Chart]:
    sites, lead = scene.model.m, runs[0].chain
    per_unit = scene.per_unit_m(lead, sites)
    occupied = [tuple(sites[each > _UNSEEN * each.max()][[0, -1]]) for each in shares]
    room = float(scene.spacing(start))
    view = span([*peaks, (max(start - room, sites[0]), min(start + room, sites[-1])), *occupied])

    def curve(chain: Chain, share: Floats, **looks: object) -> Curve:
        drawn = _outline(scene, share * per_unit)
        return scene.curve(chain, sites[drawn], (share * per_unit)[drawn], view, **looks)

    curves = [] if final is None else [curve(lead, final, label="equilibrium", tone="muted", fill=True, thin=True)]
    curves += [curve(run.chain, share) for run, share in zip(runs, shares, strict=True)]
    y = Axis.around("density", "density of m at time t", [each.y for each in curves], from_zero=True)
    magnified = [_magnified(each, y.high) for each in curves if each.y.max() * _FLATTENED < y.high]
    handle = Handle("start", "the start", start, zero=scene.from_setting(0), unit=scene.half_length)
    rules = [Rule(x=start, text="start")]
    charts = [Chart("distribution", scene.axis(view), y, curves + magnified, rules=rules, handles=[handle], width=1.2)]
    if peaks and not scene.full_resolution and max(b - a for a, b in peaks) < _NEEDLE * 2 * scene.half_length:
        charts.append(_close_up(scene, curves))
    return charts


def _outline(scene: Scene, density: Floats) -> Indices:
    """The indices of enough sites that straight lines between them cannot be told from the whole curve."""
    if scene.full_resolution:
        return np.arange(density.size)
    # A chord over n sites misses a curve by n²/8 times its second difference.
    chords = np.sqrt(np.abs(np.diff(density, 2)) / (8 * _UNSEEN * density.max())) + 100 / density.size
    return np.flatnonzero(np.concatenate([[1], np.diff(np.floor(np.cumsum(chords)), prepend=0), [1]]))


def _magnified(curve: Curve, height: float) -> Curve:
    room = 0.6 * height / curve.y.max()
    decade = 10 ** int(np.log10(room))
    factor = max(each * decade for each in (1, 2, 5) if each * decade <= room)
    label = f"{curve.label} × {factor}"
    return replace(curve, label=label, y=factor * curve.y, dash="dotted", thin=True, fill=False, decoration=True)


def _close_up(scene: Scene, curves: list[Curve]) -> Chart:
    m, density = curves[-1].x, curves[-1].y
    top = m[density > (1 - 10 * _UNSEEN) * density.max()][-1]  # of two equal peaks, the right one
    feet = m[density < 0.05 * density.max()]
    low, high = feet[feet < top].max(initial=m[0]), feet[feet > top].min(initial=m[-1])
    low, high = max(1.4 * low - 0.4 * high, scene.domain[0]), min(1.4 * high - 0.4 * low, scene.domain[1])
    seen = [each.y[(each.x >= low) & (each.x <= high)] for each in curves]
    y = Axis.around("density", "density", seen, from_zero=True)
    return Chart("close_up", scene.axis((low, high)), y, curves, title="Close-up of SDB's peak", width=0.7)


def _means(scene: Scene, runs: list[_Relaxation], final: float | None, start: float, now: float) -> Chart:
    curves = [Curve(NAMES[type(run.chain)], *run.means(), **style(type(run.chain))) for run in runs]
    centre = start if final is None else final
    site = float(scene.spacing(centre))  # the least that the view spans, or it would magnify rounding
    y = Axis.around("mean_m", "mean of m", [centre - site / 2, centre + site / 2, start, *(each.y for each in curves)])
    y = replace(y, high=max(y.high, centre + 0.2 * (centre - y.low)))  # room for the label of the equilibrium
    rules = [Rule(x=np.log10(now)), *([] if final is None else [Rule(y=final, text="equilibrium")])]
    return Chart("mean", Axis("t", "time t", -3.05, 3.05, log=True), y, curves, rules=rules)


def _recipe(scene: Scene) -> str:
    chains = ", ".join(f'("{NAMES[kind]}", {recipes.sampler(scene, kind)})' for kind in FAMILIES["chains"])
    return f"""start, t = model.nearest({scene.from_setting(scene.settings.start)}), {scene.settings.t}
for name, chain in ({chains}):
    curves[name] = model.m, chain.propagator(model.m, start, t) * {recipes.per_unit_m(scene)}"""


PANEL = Panel(
    key="relaxation",
    title="The chains relax from one start",
    draw=draw,
    overlays_continuum=False,
    controls=["start", "t"],
    needs=(),
    formulas=[
        r"\partial_t P^{\pm}_x = W^{\pm}_{x \mp 1} P^{\pm}_{x \mp 1}"
        r" - (W^{\pm}_x + \Gamma^{\pm}_x) P^{\pm}_x + \Gamma^{\mp}_x P^{\mp}_x"
    ],
    explanation="This panel always shows the two chains: part of the run-and-tumble process has not yet turned at time "
    "t and sits on one point, so it has no density to draw. SDB starts in either copy with equal odds. "
    "“Out of place” is the total variation distance from equilibrium.",
    recipe=_recipe,
)
