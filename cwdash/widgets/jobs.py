"""One background thread that advances several jobs, a step at a time, and drops one when it is replaced.

The job that has had the least time goes next, so one whose steps take seconds does not hold up the others.
"""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass


@dataclass
class _Job:
    steps: Iterator[None]
    seconds: float = 0.0

    def advance(self) -> bool:
        """Whether there is more to do."""
        began = time.thread_time()
        try:
            next(self.steps)
        except StopIteration:
            return False
        except Exception:
            logging.getLogger(__name__).exception("a background job failed")
            return False
        self.seconds += time.thread_time() - began
        return True


class Jobs:
    def __init__(self, gate: AbstractContextManager[object] | None = None) -> None:
        """No step begins while another thread holds the ``gate``."""
        self._jobs: dict[str, _Job] = {}
        self._gate = gate or nullcontext()
        self._changed = threading.Condition()
        self._thread: threading.Thread | None = None
        self._not_before = 0.0

    def start(self, key: str, job: Iterator[None]) -> None:
        with self._changed:
            self._jobs[key] = _Job(job)
            if self._thread is None:
                self._thread = threading.Thread(target=self._work, name="cwdash jobs", daemon=True)
                self._thread.start()

    def pause(self, seconds: float) -> None:
        """Begin no step for this long. It replaces an earlier pause."""
        with self._changed:
            self._not_before = time.monotonic() + seconds
            self._changed.notify()

    def drop(self, key: str) -> bool:
        """Whether there was an unfinished job to drop."""
        with self._changed:
            return self._jobs.pop(key, None) is not None

    def wait(self) -> None:
        """Return when no job is left."""
        while (thread := self._thread) is not None:
            thread.join()

    def _work(self) -> None:
        while True:
            with self._gate:
                pass
            with self._changed:
                if not self._jobs:
                    self._thread = None
                    return
                if (pause := self._not_before - time.monotonic()) > 0:
                    self._changed.wait(pause)
                    continue
                key, job = min(self._jobs.items(), key=lambda item: item[1].seconds)
            if not job.advance():
                with self._changed:
                    if self._jobs.get(key) is job:
                        del self._jobs[key]
