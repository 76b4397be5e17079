"""The types of arrays that go in and out."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Flags = NDArray[np.bool_]
Function = Callable[[Floats], Floats]
Values = Any
"""A float for scalar arguments, otherwise an array of their broadcast shape."""
Observable = Callable[[Any], ArrayLike]
"""A function of an array of positions, or of one position."""

EPSILON = float(np.finfo(float).eps)


def like_argument(values: ArrayLike) -> Values:
    """A plain float in place of an array with no dimensions."""
    array = np.asarray(values)
    return array.item() if array.ndim == 0 else array


def evened(values: Floats, positions: Floats) -> Floats:
    """Values that read the same backwards but for rounding, that of their positions included, made to do so exactly."""
    some = slice(None, None, values.size // 64 + 1)
    if np.abs(values[some] - values[::-1][some]).max() > 1e-6 * np.abs(values[some]).max():
        return values
    steps = values.size * max(1.0, np.abs(positions[[0, -1]]).max() / (positions[-1] - positions[0]))
    unit = 16 * EPSILON * values
    rounding = np.abs(unit) + np.median(np.abs(unit[some])) + steps * np.abs(np.gradient(unit))
    return values / 2 + values[::-1] / 2 if (np.abs(values - values[::-1]) <= rounding).all() else values


def read_only(values: Floats) -> Floats:
    values.flags.writeable = False
    return values
