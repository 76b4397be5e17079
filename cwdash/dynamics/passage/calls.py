"""The public calls on first passages."""

import numpy as np
from numpy.typing import ArrayLike

from ...models.state_space import Points
from ...numerics.arrays import Values, like_argument
from ...numerics.logspace import exp_or_refuse
from ..base import Sampler
from . import one_target, two_targets


class PassageCalls(Sampler):
    def log_mfpt(self, target: ArrayLike, start: ArrayLike, sigma: int | None = None) -> Values:
        """ln of the mean time to first reach ``target``, in either copy, from ``start``.

        Parameters
        ----------
        target, start : float or array
            Positions, which broadcast. A chain takes its sites only.
        sigma : {None, +1, -1}
            The copy in which a lifted process starts; ``None`` is either, with equal odds.

        Returns
        -------
        float or array
            -inf from the target itself, and inf where an absorbing end may come first.

        Raises
        ------
        ValueError
            If a position is not in the state space.

        Examples
        --------
        >>> import cwdash as cw
        >>> flat = cw.BirthDeath.from_energies([0] * 11)
        >>> round(cw.DBChain(flat).log_mfpt(target=10, start=0), 4)
        4.0073
        """
        targets, starts = self._locate(target=target, start=start)
        return like_argument(one_target.log_mfpt(self._process, targets, starts, self._copy(sigma)))

    def mfpt(self, target: ArrayLike, start: ArrayLike, sigma: int | None = None) -> Values:
        """The mean time to first reach ``target``, in either copy, from ``start``.

        ``log_mfpt`` gives the details, and holds results of any size.

        Parameters
        ----------
        target, start : float or array
            Positions, which broadcast. A chain takes its sites only.
        sigma : {None, +1, -1}
            The copy in which a lifted process starts; ``None`` is either, with equal odds.

        Returns
        -------
        float or array

        Raises
        ------
        ValueError
            If a position is not in the state space.
        OverflowError
            If the result does not fit in a float.

        Examples
        --------
        >>> import cwdash as cw
        >>> flat = cw.BirthDeath.from_energies([0] * 11)
        >>> round(cw.DBChain(flat).mfpt(target=10, start=0), 4)
        55.0
        """
        return exp_or_refuse(self.log_mfpt(target, start, sigma), "log_mfpt")

    def log_passage_variance(self, target: ArrayLike, start: ArrayLike, sigma: int | None = None) -> Values:
        """ln of the variance of the time to first reach ``target`` from ``start``.

        It is summed from positive terms, so it is as accurate for a nearly deterministic passage as for an
        exponential one. With ``sigma=None`` it includes the spread between the two starting copies.

        Parameters
        ----------
        target, start : float or array
            Positions, which broadcast. A chain takes its sites only.
        sigma : {None, +1, -1}
            The copy in which a lifted process starts; ``None`` is either, with equal odds.

        Returns
        -------
        float or array
            -inf where the time is certain, and inf where an absorbing end may come first.

        Raises
        ------
        ValueError
            If a position is not in the state space.

        Examples
        --------
        >>> import cwdash as cw
        >>> flat = cw.BirthDeath.from_energies([0] * 11)
        >>> round(cw.DBChain(flat).log_passage_variance(target=10, start=0), 4)
        7.6183
        """
        targets, starts = self._locate(target=target, start=start)
        return like_argument(one_target.log_variance(self._process, targets, starts, self._copy(sigma)))

    def passage_variance(self, target: ArrayLike, start: ArrayLike, sigma: int | None = None) -> Values:
        """The variance of the time to first reach ``target`` from ``start``.

        ``log_passage_variance`` gives the details, and holds results of any size.

        Parameters
        ----------
        target, start : float or array
            Positions, which broadcast. A chain takes its sites only.
        sigma : {None, +1, -1}
            The copy in which a lifted process starts; ``None`` is either, with equal odds.

        Returns
        -------
        float or array

        Raises
        ------
        ValueError
            If a position is not in the state space.
        OverflowError
            If the result does not fit in a float.

        Examples
        --------
        >>> import cwdash as cw
        >>> flat = cw.BirthDeath.from_energies([0] * 11)
        >>> round(cw.DBChain(flat).passage_variance(target=10, start=0), 4)
        2035.0
        """
        return exp_or_refuse(self.log_passage_variance(target, start, sigma), "log_passage_variance")

    def log_exit_time(self, low: ArrayLike, high: ArrayLike, start: ArrayLike, sigma: int | None = None) -> Values:
        """ln of the mean time to first reach ``low`` or ``high`` from ``start``.

        From outside the two, this is the mean time to the nearer one.

        Parameters
        ----------
        low, high, start : float or array
            Positions, which broadcast, with ``low`` below ``high``. A chain takes its sites only.
        sigma : {None, +1, -1}
            The copy in which a lifted process starts; ``None`` is either, with equal odds.

        Returns
        -------
        float or array
            -inf from a target itself.

        Raises
        ------
        ValueError
            If a position is not in the state space, or ``low`` is not below ``high``.

        Examples
        --------
        >>> import cwdash as cw
        >>> flat = cw.BirthDeath.from_energies([0] * 11)
        >>> round(cw.DBChain(flat).log_exit_time(low=0, high=10, start=5), 4)
        2.5257
        """
        points = self._locate_between(low, high, start)
        return like_argument(two_targets.log_exit_time(self._process, *points, self._copy(sigma)))

    def exit_time(self, low: ArrayLike, high: ArrayLike, start: ArrayLike, sigma: int | None = None) -> Values:
        """The mean time to first reach ``low`` or ``high`` from ``start``.

        ``log_exit_time`` gives the details, and holds results of any size.

        Parameters
        ----------
        low, high, start : float or array
            Positions, which broadcast, with ``low`` below ``high``. A chain takes its sites only.
        sigma : {None, +1, -1}
            The copy in which a lifted process starts; ``None`` is either, with equal odds.

        Returns
        -------
        float or array

        Raises
        ------
        ValueError
            If a position is not in the state space, or ``low`` is not below ``high``.
        OverflowError
            If the result does not fit in a float.

        Examples
        --------
        >>> import cwdash as cw
        >>> flat = cw.BirthDeath.from_energies([0] * 11)
        >>> round(cw.DBChain(flat).exit_time(low=0, high=10, start=5), 4)
        12.5
        """
        return exp_or_refuse(self.log_exit_time(low, high, start, sigma), "log_exit_time")

    def log_committor(self, low: ArrayLike, high: ArrayLike, start: ArrayLike, sigma: int | None = None) -> Values:
        """ln of the chance to reach ``high`` before ``low`` from ``start``.

        It is also called the splitting probability, and in population genetics the fixation probability.

        Parameters
        ----------
        low, high, start : float or array
            Positions, which broadcast, with ``low`` below ``high``. A chain takes its sites only.
        sigma : {None, +1, -1}
            The copy in which a lifted process starts; ``None`` is either, with equal odds.

        Returns
        -------
        float or array
            -inf where ``high`` cannot come first.

        Raises
        ------
        ValueError
            If a position is not in the state space, or ``low`` is not below ``high``.

        Examples
        --------
        >>> import cwdash as cw
        >>> flat = cw.BirthDeath.from_energies([0] * 11)
        >>> round(cw.DBChain(flat).log_committor(low=0, high=10, start=3), 4)
        -1.204
        """
        points = self._locate_between(low, high, start)
        return like_argument(two_targets.log_committor(self._process, *points, self._copy(sigma)))

    def committor(self, low: ArrayLike, high: ArrayLike, start: ArrayLike, sigma: int | None = None) -> Values:
        """The chance to reach ``high`` before ``low`` from ``start``.

        ``log_committor`` gives the details, and holds results of any size.

        Parameters
        ----------
        low, high, start : float or array
            Positions, which broadcast, with ``low`` below ``high``. A chain takes its sites only.
        sigma : {None, +1, -1}
            The copy in which a lifted process starts; ``None`` is either, with equal odds.

        Returns
        -------
        float or array

        Raises
        ------
        ValueError
            If a position is not in the state space, or ``low`` is not below ``high``.

        Examples
        --------
        >>> import cwdash as cw
        >>> flat = cw.BirthDeath.from_energies([0] * 11)
        >>> round(cw.DBChain(flat).committor(low=0, high=10, start=3), 4)
        0.3
        """
        return exp_or_refuse(self.log_committor(low, high, start, sigma), "log_committor")

    def _locate_between(self, low: ArrayLike, high: ArrayLike, start: ArrayLike) -> tuple[Points, Points, Points]:
        lows, highs, starts = np.broadcast_arrays(*self._locate(low=low, high=high, start=start))
        if (crossed := lows >= highs).any():
            ends = [float(self._space.position(each[crossed][0])) for each in (lows, highs)]
            raise ValueError(f"low must be below high, not {ends[0]} and {ends[1]}")
        return lows, highs, starts


