"""A potential V between two walls, with what the methods of the continuum need to know of its shape."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.quadrature import inner_ends
from .stretches import Stretches, highest_climb


class Potential(ABC):
    domain: tuple[float, float]
    steep_walls: bool
    """Whether V' may diverge at a wall."""
    mirrored = False
    """Whether V is known to be even about the middle of the domain, if only to rounding."""

    @abstractmethod
    def value(self, m: Floats) -> Floats: ...

    @abstractmethod
    def slope(self, m: Floats) -> Floats: ...

    @abstractmethod
    def curvature(self, m: Floats) -> Floats:
        """V'', well enough to choose a mesh by."""

    @abstractmethod
    def slope_rounding(self, m: Floats) -> Floats:
        """The size of the rounding error of V'."""

    @property
    @abstractmethod
    def magnitude(self) -> float:
        """The size of the terms of V, so that its rounding error is about 2e-16 times this."""

    @property
    @abstractmethod
    def stretches(self) -> Stretches: ...

    @property
    @abstractmethod
    def knots(self) -> Floats:
        """Edges from wall to wall, between which V has no kink and no narrow feature."""

    @property
    @abstractmethod
    def inflections(self) -> Floats:
        """Roughly where V'' changes sign. V may be nearly flat at one, as it is where a well is about to be born."""

    @property
    @abstractmethod
    def tilt(self) -> float | None:
        """The b for which V + b m is even, on a domain centred at 0; None if there is no such symmetry to use."""

    @abstractmethod
    def reflected(self) -> "Potential":
        """V(-m)."""

    @property
    def extrema(self) -> tuple[float, ...]:
        return self.stretches.extrema

    @cached_property
    def minima(self) -> tuple[float, ...]:
        return self.stretches.minima

    @cached_property
    def deepest(self) -> float:
        """The global minimum; of equal ones, the last."""
        wells = np.array(self.minima[::-1])
        return float(wells[self.value(wells).argmin()])

    @cached_property
    def curvatures_at_turns(self) -> list[float]:
        """At the inner edges of the stretches."""
        return list(self.curvature(self.stretches.edges[1:-1]).tolist())

    @cached_property
    def lowest(self) -> float:
        """V at its global minimum."""
        return float(self.value(np.asarray(self.deepest)))

    @property
    def barrier(self) -> float:
        return highest_climb(self.value(self.stretches.edges)) if len(self.minima) > 1 else 0.0

    @property
    def length(self) -> float:
        return self.domain[1] - self.domain[0]

    @cached_property
    def inner_domain(self) -> tuple[float, float]:
        """The domain less one rounding error at each wall, where V' may be infinite."""
        return inner_ends(*self.domain)

    def inside(self, m: Floats) -> Floats:
        return np.minimum(np.maximum(m, self.inner_domain[0]), self.inner_domain[1])
