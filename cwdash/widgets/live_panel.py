"""A panel made of a user's function from the model to curves."""

import inspect
import re
import textwrap
from collections.abc import Callable, Iterator, Mapping
from itertools import cycle, product
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from ..numerics import checks
from ..numerics.arrays import Floats
from ..panels.shared.drawing import Axis, Chart, Curve, Dash, Drawing, Tone
from ..panels.shared.panel import Panel
from ..panels.shared.scene import Scene

Curves = Callable[[Any], Mapping[Any, tuple[ArrayLike, ArrayLike]]]

_MOST_POINTS = 1_000_000
_MOST_MARKED_POINTS = 40
_OTHER_TONES: tuple[Tone, ...] = ("ink", "green", "purple", "gold")


def live_panel(function: Curves, title: str, xlabel: str, ylabel: str, logx: bool, logy: bool) -> Panel:
    name = getattr(function, "__name__", "")
    name = name if name.isidentifier() else ""

    def draw(scene: Scene) -> Iterator[Drawing]:
        curves, negative = [], 0
        points = _points(function(scene.model))
        for (label, (x, y)), (tone, dash) in zip(points.items(), _styles(list(points)), strict=True):
            lost = (logx & (x <= 0)) | (logy & (y < 0))
            negative += int(lost.sum())
            with np.errstate(divide="ignore", invalid="ignore"):
                x, y = np.log10(x) if logx else x, np.log10(y) if logy else y
            x, y = x[np.isfinite(x)], y[np.isfinite(x)]
            curves.append(Curve(label, x, y, tone, dash, marker="dot" if x.size <= _MOST_MARKED_POINTS else None))
        across = Axis.around("x", xlabel, [curve.x for curve in curves], log=logx)
        up = Axis.around("y", ylabel, [curve.y for curve in curves], log=logy)
        caption = f"Points that are not positive cannot be shown on a log axis: {negative:,}." if negative else ""
        yield Drawing([Chart("live", across, up, curves)], caption)

    def recipe(scene: Scene) -> str:
        try:
            source = textwrap.dedent(inspect.getsource(function)) if inspect.isfunction(function) and name else ""
        except OSError:
            source = ""
        if not source:
            return "# Run this where your function is defined, under the name `function`.\ncurves = function(model)"
        return f"# Whatever else your function uses must be defined too.\n{source}\ncurves = {name}(model)"

    heading = title or name.replace("_", " ").strip().capitalize() or "Your curves"
    return Panel("live", heading, draw, [], "", recipe, ignores=["show", "refresh"], needs=())


def _points(result: object) -> dict[str, tuple[Floats, Floats]]:
    if not isinstance(result, Mapping) or not result:
        raise ValueError(f"the function must return {{label: (x, y)}}, not {checks.brief(result)}")
    points = {str(label): _pair(checks.brief(label), pair) for label, pair in result.items()}
    checks.at_most("the curves", sum(x.size for x, _ in points.values()), _MOST_POINTS)
    return points


def _pair(label: str, pair: Any) -> tuple[Floats, Floats]:
    try:
        x, y = (np.atleast_1d(each) for each in pair)
        if np.iscomplexobj(x) or np.iscomplexobj(y):
            raise TypeError
        x, y = x.astype(float), y.astype(float)
    except (TypeError, ValueError):
        raise ValueError(f"the curve {label} must be a pair (x, y) of real numbers, not {checks.brief(pair)}") from None
    if x.ndim != 1 or y.shape not in (x.shape, (1,)):
        raise ValueError(f"the curve {label} must have one y for each x, not shapes {x.shape} and {y.shape}")
    return x, np.resize(y, x.shape)


def _styles(labels: list[str]) -> list[tuple[Tone, Dash]]:
    """Blue and orange keep their meaning, so they go only to labels that name DB or SDB."""
    dashes = get_args(Dash)
    others = cycle((tone, dash) for dash, tone in product(dashes, _OTHER_TONES))
    named = {"DB": cycle(product(["db"], dashes)), "SDB": cycle(product(["sdb"], dashes))}
    found = ({*re.findall(r"\bS?DB(?![a-z])", label)} for label in labels)
    return [next(named[each.pop()] if len(each) == 1 else others) for each in found]  # type: ignore[misc, unused-ignore]
