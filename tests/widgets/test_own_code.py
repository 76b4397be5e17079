"""Widgets of a user's own model, and of a user's own curves."""

import io

import numpy as np
import pandas as pd
import pytest

import cwdash as cw
from tests.widgets.talking import Browser, curves


def parabola(N, beta, h):
    if beta > 2:
        raise KeyError("too cold")
    return cw.Landscape(lambda m: beta * m**2 - h * m, lambda m: 2 * beta * m - h, N)


def missing(app):
    return set(app.settings) - set(app._page["parameters"])


def test_a_function_keeps_the_sliders_and_its_failure_shows():
    browser = Browser(app := cw.panel("potential", model=parabola), "model=drawn")
    assert (missing(app), app._page["presets"], app.model) == ({"model", "heights", "rule"}, {}, parabola)
    failed = browser.set(beta=3)
    assert failed["drawings"]["potential"]["failure"] == failed["status"]["facts"][0] == "KeyError: 'too cold'"
    state = browser.set(beta=2, h=0.5)
    m, V = curves(state, "potential")["V(m)"]
    np.testing.assert_allclose(V, 2 * m**2 - 0.5 * m)
    assert state["call"] == "cw.panel('potential', model=parabola, beta=2.0, N=100, h=0.5)"
    assert set(pd.read_csv(io.StringIO(browser.file("potential", "csv"))).model) == {"own"}


def test_what_does_not_apply_to_a_fixed_chain_is_left_out_with_the_reason():
    moran = cw.BirthDeath([0, 1, 1, 0], [0, 1, 1, 0])
    with pytest.warns(UserWarning, match="beta is not used, as the model is fixed"):
        app = cw.dashboard(model=moran, beta=2)
    assert missing(app) == {"beta", "N", "h", "show", "model", "heights", "rule"}
    assert "start" not in app._page["tabs"]
    assert repr(app) == "cw.dashboard(model=<your BirthDeath>)"
    browser = Browser(app)
    assert browser.hello["query"] == ""
    assert "no equilibrium" in browser.hello["drawings"]["equilibrium"]["caption"]
    assert "no equilibrium" in browser.ask(type="export", panel="equilibrium", format="csv")["failure"]
    with pytest.raises(ValueError, match="N does not apply, as the model is fixed"):
        cw.controls(app, "N")


def test_the_model_can_be_replaced():
    app = cw.panel("potential", h=0.25)
    for model, left_out, potential in [
        (parabola(10, 1, 0), 6, lambda m: m**2),
        (cw.CurieWeiss, 3, cw.CurieWeiss(100, 1.2, h=0.25).potential),  # whose third argument is J, not h
        ("curie_weiss", 0, cw.CurieWeiss(100, 1.2, h=0.25).potential),
    ]:
        app.model = model
        m, V = curves(Browser(app).hello, "potential")["V(m)"]
        np.testing.assert_allclose(V, potential(m))
        assert len(missing(app)) == left_out


def weights(model):
    if model.N == 13:
        raise RuntimeError("unlucky")
    return {"DB": (model.m, cw.DBChain(model).equilibrium(model.m)), "=1+1": ([-1, 0, 1], [-1, 0, 10])}


def test_a_live_panel_draws_recovers_and_exports():
    browser = Browser(cw.live(weights, logy=True, beta=0))
    assert browser.set(N=13)["drawings"]["live"]["failure"] == "RuntimeError: unlucky"
    state = browser.set(N=2)
    drawn = curves(state, "live")
    np.testing.assert_allclose(10 ** drawn["DB"][1], [0.25, 0.5, 0.25])
    np.testing.assert_array_equal(drawn["=1+1"][1], [np.nan, -np.inf, 1])
    assert "cannot be shown on a log axis: 1." in state["drawings"]["live"]["caption"]
    table = pd.read_csv(io.StringIO(browser.file("live", "csv")))
    assert (list(table.series.unique()), table.log10_y.iloc[-1]) == (["DB", "'=1+1"], 1)
    exec(browser.file("live", "python"), names := {})
    np.testing.assert_allclose(names["curves"]["DB"][1], [0.25, 0.5, 0.25])


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (None, "must return {label: (x, y)}, not None"),
        ({"a": [1, 2, 3]}, "'a' must be a pair (x, y) of real numbers"),
        ({"a": ([1], [1j])}, "'a' must be a pair (x, y) of real numbers"),
        ({"a": ([1, 2, 3], [1, 2])}, "one y for each x, not shapes (3,) and (2,)"),
    ],
)
def test_a_live_panel_says_what_is_wrong_with_a_result(result, message):
    assert message in Browser(cw.live(lambda model: result)).hello["drawings"]["live"]["failure"]


def test_a_function_that_is_assigned_again_is_computed_afresh():
    def tilted(N, beta, h):
        return parabola(N, beta, slope)

    slope = 0
    app = cw.panel("potential", model=tilted)
    for slope in (0.1, 0.3):
        app.model = tilted
        m, V = curves(Browser(app).hello, "potential")["V(m)"]
        np.testing.assert_allclose(V, 1.2 * m**2 - slope * m, atol=1e-15)
