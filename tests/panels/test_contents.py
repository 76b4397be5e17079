"""What the panels say and export."""

import io
import math
import re

import numpy as np
import pandas as pd
import pytest

import cwdash as cw
from cwdash.export.tables import Table
from cwdash.numerics.time_limit import time_limit
from cwdash.panels import PANELS, spectrum
from cwdash.panels.shared import scene, status, words
from cwdash.panels.shared.scene import Scene
from cwdash.settings import Settings
from tests.panels.sampling import OWN_MODELS


def test_tables_keep_huge_values_signs_and_parameters():
    settings = Settings.of(N=5000, beta=2, show="chains")
    text = Table.of(PANELS["green"], settings, PANELS["green"].finished(settings)).csv()
    table = pd.read_csv(io.BytesIO(text.encode()))
    assert list(table)[:10] == ["chart", "series", "m", "start", "sign_G", "log10_abs_G", "beta", "N", "h", "show"]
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


def test_simulated_points_land_on_the_theory():
    chart = PANELS["mfpt"].finished(Settings.of(N=20, show="chains", passages=True)).charts[0]
    for theory, simulated in zip(chart.curves[:2], chart.curves[2:], strict=True):
        misses = (simulated.y - np.interp(simulated.x, theory.x, theory.y)) / np.diff(simulated.error_bars, axis=0) * 4
        assert simulated.x.size >= 5
        assert np.abs(misses).max() < 4  # standard errors
    hopeless = PANELS["mfpt"].finished(Settings.of(N=1000, beta=2, show="chains", passages=True))
    assert "not simulated" in hopeless.caption


@pytest.mark.parametrize("values", [{"beta": 1.5, "N": 200}, {"beta": 1.5, "N": 100}, {"beta": 2, "N": 100}], ids=str)
def test_no_simulated_point_misses_the_theory_for_want_of_a_rare_detour(values):
    drawing = PANELS["mfpt"].finished(Settings.of(**values, show="chains", passages=True))
    assert "a detour that a sample would miss" in drawing.caption
    theories = {curve.tone: curve for curve in drawing.charts[0].curves[:2]}
    for simulated in drawing.charts[0].curves[2:]:
        theory = theories[simulated.tone]
        assert simulated.y == pytest.approx(np.interp(simulated.x, theory.x, theory.y), abs=0.2)


def variances_on_flat_ground(N, lengths):
    """Of the mean of m. The lifted chain steps round a ring, so each wave along the ring is a mode."""
    flat = cw.Landscape(np.zeros_like, np.zeros_like, N)
    ring = np.concatenate([flat.m, flat.m[::-1]])
    weights = np.abs(np.fft.fft(ring)[1:] / ring.size) ** 2
    rates = flat.flip_rates(0)[0] * (1 - np.exp(2j * np.pi * np.arange(1, ring.size) / ring.size))
    decays = np.outer(lengths, rates)
    return (2 * (decays + np.expm1(-decays)) / decays**2).real @ weights


def test_simulated_runs_that_are_too_short_for_the_law_are_right_and_explained():
    N, values = 20, {"show": "chains", "averages": True}
    assert "too short" not in PANELS["run_length"].finished(Settings.of(N=N, beta=0, **values)).caption
    drawing = PANELS["run_length"].finished(Settings.of(N=N, model="drawn", heights="flat", **values))
    assert "too short" in drawing.caption
    runs = drawing.charts[0].curves[-1]
    assert np.all(
        np.abs(runs.y - np.log10(variances_on_flat_ground(N, 10**runs.x)) / 2) < np.diff(runs.error_bars, axis=0)
    )


@pytest.mark.parametrize(("N", "error"), [(20, 0.001), (20, 0.003), (20, 0.05), (1000, 0.001), (1000, 0.01)])
def test_a_quoted_run_that_is_too_short_for_the_law_comes_with_a_warning(N, error):
    drawing = PANELS["run_length"].finished(Settings.of(N=N, model="drawn", heights="flat", show="chains", error=error))
    (variance,) = variances_on_flat_ground(N, 10 ** drawing.charts[0].marks[1].x)
    assert ("may still ring" in drawing.caption) == (variance > 1.2 * error**2)


