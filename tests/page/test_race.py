"""The race in a browser. Each test begins by moving the controls of one shared visit."""

import re
from itertools import takewhile

import numpy as np
import pytest
from playwright.sync_api import expect

from cwdash.panels.race import PANEL
from cwdash.settings import Settings
from tests.hosts import wait_until
from tests.page.driving import box, drag

RACE = "document.querySelector('.cw-race').cwRace"
APP = "document.querySelector('.cw-app').cwPage"


@pytest.fixture(scope="module")
def visit(go):
    page = go(tab="race")
    page.wait_for_function(f"{RACE}.state")
    page.opened_playing = page.get_attribute(".cw-race", "data-playing")
    yield page
    press(page, "Reset")


@pytest.fixture
def race(go, visit):
    """Goes to the start of the race with these settings."""

    def start(**values):
        press(visit, "Reset")
        go(tab="race", **values).wait_for_function(f"{RACE}.state?.clock === 0")
        return visit

    return start


def press(page, name):
    page.locator(".cw-race").get_by_role("button", name=name).press("Enter")


def clock(page):
    return page.evaluate(f"{RACE}.state.clock")


def run_to(page, time):
    page.wait_for_function(f"{RACE}.state?.clock > {time}")


def stands_still(page):
    """Neither the clock nor the kernel's laps advance, once an answer on its way has come."""
    page.wait_for_timeout(200)
    before = clock(page)
    page.evaluate(f"""() => {{
        const {{ link }} = {APP};
        window.asked = 0;
        link.ask = (message) => (window.asked++, Object.getPrototypeOf(link).ask.call(link, message));
    }}""")
    page.wait_for_timeout(400)
    return clock(page) == before and page.evaluate("asked") == 0


def test_it_plays_pauses_and_resets(race):
    page = race(beta=1)
    assert page.opened_playing == "false"
    assert page.evaluate("document.documentElement.scrollHeight") <= 900
    walker = page.locator('[data-lane="sdb"] .cw-race-walker')
    expect(page.locator(".cw-race-clock")).to_have_text("t = 0")
    at_the_start = walker.get_attribute("transform")

    press(page, "Play")
    run_to(page, 0.5)
    press(page, "Pause")
    page.wait_for_function(f"{RACE}.feed.laps.length > 0")
    assert stands_still(page)
    assert walker.get_attribute("transform") != at_the_start
    for chart in page.evaluate(f"{RACE}.card.drawing.charts.map((chart) => [...chart.curves[0].y])"):
        assert len(set(chart)) > 2

    db, sdb = page.evaluate(f"{RACE}.card.drawing.charts.slice(1, 3).map((chart) => chart.y.high)")
    assert db == sdb

    press(page, "Reset")
    expect(page.locator(".cw-race-clock")).to_have_text("t = 0")
    expect(walker).to_have_attribute("transform", at_the_start)
    expect(page.locator(".cw-race-score b")).to_have_text(["0%", "0%"])


def test_a_step_is_one_event_and_flips_at_most_one_spin(race):
    page = race(N=6)
    laps = list(takewhile(lambda lap: lap["index"] < 3, PANEL.stream(PANEL.scene(Settings.of(N=6)))))[1:]
    events = np.sort(np.concatenate([track["t"][1:-1] for lap in laps for track in lap["tracks"]]))
    read = f"{RACE}.state.runners.map(({{ m, spins }}) => [m, spins.order.slice(0, spins.shownUps)])"
    before = page.evaluate(read)
    for previous, time in zip([0, *events], events[:6], strict=False):
        press(page, "Step")
        run_to(page, previous)
        assert clock(page) == time
        after = page.evaluate(read)
        flips = sum(len(set(old) ^ set(new)) for (_, old), (_, new) in zip(before, after, strict=True))
        assert flips == ("flips" in page.inner_text(".cw-race-note"))
        assert [len(ups) for _, ups in after] == [round(3 * (1 + m)) for m, _ in after]
        before = after
    expect(page.locator(".cw-race-state")).to_have_count(7 + 2 * 7)


_DRAWN_SPINS = """lane => {
    const cells = (name) => lane.querySelector(`[data-spins=${name}]`).getAttribute('d').split('M').length - 1;
    const names = ['up', 'down', 'risen', 'fallen'];
    return { ...Object.fromEntries(names.map((name) => [name, cells(name)])), words: lane.innerText };
}"""


def drawn_spins(page, lane):
    return page.locator(f'[data-lane="{lane}"] .cw-race-magnet').evaluate(_DRAWN_SPINS)


@pytest.mark.parametrize(("N", "title"), [(100, "100 spins"), (5000, "400 of 5,000 spins")])
def test_the_copy_plus_flips_only_upwards_and_db_both_ways(race, N, title):
    page, seen = race(N=N, beta=1, start=0), set()
    expect(page.locator(".cw-race-magnet > span")).to_have_text([title] * 2)
    press(page, "Play")

    def has_seen_every_kind_of_flip():
        db, sdb = drawn_spins(page, "db"), drawn_spins(page, "sdb")
        assert sum(db[name] for name in ("up", "down", "risen", "fallen")) == min(N, 400)
        assert not sdb["fallen" if "copy + flips only ↑" in sdb["words"] else "risen"]
        seen.update(name for name in ("risen", "fallen") if sdb[name])
        seen.update(["both"] if db["risen"] and db["fallen"] else [])
        return len(seen) == 3

    wait_until(has_seen_every_kind_of_flip, "flips of every kind")
    press(page, "Pause")
    for lane, (m, ups) in zip(
        ("db", "sdb"), page.evaluate(f"{RACE}.state.runners.map((r) => [r.m, r.spins.ups])"), strict=True
    ):
        assert lane == "sdb" or ups == round(N * (1 + m) / 2)  # between readings, the lifted walker glides
        expect(page.locator(f'[data-lane="{lane}"] .cw-race-spins')).to_have_accessible_name(
            re.compile(f"^{ups} of {N} ")
        )


