"""Cycles of a walker that is killed at a signed rate κ, on a row of elements that transmit or reflect it.

Let ρ be the weight of coming back from all that lies behind a cut, 1 at a wall. An element that transmits with the
weights t and t', and reflects with r in front and r' behind, turns it into

    r + t t' ρ / (1 - r' ρ).

The product of the ρ from the two walls is the weight of a cycle through that cut. Since ρ may differ from 1 by only
exp(-N), the variable is x = 1/ρ - 1, on which an element acts as a 2 × 2 matrix whose corner is proportional to κ. So a
root far below the rounding of the rates keeps its digits. A tree of matrix products gives x at every cut.

On a long favourable run ρ reaches exp(±N). At such cuts the variable is s/ρ, where s is the weight of the best path.

Arrays are indexed [wall, trial, place], and count the places from their own wall.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Flags, Floats

_LOG_LEAST, _LOG_MOST = -200.0, 6.0  # the range of ρ in which x serves
_LARGEST, _TINY = 1e150, 1e-305
_ONE_BY_ONE = 256  # elements times trials, for which a loop is quicker than products, and rounds less at a resonance


class Elements(NamedTuple):
    matrices: Floats
    """[[1 - r, ·], [r, ·]] times the ``scale``, as the sweep from each wall meets them."""
    scale: Floats
    """Not positive where the weight of staying inside the element is infinite."""
    determinant: Floats
    """t t' scale²."""
    logs: Callable[[], tuple[Floats, Floats]]
    """Of the last two, which may underflow."""


class Cycle(NamedTuple):
    """For each trial, the cycle through the cut that is crossed most often. An infinite weight is NaN."""

    log_weight: Floats
    crossings: Floats
    """Of every cut, from left to right."""
    near: Floats
    """How often it crosses the side of each element that faces that cut."""
    far: Floats
    passing: Floats
    """1 - r' ρ, the share of the crossings of the far side that pass through the element."""


def from_both_walls(left: list[list[Floats]], right: list[list[Floats]]) -> Floats:
    """The matrices that have these entries, all given from left to right."""
    matrices = np.empty((2, 2, 2, *left[0][0].shape))
    for row, column in ((0, 0), (0, 1), (1, 0), (1, 1)):
        matrices[row, column, 0], matrices[row, column, 1] = left[row][column], right[row][column][..., ::-1]
    return matrices


def cycle(elements: Elements, allowed: Flags | bool = True) -> Cycle:
    """Between two reflecting walls. The cut is one of those ``allowed``."""
    matrices, scale, determinant = elements.matrices, _both(elements.scale), _both(elements.determinant)
    gains = np.maximum(
        elements.determinant / elements.scale**2,
        np.maximum(matrices[1, 0, 0], matrices[1, 0, 1, :, ::-1]) / elements.scale,
    )
    log_units, shift, corner = None, np.ones(1), matrices[1, 1]
    runs = ~(np.maximum(gains - 1, 0).sum(axis=1, where=elements.scale >= 0) < _LOG_MOST)
    if runs.any():
        log_units = np.zeros((2, len(runs), scale.shape[-1] + 1))
        matrices[..., runs, :], scale[:, runs], determinant[:, runs], log_units[:, runs] = _rescaled(elements, runs)
        shift = 1.0 * (log_units == 0)
        corner = corner * shift[..., 1:]

    x = _sweep(matrices)
    inverse = x + shift
    top = scale * x[..., :-1] + (matrices[0, 1] + corner)
    sound = np.ones(x.shape, dtype=bool)
    np.logical_and.accumulate((top > 0) & (scale > 0) & (inverse[..., 1:] > 0), axis=-1, out=sound[..., 1:])
    allowed = allowed & sound[0] & sound[1, :, ::-1]

    excess = x[0] + x[1, :, ::-1] * inverse[0]  # 1/weight - 1
    trials = np.arange(len(excess))
    if log_units is None:
        best = np.where(allowed, np.maximum(excess, -excess / np.abs(1 + excess)), np.inf).argmin(axis=1)
        log_weight = -np.log1p(excess[trials, best])
    else:
        logs, plain = log_units - np.log(inverse), (log_units[0] == 0) & (log_units[1, :, ::-1] == 0)
        log_weights = np.where(plain & (np.abs(excess) < 0.5), -np.log1p(excess), logs[0] + logs[1, :, ::-1])
        best = np.where(allowed, np.abs(log_weights), np.inf).argmin(axis=1)
        log_weight = log_weights[trials, best]

    left = np.arange(top.shape[-1]) < best[:, None]
    ratios = determinant / top * (inverse[..., :-1] / top) * inverse[..., 1:]
    crossings = np.ones(excess.shape)
    np.cumprod(np.where(left, ratios[0], 1)[:, ::-1], axis=1, out=crossings[:, -2::-1])
    crossings[:, 1:] *= np.where(left, 1, ratios[1, :, ::-1]).cumprod(axis=1)
    before, after, passing = crossings[:, :-1], crossings[:, 1:], top / (scale * inverse[..., :-1])
    return Cycle(
        np.where(allowed[trials, best], log_weight, np.nan),
        crossings,
        np.where(left, after, before),
        np.where(left, before, after),
        np.where(left, passing[0], passing[1, :, ::-1]),
    )


