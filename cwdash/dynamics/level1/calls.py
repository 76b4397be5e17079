"""The public calls on the time average of an observable."""

from typing import ClassVar

from numpy.typing import ArrayLike

from ...numerics import checks
from ...numerics.arrays import Observable, Values, like_argument
from .. import level1
from ..base import Sampler


class Level1Calls(Sampler):
    _level1: ClassVar[type]

    def scgf(self, k: ArrayLike, observable: Observable) -> Values:
        """μ(k) = lim ln ⟨exp(k ∫ O dt)⟩ / T, the scaled cumulant generating function."""
        return like_argument(level1.scgf(self._process, checks.numbers("k", k), observable))

    def rate_function(self, value: ArrayLike, observable: Observable) -> Values:
        """I₁: a time average equals ``value`` with probability exp(-T I₁); inf where it cannot."""
        return like_argument(level1.rate_function(self._process, checks.numbers("value", value), observable))

    def scgf_coefficients(self, observable: Observable) -> tuple[float, float, float, float]:
        """(μ₁, μ₂, μ₃, μ₄), the Taylor coefficients of μ(k); the cumulants are n! μ_n."""
        return level1.coefficients(self._process, observable)