def test_with_reduced_motion_only_the_latest_flip_stands_out(race):
    page = race(N=400, beta=0.5, speed=5)
    page.emulate_media(reduced_motion="reduce")
    press(page, "Play")
    run_to(page, 1)
    db = drawn_spins(page, "db")
    page.emulate_media(reduced_motion="no-preference")
    assert db["risen"] + db["fallen"] == 1


def test_a_drawn_landscape_has_no_spins_and_counts_its_crossings(race):
    values = {"model": "drawn", "N": 20, "beta": 2}
    page = race(**values, speed=30)
    expect(page.locator(".cw-race-magnet:visible")).to_have_count(0)
    press(page, "Step")
    expect(page.locator(".cw-race-note")).to_contain_text(re.compile("steps|turns"))
    press(page, "Play")
    page.wait_for_function(f"{RACE}.state.runners[1].crossings > 5")
    press(page, "Pause")
    now, stream = clock(page), PANEL.stream(PANEL.scene(Settings.of(**values)))
    bottoms = next(stream)["bottoms"]
    tracks = [lap["tracks"][1] for lap in takewhile(lambda lap: lap["start"] < now, stream)]
    visits = np.concatenate([track["m"][(track["t"] <= now) & np.isin(track["m"], bottoms)] for track in tracks])
    assert len(bottoms) == 3
    assert page.evaluate(f"{RACE}.state.runners[1].crossings") == np.count_nonzero(np.diff(visits))


@pytest.mark.parametrize("values", [{}, {"N": 12, "beta": 3}, {"focus": "race"}, {"model": "drawn"}], ids=str)
def test_it_fits_a_projector(race, values):
    page = race(look="projector", **values)
    page.set_viewport_size({"width": 1280, "height": 720})
    page.wait_for_timeout(200)
    assert page.evaluate("[document.documentElement.scrollWidth, document.documentElement.scrollHeight]") == [1280, 720]


@pytest.mark.parametrize(("show", "speed"), [("chains", 3), ("chains", 300), ("continuum", 30)])
def test_the_scores_are_those_of_the_seeded_run_at_any_speed(race, show, speed):
    values = {"N": 30, "beta": 0.8, "h": 0.05, "seed": 7, "show": show}
    page = race(**values, speed=speed)
    press(page, "Play")
    run_to(page, speed / 2)
    press(page, "Pause")
    now = clock(page)
    stream = PANEL.stream(PANEL.scene(Settings.of(**values)))
    stage, laps = next(stream), list(takewhile(lambda lap: lap["start"] < now, stream))
    scores = page.evaluate(f"{RACE}.state.runners.map((each) => [each.error, [...each.dwell], each.path.length])")
    for lane, (log_error, dwell, points_kept) in enumerate(scores):
        tracks = [lap["tracks"][lane] for lap in laps]
        t, m = (np.concatenate([track[name] for track in tracks]) for name in "tm")
        cuts = np.union1d(t[t < now], np.linspace(0, now, 1_000_001))
        middles, times = (cuts[:-1] + cuts[1:]) / 2, np.diff(cuts)
        at = np.interp(middles, t, m) if tracks[0]["glides"] else m[np.searchsorted(t, middles) - 1]
        assert 10**log_error == pytest.approx(abs(at @ times / now - stage["mean"]), abs=1e-9)
        np.testing.assert_allclose(dwell, np.histogram(at, stage["edges"], weights=times)[0], atol=1e-4 * now)
        assert points_kept <= 1500


def test_a_drag_restarts_it_still_playing_and_it_stops_out_of_sight(race):
    page = race(speed=20)
    press(page, "Play")
    run_to(page, 1)
    drag(page, "N", 0.36, 0.5, 0.3, 0.17)
    spins = int(box(page, "N").input_value())
    assert 10 < spins < 16
    page.wait_for_function(f"{RACE}.state?.stage.spins.count === {spins} && {RACE}.state.clock > 0")

    for leave, come_back in [
        (f"{APP}.set({{tab: 'start'}})", f"{APP}.set({{tab: 'race'}})"),
        (hiding("true"), hiding("false")),
    ]:
        page.evaluate(leave)
        assert stands_still(page)
        stopped = clock(page)
        page.evaluate(f"() => {{ window.before = {RACE}.state; {come_back} }}")
        run_to(page, stopped)
        assert page.evaluate(f"{RACE}.state === before")


def hiding(hidden):
    return f"""Object.defineProperty(document, 'hidden', {{value: {hidden}, configurable: true}});
        document.dispatchEvent(new Event('visibilitychange'))"""


def test_it_says_when_the_pace_cannot_be_kept(race):
    page = race(N=100_000, beta=1, speed=1000)
    press(page, "Play")
    page.get_by_text("cannot keep this pace").wait_for()
    assert clock(page) > 0
