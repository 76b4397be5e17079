"""The public calls on the relaxation rates."""

from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ...numerics.logspace import exp_or_refuse
from ..base import Sampler
from . import rates


class SpectrumCalls(Sampler):
    _spectrum: ClassVar[type]

    def log_spectral_gap(self) -> float:
        """ln of the smallest real part of a relaxation rate."""
        return rates.log_gap(self._process)

    def spectral_gap(self) -> float:
        """The spectral gap itself."""
        return exp_or_refuse(self.log_spectral_gap(), "log_spectral_gap", refuse_underflow=True)

    def relaxation_rates(self, count: int) -> NDArray[np.complex128]:
        """The ``count`` slowest nonzero rates ζ, by rising real part; a mode decays as exp(-ζ t).

        A first rate below 1e-308 is 0 here, and ``log_spectral_gap`` has its logarithm. When fewer than ``count``
        can be trusted, the ``AccuracyError`` holds their number in ``reliable``.
        """
        return rates.relaxation_rates(self._process, count)
