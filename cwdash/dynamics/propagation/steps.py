"""The solution of a master equation at any time within its steps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...numerics.arrays import Complexes, Flags, Floats
from ...numerics.logspace import Indices
from . import rational


@dataclass(frozen=True)
class Step:
    """The probabilities of some sites, both copies together, from one time to a later one. The others have none."""

    begin: float
    length: float
    sites: Indices
    initial: Floats
    final: Floats
    increments: Complexes
    """A row for each pole of the rational function."""
    work: float
    """Sites times steps, from the start to the end of this one."""

    @property
    def end(self) -> float:
        return self.begin + self.length

    def at(self, time: float, size: int) -> Floats:
        """P_t of each of the chain's ``size`` sites."""
        p, fraction = np.zeros(size), np.array([(time - self.begin) / self.length])
        at_end = time == self.end
        p[self.sites] = self.final if at_end else self.initial + (rational.weights(fraction)[0] @ self.increments).real
        return np.maximum(p, 0)  # the truth is not negative: this lessens the error


class TimeCourse:
    """The mean of an observable, which has a value for each site, from the time 0 to the end of the last step added."""

    def __init__(self, values: Floats | Flags) -> None:
        self._values = values
        self._rows: list[list[complex]] = []
        self.end = 0.0

    def add(self, step: Step) -> None:
        values = self._values[step.sites]
        self._rows.append([step.begin, step.length, float(step.initial @ values), *(step.increments @ values).tolist()])
        self.end = step.end
        vars(self).pop("_table", None)

    @property
    def begins(self) -> Floats:
        """Of the steps, which are short where the distribution changes fast."""
        return self._table[:, 0].real

    def at(self, times: Floats) -> Floats:
        rows = self._table[self.begins.searchsorted(times, "right") - 1]
        begins, lengths, initial = rows[:, :3].real.T
        return initial + (rational.weights((times - begins) / lengths) * rows[:, 3:]).real.sum(axis=1)

    @cached_property
    def _table(self) -> Complexes:
        return np.array(self._rows)
