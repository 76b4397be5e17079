"""Gauss panels on [-1, 1], and where an observable needs their edges."""

import math
from collections.abc import Callable

import numpy as np
import scipy
from numpy.polynomial import legendre

from ...models.interval import Interval
from ...numerics.arrays import Floats
from ...numerics.errors import AccuracyError

_ORDER = 16
_NODES, WEIGHTS = legendre.leggauss(_ORDER)
_TO_SERIES = (legendre.legvander(_NODES, _ORDER - 1) * WEIGHTS[:, None] * (np.arange(_ORDER) + 0.5)).T
TO_INTEGRALS = legendre.legvander(_NODES, _ORDER) @ legendre.legint(_TO_SERIES, lbnd=-1)
"""From the values at the nodes to the integrals up to the nodes."""
NARROWEST = 4e-10
_MOST_PANELS = 4096

Function = Callable[[Floats], Floats]


def nodes_between(edges: Floats) -> Floats:
    """A row of nodes for each panel."""
    return (edges[:-1] + edges[1:])[:, None] / 2 + np.diff(edges)[:, None] / 2 * _NODES


def layer_edges(space: Interval, layers: float) -> Floats:
    """Edges so many layers apart, wherever a tilt may put the layer: V'' is about 1/(1 - m²)."""
    count = math.ceil(math.sqrt(space.size * (1 + space.potential.coupling)) * np.pi / 2 / layers)
    half = np.sin(np.linspace(0, np.pi / 2, count + 1))
    return np.union1d(-half, half)


def smooth_pieces(function: Function, probes: Floats) -> Floats:
    """Edges between which a polynomial fits ``function``, at the ``probes`` too. They close in on kinks."""
    edges, size = np.linspace(-1, 1, 9), np.abs(function(probes)).max()
    while edges.size < _MOST_PANELS:
        series = function(nodes_between(edges)) @ _TO_SERIES.T
        points = np.setdiff1d(np.concatenate([probes, edges[:-1] + NARROWEST / 8, edges[1:] - NARROWEST / 8]), edges)
        piece = np.searchsorted(edges, points) - 1
        within = (2 * points - edges[piece] - edges[piece + 1]) / np.diff(edges)[piece]
        misfit = np.abs(series[:, -2:]).max(axis=1)
        fitted = legendre.legval(within, series[piece].T, tensor=False)
        np.maximum.at(misfit, piece, np.abs(fitted - function(points)))
        rough = (misfit > 1e-10 * size) & (np.diff(edges) > NARROWEST)
        if not rough.any():
            return edges
        edges = np.union1d(edges, (edges[:-1] + edges[1:])[rough] / 2)
    raise AccuracyError(f"observable is too rough: {_MOST_PANELS} polynomial pieces do not fit it")


def summit(function: Function, edges: Floats) -> float:
    """Where a function that is smooth between the edges is greatest; an edge, if one will do."""
    points = np.union1d(edges, nodes_between(edges))
    heights = function(points)
    if heights.max() == (on_edges := function(edges)).max():
        return float(edges[on_edges.argmax()])
    best = heights.argmax()
    found = scipy.optimize.minimize_scalar(
        lambda m: -float(function(np.asarray(m))),
        bounds=points[[best - 1, best + 1]],
        options={"xatol": 1e-12},
    )
    return float(found.x if -found.fun > heights[best] else points[best])
