"""What it costs to see events at e^x times their natural rate: that rate times ℓ(x) = x e^x - e^x + 1 ≥ 0."""

import math

import numpy as np

from ...numerics.arrays import Floats
from ...numerics.logspace import log, power_series

_SERIES_RADIUS = 0.01
_SERIES = np.array([(k + 1) / math.factorial(k + 2) for k in range(6)])  # ℓ / x²
_NO_EVENTS = -800.0  # e^x is 0 from here down


def log_poisson_cost(x: Floats) -> Floats:
    """ln ℓ(x), with its relative accuracy for any x from -inf up."""
    x = np.maximum(x, _NO_EVENTS)
    size = np.abs(x)
    fall = np.expm1(-size)
    result = log(np.abs(np.where(x > 0, x + fall, x * (1 + fall) - fall))) + np.maximum(x, 0)
    if (near := size < _SERIES_RADIUS).any():
        result[near] = 2 * log(size[near]) + np.log(power_series(_SERIES, x[near]))
    return result