@pytest.mark.parametrize(("refresh", "warns"), [(0.01, True), (1, False)])
def test_a_particle_on_flat_ground_rings_until_a_refresh_turns_it(refresh, warns):
    settings = Settings.of(model="drawn", heights="flat", show="continuum", refresh=refresh, error=0.05)
    assert ("may still ring" in PANELS["run_length"].finished(settings).caption) == warns


def test_the_run_length_is_the_chains_where_one_sample_would_do_for_the_continuum():
    values = {"beta": 0, "N": 13, "observable": "m2", "error": 0.1}
    both, chains = (PANELS["run_length"].finished(Settings.of(**values, show=show)) for show in ("both", "chains"))
    assert "must run for" in chains.caption
    assert (both.caption, both.readings) == (chains.caption, chains.readings)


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


@pytest.mark.parametrize(
    ("value", "others", "text"),
    [
        (0.6586, [-1, 1], "0.659"),
        (-0.999753, [-1, 1], "−0.9998"),
        (0.99999991, [-1, 1], "0.9999999"),
        (1 - 1e-15, [1], "1"),
        (0, [0, 1e-9], "0"),
        (1_000_000.21, [1e6, 1e6 + 1], "1.00000021×10⁶"),
        (2007, [2000, 2020], "2007"),
        (1234, [0, 3000], "1234"),
        (1999.2, [1999.2, 2000.8], "1999.2"),
    ],
)
def test_a_position_gets_the_digits_that_tell_it_from_others(value, others, text):
    assert words.told_apart(value, others) == text


@pytest.mark.parametrize("key", ["mfpt", "passage_distribution"])
@pytest.mark.parametrize(
    "values", [{"beta": 2.5, "h": 0.4, "N": 10_000}, {"beta": 3, "h": -0.5, "N": 100_000}], ids=str
)
def test_a_passage_beside_a_wall_names_two_places_and_neither_is_the_wall(key, values):
    caption = PANELS[key].finished(Settings.of(**values)).caption.replace("−", "-")
    start, end = map(float, re.match(r"From m₀ = (\S+) to m = (\S+),", caption).groups())
    assert len({start, end, -1, 1}) == 4
    assert end == pytest.approx(cw.CurieWeiss(**values).minima[-1], abs=abs(start - end))


def test_a_search_that_runs_out_of_time_leaves_a_gap_and_says_so(monkeypatch):
    monkeypatch.setattr(scene, "time_limit", lambda seconds: time_limit(0 if seconds < math.inf else seconds))
    settings = Settings.of(N=30, beta=2, h=0.5)
    assert "SDB chain and the SDB run-and-tumble crowd too closely" in PANELS["spectrum"].finished(settings).caption
    monkeypatch.setattr(spectrum, "time_limit_for", lambda kind: time_limit(0 if kind is cw.SDBRunAndTumble else 60))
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


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ({}, []),
        ({"rule": "glauber"}, ["Glauber rule"]),
        ({"model": "drawn", "refresh": 2.5}, ["drawn landscape", "refresh λ = 2.5"]),
    ],
)
def test_the_status_line_names_what_is_not_at_its_default(values, named):
    facts = status.facts(Scene(Settings.of(**values)))
    assert [fact for fact in facts if not fact.startswith(("spontaneous", "barrier"))] == named


def test_the_status_line_reads_a_users_model_and_not_the_sliders():
    def line(model):
        own = Scene(Settings.of(beta=0.2), own_model=model)
        return status.phase(own), status.caveat(own)

    assert line(OWN_MODELS["strong coupling"])[0] == "Critical point, one flat well"
    assert line(OWN_MODELS["three wells"])[0] == "3 wells"
    assert line(OWN_MODELS["flat"])[0] == "Flat, no well"
    assert "no equilibrium" in line(OWN_MODELS["Moran"])[0]
    assert "position sliders: −1 is m = 0 and 1 is m = 3" in status.facts(
        Scene(Settings(), own_model=OWN_MODELS["flat"])
    )
    assert "no continuum" in line(OWN_MODELS["uneven chain"])[1]


