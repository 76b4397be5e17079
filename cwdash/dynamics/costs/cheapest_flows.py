"""The lifted chain's Level-2 cost: that of the cheapest stationary flows which show the histogram ρ.

They split ρ evenly between the copies, and by duality run every move at a multiple of its natural rate that comes
from one potential u:

    I₂ = Σ (ρ/2) [a ℓ(x) + b ℓ(y) + Γ+ ℓ(-2u) + Γ- ℓ(2u)],

    x_i = u_{i+1} - u_i - δ_i/2,        y_i = u_i - u_{i-1} + δ_{i-1}/2.

Stationarity asks that a e^x + Γ+ e^(-2u) = b e^y + Γ- e^(2u) on each site. In logarithms this holds no probability,
so a site of weight exp(-1000) is solved as accurately as any other, and its Jacobian is tridiagonal and diagonally
dominant. Newton's method solves it, for several histograms at once by laying their chains end to end.
"""

import numpy as np
import scipy

from ...numerics.arrays import Flags, Floats
from ...numerics.blocks import blockwise
from ...numerics.errors import AccuracyError
from ...numerics.logspace import LOG_2, Indices, log, log_add
from .histograms import Histograms, log_link_costs, log_row_sums
from .poisson import log_poisson_cost
from .rates import Rates
from .taut_string import string_offsets

_NEGLIGIBLE = 100.0  # sites are dropped whose part in the cost is below exp(-100)
_NEGLIGIBLE_IN_A_SUM = 36.0  # of several histograms only the totals are wanted
_TOLERANCE = 3e-6  # of the last step, which leaves an error of about its square
_MOST_STEPS = 400
_SMALLEST = 1e-300  # below this a decaying u stalls among the subnormal numbers
_COPIES, _AROUND = np.array([[-2.0], [2.0]]), np.array([[1], [0], [-1]])


def log_site_costs(rates: Rates, histograms: Histograms) -> Floats:
    """ln of each site's term in the cost, with a row for each histogram."""
    shares, log_speed = histograms.log_shares, rates.log_speed
    carries = _can_carry_flow(rates, shares)
    moving = carries[:, :-1] | carries[:, 1:]
    sources = np.pad(log_link_costs(rates, histograms), ((0, 0), (0, 1)), constant_values=-np.inf)
    depth = _NEGLIGIBLE if len(shares) == 1 else _NEGLIGIBLE_IN_A_SUM
    least = sources.max(axis=1, keepdims=True) - depth  # the lifted cost is at least half a link's
    potential = _first_guess(rates, shares, carries, sources)
    row, site = _within_reach(rates.distance, sources, least, moving)
    costs = np.full(shares.shape, -np.inf)
    if not moving.all():  # the walker stays on its site, and switches there as cheaply as it can
        idle = 2 * log(np.abs(np.subtract(*np.exp(rates.log_switches / 2))))
        costs = np.where(moving, -np.inf, np.logaddexp.reduce([*rates.log_steps, idle]) + shares - LOG_2)
    if site.size == 0:
        return costs

    links, around = row * carries.shape[1] + site + _AROUND[:2], (site + _AROUND).clip(0, log_speed.size - 1)
    # A refresh makes a turn against the slope possible, which bounds u.
    plus, minus = (rates.log_switches.take(around, 1) - log_speed[around]) / 2
    guess = potential.take(row * log_speed.size + around).clip(plus, -minus)
    halves = histograms.falls.take(row * (log_speed.size - 1) + around[1:], mode="clip") / 2
    steps = np.where(carries.take(links), guess[:2] - guess[1:] + _COPIES / 2 * halves, -np.inf)
    switches, sizes = _COPIES * guess[1], np.minimum(np.abs(histograms.falls).max(axis=1) / 2, 1) + _SMALLEST
    natural = np.concatenate([rates.log_steps.take(site, 1), rates.log_switches.take(site, 1)])
    _balance(natural - log_speed[site], tilts := np.concatenate([steps, switches]), links[1], sizes[row])
    costs[row, site] = blockwise(_log_site_cost, natural, tilts) + shares[row, site] - LOG_2
    return costs


def _log_site_cost(natural: Floats, tilts: Floats) -> Floats:
    return log_row_sums((natural + log_poisson_cost(tilts * (np.abs(tilts) >= _SMALLEST))).T)


