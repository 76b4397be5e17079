"""How often should the lifted walker turn? The gap, τ_int and the Level-2 cost against the refresh rate λ."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..numerics.logspace import LOG_10
from .shared import recipes
from .shared.drawing import WAITING, Axis, Chart, Curve, Drawing, Mark, Rule
from .shared.panel import Panel
from .shared.perturbations import PERTURBATION_KEYS, chosen_perturbation, perturbation_code
from .shared.scene import FAMILIES, NAMES, Kind, Scene
from .shared.sweep import Sweep, pictures
from .shared.times import MEASURES, Measure
from .shared.words import from_log, number

_RATES = 10 ** (np.arange(-8, 13) / 4)
_GOLDEN_CUT = (3 - math.sqrt(5)) / 2
_CUTS = 12  # leave the best rate within 0.4%, and two digits of it are quoted
_LEVEL = 1e-5  # in log10; a smaller gain on λ = 0 is not worth the name

_MEASURES = {
    "gap": Measure(
        "gap",
        "Gap: higher is better",
        "purple",
        lambda sampler, _: sampler.log_spectral_gap(),
        "{}.log_spectral_gap()",
    ),
    "tau_int": replace(MEASURES["tau_int"], name="τ_{int} of m: lower is better"),
    "cost": Measure(
        "cost I₂",
        "Level-2 cost: higher is better",
        "gold",
        lambda sampler, scene: sampler.level2_profile(chosen_perturbation(scene), []).log_total,
        "{}.level2_profile(error, []).log_total",
        PERTURBATION_KEYS,
    ),
}
_BETTER = {"gap": 1, "tau_int": -1, "cost": 1}
"""The sign of a change for the better."""
_AT_ITS_BEST = {"gap": "SDB's gap is widest", "tau_int": "Its τ_{int} is shortest", "cost": "Its I₂ is highest"}


class _Best(NamedTuple):
    rate: float
    log10: float
    relation: str = "="
    """Of the true best to this rate, which may be an end of the chart."""

    @property
    def words(self) -> str:
        return f"λ {self.relation} {number(self.rate, 2)}"


def draw(scene: Scene) -> Iterator[Drawing]:
    if not scene.quick:
        yield WAITING
    sweep, best = Sweep(scene, "refresh", _RATES, _MEASURES, log=True), dict[str, _Best]()

    def picture(progress: float) -> Drawing:
        charts = [_chart(sweep, key, best.get(key)) for key in _MEASURES if key != "cost" or not _no_error(sweep)]
        caption, headline = _words(sweep, best) if progress == 1 else ("", "")
        return Drawing(charts, caption, headline, progress=progress)

    yield from pictures(_steps(sweep, best), picture, first_after=2 if scene.quick else 1)


def _no_error(sweep: Sweep) -> bool:
    return sweep.at("cost", FAMILIES[sweep.scene.family][0], 0.0) == -math.inf


def _steps(sweep: Sweep, best: dict[str, _Best]) -> Iterator[float]:
    """Fill the curves, then close in on each peak: the gap's is a cusp, which a grid would cut off."""
    for progress in sweep.fill():
        yield 0.8 * progress
    searches = [(key, family) for family in sweep.scene.families for key in _MEASURES]
    for done, (key, family) in enumerate(searches):
        found = None
        for found in _search(sweep, key, FAMILIES[family][1]):  # noqa: B007
            yield 0.8 + 0.2 * done / len(searches)
        if found and family == sweep.scene.family:
            best[key] = found


