"""Sums of numbers that are held as logarithms, because they range from exp(-N) to exp(N)."""

import math
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import Complexes, Floats, Values, like_argument

Indices = NDArray[np.intp]
_Number = TypeVar("_Number", np.float64, np.complex128)

LOG_2 = float(np.log(2))
LOG_10 = float(np.log(10))
LOG_LARGEST = float(np.log(np.finfo(float).max))
_LOST = 60.0  # 10⁷ terms of exp(-60) are lost in rounding, and an exponential that underflows is slow
_FEW, _LONG, _ROW = 1000, 4096, 64
_LOG_UNDERFLOW, _SOUND = -640.0, 1e-250  # a sum above the second is not touched by terms raised to the first


@np.errstate(divide="ignore")
def log(values: ArrayLike) -> Floats:
    """The logarithm, quietly -inf at 0."""
    return np.log(values)


def complex_log(z: Complexes) -> Complexes:
    """NumPy's own takes several times as long as these two parts."""
    logs = np.empty(z.shape, dtype=complex)
    logs.real, logs.imag = np.log(np.abs(z)), np.arctan2(z.imag, z.real)
    return logs


def power_series(coefficients: Floats, x: NDArray[_Number]) -> NDArray[_Number]:
    """Horner's rule in place: NumPy's ``polyval`` takes three times as long."""
    total = x * coefficients[-1]
    for coefficient in coefficients[-2:0:-1]:
        total += coefficient
        total *= x
    return total + coefficients[0]


def exp_or_refuse(log_values: ArrayLike, twin: str, *, refuse_underflow: bool = False) -> Values:
    """Leave log space, or name the ``twin`` call that stays in it."""
    logs = np.asarray(log_values, dtype=float)
    beyond = np.isfinite(logs) & ((np.abs(logs) if refuse_underflow else logs) > LOG_LARGEST)
    if beyond.any():
        exponent = logs[beyond].flat[0] / LOG_10
        raise OverflowError(f"the result, about 10^{exponent:.0f}, does not fit in a float: use {twin}")
    return like_argument(np.exp(logs))


def log_add(one: Floats, other: Floats) -> Floats:
    """``np.logaddexp``, which for long arrays takes three times as long as this."""
    if one.size < _FEW and other.size < _FEW:
        return np.logaddexp(one, other)
    larger, share = np.maximum(one, other), np.minimum(one, other)
    with np.errstate(invalid="ignore"):  # where both are infinite
        share -= larger
    near = share > -_LOST
    np.log1p(np.exp(np.fmax(share, -_LOST, out=share), out=share), out=share)
    share *= near
    share += larger
    return share


def log_sum(terms: Floats) -> float:
    """ln Σ exp(terms); several times quicker than SciPy's logsumexp on short arrays."""
    peak = terms.item() if terms.size == 1 else terms.max(initial=-np.inf)
    if terms.size == 1 or not math.isfinite(peak):
        return float(peak)
    return float(peak) + math.log(np.exp(terms[terms >= peak - _LOST] - peak).sum())


def log_group_sums(terms: Floats, starts: Indices) -> Floats:
    """``np.logaddexp.reduceat`` for rising starts and finite terms, in a third of the time."""
    peaks = np.maximum.reduceat(terms, starts)
    relative = terms - peaks.repeat(np.concatenate([starts[1:], [terms.size]]) - starts)
    return peaks + np.log(np.add.reduceat(np.exp(np.maximum(relative, -_LOST)), starts))


def log_range_sums(terms: Floats, start: Indices, stop: Indices) -> Floats:
    """ln Σ exp(terms[start:stop]) for each pair. Nothing is subtracted, so nothing cancels."""
    if start.ndim == stop.ndim == 0:
        return np.asarray(log_sum(terms[start:stop]))
    shape = np.broadcast(start, stop).shape
    if 0 in shape:
        return np.empty(shape)
    first, last = start.min(), stop.max()
    from_first, to_last = start.max() == first, stop.min() == last
    if from_first and to_last:
        return np.full(shape, log_sum(terms[first:last]))
    if from_first:
        return log_sums_up_to(terms[first:last], np.broadcast_to(stop - first, shape))
    if to_last:
        return log_sums_up_to(terms[first:last][::-1], np.broadcast_to(last - start, shape))
    is_cut = np.zeros(last + 1, dtype=bool)
    is_cut[start] = is_cut[stop] = True
    cuts, ranks = is_cut.nonzero()[0], is_cut.cumsum() - 1
    ends = (np.broadcast_to(ranks[each], shape).ravel() for each in (start, stop))
    return _sums_from_the_middle(np.logaddexp.reduceat(terms[:last], cuts[:-1]), *ends).reshape(shape)


