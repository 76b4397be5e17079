"""Any potential of one variable, given as a function or by points."""

from functools import cached_property
from typing import NoReturn, Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..numerics import checks
from ..numerics.arrays import Observable, Values, like_argument
from .given_potential import GivenPotential
from .model import Model
from .potential import Potential
from .rules import checked_rule


class Landscape(Model):
    """The equilibrium exp(-N V) of a potential with any number of wells, between reflecting walls.

    With δ = (b - a)/N, the chains step at the rates g(N V(m ± δ) - N V(m))/δ, the diffusion has the diffusivity δ,
    and the run-and-tumble particle has the speed 1.

    Parameters
    ----------
    potential, slope : callable
        V and V', as functions of an array of positions. V is continuous, and V' may be infinite on a wall.
        A feature narrower than 1/8,000 of the domain may be missed by the continuum.
    N : int
        From 2 to 10⁷.
    domain : (float, float)
        The walls a and b.
    rule : {"exponential", "metropolis", "glauber"}
        The factor g(ΔU) on a rate: exp(-ΔU/2), min(1, exp(-ΔU)) or 2/(1 + exp(ΔU)).

    Raises
    ------
    ValueError
        If V is not finite, jumps or is too rough to resolve, or if the slope is not its derivative.

    Examples
    --------
    >>> import numpy as np
    >>> import cwdash as cw
    >>> V = np.polynomial.Polynomial([0, 0, 2.4, 0, -8, 0, 6.5])
    >>> model = cw.Landscape(V, V.deriv(), N=50, domain=(-1.1, 1.1))
    >>> np.round(model.minima, 3).tolist()
    [-0.789, 0.0, 0.789]
    """

    _functions: tuple[Observable, Observable]

    def __init__(
        self,
        potential: Observable,
        slope: Observable,
        N: int,
        domain: tuple[float, float] = (-1, 1),
        rule: str = "exponential",
    ) -> None:
        for name, function in (("potential", potential), ("slope", slope)):
            if not callable(function):
                raise ValueError(f"{name} must be a function of an array of m, not {checks.brief(function)}")
        vars(self).update(_functions=(potential, slope), N=N, domain=domain, rule=checked_rule(rule))
        vars(self).update(N=self._size, domain=self._potential.domain)  # which checks them all now

    @classmethod
    def through(cls, x: ArrayLike, V: ArrayLike, N: int, rule: str = "exponential") -> Self:
        """The landscape of the shape-preserving cubic (PCHIP) through points. It has no extremum between two of them.

        Parameters
        ----------
        x : array
            Two or more rising positions. The first and the last are the walls.
        V : array
            The potential at each.
        N, rule
            As for ``Landscape``.

        Returns
        -------
        Landscape

        Raises
        ------
        ValueError
            If the positions are out of order, or a value is not finite; the message gives the place.

        Examples
        --------
        >>> import cwdash as cw
        >>> cw.Landscape.through([-1, -0.5, 0, 0.5, 1], [1, 0, 0.3, 0.1, 1], N=40).extrema
        (-0.5, 0.0, 0.5)
        """
        positions, heights = checks.profile("V", V, "x", x)
        positions = checks.as_written(positions, x)
        cubic = scipy.interpolate.PchipInterpolator(positions, heights)
        return cls(cubic, cubic.derivative(), N, (positions[0], positions[-1]), rule)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a Landscape is immutable: make a new one to change {name}")

    def __repr__(self) -> str:
        return f"<{type(self).__name__} on {self.domain} with N={self.N}, rule={self.rule!r}>"

    def potential(self, m: ArrayLike) -> Values:
        return like_argument(checks.evaluate("potential", self._functions[0], self._within_walls(m)))

    def potential_slope(self, m: ArrayLike) -> Values:
        with np.errstate(divide="ignore"):
            return like_argument(checks.evaluate("slope", self._functions[1], self._within_walls(m), infinite=True))

    @cached_property
    def _potential(self) -> Potential:
        breakpoints = getattr(self._functions[0], "x", ())  # of SciPy's piecewise polynomials
        knots = breakpoints if isinstance(breakpoints, np.ndarray) else ()
        changed = self._overrides(Landscape, "potential", "potential_slope")
        value, slope = (self.potential, self.potential_slope) if changed else self._functions  # which are checked once
        return GivenPotential(value, slope, self._walls, knots)
