"""The survival of a first passage against ln t, so also at times that no float can hold.

The master equation is followed until each well has long been in equilibrium within itself. From then on the walker
only hops between wells: a short row of capacitors C and resistors r. The Laplace transform of its passage time is a
product of one factor for each resistor, which Talbot's contour inverts.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ...numerics.arrays import Floats
from ...numerics.errors import AccuracyError
from ...numerics.logspace import log_range_sums
from ..passage.one_target import log_mfpt
from ..process import Process
from .steps import Step, TimeCourse

_SETTLED = 1e8  # times the longest that a walker can take to cross a well
_LATEST = 1e250
_FEW_WELLS = 12  # many in a row can make the time nearly certain, which Talbot's contour cannot follow
_TALBOT_POINTS = 24, 32
_TALBOT_TOLERANCE = 1e-6


class PassageTime:
    """It takes the steps of the chain that is absorbed at ``target``, until it is ``complete``.

    The passage counts as over once the chance of a later arrival is below ``tolerance``.
    """

    def __init__(self, process: Process[Any], target: int, start: int, tolerance: float) -> None:
        space = process.space
        self._size, self._order, self._tolerance = space.end, 1 if start < target else -1, tolerance
        self._course = TimeCourse(np.arange(space.end) != target)
        self._process = process if start < target else process.mirror
        self._target: int = target if start < target else space.last - target
        self._certain = not self._process.space.absorbs_at_first
        self._log_weights = self._process.space.reflecting.log_weights[: self._target]
        falls = np.diff(self._log_weights, prepend=-np.inf, append=-np.inf) <= 0
        self._wells = np.flatnonzero(~falls[:-1] & falls[1:])
        self._tops = np.flatnonzero(falls[:-1] & ~falls[1:])
        self._horizon = _LATEST
        if self._certain and self._wells.size <= _FEW_WELLS:
            self._horizon = _SETTLED * space.end**2 / space.reflecting.faster_rate.min()
        self._trapped = self._certain and self._stays_in_its_well(start if start < target else space.last - start)
        self._waiting: Floats | None = None
        self.complete = False

    def add(self, step: Step) -> None:
        self._course.add(step)
        left = step.at(min(step.end, self._horizon), self._size)[:: self._order][: self._target]
        self.complete = self._trapped or left.sum() < self._tolerance or step.end >= self._horizon
        if self.complete and self._certain and left.sum() >= self._tolerance:
            self._waiting = np.add.reduceat(left, np.append(0, self._tops))
            self._lump()

    @property
    def log_times(self) -> Floats:
        """Rising values of ln t that span all that is known of the passage."""
        ends = np.minimum([*self._course.begins[1:], self._course.end], self._horizon)
        known = np.log(np.append(self._tolerance * ends[0], ends))
        if self._waiting is None:
            return known
        return np.append(
            known, np.logaddexp(np.log(self._horizon), self._log_longest + np.log(-2 * np.log(self._tolerance)))
        )

    def survival(self, log_times: Floats) -> Floats:
        log_horizon = np.log(self._horizon)
        chances = self._course.at(np.exp(np.minimum(log_times, log_horizon)).clip(max=self._course.end))
        if self._waiting is not None and (late := log_times > log_horizon + 1e-12).any():
            log_waits = log_times[late] + np.log(-np.expm1(log_horizon - log_times[late]))
            arrived, check = (self._arrived(self._waiting, log_waits, points) for points in _TALBOT_POINTS)
            if np.abs(arrived - check).max() > _TALBOT_TOLERANCE:
                raise AccuracyError("the passage leads through too many deep wells for its distribution to be found")
            chances[late] -= arrived
        return chances.clip(0, 1)

    def _stays_in_its_well(self, start: int) -> bool:
        """Up to the horizon. The flow over a rim is at most that in equilibrium, divided by the start's weight."""
        well = int(self._tops.searchsorted(start, "right"))
        rims = np.append(self._tops, self._target - 1)[max(well - 1, 0) : well + 1]
        log_flow = np.log(8 * self._process.space.faster_rate.max()) + self._log_weights[rims].max()
        return bool(log_flow + np.log(self._horizon) - self._log_weights[start] < np.log(self._tolerance))

    def _lump(self) -> None:
        """The mean time from a well to the next is the resistance between them times all the weight behind it."""
        process, stops = self._process, np.append(self._tops, self._target)
        process, onward = replace(process, space=process.space.reflecting), 1 if process.lifted else None
        log_hops = log_mfpt(process, np.append(self._wells[1:], self._target), self._wells, onward)
        self._log_capacities = log_range_sums(self._log_weights, np.append(0, self._tops), stops)
        self._log_resistances = log_hops - np.logaddexp.accumulate(self._log_capacities)
        self._log_longest = np.logaddexp.reduce(log_hops)

    def _arrived(self, waiting: Floats, log_waits: Floats, points: int) -> Floats:
        """The chance of having hopped to the target, by the fixed Talbot rule of Abate and Valkó."""
        angles = np.pi * np.arange(1, points) / points
        cotangents = 1 / np.tan(angles)
        nodes = 0.4 * points * np.append(1, angles * (cotangents + 1j))
        slopes = np.append(0.5, 1 + 1j * (angles + (angles * cotangents - 1) * cotangents))
        # At s = node/wait, the admittance of all that lies behind a resistor is exp(log_size) times a modest number.
        transform, admittance = np.zeros((2, log_waits.size, points), dtype=complex)
        log_size = np.full((log_waits.size, 1), -np.inf)
        for share, log_c, log_r in zip(waiting, self._log_capacities, self._log_resistances, strict=True):
            log_own = log_c - log_waits[:, None]
            log_sum = np.maximum(log_size, log_own)
            admittance = admittance * np.exp(log_size - log_sum) + nodes * np.exp(log_own - log_sum)
            log_loss = np.maximum(log_sum + log_r, 0)
            passing = 1 / (np.exp(-log_loss) + admittance * np.exp(log_sum + log_r - log_loss))
            transform = (transform + share) * passing * np.exp(-log_loss)
            admittance, log_size = admittance * passing, log_sum - log_loss
        return 0.4 * (transform @ (np.exp(nodes) * slopes / nodes)).real
