"""The two panels that follow the chains in time."""

import numpy as np
import pytest

import cwdash as cw
from cwdash.panels import PANELS
from cwdash.panels.shared import master_equation
from cwdash.settings import Settings

RELAXATION, PASSAGE = PANELS["relaxation"], PANELS["passage_distribution"]


def charts(panel, own_model=None, **values):
    drawing = panel.finished(Settings.of(**values), own_model=own_model)
    return {chart.key: chart for chart in drawing.charts}, drawing.caption


@pytest.mark.parametrize(
    ("N", "beta", "start", "refresh"),
    [(2000, 1.5, 0.02, 0), pytest.param(30_000, 1, -0.3, 1, marks=pytest.mark.slow)],
)
def test_relaxation_is_right_to_a_fraction_of_a_pixel_at_every_site(N, beta, start, refresh):
    drawn, _ = charts(RELAXATION, N=N, beta=beta, start=start, refresh=refresh)
    model = cw.CurieWeiss(N, beta)
    for row, chain in enumerate([cw.DBChain(model), cw.SDBChain(model, refresh)]):
        curve, wanted = drawn["distribution"].curves[row + 1], chain.propagator(model.m, start, 0.6) * N / 2
        assert np.abs(np.interp(model.m, curve.x, curve.y) - wanted).max() < 1e-3 * wanted.max()
        curve, axis = drawn["mean"].curves[row], drawn["mean"].y
        means = [p @ model.m for p in chain.evolve(start, 10**curve.x)]
        assert np.abs(curve.y - means).max() < 1e-4 * (axis.high - axis.low)
        assert curve.x[[0, -1]].tolist() == [-3, 3]


def test_a_passage_behind_a_barrier_of_a_thousand_decades_is_exponential():
    drawn, caption = charts(PASSAGE, N=4000, beta=3)
    assert "exponential" in caption
    assert 1000 < drawn["survival"].x.low < drawn["survival"].x.high < drawn["survival"].x.low + 8
    for curve, mark in zip(drawn["survival"].curves, drawn["survival"].marks, strict=True):
        np.testing.assert_allclose(curve.y, np.exp(-(10 ** (curve.x - mark.x))), atol=1e-4)
        density = drawn[curve.tone].curves[0]
        np.testing.assert_allclose(density.y, np.exp(-density.x), atol=1e-3)


def test_a_passage_downhill_has_the_mean_and_the_spread_that_are_named():
    drawn, _ = charts(PASSAGE, N=2000, beta=0.5, origin="custom", origin_m=-0.9, target="custom", target_m=-0.2)
    model = cw.CurieWeiss(2000, 0.5)
    for key, chain in (("db", cw.DBChain(model)), ("sdb", cw.SDBChain(model))):
        curve, mean = drawn[key].curves[0], chain.mfpt(-0.2, -0.9)
        survival = drawn["survival"].curves[chain.lifted]
        assert np.abs(survival.y - chain.survival(-0.2, -0.9, 10**survival.x)).max() < 1e-4
        later, earlier = (chain.survival(-0.2, -0.9, mean * (curve.x + step)) for step in (1e-4, -1e-4))
        assert np.abs(curve.y - (earlier - later) / 2e-4).max() < 1e-3 * curve.y.max()
        assert drawn[key].subtitle.endswith(f"{chain.passage_variance(-0.2, -0.9) ** 0.5 / mean:.2g}")


def test_from_the_top_of_a_barrier_half_arrive_at_once_and_half_after_ages():
    drawn, _ = charts(PASSAGE, N=4000, beta=3, origin="custom", origin_m=0)
    for curve in drawn["survival"].curves:
        assert np.interp([10, 900], curve.x, curve.y) == pytest.approx(0.5, abs=1e-4)
        density = drawn[curve.tone].curves[0]
        assert np.trapezoid(density.y, density.x) == pytest.approx(0.5, abs=0.003)
        assert drawn[curve.tone].subtitle == "the last 50% to arrive"


def test_a_detour_too_rare_for_the_mean_may_give_a_spread_that_no_float_holds():
    model = cw.Landscape.through([-1, -0.5, 0, 1], [0.5, 2.4, 0.7, 0], N=1000)
    values = {"origin": "custom", "origin_m": 0.5, "target": "custom", "target_m": 0.9}
    chain, (drawn, _) = cw.DBChain(model), charts(PASSAGE, model, **values)
    decades = (chain.log_passage_variance(0.9, 0.5) / 2 - chain.log_mfpt(0.9, 0.5)) / np.log(10)
    assert decades > 308
    bar = drawn["db"].curves[1].x
    assert bar[0] == 0 < drawn["db"].x.high < bar[1]
    assert str(int(decades)) in drawn["db"].subtitle.translate(str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789"))


def test_an_absorbing_chain():
    i = np.arange(21)
    moran = cw.BirthDeath(1.1 * i * (20 - i), i * (20 - i))
    drawn, caption = charts(PASSAGE, moran, origin="custom", origin_m=-0.9)
    assert "infinite: 89.3% of DB's" in caption
    assert "10.7% of DB's" in charts(PASSAGE, moran, origin="custom", origin_m=-0.9, target="left")[1]
    assert drawn["survival"].curves[0].y[-1] == pytest.approx(1 - 0.10678148, abs=1e-3)
    assert "start on an absorbing end" in charts(PASSAGE, moran, origin="custom", origin_m=-1)[1]
    assert "100% of the DB chain's probability has been absorbed" in charts(RELAXATION, moran, t=1000)[1]


@pytest.mark.parametrize("panel", [RELAXATION, PASSAGE], ids=lambda panel: panel.key)
def test_a_picture_that_is_cut_short_says_so(panel, monkeypatch):
    monkeypatch.setattr(master_equation, "_MOST_WORK", 6000)
    assert "SDB chain is left out" in charts(panel, N=123, t=100)[1]


def test_both_chains_are_drawn_at_the_latest_time_that_they_reached(monkeypatch):
    monkeypatch.setattr(master_equation, "_MOST_WORK", 12_000)
    drawn, _ = charts(RELAXATION, N=124, beta=0.9, t=100)
    db, sdb = drawn["mean"].curves
    now, chain = 10 ** drawn["mean"].rules[0].x, cw.DBChain(cw.CurieWeiss(124, 0.9))
    assert sdb.x[-1] < np.log10(now) < 2 < db.x[-1] == 3
    curve = drawn["distribution"].curves[1]
    np.testing.assert_allclose(curve.y, 62 * chain.propagator(curve.x, chain.model.nearest(-0.3), now), atol=1e-7)
