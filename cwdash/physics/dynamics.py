"""The four dynamics behind one interface. The mathematics is in the modules that the methods call.

Time is the paper's: each spin flips at a rate of order 1. Positions are values of m, as scalars or arrays.
"""

import math
from collections.abc import Iterator
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import checks, costs, fluctuation, green, level1, passage, simulation, spectra
from .birth_death import ChainModel
from .checks import Floats, Observable, Values, like_argument
from .curie_weiss import CurieWeiss
from .flows import Flows
from .line import Line, Points
from .logspace import exp_or_refuse
from .motion import Motion
from .perturbation import Perturbation
from .simulation import Seed


class Dynamics:
    """A Markov process that samples the equilibrium of ``model``."""

    lifted: ClassVar[bool] = False

    def __init__(self, model: ChainModel, line: Line) -> None:
        self._model, self._line, self._motion = model, line, Motion(line, self.lifted)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.model!r})"

    @property
    def model(self) -> ChainModel:
        return self._model

    # Equilibrium

    def log_equilibrium(self, m: ArrayLike) -> Values:
        """ln of the probability (chain) or density (continuum) at ``m``, both copies together."""
        return like_argument(self._line.log_p(self._line.locate("m", m)))

    def equilibrium(self, m: ArrayLike) -> Values:
        """The probability or density itself, which is 0 below 1e-308."""
        return exp_or_refuse(self.log_equilibrium(m), "log_equilibrium")

    def mean(self, observable: Observable) -> float:
        """The equilibrium mean of ``observable``, a function of an array of m."""
        return fluctuation.Fluctuation(self._line, observable).mean

    def variance(self, observable: Observable) -> float:
        """The equilibrium variance of ``observable``."""
        return float(np.exp(fluctuation.Fluctuation(self._line, observable).log_variance))

    # First passages and the Green function

    def log_mfpt(self, target: ArrayLike, start: ArrayLike, sigma: int | None = None) -> Values:
        """ln of the mean time to first reach ``target``, in either copy; -inf from the target itself.

        ``sigma=±1`` picks the starting copy of a lifted process, and ``None`` averages the two times.
        """
        copy = checks.copy_label(sigma, self.lifted)
        return like_argument(passage.log_mfpt(self._motion, *self._pair("target", target, start), copy))

    def mfpt(self, target: ArrayLike, start: ArrayLike, sigma: int | None = None) -> Values:
        """The mean first-passage time itself."""
        return exp_or_refuse(self.log_mfpt(target, start, sigma), "log_mfpt")

    def log_green(self, m: ArrayLike, start: ArrayLike) -> tuple[Values, Values]:
        """(sign, ln |G|) of the Green function, in the order of ``numpy.linalg.slogdet``."""
        value = green.green(self._motion, *self._pair("m", m, start))
        return like_argument(value.sign), like_argument(value.log_abs)

    def green(self, m: ArrayLike, start: ArrayLike) -> Values:
        """G = ∫ dt [P_t(m | start) - P(m)]: the extra time spent at ``m`` for having begun at ``start``.

        It is summed over the final copy and averaged over the initial one, so it is half the paper's G^tot.
        """
        sign, log_size = self.log_green(m, start)
        return sign * exp_or_refuse(log_size, "log_green")

    # Convergence times

    def log_equilibrium_time(self) -> float:
        """ln τ_eq, where τ_eq = Σ G(m, m)."""
        return green.log_equilibrium_time(self._motion)

    def equilibrium_time(self) -> float:
        """τ_eq itself."""
        return exp_or_refuse(self.log_equilibrium_time(), "log_equilibrium_time")

    def log_autocorrelation_time(self, observable: Observable) -> float:
        """ln τ_int, where τ_int = μ₂/Var: an average over a time T has the variance 2 τ_int Var / T."""
        return fluctuation.log_autocorrelation_time(self._motion, observable)

    def autocorrelation_time(self, observable: Observable) -> float:
        """τ_int itself."""
        return exp_or_refuse(self.log_autocorrelation_time(observable), "log_autocorrelation_time")

    # Relaxation

    def log_spectral_gap(self) -> float:
        """ln of the smallest real part of a relaxation rate."""
        return spectra.log_gap(self._motion)

    def spectral_gap(self) -> float:
        """The spectral gap itself."""
        return exp_or_refuse(self.log_spectral_gap(), "log_spectral_gap", refuse_underflow=True)

    def relaxation_rates(self, count: int) -> NDArray[np.complex128]:
        """The ``count`` slowest nonzero rates ζ, by rising real part; a mode decays as exp(-ζ t).

        A first rate below 1e-308 is 0 here, and ``log_spectral_gap`` has its logarithm. When fewer than ``count``
        can be trusted, the ``AccuracyError`` holds their number in ``reliable``.
        """
        return spectra.relaxation_rates(self._motion, count)

    def propagator(self, m: ArrayLike, start: float, times: ArrayLike, sigma: int | None = None) -> Values:
        """P_t(m | start), both copies together, in an array of shape ``times.shape + m.shape``.

        The run-and-tumble process refuses: a share of it has not turned yet and sits on one point.
        """
        copy = checks.copy_label(sigma, self.lifted)
        where, moments = self._line.locate("m", m), checks.numbers("times", times, 0, most=spectra.MOST_TIMES)
        return like_argument(spectra.propagator(self._motion, where, self._point("start", start), moments, copy))

    # Level 1: the time average of an observable

    def scgf(self, k: ArrayLike, observable: Observable) -> Values:
        """μ(k) = lim ln ⟨exp(k ∫ O dt)⟩ / T, the scaled cumulant generating function."""
        return like_argument(level1.scgf(self._motion, checks.numbers("k", k), observable))

    def rate_function(self, value: ArrayLike, observable: Observable) -> Values:
        """I₁: a time average equals ``value`` with probability exp(-T I₁); inf where it cannot."""
        return like_argument(level1.rate_function(self._motion, checks.numbers("value", value), observable))

    def scgf_coefficients(self, observable: Observable) -> tuple[float, float, float, float]:
        """(μ₁, μ₂, μ₃, μ₄), the Taylor coefficients of μ(k); the cumulants are n! μ_n."""
        return level1.coefficients(self._motion, observable)

    # Levels 2 and 2.5: the histogram, and the flows

    def level2(self, perturbation: Perturbation | ArrayLike) -> float:
        """I₂: the histogram P exp(-Nε), normalized, appears with probability exp(-T I₂); inf where it cannot.

        In place of a ``Perturbation``, this takes the histogram itself, as ``level25`` takes its density.
        """
        return costs.level2(self._motion, perturbation)

    def level2_quadratic(self, perturbation: Perturbation) -> float:
        """The term of I₂ of second order in ε; inf where it diverges."""
        return costs.level2_quadratic(self._motion, perturbation)

    def level2_profile(self, perturbation: Perturbation, m: ArrayLike) -> costs.CostProfile:
        """I₂ with the perturbed histogram, where along ``m`` the cost is paid, and what makes it infinite."""
        return costs.level2_profile(self._motion, perturbation, self._line.locate("m", m))

    def level25(self, density: Perturbation | ArrayLike, flows: Flows | None = None) -> float:
        """I₂.₅ of a density and its flows; inf where the flows are not stationary.

        ``density`` is the share of the time on each of n sites, or in each of n equal bins of [-1, 1]. For a lifted
        process it has shape (2, n), the copy + first, or shape (n,) for an even split.
        """
        return costs.level25(self._motion, density, flows)

    # Simulation

    def event_rate(self) -> float:
        """The events (for the diffusion, steps) that simulating one unit of time takes, in equilibrium."""
        return simulation.event_rate(self._motion)

    def simulate(
        self,
        duration: float,
        start: float,
        seed: Seed = None,
        *,
        sigma: int | None = None,
        keep_path: bool = True,
    ) -> simulation.Trajectory:
        """One run from ``start``. With ``keep_path=False`` it keeps statistics alone, in constant memory."""
        copy = checks.copy_label(sigma, self.lifted)
        return simulation.simulate(self._motion, duration, self._point("start", start), seed, copy, keep_path)

    def sample_time_averages(self, observable: Observable, duration: float, count: int, seed: Seed = None) -> Floats:
        """The averages of ``observable`` over ``count`` independent runs, each begun in equilibrium."""
        return simulation.sample_time_averages(self._motion, observable, duration, count, seed)

    def sample_first_passage(
        self, target: float, start: float, count: int, seed: Seed = None, *, sigma: int | None = None
    ) -> Floats:
        """``count`` independent times to first reach ``target``; every one of them is run to its end."""
        ends = self._point("target", target), self._point("start", start)
        return simulation.sample_first_passage(self._motion, *ends, count, seed, checks.copy_label(sigma, self.lifted))

    def _point(self, name: str, m: float) -> Points:
        point = self._line.locate(name, m)
        if np.ndim(point):
            raise ValueError(f"{name} must be one position, not an array of shape {point.shape}")
        return point

    def _pair(self, name: str, m: ArrayLike, start: ArrayLike) -> tuple[Points, Points]:
        points, starts = self._line.locate(name, m), self._line.locate("start", start)
        try:
            shape = np.broadcast_shapes(points.shape, starts.shape)
        except ValueError:
            raise ValueError(
                f"{name} and start must broadcast together, but their shapes are {points.shape} and {starts.shape}"
            ) from None
        checks.at_most(f"{name} and start", math.prod(shape))
        return points, starts


