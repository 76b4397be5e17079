"""Adaptive integration of functions that are known through their logarithms.

Across one interval an integrand may fall by a factor of exp(10⁶). Such an interval is first trimmed to the end that
matters, so the work does not grow with the fall. Many intervals are treated at once, which SciPy's routines do far
too slowly for a slider.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from .arrays import EPSILON, Flags, Floats, Function, read_only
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
# A round costs about the same for any few pieces, and what is left unresolved is mostly a thin layer at an end.
_FEW_ROUGH = 24
_HALVES, _GRADED = np.array([0, 1 / 2, 1]), np.array([0, 1 / 256, 1 / 32, 1 / 4, 3 / 4, 31 / 32, 255 / 256, 1])


def inner_ends(low: float, high: float) -> tuple[float, float]:
    """An interval less one rounding error at each end."""
    margin = EPSILON * (high - low) / 4
    return max(low + margin, math.nextafter(low, high)), min(high - margin, math.nextafter(high, low))


def nodes_between(left: Floats, right: Floats, fractions: Floats, inner: tuple[float, float]) -> Floats:
    """A row for each of a column of fractions. A jump or a pole may sit on an edge, or just beyond ``inner``."""
    x = left + (width := right - left) * fractions
    margin = EPSILON / 4 * width  # the float next to 0 would find a pole there far too high
    x[0], x[-1] = np.nextafter(left + margin, right), np.nextafter(right - margin, left)
    return np.minimum(np.maximum(x, inner[0], out=x), inner[1], out=x)


class Integrals(NamedTuple):
    value: Signed
    log_excess_error: Floats | None
    """ln of the error that refining could not remove; None if the tolerance was met everywhere."""


class Quadrature:
    """Integrals between each two neighbouring cuts. Every narrow peak must lie at a cut or at an edge of the mesh."""

    def __init__(self, cuts: Floats, mesh: Floats, tolerance: float) -> None:
        self.cuts, self._inner = cuts, inner_ends(mesh[0], mesh[-1])
        edges = np.union1d(cuts, mesh[(mesh > cuts[0]) & (mesh < cuts[-1])])
        self._left, self._right = edges[:-1], edges[1:]
        self._owner, self._count = cuts.searchsorted(self._left, side="right") - 1, cuts.size - 1
        self._log_tolerance = np.log(tolerance + _node_rounding(cuts[:-1], cuts[1:]))
        self.nodes = read_only(nodes_between(self._left, self._right, _FRACTIONS[:, None], self._inner))
        """Where every integrand is first evaluated, and mostly nowhere else."""

    def integrate(self, log_f: Function, factor: Function | None = None) -> Integrals:
        """Of factor · exp(log_f)."""
        left, right, owner, excess = self._left, self._right, self._owner, None
        pieces = first = _Pieces.at(self.nodes, right - left, log_f, factor)
        totals = np.full((2, self._count), -np.inf)  # of the pieces that are positive, and of the others
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            whole = np.logaddexp(*totals)
            np.logaddexp.at(whole, owner, pieces.log_gross)
            rough = ~(pieces.log_error <= (self._log_tolerance + whole)[owner])
            if np.count_nonzero(rough):
                stuck = rough & (
                    (np.bincount(owner)[owner] > _MOST_PIECES + 4 * np.bincount(self._owner)[owner])
                    | (right - left <= 4 * np.spacing(np.maximum(np.abs(left), np.abs(right))))
                    | (rounds_left == 0)
                )
                if np.count_nonzero(stuck):
                    excess = np.full(self._count, -np.inf) if excess is None else excess
                    np.logaddexp.at(excess, owner[stuck], pieces.log_error[stuck])
                rough ^= stuck
                pieces.log_size[rough] = -np.inf
            np.logaddexp.at(totals.ravel(), owner + self._count * pieces.negative, pieces.log_size)
            if not np.count_nonzero(rough):
                break
            shares = _GRADED if np.count_nonzero(rough) <= _FEW_ROUGH else _HALVES
            left, right = _trim_and_cut(left[rough], right[rough], pieces.relative[:, rough], shares)
            owner = owner[rough].repeat(shares.size - 1)
            pieces = _Pieces.at(
                nodes_between(left, right, _FRACTIONS[:, None], self._inner), right - left, log_f, factor
            )
        if excess is not None:
            excess[excess <= self._log_rounding_of_cuts(first)] = -np.inf
        return Integrals(Signed(*totals), excess)

    def _log_rounding_of_cuts(self, pieces: "_Pieces") -> Floats:
        """What it does to each integral, all of which may come from a sliver between a cut and an edge of the mesh."""
        inner = self.cuts[(self._inner[0] < self.cuts) & (self.cuts < self._inner[1])]  # a wall may be singular
        beside_a_cut = np.isin([self._left, self._right], inner).any(axis=0)
        logs = pieces.log_gross + log(beside_a_cut * _node_rounding(self._left, self._right))
        return np.logaddexp.reduceat(logs, self._left.searchsorted(self.cuts[:-1]))


def _node_rounding(left: Floats, right: Floats) -> Floats:
    """The relative error of an integral that comes from rounding its nodes."""
    return 32 * np.spacing(np.abs(right)) / (right - left)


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
    def at(cls, x: Floats, width: Floats, log_f: Function, factor: Function | None) -> "_Pieces":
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


def _trim_and_cut(left: Floats, right: Floats, relative: Floats, shares: Floats) -> tuple[Floats, Floats]:
    matters = relative > -_NEGLIGIBLE
    before, after = (np.maximum(side.argmax(axis=0) - 1, 0) for side in (matters, matters[::-1]))
    width = right - left
    left, right = left + width * _FRACTIONS[before], right - width * _FRACTIONS[after]
    cuts = left[:, None] + (right - left)[:, None] * shares
    cuts[:, -1] = right
    return cuts[:, :-1].ravel(), cuts[:, 1:].ravel()
