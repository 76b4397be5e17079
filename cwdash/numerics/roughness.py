"""Where a function has features that adaptive quadrature could step over, such as one bin of a histogram."""

import numpy as np

from .arrays import Floats, Function
from .subdivision import subdivided

_PARTS_IN_THE_RANGE, _PARTS_IN_A_CELL = 1024, 32
_PROBES = np.linspace(-np.pi / 100, 1 + np.e / 100, 9)[:, None]  # they overlap, and miss a pole at a round number
_EIGHTH_DIFFERENCE = np.diff(np.eye(9), 8)[:, 0]
_ROUNDING = 1e-14  # of the largest value


def rough_parts(function: Function, mesh: Floats) -> Floats:
    """The left and the right ends of the short parts of ``mesh`` on which the function is no polynomial of low degree.

    It is sampled at 7,600 even steps or more, and at 240 or more in each cell.
    """
    counts = np.ceil(_PARTS_IN_THE_RANGE * np.diff(mesh) / (mesh[-1] - mesh[0])).clip(_PARTS_IN_A_CELL)
    edges = subdivided(mesh, counts.astype(int))
    inner = edges.copy()
    inner[[0, -1]] += (edges[[1, -2]] - edges[[0, -1]]) / 20
    values = function(inner[:-1] + np.diff(inner) * _PROBES)
    rough = np.abs(_EIGHTH_DIFFERENCE @ values) > 2**8 * _ROUNDING * np.abs(values).max()
    return np.array([edges[:-1][rough], edges[1:][rough]])
