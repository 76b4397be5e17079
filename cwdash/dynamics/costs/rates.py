"""The rates that price a histogram: a chain's own, or those of a continuum process seen through equal bins.

With P the exact weight of a bin of width Δ and p the density at one of its edges, the process leaves through that
edge at the rate D p/(Δ P) if it diffuses and p/P if it runs. The equilibrium then costs nothing in any bins.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ...models.interval import Interval
from ...models.lattice import Lattice
from ...numerics.arrays import Floats
from ...numerics.logspace import Signed, log, log_add
from ..process import Process


@dataclass(frozen=True)
class Rates:
    """For each site or bin: ln P, the steps' ln a and ln b, the switches' ln Γ+ and ln Γ-, and the sign of a - b."""

    log_p: Floats
    log_steps: Floats
    log_switches: Floats
    heading: Floats

    @cached_property
    def log_speed(self) -> Floats:
        """ln R, the rate at which a lifted walker leaves a state."""
        return log_add(self.log_steps[0], self.log_switches[0])

    @cached_property
    def distance(self) -> Floats:
        """Σ √(Γ/R) from the wall. A disturbance of the lifted flows fades at least as exp(-distance)."""
        return np.cumsum(np.exp((self.log_switches.max(axis=0) - self.log_speed) / 2))

    @classmethod
    def on_sites(cls, process: Process[Lattice]) -> Self:
        sites = process.space
        switches = log(process.switching_rates(np.arange(sites.end))) if process.lifted else np.empty((0, sites.end))
        return cls(sites.log_weights, log([sites.up, sites.down]), switches, np.sign(sites.drift))

    @classmethod
    def in_bins(cls, process: Process[Interval], count: int, log_velocity: float = 0.0) -> Self:
        """The mean γ± of a bin is λ, plus how far p falls or rises there over P. Beyond a wall, p counts as 0."""
        space, edges = process.space, bin_edges(process.space, count)
        log_p = space.log_sum(space.log_p, edges[:-1], edges[1:])
        through = np.pad(space.log_p(edges[1:-1]) + log_velocity, 1, constant_values=-np.inf)
        steps = np.array([through[1:], through[:-1]]) - log_p
        cuts = np.union1d(edges, space.potential.extrema)
        heights = np.pad(space.log_p(cuts), 1, constant_values=-np.inf)
        rises = Signed(heights[1:], heights[:-1])
        pieces = np.where([rises.sign < 0, rises.sign > 0], rises.log_abs, -np.inf)
        turns = np.logaddexp.reduceat(pieces, np.append(0, cuts.searchsorted(edges[1:-1]) + 1), axis=1) - log_p
        switches = np.logaddexp(turns, log(process.refresh))[: 2 * process.lifted]
        return cls(log_p, steps, switches, Signed(*steps).sign)


def bin_edges(space: Interval, count: int) -> Floats:
    inner = (space.first + space.last) / 2 + space.potential.length / 2 * (np.arange(2 - count, count, 2) / count)
    return np.concatenate([[space.first], inner, [space.last]])