class Chain(Dynamics):
    """Jumps between the sites of a ``CurieWeiss`` model or of any ``BirthDeath``."""

    def __init__(self, model: ChainModel) -> None:
        if not isinstance(model, ChainModel):
            raise ValueError(f"model must be a CurieWeiss or a BirthDeath, not {model!r}")
        super().__init__(model, model._lattice)

    def evolve(self, start: float, times: ArrayLike, sigma: int | None = None) -> Iterator[Floats]:
        """P_t of every site at each of the rising ``times``, one by one: ``propagator`` in constant memory."""
        moments = checks.numbers("times", times, 0, most=spectra.MOST_TIMES)
        if moments.ndim != 1 or (np.diff(moments) < 0).any():
            raise ValueError(f"times must be a list of rising numbers, not {times!r}")
        motion, copy = Motion(self.model._lattice, self.lifted), checks.copy_label(sigma, self.lifted)
        return spectra.Evolution(motion, int(self._point("start", start)), copy).at(moments)

    def log_kemeny(self) -> float:
        """ln of Kemeny's constant, Σ 1/ζ over every mode of the whole state space."""
        return green.log_kemeny(self._motion)

    def kemeny(self) -> float:
        """Kemeny's constant itself."""
        return exp_or_refuse(self.log_kemeny(), "log_kemeny")


