"""The observables that the Fluctuations tab offers, and how each sampler's average of one scatters."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np

from ...dynamics.equilibrium.fluctuation import Fluctuation
from ...dynamics.level1.average import TimeAverage
from ...dynamics.samplers import Chain, Dynamics
from ...numerics.arrays import Observable
from .scene import NAMES, Scene, magnetization

# Both bound an error that is nearly always far smaller, and the page shows four digits.
_CHAIN_TOLERANCE, _CONTINUUM_TOLERANCE = 1e-7, 3e-4


@dataclass(frozen=True)
class Quantity:
    symbol: str
    function: Observable
    code: str


QUANTITIES = {
    "m": Quantity("m", magnetization, "lambda m: m"),
    "m2": Quantity("m²", np.square, "lambda m: m**2"),
    "abs_m": Quantity("|m|", np.abs, "np.abs"),
}


def a_varying_observable(scene: Scene) -> str:
    quantity = QUANTITIES[scene.settings.observable]
    constant = scene.model.N == 1 and np.ptp(np.asarray(quantity.function(scene.model.m))) == 0
    return f"{quantity.symbol} is the same on both sites, so its average does not fluctuate." if constant else ""


_fluctuation = lru_cache(maxsize=2)(Fluctuation)  # one for each family, which both samplers and both panels use


@dataclass(frozen=True)
class Scatter:
    sampler: Dynamics
    average: TimeAverage[Any]
    mean: float
    spread: float
    """The standard deviation in equilibrium."""
    log_half_variance: float
    """ln μ₂: an average over a time T has the variance 2 μ₂ / T. It is -inf for a particle that never turns."""

    @classmethod
    def of(cls, scene: Scene, sampler: Dynamics) -> Self:
        tolerance = _CHAIN_TOLERANCE if isinstance(sampler, Chain) else _CONTINUUM_TOLERANCE
        function = QUANTITIES[scene.settings.observable].function
        shared = _fluctuation(sampler._space, function)
        average = sampler._level1(sampler._process, function, None if scene.full_resolution else tolerance, shared)
        return cls(sampler, average, average.fluctuation.mean, average.spread, average.log_second)

    @property
    def name(self) -> str:
        return NAMES[type(self.sampler)]

    @property
    def is_random(self) -> bool:
        return self.log_half_variance > -math.inf

    @property
    def log_tau(self) -> float:
        return self.log_half_variance - 2 * math.log(self.spread)

    def duration(self, multiple: float) -> float:
        """So many autocorrelation times, or at least far too long to simulate."""
        return multiple * math.exp(min(self.log_tau, 100))
