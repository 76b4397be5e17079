"""The slowest relaxation rates in the complex plane."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..dynamics.samplers import Chain, Dynamics
from ..numerics.errors import AccuracyError
from .shared.drawing import WAITING, Axis, Chart, Curve, Drawing, Marker, Rule
from .shared.panel import Panel
from .shared.scene import NAMES, Scene, patience, style
from .shared.words import advantage, from_log, number

_COUNT = 12


def draw(scene: Scene) -> Iterator[Drawing]:
    curves: list[Curve] = []
    log_gaps: list[float] = []
    short = []
    for sampler in scene.dynamics:
        if len(curves) < 2:
            yield WAITING
        rates, complete = _rates(scene, sampler)
        marker: Marker = "dot" if isinstance(sampler, Chain) else "ring"
        tone = style(type(sampler))["tone"]
        curves.append(Curve(NAMES[type(sampler)], rates.real, rates.imag, tone, line=False, marker=marker))
        short += [] if complete else [curves[-1].label]
        if len(curves) <= 2 and rates.size:
            log_gaps.append(math.log(rates[0].real) if rates[0].real > 1e-300 else sampler.log_spectral_gap())
        if len(curves) >= 2:
            x = Axis.around("decay", "rate of decay, Re ζ", [0, *(curve.x for curve in curves)])
            y = Axis.around("frequency", "angular frequency, Im ζ", [[-1, 1], *(curve.y for curve in curves)])
            chart = Chart("spectrum", x, y, curves.copy(), rules=[Rule(y=0)])
            yield Drawing([chart], *_words(curves[1], log_gaps, short), progress=len(curves) / len(scene.kinds))


def _count(scene: Scene, sampler: Dynamics) -> int:
    modes = (scene.model.N + 1) * (1 + sampler.lifted) - 1
    return min(_COUNT + 1, modes) if isinstance(sampler, Chain) else _COUNT + 1


def _rates(scene: Scene, sampler: Dynamics) -> tuple[NDArray[np.complex128], bool]:
    """The slowest rates, and whether they are as many as wanted."""
    wanted = count = _count(scene, sampler)
    while count:
        try:
            with patience(type(sampler)):
                rates = sampler.relaxation_rates(count)
        except AccuracyError as error:
            count = getattr(error, "reliable", 0)
        else:
            # Half a conjugate pair would look like an asymmetry.
            return rates[:-1] if rates[-1].imag < 0 else rates, count == wanted
    return np.empty(0, complex), False


def _words(lifted: Curve, log_gaps: list[float], short: list[str]) -> tuple[str, str]:
    """The caption and the headline."""
    if len(log_gaps) < 2:
        return f"The slowest rates of the {' and the '.join(short)} crowd too closely here to be told apart.", ""
    swings = np.abs(lifted.y[lifted.y != 0])
    ringing = "so are these of SDB"
    if swings.size:
        ringing = f"SDB has complex pairs, the first ringing with period {number(2 * math.pi / swings[0])}"
    remark = f" (further rates of the {' and the '.join(short)} are out of reach)" if short else ""
    db, sdb = log_gaps
    caption = f"DB's rates are real and {ringing}; the gaps are {from_log(db)} and {from_log(sdb)}{remark}."
    return caption, advantage(sdb - db, "has {} the gap")


PANEL = Panel(
    key="spectrum",
    title="Spectrum",
    draw=draw,
    formulas=[r"P_t = P + \sum_n c_n\, e^{-\zeta_n t}, \qquad \text{gap} = \min_n \text{Re}\, \zeta_n"],
    explanation="The dozen slowest rates of each dynamics. Further right is a faster decay, and off the axis a mode "
    "oscillates as it decays. With two wells, the rate nearest to 0 is that of crossing the barrier.",
    recipe=lambda scene: (
        f"""
for name, sampler in samplers.items():
    rates = sampler.relaxation_rates({min(_COUNT, scene.model.N)})
    curves[name] = rates.real, rates.imag"""
    ),
)
