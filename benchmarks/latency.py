"""From a slider to the painted plots, from a link to the first plot, and the race's frames, in headless Chromium."""

import gzip
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median

from playwright.sync_api import Browser, Page

from benchmarks.release import served_release
from cwdash.panels import LAYOUT
from cwdash.settings import Settings
from cwdash.ui import assets
from cwdash.ui.view import View
from cwdash.widgets.session import Session
from tests import browsing, hosts

STOPWATCH = Path(__file__).with_name("stopwatch.js").read_text(encoding="utf-8")
BOKEHJS = gzip.decompress(assets.bokeh_library()).decode()
BETAS = [round(0.3 + (step * 37 % 90) / 100, 2) for step in range(1, 16)]  # 0.3 to 1.2, both phases
SLIDER = "document.querySelector('.noUi-target')"
PEER_CONFIG = """from cwdash.serving.config import configure_voila
configure_voila(c)
c.VoilaConfiguration.resources = {"further_extensions": ["@bokeh/jupyter_bokeh"]}
"""
AT_ONCE = ["potential", "rates", "equilibrium", "time", "speedup", "histogram", "paid"]


@contextmanager
def peer_page(browser: Browser, code: str, ready: str) -> Iterator[Page]:
    """Plain Voila, with our template because its own links a CDN."""
    with hosts.notebook_folder(f"from benchmarks import peers\n{code}") as folder:
        port = hosts.free_port()
        command = [sys.executable, "-m", "voila", "dashboard.ipynb", "--no-browser", "--template=cwdash"]
        command += [f"--port={port}", "--Voila.ip=127.0.0.1"]
        with hosts.running(command, folder, {"PYTHONPATH": str(hosts.ROOT)}, {"voila.py": PEER_CONFIG}) as server:
            server.wait_for_log("Voilà is running")
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            page.add_init_script(f"(function () {{ {BOKEHJS} }}).call(window)")
            page.goto(f"http://127.0.0.1:{port}/")
            page.wait_for_function(ready, timeout=90_000)
            page.evaluate(STOPWATCH)
            yield page
            page.close()


def step(page: Page, beta: float, count: int) -> dict[str, float]:
    return page.evaluate("([beta, count]) => stopwatch.step(beta, count)", [beta, count])


def our_page(stack: ExitStack, browser: Browser, host: hosts.Voila, N: int) -> Page:
    page = stack.enter_context(browsing.watched_page(browser))
    host.open(page, query=f"beta=0.5&N={N}")
    page.evaluate(STOPWATCH)
    page.evaluate("stopwatch.watchOurs()")
    return page


def kernel_milliseconds(betas: list[float]) -> float:
    """From the browser's message until every chart of a single move is packed."""
    session = Session(Settings(N=1000), View({"overview": LAYOUT["overview"]}), lambda *_: None)
    session.receive({"type": "hello", "query": ""})
    times = []
    for beta in betas:
        session.wait()
        time.sleep(0.1)  # or it would count as a drag
        began = time.perf_counter()
        session.receive({"type": "set", "values": {"beta": beta}, "single": True})
        session.wait()
        times.append(time.perf_counter() - began)
    return 1000 * median(times)


