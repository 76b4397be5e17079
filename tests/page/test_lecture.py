"""What a lecturer does: enlarge a panel, hold curves, touch a chart, and choose or draw a model."""

from xml.etree import ElementTree

import numpy as np
import pytest

import cwdash as cw
from cwdash.panels import LAYOUT
from cwdash.settings import DRAWN
from tests.page.driving import box, card, chart, download, drag, plotted, settle, slider, type_in, values

PROJECTOR = {"width": 1280, "height": 720}
SPILLING_LABELS = """labels => labels.filter(label => {
    const [inner, outer] = [label, label.parentNode].map(each => each.getBoundingClientRect());
    return inner.top < outer.top - 1 || inner.bottom > outer.bottom + 1 || label.scrollHeight > label.clientHeight + 1;
}).map(label => label.textContent)"""


def page_size(page):
    return page.evaluate(
        "({ width: document.documentElement.scrollWidth, height: document.documentElement.scrollHeight })"
    )


def query(page):
    return page.locator(".cw-app").evaluate("app => app.cwPage.state.query")


def handle(page, panel, sets):
    return card(page, panel).locator(f".cw-handle[data-sets={sets}]")


def centre_of(element):
    area = element.bounding_box()
    return area["x"] + area["width"] / 2, area["y"] + area["height"] / 2


def pixel_of(view, x, y=0):
    """Where Bokeh itself puts this point of a chart, on the screen."""
    script = """({ cwChart: { surface, figure } }, [x, y]) => {
        const [{ left, top }, { x_scale, y_scale }] = [surface.getBoundingClientRect(), figure.view.frame];
        return [left + x_scale.compute(x), top + y_scale.compute(y)];
    }"""
    return view.evaluate(script, [x, y])


def pull(page, grip, x=None, y=None):
    here = centre_of(grip)
    page.mouse.move(*here)
    page.mouse.down()
    page.mouse.move(x or here[0], y or here[1], steps=3)
    page.mouse.up()
    settle(page)


