"""What the panels say and export."""

import io
import math

import numpy as np
import pandas as pd
import pytest

import cwdash as cw
from cwdash import tables
from cwdash.numerics.time_limit import time_limit
from cwdash.panels import PANELS, scaling
from cwdash.panels.shared import scene, times, words
from cwdash.settings import Settings

WITH_CURVES = [key for key in PANELS if key not in ("map", "green", "run_length", "spectrum")]


def run_recipe(panel, settings):
    names = {}
    exec(panel.python(settings), names)
    return names["curves"]


@pytest.fixture(autouse=True)
def few_sizes(monkeypatch):
    monkeypatch.setattr(times, "MAX_N", 100)


@pytest.mark.parametrize("key", WITH_CURVES)
def test_the_python_lines_reproduce_the_panel(key):
    show = "chains" if key in ("scaling", "cooling", "level1", "race") else "both"
    settings = Settings.of(N=20, beta=1.3, h=0.02, show=show, flips=True, tau_tot=True, copy="minus", scale="log")
    drawn = {}
    for chart in PANELS[key].finished(settings, full_resolution=True).charts:
        for curve in chart.curves:
            drawn.setdefault(curve.label, curve)
    reproduced = {label: line for label, line in run_recipe(PANELS[key], settings).items() if label in drawn}
    assert reproduced
    for label, (x, y) in reproduced.items():
        _, mine, theirs = np.intersect1d(x, drawn[label].x, return_indices=True)
        assert mine.size >= 2
        np.testing.assert_allclose(np.asarray(y)[mine], drawn[label].y[theirs], rtol=1e-7, atol=1e-10, err_msg=label)


def test_the_python_lines_of_the_other_panels():
    settings = Settings.of(N=20, beta=1.3, show="chains")
    sdb = PANELS["green"].finished(settings).charts[1].heatmap
    m, (sign, log_size) = run_recipe(PANELS["green"], settings)["SDB chain"]
    sites = np.unique(m, return_index=True)[1]
    np.testing.assert_allclose((sign * np.exp(log_size))[np.ix_(sites, sites)] * 10, sdb.z)
    rates = PANELS["spectrum"].finished(settings).charts[0].curves[1]
    np.testing.assert_allclose(
        run_recipe(PANELS["spectrum"], settings)["SDB chain"], [rates.x[:12], rates.y[:12]], atol=1e-9
    )
    mark = PANELS["run_length"].finished(settings).charts[0].marks[1]
    np.testing.assert_allclose(np.ravel(run_recipe(PANELS["run_length"], settings)["SDB chain"]), [mark.x, mark.y])
    betas, gains = run_recipe(PANELS["map"], settings)[100]
    db, lifted = (
        kind(cw.CurieWeiss(100, betas[10])).autocorrelation_time(np.positive) for kind in (cw.DBChain, cw.SDBChain)
    )
    assert 10 ** gains[10] == pytest.approx(db / lifted)


def test_tables_keep_huge_values_signs_and_parameters():
    settings = Settings.of(N=5000, beta=2, show="chains")
    text = tables.to_csv(PANELS["green"], settings, PANELS["green"].finished(settings))
    table = pd.read_csv(io.BytesIO(text.encode()))
    assert list(table) == ["chart", "series", "m", "start", "sign_G", "log10_abs_G", "beta", "N", "h", "show"]
    row = table[table.chart == "sdb"].iloc[40]
    sign, log_size = cw.SDBChain(cw.CurieWeiss(5000, 2)).log_green(row.m, row.start)
    assert (row.sign_G, row.log10_abs_G) == (sign, pytest.approx((log_size + math.log(2500)) / math.log(10)))
    assert row.log10_abs_G > 700


def test_peaks_are_resolved_at_the_largest_size():
    for beta, h in [(0, 0), (1, 0), (3, 0), (3, 0.5)]:
        for chart in PANELS["equilibrium"].finished(Settings.of(N=100_000, beta=beta, h=h)).charts:
            for curve in chart.curves:
                assert np.trapezoid(curve.y, curve.x) == pytest.approx(1, abs=2e-3)
                assert (curve.y[(curve.x > chart.x.low) & (curve.x < chart.x.high)] > curve.y.max() / 2).sum() >= 6


