"""One chart as a Bokeh figure."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from bokeh.models import ColumnDataSource, FixedTicker, HoverTool, LinearColorMapper
from bokeh.models.annotations.geometry import BoxAnnotation, Span
from bokeh.models.annotations.labels import Label, Title
from bokeh.models.annotations.legends import ColorBar, Legend, LegendItem
from bokeh.plotting import figure
from numpy.typing import ArrayLike

from ..numerics.arrays import Floats
from ..panels.shared.drawing import Axis, Chart, Curve, Heatmap, Mark
from .look import Look
from .text import plain

_FRAME_HEIGHT = 300
_MOST_DECADES = 100
_DASHES = {"solid": (), "dashed": (3, 2), "dotted": (1, 1.5)}
_SIDES = {
    "above": ("center", "bottom", 0, 1),
    "below": ("center", "top", 0, -1),
    "left": ("right", "middle", -1, 0),
    "right": ("left", "middle", 1, 0),
}


@dataclass(frozen=True)
class _Scale:
    """A log axis of a drawing holds logarithms. Bokeh's holds the values themselves, where floats can."""

    axis: Axis
    log: bool

    @classmethod
    def of(cls, axis: Axis, values: list[Floats]) -> Self:
        pooled = np.concatenate([[0], *values])
        floats_can = np.abs(pooled[np.isfinite(pooled)]).max() < 300
        return cls(axis, bool(axis.log and max(-axis.low, axis.high) <= _MOST_DECADES and floats_can))

    def __call__(self, values: ArrayLike) -> Any:
        values = np.asarray(values, dtype=float)
        with np.errstate(over="ignore"):
            placed = np.where(np.isfinite(values), 10**values if self.log else values, np.nan)
        return placed if placed.ndim else float(placed)

    @property
    def label(self) -> str:
        return plain(f"log₁₀ of {self.axis.label}" if self.axis.log and not self.log else self.axis.label)

    def options(self, name: str) -> dict[str, Any]:
        return {
            f"{name}_axis_type": "log" if self.log else "linear",
            f"{name}_axis_label": self.label,
            f"{name}_range": (self(self.axis.low), self(self.axis.high)),
        }


