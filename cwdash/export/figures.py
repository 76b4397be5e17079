"""A panel's drawing as an ordinary Bokeh layout. Only `plot` imports Bokeh: the live page does without."""

from collections import deque
from collections.abc import Sequence

from bokeh.models import Column, Row
from bokeh.models.widgets.markups import Div

from ..panels.shared import hold
from ..panels.shared.drawing import Chart, Drawing
from ..ui.view import ModelChoice, View, panel_named
from .chart_figure import ChartFigure
from .look import Look
from .text import as_html

_FRAME_WIDTHS = {1: 620, 2: 370, 3: 270}
"""Pixels, by the number of charts in a row."""


def plot(name: str, *, model: ModelChoice = None, **settings: object) -> Column:
    """A panel as an ordinary Bokeh layout, with legends and hover, to restyle, ``show`` or ``save``.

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
    bokeh.models.Column
        The title, the figures and the caption. Each figure has the ``name`` of its chart, and each renderer that of
        its curve, as in the columns ``chart`` and ``series`` of `table`. An axis that reaches beyond 10^±100 holds
        base-10 logarithms, and its label says so.

    Raises
    ------
    ValueError
        If the name, a key, a value or the model is wrong, or the panel does not apply to the model.

    Examples
    --------
    >>> import cwdash as cw
    >>> layout = cw.plot("mfpt", beta=1.5)
    >>> figure = layout.select_one({"name": "time"})
    >>> figure.select_one({"name": "SDB chain"}).glyph.line_color = "crimson"
    >>> figure.yaxis.axis_label
    'mean time to the target'
    """
    panel = panel_named(name)
    view, chosen = View.of_one(panel).opened(model, settings)
    # An animation has no curves until it is run, as it is for an export.
    scene = panel.scene(chosen, full_resolution=panel.stream is not None, own_model=view.own_model)
    if reason := panel.why_not(scene):
        raise ValueError(reason)
    [drawing] = deque(hold.drawings(panel, scene, hold.held_scene(panel, chosen, view.own_model)), maxlen=1)
    return _layout(panel.title, drawing, Look.named(chosen.look))


def _layout(title: str, drawing: Drawing, look: Look) -> Column:
    rows = [_row(charts, drawing, look) for charts in _in_rows(drawing.charts)]
    heading = f"<b>{as_html(title)}</b>&emsp;{as_html(drawing.headline)}"
    above, below = _words(heading, look, 1.25), _words(as_html(drawing.caption), look, 1)
    return Column(children=[above, *rows, below], spacing=8, styles={"background": look.colours["paper"]})


def _row(charts: Sequence[Chart], drawing: Drawing, look: Look) -> Row:
    made = [ChartFigure(chart, drawing.readings, look, _width(chart, charts)) for chart in charts]
    for each in made:  # so that the frames line up
        each.figure.min_border_top = round(8 + 1.75 * look.text_size * max(other.title_lines for other in made))
    return Row(children=[each.figure for each in made])


def _in_rows(charts: Sequence[Chart]) -> list[Sequence[Chart]]:
    count = 2 if len(charts) == 4 else max(_FRAME_WIDTHS)
    return [charts[first : first + count] for first in range(0, len(charts), count)]


def _width(chart: Chart, row: Sequence[Chart]) -> int:
    return round(_FRAME_WIDTHS[len(row)] * len(row) * chart.width / sum(each.width for each in row))


def _words(text: str, look: Look, size: float) -> Div:
    styles: dict[str, str | None] = {
        "color": look.colours["ink"],
        "font-size": f"{size * look.text_size}px",
        "max-width": "700px",
    }
    return Div(text=text, styles=styles, disable_math=True)
