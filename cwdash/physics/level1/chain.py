"""Level 1 for the two chains.

At an end of the range of O, the walker must stay on the sites where O takes that value. The rate function there is
the rate at which it escapes from them: minus the Perron root with every other site barred.
"""

import math
from functools import cached_property

import numpy as np

from ..checks import Floats, Observable, evaluate
from ..fluctuation import Fluctuation, log_half_variance
from ..lattice import Lattice
from ..motion import Motion
from . import legendre
from .curve import Curve
from .excursions import LiftedChain
from .perron import Tangent, Tilted, perron_root
from .reversible import ReversibleChain
from .taylor import Wide, higher_coefficients, log_second_or_bound


class ChainAverage:
    """The time average of an observable along a chain."""

    def __init__(self, motion: Motion[Lattice], observable: Observable) -> None:
        self._motion, self._fluctuation = motion, Fluctuation(motion.line, observable)
        self._values = evaluate("observable", observable, motion.line.positions)
        self.span = float(self._values.min()), float(self._values.max())
        self.mean = min(max(self._fluctuation.mean, self.span[0]), self.span[1])

    @cached_property
    def curve(self) -> Curve:
        log_second = log_second_or_bound(self._motion, self._fluctuation)
        return Curve(self._tilted(self._values), self.mean, log_second, self.higher_coefficients)

    def higher_coefficients(self) -> Wide:
        return higher_coefficients(self._motion, self._fluctuation, self._values)

    def scgf(self, k: float) -> float:
        return self.curve.tangent(k).height

    def rate_function(self, value: float) -> float:
        if value not in self.span:
            inside = self.span[0] < value < self.span[1]
            return -legendre.minimum(self.curve, value).height if inside else math.inf
        confined = self._tilted(np.zeros(self._values.size), np.where(self._values == value, 0, np.inf))
        return -perron_root(confined, 0.0, 0.0, Tangent(0.0, -math.inf, 0.0, 0.0), 0.0).height

    def _tilted(self, values: Floats, barred: Floats | float = 0.0) -> Tilted:
        return (LiftedChain if self._motion.lifted else ReversibleChain)(self._motion.line, values, barred)
