"""A rational function of z that stands for exp(θz), with the same poles for every θ from 0 to 1:

    exp(θz) ≈ 1 + Re Σ_j w_j(θ) z/(z_j - z).

The 14 poles, of which one of each conjugate pair is kept, are those of the (5, 6) and the (7, 8) Padé approximants,
and the weights match 14 terms of the Taylor series. At θ = 1 this is the (7, 8) approximant itself, which damps
every fast mode.
"""

from math import comb, perm

import numpy as np
from numpy.polynomial import Polynomial

from ...numerics.arrays import Complexes, Floats


def _pade_denominator(degree: int) -> Polynomial:
    return Polynomial([(-1) ** k * comb(degree, k) / perm(2 * degree - 1, k) for k in range(degree + 1)])


_ROOTS = np.concatenate([_pade_denominator(degree).roots() for degree in (6, 8)]).astype(np.complex128)
POLES = _ROOTS[_ROOTS.imag > 0]
ORDER = 2 * POLES.size

_RADIUS = 10.0  # of the poles, roughly: it balances the rows
_POWERS = np.arange(1, ORDER + 1)
_TERMS = (_RADIUS / POLES) ** _POWERS[:, None]
_TAYLOR = np.stack([_TERMS.real, -_TERMS.imag], axis=-1).reshape(ORDER, ORDER)  # acts on pairs (Re w, Im w)


def weights(fractions: Floats) -> Complexes:
    """A row of the w_j for each θ."""
    return _matching((_RADIUS * fractions / _POWERS[:, None]).cumprod(axis=0))


def _matching(terms: Floats) -> Complexes:
    return np.linalg.solve(_TAYLOR, terms).T.copy().view(complex)


WHOLE_STEP = weights(np.ones(1))[0]
_LAST_TERM = _matching(np.eye(ORDER)[:, -1:])[0]
ERROR = _LAST_TERM / _LAST_TERM.real.sum()
"""The weights of z¹⁴/Π(z - z_j): next to nothing for a mode that the step resolves, and 1 for a much faster one."""
