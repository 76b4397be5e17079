"""A dynamics is a line and the choice to lift or not. As an electrical network it is a row of resistors.

Seen from m alone, lifting keeps each link's resistance only in so far as the walker turns round there:

    detailed balance    r = 1/c                                     r = N/(2p)
    lifted              r = (Γ+_x/R_x + Γ-_{x+1}/R_{x+1}) / c       r = N |V'| / p

The lifted chain also dwells on each site, for d = 1/(2R). Every time in this package is a sum of positive terms
made of r, d and the equilibrium, which is why none of them suffers at low temperature.
"""

from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from .checks import Floats
from .line import Line, Points
from .logspace import LOG_2, log, log_add

AnyLine = TypeVar("AnyLine", bound=Line, covariant=True)


@dataclass(frozen=True)
class Motion(Generic[AnyLine]):
    line: AnyLine
    lifted: bool

    @property
    def mirror(self) -> "Motion[AnyLine]":
        return Motion(self.line.mirror, self.lifted)

    @property
    def dwells(self) -> bool:
        return self.lifted and self.line.step == 1

    def log_friction(self, x: Points) -> Floats:
        """ln(r c) for a link."""
        line = self.line
        if not self.lifted:
            return np.full(np.shape(x), -line.log_diffusivity)
        beyond = x + line.step
        turns_back = log(line.switching_rates(x)[0]) - line.log_speed(x)
        turns_forward = log(line.switching_rates(beyond)[1]) - line.log_speed(beyond)
        return log_add(turns_back, turns_forward)

    def log_resistance(self, x: Points) -> Floats:
        return self.log_friction(x) - self.line.log_conductance(x)

    def log_dwell(self, x: Points) -> Floats:
        """ln d, for a motion that dwells."""
        return -LOG_2 - self.line.log_speed(x)
