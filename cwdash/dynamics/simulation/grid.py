"""Nodes that follow the potential U = N V, and the much finer cells in which time is counted.

Nodes are a tenth of a length apart. The length is the distance within which U bends by 1/2 off a straight line:
|U''|^(-1/2) as a rule, which is the width of a well, so their number grows only as √N. It changes gradually even
at a kink. That matters, since the diffusion would spend most of its steps between two nodes that are close.
"""

import math
from functools import lru_cache, partial

import numpy as np

from ...models.interval import Interval
from ...numerics import checks
from ...numerics.arrays import Floats, Observable
from ...numerics.logspace import Indices
from ...numerics.subdivision import subdivided
from ..costs.rates import bin_edges

_NODES_PER_LENGTH = 10
_NODES_PER_PASSAGE = 24
_CELLS_PER_NODE = 16
_SAMPLES_IN_A_CELL, _MOST_SAMPLES = 1024, 2**20
_WIDEST_WELL = 0.2  # of the domain
_TOWARDS_WALLS = (1 + np.tanh(np.linspace(-14, 14, 401))) / 2


def nodes(space: Interval) -> Floats:
    """From wall to wall."""
    return _spread(*_node_density(space), space.first, space.last)


def passage_nodes(space: Interval, target: float, start: float) -> Floats:
    """From the wall behind ``start`` to ``target``; closer together for a short passage, and at its end."""
    (table, density), distance, layer = _node_density(space), abs(target - start), space.diffusivity / 20
    near = np.geomspace(min(distance, layer) / 16, space.potential.length, 400)
    x = np.union1d(table, target + np.sign(start - target) * near)
    to_go = np.abs(x - target)
    extra = np.maximum(_NODES_PER_PASSAGE / np.maximum(to_go, distance), 3 / (to_go + layer))
    ends = (space.first, target) if start < target else (target, space.last)
    return _spread(x, np.maximum(np.interp(x, table, density), extra), *ends)


@lru_cache(maxsize=2)
def _node_density(space: Interval) -> tuple[Floats, Floats]:
    """Positions, and the nodes for each unit of m there."""
    x = np.union1d(subdivided(space.mesh, 8), space.first + space.potential.length * _TOWARDS_WALLS)
    lengths = _bending_lengths(space, x)
    for well in space.potential.minima:  # U need not bend in a well, if that is flat or lies on a wall
        lengths = np.minimum(lengths, _well_width(space, well) + np.abs(x - well) / 4)
    return x, _NODES_PER_LENGTH / lengths


def _bending_lengths(space: Interval, x: Floats) -> Floats:
    """By bisection, on the convex function with the curvature |U''|, in which no two bends cancel."""
    slopes = space.size * space.potential.slope(space.potential.inside(x))
    slopes = np.cumsum(np.abs(np.diff(slopes, prepend=slopes[0])))
    heights = np.append(0, np.cumsum(np.diff(x) * (slopes[:-1] + slopes[1:]) / 2))
    lengths = np.full(x.size, space.potential.length * math.exp(-14))
    for step in 7 * 0.5 ** np.arange(11):
        left, right = np.maximum(x - lengths, space.first), np.minimum(x + lengths, space.last)
        piece = locate(x, y := np.array([left, (left + right) / 2, right]))
        low, middle, high = heights[piece] + (y - x[piece]) * (slopes[piece] + np.interp(y, x, slopes)) / 2
        lengths *= np.where(low + high - 2 * middle < 1, math.exp(step), math.exp(-step))
    return lengths


def _well_width(space: Interval, well: float) -> float:
    """Where U has risen by 1/2."""
    offsets = space.potential.length * np.geomspace(1e-12, _WIDEST_WELL, 500)
    sides = space.log_p(np.clip([well - offsets, well + offsets], space.first, space.last)).min(axis=0)
    return float(offsets[sides < space.log_p(np.asarray(well)) - 0.5].min(initial=offsets[-1]))


def _spread(x: Floats, density: Floats, low: float, high: float) -> Floats:
    """Points from ``low`` to ``high``, with the ``density`` that is tabulated at ``x``."""
    knots = np.concatenate([[low], x[(x > low) & (x < high)], [high]])
    passed = np.append(0, np.cumsum(np.interp((knots[:-1] + knots[1:]) / 2, x, density) * np.diff(knots)))
    return np.unique(np.interp(np.linspace(0, passed[-1], math.ceil(passed[-1]) + 1), passed, knots))


def locate(edges: Floats, m: Floats) -> Indices:
    """The piece between two ``edges`` that holds each ``m``."""
    return np.searchsorted(edges[1:-1], m, side="right")


def bin_count(space: Interval) -> int:
    """An even number, at least 64, and about four to the width N^(-1/2) of a well."""
    return 2 * max(32, math.ceil(4 * math.sqrt(space.size)))


class Cells:
    """V is smooth and monotone on each, and none straddles a node or the edge of a bin."""

    def __init__(self, space: Interval, nodes: Floats) -> None:
        self._space, self.bin_edges = space, bin_edges(space, bin_count(space))
        fine = subdivided(np.union1d(nodes, space.potential.knots), _CELLS_PER_NODE)
        self.edges = np.unique(np.concatenate([fine, self.bin_edges, space.potential.stretches.edges]))
        self.widths = np.diff(self.edges)
        self.centres = self.edges[:-1] + self.widths / 2

    def values(self, observable: Observable) -> Floats:
        """The mean over each cell. The value at the centre will do, unless the observable is rough there."""
        observe = partial(checks.evaluate, "observable", observable)
        values, (lows, highs) = observe(self.centres).copy(), self._space.rough_parts(observe)
        rough = np.append(lows, np.inf)[highs.searchsorted(self.edges[:-1], "right")] < self.edges[1:]
        if rough.any():
            count = min(_MOST_SAMPLES // int(rough.sum()) + 1, _SAMPLES_IN_A_CELL)
            shares = (np.arange(count)[:, None] + 0.5) / count
            values[rough] = observe(self.edges[:-1][rough] + self.widths[rough] * shares).mean(axis=0)
        return values

    def binned(self, occupancy: Floats) -> Floats:
        return np.add.reduceat(occupancy, np.searchsorted(self.edges, self.bin_edges[:-1]), axis=-1)
