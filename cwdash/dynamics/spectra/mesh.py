"""The interval as a row of cells, with Gauss's rule in each. U = N V."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ...models.interval import Interval
from ...models.state_space import once_for_each
from ...numerics.arrays import Flags, Floats
from ...numerics.logspace import Indices, log
from ...numerics.subdivision import ranks, subdivided
from .cells import EQUAL, Cells, Well, counted_as_rising

NODES = np.append(legendre.leggauss(18)[0], 1)
INTEGRATE = np.zeros((NODES.size, NODES.size))
"""From values at the nodes to integrals up to them, over [0, 1]."""
INTEGRATE[:-1] = np.linalg.solve(
    legendre.legvander(NODES[:-1], 17).T, legendre.legval(NODES, legendre.legint(np.eye(18), lbnd=-1)) / 2
)
STEEPEST = 6.0
"""The rise of U in a cell up to which that gives exp(U) to rounding."""
MOST_PARTS = 16
_SAMPLES = np.append(0, (NODES + 1) / 2)
_THINNEST_LAYER = 1e-4  # at a wall, in steps of the model's chain


class Layout(NamedTuple):
    cells: Cells
    slopes: Floats
    """|U'| at their borders."""
    well: Well


@once_for_each
def layout(space: Interval) -> Layout:
    """Cells with a border at every kink and turn of V, and wherever it is flatter than nearby."""
    potential, layer = space.potential, _THINNEST_LAYER * space.diffusivity
    inner = space.mesh[slice(*space.mesh.searchsorted([space.first + layer, space.last - layer]))]
    even = space.first + potential.length / 8 * np.arange(8)
    landmarks = np.concatenate([even, inner, potential.stretches.edges, potential.inflections])
    mesh = np.array(sorted(set(landmarks.tolist())))
    slopes = space.size * np.abs(potential.slope(potential.inside(mesh)))
    climbs = (slopes[1:] + slopes[:-1]) / 2 * (mesh[1:] - mesh[:-1])
    if potential.steep_walls:  # the thinnest layer stays whole, or its steps would look like strong reflections
        climbs[[0, -1]] = 0
    edges = subdivided(mesh, np.minimum(1 + np.sqrt(climbs), MOST_PARTS).astype(int))
    cells, slopes = _between(space, edges, np.zeros(edges.size - 1, dtype=bool)), np.interp(edges, mesh, slopes)
    # V bends only one way in a cell, so it is straight if both ends have its mean slope.
    means = cells.climbs / cells.widths
    cells.straight[:] = np.abs(slopes[1:] - means) + np.abs(slopes[:-1] - means) <= EQUAL * means
    return Layout(cells, slopes, cells.well())


def refined(space: Interval, cells: Cells, parts: Indices) -> Cells:
    """Cells from wall to wall, each cut into so many equal parts."""
    return _between(space, subdivided(np.append(cells.places, space.last), parts), cells.straight.repeat(parts))


def split(cells: Cells, parts: Indices) -> Cells:
    """Any cells, each cut into so many equal parts as if V were straight in it."""
    finer = cells._replace(widths=cells.widths / parts, climbs=cells.climbs / parts)
    finer = finer.only(np.arange(parts.size).repeat(parts))
    return finer._replace(places=finer.places + ranks(parts) * finer.widths, times=finer.widths)


def rises(space: Interval, cells: Cells) -> Floats:
    """Of U, from the left edge of each cell to its nodes."""
    heights = space.potential.value(np.minimum(cells.places[:, None] + cells.widths[:, None] * _SAMPLES, space.last))
    return space.size * (heights[:, 1:] - heights[:, :1])


def wells(space: Interval) -> tuple[Floats, Floats]:
    """The bottom of each well, and the top of each barrier."""
    minima, extrema = space.potential.minima, space.potential.extrema
    return np.array(minima), np.array([x for x in extrema if minima[0] < x < minima[-1] and x not in minima])


@once_for_each
def network_integrals(space: Interval) -> tuple[Floats, Floats, Floats]:
    """ln of ∫ exp(-U) over each well, and of ∫ exp(U) and ∫ |U'| exp(U) from each to the next."""
    (bottoms, tops), value = wells(space), space.potential.value
    lows, highs = np.split(space.size * value(np.concatenate([bottoms, tops])), [bottoms.size])
    edges = np.concatenate([[space.first], tops, [space.last]])
    return (
        space.log_sum(lambda x: -space.size * value(x), edges[:-1], edges[1:]),
        space.log_sum(lambda x: space.size * value(x), bottoms[:-1], bottoms[1:]),
        highs + log(np.maximum(-np.expm1(lows[:-1] - highs) - np.expm1(lows[1:] - highs), 0)),
    )


def _between(space: Interval, edges: Floats, straight: Flags) -> Cells:
    (turns, signs), heights, widths = space.potential.stretches, space.potential.value(edges), edges[1:] - edges[:-1]
    rising = counted_as_rising(signs > 0, signs == 0)[turns[1:-1].searchsorted(edges[:-1], "right")]
    return Cells(edges[:-1], widths, widths, space.size * np.abs(heights[1:] - heights[:-1]), rising, straight)
