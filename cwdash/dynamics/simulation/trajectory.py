"""One run, and the error bar of a time average along it.

The error bar comes from the data, by overlapping batch means: the spread of the averages over windows of
length w, scaled by √(w/T). Theory only decides whether the run can be trusted, and sets w = √(2 t T). The
memory t is the autocorrelation time τ; but a lifted walker that swings to and fro, turning after a time L,
has a small τ and still remembers for L²/(π² τ).
"""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ...numerics import checks
from ...numerics.arrays import Floats, Observable, Values, like_argument, read_only
from ...numerics.errors import AccuracyError
from ...numerics.logspace import LOG_2, log
from ..costs.flows import Flows
from ..equilibrium.fluctuation import Fluctuation, log_half_variance
from .base import Legs, Simulation, States
from .event_limits import format_log
from .run_statistics import RunStatistics

if TYPE_CHECKING:
    from .calls import SimulationCalls

_FEWEST_TAUS, _FEWEST_TURNS = 50, 10
_WIDEST_WINDOW = 0.2  # of the run
_LEAST_ERROR = 0.2  # of the true error


class Trajectory:
    """One run of a dynamics, as its ``simulate`` returns it.

    It has the path (``times``, ``m``, ``sigma``, ``at``), unless that was not kept, and always the statistics
    (``time_average``, ``estimate``, ``density``, ``flows``).

    Attributes
    ----------
    duration : float
        The length of the run.
    events : int
        The number of its jumps, switches and turns; for the diffusion, of its steps.
    end : float
        The last position, to continue from.
    end_sigma : {+1, -1, None}
        The last copy; ``None`` in detailed balance.

    Examples
    --------
    >>> import cwdash as cw
    >>> run = cw.SDBChain(cw.CurieWeiss(N=100, beta=0.5)).simulate(500, start=0, seed=1)
    >>> mean, error = run.estimate(lambda m: m)
    >>> abs(mean) < 4 * error < 0.02
    True
    """

    def __init__(
        self, sampler: "SimulationCalls", duration: float, start: float, blocks: Iterable[Legs], keep_path: bool
    ) -> None:
        self._sampler, self._start, simulation = sampler, start, sampler._simulator
        self._blocks: list[Legs] = []
        self.duration, self.events = duration, -1  # the last leg ends with the run, not with an event
        for legs in blocks:
            self.events += legs.holds.size
            if keep_path:
                self._blocks.append(legs)
            else:
                self._statistics.add(simulation, legs)
        self.end = float(simulation.m(legs.states[-1:])[0])
        self.end_sigma = int(1 - 2 * simulation.copy(legs.states[-1:])[0]) if sampler.lifted else None

    def __getstate__(self) -> dict[str, Any]:
        """Without the arrays that are made on first use, which would come back writable."""
        return {name: value for name, value in vars(self).items() if name not in ("times", "m", "sigma", "density")}

    def __repr__(self) -> str:
        return f"<Trajectory of {self.events:,} events in the time {self.duration:g}>"

    # The path

    @cached_property
    def times(self) -> Floats:
        """0, the time of each event, and ``duration``.

        Returns
        -------
        array of events + 2

        Raises
        ------
        ValueError
            If the run kept no path.

        Examples
        --------
        >>> import cwdash as cw
        >>> run = cw.SDBChain(cw.CurieWeiss(N=100, beta=0.5)).simulate(500, start=0, seed=1)
        >>> run.times[[0, -1]].tolist()
        [0.0, 500.0]
        """
        times = np.cumsum(np.concatenate([[0], *(legs.holds for legs in self._path())]))
        times[-1] = self.duration
        return read_only(times)

    @cached_property
    def m(self) -> Floats:
        """The position at each of ``times``, just after the event. ``at`` gives it in between.

        Returns
        -------
        array of events + 2

        Raises
        ------
        ValueError
            If the run kept no path.

        Examples
        --------
        >>> import cwdash as cw
        >>> run = cw.SDBChain(cw.CurieWeiss(N=100, beta=0.5)).simulate(500, start=0, seed=1)
        >>> run.m[[0, -1]].tolist() == [0, run.end]
        True
        """
        m = self._simulation.m(self._states())
        m[0] = self._start
        return read_only(m)

    @cached_property
    def sigma(self) -> Floats | None:
        """The copy, ±1, from each of ``times`` on.

        Returns
        -------
        array of events + 2, or None in detailed balance

        Raises
        ------
        ValueError
            If the run kept no path.

        Examples
        --------
        >>> import cwdash as cw
        >>> run = cw.SDBChain(cw.CurieWeiss(N=100, beta=0.5)).simulate(500, start=0, seed=1)
        >>> sorted(set(run.sigma.tolist()))
        [-1.0, 1.0]
        """
        states = self._states()
        return read_only(np.where(self._simulation.copy(states), -1.0, 1.0)) if self._sampler.lifted else None

    def at(self, times: ArrayLike) -> Values:
        """The position at any times. The run-and-tumble particle moves between events; the others wait.

        Parameters
        ----------
        times : float or array
            From 0 to ``duration``, in any order.

        Returns
        -------
        float or array

        Raises
        ------
        ValueError
            If a time lies outside the run, or the run kept no path.

        Examples
        --------
        >>> import cwdash as cw
        >>> run = cw.SDBChain(cw.CurieWeiss(N=100, beta=0.5)).simulate(500, start=0, seed=1)
        >>> run.at(0), run.at(500) == run.end
        (0.0, True)
        """
        moments = checks.numbers("times", times, 0, self.duration, slack=1e-12 * self.duration)
        if self._simulation.ballistic:
            return like_argument(np.interp(moments, self.times, self.m))
        return like_argument(self.m[np.searchsorted(self.times, moments, side="right") - 1])

    # Statistics, with or without the path

    def time_average(self, observable: Observable | ArrayLike) -> float:
        """The mean of an observable over the whole run, (1/T) ∫ O(m(t)) dt.

        Parameters
        ----------
        observable : callable or array
            A function of m; on a chain, also one value for each site.

        Returns
        -------
        float

        Raises
        ------
        ValueError
            If the observable is not finite.

        Examples
        --------
        >>> import cwdash as cw
        >>> run = cw.SDBChain(cw.CurieWeiss(N=100, beta=0.5)).simulate(500, start=0, seed=1)
        >>> round(run.time_average(lambda m: m * m), 2)
        0.02
        """
        return float(self._batch_means(self._sampler._space.observable(observable)).mean())

    def estimate(self, observable: Observable | ArrayLike) -> tuple[float, float]:
        """The time average as an estimate of the equilibrium mean, with its error from overlapping batch means.

        A run that has seen too few rare events understates its error. If that falls short of the exact one,
        √(2 τ_int Var/T), by more than chance allows, the exact one is given.

        Parameters
        ----------
        observable : callable or array
            A function of m; on a chain, also one value for each site.

        Returns
        -------
        (average, standard_error) : floats

        Raises
        ------
        ValueError
            If the observable is not finite, or the model has no equilibrium.
        AccuracyError
            If no error bar could be trusted: the run is under 50 autocorrelation times or 10 turns, its start
            biases the average by more than the error, it has missed rare states, or nothing in it is random.

        Examples
        --------
        >>> import cwdash as cw
        >>> run = cw.SDBChain(cw.CurieWeiss(N=100, beta=0.5)).simulate(500, start=0, seed=1)
        >>> mean, error = run.estimate(lambda m: m * m)
        >>> abs(mean - 0.0196) < 4 * error < 0.01
        True
        """
        process, observable = self._sampler._process, self._sampler._space.observable(observable)
        means, fluctuation = self._batch_means(observable), Fluctuation(process.space, observable)
        if fluctuation.log_variance == -np.inf:
            return float(means.mean()), 0.0
        log_mu2 = float(log_half_variance(process, fluctuation))
        log_tau = log_mu2 - fluctuation.log_variance
        if log_tau == -np.inf:
            raise AccuracyError(
                "this walker only bounces between the walls, so its average has no statistical error: "
                "give it a refresh rate (time_average gives the average alone)"
            )
        log_run_time = float(log(self._simulation.run_time))
        needs = {
            f"{_FEWEST_TAUS} autocorrelation times of this observable": math.log(_FEWEST_TAUS) + log_tau,
            f"the time for {_FEWEST_TURNS} turns": math.log(_FEWEST_TURNS) + log_run_time,
            f"to make up for starting at {self._start:g}, far from equilibrium": (
                2 * self._log_initial_bias(fluctuation) - LOG_2 - log_mu2
            ),
        }
        reason, log_needed = max(needs.items(), key=lambda need: need[1])
        if math.log(self.duration) < log_needed:
            raise AccuracyError(
                f"a run of duration {self.duration:g} is too short for an error bar: it needs about "
                f"{format_log(log_needed)}, {reason} (time_average gives the average alone)"
            )
        log_memory = max(log_tau, 2 * (log_run_time - math.log(math.pi)) - log_tau)
        share = min(math.exp(min(LOG_2 + log_memory - math.log(self.duration), 0) / 2), _WIDEST_WINDOW)
        error = _standard_error(means, share)
        exact_error = math.exp((LOG_2 + log_mu2 - math.log(self.duration)) / 2)
        if error < _LEAST_ERROR * exact_error:
            raise AccuracyError(
                "this run has missed rare states that matter to the observable, so its error bar would be "
                "far too small: run for longer (time_average gives the average alone)"
            )
        by_chance = error > exact_error * math.exp(-math.sqrt(3 * share))  # three times the scatter of such errors
        return float(means.mean()), error if by_chance else exact_error

    @cached_property
    def density(self) -> Floats:
        """The share of the time on each of n sites, or in each of n equal bins of the model's domain.

        ``level2`` and ``level25`` take it as it is.

        Returns
        -------
        array of shape (n,), or (2, n) for a lifted process, with the copy + first

        Examples
        --------
        >>> import cwdash as cw
        >>> run = cw.SDBChain(cw.CurieWeiss(N=100, beta=0.5)).simulate(500, start=0, seed=1)
        >>> run.density.shape, round(float(run.density.sum()), 9)
        ((2, 101), 1.0)
        """
        return read_only(self._statistics.density(self._simulation))

    @cached_property
    def flows(self) -> Flows:
        """The events for each unit of time, for ``level25``. Every switch counts, a turn at a wall too.

        They are exactly stationary, because one direct route from the start to the end is left out: only
        closed loops count. For the diffusion they hold the net current alone, which is then 0.

        Returns
        -------
        Flows

        Examples
        --------
        >>> import cwdash as cw
        >>> run = cw.SDBChain(cw.CurieWeiss(N=100, beta=0.5)).simulate(500, start=0, seed=1)
        >>> bool((run.flows.up == run.flows.down).all())
        True
        """
        return self._statistics.flows(self._simulation)

    def _path(self) -> list[Legs]:
        if not self._blocks:
            raise ValueError("this run kept no path, only statistics: simulate it with keep_path=True")
        return self._blocks

    def _states(self) -> States:
        blocks = self._path()
        return np.concatenate([blocks[0].states[:1], *(legs.states[1:] for legs in blocks)])

    @property
    def _simulation(self) -> Simulation:
        return self._sampler._simulator

    @cached_property
    def _statistics(self) -> RunStatistics:
        """A kept path is counted on first use, which those who only draw it never pay for."""
        statistics = RunStatistics(self._simulation, self.duration)
        for legs in self._blocks:
            statistics.add(self._simulation, legs)
        return statistics

    def _batch_means(self, observable: Observable) -> Floats:
        return self._statistics.batch_means(self._simulation.cell_values(observable))

    def _log_initial_bias(self, fluctuation: Fluctuation) -> float:
        """ln |Σ r Φ| from the start to the mode: what starting there adds to ∫ O dt."""
        process, space = self._sampler._process, fluctuation.space
        added = space.signed_sum(
            lambda x: fluctuation.flux(x).sign,
            lambda x: process.log_resistance(x) + fluctuation.flux(x).log_abs,
            *sorted([space.locate("start", self._start).item(), space.mode]),
        )
        return float(added.log_abs)


def _standard_error(means: Floats, share: float) -> float:
    """Of the mean of ``means``, from windows that each take in this ``share`` of them."""
    width = max(1, round(share * means.size))
    windows = np.convolve(means - means.mean(), np.full(width, 1 / width), "valid")
    return math.hypot(*windows) * math.sqrt(width / (means.size - width) / windows.size)