class ChartFigure:
    def __init__(self, chart: Chart, readings: Mapping[str, str], look: Look, width: int) -> None:
        self._chart, self._look, self._colours, self._width = chart, look, look.colours, width
        self._x = _Scale.of(chart.x, [curve.x for curve in chart.curves])
        self._y = _Scale.of(chart.y, [curve.y for curve in chart.curves])
        self._legend: dict[str, list[Any]] = {}
        self._readable: list[Any] = []
        self.figure: Any = figure(
            name=chart.key,
            frame_width=width,
            frame_height=_FRAME_HEIGHT,
            frame_align=False,  # aligning a frame that has no title would cut its axis label off
            tools="pan,box_zoom,wheel_zoom,reset,save",
            toolbar_location="right",
            **self._x.options("x"),
            **self._y.options("y"),
        )
        self._style()
        self._add_titles()
        if chart.heatmap:
            self._add_heatmap(chart.heatmap)
        self._add_guides()
        for curve in chart.curves:
            self._add_curve(curve)
        for curve in chart.curves:
            self._mark_infinite(curve)
        for mark in chart.marks:
            self._add_mark(mark)
        self._add_legend(readings)
        if self._readable:
            tooltips = [("curve", "$name"), (self._x.label, "@x"), (self._y.label, "@y")]
            self.figure.add_tools(HoverTool(renderers=self._readable, tooltips=tooltips, line_policy="nearest"))

    def _font(self, prefix: str, colour: str = "ink", scale: float = 0.92) -> dict[str, Any]:
        size = f"{round(scale * self._look.text_size)}px"
        return {f"{prefix}text_color": self._colours[colour], f"{prefix}text_font_size": size}

    def _style(self) -> None:
        plot, colours = self.figure, self._colours
        plot.update(background_fill_color=colours["paper"], border_fill_color=colours["paper"], outline_line_color=None)
        plot.toolbar.update(logo=None, autohide=True)
        for grid in plot.grid:
            grid.update(grid_line_color=colours["grid"], visible=self._chart.heatmap is None)
        for axis, scale in ((plot.xaxis[0], self._x), (plot.yaxis[0], self._y)):
            axis.update(**self._font("axis_label_"), **self._font("major_label_", "muted", 0.85))
            axis.update(axis_label_text_font_style="normal", minor_tick_line_color=None)
            axis.update(axis_line_color=colours["line"], major_tick_line_color=colours["line"])
            if not scale.log:
                axis.ticker.desired_num_ticks = 5 if scale is self._y else max(3, round(self._width / 100))
            elif 0.9 < scale.axis.high - scale.axis.low < 2.2:  # Bokeh would space these evenly in the value
                decades = 10.0 ** (round(scale.axis.low) + np.arange(-3, 6))
                axis.ticker = FixedTicker(ticks=np.outer(decades, [1, 2, 5]).ravel().tolist())

    def _add_titles(self) -> None:
        letters = int((self._width + 30) / (0.6 * self._look.text_size))  # Bokeh cuts a longer line off
        title, subtitle = textwrap.fill(plain(self._chart.title), letters), plain(self._chart.subtitle)
        self.figure.title.update(text=title, **self._font("", scale=1))
        self.title_lines = len(title.splitlines()) + len(subtitle.splitlines())
        if subtitle:
            self.figure.add_layout(Title(text=subtitle, text_font_style="normal", **self._font("", "muted")), "above")

    def _add_guides(self) -> None:
        chart, colours = self._chart, self._colours
        for index, band in enumerate(chart.bands):
            edges = {"left": self._x(band.low), "right": self._x(band.high)}
            tint = colours["alert"]
            self.figure.add_layout(BoxAnnotation(**edges, fill_color=tint, fill_alpha=0.14, line_color=tint))
            if index == 0:
                self._hang(max(band.low, chart.x.low), band.text, "alert")
        for rule in chart.rules:
            pen: dict[str, Any] = {"line_color": colours["muted"], "line_dash": [2, 3]}
            if rule.x is not None:
                self.figure.add_layout(Span(location=self._x(rule.x), dimension="height", **pen))
                self._hang(rule.x, rule.text, "muted")
            elif rule.y is not None:
                self.figure.add_layout(Span(location=self._y(rule.y), dimension="width", **pen))
                self._write(chart.x.low, rule.y, rule.text, "muted", ("left", "bottom", 1, 0.4))

    def _add_curve(self, curve: Curve) -> None:
        plot, stroke, name = self.figure, self._look.stroke, plain(curve.label)
        colour, alpha = self._colours[curve.tone], 0.35 if curve.held_from else 0.7 if curve.thin else 1
        x, y = self._x(curve.x), self._y(curve.y)
        source, drawn = ColumnDataSource({"x": x, "y": y}), []
        if curve.line:
            # DB is drawn first and a little wider, so that it shows as a rim where SDB covers it.
            width = stroke * (0.55 if curve.thin else 1.6 if (curve.tone, curve.dash) == ("db", "solid") else 0.9)
            pen = {"line_width": width, "line_dash": [round(stroke * each) for each in _DASHES[curve.dash]]}
            drawn.append(plot.line("x", "y", source=source, name=name, color=colour, alpha=alpha, **pen))
        if curve.marker or np.isfinite(y).sum() == 1:
            dots = {"size": stroke * (4.5 if curve.marker == "ring" else 2.6), "line_color": colour, "alpha": alpha}
            dots |= {"fill_color": None if curve.marker == "ring" else colour, "name": None if curve.line else name}
            drawn.append(plot.scatter("x", "y", source=source, **dots))
        if not curve.decoration:
            self._readable += drawn[:1]
        if curve.fill and not self._chart.y.log:
            seen = np.isfinite(y)
            plot.varea(x[seen], 0, y[seen], color=colour, alpha=0.12, level="underlay")
        if curve.error_bars:
            low, high = (self._y(np.where(each == -np.inf, self._chart.y.low, each)) for each in curve.error_bars)
            plot.segment(x, low, x, high, color=colour, line_width=0.7 * stroke)
        # The page has one legend for all of a panel's charts, and leaves out what repeats. A figure needs its own.
        if drawn and not (curve.decoration and curve.legend == ""):
            self._legend.setdefault(curve.legend or curve.label, []).extend(drawn)

    def _mark_infinite(self, curve: Curve) -> None:
        """Triangles along the top, as on the page."""
        x, y, colour = self._chart.x, self._chart.y, self._colours[curve.tone]
        places = curve.x[curve.y == np.inf]
        if places.size:
            _, spaced = np.unique(np.round((places - x.low) / (0.04 * (x.high - x.low))), return_index=True)
            top = self._y(y.high - 0.025 * (y.high - y.low))
            marks = self.figure.scatter(self._x(places[spaced]), top, marker="triangle", size=8, color=colour)
            self._legend.setdefault("∞", []).append(marks)

    def _add_mark(self, mark: Mark) -> None:
        if mark.dot and np.isfinite([mark.x, mark.y]).all():
            colours = {"fill_color": self._colours[mark.tone], "line_color": self._colours["paper"]}
            self.figure.scatter([self._x(mark.x)], [self._y(mark.y)], size=4.5 * self._look.stroke, **colours)
        self._write(mark.x, mark.y, mark.text, mark.tone, _SIDES[mark.side])

    def _hang(self, x: float, text: str, colour: str) -> None:
        axis = self._chart.x
        side = ("right", "top", -0.7, -0.5) if x > (axis.low + axis.high) / 2 else ("left", "top", 0.7, -0.5)
        self._write(x, self._chart.y.high, text, colour, side)

    def _write(self, x: float, y: float, text: str, colour: str, side: tuple[Any, Any, float, float]) -> None:
        if not (text and np.isfinite([x, y]).all()):
            return
        (align, baseline, dx, dy), axis = side, self._chart.x
        across = (x - axis.low) / (axis.high - axis.low)
        if align == "center" and abs(across - 0.5) > 0.4:
            align = "left" if across < 0.5 else "right"
        place = {"x": self._x(x), "y": self._y(y), "x_offset": 6 * dx, "y_offset": 6 * dy}
        font = self._font("", colour, 0.85)
        self.figure.add_layout(Label(text=plain(text), text_align=align, text_baseline=baseline, **place, **font))

    def _add_heatmap(self, heatmap: Heatmap) -> None:
        scale, (x, y) = heatmap.scale, (_edges(heatmap.x), _edges(heatmap.y))
        name = f"log₁₀ of {scale.label}" if scale.log else scale.label
        name = plain(f"{name}, in units of 1e{heatmap.exponent}" if heatmap.exponent else name)
        mapper = LinearColorMapper(
            palette=self._look.palette(heatmap), low=scale.low, high=scale.high, nan_color=self._colours["grid"]
        )
        # Bokeh stretches an image evenly between its corners, which is right on a log axis too.
        (left, right), (bottom, top) = self._x(x), self._y(y)
        corners = {"x": left, "y": bottom, "dw": right - left, "dh": top - bottom}
        image = self.figure.image(
            [heatmap.z], color_mapper=mapper, name=plain(self._chart.title or scale.name), **corners
        )
        tooltips = [(self._x.label, "$x"), (self._y.label, "$y"), (name, "@image")]
        self.figure.add_tools(HoverTool(renderers=[image], tooltips=tooltips))
        fonts = self._font("title_") | self._font("major_label_", "muted", 0.85)
        fonts["title_text_font_style"] = "normal"
        bar = ColorBar(color_mapper=mapper, title=name, height=10, background_fill_color=None, **fonts)
        self.figure.add_layout(bar, "below")

    def _add_legend(self, readings: Mapping[str, str]) -> None:
        if not self._legend:
            return
        labels = [plain(f"{entry}: {readings[entry]}" if readings.get(entry) else entry) for entry in self._legend]
        items = [
            LegendItem(label={"value": label}, renderers=renderers)
            for label, renderers in zip(labels, self._legend.values(), strict=True)
        ]
        column_width = 40 + 0.47 * self._look.text_size * max(map(len, labels))
        legend = Legend(items=items, ncols=max(1, min(len(items), int(self._width / column_width))))
        legend.update(location="top_left", click_policy="hide", border_line_color=None, background_fill_color=None)
        legend.update(padding=0, margin=4, spacing=9, glyph_height=10, label_height=10, **self._font("label_"))
        self.figure.add_layout(legend, "below")


def _edges(centres: Floats) -> list[float]:
    half = (centres[-1] - centres[0]) / max(centres.size - 1, 1) / 2
    return [centres[0] - half, centres[-1] + half]
