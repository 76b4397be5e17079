"""The lifted chain's Level-2 cost: that of the cheapest stationary flows which show the histogram ρ.

They split ρ evenly between the copies, and run each site's step up, step down and switch at e^x, e^y and e^z
times their natural rates, for

    I₂ = Σ (ρ/2) [a ℓ(x) + b ℓ(y) + |a - b| ℓ(z)].

By duality the three come from one potential u, with s the sign of a - b:

    x_i = u_{i+1} - u_i - δ_i/2        y_i = u_i - u_{i-1} + δ_{i-1}/2        z_i = 2 s_i u_i.

Stationarity asks that a e^x - b e^y = (a - b) e^z on each site. Divided by max(a, b) and taken in logarithms,
this holds no probability, so a site of weight exp(-1000) is solved as accurately as any other, and its
Jacobian is tridiagonal and diagonally dominant. Newton's method solves it; the first step from u = 0 gives
the quadratic cost.
"""

import numpy as np
import scipy
from numpy.typing import NDArray

from ...numerics.arrays import Floats
from ...numerics.errors import AccuracyError
from ...numerics.logspace import LOG_2, Indices, log
from .poisson import log_surprise
from .sites import Histogram, Rates, log_link_costs, padded
from .taut_string import string_offsets

Mask = NDArray[np.bool_]

_NEGLIGIBLE = 100.0  # sites are dropped whose part in the cost is below exp(-100)
_TOLERANCE = 1e-9
_MOST_STEPS = 400
_SMALLEST = 1e-300  # below this a decaying u stalls among the subnormal numbers


def log_site_costs(rates: Rates, histogram: Histogram, quadratic: bool) -> Floats:
    """ln of each site's term in the cost."""
    shares = rates.log_p if quadratic else histogram.log_shares
    carries = _can_carry_flow(rates.heading, shares)
    moving = carries[:-1] | carries[1:]
    costs = np.where(moving, -np.inf, rates.log_speed + shares)  # the price of standing still
    sources = np.append(log_link_costs(rates, histogram, quadratic), -np.inf)
    potential = np.zeros(shares.size) if quadratic else _first_guess(rates, shares, carries, sources)
    sites = np.flatnonzero(moving & _within_reach(rates, sources))
    if sites.size == 0:
        return costs

    rises, falls = padded(np.diff(potential), 0), padded(histogram.falls, 0)
    up, down = (
        np.where(carries[links], rises[links] + sign * falls[links] / 2, 0 if quadratic else -np.inf)
        for links, sign in ((sites + 1, -1), (sites, 1))
    )
    ladder = Ladder(rates, sites, up, down, potential[sites])
    tilts = ladder.solve_linear() if quadratic else ladder.solve()
    tilts[np.abs(tilts) < _SMALLEST] = 0
    terms = 2 * log(np.abs(tilts)) - LOG_2 if quadratic else log_surprise(tilts)
    terms += [rates.log_up[sites], rates.log_down[sites], rates.log_switch[sites]]
    costs[sites] = np.logaddexp.reduce(terms) + shares[sites] - LOG_2
    return costs


