"""The public calls on the distribution at a given time."""

from collections.abc import Callable, Iterator
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ...numerics import checks
from ...numerics.arrays import Floats, Values, like_argument
from ..base import Sampler
from .chains import ChainPropagation
from .continuum import DiffusionPropagation, RunAndTumblePropagation

_MOST_TIMES = 100_000


def _checked(times: ArrayLike) -> Floats:
    return checks.numbers("times", times, 0, most=_MOST_TIMES)


def _in_any_order(rows_at: Callable[[Floats], Floats], times: Floats, shape: tuple[int, ...] = ()) -> Values:
    """From a function of rising times, the result of this shape for each of ``times``."""
    rising, order = np.unique(times, return_inverse=True)
    return like_argument(rows_at(rising)[order.ravel()].reshape(times.shape + shape))


class PropagationCalls(Sampler):
    _propagation: ClassVar[type[ChainPropagation | DiffusionPropagation | RunAndTumblePropagation]]

    def propagator(self, m: ArrayLike, start: float, times: ArrayLike, sigma: int | None = None) -> Values:
        """P_t(m | start): the probability of a site, or the density, at the time t. Both copies count together.

        A chain's probabilities are right to 1e-8, summed over the sites, and the diffusion's density to 1e-5 of its
        peak, or of the equilibrium's if that is higher. A chain may have absorbing ends.

        Parameters
        ----------
        m : float or array
            Positions. A chain takes its sites only.
        start : float
            The position at the time 0.
        times : float or array
            Up to 100,000 times of at least 0, in any order. The diffusion's must be above 0.
        sigma : {None, +1, -1}
            The copy in which a lifted process starts; ``None`` is either, with equal odds.

        Returns
        -------
        float or array
            Of shape ``times.shape + m.shape``.

        Raises
        ------
        ValueError
            If a position is not in the state space or a time is negative. ``SDBRunAndTumble`` always refuses: a share
            of it has not turned yet and sits on one point, so it has no density.
        AccuracyError
            If it would take minutes, as for a narrow packet that crosses a long flat chain very many times.

        Examples
        --------
        Two free spins that start down are both up at the time t with the probability (1 - exp(-2t))²/4:

        >>> import cwdash as cw
        >>> chain = cw.DBChain(cw.CurieWeiss(N=2, beta=0))
        >>> chain.propagator(m=1, start=-1, times=[0, 0.5, 100]).round(4).tolist()
        [0.0, 0.0999, 0.25]
        """
        copy = self._copy(sigma)
        points, moments, origin = self._space.locate("m", m), _checked(times), self._point("start", start).item()
        checks.at_most("times and m", moments.size * points.size)
        method = self._propagation(self._process)
        return _in_any_order(lambda each: method.propagator(points.ravel(), origin, each, copy), moments, points.shape)


class ChainPropagationCalls(PropagationCalls):
    _propagation: ClassVar[type[ChainPropagation]]

    def evolve(self, start: float, times: ArrayLike, sigma: int | None = None) -> Iterator[Floats]:
        """P_t of every site at each of the rising ``times``, one by one: ``propagator`` in constant memory.

        Parameters
        ----------
        start : float
            The site at the time 0.
        times : array
            Up to 100,000 rising times of at least 0.
        sigma : {None, +1, -1}
            The copy in which the lifted chain starts; ``None`` is either, with equal odds.

        Returns
        -------
        iterator of arrays
            Each has a probability for every site of ``model.m``.

        Raises
        ------
        ValueError
            If ``start`` is not a site, or the times are negative or out of order.
        AccuracyError
            As for ``propagator``, when the iterator reaches such a time.

        Examples
        --------
        The mean of free spins decays as exp(-2t):

        >>> import cwdash as cw
        >>> model = cw.CurieWeiss(N=100, beta=0)
        >>> [round(float(p @ model.m), 4) for p in cw.DBChain(model).evolve(start=1, times=[0, 0.5, 1])]
        [1.0, 0.3679, 0.1353]
        """
        moments, copy = checks.rising("times", _checked(times), strictly=False), self._copy(sigma)
        return self._propagation(self._process).evolve(int(self._point("start", start)), moments, copy)

    def survival(self, target: float, start: float, times: ArrayLike, sigma: int | None = None) -> Values:
        """The chance of not having reached ``target``, in either copy, by each time.

        It is right to 1e-8, as a difference and not as a ratio. Its integral over time is ``mfpt``. Where an absorbing
        end may come first, it levels off at the chance of never arriving.

        Parameters
        ----------
        target, start : float
            Two sites.
        times : float or array
            Up to 100,000 times of at least 0, in any order.
        sigma : {None, +1, -1}
            The copy in which the lifted chain starts; ``None`` is either, with equal odds.

        Returns
        -------
        float or array
            Of the shape of ``times``. It is 0 from the target itself.

        Raises
        ------
        ValueError
            If a position is not a site, or a time is negative.
        AccuracyError
            As for ``propagator``.

        Examples
        --------
        Behind a high barrier the passage time is exponential, so a share 1/e has not arrived after the mean time:

        >>> import cwdash as cw
        >>> chain = cw.SDBChain(cw.CurieWeiss(N=1000, beta=1.5))
        >>> mean = chain.mfpt(target=0.8, start=-0.8)
        >>> round(chain.survival(target=0.8, start=-0.8, times=mean), 6)
        0.367879
        """
        ends, copy = (self._point("target", target), self._point("start", start)), self._copy(sigma)
        method = self._propagation(self._process)
        return _in_any_order(lambda each: method.survival(int(ends[0]), int(ends[1]), each, copy), _checked(times))
