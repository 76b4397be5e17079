"""Adaptive integration of functions that are known through their logarithms.

Across one interval an integrand may fall by a factor of exp(10⁶). Such an interval is first trimmed to the end that
matters, so the work does not grow with the fall. Many intervals are treated at once, which SciPy's routines do far
too slowly for a slider.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from .arrays import EPSILON, Flags, Floats, Function
from .logspace import Signed, log

REFUSE_ABOVE = 1e-6
"""The relative error past which an integral is not given."""


def _gauss_rule(order: int) -> tuple[Floats, Floats, Floats]:
    """Nodes on [0, 1] with both ends, their weights, and four linear measures of the error.

    The last two Legendre coefficients bound the error at a kink; for a smooth function it is about their square.
    The misfit at each end reveals a jump or a steep rise beyond the outermost node.
    """
    nodes, weights = legendre.leggauss(order)
    to_coefficients = np.linalg.inv(legendre.legvander(nodes, order - 1))
    misfit = np.column_stack([[-1, 0], legendre.legvander([-1, 1], order - 1) @ to_coefficients, [0, -1]])
    errors = np.vstack([np.pad(to_coefficients[-2:], ((0, 0), (1, 1))), misfit * (1 + nodes[0]) / 2])
    return np.concatenate([[0], (nodes + 1) / 2, [1]]), np.pad(weights / 2, 1), errors


_FRACTIONS, _WEIGHTS, _ERRORS = _gauss_rule(24)
_NEGLIGIBLE = 34.0  # exp(-34) is lost in rounding
_LOG_LOST = -100.0  # an exponential that underflows is slow
_MOST_PIECES = 512  # between two cuts, beyond a few for each cell of the mesh
_MOST_ROUNDS = 60


def inner_ends(low: float, high: float) -> tuple[float, float]:
    """An interval less one rounding error at each end."""
    margin = EPSILON * (high - low) / 4
    return max(low + margin, math.nextafter(low, high)), min(high - margin, math.nextafter(high, low))


class Integrals(NamedTuple):
    value: Signed
    log_excess_error: Floats
    """ln of the error that refining could not remove, -inf where the tolerance was met."""


def integrate(
    log_f: Function, cuts: Floats, mesh: Floats, tolerance: float, factor: Function | None = None
) -> Integrals:
    """The integral of factor · exp(log_f) between each two neighbouring cuts.

    Every narrow peak of the integrand must lie at a cut or at an edge of the mesh.
    """
    inner = inner_ends(mesh.min(), mesh.max())
    gain, loss, excess = np.full((3, cuts.size - 1), -np.inf)
    edges = np.union1d(cuts, mesh[(mesh > cuts[0]) & (mesh < cuts[-1])])
    left, right = edges[:-1], edges[1:]
    owner = cuts.searchsorted(left, side="right") - 1
    # Between two close cuts, the rounding of the nodes themselves sets the accuracy.
    log_tolerance = np.log(tolerance + 32 * np.spacing(np.abs(cuts[1:])) / (cuts[1:] - cuts[:-1]))
    most_pieces = _MOST_PIECES + 4 * np.bincount(owner)
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        pieces = _Pieces.between(left, right, inner, log_f, factor)
        whole = np.logaddexp(gain, loss)
        np.logaddexp.at(whole, owner, pieces.log_gross)
        done = pieces.log_error <= (log_tolerance + whole)[owner]
        if not done.all():
            stuck = ~done & (
                (np.bincount(owner)[owner] > most_pieces[owner])
                | (right - left <= 4 * np.spacing(np.maximum(np.abs(left), np.abs(right))))
                | (rounds_left == 0)
            )
            np.logaddexp.at(excess, owner[stuck], pieces.log_error[stuck])
            done |= stuck
        for total, mine in ((gain, done & ~pieces.negative), (loss, done & pieces.negative)):
            np.logaddexp.at(total, owner[mine], pieces.log_size[mine])
        if done.all():
            break
        owner = np.repeat(owner[~done], 2)
        left, right = _trim_and_halve(left[~done], right[~done], pieces.relative[:, ~done])
    return Integrals(Signed(gain, loss), excess)


class _Pieces(NamedTuple):
    """The Gauss rule on each of many intervals."""

    log_size: Floats
    negative: Flags
    log_gross: Floats
    """Of the integral of the modulus."""
    log_error: Floats
    relative: Floats
    """ln of the modulus over its peak, with a row for each node."""

    @classmethod
    def between(
        cls, left: Floats, right: Floats, inner: tuple[float, float], log_f: Function, factor: Function | None
    ) -> "_Pieces":
        width = right - left
        x = left + width * _FRACTIONS[:, None]
        # A jump may sit on an edge, and a singularity on an end of the mesh.
        x[0], x[-1] = np.nextafter(left, right), np.nextafter(right, left)
        x = x.clip(*inner)
        factors = None if factor is None else factor(x)
        logs = log_f(x) if factors is None else log_f(x) + log(np.abs(factors))
        peak = logs.max(axis=0)
        relative = logs - np.where(np.isfinite(peak), peak, 0.0)
        sizes = np.exp(np.maximum(relative, _LOG_LOST))
        values = sizes if factors is None else np.copysign(sizes, factors)
        net = _WEIGHTS @ values
        sums = np.array([np.abs(net), _WEIGHTS @ sizes, np.abs(_ERRORS @ values).sum(axis=0)])
        log_size, log_gross, log_error = log(sums) + (peak + log(width))
        return cls(log_size, net < 0, log_gross, log_error, relative)


def _trim_and_halve(left: Floats, right: Floats, relative: Floats) -> tuple[Floats, Floats]:
    matters = relative > -_NEGLIGIBLE
    before, after = (np.maximum(side.argmax(axis=0) - 1, 0) for side in (matters, matters[::-1]))
    width = right - left
    left, right = left + width * _FRACTIONS[before], right - width * _FRACTIONS[after]
    middle = (left + right) / 2
    return np.column_stack([left, middle]).ravel(), np.column_stack([middle, right]).ravel()
