"""The stretches on which a potential falls, rises or is flat, and the wells that they make."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..numerics.arrays import Floats


class Stretches(NamedTuple):
    edges: Floats
    """From wall to wall. Two may coincide, where a well lies within rounding of a wall."""
    signs: Floats
    """Of V' between each two edges: -1, 0 or +1, and never twice the same."""

    @property
    def extrema(self) -> tuple[float, ...]:
        """Where V' changes sign; across a flat stretch, its middle."""
        return _turns(self.edges, self.signs)

    @property
    def minima(self) -> tuple[float, ...]:
        """The wells, those on a wall included."""
        walled = np.concatenate([self.edges[:1], self.edges, self.edges[-1:]]), np.concatenate([[-1], self.signs, [1]])
        return _turns(*walled)[::2]

    def has_sign(self, x: Floats, sign: Floats | int) -> NDArray[np.bool_]:
        """Whether V' has this sign at x. An inner edge belongs to neither of its stretches."""
        before, after = (self.signs[self.edges[1:-1].searchsorted(x, side)] == sign for side in ("left", "right"))
        on_wall = ((x == self.edges[0]) & (self.signs[0] == sign)) | ((x == self.edges[-1]) & (self.signs[-1] == sign))
        return (before & after) | on_wall


def _turns(edges: Floats, signs: Floats) -> tuple[float, ...]:
    sloping = np.flatnonzero(signs)
    turns = np.flatnonzero(np.diff(signs[sloping]))
    return tuple(((edges[sloping[turns] + 1] + edges[sloping[turns + 1]]) / 2).tolist())


def highest_climb(heights: Floats) -> float:
    """The most that a walker may have to climb on its way to the lowest of these heights."""
    lowest = int(heights.argmin())
    return float(max((np.maximum.accumulate(side) - side).max() for side in (heights[lowest::-1], heights[lowest:])))
