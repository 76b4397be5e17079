"""A panel's drawing as a table: one row for each point, with the parameters that made it."""

import csv
import io
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..models.model import Model
from ..numerics.arrays import Floats
from ..numerics.logspace import log
from ..panels.shared.drawing import Axis, Chart, Drawing
from ..panels.shared.models import OwnModel, model_of
from ..panels.shared.panel import Panel
from ..parameters import Number
from ..settings import PARAMETERS, Settings
from ..ui.view import ModelChoice, View, panel_named
from .text import plain

Columns = dict[str, Floats]

_AFTER_THE_PARAMETERS = ("order", "log10_ordered_decay")
"""Axes that a released panel has gained. They come last, so that every released column keeps its place."""


def table(name: str, *, model: ModelChoice = None, **settings: object) -> dict[str, NDArray[Any]]:
    """A panel's data: the columns of its CSV, ready for ``pandas.DataFrame``.

    Parameters
    ----------
    name : str
        The panel, such as ``"mfpt"``.
    model : Model, function or str, optional
        As for `dashboard`.
    **settings
        By the keys of a link.

    Returns
    -------
    dict of str to ndarray
        One entry in each array for each point: ``chart``, ``series``, a column for each axis, then the parameters. A
        logarithmic axis gives a ``log10_`` column, and a point with no value is NaN.

    Raises
    ------
    ValueError
        If the name, a key, a value or the model is wrong, or the panel does not apply to the model.

    Examples
    --------
    >>> import cwdash as cw
    >>> columns = cw.table("equilibrium", beta=0, N=2, show="chains")
    >>> columns["m"], columns["density"].round(12)
    (array([-1.,  0.,  1.]), array([0.25, 0.5 , 0.25]))
    """
    panel = panel_named(name)
    view, chosen = View.of_one(panel).opened(model, settings)
    return Table.computed(panel, chosen, view.own_model).arrays()


@dataclass(frozen=True)
class Table:
    series: list[tuple[str, str, Columns]]
    """The key of its chart, its label and its values."""
    parameters: dict[str, Any]

    @classmethod
    def of(cls, panel: Panel, settings: Settings, drawing: Drawing, own_model: OwnModel = None) -> Self:
        series = [(chart.key, plain(label), columns) for chart in drawing.charts for label, columns in _series(chart)]
        return cls(series, _parameters(panel, settings, own_model))

    @classmethod
    def computed(cls, panel: Panel, settings: Settings, own_model: OwnModel = None) -> Self:
        if reason := panel.why_not(panel.scene(settings, own_model=own_model)):
            raise ValueError(reason)
        return cls.of(panel, settings, panel.finished(settings, full_resolution=True, own_model=own_model), own_model)

    def arrays(self) -> dict[str, NDArray[Any]]:
        sizes = [_length(columns) for _, _, columns in self.series]
        arrays = {
            name: np.repeat(np.array([each[place] for each in self.series], dtype=object), sizes)
            for place, name in enumerate(["chart", "series"])
        }
        for name in self._axes:
            parts = [columns.get(name, np.full(_length(columns), np.nan)) for _, _, columns in self.series]
            arrays[name] = np.concatenate([[], *parts])
        for name, (key, value) in self._fixed.items():
            cell = np.array(value) if isinstance(PARAMETERS[key], Number) else np.array(_written(key, value), object)
            arrays[name] = np.repeat(cell, sum(sizes))
        return {name: arrays[name] for name in self._header}

    def csv(self, for_spreadsheet: bool = False) -> str:
        """Text to save as UTF-8. Its byte-order mark is what tells a spreadsheet so."""
        text, header = io.StringIO(), self._header
        writer = csv.writer(text)
        writer.writerow(header)
        fixed = {name: _written(key, value) for name, (key, value) in self._fixed.items()}
        for key, label, columns in self.series:
            same, rows = {"chart": key, "series": _never_a_formula(label), **fixed}, _length(columns)
            cells = {name: _cells(values, for_spreadsheet) for name, values in columns.items()}
            writer.writerows(zip(*(cells.get(name) or [same.get(name, "")] * rows for name in header), strict=True))
        return "\ufeff" + text.getvalue()

    @property
    def _header(self) -> list[str]:
        return sorted(["chart", "series", *self._axes, *self._fixed], key=lambda name: name in _AFTER_THE_PARAMETERS)

    @property
    def _axes(self) -> list[str]:
        return list(dict.fromkeys(name for _, _, columns in self.series for name in columns))

    @property
    def _fixed(self) -> dict[str, tuple[str, Any]]:
        """A parameter that a chart varies has its own column; the slider's value then gets another name."""
        axes = self._axes
        return {f"{key}_setting" if key in axes else key: (key, value) for key, value in self.parameters.items()}


def _parameters(panel: Panel, settings: Settings, own_model: OwnModel) -> dict[str, Any]:
    values = {key: getattr(settings, key) for key in panel.reads}
    if own_model is not None or settings.model != "drawn":
        values.pop("heights", None)
    if own_model is not None and panel.shows_model:
        model = model_of(settings, own_model)
        own: dict[str, Any] = {"model": "own", "rule": model.rule}
        if isinstance(own_model, Model):
            own["N"] = model.N
            del values["beta"], values["h"]
        values = {key: own.get(key, value) for key, value in values.items()}
    return values


def _written(key: str, value: object) -> str:
    return PARAMETERS[key].write(value)


def _length(columns: Columns) -> int:
    return len(next(iter(columns.values())))


def _never_a_formula(label: str) -> str:
    """A live panel's labels are the user's."""
    return f"'{label}" if label.lstrip().startswith(("=", "+", "-", "@")) else label


def _column(axis: Axis) -> str:
    return f"log10_{axis.name}" if axis.log else axis.name


def _cells(values: Floats, for_spreadsheet: bool) -> list[str]:
    """Excel takes -inf for a formula, and pandas reads no other spelling that Excel would leave alone."""
    spelling = {"nan": ""} | ({"inf": "∞", "-inf": "−∞"} if for_spreadsheet else {})
    return [spelling.get(cell, cell) for cell in map(repr, values.tolist())]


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