def test_enlarge_and_go_back(go):
    page = go(look="projector", show="chains")
    page.set_viewport_size(PROJECTOR)
    page.get_by_role("button", name="Enlarge Level 2").click()
    settle(page)
    assert "focus=level2" in query(page)
    assert page.locator(".cw-card:visible").count() == 1
    assert page_size(page) == PROJECTOR
    assert chart(page, "level2", "growth").bounding_box()["height"] > 350

    before = plotted(page, "potential", "potential")["V(m)"]
    type_in(page, beta=0.5)
    np.testing.assert_array_equal(plotted(page, "potential", "potential")["V(m)"], before)  # it is not computed

    surface = chart(page, "level2", "growth").locator(".cw-surface")
    surface.press("+")
    surface.press("Escape")  # the first undoes the zoom
    assert values(page)["focus"] == "level2"
    surface.press("Escape")
    settle(page)
    assert page.locator(".cw-card:visible").count() == 5
    m, y = plotted(page, "potential", "potential")["V(m)"]
    np.testing.assert_allclose(y, cw.CurieWeiss(100, 0.5).potential(m), rtol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(("tab", "key"), [(tab, panel.key) for tab, row in LAYOUT.items() for panel, _ in row])
def test_every_enlarged_panel_fits_a_projector(go, tab, key):
    page = go(look="projector", focus=key)
    page.set_viewport_size(PROJECTOR)
    settle(page)
    assert page_size(page) == PROJECTOR
    assert page.locator(".cw-ylabel:visible").evaluate_all(SPILLING_LABELS) == []
    page.keyboard.press("Escape")
    assert (values(page)["focus"], values(page)["tab"]) == ("", tab)


def test_hold(go):
    page = go(N=50, show="chains")
    hold = page.get_by_role("button", name="Hold")
    hold.click()
    type_in(page, N=100)
    assert "hold=beta:1.2,N:50,h:0" in query(page)
    for label, N in [("DB chain, held", 50), ("DB chain", 100)]:
        model = cw.CurieWeiss(N, 1.2)
        m, y = plotted(page, "mfpt", "time")[label][:, :20]
        np.testing.assert_allclose(10**y, cw.DBChain(model).mfpt(model.nearest(model.minima[1]), m), rtol=1e-9)
    assert "held at N" in card(page, "mfpt").locator(".cw-legend").inner_text()
    assert "held at N = 50" in "".join(ElementTree.parse(download(page, "mfpt", "SVG picture")).getroot().itertext())
    hold.press("Enter")
    settle(page)
    assert "DB chain, held" not in plotted(page, "mfpt", "time")


def test_the_target_the_start_and_the_bump_can_be_dragged(go):
    page = go(show="chains", shape="bump")
    times = chart(page, "mfpt", "time")
    assert centre_of(handle(page, "mfpt", "target_m"))[0] == pytest.approx(pixel_of(times, 0.66)[0], abs=1.5)
    pull(page, handle(page, "mfpt", "target_m"), x=pixel_of(times, 0.2)[0])
    pull(page, handle(page, "mfpt", "origin_m"), x=pixel_of(times, -0.3)[0])
    now = values(page)
    assert (now["target"], now["origin"]) == ("custom", "custom")
    assert (now["target_m"], now["origin_m"]) == pytest.approx((0.2, -0.3), abs=0.021)
    assert times.locator(".cw-reset").is_hidden()  # the drag was not taken for a zoom

    for _ in range(4):  # steps smaller than the spacing of the sites add up
        handle(page, "mfpt", "target_m").press("ArrowLeft")
    settle(page)
    model = cw.CurieWeiss(100, 1.2)
    m, y = plotted(page, "mfpt", "time")["SDB chain"][:, :20]
    np.testing.assert_allclose(10**y, cw.SDBChain(model).mfpt(model.nearest(now["target_m"] - 0.04), m), rtol=1e-9)

    pull(page, handle(page, "level2", "centre").first, x=pixel_of(chart(page, "level2", "histogram"), -0.4)[0])
    assert float(box(page, "centre").input_value().replace("−", "-")) == pytest.approx(-0.4, abs=0.021)


def test_a_legend_entry_hides_its_curve(go):
    page = go(show="chains")
    entry = card(page, "mfpt").get_by_role("button", name="DB chain", exact=True)
    entry.click()
    type_in(page, beta=1.3)
    assert {"DB chain", "SDB chain"} & {*plotted(page, "mfpt", "time")} == {"SDB chain"}
    assert entry.get_attribute("aria-pressed") == "false"
    entry.press("Enter")
    settle(page)
    assert "DB chain" in plotted(page, "mfpt", "time")
    assert entry.evaluate("entry => entry === document.activeElement")


def test_a_covered_curve_shows_as_a_rim(go):
    widest = """({ cwChart: { figure, theme } }) => {
        const { colour, width } = figure.sources.lines.data;
        return ['db', 'sdb'].map(tone => Math.max(...width.filter((_, at) => colour[at] === theme[tone])));
    }"""
    page = go(show="chains")
    assert chart(page, "mfpt", "time").evaluate(widest) == [2, 2]
    type_in(page, beta=2, N=10_000)
    db, sdb = chart(page, "mfpt", "time").evaluate(widest)
    assert db > 2 * sdb


def test_the_model_menu(go):
    page = go(show="chains")
    page.locator(".cw-model-menu summary").click()
    page.select_option("select[name=rule]", "metropolis")
    slider(page, "refresh").press("ArrowRight")
    assert values(page)["refresh"] == 0.01
    drag(page, "refresh", 0.3, 0)
    assert values(page)["refresh"] == 0
    drag(page, "refresh", 0.3, 0.63)
    refresh = values(page)["refresh"]
    assert 5 < refresh < 20
    slider(page, "refresh").press("Escape")
    assert page.locator("select[name=rule]").is_hidden()
    assert "Metropolis" in page.locator(".cw-status").inner_text()
    model = cw.CurieWeiss(100, 1.2, rule="metropolis")
    m, y = plotted(page, "mfpt", "time")["SDB chain"][:, :20]
    np.testing.assert_allclose(10**y, cw.SDBChain(model, refresh).mfpt(model.nearest(model.minima[1]), m), rtol=1e-9)


def test_draw_a_landscape(go):
    page = go(beta=2, h=0.02, show="chains")
    page.locator(".cw-model-menu summary").click()
    page.select_option("select[name=model]", "drawn")
    page.get_by_role("button", name="Funnel").click()
    settle(page)
    assert page.get_by_role("button", name="Critical").count() == 0
    assert page.locator("select[name=model]").is_hidden()
    grips = handle(page, "potential", "heights")
    assert grips.count() == 9

    pull(page, grips.nth(2), y=pixel_of(chart(page, "potential", "potential"), -0.5, 2 * (0.05 + 0.01))[1])
    grips.nth(6).press("PageUp")
    settle(page)
    heights, expected = values(page)["heights"], np.array(DRAWN["funnel"])
    expected[[2, 6]] = 0.05, 0.13
    np.testing.assert_allclose(heights, expected, atol=0.003)
    assert f"heights={'_'.join(f'{each:g}' for each in heights)}" in query(page)
    knots = np.linspace(-1, 1, 9)
    V = np.interp(knots, *plotted(page, "potential", "potential")["V(m)"])
    np.testing.assert_allclose(V, 2 * (heights - 0.02 * knots), atol=1e-12)


def test_a_finger_drags_a_handle_and_does_not_scroll(go):
    page = go(model="drawn", show="chains")
    page.set_viewport_size({"width": 390, "height": 844})
    page.evaluate("scrollTo(0, 0)")
    settle(page)
    x, y = centre_of(handle(page, "potential", "heights").nth(4))
    browser = page.context.new_cdp_session(page)
    for kind, points in [("Start", [y]), ("Move", [y - 20]), ("Move", [y - 40]), ("End", [])]:
        touches = [{"x": x, "y": each} for each in points]
        browser.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": touches})
    settle(page)
    assert values(page)["heights"][4] > DRAWN["three wells"][4] + 0.03
    assert page.evaluate("scrollY") == 0


def test_small_screens(go):
    page = go(show="chains")
    page.set_viewport_size({"width": 1366, "height": 650})
    card(page, "mfpt").get_by_role("button", name="Formula").click()
    assert page.locator(".cw-ylabel:visible").evaluate_all(SPILLING_LABELS) == []
    page.set_viewport_size({"width": 390, "height": 844})
    page.evaluate("scrollTo(0, 0)")
    assert card(page, "potential").bounding_box()["y"] < 844 / 3
