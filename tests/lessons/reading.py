"""Reads the lessons as a student does, so that tests can hold their prose against the library.

In an exercise, a code span such as `β = 1, N = 100` moves controls of the panel above it, and a bold
number is a result. No other numeral stands in the prose outside formulas, titles and references.
"""

import re
from dataclasses import dataclass
from functools import cache, cached_property
from unittest import mock

import nbformat
import numpy as np
import pytest

import cwdash as cw
from cwdash.panels import PANELS
from cwdash.panels.shared import status
from cwdash.settings import PARAMETERS, Settings
from tests.hosts import NOTEBOOKS

LESSONS = sorted(path.name for path in NOTEBOOKS.glob("0*.ipynb"))
NUMBER = r"−?\d+(?:\.\d+)?(?:×10[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)?"
RESULT = re.compile(rf"\*\*({NUMBER})\*\*")
STEP = re.compile(r"`([^`\n]+ = [^`\n]+)`")
LISTING = re.compile(r"```python\n(.*?)```", re.DOTALL)
_PLAIN = str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789")


def cells(lesson):
    return nbformat.read(NOTEBOOKS / lesson, as_version=4).cells


def run(code):
    """The variables that some code leaves."""
    variables = {"cw": cw, "display": mock.Mock()}
    exec(code, variables)
    return variables


def value_of(written):
    return float(written.replace("×10", "e").translate(_PLAIN))


def rounds_to(written):
    """Whatever rounds to this. In a whole number, zeros after the third digit only hold places."""
    digits, _, exponent = written.lstrip("−").partition("×10")
    decimals = len(digits.partition(".")[2]) or -min(len(digits) - len(digits.rstrip("0")), max(len(digits) - 3, 0))
    return pytest.approx(value_of(written), abs=0.5 * 10.0 ** (int(exponent.translate(_PLAIN) or 0) - decimals))


@dataclass(frozen=True)
class Printed:
    """A result that the student is to find among the words of a panel."""

    value: float
    words: str


@dataclass(frozen=True)
class View:
    """A widget of a lesson, at some position of its controls."""

    panels: tuple[str, ...]
    settings: Settings

    def after(self, step):
        """The view after a step, which names controls and options as the page does."""
        settings = self.settings
        for symbol, text in (each.split(" = ") for each in step.split(", ")):
            (key,) = (key for key in self._controls(settings) if PARAMETERS[key].symbol == symbol)
            options = {label: value for value, label in getattr(PARAMETERS[key], "options", {}).items()}
            settings = settings.changed(**{key: options[text] if options else text})
        return View(self.panels, settings)

    def with_raised(self, *entries):
        """The view after these handles of a drawn landscape are dragged as high as they go."""
        top = PARAMETERS["heights"].each.high
        heights = [top if entry in entries else height for entry, height in enumerate(self.settings.heights)]
        return View(self.panels, self.settings.changed(heights=heights))

    def _controls(self, settings):
        for key in {key for name in self.panels for key in PANELS[name].reads}:
            when = getattr(PARAMETERS[key], "when", None)
            if not when or getattr(settings, when[0]) in when[1]:
                yield key

    @cached_property
    def model(self):
        settings = self.settings
        if settings.model == "drawn":
            m = np.linspace(-1, 1, len(settings.heights))
            return cw.Landscape.through(m, settings.beta * np.array(settings.heights), settings.N)
        return cw.CurieWeiss(settings.N, settings.beta, h=settings.h)

    @property
    def db(self):
        return cw.DBChain(self.model)

    @property
    def sdb(self):
        return cw.SDBChain(self.model, refresh=self.settings.refresh)

    @cached_property
    def drawings(self):
        return [PANELS[name].finished(self.settings) for name in self.panels]

    def prints(self, value):
        words = status.facts(PANELS[self.panels[0]].scene(self.settings))
        for drawing in self.drawings:
            words += [drawing.headline, drawing.caption, *drawing.readings.values()]
            words += [chart.subtitle for chart in drawing.charts]
        return Printed(value, " | ".join(words))

    def curve(self, chart_key, label):
        """(x, y) as the axes label them."""
        (chart,) = (chart for drawing in self.drawings for chart in drawing.charts if chart.key == chart_key)
        (curve,) = (curve for curve in chart.curves if curve.label == label)
        return 10**curve.x if chart.x.log else curve.x, 10**curve.y if chart.y.log else curve.y

    def hover(self, chart_key, label, x):
        return np.interp(x, *self.curve(chart_key, label))


@dataclass(frozen=True)
class Exercise:
    text: str
    code: str
    """Of the cell above."""
    views: list[View]
    """One for each step."""

    def says(self, *results):
        """Check every bold number, in order."""
        written = RESULT.findall(self.text)
        values = [float(getattr(each, "value", each)) for each in results]
        assert values == list(map(rounds_to, written)), f"the lesson says {written}, the library {values}"
        for text, result in zip(written, results, strict=True):
            if isinstance(result, Printed):
                on_screen = map(value_of, re.findall(NUMBER, result.words))
                assert value_of(text) in on_screen, f"{text} is not in: {result.words}"


def _opening_view(code):
    views = []

    def panel(*names, **settings):
        views.append(View(names, Settings.of(**settings)))

    with mock.patch.multiple(cw, panel=panel, controls=mock.DEFAULT):
        run(code)
    return views[0] if views else None


@cache
def exercises():
    """By number. Controls stay where the exercise before left them."""
    found = {}
    for cell in (cell for lesson in LESSONS for cell in cells(lesson)):
        if cell.cell_type == "code":
            code, view = cell.source, _opening_view(cell.source)
        elif title := re.match(r"### Exercise (\d\.\d)", cell.source):
            steps = STEP.findall(cell.source) if view else []
            found[title[1]] = Exercise(cell.source, code, [view := view.after(step) for step in steps])
    return found
