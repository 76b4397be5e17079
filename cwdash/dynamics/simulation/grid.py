"""Nodes on [-1, 1] that follow the potential U = N V, and the much finer cells in which time is tallied.

Nodes are a tenth of a length apart, where the length is the shortest over which U departs from a straight
line by about 1: |U''|^(-1/2) as a rule, which is the width of a well. So their number grows only as √N.
"""

import math

import numpy as np

from ...models.interval import Interval
from ...numerics import checks
from ...numerics.arrays import Floats, Observable
from ...numerics.logspace import Indices

_NODES_PER_LENGTH = 10
_NODES_PER_PASSAGE = 24
_CELLS_PER_NODE = 16
_WALL_LAYER = 3
_WIDEST_WELL = 0.4
_INSIDE = np.tanh(np.linspace(-17, 17, 4001))


def nodes(space: Interval) -> Floats:
    """From wall to wall."""
    return _spread(_INSIDE, _node_density(space, _INSIDE), -1, 1)


def passage_nodes(space: Interval, target: float, start: float) -> Floats:
    """From the wall behind ``start`` to ``target``; closer together for a short passage, and at its end."""
    distance, layer = abs(target - start), 0.1 / space.size
    near = target + np.sign(start - target) * np.geomspace(min(distance, layer) / 16, 2, 400)
    x = np.union1d(_INSIDE, near[np.abs(near) < _INSIDE[-1]])
    to_go = np.abs(x - target)
    extra = np.maximum(_NODES_PER_PASSAGE / np.maximum(to_go, distance), 3 / (to_go + layer))
    ends = (-1, target) if start < target else (target, 1)
    return _spread(x, np.maximum(_node_density(space, x), extra), *ends)


def _node_density(space: Interval, x: Floats) -> Floats:
    size, potential = space.size, space.potential
    # U'' diverges at a wall, yet within a few 1/N of it U has no room to bend much.
    inner = x * size / (size + _WALL_LAYER)
    inverse_lengths = [
        np.sqrt(size * np.abs(potential.curvature(inner))),
        np.cbrt(size * np.abs(inner) / (1 - inner**2) ** 2) / 2,  # U''' takes over at an inflection
        *(1 / (_well_width(space, well) + np.abs(x - well) / 4) for well in potential.extrema[::2]),
    ]
    return _NODES_PER_LENGTH * np.max(inverse_lengths, axis=0)


def _well_width(space: Interval, well: float) -> float:
    """Where U has risen by 1/2. U'' misses this at the critical point, and for a well pressed to a wall."""
    offsets = np.geomspace(1e-12, _WIDEST_WELL, 500)
    sides = space.log_p(np.clip([well - offsets, well + offsets], -1, 1)).min(axis=0)
    return float(offsets[sides < space.log_p(np.asarray(well)) - 0.5].min(initial=_WIDEST_WELL))


def _spread(x: Floats, density: Floats, low: float, high: float) -> Floats:
    """Points from ``low`` to ``high``, with the ``density`` that is tabulated at ``x``."""
    knots = np.concatenate([[low], x[(x > low) & (x < high)], [high]])
    passed = np.append(0, np.cumsum(np.interp((knots[:-1] + knots[1:]) / 2, x, density) * np.diff(knots)))
    return np.unique(np.interp(np.linspace(0, passed[-1], math.ceil(passed[-1]) + 1), passed, knots))


def locate(edges: Floats, m: Floats) -> Indices:
    """The piece between two ``edges`` that holds each ``m``."""
    return np.searchsorted(edges[1:-1], m, side="right")


def bin_edges(space: Interval) -> Floats:
    """An even number of equal bins, at least 64, and about four to the width N^(-1/2) of a well."""
    half = max(32, math.ceil(4 * math.sqrt(space.size)))
    return np.arange(-half, half + 1) / half


class Cells:
    """None of them straddles a node, an extremum of V or the edge of a bin."""

    def __init__(self, space: Interval, nodes: Floats) -> None:
        self.bin_edges = bin_edges(space)
        places = np.arange(_CELLS_PER_NODE * (nodes.size - 1) + 1) / _CELLS_PER_NODE
        fine = np.interp(places, np.arange(nodes.size), nodes)
        self.edges = np.unique(np.concatenate([fine, self.bin_edges, space.potential.extrema]))
        self.widths = np.diff(self.edges)
        self.centres = self.edges[:-1] + self.widths / 2

    def values(self, observable: Observable) -> Floats:
        return checks.evaluate("observable", observable, self.centres)

    def binned(self, occupancy: Floats) -> Floats:
        return np.add.reduceat(occupancy, np.searchsorted(self.edges, self.bin_edges[:-1]), axis=-1)
