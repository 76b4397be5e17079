"""The convergence times against N, with their measured slopes and, for Curie-Weiss, the predicted ones."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.logspace import LOG_10
from ..settings import MAX_N
from .shared.drawing import WAITING, Axis, Chart, Curve, Drawing
from .shared.panel import Panel, a_sweep, an_equilibrium
from .shared.scene import FAMILIES, Scene
from .shared.sweep import Sweep, beyond_view, of_curie_weiss, pictures, recipe, size_label, time_charts
from .shared.times import FORMULAS, MEASURES
from .shared.words import advantage

_SIZES_IN_A_DECADE, _FEWEST_IN_VIEW = 4, 9
_CLOSE = 0.1  # of a measured slope to the predicted one
_TOO_SMALL = " (N\u00a0too\u00a0small)"


class Exponents(NamedTuple):
    db: Fraction
    sdb: Fraction


def draw(scene: Scene) -> Iterator[Drawing]:
    if not scene.quick:
        yield WAITING
    sweep = Sweep(scene, "N", _sizes(), log=True)
    x = Axis.around("N", size_label(scene), [sweep.place(sweep.values), sweep.here], log=True)
    db, sdb = (sweep.at("tau_int", kind, scene.settings.N) for kind in FAMILIES[scene.family])
    headline = "" if np.isnan(db - sdb) else advantage((db - sdb) * LOG_10, "{} faster in τ_{{int}}")

    def picture(progress: float) -> Drawing:
        *times, gain = time_charts(sweep, x)
        charts = [*(_with_slopes(chart, sweep) for chart in times), _with_gain_slopes(gain, sweep)]
        caption = _caption(scene, too_small=any(_TOO_SMALL in chart.subtitle for chart in charts))
        further = beyond_view(sweep, times, f"N = {sweep.values[-1]:,}")
        return Drawing(charts, f"{caption}{sweep.remark()}.{further}", headline, progress=progress)

    yield from pictures(_fill(sweep, x), picture, first_after=3 if scene.quick else 1)


def _sizes() -> list[int]:
    """Even values of N up to the slider's end; odd ones, with no site at m = 0, would make a zigzag."""
    wanted = 10 ** (np.arange(_SIZES_IN_A_DECADE * 5 + 1) / _SIZES_IN_A_DECADE)
    even = {max(2, 2 * round(size / 2)) for size in wanted.tolist()}
    return sorted({size for size in even if size <= MAX_N} | {max(2, MAX_N // 2 * 2)})


def _fill(sweep: Sweep, x: Axis) -> Iterator[float]:
    """A barrier may leave only a few sizes in view, and more are then put between them."""
    yield from (0.95 * progress for progress in sweep.fill())
    in_view = sweep.values[sweep.place(sweep.values) <= sweep.in_view("tau_int", x).high]
    if in_view.size < min(_FEWEST_IN_VIEW, sweep.values.size):
        for size in np.setdiff1d(2 * np.round(np.geomspace(2, in_view[-1], 2 * _FEWEST_IN_VIEW) / 2), in_view):
            sweep.add_all(sweep.scene.kinds, int(size))
            yield 0.95


def predicted(scene: Scene, measure: str) -> Exponents | None:
    """The exponents of N for Curie-Weiss as N grows, under any rule and refresh rate; None for exponential growth."""
    model = scene.model
    if len(model.minima) == 2:
        # A metastable well adds its weight times its lifetime to τ_int, which may well tend to 0.
        rare = np.ptp(model.potential(model.minima)) > model.barrier
        if not (measure == "tau_int" and rare):
            return None
    lifted = Fraction(0) if measure == "tau_eq" else Fraction(-1, 4 if scene.critical else 2)
    return Exponents(Fraction(1, 2) if scene.critical else Fraction(0), lifted)


def _slope(sweep: Sweep, logs: Floats) -> float:
    """d ln τ / d ln N between the computed sizes on either side of the slider's."""
    places = sweep.place(sweep.values)
    if places.size < 2 or np.isinf(logs).any():
        return np.nan
    return float(np.interp(sweep.here, (places[:-1] + places[1:]) / 2, np.diff(logs) / np.diff(places)))


def _written(slope: float | Fraction) -> str:
    if isinstance(slope, Fraction):
        return str(slope).replace("-", "−")
    if slope > 10:  # of an exponential, which the neighbouring sizes do not give to one digit
        return "over 10"
    return "…" if np.isnan(slope) else f"{round(slope, 2) + 0.0:.2f}".replace("-", "−")


def _misses(sweep: Sweep, measured: float, expected: Fraction, logarithmic: bool) -> bool:
    """A factor ln N adds 1/ln N to a slope."""
    return abs(measured - expected - logarithmic / (sweep.here * LOG_10)) > _CLOSE


def _has_logarithm(measure: str, exponents: Exponents | None) -> bool:
    return measure == "tau_eq" and exponents is not None and exponents.db == 0


def _with_slopes(chart: Chart, sweep: Sweep) -> Chart:
    kinds = FAMILIES[sweep.scene.family]
    db, sdb = (_slope(sweep, sweep.logs(chart.key, kind)) for kind in kinds)
    measured = f"slopes: DB {_written(db)}, SDB {_written(sdb)}"
    if not of_curie_weiss(sweep.scene):
        return replace(chart, subtitle=measured)
    if (exponents := predicted(sweep.scene, chart.key)) is None:
        return replace(chart, subtitle=f"{measured}\npredicted: exponential in N")
    guides, places = [], sweep.place(sweep.values)
    for kind, exponent in zip(kinds, exponents, strict=True):
        y = sweep.logs(chart.key, kind)[-1] + float(exponent) * (places - places[-1])
        tone = sweep.curve(chart.key, kind).tone
        guides.append(Curve("predicted slope", places, y, tone, "dotted", thin=True, decoration=True))
    logarithmic = _has_logarithm(chart.key, exponents)
    expected = f"predicted: DB {_written(exponents.db)}{' (ln N)' * logarithmic}, SDB {_written(exponents.sdb)}"
    off = _misses(sweep, db, exponents.db, logarithmic) or _misses(sweep, sdb, exponents.sdb, False)
    return replace(chart, curves=[*chart.curves, *guides], subtitle=f"{measured}\n{expected}{_TOO_SMALL * off}")


def _with_gain_slopes(chart: Chart, sweep: Sweep) -> Chart:
    slopes = {key: _slope(sweep, sweep.gain(key)) for key in MEASURES}
    measured = "slopes: " + ", ".join(f"{MEASURES[key].symbol}\u00a0{_written(each)}" for key, each in slopes.items())
    if not of_curie_weiss(sweep.scene):
        return replace(chart, subtitle=measured)
    expected, off = [], False
    for key, slope in slopes.items():
        # Across a barrier the exponentials cancel, and Kramers' prefactors leave √N.
        exponents = predicted(sweep.scene, key)
        gain = exponents.db - exponents.sdb if exponents else Fraction(1, 2)
        expected.append(_written(gain))
        off |= _misses(sweep, slope, gain, _has_logarithm(key, exponents))
    return replace(chart, subtitle=f"{measured}\npredicted: {', '.join(expected)}{_TOO_SMALL * off}")


def _caption(scene: Scene, too_small: bool) -> str:
    if not of_curie_weiss(scene):
        return f"The slopes are measured at N = {scene.settings.N:,}; only for Curie-Weiss are any predicted"
    if len(scene.model.minima) == 2:
        law = (
            "Lifting does not lower the barrier: both samplers need a time exp(NΔV) to cross it, "
            "and at large N SDB gains only the prefactor, which grows as √N"
        )
        if predicted(scene, "tau_int"):
            law += ". τ_{int} does not show this, as the metastable well is too rarely visited to count"
    else:
        famous, plain = ("N^{3/4}", "√N") if scene.critical else ("√N", "ln N")
        law = (
            f"At large N the famous speed-up {famous} holds for τ_{{int}} and for 1/gap, but not for τ_{{eq}}, which "
            f"waits for rarely visited m as well: SDB's levels off, so its speed-up is only {plain}"
        )
    cause = " at this refresh rate" if scene.settings.refresh else ""
    return f"{law}. N = {scene.settings.N:,} is too small{cause} to show every predicted slope" if too_small else law


PANEL = Panel(
    key="scaling",
    title="How the times grow with N",
    draw=draw,
    needs=(a_sweep, an_equilibrium),
    formulas=FORMULAS,
    explanation="τ_{int} sets the error bar of a mean of m, 1/gap is the life of the slowest mode, and τ_{eq} is the "
    "mean time to a target drawn from equilibrium. A slope is that of ln τ against ln N between the computed sizes "
    "nearest to the slider's, for the first pair of dynamics; a predicted one is its limit in Curie-Weiss as N grows. "
    "Counted in single spin flips, not in units of time, every slope is higher by 1. Where a barrier takes the times "
    "far up, zoom out to see the rest.",
    recipe=lambda scene: recipe(scene, "N", "[10, 100, 1000, 10_000]", "np.log10(values)"),
)
