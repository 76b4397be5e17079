"""Firefox and WebKit draw the page and follow a control. Playwright cannot drive Debian's builds of them."""

import json
import os
from contextlib import closing, contextmanager
from itertools import count

import pytest
import requests
import websocket

import cwdash as cw
from tests import hosts

pytestmark = pytest.mark.slow

# Firefox would otherwise call its maker's servers.
OFFLINE = {
    "network.dns.disabled": True,
    "network.trr.mode": 5,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
}
APP = "document.querySelector('.cw-app')"
LINES = "document.querySelector('[data-chart=potential]').cwChart.figure.sources.lines.data"
# The number of painted pixels on each canvas in view. Bokeh's are inside shadow roots.
INK = """[...document.querySelectorAll(".cw-grid:not([hidden]) :is([data-chart], canvas)")]
    .filter((node) => node.clientWidth && (node.getContext || node.cwChart?.figure?.view))
    .map((node) => node.getContext?.("2d") ?? node.cwChart.figure.view.canvas_view.primary.ctx)
    .map((ctx) => ctx.getImageData(0, 0, ctx.canvas.width, ctx.canvas.height).data.filter((x) => x).length)"""


@contextmanager
def firefox(address, folder):
    """Gives a function that evaluates JavaScript in the page, by WebDriver BiDi."""
    (folder / "user.js").write_text("".join(f'user_pref("{k}", {json.dumps(v)});\n' for k, v in OFFLINE.items()))
    command = [os.environ.get("FIREFOX", "firefox-esr"), "--headless", "--no-remote", "--profile", str(folder)]
    with hosts.running([*command, "--remote-debugging-port=0"], env={"HOME": str(folder)}) as browser:
        url = browser.wait_for_log(r"listening on (ws://\S+)\n")[1]
        with closing(websocket.create_connection(f"{url}/session", hosts.PATIENCE, suppress_origin=True)) as socket:
            ids = count()

            def call(method, **params):
                socket.send(json.dumps({"id": next(ids), "method": method, "params": params}))
                reply = json.loads(socket.recv())
                assert reply["type"] == "success", reply
                return reply["result"]

            def evaluate(code):
                expression = f"JSON.stringify(({code}) ?? null)"
                reply = call("script.evaluate", expression=expression, target={"context": tab}, awaitPromise=False)
                assert reply["type"] == "success", reply
                return json.loads(reply["result"]["value"])

            call("session.new", capabilities={})
            tab = call("browsingContext.create", type="tab")["context"]
            call("browsingContext.navigate", context=tab, url=address, wait="interactive")
            yield evaluate


@contextmanager
def webkit(address, folder):
    """The same, by classic WebDriver, on a virtual screen."""
    port = hosts.free_port()
    command = ["xvfb-run", "--auto-servernum", "WebKitWebDriver", f"--port={port}"]
    with hosts.running(command, env={"HOME": str(folder), "WEBKIT_DISABLE_COMPOSITING_MODE": "1"}):
        hosts.wait_until(lambda: hosts.listens(port), "WebKit's driver")

        def call(path, **params):
            reply = requests.post(f"http://127.0.0.1:{port}/session{path}", json=params, timeout=hosts.PATIENCE)
            assert reply.ok, reply.text
            return reply.json()["value"]

        session = call("", capabilities={})["sessionId"]
        call(f"/{session}/url", url=address)
        yield lambda code: call(f"/{session}/execute/sync", script=f"return {code}", args=[])


@pytest.fixture(scope="module")
def host():
    with hosts.standalone(hosts.NOTEBOOKS, "--preheat=0") as host:
        yield host


@pytest.mark.parametrize("start_browser", [firefox, webkit])
def test_the_overview_relaxation_and_race_are_drawn(host, start_browser, tmp_path):
    with start_browser(host.address(query="beta=0.5"), tmp_path) as evaluate:

        def show(**values):
            evaluate(f"{APP}?.cwPage.set({json.dumps(values)})")
            hosts.wait_until(lambda: evaluate(f"{APP}?.dataset.state") == "ready", values)
            hosts.wait_until(lambda: min(evaluate(INK), default=0) > 1000, f"ink on every canvas at {values}")

        show()
        show(beta=2)
        line = evaluate(f"{LINES}.label").index("V(m)")
        m, potential = (evaluate(f"[...{LINES}.{column}[{line}]]") for column in ("xs", "ys"))
        assert potential == pytest.approx(cw.CurieWeiss(100, 2).potential(m))
        show(tab="relaxation")
        show(tab="race")
