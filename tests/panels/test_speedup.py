"""The sweeps against N, β and the refresh rate, and the map with its cache."""

import os
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import cwdash as cw
from cwdash.models.condensed_lattice import condensed
from cwdash.panels import PANELS, scaling, speedup_map
from cwdash.panels.shared import disk_cache, sweep
from cwdash.panels.shared.scene import Scene
from cwdash.panels.shared.times import MEASURES, Measured
from cwdash.settings import Settings
from tests.panels.sampling import triple_well


@pytest.fixture(autouse=True)
def small_sweeps(monkeypatch, tmp_path):
    monkeypatch.setattr(scaling, "MAX_N", 2000)
    monkeypatch.setattr(speedup_map, "_SIZES", np.array([2, 5]))
    monkeypatch.setattr(speedup_map, "_BETAS", np.array([0, 0.1, 0.2]))
    monkeypatch.setenv("CWDASH_CACHE_DIR", str(tmp_path))


def measured_slopes(scene, measure, N):
    """Of DB and SDB, from N to 10 N."""
    return [
        np.log10(large.autocorrelation_time(np.positive) / small.autocorrelation_time(np.positive))
        if measure == "tau_int"
        else (small.log_spectral_gap() - large.log_spectral_gap()) / np.log(10)
        for small, large in zip(scene.at(N=N).pair, scene.at(N=10 * N).pair, strict=True)
    ]


PHASES = [(0.5, 0), (1, 0.1), (1.5, 0.1), (1.5, 0.3)]
OTHER = {"rule": "metropolis", "refresh": 0.2}


@pytest.mark.parametrize(("beta", "h", "values"), [(1, 0, {}), *((*each, v) for each in PHASES for v in ({}, OTHER))])
def test_predicted_slopes_are_the_measured_ones_at_large_sizes(beta, h, values):
    scene = Scene(Settings.of(beta=beta, h=h, **values))
    for measure in ("tau_int", "gap"):
        slopes, measured = scaling.predicted(scene, measure), measured_slopes(scene, measure, 5000)
        assert min(measured) > 10 if slopes is None else measured == pytest.approx(list(map(float, slopes)), abs=0.03)


def test_at_the_critical_point_another_rule_or_refresh_only_delays_the_predicted_slope():
    """Both add a rate of order 1 to one of order N^(1/4)."""
    scene = Scene(Settings.of(beta=1, **OTHER))
    early, late = (
        measured_slopes(scene, "tau_int", N)[1] - scaling.predicted(scene, "tau_int").sdb for N in (2000, 20_000)
    )
    assert late / early == pytest.approx(10**-0.25, abs=0.15)


def test_a_prediction_that_is_not_met_yet_says_so():
    early = PANELS["scaling"].finished(Settings.of(show="chains"))
    assert "(N too small)" in " ".join(early.charts[-1].subtitle.split())
    assert "N = 100 is too small" in early.caption
    assert "too small" not in PANELS["scaling"].finished(Settings.of(beta=0.5, N=1000, show="chains")).caption


@pytest.mark.parametrize("key", ["scaling", "cooling"])
def test_behind_a_barrier_the_curves_fill_their_charts_and_can_be_told_apart(key):
    drawing = PANELS[key].finished(Settings.of(show="chains"))
    assert "Beyond the view, DB's τ_{int} reaches" in drawing.caption
    for chart in drawing.charts[:3]:
        db, sdb = (np.interp(chart.rules[0].x, curve.x, curve.y) for curve in chart.curves[:2])
        assert chart.y.low < sdb < db < chart.y.high < chart.y.low + 10 * (db - sdb)
        for curve in chart.curves:
            shown = curve.x <= chart.x.high
            assert curve.y[shown].max() < chart.y.high
            assert np.ptp(curve.x[shown]) > 0.9 * (chart.x.high - chart.x.low)


def test_a_sweep_begins_at_the_slider_and_is_coarse_before_it_is_fine():
    offsets = np.arange(-5, 6)
    assert offsets[sweep.coarse_first(offsets)].tolist() == [0, -4, 4, -1, 1, -2, 2, -3, 3, -5, 5]


def test_every_partial_picture_holds_only_final_values(monkeypatch):
    monkeypatch.setattr(sweep, "_SECONDS_BETWEEN_PAUSES", 0)
    panel = PANELS["cooling"]
    first, *_, last = panel.drawings(panel.scene(Settings.of(N=10, show="chains")))
    early, final = (each.charts[0].curves[1] for each in (first, last))
    assert early.x == pytest.approx([0.8, 1.2, 1.6325])
    assert early.y.tolist() == np.interp(early.x, final.x, final.y).tolist()


