"""Ways for a histogram to be wrong: ρ ∝ P exp(-N ε), as if the potential were U = V + ε."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ...models.model import Model
from ...numerics import checks
from ...numerics.arrays import Floats, Observable
from ...numerics.logspace import log

_NARROWEST_BUMP = 1e-6
_ON_EDGE = 1e-12  # so that a bump meant to end at an extremum does not cover it by rounding
_TO_EDGE = 1 - 0.5 ** np.arange(12)


@dataclass(frozen=True)
class Perturbation:
    """A change ε of the potential, which turns the equilibrium P into the histogram P exp(-N ε), normalized.

    On a ``BirthDeath`` chain, N is the number of sites less one.

    Parameters
    ----------
    value, slope : callable
        ε and ε', as functions of m. Chains use the value alone. The slope may be infinite on a wall. A continuum
        process may miss a feature of your own that is narrower than a thousandth of the domain.

    Raises
    ------
    ValueError
        If either is not a function.

    Examples
    --------
    >>> import numpy as np
    >>> import cwdash as cw
    >>> ripple = cw.Perturbation(lambda m: 0.01 * np.cos(5 * m), lambda m: -0.05 * np.sin(5 * m))
    >>> round(cw.DBChain(cw.CurieWeiss(N=100, beta=0.5)).level2(ripple), 3)
    0.049
    """

    value: Observable
    slope: Observable

    def __post_init__(self) -> None:
        for name, function in (("value", self.value), ("slope", self.slope)):
            if not callable(function):
                raise ValueError(f"{name} must be a function of an array of m, not {checks.brief(function)}")

    @staticmethod
    def sharpen(model: Model, a: float) -> "Perturbation":
        """ε = a V: the peaks stay where they are, and narrow for a > 0 or widen for a < 0.

        Parameters
        ----------
        model : Model
            Any model, whose potential is V.
        a : float
            The size. At a = -1 the histogram is flat.

        Returns
        -------
        Perturbation

        Raises
        ------
        ValueError
            If ``model`` is not a model, or ``a`` is not a finite number.

        Examples
        --------
        >>> import cwdash as cw
        >>> cw.Perturbation.sharpen(cw.Landscape.through([0, 1], [0, 2], N=10), 0.25).value(1)
        0.5
        """
        if not isinstance(model, Model):
            raise ValueError(f"model must be a CurieWeiss, a Landscape or another Model, not {checks.brief(model)}")
        a = checks.number("a", a)
        value, slope = (partial(_multiple, a, function) for function in (model.potential, model.potential_slope))
        knots = tuple(model._potential.knots) if model.has_continuum else ()
        return Ready(value, slope, f"sharpen({model!r}, {a})", knots)

    @staticmethod
    def tilt(a: float) -> "Perturbation":
        """ε = -a m: a uniform force. For Curie-Weiss, the equilibrium with βh raised by a.

        Parameters
        ----------
        a : float
            The size. A positive one moves weight to the right.

        Returns
        -------
        Perturbation

        Raises
        ------
        ValueError
            If ``a`` is not a finite number.

        Examples
        --------
        >>> import cwdash as cw
        >>> cw.Perturbation.tilt(0.1).value([-1, 0.5]).tolist()
        [0.1, -0.05]
        """
        a = checks.number("a", a)
        return Ready(partial(_power, -a, 1), partial(_power, -a, 0), f"tilt({a})")

    @staticmethod
    def temperature(a: float) -> "Perturbation":
        """ε = -a m²/2. For Curie-Weiss, the equilibrium with βJ raised by a.

        Parameters
        ----------
        a : float
            The size. A positive one moves weight away from m = 0.

        Returns
        -------
        Perturbation

        Raises
        ------
        ValueError
            If ``a`` is not a finite number.

        Examples
        --------
        >>> import cwdash as cw
        >>> cw.Perturbation.temperature(0.1).value([-1, 0.5]).tolist()
        [-0.05, -0.0125]
        """
        a = checks.number("a", a)
        return Ready(partial(_power, -a / 2, 2), partial(_power, -a, 1), f"temperature({a})")

    @staticmethod
    def bump(a: float, centre: float, width: float) -> "Perturbation":
        """ε = a exp(-r²/(1 - r²)) with r = (m - centre)/width, and exactly 0 for |r| ≥ 1.

        Parameters
        ----------
        a : float
            The height at the centre. A positive one takes weight away.
        centre, width : float
            The middle, and the distance from it to either end, which is at least 1e-6.

        Returns
        -------
        Perturbation

        Raises
        ------
        ValueError
            If an argument is not a finite number, or the bump is too narrow.

        Examples
        --------
        >>> import cwdash as cw
        >>> cw.Perturbation.bump(0.01, centre=0.5, width=0.25).value([0.25, 0.5]).tolist()
        [0.0, 0.01]
        """
        a, centre = checks.number("a", a), checks.number("centre", centre)
        width = checks.number("width", width, _NARROWEST_BUMP)
        bump, marks = _Bump(a, centre, width), tuple(centre + width * np.concatenate([-_TO_EDGE, _TO_EDGE, [-1, 1]]))
        return Ready(bump.value, bump.slope, f"bump({a}, {centre}, {width})", marks, bump)

    def _landmarks(self, domain: tuple[float, float]) -> Floats:
        """Positions between which ε has no feature too narrow for a few dozen points."""
        return np.linspace(*domain, 129)

    def _signed_log_slope(self, m: Floats, on_walls: bool = False) -> tuple[Floats, Floats]:
        """The sign of ε', and ln |ε'|. On a wall it may be infinite or undefined."""
        function = (lambda m: np.nan_to_num(self.slope(m))) if on_walls else self.slope
        slope = checks.evaluate("the perturbation's slope", function, m)
        return np.sign(slope), log(np.abs(slope))


@dataclass(frozen=True)
class _Bump:
    height: float
    centre: float
    width: float

    def shape(self, m: ArrayLike) -> tuple[Floats, Floats]:
        """ln(ε/a) and ε'/ε."""
        r = np.clip(np.asarray(m, dtype=float) - self.centre, -self.width, self.width) / self.width
        room = (1 - r) * (1 + r)
        inside = room > _ON_EDGE
        room = np.where(inside, room, 1)
        return np.where(inside, -r * r / room, -np.inf), -2 * r * inside / (self.width * room**2)

    def value(self, m: ArrayLike) -> Floats:
        return self.height * np.exp(self.shape(m)[0])

    def slope(self, m: ArrayLike) -> Floats:
        log_height, growth = self.shape(m)
        return self.height * growth * np.exp(log_height)


@dataclass(frozen=True, repr=False)
class Ready(Perturbation):
    """One of the library's own, whose slope keeps its relative accuracy however small it gets."""

    call: str
    marks: tuple[float, ...] = ()
    rim: _Bump | None = None
    """A bump, whose slope underflows towards its rim."""

    def __repr__(self) -> str:
        return f"Perturbation.{self.call}"

    def _landmarks(self, domain: tuple[float, float]) -> Floats:
        return np.array(self.marks)

    def _signed_log_slope(self, m: Floats, on_walls: bool = False) -> tuple[Floats, Floats]:
        if not self.rim:
            return super()._signed_log_slope(m, on_walls)
        height, (log_height, growth) = self.rim.height, self.rim.shape(m)
        return np.sign(height) * np.sign(growth), log(abs(height)) + log(np.abs(growth)) + log_height


def _multiple(factor: float, function: Observable, m: ArrayLike) -> ArrayLike:
    return factor * function(m) if factor else np.zeros(np.shape(m))  # type: ignore[operator]  # V' may be infinite


def _power(factor: float, exponent: int, m: ArrayLike) -> Floats:
    return factor * np.asarray(m, dtype=float) ** exponent
