"""The public calls that simulate."""

from typing import ClassVar

from ...numerics import checks
from ...numerics.arrays import Floats, Observable
from .. import simulation
from ..base import Sampler
from .runs import Seed


class SimulationCalls(Sampler):
    _simulation: ClassVar[type]

    def event_rate(self) -> float:
        """The events (for the diffusion, steps) that simulating one unit of time takes, in equilibrium."""
        return simulation.event_rate(self._process)

    def simulate(
        self,
        duration: float,
        start: float,
        seed: Seed = None,
        *,
        sigma: int | None = None,
        keep_path: bool = True,
    ) -> simulation.Trajectory:
        """One run from ``start``. With ``keep_path=False`` it keeps statistics alone, in constant memory."""
        copy = checks.copy_label(sigma, self.lifted)
        return simulation.simulate(self._process, duration, self._point("start", start), seed, copy, keep_path)

    def sample_time_averages(self, observable: Observable, duration: float, count: int, seed: Seed = None) -> Floats:
        """The averages of ``observable`` over ``count`` independent runs, each begun in equilibrium."""
        return simulation.sample_time_averages(self._process, observable, duration, count, seed)

    def sample_first_passage(
        self, target: float, start: float, count: int, seed: Seed = None, *, sigma: int | None = None
    ) -> Floats:
        """``count`` independent times to first reach ``target``; every one of them is run to its end."""
        ends = self._point("target", target), self._point("start", start)
        return simulation.sample_first_passage(self._process, *ends, count, seed, checks.copy_label(sigma, self.lifted))
