"""Links, reloads, a dead kernel, and several widgets in one notebook."""

import pytest

import cwdash as cw
from tests import hosts
from tests.page.driving import box, card, open_tab, plotted, settle, type_in
from tests.serving.visitor import Visitor


def test_a_link_follows_the_controls_and_brings_back_the_view_after_the_kernel_dies(standalone, new_page):
    page = new_page(permissions=["clipboard-read", "clipboard-write"])
    page.goto(f"{standalone.url}?BETA=1,5&n=2e2&seed=7&h=3&token=secret&%3Cimg+src%3Dx%3E=1")
    page.wait_for_selector(hosts.READY)
    assert [box(page, key).input_value() for key in ("beta", "N", "h")] == ["1.5", "200", "0"]
    assert page.locator(".cw-banner:visible li").all_inner_texts() == [
        "h must be a finite number from -0.5 to 0.5, not 3",
        "there is no setting “<img src=x>”",
    ]
    type_in(page, beta=0.25)
    open_tab(page, "Start here")
    page.get_by_role("button", name="Copy link").click()
    link = page.evaluate("navigator.clipboard.readText()")
    assert link == standalone.address(query="beta=0.25&N=200&h=0&tab=start&seed=7")
    page.wait_for_url(link)

    other = new_page()
    standalone.open(other)  # a preheated kernel must not remember the visitor before
    assert box(other, "beta").input_value() == "1.2"

    kernel_id = page.evaluate("JSON.parse(document.getElementById('jupyter-config-data').textContent).kernelId")
    (kernel,) = (each for each in standalone.server.kernels() if kernel_id in " ".join(each.cmdline()))
    kernel.kill()
    page.get_by_role("button", name="Reload").click()
    page.wait_for_selector(hosts.READY)
    assert box(page, "beta").input_value() == "0.25"
    assert page.get_by_role("tab", selected=True).inner_text() == "Start here"
    # The browser reports the lost socket by itself.
    page.problems[:] = [each for each in page.problems if not each.startswith("console error") or "blob:" in each]
    # So does Voila, if the page is left while it tries to reconnect.
    page.problems[:] = [each for each in page.problems if "Error: Kernel connection disconnected" not in each]


@pytest.mark.parametrize("start_host", [hosts.standalone, pytest.param(hosts.lab, marks=pytest.mark.slow)])
def test_widgets_in_one_notebook_keep_apart_and_share_one_bokeh(start_host, page, tmp_path):
    cells = [
        "import cwdash as cw\ncw.dashboard(beta=0.5)",
        "second = cw.dashboard(beta=2)\nsecond",
        "cw.panel('potential', h=0.1)",
    ]
    hosts.write_notebook(tmp_path / "dashboard.ipynb", *cells)
    large_messages = []
    page.on(
        "websocket",
        lambda socket: socket.on(
            "framereceived",
            lambda data: len(data) > 350_000 and b'"library"' in bytes(data)[:2000] and large_messages.append(1),
        ),
    )
    with start_host(tmp_path) as host:
        page.set_viewport_size({"width": 1440, "height": 3600})
        host.open(page)
        page.wait_for_function("document.querySelectorAll('.cw-app').length === 3")
        settle(page)
        apps = page.locator(".cw-app")
        box(apps.nth(1), "beta").fill("3")
        box(apps.nth(1), "beta").press("Enter")
        apps.nth(1).locator("select[name=show]").select_option("chains")
        settle(page)
        for index, model in enumerate([cw.CurieWeiss(100, 0.5), cw.CurieWeiss(100, 3), cw.CurieWeiss(100, 1.2, h=0.1)]):
            m, y = plotted(apps.nth(index), "potential", "potential")["V(m)"]
            assert y == pytest.approx(model.potential(m))
        assert apps.nth(0).locator("select[name=show]").input_value() == "both"
        assert card(apps.nth(2), "mfpt").count() == 0
        assert len(large_messages) == (start_host is hosts.lab)
        page.goto("about:blank")


def test_the_older_websocket_protocol_carries_plots(standalone):
    """It has binary messages of another layout, on which Voila's own handler hangs the server."""
    visitor = Visitor(standalone)
    with visitor.connected():
        reply, buffer = visitor.ask(type="hello", query="beta=2")
    visitor.say_goodbye()
    assert reply["values"]["beta"] == 2
    assert len(buffer) > 10_000


@pytest.mark.slow
def test_widgets_that_arrive_just_as_the_browser_stops_looking_are_shown(standalone, page):
    """The widget manager looks for its model every 100 ms, for two seconds. A busy laptop makes one wait the last."""
    page.add_init_script("""const wait = setTimeout;
        const looking = (ms) => ms === 100 && new Error().stack.includes("get_model") && !window.cwdashLibrary;
        window.setTimeout = (task, ms, ...more) => wait(task, looking(ms) ? 5000 : ms, ...more);""")
    standalone.open(page)
    assert box(page, "beta").input_value() == "1.2"
