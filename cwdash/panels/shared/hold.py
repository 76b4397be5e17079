"""Hold: a panel's curves at the held settings, as faint references in its drawings at the present ones."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...parameters import Choice, Number
from ...settings import HELD, MODEL, PARAMETERS, Settings
from .drawing import Axis, Chart, Curve, Drawing
from .models import OwnModel
from .panel import Panel
from .scene import Scene

_MOST_KEPT = 24
_references: dict[tuple[object, Scene], Drawing] = {}
"""Finished drawings of held scenes, the oldest first."""


def held_scene(panel: Panel, settings: Settings, own_model: OwnModel = None) -> Scene | None:
    """The scene of the panel's held curves. An animation has none."""
    held = settings.held()
    return None if held is None or panel.stream else panel.scene(held, own_model=own_model)


def drawings(panel: Panel, scene: Scene, held: Scene | None) -> Iterator[Drawing]:
    """The panel's drawings with the curves of ``held``, which are computed once, after the present ones."""
    if held is None:
        yield from panel.drawings(scene)
        return
    key, name = (panel.draw, held), _name(panel, held, scene)
    reference = _references.get(key)
    for drawing in panel.drawings(scene):
        if reference is not None:
            yield merged(drawing, reference, name)
        elif drawing.progress < 1:
            yield drawing
    if reference is not None:
        return
    reference = drawing
    if held != scene and drawing.charts and not any(chart.heatmap for chart in drawing.charts):
        unfinished = replace(drawing, progress=0.99)
        yield unfinished
        try:
            for reference in panel.drawings(held):
                if reference.progress < 1:
                    yield unfinished
        except (ValueError, ArithmeticError) as error:
            yield replace(drawing, caption=f"{drawing.caption} The held curves are left out: {error}")
            return
    elif held != scene:
        yield drawing
        return
    _references[key] = reference
    for old in list(_references)[:-_MOST_KEPT]:
        _references.pop(old, None)
    yield merged(drawing, reference, name)


def merged(drawing: Drawing, reference: Drawing, name: str) -> Drawing:
    """``drawing`` with the curves of ``reference`` beneath its own, under the one legend entry ``name``."""
    present = {*(chart.key for chart in drawing.charts), *drawing.awaited}
    charts = []
    for chart in drawing.charts:
        alike = [_on_scale_of(chart, each) for each in reference.charts if _same_quantities(chart, each)]
        if any(each.key == chart.key for each in reference.charts):
            # It also takes in the charts that have since been joined to it.
            sources = [each for each in alike if each.key == chart.key or each.key not in present]
            charts.append(_with_references(chart, sources, name, _spanning(chart.x, [each.x for each in sources])))
        else:  # a close view of one well, which has since been split off
            charts.append(_with_references(chart, alike[:1], name, chart.x))
    if all(new is old for new, old in zip(charts, drawing.charts, strict=True)):
        return drawing
    return replace(drawing, charts=charts, readings={**drawing.readings, name: reference.headline})


def _with_references(chart: Chart, sources: Sequence[Chart], name: str, x: Axis) -> Chart:
    faint = {
        curve.label: replace(
            curve, label=f"{curve.label}, held", legend=name, held_from=curve.legend or curve.label, fill=False
        )
        for source in sources
        for curve in source.curves
        if not (curve.decoration or curve.error_bars or any(_equal(curve, each) for each in chart.curves))
    }
    if not faint or chart.heatmap:
        return chart
    y = _spanning(chart.y, [source.y for source in sources])
    return replace(chart, x=x, y=y, curves=[*faint.values(), *chart.curves])


def _same_quantities(one: Chart, other: Chart) -> bool:
    return (one.x.name, one.x.log, one.y.name) == (other.x.name, other.x.log, other.y.name)


def _on_scale_of(chart: Chart, source: Chart) -> Chart:
    """``source`` with a logarithmic or a linear y, as ``chart`` has."""
    if source.y.log == chart.y.log:
        return source
    with np.errstate(all="ignore"):
        curves = [replace(each, y=np.log10(each.y) if chart.y.log else 10**each.y) for each in source.curves]
    tops = [each.y[np.isfinite(each.y)].max(initial=chart.y.low) for each in curves]
    return replace(source, y=Axis.around(chart.y.name, chart.y.label, [tops], log=chart.y.log), curves=curves)


def _equal(one: Curve, other: Curve) -> bool:
    return np.array_equal(one.x, other.x) and np.array_equal(one.y, other.y, equal_nan=True)


def _spanning(axis: Axis, others: Sequence[Axis]) -> Axis:
    axes = (axis, *others)
    label = axis.label
    if len({each.label.partition(",")[2] for each in axes}) > 1:
        label = label.partition(",")[0]  # "m, left well" is no longer true
    return replace(axis, label=label, low=min(each.low for each in axes), high=max(each.high for each in axes))


def _name(panel: Panel, held: Scene, scene: Scene) -> str:
    """Names the held settings that differ from the present ones, as in "held at N = 100"."""
    then, now = held.settings, scene.settings
    keys = [key for key in panel.depends_on(then, held.own_model) if key in HELD]
    words = [_words(key, getattr(then, key)) for key in keys if getattr(then, key) != getattr(now, key)]
    return f"held at {', '.join(words)}" if words else "held"


def _words(key: str, value: object) -> str:
    parameter = PARAMETERS[key]
    if isinstance(parameter, Number):
        symbol = parameter.symbol if key in (*MODEL, "refresh") else key
        return f"{symbol} = {parameter.write(value).replace('-', '−')}"
    return f"{key} = {parameter.options[str(value)]}" if isinstance(parameter, Choice) else "another shape"
