"""Turn arguments into clean numbers, or refuse them with their name, value and allowed range."""

import math
import reprlib
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Observable

MOST_VALUES = 10**8
_LARGEST = float(np.finfo(float).max)


def brief(value: object) -> str:
    """An argument for a message, cut short however long it is."""
    if isinstance(value, np.ndarray) and value.size > 6:
        return f"an array of {value.dtype} of shape {value.shape}"
    text = reprlib.repr(value.tolist() if isinstance(value, np.ndarray) else value)
    return text if len(text) <= 80 else text[:79] + "…"


def precision(values: object) -> float:
    """The relative rounding of numbers that come in less than double precision; otherwise 0."""
    types = {getattr(each, "dtype", None) for each in (values if isinstance(values, list | tuple) else [values])}
    return next((float(np.finfo(short).eps) for short in (np.float16, np.float32) if np.dtype(short) in types), 0.0)


def as_written(values: Floats, given: object) -> Floats:
    """If they were ``given`` in single precision, the decimals that they stand for: 0.7 and not 0.69999999."""
    return values.astype(np.float32).astype(str).astype(float) if precision(given) else values


def _place(array: np.ndarray, flat_index: int) -> str:
    index = ", ".join(str(each) for each in np.unravel_index(flat_index, array.shape))
    return f" at index {index}" if array.size > 1 else ""


def _is_real(value: object) -> bool:
    return isinstance(value, Real | Decimal) and not isinstance(value, bool)


def _float(value: Any) -> float:
    try:
        return float(value)
    except OverflowError:  # an integer beyond any float
        return math.inf if value > 0 else -math.inf


def _reals(expected: str, values: Any) -> Floats:
    """``values`` as floats, from any kind of real number. The error names the first entry that is none."""
    if isinstance(values, np.ma.MaskedArray):  # or what lies under the mask would pass for data
        return np.where(values.mask, np.nan, _reals(expected, values.filled(0)))
    try:
        array = np.asarray(values)
    except ValueError:  # ragged lists
        raise ValueError(f"{expected}, not {brief(values)}") from None
    if array.dtype.kind in "iuf":
        return array.astype(float, copy=False)
    entries = np.asarray(values, dtype=object)
    for index, entry in enumerate(entries.flat):
        if not _is_real(entry):
            raise ValueError(f"{expected}, not {brief(entry)}{_place(entries, index)}")
    return np.array([_float(entry) for entry in entries.flat]).reshape(entries.shape)


def _span(low: float, high: float) -> str:
    if math.isinf(high):
        return "" if math.isinf(low) else f" of at least {low:,.15g}"
    return f" from {low:,.15g} to {high:,.15g}"


def _plain(value: object) -> object:
    return value.item() if isinstance(value, np.generic | np.ndarray) and value.ndim == 0 else value


def _within(value: object, low: float, high: float) -> bool:
    return _is_real(value) and math.isfinite(_float(value)) and low <= _float(value) <= high


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """``value`` as a finite float in [low, high]."""
    value = _plain(value)
    if not _within(value, low, high):
        raise ValueError(f"{name} must be a finite number{_span(low, high)}, not {brief(value)}")
    return float(value)


def whole_number(name: str, value: Any, low: float, high: float = math.inf) -> int:
    """``value`` as an int in [low, high]; 1e4 will do, 10.5 will not."""
    value = _plain(value)
    if not _within(value, low, high) or value != int(value):
        raise ValueError(f"{name} must be a whole number{_span(low, high)}, not {brief(value)}")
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
    at_most(name, getattr(values, "size", 0), most)
    if type(values) is np.ndarray and values.dtype == float:
        array = values
    else:
        array = _reals(f"{name} must be a finite number{_span(low, high)}, or an array of them", values)
        at_most(name, array.size, most)
    if array.size == 0 or (max(low, -_LARGEST) <= array.min() and array.max() <= min(high, _LARGEST)):
        return array
    finite = np.isfinite(array)
    reach = slack + precision(values) * np.abs(np.where(finite, array, 0))
    allowed = finite & (array >= low - reach) & (array <= high + reach)
    if not allowed.all():
        first = int(allowed.argmin())
        raise ValueError(
            f"{name} must be a finite number{_span(low, high)}, not {array.flat[first]}{_place(array, first)}"
        )
    return np.asarray(np.clip(array, low, high))


