"""A limit on processor time for the one search whose length cannot be foreseen: that of a lifted spectrum.

The library sets none. The page does, because a step of a background job cannot be dropped halfway.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .errors import AccuracyError

_deadline = ContextVar("deadline", default=math.inf)


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    token = _deadline.set(time.thread_time() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


def check_time_limit() -> None:
    if time.thread_time() > _deadline.get():
        raise AccuracyError("the search takes too long")
