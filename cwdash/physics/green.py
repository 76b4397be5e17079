"""The Green function G(m, m₀) = ∫ dt [P_t(m | m₀) - P(m)], and its trace.

For a lifted process G is summed over the final copy and averaged over the initial one: half the paper's G^tot.
With the links split into those left of both points, right of both and between them,

    G / P(m) = Σ_left r F² + Σ_right r (1-F)² - Σ_between r F (1-F),

to which the lifted chain adds the covariance of δ_m/P and δ_m₀/P, weighted by the dwell d.
"""

import numpy as np

from .checks import Floats
from .line import Line, Points
from .logspace import Signed, log_sum
from .motion import Motion
from .passage import log_elsewhere


def green(motion: Motion[Line], x: Points, start: Points) -> Signed:
    line = motion.line
    low, high = np.minimum(x, start), np.maximum(x, start)
    outside = np.logaddexp(_log_left_part(motion, low), _log_left_part(motion.mirror, line.opposite(high)))
    total = Signed(outside, line.log_sum(lambda link: _log_crossing(motion, link), low, high))
    if motion.dwells:
        total = total.plus(_dwelling_part(motion, low, high))
    return Signed(total.gain + line.log_p(x), total.loss + line.log_p(x))


def log_equilibrium_time(motion: Motion[Line]) -> float:
    line = motion.line
    time = line.log_sum(lambda link: _log_crossing(motion, link), line.first, line.last)
    if motion.dwells:
        sites = np.arange(line.end)
        time = np.logaddexp(time, log_sum(motion.log_dwell(sites) + log_elsewhere(line, sites)))
    return float(time)


def log_kemeny(motion: Motion[Line]) -> float:
    """The ladder has twice as many modes as sites; those that m does not see add Σ d."""
    unseen = log_sum(motion.log_dwell(np.arange(motion.line.end))) if motion.dwells else -np.inf
    return float(np.logaddexp(log_equilibrium_time(motion), unseen))


def _log_crossing(motion: Motion[Line], link: Points) -> Floats:
    return motion.log_friction(link) + motion.line.log_load(link) + motion.line.log_above(link)


def _log_left_part(motion: Motion[Line], x: Points) -> Floats:
    line = motion.line
    return line.log_sum(lambda y: motion.log_friction(y) + line.log_load(y) + line.log_below(y), line.first, x)


def _dwelling_part(motion: Motion[Line], low: Points, high: Points) -> Signed:
    line = motion.line

    def log_weight(x: Points) -> Floats:
        return motion.log_dwell(x) + line.log_p(x)

    ranges = (line.first, low), (np.minimum(low + 1, high), high), (high + 1, line.end)
    others = np.logaddexp.reduce([line.log_sum(log_weight, *sites) for sites in ranges])
    at_low, at_high = (motion.log_dwell(x) + log_elsewhere(line, x) for x in (low, high))
    on_diagonal = np.logaddexp(others, at_low + log_elsewhere(line, low) - line.log_p(low))
    same = low == high
    return Signed(np.where(same, on_diagonal, others), np.where(same, -np.inf, np.logaddexp(at_low, at_high)))
