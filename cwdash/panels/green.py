"""The Green functions of DB and SDB as heat maps."""

from collections.abc import Iterator

import numpy as np

from ..dynamics.samplers import Chain, Dynamics
from ..numerics.arrays import Floats
from ..numerics.logspace import LOG_10
from .shared.drawing import WAITING, Axis, Chart, Drawing, Heatmap
from .shared.panel import Panel
from .shared.scene import NAMES, WHOLE, Scene, Window, far_apart, span
from .shared.words import from_log

_CELLS = 81


def draw(scene: Scene) -> Iterator[Drawing]:
    yield WAITING
    peaks = scene.peaks()
    # G(m, m₀) carries the factor P(m), so only the peaks show; the start matters everywhere.
    one_well = far_apart(peaks)
    across = peaks[0 if scene.model.h < 0 else -1] if one_well else span(peaks)
    up = WHOLE if len(scene.model.minima) == 2 else across
    charts, log_peaks = [], []
    for sampler in scene.dynamics[:2]:
        m, starts = _cells(scene, sampler, across), _cells(scene, sampler, up)
        sign, log_size = sampler.log_green(m, starts[:, None])
        log_size += np.log(scene.per_unit_m(sampler))
        exponent = int(np.floor(log_size.max() / LOG_10))
        exponent = exponent if abs(exponent) > 2 else 0
        z = sign * np.exp(log_size - exponent * LOG_10)
        scale = Axis("G", "G per unit of m", min(z.min(), 0), max(z.max(), 0))
        heatmap = Heatmap(m, starts, z, scale, ("purple", "green"), exponent)
        x, y = _axis("m", "m, one well" if one_well else "m", m), _axis("start", "start m₀", starts)
        charts.append(Chart("sdb" if sampler.lifted else "db", x, y, title=NAMES[type(sampler)], heatmap=heatmap))
        log_peaks.append(log_size.max())
        if len(charts) == 1:
            yield Drawing(charts.copy(), progress=0.5, awaited=["sdb"])
    caption = (
        "Green is extra time spent at m for having started at m₀, purple a shortfall: this memory of the start reaches "
        f"{from_log(log_peaks[0])} under DB and {from_log(log_peaks[1])} under SDB, so mind the two scales."
    )
    yield Drawing(charts, caption)


def _cells(scene: Scene, sampler: Dynamics, window: Window) -> Floats:
    """Evenly spaced positions; for a chain, every so many sites."""
    count = 4 * _CELLS if scene.full_resolution else _CELLS
    if not isinstance(sampler, Chain):
        return np.linspace(*window, count)
    first, last = (round((m + 1) * scene.model.N / 2) for m in window)
    stride = -(-(last - first + 1) // (count + count // 2))
    return scene.model.m[first + (last - first) % stride // 2 : last + 1 : stride]


def _axis(name: str, label: str, cells: Floats) -> Axis:
    half = (cells[1] - cells[0]) / 2
    return Axis(name, label, cells[0] - half, cells[-1] + half)


PANEL = Panel(
    key="green",
    title="Green function",
    draw=draw,
    formulas=[r"G(m, m_0) = \int_0^\infty \left[ P_t(m \mid m_0) - P(m) \right] dt"],
    explanation="For SDB it is summed over the final copy and averaged over the first, so it is half the paper's "
    "G^{tot}. A chain's values are multiplied by N/2. Its trace is τ_{eq}, and it sets the variance of every average.",
    recipe=lambda scene: (
        """
m = model.nearest(np.linspace(-1, 1, 101))
for name, sampler in samplers.items():
    sign, log_size = sampler.log_green(m, start=m[:, None])  # G = sign * exp(log_size)
    curves[name] = m, (sign, log_size)"""
    ),
)