class Ladder:
    """The equations of stationarity on some of the sites; on the others, u stays as it is."""

    def __init__(self, rates: Rates, sites: Indices, up: Floats, down: Floats, potential: Floats) -> None:
        self.heading = np.where(rates.heading[sites] < 0, -1.0, 1.0)
        self.rightwards = self.heading > 0
        self.joined = (np.diff(sites) == 1).astype(float)
        log_up, log_down = rates.log_up[sites], rates.log_down[sites]
        self.log_pass = -np.abs(log_up - log_down)
        self.log_turn = rates.log_switch[sites] - np.maximum(log_up, log_down)
        self.passes, self.turns = np.exp(self.log_pass), np.exp(self.log_turn)
        # u can reach N², so its differences are carried along and never taken from it afresh.
        self.fast, self.slow = self._by_speed(up, down)
        self.switch = 2 * self.heading * potential

    def solve_linear(self) -> Floats:
        self._step(self.fast - self.passes * self.slow, self.turns)
        return self._tilts()

    def solve(self) -> Floats:
        for _ in range(_MOST_STEPS):
            if self._step(*self._imbalance()) < _TOLERANCE:
                return self._tilts()
        raise AccuracyError(f"the cheapest flows of the lifted chain were not found in {_MOST_STEPS} steps")

    def _imbalance(self) -> tuple[Floats, Floats]:
        """ln of the faster step's flow over the other two together, and the switch's share of those two."""
        passing, turning = self.log_pass + self.slow, self.log_turn + self.switch
        odds = np.exp(-np.abs(passing - turning))
        both = np.maximum(passing, turning) + np.log1p(odds)
        # Near equilibrium that sum has only absolute accuracy.
        near = np.maximum(np.abs(self.slow), np.abs(self.switch)) < 1
        gains = self.passes * np.expm1(self.slow, where=near, out=np.zeros(near.size))
        gains += self.turns * np.expm1(self.switch, where=near, out=np.zeros(near.size))
        np.log1p(gains, where=near, out=both)
        return self.fast - both, np.where(turning > passing, 1, odds) / (1 + odds)

    def _step(self, imbalance: Floats, turning: Floats) -> float:
        """Move u by Newton's step, and return its size."""
        right, left = self._by_speed(np.ones(turning.size), 1 - turning)
        diagonal, push = 2 + turning, self.heading * imbalance
        if push.size == 1:
            step = push / diagonal
        else:
            bands = -left[1:] * self.joined, diagonal, -right[:-1] * self.joined
            step = scipy.linalg.lapack.dgtsv(*bands, push)[3]
        up, down = -step, step.copy()
        up[:-1] += step[1:] * self.joined
        down[1:] -= step[:-1] * self.joined
        fast, slow = self._by_speed(up, down)
        self.fast += fast
        self.slow += slow
        self.switch += 2 * self.heading * step
        return float((np.abs(step) / (1 + np.abs(self.switch))).max())

    def _by_speed(self, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        """From (up, down) to (faster, slower), or back."""
        return np.where(self.rightwards, first, second), np.where(self.rightwards, second, first)

    def _tilts(self) -> Floats:
        return np.array([*self._by_speed(self.fast, self.slow), self.switch])


def _can_carry_flow(heading: Floats, log_shares: Floats) -> Mask:
    """For each link, and one beyond each wall: whether a loop of occupied sites runs through it."""
    empty = log_shares == -np.inf
    if not empty.any():
        return np.concatenate([[False], ~empty[1:], [False]])

    def turn_comes_first(turns: Mask, gaps: Mask) -> Mask:
        place = np.arange(1, gaps.size + 1)
        return np.maximum.accumulate(place * turns) > np.maximum.accumulate(place * gaps)

    on_left = turn_comes_first(heading > 0, empty)
    on_right = turn_comes_first(heading[::-1] < 0, empty[::-1])[::-1]
    return np.pad(on_left[:-1] & on_right[1:], 1)


def _first_guess(rates: Rates, log_shares: Floats, carries: Mask, sources: Floats) -> Floats:
    """u to leading order in N, where it is large. Such sites are added to ``sources``.

    The flow through the links can only grow where a > b and shrink where a < b. Where ρ asks otherwise, the
    flow is level over a long stretch, whose ends Newton's method would move by only a few sites at each step.
    """
    wanted = ((rates.log_up + log_shares)[:-1] + (rates.log_down + log_shares)[1:]) / 2
    potential = np.zeros(log_shares.size)
    ends = np.flatnonzero(carries[:-1] != carries[1:])
    for first, last in ends.reshape(-1, 2):
        potential[first : last + 1] = string_offsets(wanted[first:last], rates.heading[first : last + 1])
    potential[np.abs(potential) < 1] = 0  # a start from exactly 0 keeps the relative accuracy of a tiny u
    level = np.flatnonzero(potential[:-1] != 0)
    flows = wanted[level] + np.maximum(potential[level + 1] - potential[level], 0)
    sources[level] = np.maximum(sources[level], flows)
    return potential


def _within_reach(rates: Rates, sources: Floats) -> Mask:
    """The sites that matter. The largest source is a lower bound of the cost, to a factor of order 1."""
    from_left = np.maximum.accumulate(sources + rates.distance) - rates.distance
    from_right = np.maximum.accumulate((sources - rates.distance)[::-1])[::-1] + rates.distance
    return np.maximum(from_left, from_right) > sources.max() - _NEGLIGIBLE
