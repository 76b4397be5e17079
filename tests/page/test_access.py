"""By keyboard, by screen reader, in each look and at each width."""

import pytest

from tests import hosts
from tests.page.driving import box, card, chart, open_tab, plotted, settle, shared_visit, x_range

AXE = hosts.ROOT / "node_modules" / "axe-core" / "axe.min.js"
CRAMPED_OR_UNNAMED = """charts => charts
    .filter(chart => chart.clientWidth < 120 || chart.clientHeight < 90 || !chart.ariaLabel.includes('Across'))
    .map(chart => `${chart.parentNode.dataset.chart} is ${chart.clientWidth} by ${chart.clientHeight}`)"""
TABS = ["Start here", "Speed-up", "Relaxation", "Fluctuations", "Refresh", "Race", "Overview"]

# An audit takes seconds. The quick run audits each tab and each look, but not each pair of them.
AUDITED = {"light": ["Start here", "Speed-up", "Race"], "dark": ["Relaxation"], "projector": ["Fluctuations"]}


@pytest.fixture(scope="module")
def go(browser):
    with (
        hosts.standalone(hosts.NOTEBOOKS, "--max-n=10", "--preheat=0") as host,
        shared_visit(browser, host, "nonsense=1") as go,  # which brings up a banner
    ):
        yield go


def serious_findings(page):
    report = page.evaluate("axe.run(document.querySelector('.cw-app'), { resultTypes: ['violations'] })")
    serious = (each for each in report["violations"] if each["impact"] in ("serious", "critical"))
    return [(each["id"], node["html"][:200]) for each in serious for node in each["nodes"]]


def test_keyboard_alone(go):
    page = go(show="chains")

    def tab_to(selector):
        for _ in range(60):
            page.keyboard.press("Tab")
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"Tab never reaches {selector}")

    tab_to("[role=tab]")
    page.keyboard.press("ArrowLeft")
    assert page.get_by_role("tab", selected=True).inner_text() == "Start here"
    page.keyboard.press("ArrowRight")
    tab_to("[type=range][name=beta]")
    page.keyboard.press("ArrowRight")
    tab_to("[type=range][name=N]")
    page.keyboard.press("ArrowLeft")
    settle(page)
    assert (box(page, "beta").input_value(), box(page, "N").input_value()) == ("1.21", "8")
    tab_to("[data-panel=potential] summary")
    page.keyboard.press("Enter")
    tab_to(".cw-menu button")
    with page.expect_download():
        page.keyboard.press("Enter")
    tab_to("[data-panel=potential] .cw-surface")
    page.keyboard.press("ArrowRight")
    assert "V(m)" in chart(page, "potential", "potential").locator("[aria-live]").text_content()
    page.keyboard.press("+")
    assert x_range(page, "potential", "potential")[0] > -0.6


def test_the_keyboard_zooms_in_on_the_values_that_it_reads(go):
    page = go(beta=1.5, N=200, show="chains")
    times = chart(page, "mfpt", "time")
    for key in [*["ArrowLeft"] * 5, *"++++"]:
        times.locator(".cw-surface").press(key)
    view, (m, log_time) = times.evaluate("({ cwChart }) => cwChart.view"), plotted(page, "mfpt", "time")["SDB chain"]
    shown = log_time[(m > view["x"][0]) & (m < view["x"][1])]
    assert view["x"][1] - view["x"][0] < 0.2
    assert ((shown > view["y"][0]) & (shown < view["y"][1])).any()


@pytest.mark.parametrize("thorough", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_every_tab_in_every_look_and_at_every_width(go, thorough):
    page = go(show="chains")
    page.evaluate(AXE.read_text(encoding="utf-8"))
    faults = []
    for look, width in [("light", 1920), ("dark", 390), ("projector", 1280)]:
        page.set_viewport_size({"width": width, "height": 900})
        page.select_option("select[name=look]", look)
        for tab in TABS:
            open_tab(page, tab)
            found = serious_findings(page) if thorough or tab in AUDITED[look] else []
            found += page.locator(".cw-surface:visible").evaluate_all(CRAMPED_OR_UNNAMED)
            found += ["wider than the screen"] * (page.evaluate("document.documentElement.scrollWidth") > width)
            faults += [f"{look}, {tab}: {fault}" for fault in found]
    assert not faults, "\n".join(faults)
    assert (
        chart(page, "mfpt", "time").evaluate("chart => Math.max(...chart.cwChart.figure.sources.lines.data.width)") == 4
    )
    card(page, "mfpt").get_by_role("button", name="Formula").click()
    card(page, "mfpt").locator("summary").click()
    assert serious_findings(page) == []  # the Overview, with a formula and a menu open
    card(page, "mfpt").locator("summary").click()


@pytest.mark.parametrize(
    "look", ["dark", *(pytest.param(each, marks=pytest.mark.slow) for each in ("light", "projector"))]
)
def test_an_enlarged_drawn_landscape_with_held_and_hidden_curves(go, look):
    page = go(look=look, model="drawn", hold="beta:2,N:10", focus="potential")
    page.evaluate(AXE.read_text(encoding="utf-8"))
    card(page, "potential").locator(".cw-legend button").last.click()
    page.locator(".cw-model-menu summary").press("Enter")
    assert page.get_by_role("slider", name="Move height").count() == 9
    assert serious_findings(page) == []
