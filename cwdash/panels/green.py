"""The Green functions of DB and SDB as heat maps."""

from collections.abc import Iterator

import numpy as np

from ..dynamics.samplers import Chain, Dynamics
from ..numerics.arrays import Floats
from ..numerics.logspace import LOG_10
from .shared.drawing import WAITING, Axis, Chart, Drawing, Heatmap
from .shared.panel import Panel
from .shared.scene import NAMES, Scene
from .shared.windows import Window, far_apart, span
from .shared.words import NEVER_TURNS, from_log

_CELLS = 81


def draw(scene: Scene) -> Iterator[Drawing]:
    if not scene.quick or scene.family == "continuum":
        yield WAITING
    db, db_peak = _chart(scene, scene.pair.db)
    yield Drawing([db], progress=0.5, awaited=["sdb"])
    sdb, sdb_peak = _chart(scene, scene.pair.sdb)
    caption = (
        "Green is extra time spent at m for having started at m₀, purple a shortfall: this memory of the start reaches "
        f"{from_log(db_peak)} under DB and {from_log(sdb_peak)} under SDB. Each map has its own scale."
    )
    yield Drawing([db, sdb], caption if sdb_peak > -np.inf else f"{caption} {NEVER_TURNS}, so its G is 0.")


def _chart(scene: Scene, sampler: Dynamics) -> tuple[Chart, float]:
    """With ln of its largest value."""
    across, up, part = _windows(scene)
    m, starts = _cells(scene, sampler, across), _cells(scene, sampler, up)
    sign, log_size = sampler.log_green(m, starts[:, None])
    log_size += np.log(scene.per_unit_m(sampler, m))
    exponent = int(np.floor(log_size.max() / LOG_10)) if sign.any() else 0
    exponent = exponent if abs(exponent) > 2 else 0
    z = sign * np.exp(log_size - exponent * LOG_10)
    scale = Axis("G", "G per unit of m", min(z.min(), 0), max(z.max(), 0) if z.any() else 1)
    if _uneven(scene):  # a heat map's cells are all alike
        m, starts = (scene.model.m.searchsorted(sites).astype(float) for sites in (m, starts))
        x, y = _axis("site", f"site of m{part}", m), _axis("start_site", "site of the start m₀", starts)
    else:
        x, y = _axis("m", f"m{part}", m), _axis("start", "start m₀", starts)
    heatmap = Heatmap(m, starts, z, scale, ("purple", "green"), exponent)
    return Chart("sdb" if sampler.lifted else "db", x, y, title=NAMES[type(sampler)], heatmap=heatmap), log_size.max()


def _windows(scene: Scene) -> tuple[Window, Window, str]:
    """G(m, m₀) carries the factor P(m), so only the peaks show; with several wells the start matters everywhere."""
    model, peaks = scene.model, scene.peaks()
    across, part = span(peaks), ""
    if far_apart(peaks):
        deepest = min(model.minima[::-1], key=model.potential)
        across, part = next(peak for peak in peaks if deepest <= peak[1]), ", one well"
    return across, scene.domain if len(model.minima) > 1 else across, part


def _uneven(scene: Scene) -> bool:
    return not scene.model.has_continuum and np.ptp(steps := np.diff(scene.model.m)) > 1e-4 * steps.min()


def _cells(scene: Scene, sampler: Dynamics, window: Window) -> Floats:
    """Evenly spaced positions; for a chain, every so many sites."""
    count = 4 * _CELLS if scene.full_resolution else _CELLS
    if not isinstance(sampler, Chain):
        return np.linspace(*window, count)
    first, last = (int(scene.model.m.searchsorted(scene.model.nearest(end))) for end in window)
    stride = -(-(last - first + 1) // (count + count // 2))
    return scene.model.m[first + (last - first) % stride // 2 : last + 1 : stride]


def _axis(name: str, label: str, cells: Floats) -> Axis:
    half = (cells[1] - cells[0]) / 2
    return Axis(name, label, cells[0] - half, cells[-1] + half)


def _recipe(scene: Scene) -> str:
    return """
m = model.nearest(np.linspace(*model.domain, 101))
for name, sampler in samplers.items():
    sign, log_size = sampler.log_green(m, start=m[:, None])  # G = sign * exp(log_size)
    curves[name] = m, (sign, log_size)"""


PANEL = Panel(
    key="green",
    title="Green function",
    draw=draw,
    overlays_continuum=False,
    formulas=[r"G(m, m_0) = \int_0^\infty \left[ P_t(m \mid m_0) - P(m) \right] dt"],
    explanation="For SDB it is summed over the final copy and averaged over the first, so it is half the paper's "
    "G^{tot}. A chain's values are divided by the distance between its sites, which is 2/N in Curie-Weiss. Its trace "
    "is τ_{eq}, and it sets the variance of every average.",
    recipe=_recipe,
)
