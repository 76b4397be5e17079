"""Check the perturbations, histograms and flows that users pass."""

import numpy as np
from numpy.typing import ArrayLike

from ...numerics import checks
from ...numerics.arrays import Floats
from ...numerics.logspace import log
from .flows import Flows
from .perturbation import Perturbation, Ready

_ROUNDING = 1e-9  # how far a total may be from 1, and flows from balance relative to their size
_LARGEST_EXPONENT = 1e10  # beyond this, rounding N ε changes the histogram by more than 1e-6
_PROBES = np.linspace(0.006173, 0.995617, 200)  # off the round fractions of the domain, where kinks are


def perturbation_only(perturbation: object) -> Perturbation:
    if not isinstance(perturbation, Perturbation):
        raise ValueError(f"perturbation must be a Perturbation, not {checks.brief(perturbation)}")
    return perturbation


def require_matching_slope(perturbation: Perturbation, domain: tuple[float, float]) -> None:
    """Catch a lost sign or factor in a user's slope, which would give a plausible wrong cost."""
    if isinstance(perturbation, Ready):
        return
    length = domain[1] - domain[0]
    m, step = domain[0] + length * _PROBES, 5e-7 * length
    given = checks.evaluate("the perturbation's slope", perturbation.slope, m)
    before, after = checks.evaluate("the perturbation's value", perturbation.value, np.array([m - step, m + step]))
    measured = (after - before) / (2 * step)
    misfit = np.abs(given - measured)
    if misfit.mean() > 0.01 * np.abs(measured).mean() + _ROUNDING * (1 + np.abs(after).max()) * 2 / length:
        worst = misfit.argmax()
        raise ValueError(
            f"the perturbation's slope must be the derivative of its value, but at m = {m[worst]:.6g} "
            f"it is {given[worst]:.6g} where the value has the slope {measured[worst]:.6g}"
        )


def exponent(perturbation: Perturbation, size: int, m: Floats) -> Floats:
    """N ε."""
    values = checks.evaluate("the perturbation's value", perturbation.value, m)
    largest = float(np.abs(values).max(initial=0))
    checks.number("N times the size of the perturbation", size * largest, 0, _LARGEST_EXPONENT)
    return size * values


def log_shares(histogram: ArrayLike, copies: int, sites: int | None) -> Floats:
    """ln of a histogram with one row for each copy, on so many ``sites``, or in any number of bins."""
    if callable(histogram):
        perturbation_only(histogram)
    values = checks.numbers("each share of the histogram", histogram, 0)
    count = sites or (values.shape[-1] if values.ndim else 0)
    if count < 2 or values.shape not in ((count,), (2, count))[:copies]:
        n = sites or "n"
        raise ValueError(
            f"the histogram must be a Perturbation or have the shape {' or '.join([f'({n},)', f'(2, {n})'][:copies])}"
            f"{'' if sites else ' for n ≥ 2 bins'}, not {values.shape}"
        )
    if abs(values.sum() - 1) > _ROUNDING + 16 * checks.precision(histogram):
        raise ValueError(f"the shares of the histogram must add up to 1, not {values.sum()}")
    return log(values if values.ndim == 2 else [values / copies] * copies)


def events(flows: Flows, copies: int, sites: int | None) -> list[Floats]:
    """Up and down, then a lifted process's two switches, on so many ``sites`` or in any number of bins."""
    if not isinstance(flows, Flows):
        raise ValueError(f"flows must be a Flows or None, not {checks.brief(flows)}")
    arrays = []
    for place, (name, given) in enumerate(zip(Flows._fields, flows, strict=True)):
        if place >= 2 * copies:
            if given is not None:
                raise ValueError(f"flows.{name} must be None for a detailed-balance process, which has one copy")
            continue
        values = checks.numbers(f"flows.{name}", given, 0)  # type: ignore[arg-type]
        sites = sites or max(values.size, 1) + 1
        if values.shape != (shape := (sites if place >= 2 else sites - 1,)):
            raise ValueError(f"flows.{name} must have the shape {shape}, not {values.shape}")
        arrays.append(values)
    return arrays


def stationary(flows: Flows, events: list[Floats]) -> bool:
    """Whether each link carries as much up as down, and each state of the copy + gains what it loses."""
    up, down, *switches = events
    balances = [(up, down), *([(np.append(0, up) + switches[1], np.append(up, 0) + switches[0])] if switches else [])]
    rounding = _ROUNDING + 4 * max(map(checks.precision, flows))
    return all(np.allclose(gain, loss, rtol=rounding, atol=np.finfo(float).tiny) for gain, loss in balances)
