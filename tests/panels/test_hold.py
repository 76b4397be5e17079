"""Held curves are the panel's own at the held settings."""

from dataclasses import replace

import numpy as np

from cwdash.panels import PANELS
from cwdash.panels.shared import hold
from cwdash.panels.shared.drawing import Axis, Chart, Curve, Drawing
from cwdash.settings import Settings


def steps(panel, settings):
    return list(hold.drawings(panel, panel.scene(settings), hold.held_scene(panel, settings)))


def test_held_curves_are_those_of_the_held_settings_and_both_stay_in_view():
    panel, then = PANELS["mfpt"], Settings(N=50)
    now = then.changed(hold="on").changed(N=400)
    *partial, drawing = steps(panel, now)
    assert all(each.progress < 1 for each in partial)
    assert drawing.progress == 1
    for chart, old, new in zip(drawing.charts, panel.finished(then).charts, panel.finished(now).charts, strict=True):
        faint = [curve for curve in chart.curves if curve.held_from]
        assert {curve.legend for curve in faint} == {"held at N = 50"}
        for curve, original in zip(faint, old.curves, strict=True):
            np.testing.assert_array_equal(curve.y, original.y)
        assert len(chart.curves) == len(faint) + len(new.curves)
        assert (chart.y.low, chart.y.high) == (min(old.y.low, new.y.low), max(old.y.high, new.y.high))


def test_a_chart_that_widens_to_both_wells_is_not_labelled_as_one():
    whole, close = steps(PANELS["equilibrium"], Settings.of(beta=2, N=10_000, hold="N:100"))[-1].charts
    assert (whole.x.label, whole.x.low < -0.96, whole.x.high > 0.96) == ("m", True, True)
    assert (close.x.label, close.x.low > 0.9) == ("m, right well", True)
    assert close.curves[0].held_from


def test_held_curves_follow_a_chart_to_a_logarithmic_axis_and_back():
    x = np.array([0.0, 1.0])

    def drawing(y, log):
        axes = Axis("a", "a", 0, 1), Axis.around("cost", "cost", [y], log=log)
        return Drawing([Chart("growth", *axes, [Curve("DB", x, np.array(y))])])

    linear, logarithmic = drawing([0.0, 1000.0], False), drawing([-1.0, 1.0], True)
    chart = hold.merged(logarithmic, linear, "held").charts[0]
    assert (chart.curves[0].y.tolist(), chart.y.high > 3) == ([-np.inf, 3], True)
    np.testing.assert_allclose(hold.merged(linear, logarithmic, "held").charts[0].curves[0].y, [0.1, 10])


def test_held_curves_are_computed_once():
    asked = []

    def draw(scene):
        asked.append(scene.settings.N)
        return PANELS["rates"].draw(scene)

    panel = replace(PANELS["rates"], draw=draw)
    for N in (30, 40, 50):
        steps(panel, Settings.of(N=N, hold="N:20"))
    assert asked == [30, 20, 40, 50]


def test_a_curve_that_has_not_moved_gets_no_reference():
    drawing = steps(PANELS["potential"], Settings.of(N=200, hold="N:100"))[-1]
    V = drawing.charts[0].curves[0]
    assert not V.held_from


def test_held_settings_that_fail_leave_the_present_curves():
    def draw(scene):
        if scene.settings.N == 20:
            raise ValueError("too few")
        yield Drawing(PANELS["rates"].finished(scene.settings).charts, "Rates.")

    drawing = steps(replace(PANELS["rates"], draw=draw), Settings.of(hold="N:20"))[-1]
    assert drawing.charts
    assert drawing.caption == "Rates. The held curves are left out: too few"
