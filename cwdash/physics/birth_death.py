"""Birth-death chains: sites i = 0..n-1 with rates a_i to the right and b_i to the left.

Their equilibrium follows from detailed balance, P_{i+1} b_{i+1} = P_i a_i.
"""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .checks import Floats, Values, like_argument
from .lattice import Lattice

MAX_SITES = 10**7 + 1
_SMALLEST_RATE, _LARGEST_RATE = 1e-150, 1e150


def read_only(values: Floats) -> Floats:
    values.flags.writeable = False
    return values


class ChainModel(ABC):
    """What a chain needs of its model."""

    @property
    @abstractmethod
    def m(self) -> Floats:
        """The positions of the sites, rising."""

    @property
    @abstractmethod
    def _lattice(self) -> Lattice: ...

    def nearest(self, m: ArrayLike) -> Values:
        """The position of the site closest to ``m``."""
        sites = self._lattice
        return like_argument(sites.positions[sites.nearest("m", m)])


class BirthDeath(ChainModel):
    """Anyone's chain, to give to ``DBChain`` or ``SDBChain``.

    Parameters
    ----------
    up, down
        For each site, the rate of a step to the right and to the left, from 1e-150 to 1e150.
        The ends reflect, so ``up[-1]`` and ``down[0]`` are 0.
    positions
        The rising position of each site; 0, 1, 2, ... unless given.

    Examples
    --------
    >>> BirthDeath(up=[1, 2, 0], down=[0, 1, 1]).m
    array([0., 1., 2.])
    """

    up: Floats
    down: Floats
    _positions: Floats

    def __init__(self, up: ArrayLike, down: ArrayLike, positions: ArrayLike | None = None) -> None:
        up, down = checks.numbers("up", up, 0, most=MAX_SITES), checks.numbers("down", down, 0, most=MAX_SITES)
        if up.ndim != 1 or up.shape != down.shape or up.size < 2:
            raise ValueError(
                f"up and down must each list one rate for each of 2 to {MAX_SITES:,} sites, "
                f"but their shapes are {up.shape} and {down.shape}"
            )
        if up[-1] != 0 or down[0] != 0:
            raise ValueError(
                f"up[-1] and down[0] must be 0, as no step leaves the chain, not {up[-1]} and {down[0]}; "
                "given one rate for each link, pass up=[*up, 0] and down=[0, *down]"
            )
        checks.numbers("each rate of up but the last", up[:-1], _SMALLEST_RATE, _LARGEST_RATE)
        checks.numbers("each rate of down but the first", down[1:], _SMALLEST_RATE, _LARGEST_RATE)
        places = checks.numbers("positions", np.arange(up.size) if positions is None else positions, most=MAX_SITES)
        if places.shape != up.shape or (np.diff(places) <= 0).any():
            raise ValueError(f"positions must be {up.size} rising numbers, one for each site, not {positions!r}")
        vars(self).update(up=read_only(up.copy()), down=read_only(down.copy()), _positions=read_only(places.copy()))

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a BirthDeath is immutable: make a new one to change {name}")

    def __repr__(self) -> str:
        return f"<BirthDeath on {self.m.size} sites>"

    @property
    def m(self) -> Floats:
        return self._positions

    @cached_property
    def _lattice(self) -> Lattice:
        return Lattice(self.m, self.up, self.down)