@pytest.mark.parametrize("name", ["off centre", "ten wells", "uneven chain"])
def test_the_barrier_is_drawn_at_its_height(name):
    model = OWN_MODELS[name]
    barrier = PANELS["potential"].finished(Settings(), own_model=model).charts[0].curves[-1]
    assert barrier.x[0] in model.minima
    assert barrier.y[[0, 2]] == pytest.approx(model.potential(barrier.x[[0, 2]]))
    assert np.ptp(barrier.y) == pytest.approx(model.barrier)


def test_steep_walls_flatten_neither_the_wells_nor_the_rates_between_them():
    model = OWN_MODELS["three wells"]
    for key in ("potential", "rates"):
        (chart,) = PANELS[key].finished(Settings(), own_model=model).charts
        curve = chart.curves[0]
        assert np.ptp(curve.y[np.abs(curve.x) < 0.75]) > 0.25 * (chart.y.high - chart.y.low)


def test_the_handles_of_a_drawn_landscape_lie_on_it_and_its_axis_stays():
    settings = Settings.of(model="drawn", beta=2, h=0.1)
    (before,) = PANELS["potential"].finished(settings).charts
    for heights in ([0.25] * 9, [0] * 9, [0, 0.25, 0.1] * 3):
        (chart,) = PANELS["potential"].finished(settings.changed(heights=heights)).charts
        assert chart.y == before.y
        assert [(each.y - each.zero) / each.unit for each in chart.handles] == pytest.approx(heights)
        for each in chart.handles:
            assert each.y == pytest.approx(np.interp(each.x, chart.curves[0].x, chart.curves[0].y))
            assert chart.y.low < each.y < chart.y.high


def test_the_handles_of_a_passage_set_its_ends_on_any_domain():
    model = OWN_MODELS["flat"]  # from 0 to 3 in 60 steps, where the mean time from the wall to step n is n (n + 1) δ/2
    values = {}
    handles = PANELS["mfpt"].finished(Settings(), own_model=model).charts[0].handles
    for handle, m in zip(handles, (0.5, 0), strict=True):
        values |= {handle.sets: (m - handle.zero) / handle.unit, **handle.also}
    drawing = PANELS["mfpt"].finished(Settings.of(**values), own_model=model)
    assert "From m₀ = 0 to m = 0.5, the DB chain takes 2.75 on average" in drawing.caption
    assert [handle.x for handle in drawing.charts[0].handles] == pytest.approx([0.5, 0])


def test_a_target_that_may_be_missed_takes_for_ever_and_the_time_to_absorption_is_shown():
    i = np.arange(11)
    walk = cw.BirthDeath(*[1.0 * (i % 10 > 0)] * 2)
    drawing = PANELS["mfpt"].finished(Settings(), own_model=walk)
    curves = {curve.label: curve.y for curve in drawing.charts[0].curves}
    assert np.isposinf(curves["DB chain"][:-1]).all()
    assert 10 ** curves["DB chain, until absorbed"] == pytest.approx(i * (10 - i) / 2)
    assert "∞, as the chain may be absorbed first" in drawing.caption


def test_an_absorbing_chain_says_why_a_start_is_not_simulated():
    model = cw.BirthDeath([0, *[1] * 9, 0], [0, *[1] * 10])
    caption = PANELS["mfpt"].finished(Settings.of(target="centre", passages=True), own_model=model).caption
    assert caption.endswith("a start is not simulated if its walker may be absorbed first.")


def test_the_level_1_caption_writes_a_small_average_as_the_page_does():
    model = cw.BirthDeath.from_energies([0, 1, 0.5, 2], positions=1e-9 * np.arange(1, 5))
    assert re.search(r"m averages [\d.]+×10⁻⁹ fall", PANELS["level1"].finished(Settings(), own_model=model).caption)


def test_the_level_1_headline_is_the_ratio_of_the_autocorrelation_times():
    model = cw.CurieWeiss(100, 0.5)
    db, sdb = (kind(model).autocorrelation_time(lambda m: m) for kind in (cw.DBChain, cw.SDBChain))
    drawing = PANELS["level1"].finished(Settings.of(beta=0.5, show="chains"))
    assert drawing.headline == f"SDB is {db / sdb:.3g}× better near the mean"


def test_one_point_is_left_out_in_the_singular():
    assert words.left_out([[1, np.nan]]) == " (1 point that could not be computed accurately is left out)"
    assert words.left_out([[np.nan], [np.nan]], "why") == " (2 points are left out; why)"
