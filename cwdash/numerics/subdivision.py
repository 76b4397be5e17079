"""Rows of intervals, each cut into equal parts."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats
from .logspace import Indices


def ranks(parts: Indices) -> Indices:
    """0, 1, ... within each of the parts."""
    ends = parts.cumsum()
    return np.arange(ends[-1]) - (ends - parts).repeat(parts)


def starts_of_parts(left: NDArray[Any], right: NDArray[Any], parts: Indices) -> Floats:
    return left.repeat(parts) + ranks(parts) * ((right - left) / parts).repeat(parts)


def subdivided(edges: NDArray[Any], parts: Indices | int) -> Floats:
    """The edges, with each step cut into so many equal parts."""
    parts = np.full(edges.size - 1, parts) if isinstance(parts, int) else parts
    return np.concatenate([starts_of_parts(edges[:-1], edges[1:], parts), edges[-1:]])
