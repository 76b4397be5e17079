"""A long chain reduced to the sites around its wells and the tops of its barriers.

The slopes between them hold no weight and no resistance, so neither the fluctuations of a moderate observable nor the
rates of rare crossings depend on them. A passage or a faster relaxation does take time on a slope, and needs the whole.
"""

from itertools import pairwise

import numpy as np

from ..numerics.arrays import Flags
from ..numerics.logspace import Indices
from .lattice import Lattice
from .state_space import once_for_each

_DEPTH = 50.0  # ln of the factor by which a site that is left out falls short of one that is kept
_MARGIN = 8  # sites; the variance of a well that is one site wide comes from its neighbours
_FEW_SITES, _MOST_TURNS = 1500, 40


class CondensedLattice(Lattice):
    knows_asymmetry = False

    def __init__(self, whole: Lattice, sites: Indices) -> None:
        super().__init__(whole.positions[sites], whole.up[sites], whole.down[sites])
        self.log_weights = whole.log_weights[sites]


def condensed(lattice: Lattice) -> Lattice:
    """The lattice itself where there is little to leave out."""
    if lattice.end < _FEW_SITES or (kept := _sites_that_matter(lattice)).all():
        return lattice
    return CondensedLattice(lattice, np.flatnonzero(kept))


@once_for_each
def _sites_that_matter(lattice: Lattice) -> Flags:
    logs, kept = lattice.log_weights, np.ones(lattice.end, dtype=bool)
    rising = logs[1:] > logs[:-1]
    turns = np.flatnonzero(rising[1:] != rising[:-1]) + 1
    if turns.size > _MOST_TURNS:
        return kept
    rates = lattice.up[:-1], lattice.down[1:]
    depth = _DEPTH + np.log(max(map(np.max, rates))) - np.log(min(map(np.min, rates)))
    for first, last in pairwise([0, *turns, lattice.last]):
        climb = logs[first : last + 1] * (1 if rising[first] else -1)
        begin, end = climb.searchsorted([climb[0] + depth, climb[-1] - depth])
        kept[first + begin + _MARGIN : max(first + end - _MARGIN, 0)] = False
    return kept
