"""The first screen, in each of the three hosts: real sliders, and plotted data against the library's."""

import numpy as np
import pytest

import cwdash as cw
from tests.hosts import wait_until
from tests.page.driving import box, card, chart, drag, open_tab, plotted, settle, slider, type_in, x_range

SAMPLERS = {
    "DB chain": cw.DBChain,
    "SDB chain": cw.SDBChain,
    "DB diffusion": cw.DBDiffusion,
    "SDB run-and-tumble": cw.SDBRunAndTumble,
}


def assert_page_shows(page, model):
    m, y = plotted(page, "potential", "potential")["V(m)"]
    np.testing.assert_allclose(y, model.potential(m), rtol=1e-12)
    m, y = plotted(page, "rates", "rates")["Γ⁺ →"]
    np.testing.assert_allclose(y, cw.SDBChain(model).switching_rates(m)[0], rtol=1e-12)
    key = card(page, "equilibrium").locator(".cw-chart").last.get_attribute("data-chart")
    m, y = plotted(page, "equilibrium", key)["exact P(M) × N/2"]
    np.testing.assert_allclose(y, cw.DBChain(model).equilibrium(m) * model.N / 2, rtol=1e-9, atol=1e-300)
    times, costs = plotted(page, "mfpt", "time"), plotted(page, "level2", "growth")
    logarithmic = chart(page, "level2", "growth").evaluate("chart => chart.cwChart.chart.y.log")
    for name, kind in SAMPLERS.items():
        target = model.nearest(model.minima[-1]) if "chain" in name else model.minima[-1]
        m, y = times[name][:, times[name][0] != target]
        np.testing.assert_allclose(y * np.log(10), kind(model).log_mfpt(target, m), rtol=1e-9, atol=1e-8)
        size, cost = costs[name][:, -1]
        cost = 10**cost if logarithmic else cost
        assert cost == pytest.approx(kind(model).level2(cw.Perturbation.sharpen(model, size)), rel=1e-9)


def test_sliders_move_every_plot(host, page):
    host.open(page)
    assert_page_shows(page, cw.CurieWeiss(100, 1.2))
    drag(page, "beta", 0.4, 0.6, 0.8)
    drag(page, "N", 0.36, 0.6)
    slider(page, "h").press("ArrowRight")
    settle(page)
    beta, N = float(box(page, "beta").input_value()), int(box(page, "N").input_value())
    assert beta == pytest.approx(2.4, abs=0.05)
    assert 1000 < N < 1800
    assert_page_shows(page, cw.CurieWeiss(N, beta, h=0.005))


def test_whole_range_on_one_screen(go):
    page = go()
    for beta, N in [(0, 2), (1, 100_000), (3, 100_000)]:
        type_in(page, beta=beta, N=N)
        assert_page_shows(page, cw.CurieWeiss(N, beta))
        assert page.evaluate("document.documentElement.scrollHeight") <= 900
    assert "10²⁰⁰⁰⁰" in chart(page, "mfpt", "time").evaluate("chart => [...chart.cwChart.figure.ticks.y.values()]")


def test_controls(go):
    page = go()

    drag(page, "beta", 0.4, 0.2, release=False)  # plots follow before the slider is let go
    assert "High temperature" in page.locator(".cw-status").inner_text()
    page.mouse.up()
    drag(page, "beta", 0.2, 1 / 3 + 0.004)
    assert box(page, "beta").input_value() == "1"
    assert "Critical point" in page.locator(".cw-status").inner_text()

    before = plotted(page, "potential", "potential")["V(m)"]
    type_in(page, N="1,000", beta="<b>4</b>")
    assert page.locator(".cw-problem:visible").all_inner_texts() == [
        "β must be a number, not “<b>4</b>”",
        "N = “1,000” is ambiguous: write 1000 or 1",
    ]
    assert box(page, "N").input_value() == "1,000"
    np.testing.assert_array_equal(plotted(page, "potential", "potential")["V(m)"], before)
    type_in(page, N="1 000", beta="1,5", h="−0.02")
    assert page.locator(".cw-problem:visible").count() == 0
    assert_page_shows(page, cw.CurieWeiss(1000, 1.5, h=-0.02))

    page.get_by_role("button", name="Hot").click()
    page.select_option("select[name=show]", "continuum")
    page.select_option("select[name=shape]", "tilt")
    page.select_option("select[name=target]", "custom")
    page.select_option("select[name=copy]", "plus")
    type_in(page, target_m=0.1)
    times = plotted(page, "mfpt", "time")
    assert "DB chain" not in times
    m, y = times["SDB run-and-tumble"][:, :20]
    np.testing.assert_allclose(10**y, cw.SDBRunAndTumble(cw.CurieWeiss(1000, 0.5)).mfpt(0.1, m, sigma=1), rtol=1e-8)
    assert "∞" in card(page, "level2").locator(".cw-legend").inner_text()
    assert "The SDB chain" in card(page, "level2").locator(".cw-caption").inner_text()

    card(page, "potential").get_by_role("button", name="Formula").click()
    assert card(page, "potential").locator("math").first.is_visible()


def test_infinities_are_marked_alike_on_both_sides(go):
    page = go(shape="tilt", show="continuum")
    points = chart(page, "level2", "growth").evaluate("chart => chart.cwChart.figure.sources.points.data")
    marked = np.unique([x for x, marker in zip(points["x"], points["marker"], strict=True) if marker == "triangle"])
    np.testing.assert_allclose(marked, -marked[::-1])
    assert marked[-1] == pytest.approx(0.3)


def test_hover_and_zoom(go):
    page = go()
    area = chart(page, "potential", "potential").locator(".cw-surface").bounding_box()
    middle = area["y"] + area["height"] / 2
    page.mouse.move(area["x"] + 0.6 * area["width"], middle)
    m, value = (float(text.replace("−", "-")) for text in page.locator(".cw-tip:visible b").all_inner_texts())
    assert value == pytest.approx(cw.CurieWeiss(100, 1.2).potential(m), rel=1e-3)
    page.mouse.down()
    page.mouse.move(area["x"] + 0.9 * area["width"], middle + 0.3 * area["height"], steps=3)
    page.mouse.up()
    zoomed = x_range(page, "potential", "potential")
    assert 0 < zoomed[0] < zoomed[1] < 1
    assert card(page, "potential").locator(".cw-reset").inner_text() == "Reset zoom"
    type_in(page, beta=2, h=0.5)
    assert x_range(page, "potential", "potential") == zoomed
    reset = card(page, "potential").get_by_role("button", name="Reset zoom")
    assert reset.inner_text() == "No curve in view. Reset zoom"
    reset.click()
    assert x_range(page, "potential", "potential")[0] < -1


def test_a_new_look_redraws_a_hidden_tab_only_when_it_is_opened(go):
    page = go(tab="relaxation", show="chains", N=10)
    open_tab(page, "Overview")
    page.select_option("select[name=look]", "projector")
    settle(page)
    stroke = "chart => chart.cwChart.figure.theme.stroke"
    shown, hidden = chart(page, "potential", "potential"), chart(page, "spectrum", "spectrum")
    assert (shown.evaluate(stroke), hidden.evaluate(stroke)) == (4, 2)
    open_tab(page, "Relaxation")
    wait_until(lambda: hidden.evaluate(stroke) == 4, "the new look")
