"""The Level-1 panel asks for fewer digits than the library gives, and chooses its own points and ranges."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import cwdash as cw
from cwdash.panels import PANELS
from cwdash.panels.shared.observables import QUANTITIES
from cwdash.panels.shared.scene import NAMES
from cwdash.settings import Settings

PANEL = PANELS["level1"]


def charts(settings):
    return {chart.key: (chart, {c.label: c for c in chart.curves}) for chart in PANEL.finished(settings).charts}


@pytest.mark.parametrize(
    "values",
    [
        {},
        pytest.param({"model": "drawn", "refresh": 1, "observable": "m2"}, marks=pytest.mark.slow),
        pytest.param({"N": 1000, "beta": 1, "rule": "glauber"}, marks=pytest.mark.slow),
    ],
)
def test_points_are_right_to_four_digits_and_lines_to_a_pixel(values):
    settings = Settings.of(**values)
    (chart, curves), observable = charts(settings)["rate"], QUANTITIES[settings.observable].function
    for sampler in PANEL.scene(settings).dynamics:
        curve = curves[NAMES[type(sampler)]]
        x, y = curve.x[curve.y < chart.y.high], curve.y[curve.y < chart.y.high]
        assert_allclose(y[::3], sampler.rate_function(x[::3], observable), rtol=5e-5, atol=1e-12)
        middles = (x[1:] + x[:-1]) / 2
        off = ((y[1:] + y[:-1]) / 2 - sampler.rate_function(middles, observable)) / chart.y.high
        steepness = np.diff(y) / chart.y.high / (np.diff(x) / (chart.x.high - chart.x.low)) / 2
        assert (off / np.hypot(1, steepness)).max() < 1 / 250


def test_the_floor_between_two_wells_and_its_gaussian_can_be_seen():
    chart, curves = charts(Settings.of(show="chains"))["rate"]
    well = PANEL.scene(Settings()).model.minima[1]
    for label in ("DB chain", "DB chain, Gaussian"):
        assert np.interp(well, curves[label].x, curves[label].y) > chart.y.high / 12


@pytest.mark.parametrize("key", ["level1", "run_length"])
def test_a_particle_that_never_turns_is_explained(key):
    drawing = PANELS[key].finished(Settings.of(model="drawn", heights=[0] * 9, show="continuum"))
    assert "only bounces between the walls" in drawing.caption
    assert drawing.headline == ""


def three_wells(N, beta, h):
    V = beta * np.polynomial.Polynomial([0, -h, 0.24, 0, -0.8, 0, 0.65])
    return cw.Landscape(V, V.deriv(), N, domain=(-1.1, 1.1))


@pytest.mark.parametrize(
    ("values", "model"),
    [
        ({}, None),
        ({"beta": 0.5, "observable": "m2"}, None),
        ({"h": 0.02}, None),
        ({"h": 0.005}, three_wells),
        ({"N": 1000, "beta": 1.5, "h": 0.05}, None),
    ],
)
def test_the_caption_quotes_an_average_at_which_both_curves_are_on_the_chart(values, model):
    settings = Settings.of(show="chains", **values)
    drawing = PANEL.finished(settings, own_model=model)
    quoted = re.search(r"averages (\S+) fall e-fold in a time (\S+) under DB and (\S+) under", drawing.caption)
    digits = str.maketrans("−⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789", ",")
    value, *times = (float(each.replace("×10", "e").translate(digits)) for each in quoted.groups())
    chart = drawing.charts[1]
    assert chart.x.low < value < chart.x.high
    for sampler, time in zip(PANEL.scene(settings, own_model=model).pair, times, strict=True):
        cost = sampler.rate_function(value, QUANTITIES[settings.observable].function)
        assert cost < chart.y.high
        assert time == pytest.approx(1 / cost, rel=5e-3)


def test_the_continuums_mean_may_lie_outside_the_chains_view():
    _, curves = charts(Settings.of(N=2, beta=3, rule="metropolis", observable="m2"))["rate"]
    assert curves["DB diffusion"].x.size >= 2


def test_a_bias_whose_square_underflows_is_still_drawn():
    chart, curves = charts(Settings.of(N=1200, beta=2, show="chains"))["scgf"]
    assert 0 < chart.x.high < 1e-162
    assert curves["DB chain"].y.max() > chart.y.high / 50


@pytest.mark.parametrize("values", [{"beta": 0.7}, {"beta": 1.5, "h": 0.05}, {"beta": 2, "observable": "abs_m"}])
def test_a_curve_leaves_its_chart_by_a_side_or_by_the_top(values):
    chart, curves = charts(Settings.of(N=500, show="chains", **values))["rate"]
    for curve in (curves["DB chain"], curves["SDB chain"]):
        assert curve.x[0] <= chart.x.low or curve.y[0] > chart.y.high
        assert curve.x[-1] >= chart.x.high or curve.y[-1] > chart.y.high


def test_a_corner_of_the_scgf_is_drawn_to_a_pixel():
    settings = Settings.of(N=305, beta=1.9, h=-0.5, refresh=0.06, observable="abs_m", show="chains")
    (chart, curves), chain = charts(settings)["scgf"], PANEL.scene(settings).pair.sdb
    k = np.linspace(-300, -100, 21)
    drawn = np.interp(k, curves["SDB chain"].x, curves["SDB chain"].y)
    assert_allclose(drawn, chain.scgf(k, np.abs) - k * chain.mean(np.abs), rtol=0, atol=chart.y.high / 250)


def test_a_gaussian_bias_that_underflows_is_not_asked_for():
    heights = (0.025, 0.25, 0.067, 0.179, 0.205, 0.191, 0.036, 0, 0)
    values = {"N": 19_280, "beta": 0.4753, "h": -0.0839, "observable": "abs_m", "show": "continuum"}
    caption = PANEL.finished(Settings.of(model="drawn", heights=heights, **values)).caption
    assert "too small to draw" in caption
    assert "left out" not in caption
