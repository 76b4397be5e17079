"""The Curie-Weiss potential, with K = βJ and b = βh:

    V(m) = (1+m)/2 ln(1+m) + (1-m)/2 ln(1-m) - K m²/2 - b m

Near m = 0 the entropy and the energy cancel at K = 1, so there V and V' are summed from their series.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..numerics.arrays import EPSILON, Floats
from ..numerics.bisection import root_between
from ..numerics.blocks import blockwise
from ..numerics.logspace import power_series
from .potential import Potential
from .stretches import Stretches

_SERIES_RADIUS = 0.125
_ORDERS = np.arange(3, 21, 2)
_SLOPE_SERIES = 1 / _ORDERS  # (atanh m - m) / m³, in powers of m²
_VALUE_SERIES = _SLOPE_SERIES / (_ORDERS + 1)
_TINY = float(np.finfo(float).tiny)


@dataclass(frozen=True)
class SpinPotential(Potential):
    coupling: float
    field: float

    domain = (-1.0, 1.0)
    steep_walls = True

    @property
    def tilt(self) -> float:
        return self.field

    @property
    def magnitude(self) -> float:
        return 4 + self.coupling + abs(self.field)

    @property
    def knots(self) -> Floats:
        return np.array([-1, -0.5, 0, 0.5, 1])

    @property
    def inflections(self) -> Floats:
        return np.array([-1, 1]) * np.sqrt(1 - 1 / max(self.coupling, 1))

    @cached_property
    def stretches(self) -> Stretches:
        return Stretches(np.array([-1, *self.extrema, 1]), np.resize([-1.0, 1.0], len(self.extrema) + 1))

    def reflected(self) -> "SpinPotential":
        return SpinPotential(self.coupling, -self.field)

    def slope_rounding(self, m: Floats) -> Floats:
        size = np.abs(self.inside(m))
        # The series subtracts nothing, so near 0 only the terms that remain can round.
        entropy = np.where(size < _SERIES_RADIUS, size**3, np.arctanh(size) + size)
        return EPSILON * (entropy + abs(1 - self.coupling) * size + abs(self.field))

    def value(self, m: Floats) -> Floats:
        return blockwise(self._value, m)

    def slope(self, m: Floats) -> Floats:
        """V', infinite at the walls."""
        return blockwise(self._slope, m)

    def curvature(self, m: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return m * m / ((1 - m) * (1 + m)) + (1 - self.coupling)

    @cached_property
    def extrema(self) -> tuple[float, ...]:
        """The one minimum, or minimum, maximum, minimum from left to right."""
        if self.field < 0:  # so that a model and its mirror image agree to the last bit
            return tuple(-m for m in reversed(self.reflected().extrema))
        far = self.coupling + self.field + 1
        bend = math.asinh(math.sqrt(max(self.coupling - 1, 0)))  # where V'' = 0
        if not self._slope_at(bend) < 0 < self._slope_at(-bend):
            return (self._root(bend, far) if self.field else 0.0,)
        right = self._root(bend, far)
        if self.field == 0:
            return (-right, 0.0, right)
        return (self._root(-far, -bend), self._root(-bend, bend), right)

    @cached_property
    def deepest(self) -> float:
        """The global minimum; of two equal ones, the right."""
        return self.extrema[0 if self.field < 0 else -1]

    @property
    def barrier(self) -> float:
        """The climb out of the shallower well; 0 when there is one well."""
        if len(self.extrema) == 1:
            return 0.0
        well, top = self.extrema[-1 if self.field < 0 else 0], self.extrema[1]
        if abs(top - well) < 1e-4 * (1 - abs(top)):
            # By the spinodal the two values agree to rounding. Simpson's rule on V' does not subtract them.
            return abs(2 / 3 * (top - well) * float(self.slope(np.asarray((top + well) / 2))))
        return float(np.diff(self.value(np.array([well, top])))[0])

    def _value(self, m: Floats) -> Floats:
        size = np.atleast_1d(np.abs(m))  # so that the entropy is even to the last bit
        square, room = size * size, np.maximum(1 - size, _TINY)
        beyond_square = ((1 + size) * np.log1p(size) + room * np.log(room) - square) / 2
        if (near := size < _SERIES_RADIUS).any():
            small = square[near]
            beyond_square[near] = small * small * power_series(_VALUE_SERIES, small)
        return (beyond_square + (1 - self.coupling) / 2 * square).reshape(np.shape(m)) - self.field * m

    def _slope(self, m: Floats) -> Floats:
        x = np.atleast_1d(m)
        size = np.abs(x)
        with np.errstate(divide="ignore"):
            beyond_linear = np.copysign(np.arctanh(size), x) - x
        if (near := size < _SERIES_RADIUS).any():
            small = x[near]
            beyond_linear[near] = small * (square := small * small) * power_series(_SLOPE_SERIES, square)
        return (beyond_linear + (1 - self.coupling) * x).reshape(np.shape(m)) - self.field

    def _slope_at(self, u: float) -> float:
        """V' at m = tanh u, which tells apart wells that lie within rounding of a wall."""
        m = math.tanh(u)
        if abs(m) < _SERIES_RADIUS:
            beyond_linear = m * (m * m) * power_series(_SLOPE_SERIES, np.float64(m * m))  # type: ignore[arg-type]
            return float(beyond_linear + (1 - self.coupling) * m - self.field)
        return u - self.coupling * m - self.field

    def _root(self, low: float, high: float) -> float:
        return math.tanh(root_between(self._slope_at, low, high))
