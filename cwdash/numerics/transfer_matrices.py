"""A long product of 2×2 matrices that are analytic in z, at many values of z.

Each matrix is held as a Taylor series on a disc. Neighbours that vary little are multiplied once, on the rim of the
disc, into one series; the rest are applied to a vector one after another, which is backward stable.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import scipy

from .arrays import Complexes, Floats
from .logspace import LOG_2, Indices

_STAGES = (8, 0.04, 1000), (16, 0.7, 1000), (32, 4.0, 64)
"""So many terms give exp(span z) to rounding on the unit disc, and pay if they save so many matrices."""
_STEEPEST = 6.0
_LOG_RANGE, _APART = 400.0, 360  # exp(400) 2^360 fits in a float
_MANY = 300  # matrices, which it pays to merge further for points near the centre
_BATCH = 2**13  # matrices at a time: they stay in the cache


@dataclass(frozen=True)
class Matrices:
    """A row of matrices, to be applied from first to last. They are real for real z, and [1, 0] vanishes at z = 0."""

    coefficients: Floats
    """[power of (z - centre)/radius, 2, 2, place in the row], with the entry [1, 0] divided by z."""
    centre: float
    radius: float
    spans: Floats
    """Rows a, b and c. At z = 0 the eigenvalues are exp(c) apart, and a step d changes them by exp(a d + b √d)."""
    log_ranges: Floats
    """ln of the most by which each may stretch or shrink a vector, or one component against the other."""

    delays: Floats
    """Rows a and b, mostly 0: after a matrix, the second component is multiplied by exp(a + b z)."""

    def __len__(self) -> int:
        return self.log_ranges.size

    def merged(self, centre: float, radius: float) -> "Matrices":
        """Fewer matrices with the same product on this disc."""
        for terms, span, saving in _STAGES:
            if len(self) > saving and len(self) - (starts := self._groups(centre, radius, span)).size > max(
                saving, len(self) / 2
            ):
                self = self._multiplied(starts, centre, radius, terms)
        return self

    def _groups(self, centre: float, radius: float, span: float) -> Indices:
        """Where each group of neighbours starts."""
        shares = np.maximum([radius / span, np.sqrt(radius) / span, 0] @ self.spans, 2 / _LOG_RANGE * self.log_ranges)
        if centre < 2 * radius:  # near 0, rounding on the rim would hide the smaller eigenvalue
            shares = np.maximum(shares, self.spans[2] / _STEEPEST)
        shares = np.minimum(shares, 1)
        shares = np.maximum(shares, shares.mean() / 1.3)  # so that no group is much longer than the others
        alone, reached = (shares > 0.4) | (self.delays[1] != 0), np.floor(shares.cumsum() - shares)
        return np.flatnonzero(np.append(True, (reached[1:] > reached[:-1]) | alone[1:] | alone[:-1]))

    def _multiplied(self, starts: Indices, centre: float, radius: float, terms: int) -> "Matrices":
        lengths = np.diff(starts, append=len(self))
        ranks = np.arange(lengths.max())[:, None]
        rim = np.exp(2j * np.pi * (np.arange(terms // 2) + 0.5) / terms)
        points, parts = np.asarray(centre + radius * rim, dtype=np.complex128), []
        for some in _batches(starts.size, rim.size * ranks.size):
            matrices = self._at(points, self.coefficients.take(starts[some] + ranks, axis=-1, mode="clip"))
            matrices[:, :, ranks >= lengths[some]] = np.eye(2)[:, :, None, None]
            parts.append(_products(matrices))
        values = np.concatenate(parts, axis=2)
        values[1, 0] /= points
        fit = np.vander(rim, terms, increasing=True).T.conj() * (2 / terms)
        sums = (np.add.reduceat(each, starts, axis=-1) for each in (self.spans, self.log_ranges, self.delays))
        return Matrices((fit @ values.reshape(-1, rim.size).T).real.reshape(terms, 2, 2, -1), centre, radius, *sums)

    def log_corner(self, points: Complexes) -> Complexes:
        """ln of the entry [1, 0] of the product."""
        if len(self) > _MANY and np.abs(points - self.centre).max() < self.radius / 6 and self._inner is not self:
            return self._inner.log_corner(points)
        with np.errstate(all="ignore"):  # a search refuses what is not finite
            parts = _batches(points.size, len(self) // len(self._runs))
            return np.concatenate([self._log_corner(points[some]) for some in parts])

    def _log_corner(self, points: Complexes) -> Complexes:
        """Each component of the vector is held as a number times a power of 2."""
        vectors, powers = _applied(self._at(points, self._runs[0][0]), np.array([1, 0])), np.zeros((1, 2))
        for run, (constant, delay) in self._runs[1:]:
            matrices, (vectors, powers) = self._at(points, run), _normalized(vectors, powers)
            if delay:
                whole = np.round((constant + delay * points.real) / LOG_2)
                vectors[:, 1] *= np.exp(constant + delay * points - LOG_2 * whole)
                powers[:, 1] += whole
            peak = powers.max(axis=1, keepdims=True)
            # A triangular product may let one component fall far behind the other, and then catch up.
            apart = (powers < peak - _APART) & (vectors != 0)
            ends = _applied(matrices, np.where(apart, 0, vectors * np.exp2(powers - peak)))
            if apart.any():
                others = _normalized(_applied(matrices, apart * vectors), powers.min(axis=1, keepdims=True))
                terms, sizes = map(np.array, zip(_normalized(ends, peak), others, strict=True))
                peak = sizes.max(axis=0)
                ends = np.sum(terms * np.exp2(sizes - peak), axis=0)
            vectors, powers = ends, peak
        return np.add(np.log(vectors[:, 1]), LOG_2 * powers[:, -1])

    @cached_property
    def _inner(self) -> "Matrices":
        return self.merged(self.centre, self.radius / 6)

    @cached_property
    def _runs(self) -> list[tuple[Floats, Floats]]:
        """The coefficients, in runs whose product fits in a float, each with the delay before it."""
        reached = self.log_ranges.cumsum() // _LOG_RANGE
        cuts = np.flatnonzero((reached[1:] > reached[:-1]) | (self.delays[1, :-1] != 0)) + 1
        return [(self.coefficients[..., a:b].copy(), self.delays[:, a - 1]) for a, b in pairwise([0, *cuts, len(self)])]

    def _at(self, points: Complexes, coefficients: Floats) -> Complexes:
        """The matrices [2, 2, ..., point]."""
        powers = np.empty((len(coefficients), points.size), dtype=complex)
        powers[0], powers[1:] = 1, (points - self.centre) / self.radius
        # Real coefficients times pairs of floats are half the work of a complex product.
        pairs: Floats = coefficients.reshape(len(coefficients), -1).T @ powers.cumprod(axis=0).view(float)
        values: Complexes = pairs.view(np.complex128).reshape(*coefficients.shape[1:], -1)
        values[1, 0] *= points
        return values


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
    np.negative(matrices[:, 0], out=band[:, :-1, 2:4].T)
    np.negative(matrices[:, 1], out=band[:, :-1, 5:7].T)
    states = np.zeros((*band.shape[:2], 2), dtype=complex)
    states[:, 0] = vectors
    solved = scipy.linalg.blas.ztbsv(3, band.reshape(-1, 4).T, states.ravel(), lower=1, diag=1, overwrite_x=1)
    return solved.reshape(states.shape)[:, -1]


def _normalized(values: Complexes, powers: Floats) -> tuple[Complexes, Floats]:
    """The same values · 2^powers, with values of about 1."""
    sizes = np.maximum(np.frexp(np.abs(values))[1], -1000)
    return values * np.exp2(-sizes), np.where(values, powers + sizes, -1e18)


def _batches(count: int, size: int) -> list[slice]:
    length = _BATCH // size + 1
    return [slice(start, start + length) for start in range(0, count, length)]
