"""The public calls that simulate."""

from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ...numerics import checks
from ...numerics.arrays import Floats, Observable
from ...numerics.steps import Steps, finished
from ..base import Sampler
from ..process import Process
from . import runs
from .base import Simulation
from .chains import DBChainSimulation, SDBChainSimulation
from .diffusion import DiffusionSimulation
from .run_and_tumble import RunAndTumbleSimulation
from .runs import Seed
from .trajectory import Trajectory

_DURATIONS = 1e-300, 1e300


class SimulationCalls(Sampler):
    _simulation: ClassVar[type[DBChainSimulation | SDBChainSimulation | DiffusionSimulation | RunAndTumbleSimulation]]

    def event_rate(self) -> float:
        """The events that simulating one unit of time takes, in equilibrium.

        An event is a jump, a switch or a turn; for the diffusion, a step between two nodes of its grid.

        Returns
        -------
        float

        Raises
        ------
        ValueError
            If the model has no equilibrium.

        Examples
        --------
        >>> import cwdash as cw
        >>> round(cw.DBChain(cw.CurieWeiss(N=100, beta=0)).event_rate(), 6)
        100.0
        """
        return self._stationary_simulator.event_rate

    def simulate(
        self,
        duration: float,
        start: float,
        seed: Seed = None,
        *,
        sigma: int | None = None,
        keep_path: bool = True,
    ) -> Trajectory:
        """One run of the process. A walker that reaches an absorbing end stays there, and has no more events.

        Parameters
        ----------
        duration : float
            The length of the run, above 0.
        start : float
            The first position. A chain takes its sites only.
        seed : None, int, SeedSequence, BitGenerator or Generator
            As ``numpy.random.default_rng`` takes it. The last two are advanced, so each call gives a new run.
        sigma : {None, +1, -1}
            The copy in which a lifted process starts; ``None`` is either, with equal odds.
        keep_path : bool
            If False, the run keeps its statistics alone, in memory that does not grow with its length.

        Returns
        -------
        Trajectory

        Raises
        ------
        ValueError
            If an argument is out of range, or the run would take more than 1e10 events (5e7 with its path).
            The message gives the predicted number.

        Examples
        --------
        >>> import cwdash as cw
        >>> run = cw.SDBChain(cw.CurieWeiss(N=100, beta=0.5), refresh=1).simulate(200, start=1, seed=1)
        >>> abs(run.time_average(lambda m: m)) < 0.05
        True
        """
        copy, m = self._copy(sigma), self._position("start", start)
        duration = checks.number("duration", duration, *_DURATIONS)
        if not isinstance(keep_path, bool | np.bool_):
            raise ValueError(f"keep_path must be True or False, not {checks.brief(keep_path)}")
        return Trajectory(self, duration, m, runs.run(self._simulator, duration, m, seed, copy, keep_path), keep_path)

    def sample_time_averages(
        self, observable: Observable | ArrayLike, duration: float, count: int, seed: Seed = None
    ) -> Floats:
        """The averages (1/T) ∫ O(m(t)) dt over independent runs, each begun in equilibrium.

        Parameters
        ----------
        observable : callable or array
            A function of m; on a chain, also one value for each site.
        duration : float
            The length T of each run, above 0.
        count : int
            The number of runs, at most 1e7.
        seed : None, int, SeedSequence, BitGenerator or Generator
            As ``numpy.random.default_rng`` takes it.

        Returns
        -------
        array of ``count``

        Raises
        ------
        ValueError
            If an argument is out of range, the model has no equilibrium, or the runs would take more than 1e10
            events. The message gives the predicted number.

        Examples
        --------
        >>> import cwdash as cw
        >>> chain = cw.DBChain(cw.CurieWeiss(N=100, beta=0))
        >>> round(float(chain.sample_time_averages(lambda m: m * m, 10, count=200, seed=1).mean()), 2)
        0.01
        """
        return finished(self._sampling_time_averages(observable, duration, count, seed))

    def sample_first_passage(
        self, target: float, start: float, count: int, seed: Seed = None, *, sigma: int | None = None
    ) -> Floats:
        """Independent times to first reach ``target``, in either copy. Every one of them is run to its end.

        Parameters
        ----------
        target, start : float
            Positions. A chain takes its sites only.
        count : int
            The number of passages, at most 1e7.
        seed : None, int, SeedSequence, BitGenerator or Generator
            As ``numpy.random.default_rng`` takes it.
        sigma : {None, +1, -1}
            The copy in which a lifted process starts; ``None`` is either, with equal odds.

        Returns
        -------
        array of ``count``
            inf for a walker that is absorbed first.

        Raises
        ------
        ValueError
            If an argument is out of range, or the passages would take more than 1e10 events. The message gives
            the predicted number.
        AccuracyError
            If the diffusion's target is within 5e-10 of the domain from its start, but not on it.

        Examples
        --------
        >>> import cwdash as cw
        >>> flat = cw.DBChain(cw.BirthDeath.from_energies([0] * 11))
        >>> times = flat.sample_first_passage(target=10, start=0, count=4000, seed=1)
        >>> abs(float(times.mean()) - 55) < 3
        True
        """
        return finished(self._sampling_first_passage(target, start, count, seed, sigma))

    def _sampling_time_averages(
        self, observable: Observable | ArrayLike, duration: float, count: int, seed: Seed
    ) -> Steps[Floats]:
        duration = checks.number("duration", duration, *_DURATIONS)
        return runs.time_averages(self._stationary_simulator, self._space.observable(observable), duration, count, seed)

    def _sampling_first_passage(
        self, target: float, start: float, count: int, seed: Seed, sigma: int | None
    ) -> Steps[Floats]:
        ends = self._position("target", target), self._position("start", start)
        return runs.passage_times(self._simulator, *ends, count, seed, self._copy(sigma))

    @cached_property
    def _simulator(self) -> Simulation:
        """Its tables are kept between calls, so that a run can be continued in small pieces."""
        process: Process[Any] = self._process
        return self._simulation(process)

    @property
    def _stationary_simulator(self) -> Simulation:
        _ = self._space.mode  # which a chain with no equilibrium refuses to give
        return self._simulator

    def _position(self, name: str, m: float) -> float:
        return float(self._space.position(self._point(name, m)))
