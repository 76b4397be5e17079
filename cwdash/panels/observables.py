"""The observables that the Fluctuations tab offers, and what its panels need to know of each."""

from dataclasses import dataclass

import numpy as np

from ..physics.checks import Observable
from ..physics.dynamics import Dynamics


@dataclass(frozen=True)
class Quantity:
    symbol: str
    function: Observable
    code: str
    lowest: float

    def log_half_variance(self, sampler: Dynamics) -> float:
        """ln μ₂: an average over a time T has the variance 2 μ₂ / T."""
        return sampler.log_autocorrelation_time(self.function) + float(
            np.log(sampler.variance(self.function))
        )


QUANTITIES = {
    "m": Quantity("m", np.positive, "lambda m: m", -1),
    "m2": Quantity("m²", np.square, "lambda m: m**2", 0),
    "abs_m": Quantity("|m|", np.abs, "np.abs", 0),
}
