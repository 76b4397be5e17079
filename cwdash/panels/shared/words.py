"""Numbers as a reader wants them."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ...numerics.logspace import LOG_10

NEVER_TURNS = "On a flat V with no refresh, the run-and-tumble particle only bounces between the walls"

_RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_RAISED)


def from_log(log_value: float, digits: int = 3) -> str:
    """The number whose natural logarithm this is, however large or small."""
    if math.isinf(log_value):
        return "∞" if log_value > 0 else "0"
    exponent = math.floor(log_value / LOG_10)
    mantissa = round(10 ** (log_value / LOG_10 - exponent), digits - 1)
    if mantissa >= 10:
        mantissa, exponent = 1.0, exponent + 1
    if -3 <= exponent < 5:
        return f"{mantissa * 10.0**exponent:.{max(digits, 5)}g}"
    return f"{mantissa:.{digits}g}×{power_of_ten(exponent)}"


def number(value: float, digits: int = 3) -> str:
    if value == 0:
        return "0"
    return ("−" if value < 0 else "") + from_log(math.log(abs(value)), digits)


def told_apart(value: float, others: Iterable[float], digits: int = 3) -> str:
    """A position, with the digits that it takes to place it among the ``others`` and not to read as one of them."""
    others = [other for other in others if not math.isclose(value, other, rel_tol=1e-10)]
    if value and others:
        shared = math.floor(math.log10(abs(value)) - math.log10(np.ptp([value, *others])))
        digits = max(digits + max(shared, 0), len(f"{abs(value):.0f}") * (abs(value) < 1e5))
    while any(number(value, digits) == number(other, digits) for other in others):
        digits += 1
    return number(value, digits)


def journey(start: float, end: float, walls: Iterable[float]) -> str:
    places = start, end, *walls
    return f"From m₀ = {told_apart(start, places)} to m = {told_apart(end, places)}"


def explain(error: Exception) -> str:
    plain = isinstance(error, ValueError | ArithmeticError) and str(error)
    return plain or f"{type(error).__name__}: {error}"


def left_out(values: Iterable[ArrayLike], reason: str = "") -> str:
    """A remark on the NaNs, which without a ``reason`` stand for results that the library declined to give."""
    if not (count := sum(np.isnan(each).sum() for each in values)):
        return ""
    points, are = ("1 point", "is") if count == 1 else (f"{count} points", "are")
    if reason:
        return f" ({points} {are} left out; {reason})"
    return f" ({points} that could not be computed accurately {are} left out)"


def advantage(log_ratio: float, better: str) -> str:
    """Which sampler is ahead and by what factor, given ln of SDB's lead."""
    if abs(log_ratio) < 0.005:
        return "DB and SDB are level"
    return f"{'SDB' if log_ratio > 0 else 'DB'} {better.format(from_log(abs(log_ratio)) + '×')}"
