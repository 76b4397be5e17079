"""Adaptive integration and interpolation of functions that are known through their logarithms.

Across one interval exp(-N V) may fall by a factor of exp(10⁶). Such an interval is first trimmed to the end that
matters, so the work does not grow with N. Many intervals are treated at once, which SciPy's routines do far
too slowly for a slider.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from .checks import AccuracyError, Floats
from .logspace import Signed, log

Function = Callable[[Floats], Floats]

_NODES, _WEIGHTS = legendre.leggauss(24)
_FRACTIONS = np.concatenate([[0], (_NODES + 1) / 2, [1]])
# The last Legendre coefficients bound the error at a kink; for a smooth function the error is about their square.
_TAIL = legendre.legvander(_NODES, 23)[:, -2:] * _WEIGHTS[:, None] * 23
_NEGLIGIBLE = 34.0  # exp(-34) is lost in rounding
_MOST_PIECES = 128
_MOST_ROUNDS = 60


class Integrals(NamedTuple):
    value: Signed
    log_excess_error: Floats
    """ln of the error that refining could not remove, -inf where the tolerance was met."""


def integrate(log_f: Function, edges: Floats, tolerance: float, factor: Function | None = None) -> Integrals:
    """The integral of factor · exp(log_f) between each two neighbouring edges.

    Every narrow peak of the integrand must lie at an edge. It is never evaluated outside the first and last.
    """
    count = edges.size - 1
    gain, loss, excess = np.full((3, count), -np.inf)
    owner, left, right = np.arange(count), edges[:-1], edges[1:]
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        if owner.size == 0:
            break
        width = right - left
        x = left[:, None] + width[:, None] * _FRACTIONS[1:-1]
        logs, signs = log_f(x), 1.0
        if factor is not None:
            factors = factor(x)
            logs, signs = logs + log(np.abs(factors)), np.sign(factors)
        peak = logs.max(axis=1)
        relative = logs - np.where(np.isfinite(peak), peak, 0.0)[:, None]
        values, log_scale = signs * np.exp(relative), peak + log(width / 2)
        pieces = Signed.of(values @ _WEIGHTS, log_scale)
        log_error = log(np.abs(values @ _TAIL).sum(axis=1)) + log_scale

        whole = np.logaddexp(gain, loss)
        np.logaddexp.at(whole, owner, log(np.abs(values) @ _WEIGHTS) + log_scale)
        # A piece that the nodes do not resolve may hide most of its weight between the outermost node and its end.
        steepness = np.abs(np.diff(np.maximum(relative[:, [0, 1, -2, -1]], -1e300), axis=1)[:, ::2]).max(
            axis=1
        )
        hidden = np.where(np.isfinite(logs).all(axis=1), steepness / 4, 0.0)
        done = log_error + hidden <= np.log(tolerance) + whole[owner]
        stuck = ~done & (
            (np.bincount(owner)[owner] > _MOST_PIECES)
            | (width <= 4 * np.spacing(np.maximum(np.abs(left), np.abs(right))))
            | (rounds_left == 0)
        )
        np.logaddexp.at(excess, owner[stuck], log_error[stuck])
        done |= stuck
        np.logaddexp.at(gain, owner[done], pieces.gain[done])
        np.logaddexp.at(loss, owner[done], pieces.loss[done])
        owner = np.repeat(owner[~done], 2)
        left, right = _trim_and_halve(left[~done], right[~done], relative[~done])
    return Integrals(Signed(gain, loss), excess)


def _trim_and_halve(left: Floats, right: Floats, relative: Floats) -> tuple[Floats, Floats]:
    matters = relative > -_NEGLIGIBLE
    before, after = matters.argmax(axis=1), matters[:, ::-1].argmax(axis=1)
    width = right - left
    left, right = left + width * _FRACTIONS[before], right - width * _FRACTIONS[after]
    middle = (left + right) / 2
    return np.column_stack([left, middle]).ravel(), np.column_stack([middle, right]).ravel()


_FIT_NODES = chebyshev.chebpts1(20)
_FIT = np.linalg.inv(chebyshev.chebvander(_FIT_NODES, 19))
_NARROWEST = 1e-12


class Interpolant:
    """A piecewise Chebyshev fit of a costly function, to an absolute tolerance."""

    def __init__(self, function: Function, edges: Floats, tolerance: float) -> None:
        starts, fits = [], []
        left, right = edges[:-1], edges[1:]
        while left.size:
            if left.size > 100 * edges.size:
                raise AccuracyError(f"a function could not be interpolated to {tolerance:.0e}")
            width = right - left
            fit = function(left[:, None] + width[:, None] * (_FIT_NODES + 1) / 2) @ _FIT.T
            done = (np.abs(fit[:, -3:]).max(axis=1) <= tolerance) | (width < 4 * _NARROWEST)
            starts.append(left[done])
            fits.append(fit[done])
            quarters = np.linspace(left[~done], right[~done], 5, axis=1)
            left, right = quarters[:, :-1].ravel(), quarters[:, 1:].ravel()
        order = np.argsort(np.concatenate(starts))
        self._edges = np.append(np.concatenate(starts)[order], edges[-1])
        self._coefficients = np.ascontiguousarray(np.concatenate(fits)[order].T)

    def __call__(self, x: Floats) -> Floats:
        piece = np.searchsorted(self._edges[1:-1], x)
        left, right = self._edges[piece], self._edges[piece + 1]
        within = ((x - left) - (right - x)) / (right - left)
        return chebyshev.chebval(within, self._coefficients.take(piece, axis=1), tensor=False)
