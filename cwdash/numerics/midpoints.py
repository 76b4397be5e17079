"""Interpolation halfway between evenly spaced samples, with an estimate of its error."""

from functools import cache

import numpy as np

from .arrays import Floats


def midpoints(samples: Floats) -> tuple[Floats, Floats]:
    """The values by the 8 nearest samples, and how far those by 6 differ: infinitely, near one that is not finite."""
    weights, finite = _weights(samples.size), np.isfinite(samples)
    better, worse = weights @ np.where(finite, samples, 0)
    spoilt = (weights[0] != 0) @ ~finite
    gaps = np.where(spoilt, 0, np.abs(better - worse))
    errors = np.convolve(gaps, [1, 1, 1], "same")  # the two may agree by chance at one place, but not at three
    errors[[0, -1]] *= 8  # at an end both look from one side only, and err alike
    return better, np.where(spoilt, np.inf, errors)


@cache
def _weights(count: int) -> Floats:
    """Lagrange's, for each of the two orders."""
    weights, gaps = np.zeros((2, count - 1, count)), np.arange(count - 1)[:, None]
    for matrix, points in zip(weights, (8, 6), strict=True):
        nodes = (gaps + 1 - points // 2).clip(0, count - points) + np.arange(points)
        spans, own = nodes[0, :, None] - nodes[0], np.eye(points, dtype=bool)
        matrix[gaps, nodes] = np.where(own, 1, (gaps + 0.5 - nodes)[:, None] / (spans + own)).prod(axis=2)
    return weights
