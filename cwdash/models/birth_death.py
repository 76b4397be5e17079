"""Birth-death chains: sites i = 0..N with rates a_i to the right and b_i to the left.

Their equilibrium follows from detailed balance, P_{i+1} b_{i+1} = P_i a_i.
"""

from functools import cached_property
from typing import NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from ..numerics import checks
from ..numerics.arrays import Floats, Values, evened, like_argument, read_only
from .lattice import Lattice
from .model import Model, checked_rates
from .rules import rates_by_rule
from .stretches import Stretches, highest_climb


class BirthDeath(Model):
    """Anyone's chain, to give to ``DBChain`` or ``SDBChain``. It has no continuum.

    Its N is the number of sites less one. Its potential is -ln(P/max P)/N on the sites, and straight between them.

    Parameters
    ----------
    up, down : array
        For each site, the rate of a step to the right and to the left, from 1e-150 to 1e150. No step leaves the
        chain, so ``up[-1]`` and ``down[0]`` are 0. An end absorbs if ``up[0]`` or ``down[-1]`` is 0 too. The passage
        calls then work, and those that need an equilibrium refuse.
    positions : array, optional
        The rising position of each site; 0, 1, 2, ... unless given.

    Raises
    ------
    ValueError
        If a rate is out of range or the positions are out of order; the message gives the index.

    Examples
    --------
    The chance that one mutant with an advantage of 10% takes over a population of 20, in Moran's model:

    >>> import numpy as np
    >>> import cwdash as cw
    >>> i = np.arange(21)
    >>> moran = cw.BirthDeath(up=1.1 * i * (20 - i), down=i * (20 - i))
    >>> round(cw.DBChain(moran).committor(low=0, high=20, start=1), 8)
    0.10678148
    """

    has_continuum = False
    up: Floats
    down: Floats
    _positions: Floats

    def __init__(self, up: ArrayLike, down: ArrayLike, positions: ArrayLike | None = None) -> None:
        up, down = checked_rates(up, down)
        places = checks.rising("positions", np.arange(up.size) if positions is None else positions, up.size)
        vars(self).update(
            up=read_only(up.copy()),
            down=read_only(down.copy()),
            N=up.size - 1,
            domain=(float(places[0]), float(places[-1])),
            _positions=read_only(places.copy()),
            _precision=checks.precision(positions),
        )

    @classmethod
    def from_energies(cls, U: ArrayLike, positions: ArrayLike | None = None, rule: str = "exponential") -> Self:
        """The chain with the equilibrium exp(-U), whose steps have the rates g(ΔU).

        Its ends reflect. A periodic coordinate, cut open to fit, would give wrong times.

        Parameters
        ----------
        U : array
            The energy or free energy of each site, in kT.
        positions : array, optional
            The rising position of each site; 0, 1, 2, ... unless given.
        rule : {"exponential", "metropolis", "glauber"}
            The factor g(ΔU): exp(-ΔU/2), min(1, exp(-ΔU)) or 2/(1 + exp(ΔU)).

        Returns
        -------
        BirthDeath

        Raises
        ------
        ValueError
            If a bin is empty (inf or nan) or the positions are out of order; the message gives the place.

        Examples
        --------
        >>> import numpy as np
        >>> import cwdash as cw
        >>> cw.BirthDeath.from_energies([0, np.log(4), 0], rule="metropolis").up.tolist()
        [0.25, 1.0, 0.0]
        """
        places, energies = checks.profile("U", U, "positions", positions)
        rises = np.diff(evened(energies, places))
        up, down = rates_by_rule(rule, rises, places[:-1]), rates_by_rule(rule, -rises, places[1:])
        chain = cls(np.append(up, 0), np.append(0, down), positions)
        vars(chain).update(rule=rule)
        return chain

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a BirthDeath is immutable: make a new one to change {name}")

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update({key: read_only(v) if isinstance(v, np.ndarray) else v for key, v in state.items()})

    def __repr__(self) -> str:
        return f"<BirthDeath on {self.m.size} sites>"

    @cached_property
    def m(self) -> Floats:
        return self._positions

    def potential(self, m: ArrayLike) -> Values:
        return like_argument(np.interp(self._within_walls(m), self.m, self._heights))

    def potential_slope(self, m: ArrayLike) -> Values:
        slopes, positions = np.diff(self._heights) / np.diff(self.m), self._within_walls(m)
        return like_argument(sum(slopes[self.m[1:-1].searchsorted(positions, side)] for side in ("left", "right")) / 2)

    def flip_rates(self, m: ArrayLike) -> tuple[Values, Values]:
        sites = Lattice(self.m, self.up, self.down, self._precision).locate("m", m)
        return like_argument(self.up[sites]), like_argument(self.down[sites])

    @property
    def extrema(self) -> tuple[float, ...]:
        return self._stretches.extrema

    @property
    def minima(self) -> tuple[float, ...]:
        return self._stretches.minima

    @property
    def barrier(self) -> float:
        return highest_climb(self._heights) if len(self.minima) > 1 else 0.0

    @cached_property
    def _heights(self) -> Floats:
        log_weights = self._lattice.log_weights
        return (log_weights.max() - log_weights) / self.N

    @cached_property
    def _stretches(self) -> Stretches:
        signs = -np.sign(self._lattice.log_ratios())
        firsts = np.flatnonzero(np.diff(signs, prepend=np.nan))
        return Stretches(np.append(self.m[firsts], self.m[-1]), signs[firsts])
