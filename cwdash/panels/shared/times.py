"""The three convergence times that the sweeps compare, remembered between slider moves."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...dynamics.equilibrium.fluctuation import Fluctuation
from ...dynamics.samplers import Dynamics
from ...models.condensed_lattice import condensed
from ...models.lattice import Lattice
from ...models.state_space import StateSpace
from ...numerics.errors import AccuracyError
from ...numerics.logspace import LOG_10
from .drawing import Tone
from .models import CHOICE_OF_MODEL, is_level
from .scene import Kind, Scene, magnetization, time_limit_for
from .words import explain, number

_GAP_TOLERANCE = 1e-5  # below the last digit that the page shows


@dataclass(frozen=True, eq=False)
class Measure:
    symbol: str
    name: str
    tone: Tone
    log_value: Callable[[Dynamics, Scene], float]
    code: str
    """The same as ``log_value``, with {} for the sampler."""
    reads: tuple[str, ...] = ()
    """The settings that it depends on, beyond those of the sampler."""


def _log_autocorrelation_time(sampler: Dynamics, _: Scene) -> float:
    """Most of the work is the same for DB and SDB, which are asked for in this order."""
    fluctuation = _fluctuation(sampler._space)
    if sampler.lifted:
        _fluctuation.cache_clear()
    return fluctuation.log_autocorrelation_time(sampler._process)


@lru_cache(maxsize=1)
def _fluctuation(space: StateSpace) -> Fluctuation:
    return Fluctuation(condensed(space) if isinstance(space, Lattice) else space, magnetization, smooth=True)


def _log_inverse_gap(sampler: Dynamics, scene: Scene) -> float:
    return -sampler._spectrum(sampler._process, None if scene.full_resolution else _GAP_TOLERANCE).log_gap()


MEASURES = {
    "tau_int": Measure(
        "τ_{int}",
        "Autocorrelation time of m",
        "green",
        _log_autocorrelation_time,
        "{}.log_autocorrelation_time(lambda m: m)",
    ),
    "gap": Measure(
        "1/gap",
        "Slowest relaxation",
        "purple",
        _log_inverse_gap,
        "-{}.log_spectral_gap()",
    ),
    "tau_eq": Measure(
        "τ_{eq}",
        "Equilibrium time",
        "gold",
        lambda sampler, _: sampler.log_equilibrium_time(),
        "{}.log_equilibrium_time()",
    ),
}

FORMULAS = [
    r"\tau_{\text{int}} = \int_0^\infty \frac{\text{Cov}(m_0, m_t)}{\text{Var}\, m}\, dt, \qquad"
    r" \text{gap} = \min_n \text{Re}\, \zeta_n, \qquad \tau_{\text{eq}} = \sum_m G(m, m)"
]


class Measured:
    """One measure of a scene's samplers, with N, β, h or the refresh rate moved from where the sliders have them."""

    def __init__(self, scene: Scene, measure: Measure) -> None:
        self._measure = measure
        self._sliders = {key: getattr(scene.settings, key) for key in ("N", "beta", "h", "refresh")}
        others = scene.settings.only((*CHOICE_OF_MODEL, *measure.reads))
        self._rest = Scene(others, scene.full_resolution, scene.own_model)
        self.no_model = ""
        """Where a user's function first gave no model, and why."""

    def log10(self, kind: Kind, **moved: float) -> float:
        """NaN where the library declines to give a number, or a user's function to give a model."""
        N, beta, h, refresh = (self._sliders | moved).values()
        if h == 0 and self._rest.own_model is None and is_level(self._rest.settings):
            beta = 0.0  # one result then serves every temperature
        result = _log10(self._measure, kind, self._rest, N, beta, h, refresh if kind.lifted else 0.0)
        if isinstance(result, str):
            self.no_model = self.no_model or f"there is no model at N = {N:,} and β = {number(beta)}: {result}"
            return np.nan
        return result


@lru_cache(maxsize=10_000)
def _log10(measure: Measure, kind: Kind, rest: Scene, N: int, beta: float, h: float, refresh: float) -> float | str:
    """Text says why there is no model."""
    scene = _scene(rest, N, beta, h, refresh)
    try:
        _ = scene.model
    except Exception as error:  # a user's function may raise anything
        return explain(error)
    try:
        with time_limit_for(kind):
            return measure.log_value(scene.sampler(kind), scene) / LOG_10
    except (AccuracyError, ValueError):
        return np.nan


@lru_cache(maxsize=2)
def _scene(rest: Scene, N: int, beta: float, h: float, refresh: float) -> Scene:
    """One for all the measures of a point. It holds a model, so it must not be a key of the large cache."""
    return rest.at(N=N, beta=beta, h=h, refresh=refresh)
