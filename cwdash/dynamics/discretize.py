"""A continuum process as the limit of ever finer chains.

A mesh is cut into 1, 2, 4, ... equal parts in each cell. Across a part of width w, let N V rise by z.

    diffusion        a site on each edge, standing for the width u; a link's rates are D B(±z)/(w u), with
                     B(z) = z/(exp z - 1) (Scharfetter and Gummel). The error is a series in w², w⁴, ...
    run-and-tumble   a site in each part, left at the rate 1/w, and crossed uphill with probability exp(-z).
                     The error is a series in w, w², ..., once w is below 1/λ for the refresh rate λ.

The series hold because every kink, of |V'| or of an observable, is an edge of the mesh. Richardson's
extrapolation removes their terms one by one.
"""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from ..models.interval import Interval
from ..models.lattice import Lattice
from ..models.state_space import Points
from ..numerics.arrays import Floats
from ..numerics.errors import AccuracyError
from ..numerics.extrapolation import richardson
from .process import Process

MOST_SITES = 2**21
_MOST_LEVELS = 12
_CLOSEST = 5e-11  # of the domain: edges nearer than this could not be told apart once their cell is cut up
_THINNEST_LAYER = 1e-3  # at a wall, in units of half a step of the model's chain
_LOG_SMALLEST_RATE = -340.0
_OUT_OF_REACH = 40  # in N V: exp(-40) is below rounding


class MeshLattice(Lattice):
    """A chain given by the logarithms of its links' rates, which underflow where V is steep."""

    def __init__(self, positions: Floats, log_up: Floats, log_down: Floats) -> None:
        up, down = (np.exp(np.maximum(side, _LOG_SMALLEST_RATE)) for side in (log_up, log_down))
        super().__init__(positions, np.append(up, 0.0), np.append(0.0, down))
        self._log_up, self._log_down = log_up, log_down

    def log_conductance(self, x: Points) -> Floats:
        return np.append(self._log_up, -np.inf)[x] + self.log_weights[x]

    def log_ratios(self) -> Floats:
        return self._log_up - self._log_down

    @cached_property
    def _log_asymmetry(self) -> Floats:
        return np.zeros(self.end) if self.symmetric else self.log_weights[::-1] - self.log_weights

    def _reflect(self) -> Lattice:
        return MeshLattice(-self.positions[::-1], self._log_down[::-1], self._log_up[::-1])


def chains(process: Process[Interval], rate: float = 0.0, kinks: ArrayLike = ()) -> Iterator[Process[Lattice]]:
    """Chains that tend to ``process``, each twice as fine as the last, up to ``MOST_SITES`` sites.

    ``rate`` is the largest rate to resolve: that of a mode, or |k| (max O - min O) for a tilt k O, which may
    draw the weight away from the wells. ``kinks`` are where an observable is not smooth, besides the knots of V.
    """
    edges = mesh(process, rate, kinks)
    for _ in range(_MOST_LEVELS):
        if edges.size > MOST_SITES:
            return
        yield chain_on(process, edges)
        edges = halved(edges)


def extrapolate(
    quantity: Callable[[Process[Lattice]], ArrayLike],
    process: Process[Interval],
    tolerance: float,
    *,
    scale: ArrayLike = 0.0,
    rate: float = 0.0,
    kinks: ArrayLike = (),
) -> NDArray[np.float64]:
    """The limit of a number or array computed on ``chains``, to ``tolerance`` · max(|limit|, ``scale``)."""
    for limit, change in richardson(map(quantity, chains(process, rate, kinks)), 1 if process.lifted else 2):
        if (np.abs(change) <= tolerance * np.maximum(np.abs(limit), scale)).all():
            return np.asarray(limit)
    raise AccuracyError(
        f"the discretized process did not converge to {tolerance:.0e} on meshes of up to {MOST_SITES:,} sites"
    )


