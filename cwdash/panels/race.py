"""The race: what theory predicts for it, in charts that the browser fills in as the walkers run."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..dynamics.samplers import Chain, Dynamics
from ..numerics.arrays import Floats
from ..numerics.logspace import LOG_2, LOG_10, log
from .shared import recipes
from .shared.drawing import WAITING, Axis, Chart, Curve, Drawing, Rule, Tone
from .shared.panel import Panel
from .shared.race_course import Course, course_of
from .shared.race_laps import MOST_SPINS_SHOWN, stream
from .shared.scene import NAMES, Scene, magnetization
from .shared.windows import far_apart, span
from .shared.words import NEVER_TURNS, advantage, from_log, told_apart

_LANES: list[tuple[str, Tone]] = [("DB", "db"), ("SDB", "sdb")]
_EXACT = "exact equilibrium"
_EITHER_SIDE = "The start is so near the top of a barrier that a walker may fall to either side."
_EXPORTED_SECONDS = 100
_EXPORTED_POINTS = 2001
_MOST_EXPORTED_EVENTS = 4e6
_DECADES_PREDICTED = 14  # longer than anyone will watch
_LOG_A_WHILE = math.log(10)  # seconds
_LOG_PATIENCE = math.log(1e6)  # seconds at speed 1: an hour or so at the highest speed that is kept up
_ALIKE = 3.0  # in kT: wells whose depths differ by less share the equilibrium
_UNITS = [("years", 365.25 * 86400), ("days", 86400), ("hours", 3600), ("minutes", 60)]

Points = tuple[Floats, Floats]


@dataclass(frozen=True)
class _Record:
    """What a walker has to show for its run."""

    path: Points
    histogram: Points
    error: Points


def draw(scene: Scene) -> Iterator[Drawing]:
    if not scene.quick or scene.family == "continuum":
        yield WAITING
    course = course_of(scene)
    log_taus, records = [], []
    for sampler in course.pair:
        log_taus.append(sampler.log_autocorrelation_time(magnetization))
        records.append((_run if scene.full_resolution else _at_the_start)(scene, course, sampler))
        if not scene.quick:
            yield WAITING
    charts = [
        _path_chart(course, records),
        *_histogram_charts(scene, course, records),
        _error_chart(course, records, log_taus),
    ]
    readings = {
        _prediction(name): f"τ_{{int}} = {from_log(log_tau)}"
        for (name, _), log_tau in zip(_LANES, log_taus, strict=True)
    }
    headline, caption = _words(scene, course, log_taus)
    if course.ladder:
        caption += " In the ladders, a thicker arrow is a higher rate."
    yield Drawing(charts, caption, headline, readings)


def _at_the_start(scene: Scene, course: Course, sampler: Dynamics) -> _Record:
    sampler.simulate(1e-9, course.start, 0)  # builds its tables now, so that the first lap is quick
    nothing = np.empty(0), np.empty(0)
    return _Record(nothing, (course.edges, np.zeros(course.edges.size)), nothing)


def _exported_duration(course: Course) -> float:
    affordable = _MOST_EXPORTED_EVENTS / max(sampler.event_rate() for sampler in course.pair)
    return float(f"{min(_EXPORTED_SECONDS * min(course.paces), affordable):.1g}")


def _run(scene: Scene, course: Course, sampler: Dynamics) -> _Record:
    run = sampler.simulate(_exported_duration(course), course.start, scene.settings.seed)
    t, shares = np.linspace(0, run.duration, _EXPORTED_POINTS), np.atleast_2d(run.density).sum(axis=0)
    if isinstance(sampler, Chain):
        histogram = scene.model.m, shares * scene.per_unit_m(sampler, scene.model.m)
    else:
        histogram = np.linspace(*scene.domain, 2 * shares.size + 1)[1::2], shares * shares.size / np.ptp(scene.domain)
    times = np.unique(run.times)  # a run that starts against a wall turns at the time 0
    ends, holds = times[1:], np.diff(times)
    means = np.cumsum(run.at(ends - holds / 2) * holds) / ends
    kept = np.unique(np.geomspace(1, holds.size, _EXPORTED_POINTS).astype(int)) - 1
    error = np.log10(ends[kept]), log(np.abs(means[kept] - course.mean)) / LOG_10
    return _Record((t, np.asarray(run.at(t))), histogram, error)


def _path_chart(course: Course, records: list[_Record]) -> Chart:
    curves = [
        Curve(f"{name} path", *record.path, tone, legend="")
        for (name, tone), record in zip(_LANES, records, strict=True)
    ]
    x = Axis("t", "time t", 0, max([10 * course.pace(course.start), *records[0].path[0][-1:]]))
    y = Axis.around("m", "m", [span(course.wells), course.start, *(curve.y for curve in curves)])
    return Chart("path", x, y, curves, "Path", rules=[Rule(y=course.mean)], width=1.45)


def _histogram_charts(scene: Scene, course: Course, records: list[_Record]) -> Iterator[Chart]:
    """Both have one scale, so that the exact curve looks the same in each."""
    edges, sampler = course.edges, course.pair.db
    if scene.full_resolution:
        m = records[0].histogram[0]
        exact = m, sampler.equilibrium(m) * scene.per_unit_m(sampler, m)
    elif far_apart(course.wells):  # a well is hardly wider than a bin
        exact = np.repeat(edges, 2), np.pad(np.repeat(course.shares / np.diff(edges), 2), 1)
    else:
        exact = course.middles, course.shares / np.diff(edges)
    tallest = max(record.histogram[1].max() for record in records)
    x = scene.axis((edges[0], edges[-1]), "m")
    y = Axis("density", "density of m", 0, max(1.3 * exact[1].max(), 1.05 * tallest))
    for (name, tone), record in zip(_LANES, records, strict=True):
        curves = [
            Curve(f"{name} histogram", *record.histogram, tone, fill=True, legend=""),
            Curve(_EXACT, *exact, thin=True, marker="dot" if exact[0].size <= 25 else None),
        ]
        yield Chart(tone, x, y, curves, f"{name} histogram")


def _prediction(name: str) -> str:
    return f"{name} predicted"


def _first_decade(course: Course) -> int:
    """The error chart begins about a tenth of a second into the race."""
    return round(math.log10(min(course.paces) / 10))


def _error_chart(course: Course, records: list[_Record], log_taus: list[float]) -> Chart:
    first = _first_decade(course)
    log_time = first + np.arange(10 * _DECADES_PREDICTED + 1) / 10
    spread = math.log10(course.pair.db.variance(magnetization)) / 2
    curves = []
    for (name, tone), record, log_tau, sampler in zip(_LANES, records, log_taus, course.pair, strict=True):
        predicted = spread + np.minimum(0, (LOG_2 + log_tau) / LOG_10 - log_time) / 2
        curves.append(Curve(f"{name} error", *record.error, tone, legend=NAMES[type(sampler)]))
        curves.append(Curve(_prediction(name), log_time, predicted, tone, "dotted"))
    # Far enough to see both lines fall, unless nobody could wait for that.
    knees = [log_tau / LOG_10 for log_tau in log_taus if log_tau / LOG_10 < first + 7]
    last = max([first + 4, *(knee + 1.5 for knee in knees)])
    shown = np.concatenate([curve.y[(curve.x >= first) & (curve.x <= last)] for curve in curves])
    shown = shown[np.isfinite(shown)]
    y = Axis("error", "error", min(shown.min(), spread - 1) - 0.5, max(spread + 0.5, shown.max() + 0.2), log=True)
    x = Axis("T", "length of the run T", first, last, log=True)
    return Chart("error", x, y, curves, "Error of the mean of m", width=1.45)


def _words(scene: Scene, course: Course, log_taus: list[float]) -> tuple[str, str]:
    """The headline and the caption."""
    if log_taus[1] == -math.inf:
        return "τ_{int} of m is 0 for SDB", f"{NEVER_TURNS}, so its error falls as 1/T, and not as 1/√T."
    headline = "τ_{int} of m: " + advantage(log_taus[0] - log_taus[1], "is {} faster")
    here, others = course.first_bottom, np.setdiff1d(course.bottoms, course.first_bottom)
    drops = scene.model.N * (scene.model.potential(here) - np.asarray(scene.model.potential(others)))
    if drops.max(initial=-math.inf) < -_ALIKE:
        db, sdb = (from_log(LOG_2 + log_tau) for log_tau in log_taus)
        opening = (
            f"{_EITHER_SIDE if course.near_a_top else 'Both start in the deepest well.'} "
            "τ_{int} also counts rare stays in a higher well."
            if others.size
            else "DB forgets its direction at every step; SDB keeps going until it is turned round."
        )
        cost = f"In a long run, one independent sample of m costs DB a time 2τ_{{int}} = {db}, and SDB {sdb}."
        return headline, f"{opening} {cost}"
    there = float(others[drops.argmax()])
    log_times = [float(sampler.log_mfpt(there, here)) for sampler in course.pair]
    log_seconds = [log_time - math.log(course.pace(here)) for log_time in log_times]
    (db, sdb), (db_wait, sdb_wait) = map(from_log, log_times), map(_on_a_watch, log_seconds)
    origin, end = (told_apart(m, [*course.bottoms, *scene.domain]) for m in (here, there))
    goal = "the other well" if len(scene.model.minima) == 2 else f"the well at {end}"
    crossing = (
        f"From m = {origin} to {goal} takes DB a mean time of {db} ({db_wait} at speed 1), and SDB {sdb} ({sdb_wait})."
    )
    if min(log_seconds) <= _LOG_PATIENCE:
        metastable = drops.max() > _ALIKE
        needed = "it has left the metastable well far behind" if metastable else "it has crossed many times"
        advice = ": turn up the speed" if max(log_seconds) > _LOG_A_WHILE else ""
        return headline, f"{crossing} A walker's mean is wrong until {needed}{advice}."
    # A mean this long may come from a detour into a third well, which not every run takes.
    if others.size > 1 and (course.near_a_top or _may_leave(course)):
        return headline, f"{crossing} That is too long to watch: lifting does not lower a barrier."
    if course.near_a_top:
        after = "After that, neither will cross while you watch: lifting does not lower the barrier."
        return "Neither will leave its well", f"{crossing} {_EITHER_SIDE} {after}"
    wrong = "histograms" if others.size > 1 else "means"  # a well in the middle may have the right mean
    return "Neither will cross the barrier", (
        f"{crossing} Neither will cross while you watch, so both {wrong} stay wrong: "
        "lifting does not lower the barrier."
    )


def _may_leave(course: Course) -> bool:
    """Whether a walker gets from the first well to one beside it while anyone watches."""
    here, place = course.first_bottom, course.bottoms.index(course.first_bottom)
    beside = [m for m in course.bottoms[max(place - 1, 0) : place + 2] if m != here]
    log_times = [
        sampler.log_exit_time(beside[0], beside[1], here) if len(beside) == 2 else sampler.log_mfpt(beside[0], here)
        for sampler in course.pair
    ]
    return bool(np.min(log_times) <= _LOG_PATIENCE + math.log(course.pace(here)))


def _on_a_watch(log_seconds: float) -> str:
    unit, size = next((each for each in _UNITS if log_seconds >= math.log(2 * each[1])), ("seconds", 1))
    count = from_log(log_seconds - math.log(size), 2)
    return f"{count} {unit.removesuffix('s') if count == '1' else unit}"


def _recipe(scene: Scene) -> str:
    course, chains = course_of(scene), scene.family == "chains"
    db, sdb = (recipes.sampler(scene, type(sampler)) for sampler in course.pair)
    per_unit_m = f" * {recipes.per_unit_m(scene)}" if chains else ""
    histogram = (
        f"model.m, shares{per_unit_m}"
        if chains
        else "np.linspace(*model.domain, 2 * shares.size + 1)[1::2], shares * shares.size / np.ptp(model.domain)"
    )
    return f"""
