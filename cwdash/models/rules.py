"""A rule turns the change ΔU of the energy in a step, in kT, into a factor g on its rate.

Every rule has g(ΔU)/g(-ΔU) = exp(-ΔU), which is detailed balance, and g(0) = 1, so one continuum serves them all.
"""

from collections.abc import Callable

import numpy as np

from ..numerics import checks
from ..numerics.arrays import Floats
from ..numerics.logspace import LOG_2

RULES: dict[str, Callable[[Floats], Floats]] = {
    "exponential": lambda rise: -0.5 * rise,
    "metropolis": lambda rise: np.minimum(0, -rise),
    # Not log_add, whose last bit depends on the length of the array: mirror images must get equal rates.
    "glauber": lambda rise: LOG_2 - np.maximum(rise, 0) - np.log1p(np.exp(-np.abs(rise))),
}
"""ln g of each rule."""

SMALLEST_RATE, LARGEST_RATE = 1e-150, 1e150
"""Within these, the product of two rates is still a float."""


def checked_rule(rule: object) -> str:
    if not isinstance(rule, str) or rule not in RULES:
        raise ValueError(f"rule must be one of {', '.join(RULES)}, not {checks.brief(rule)}")
    return rule


def rates_by_rule(rule: str, rise: Floats, m: Floats, unit: float = 1.0) -> Floats:
    """``unit`` · g for steps from the positions ``m`` that raise the energy by ``rise``."""
    log_rates = RULES[checked_rule(rule)](rise) + np.log(unit)
    if (beyond := np.abs(log_rates) > np.log(LARGEST_RATE)).any():
        raise ValueError(
            f"the energy changes by {rise[beyond].flat[0]:.4g} kT in one step from m = {m[beyond].flat[0]:.6g}, "
            f"which puts a rate outside {SMALLEST_RATE:.0e} to {LARGEST_RATE:.0e}: the landscape is too steep there"
        )
    return np.exp(log_rates)
