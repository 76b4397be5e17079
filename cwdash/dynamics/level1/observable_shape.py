"""Where an observable on an interval has its kinks, its extremes and a given value."""

from collections.abc import Callable

import numpy as np
import scipy
from numpy.polynomial import legendre

from ...models.interval import Interval
from ...numerics.arrays import Floats
from ...numerics.bisection import root_between
from ...numerics.errors import AccuracyError
from ...numerics.logspace import Indices

NARROWEST = 2e-10
"""Of a cell, as a share of the domain."""
_ORDER = 16
_NODES, _WEIGHTS = legendre.leggauss(_ORDER)
_TO_SERIES = (legendre.legvander(_NODES, _ORDER - 1) * _WEIGHTS[:, None] * (np.arange(_ORDER) + 0.5)).T
_MOST_PIECES = 4096
_HALVINGS_TO_ROUNDING = 20


def _nodes_between(edges: Floats) -> Floats:
    return (edges[:-1] + edges[1:])[:, None] / 2 + np.diff(edges)[:, None] / 2 * _NODES


class Shape:
    def __init__(self, space: Interval, function: Callable[[Floats], Floats]) -> None:
        self._function, self._length = function, space.potential.length
        edges = self._smooth_pieces(np.linspace(space.first, space.last, 9), _nodes_between(space.mesh).ravel())
        self.edges = np.union1d(edges, [self._summit(edges, side) for side in (1, -1)])
        """The observable is smooth between them, and has its extremes on them."""
        self.points = np.union1d(self.edges, _nodes_between(self.edges))

    def crossings(self, value: float) -> Floats:
        points = self.points
        brackets = np.flatnonzero(np.diff(self._function(points) > value))

        def excess(m: float) -> float:
            return float(self._function(np.asarray(m))) - value

        return np.array([root_between(excess, points[i], points[i + 1], 1e-15 * self._length) for i in brackets])

    def integrals(self, edges: Floats, origin: float) -> Floats:
        """Of O - origin, between each two edges."""
        return (self._function(_nodes_between(edges)) - origin) @ _WEIGHTS * np.diff(edges) / 2

    def has_plateau(self, value: float) -> bool:
        level = (self._function(_nodes_between(self.edges)) == value).all(axis=1)
        return bool(level[np.diff(self.edges) > 5e-7 * self._length].any())

    def _smooth_pieces(self, edges: Floats, probes: Floats) -> Floats:
        """Halve the pieces until a polynomial fits each, at the ``probes`` too. They close in on kinks."""
        size, narrowest = np.abs(self._function(probes)).max(), NARROWEST * self._length
        while edges.size < _MOST_PIECES:
            series = self._function(_nodes_between(edges)) @ _TO_SERIES.T
            points = np.setdiff1d(
                np.concatenate([probes, edges[:-1] + narrowest / 8, edges[1:] - narrowest / 8]), edges
            )
            piece = np.searchsorted(edges[1:-1], points)
            within = (2 * points - edges[piece] - edges[piece + 1]) / np.diff(edges)[piece]
            misfit = np.abs(series[:, -2:]).max(axis=1)
            fitted = legendre.legval(within, series[piece].T, tensor=False)
            np.maximum.at(misfit, piece, np.abs(fitted - self._function(points)))
            unfit = misfit > 1e-10 * size
            if not (rough := unfit & (np.diff(edges) > narrowest)).any():
                return self._with_edges_on_jumps(edges, unfit[1:-1].nonzero()[0] + 1)
            edges = np.union1d(edges, (edges[:-1] + edges[1:])[rough] / 2)
        raise AccuracyError(f"observable is too rough: {_MOST_PIECES} polynomial pieces do not fit it")

    def _with_edges_on_jumps(self, edges: Floats, pieces: Indices) -> Floats:
        """Each of these narrow pieces shrinks to the point where O jumps. A narrow bin would feel the difference."""
        if not pieces.size:
            return edges
        low, high = ends = edges[[pieces, pieces + 1]]
        values = self._function(ends)
        for _ in range(_HALVINGS_TO_ROUNDING):
            as_on_the_left = np.less(*np.abs(self._function(middle := (low + high) / 2) - values))
            low, high = np.where(as_on_the_left, [middle, high], [low, middle])
        return np.union1d(np.setdiff1d(edges, ends), high)

    def _summit(self, edges: Floats, side: int) -> float:
        """Where side · O is greatest; an edge, if one will do."""
        points = np.union1d(edges, _nodes_between(edges))
        heights = side * self._function(points)
        if heights.max() == (on_edges := side * self._function(edges)).max():
            return float(edges[on_edges.argmax()])
        best = heights.argmax()
        found = scipy.optimize.minimize_scalar(
            lambda m: -side * float(self._function(np.asarray(m))),
            bounds=points[[best - 1, best + 1]],
            options={"xatol": 1e-12 * self._length},
        )
        return float(found.x if -found.fun > heights[best] else points[best])
