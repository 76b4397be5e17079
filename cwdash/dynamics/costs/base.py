"""What each process must say about its costs, and what follows from that."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from ...models.state_space import Points
from ...numerics.arrays import Floats, like_argument
from ...numerics.logspace import log, log_sum
from ..process import Process
from .histograms import Histograms, flow_cost
from .perturbation import Perturbation
from .profile import CostProfile
from .rates import Rates


class Costs(ABC):
    """The costs to one process of a perturbation ε and of its multiples. The class itself prices measured data."""

    log_terms: ClassVar[Callable[[Rates, Histograms], Floats]]
    """ln of the terms of I₂ on sites or in bins."""

    def __init__(self, process: Process[Any], perturbation: Perturbation) -> None:
        self.process, self.perturbation = process, perturbation

    @abstractmethod
    def log_reduced(self, sizes: Floats) -> Floats:
        """ln(I₂/s²) of s ε for each size s. At s = 0 it is the limit, the quadratic cost of ε."""

    @abstractmethod
    def log_profile(self, points: Points) -> tuple[float, Floats, Floats]:
        """ln of I₂, and at a row of points ln of ρ and of the cost for each unit of m."""

    @abstractmethod
    def log_shares(self, count: int) -> Floats:
        """ln ρ on each site, or in each of so many bins."""

    @staticmethod
    @abstractmethod
    def rates(process: Process[Any], count: int) -> Rates: ...

    @property
    def forbidden(self) -> tuple[tuple[float, float], ...]:
        return ()

    def profile(self, points: Points) -> CostProfile:
        log_total, *logs = self.log_profile(points.ravel())
        log_histogram, log_density = (like_argument(each.reshape(points.shape)) for each in logs)
        return CostProfile(float(np.exp(log_total)), log_total, log_histogram, log_density, self.forbidden)

    @classmethod
    def of_histogram(cls, process: Process[Any], log_shares: Floats) -> float:
        """I₂. The flows feel two copies only through 2√(ρ+ ρ-), and the rest of ρ stands idle."""
        rates, roots = cls.rates(process, log_shares.shape[1]), np.exp(log_shares / 2)
        log_speed = np.logaddexp.reduce([rates.log_steps[0], *rates.log_switches[:1]])
        idle = log_speed + 2 * log(np.abs(roots[0] - roots[-1]))
        shared = Histograms.given(rates, log_shares.mean(axis=0) + np.log(len(log_shares)))
        return float(np.exp(log_sum(np.append(cls.log_terms(rates, shared), idle))))

    @classmethod
    def of_flows(cls, process: Process[Any], log_shares: Floats, events: list[Floats]) -> float:
        """I₂.₅ of stationary flows."""
        return flow_cost(cls.rates(process, log_shares.shape[1]), log_shares, events)
