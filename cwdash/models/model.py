"""The one interface of every model. A model states its potential, and gets its sites, rates and wells from it."""

from abc import ABC, abstractmethod
from collections.abc import Sized
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..numerics import checks
from ..numerics.arrays import EPSILON, Floats, Values, like_argument, read_only
from ..numerics.blocks import blockwise
from .given_potential import GivenPotential
from .interval import Interval
from .lattice import Lattice
from .potential import Potential
from .rules import LARGEST_RATE, SMALLEST_RATE, rates_by_rule

MAX_N = 10**7


class Model(ABC):
    """What the four dynamics sample: the equilibrium exp(-N V) between two reflecting walls.

    A model of your own is a subclass with the attribute ``N`` and the methods ``potential`` and ``potential_slope``.
    It may also set ``domain`` and ``rule``, or define ``flip_rates``. The chains follow ``flip_rates`` and the
    continuum follows V. A model must not change once it is in use.

    Attributes
    ----------
    N : int
        The size. The chains have N + 1 sites, a step δ = (b - a)/N apart.
    domain : (float, float)
        The walls a and b; (-1, 1) unless set.
    rule : {"exponential", "metropolis", "glauber"}
        How a change of the energy N V sets a rate.
    has_continuum : bool
        Whether ``DBDiffusion`` and ``SDBRunAndTumble`` apply.

    Examples
    --------
    >>> import cwdash as cw
    >>> class Harmonic(cw.Model):
    ...     N = 200
    ...
    ...     def potential(self, m):
    ...         return m**2 / 2
    ...
    ...     def potential_slope(self, m):
    ...         return m
    >>> round(cw.DBDiffusion(Harmonic()).spectral_gap(), 6)
    2.0
    """

    N: int
    domain: tuple[float, float] = (-1.0, 1.0)
    rule: str = "exponential"
    has_continuum: ClassVar[bool] = True
    _precision = 0.0
    """The relative rounding of the positions, if they came in less than double precision."""

    @abstractmethod
    def potential(self, m: Any) -> Values:
        """The potential V, which is the energy in kT divided by N.

        Parameters
        ----------
        m : float or array
            Positions in the domain.

        Returns
        -------
        float or array

        Raises
        ------
        ValueError
            If a position is outside the domain.

        Examples
        --------
        >>> import cwdash as cw
        >>> round(cw.CurieWeiss(100, beta=0).potential(1), 6)  # ln 2
        0.693147
        """

    @abstractmethod
    def potential_slope(self, m: Any) -> Values:
        """The derivative V' of the potential, which may be infinite on a wall.

        Parameters
        ----------
        m : float or array
            Positions in the domain.

        Returns
        -------
        float or array

        Raises
        ------
        ValueError
            If a position is outside the domain.

        Examples
        --------
        >>> import cwdash as cw
        >>> cw.CurieWeiss(100, beta=1, h=0.25).potential_slope([0, 1]).tolist()
        [-0.25, inf]
        """

    def flip_rates(self, m: ArrayLike) -> tuple[Values, Values]:
        """The rates W± of a step up and down; g(N V(m ± δ) - N V(m))/δ, unless the model has its own.

        Parameters
        ----------
        m : float or array
            Positions in the domain.

        Returns
        -------
        (up, down) : floats or arrays
            A step through a wall has the rate 0.

        Raises
        ------
        ValueError
            If a position is outside the domain, or V is so steep that a rate is outside 1e-150 to 1e150.

        Examples
        --------
        >>> import cwdash as cw
        >>> cw.CurieWeiss(100, beta=0).flip_rates(0.5)
        (25.0, 75.0)
        """
        (low, high), N = self._walls, self._size
        positions = np.atleast_1d(self._within_walls(m))
        # Neighbours must be the sites themselves, to the last bit, or rounding would add up along the chain.
        rounding = 1e-6 + 4 * EPSILON * max(-low, high) / (high - low) * N
        if rounding > 1e-3:
            raise ValueError(f"domain is too narrow for floats to tell {N + 1:,} sites apart: shift it towards 0")
        rates = partial(rates_by_rule, self.rule, unit=N / (high - low))
        if m is vars(self).get("m"):  # on all the sites, one value of V serves three steps
            rises = N * np.diff(self._height(np.arange(N + 1.0)))
            up, down = blockwise(rates, rises, positions[:-1]), blockwise(rates, -rises, positions[1:])
            return np.append(up, 0), np.append(0, down)
        steps = (positions - low) / (high - low) * N
        steps = np.where(np.abs(steps - np.rint(steps)) < rounding, np.rint(steps), steps)
        allowed = np.array([steps + 1 <= N, steps - 1 >= 0])
        rises = N * (self._height(np.array([steps + allowed[0], steps - allowed[1]])) - self._height(steps))
        up, down = (allowed * rates(rises, np.array([positions, positions]))).reshape(2, *np.shape(m))
        return like_argument(up), like_argument(down)

    @cached_property
    def m(self) -> Floats:
        """The rising positions of the N + 1 sites.

        Examples
        --------
        >>> import cwdash as cw
        >>> cw.CurieWeiss(4, beta=1).m.tolist()
        [-1.0, -0.5, 0.0, 0.5, 1.0]
        """
        return read_only(self._position(np.arange(self._size + 1.0)))

    def nearest(self, m: ArrayLike) -> Values:
        """The position of the closest site, which is what a chain takes.

        Parameters
        ----------
        m : float or array
            Positions in the domain.

        Returns
        -------
        float or array

        Raises
        ------
        ValueError
            If a position is outside the domain.

        Examples
        --------
        >>> import cwdash as cw
        >>> cw.CurieWeiss(200, beta=1).nearest(0.333)
        0.33
        """
        sites = self._lattice
        return like_argument(sites.positions[sites.nearest("m", m)])

    @property
    def extrema(self) -> tuple[float, ...]:
        """Where V' changes sign, from left to right. A flat bottom or top is given by its middle.

        Examples
        --------
        >>> import numpy as np
        >>> import cwdash as cw
        >>> np.round(cw.CurieWeiss(100, beta=1.2).extrema, 4).tolist()
        [-0.6586, 0.0, 0.6586]
        """
        return self._potential.extrema

    @property
    def minima(self) -> tuple[float, ...]:
        """The bottoms of the wells of V, from left to right. A wall towards which V falls is one.

        Examples
        --------
        >>> import cwdash as cw
        >>> cw.Landscape.through([0, 1, 2, 3], [0, 1, 0.5, 2], N=30).minima
        (0.0, 2.0)
        """
        return self._potential.minima

    @property
    def barrier(self) -> float:
        """ΔV, the highest climb on the way from any well to the deepest; 0 when there is one well.

        Examples
        --------
        >>> import cwdash as cw
        >>> cw.Landscape.through([0, 1, 2, 3], [0, 1, 0.5, 2], N=30).barrier
        0.5
        """
        return self._potential.barrier

    def __getstate__(self) -> dict[str, Any]:
        """A pickle leaves out what can be computed again."""
        return uncached(self)

    @cached_property
    def _size(self) -> int:
        return checks.whole_number("N", getattr(self, "N", None), 2, MAX_N)

    @cached_property
    def _walls(self) -> tuple[float, float]:
        walls = checks.as_written(checks.numbers("domain", self.domain), self.domain)
        if walls.shape != (2,) or not walls[0] < walls[1]:
            raise ValueError(f"domain must be two rising numbers, not {checks.brief(self.domain)}")
        return float(walls[0]), float(walls[1])

    def _overrides(self, parent: type, *methods: str) -> bool:
        return any(getattr(type(self), name) is not getattr(parent, name) for name in methods)

    def _within_walls(self, m: ArrayLike) -> Floats:
        low, high = self._walls
        return checks.numbers("m", m, low, high, slack=5e-13 * (high - low))

    def _position(self, steps: Floats) -> Floats:
        """So many steps from the left wall. A domain centred at 0 gives positions that mirror each other exactly."""
        (low, high), N = self._walls, self._size
        m = (steps - N / 2) / (N / 2)
        m *= (high - low) / 2
        m += (low + high) / 2
        m[steps == 0], m[steps == N] = low, high
        return m

    def _height(self, steps: Floats) -> Floats:
        """V there. A barrier would magnify the rounding between two halves that are meant to be mirror images."""
        potential = self._potential
        return potential.value(self._position(np.minimum(steps, self._size - steps) if potential.mirrored else steps))

    @cached_property
    def _potential(self) -> Potential:
        return GivenPotential(self.potential, self.potential_slope, self._walls)

    @cached_property
    def _interval(self) -> Interval:
        return Interval(self._size, self._potential)

    @cached_property
    def _lattice(self) -> Lattice:
        rates = self.flip_rates(self.m)
        if not isinstance(rates, Sized) or len(rates) != 2:
            raise ValueError(f"flip_rates must return the pair (up, down), not {checks.brief(rates)}")
        return Lattice(self.m, *checked_rates(*rates, sites=self.m.size), self._precision)


