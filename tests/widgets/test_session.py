"""The kernel's side of the page, without a browser."""

import json
import math
import threading
import time
from dataclasses import replace

import pytest

import cwdash as cw
from cwdash.panels import LAYOUT, PANELS
from cwdash.panels.shared.drawing import WAITING, Drawing
from cwdash.settings import Settings
from cwdash.ui.layout import describe_state
from cwdash.ui.view import View
from cwdash.widgets.jobs import Jobs
from cwdash.widgets.session import Session


class Conversation:
    def __init__(self, tabs):
        self.messages = []
        self.session = Session(Settings(N=10), View(tabs), lambda message, _: self.messages.append(message))
        self.session.receive({"type": "hello", "query": ""})

    def set(self, **values):
        self.session.receive({"type": "set", "id": "mine", "values": values})
        return [each for each in self.messages if each.get("id") == "mine"][-1]


def test_only_panels_in_view_whose_settings_changed_are_drawn():
    talk = Conversation(LAYOUT)
    talk.session.wait()
    assert list(talk.set(scale="log")["drawings"]) == ["equilibrium"]
    assert talk.set(tab="start")["drawings"] == talk.set(tab="overview")["drawings"] == {}
    assert talk.set(tab="start", beta=2)["drawings"] == {}
    assert len(talk.set(tab="overview")["drawings"]) == 5
    talk.session.close()


def test_one_failure_leaves_the_other_panels_working():
    def fails_late(scene):
        yield WAITING
        raise cw.AccuracyError("too hard")

    panels = [
        replace(PANELS["rates"], draw=lambda scene: iter([1 / 0])),
        PANELS["potential"],
        replace(PANELS["mfpt"], draw=fails_late),
    ]
    talk = Conversation({"panels": [(panel, 4) for panel in panels]})
    talk.session.wait()
    first, late = talk.messages
    assert first["drawings"]["rates"]["failure"] == "division by zero"
    assert first["drawings"]["potential"]["charts"]
    assert late["drawings"]["mfpt"]["failure"] == "too hard"


@pytest.mark.parametrize("change", [{"beta": 2}, {"tab": "start"}])
def test_work_for_old_settings_is_dropped_and_never_sent(change):
    started, release, steps = threading.Event(), threading.Event(), []

    def slow(scene):
        yield WAITING
        started.set()
        release.wait(30)
        yield Drawing(caption=str(scene.settings.beta), progress=0.5)
        steps.append(scene.settings.beta)
        yield Drawing(caption=str(scene.settings.beta))

    panel = replace(PANELS["potential"], draw=slow)
    talk = Conversation({"overview": [(panel, 12)], "start": []})
    assert started.wait(30)
    talk.set(**change)
    release.set()
    talk.session.wait()
    captions = [each["drawings"]["potential"]["caption"] for each in talk.messages if each["type"] == "drawings"]
    assert (captions, steps) == ((["2.0"], [2.0]) if "beta" in change else ([], []))
    if "tab" in change:
        assert "potential" in talk.set(tab="overview")["drawings"]  # it was left unfinished


@pytest.mark.parametrize(
    "message",
    [
        {"type": "set", "values": {"N": 10**9, "beta": None, "h": [1], "tab": {}, "other": 1}},
        {"type": "set", "values": "N"},
        {"type": "export", "panel": "nothing", "format": "csv"},
        {"type": "next", "panel": "potential"},
        {"type": "hello"},
        {},
        [],
    ],
)
def test_a_bad_message_is_answered_and_changes_nothing(message):
    talk = Conversation({"panels": [(PANELS["potential"], 12)]})
    talk.session.receive(message)
    reply = json.loads(json.dumps(talk.messages[-1], allow_nan=False))
    assert reply["type"] == "refusal" or len(reply["problems"]) == 5
    assert talk.session.settings == Settings(N=10)


def test_an_enlarged_panel_computes_alone_whatever_the_tab():
    talk = Conversation({"overview": LAYOUT["overview"][:2], "race": LAYOUT["overview"][2:3]})
    assert list(talk.set(focus="equilibrium", beta=2)["drawings"]) == ["equilibrium"]
    assert list(talk.set(focus="")["drawings"]) == ["potential", "rates"]


def test_a_first_picture_is_sent_as_soon_as_there_is_one():
    [picture] = PANELS["potential"].drawings(PANELS["potential"].scene(Settings()))
    steps = [WAITING, WAITING, replace(picture, progress=0.1), picture]
    talk = Conversation({"panels": [(replace(PANELS["potential"], draw=lambda scene: iter(steps)), 12)]})
    talk.session.wait()
    assert [each["drawings"]["potential"]["progress"] for each in talk.messages[1:]] == [0.1, 1]


def test_the_status_line_explains_dashes_only_where_dynamics_are_dashed():
    def caveat(app):
        return describe_state(app._session.view, app._session.settings)["status"]["caveat"]

    assert caveat(cw.panel("mfpt")).startswith("Dashed")
    assert caveat(cw.panel("potential", "equilibrium")) == caveat(cw.dashboard(tab="race")) == ""


def test_a_single_move_sends_drawings_ahead_but_only_for_cards_that_the_page_has(monkeypatch):
    monkeypatch.setattr("cwdash.widgets.session._SECONDS_TO_FINISH_AT_ONCE", math.inf)
    monkeypatch.setattr("cwdash.widgets.session._SECONDS_BETWEEN_MOVES_OF_A_DRAG", 0)
    talk = Conversation(LAYOUT)

    def answer(single=True, **values):
        talk.session.wait()
        talk.messages.clear()
        talk.session.receive({"type": "set", "id": 1, "values": values, "single": single})
        talk.session.wait()
        return [(each["type"], *each["drawings"]) for each in talk.messages]

    ahead = "potential", "rates", "equilibrium", "mfpt"
    assert answer(beta=2) == [("drawings", *ahead), ("state", "level2")]
    assert answer(single=False, beta=1) == [("state", *ahead, "level2"), ("drawings", "level2")]
    assert answer(tab="fluctuations")[0] == ("state", "level1", "run_length")


def test_a_single_move_leaves_a_panel_that_warns_of_long_steps_to_the_background(monkeypatch):
    monkeypatch.setattr("cwdash.widgets.session._SECONDS_BETWEEN_MOVES_OF_A_DRAG", 0)
    steps = [WAITING, Drawing(caption="done")]
    talk = Conversation({"panels": [(replace(PANELS["potential"], draw=lambda scene: iter(steps)), 12)]})
    talk.session.wait()
    talk.session.receive({"type": "set", "id": 1, "values": {"beta": 2}, "single": True})
    talk.session.wait()
    assert [each["drawings"]["potential"]["progress"] for each in talk.messages[-2:]] == [0, 1]


def test_a_job_with_long_steps_does_not_hold_up_one_with_short_steps(monkeypatch):
    order, gate = [], threading.Lock()

    def steps(seconds, count):
        for _ in range(count):
            order.append(seconds)
            yield

    monkeypatch.setattr(time, "thread_time", lambda: sum(order))
    jobs = Jobs(gate)
    with gate:
        jobs.start("long", steps(30, 2))
        jobs.start("short", steps(1, 5))
    jobs.wait()
    assert order == [30, 1, 1, 1, 1, 1, 30]
