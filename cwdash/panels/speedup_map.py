"""The speed-up over the whole plane of β and N. A click moves the sliders there."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..numerics.arrays import Floats
from ..numerics.logspace import LOG_10
from ..settings import MAX_N
from .shared import disk_cache, recipes
from .shared.drawing import WAITING, Axis, Chart, Drawing, Heatmap, Mark
from .shared.models import CHOICE_OF_MODEL
from .shared.panel import Panel, a_sweep, an_equilibrium
from .shared.scene import FAMILIES, Scene
from .shared.sweep import coarse_first, pictures, remark_on, size_label
from .shared.times import MEASURES, Measured
from .shared.words import from_log, number

_BETAS = np.arange(31) / 10
_SIZES = np.round(10 ** (np.arange(1, 3 * np.log10(max(MAX_N, 5)) + 1e-9) / 3)).astype(int)


def draw(scene: Scene) -> Iterator[Drawing]:
    key = _cache_key(scene)
    if key and (saved := disk_cache.load(key)) is not None:
        yield _finished(scene, saved.reshape(_SIZES.size, _BETAS.size))
        return
    if not scene.quick:
        yield WAITING
    gains = np.full((_SIZES.size, _BETAS.size), np.nan)
    known, measured = np.zeros(gains.shape, bool), Measured(scene, MEASURES[scene.settings.measure])

    def picture(progress: float) -> Drawing:
        if progress < 1:
            caption = "Until a cell is computed, it repeats the nearest that is."
            return Drawing([_chart(scene, _coarse(gains, known))], caption, progress=progress)
        if key and not np.isnan(gains).any():  # a gap may come of a time limit, which the next visitor need not meet
            disk_cache.save(key, gains)
        return _finished(scene, gains, measured.no_model)

    yield from pictures(_fill(scene, measured, gains, known), picture)


def _cache_key(scene: Scene) -> str:
    """All that the map depends on; nothing for a user's own model, which no key can describe."""
    settings = [getattr(scene.settings, key) for key in ("h", "measure", "refresh", *CHOICE_OF_MODEL)]
    key = ["map", scene.family, scene.full_resolution, settings, _SIZES.tolist()]
    return repr(key) if scene.own_model is None else ""


def _fill(scene: Scene, measured: Measured, gains: Floats, known: NDArray[np.bool_]) -> Iterator[float]:
    settings, (db, sdb), cells = scene.settings, FAMILIES[scene.family], np.argwhere(~known)
    here = np.abs(np.log(_SIZES / settings.N)).argmin(), np.abs(_BETAS - settings.beta).argmin()
    for done, (row, column) in enumerate(cells[coarse_first(cells - here)].tolist(), start=1):
        point = {"N": _SIZES[row].item(), "beta": _BETAS[column].item()}
        gains[row, column], known[row, column] = measured.log10(db, **point) - measured.log10(sdb, **point), True
        yield done / gains.size


def _coarse(gains: Floats, known: NDArray[np.bool_]) -> Floats:
    """Each missing cell takes the value of the nearest known one, if that is of the same coarse block."""
    missing, found = np.argwhere(~known), np.argwhere(known)
    distances = np.abs(np.subtract.outer(missing @ [1, 1j], found @ [1, 1j]))
    coarse = gains.copy()
    coarse[~known] = np.where(distances.min(axis=1) < 3, gains[known][distances.argmin(axis=1)], np.nan)
    return coarse


def _chart(scene: Scene, gains: Floats) -> Chart:
    rows, half_row = np.log10(_SIZES), 1 / 6
    x = Axis("beta", "inverse temperature β", -0.05, 3.05)
    y = Axis("N", size_label(scene), half_row, max(rows[-1] + half_row, np.log10(MAX_N)), log=True)
    finite = gains[np.isfinite(gains)]
    scale = Axis("speedup", "speed-up, DB ÷ SDB", finite.min(initial=0), finite.max(initial=1), log=True)
    heatmap = Heatmap(_BETAS, rows, gains, scale, ("db", "sdb"), sets=("beta", "N"))
    return Chart("map", x, y, heatmap=heatmap, marks=[Mark(scene.settings.beta, np.log10(scene.settings.N))])


def _finished(scene: Scene, gains: Floats, no_model: str = "") -> Drawing:
    best, symbol = "No cell has a result", MEASURES[scene.settings.measure].symbol
    if (gains > 0).any():
        row, column = np.unravel_index(np.nanargmax(gains), gains.shape)
        where = f"β = {number(_BETAS[column])} and N = {_SIZES[row]:,}"
        best = f"Of these cells, lifting gains most in {symbol}, {from_log(gains[row, column] * LOG_10)}×, at {where}"
    elif (gains <= 0).any():
        best = f"In none of these cells does lifting gain in {symbol}"
    caption = f"{best}{remark_on([gains], no_model)}. On the page, click a cell to go there."
    return Drawing([_chart(scene, gains)], caption)


def _recipe(scene: Scene) -> str:
    code = MEASURES[scene.settings.measure].code
    db, sdb = (code.format(recipes.sampler(scene, kind, "each")) for kind in FAMILIES[scene.family])
    return f"""betas = np.arange(31) / 10
for N in (10, 100, 1000):
    models = [{recipes.model(scene, N="N", beta="beta")} for beta in betas]
    log_gains = [({db}) - ({sdb}) for each in models]
    curves[N] = betas, np.array(log_gains) / np.log(10)"""


PANEL = Panel(
    key="map",
    title="Where lifting pays",
    draw=draw,
    overlays_continuum=False,
    controls=["measure"],
    needs=(a_sweep, an_equilibrium),
    formulas=[r"\text{speed-up} = \tau^{\text{DB}} / \tau^{\text{SDB}}"],
    explanation="Each cell is computed at its own β and N, for the slider's field and the first pair of dynamics. "
    "Orange is a gain for SDB, blue for DB; a grey cell has no result.",
    recipe=_recipe,
)
