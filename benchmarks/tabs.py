"""How long each tab takes to follow a slider, in headless Chromium, against the first release in the same run."""

import multiprocessing
import os
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle, islice
from statistics import median

import numpy as np
from playwright.sync_api import Page

from benchmarks.release import served_now, served_release
from cwdash.panels import PANELS
from cwdash.panels.shared.panel import Panel
from cwdash.settings import Settings
from tests import browsing
from tests.panels.sampling import random_settings

LONGEST_WAIT = 60  # seconds; the release is given up on after this long, which only understates the gain
SWEEP, SEED = 120, int(os.environ.get("SEED", 0))
MOVE = """async ([values, limit]) => {
    const app = document.querySelector('.cw-app'), { cwPage } = app;
    const before = new Map([...cwPage.cards].map(([key, card]) => [key, card.drawing])), drawn = new Map();
    const began = performance.now();
    cwPage.set(values);
    do {
        await new Promise(requestAnimationFrame);
        await new Promise((resolve) => setTimeout(resolve));  // the end of that frame
        for (const [key, card] of cwPage.cards) {
            if (card.drawing && card.drawing !== before.get(key) && !drawn.has(key)) drawn.set(key, performance.now());
        }
    } while (app.dataset.state !== 'ready' && performance.now() - began < limit);
    if (app.querySelector('.cw-grid:not([hidden]) [data-state=failed]')) throw new Error(app.innerText);
    return [performance.now() - began, Math.max(began, ...drawn.values()) - began].map((time) => time / 1000);
}"""


def betas(*values: float) -> list[dict[str, float]]:
    return [{"beta": beta} for beta in values]


ACTIONS = [
    # What, the settings beforehand, the moves, and the target.
    ("Move β: Overview", {"N": 1000, "beta": 0.5}, betas(*((35 + 37 * step % 86) / 100 for step in range(27))), 2),
    ("Move β: Relaxation", {"tab": "relaxation"}, betas(0.7, 1.02, 1.2), 3),
    ("Move β: Fluctuations", {"tab": "fluctuations"}, betas(0.7, 1.02, 1.21), 5),
    ("Open Speed-up for the first time, with an empty cache", {"tab": "start"}, [{"tab": "speedup"}], 5),
    ("Move β: Speed-up", {}, betas(0.7, 1.02, 1.2), 5),
    ("Move h: Speed-up", {}, [{"h": 0.05}], 5),
    ("Move β: Fluctuations at N = 50,000", {"tab": "start", "h": 0, "N": 50_000}, [{"tab": "fluctuations"}], 5),
    (
        "Relaxation from m₀ = 0 at β = 1.5, N = 100,000",
        {"tab": "start", "beta": 1.5, "N": 100_000, "start": 0},
        [{"tab": "relaxation"}],
        20,
    ),
]


def move(page: Page, values: dict[str, object]) -> tuple[float, float]:
    """The seconds until the tab is complete, and until each of its panels has shown a current picture."""
    page.wait_for_timeout(500)  # until each page has written its address
    return page.evaluate(MOVE, [values, 1000 * LONGEST_WAIT])


def slowest_panel(settings: Settings) -> float:
    """In processor time, with nothing on disk."""
    os.environ["CWDASH_CACHE_DIR"] = os.devnull

    def seconds(panel: Panel) -> float:
        began = time.process_time()
        panel.finished(settings)
        return time.process_time() - began

    return max(map(seconds, PANELS.values()))


def slowest_panels() -> np.ndarray:
    """For each setting of a seeded sweep, over the release's Overview updates just before and after it.

    The machine's speed changes within a sweep. The panels run in a new process, which remembers no earlier run.
    """
    rng, (_, overview, moves, _) = np.random.default_rng(SEED), ACTIONS[0]
    seconds, updates = [], []
    with (
        browsing.chromium() as browser,
        served_release("--preheat=0") as theirs,
        browsing.watched_page(browser) as release,
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool,
    ):
        theirs.open(release)
        move(release, overview)
        for values in islice(cycle(moves), SWEEP):
            seconds.append(pool.submit(slowest_panel, random_settings(rng)).result())
            updates.append(move(release, values)[0])
    return np.array([each / median(updates[max(at - 2, 0) : at + 2]) for at, each in enumerate(seconds)])


def measure() -> list[tuple[str, float, str]]:
    rows, firsts, overview = [], [], 0.0
    with (
        browsing.chromium() as browser,
        served_now("--preheat=0") as ours,
        served_release("--preheat=0") as theirs,
        browsing.watched_page(browser) as now,
        browsing.watched_page(browser) as before,
    ):
        ours.open(now)
        theirs.open(before)
        for what, setting, moves, target in ACTIONS:
            for page in (now, before):
                move(page, setting)
            # In turns, so that a busy machine slows both alike.
            ours_and_theirs = np.array([[move(page, values) for page in (now, before)] for values in moves])
            (complete, first), (released, _) = np.median(ours_and_theirs, axis=0)
            overview = overview or complete
            rows += [(f"{what}, s", complete, ""), (f"{what}, times sooner", released / complete, f">= {target}")]
            if "tab" not in moves[0]:
                firsts.append(first)
        move(before, {"tab": "start"})
        with browsing.watched_page(browser) as next_visitor:
            ours.open(next_visitor, query="N=1000")
            cached = move(next_visitor, {"tab": "speedup"})[0]
    slowest = slowest_panels()
    return [
        *rows,
        ("Open Speed-up as the next visitor, s", cached, ""),
        ("First current picture of the slowest tab, in Overview updates", max(firsts) / overview, "<= 2"),
        ("The same, median over the tabs", median(firsts) / overview, "<= 2"),
        (f"Slowest panel in {SWEEP} random settings, in the release's Overview updates", slowest.max(), "<= 15"),
        ("The same for the median setting", np.median(slowest), ""),
        ("Settings with a panel over that target", np.count_nonzero(slowest > 15), "0"),
    ]
