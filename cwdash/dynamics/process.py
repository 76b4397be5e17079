"""A process is a state space and the choice to lift or not. As an electrical network it is a row of resistors.

Seen from m alone, lifting keeps each link's resistance only in so far as the walker turns round there:

    detailed balance    r = 1/c                                     r = 1/(D p)
    lifted              r = (Γ+_x/R_x + Γ-_{x+1}/R_{x+1}) / c       r = (γ+ + γ-) / p

The switching rates include the refresh rate λ, and R = max(W+, W-) + λ.
The lifted chain also dwells on each site, for d = 1/(2R). Every time in this package is a sum of positive terms
made of r, d and the equilibrium, which is why none of them suffers at low temperature.
"""

from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from ..models.state_space import Points, StateSpace
from ..numerics.arrays import Floats
from ..numerics.logspace import LOG_2, log

AnySpace = TypeVar("AnySpace", bound=StateSpace, covariant=True)


@dataclass(frozen=True)
class Process(Generic[AnySpace]):
    space: AnySpace
    lifted: bool
    refresh: float = 0.0

    @property
    def mirror(self) -> "Process[AnySpace]":
        return replace(self, space=self.space.mirror)

    @property
    def dwells(self) -> bool:
        return self.lifted and self.space.step == 1

    def switching_rates(self, x: Points) -> tuple[Floats, Floats]:
        """The rates out of the copies + and -: the least that keep the equilibrium, plus λ."""
        net = self.space.net_rate(x)
        return np.maximum(-net, 0.0) + self.refresh, np.maximum(net, 0.0) + self.refresh

    def speed(self, x: Points) -> Floats:
        """R, the rate at which the lifted chain leaves a state; the run-and-tumble speed is 1."""
        return self.space.pace(x) + self.refresh * self.space.step

    def log_speed(self, x: Points) -> Floats:
        return log(self.speed(x))

    def log_turning(self, x: Points, copy: int) -> Floats:
        """ln(Γ/R): the chance that this copy turns round on a site, or its rate for each unit of distance."""
        return log(self._turning(x, copy))

    def _turning(self, x: Points, copy: int) -> Floats:
        return (np.maximum(-copy * self.space.net_rate(x), 0.0) + self.refresh) / self.speed(x)

    def log_friction(self, x: Points) -> Floats:
        """ln(r c) for a link."""
        if not self.lifted:
            return np.full(np.shape(x), -self.space.log_diffusivity)
        if not self.dwells:
            return log(np.abs(self.space.net_rate(x)) + 2 * self.refresh)
        return log(self._turning(x, +1) + self._turning(x + 1, -1))

    def log_resistance(self, x: Points) -> Floats:
        return self.log_friction(x) - self.space.log_conductance(x)

    def log_dwell(self, x: Points) -> Floats:
        """ln d, for a process that dwells."""
        return -LOG_2 - self.log_speed(x)