def _search(sweep: Sweep, key: str, kind: Kind) -> Iterator[_Best]:
    """Yields the best rate so far, by golden sections in ln λ; nothing if a value that could decide is missing."""
    sign, logs, at_zero = _BETTER[key], sweep.logs(key, kind), sweep.at(key, kind, 0.0)
    if np.isnan(at_zero) or np.isnan(logs).all() or (key == "cost" and _no_error(sweep)):
        return
    top = int(np.nanargmax(sign * logs))
    if sign * logs[top] <= sign * at_zero + _LEVEL:
        # A slow chain has its peak off the chart, on the scale of its own gap.
        probe = 10 ** (at_zero - 1) if key == "gap" else math.inf
        peaks_below = probe < _RATES[0] and sweep.at(key, kind, probe) > at_zero + _LEVEL
        yield _Best(_RATES[0].item(), at_zero, "<") if peaks_below else _Best(0.0, at_zero)
        return
    best = _Best(_RATES[top].item(), logs[top], "≥" if top == _RATES.size - 1 else "=")
    if np.isnan(logs[max(top - 1, 0) : top + 2]).any():
        return
    yield best
    if best.relation != "=":
        return
    near, far = _RATES[top + 1].item(), _RATES[top - 1].item() if top else 1e-3 * best.rate
    for _ in range(_CUTS if kind is FAMILIES[sweep.scene.family][1] else _CUTS // 2):  # the other's is only drawn
        near, far = sorted((near, far), key=lambda end: abs(math.log(end / best.rate)))
        rate = best.rate * (far / best.rate) ** _GOLDEN_CUT
        if sign * (value := sweep.add(key, kind, rate)) > sign * best.log10:
            near, best = best.rate, _Best(rate, value)
        else:
            far = rate
        yield best


def _chart(sweep: Sweep, key: str, best: _Best | None) -> Chart:
    scene, measure, (left, right) = sweep.scene, _MEASURES[key], np.log10(_RATES[[0, -1]])
    curves, kinds = [sweep.curve(key, kind) for kind in scene.kinds], FAMILIES[scene.family]
    if math.isfinite(at_zero := sweep.at(key, kinds[1], 0.0)):
        label, level = f"{NAMES[kinds[1]]} at λ = 0", np.full(_RATES.size, at_zero)
        curves.append(Curve(label, sweep.place(_RATES), level, "sdb", "dotted", thin=True))
    y = Axis.around(key, measure.symbol, [curve.y for curve in curves], log=True)
    room = 0.08 * (y.high - y.low)  # for the mark's words
    y = replace(y, high=y.high + room) if _BETTER[key] > 0 else replace(y, low=y.low - room)
    marks = []
    if best:
        # λ = 0 has no place on the axis: its words go on its dotted line, at the end that the curves have left.
        place, text = max(math.log10(best.rate), left) if best.rate else right, f"best: {best.words}"
        height = min(best.log10, y.high - room) if _BETTER[key] > 0 else max(best.log10, y.low + room)  # if infinite
        mark = Mark(place, height, text, "sdb", dot=best.rate > 0 and best.relation != "<")
        marks.append(mark if _BETTER[key] > 0 else replace(mark, side="below"))
    x = Axis("refresh", "refresh rate λ", left - 0.15, right + 0.15, log=True)
    rules = [Rule(x=sweep.here)] if scene.settings.refresh else []
    db, sdb = (_written(sweep.at(key, kind, scene.settings.refresh)) for kind in kinds)
    now = f"at λ = {number(scene.settings.refresh)}: DB {db}, SDB {sdb}"
    return Chart(key, x, y, curves, measure.name, now, marks=marks, rules=rules)


def _written(log10: float, digits: int = 3) -> str:
    return "unknown" if math.isnan(log10) else from_log(log10 * LOG_10, digits)


def _words(sweep: Sweep, best: dict[str, _Best]) -> tuple[str, str]:
    """The caption and the headline."""
    lifted, sentences = FAMILIES[sweep.scene.family][1], []
    for key, subject in _AT_ITS_BEST.items():
        if found := best.get(key):
            values = f", where it is {_written(found.log10, 2)} against {_written(sweep.at(key, lifted, 0.0), 2)} at 0"
            sentences.append(f"{subject} at {found.words}{values if found.rate and found.relation == '=' else ''}")
    if _no_error(sweep):
        sentences.append("With no error there is no cost to draw")
    elif sweep.at("cost", lifted, 0.0) == math.inf:
        sentences.append("It is then ∞, as the particle cannot turn where this histogram needs it to")
    caption = ". ".join(sentences) or "No best rate can be named"
    return f"{caption}{sweep.remark()}.", f"widest gap at {best['gap'].words}" if "gap" in best else ""


def _recipe(scene: Scene) -> str:
    db, sdb = FAMILIES[scene.family]
    lines = [
        perturbation_code(scene),
        "rates = 10 ** (np.arange(-8, 13) / 4)",
        f"db, lifted = {recipes.sampler(scene, db)}, [cw.{sdb.__name__}(model, refresh=rate) for rate in rates]",
    ]
    for key, measure in _MEASURES.items():
        steady, each = measure.code.format("db"), measure.code.format("each")
        for kind, logs in ((db, f"[{steady}] * rates.size"), (sdb, f"[{each} for each in lifted]")):
            lines.append(f'curves["{key}: {NAMES[kind]}"] = np.log10(rates), np.array({logs}) / np.log(10)')
    return "\n".join(lines)


PANEL = Panel(
    key="refresh",
    title="How often should it turn?",
    draw=draw,
    controls=["refresh", *PERTURBATION_KEYS],
    formulas=[
        r"\Gamma^{\pm} = \max(0,\; W^{\mp} - W^{\pm}) + \lambda, \qquad \gamma^{\pm} = N \max(0,\; \pm V') + \lambda"
    ],
    explanation="The refresh rate λ makes SDB turn round anywhere, and leaves its equilibrium as it is. A little can "
    "damp the ringing of the slowest mode and so widen the gap; with a lot, the lifted chain becomes the DB chain at "
    "half speed. DB does not depend on λ. The cost is that of the wrong histogram in the Level-2 panel, and the best "
    "rates are those of the first pair of dynamics.",
    recipe=_recipe,
)
