"""Richardson's extrapolation: the limit of a method whose error is a power series in its step."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats

_FEWEST_LEVELS = 3


def richardson(values: Iterable[ArrayLike], order: int) -> Iterator[tuple[Floats, Floats]]:
    """From values at ever halved steps w: ever better limits, each with its change from the one before.

    The error of a value must be a series in w^order, w^(2 order), ...
    """
    row: list[Floats] = []
    for finest in values:
        coarser, row = row, [np.asarray(finest)]
        for power, value in enumerate(coarser, start=1):
            row.append(row[-1] + (row[-1] - value) / (2 ** (order * power) - 1))
        if len(row) >= _FEWEST_LEVELS:
            yield row[-1], row[-1] - coarser[-1]
