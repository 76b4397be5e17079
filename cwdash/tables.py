"""A panel's drawing as a CSV table: one row for each point, with the parameters that made it."""

import csv
import io
import re
from collections.abc import Iterator

import numpy as np

from .numerics.arrays import Floats
from .numerics.logspace import log
from .panels.shared.drawing import Axis, Chart, Drawing
from .panels.shared.panel import Panel
from .settings import PARAMETERS, Settings

Columns = dict[str, Floats]


def to_csv(panel: Panel, settings: Settings, drawing: Drawing) -> str:
    """Text to save as UTF-8. Its byte-order mark is what tells a spreadsheet so."""
    series = [(chart.key, label, columns) for chart in drawing.charts for label, columns in _series(chart)]
    names = list(dict.fromkeys(name for _, _, columns in series for name in columns))
    # A parameter that a chart varies has its own column; the slider's value then gets another name.
    fixed = {
        f"{key}_setting" if key in names else key: PARAMETERS[key].write(getattr(settings, key)) for key in panel.reads
    }
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["chart", "series", *names, *fixed])
    for key, label, columns in series:
        blank = [""] * len(next(iter(columns.values())))
        cells = [_cells(columns[name]) if name in columns else blank for name in names]
        before, after = (key, re.sub(r"([_^])\{(.*?)\}", r"\1\2", label)), tuple(fixed.values())
        writer.writerows(before + row + after for row in zip(*cells, strict=True))
    return "\ufeff" + text.getvalue()


def _column(axis: Axis) -> str:
    return f"log10_{axis.name}" if axis.log else axis.name


def _cells(values: Floats) -> list[str]:
    return ["" if value != value else repr(value) for value in values.tolist()]


def _series(chart: Chart) -> Iterator[tuple[str, Columns]]:
    x, y = _column(chart.x), _column(chart.y)
    for curve in (curve for curve in chart.curves if not curve.decoration):
        bars = dict(zip((f"{y}_low", f"{y}_high"), curve.error_bars or (), strict=False))
        yield curve.label, {x: curve.x, y: curve.y, **bars}
    if heatmap := chart.heatmap:
        across, up = np.meshgrid(heatmap.x, heatmap.y)
        z, name = heatmap.z.ravel(), heatmap.scale.name
        values = {_column(heatmap.scale): z}
        if not heatmap.scale.log:
            values = {
                f"sign_{name}": np.sign(z),
                f"log10_abs_{name}": log(np.abs(z)) / np.log(10) + heatmap.exponent,
            }
        yield chart.title or name, {x: across.ravel(), y: up.ravel(), **values}
