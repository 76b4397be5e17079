"""The state space of a sampler with its equilibrium: a lattice of sites, or an interval.

A point x is a site's index or a real m. The link x joins x to x + step, where step is 1 on a lattice and 0 on
the interval. In these terms a sum and an integral read alike, and each formula serves all four dynamics.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, Protocol, Self, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..numerics import checks
from ..numerics.arrays import Floats, Observable
from ..numerics.logspace import Signed

Points = NDArray[Any]
Field = Callable[[Points], Floats]
Space = TypeVar("Space", bound="StateSpace")
Result = TypeVar("Result")


def once_for_each(function: Callable[[Space], Result]) -> Callable[[Space], Result]:
    """The processes on one state space share the result, which must not refer to it, for as long as it lives."""
    known: WeakKeyDictionary[Space, Result] = WeakKeyDictionary()
    return lambda space: known[space] if space in known else known.setdefault(space, function(space))


class RunningSums(Protocol):
    """Sums or integrals between many points and one of the walls or the centre."""

    def since(self, edge: Any, x: Points) -> Signed:
        """Over [edge, x)."""

    def until(self, edge: Any, x: Points) -> Signed:
        """Over [x, edge)."""


class StateSpace(ABC):
    first: Any
    last: Any
    step: int
    mode: Any
    """The most likely point."""
    log_diffusivity: float
    """ln of what turns the conductance into the detailed-balance flow: 1, or D = δ."""
    knows_asymmetry: bool
    """Whether ``opposite`` points lie in this same space, and ``log_asymmetry`` can compare them."""

    @abstractmethod
    def locate(self, name: str, m: ArrayLike) -> Points:
        """The points at the positions ``m``, which a user passed as the argument ``name``."""

    @abstractmethod
    def position(self, x: Points) -> Floats: ...

    @abstractmethod
    def log_p(self, x: Points) -> Floats:
        """ln of the equilibrium probability P, or density p."""

    @abstractmethod
    def log_asymmetry(self, x: Points) -> Floats:
        """ln P(opposite x) - ln P(x), accurate however small it is."""

    @abstractmethod
    def log_conductance(self, x: Points) -> Floats:
        """ln c for a link: c = a P on a lattice, p on the interval."""

    @abstractmethod
    def log_below(self, x: Points) -> Floats:
        """ln F, the probability on the left of a link."""

    @abstractmethod
    def log_above(self, x: Points) -> Floats:
        """ln(1 - F), summed from the right."""

    @abstractmethod
    def pace(self, x: Points) -> Floats:
        """The larger of a site's two rates; 1 on the interval."""

    @abstractmethod
    def net_rate(self, x: Points) -> Floats:
        """W+ - W- on a lattice, and -N V' on the interval."""

    def observable(self, observable: Observable | ArrayLike) -> Observable:
        """What a user gave as an observable, as a function of m."""
        if not callable(observable):
            raise ValueError(f"observable must be a function of an array of m, not {checks.brief(observable)}")
        return observable

    @abstractmethod
    def log_sum(self, log_f: Field, start: ArrayLike, stop: ArrayLike) -> Floats:
        """ln of the sum or integral of exp(log_f) over each range [start, stop)."""

    @abstractmethod
    def signed_sum(self, factor: Field, log_f: Field, start: ArrayLike, stop: ArrayLike) -> Signed:
        """The sum or integral of factor · exp(log_f) over each range [start, stop)."""

    @abstractmethod
    def running_sums(self, factor: Field) -> RunningSums:
        """Of factor · P, for a factor of moderate range."""

    @property
    @abstractmethod
    def centre(self) -> Any:
        """Where the left half stops; a middle site is not part of it."""

    @property
    @abstractmethod
    def symmetric(self) -> bool:
        """Whether swapping left and right changes nothing."""

    @abstractmethod
    def _reflect(self) -> Any: ...

    @property
    def end(self) -> Any:
        """The stop of a range that takes in every point."""
        return self.last + self.step

    @property
    def mirror(self) -> Self:
        """The same space seen from the other side."""
        return self if self.symmetric else self._reflected  # caching self would tie large arrays in a cycle

    @cached_property
    def _reflected(self) -> Self:
        return self._reflect()

    @abstractmethod
    def opposite(self, x: Points) -> Points:
        """The same point in the mirror."""

    @property
    def absorbs_at_first(self) -> bool:
        return False

    @property
    def reflecting(self) -> Self:
        """The same space with a way back out of each absorbing end, which gives it an equilibrium."""
        return self

    def log_load(self, x: Points) -> Floats:
        """ln(F/c): the probability that lies behind a link, for each unit of flow through it."""
        return self.log_below(x) - self.log_conductance(x)

    def log_elsewhere(self, x: Points) -> Floats:
        """ln(1 - P) for a site, accurate also when it holds nearly everything."""
        others = np.log1p(-np.exp(np.clip(self.log_p(x), -600, -0.5)))  # only the mode can hold more than half
        sides = self.log_sum(self.log_p, self.first, self.mode), self.log_sum(self.log_p, self.mode + 1, self.end)
        return np.where(x == self.mode, np.logaddexp(*sides), others)

    def resolving(self, function: Callable[[Floats], Floats]) -> Self:
        """The same space, with sums that miss no narrow feature of this function of m."""
        return self

    def tabulated(self, function: Callable[[Floats], Floats]) -> Field:
        """A function of m as one of the points. A lattice evaluates it once."""
        return lambda x: function(np.asarray(self.position(x)))

    def average(self, f: Field) -> float:
        """The equilibrium mean of ``f``."""
        return float(self.signed_sum(f, self.log_p, self.first, self.end).value)

    def log_average(self, log_f: Field) -> float:
        """ln of the equilibrium mean of exp(log_f)."""
        return float(self.log_sum(lambda x: log_f(x) + self.log_p(x), self.first, self.end))