for name, sampler in {{"DB": {db}, "SDB": {sdb}}}.items():
    run = sampler.simulate({_exported_duration(course)}, start={course.start}, seed={scene.settings.seed})
    t = np.linspace(0, run.duration, {_EXPORTED_POINTS})
    curves[f"{{name}} path"] = t, run.at(t)

    shares = np.atleast_2d(run.density).sum(axis=0)
    m, density = curves[f"{{name}} histogram"] = {histogram}
    curves["{_EXACT}"] = m, sampler.equilibrium(m){per_unit_m}

    times = np.unique(run.times)
    T, holds = times[1:], np.diff(times)
    error = np.cumsum(run.at(T - holds / 2) * holds) / T - {"sampler.mean(lambda m: m)" if course.mean else 0}
    with np.errstate(divide="ignore"):
        curves[f"{{name}} error"] = np.log10(T), np.log10(np.abs(error))

    log_T = {_first_decade(course)} + np.arange({10 * _DECADES_PREDICTED + 1}) / 10
    log_2tau = (np.log(2) + sampler.log_autocorrelation_time(lambda m: m)) / np.log(10)
    log_variance = np.log10(sampler.variance(lambda m: m)) + np.minimum(0, log_2tau - log_T)
    curves[f"{{name}} predicted"] = log_T, log_variance / 2"""


PANEL = Panel(
    key="race",
    title="Race",
    draw=draw,
    overlays_continuum=False,
    stream=stream,
    controls=["start", "seed"],
    formulas=[
        r"\text{error} = \left| \frac{1}{T} \int_0^T m(t)\, dt - \langle m \rangle \right|",
        r"\text{predicted} = \sqrt{\text{Var}(m)\, \min(1,\; 2\tau_\text{int} / T)}",
        r"\text{match} = \sum_{\text{bins}} \min(\text{share of the time},\; P)",
    ],
    explanation="τ_{int} is the integrated autocorrelation time of m; other observables gain by other factors. The "
    "prediction joins the two limits, T ≪ τ_{int} and T ≫ τ_{int}, of the typical error of a run begun in "
    "equilibrium; a start far from it adds an error that fades as 1/T. When both walkers have come down into a well, "
    "speed 1 has V turn the lifted one about once a second. Where events are too many to show, all are still "
    "simulated, and the charts use 60 readings of m for each such second. Only the Curie-Weiss chains have spins to "
    f"draw. They simulate m, and each flip is given at random to a spin that can make it. Above {MOST_SPINS_SHOWN} "
    "spins a fixed sample is drawn: it shows the direction of the flips, but misses those of the rest, and its "
    "own magnetization can be 0.1 from m. The CSV and the Python code hold a separate run, with this start and seed, "
    f"up to about {_EXPORTED_SECONDS} such seconds long.",
    recipe=_recipe,
)
