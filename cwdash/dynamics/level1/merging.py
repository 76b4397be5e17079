"""Neighbouring elements merged into one, so that the cycle is found on a far shorter row.

A walker that meets an element is reflected, transmitted or lost, with the weights r + t + ℓ = 1. If it meets 1 first
and 2 lies behind that, it bounces u = 1/(1 - r₁' r₂) times between them, and the pair has

    r = r₁ + t₁ u r₂ t₁',        t = t₁ u t₂,        ℓ = ℓ₁ + t₁ u (ℓ₂ + r₂ ℓ₁'),

where a prime marks the other direction. ℓ is proportional to κ, so it keeps the digits of a tiny one. The shares of the
two terms of r then divide a cycle's visits to the pair between its halves.

Weights are indexed [r t or ℓ, heading left or right, trial, place].
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Floats
from .cycles import Elements, from_both_walls

_FEWEST = 256  # elements times trials; merging fewer costs more than it saves
_MOST_BOUNCES = 50  # a pair that traps the walker must keep its cut, for the cycle to go through
_LARGEST, _TINY = 1e40, 1e-300

Divide = Callable[[Floats, Floats], tuple[Floats, Floats]]
"""From the crossings of each cut and the passages through each element, to the same before merging."""


class Merged(NamedTuple):
    weights: Floats
    width: int
    """How many of the original elements each stands for."""
    divide: Divide


def merged(weights: Floats, fewest: int = _FEWEST) -> Merged:
    """As far as it pays, and as no weight leaves the range of a float."""
    unchanged, count = Merged(weights, 1, lambda crossings, passages: (crossings, passages)), weights.shape[-1]
    if count <= 4 or weights[0, 0].size < fewest or not weights[:2].max() < _LARGEST:
        return unchanged
    if count % 2:
        transparent = np.zeros_like(weights[..., :1])
        transparent[1] = 1
        weights = np.concatenate([weights, transparent], axis=-1)
    halves = _halves(weights)
    escapes = 1 - halves[0, 0] * halves[0, 3]
    if escapes.min() * _MOST_BOUNCES < 1:
        return unchanged
    pairs, deeper = _paired(halves, bounces := 1 / escapes)
    if pairs[1].min() < _TINY and np.count_nonzero(pairs[1] < _TINY) > np.count_nonzero(weights[1] == 0):
        return unchanged
    deeper /= pairs[0] + _TINY
    coarse, width, divide_pairs = merged(pairs, fewest)

    def divide(crossings: Floats, passages: Floats) -> tuple[Floats, Floats]:
        outer, both = divide_pairs(crossings, passages)
        left, right = (outer[:, :-1] - both) * deeper[1], (outer[:, 1:] - both) * deeper[0]
        crossings, passages = np.empty((2, len(both), 2 * outer.shape[1] - 1))
        crossings[:, ::2] = outer
        np.subtract((left + right + 2 * both) * bounces, both, out=crossings[:, 1::2])
        np.add(both, left, out=passages[:, :-1:2])
        np.add(both, right, out=passages[:, 1::2])
        return crossings[:, : count + 1], passages[:, :count]

    return Merged(coarse, 2 * width, divide)


def lossless_whole(weights: Floats) -> Floats:
    """One element for a number of them that is a power of 2, and that all have ℓ = 0."""
    while weights.shape[-1] > 1:
        reflected, passed, _ = halves = _halves(weights)
        weights = _paired(halves, 1 / (passed[0] + reflected[0] * passed[3] + _TINY))[0]
    return weights[..., 0]


def as_elements(weights: Floats) -> Elements:
    reflected, passed, lost = weights
    through, gaining = passed[0] * passed[1], passed.max(axis=0) > 2  # where t + ℓ would cancel
    taken = np.where(gaining, 1 - reflected, passed + lost)
    corner = np.where(gaining, taken[0] * taken[1] - through, lost[0] * taken[1] + passed[0] * lost[1])
    last = reflected * taken[::-1] + through
    matrices = from_both_walls(*([[taken[side], corner], [reflected[side], last[side]]] for side in (0, 1)))
    scale = np.where(np.isnan(through), -1.0, 1.0)
    return Elements(matrices, scale, through, lambda: (np.log(scale), np.log(passed).sum(axis=0)))


def _halves(weights: Floats) -> Floats:
    """The second index runs over the left and the right half of each pair: heading left, and then heading right."""
    trials = weights.shape[2]
    return weights.reshape(3, 2, trials, -1, 2).transpose(0, 1, 4, 2, 3).reshape(3, 4, trials, -1)


def _paired(halves: Floats, bounces: Floats) -> tuple[Floats, Floats]:
    """The weights of the pairs, and the second term of their r."""
    entering = halves[1, 1:3] * bounces
    pairs = entering * halves[:, ::3]  # on into the second half
    deeper, lost = pairs[0] * halves[1:, ::-3]  # back through the first
    np.add(halves[0, 1:3], deeper, out=pairs[0])
    pairs[2] += lost + halves[2, 1:3]
    return pairs, deeper
