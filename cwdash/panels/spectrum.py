"""The slowest relaxation rates: in the complex plane, and in order on a logarithmic axis."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dynamics.samplers import Chain, Dynamics
from ..numerics.arrays import Floats
from ..numerics.errors import AccuracyError
from ..numerics.logspace import LOG_10, log
from ..numerics.time_limit import time_limit
from .shared.drawing import Axis, Chart, Curve, Drawing, Mark, Rule
from .shared.panel import Panel
from .shared.scene import NAMES, Scene, style, time_limit_for
from .shared.words import NEVER_TURNS, advantage, from_log, number

_COUNT, _FIRST_COUNT = 12, 1
_FIRST_SECONDS = 0.08
_DECADES_IN_VIEW = 5


class Rates(NamedTuple):
    sampler: Dynamics
    values: NDArray[np.complex128]
    log_decays: Floats
    """ln Re ζ, which for the gap does not underflow."""
    cut_short: bool

    def curve(self, x: Floats, y: Floats) -> Curve:
        kind = type(self.sampler)
        return Curve(
            NAMES[kind], x, y, style(kind)["tone"], line=False, marker="dot" if issubclass(kind, Chain) else "ring"
        )


def draw(scene: Scene) -> Iterator[Drawing]:
    """The gaps of the leading pair first, and then a dozen rates of one dynamics after another."""
    found = {type(sampler): _rates(scene, sampler, _FIRST_COUNT, time_limit(_FIRST_SECONDS)) for sampler in scene.pair}
    for done, sampler in enumerate(scene.dynamics):
        yield _drawing(list(found.values()), (done + 1) / (len(scene.kinds) + 1))
        found[type(sampler)] = _rates(scene, sampler, _COUNT + 1, time_limit_for(type(sampler)))
    yield _drawing(list(found.values()), 1)


def _rates(scene: Scene, sampler: Dynamics, count: int, limit: AbstractContextManager[None]) -> Rates:
    if isinstance(sampler, Chain):
        count = min(count, (scene.model.N + 1) * (1 + sampler.lifted) - 1)
    try:
        with limit:
            values = sampler.relaxation_rates(count)
    except AccuracyError as error:
        values = getattr(error, "rates", np.empty(0, complex))
    cut_short = values.size < count
    if values.size and values[-1].imag < 0:  # half a conjugate pair would look like an asymmetry
        values = values[:-1] if values.size > 1 else np.append(values, values.conj())
    log_decays = log(values.real)
    if values.size and values[0].real < 1e-300:
        log_decays[0] = sampler.log_spectral_gap()
    return Rates(sampler, values, log_decays, cut_short)


def _drawing(found: list[Rates], progress: float) -> Drawing:
    curves = [each.curve(each.values.real, each.values.imag) for each in found]
    x = Axis.around("decay", "rate of decay, Re ζ", [0, *(curve.x for curve in curves)])
    y = Axis.around("frequency", "frequency, Im ζ", [[-1, 1], *(curve.y for curve in curves)])
    plane = Chart("spectrum", x, y, curves, rules=[Rule(y=0)], width=1.15)
    short = [NAMES[type(each.sampler)] for each in found if each.cut_short and progress == 1]
    return Drawing([plane, _in_order(found)], *_words(found[0], found[1], short), progress=progress)


def _in_order(found: list[Rates]) -> Chart:
    """Here neither sampler flattens the other. A gap far below the rest is named at the foot of the view."""
    curves = []
    for each in found:
        ranks = np.flatnonzero(np.isfinite(each.log_decays))  # a rate of 0 has no place on this axis
        curves.append(each.curve(ranks + np.float64(1), each.log_decays[ranks] / LOG_10))
    pooled = np.concatenate([curve.y for curve in curves])
    lowest = pooled.max(initial=-np.inf) - _DECADES_IN_VIEW
    y = Axis.around("ordered_decay", "Re ζ", [pooled[pooled > lowest]], log=True)
    below = [
        (each, curve) for each, curve in zip(found[:2], curves, strict=False) if curve.y.size and curve.y[0] < y.low
    ]
    line = 0.17 * (y.high - y.low)
    y = replace(y, low=y.low - line * len(below))
    marks = [
        Mark(0.4, y.low + line * (row + 0.7), f"↓ gap {from_log(each.log_decays[0])}", curve.tone, "right", dot=False)
        for row, (each, curve) in enumerate(below)
    ]
    return Chart("ordered", Axis("order", "slowest first", 0, _COUNT + 2), y, curves, marks=marks)


def _words(db: Rates, sdb: Rates, short: list[str]) -> tuple[str, str]:
    """The caption and the headline."""
    names = " and the ".join(short)
    if not (db.values.size and sdb.values.size):
        return f"The slowest rates of the {names} crowd too closely here to be told apart." if short else "", ""
    if sdb.log_decays[0] == -np.inf:
        return f"{NEVER_TURNS}, so none of its modes decays. DB's gap is {from_log(db.log_decays[0])}.", ""
    frequencies = np.abs(sdb.values.imag[sdb.values.imag != 0])
    ringing = "so are these of SDB"
    if frequencies.size:
        ringing = f"SDB has complex pairs, the first ringing with period {number(2 * math.pi / frequencies[0])}"
    gaps = " and ".join(from_log(each.log_decays[0]) for each in (db, sdb))
    remark = f" (further rates of the {names} are out of reach)" if short else ""
    caption = f"DB's rates are real and {ringing}; the gaps are {gaps}{remark}."
    return caption, advantage(sdb.log_decays[0] - db.log_decays[0], "has {} the gap")


PANEL = Panel(
    key="spectrum",
    title="Spectrum",
    draw=draw,
    formulas=[r"P_t = P + \sum_n c_n\, e^{-\zeta_n t}, \qquad \text{gap} = \min_n \text{Re}\, \zeta_n"],
    explanation="The dozen slowest rates of each dynamics. Further right is a faster decay, and off the axis a mode "
    "oscillates as it decays. The second chart ranks the same rates. Each high barrier adds one very slow rate, "
    "that of crossing it, and equal wells have equal rates.",
    recipe=lambda scene: (
        f"""
for name, sampler in samplers.items():
    try:
        rates = sampler.relaxation_rates({min(_COUNT, scene.model.N)})
    except cw.AccuracyError as refusal:  # it holds the rates that can be trusted
        rates = refusal.rates
    curves[name] = rates.real, rates.imag"""
    ),
)
