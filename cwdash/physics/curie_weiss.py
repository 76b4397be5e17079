"""The Curie-Weiss model: N spins ±1 with energy -J M²/(2N) - h M, where M is their sum and m = M/N.

Single spin flips move M by ±2 at the rates W± = (N ∓ M)/2 · exp(±β(J m + h)).
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .birth_death import MAX_SITES, ChainModel, read_only
from .blocks import blockwise
from .checks import Floats, Values, like_argument
from .interval import Interval
from .lattice import Lattice
from .potential import Potential

MAX_N = MAX_SITES - 1
MAX_EXPONENT = 300  # keeps the product of two rates within a float


@dataclass(frozen=True)
class CurieWeiss(ChainModel):
    """The mean-field ferromagnet, critical at βJ = 1 and h = 0.

    Parameters
    ----------
    N
        The number of spins, even or odd, from 2 to 10⁷.
    beta
        The inverse temperature, at least 0, with β(J + |h|) at most 300.
    J, h
        The coupling, at least 0, and the field.

    Examples
    --------
    >>> model = CurieWeiss(N=200, beta=1.2)
    >>> model.nearest(0.333), round(model.spontaneous_magnetization, 4)
    (0.33, 0.6586)
    """

    N: int
    beta: float
    J: float = 1.0
    h: float = 0.0

    def __post_init__(self) -> None:
        vars(self).update(
            N=checks.whole_number("N", self.N, 2, MAX_N),
            beta=checks.number("beta", self.beta, 0),
            J=checks.number("J", self.J, 0),
            h=checks.number("h", self.h),
        )
        checks.number("beta * (J + |h|)", self.beta * (self.J + abs(self.h)), 0, MAX_EXPONENT)

    @cached_property
    def m(self) -> Floats:
        """The N + 1 values of M/N."""
        return read_only(np.arange(-self.N, self.N + 1, 2.0) / self.N)

    def potential(self, m: ArrayLike) -> Values:
        """V(m) = (1+m)/2 ln(1+m) + (1-m)/2 ln(1-m) - β(J m²/2 + h m)."""
        positions = self._interval.locate("m", m)
        if positions.shape == (self.N + 1,) and np.array_equal(positions, self.m):
            return self._potential_on_sites.copy()  # a sweep over the size of a perturbation asks again and again
        return like_argument(self._potential.value(positions))

    def potential_slope(self, m: ArrayLike) -> Values:
        """V'(m) = atanh m - β(J m + h), infinite at m = ±1."""
        return like_argument(self._potential.slope(self._interval.locate("m", m)))

    def flip_rates(self, m: ArrayLike) -> tuple[Values, Values]:
        """(W+, W-): the total rates at which a spin flips up, and down."""
        up, down = self._flip_rates(self._interval.locate("m", m))
        return like_argument(up), like_argument(down)

    @property
    def extrema(self) -> tuple[float, ...]:
        """Where V' changes sign, from left to right: one minimum, or minimum, maximum, minimum."""
        return self._potential.extrema

    @property
    def minima(self) -> tuple[float, ...]:
        """The bottoms of the one or two wells of V."""
        return self.extrema[::2]

    @property
    def barrier(self) -> float:
        """ΔV, from the shallower well to the maximum; 0 when there is one well."""
        return self._potential.barrier

    @property
    def spontaneous_magnetization(self) -> float:
        """The largest solution of m = tanh(βJ m): where the wells would be with no field."""
        return replace(self._potential, field=0.0).deepest

    def _flip_rates(self, m: Floats) -> Floats:
        drive = self._potential.coupling * m + self._potential.field
        return np.array([self.N / 2 * (1 - m) * np.exp(drive), self.N / 2 * (1 + m) * np.exp(-drive)])

    @cached_property
    def _potential(self) -> Potential:
        return Potential(self.beta * self.J, self.beta * self.h)

    @cached_property
    def _potential_on_sites(self) -> Floats:
        return self._potential.value(self.m)

    @cached_property
    def _interval(self) -> Interval:
        return Interval(self.N, self._potential)

    @cached_property
    def _lattice(self) -> Lattice:
        up, down = blockwise(self._flip_rates, self.m)
        return SpinLattice(self.m, up, down, self._potential)


class SpinLattice(Lattice):
    """The lattice of M/N, where V gives two small differences that subtracting the rates would lose."""

    def __init__(self, positions: Floats, up: Floats, down: Floats, potential: Potential) -> None:
        super().__init__(positions, up, down)
        self.potential = potential

    @cached_property
    def drift(self) -> Floats:
        def difference(m: Floats, faster: Floats) -> Floats:
            slope = self.potential.slope(m)  # W-/W+ = exp(2V')
            return np.sign(slope) * faster * np.expm1(-2 * np.abs(slope))

        return blockwise(difference, self.positions, self.speed)

    @cached_property
    def _log_asymmetry(self) -> Floats:
        return -2 * self.last * self.potential.field * self.positions

    @property
    def symmetric(self) -> bool:
        return self.potential.field == 0

    def _reflect(self) -> Lattice:
        reflected = replace(self.potential, field=-self.potential.field)
        return SpinLattice(self.positions, self.down[::-1], self.up[::-1], reflected)
