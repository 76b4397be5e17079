"""One background thread that advances several jobs in turn, a step at a time, and drops one when it is replaced."""

import logging
import threading
import time
from collections.abc import Iterator

_SETTLE = 0.04  # seconds; during a drag, a job would be dropped before it was of use


class Jobs:
    def __init__(self) -> None:
        self._jobs: dict[str, Iterator[None]] = {}
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None
        self._not_before = 0.0

    def start(self, key: str, job: Iterator[None], delay: float = 0) -> None:
        with self._lock:
            self._jobs[key] = job
            self._not_before = time.monotonic() + _SETTLE + delay
            if self._thread is None:
                self._thread = threading.Thread(target=self._work, name="cwdash jobs", daemon=True)
                self._thread.start()

    def drop(self, key: str) -> bool:
        """Whether there was an unfinished job to drop."""
        with self._lock:
            return self._jobs.pop(key, None) is not None

    def wait(self) -> None:
        """Return when no job is left."""
        while (thread := self._thread) is not None:
            thread.join()

    def _work(self) -> None:
        while True:
            while (pause := self._not_before - time.monotonic()) > 0:
                time.sleep(pause)
            with self._lock:
                if not self._jobs:
                    self._thread = None
                    return
                key = next(iter(self._jobs))
                job = self._jobs[key] = self._jobs.pop(key)  # to the back of the queue
            if not self._step(job):
                with self._lock:
                    if self._jobs.get(key) is job:
                        del self._jobs[key]

    @staticmethod
    def _step(job: Iterator[None]) -> bool:
        try:
            next(job)
        except StopIteration:
            return False
        except Exception:
            logging.getLogger(__name__).exception("a background job failed")
            return False
        return True
