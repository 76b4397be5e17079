"""The relaxation rates of the diffusion. Its gap comes from its Green operator, in which every term is positive.

The current J of a mode vanishes at both walls. With the density p and the probability F on the left,

    J(x) = (ζ/D) ∫ F(min(x, y)) (1 - F(max(x, y))) J(y)/p(y) dy.

For J/√p the kernel is symmetric, and its largest eigenvalue is D/gap.
"""

from collections.abc import Iterator

import numpy as np

from ...models.interval import Interval
from ...numerics.arrays import Floats
from ...numerics.lanczos import largest_eigenvalue
from . import mesh
from .cells import Cells, running_sum
from .continuum import ContinuumSpectrum

_WIDEST_RANGE = 1200.0  # of N V, for which a multiple of p fits in a float
_UP_TO_NODES, _WEIGHTS = mesh.INTEGRATE[:-1].T.copy(), mesh.INTEGRATE[:-1, -1].copy()
_FROM_NODES = np.vstack([_UP_TO_NODES[-2::-1, ::-1], _WEIGHTS])  # the last row of each integrates over the whole cell


class DiffusionSpectrum(ContinuumSpectrum):
    tolerance = 1e-8
    _inertia = 0

    @property
    def _refresh(self) -> float:
        return 1 / (2 * self._space.diffusivity)

    def _faster_rates(self, start: int, stop: int) -> Iterator[complex]:
        if self._one_slope is None:
            return self._search(start, stop, [np.inf])
        waves = np.pi * np.arange(1, stop + 1) / self._space.potential.length
        return iter((self._one_slope**2 / 4 + waves**2) / (2 * self._refresh))

    def _least_real_part(self) -> float:
        """The search takes over where rates crowd."""
        reach = self._first_guess(1)
        while self._one_slope is None and (gap := _gap_on(self._space, self._within_reach(reach), self.tolerance / 2)):
            if gap <= reach:
                return gap
            reach = min(1.05 * gap, 4 * reach)
        return super()._least_real_part()

    def _highest_frequency(self, cells: Cells, rate: float, gains: Floats) -> float:
        return 0.0


def _gap_on(space: Interval, cells: Cells, tolerance: float) -> float | None:
    """None where the rates crowd too closely, or the cells reach too high."""
    if cells.climbs.sum() > 2 * _WIDEST_RANGE:
        return None
    cells = mesh.split(cells, 1 + (cells.climbs / mesh.STEEPEST).astype(int))
    rises = mesh.rises(space, cells)
    heights = (rises[:, :-1] + running_sum(rises[:, -1])[:-1, None]).T.copy()  # [node, cell]
    low, high = heights.min(), heights.max()
    if high - low > _WIDEST_RANGE:
        return None
    roots = np.exp(((low + high) / 2 - heights) / 2)
    scale = np.sqrt(_WEIGHTS[:, None] * cells.widths)  # which makes a sum of squares an integral
    weights, norm = roots * roots * cells.widths, roots * np.linalg.norm(roots * scale)
    # F/√p and (1 - F)/√p. A weight in a far tail would underflow if it were normalized first.
    below, above = _from_the_left(weights) / norm, _from_the_right(weights) / norm
    (left_in, right_in), (right_out, left_out) = np.array([below, above]) * np.array([[cells.widths / scale], [scale]])

    def green(values: Floats) -> Floats:
        values = values.reshape(scale.shape)
        return (left_out * _from_the_left(left_in * values) + right_out * _from_the_right(right_in * values)).ravel()

    largest = largest_eigenvalue(green, scale.ravel(), tolerance)
    return largest and space.diffusivity / largest


def _from_the_left(values: Floats) -> Floats:
    """Running sums by Gauss's rule."""
    sums = _UP_TO_NODES.dot(values)
    sums[:-1, 1:] += sums[-1, :-1].cumsum()
    return sums[:-1]


def _from_the_right(values: Floats) -> Floats:
    sums = _FROM_NODES.dot(values)
    sums[:-1, :-1] += sums[-1, :0:-1].cumsum()[::-1]
    return sums[:-1]
