"""The relaxation rates of a row of resistors r between the weights P: all of them, for detailed balance.

They are the squared singular values of the bidiagonal matrix whose row x is (-√a_x, √b_{x+1}), where
a_x = 1/(r_x P_x) and b_{x+1} = 1/(r_x P_{x+1}). Bisection finds each to full relative accuracy, however small
(Demmel and Kahan, SIAM J. Sci. Stat. Comput. 11, 873). Their inverses add up to the trace Σ r F (1-F).
"""

import numpy as np
import scipy
from numpy.typing import NDArray

from ...models.lattice import Lattice
from ...numerics.arrays import Floats
from ...numerics.logspace import log_sum
from ..process import Process

SMALLEST_RATE = 1e-250
"""Below this, bisection meets its own guard against underflow."""
_LOG_NEGLIGIBLE = -50.0
_FEW_LINKS = 300
_MOST_WORK = 3e8  # links times rates


def log_gap(process: Process[Lattice]) -> float:
    """ln of the slowest rate. The trace sets the unit of time, so that nothing underflows."""
    space = process.space
    links = np.arange(space.last)
    log_resistance = process.log_resistance(links)
    log_times = log_resistance + space.log_below(links) + space.log_above(links)
    log_trace = log_sum(log_times)
    # Shorting a link changes 1/gap by no more than its term of the trace.
    kept = np.flatnonzero(log_times > log_trace + _LOG_NEGLIGIBLE)
    log_flow = log_trace - log_resistance[kept]
    log_weights = np.logaddexp.reduceat(space.log_weights, np.append(0, kept + 1))
    # A site that is left at once may as well be left a little later, at a rate that fits in a float.
    log_busiest = np.maximum(np.append(log_flow, -np.inf), np.append(-np.inf, log_flow))
    log_weights = np.maximum(log_weights, log_busiest + 3 * _LOG_NEGLIGIBLE)
    up, down = np.exp(log_flow - log_weights[:-1]), np.exp(log_flow - log_weights[1:])
    return float(np.log(_rates(up, down, 0, 1)[0]) - log_trace)


def later_rates(process: Process[Lattice], count: int) -> Floats:
    """The ``count`` slowest rates but the first."""
    space = process.space
    friction = np.exp(np.maximum(process.log_friction(np.arange(space.last)), _LOG_NEGLIGIBLE))
    return _rates(space.up[:-1] / friction, space.down[1:] / friction, 1, count) if count > 1 else np.empty(0)


def _rates(up: Floats, down: Floats, start: int, stop: int) -> Floats:
    """The rates [start:stop], given the two rates of each link.

    Cutting links can only raise them. So each result tells which links the next attempt needs.
    """
    kept = np.full(up.size, up.size <= _FEW_LINKS)
    low = high = float(np.min(up + down)) * 1e-6
    rates = None
    while True:
        needed = kept if kept.all() else kept | _within_reach(up, down, low, high)
        if rates is not None and np.array_equal(needed, kept):
            return rates
        if needed.sum() < stop:
            high *= 10
            continue
        if rates is None and stop - start > 1:  # one rate is enough for a first look
            high = _bisect(up, down, needed, stop - 1, stop)[0]
            needed = needed | _within_reach(up, down, low, high)
        kept = needed
        rates = _bisect(up, down, kept, start, stop)
        low, high = rates[0], rates[-1]


def _within_reach(up: Floats, down: Floats, low: float, high: float) -> NDArray[np.bool_]:
    """The links where a mode with a rate from ``low`` to ``high`` has not died out (Agmon's estimate)."""
    coupling = np.sqrt(down[:-1]) * np.sqrt(up[1:])
    potential = up + down - np.append(coupling, 0) - np.append(0, coupling)
    excess = np.maximum(potential - high - 1e-15 * (up + down), 0)
    with np.errstate(over="ignore"):
        steepness = np.minimum(excess[:-1], excess[1:]) / (2 * np.maximum(coupling, SMALLEST_RATE))
    distance = np.append(0, np.cumsum(np.arccosh(1 + np.minimum(steepness, 1e300))))
    from_left = distance - np.maximum.accumulate(np.where(excess == 0, distance, -np.inf))
    from_right = np.minimum.accumulate(np.where(excess == 0, distance, np.inf)[::-1])[::-1] - distance
    reach = (np.log(np.max(up + down)) - np.log(max(low, SMALLEST_RATE)) + 30) / 2
    near = np.minimum(from_left, from_right) < reach
    return near | np.append(near[1:], False) | np.append(False, near[:-1])


def _bisect(up: Floats, down: Floats, kept: NDArray[np.bool_], start: int, stop: int) -> Floats:
    """Singular values are the positive eigenvalues of a tridiagonal matrix with nothing on its diagonal."""
    links = np.flatnonzero(kept)
    if links.size * (stop - start) > _MOST_WORK:
        raise ValueError(f"count must be at most {int(_MOST_WORK / links.size)} for this model, not {stop}")
    entries = np.sqrt(np.column_stack([up[links], down[links]])).ravel()
    entries = np.insert(entries, 2 * np.flatnonzero(np.diff(links) > 1) + 2, 0.0)
    size = entries.size + 1
    wanted = (size - links.size + start, size - links.size + stop - 1)
    values = scipy.linalg.eigvalsh_tridiagonal(np.zeros(size), entries, "i", wanted, tol=1e-150, lapack_driver="stebz")
    return values**2
