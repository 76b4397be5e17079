"""Following the two chains in time for a panel: to the accuracy of a screen, with pictures on the way."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from ...dynamics.propagation.chains import TOLERANCE
from ...dynamics.propagation.steps import Step
from ...dynamics.samplers import Chain
from .drawing import Drawing
from .scene import NAMES, Scene
from .words import number

_SCREEN_TOLERANCE = 1e-4  # on the probabilities, summed over the sites: far less than a pixel
_EXACT_N = 300  # up to here the library's accuracy takes no time
# Work is counted in sites times steps, of which a second holds about 700,000.
_FIRST_PICTURE, _BETWEEN_PICTURES, _MOST_WORK, _MOST_FOR_AN_EXPORT = 2.5e4, 2e5, 1.9e6, 3e7


def tolerance_for(scene: Scene) -> float:
    return TOLERANCE if scene.full_resolution or scene.model.N <= _EXACT_N else _SCREEN_TOLERANCE


class Run(ABC):
    """One chain on its way from a start."""

    def __init__(self, scene: Scene, chain: Chain, start: int, sigma: int | None, target: int | None = None) -> None:
        self.chain, self.complete = chain, False
        self._steps = chain._propagation(chain._process).steps(start, sigma, target, tolerance_for(scene))
        self.advance()

    def advance(self) -> None:
        self.step = next(self._steps)
        self.complete = self.keep(self.step)

    @abstractmethod
    def keep(self, step: Step) -> bool:
        """Take what is needed of this step, and say whether that completes the run."""


def follow(scene: Scene, runs: Sequence[Run], picture: Callable[[bool], Drawing]) -> Iterator[Drawing]:
    """Advance the run that is behind, until each is complete or its time is up. The last picture is told so."""
    most, due, drawing = _MOST_FOR_AN_EXPORT if scene.full_resolution else _MOST_WORK, _FIRST_PICTURE, None
    while unfinished := [run for run in runs if not run.complete and run.step.work < most]:
        min(unfinished, key=lambda run: run.step.end).advance()
        if (work := sum(run.step.work for run in runs)) > due:
            drawing, due = picture(False), work + _BETWEEN_PICTURES
        if drawing:
            yield replace(drawing, progress=work / (work + most / 4))
    yield picture(True)


def cut_short(runs: Sequence[Run]) -> str:
    """A remark on the runs for which time was up, as when a narrow packet crosses a long flat chain again and again."""
    return "".join(
        f" The {NAMES[type(run.chain)]} is left out beyond t = {number(run.step.end)}: it would take too long here."
        for run in runs
        if not run.complete
    )