def uncached(instance: object) -> dict[str, Any]:
    """Its attributes, less the values of its cached properties."""
    cached = {name for name in vars(instance) if isinstance(getattr(type(instance), name, None), cached_property)}
    return {name: value for name, value in vars(instance).items() if name not in cached}


def checked_rates(up: ArrayLike, down: ArrayLike, sites: int | None = None) -> tuple[Floats, Floats]:
    """One rate each way for every site. No step leaves the chain, and only an end may absorb."""
    up, down = checks.numbers("up", up, 0, most=MAX_N + 1), checks.numbers("down", down, 0, most=MAX_N + 1)
    if up.ndim != 1 or up.shape != down.shape or up.size < 2 or sites not in (None, up.size):
        raise ValueError(
            f"up and down must each list one rate for each of {sites or f'2 to {MAX_N + 1:,}'} sites, "
            f"but their shapes are {up.shape} and {down.shape}"
        )
    if up[-1] != 0 or down[0] != 0:
        raise ValueError(
            f"up[-1] and down[0] must be 0, as no step leaves the chain, not {up[-1]} and {down[0]}; "
            "given one rate for each link, pass up=[*up, 0] and down=[0, *down]"
        )
    for name, rates in (("each rate of up but the last", up), ("each rate of down but the first", down)):
        inner = rates.copy()
        inner[[0, -1]] = np.where(rates[[0, -1]] == 0, 1, rates[[0, -1]])
        checks.numbers(name, inner, SMALLEST_RATE, LARGEST_RATE)
    return up, down
