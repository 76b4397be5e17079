"""The solution of a master equation at any time within its steps."""

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Flags, Floats
from ...numerics.logspace import Indices
from . import rational


@dataclass(frozen=True)
class Step:
    """The probabilities of some sites, both copies together, from one time to a later one. The others have none."""

    begin: float
    length: float
    sites: Indices
    initial: Floats
    increments: Floats
    """A row for each of the rational function's weights."""
    work: float
    """Sites times steps, from the start to the end of this one."""

    @property
    def end(self) -> float:
        return self.begin + self.length

    def at(self, time: float, size: int) -> Floats:
        """P_t of each of the chain's ``size`` sites."""
        p, fraction = np.zeros(size), np.array([(time - self.begin) / self.length])
        p[self.sites] = self.initial + rational.weights(fraction)[0] @ self.increments
        return np.maximum(p, 0)  # the truth is not negative: this lessens the error


class TimeCourse:
    """The mean of an observable, which has a value for each site, from the time 0 to the end of the last step added."""

    def __init__(self, values: Floats | Flags) -> None:
        self._values = values
        self._rows: list[list[float]] = []
        self.end = 0.0

    def add(self, step: Step) -> None:
        values = self._values[step.sites]
        self._rows.append([step.begin, step.length, float(step.initial @ values), *(step.increments @ values)])
        self.end = step.end

    @property
    def begins(self) -> Floats:
        """Of the steps, which are short where the distribution changes fast."""
        return np.array([row[0] for row in self._rows])

    def at(self, times: Floats) -> Floats:
        rows = np.array(self._rows)[self.begins.searchsorted(times, "right") - 1]
        weights = rational.weights((times - rows[:, 0]) / rows[:, 1])
        return rows[:, 2] + np.sum(weights * rows[:, 3:], axis=1)
