"""Many positive integrands at once, on shared nodes, so that what they have in common is computed once."""

import numpy as np
from numpy.polynomial import chebyshev

from .arrays import Floats, Function
from .errors import AccuracyError
from .logspace import log
from .quadrature import inner_ends

_NODES = chebyshev.chebpts2(25)
_FIT = np.linalg.inv(chebyshev.chebvander(_NODES, 24))
_RULE = np.vstack([1 / (1 - np.arange(0, 25, 2) ** 2) @ _FIT[::2], _FIT[-2:]])  # Clenshaw-Curtis, and its error
_FRACTIONS = np.clip((_NODES + 1) / 2, 1e-13, 1 - 1e-13)[:, None]  # a jump may sit on an edge
_QUARTERS = np.linspace(0, 1, 5)[:, None]
_LOG_LOST = -100.0  # an exponential that underflows is slow
_SHARP = 8.0  # a peak of the logarithm that bends more than this between nodes may hide its true height
_MOST_ROUNDS, _MOST_ADDED = 100, 20_000


def log_integrals(log_f: Function, edges: Floats, tolerance: float) -> Floats:
    """ln of the integrals from the first edge to the last. ``log_f`` adds a first axis, with a row for each."""
    inner = inner_ends(edges[0], edges[-1])
    left, right = edges[:-1], edges[1:]
    pieces = _log_values_and_errors(log_f, left, right, inner)
    for _ in range(_MOST_ROUNDS):
        totals = np.logaddexp.reduce(pieces[0], axis=1)
        excess = np.where(pieces[1] > np.log(tolerance) + totals[:, None], pieces[1], -np.inf)
        rough = (excess > -np.inf).any(axis=0) & (right - left > 16 * np.spacing(np.maximum(-left, right)))
        if not rough.any() or left.size > edges.size + _MOST_ADDED:
            break
        cuts = left[rough] + (right - left)[rough] * _QUARTERS
        cuts[-1] = right[rough]
        starts, stops = cuts[:-1].ravel(), cuts[1:].ravel()
        left, right = np.append(left[~rough], starts), np.append(right[~rough], stops)
        pieces = np.concatenate([pieces[..., ~rough], _log_values_and_errors(log_f, starts, stops, inner)], axis=2)
    if (np.logaddexp.reduce(excess, axis=1) > totals + np.log(200 * tolerance)).any():
        raise AccuracyError("an integral did not converge: its integrand is too rough, or too close to diverging")
    return np.asarray(totals)


def _log_values_and_errors(log_f: Function, left: Floats, right: Floats, inner: tuple[float, float]) -> Floats:
    x = left + (right - left) * _FRACTIONS
    logs = log_f(x.clip(np.nextafter(left, right), np.nextafter(right, left)).clip(*inner))
    peak = logs.max(axis=1, keepdims=True)
    with np.errstate(invalid="ignore"):  # where an integrand is 0
        sums = np.abs(_RULE @ np.exp(np.fmax(logs - peak, _LOG_LOST)))
        rises = logs[:, 1:] - logs[:, :-1]
        row, node, piece = np.nonzero((rises[:, :-1] > 0) & (rises[:, 1:] <= 0))
    bends = rises[row, node, piece] - rises[row, node + 1, piece]
    pieces = log([sums[:, 0], sums[:, 1] + sums[:, 2]]) + peak[:, 0]
    hidden = np.where((bends > _SHARP) & (bends < np.inf), logs[row, node + 1, piece] + bends, -np.inf)
    np.maximum.at(pieces[1], (row, piece), hidden)
    return pieces + log(right - left)