def _balance(log_chances: Floats, tilts: Floats, places: Indices, sizes: Floats) -> None:
    """Newton's method on the rows x, y, -2u and 2u, in place. As u can reach N², x and y are never taken from it."""
    joined, chances = (places[1:] - places[:-1] == 1).astype(float), np.exp(log_chances)
    for _ in range(_MOST_STEPS):
        excess, forward, back = blockwise(_linearized, log_chances, chances, tilts)
        bands = -back[1:] * joined, 4 - forward - back, -forward[:-1] * joined
        change = scipy.linalg.lapack.dgtsv(*bands, excess, True, True, True)[3] if joined.size else excess / bands[1]
        tilts[0] += np.concatenate([change[1:] * joined, [0]]) - change
        tilts[1] += change - np.concatenate([[0], change[:-1] * joined])
        tilts[2] -= 2 * change
        np.negative(tilts[2], out=tilts[3])
        if (np.abs(change) <= _TOLERANCE * (sizes + 1e-3 * np.abs(tilts[2]))).all():
            return
    raise AccuracyError(f"the cheapest flows of the lifted chain were not found in {_MOST_STEPS} steps")


def _linearized(log_chances: Floats, chances: Floats, tilts: Floats) -> Floats:
    """ln of the ratio of the two copies' outflows, and the share of each that steps onward."""
    with np.errstate(all="ignore"):  # far from equilibrium, where the logarithms below take over
        each = chances * np.expm1(tilts)
        gains = each[:2] + each[2:]
        outflows, onward = np.log1p(gains), (chances[:2] + each[:2]) / (1 + gains)
    if np.count_nonzero(far := ~((gains > -0.5) & (gains < 1e100))):
        stepped, turned = log_chances[:2][far] + tilts[:2][far], log_chances[2:][far] + tilts[2:][far]
        outflows[far] = total = log_add(stepped, turned)
        onward[far] = np.exp(stepped - total)
    return np.array([outflows[0] - outflows[1], *onward])


def _can_carry_flow(rates: Rates, log_shares: Floats) -> Flags:
    """For each link, and one beyond each wall: whether a loop of occupied sites runs through it."""
    empty, can_turn = log_shares == -np.inf, rates.log_switches > -np.inf
    carries = np.zeros((len(empty), empty.shape[1] + 1), dtype=bool)

    def turn_comes_first(turns: Flags, gaps: Flags) -> Flags:
        place = np.arange(1, turns.size + 1)
        return np.maximum.accumulate(place * turns) > np.maximum.accumulate(place * gaps, axis=1)

    carries[:, 1:-1] = not empty.any() or (
        turn_comes_first(can_turn[1], empty)[:, :-1] & turn_comes_first(can_turn[0, ::-1], empty[:, ::-1])[:, -2::-1]
    )
    return carries


def _first_guess(rates: Rates, log_shares: Floats, carries: Flags, sources: Floats) -> Floats:
    """u with no refresh and to leading order in N, where it is large. Such sites are added to ``sources``.

    The flow through the links can only grow where a > b and shrink where a < b. Where ρ asks otherwise, the
    flow is level over a long stretch, whose ends Newton's method would move by only a few sites at each step.
    """
    wanted = (rates.log_steps[0, :-1] + rates.log_steps[1, 1:] + log_shares[:, :-1] + log_shares[:, 1:]) / 2
    potential = np.zeros(log_shares.shape)
    rows, ends = np.nonzero(carries[:, :-1] != carries[:, 1:])
    for row, first, last in zip(rows[::2].tolist(), ends[::2].tolist(), ends[1::2].tolist(), strict=True):
        potential[row, first : last + 1] = string_offsets(wanted[row, first:last], rates.heading[first : last + 1])
    potential[np.abs(potential) < 1] = 0  # a start from exactly 0 keeps the relative accuracy of a tiny u
    if (level := potential[:, :-1] != 0).any():
        flows = wanted + np.maximum(np.diff(potential), 0)
        np.maximum(sources[:, :-1], flows, out=sources[:, :-1], where=level)
    return potential


def _within_reach(distance: Floats, sources: Floats, least: Floats, moving: Flags) -> tuple[Indices, Indices]:
    """The rows and the sites to which a source carries more than the ``least``."""
    strong = np.flatnonzero((sources > least).any(axis=0))
    if not strong.size:
        return strong, strong
    sources = sources - np.maximum(least, -1e300)
    furthest = sources.max()
    near = slice(*distance.searchsorted(distance[strong[[0, -1]]] + [-furthest, furthest]))
    distance, sources = distance[near], sources[:, near]
    from_left = np.maximum.accumulate(sources + distance, axis=1) > distance
    from_right = np.maximum.accumulate((sources - distance)[:, ::-1], axis=1)[:, ::-1] > -distance
    row, site = np.nonzero(moving[:, near] & (from_left | from_right))
    return row, site + near.start
