"""The diffusion, stepped in space: from each node of a grid to whichever neighbour it hits first.

With U = N V and the diffusivity D, a link has the conductance c = D / ∫ exp(U). Let h be the probability of hitting a
node before its neighbours; the node then has the mass M = ∫ h exp(-U). The diffusion leaves it through each
link with a probability in proportion to c, after the mean time M / Σ c, and spends that time in proportion
to h exp(-U). All this is exact. So no barrier or target is crossed unseen between steps, and V', which
may diverge at a wall, is never needed.

Two things are approximate. The integrals take U for a straight line between nodes, raised by its mean
bulge; and a step's duration is a shifted exponential with the right mean and variance. Mean passage times
are then right to 0.1%, and the variance of a time average to 1% for an observable that is smooth across a
well.
"""

from functools import cached_property

import numpy as np
import scipy
from numpy.random import Generator

from ...models.interval import Interval
from ...numerics.arrays import Floats, Observable
from ...numerics.errors import AccuracyError
from ...numerics.logspace import LOG_2, Indices, log_running_sums, log_sum
from ..process import Process
from . import grid
from .base import States
from .gillespie import Gillespie

_SHORTEST_PASSAGE = 5e-10  # of the domain
_ON_A_NODE = 1e-9  # of the distance between two
_NEARLY_FLAT = 1e-4
_LOG_NEVER = -500.0  # a link on a straight slope may climb by thousands, yet an end node needs some way out


class DiffusionSimulation(Gillespie):
    has_traffic = False

    def __init__(self, process: Process[Interval], nodes: Floats | None = None) -> None:
        self._process, space = process, process.space
        nodes = grid.nodes(space) if nodes is None else nodes
        widths, log_p = np.diff(nodes), space.log_p(nodes)
        self._rises = rises = -np.diff(log_p)
        bulges = 2 / 3 * ((log_p[:-1] + log_p[1:]) / 2 - space.log_p(nodes[:-1] + widths / 2))

        # In units of p at the node, as p itself underflows.
        reach = widths * np.exp(-bulges)
        mass = np.append(reach * _share(rises), 0) + np.append(0, reach * _share(-rises))
        log_scale = space.log_diffusivity - np.log(widths) - bulges
        log_up, log_down = log_scale - _log_exprel(rises), log_scale - _log_exprel(-rises)
        up, down = np.exp(np.maximum([log_up, log_down], _LOG_NEVER))
        up, down = np.append(up, 0) / mass, np.append(0, down) / mass
        super().__init__(nodes, up + down, [up], log_p + np.log(mass), log_p[:-1] + log_up)
        self.bins = grid.bin_count(space)

        tilt = np.maximum(np.abs(np.gradient(log_p)) / 2, _NEARLY_FLAT)
        bias = np.tanh(tilt)
        self._spreads = np.sqrt((bias - tilt * (1 - bias**2)) / tilt) / bias
        """Standard deviation / mean of the time to leave: √(2/3) on the flat, and less on a slope."""

    def enter(self, start: float, sigma: int | None, count: int, rng: Generator) -> tuple[States, Floats]:
        link = int(grid.locate(self.positions, np.asarray(start)))
        left, right = self.positions[link : link + 2]
        if min(start - left, right - start) <= _ON_A_NODE * (right - left):
            return np.full(count, link + (right - start < start - left)), np.zeros(count)
        legs = DiffusionSimulation(self._process, np.array([left, start, right])).advance(np.full(count, 1), 1, rng)
        return link + legs.states[1] // 2, legs.holds[0]

    def ends_early(self, state: States, age: float, rng: Generator) -> bool:
        """A wait has a least length, which a run that continues this one would serve again. This makes up for it."""
        return bool(rng.random() < min(age / self._mean_holds[state], 1 - self._spreads[state]))

    def towards(self, target: float, start: float) -> "DiffusionSimulation":
        if abs(target - start) < (shortest := _SHORTEST_PASSAGE * self._process.space.potential.length):
            raise AccuracyError(
                f"target and start must be equal or at least {shortest:.0e} apart to simulate the "
                f"diffusion, not {abs(target - start):.2g}"
            )
        return DiffusionSimulation(self._process, grid.passage_nodes(self._process.space, target, start))

    def cell_values(self, observable: Observable) -> Floats:
        return self._time_shares @ self._cells.values(observable)

    def binned(self, occupancy: Floats) -> Floats:
        return self._cells.binned(occupancy @ self._time_shares)

    def log_passage_events(self, target: float, start: float, sigma: int | None) -> float:
        """For a simulation made by ``towards``. A link takes 1 + 2 Σ c / c steps, Σ over those behind it."""
        link = int(grid.locate(self.positions, np.asarray(start)))
        log_flows = self._log_flows
        if target < start:
            log_flows, link = log_flows[::-1], log_flows.size - 1 - link
        behind = log_running_sums(log_flows[:-1])
        return log_sum(np.logaddexp(0, LOG_2 + behind - log_flows)[link:])

    def _waits(self, states: Indices, rng: Generator) -> Floats:
        return 1 + self._spreads.take(states, mode="clip") * (super()._waits(states, rng) - 1)

    @cached_property
    def _cells(self) -> grid.Cells:
        return grid.Cells(self._process.space, self.positions)

    @cached_property
    def _time_shares(self) -> "scipy.sparse.csr_array":
        """How the time of a step from each node is shared among the fine cells on either side of it."""
        cells, nodes = self._cells, self.positions
        link = grid.locate(nodes, cells.edges[:-1])
        along, rises = (cells.centres - nodes[link]) / np.diff(nodes)[link], self._rises[link]
        weights = np.concatenate([_occupation(1 - along, rises), _occupation(along, -rises)])
        weights *= np.tile(cells.widths, 2)
        node = np.concatenate([link, link + 1])
        weights /= np.bincount(node, weights)[node]
        return scipy.sparse.csr_array((weights, (node, np.tile(np.arange(link.size), 2))))


def _log_exprel(z: Floats) -> Floats:
    """ln of (exp(z) - 1)/z."""
    return np.maximum(z, 0) + np.log(scipy.special.exprel(-np.abs(z)))


def _occupation(to_go: Floats, rise: Floats) -> Floats:
    """h exp(-U) in units of its value at the node, where the fraction ``to_go`` of a link lies ahead."""
    return to_go * np.exp(_log_exprel(rise * to_go) - _log_exprel(rise))


def _share(rise: Floats) -> Floats:
    """The mean of ``_occupation`` over a link."""
    size = np.maximum(np.abs(rise), _NEARLY_FLAT)
    uphill = 1 / size + np.exp(-size) / np.expm1(-size)
    return np.where(size > _NEARLY_FLAT, np.where(rise > 0, uphill, 1 - uphill), 1 / 2 - rise / 12)