def test_sizes_that_a_users_function_refuses_are_left_out_with_a_word():
    def make(N, beta, h):
        return triple_well(N if N >= 10 else 0, beta, h)

    drawing = PANELS["scaling"].finished(Settings.of(show="chains"), own_model=make)
    curve = drawing.charts[0].curves[0]
    assert np.isnan(curve.y).tolist() == (curve.x < 1).tolist()
    assert "left out" in drawing.caption


def lifted_gap(model, refresh):
    """From the whole generator."""
    up, down = model.flip_rates(model.m)
    plus, minus = np.maximum(down - up, 0) + refresh, np.maximum(up - down, 0) + refresh
    rates = np.block([[np.diag(up[:-1], 1), np.diag(plus)], [np.diag(minus), np.diag(down[1:], -1)]])
    return np.sort(np.linalg.eigvals(np.diag(rates.sum(axis=1)) - rates).real)[1]


def test_the_best_refresh_rate_is_the_peak_of_the_generators_gap():
    model, drawing = cw.CurieWeiss(20, 0.5), PANELS["refresh"].finished(Settings.of(N=20, beta=0.5, show="chains"))
    (mark,), (tau_mark,) = drawing.charts[0].marks, drawing.charts[1].marks
    rate, gap = 10**mark.x, 10**mark.y
    assert gap == pytest.approx(lifted_gap(model, rate), rel=1e-5)
    assert gap > max(lifted_gap(model, factor * rate) for factor in (0, 0.3, 0.99, 1.01, 3))
    assert drawing.headline == f"widest gap at λ = {rate:.2g}"
    assert drawing.charts[0].subtitle.endswith(f"SDB {lifted_gap(model, 0):.3g}")
    assert tau_mark.text == "best: λ = 0"
    assert PANELS["refresh"].finished(Settings.of(N=60, beta=1.5, show="chains")).headline == "widest gap at λ = 0"


def gains(own_model=None, **values):
    return PANELS["map"].finished(Settings.of(**values), own_model=own_model).charts[0].heatmap.z


@pytest.mark.parametrize("show", ["chains", "continuum"])
def test_the_map_of_the_gap_is_right_to_the_digits_shown_and_its_table_to_the_librarys(show, monkeypatch):
    """These cells have a crowd of run-and-tumble rates, and the diffusion's slowest mode on a shoulder."""
    monkeypatch.setattr(speedup_map, "_SIZES", sizes := np.array([5, 215, 4642]))
    monkeypatch.setattr(speedup_map, "_BETAS", betas := np.array([1.2, 2.4, 2.8]))
    settings = Settings.of(measure="gap", h=0.487, show=show)
    shown, table = (PANELS["map"].finished(settings, full).charts[0].heatmap.z for full in (False, True))
    pairs = [Scene(settings.changed(N=N, beta=beta)).pair for N in sizes for beta in betas]
    wanted = [sdb.spectral_gap() / db.spectral_gap() for db, sdb in pairs]
    np.testing.assert_allclose(10 ** shown.ravel(), wanted, rtol=1e-5)
    np.testing.assert_allclose(10 ** table.ravel(), wanted, rtol=1e-13)


def test_a_second_visitor_reads_the_map_that_the_first_computed(monkeypatch):
    computed = gains()
    db, sdb = (kind(cw.CurieWeiss(5, 0.2)).autocorrelation_time(np.positive) for kind in (cw.DBChain, cw.SDBChain))
    assert 10 ** computed[-1, -1] == pytest.approx(db / sdb)
    monkeypatch.delattr(speedup_map, "_fill")
    assert np.array_equal(gains(beta=2, N=7, show="chains"), computed)


def test_each_thing_that_the_map_depends_on_has_its_own_file(tmp_path, monkeypatch):
    changes = [{}, {"h": 0.1}, {"measure": "tau_eq"}, {"show": "continuum"}, {"rule": "glauber"}, {"refresh": 1}]
    maps = [gains(**each) for each in [*changes, {"model": "drawn"}, {"model": "drawn", "heights": "funnel"}]]
    assert len({each.tobytes() for each in maps}) == len(maps) == len(list(tmp_path.iterdir()))
    assert not np.array_equal(gains(triple_well), maps[0])
    assert len(list(tmp_path.iterdir())) == len(maps)
    monkeypatch.setattr(disk_cache, "_code_version", lambda: "another")
    gains()
    assert len(list(tmp_path.iterdir())) == len(maps) + 1


def test_a_damaged_file_or_an_unusable_folder_costs_only_time(tmp_path, monkeypatch):
    computed = gains()
    (path,) = tmp_path.iterdir()
    for damaged in (b"", path.read_bytes()[:-8], path.read_bytes()[:-8] + bytes(8)):
        path.write_bytes(damaged)
        assert np.array_equal(gains(), computed)
    for folder in (os.devnull, path / "below a file"):
        monkeypatch.setenv("CWDASH_CACHE_DIR", str(folder))
        assert np.array_equal(gains(), computed)


