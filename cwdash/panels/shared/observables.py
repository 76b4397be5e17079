"""The observables that the Fluctuations tab offers, and how each sampler's average of one scatters."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...dynamics.samplers import Dynamics
from ...numerics.arrays import Observable
from .scene import NAMES


@dataclass(frozen=True)
class Quantity:
    symbol: str
    function: Observable
    code: str
    lowest: float


QUANTITIES = {
    "m": Quantity("m", np.positive, "lambda m: m", -1),
    "m2": Quantity("m²", np.square, "lambda m: m**2", 0),
    "abs_m": Quantity("|m|", np.abs, "np.abs", 0),
}


@dataclass(frozen=True)
class Scatter:
    sampler: Dynamics
    mean: float
    spread: float
    """The standard deviation in equilibrium."""
    log_tau: float

    @classmethod
    def of(cls, sampler: Dynamics, quantity: Quantity) -> Self:
        f = quantity.function
        return cls(sampler, sampler.mean(f), math.sqrt(sampler.variance(f)), sampler.log_autocorrelation_time(f))

    @property
    def name(self) -> str:
        return NAMES[type(self.sampler)]

    @property
    def log_half_variance(self) -> float:
        """ln μ₂: an average over a time T has the variance 2 μ₂ / T."""
        return self.log_tau + 2 * math.log(self.spread)

    def duration(self, multiple: float) -> float:
        """So many autocorrelation times, or at least far too long to simulate."""
        return multiple * math.exp(min(self.log_tau, 100))
