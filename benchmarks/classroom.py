"""Thirty visitors on one server, on loopback: 29 scripted websocket clients and one real browser.

They are spread evenly over the tabs. Each moves β every two seconds or so, for 40 seconds,
and checks that each answer is for its own settings.
"""

import random
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager

import numpy as np
import psutil

import cwdash as cw
from benchmarks.release import served_now, served_release
from tests import browsing, hosts
from tests.page.driving import box, plotted, type_in
from tests.serving.visitor import Visitor

TABS = ["overview", "speedup", "relaxation", "fluctuations", "race"]  # those that the first release has too
VISITORS, SECONDS, PAUSE = 30, 40, 2.0


def attend(host: hosts.Voila, seat: int, together: threading.Barrier) -> list[float]:
    """Returns the seconds that each move took. N marks the seat, so crossed state would show."""
    rng, N, waits = random.Random(seat), 900 + seat, []
    try:
        student = Visitor(host, patience=300)
        with student.connected():
            student.ask(type="hello", query=f"N={N}&tab={TABS[seat % len(TABS)]}")
            together.wait()
            end = time.monotonic() + SECONDS
            while time.monotonic() < end:
                time.sleep(rng.uniform(0, 2 * PAUSE))
                beta, began = rng.randrange(300) / 100 + seat / 10_000 + len(waits) / 1e7, time.monotonic()
                reply, buffer = student.ask(type="set", values={"beta": beta})
                waits.append(time.monotonic() - began)
                assert (reply["values"]["beta"], reply["values"]["N"]) == (beta, N)
                if "potential" not in reply["drawings"]:
                    continue
                curve = reply["drawings"]["potential"]["charts"][0]["curves"][0]
                m, y = (
                    np.frombuffer(buffer, "<f8", size, 8 * at) for at, size in (curve[axis]["$array"] for axis in "xy")
                )
                np.testing.assert_allclose(y, cw.CurieWeiss(N, beta).potential(m))
            together.wait()
            together.wait()  # memory is read in between
            student.say_goodbye()
    except BaseException:
        together.abort()
        raise
    return waits


def cpu_seconds(processes: list[psutil.Process]) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def measure() -> list[tuple[str, float, str]]:
    ours, theirs = (hold_class(served) for served in (served_now, served_release))
    return [
        *ours,
        *(
            (f"{what}: over the release's", value / before, "")
            for (what, value, _), (_, before, _) in zip(ours[:-1], theirs[:-1], strict=True)
        ),
    ]


def hold_class(served: Callable[..., AbstractContextManager[hosts.Voila]]) -> list[tuple[str, float, str]]:
    together = threading.Barrier(VISITORS, timeout=600)
    with (
        served("--preheat=0", f"--max-visitors={VISITORS}") as host,
        browsing.chromium() as browser,
        ThreadPoolExecutor(VISITORS) as pool,
    ):
        with browsing.watched_page(browser) as page:
            host.open(page, query="N=1000")
            began = time.monotonic()
            students = [pool.submit(attend, host, seat, together) for seat in range(1, VISITORS)]
            try:
                together.wait()
                arrival, kernels = time.monotonic() - began, host.server.kernels()
                assert len(kernels) == VISITORS
                start_cpu, end = cpu_seconds([*kernels, host.server.process]), time.monotonic() + SECONDS
                while time.monotonic() < end:
                    beta = round(end - time.monotonic(), 2) / 25
                    type_in(page, beta=f"{max(beta, 0):.4f}")
                    m, y = plotted(page, "potential", "potential")["V(m)"]
                    np.testing.assert_allclose(
                        y, cw.CurieWeiss(1000, float(box(page, "beta").input_value())).potential(m)
                    )
                    assert box(page, "N").input_value() == "1000"
                    page.wait_for_timeout(1000 * PAUSE)
                together.wait()
                used_cpu = cpu_seconds([*kernels, host.server.process]) - start_cpu
                memories = [kernel.memory_full_info() for kernel in kernels]
                together.wait()
            except BaseException:
                together.abort()
                raise
            finally:
                # The visitor who failed first, and not the others whom that stopped.
                students.sort(key=lambda student: isinstance(student.exception(), threading.BrokenBarrierError))
                waits = np.concatenate([student.result() for student in students])
        hosts.wait_until(lambda: not host.server.kernels(), "every kernel to stop")
        left = len(host.server.kernels())
    return [
        (f"{VISITORS} visitors arriving at once with no preheating, seconds until all are in", arrival, ""),
        (
            f"Slider to answer among them, {waits.size} moves with no error and no crossed state, median ms",
            1000 * np.median(waits),
            "",
        ),
        ("The same, 95th percentile, ms", 1000 * np.percentile(waits, 95), ""),
        (
            "Processor time for one move with its background work, ms",
            1000 * used_cpu / waits.size * (VISITORS - 1) / VISITORS,
            "",
        ),
        ("Largest kernel, resident MB", max(each.rss for each in memories) / 1e6, "<= 180"),
        ("Mean kernel, MB with shared pages divided among them", np.mean([each.pss for each in memories]) / 1e6, ""),
        ("Kernels left after they go", left, "0"),
    ]
