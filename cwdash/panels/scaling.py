"""The convergence times against N, with their measured slopes beside the predicted ones."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ..models.curie_weiss import CurieWeiss
from ..numerics.arrays import Floats
from .shared import times
from .shared.drawing import WAITING, Axis, Chart, Curve, Drawing
from .shared.panel import Panel
from .shared.scene import Scene
from .shared.words import advantage

Slopes = tuple[Fraction, Fraction] | None


def draw(scene: Scene) -> Iterator[Drawing]:
    yield WAITING
    settings, sizes = scene.settings, times.sizes(per_decade=4)
    sweep = times.Sweep(scene, [(int(N), settings.beta, settings.h) for N in sizes])
    places, here = np.log10(sizes), float(np.log10(settings.N))
    x = Axis.around("N", "number of spins N", [places, here], log=True)
    for progress in sweep.fill():
        *charts, gain = sweep.charts(x, places, here)
        charts = [times.within_sight(chart, places < here + 0.25) for chart in charts]
        charts = [_with_slopes(chart, places, here, predicted(scene.model, chart.key)) for chart in charts]
        slopes = [_slope(places, sweep.gain(measure), here) for measure in times.MEASURES]
        measured = ", ".join(
            f"{each.symbol}\u00a0{slope}" for each, slope in zip(times.MEASURES.values(), slopes, strict=True)
        )
        gain = replace(gain, subtitle=f"slopes: {measured}\npredicted: {_gain_slopes(scene.model)}")
        caption = f"{_caption(scene.model)}{sweep.remark() if progress == 1 else ''}."
        yield Drawing([*charts, gain], caption, _headline(scene) if progress == 1 else "", progress=progress)


def predicted(model: CurieWeiss, measure: str) -> Slopes:
    """The exponents of N for DB and SDB as N grows, where the times follow a power of N at all."""
    if len(model.minima) == 2:
        # A metastable well adds its weight times its lifetime to τ_int, which may well tend to 0.
        rare = abs(np.diff(model.potential(model.minima))[0]) > model.barrier
        if not (measure == "tau_int" and rare):
            return None
    critical = (model.beta, model.h) == (1, 0)
    lifted = Fraction(0) if measure == "tau_eq" else Fraction(-1, 4 if critical else 2)
    return Fraction(1, 2) if critical else Fraction(0), lifted


def _fraction(value: Fraction) -> str:
    return str(value).replace("-", "−")


def _slope(places: Floats, logs: Floats, here: float) -> str:
    """d ln τ / d ln N between the computed sizes on either side of the slider's."""
    slope = (
        np.interp(here, (places[:-1] + places[1:]) / 2, np.diff(logs) / np.diff(places)) if places.size > 1 else np.nan
    )
    return "…" if np.isnan(slope) else f"{round(slope, 2) + 0.0:.2f}".replace("-", "−")


def _with_slopes(chart: Chart, places: Floats, here: float, slopes: Slopes) -> Chart:
    db, sdb = chart.curves[:2]
    measured = f"slopes: DB {_slope(places, db.y, here)}, SDB {_slope(places, sdb.y, here)}"
    if slopes is None:
        return replace(chart, subtitle=f"{measured}\npredicted: exponential in N")
    guides = []
    for curve, slope in zip((db, sdb), slopes, strict=True):
        y = curve.y[-1] + float(slope) * (places - places[-1])
        guides.append(Curve("predicted slope", places, y, curve.tone, "dotted", thin=True, decoration=True))
    logarithmic = " (ln N)" if chart.key == "tau_eq" and slopes[0] == 0 else ""
    expected = f"predicted: DB {_fraction(slopes[0])}{logarithmic}, SDB {_fraction(slopes[1])}"
    return replace(chart, curves=[*chart.curves, *guides], subtitle=f"{measured}\n{expected}")


def _gain_slopes(model: CurieWeiss) -> str:
    """Across a barrier the exponentials cancel, and Kramers' prefactors leave √N."""
    slopes = {measure.symbol: predicted(model, key) for key, measure in times.MEASURES.items()}
    return ", ".join(f"{symbol} {each[0] - each[1] if each else Fraction(1, 2)}" for symbol, each in slopes.items())


def _headline(scene: Scene) -> str:
    point = scene.settings.N, scene.settings.beta, scene.settings.h
    db, sdb = (times.log10_time(kind, "tau_int", point) for kind in scene.kinds[:2])
    return advantage((db - sdb) * np.log(10), "{} faster in τ_{{int}}")


def _caption(model: CurieWeiss) -> str:
    if len(model.minima) == 2:
        return (
            "Lifting does not lower the barrier: both samplers need a time exp(NΔV) to cross it, "
            "and SDB gains only the prefactor, which grows as √N"
        )
    famous, plain = ("N^{3/4}", "√N") if (model.beta, model.h) == (1, 0) else ("√N", "ln N")
    return (
        f"The famous speed-up {famous} holds for τ_{{int}} and for 1/gap, but not for τ_{{eq}}, which waits for rarely "
        f"visited m as well: SDB's levels off, so its speed-up is only {plain}"
    )


PANEL = Panel(
    key="scaling",
    title="How the times grow with N",
    draw=draw,
    formulas=times.FORMULAS,
    explanation="τ_{int} sets the error bar of a mean of m, 1/gap is the life of the slowest mode, and τ_{eq} is the "
    "mean time to a target drawn from equilibrium. A slope is d ln τ / d ln N at the slider's N, for the first pair "
    "of dynamics. Counted in single flips, not in units of time, every slope is higher by 1.",
    recipe=lambda scene: times.recipe(
        scene, "[10, 100, 1000, 10_000]", "cw.CurieWeiss(value, model.beta, h=model.h)", "np.log10(values)"
    ),
)
