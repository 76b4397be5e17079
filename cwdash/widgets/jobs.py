"""One background thread that advances several jobs in turn, a step at a time, and drops one when it is replaced."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext


class Jobs:
    def __init__(self, gate: AbstractContextManager[object] | None = None) -> None:
        """No step begins while another thread holds the ``gate``."""
        self._jobs: dict[str, Iterator[None]] = {}
        self._gate = gate or nullcontext()
        self._changed = threading.Condition()
        self._thread: threading.Thread | None = None
        self._not_before = 0.0

    def start(self, key: str, job: Iterator[None]) -> None:
        with self._changed:
            self._jobs[key] = job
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
                key = next(iter(self._jobs))
                job = self._jobs[key] = self._jobs.pop(key)  # to the back of the queue
            if not self._step(job):
                with self._changed:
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
