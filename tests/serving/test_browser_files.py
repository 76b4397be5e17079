"""The real page under ``cwdash serve``: what a reload fetches, other builds of BokehJS, and stock widgets."""

import gzip
import subprocess
import sys
import zipfile

import pytest
from playwright.sync_api import expect

import cwdash as cw
from cwdash.ui import assets, cacheable
from tests import hosts
from tests.page.driving import chart, plotted, settle, type_in, x_range

LIBRARY = "**/voila/cwdash/*.gz"
PATCHED = [
    *("_get_css_value", "update_position", "reposition", "base_font_size"),
    *("build_glyph_view", "_update_masked_indices", "update_dataranges", "index_data"),
]
STOCK_WIDGETS = """
from ipywidgets import *
pages = [VBox([FloatSlider(description="β"), Dropdown(options=["DB", "SDB"]), Play()]), Label("second page")]
AppLayout(left_sidebar=Button(icon="check", description="Done"), center=Tab(pages, titles=["One", "Two"]))"""
# For each chart: Bokeh's frame, and the ink in and beside it.
MEASURE = """() => [...document.querySelectorAll("[data-chart]")].map(({ cwChart: { figure: { view } } }) => {
    const { left, top, width, height } = view.frame.bbox;
    const { ctx } = view.canvas_view.primary;
    const ink = (...box) => ctx.getImageData(...box).data.filter((alpha, at) => at % 4 === 3 && alpha > 128).length;
    return {
        frame: { left, top, width },
        curves: ink(left + 2, top, width - 2, height - 2),
        labels: Math.min(ink(0, 0, left - 6, height), ink(0, top + height + 7, width, 9)),
    };
})"""


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebooks")
    hosts.write_notebook(folder / "dashboard.ipynb", "import cwdash as cw; cw.dashboard()")
    hosts.write_notebook(folder / "stock.ipynb", STOCK_WIDGETS)
    with hosts.standalone(folder, "--base-url=physics", "--token=weiss", "--max-n=5000", "--preheat=0") as host:
        yield host


def visit(host, page, notebook="dashboard.ipynb", **options):
    host.open(page, notebook, "token=weiss", **options)


def assert_draws_rightly(page):
    type_in(page, beta=2, N=1000)
    m, potential = plotted(page, "potential", "potential")["V(m)"]
    assert potential == pytest.approx(cw.CurieWeiss(1000, 2).potential(m))
    charts = page.evaluate(MEASURE)
    assert len(charts) >= 5
    assert all(each["curves"] > 100 and each["labels"] > 10 for each in charts), charts

    # The pointer and Bokeh agree on where the frame is: a zoom gives the range that was dragged over.
    surface = chart(page, "potential", "potential").locator(".cw-surface").bounding_box()
    frame = charts[0]["frame"]
    low, high = x_range(page, "potential", "potential")
    left, top = surface["x"] + frame["left"], surface["y"] + frame["top"]
    page.mouse.move(left + 20, top + 20)
    page.mouse.down()
    page.mouse.move(left + 120, top + 100, steps=2)
    page.mouse.up()
    settle(page)
    pixels = [(m - low) / (high - low) * frame["width"] for m in x_range(page, "potential", "potential")]
    assert pixels == pytest.approx([20, 120], abs=1)


def skipped_patches(page):
    notes = set()
    page.on("console", lambda message: message.text.startswith("cwdash: this Bokeh") and notes.add(message.text))
    return notes


def test_a_reload_fetches_no_file_and_the_websocket_carries_only_numbers_and_settings(host, page):
    skipped, frames = skipped_patches(page), []
    visit(host, page)
    page.on("websocket", lambda socket: socket.on("framereceived", lambda data: frames.append(data)))
    page.reload()
    page.wait_for_selector(hosts.READY)
    files = page.evaluate("performance.getEntriesByType('resource').map(each => [each.name, each.transferSize])")
    assert len({name for name, _ in files if "/voila/cwdash/" in name}) == 2
    assert [name for name, size in files if size and "/api/" not in name] == []
    received = b"".join(frame.encode() if isinstance(frame, str) else frame for frame in frames)
    assert b"fetchWidget" in received
    assert [
        text for text in (b"class Page", b"--cw-db", b"cw-welcome", b"<math", b'"library"') if text in received
    ] == []
    assert_draws_rightly(page)
    assert not skipped


