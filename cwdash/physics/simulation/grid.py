"""Nodes on [-1, 1] that follow the potential U = N V, and the much finer cells in which time is tallied.

Nodes are a tenth of a length apart, where the length is the shortest over which U departs from a straight line
by about 1: |U''|^(-1/2) as a rule, which is the width of a well. So their number grows only as √N.
"""

import math

import numpy as np

from .. import checks
from ..checks import Floats, Observable
from ..interval import Interval
from ..logspace import Indices

_NODES_PER_LENGTH = 10
_NODES_PER_PASSAGE = 24
_CELLS_PER_NODE = 16
_INSIDE = np.tanh(np.linspace(-17, 17, 4001))


def nodes(line: Interval) -> Floats:
    """From wall to wall."""
    return _spread(_INSIDE, _node_density(line, _INSIDE), -1, 1)


def passage_nodes(line: Interval, target: float, start: float) -> Floats:
    """From the wall behind ``start`` to ``target``, closer together where a short passage needs it."""
    distance = abs(target - start)
    near = target + np.sign(start - target) * np.geomspace(distance / 16, 2, 400)
    x = np.union1d(_INSIDE, near[np.abs(near) < _INSIDE[-1]])
    density = np.maximum(
        _node_density(line, x), _NODES_PER_PASSAGE / np.maximum(np.abs(x - target), distance)
    )
    return _spread(x, density, *((-1, target) if start < target else (target, 1)))


def _node_density(line: Interval, x: Floats) -> Floats:
    size, potential = line.size, line.potential
    steepest = size * (1 + potential.coupling + abs(potential.field))
    inverse_lengths = [
        np.sqrt(size * np.abs(potential.curvature(x))),
        np.cbrt(size * np.abs(x) / (1 - x * x) ** 2) / 2,  # U''' takes over at an inflection,
        np.full(x.shape, size**0.25),  # and U'''' at the critical point
        0.5 / (1 - np.abs(x) + 1 / steepest),  # a strong force presses a well flat against its wall
    ]
    return _NODES_PER_LENGTH * np.max(inverse_lengths, axis=0)


def _spread(x: Floats, density: Floats, low: float, high: float) -> Floats:
    """Points from ``low`` to ``high``, with the ``density`` that is tabulated at ``x``."""
    knots = np.concatenate([[low], x[(x > low) & (x < high)], [high]])
    passed = np.append(0, np.cumsum(np.interp((knots[:-1] + knots[1:]) / 2, x, density) * np.diff(knots)))
    return np.unique(np.interp(np.linspace(0, passed[-1], math.ceil(passed[-1]) + 1), passed, knots))


def locate(edges: Floats, m: Floats) -> Indices:
    """The piece between two ``edges`` that holds each ``m``."""
    return np.searchsorted(edges[1:-1], m, side="right")


def bin_edges(line: Interval) -> Floats:
    """An even number of equal bins, at least 64, and about four to the width N^(-1/2) of a well."""
    half = max(32, math.ceil(4 * math.sqrt(line.size)))
    return np.arange(-half, half + 1) / half


class Cells:
    """None of them straddles a node, an extremum of V or the edge of a bin."""

    def __init__(self, line: Interval, nodes: Floats) -> None:
        self.bin_edges = bin_edges(line)
        places = np.arange(_CELLS_PER_NODE * (nodes.size - 1) + 1) / _CELLS_PER_NODE
        fine = np.interp(places, np.arange(nodes.size), nodes)
        self.edges = np.unique(np.concatenate([fine, self.bin_edges, line.potential.extrema]))
        self.widths = np.diff(self.edges)
        self.centres = self.edges[:-1] + self.widths / 2

    def values(self, observable: Observable) -> Floats:
        return checks.evaluate("observable", observable, self.centres)

    def binned(self, occupancy: Floats) -> Floats:
        return np.add.reduceat(occupancy, np.searchsorted(self.edges, self.bin_edges[:-1]), axis=-1)
