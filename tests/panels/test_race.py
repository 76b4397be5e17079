"""The kernel's half of the race: its laps, its course and its words."""

from itertools import islice, pairwise

import numpy as np
import pytest
import scipy

import cwdash as cw
from cwdash.panels.race import PANEL
from cwdash.panels.shared.race_course import course_of
from cwdash.settings import Settings
from cwdash.ui.wire import Packer
from tests.panels.sampling import OWN_MODELS

CASES = [
    {"N": 2, "beta": 0},
    {"N": 13, "beta": 3, "h": 0.5, "start": -1},
    {"N": 100, "beta": 1.2},
    {"N": 100_000, "beta": 1},
    {"N": 100_000, "beta": 3, "start": 1},
    {"N": 2, "beta": 0.5, "show": "continuum"},
    {"N": 1000, "beta": 1.5, "h": 0.08, "show": "continuum"},
    {"N": 2, "beta": 3, "refresh": 1000, "rule": "metropolis"},
    {"N": 50, "model": "drawn", "refresh": 1000, "show": "continuum"},
    {"N": 5000, "model": "drawn", "heights": "flat", "rule": "glauber"},
    *({"own": name} for name in ("function", "uneven chain", "two sites", "long rough chain")),
    *({"own": name, "show": "continuum"} for name in ("flat", "ten wells", "wells on the walls")),
]


def scene_of(own=None, **values):
    return PANEL.scene(Settings.of(**values), own_model=OWN_MODELS.get(own))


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


def test_readings_of_a_large_chain_count_the_flips_between_them():
    """Free spins flip at the rate 1 each, however little m moves."""
    laps = chunks(12, N=20_000, beta=0, start=0)[1:]
    tracks = [lap["tracks"][0] for lap in laps if not lap["complete"]]
    for track in tracks:
        spare = track["flips"][1:] - np.abs(np.rint(np.diff(track["m"]) * 10_000))
        assert (spare >= 0).all()
        assert not (spare % 2).any()
    flips, time = sum(track["flips"].sum() for track in tracks), sum(np.ptp(track["t"]) for track in tracks)
    assert flips == pytest.approx(20_000 * time, abs=4 * flips**0.5)


def test_only_the_chains_of_a_magnet_have_spins():
    def spins(**values):
        return chunks(1, **values)[0]["spins"]

    assert spins(N=400) == {"count": 400, "shown": 400}
    assert spins(N=5000) == {"count": 5000, "shown": 400}
    assert spins(show="continuum") is spins(model="drawn") is spins(own="uneven chain") is None


def test_refresh_adds_its_turns_to_the_race_and_to_the_motto():
    stage, *laps = chunks(30, N=30, beta=0.5, refresh=20)
    turns = sum(np.count_nonzero(np.diff(lap["tracks"][1]["sigma"])) for lap in laps)
    assert turns / laps[-1]["end"] == pytest.approx(20 + 1.25 / stage["pace"], rel=0.05)
    assert "at random" in stage["mottoes"][1]
    assert chunks(1, N=30)[0]["mottoes"][1] == "turns only while it climbs"
    assert chunks(1, N=10, beta=1.5, rule="metropolis")[0]["mottoes"][1] == "turns only against the drift"


def test_ripples_under_one_kt_are_no_wells_and_uneven_sites_have_their_own_bins():
    positions = np.arange(9.0) ** 2
    model = cw.BirthDeath.from_energies([0, 3, 1, 1.5, 0.5, 4, 2, 5, 4.5], positions)
    course = course_of(PANEL.scene(Settings.of(start=-0.9), own_model=model))
    assert (course.bottoms, course.start, course.first_bottom) == ([0, 16, 36], 4, 16)
    assert course.edges.tolist() == [-0.5, *(positions[:-1] + positions[1:]) / 2, 71.5]
    np.testing.assert_allclose(course.shares, cw.DBChain(model).equilibrium(positions))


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


def test_the_headline_names_what_it_compares():
    assert PANEL.finished(Settings.of(N=200, beta=1)).headline == "τ_{int} of m: SDB is 99.7× faster"
    flat = PANEL.finished(Settings.of(model="drawn", heights="flat", show="continuum"))
    assert flat.headline == "τ_{int} of m is 0 for SDB"


def test_among_three_wells_the_caption_quotes_the_way_to_the_deepest():
    model = cw.BirthDeath.from_energies([5, 8, 4, 7, 0])
    caption = PANEL.finished(Settings.of(start=-1), own_model=model).caption
    assert caption.startswith(
        f"From m = 0 to the well at 4 takes DB a mean time of {cw.DBChain(model).mfpt(4, 0):.3g} "
    )
    assert "metastable" in caption
    assert "start in the deepest well" in PANEL.finished(Settings.of(start=1), own_model=model).caption


@pytest.mark.parametrize("values", [{}, {"N": 1000, "beta": 1.5}, {"model": "drawn", "show": "continuum"}], ids=str)
def test_an_exported_run_lies_within_its_axes(values):
    for chart in PANEL.finished(Settings.of(**values), full_resolution=True).charts:
        y = np.concatenate([curve.y[(curve.x >= chart.x.low) & (curve.x <= chart.x.high)] for curve in chart.curves])
        assert chart.y.low <= y.min() < y.max() <= chart.y.high, chart.key


@pytest.mark.parametrize("start", [-1, 1])
def test_an_exported_run_may_start_against_a_wall(start):
    error = curves_of(PANEL.finished(Settings.of(show="continuum", start=start), full_resolution=True))["SDB error"]
    assert np.isfinite([error.x, error.y]).all()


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


@pytest.mark.parametrize("start", [-0.9, -0.6, -0.3, -0.2, 0.3])
def test_a_start_near_the_top_is_not_promised_to_stay_on_its_side(start):
    model = cw.CurieWeiss(1000, 1.5, h=0.08)
    wells, site = model.nearest(model.minima), model.nearest(max(start, model.minima[0]))
    rightwards = cw.SDBChain(model).committor(*wells, site)
    drawing = PANEL.finished(Settings.of(N=1000, beta=1.5, h=0.08, start=start))
    in_doubt = 1e-3 < rightwards < 1 - 1e-3
    assert ("may fall to either side" in drawing.caption) == in_doubt
    assert (drawing.headline == "Neither will cross the barrier") == (rightwards < 1e-3)


def test_a_well_beside_a_wall_is_not_written_as_the_wall():
    assert PANEL.finished(Settings.of(N=2000, beta=3, h=0.2, start=-0.9, show="continuum")).caption.startswith(
        "From m = −0.982 to the other well"
    )
    caption = PANEL.finished(Settings.of(start=-1), own_model=cw.CurieWeiss(10_000, 4.5)).caption
    assert caption.startswith("From m = −0.9998 to the other well")


def test_the_exact_equilibrium_stands_on_uneven_sites():
    model = cw.BirthDeath.from_energies([1, 0, 1, 0], positions=[0, 1, 2, 20])
    assert curves_of(PANEL.finished(Settings(), own_model=model))["exact equilibrium"].x.tolist() == [0, 1, 2, 20]


def test_among_several_wells_no_speed_up_is_announced_to_trapped_walkers():
    trapped = cw.Landscape.through(range(7), [1, 0, 1, 0, 1, -0.1, 1], 100)
    for start in (-0.66, 0):
        assert PANEL.finished(Settings.of(start=start), own_model=trapped).headline == "Neither will cross the barrier"
    free = cw.Landscape.through(range(7), [1, 0, 0.03, 0, 1, -0.1, 1], 100)
    assert "too long to watch" in PANEL.finished(Settings.of(start=-0.66), own_model=free).caption
