"""The integral of s · exp(w) from a fixed edge to any point, where w may change by millions and s is moderate.

Each piece of the range holds a Chebyshev series. Where w changes little, the series is that of the integral itself.
Elsewhere it is that of a smooth u with u' + w' u = s, so that the integral is u exp(w): Levin's method
(Math. Comp. 38, 531, 1982), whose work does not grow with the steepness.
"""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial import chebyshev, legendre

from .arrays import Floats, Function
from .errors import AccuracyError
from .logspace import Signed, log, log_running_sums
from .quadrature import inner_ends

_ORDER = 20
_NODES = chebyshev.chebpts2(_ORDER)
_FIT = np.linalg.inv(chebyshev.chebvander(_NODES, _ORDER - 1))
_DERIVATIVE = chebyshev.chebvander(_NODES, _ORDER - 2) @ chebyshev.chebder(_FIT)
_MILD = 6.0  # the change of w up to which a series of exp(w) keeps its digits
_STEEP = 12.0  # the one from which Levin's equation has a clear solution; a piece in between is cut up
_LOG_LOST = -600.0  # an exponential that underflows is slow
_NARROWEST = 4e-12
_MOST_PIECES = 200_000


def _mean_since_start() -> Floats:
    """From values at the nodes to the series of their mean over [-1, x], which keeps its digits as x nears -1."""
    points, weights = legendre.leggauss(_ORDER)
    within = (_NODES[:, None] + 1) * (points + 1) / 2 - 1
    return _FIT @ (weights / 2 @ chebyshev.chebvander(within, _ORDER - 1)) @ _FIT


_MEAN_SINCE_START = _mean_since_start()
_MIRROR = (-1.0) ** np.arange(_ORDER)


