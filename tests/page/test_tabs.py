"""The further tabs. The server caps N, which keeps the sweeps over N short."""

import numpy as np
import pytest

import cwdash as cw
from cwdash.panels.shared.words import from_log
from tests import hosts
from tests.page.driving import (
    box,
    card,
    chart,
    drag,
    heatmap,
    open_tab,
    plotted,
    settle,
    shared_visit,
    type_in,
    x_range,
)


@pytest.fixture(scope="module")
def go(browser):
    with hosts.standalone(hosts.NOTEBOOKS, "--max-n=100", "--preheat=0") as host, shared_visit(browser, host) as go:
        yield go


def test_speedup(go):
    page = go(beta=1, show="chains")
    open_tab(page, "Speed-up", wait=False)
    page.wait_for_selector(".cw-card[data-panel=map][data-state=pending]")
    open_tab(page, "Overview")  # leaves in the middle of the work, and comes back
    open_tab(page, "Speed-up")
    sizes, times = plotted(page, "scaling", "gap")["SDB chain"]
    assert sizes[-1] == 2
    assert 10 ** -times[-1] == pytest.approx(cw.SDBChain(cw.CurieWeiss(100, 1)).spectral_gap())
    assert "predicted: DB 1/2, SDB −1/4" in chart(page, "scaling", "tau_int").inner_text()
    betas, times = plotted(page, "cooling", "tau_eq")["DB chain"]
    assert 10 ** times[-1] == pytest.approx(cw.DBChain(cw.CurieWeiss(100, betas[-1])).equilibrium_time())

    surface = chart(page, "map", "map").locator(".cw-surface")
    area = surface.bounding_box()
    surface.click(position={"x": 0.6 * area["width"], "y": 0.45 * area["height"]})
    settle(page)
    model = cw.CurieWeiss(int(box(page, "N").input_value()), float(box(page, "beta").input_value()))
    assert (5 < model.N < 50, 1.4 < model.beta < 2) == (True, True)
    betas, sizes, gains = heatmap(page, "map", "map")
    db, sdb = (kind(model).autocorrelation_time(np.positive) for kind in (cw.DBChain, cw.SDBChain))
    assert 10 ** gains[np.isclose(10**sizes, model.N), betas == model.beta] == pytest.approx(db / sdb)

    type_in(page, N=101)
    assert "from 2 to 100," in page.locator(".cw-problem:visible").inner_text()


def test_relaxation(go):
    page = go(beta=0.8, N=40, tab="relaxation")
    drag(page, "t", 0.46, 0.5)
    lifted = cw.SDBChain(cw.CurieWeiss(40, 0.8))
    m, y = plotted(page, "relaxation", "distribution")["SDB chain"]
    np.testing.assert_allclose(y, 20 * lifted.propagator(m, -0.3, float(box(page, "t").input_value())), atol=1e-6)
    means = plotted(page, "relaxation", "mean")
    assert means["DB chain"][1].max() < 1e-7 < 0.03 < means["SDB chain"][1].max()  # only SDB overshoots
    m, starts, z = heatmap(page, "green", "sdb")
    np.testing.assert_allclose(z, 20 * lifted.green(m, starts[:, None]), rtol=1e-9)
    points = chart(page, "spectrum", "spectrum").evaluate("chart => chart.cwChart.figure.sources.points.data")
    slowest = lifted.relaxation_rates(1)[0]
    assert np.abs(np.array(points["x"]) + 1j * np.array(points["y"]) - slowest).min() < 1e-7


def test_refresh(go):
    page = go(beta=0.5, N=20, show="chains", tab="refresh")
    rates, gaps = plotted(page, "refresh", "gap")["SDB chain"]
    best = 10 ** rates[gaps.argmax()]
    assert 10 ** gaps.max() == pytest.approx(cw.SDBChain(cw.CurieWeiss(20, 0.5), best).spectral_gap())
    assert f"widest gap at λ = {best:.2g}" in card(page, "refresh").inner_text().replace("\xa0", " ")


def test_fluctuations(go):
    page = go(beta=0.5, N=30, tab="fluctuations", show="chains")
    card(page, "level1").get_by_role("radio", name="m²").check()
    card(page, "level1").get_by_role("checkbox", name="Simulate").check()
    settle(page)
    lifted = cw.SDBChain(cw.CurieWeiss(30, 0.5))
    k, y = plotted(page, "level1", "scgf")["SDB chain"]
    np.testing.assert_allclose(y + k * lifted.mean(np.square), lifted.scgf(k, np.square), atol=1e-10)
    values, y = plotted(page, "level1", "rate")["SDB chain"]
    np.testing.assert_allclose(y, lifted.rate_function(values, np.square), atol=1e-10)
    lengths, errors = 10 ** plotted(page, "run_length", "run_length")["SDB chain"][:, -1]
    assert lengths * errors**2 == pytest.approx(2 * lifted.scgf_coefficients(np.square)[1])
    assert "simulated" in card(page, "level1").locator(".cw-legend").inner_text()

    open_tab(page, "Overview")
    card(page, "mfpt").get_by_role("checkbox", name="Simulate").check()
    settle(page)
    assert "simulated" in card(page, "mfpt").locator(".cw-legend").inner_text()


def test_the_hover_reaches_the_points_of_every_curve(go):
    page = go(tab="fluctuations", beta=1.5, N=50, show="chains")
    view = chart(page, "level1", "rate")
    area, (low, high) = view.locator(".cw-surface").bounding_box(), x_range(page, "level1", "rate")
    frame = view.evaluate("({ cwChart }) => cwChart.figure.frame")
    averages, costs = plotted(page, "level1", "rate")["SDB chain"]
    for index in np.flatnonzero((averages > 0.3) & (averages < 0.7)):
        across = frame["left"] + frame["width"] * (averages[index] - low) / (high - low)
        page.mouse.move(area["x"] + across, area["y"] + area["height"] / 2)
        reading = page.locator(".cw-tip:visible b").all_inner_texts()[2]
        assert reading == from_log(np.log(costs[index]), 4)
    assert 0.3 < averages[index] < 0.7


@pytest.mark.parametrize("tab", ["refresh", "speedup"])
def test_no_chart_changes_its_size_while_a_move_is_being_drawn(go, tab):
    page = go(tab=tab, beta=0.5, N=50)
    page.evaluate("""() => {
        window.sizes = new Map();
        const observer = new ResizeObserver((entries) => {
            for (const { target, contentRect } of entries) sizes.get(target).add(contentRect.height);
        });
        for (const each of document.querySelectorAll(".cw-grid:not([hidden]) .cw-surface")) {
            sizes.set(each, new Set([each.getBoundingClientRect().height]));
            observer.observe(each);
        }
    }""")
    type_in(page, beta=0.53)
    settle(page)
    heights = page.evaluate("[...sizes.values()].map((each) => [...each])")
    assert {len(each) for each in heights} == {1}, heights
