"""The Level-2 panel: its interpolated curve, its axes and its words."""

import numpy as np
import pytest

import cwdash as cw
from cwdash.panels import PANELS
from cwdash.panels.shared.perturbations import chosen_perturbation
from cwdash.panels.shared.scene import NAMES
from cwdash.settings import Settings
from tests.physics.cases import LANDSCAPES

PANEL = PANELS["level2"]
slow = pytest.mark.slow


def growth(drawing):
    chart = drawing.charts[-1]
    return chart, {curve.label: curve for curve in chart.curves}


@pytest.mark.parametrize(
    ("values", "model"),
    [
        ({}, None),
        ({"shape": "tilt", "a": -0.3, "refresh": 0.01}, LANDSCAPES["flat stretches"](60)),
        ({"shape": "bump", "height": 0.02}, cw.BirthDeath.from_energies([0, 2, 1, 3, 0], [0, 0.1, 0.5, 0.7, 2])),
        pytest.param({"shape": "temperature", "a": 0.5, "beta": 0.5, "N": 3000}, None, marks=slow),
        pytest.param({"shape": "temperature", "beta": 1}, None, marks=slow),
        pytest.param({"shape": "bump", "height": -0.01, "N": 2000, "refresh": 3}, None, marks=slow),
        pytest.param({"a": -0.5, "rule": "metropolis", "h": 0.1}, None, marks=slow),
        pytest.param({"shape": "tilt", "a": 0.005}, LANDSCAPES["ten wells"](500), marks=slow),
    ],
)
def test_the_cost_curve_is_right_to_the_digits_shown(values, model):
    scene = PANEL.scene(Settings.of(**values), own_model=model)
    chart, curves = growth(PANEL.finished(scene.settings, own_model=model))
    for kind in scene.kinds:
        curve = curves[NAMES[kind]]
        assert curve.x.size >= 33
        assert (np.diff(curve.x) > 0).all()
        for size, shown in zip(curve.x[1::7], curve.y[1::7], strict=True):
            exact = scene.sampler(kind).level2(chosen_perturbation(scene, size))
            assert (10**shown if chart.y.log else shown) == pytest.approx(exact, rel=2e-5, abs=0)


def test_a_cost_that_would_lie_on_the_axis_gets_a_logarithmic_one_but_not_in_an_export():
    settings = Settings.of(beta=1, N=100_000, show="continuum")
    chart, curves = growth(PANEL.finished(settings))
    assert chart.y.log
    assert curves["DB diffusion"].y[-1] > chart.y.low + 0.2 * (chart.y.high - chart.y.low)
    chart, curves = growth(PANEL.finished(settings, full_resolution=True))
    assert not chart.y.log
    assert set(np.arange(-6, 7) / 4 * settings.a) <= set(curves["DB diffusion"].x)


def test_the_bump_has_a_handle_in_the_models_own_domain():
    drawing = PANEL.finished(Settings.of(shape="bump", centre=0.5), own_model=LANDSCAPES["flat"](30))
    (handle,) = drawing.charts[0].handles
    assert (handle.sets, handle.x, handle.zero, handle.unit) == ("centre", 2.25, 1.5, 1.5)
    assert "where it is not climbing" in drawing.caption


def test_a_refresh_rate_lifts_the_ban():
    banned, allowed = (PANEL.finished(Settings.of(shape="tilt", show="continuum", refresh=rate)) for rate in (0, 1))
    assert banned.charts[0].bands
    assert not allowed.charts[0].bands
    assert "∞" in banned.headline
    assert "∞" not in allowed.headline + allowed.caption


@pytest.mark.parametrize("model", [None, LANDSCAPES["flat"](30)])
def test_an_error_that_changes_nothing_costs_nothing(model):
    drawing = PANEL.finished(Settings.of(a=0.2 if model else 0), own_model=model)
    assert drawing.headline == "no error, no cost"
    assert [mark.y for mark in drawing.charts[-1].marks] == [0] * 4
