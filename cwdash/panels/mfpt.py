"""The mean first-passage time to a target from every start, and the speed-up that lifting gives."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..dynamics.samplers import Dynamics
from ..numerics.arrays import Floats
from ..numerics.logspace import LOG_10, log
from ..numerics.steps import showing
from .shared import recipes, simulated
from .shared.drawing import WAITING, Axis, Chart, Curve, Drawing, Handle, Mark, Rule
from .shared.panel import Panel
from .shared.passage_ends import sigma_of, start_of, target_of
from .shared.scene import NAMES, Scene
from .shared.words import advantage, from_log, journey

_SIMULATED_STARTS = (-0.9, -0.5, -0.1, 0.3, 0.7, 0.9)
_MOST_PASSAGES = 400
_MOST_SCATTER = 0.25  # the true standard error of a simulated mean, over that mean


def draw(scene: Scene) -> Iterator[Drawing]:
    if not scene.quick:
        yield WAITING
    target, start = target_of(scene), start_of(scene)
    grid = _grid(scene, target, start)
    times = [[_times(scene, sampler, grid) for sampler in pair] for pair in scene.pairs]
    db, sdb = (float(curve.y[np.searchsorted(curve.x, start)]) for curve in times[0])
    caption, headline = _words(scene, start, db, sdb)
    labels = [f"speed-up, {family}" for family in scene.families]
    if may_miss := any(np.isposinf(curve.y).any() for curve in times[0]):
        times.append([_until_absorbed(scene, sampler, grid) for sampler in scene.pair])
        labels.append("speed-up, until absorbed")
    ratios = [_ratio(label, *pair) for label, pair in zip(labels, times, strict=True)]
    curves = [curve for pair in times for curve in pair] + (_paper_times(scene, grid) if scene.settings.tau_tot else [])
    finite = math.isfinite(db - sdb)
    dots = [Mark(start, sdb, tone="sdb"), Mark(start, db, tone="db"), Mark(start, db - sdb)] if finite else []
    handles = [
        _handle(scene, "target", "the target", target),
        replace(_handle(scene, "origin", "the start", start), y=db if finite else None, tone="db"),
    ]

    def in_view(curve: Curve) -> Floats:
        """The diffusion's time dives to 0 at the target; the view need not follow it there."""
        return curve.y[(np.abs(curve.x - target) > 0.99 * _nearness(scene)) | (curve.x == start)]

    def drawing(points: list[Curve], remark: str, progress: float) -> Drawing:
        x = scene.axis(label="start m₀", name="start")
        line = Rule(x=target, text="" if may_miss else "target")  # the marks of ∞ take the top of the chart
        y = Axis.around("time", "mean time to the target", map(in_view, curves + points), log=True)
        gain = Axis.around("speedup", "speed-up, DB ÷ SDB", [0, *map(in_view, ratios)], log=True)
        charts = [
            Chart("time", x, y, curves + points, marks=dots[:2], rules=[line], handles=handles, width=1.5),
            Chart("speedup", x, gain, ratios, marks=dots[2:], rules=[Rule(y=0)]),
        ]
        return Drawing(charts, f"{caption}{remark}.", headline, progress=progress)

    for step in _simulated(scene) if scene.settings.passages else [([], "", 1.0)]:
        yield drawing(*step)


def _handle(scene: Scene, choice: str, text: str, m: float) -> Handle:
    return Handle(f"{choice}_m", text, m, zero=scene.from_setting(0), unit=scene.half_length, also={choice: "custom"})


def _words(scene: Scene, start: float, db: float, sdb: float) -> tuple[str, str]:
    """The caption and the headline, given log10 of the two times."""
    end, (db_name, sdb_name) = scene.place(scene.pair.db, target_of(scene)), (NAMES[type(each)] for each in scene.pair)
    way = journey(start, end, scene.domain)
    if start == end:
        return "The start is at the target, so the passage takes no time: move one of them", ""
    if math.inf in (db, sdb):
        reason = "as the chain may be absorbed first; the dotted curves are for the time until it is absorbed"
        return f"{way} the mean time is ∞, {reason}", "may never arrive"
    times = f"the {db_name} takes {from_log(db * LOG_10)} on average and the {sdb_name} {from_log(sdb * LOG_10)}"
    return f"{way}, {times}", advantage((db - sdb) * LOG_10, "{} faster to the target")


def _nearness(scene: Scene) -> float:
    return min(0.2 / scene.model.N**0.5, 0.04) * scene.half_length


def _grid(scene: Scene, target: float, start: float) -> Floats:
    """The time falls to 0 at the target, and changes fastest just past the top of a barrier."""
    tops = set() if scene.absorbs else {*scene.model.extrema} - {*scene.model.minima}
    near = np.geomspace(_nearness(scene), 0.08 * scene.half_length, 9)
    return scene.grid(points=[target, start, *np.add.outer([target, *tops], [*-near, *near]).ravel()])


def _times(scene: Scene, sampler: Dynamics, grid: Floats) -> Curve:
    m, target = scene.positions(sampler, grid), scene.place(sampler, target_of(scene))
    return scene.curve(sampler, m, sampler.log_mfpt(target, m, sigma_of(scene, sampler)) / LOG_10)


def _absorbing_ends(scene: Scene) -> list[float]:
    return [end for end in scene.domain if not any(scene.model.flip_rates(end))]


def _until_absorbed(scene: Scene, sampler: Dynamics, grid: Floats) -> Curve:
    """The time that stays finite where the target may be missed."""
    m, sigma, (first, *others) = scene.positions(sampler, grid), sigma_of(scene, sampler), _absorbing_ends(scene)
    logs = sampler.log_exit_time(first, others[0], m, sigma) if others else sampler.log_mfpt(first, m, sigma)
    return scene.curve(sampler, m, logs / LOG_10, label=f"{NAMES[type(sampler)]}, until absorbed", dash="dotted")


