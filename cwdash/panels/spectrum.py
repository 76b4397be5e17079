"""The slowest relaxation rates in the complex plane."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..physics.checks import AccuracyError
from ..physics.dynamics import Chain, Dynamics
from .drawing import WAITING, Axis, Chart, Curve, Drawing, Marker, Rule
from .panel import Panel
from .scene import NAMES, Scene, style
from .words import advantage, from_log, number

_COUNT = 12


def draw(scene: Scene) -> Iterator[Drawing]:
    yield WAITING
    curves: list[Curve] = []
    log_gaps: list[float] = []
    short = []
    for sampler in scene.dynamics:
        rates, complete = _rates(scene, sampler)
        marker: Marker = "dot" if isinstance(sampler, Chain) else "ring"
        tone = style(type(sampler))["tone"]
        curves.append(Curve(NAMES[type(sampler)], rates.real, rates.imag, tone, line=False, marker=marker))
        short += [] if complete else [curves[-1].label]
        log_gaps += [sampler.log_spectral_gap()] if len(log_gaps) < 2 else []
        if len(curves) < 2:
            yield WAITING
            continue
        x = Axis.around("decay", "rate of decay, Re ζ", [0, *(curve.x for curve in curves)])
        y = Axis.around("frequency", "angular frequency, Im ζ", [[-1, 1], *(curve.y for curve in curves)])
        chart = Chart("spectrum", x, y, curves.copy(), rules=[Rule(y=0)])
        headline = advantage(log_gaps[1] - log_gaps[0], "has {} the gap")
        yield Drawing([chart], _caption(curves[1], log_gaps, short), headline, progress=len(curves) / len(scene.kinds))


def _count(scene: Scene, sampler: Dynamics) -> int:
    modes = (scene.model.N + 1) * (1 + sampler.lifted) - 1
    return min(_COUNT + 1, modes) if isinstance(sampler, Chain) else _COUNT + 1


def _rates(scene: Scene, sampler: Dynamics) -> tuple[NDArray[np.complex128], bool]:
    """The slowest rates, and whether they are as many as wanted."""
    try:
        rates, complete = sampler.relaxation_rates(_count(scene, sampler)), True
    except AccuracyError as error:
        reliable = getattr(error, "reliable", 0)
        rates, complete = sampler.relaxation_rates(reliable) if reliable else np.empty(0, complex), False
    # Half a conjugate pair would look like an asymmetry.
    return rates[:-1] if rates.size and rates[-1].imag < 0 else rates, complete


def _caption(lifted: Curve, log_gaps: list[float], short: list[str]) -> str:
    swings = np.abs(lifted.y[lifted.y != 0])
    ringing = (
        f"SDB's come in complex pairs, the first ringing with period {number(2 * math.pi / swings[0])}"
        if swings.size
        else "so are these of SDB"
    )
    remark = f" (further rates of the {' and the '.join(short)} cannot be had accurately)" if short else ""
    return (
        f"DB's rates are real and {ringing}; the gaps are {from_log(log_gaps[0])} and {from_log(log_gaps[1])}{remark}."
    )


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
