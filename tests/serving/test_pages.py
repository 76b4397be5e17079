"""The template in a real browser, alone and as a server extension."""

import sys

import pytest
import requests
from playwright.sync_api import expect

from tests.hosts import READY, wait_until


@pytest.fixture(params=["standalone", pytest.param("extension", marks=pytest.mark.slow)])
def voila(request):
    return request.getfixturevalue(request.param)


def test_a_lesson_is_readable_and_leads_to_a_dashboard_that_fills_the_window(voila, page):
    voila.open(page, "01-lesson.ipynb")
    lesson_kernel = int(page.get_attribute(READY, "data-pid"))
    assert page.title() == "Wells & walls · cwdash"
    expect(page.locator("mjx-container")).to_have_count(3, timeout=60_000)
    page.wait_for_function("[...document.fonts].some(f => f.family == 'MJXTEX-I' && f.status == 'loaded')")
    assert page.locator("pre").all_inner_texts() == ['print("<b>as text</b>")', "<b>as text</b>\n"]
    column = page.locator("h1").bounding_box()
    assert column["width"] < 800
    assert column["x"] + column["width"] / 2 == pytest.approx(720, abs=10)
    page.mouse.wheel(0, 100)
    page.wait_for_function("scrollY > 0")

    looks = set()
    for look in ("light", "dark", "projector"):
        page.evaluate("look => { document.documentElement.dataset.cwLook = look }", look)
        paper = page.evaluate("getComputedStyle(document.body).backgroundColor")
        looks.add((paper, page.locator("h1").bounding_box()["height"]))
    assert len(looks) == 3

    page.get_by_role("link", name="wells").click()
    page.wait_for_url(voila.address(query="beta=1.5"))
    page.fill("input[name=beta]", "ab")
    page.wait_for_selector("output:text('abab')")
    assert page.is_hidden("#loading")
    assert page.locator(READY).bounding_box() == {"x": 0, "y": 0, "width": 1440, "height": 3000}
    page.mouse.wheel(0, 500)
    page.wait_for_function("scrollY == 500")
    assert page.locator("header").bounding_box()["y"] == 0

    assert page.get_attribute(READY, "data-python") == sys.executable
    assert page.get_attribute(READY, "data-threads") == "1"
    assert page.get_attribute(READY, "data-arenas") == "1"
    wait_until(lambda: lesson_kernel not in [k.pid for k in voila.server.kernels()], "the lesson's kernel to end")


def test_scripts_are_compressed(voila):
    html = requests.get(voila.address()).text
    script = html.split('<script src="')[-1].split('"')[0]
    response = requests.get(requests.compat.urljoin(voila.url, script))
    assert response.headers["Content-Encoding"] == "gzip"


def test_a_missing_page_says_so_and_links_nothing_external(standalone):
    response = requests.get(standalone.address("07-missing.ipynb"))
    assert response.status_code == 404
    assert "There is no such page" in response.text
    assert "https://" not in response.text


def test_a_failed_cell_is_announced_on_the_page_and_explained_in_the_log(voila):
    html = requests.get(voila.address("broken.ipynb")).text
    assert "failed to start" in html
    assert "ZeroDivisionError" not in html
    assert "ZeroDivisionError" in voila.server.log


def test_a_widget_is_on_the_page_however_late_its_kernel_announces_it(voila):
    assert '"model_id"' in requests.get(voila.address("starved.ipynb")).text
