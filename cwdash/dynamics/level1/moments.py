"""What is known of an observable at k = 0: its range, its mean and the Taylor coefficients of μ."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Generic

import numpy as np

from ...models.interval import Interval
from ...models.lattice import Lattice
from ...numerics.arrays import Floats, Observable
from ...numerics.checks import evaluate
from ...numerics.errors import AccuracyError
from ...numerics.logspace import log
from .. import discretize
from ..equilibrium.fluctuation import Fluctuation, log_half_variance
from ..process import AnySpace, Process
from . import panels, taylor
from .perron import Tangent
from .taylor import Wide

CONTINUUM_TOLERANCE = 1e-7
_STRONGEST_TILT = 1e18
_MEAN_ACCURACY = 1e-11  # in standard deviations


class Moments(ABC, Generic[AnySpace]):
    def __init__(self, process: Process[AnySpace], observable: Observable) -> None:
        self.process, self.observable = process, observable
        self.values = self.observe(self.positions)
        self.span = float(self.values.min()), float(self.values.max())

    @property
    @abstractmethod
    def positions(self) -> Floats:
        """Points that take in the extremes of the observable."""

    @abstractmethod
    def higher_coefficients(self) -> Wide:
        """(μ₂, μ₃, μ₄)."""

    def observe(self, m: Floats) -> Floats:
        return evaluate("observable", self.observable, m)

    @cached_property
    def mean(self) -> float:
        return min(max(self._fluctuation.mean, self.span[0]), self.span[1])

    @cached_property
    def rough_log_second(self) -> float:
        """ln μ₂ for a first guess, for which the variance will do when rounding decides μ₂."""
        try:
            return log_half_variance(self.process, self._fluctuation)
        except AccuracyError:
            return self._fluctuation.log_variance

    @cached_property
    def _fluctuation(self) -> Fluctuation:
        return Fluctuation(self.process.space, self.observable)


class ChainMoments(Moments[Lattice]):
    @property
    def positions(self) -> Floats:
        return self.process.space.positions

    def higher_coefficients(self) -> Wide:
        return taylor.higher_coefficients(self.process, self._fluctuation, self.values)


class ContinuumMoments(Moments[Interval]):
    @cached_property
    def positions(self) -> Floats:
        """Edges for a mesh: the observable is smooth between them."""
        edges = panels.smooth_pieces(self.observe, panels.nodes_between(self.process.space.mesh).ravel())
        extremes = panels.summit(self.observe, edges), panels.summit(lambda m: -self.observe(m), edges)
        return np.union1d(edges, extremes)

    def higher_coefficients(self) -> Wide:
        """From ever finer chains."""
        log_second = log_half_variance(self.process, self._fluctuation)
        # μ₃ and μ₄ may be 0, so their units are at least a small part of what μ₂ suggests.
        log_least = log_second + np.arange(3) * (log_second - self._fluctuation.log_variance / 2) - 7
        log_units: list[Floats] = []

        def on_chain(chain: Process[Lattice]) -> Floats:
            signs, logs = ChainMoments(chain, self.observable).higher_coefficients()
            log_units.append(np.maximum(logs, log_least))
            return signs * np.exp(np.minimum(logs - log_units[0], 700))

        limit = discretize.extrapolate(on_chain, self.process, CONTINUUM_TOLERANCE, scale=1e-2, kinks=self.positions)
        logs = log(np.abs(limit)) + log_units[0]
        if abs(logs[0] - log_second) > 10 * CONTINUUM_TOLERANCE:
            raise AccuracyError("the discretized process misses a small asymmetry that a high barrier magnifies")
        return Wide(np.sign(limit), np.append(log_second, logs[1:]))

    def rests_at(self, value: float) -> bool:
        """Whether this is an end of the range that the observable keeps over some stretch of m."""
        resting = (self.observe(panels.nodes_between(self.positions)) == value).all(axis=1)
        return value in self.span and bool(resting[np.diff(self.positions) > 1e-6].any())

    def converged(self, space: Tangent, change: float) -> bool:
        """Whether μ(k) - k v has settled. Near its zeros, a change counts against I₁ or the doubt in k O*."""
        if abs(space.k) * (self.span[1] - self.span[0]) > _STRONGEST_TILT:
            raise AccuracyError(
                f"the tilt k = {space.k:.3g} confines the process more narrowly than a mesh can follow: "
                f"|k| (max O - min O) must be at most {_STRONGEST_TILT:.0e}"
            )
        exact = self.mean == 0 and self.process.space.symmetric
        doubt = 0 if exact else _MEAN_ACCURACY * math.exp(self._fluctuation.log_variance / 2)
        scale = max(abs(space.height), abs(space.at(0)))
        return abs(change) <= max(CONTINUUM_TOLERANCE * scale, abs(space.k) * doubt)
