"""The lessons and the Start here tab in Chromium. Opening a lesson runs all its cells in a real kernel."""

import json

import pytest

from tests.hosts import READY
from tests.lessons.reading import LESSONS, cells


def check_lesson(page, lesson):
    """Every widget has drawn, every formula is typeset, and every solution is folded."""
    source = "\n".join(cell.source for cell in cells(lesson))
    page.locator(READY).nth(source.count("cw.panel(") - 1).wait_for(state="attached")
    page.locator("mjx-container").first.wait_for(state="attached")
    page.locator(".jp-MarkdownOutput", has_text="$").first.wait_for(state="detached")
    assert not page.locator(".failed, .cw-failure:visible, mjx-merror").all_inner_texts()
    assert page.locator(".jp-MarkdownOutput details:not([open])").count() == source.count("### Exercise")


@pytest.mark.parametrize("lesson", LESSONS[1:])
def test_a_lesson_runs_in_standalone_voila(standalone, page, lesson):
    standalone.open(page, lesson)
    check_lesson(page, lesson)


@pytest.mark.parametrize("host", ["extension", "lab"], indirect=True)
def test_a_lesson_runs_in_the_other_hosts(host, page):
    page.set_viewport_size({"width": 1440, "height": 6000})  # JupyterLab draws only the cells in view
    host.open(page, LESSONS[-1])
    check_lesson(page, LESSONS[-1])
    page.get_by_text("SDB: mean length 9.0,").wait_for()


def test_from_start_here_to_the_first_lesson_and_back(standalone, page):
    page.goto(f"{standalone.url}?tab=start")
    page.wait_for_selector(READY)
    assert page.evaluate("document.documentElement.scrollHeight <= innerHeight")
    with page.expect_popup() as opened:
        page.get_by_role("link", name="The phase transition").click()
    lesson = opened.value
    check_lesson(lesson, LESSONS[0])

    lesson.get_by_role("link", name="on the dashboard").click()
    lesson.wait_for_selector(f"{READY}.cw-whole")
    assert lesson.locator(".cw-status b").inner_text().startswith("Critical point")
    lesson.goto("about:blank")


def test_start_here_fits_a_phone_and_its_buttons_set_the_controls(standalone, new_page):
    page = new_page(viewport={"width": 390, "height": 800})
    standalone.open(page, query="tab=start")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    buttons = page.locator("[data-set]").all()
    assert buttons
    for button in buttons:
        page.get_by_role("tab", name="Start here").click()
        button.click()
        page.wait_for_function(
            """(wanted) => Object.entries(wanted).every(
                ([key, value]) => document.querySelector(".cw-app").cwPage.state.values[key] === value)""",
            arg=json.loads(button.get_attribute("data-set")),
        )
