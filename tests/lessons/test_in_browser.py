"""The lessons and the Start here tab in Chromium. Opening a lesson runs all its cells in a real kernel."""

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from playwright.sync_api import expect

from tests.hosts import NOTEBOOKS, READY
from tests.lessons.reading import LESSONS, RESULT, cells, exercises


def check_lesson(page, lesson):
    """Every widget has drawn, every formula is typeset, and every solution is folded."""
    source = "\n".join(cell.source for cell in cells(lesson))
    widgets = sum(cell.source.count("cw.panel(") for cell in cells(lesson) if cell.cell_type == "code")
    page.locator(READY).nth(widgets - 1).wait_for(state="attached")
    page.locator("mjx-container").first.wait_for(state="attached")
    page.locator(".jp-MarkdownOutput", has_text="$").first.wait_for(state="detached")
    assert not page.locator(".failed, .cw-failure:visible, mjx-merror").all_inner_texts()
    assert page.locator(".jp-MarkdownOutput details:not([open])").count() == source.count("### Exercise")


@pytest.mark.parametrize("name", ["dashboard.ipynb", *LESSONS])
def test_every_notebook_executes(name):
    notebook = nbformat.read(NOTEBOOKS / name, as_version=4)
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))  # this interpreter's kernel
    NotebookClient(notebook, km=manager).execute(cleanup_kc=True)
    assert any("application/vnd.jupyter.widget-view+json" in str(cell.get("outputs")) for cell in notebook.cells)


@pytest.mark.slow
@pytest.mark.parametrize("lesson", LESSONS[1:])  # the first is opened from Start here, below
def test_a_lesson_runs_in_standalone_voila(standalone, page, lesson):
    standalone.open(page, lesson)
    check_lesson(page, lesson)


@pytest.mark.slow
@pytest.mark.parametrize("host", ["extension", "lab"], indirect=True)
def test_a_lesson_runs_in_the_other_hosts(host, page):
    page.set_viewport_size({"width": 1440, "height": 9000})  # JupyterLab draws only the cells in view
    lesson = "06-your-own-chain.ipynb"  # has printed output as well as widgets
    host.open(page, lesson)
    check_lesson(page, lesson)
    page.get_by_text("SDB: mean length 9.0,").wait_for()


@pytest.mark.slow
def test_a_student_builds_a_wall_with_the_pointer(standalone, page):
    standalone.open(page, "06-your-own-chain.ipynb")
    before, after, *_ = RESULT.findall(exercises()["6.4"].text)
    page.get_by_text(f"SDB {before}× faster to the target").wait_for()
    handle = page.locator('.cw-handle[aria-label*="height 5"]')
    handle.hover()
    page.mouse.down()
    page.mouse.move(handle.bounding_box()["x"], 0, steps=3)
    page.mouse.up()
    page.get_by_text(f"SDB {after}× faster to the target").wait_for()


@pytest.mark.slow
def test_a_slider_above_a_panel_sets_its_refresh_rate(standalone, page):
    standalone.open(page, "07-how-often-to-turn.ipynb")
    before, after, _ = RESULT.findall(exercises()["7.2"].text)
    page.get_by_text(f"SDB for {before}.").wait_for()
    readout = page.locator(".cw-stock .widget-readout").nth(1)
    while (rate := readout.inner_text()) != "2":
        page.locator(".cw-stock .noUi-handle").nth(1).press("ArrowRight")
        expect(readout).not_to_have_text(rate)
    page.get_by_text(f"SDB for {after}.").wait_for()


def test_start_here_leads_to_a_view_and_to_a_lesson_that_leads_back(standalone, page):
    page.goto(f"{standalone.url}?tab=start")
    page.wait_for_selector(READY)
    assert page.evaluate("document.documentElement.scrollHeight <= innerHeight")
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    with page.expect_popup() as opened:
        page.get_by_role("link", name="The phase transition").click()
    lesson = opened.value
    check_lesson(lesson, LESSONS[0])
    assert lesson.evaluate("document.documentElement.scrollWidth <= innerWidth")
    lesson.get_by_role("link", name="on the dashboard").click()
    lesson.locator(".cw-whole").get_by_text("Critical point, one flat well").wait_for()
    lesson.goto("about:blank")

    page.get_by_role("button", name="Cool the magnet").click()
    page.get_by_text("High temperature, one well").wait_for()
    assert page.get_by_role("tab", selected=True).inner_text() == "Overview"