def chain_on(process: Process[Interval], edges: Floats) -> Process[Lattice]:
    """The chain for one mesh."""
    space, widths = process.space, np.diff(edges)
    rises = np.diff(_heights(space, edges))
    if process.lifted:
        log_up, log_down = (np.minimum(side * rises, 0) - np.log(widths) for side in (-1, 1))
        return Process(MeshLattice((edges[:-1] + edges[1:]) / 2, log_up[:-1], log_down[1:]), True, process.refresh)
    log_shares = np.log((np.append(widths, 0) + np.append(0, widths)) / 2)
    log_downhill = space.log_diffusivity - np.log(widths * scipy.special.exprel(-np.abs(rises)))
    log_up = log_downhill - np.maximum(rises, 0) - log_shares[:-1]
    log_down = log_downhill + np.minimum(rises, 0) - log_shares[1:]
    return Process(MeshLattice(edges, log_up, log_down), False)


def mesh(process: Process[Interval], rate: float = 0.0, kinks: ArrayLike = ()) -> Floats:
    """The coarsest edges. N V changes by about 1 in a cell where V is flattest, and by more further away."""
    space, potential = process.space, process.space.potential
    closest = _CLOSEST * potential.length
    turns = np.concatenate([potential.stretches.edges[1:-1], potential.inflections])
    flats = np.union1d(turns, potential.minima)
    if potential.steep_walls and not process.lifted:
        # The diffusion has no kink at a well, and a cell between a wall and a well that hugs it would be very stiff.
        turns = turns[np.minimum(turns - space.first, space.last - turns) > _THINNEST_LAYER * space.diffusivity / 2]
    edges = np.linspace(space.first, space.last, 3)
    for marks in (potential.knots, turns, np.ravel(kinks), _wall_layers(process, rate)):
        edges = _joined(edges, -np.abs(marks) if space.symmetric else marks, closest)
    if space.symmetric:  # a high barrier would magnify the least imbalance
        edges = np.union1d(edges, -edges)
    flat_heights = _heights(space, flats)
    while edges.size <= MOST_SITES:
        heights, widths = _heights(space, edges), np.diff(edges)
        rises, after = np.abs(np.diff(heights)), flats.searchsorted(edges)
        from_flat = np.abs(heights - flat_heights.take([after - 1, after], mode="clip")).min(axis=0)
        too_steep = rises > 1 + np.minimum(from_flat[:-1], from_flat[1:]) / 2
        if process.lifted:
            resolved = 1 / (2 * widths) - process.refresh
        else:  # a mode dies out where the drift sweeps a cell clear much faster than its rate
            resolved = space.diffusivity / widths**2 * np.maximum(1, rises * np.tanh(rises / 4) / 16)
        split = (too_steep | (resolved < rate) | (widths > potential.length / 3)) & (widths > 2 * closest)
        if not split.any():
            break
        edges = halved(edges, split)
    return edges


def _joined(edges: Floats, marks: Floats, closest: float) -> Floats:
    """With those of the marks that lie inside, and not too close to an edge or to the mark before."""
    marks = np.sort(marks[(marks > edges[0]) & (marks < edges[-1])])
    after = edges.searchsorted(marks)
    room = np.min([marks - edges[after - 1], edges[after] - marks, np.diff(marks, prepend=-np.inf)], axis=0)
    return np.union1d(edges, marks[room > closest])


def _wall_layers(process: Process[Interval], rate: float) -> Floats:
    """Where V' diverges at a wall that the walker can reach, the cells shrink towards it."""
    space, potential = process.space, process.space.potential
    if not potential.steep_walls:
        return np.empty(0)
    walls, half = np.array(potential.domain), potential.length / 2
    climbs = _heights(space, walls) - _heights(space, np.array(potential.minima)[[0, -1]])
    reach = _OUT_OF_REACH + 4 * half * (rate if process.lifted else np.sqrt(rate / space.diffusivity))
    depths = 0.25 ** np.arange(1, 20)
    layers = walls + np.outer(depths[depths * space.size > _THINNEST_LAYER], [half, -half])
    return layers[:, climbs < reach].ravel()


def _heights(space: Interval, x: Floats) -> Floats:
    return space.size * space.potential.value(x)


def halved(edges: Floats, cells: NDArray[np.bool_] | None = None) -> Floats:
    """With these cells, or all, cut in two."""
    which = np.arange(edges.size - 1) if cells is None else np.flatnonzero(cells)
    return np.insert(edges, which + 1, (edges[which] + edges[which + 1]) / 2)
