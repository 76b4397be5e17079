"""The relaxation rates of the diffusion. Its gap comes from its Green operator, in which every term is positive.

The current J of a mode vanishes at both walls. With the density p and the probability F on the left,

    J(x) = (ζ/D) ∫ F(min(x, y)) (1 - F(max(x, y))) J(y)/p(y) dy.

For J/√p the kernel is symmetric, and its largest eigenvalue is D/gap.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...models.interval import Interval
from ...numerics.arrays import Floats
from ...numerics.lanczos import largest_eigenvalue
from . import mesh
from .cells import Cells, running_sum
from .continuum import ContinuumSpectrum

_WIDEST_RANGE = 1200.0  # of N V, for which a multiple of p fits in a float
_UP_TO_NODES, _WEIGHTS = mesh.INTEGRATE[:-1, :-1].copy(), mesh.INTEGRATE[:-1, -1].copy()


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
    heights = (rises[:, :-1] + running_sum(rises[:, -1])[:-1, None]).ravel()
    low, high = heights.min(), heights.max()
    if high - low > _WIDEST_RANGE:
        return None
    roots, widths = np.exp(((low + high) / 2 - heights) / 2), cells.widths.repeat(_WEIGHTS.size)
    scale = np.sqrt(cells.widths[:, None] * _WEIGHTS).ravel()  # which makes a sum of squares an integral
    total = (roots * scale).dot(roots * scale)
    # F/√p and (1 - F)/√p. A weight in a far tail would underflow if it were normalized first.
    sides = _from_each_wall(_both_ways(roots * roots * widths)) / _both_ways(roots * math.sqrt(total))
    inward, outward = sides * _both_ways(widths / scale), sides[::-1, ::-1] * _both_ways(scale)

    def green(values: Floats) -> Floats:
        parts = outward * _from_each_wall(inward * _both_ways(values))
        return parts[0] + parts[1, ::-1]

    largest = largest_eigenvalue(green, scale, tolerance)
    return largest and space.diffusivity / largest


def _both_ways(values: Floats) -> Floats:
    return np.array([values, values[::-1]])


def _from_each_wall(values: Floats) -> Floats:
    """Running sums by Gauss's rule along both rows."""
    in_cells = values.reshape(-1, _WEIGHTS.size)
    sums = in_cells.dot(_UP_TO_NODES).reshape(2, -1, _WEIGHTS.size)
    sums[:, 1:] += in_cells.dot(_WEIGHTS).reshape(2, -1, 1)[:, :-1].cumsum(axis=1)
    return sums.reshape(2, -1)
