"""The speed-up over the whole plane of β and N. A click moves the sliders there."""

from collections.abc import Iterator

import numpy as np

from ..settings import MAX_N
from .shared import times
from .shared.drawing import WAITING, Axis, Chart, Drawing, Heatmap, Mark
from .shared.panel import Panel
from .shared.scene import Scene
from .shared.words import from_log, left_out, number

_BETAS = np.arange(31) / 10
_LOG_SIZES = np.arange(1, 3 * np.log10(max(MAX_N, 5)) + 1e-9) / 3


def draw(scene: Scene) -> Iterator[Drawing]:
    yield WAITING
    settings, measure = scene.settings, times.MEASURES[scene.settings.measure]
    sizes = np.round(10**_LOG_SIZES).astype(int)
    gains = np.full((sizes.size, _BETAS.size), np.nan)
    x = Axis("beta", "inverse temperature β", -0.05, 3.05)
    half_row = (_LOG_SIZES[1] - _LOG_SIZES[0]) / 2
    y = Axis(
        "N", "number of spins N", _LOG_SIZES[0] - half_row, max(_LOG_SIZES[-1] + half_row, np.log10(MAX_N)), log=True
    )
    for done, (row, column) in enumerate(np.ndindex(gains.shape), start=1):
        point = int(sizes[row]), float(_BETAS[column]), settings.h
        db, sdb = (times.log10_time(kind, settings.measure, point) for kind in scene.kinds[:2])
        gains[row, column] = db - sdb
        scale = Axis(
            "speedup", "speed-up, DB ÷ SDB", np.nanmin(gains, initial=0), np.nanmax(gains, initial=1), log=True
        )
        heatmap = Heatmap(_BETAS, np.log10(sizes), gains.copy(), scale, ("db", "sdb"), sets=("beta", "N"))
        chart = Chart("map", x, y, heatmap=heatmap, marks=[Mark(settings.beta, np.log10(settings.N))])
        caption = "Click a cell to move the sliders there"
        if done == gains.size:
            row, column = np.unravel_index(np.nanargmax(gains), gains.shape)
            best = from_log(gains[row, column] * np.log(10))
            where = f"β = {number(_BETAS[column])} and N = {sizes[row]:,}"
            caption += f"; lifting gains most in {measure.symbol}, {best}×, at {where}{left_out([gains])}"
        yield Drawing([chart], f"{caption}.", progress=done / gains.size)


def _recipe(scene: Scene) -> str:
    code = times.MEASURES[scene.settings.measure].code
    db, sdb = (code.format(f"cw.{kind.__name__}(each)") for kind in scene.kinds[:2])
    return f"""betas = np.arange(31) / 10
for N in (10, 100, 1000):
    models = [cw.CurieWeiss(N, beta, h=model.h) for beta in betas]
    log_gains = [({db}) - ({sdb}) for each in models]
    curves[N] = betas, np.array(log_gains) / np.log(10)"""


PANEL = Panel(
    key="map",
    title="Where lifting pays",
    draw=draw,
    controls=["measure"],
    formulas=[r"\text{speed-up} = \tau^{\text{DB}} / \tau^{\text{SDB}}"],
    explanation="Each cell is computed at its own β and N, for the slider's field and the first pair of dynamics. "
    "Orange is a gain for SDB, blue for DB; a grey cell has no result.",
    recipe=_recipe,
)
