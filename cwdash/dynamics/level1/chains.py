"""Level 1 for the two chains."""

from functools import cached_property
from typing import ClassVar

import numpy as np

from ...models.lattice import Lattice
from ...models.state_space import Points
from ...numerics.steps import Steps, finished
from . import legendre, taylor
from .average import TimeAverage
from .curve import LARGEST_TILT, Curve
from .perron import Tangent
from .sites import LiftedSites, ReversibleSites, Sites


class ChainAverage(TimeAverage[Lattice]):
    accuracy = 1e-10
    _sites: ClassVar[type[Sites]]

    @property
    def _probes(self) -> Points:
        return np.arange(self.process.space.end)

    @cached_property
    def _curve(self) -> Curve[Sites]:
        values = self._values[: (self._values.size + 1) // 2] if self._is_even else self._values
        sites = self._sites(self.process, values, self.mean, self._varies_everywhere)
        return Curve(sites, self.span, self.spread, self._rough_log_second, self.tolerance / 10)

    def _solve(self, ks: list[float], origin: float) -> Steps[list[Tangent]]:
        return self._curve.tilted.run(self._curve.tangent(k, origin) for k in ks)

    def minima(self, values: list[float]) -> Steps[list[Tangent]]:
        searches = [legendre.minimum(self._curve, value) for value in values]
        return (yield from self._curve.tilted.run(searches)) if values else []

    def _rate_at_end(self, value: float) -> float:
        return -finished(self._penalized_unless(value)._solve([LARGEST_TILT], 0.0))[0].height

    def _higher_coefficients(self) -> taylor.SignedLog:
        return taylor.higher_coefficients(self.process, self.fluctuation)


class DBChainLevel1(ChainAverage):
    _sites = ReversibleSites


class SDBChainLevel1(ChainAverage):
    _sites = LiftedSites