def _both(values: Floats) -> Floats:
    return np.array([values, values[:, ::-1]])


def _paired(matrices: Floats) -> Floats:
    first, second = matrices[..., :-1:2], matrices[..., 1::2]
    products = second[:, :1] * first[0]
    products += second[:, 1:] * first[1]
    # Across a barrier the corners are exp(±N ΔV) times the diagonal: so that sets the scale, and κ is scaled first.
    factor = 1 / (np.abs(products[0, 0]) + np.abs(products[1, 1]) + 1e-290 * np.abs(products[1, 0]) + _TINY)
    products *= factor
    products[0, 1] = second[0, 0] * factor * first[0, 1] + second[0, 1] * factor * first[1, 1]
    products[1, 1] += _TINY  # so that x = 0 survives any barrier
    return products


def _sweep(matrices: Floats) -> Floats:
    """x at every cut."""
    shape = (*matrices.shape[2:-1], matrices.shape[-1] + 1)
    if matrices.shape[-1] == 1 or matrices[0, 0, 0].size <= _ONE_BY_ONE:
        rows = zip(*matrices.reshape(4, -1, matrices.shape[-1]).tolist(), strict=True)
        return np.array([_one_by_one(*row) for row in rows]).reshape(shape)
    x = np.empty(shape)
    x[..., ::2] = _sweep(_paired(matrices))
    top, bottom = matrices[:, 0, ..., ::2] * x[..., :-1:2] + matrices[:, 1, ..., ::2]
    np.minimum(top / bottom, _LARGEST, out=x[..., 1::2])
    return x


def _one_by_one(*entries: list[float]) -> list[float]:
    cuts = [x := 0.0]
    for a, b, c, d in zip(*entries, strict=True):
        x = (a * x + b) / (c * x + d or _TINY)
        cuts.append(x := _LARGEST if x > _LARGEST else x)
    return cuts


def _rescaled(elements: Elements, trials: Flags) -> tuple[Floats, Floats, Floats, Floats]:
    """The matrices, scales and determinants for the variable s/ρ, and ln s, which is 0 where x stays the variable."""
    logs = [each[trials] for each in (elements.logs())]
    old = elements.matrices[..., trials, :]
    log_front = np.log(old[1, 0]) - _both(logs[0])
    log_back, log_through = log_front[::-1, :, ::-1], _both(logs[1] - 2 * logs[0])
    lost = -700 - np.fmax(log_through, 0).sum(axis=-1, keepdims=True)  # no later gain can make up for more
    climbs = np.fmax(log_through, lost).cumsum(axis=-1)
    log_units = np.zeros((*climbs.shape[:-1], climbs.shape[-1] + 1))
    log_units[..., 1:] = climbs + np.maximum(np.fmax.accumulate(log_front - climbs, axis=-1), 0)
    plain = (log_units > _LOG_LEAST) & (log_units < _LOG_MOST)
    log_units[plain] = 0
    behind, ahead = log_units[..., :-1], log_units[..., 1:]
    front, back, through = np.exp([log_front - ahead, log_back + behind, log_through + behind - ahead])
    matrices = np.array([[np.ones_like(back), -back], [front, through - front * back]])
    matrices[:, 1] += plain[..., :-1] * matrices[:, 0]
    matrices[0] -= plain[..., 1:] * matrices[1]
    same = plain[..., :-1] & plain[..., 1:]
    scale = np.where(same, _both(elements.scale[trials]), np.where(np.isnan(log_front), np.nan, 1))
    determinant = np.where(same, _both(elements.determinant[trials]), through)
    return np.where(same, old, matrices), scale, determinant, log_units