def test_an_infinite_cost_is_shown_with_its_reason_and_the_chains_cost():
    drawing = PANELS["level2"].finished(Settings.of(beta=0.5, shape="tilt", a=0.05, show="continuum"))
    model = cw.CurieWeiss(100, 0.5)
    (band,) = drawing.charts[0].bands
    assert (band.low, band.high) == pytest.approx((0, cw.CurieWeiss(100, 0.5, h=0.1).minima[0]), abs=1e-9)
    assert drawing.readings["SDB run-and-tumble"] == "∞"
    assert words.number(cw.SDBChain(model).level2(cw.Perturbation.tilt(0.05))) in drawing.caption


@pytest.mark.parametrize(("beta", "h"), [(0.5, 0), (1, 0), (1, 0.1), (1.5, 0.1), (1.5, 0.3)])
def test_predicted_slopes_are_the_measured_ones_at_large_sizes(beta, h):
    for measure in ("tau_int", "gap"):
        slopes = scaling.predicted(cw.CurieWeiss(10, beta, h=h), measure)
        measured = [
            np.diff([times.log10_time(kind, measure, (N, beta, h)) for N in (2000, 20_000)])[0]
            for kind in (cw.DBChain, cw.SDBChain)
        ]
        assert min(measured) > 10 if slopes is None else measured == pytest.approx(list(map(float, slopes)), abs=0.03)


def test_simulated_points_land_on_the_theory():
    chart = PANELS["mfpt"].finished(Settings.of(N=20, show="chains", passages=True)).charts[0]
    for theory, simulated in zip(chart.curves[:2], chart.curves[2:], strict=True):
        misses = (simulated.y - np.interp(simulated.x, theory.x, theory.y)) / np.diff(simulated.error_bars, axis=0) * 4
        assert simulated.x.size >= 5
        assert np.abs(misses).max() < 4  # standard errors
    hopeless = PANELS["mfpt"].finished(Settings.of(N=1000, beta=2, show="chains", passages=True))
    assert "not simulated" in hopeless.caption


@pytest.mark.parametrize(
    ("log_value", "text"),
    [
        (0, "1"),
        (math.log(0.99996), "1"),
        (math.log(12345), "12300"),
        (math.log(99_960), "1×10⁵"),
        (math.log(2.5e-4), "2.5×10⁻⁴"),
        (3000 * math.log(10) + 1, "2.72×10³⁰⁰⁰"),
        (math.inf, "∞"),
        (-math.inf, "0"),
    ],
)
def test_numbers_in_words(log_value, text):
    assert words.from_log(log_value) == text


def test_a_search_that_runs_out_of_time_leaves_a_gap_and_says_so(monkeypatch):
    monkeypatch.setattr(scene, "time_limit", lambda seconds: time_limit(0 if seconds < math.inf else seconds))
    settings = Settings.of(N=30, beta=2, h=0.5)
    assert math.isnan(times.log10_time(cw.SDBRunAndTumble, "gap", (30, 2, 0.5)))
    drawing = PANELS["spectrum"].finished(settings)
    assert [curve.x.size > 0 for curve in drawing.charts[0].curves] == [True, True, True, False]
    assert "run-and-tumble are out of reach" in drawing.caption
    assert "crowd too closely" in PANELS["spectrum"].finished(settings.changed(show="continuum")).caption


@pytest.mark.parametrize("values", [{"start": 0}, {"beta": 0, "N": 2, "h": 0.3}])
def test_a_mean_that_stays_at_zero_is_drawn_flat(values):
    drawing = PANELS["relaxation"].finished(Settings.of(**values))
    chart = drawing.charts[-1]
    assert max(np.ptp(curve.y) for curve in chart.curves) < 1e-6 * (chart.y.high - chart.y.low)
    assert "By symmetry" in drawing.caption


def test_the_two_samplers_can_be_told_apart_at_the_sliders_size_behind_a_barrier():
    for chart in PANELS["scaling"].finished(Settings.of(show="chains")).charts[:3]:
        db, sdb = (np.interp(2, curve.x, curve.y) for curve in chart.curves[:2])
        assert chart.y.low < sdb < db < chart.y.high < chart.y.low + 10 * (db - sdb)
