"""The Level-2 costs of the density ρ ∝ exp(-N U), U = V + ε, and their terms of second order in ε:

    diffusion         (N/2) ∫ ρ ε'²                              (N/2) ∫ p ε'²
    run-and-tumble    (N/2) ∫ ρ [U' ln(U'/V') - ε'] sign V'      (N/4) ∫ p ε'²/|V'|

These are Monthus's, J. Stat. Mech. (2021) 103202, but for the infinities that ``slopes`` finds.
"""

from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...models.interval import Interval
from ...numerics.arrays import Floats
from ...numerics.errors import AccuracyError
from ...numerics.logspace import LOG_2
from ...numerics.quadrature import REFUSE_ABOVE, Function, integrate
from .arguments import exponent, require_matching_slope
from .perturbation import Perturbation, Ready
from .poisson import log_surprise
from .slopes import Slopes

_WALLS = np.array([-1.0, 1.0])
_FAINT = 1e-280


class _Survey(NamedTuple):
    """What the two processes share: ln of the weight p exp(-N ε) on the scan, and of its integral."""

    space: Interval
    log_weights: Floats
    log_norm: float


_surveys: "WeakKeyDictionary[Ready, _Survey]" = WeakKeyDictionary()  # a user's own functions may change between calls


class PerturbedDensity:
    def __init__(self, space: Interval, perturbation: Perturbation, lifted: bool) -> None:
        self.space, self.perturbation, self.lifted = space, perturbation, lifted
        self.slopes = Slopes(space, perturbation)

    @property
    def forbidden(self) -> tuple[tuple[float, float], ...]:
        return self.slopes.forbidden if self.lifted else ()

    def log_cost(self) -> float:
        require_matching_slope(self.perturbation)
        if self.lifted and self.slopes.any_forbidden:
            return np.inf
        heights = self._survey.log_weights + self._log_price(self.slopes.scan)
        total = self._log_integrals(lambda m: self._log_weight(m) + self._log_price(m), heights)
        return float(total[0]) - self._survey.log_norm

    def log_quadratic_cost(self) -> float:
        if self.lifted and self.slopes.quadratic_diverges():
            return np.inf

        def log_f(m: Floats) -> Floats:
            return self.space.log_p(m) + self._log_quadratic_price(m)

        return float(self._log_integrals(log_f, log_f(self.slopes.scan))[0])

    def log_shares(self, edges: Floats) -> Floats:
        return self._log_integrals(self._log_weight, self._survey.log_weights, edges) - self._survey.log_norm

    def log_densities(self, m: Floats) -> tuple[Floats, Floats]:
        """ln of ρ and of the cost. On a wall, where V' is infinite, ρ is priced as at the nearest float inside."""
        log_density = self._log_weight(m) - self._survey.log_norm
        log_cost = log_density + self._log_price(self.slopes.potential.inside(m))
        for low, high in self.forbidden:
            log_cost[(low <= m) & (m <= high)] = np.inf
        return log_density, log_cost

    def _log_weight(self, m: Floats) -> Floats:
        return self.space.log_p(m) - exponent(self.perturbation, self.space.size, m)

    @cached_property
    def _survey(self) -> _Survey:
        ready = self.perturbation if isinstance(self.perturbation, Ready) else None
        if ready and (known := _surveys.get(ready)) and known.space is self.space:
            return known
        heights = self._log_weight(self.slopes.scan)
        survey = _Survey(self.space, heights, float(self._log_integrals(self._log_weight, heights)[0]))
        if ready:
            _surveys[ready] = survey
        return survey

    def _log_price(self, m: Floats) -> Floats:
        return self._log_turning_price(m) if self.lifted else self._log_quadratic_price(m)

    def _log_turning_price(self, m: Floats) -> Floats:
        force, heading = self.slopes.force(m)
        change = self.slopes.change(m)
        push = np.where(heading == 0, np.abs(change), heading * change)
        # Below -1 lies only rounding, or a forbidden interval, which the callers mark.
        with np.errstate(divide="ignore", over="ignore"):
            excess = np.clip(push / force, -1, 1 / _FAINT)
            prices = np.log(self.space.size / 2 * force) + log_surprise(np.log1p(excess))
        faint = np.abs(excess) < _FAINT  # ε' may have underflowed, and the quadratic term is exact
        if faint.any():
            prices[faint] = self._log_quadratic_price(m[faint])
        return prices

    def _log_quadratic_price(self, m: Floats) -> Floats:
        prices = np.log(self.space.size / 2) + 2 * self.slopes.log_change(m)
        return prices - LOG_2 - np.log(self.slopes.force(m)[0]) if self.lifted else prices

    def _log_integrals(self, log_f: Function, heights: Floats, cuts: Floats = _WALLS) -> Floats:
        """As the space's integrals, on a mesh that also has the peaks of ``heights``, which is log_f on the scan."""
        scan = self.slopes.scan
        peaks = np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:]))
        mesh = np.concatenate([self.space.mesh, self.slopes.landmarks, *(scan[peaks + k] for k in range(3))])
        noise = self.space.noise + np.spacing(np.abs(heights.max()) if np.isfinite(heights.max()) else 0)
        result = integrate(log_f, cuts, mesh, 1e-9 + 4 * noise)
        if (result.log_excess_error > result.value.gain + np.log(REFUSE_ABOVE)).any():
            raise AccuracyError(
                f"the cost did not converge to {REFUSE_ABOVE:.0e}: the perturbation is too rough, "
                "or the integral too close to diverging"
            )
        return result.value.gain
