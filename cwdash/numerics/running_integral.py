"""The integral of s · exp(w) from a fixed edge to any point, where w may change by millions and s is moderate.

Each piece of the range holds a polynomial. Where w changes little, it follows the integral itself. Elsewhere it
follows a smooth u with u' + w' u = s, so that the integral is u exp(w): Levin's method (Math. Comp. 38, 531, 1982),
whose work does not grow with the steepness.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from .arrays import Floats, Function
from .errors import AccuracyError
from .logspace import Indices, Signed, log, log_running_sums
from .quadrature import nodes_between
from .subdivision import starts_of_parts

_ORDER = 20
_NODES = chebyshev.chebpts2(_ORDER)
_FRACTIONS = (_NODES[:, None] + 1) / 2
_FIT = np.linalg.inv(chebyshev.chebvander(_NODES, _ORDER - 1))
_DERIVATIVE = chebyshev.chebvander(_NODES, _ORDER - 2) @ chebyshev.chebder(_FIT)
_POWERS = np.transpose([np.pad(chebyshev.cheb2poly([0] * n + [1]), (0, _ORDER - 1 - n)) for n in range(_ORDER)])
"""From a Chebyshev series to powers. That costs no digit, since the series falls faster than these numbers grow."""
_MILD = 6.0  # the change of w up to which a series of exp(w) keeps its digits
_STEEP = 12.0  # the one from which Levin's equation has a clear solution; a piece in between is cut up
_PART, _VERY_STEEP = 3.0, 90.0  # so that few pieces have to be cut again
_LOG_LOST = -600.0  # an exponential that underflows is slow
_NARROWEST = 4e-12
_MOST_PIECES = 200_000


def _means_since_each_end() -> Floats:
    """From values at the nodes to the series of their means over [-1, x] and [x, 1]: these keep their digits."""
    points, weights = legendre.leggauss(_ORDER)
    within = (_NODES[:, None] + 1) * (points + 1) / 2 - 1
    mean = _FIT @ (weights / 2 @ chebyshev.chebvander(within, _ORDER - 1)) @ _FIT
    return np.array([mean, (-1.0) ** np.arange(_ORDER)[:, None] * mean[:, ::-1]])


_MEANS = _means_since_each_end()


class Pieces(NamedTuple):
    """The last axis counts the pieces."""

    left: Floats
    right: Floats
    x: Floats
    """A row for each node."""
    w: Floats


class Exponent(NamedTuple):
    """w, which must be monotone on each piece, and must change little across the first and the last."""

    value: Function
    slope: Function
    inner: tuple[float, float]
    """The range, less its very ends."""

    def pieces(self, left: Floats, right: Floats, fewest: int = 1) -> tuple[Pieces, Indices]:
        """Each interval in at least so many equal parts, mild ones unless it is very steep; and their numbers."""
        ends = self.value(np.array([left, right]))
        change = np.abs(ends[1] - ends[0])
        counts = np.where(change < _VERY_STEEP, np.ceil(change / _PART), 2).clip(fewest).astype(np.intp)
        starts = starts_of_parts(left, right, counts)
        stops = np.concatenate([starts[1:], [0]])
        stops[counts.cumsum() - 1] = right
        x = nodes_between(starts, stops, _FRACTIONS, self.inner)
        return Pieces(starts, stops, x, self.value(x)), counts


class RunningIntegral:
    def __init__(self, s: Function | None, w: Exponent, pieces: Pieces, tolerance: float, log_unit: float = 0) -> None:
        """Every result is divided by exp(``log_unit``)."""
        self._w, self._signed, self._log_unit = w.value, s is not None, log_unit
        *finished, self._steep, self._peaks, values = _resolved(s, w, pieces, tolerance)
        self.pieces = left, right, _, logs = Pieces(*finished)
        """Those that resolve this integrand, and are a good start for another."""
        self._w_ends, self._u_ends = (logs[0], logs[-1]), (values[0], values[-1])
        means = _MEANS @ values
        self._series = _POWERS @ np.where(self._steep, _FIT @ values, means)
        by_levin = values[-1] * np.exp(logs[-1] - self._peaks) - values[0] * np.exp(logs[0] - self._peaks)
        wholes = np.where(self._steep, by_levin, (right - left) * means[0].sum(axis=0))
        self.wholes = Signed.of(wholes, self._peaks - log_unit)
        """The integral over each piece."""

    def since(self, edge: float, x: Floats, w: Floats | None = None) -> Signed:
        """The integral from one of the given edges to each x on its right. ``w`` is w(x), if that is at hand."""
        first, piece = self.pieces.left.searchsorted(edge), self.pieces.left[1:].searchsorted(x, "right")
        before = [log_running_sums(part[first:])[piece - first] for part in self.wholes[: 1 + self._signed]]
        return _added(before, *self._within(piece, x, w, side=0))

    def until(self, edge: float, x: Floats, w: Floats | None = None) -> Signed:
        """The integral from each x to one of the given edges on its right."""
        last, piece = self.pieces.left.searchsorted(edge), self.pieces.left[1:].searchsorted(x, "left")
        after = [log_running_sums(part[:last][::-1])[last - 1 - piece] for part in self.wholes[: 1 + self._signed]]
        return _added(after, *self._within(piece, x, w, side=1))

    def _within(self, piece: Indices, x: Floats, w: Floats | None, side: int) -> tuple[Floats, Floats]:
        """Between x and the left (0) or the right (1) end of its piece, with the logarithm of its unit."""
        lengths, steep = (x - self.pieces.left[piece], self.pieces.right[piece] - x), self._steep[piece]
        place, series = (lengths[0] - lengths[1]) / (lengths[0] + lengths[1]), self._series[side][-1].take(piece)
        for coefficients in self._series[side][-2::-1]:  # in place: this is the innermost loop of every passage time
            series *= place
            series += coefficients.take(piece)
        value, unit = series * lengths[side], self._peaks[piece]
        if np.count_nonzero(steep):
            w, w_end = self._w(x) if w is None else w, self._w_ends[side][piece]
            larger = np.maximum(w, w_end)
            here, at_end = series * _ratio(w, larger), self._u_ends[side][piece] * _ratio(w_end, larger)
            value, unit = (
                np.where(steep, at_end - here if side else here - at_end, value),
                np.where(steep, larger, unit),
            )
        return value, unit - self._log_unit


def _resolved(s: Function | None, w: Exponent, pieces: Pieces, tolerance: float) -> list[np.ndarray]:
    """Pieces on which polynomials will do; and for each whether it is steep, its highest w, and what they follow."""
    finished: list[list[np.ndarray]] = []
    length, narrowest = None, _NARROWEST * max(-w.inner[0], w.inner[1])
    while pieces.left.size <= _MOST_PIECES:
        left, right, x, logs = pieces
        width, peaks, sources = right - left, logs.max(axis=0), np.ones(x.shape) if s is None else s(x)
        change = peaks - logs.min(axis=0)
        values, steep = sources * np.exp(np.maximum(logs - peaks, -_STEEP)), change > _STEEP
        if np.count_nonzero(steep):
            system = _DERIVATIVE * (2 / width[steep, None, None])
            system.reshape(-1, _ORDER**2)[:, :: _ORDER + 1] += w.slope(x.T[steep])
            values.T[steep] = np.linalg.solve(system, sources.T[steep, :, None])[..., 0]
        size, tail = np.abs(values).max(axis=0), np.abs(_FIT[-3:] @ values).max(axis=0)
        # Around a kink or a jump, a piece is done once it holds too little of the piece that it was cut from.
        length = width / (1 + change) if length is None else length
        done = tail <= tolerance * size * np.maximum(1, length / width)
        done &= np.where(steep, size * change <= 1e3 * width * np.abs(sources).max(axis=0), change <= _MILD)
        rough, parts = ~done & (width >= narrowest), [*pieces, steep, peaks, values]
        if not np.count_nonzero(rough):
            if not finished:
                return parts
            parts = [np.concatenate(part, axis=-1) for part in zip(*finished, parts, strict=True)]
            return [part.take(parts[0].argsort(), axis=-1) for part in parts]
        finished.append([part.compress(~rough, axis=-1) for part in parts])
        pieces, counts = w.pieces(left[rough], right[rough], fewest=4)
        length = length[rough].repeat(counts)
    raise AccuracyError(f"an integral did not converge to {tolerance:.0e}: its integrand is too rough")


def _added(wholes: list[Floats], value: Floats, unit: Floats) -> Signed:
    """Whole pieces and a part of one, which is value · exp(unit). With no s, nothing is negative."""
    if len(wholes) > 1:
        return Signed(*wholes).plus(Signed.of(value, unit))
    larger = np.maximum(wholes[0], unit)
    total = _ratio(wholes[0], larger) * (wholes[0] > -np.inf) + value * _ratio(unit, larger)
    return Signed(log(total) + larger, np.full(np.shape(total), -np.inf))


def _ratio(log_smaller: Floats, log_larger: Floats) -> Floats:
    return np.exp(np.maximum(log_smaller - log_larger, _LOG_LOST))
