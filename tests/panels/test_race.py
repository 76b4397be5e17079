"""The kernel's half of the race: its laps, its course and its words."""

from itertools import islice, pairwise

import numpy as np
import pytest
import scipy

from cwdash.panels.race import PANEL
from cwdash.panels.shared.race_course import course_of
from cwdash.settings import Settings
from cwdash.ui.wire import Packer

CASES = [
    {"N": 2, "beta": 0},
    {"N": 13, "beta": 3, "h": 0.5, "start": -1},
    {"N": 100, "beta": 1.2},
    {"N": 100_000, "beta": 1},
    {"N": 100_000, "beta": 3, "start": 1},
    {"N": 2, "beta": 0.5, "show": "continuum"},
    {"N": 1000, "beta": 1.5, "h": 0.08, "show": "continuum"},
]


def scene_of(**values):
    return PANEL.scene(Settings.of(**values))


def chunks(count, **values):
    return list(islice(PANEL.stream(scene_of(**values)), count))


def packed(chunk):
    packer = Packer()
    return packer.pack(chunk), packer.buffer


@pytest.mark.parametrize("values", CASES, ids=str)
def test_laps_join_up_and_stay_small(values):
    stage, *laps = chunks(25, **values)
    assert [lap["index"] for lap in laps] == list(range(1, 25))
    assert stage["shares"].sum() == pytest.approx(1, abs=1e-3)
    assert [track["m"][0] for track in laps[0]["tracks"]] == [stage["start"]] * 2
    assert laps[0]["tracks"][1]["sigma"][0] == stage["sigma"]
    for lap, following in pairwise(laps):
        assert len(packed(lap)[1]) < 64_000
        for track, onward in zip(lap["tracks"], following["tracks"], strict=True):
            assert (np.diff(track["t"]) >= 0).all()
            assert track["t"][-1] == lap["end"] == following["start"] == onward["t"][0]
            assert track["m"][-1] == onward["m"][0]
        assert lap["tracks"][1]["sigma"][-1] == following["tracks"][1]["sigma"][0]


def test_the_seed_alone_decides_the_race():
    def race(**values):
        return [packed(chunk) for chunk in chunks(5, **values)[1:]]

    assert race(seed=3) == race(seed=3, speed=100) != race(seed=4)


def test_a_small_chain_sends_every_event():
    for lap in chunks(6, N=12)[1:]:
        db, sdb = lap["tracks"]
        assert lap["complete"]
        np.testing.assert_allclose(np.abs(np.diff(db["m"]))[:-1], 2 / 12)
        moves = np.where(np.diff(sdb["sigma"]), 0, sdb["sigma"][:-1] * 2 / 12)
        np.testing.assert_allclose(np.diff(sdb["m"])[:-1], moves[:-1])


@pytest.mark.parametrize(("N", "show"), [(12, "chains"), (20_000, "chains"), (50, "continuum")])
def test_what_is_sent_has_the_equilibrium_variance_and_turns_at_the_natural_pace(N, show):
    values = {"N": N, "beta": 0.5, "start": 0, "show": show}
    laps, samplers = chunks(120, **values)[1:], scene_of(**values).dynamics
    duration = laps[-1]["end"]
    for lane, sampler in enumerate(samplers[:2]):
        total = 0
        for track in (lap["tracks"][lane] for lap in laps):
            a, b = track["m"][:-1], track["m"][1:]
            total += np.diff(track["t"]) @ ((a * a + a * b + b * b) / 3 if track["glides"] else a * a)
        error = (2 * sampler.autocorrelation_time(np.square) * sampler.variance(np.square) / duration) ** 0.5
        assert total / duration == pytest.approx(sampler.mean(np.square), abs=4 * error)
    turns = sum(np.count_nonzero(np.diff(lap["tracks"][1]["sigma"])) for lap in laps)
    assert turns / (duration / laps[-1]["pace"]) == pytest.approx(1.25, rel=0.1)


@pytest.mark.parametrize("N", [2, 7, 100, 5001])
def test_bins_hold_the_binomial_weights_of_free_spins(N):
    course = course_of(scene_of(N=N, beta=0))
    below = scipy.stats.binom.cdf((1 + course.edges) * N / 2, N, 0.5)
    np.testing.assert_allclose(course.shares, np.diff(below), rtol=1e-8)


def curves_of(drawing):
    return {curve.label: curve for chart in drawing.charts for curve in chart.curves}


def test_the_predicted_error_of_free_spins():
    """At β = 0, Var m = 1/N and DB has τ = 1/2."""
    curve = curves_of(PANEL.finished(Settings.of(N=100, beta=0)))["DB predicted"]
    np.testing.assert_allclose(10**curve.y, 0.1 * np.minimum(1, 10 ** (-curve.x / 2)))


def test_a_hopeless_barrier_is_put_in_words():
    cold = PANEL.finished(Settings.of(N=2000, beta=3))
    assert cold.headline == "Neither will cross the barrier"
    assert "×10⁷⁰" in cold.readings["DB predicted"]  # exp(N ΔV) is 10^703
    assert "years" in cold.caption
    assert "Neither" not in PANEL.finished(Settings.of(N=50, beta=1.2)).caption
    assert "Neither" not in PANEL.finished(Settings.of(N=2000, beta=3, h=0.1, start=0.9)).caption


@pytest.mark.parametrize("values", [{"N": 12}, {"beta": 0.5, "h": 0.1, "show": "continuum"}], ids=str)
def test_the_recipe_reproduces_every_exported_curve(values):
    settings, names = Settings.of(**values), {}
    exec(PANEL.python(settings), names)
    exported = curves_of(PANEL.finished(settings, full_resolution=True))
    assert names["curves"].keys() == exported.keys()
    for label, (x, y) in names["curves"].items():
        shared = np.isin(x, exported[label].x)
        np.testing.assert_allclose(y[shared], exported[label].y, rtol=1e-9)
