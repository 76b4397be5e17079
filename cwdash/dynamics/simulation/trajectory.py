"""One run, and the error bar of a time average along it.

The error bar comes from the data, by overlapping batch means: the spread of the averages over windows of
length w, scaled by √(w/T). Theory only decides whether the run can be trusted, and sets w = √(2 t T). The
memory t is the autocorrelation time τ; but a lifted walker that swings to and fro, turning after a time L,
has a small τ and still remembers for L²/(π² τ).
"""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...models.state_space import StateSpace
from ...numerics import checks
from ...numerics.arrays import Floats, Observable, Values, like_argument, read_only
from ...numerics.errors import AccuracyError
from ...numerics.logspace import LOG_2, log
from ..costs.flows import Flows
from ..equilibrium.fluctuation import Fluctuation, log_half_variance
from ..process import Process
from .budget import magnitude
from .tally import Tally
from .walker import Legs, States, Walker

_FEWEST_TAUS, _FEWEST_TURNS = 50, 10
_WIDEST_WINDOW = 0.2  # of the run
_QUIETEST = 0.2  # of the true error


class Trajectory:
    """What ``simulate`` returns.

    Attributes
    ----------
    duration, events
        The length of the run, and its number of jumps, switches and turns (or steps, for the diffusion).
    end, end_sigma
        The last position and copy, to continue from. The copy is ``None`` in detailed balance.

    Examples
    --------
    >>> import cwdash as cw
    >>> run = cw.SDBChain(cw.CurieWeiss(N=100, beta=0.5)).simulate(500, start=0, seed=1)
    >>> mean, error = run.estimate(lambda m: m)
    >>> abs(mean) < 4 * error < 0.02
    True
    """

    def __init__(
        self,
        process: Process[StateSpace],
        walker: Walker,
        duration: float,
        start: float,
        blocks: Iterable[Legs],
        keep_path: bool,
    ) -> None:
        self._process, self._walker, self._start = process, walker, start
        self._blocks: list[Legs] = []
        self._tally = None if keep_path else Tally(walker, duration)
        self.duration, self.events = duration, -1  # the last leg ends with the run, not with an event
        for legs in blocks:
            self.events += legs.holds.size
            if self._tally is None:
                self._blocks.append(legs)
            else:
                self._tally.add(legs)
        self.end = float(walker.m(legs.states[-1:])[0])
        self.end_sigma = int(1 - 2 * walker.copy(legs.states[-1:])[0]) if process.lifted else None

    def __repr__(self) -> str:
        return f"<Trajectory of {self.events:,} events in the time {self.duration:g}>"

    # The path

    @cached_property
    def times(self) -> Floats:
        """0, the time of each event, and ``duration``."""
        times = np.cumsum(np.concatenate([[0], *(legs.holds for legs in self._path())]))
        times[-1] = self.duration
        return read_only(times)

    @cached_property
    def m(self) -> Floats:
        """The position at each of ``times``, just after the event. ``at`` gives it in between."""
        m = self._walker.m(self._states())
        m[0] = self._start
        return read_only(m)

    @cached_property
    def sigma(self) -> Floats | None:
        """The copy, ±1, from each of ``times`` on; ``None`` in detailed balance."""
        states = self._states()
        return read_only(np.where(self._walker.copy(states), -1.0, 1.0)) if self._process.lifted else None

    def at(self, times: ArrayLike) -> Values:
        """The position at any ``times`` from 0 to ``duration``."""
        moments = checks.numbers("times", times, 0, self.duration, slack=1e-12 * self.duration)
        if self._walker.glides:
            return like_argument(np.interp(moments, self.times, self.m))
        return like_argument(self.m[np.searchsorted(self.times, moments, side="right") - 1])

    # Statistics, with or without the path

    def time_average(self, observable: Observable) -> float:
        """The mean of ``observable``, a function of an array of m, over the whole run."""
        return float(self._batch_means(observable).mean())

    def estimate(self, observable: Observable) -> tuple[float, float]:
        """(time average, its standard error), as an estimate of the equilibrium mean.

        Raises ``AccuracyError`` when no error bar could be trusted: the run is under 50 autocorrelation
        times or 10 turns, its start biases the average by more than the error, or it has missed rare states.
        """
        means, fluctuation = self._batch_means(observable), Fluctuation(self._process.space, observable)
        if fluctuation.log_variance == -np.inf:
            return float(means.mean()), 0.0
        log_mu2 = log_half_variance(self._process, fluctuation)
        log_tau = log_mu2 - fluctuation.log_variance
        log_run_time = float(log(self._walker.run_time))
        needs = {
            f"{_FEWEST_TAUS} autocorrelation times of this observable": math.log(_FEWEST_TAUS) + log_tau,
            f"the time for {_FEWEST_TURNS} turns": math.log(_FEWEST_TURNS) + log_run_time,
            f"to make up for starting at {self._start:g}, far from equilibrium": (
                2 * self._log_head_start(fluctuation) - LOG_2 - log_mu2
            ),
        }
        reason, log_needed = max(needs.items(), key=lambda need: need[1])
        if math.log(self.duration) < log_needed:
            raise AccuracyError(
                f"a run of duration {self.duration:g} is too short for an error bar: it needs about "
                f"{magnitude(log_needed)}, {reason} (time_average gives the average alone)"
            )
        log_memory = max(log_tau, 2 * (log_run_time - math.log(math.pi)) - log_tau)
        share = math.exp(min(LOG_2 + log_memory - math.log(self.duration), 0) / 2)
        error = _standard_error(means, min(share, _WIDEST_WINDOW))
        if log(error / _QUIETEST) < (LOG_2 + log_mu2 - math.log(self.duration)) / 2:
            raise AccuracyError(
                "this run has missed rare states that matter to the observable, so its error bar would be "
                "far too small: run for longer (time_average gives the average alone)"
            )
        return float(means.mean()), error

    @cached_property
    def density(self) -> Floats:
        """The share of the time on each of n sites, or in each of n equal bins of [-1, 1].

        A lifted process has the shape (2, n), the copy + first. ``level2`` and ``level25`` take it as it is.
        """
        return read_only(self._statistics.density())

    @cached_property
    def flows(self) -> Flows:
        """The events for each unit of time, for ``level25``. A turn at a wall counts as a switch.

        They are exactly stationary, because one direct route from the start to the end is left out: only
        closed loops count. For the diffusion they hold the net current alone, which is then 0.
        """
        return self._statistics.flows()

    def _path(self) -> list[Legs]:
        if not self._blocks:
            raise ValueError("this run kept no path, only statistics: simulate it with keep_path=True")
        return self._blocks

    def _states(self) -> States:
        blocks = self._path()
        return np.concatenate([blocks[0].states[:1], *(legs.states[1:] for legs in blocks)])

    @cached_property
    def _statistics(self) -> Tally:
        """A kept path is tallied on first use, which those who only draw it never pay for."""
        tally = self._tally or Tally(self._walker, self.duration)
        for legs in self._blocks:
            tally.add(legs)
        return tally

    def _batch_means(self, observable: Observable) -> Floats:
        return self._statistics.batch_means(self._walker.cell_values(observable))

    def _log_head_start(self, fluctuation: Fluctuation) -> float:
        """ln |Σ r Φ| from the start to the mode: what starting there adds to ∫ O dt."""
        process, space = self._process, self._process.space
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
