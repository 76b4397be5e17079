"""Ways for a histogram to be wrong: ρ ∝ P exp(-N ε), as if the potential were U = V + ε."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...models.curie_weiss import CurieWeiss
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
    value, slope
        ε and ε', as functions of an array of m. Chains use the value alone. The slope may be infinite at
        m = ±1. A continuum process may miss a feature of your own that is narrower than 0.002.

    Examples
    --------
    >>> import numpy as np
    >>> ripple = Perturbation(lambda m: 0.01 * np.cos(5 * m), lambda m: -0.05 * np.sin(5 * m))
    >>> Perturbation.tilt(0.1).value(np.array([-1.0, 0.5]))
    array([ 0.1 , -0.05])
    """

    value: Observable
    slope: Observable

    def __post_init__(self) -> None:
        for name, function in (("value", self.value), ("slope", self.slope)):
            if not callable(function):
                raise ValueError(f"{name} must be a function of an array of m, not {function!r}")

    @staticmethod
    def sharpen(model: CurieWeiss, a: float) -> "Perturbation":
        """ε = a V: the peaks stay where they are, and narrow for a > 0 or widen for a < 0."""
        if not isinstance(model, CurieWeiss):
            raise ValueError(f"model must be a CurieWeiss, not {model!r}")
        a = checks.number("a", a)
        return Ready(
            lambda m: a * model.potential(m),
            lambda m: a * model.potential_slope(m) if a else np.zeros(np.shape(m)),  # V' is infinite at ±1
            f"sharpen({model!r}, {a})",
        )

    @staticmethod
    def tilt(a: float) -> "Perturbation":
        """ε = -a m: the equilibrium with βh raised by a."""
        a = checks.number("a", a)
        return Ready(lambda m: -a * np.asarray(m), lambda m: np.full(np.shape(m), -a), f"tilt({a})")

    @staticmethod
    def temperature(a: float) -> "Perturbation":
        """ε = -a m²/2: the equilibrium with βJ raised by a."""
        a = checks.number("a", a)
        return Ready(lambda m: -a / 2 * np.square(m), lambda m: -a * np.asarray(m), f"temperature({a})")

    @staticmethod
    def bump(a: float, centre: float, width: float) -> "Perturbation":
        """ε = a exp(-r²/(1 - r²)) with r = (m - centre)/width: a at the centre, and exactly 0 for |r| ≥ 1."""
        a, centre = checks.number("a", a), checks.number("centre", centre)
        width = checks.number("width", width, _NARROWEST_BUMP)

        def shape(m: Floats) -> tuple[Floats, Floats]:
            """ln(ε/a) and ε'/ε."""
            r = np.clip(np.asarray(m) - centre, -width, width) / width
            room = (1 - r) * (1 + r)
            inside = room > _ON_EDGE
            room = np.where(inside, room, 1)
            return np.where(inside, -r * r / room, -np.inf), -2 * r * inside / (width * room**2)

        def slope(m: Floats) -> Floats:
            log_height, growth = shape(m)
            return a * growth * np.exp(log_height)

        def log_slope(m: Floats) -> tuple[Floats, Floats]:
            log_height, growth = shape(m)
            return np.sign(a) * np.sign(growth), log(abs(a)) + log(np.abs(growth)) + log_height

        landmarks = tuple(centre + width * np.concatenate([-_TO_EDGE, _TO_EDGE, [-1, 1]]))
        call = f"bump({a}, {centre}, {width})"
        return Ready(lambda m: a * np.exp(shape(m)[0]), slope, call, landmarks, log_slope)


@dataclass(frozen=True, repr=False)
class Ready(Perturbation):
    """One of the library's own, whose slope keeps its relative accuracy however small it gets."""

    call: str
    landmarks: tuple[float, ...] = ()
    """Positions between which ε has no narrow feature."""
    log_slope: Callable[[Floats], tuple[Floats, Floats]] | None = None
    """The sign of ε' and ln |ε'|, for a slope that underflows."""

    def __repr__(self) -> str:
        return f"Perturbation.{self.call}"
