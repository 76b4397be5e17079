"""Level 1 for the two chains.

At an end of the range of O, the walker must stay on the sites where O takes that value. The rate function
there is the rate at which it escapes from them: minus the Perron root with every other site barred.
"""

import math
from functools import cached_property

import numpy as np

from ...models.lattice import Lattice
from ...numerics.arrays import Floats, Observable
from ..process import Process
from . import legendre
from .curve import Curve
from .excursions import LiftedChain
from .moments import ChainMoments
from .perron import Tangent, Tilted
from .reversible import ReversibleChain


class ChainAverage:
    """The time average of an observable along a chain."""

    def __init__(self, process: Process[Lattice], observable: Observable) -> None:
        self.moments = ChainMoments(process, observable)

    @cached_property
    def curve(self) -> Curve:
        return Curve(self._tilted(self.moments.values), self.moments)

    def scgf(self, k: float) -> float:
        return self.curve.tangent(k).height

    def rate_function(self, value: float) -> float:
        lowest, highest = self.moments.span
        if lowest < value < highest:
            return -legendre.minimum(self.curve, value).height
        return -self.confined(value).height if value in (lowest, highest) else math.inf

    def confined(self, value: float) -> Tangent:
        """The Perron root of the sites where the observable has this value."""
        values = self.moments.values
        tilted = self._tilted(np.zeros(values.size), np.where(values == value, 0, np.inf))
        return tilted.solve(0.0, 0.0, Tangent(0.0, -math.inf, 0.0, 0.0), -math.inf)

    def _tilted(self, values: Floats, barred: Floats | float = 0.0) -> Tilted:
        lattice = self.moments.process.space
        if self.moments.process.lifted:
            return LiftedChain(lattice, values, barred)
        return ReversibleChain(lattice.up, lattice.down, values, barred)
