"""Drive the page as a visitor does, and read back what Bokeh holds."""

from contextlib import contextmanager

import numpy as np

from tests import browsing
from tests.hosts import READY

_RESET = """values => {
    document.querySelectorAll('.cw-reset:not([hidden]), .cw-icon[aria-expanded=true]').forEach(each => each.click());
    document.querySelectorAll('.cw-legend [aria-pressed=false], .cw-menu[open] summary').forEach(each => each.click());
    const { cwPage } = document.querySelector('.cw-app');
    cwPage.set({ ...cwPage.layout.values, ...values });
}"""
_PLOTTED = """chart => {
    const { label, xs, ys } = chart.cwChart.figure.sources.lines.data;
    return Object.fromEntries(label.map((name, index) => [name, [Array.from(xs[index]), Array.from(ys[index])]]));
}"""


@contextmanager
def shared_visit(browser, host, query=""):
    """Gives a function that puts one page back at its defaults, but for the values given, and returns it."""
    with browsing.watched_page(browser) as page:
        host.open(page, query=query)

        def go(**values):
            assert not page.problems, "an earlier test left an error on the page"
            page.set_viewport_size({"width": 1440, "height": 900})
            page.evaluate(_RESET, values)
            settle(page)
            return page

        yield go


def settle(page):
    page.wait_for_function("[...document.querySelectorAll('.cw-app')].every(app => app.dataset.state === 'ready')")


def values(page):
    return page.locator(".cw-app").evaluate("app => app.cwPage.values")


def slider(page, key):
    return page.locator(f"input[type=range][name={key}]:visible").first


def box(page, key):
    return page.locator(f"input[type=text][name={key}]:visible").first


def type_in(page, **values):
    for key, text in values.items():
        box(page, key).fill(str(text))
        box(page, key).press("Enter")
    settle(page)


def drag(page, key, *shares, release=True):
    """Press at the first share of the slider's length, and move through the others."""
    slider(page, key).scroll_into_view_if_needed()
    rail = slider(page, key).bounding_box()
    thumb = rail["height"] * 1.15 / 1.85
    places = [
        (rail["x"] + thumb / 2 + share * (rail["width"] - thumb), rail["y"] + rail["height"] / 2) for share in shares
    ]
    page.mouse.move(*places[0])
    page.mouse.down()
    for place in places[1:]:
        page.mouse.move(*place, steps=4)
    if release:
        page.mouse.up()
    settle(page)


def card(page, panel):
    return page.locator(f".cw-card[data-panel={panel}]")


def chart(page, panel, key):
    return card(page, panel).locator(f"[data-chart={key}]")


def plotted(page, panel, key):
    """The (x, y) of each line in a chart's Bokeh data source, by label."""
    return {label: np.array(line, dtype=float) for label, line in chart(page, panel, key).evaluate(_PLOTTED).items()}


def heatmap(page, panel, key):
    """(x, y, z) with z from Bokeh's image."""
    x, y, z = chart(page, panel, key).evaluate("""({ cwChart: { chart, figure } }) =>
        [chart.heatmap.x, chart.heatmap.y, figure.sources.heatmap.data.image[0]].map(each => Array.from(each))""")
    return np.array(x), np.array(y), np.reshape(z, (len(y), len(x)))


def x_range(page, panel, key):
    return chart(page, panel, key).evaluate(
        "({ cwChart: { figure: { plot } } }) => [plot.x_range.start, plot.x_range.end]"
    )


def open_tab(page, name, wait=True):
    page.get_by_role("tab", name=name).click()
    if wait:
        page.wait_for_selector(READY)


def export(page, panel, item):
    card(page, panel).locator(".cw-menu summary").click()
    card(page, panel).get_by_role("button", name=item).click()


def download(page, panel, item):
    with page.expect_download() as pending:
        export(page, panel, item)
    return pending.value.path()