def sliders(browser: Browser) -> list[tuple[str, float, str]]:
    with ExitStack() as stack:
        host = stack.enter_context(hosts.standalone(hosts.NOTEBOOKS, "--preheat=0"))
        small, large = (our_page(stack, browser, host, N) for N in (1000, 100_000))
        released = our_page(stack, browser, stack.enter_context(served_release("--preheat=0")), 1000)
        picture = stack.enter_context(peer_page(browser, "peers.with_matplotlib()", SLIDER))
        picture.evaluate("stopwatch.watchImage()")
        ready = "window.Bokeh?.index?.roots.filter(view => view.repainted && view.has_finished()).length === 8"
        bokeh = stack.enter_context(peer_page(browser, "peers.with_jupyter_bokeh()", ready))
        bokeh.evaluate("stopwatch.watchBokeh()")
        # In turns, so that a busy machine slows all alike. At large N the low temperatures would split a chart in two.
        rounds = [
            (
                step(small, beta, 8),
                step(released, beta, 8),
                step(large, round(beta - 0.25, 2), 8),
                step(picture, beta, 1),
                step(bokeh, beta, 8),
                kernel_milliseconds([beta + 0.001, beta + 0.002, beta]),
            )
            for beta in BETAS
        ]
        drags = [small.evaluate("ends => stopwatch.drag(...ends, 8)", ends) for ends in [[0.3, 1.1], [1.1, 0.3]] * 3]
    ours, before, big, pictures, bokehs, kernels = zip(*rounds, strict=True)

    def last(results: list[dict[str, float]], plots: list[str] | None = None) -> float:
        return median(max(times[plot] for plot in plots or times) for times in results)

    update, kernel, at_large_N = last(ours), median(kernels), last(big, AT_ONCE[:3])
    return [
        ("Slider to the eight plots, N = 1,000, ms", update, ""),
        ("Times sooner than the seven that the first release paints at once", last(before, AT_ONCE) / update, ">= 1"),
        (f"Times sooner than `interactive` + matplotlib ({last(pictures):.0f} ms)", last(pictures) / update, ">= 10"),
        (f"Times sooner than `jupyter_bokeh` ({last(bokehs):.0f} ms)", last(bokehs) / update, ">= 3"),
        ("First paint at N = 100,000 over that at N = 1,000", at_large_N / update, "<= 2"),
        ("Pending results at N = 100,000, seconds after the first paint", (last(big) - at_large_N) / 1000, "<= 1"),
        (f"Kernel time ({kernel:.0f} ms) as a share of slider to paint", kernel / update, "<= 0.25"),
        ("End of a one-second drag to its final plots, in updates", last(drags, AT_ONCE) / update, "<= 2"),
    ]


def seconds_to(browser: Browser, host: hosts.Voila, *stages: str) -> list[float]:
    time.sleep(6)  # the next kernel is preheated meanwhile
    with browsing.watched_page(browser) as page:
        page.goto(host.address(), wait_until="commit")
        reached = (page.wait_for_function(f"({stage}) && performance.now()", polling=20) for stage in stages)
        return [moment.json_value() / 1000 for moment in reached]


def page_load(browser: Browser) -> list[tuple[str, float, str]]:
    first_plot = "[...document.querySelectorAll('.cw-chart')].some(chart => chart.cwChart.figure?.view?.has_finished())"
    all_plots = f"document.querySelector('{hosts.READY}')"
    with (
        hosts.notebook_folder("import ipywidgets\nipywidgets.FloatSlider()") as folder,
        hosts.standalone(folder) as plain,
        hosts.standalone() as ours,
    ):
        rounds = [
            seconds_to(browser, ours, first_plot, all_plots) + seconds_to(browser, plain, SLIDER) for _ in range(5)
        ]
    first, whole, theirs = (median(side) for side in zip(*rounds, strict=True))
    return [
        (f"Page load to first plot, preheated, over a page with one slider ({theirs:.2f} s)", first / theirs, "<= 1.5"),
        (f"The same to all eight plots ({whole:.2f} s)", whole / theirs, ""),
    ]


def race(browser: Browser) -> list[tuple[str, float, str]]:
    with hosts.standalone(hosts.NOTEBOOKS, "--preheat=0") as host, browsing.watched_page(browser) as page:
        host.open(page, query="tab=race&beta=1&N=1000")
        page.evaluate(STOPWATCH)
        idle = page.evaluate("stopwatch.framesASecond(3)")
        page.get_by_role("button", name="Play").click()
        playing = page.evaluate("stopwatch.framesASecond(10)")
    return [(f"Frames of the race ({playing:.0f} a second) over those of the page at rest", playing / idle, "")]


def measure() -> list[tuple[str, float, str]]:
    with browsing.chromium() as browser:
        return [*sliders(browser), *page_load(browser), *race(browser)]
