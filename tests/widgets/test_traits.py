"""The settings as traits, and the stock controls that are linked to them."""

import json
import pickle
import subprocess
import sys
import threading

import ipywidgets
import numpy as np
import pytest

import cwdash as cw
from cwdash.settings import PARAMETERS
from tests.widgets.talking import Browser, curves


def test_every_setting_is_a_trait_that_the_page_follows():
    app = cw.panel("potential", "rates", beta="1,5", N=1e3)
    assert {key: getattr(app, key) for key in PARAMETERS if app.has_trait(key)} == app.settings
    assert list(app.settings) == list(PARAMETERS)
    browser = Browser(app)
    app.beta = 0.5
    m, V = curves(browser.states[-1], "potential")["V(m)"]
    np.testing.assert_allclose(V, cw.CurieWeiss(1000, 0.5).potential(m))
    with app.hold_trait_notifications():
        app.beta, app.N = 2, 10
    app.update(h=0.1, flips="on")
    browser.settle()
    assert [(each["values"]["beta"], each["values"]["N"]) for each in browser.states[2:]] in ([(2, 10)], [(2, 10)] * 2)
    assert (browser.states[-1]["values"]["h"], app.flips) == (0.1, True)


def test_a_drag_reaches_observers_and_links_and_gets_one_reply():
    app, slider, seen = cw.panel("potential"), ipywidgets.FloatSlider(max=3), []
    ipywidgets.link((app, "beta"), (slider, "value"))
    app.observe(lambda change: seen.append((change.old, change.new)), "beta")
    app.observe(lambda change: setattr(app, "h", change.new / 10), "beta")
    browser = Browser(app)
    reply = browser.set(beta=1.7)
    slider.value = 1.7000000000000002  # as the browser's copy of the slider sends it back
    assert (seen, app.beta, reply["values"]["h"]) == ([(1.2, 1.7)], 1.7, 0.17)
    assert len(browser.states) == 2
    assert list(reply["drawings"]) == ["potential"]


def test_an_observer_that_raises_does_not_leave_the_page_waiting():
    app = cw.panel("potential")
    browser = Browser(app)
    app.observe(lambda change: 1 / 0, "beta")
    assert browser.set(beta=2)["values"]["beta"] == app.beta == 2


def test_many_assignments_leave_no_backlog():
    drawn, drawing, go_on = [], threading.Event(), threading.Event()

    def slow(model):
        drawn.append(model.N)
        if model.N == 2:
            drawing.set()
            go_on.wait(30)
        return {"N": ([0], [model.N])}

    browser = Browser(app := cw.live(slow))
    app.N = 2
    assert drawing.wait(30)
    for N in range(3, 60):
        app.N = N
    go_on.set()
    assert (browser.states[-1]["values"]["N"], drawn) == (59, [100, 2, 59])


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("beta", -1, "beta must be a finite number from 0 to 3, not -1"),
        ("N", 10.5, "N must be a whole number"),
        ("rule", "heat", "rule must be one of"),
        ("focus", "mfpt", "focus must be one of potential, not 'mfpt'"),
        ("hold", "beta:9", "in hold, beta must be"),
        ("model", 3, "model must be a Model, a function"),
        ("model", lambda N: N, "cannot be called so"),
        ("model", lambda N, beta, h: None, "must return a Model, not None"),
    ],
)
def test_a_bad_value_raises_and_changes_nothing(key, value, message):
    app = cw.panel("potential")
    before = app.settings
    app.observe(lambda change: pytest.fail(f"{change.name} changed"))

    def together():
        with app.hold_trait_notifications():
            app.h = 0.1
            setattr(app, key, value)

    for attempt in (
        lambda: setattr(app, key, value),
        lambda: app.update(h=0.1, **{key: value}),
        together,
        lambda: cw.panel("potential", **{key: value}),
    ):
        with pytest.raises(ValueError, match=message):
            attempt()
        assert app.settings == before


def test_a_misspelling_suggests_the_nearest():
    app = cw.panel("potential")
    for attempt in (lambda: cw.dashboard(betta=1), lambda: app.update(betta=1), lambda: cw.controls(app, "betta")):
        with pytest.raises(ValueError, match="did you mean beta"):
            attempt()
    with pytest.raises(ValueError, match=r"must be one of potential, rates.*did you mean potential"):
        cw.panel("potentail")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("name", "nearest"), [("Beta", ["beta"]), ("state", ["start"]), ("lecture", [])])
def test_any_attribute_is_kept_and_a_likely_misspelling_is_pointed_out_once(name, nearest, caplog):
    app = cw.panel("potential")
    before = app.settings
    for value in (1, 2):
        setattr(app, name, value)
        assert (getattr(app, name), app.settings) == (value, before)
    assert [(record.levelname, record.message) for record in caplog.records] == [
        ("WARNING", f"there is no setting “{name}”: did you mean {key}? It is kept as an ordinary attribute.")
        for key in nearest
    ]


