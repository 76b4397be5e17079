"""Whether memory levels off: over 2,000 slider moves, and over ten minutes of the race."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psutil
from playwright.sync_api import Page

from tests import browsing, hosts
from tests.page.driving import settle

MOST_RUNS = 1  # nothing here is timed
MOVES, RACE_SECONDS = 2000, 600
MOVE = """async ([from, count]) => {
    const page = document.querySelector('.cw-app').cwPage;
    for (let move = from; move < from + count; move++) {
        const slider = document.querySelector(`input[type=range][name=${move % 4 ? 'beta' : 'N'}]`);
        slider.value = +slider.min + ((move * 0.618034) % 1) * (slider.max - slider.min);
        const before = page.state;
        slider.dispatchEvent(new Event('input'));
        for (let frame = 0; frame < 60 && page.state === before; frame++) await new Promise(requestAnimationFrame);
    }
}"""


def megabytes(page: Page, kernel: psutil.Process) -> tuple[float, float]:
    """The kernel's resident memory, and the page's heap with its arrays and elements after a collection."""
    tools = page.context.new_cdp_session(page)
    tools.send("HeapProfiler.collectGarbage")
    heap = tools.send("Runtime.getHeapUsage")
    tools.detach()
    held = heap["usedSize"] + heap.get("embedderHeapUsedSize", 0) + heap.get("backingStorageSize", 0)
    return kernel.memory_info().rss / 1e6, held / 1e6


def halves(what: str, page: Page, kernel: psutil.Process, run: Callable[[int], None]) -> list[tuple[str, float, str]]:
    readings = []
    for half in range(2):
        run(half)
        readings.append(megabytes(page, kernel))
    return [
        (f"{what}: {side} memory at the end ({end:.0f} MB) over that half-way", end / middle, "about 1")
        for side, middle, end in zip(("kernel", "browser"), *readings, strict=True)
    ]


@contextmanager
def visit(query: str) -> Iterator[tuple[Page, psutil.Process]]:
    with (
        hosts.standalone(hosts.NOTEBOOKS, "--preheat=0") as host,
        browsing.chromium() as browser,
        browsing.watched_page(browser) as page,
    ):
        host.open(page, query=query)
        yield page, *host.server.kernels()


def moves() -> list[tuple[str, float, str]]:
    with visit("") as (page, kernel):

        def move(half: int) -> None:
            page.evaluate(MOVE, [half * MOVES // 2, MOVES // 2])
            page.evaluate("document.querySelector('.cw-app').cwPage.set({ beta: 1, N: 1000 })")
            settle(page)

        return halves(f"{MOVES:,} slider moves", page, kernel, move)


def race() -> list[tuple[str, float, str]]:
    with visit("tab=race&beta=1&N=1000") as (page, kernel):
        page.get_by_role("button", name="Play").click()
        rows = halves("Ten minutes of the race", page, kernel, lambda _: page.wait_for_timeout(500 * RACE_SECONDS))
        assert page.get_attribute(".cw-race", "data-playing") == "true"
        return rows


def measure() -> list[tuple[str, float, str]]:
    """Side by side, since neither is timed."""
    with ThreadPoolExecutor() as pool:
        return [row for part in [pool.submit(moves), pool.submit(race)] for row in part.result()]
