"""The Green function G(m, m₀) = ∫ dt [P_t(m | m₀) - P(m)], and its trace.

For a lifted process G is summed over the final copy and averaged over the initial one: half the paper's G^tot.
With the links split into those left of both points, right of both and between them,

    G / P(m) = Σ_left r F² + Σ_right r (1-F)² - Σ_between r F (1-F),

to which the lifted chain adds the covariance of δ_m/P and δ_m₀/P, weighted by the dwell d.
"""

from functools import reduce

import numpy as np

from ...models.state_space import Points, StateSpace
from ...numerics.arrays import Floats
from ...numerics.logspace import Signed, log_add, log_sum
from ..process import Process


def green(process: Process[StateSpace], x: Points, start: Points) -> Signed:
    space = process.space
    low, high = np.minimum(x, start), np.maximum(x, start)
    outside = log_add(_log_left_part(process, low), _log_left_part(process.mirror, space.opposite(high)))
    total = Signed(outside, space.log_sum(lambda link: _log_crossing(process, link), low, high))
    if process.dwells:
        total = total.plus(_dwelling_part(process, x, start))
    return Signed(total.gain + space.log_p(x), total.loss + space.log_p(x))


def log_equilibrium_time(process: Process[StateSpace]) -> float:
    space = process.space
    time = space.log_sum(lambda link: _log_crossing(process, link), space.first, space.last)
    if process.dwells:
        sites = np.arange(space.end)
        time = np.logaddexp(time, log_sum(process.log_dwell(sites) + space.log_elsewhere(sites)))
    return float(time)


def log_kemeny(process: Process[StateSpace]) -> float:
    """The ladder has twice as many modes as sites; those that m does not see add Σ d."""
    seen = log_equilibrium_time(process)
    return (
        float(np.logaddexp(seen, log_sum(process.log_dwell(np.arange(process.space.end))))) if process.dwells else seen
    )


def _log_crossing(process: Process[StateSpace], link: Points) -> Floats:
    return process.space.log_load(link) + process.space.log_above(link) + process.log_friction(link)


def _log_left_part(process: Process[StateSpace], x: Points) -> Floats:
    space = process.space
    return space.log_sum(lambda y: space.log_load(y) + space.log_below(y) + process.log_friction(y), space.first, x)


def _dwelling_part(process: Process[StateSpace], x: Points, start: Points) -> Signed:
    space, low, high = process.space, np.minimum(x, start), np.maximum(x, start)

    def log_weight(y: Points) -> Floats:
        return process.log_dwell(y) + space.log_p(y)

    ranges = (space.first, low), (np.minimum(low + 1, high), high), (high + 1, space.end)
    others = reduce(log_add, (space.log_sum(log_weight, *sites) for sites in ranges))
    at_x, at_start = (process.log_dwell(each) + space.log_elsewhere(each) for each in (x, start))
    on_diagonal = log_add(others, at_x + space.log_elsewhere(x) - space.log_p(x))
    same = low == high
    return Signed(np.where(same, on_diagonal, others), np.where(same, -np.inf, log_add(at_x, at_start)))
