"""The public calls on the cost of a histogram and of its flows."""

from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..base import Sampler
from . import arguments
from .base import Costs
from .flows import Flows
from .perturbation import Perturbation
from .profile import CostProfile


class CostCalls(Sampler):
    _costs: ClassVar[type[Costs]]

    def level2(self, perturbation: Perturbation | ArrayLike) -> float:
        """The Level-2 rate function I₂: a run of length T shows the histogram with probability exp(-T I₂).

        Parameters
        ----------
        perturbation : Perturbation or array
            The ε of the histogram P exp(-N ε), normalized; or the histogram itself, as ``level25`` takes it.

        Returns
        -------
        float
            Infinite only for the run-and-tumble process with no refresh, if V + ε slopes against V or slopes where
            V is flat. ``level2_profile`` says where, and has the logarithm of a cost too small for a float.

        Raises
        ------
        ValueError
            If the model has no equilibrium, the slope of ε is not its derivative, or the histogram is malformed.
        AccuracyError
            If ε is too rough to integrate.

        Examples
        --------
        >>> import cwdash as cw
        >>> model = cw.CurieWeiss(N=100, beta=0.5)
        >>> round(cw.SDBChain(model).level2(cw.Perturbation.sharpen(model, 0.2)), 5)
        0.04632
        >>> cw.SDBRunAndTumble(model).level2(cw.Perturbation.tilt(0.1))
        inf
        """
        if isinstance(perturbation, Perturbation):
            return float(np.exp(self._costs_of(perturbation).log_reduced(np.ones(1))[0]))
        return self._costs.of_histogram(self._process, arguments.log_shares(perturbation, *self._copies_and_sites))

    def level2_quadratic(self, perturbation: Perturbation) -> float:
        """The term of I₂ of second order in ε: the limit of I₂(s ε)/s² as s tends to 0.

        Parameters
        ----------
        perturbation : Perturbation

        Returns
        -------
        float
            Infinite only for the run-and-tumble process with no refresh, unless ε' vanishes fast enough wherever
            V' does.

        Raises
        ------
        ValueError
            If the model has no equilibrium, or the slope of ε is not its derivative.
        AccuracyError
            If ε is too rough to integrate, or the integral is too close to diverging.

        Examples
        --------
        >>> import cwdash as cw
        >>> diffusion = cw.DBDiffusion(cw.CurieWeiss(N=100, beta=0.5))
        >>> round(diffusion.level2_quadratic(cw.Perturbation.tilt(0.1)), 6)  # N a²/2
        0.5
        """
        return float(np.exp(self._costs_of(perturbation).log_reduced(np.zeros(1))[0]))

    def level2_profile(self, perturbation: Perturbation, m: ArrayLike) -> CostProfile:
        """I₂ with the perturbed histogram, where along m the cost is paid, and what makes it infinite.

        Parameters
        ----------
        perturbation : Perturbation
        m : float or array
            Positions, of which there may be none. A chain takes its sites only.

        Returns
        -------
        CostProfile

        Raises
        ------
        ValueError
            If a position is not in the state space, and as for ``level2``.
        AccuracyError
            If ε is too rough to integrate.

        Examples
        --------
        >>> import cwdash as cw
        >>> model = cw.CurieWeiss(N=100, beta=0.5)
        >>> profile = cw.DBChain(model).level2_profile(cw.Perturbation.tilt(0.1), model.m)
        >>> float(model.m[profile.log_histogram.argmax()]), profile.forbidden
        (0.2, ())
        """
        return self._costs_of(perturbation).profile(self._space.locate("m", m))

    def level25(self, density: Perturbation | ArrayLike, flows: Flows | None = None) -> float:
        """The Level-2.5 rate function: Σ [q ln(q/(w ρ)) - q + w ρ] over the moves, of flow q and rate w.

        Parameters
        ----------
        density : Perturbation or array
            The share of the time on each of the n sites, or in each of n equal bins of the model's domain. For a
            lifted process it has the shape (2, n), the copy + first, or the shape (n,) for an even split.
        flows : Flows, optional
            By default the cheapest, which gives I₂.

        Returns
        -------
        float
            Infinite if the flows are not stationary, or use a move that cannot happen.

        Raises
        ------
        ValueError
            If the shares do not add up to 1, a shape is wrong or an entry is negative, and as for ``level2``.

        Examples
        --------
        >>> import cwdash as cw
        >>> chain = cw.DBChain(cw.BirthDeath([1, 0], [0, 1]))
        >>> round(chain.level25([0.5, 0.5], cw.Flows(up=[1], down=[1])), 4)  # twice as busy: 2 ln 2 - 1
        0.3863
        """
        if flows is None:
            return self.level2(density)
        copies, sites = self._copies_and_sites
        if isinstance(density, Perturbation):
            events = arguments.events(flows, copies, sites)
            log_shares = np.array([self._costs_of(density).log_shares(events[0].size + 1) - np.log(copies)] * copies)
        else:
            log_shares = arguments.log_shares(density, copies, sites)
            events = arguments.events(flows, copies, log_shares.shape[1])
        cost = self._costs.of_flows(self._process, log_shares, events)  # first, as it refuses a chain that absorbs
        return cost if arguments.stationary(flows, events) else np.inf

    def _costs_of(self, perturbation: Perturbation) -> Costs:
        return self._costs(self._process, arguments.perturbation_only(perturbation))

    @property
    def _copies_and_sites(self) -> tuple[int, int | None]:
        """A continuum has no sites, and takes any number of bins."""
        return 1 + self.lifted, self._space.end if self._space.step else None