def test_focus_is_a_setting_and_still_a_widgets_method():
    assert [key for key in PARAMETERS if hasattr(ipywidgets.DOMWidget, key)] == ["focus"]
    browser = Browser(app := cw.panel("potential", "rates"), "focus=level2")
    assert browser.hello["notices"] == ["focus must be one of potential, rates, not 'level2'"]
    app.focus = "rates"
    assert (app.focus, list(browser.set(beta=2)["drawings"])) == ("rates", ["rates"])
    app.focus()
    assert browser.messages[-1]["do"] == "focus"


def test_held_curves_stay_while_the_sliders_move():
    browser = Browser(app := cw.panel("potential", beta=2))
    app.hold = True
    browser.settle()
    m, V = curves(browser.set(beta=0.5), "potential")["V(m), held"]
    np.testing.assert_allclose(V, cw.CurieWeiss(100, 2).potential(m))


def test_the_repr_and_a_pickle_rebuild_the_widget():
    for app in (
        cw.dashboard(beta=1, tab="race", model="drawn", heights="funnel", hold="on", focus="mfpt"),
        cw.panel("mfpt", "rates", controls=False, model=cw.CurieWeiss),
        cw.panel("mfpt", model=cw.CurieWeiss(10, 2, J=0.5), refresh=1),
    ):
        app.copy = "plus"
        for again in (eval(repr(app)), pickle.loads(pickle.dumps(app))):
            assert (repr(again), again._page["tabs"]) == (repr(app), app._page["tabs"])
            assert again.settings | {"model": 0} == app.settings | {"model": 0}
        assert app._repr_mimebundle_()[0]["text/plain"] == repr(app)


def test_a_saved_notebook_holds_no_plots():
    app = cw.panel("potential", "rates")
    saved = json.dumps(app.get_state(), default=str)
    Browser(app).set(N=10_000)
    assert json.dumps(app.get_state(), default=str) == saved
    assert len(saved) < 200_000


def test_every_setting_has_a_stock_control_that_works_both_ways():
    app = cw.dashboard(N=10)
    start = app.settings
    made = dict(zip(PARAMETERS, cw.controls(app, *PARAMETERS).children, strict=True))
    assert type(made["beta"]) is ipywidgets.FloatSlider
    assert app.settings == start
    for key, control in made.items():
        control = control.children[0] if key == "heights" else control
        assert type(control).__module__.startswith("ipywidgets.")
        shown = control.value
        if isinstance(shown, bool):
            control.value = not shown
        elif hasattr(control, "options"):
            control.index = (control.index + 1) % len(control.options)
        else:
            control.value = 10**control.max if hasattr(control, "base") else control.max
        assert getattr(app, key) != start[key], key
        setattr(app, key, start[key])
        assert control.value == shown, key


def test_what_a_stock_slider_sends_back_does_not_move_the_setting():
    first, second = cw.panel("mfpt", beta=1.234, N=1234, refresh=0.123), cw.panel("rates")
    beta, N, h, refresh = cw.controls([first, second], "beta", "N", "h", "refresh").children
    beta.value, N.value = 1.23, 1234.0000000000002  # rounded to the step, and by way of a logarithm
    assert (second.beta, second.N, second.refresh, refresh.label) == (1.234, 1234, 0.123, "0.123")
    beta.value, N.value, h.value = 1.0000000000000002, 316.22776, 5.551115123125783e-17 + 0.1
    h.value = 5.551115123125783e-17
    assert (second.beta, second.N, second.h) == (1, 316, 0)


def test_with_no_keys_the_controls_are_those_that_the_page_would_show():
    app = cw.panel("equilibrium", "mfpt", controls=False)
    made = {control.description: control for control in cw.controls(app).children}
    assert list(made)[:5] == ["β", "N", "h", "Scale", "Target"]
    assert made["m"].layout.display == "none"
    app.target = "custom"
    assert made["m"].layout.display is None
    assert not app._page["showsModel"]
    assert not any(panel["controls"] for panel in app._page["tabs"]["panels"])


def test_the_package_is_complete_and_a_visitors_kernel_does_not_import_bokeh():
    assert {*cw.__all__, "__version__"} <= set(dir(cw))
    code = """
import sys, cwdash as cw
from tests.widgets.talking import Browser
Browser(app := cw.panel("potential")).file("potential", "csv"), cw.controls(app), cw.live, cw.table("rates")
sys.exit("bokeh" in sys.modules or "scipy.optimize" in sys.modules)"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_stock_refresh_slider_shows_only_the_value_in_force():
    app = cw.panel("refresh", controls=False)
    [slider] = cw.controls(app, "refresh").children
    slider.value = 2
    assert (slider.description, slider.readout, app.refresh) == ("λ = 2", False, 2)
    app.refresh = 4.25
    assert (slider.description, slider.value) == ("λ = 4.25", 4.25)