def test_the_cache_stays_bounded_and_whole_under_many_writers(tmp_path, monkeypatch):
    monkeypatch.setattr(disk_cache, "MOST_FILES", 5)
    (tmp_path / "notes.txt").write_text("not the cache's")

    def write_and_read(index):
        disk_cache.save(str(index % 8), np.full(500, index % 8.0))
        return disk_cache.load(str(index % 8))

    with ThreadPoolExecutor(8) as pool:
        found = {index: each for index, each in enumerate(pool.map(write_and_read, range(80))) if each is not None}
    assert found
    assert all(each.tolist() == [index % 8] * 500 for index, each in found.items())
    assert write_and_read(0) is not None
    assert len(list(tmp_path.iterdir())) <= 6
    assert (tmp_path / "notes.txt").exists()


@pytest.mark.parametrize(
    "values",
    [
        {"beta": 0.5},
        {"beta": 1, "refresh": 3},
        {"beta": 1.5, "h": 0.08, "rule": "metropolis"},
        {"beta": 3, "h": -0.5},
        {"beta": 2, "model": "drawn"},
        {"beta": 1, "model": "drawn", "heights": "flat", "h": 0.2},
    ],
)
def test_leaving_out_the_slopes_of_a_long_chain_does_not_change_its_autocorrelation_time(values):
    scene = Scene(Settings.of(N=30_000, **values))
    assert condensed(scene.model._lattice).end < 20_000
    for kind in (cw.DBChain, cw.SDBChain):
        whole = scene.sampler(kind).log_autocorrelation_time(np.positive)
        assert Measured(scene, MEASURES["tau_int"]).log10(kind) * np.log(10) == pytest.approx(whole, abs=1e-9)


def test_a_view_that_a_barrier_cuts_short_has_enough_sizes():
    chart = PANELS["scaling"].finished(Settings.of(beta=2, N=2, show="chains")).charts[0]
    x, y = chart.curves[0].x, chart.curves[0].y
    assert np.count_nonzero(x <= chart.x.high) >= 12
    assert 10 ** y[3] == pytest.approx(cw.DBChain(cw.CurieWeiss(8, 2)).autocorrelation_time(np.positive))


def test_a_speed_up_that_no_temperature_changes_has_no_best_one():
    assert "2× at every temperature" in PANELS["cooling"].finished(Settings.of(N=2, show="chains")).caption


def test_the_slope_of_an_exponential_is_not_quoted_to_digits_that_it_lacks():
    chart = PANELS["scaling"].finished(Settings.of(beta=2, N=2000, show="chains")).charts[0]
    assert chart.subtitle.startswith("slopes: DB over 10, SDB over 10")


def test_the_sweep_of_temperatures_passes_through_the_sliders_own():
    model, settings = cw.CurieWeiss(20, 1.05), Settings.of(N=20, beta=1.05, show="chains")
    db, sdb = (kind(model).autocorrelation_time(lambda m: m) for kind in (cw.DBChain, cw.SDBChain))
    drawing = PANELS["cooling"].finished(settings)
    gain = drawing.charts[-1].curves[0]
    assert 10 ** np.interp(1.05, gain.x, gain.y) == pytest.approx(db / sdb, rel=1e-9)
    assert f"{db / sdb:.1f}×, at β = 1.05" in drawing.caption  # a peak between the fixed temperatures


@pytest.mark.parametrize(("pace", "best"), [(1e-4, "λ < 0.01"), (1000, "λ = 67"), (1e6, "λ ≥ 1000")])
def test_a_best_refresh_rate_off_the_chart_is_named_as_such(pace, best):
    queue = cw.BirthDeath([0.8 * pace] * 20 + [0], [0] + [pace] * 20)
    drawing = PANELS["refresh"].finished(Settings(), own_model=queue)
    assert drawing.headline == f"widest gap at {best}"
    assert (f"{best}, where it is" in drawing.caption) == ("=" in best)


@pytest.mark.parametrize("key", ["cooling", "map"])
def test_a_sweep_leaves_out_the_points_at_which_a_function_fails_and_says_why(key):
    def at_a_temperature(N, beta, h):
        return cw.CurieWeiss(min(N, 10), 1 / (1 / beta), h=h)

    drawing = PANELS[key].finished(Settings.of(N=10, show="chains"), own_model=at_a_temperature)
    assert re.search(r"left out; there is no model at N = \d+ and β = 0: float division by zero", drawing.caption)
    assert ("lifting gains most in τ_{int}" if key == "map" else "the largest speed-up") in drawing.caption
