"""The public calls on the equilibrium and the convergence times."""

import numpy as np
from numpy.typing import ArrayLike

from ...numerics.arrays import Observable, Values, like_argument
from ...numerics.logspace import exp_or_refuse
from ..base import Sampler
from . import green_function
from .fluctuation import Fluctuation


class EquilibriumCalls(Sampler):
    def log_equilibrium(self, m: ArrayLike) -> Values:
        """ln of the equilibrium probability (chain) or density (continuum) at ``m``, both copies together.

        Parameters
        ----------
        m : float or array
            Positions. A chain takes its sites only.

        Returns
        -------
        float or array

        Raises
        ------
        ValueError
            If a position is not in the state space, or the chain absorbs and so has no equilibrium.

        Examples
        --------
        >>> import cwdash as cw
        >>> flat = cw.BirthDeath.from_energies([0] * 11)
        >>> round(cw.SDBChain(flat).log_equilibrium(3), 4)
        -2.3979
        """
        return like_argument(self._space.log_p(self._space.locate("m", m)))

    def equilibrium(self, m: ArrayLike) -> Values:
        """The equilibrium probability (chain) or density (continuum) at ``m``, both copies together.

        ``log_equilibrium`` gives the details, and holds results of any size.

        Parameters
        ----------
        m : float or array
            Positions. A chain takes its sites only.

        Returns
        -------
        float or array

        Raises
        ------
        ValueError
            If a position is not in the state space, or the chain absorbs and so has no equilibrium.

        Examples
        --------
        >>> import cwdash as cw
        >>> flat = cw.BirthDeath.from_energies([0] * 11)
        >>> round(cw.SDBChain(flat).equilibrium(3), 4)
        0.0909
        """
        return exp_or_refuse(self.log_equilibrium(m), "log_equilibrium")

    def mean(self, observable: Observable | ArrayLike) -> float:
        """The equilibrium mean of an observable.

        Parameters
        ----------
        observable : callable or array
            A function of m. A chain also takes one value for each site.

        Returns
        -------
        float

        Raises
        ------
        ValueError
            If the observable is not finite, or the chain absorbs and so has no equilibrium.

        Examples
        --------
        >>> import cwdash as cw
        >>> model = cw.CurieWeiss(N=100, beta=0.5)
        >>> round(cw.DBChain(model).mean(abs), 4)
        0.1119
        """
        return self._fluctuation(observable).mean

    def variance(self, observable: Observable | ArrayLike) -> float:
        """The equilibrium variance of an observable.

        Parameters
        ----------
        observable : callable or array
            A function of m. A chain also takes one value for each site.

        Returns
        -------
        float

        Raises
        ------
        ValueError
            If the observable is not finite, or the chain absorbs and so has no equilibrium.

        Examples
        --------
        >>> import cwdash as cw
        >>> model = cw.CurieWeiss(N=100, beta=0.5)
        >>> round(cw.DBChain(model).variance(lambda m: m), 4)
        0.0196
        """
        return float(np.exp(self._fluctuation(observable).log_variance))

    def log_green(self, m: ArrayLike, start: ArrayLike) -> tuple[Values, Values]:
        """The sign and the logarithm of the Green function G = ∫ dt [P_t(m | start) - P(m)].

        It is the extra time spent at ``m`` for having begun at ``start``. It is summed over the final copy and
        averaged over the initial one, so it is half the paper's G^tot.

        Parameters
        ----------
        m, start : float or array
            Positions, which broadcast. A chain takes its sites only.

        Returns
        -------
        (sign, ln |G|) : floats or arrays
            In the order of ``numpy.linalg.slogdet``.

        Raises
        ------
        ValueError
            If a position is not in the state space, or the chain absorbs and so has no equilibrium.

        Examples
        --------
        >>> import numpy as np
        >>> import cwdash as cw
        >>> flat = cw.BirthDeath.from_energies([0] * 11)
        >>> np.round(cw.DBChain(flat).log_green(10, start=0), 4).tolist()
        [-1.0, 0.5978]
        """
        value = green_function.green(self._process, *self._locate(m=m, start=start))
        return like_argument(value.sign), like_argument(value.log_abs)

    def green(self, m: ArrayLike, start: ArrayLike) -> Values:
        """The Green function G = ∫ dt [P_t(m | start) - P(m)].

        ``log_green`` gives the details, and holds results of any size.

        Parameters
        ----------
        m, start : float or array
            Positions, which broadcast. A chain takes its sites only.

        Returns
        -------
        float or array

        Raises
        ------
        ValueError
            If a position is not in the state space, or the chain absorbs and so has no equilibrium.
        OverflowError
            If the result does not fit in a float.

        Examples
        --------
        >>> import cwdash as cw
        >>> flat = cw.BirthDeath.from_energies([0] * 11)
        >>> round(cw.DBChain(flat).green(10, start=0), 4)
        -1.8182
        """
        sign, log_size = self.log_green(m, start)
        return sign * exp_or_refuse(log_size, "log_green")

    def log_equilibrium_time(self) -> float:
        """ln of the equilibrium time τ_eq = Σ G(m, m).

        For a detailed-balance process, τ_eq is the mean time to reach a target drawn from the equilibrium.

        Returns
        -------
        float

        Raises
        ------
        ValueError
            If the chain absorbs, and so has no equilibrium.

        Examples
        --------
        >>> import cwdash as cw
        >>> model = cw.CurieWeiss(N=100, beta=0.5)
        >>> round(cw.DBChain(model).log_equilibrium_time(), 4)
        1.4676
        """
        return green_function.log_equilibrium_time(self._process)

    def equilibrium_time(self) -> float:
        """The equilibrium time τ_eq = Σ G(m, m).

        ``log_equilibrium_time`` gives the details, and holds results of any size.

        Returns
        -------
        float

        Raises
        ------
        ValueError
            If the chain absorbs, and so has no equilibrium.
        OverflowError
            If the result does not fit in a float.

        Examples
        --------
        >>> import cwdash as cw
        >>> model = cw.CurieWeiss(N=100, beta=0.5)
        >>> round(cw.DBChain(model).equilibrium_time(), 4)
        4.3386
        """
        return exp_or_refuse(self.log_equilibrium_time(), "log_equilibrium_time")

    def log_autocorrelation_time(self, observable: Observable | ArrayLike) -> float:
        """ln of the integrated autocorrelation time τ_int = μ₂/Var.

        An average over a long time T has the variance 2 τ_int Var / T.

        Parameters
        ----------
        observable : callable or array
            A function of m. A chain also takes one value for each site.

        Returns
        -------
        float

        Raises
        ------
        ValueError
            If the observable is constant or not finite, or the chain has no equilibrium.
        AccuracyError
            If the observable has the same mean on both sides of a high barrier, so that rounding would decide.

        Examples
        --------
        >>> import cwdash as cw
        >>> model = cw.CurieWeiss(N=100, beta=0.5)
        >>> round(cw.SDBChain(model).log_autocorrelation_time(lambda m: m), 4)
        -2.2787
        """
        return self._fluctuation(observable).log_autocorrelation_time(self._process)

    def autocorrelation_time(self, observable: Observable | ArrayLike) -> float:
        """The integrated autocorrelation time τ_int = μ₂/Var.

        ``log_autocorrelation_time`` gives the details, and holds results of any size.

        Parameters
        ----------
        observable : callable or array
            A function of m. A chain also takes one value for each site.

        Returns
        -------
        float

        Raises
        ------
        ValueError
            If the observable is constant or not finite, or the chain has no equilibrium.
        AccuracyError
            If the observable has the same mean on both sides of a high barrier, so that rounding would decide.
        OverflowError
            If the result does not fit in a float.

        Examples
        --------
        >>> import cwdash as cw
        >>> model = cw.CurieWeiss(N=100, beta=0.5)
        >>> round(cw.SDBChain(model).autocorrelation_time(lambda m: m), 4)
        0.1024
        """
        return exp_or_refuse(self.log_autocorrelation_time(observable), "log_autocorrelation_time")

    def _fluctuation(self, observable: Observable | ArrayLike) -> Fluctuation:
        return Fluctuation(self._space, self._space.observable(observable))


class ChainEquilibriumCalls(Sampler):
    def log_kemeny(self) -> float:
        """ln of Kemeny's constant, Σ 1/ζ over every relaxation rate of the whole state space.

        Returns
        -------
        float

        Raises
        ------
        ValueError
            If the chain absorbs, and so has no equilibrium.

        Examples
        --------
        >>> import cwdash as cw
        >>> flat = cw.BirthDeath.from_energies([0] * 11)
        >>> round(cw.DBChain(flat).log_kemeny(), 4)
        2.9957
        """
        return green_function.log_kemeny(self._process)

    def kemeny(self) -> float:
        """Kemeny's constant, Σ 1/ζ over every relaxation rate of the whole state space.

        ``log_kemeny`` gives the details, and holds results of any size.

        Returns
        -------
        float

        Raises
        ------
        ValueError
            If the chain absorbs, and so has no equilibrium.
        OverflowError
            If the result does not fit in a float.

        Examples
        --------
        >>> import cwdash as cw
        >>> flat = cw.BirthDeath.from_energies([0] * 11)
        >>> round(cw.DBChain(flat).kemeny(), 4)
        20.0
        """
        return exp_or_refuse(self.log_kemeny(), "log_kemeny")
