"""The Level-2 cost against the size s of a perturbation, from few exact values.

ln(I₂/s²) is smooth nearly everywhere, and at s = 0 it is the quadratic cost. It is computed at nine sizes together.
Again and again, the sizes halfway between are then interpolated where that is verified, and computed where not.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...dynamics.costs.base import Costs
from ...numerics.arrays import Floats
from ...numerics.errors import AccuracyError
from ...numerics.midpoints import midpoints

_TOLERANCE = 2e-5  # below the last digit that the page shows
_MOST_EXACT = 33


class Sweep(NamedTuple):
    multiples: Floats
    """Of the chosen size, from -1.5 to 1.5."""
    log_reduced: Floats
    """ln(I₂/s²), or NaN where it could not be computed accurately."""


def sweep(costs: Costs, together: int, exact: bool) -> Iterator[Sweep]:
    """Yields after each batch of so many sizes, and last of all the result. An ``exact`` one interpolates nothing."""
    multiples = np.linspace(-1.5, 1.5, 49 if exact else 129)
    values, known = np.full(multiples.size, np.nan), np.zeros(multiples.size, dtype=bool)
    stride = 1 if exact else 16
    wanted = np.arange(0, values.size, stride)
    while stride:
        for first in range(0, wanted.size if exact or values[::stride].size <= _MOST_EXACT else 0, together):
            batch = wanted[first : first + together]
            known[batch] = True
            with suppress(AccuracyError):
                values[batch] = costs.log_reduced(multiples[batch])
            yield Sweep(multiples[known], values[known])
        if stride := stride // 2:
            guesses, errors = midpoints(values[:: 2 * stride])
            halfway = np.arange(stride, values.size, 2 * stride)
            known[halfway] = verified = errors < _TOLERANCE
            values[halfway[verified]], wanted = guesses[verified], halfway[~verified]
    yield Sweep(multiples[known], values[known])