def rising(name: str, values: ArrayLike, count: int | None = None, *, strictly: bool = True) -> Floats:
    """``values`` as a row of finite floats in rising order, ``count`` of them if that is given."""
    array, expected = numbers(name, values), f"{name} must be {'a list of' if count is None else count} rising numbers"
    if array.ndim != 1 or count not in (None, array.size):
        raise ValueError(f"{expected}, not an array of shape {array.shape}")
    steps = np.diff(array)
    if (disordered := steps <= 0 if strictly else steps < 0).any():
        index = int(disordered.argmax()) + 1
        raise ValueError(f"{expected}, but {array[index]} at index {index} follows {array[index - 1]}")
    return array


def profile(name: str, values: ArrayLike, positions_name: str, positions: ArrayLike | None) -> tuple[Floats, Floats]:
    """Rising positions, 0, 1, 2, ... unless given, and one finite value at each."""
    heights = _reals(f"{name} must be a list of numbers", values)
    if heights.ndim != 1 or heights.size < 2:
        raise ValueError(f"{name} must list 2 or more numbers, not an array of shape {heights.shape}")
    places = rising(positions_name, np.arange(heights.size) if positions is None else positions, heights.size)
    if (empty := ~np.isfinite(heights)).any():
        index = int(empty.argmax())
        raise ValueError(
            f"{name} must be finite, but is {heights[index]} at the position {places[index]:.10g} (index {index}): "
            "an empty bin cuts the chain in two, so merge it with a neighbour or trim the profile there"
        )
    return places, heights


def sign(name: str, value: object) -> int | None:
    """``value`` as +1, -1 or None."""
    value = _plain(value)
    if value is None:
        return None
    if not _within(value, -1, 1) or value not in (1, -1):
        raise ValueError(f"{name} must be +1, -1 or None, not {brief(value)}")
    return 1 if value == 1 else -1


def evaluate(name: str, function: Observable, m: Floats, *, infinite: bool = False) -> Floats:
    """A user's function at the positions ``m``: one float for each, finite unless ``infinite`` allows otherwise."""
    if not callable(function):
        raise ValueError(f"{name} must be a function of an array of m, not {brief(function)}")
    flat = m.ravel() if m.size != 1 else np.repeat(m, 2)  # a function for scalars would half accept one position
    with np.errstate(all="ignore"):  # what is not finite is refused below, with its place
        values = _on_each(name, function, flat)
    if values.dtype.kind == "O" and all(map(_is_real, values.flat)):
        values = values.astype(float)
    if values.dtype.kind not in "biuf" or values.shape not in ((), flat.shape):
        raise ValueError(
            f"{name} must return one real number for each m: given {flat.size} positions, "
            f"it returned {values.dtype} of shape {values.shape}"
        )
    values = values.astype(float, copy=False)
    values = values[: m.size].reshape(m.shape) if values.ndim else np.full(m.shape, float(values))
    if (broken := np.isnan(values) if infinite else ~np.isfinite(values)).any():
        raise ValueError(f"{name} must be finite, but is {values[broken].flat[0]} at m = {m[broken].flat[0]}")
    return values


def _on_each(name: str, function: Observable, m: Floats) -> np.ndarray:
    """With the whole array if the function takes one, and otherwise position by position."""
    with suppress(TypeError, ValueError, AttributeError):
        values = np.asarray(function(m.copy()))  # a copy, in case the function works in place
        # One number for a whole array is either a constant, or a sum or norm that was meant for one position.
        if values.ndim or all(function(each) == values for each in m[:: max(m.size // 7, 1)].tolist()):
            return values
    return np.array([_at(name, function, each) for each in m.tolist()])


def _at(name: str, function: Observable, m: float) -> ArrayLike:
    """Where NumPy would give inf or nan, Python's arithmetic raises an error that names no place."""
    try:
        return function(m)
    except (ValueError, ZeroDivisionError, OverflowError) as error:
        if str(error).startswith(name):  # from a function that makes these checks itself
            raise
        raise ValueError(f"{name} must be finite, but fails at m = {m}: {error}") from error
