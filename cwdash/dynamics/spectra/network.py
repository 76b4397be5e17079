"""The relaxation rates of a row of weights P that are joined by resistors r.

They are the squared singular values of the bidiagonal matrix whose row x is (-√a_x, √b_{x+1}), where
a_x = 1/(r_x P_x) and b_{x+1} = 1/(r_x P_{x+1}). Bisection finds each to full relative accuracy, however small
(Demmel and Kahan, SIAM J. Sci. Stat. Comput. 11, 873). Their inverses add up to the trace Σ r F (1-F).
"""

from functools import partial

import numpy as np
import scipy

from ...numerics.arrays import EPSILON, Floats
from ...numerics.errors import AccuracyError
from ...numerics.logspace import log, log_running_sums, log_sum

_LOG_NEGLIGIBLE = -50.0
_LOG_FASTEST, _LOG_SLOWEST = 230.0, -640.0  # the range in which bisection does not meet its guard against underflow
_LOG_ZERO = -745.0
_MOST_WORK = 3e8  # links times rates
_FEW_LINKS, _MOST_STEPS, _SLACK = 100, 12, 2e-10


def log_gap(log_weights: Floats, log_resistances: Floats) -> float:
    """ln of the slowest rate. The trace sets the unit of time, so that nothing underflows."""
    log_below, log_above = log_running_sums(log_weights), log_running_sums(log_weights[::-1])[::-1]
    log_times = log_resistances + (log_below + log_above)[1:-1] - log_below[-1]
    log_trace = log_sum(log_times)
    # Shorting a link changes 1/gap by no more than its term of the trace.
    kept = np.flatnonzero(log_times > log_trace + _LOG_NEGLIGIBLE)
    if kept.size == 1:
        return -log_trace
    log_flow = log_trace - log_resistances[kept]
    log_weights = np.logaddexp.reduceat(log_weights, np.append(0, kept + 1))
    # A site that is left at once may as well be left a little later, at a rate that fits in a float.
    log_busiest = np.maximum(np.append(log_flow, -np.inf), np.append(-np.inf, log_flow))
    log_weights = np.maximum(log_weights, log_busiest + 3 * _LOG_NEGLIGIBLE)
    return float(np.log(rates(log_flow - log_weights[:-1], log_flow - log_weights[1:], 0, 1)[0]) - log_trace)


def rates(log_up: Floats, log_down: Floats, start: int, stop: int) -> Floats:
    """The rates [start:stop], given ln a and ln b of each link. One that is too small for a float is 0."""
    if log_up.size * (stop - start) > _MOST_WORK:
        raise ValueError(f"count must be at most {int(_MOST_WORK / log_up.size)} for this model, not {stop}")
    logs = np.array([log_up, log_down]).T.ravel()
    log_largest = logs.max()
    # Singular values are the positive eigenvalues of a tridiagonal matrix with nothing on its diagonal.
    roots, unit = np.exp((logs - log_largest) / 2), np.exp(_LOG_FASTEST / 2)
    bisect, first = partial(scipy.linalg.lapack.dstebz, np.zeros(logs.size + 1), roots * unit), log_up.size + 2 + start
    # The slowest alone is quicker had by iteration, with one count to show that nothing lies below it.
    bound = _least_singular_value(roots) * unit if stop == 1 and log_up.size > _FEW_LINKS else 0.0
    if bound > 1 and not bisect(1, 1e-160, bound * (1 - _SLACK / 2), 0, 0, np.inf, "E")[0]:
        found, values = 1, np.array([bound])
    else:
        found, values, *_ = bisect(3, 0, 0, first, first + stop - start - 1, 1e-160, "E")
    log_values = 2 * log(np.maximum(values[:found], 0) / unit) + log_largest
    log_floor = _LOG_SLOWEST - _LOG_FASTEST + log_largest
    if found != stop - start or (log_floor > _LOG_ZERO and log_values[0] < log_floor):
        raise AccuracyError("they span more orders of magnitude than a float")
    return np.exp(log_values)


def _least_singular_value(roots: Floats) -> float:
    """A close upper bound, by Noda's inverse iteration on the links (Numer. Math. 17, 382); or 0.

    The quotient is a sum of squares, so that the rounding of the iteration enters it only to second order.
    """
    left, right = roots[::2].copy(), roots[1::2].copy()
    diagonal, beside = left * left + right * right, -left[1:] * right[:-1]
    mode, shift, quotient = np.ones(left.size), -8 * EPSILON, np.inf
    for _ in range(_MOST_STEPS):
        *_, solved, failed = scipy.linalg.lapack.dptsv(diagonal - shift, beside, mode)
        if failed:
            break
        shift += (mode / solved).min() - 8 * EPSILON  # Collatz and Wielandt's lower bound
        mode = solved / solved.max() + 1e-100
        flows = np.concatenate([left * mode, [0]])
        flows[1:] -= right * mode
        last, quotient = quotient, flows.dot(flows) / mode.dot(mode)
        if last - quotient < 1e-7 * quotient:
            return float(np.sqrt(quotient))
    return 0.0