def _paper_times(scene: Scene, grid: Floats) -> list[Curve]:
    """They come from the Green function, which an absorbing chain lacks."""
    curves = []
    for _, sdb in [] if scene.absorbs else scene.pairs:
        m = scene.positions(sdb, grid)
        y = sdb.log_tau_tot(scene.place(sdb, target_of(scene)), m) / LOG_10
        label = f"τ^{{tot}} of the {NAMES[type(sdb)]}"
        curves.append(scene.curve(sdb, m, y, label=label, thin=True, marker=None, legend="τ^{tot}"))
    return curves


def _ratio(label: str, db: Curve, sdb: Curve) -> Curve:
    finite = np.isfinite(db.y)  # elsewhere both times are 0, or both ∞
    gain = np.where(finite, db.y - np.where(finite, sdb.y, 0), np.nan)
    return replace(db, label=label, y=gain, tone="ink", legend="")


def _simulated(scene: Scene) -> Iterator[tuple[list[Curve], str, float]]:
    """Yields the simulated points so far, a remark for the caption, and the progress."""
    rng = np.random.default_rng(scene.settings.seed)
    curves: list[Curve] = []
    too_long, rare_detour = [], False
    for index, sampler in enumerate(scene.pair):
        end, sigma = scene.place(sampler, target_of(scene)), sigma_of(scene, sampler)
        starts, rows = np.setdiff1d(scene.place(sampler, scene.from_setting(_SIMULATED_STARTS)), end), []
        for done, start in enumerate(starts):
            yield (so_far := (curves.copy(), "", (index + done / starts.size) / 2))
            log_mean = sampler.log_mfpt(end, start, sigma)
            log_events = log_mean + math.log(_event_rate(scene, sampler))
            count = int(simulated.events(sampler) * math.exp(-max(log_events, 0)))
            if count < simulated.FEWEST:
                too_long.append(log_events)
                continue
            count = min(max(count // 2, simulated.FEWEST), _MOST_PASSAGES)  # a dozen points share the wait
            if sampler.log_passage_variance(end, start, sigma) > 2 * log_mean + math.log(count * _MOST_SCATTER**2):
                rare_detour = True
                continue
            times = yield from showing(so_far, sampler._sampling_first_passage(end, start, count, rng, sigma))
            mean, error = times.mean(), 2 * times.std(ddof=1) / math.sqrt(count)
            rows.append([start, *log([mean, max(mean - error, 0), mean + error]) / LOG_10])
        curves += [simulated.points(sampler, *np.transpose(rows))] if rows else []
    finite = [each for each in too_long if each < math.inf]
    reasons = [f"a passage takes too many events, up to {from_log(max(finite), 1)}"] if finite else []
    reasons += ["its walker may be absorbed first"] * (math.inf in too_long)
    reasons += ["the mean comes from a detour that a sample would miss"] * rare_detour
    yield curves, f"; a start is not simulated if {', or if '.join(reasons)}" if reasons else "", 1


def _event_rate(scene: Scene, sampler: Dynamics) -> float:
    """With no equilibrium to average over, the highest rate bounds it."""
    if not scene.absorbs:
        return sampler.event_rate()
    return float(np.add(*scene.model.flip_rates(scene.model.m)).max()) + scene.settings.refresh


def _recipe(scene: Scene) -> str:
    sigma = sigma_of(scene, scene.pair.sdb)
    recipe = f"""target = {target_of(scene)!r}{recipes.each_sampler(scene)}
    end = model.nearest(target) if chain else target
    sigma = {f"{sigma} if sampler.lifted else None" if sigma else "None  # either copy"}
    curves[name] = m, sampler.log_mfpt(end, m, sigma) / np.log(10)  # log10 of the time"""
    if scene.absorbs:
        ends = _absorbing_ends(scene)
        call = f"log_{'exit_time' if len(ends) == 2 else 'mfpt'}({', '.join(map(repr, ends))}, m, sigma)"
        return f'{recipe}\n    curves[f"{{name}}, until absorbed"] = m, sampler.{call} / np.log(10)'
    if scene.settings.tau_tot:
        recipe += """
    if sampler.lifted:
        curves[f"τ^{{tot}} of the {name}"] = m, sampler.log_tau_tot(end, m) / np.log(10)"""
    return recipe


PANEL = Panel(
    key="mfpt",
    title="First-passage time",
    draw=draw,
    controls=["target", "target_m", "origin", "origin_m", "copy", "tau_tot", "passages"],
    also_reads=["seed", "origin", "origin_m"],
    only_with={"seed": "passages"},
    needs=(),
    formulas=[
        r"\text{DB: } T = \sum_x \frac{F_x}{W^+_x P_x} \;\to\; \frac{1}{\delta} \int \frac{F}{p}",
        r"\text{SDB: } T^+ = \sum_x \frac{1 + 2 \Gamma^+_x F_x / (W^+_x P_x)}{W^+_x + \Gamma^+_x}"
        r" \;\to\; \int \left(1 + 2 \gamma^+ \frac{F}{p}\right)",
    ],
    explanation="Sums run from the start up to the target, F is the probability to the left of x, and δ is the step "
    "between sites. Setting off the wrong way adds about 2F/p. The paper's τ^{tot} is T⁺ + T⁻ plus a term of the "
    "target, and so not a mean time; an absorbing chain has none. In Curie-Weiss δ = 2/N, and a hot spin flips about "
    "once in a unit of time. A simulated mean can fall a little short where a rare detour adds to it.",
    recipe=_recipe,
)
