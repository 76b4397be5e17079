"""A continuum process seen through n equal bins of width Δ, as the chain that has its equilibrium flows.

With P the exact weight of a bin and p the density at one of its edges, the chain leaves through that edge at
the rate D p/(Δ P) for the diffusion and p/P for the run-and-tumble particle. The equilibrium then costs
nothing for any n. The error for a smooth density falls as Δ² for the diffusion (as Δ if ρ is not small at the
walls). For the particle it falls as Δ given the flows and as √Δ without them, and a forbidden density costs
ever more as Δ shrinks.
"""

import numpy as np

from ...models.interval import Interval
from ...numerics.arrays import Floats
from ...numerics.logspace import Signed
from .sites import Rates


def edges_of(count: int) -> Floats:
    return np.arange(-count, count + 1, 2) / count


def binned_rates(space: Interval, lifted: bool, count: int) -> Rates:
    edges = edges_of(count)
    log_p = space.log_sum(space.log_p, edges[:-1], edges[1:])
    through = _log_density(space, edges) + (0 if lifted else space.log_diffusivity + np.log(count / 2))
    drift = Signed(through[1:] - log_p, through[:-1] - log_p)
    return Rates(log_p, drift.gain, drift.loss, drift.log_abs, drift.sign)


def log_binned_switches(space: Interval, rates: Rates) -> Floats:
    """ln of the equilibrium means of γ+ and γ- in each bin: how far p falls and rises there, over P.

    A bin with an extremum has both. A bounce off a wall counts as a switch, as if p fell to 0 there.
    """
    edges = edges_of(rates.log_p.size)
    cuts = np.union1d(edges, space.potential.extrema)
    heights = np.pad(space.log_p(cuts), 1, constant_values=-np.inf)
    rises = Signed(heights[1:], heights[:-1])
    pieces = np.where([rises.sign < 0, rises.sign > 0], rises.log_abs, -np.inf)
    firsts = np.append(0, np.searchsorted(cuts, edges[1:-1]) + 1)
    return np.logaddexp.reduceat(pieces, firsts, axis=1) - rates.log_p


def _log_density(space: Interval, edges: Floats) -> Floats:
    """ln p at the inner edges; nothing flows through a wall."""
    return np.pad(space.log_p(edges[1:-1]), 1, constant_values=-np.inf)
