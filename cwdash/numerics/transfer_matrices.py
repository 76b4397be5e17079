"""A long product of 2×2 matrices that are analytic in z, at many values of z.

Each matrix is held as a Taylor series on a disc. Neighbours that vary little are multiplied once, on the rim of the
disc, into one series; the rest are applied to a vector one after another, which is backward stable. A power of one
matrix has a closed form, and so may a product of diagonal ones.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
import scipy

from .arrays import Complexes, Floats
from .logspace import LOG_2, Indices
from .time_limit import check_time_limit

_STAGES = (8, 0.04, 1000), (16, 0.7, 1000), (32, 4.0, 64)
"""So many terms give exp(span z) to rounding on the unit disc, and pay if they save so many matrices."""
_STEEPEST, _LONGEST_GROUP = 6.0, 32
_LOG_RANGE, _APART = 400.0, 360  # exp(400) 2^360 fits in a float
_MANY, _INNER = 160, 8  # matrices, which it pays to merge further for points within this fraction of the radius
_BATCH = 2**13  # matrices at a time: they stay in the cache
CLOSED_FORM_COST = 16
"""A closed form takes about as long as so many matrices."""


class Vectors(NamedTuple):
    """values · 2^exponents, each [component, point]. One component may fall far behind the other, and then catch up."""

    values: Complexes
    exponents: Floats

    @classmethod
    def from_logs(cls, logs: Complexes) -> "Vectors":
        whole = np.rint(logs.real / LOG_2)
        return cls(np.exp(logs - LOG_2 * whole), whole)

    def normalized(self) -> "Vectors":
        """With values of about 1."""
        sizes = np.maximum(np.frexp(np.abs(self.values))[1], -1000)
        return Vectors(self.values * np.exp2(-sizes), np.where(self.values, self.exponents + sizes, -1e18))

    def summed(self) -> "Vectors":
        """Over a further axis in front."""
        values, exponents = self.normalized()
        peak = exponents.max(axis=0)
        return Vectors((values * np.exp2(exponents - peak)).sum(axis=0), peak)


class Matrices(NamedTuple):
    """A row of matrices, to be applied from first to last. They are real for real z, and [1, 0] vanishes at z = 0."""

    coefficients: Floats
    """[power of (z - centre)/radius, 2, 2, place in the row], with the entry [1, 0] divided by z."""
    centre: float
    radius: float
    spans: Floats
    """Rows a to d. At z = 0 the eigenvalues are exp(c) apart; a step s scales them by exp(±(a s + b √s) - d s)."""
    log_ranges: Floats
    """ln of the most by which each may stretch or shrink a vector, or one component against the other."""
    delay: float = 0.0
    """Their product is held times exp(delay (z - centre)), with which fewer terms will do."""
    log_scale: float = 0.0
    """It is also held over exp(log_scale), so that more of them fit in a float."""

    @property
    def cost(self) -> int:
        return self.log_ranges.size

    def part(self, start: int, stop: int) -> "Matrices":
        some = slice(start, stop)
        coefficients = np.ascontiguousarray(self.coefficients[..., some])
        return Matrices(coefficients, self.centre, self.radius, self.spans[:, some], self.log_ranges[some])

    def merged(self, centre: float, radius: float) -> "Matrices":
        """Fewer matrices with the same product on this disc."""
        for terms, span, saving in _STAGES:
            while self.cost > saving:
                starts = self._groups(centre, radius, span)
                if self.cost - starts.size <= max(saving, self.cost / 2):
                    break
                self = self._multiplied(starts, centre, radius, max(terms, (len(self.coefficients) + 1) // 2 * 2))
        return self

    def runs(self) -> list["Matrices"]:
        """In parts whose product fits in a float."""
        reached = self.log_ranges.cumsum()
        if reached[-1] < _LOG_RANGE:
            return [self]
        return [self.part(*ends) for ends in pairwise([0, *np.diff(reached // _LOG_RANGE).nonzero()[0] + 1, self.cost])]

    def applied(self, points: Complexes, vectors: Vectors | None) -> Vectors:
        """To the vectors, or to (1, 0)."""
        matrices = self._at(points, self.coefficients)
        if vectors is None:
            return Vectors(_applied(matrices, _START.values), _START.exponents)
        values, exponents = vectors.normalized()
        peak = exponents.max(axis=0, keepdims=True)
        apart = (exponents < peak - _APART) & (values != 0)
        ends = _applied(matrices, np.where(apart, 0, values * np.exp2(exponents - peak)))
        if not apart.any():
            return Vectors(ends, peak)
        others, least = _applied(matrices, apart * values), exponents.min(axis=0, keepdims=True)
        return Vectors(np.array([ends, others]), np.array([peak, least])).summed()

    def _groups(self, centre: float, radius: float, span: float) -> Indices:
        """Where each group of neighbours starts."""
        shares = np.dot([radius / span, radius**0.5 / span, 0, 0], self.spans)
        shares = np.maximum(shares, 2 / _LOG_RANGE * self.log_ranges)
        if centre < 2 * radius:  # near 0, rounding on the rim would hide the smaller eigenvalue
            shares = np.maximum(shares, self.spans[2] / _STEEPEST)
        shares = np.minimum(shares, 1)
        # No group is much longer than the others, since all are padded to the longest.
        shares = np.maximum(shares, max(shares.sum() / shares.size / 1.3, 1 / _LONGEST_GROUP))
        alone, reached = shares > 0.4, np.floor(shares.cumsum() - shares)
        return np.concatenate([[True], (reached[1:] > reached[:-1]) | alone[1:] | alone[:-1]]).nonzero()[0]

    def _multiplied(self, starts: Indices, centre: float, radius: float, terms: int) -> "Matrices":
        lengths = np.concatenate([starts[1:], [self.cost]]) - starts
        ranks, (rim, fit) = np.arange(lengths.max())[:, None], _rim(terms)
        points, parts = centre + radius * rim, []
        for some in _batches(starts.size, rim.size * ranks.size):
            matrices = self._at(points, self.coefficients.take(starts[some] + ranks, axis=-1, mode="clip"))
            matrices[:, :, ranks >= lengths[some]] = _IDENTITY
            parts.append(_products(matrices))
        values = np.concatenate(parts, axis=2)
        spans, bounds = (np.add.reduceat(each, starts, axis=-1) for each in (self.spans, self.log_ranges))
        delays = spans[3] * (lengths > 1)
        values *= np.exp(radius * delays[:, None] * rim)
        spans[3] -= delays
        # A sum of bounds is far too large where the chance of a climb makes up for the time of a flight.
        measured = _log_sizes_and_ranges(values)
        log_scales, log_ranges = np.where((lengths > 1) & (measured[1] < bounds), measured, [0 * bounds, bounds])
        values *= np.exp(-log_scales)[:, None]
        values[1, 0] /= points
        coefficients = fit.dot(values.reshape(-1, rim.size).view(float).T).reshape(terms, 2, 2, -1)
        delay, log_scale = self.delay + delays.sum(), self.log_scale + log_scales.sum()
        return Matrices(coefficients, centre, radius, spans, log_ranges, delay, log_scale)

    def _at(self, points: Complexes, coefficients: Floats) -> Complexes:
        """The matrices [2, 2, ..., point]."""
        powers = np.empty((len(coefficients), points.size), dtype=complex)
        powers[0], powers[1:] = 1, (points - self.centre) / self.radius
        # Real coefficients times pairs of floats are half the work of a complex product.
        pairs: Floats = coefficients.reshape(len(coefficients), -1).T.dot(powers.cumprod(axis=0).view(float))
        values: Complexes = pairs.view(np.complex128).reshape(*coefficients.shape[1:], -1)
        values[1, 0] *= points
        return values


class ClosedForm:
    """A factor that stands for many matrices, at any z."""

    cost = CLOSED_FORM_COST

    def merged(self, centre: float, radius: float) -> Self:
        return self

    def runs(self) -> list[Self]:
        return [self]


@dataclass
class Diagonal(ClosedForm):
    log_entries: Callable[[Complexes], Complexes]
    """[row, point]"""

    def applied(self, points: Complexes, vectors: Vectors | None) -> Vectors:
        (values, exponents), (scales, whole) = vectors or _START, Vectors.from_logs(self.log_entries(points))
        return Vectors(values * scales, exponents + whole)


@dataclass
class Power(ClosedForm):
    """(1 + G)^exponent, or exp(exponent G) if it is ``continuous``."""

    coefficients: Floats
    """Of G: [2, 2, power of z up to the second]."""
    exponent: float
    continuous: bool

    def applied(self, points: Complexes, vectors: Vectors | None) -> Vectors:
        """Each eigenvalue is had as a shift from an entry of the diagonal, so that small entries keep their digits."""
        (a, b), (c, d) = self.coefficients @ np.array([np.ones(points.size), points, points * points])
        half = (a - d) / 2
        root = half * np.sqrt(1 + (b / half) * (c / half))
        shift = b * c / (half + root)
        eigenvalues = np.array([a + shift, d - shift])
        logs = self.exponent * (eigenvalues if self.continuous else _log1p(eigenvalues))
        first_leads = logs[0].real > logs[1].real
        sign = np.where(first_leads, -1, 1)
        mixing = sign * np.expm1(sign * (logs[0] - logs[1])) / (2 * root)  # the eigenvalues' divided difference
        (scales, whole), (values, exponents) = Vectors.from_logs(logs), (vectors or _START).normalized()
        peak = whole.max(axis=0)
        mixed = np.array([[-shift, c], [b, shift]]) * (mixing * np.where(first_leads, *scales) * values)[:, None]
        sizes = np.array([whole + exponents, *([each, each] for each in peak + exponents)])
        return Vectors(np.array([scales * values, *mixed]), sizes).summed()


Factor = Matrices | Diagonal | Power


class Product:
    """Of factors that are applied from first to last, for z on a disc."""

    def __init__(self, factors: list[Factor], centre: float, radius: float, cost_before: float = np.inf) -> None:
        self._centre, self._radius = centre, radius
        self._factors = factors = [each.merged(centre, radius) for each in factors]
        self._runs = [run for each in factors for run in each.runs()]
        self.cost = sum(each.cost for each in factors)
        self._merges_further = self.cost < cost_before
        self._delay = sum(each.delay for each in factors if isinstance(each, Matrices))
        self._log_scale = sum(each.log_scale for each in factors if isinstance(each, Matrices))

    def log_first_column(self, points: Complexes) -> Complexes:
        if self.cost > _MANY and self._merges_further:
            near = np.abs(points - self._centre) < self._radius / _INNER
            if near.all():
                return self._inner.log_first_column(points)
            if np.count_nonzero(near) > 48:  # merging costs as much as half of them
                logs = np.empty((2, points.size), dtype=complex)
                logs[:, near] = self._inner.log_first_column(points[near])
                logs[:, ~near] = self._log_first_column(points[~near])
                return logs
        return self._log_first_column(points)

    @cached_property
    def _inner(self) -> "Product":
        return Product(self._factors, self._centre, self._radius / _INNER, self.cost)

    def _log_first_column(self, points: Complexes) -> Complexes:
        parts = []
        with np.errstate(all="ignore"):  # a search refuses what is not finite
            for some in _batches(points.size, self.cost // len(self._runs)):
                check_time_limit()
                vectors = self._runs[0].applied(points[some], None)
                for run in self._runs[1:]:
                    vectors = run.applied(points[some], vectors)
                parts.append(np.log(vectors.values) + LOG_2 * vectors.exponents)
        return np.concatenate(parts, axis=1) + (self._log_scale - self._delay * (points - self._centre))


_START = Vectors(np.array([[1 + 0j], [0]]), np.zeros((1, 1)))
_IDENTITY = np.eye(2)[:, :, None, None]


@cache
def _rim(terms: int) -> tuple[Complexes, Floats]:
    """Points on the upper half of the unit circle, and the map from the values there to a real series."""
    rim = np.exp(2j * np.pi * (np.arange(terms // 2) + 0.5) / terms)
    return rim, (rim ** np.arange(terms)[:, None]).view(float) * (2 / terms)


def _log_sizes_and_ranges(values: Complexes) -> Floats:
    """Of matrices [2, 2, place, point on the rim]: a middling size of each, and its range about that size."""
    with np.errstate(all="ignore"):
        norms = np.abs(values).sum(axis=0).max(axis=0)
        (a, b), (c, d) = values / norms
        most, least = np.log([norms.max(axis=1), (np.abs(a * d - b * c) * norms).min(axis=1)])
        return np.array([(most + least) / 2, most - least])


def _log1p(z: Complexes) -> Complexes:
    """NumPy's own loses the real part of a small z."""
    x, y = z.real, z.imag
    return np.where(x > -0.5, np.log1p(x * (2 + x) + y * y) / 2, np.log(np.abs(1 + z))) + 1j * np.arctan2(y, 1 + x)


