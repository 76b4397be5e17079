"""The public calls on the time average of an observable."""

from typing import Any, ClassVar

from numpy.typing import ArrayLike

from ...numerics import checks
from ...numerics.arrays import Observable, Values, like_argument
from ..base import Sampler
from .average import TimeAverage


class Level1Calls(Sampler):
    _level1: ClassVar[type[TimeAverage[Any]]]

    def scgf(self, k: ArrayLike, observable: Observable | ArrayLike) -> Values:
        """The scaled cumulant generating function of a time average.

        μ(k) = lim ln ⟨exp(k ∫ O dt)⟩ / T for a long run T, which is the largest eigenvalue of the tilted generator
        L + k O. An array of k is much quicker than a loop over it.

        Parameters
        ----------
        k : float or array
            The bias.
        observable : function or array
            O, as a function of m. A chain also takes one value for each site.

        Returns
        -------
        float or array

        Raises
        ------
        ValueError
            If k or O is not finite, or the chain has no equilibrium.
        AccuracyError
            If k is so small that it underflows beside the rates, or, in the continuum, if |k| (max O - min O)
            exceeds 1e18.

        Examples
        --------
        >>> import cwdash as cw
        >>> free_spins = cw.DBChain(cw.CurieWeiss(N=4, beta=0))
        >>> round(free_spins.scgf(3, lambda m: m), 9)  # √(N² + k²) - N
        1.0
        """
        tilts = checks.numbers("k", k)
        return like_argument(self._time_average(observable).scgf(tilts))

    def rate_function(self, value: ArrayLike, observable: Observable | ArrayLike) -> Values:
        """The Level-1 rate function: a run of length T has the time average ``value`` with probability exp(-T I₁).

        I₁(v) = max_k [k v - μ(k)]. It is 0 at the equilibrium mean, and infinite for an average that cannot occur.
        Without refresh, run-and-tumble turns only at a wall or while it climbs, so its averages have a narrower
        range than O has.

        Parameters
        ----------
        value : float or array
            The time average.
        observable : function or array
            O, as a function of m. A chain also takes one value for each site.

        Returns
        -------
        float or array

        Raises
        ------
        ValueError
            If the value or O is not finite, or the chain has no equilibrium.
        AccuracyError
            If the value is so close to the end of its range that the bias cannot be followed.

        Examples
        --------
        >>> import cwdash as cw
        >>> free_spins = cw.DBChain(cw.CurieWeiss(N=4, beta=0))
        >>> free_spins.rate_function([0, 0.6, 1, 2], lambda m: m).round(9).tolist()  # N (1 - √(1 - v²))
        [0.0, 0.8, 4.0, inf]
        """
        values = checks.numbers("value", value)
        return like_argument(self._time_average(observable).rate_function(values))

    def scgf_coefficients(self, observable: Observable | ArrayLike) -> tuple[float, float, float, float]:
        """The first four Taylor coefficients of μ(k) at k = 0.

        μ₁ is the equilibrium mean, and an average over a time T has the variance 2 μ₂/T. The cumulants are n! μ_n.

        Parameters
        ----------
        observable : function or array
            O, as a function of m. A chain also takes one value for each site.

        Returns
        -------
        (μ₁, μ₂, μ₃, μ₄) : floats

        Raises
        ------
        ValueError
            If O is not finite, or the chain has no equilibrium.
        OverflowError
            If a barrier is so high that a coefficient does not fit in a float.
        AccuracyError
            If O has so nearly the same mean on both sides of a high barrier that rounding would decide the result.

        Examples
        --------
        >>> import cwdash as cw
        >>> free_spins = cw.DBChain(cw.CurieWeiss(N=2, beta=0))
        >>> [round(each, 9) for each in free_spins.scgf_coefficients(lambda m: m)]
        [0.0, 0.25, 0.0, -0.015625]
        """
        return self._time_average(observable).coefficients()

    def _time_average(self, observable: Observable | ArrayLike) -> TimeAverage[Any]:
        return self._level1(self._process, self._space.observable(observable))
