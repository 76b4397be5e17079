"""A root by bisection. Importing SciPy's root finders would cost each visitor's kernel 20 MB."""

from collections.abc import Callable


def root_between(function: Callable[[float], float], low: float, high: float, tolerance: float = 0.0) -> float:
    """Where ``function > 0`` changes between ``low`` and ``high``; to the last bit, unless a tolerance is given."""
    rising = function(high) > 0
    while low < (middle := (low + high) / 2) < high and high - low > tolerance:
        low, high = (low, middle) if (function(middle) > 0) == rising else (middle, high)
    return min(low, high, key=lambda x: abs(function(x)))
