"""Turn arguments into clean numbers, or refuse them with their name, value and allowed range."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Values = Any
"""A float for scalar arguments, otherwise an array of their broadcast shape."""
Observable = Callable[[Floats], ArrayLike]

MOST_VALUES = 10**8
_LARGEST = float(np.finfo(float).max)


class AccuracyError(ArithmeticError):
    """A method could not reach its documented accuracy, so it returns no number."""


def _span(low: float, high: float) -> str:
    if math.isinf(high):
        return "" if math.isinf(low) else f" of at least {low:,.15g}"
    return f" from {low:,.15g} to {high:,.15g}"


def _plain(value: object) -> object:
    return value.item() if isinstance(value, np.generic | np.ndarray) and value.ndim == 0 else value


def _within(value: object, low: float, high: float) -> bool:
    if isinstance(value, bool) or not isinstance(value, Real):
        return False
    try:
        return math.isfinite(value) and low <= float(value) <= high
    except OverflowError:  # an integer beyond any float
        return False


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """``value`` as a finite float in [low, high]."""
    value = _plain(value)
    if not _within(value, low, high):
        raise ValueError(f"{name} must be a finite number{_span(low, high)}, not {value!r}")
    return float(value)


def whole_number(name: str, value: Any, low: float, high: float = math.inf) -> int:
    """``value`` as an int in [low, high]; 1e4 will do, 10.5 will not."""
    value = _plain(value)
    if not _within(value, low, high) or value != int(value):
        raise ValueError(f"{name} must be a whole number{_span(low, high)}, not {value!r}")
    return int(value)


def at_most(name: str, count: int, most: int = MOST_VALUES) -> None:
    if count > most:
        raise ValueError(f"{name} must come to at most {most:,} values, not {count:,}")


def numbers(
    name: str,
    values: ArrayLike,
    low: float = -math.inf,
    high: float = math.inf,
    slack: float = 0.0,
    most: int = MOST_VALUES,
) -> Floats:
    """``values`` as an array, of any shape, of up to ``most`` finite floats in [low, high].

    One that rounding has pushed outside, by ``slack`` at most, is taken for the end of the range.
    """
    if isinstance(values, list | tuple | range):  # before they are copied
        at_most(name, len(values), most)
    try:
        array = np.asarray(values)
    except ValueError:  # ragged lists
        array = np.asarray(None)
    if array.dtype.kind not in "iuf":
        raise ValueError(f"{name} must be a finite number{_span(low, high)}, or an array of them, not {values!r}")
    at_most(name, array.size, most)
    array = array.astype(float, copy=False)
    if array.size == 0 or (max(low, -_LARGEST) <= array.min() and array.max() <= min(high, _LARGEST)):
        return array
    allowed = np.isfinite(array) & (array >= low - slack) & (array <= high + slack)
    if not allowed.all():
        number(name, array[~allowed].flat[0], low, high)
    return np.asarray(np.clip(array, low, high))


def copy_label(sigma: object, lifted: bool) -> int | None:
    """The starting copy: +1, -1, or None for either."""
    sigma = _plain(sigma)
    if sigma is None:
        return None
    if not lifted:
        raise ValueError(f"sigma must be None for a detailed-balance process, which has one copy, not {sigma!r}")
    if not _within(sigma, -1, 1) or sigma not in (1, -1):
        raise ValueError(f"sigma must be +1, -1 or None, not {sigma!r}")
    return 1 if sigma == 1 else -1


def evaluate(name: str, function: Observable, m: Floats) -> Floats:
    """A user's function at the positions ``m``: one finite float for each."""
    if not callable(function):
        raise ValueError(f"{name} must be a function of an array of m, not {function!r}")
    flat = m.flatten()  # a copy, in case the function works in place
    values = np.asarray(function(flat))
    if values.dtype.kind not in "biuf" or values.shape not in ((), flat.shape):
        raise ValueError(
            f"{name} must return one real number for each m: given {flat.size} positions, "
            f"it returned {values.dtype} of shape {values.shape}"
        )
    values = values.astype(float, copy=False).reshape(m.shape) if values.ndim else np.full(m.shape, float(values))
    if not np.isfinite(values).all():
        broken = ~np.isfinite(values)
        raise ValueError(f"{name} must be finite, but is {values[broken].flat[0]} at m = {m[broken].flat[0]}")
    return values


def like_argument(values: ArrayLike) -> Values:
    """A plain float in place of an array with no dimensions."""
    array = np.asarray(values)
    return array.item() if array.ndim == 0 else array