class LiftedPassageCalls(Sampler):
    def log_tau_tot(self, target: ArrayLike, start: ArrayLike) -> Values:
        """ln of the paper's τ^tot = 2 [G(target, target) - G(target, start)] / P(target).

        This is not a mean first-passage time: it is T+ + T- and a term that depends on the target.

        Parameters
        ----------
        target, start : float or array
            Positions, which broadcast. A chain takes its sites only.

        Returns
        -------
        float or array
            -inf from the target itself.

        Raises
        ------
        ValueError
            If a position is not in the state space, or the chain absorbs and so has no equilibrium.

        Examples
        --------
        >>> import cwdash as cw
        >>> flat = cw.BirthDeath.from_energies([0] * 11)
        >>> round(cw.SDBChain(flat).log_tau_tot(target=10, start=0), 4)
        2.3979
        """
        return like_argument(one_target.log_tau_tot(self._process, *self._locate(target=target, start=start)))

    def tau_tot(self, target: ArrayLike, start: ArrayLike) -> Values:
        """The paper's τ^tot = 2 [G(target, target) - G(target, start)] / P(target).

        ``log_tau_tot`` gives the details, and holds results of any size.

        Parameters
        ----------
        target, start : float or array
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
        >>> round(cw.SDBChain(flat).tau_tot(target=10, start=0), 4)
        11.0
        """
        return exp_or_refuse(self.log_tau_tot(target, start), "log_tau_tot")