def test_a_kernel_does_not_use_the_script_of_another_version(monkeypatch):
    monkeypatch.setenv(cacheable.ADDRESS_VARIABLE, "/voila/cwdash/0123456789abcdef.js")
    assert cacheable.address.__wrapped__() == ""


@pytest.mark.slow
def test_bokeh_comes_from_the_kernel_if_the_file_does_not_arrive(host, page):
    page.route(LIBRARY, lambda route: route.abort())
    visit(host, page)
    assert_draws_rightly(page)
    page.problems[:] = [problem for problem in page.problems if ".gz" not in problem]


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["old browser", "no script"])
def test_a_page_that_cannot_draw_says_why(host, page, fault):
    if fault == "old browser":
        page.add_init_script("delete window.DecompressionStream")
    else:
        page.route("**/voila/cwdash/*.js", lambda route: route.fulfill(body="}", content_type="text/javascript"))
    visit(host, page, ready="[role=alert]:visible")
    cause = "DecompressionStream" if fault == "old browser" else "SyntaxError"
    for words in ("The plots cannot be drawn", cause, "Firefox 121"):
        expect(page.locator("[role=alert]:visible")).to_contain_text(words)
    assert page.is_hidden("#loading")


@pytest.mark.slow
def test_the_page_is_right_with_a_bokeh_that_has_none_of_the_patched_internals(host, page):
    source = gzip.decompress(assets.bokeh_library())
    for name in PATCHED:
        source = source.replace(name.encode(), f"{name}_renamed".encode())
    page.route(LIBRARY, lambda route: route.fulfill(body=gzip.compress(source, 1)))
    skipped = skipped_patches(page)
    visit(host, page)
    assert_draws_rightly(page)
    assert len(skipped) == len(PATCHED)


@pytest.mark.slow
def test_the_page_is_right_with_bokeh_3_10(host, page, tmp_path):
    """That release needs Python 3.12, but its JavaScript does not."""
    options = ["--quiet", "--no-deps", "--python-version=3.12", "--only-binary=:all:", f"--dest={tmp_path}"]
    subprocess.run([sys.executable, "-m", "pip", "download", *options, "bokeh==3.10.*"], check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        source = b"\n".join(wheel.read(f"bokeh/server/static/js/{name}.min.js") for name in ("bokeh", "bokeh-api"))
    page.route(LIBRARY, lambda route: route.fulfill(body=gzip.compress(source, 1)))
    skipped = skipped_patches(page)
    visit(host, page)
    assert page.evaluate("cwdashLibrary.Bokeh.version").startswith("3.10.")
    assert_draws_rightly(page)
    assert not skipped


def test_stock_widgets_are_styled_in_each_look(host, page):
    visit(host, page, "stock.ipynb", ready=".widget-play")
    page.wait_for_function("[...document.fonts].some(font => /Awesome/.test(font.family) && font.status == 'loaded')")
    one, two = (page.get_by_text(title, exact=True).bounding_box() for title in ("One", "Two"))
    assert one["y"] == pytest.approx(two["y"], abs=3)
    assert page.get_by_text("second page").is_hidden()

    def style(selector, name):
        return page.locator(selector).first.evaluate("(node, name) => getComputedStyle(node)[name]", name)

    sizes = []
    for look in ("light", "dark", "projector"):
        page.evaluate("look => { document.documentElement.dataset.cwLook = look }", look)
        assert style(".widget-label", "color") == style("select", "color") == style("body", "color")
        assert style("select", "backgroundColor") == style("body", "backgroundColor")
        assert style(".noUi-target", "backgroundColor") not in ("rgba(0, 0, 0, 0)", style("body", "backgroundColor"))
        sizes.append(float(style(".widget-label", "fontSize").removesuffix("px")))
    assert sizes[2] > 1.3 * sizes[0]