def log_sums_up_to(terms: Floats, counts: Indices) -> Floats:
    """ln Σ exp(terms[:count]) for each count. A long run of terms that every sum takes in is added at once."""
    terms = terms[: counts.max(initial=0)]
    if terms.size > _LONG and (shared := int(counts.min()) - 1) > _LONG:
        terms, counts = np.append(log_sum(terms[: shared + 1]), terms[shared + 1 :]), counts - shared
    return log_running_sums(terms)[counts]


def log_running_sums(terms: Floats) -> Floats:
    """ln of the sums of the first 0, 1, ..., n terms.

    A long array is cut into rows, each summed as plain numbers in a unit of its own. That is quicker, and
    rounds less. The few rows that rise too steeply for one unit are summed term by term.
    """
    if terms.size < _LONG or (peak := terms.max()) == np.inf:
        return np.logaddexp.accumulate(np.concatenate([[-np.inf], terms]))
    if peak == -np.inf:
        return np.full(terms.size + 1, -np.inf)
    rows = np.concatenate([[-np.inf], terms, np.full(-(terms.size + 1) % _ROW, -np.inf)]).reshape(-1, _ROW)
    peaks = rows.max(axis=1)
    sums = rows - np.where(peaks > -np.inf, peaks, 0.0)[:, None]
    np.cumsum(np.exp(np.maximum(sums, _LOG_UNDERFLOW, out=sums), out=sums), axis=1, out=sums)
    before = log_running_sums(peaks + np.log(sums[:, -1]))[:-1]
    units = np.maximum(peaks, before)
    empty = units == -np.inf
    own, earlier = (np.subtract(part, units, out=np.zeros(units.size), where=~empty) for part in (peaks, before))
    sums *= np.where(own > -_LOST, np.exp(own), 0.0)[:, None]
    sums += np.exp(earlier)[:, None]
    steep = sums[:, 0] < _SOUND
    sums = log(sums)
    sums += units[:, None]
    sums[steep] = np.logaddexp(before[steep, None], np.logaddexp.accumulate(rows[steep], axis=1))
    return sums.ravel()[: terms.size + 1]


def _sums_from_the_middle(terms: Floats, start: Indices, stop: Indices) -> Floats:
    """Each range is summed both ways from the middle of the least block of 2, 4, 8, ... terms that holds its ends."""
    bits = terms.size.bit_length()
    padded = np.concatenate([terms, np.full(2**bits - terms.size, -np.inf)])
    levels, (leftwards, rightwards) = np.frexp(start ^ stop)[1].astype(np.int8), np.full((2, start.size), -np.inf)
    for bit in range(bits):
        if (ranges := (levels == bit + 1).nonzero()[0]).size:
            halves = padded.reshape(-1, 2, 2**bit)
            sums = np.full(halves.shape, -np.inf)
            np.logaddexp.accumulate(halves[:, 0, ::-1], axis=1, out=sums[:, 0, ::-1])
            np.logaddexp.accumulate(halves[:, 1, :-1], axis=1, out=sums[:, 1, 1:])
            leftwards[ranges], rightwards[ranges] = sums.take(start[ranges]), sums.take(stop[ranges])
    return log_add(leftwards, rightwards)


class Signed(NamedTuple):
    """exp(gain) - exp(loss). The two are kept apart, so that it shows how much has cancelled."""

    gain: Floats
    loss: Floats

    @classmethod
    def of(cls, factor: Floats, log_scale: Floats) -> "Signed":
        """factor · exp(log_scale)."""
        size = log(np.abs(factor)) + log_scale
        return cls(np.where(factor > 0, size, -np.inf), np.where(factor < 0, size, -np.inf))

    def plus(self, other: "Signed") -> "Signed":
        return Signed(log_add(self.gain, other.gain), log_add(self.loss, other.loss))

    def negated(self) -> "Signed":
        return Signed(self.loss, self.gain)

    @property
    def sign(self) -> Floats:
        return (self.gain > self.loss).astype(float) - (self.gain < self.loss)

    @property
    def log_abs(self) -> Floats:
        larger, smaller = np.maximum(self.gain, self.loss), np.minimum(self.gain, self.loss)
        return larger + log(-np.expm1(smaller - np.where(np.isfinite(larger), larger, 0.0)))

    @property
    def log_gross(self) -> Floats:
        """ln of the sum of the sizes of the terms: the scale of the rounding error."""
        return log_add(self.gain, self.loss)

    @property
    def value(self) -> Floats:
        return self.sign * np.exp(self.log_abs)
