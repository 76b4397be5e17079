"""The four dynamics. Each names its own methods; the calls that they serve are in the folder of each topic."""

from dataclasses import replace

from numpy.typing import ArrayLike

from ..models.model import Model
from ..models.state_space import StateSpace
from ..numerics import checks
from ..numerics.arrays import Values, like_argument
from . import costs, level1, propagation, simulation, spectra
from .costs.calls import CostCalls
from .equilibrium.calls import ChainEquilibriumCalls, EquilibriumCalls
from .level1.calls import Level1Calls
from .passage.calls import LiftedPassageCalls, PassageCalls
from .propagation.calls import ChainPropagationCalls, PropagationCalls
from .simulation.calls import SimulationCalls
from .spectra.calls import SpectrumCalls

_LARGEST_REFRESH = 1e30


class Dynamics(
    EquilibriumCalls, PassageCalls, SpectrumCalls, PropagationCalls, Level1Calls, CostCalls, SimulationCalls
):
    """A Markov process that samples the equilibrium of a model: the base class of the four dynamics.

    Time is the paper's: each spin flips at a rate of order 1. Positions are values of m, as scalars or arrays.

    Attributes
    ----------
    model : Model
        What is sampled.
    lifted : bool
        Whether the process has two copies, one for each direction.

    Examples
    --------
    >>> import cwdash as cw
    >>> sampler = cw.SDBChain(cw.CurieWeiss(N=100, beta=0.5))
    >>> isinstance(sampler, cw.Dynamics), sampler.lifted
    (True, True)
    """

    def __repr__(self) -> str:
        refresh = f", refresh={self._process.refresh}" if self._process.refresh else ""
        return f"{type(self).__name__}({self.model!r}{refresh})"


class Chain(Dynamics, ChainEquilibriumCalls, ChainPropagationCalls):
    """Jumps between the sites of a model."""

    @staticmethod
    def _space_of(model: Model) -> StateSpace:
        return model._lattice


class Continuum(Dynamics):
    """Moves between two reflecting walls, with the mobility that the chain has where V is flat."""

    @staticmethod
    def _space_of(model: Model) -> StateSpace:
        if not model.has_continuum:
            raise ValueError(
                f"model must be a CurieWeiss, a Landscape or another with a continuum, not {checks.brief(model)}, "
                "which has only its sites: use DBChain or SDBChain"
            )
        return model._interval


class Lifted(Dynamics, LiftedPassageCalls):
    """Has two copies: + moves only to the right, and - only to the left."""

    lifted = True

    def __init__(self, model: Model, refresh: float = 0.0) -> None:
        super().__init__(model)
        self._process = replace(self._process, refresh=checks.number("refresh", refresh, 0, _LARGEST_REFRESH) + 0.0)

    @property
    def refresh(self) -> float:
        """The rate λ that is added to both switching rates.

        Examples
        --------
        >>> import cwdash as cw
        >>> cw.SDBChain(cw.CurieWeiss(N=100, beta=0.5), refresh=3).refresh
        3.0
        """
        return self._process.refresh

    def switching_rates(self, m: ArrayLike) -> tuple[Values, Values]:
        """The rates at which the copies + and - turn round.

        Apart from the refresh rate, a copy turns only while it climbs.

        Parameters
        ----------
        m : float or array
            Positions. A chain takes its sites only.

        Returns
        -------
        (plus, minus) : floats or arrays

        Raises
        ------
        ValueError
            If a position is not in the state space.

        Examples
        --------
        >>> import cwdash as cw
        >>> cw.SDBChain(cw.CurieWeiss(N=100, beta=0), refresh=1).switching_rates(-1)
        (1.0, 101.0)
        """
        plus, minus = self._process.switching_rates(self._space.locate("m", m))
        return like_argument(plus), like_argument(minus)


class DBChain(Chain):
    """The chain in detailed balance.

    It steps up and down at the model's rates W±.

    Parameters
    ----------
    model : Model
        Any model.

    Raises
    ------
    ValueError
        If ``model`` is not such a model.

    Examples
    --------
    >>> import cwdash as cw
    >>> model = cw.CurieWeiss(N=100, beta=0.5)
    >>> round(cw.DBChain(model).autocorrelation_time(lambda m: m), 4)
    0.9882
    """

    _spectrum = spectra.DBChainSpectrum
    _propagation = propagation.DBChainPropagation
    _level1 = level1.DBChainLevel1
    _costs = costs.DBChainCosts
    _simulation = simulation.DBChainSimulation


class SDBChain(Chain, Lifted):
    """The lifted chain, in skew detailed balance.

    The copy ± steps only at the rate W±, and switches at Γ± = max(0, W∓ - W±) + λ. As λ grows, it becomes the DB
    chain at half speed.

    Parameters
    ----------
    model : Model
        Any model.
    refresh : float
        A rate λ ≥ 0 that is added to both switching rates. The paper's choice is 0.

    Raises
    ------
    ValueError
        If ``model`` is not such a model, or ``refresh`` is negative.

    Examples
    --------
    >>> import cwdash as cw
    >>> model = cw.CurieWeiss(N=100, beta=0.5)
    >>> round(cw.SDBChain(model).autocorrelation_time(lambda m: m), 4)
    0.1024
    """

    _spectrum = spectra.SDBChainSpectrum
    _propagation = propagation.SDBChainPropagation
    _level1 = level1.SDBChainLevel1
    _costs = costs.SDBChainCosts
    _simulation = simulation.SDBChainSimulation


class DBDiffusion(Continuum):
    """The continuum counterpart of ``DBChain``.

    It obeys dm = -δ N V' dt + √(2δ) dW, where δ is the step of the chain: 2/N on [-1, 1].

    Parameters
    ----------
    model : Model
        Any model that has a continuum, so not a ``BirthDeath``.

    Raises
    ------
    ValueError
        If ``model`` is not such a model.

    Examples
    --------
    >>> import cwdash as cw
    >>> model = cw.CurieWeiss(N=100, beta=0.5)
    >>> round(cw.DBDiffusion(model).autocorrelation_time(lambda m: m), 2)
    0.96
    """

    _spectrum = spectra.DiffusionSpectrum
    _propagation = propagation.DiffusionPropagation
    _level1 = level1.DiffusionLevel1
    _costs = costs.DiffusionCosts
    _simulation = simulation.DiffusionSimulation


class SDBRunAndTumble(Continuum, Lifted):
    """The continuum counterpart of ``SDBChain``, and the zig-zag sampler in one dimension.

    It runs at the speed ±1, and turns at the rate γ± = N max(0, ±V') + λ.

    Parameters
    ----------
    model : Model
        Any model that has a continuum, so not a ``BirthDeath``.
    refresh : float
        A rate λ ≥ 0 that is added to both switching rates. The paper's choice is 0.

    Raises
    ------
    ValueError
        If ``model`` is not such a model, or ``refresh`` is negative.

    Examples
    --------
    >>> import cwdash as cw
    >>> model = cw.CurieWeiss(N=100, beta=0.5)
    >>> round(cw.SDBRunAndTumble(model).autocorrelation_time(lambda m: m), 2)
    0.11
    """

    _spectrum = spectra.RunAndTumbleSpectrum
    _propagation = propagation.RunAndTumblePropagation
    _level1 = level1.RunAndTumbleLevel1
    _costs = costs.RunAndTumbleCosts
    _simulation = simulation.RunAndTumbleSimulation
