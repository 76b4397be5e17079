"""What a panel shows, as plain data. The browser turns it into Bokeh figures, and an export into a table.

Text may mark a subscript as ``τ_{int}`` and a superscript as ``τ^{tot}``; nothing else in it is markup.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from ...numerics.arrays import Floats

Tone = Literal["db", "sdb", "ink", "muted", "green", "purple", "gold"]
Marker = Literal["dot", "ring"] | None
Dash = Literal["solid", "dashed", "dotted"]


@dataclass(frozen=True)
class Axis:
    name: str
    """The column of an exported table."""
    label: str
    low: float
    high: float
    log: bool = False
    """Whether the values are base-10 logarithms, which lets an axis reach 10^3000."""

    @classmethod
    def around(
        cls, name: str, label: str, values: Iterable[ArrayLike], *, log: bool = False, from_zero: bool = False
    ) -> Self:
        """An axis with room for every finite value."""
        pooled = np.concatenate([[], *(np.ravel(each) for each in values)])
        finite = pooled[np.isfinite(pooled)]
        low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
        low = 0.0 if from_zero else low
        margin = 0.08 * (high - low) if high - low > 1e-300 else 0.5
        margin = max(margin, 0.1) if log else margin
        return cls(name, label, low - (margin / 6 if from_zero else margin), high + margin, log)


@dataclass(frozen=True)
class Curve:
    """Points where y is NaN are left out; +inf is marked at the top of the chart.

    The page draws a line wider where a later one would cover it, so a panel need not keep its curves apart.
    """

    label: str
    x: Floats
    y: Floats
    tone: Tone = "ink"
    dash: Dash = "solid"
    line: bool = True
    marker: Marker = None
    thin: bool = False
    fill: bool = False
    error_bars: tuple[Floats, Floats] | None = None
    legend: str | None = None
    """An entry that several curves share, in place of their labels; "" for none."""
    decoration: bool = False
    """A guide for the eye, which has no values to read or to export."""
    held_from: str | None = None
    """Marks a faint reference from other settings, and names the legend entry of the curve that it once was."""


@dataclass(frozen=True)
class Mark:
    """A labelled point."""

    x: float
    y: float
    text: str = ""
    tone: Tone = "ink"
    side: Literal["above", "below", "left", "right"] = "above"
    dot: bool = True


@dataclass(frozen=True)
class Rule:
    """A line across the chart, at this x or at this y."""

    x: float | None = None
    y: float | None = None
    text: str = ""


@dataclass(frozen=True)
class Band:
    low: float
    high: float
    text: str = ""


@dataclass(frozen=True)
class Handle:
    """A grip that moves a setting, by pointer or by keyboard. Its coordinate is ``zero + unit * value``."""

    sets: str
    text: str
    """What it moves, as in "the target"."""
    x: float
    y: float | None = None
    """None puts it on the x axis."""
    along: Literal["x", "y"] = "x"
    zero: float = 0
    unit: float = 1
    entry: int | None = None
    """Which of the setting's numbers it moves, if that has several."""
    also: Mapping[str, str] = field(default_factory=dict)
    """The choices that make the setting count, which a move sets too."""
    tone: Tone = "ink"


@dataclass(frozen=True)
class Heatmap:
    """``z[j, i]`` at evenly spaced ``x[i]`` and ``y[j]``; the colours part at z = 0."""

    x: Floats
    y: Floats
    z: Floats
    scale: Axis
    tones: tuple[Tone, Tone]
    """Of the negative and of the positive values."""
    exponent: int = 0
    """z is in units of 10^exponent."""
    sets: tuple[str, str] | None = None
    """The parameters that a click sets to its x and y."""


@dataclass(frozen=True)
class Chart:
    key: str
    x: Axis
    y: Axis
    curves: Sequence[Curve] = ()
    title: str = ""
    subtitle: str = ""
    marks: Sequence[Mark] = ()
    rules: Sequence[Rule] = ()
    bands: Sequence[Band] = ()
    heatmap: Heatmap | None = None
    width: float = 1
    """Relative to the other charts of the panel."""
    handles: Sequence[Handle] = ()


@dataclass(frozen=True)
class Drawing:
    """One that is finished and has no charts is a note: its caption says why there is nothing to draw."""

    charts: Sequence[Chart] = ()
    caption: str = ""
    headline: str = ""
    readings: Mapping[str, str] = field(default_factory=dict)
    """A value to print beside a curve's label in the legend."""
    progress: float = 1
    """Below 1 while more is to come."""
    awaited: Sequence[str] = ()
    """Keys of charts that are still to come."""
    failure: str = ""


WAITING = Drawing(progress=0)
"""The first step of a panel that has nothing to show within a frame."""