class Continuum(Dynamics):
    """Moves on [-1, 1] between reflecting walls, with the mobility that the chain has at m = 0."""

    def __init__(self, model: CurieWeiss) -> None:
        if not isinstance(model, CurieWeiss):
            raise ValueError(f"model must be a CurieWeiss for a continuum process, not {model!r}")
        super().__init__(model, model._interval)


class Lifted(Dynamics):
    """Has two copies: + moves only to the right, and - only to the left."""

    lifted = True

    def switching_rates(self, m: ArrayLike) -> tuple[Values, Values]:
        """The rates of leaving the copies (+, -). Each turns round only while it climbs."""
        plus, minus = self._line.switching_rates(self._line.locate("m", m))
        return like_argument(plus), like_argument(minus)

    def log_tau_tot(self, target: ArrayLike, start: ArrayLike) -> Values:
        """ln of the paper's τ^tot = 2 [G(target, target) - G(target, start)] / P(target).

        This is not a mean first-passage time: it is T+ + T- and a term that depends on the target.
        """
        return like_argument(passage.log_tau_tot(self._motion, *self._pair("target", target, start)))

    def tau_tot(self, target: ArrayLike, start: ArrayLike) -> Values:
        """τ^tot itself."""
        return exp_or_refuse(self.log_tau_tot(target, start), "log_tau_tot")


class DBChain(Chain):
    """Steps up and down at the rates W±, in detailed balance."""


class SDBChain(Chain, Lifted):
    """The lifted chain: the copy ± steps at the rate W± and switches at Γ± = max(0, W∓ - W±)."""


class DBDiffusion(Continuum):
    """dm = -2 V' dt + √(4/N) dW, the continuum counterpart of ``DBChain``."""


class SDBRunAndTumble(Continuum, Lifted):
    """Runs at the speed ±1 and turns at the rate γ± = N max(0, ±V'), the counterpart of ``SDBChain``."""