class RunningIntegral:
    """w must be monotone between the ``edges``, and must change little across the first and the last piece."""

    def __init__(self, s: Function | None, w: Function, w_slope: Function, edges: Floats, tolerance: float) -> None:
        self._w, self._signed, inner = w, s is not None, inner_ends(edges[0], edges[-1])
        change = np.abs(np.diff(w(edges)))
        cut = (change > _MILD) & (change <= _STEEP)
        edges = np.union1d(edges, np.linspace(edges[:-1][cut], edges[1:][cut], 5)[1:-1])
        left, right, length = edges[:-1], edges[1:], None
        finished: list[tuple[Floats, ...]] = []
        while left.size:
            if left.size > _MOST_PIECES:
                raise AccuracyError(f"an integral did not converge to {tolerance:.0e}: its integrand is too rough")
            width = right - left
            x = left[:, None] + width[:, None] * (_NODES + 1) / 2
            x[:, 0], x[:, -1] = np.nextafter(left, right), np.nextafter(right, left)  # a jump may sit on an edge
            x = x.clip(*inner)
            logs, sources = w(x), np.ones_like(x) if s is None else s(x)
            unit, change = logs.max(axis=1), np.ptp(logs, axis=1)
            length = width / (1 + change) if length is None else length
            values, steep = sources * np.exp(np.maximum(logs - unit[:, None], -_STEEP)), change > _STEEP
            if steep.any():
                system = _DERIVATIVE * (2 / width[steep, None, None])
                system.reshape(-1, _ORDER**2)[:, :: _ORDER + 1] += w_slope(x[steep])
                values[steep] = np.linalg.solve(system, sources[steep, :, None])[..., 0]
            size, tail = np.abs(values).max(axis=1), np.abs(values @ _FIT[-3:].T).max(axis=1)
            # Around a kink or a jump, a piece is done once it holds too little of the piece that it was cut from.
            done = tail <= tolerance * size * np.maximum(1, length / width)
            done &= np.where(steep, size * change <= 1e3 * width * np.abs(sources).max(axis=1), change <= _MILD)
            done |= width < _NARROWEST * np.abs(edges).max()
            finished.append(tuple(part[done] for part in (left, steep, unit, logs[:, [0, -1]], values)))
            quarters = np.linspace(left[~done], right[~done], 5, axis=1)
            left, right, length = quarters[:, :-1].ravel(), quarters[:, 1:].ravel(), np.repeat(length[~done], 4)
        parts = [np.concatenate(part) for part in zip(*finished, strict=True)]
        left, self._steep, self._unit, ends, values = (part[np.argsort(parts[0])] for part in parts)
        self._edges, self._w_ends, self._u_ends = np.append(left, edges[-1]), ends.T, values[:, [0, -1]].T
        means = values @ _MEAN_SINCE_START.T, values[:, ::-1] @ _MEAN_SINCE_START.T * _MIRROR
        self._series = [np.where(self._steep[:, None], values @ _FIT.T, mean).T.copy() for mean in means]
        u_weighted = self._u_ends * np.exp(self._w_ends - self._unit)
        whole = np.where(self._steep, u_weighted[1] - u_weighted[0], np.diff(self._edges) * means[0].sum(axis=1))
        self._pieces = Signed.of(whole, self._unit)

    def since(self, edge: float, x: Floats, w: Floats | None = None) -> Signed:
        """The integral from one of the given edges to each x on its right. ``w`` is w(x), if that is at hand."""
        first, piece = self._edges.searchsorted(edge), self._edges[1:-1].searchsorted(x, "right")
        before = (log_running_sums(part[first:])[piece - first] for part in self._pieces)
        return self._added(before, *self._within(piece, x, w, side=0))

    def until(self, edge: float, x: Floats, w: Floats | None = None) -> Signed:
        """The integral from each x to one of the given edges on its right."""
        last, piece = self._edges.searchsorted(edge), self._edges[1:-1].searchsorted(x, "left")
        after = (log_running_sums(part[:last][::-1])[last - piece - 1] for part in self._pieces)
        return self._added(after, *self._within(piece, x, w, side=1))

    def _added(self, pieces: Iterator[Floats], value: Floats, unit: Floats) -> Signed:
        """Whole pieces and a part of one, which is value · exp(unit). With no s, nothing is negative."""
        if self._signed:
            return Signed(*pieces).plus(Signed.of(value, unit))
        whole = next(pieces)
        larger = np.maximum(whole, unit)
        total = np.exp(np.maximum(whole - larger, _LOG_LOST)) * (whole > -np.inf)
        total += value * np.exp(np.maximum(unit - larger, _LOG_LOST))
        return Signed(log(total) + larger, np.full(np.shape(total), -np.inf))

    def _within(self, piece: np.ndarray, x: Floats, w: Floats | None, side: int) -> tuple[Floats, Floats]:
        """Between x and the left (0) or the right (1) end of its piece, with the logarithm of its unit."""
        left, right, steep = self._edges[piece], self._edges[piece + 1], self._steep[piece]
        series = _clenshaw(self._series[side], piece, ((x - left) - (right - x)) / (right - left))
        value, unit = series * (right - x if side else x - left), self._unit[piece]
        if not steep.any():
            return value, unit
        w, w_end = self._w(x) if w is None else w, self._w_ends[side][piece]
        larger = np.maximum(w, w_end)
        here, at_end = (np.exp(np.maximum(each - larger, _LOG_LOST)) for each in (w, w_end))
        levin = (1 - 2 * side) * (series * here - self._u_ends[side][piece] * at_end)
        return np.where(steep, levin, value), np.where(steep, larger, unit)


def _clenshaw(series: Floats, piece: np.ndarray, x: Floats) -> Floats:
    """In place, since this is the innermost loop of every passage time."""
    twice, last, earlier = 2 * x, np.zeros(np.shape(x)), np.zeros(np.shape(x))
    for coefficients in series[:0:-1]:
        earlier -= coefficients.take(piece)
        earlier, last = last, twice * last - earlier
    return series[0].take(piece) + x * last - earlier
