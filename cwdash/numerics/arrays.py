"""The types of arrays that go in and out."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Values = Any
"""A float for scalar arguments, otherwise an array of their broadcast shape."""
Observable = Callable[[Any], ArrayLike]
"""A function of an array of positions, or of one position."""

EPSILON = float(np.finfo(float).eps)


def like_argument(values: ArrayLike) -> Values:
    """A plain float in place of an array with no dimensions."""
    array = np.asarray(values)
    return array.item() if array.ndim == 0 else array


def read_only(values: Floats) -> Floats:
    values.flags.writeable = False
    return values