def _products(table: Complexes) -> Complexes:
    """The product along the axis 2 of matrices [2, 2, rank, ...], by pairs."""
    while (length := table.shape[2]) > 1:
        earlier, later = table[:, :, : length - 1 : 2], table[:, :, 1::2]
        pairs = later[:, :1] * earlier[0]
        pairs += later[:, 1:] * earlier[1]
        table = np.concatenate([pairs, table[:, :, -1:]], axis=2) if length % 2 else pairs
    return table[:, :, 0]


def _applied(matrices: Complexes, vectors: Complexes) -> Complexes:
    """Each vector after its own row of matrices [2, 2, place, point]: one banded triangular solve does them all."""
    band = np.zeros((matrices.shape[3], matrices.shape[2] + 1, 8), dtype=complex)
    band[:, :-1, 2:4], band[:, :-1, 5:7] = matrices[:, 0].T, matrices[:, 1].T
    states = np.zeros((*band.shape[:2], 2), dtype=complex)
    states[:, 0] = (-1) ** matrices.shape[2] * vectors.T  # the solve changes the sign at each step
    solved = scipy.linalg.blas.ztbsv(3, band.reshape(-1, 4).T, states.ravel(), lower=1, diag=1, overwrite_x=1)
    return solved.reshape(states.shape)[:, -1].T


def _batches(count: int, size: int) -> list[slice]:
    length = _BATCH // size + 1
    return [slice(start, start + length) for start in range(0, count, length)]
