"""A long computation as a generator that pauses often, so that a page can attend to its sliders in between."""

from collections.abc import Generator
from typing import TypeVar

Result = TypeVar("Result")
Shown = TypeVar("Shown")
Steps = Generator[None, None, Result]


def finished(steps: Steps[Result]) -> Result:
    try:
        while True:
            next(steps)
    except StopIteration as stop:
        result: Result = stop.value
        return result


def showing(shown: Shown, steps: Steps[Result]) -> Generator[Shown, None, Result]:
    """The same steps, which yield this at the start and at every pause."""
    while True:
        yield shown
        try:
            next(steps)
        except StopIteration as stop:
            result: Result = stop.value
            return result
