"""The Curie-Weiss model: N spins ±1 with energy -J M²/(2N) - h M, where M is their sum and m = M/N."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ..numerics import checks
from ..numerics.arrays import Floats, Values, like_argument
from ..numerics.blocks import blockwise
from .lattice import Lattice
from .model import MAX_N, Model
from .potential import Potential
from .rules import RULES, checked_rule
from .spin_potential import SpinPotential

MAX_EXPONENT = 300  # keeps the product of two rates within a float
_CLOSE = 0.01  # two rates that differ by less lose digits in their difference
_SIDES = np.array([1.0, -1.0])

_shared_potential = lru_cache(maxsize=64)(SpinPotential)  # a sweep over N finds the wells once


@dataclass(frozen=True, repr=False)
class CurieWeiss(Model):
    """The mean-field ferromagnet, critical at βJ = 1 and h = 0.

    Its potential is V(m) = (1+m)/2 ln(1+m) + (1-m)/2 ln(1-m) - β(J m²/2 + h m). Single spin flips move M by ±2 at
    the rates W± = (N ∓ M)/2 · g(ΔU), where ΔU is the change of the energy in kT.

    Parameters
    ----------
    N : int
        The number of spins, even or odd, from 2 to 10⁷.
    beta : float
        The inverse temperature, at least 0. β(J + |h|) is at most 300, or 150 with a rule other than the default.
    J, h : float
        The coupling, at least 0, and the field.
    rule : {"exponential", "metropolis", "glauber"}
        The factor g(ΔU): exp(-ΔU/2), min(1, exp(-ΔU)) or 2/(1 + exp(ΔU)). The default has the paper's rates,
        (N ∓ M)/2 · exp(±β(J m + h)), which lack a constant factor exp(βJ/N).

    Raises
    ------
    ValueError
        If a parameter is out of range, or the rule is unknown.

    Examples
    --------
    >>> import cwdash as cw
    >>> model = cw.CurieWeiss(N=200, beta=1.2, rule="metropolis")
    >>> len(model.m), round(model.barrier, 4)
    (201, 0.0241)
    """

    N: int
    beta: float
    J: float = 1.0
    h: float = 0.0
    rule: str = "exponential"

    def __post_init__(self) -> None:
        vars(self).update(
            N=checks.whole_number("N", self.N, 2, MAX_N),
            beta=checks.number("beta", self.beta, 0),
            J=checks.number("J", self.J, 0),
            h=checks.number("h", self.h),
            rule=checked_rule(self.rule),
        )
        limit = MAX_EXPONENT if self.rule == "exponential" else MAX_EXPONENT / 2
        checks.number("beta * (J + |h|)", self.beta * (self.J + abs(self.h)), 0, limit)

    def __repr__(self) -> str:
        rule = "" if self.rule == "exponential" else f", rule={self.rule!r}"
        return f"{type(self).__name__}(N={self.N}, beta={self.beta}, J={self.J}, h={self.h}{rule})"

    def potential(self, m: ArrayLike) -> Values:
        positions = self._within_walls(m)
        if positions.shape == (self.N + 1,) and np.array_equal(positions, self.m):
            return self._potential_on_sites.copy()  # a sweep over the size of a perturbation asks again and again
        return like_argument(self._spin_potential.value(positions))

    def potential_slope(self, m: ArrayLike) -> Values:
        return like_argument(self._spin_potential.slope(self._within_walls(m)))

    def flip_rates(self, m: ArrayLike) -> tuple[Values, Values]:
        up, down = blockwise(self._flip_rates, self._within_walls(m))
        return like_argument(up), like_argument(down)

    @property
    def spontaneous_magnetization(self) -> float:
        """The largest solution of m = tanh(βJ m): where the wells would be with no field.

        Examples
        --------
        >>> import cwdash as cw
        >>> round(cw.CurieWeiss(200, beta=1.2).spontaneous_magnetization, 4)
        0.6586
        """
        return replace(self._spin_potential, field=0.0).deepest

    def _flip_rates(self, m: Floats) -> Floats:
        sides = _SIDES.reshape(2, *[1] * m.ndim)
        coupling, field = self._spin_potential.coupling, self._spin_potential.field
        # The paper's rates leave out the coupling of the spin to itself.
        rises = -2 * sides * (coupling * m + field)
        if self.rule != "exponential":
            rises -= 2 * coupling / self.N
        if self._overrides(CurieWeiss, "potential"):  # what a subclass adds to V is an energy too
            there = np.clip(m + sides * 2 / self.N, -1, 1)
            rises = rises + self.N * (self._added_potential(there) - self._added_potential(m))
        rates = 1 - sides * m
        rates *= self.N / 2
        rates *= np.exp(RULES[self.rule](rises))
        return rates

    def _added_potential(self, m: Floats) -> Floats:
        return checks.evaluate("potential", self.potential, m) - self._spin_potential.value(m)

    @cached_property
    def _spin_potential(self) -> SpinPotential:
        return _shared_potential(self.beta * self.J, self.beta * self.h)

    @cached_property
    def _potential_on_sites(self) -> Floats:
        return self._spin_potential.value(self.m)

    @cached_property
    def _potential(self) -> Potential:
        """The closed forms, which buy accuracy, hold only as long as a subclass keeps V."""
        return (
            super()._potential if self._overrides(CurieWeiss, "potential", "potential_slope") else self._spin_potential
        )

    @cached_property
    def _lattice(self) -> Lattice:
        if self._overrides(CurieWeiss, "potential", "flip_rates"):
            return super()._lattice
        up, down = blockwise(self._flip_rates, self.m)
        return SpinLattice(self.m, up, down, self._spin_potential, self.rule)


class SpinLattice(Lattice):
    """The lattice of M/N, where V gives two small differences that subtracting the rates would lose."""

    def __init__(self, positions: Floats, up: Floats, down: Floats, potential: SpinPotential, rule: str) -> None:
        super().__init__(positions, up, down)
        self._potential, self._rule = potential, rule

    @cached_property
    def drift(self) -> Floats:
        drift = self.up - self.down
        if self._rule == "exponential":
            close = (np.abs(drift) < _CLOSE * self.up).nonzero()
            slope = self._potential.slope(self.positions[close])  # W-/W+ = exp(2V')
            drift[close] = np.sign(slope) * self.faster_rate[close] * np.expm1(-2 * np.abs(slope))
        return drift

    @cached_property
    def _log_asymmetry(self) -> Floats:
        return -2 * self.last * self._potential.field * self.positions

    @property
    def symmetric(self) -> bool:
        return self._potential.field == 0

    def _reflect(self) -> Lattice:
        return SpinLattice(self.positions, self.down[::-1], self.up[::-1], self._potential.reflected(), self._rule)
