"""Check the perturbations, histograms and flows that users pass."""

import numpy as np
from numpy.typing import ArrayLike

from ...numerics import checks
from ...numerics.arrays import Floats
from .flows import Flows
from .perturbation import Perturbation, Ready

ROUNDING = 1e-9
"""How far a total may be from 1, and flows from balance relative to their size."""
_LARGEST_EXPONENT = 1e10  # beyond this, rounding N ε changes the histogram by more than 1e-6
_PROBES, _PROBE_STEP = np.linspace(-0.987654, 0.991234, 200), 1e-6  # off the round numbers, where kinks are


def perturbation_only(perturbation: object) -> Perturbation:
    if not isinstance(perturbation, Perturbation):
        raise ValueError(f"perturbation must be a Perturbation, not {perturbation!r}")
    return perturbation


def require_matching_slope(perturbation: Perturbation) -> None:
    """Catch a lost sign or factor in a user's slope, which would give a plausible wrong cost."""
    if isinstance(perturbation, Ready):
        return
    given = checks.evaluate("the perturbation's slope", perturbation.slope, _PROBES)
    ends = _PROBES + np.array([[-_PROBE_STEP], [_PROBE_STEP]])
    before, after = checks.evaluate("the perturbation's value", perturbation.value, ends)
    measured = (after - before) / (2 * _PROBE_STEP)
    misfit = np.abs(given - measured)
    if misfit.mean() > 0.01 * np.abs(measured).mean() + ROUNDING * (1 + np.abs(after).max()):
        worst = misfit.argmax()
        raise ValueError(
            f"the perturbation's slope must be the derivative of its value, but at m = {_PROBES[worst]:.4f} "
            f"it is {given[worst]:.6g} where the value has the slope {measured[worst]:.6g}"
        )


def exponent(perturbation: Perturbation, size: int, m: Floats) -> Floats:
    """N ε."""
    values = checks.evaluate("the perturbation's value", perturbation.value, m)
    largest = float(np.abs(values).max(initial=0))
    checks.number("N times the size of the perturbation", size * largest, 0, _LARGEST_EXPONENT)
    return size * values


def shares(histogram: ArrayLike, lifted: bool, sites: int | None) -> Floats:
    """A histogram with one row for each copy, on so many ``sites``, or in any number of bins."""
    if callable(histogram):
        perturbation_only(histogram)
    values = checks.numbers("each share of the histogram", histogram, 0)
    count = sites or (values.shape[-1] if values.ndim else 0)
    if count < 2 or values.shape not in ((count,), (2, count) if lifted else (count,)):
        n = sites or "n"
        shapes = f"({n},) or (2, {n})" if lifted else f"({n},)"
        raise ValueError(
            f"the histogram must be a Perturbation or have the shape {shapes}"
            f"{'' if sites else ' for n ≥ 2 bins'}, not {values.shape}"
        )
    if abs(values.sum() - 1) > ROUNDING:
        raise ValueError(f"the shares of the histogram must add up to 1, not {values.sum()}")
    return np.array([values / 2] * 2) if lifted and values.ndim == 1 else np.atleast_2d(values)


def flow_arrays(flows: Flows, lifted: bool, sites: int | None) -> list[Floats]:
    """Up and down, then a lifted process's two switches, on so many ``sites`` or in any number of bins."""
    if not isinstance(flows, Flows):
        raise ValueError(f"flows must be a Flows or None, not {flows!r}")
    arrays = []
    for place, (name, given) in enumerate(zip(Flows._fields, flows, strict=True)):
        is_switch = place >= 2
        if is_switch and not lifted:
            if given is not None:
                raise ValueError(f"flows.{name} must be None for a detailed-balance process, which has one copy")
            continue
        values = checks.numbers(f"flows.{name}", given, 0)  # type: ignore[arg-type]
        sites = sites or max(values.size, 1) + 1
        if values.shape != (shape := (sites if is_switch else sites - 1,)):
            raise ValueError(f"flows.{name} must have the shape {shape}, not {values.shape}")
        arrays.append(values)
    return arrays
