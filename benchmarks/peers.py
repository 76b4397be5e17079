"""The first screen built in the two usual ways. Both take their curves from our panels, so only the drawing differs."""

from collections.abc import Iterator

import ipywidgets
import numpy as np

from cwdash.panels import LAYOUT
from cwdash.panels.shared.drawing import Chart
from cwdash.settings import Settings

N, FIRST_BETA = 1000, 0.25
COLOURS = {"db": "#0072b2", "sdb": "#bd4b00", "green": "#00845f", "purple": "#a8478a", "gold": "#a87400"}


def charts(beta: float) -> Iterator[Chart]:
    settings = Settings.of(beta=beta, N=N)
    for panel, _ in LAYOUT["overview"]:
        yield from panel.finished(settings).charts


def finite(values: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(values), values, np.nan)


def beta_slider() -> ipywidgets.FloatSlider:
    return ipywidgets.FloatSlider(FIRST_BETA, min=0, max=3, step=0.01)


def with_matplotlib() -> ipywidgets.Widget:
    from matplotlib import pyplot

    def draw(beta: float) -> None:
        if beta == FIRST_BETA:  # a picture in an Output widget hangs Voila while it runs the cells
            return
        _, axes = pyplot.subplots(2, 4, figsize=(14, 7), dpi=100)
        for plot, chart in zip(axes.flat, charts(beta), strict=True):
            for curve in chart.curves:
                plot.plot(curve.x, finite(curve.y), color=COLOURS.get(curve.tone, "black"), linestyle=curve.dash)
            plot.set(xlim=(chart.x.low, chart.x.high), ylim=(chart.y.low, chart.y.high))
            plot.set(xlabel=chart.x.name, ylabel=chart.y.name)
        pyplot.show()

    return ipywidgets.interactive(draw, beta=beta_slider())


def with_jupyter_bokeh() -> ipywidgets.Widget:
    """Tuned: separate figures, ranges set from Python, no legend and no toolbar."""
    from bokeh.models import Range1d
    from bokeh.plotting import figure
    from jupyter_bokeh import BokehModel

    slider, plots = beta_slider(), []
    for chart in charts(slider.value):
        plot = figure(width=340, height=300, x_range=Range1d(), y_range=Range1d(), toolbar_location=None, tools="")
        plot.xaxis.axis_label, plot.yaxis.axis_label = chart.x.name, chart.y.name
        for curve in chart.curves:
            plot.line([], [], color=COLOURS.get(curve.tone, "black"), line_dash=curve.dash, line_width=2)
        plots.append(plot)

    def draw(_: object = None) -> None:
        for plot, chart in zip(plots, charts(slider.value), strict=True):
            plot.x_range.update(start=chart.x.low, end=chart.x.high)
            plot.y_range.update(start=chart.y.low, end=chart.y.high)
            for line, curve in zip(plot.renderers, chart.curves, strict=False):
                line.data_source.data = {"x": curve.x, "y": finite(curve.y)}

    draw()
    slider.observe(draw, "value")
    row = ipywidgets.Layout(display="flex", flex_flow="row wrap")
    return ipywidgets.VBox([slider, ipywidgets.Box([BokehModel(plot) for plot in plots], layout=row)])
