"""The Level-2 costs of the density ρ ∝ exp(-N U), U = V + ε, and their terms of second order in ε:

    diffusion         (N/2) ∫ ρ ε'²                              (N/2) ∫ p ε'²
    run-and-tumble    (N/2) ∫ ρ [U' ln(U'/V') - ε'] sign V'      (N/4) ∫ p ε'²/|V'|

These are Monthus's, J. Stat. Mech. (2021) 103202, but for the infinities that ``slopes`` finds.
"""

from functools import cached_property

import numpy as np

from ..checks import AccuracyError, Floats
from ..interval import Interval
from ..logspace import LOG_2
from ..perturbation import Perturbation
from ..quadrature import Function, integrate
from .arguments import exponent, require_matching_slope
from .poisson import log_surprise
from .slopes import INSIDE, Slopes

_WALLS = np.array([-1.0, 1.0])
_FAINT = 1e-280
_REFUSE_ABOVE = 1e-6


class PerturbedDensity:
    def __init__(self, line: Interval, perturbation: Perturbation, lifted: bool) -> None:
        self.line, self.perturbation, self.lifted = line, perturbation, lifted
        self.slopes = Slopes(line, perturbation)

    @property
    def forbidden(self) -> tuple[tuple[float, float], ...]:
        return self.slopes.forbidden if self.lifted else ()

    def log_cost(self) -> float:
        require_matching_slope(self.perturbation)
        if self.lifted and self.slopes.any_forbidden:
            return np.inf
        return float(self._log_integrals(self._log_weighted_price)[0]) - self._log_norm

    def log_quadratic_cost(self) -> float:
        if self.lifted and self.slopes.quadratic_diverges():
            return np.inf
        return float(self._log_integrals(lambda m: self.line.log_p(m) + self._log_quadratic_price(m))[0])

    def log_density(self, m: Floats) -> Floats:
        return self._log_weight(m) - self._log_norm

    def log_shares(self, edges: Floats) -> Floats:
        return self._log_integrals(self._log_weight, edges) - self._log_norm

    def log_cost_density(self, m: Floats) -> Floats:
        """On a wall, where V' is infinite, this is the value at the nearest float inside."""
        logs = self._log_weighted_price(np.clip(m, -INSIDE, INSIDE)) - self._log_norm
        for low, high in self.forbidden:
            logs[(low <= m) & (m <= high)] = np.inf
        return logs

    def _log_weight(self, m: Floats) -> Floats:
        return self.line.log_p(m) - exponent(self.perturbation, self.line.size, m)

    @cached_property
    def _log_norm(self) -> float:
        return float(self._log_integrals(self._log_weight)[0])

    def _log_weighted_price(self, m: Floats) -> Floats:
        return self._log_weight(m) + (self._log_turning_price(m) if self.lifted else self._log_quadratic_price(m))

    def _log_turning_price(self, m: Floats) -> Floats:
        force, heading = self.slopes.force(m)
        change = self.slopes.change(m)
        push = np.where(heading == 0, np.abs(change), heading * change)
        # Below -1 lies only rounding, or a forbidden interval, which the callers mark.
        with np.errstate(divide="ignore", over="ignore"):
            excess = np.clip(push / force, -1, 1 / _FAINT)
            prices = np.log(self.line.size / 2 * force) + log_surprise(np.log1p(excess))
        faint = np.abs(excess) < _FAINT  # ε' may have underflowed, and the quadratic term is exact
        if faint.any():
            prices[faint] = self._log_quadratic_price(m[faint])
        return prices

    def _log_quadratic_price(self, m: Floats) -> Floats:
        prices = np.log(self.line.size / 2) + 2 * self.slopes.log_change(m)
        return prices - LOG_2 - np.log(self.slopes.force(m)[0]) if self.lifted else prices

    def _log_integrals(self, log_f: Function, cuts: Floats = _WALLS) -> Floats:
        """As the line's own integrals, on a mesh that also has the peaks which ε makes."""
        scan = self.slopes.scan
        heights = log_f(scan)
        peaks = np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:]))
        mesh = np.concatenate([self.line.mesh, self.slopes.landmarks, *(scan[peaks + k] for k in range(3))])
        noise = self.line.noise + np.spacing(np.abs(heights.max()) if np.isfinite(heights.max()) else 0)
        result = integrate(lambda m: log_f(np.clip(m, -INSIDE, INSIDE)), cuts, mesh, 1e-9 + 4 * noise)
        if (result.log_excess_error > result.value.gain + np.log(_REFUSE_ABOVE)).any():
            raise AccuracyError(
                f"the cost did not converge to {_REFUSE_ABOVE:.0e}: the perturbation is too rough, "
                "or the integral too close to diverging"
            )
        return result.value.gain
