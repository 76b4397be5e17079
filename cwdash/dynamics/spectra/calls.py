"""The public calls on the relaxation rates."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ...numerics.logspace import exp_or_refuse
from ..base import Sampler
from .spectrum import Spectrum


class SpectrumCalls(Sampler):
    _spectrum: ClassVar[type[Spectrum[Any]]]

    def log_spectral_gap(self) -> float:
        """ln of the spectral gap: the smallest real part of a relaxation rate.

        The distance from equilibrium falls as exp(-gap t) at late times. A run-and-tumble process has infinitely many
        rates, and its gap may be a limit that they only approach.

        Returns
        -------
        float
            -inf if some mode never decays, as for a run-and-tumble particle on flat ground with no refresh.

        Raises
        ------
        ValueError
            If the chain absorbs, and so has no equilibrium.
        AccuracyError
            If the gap cannot be had to the documented accuracy.

        Examples
        --------
        >>> import cwdash as cw
        >>> round(cw.DBChain(cw.CurieWeiss(N=3000, beta=3)).log_spectral_gap(), 1)
        -2428.2
        """
        return self._spectrum(self._process).log_gap()

    def spectral_gap(self) -> float:
        """The smallest real part of a relaxation rate: the inverse of the life of the slowest mode.

        Returns
        -------
        float

        Raises
        ------
        ValueError
            If the chain absorbs, and so has no equilibrium.
        OverflowError
            If the gap is too small for a float; ``log_spectral_gap`` has its logarithm.
        AccuracyError
            If the gap cannot be had to the documented accuracy.

        Examples
        --------
        The paper's choice, no refresh, is not the fastest to relax.

        >>> import cwdash as cw
        >>> model = cw.CurieWeiss(N=100, beta=1)
        >>> [round(cw.SDBChain(model, refresh).spectral_gap(), 3) for refresh in (0, 2, 8)]
        [0.396, 2.551, 0.536]
        """
        return float(exp_or_refuse(self.log_spectral_gap(), "log_spectral_gap", refuse_underflow=True))

    def relaxation_rates(self, count: int) -> NDArray[np.complex128]:
        """The slowest relaxation rates ζ: the nonzero eigenvalues of minus the generator.

        A mode decays as exp(-ζ t). With detailed balance every rate is real; a lifted process has complex pairs too.

        Parameters
        ----------
        count : int
            How many: from 1 to 1,000, and fewer than a chain has states.

        Returns
        -------
        complex array
            By rising real part. Of a conjugate pair, the one with Im ζ < 0 comes first. A rate that is too small
            for a float is 0.

        Raises
        ------
        ValueError
            If ``count`` is out of range, or the chain absorbs.
        AccuracyError
            If fewer than ``count`` can be trusted. The error has their number in ``reliable``, and them in ``rates``.

        Examples
        --------
        >>> import cwdash as cw
        >>> cw.DBChain(cw.CurieWeiss(N=50, beta=0)).relaxation_rates(3).real.round(6).tolist()
        [2.0, 4.0, 6.0]
        >>> cw.SDBChain(cw.CurieWeiss(N=100, beta=1)).relaxation_rates(2).round(3).tolist()
        [(0.396-2.765j), (0.396+2.765j)]
        """
        return self._spectrum(self._process).rates(count)
