"""The Level-2 cost ∫ ρ · price of the density ρ ∝ exp(-N U), U = V + ε, with these prices:

    diffusion         D (N ε')²/4
    run-and-tumble    [γ+ ℓ(z) + γ- ℓ(-z)]/2,   where γ+ e^z - γ- e^(-z) = N U'

To second order in ε the last is (N ε')²/(4 (γ+ + γ-)). With no refresh these are Monthus's, J. Stat. Mech. (2021)
103202, but for the infinities.
"""

from abc import abstractmethod
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...models.interval import Interval
from ...numerics.arrays import Floats
from ...numerics.joint_quadrature import log_integrals
from ...numerics.logspace import LOG_2, log, log_sum
from ..process import Process
from .arguments import exponent, require_matching_slope
from .base import Costs
from .cheapest_flows import log_site_costs
from .histograms import log_link_costs
from .infinities import Infinities
from .perturbation import Perturbation
from .poisson import log_poisson_cost
from .rates import Rates, bin_edges
from .refresh_layers import RefreshLayers

_FAINT = 1e-100
_TINY = float(np.finfo(float).tiny)


class ContinuumCosts(Costs):
    def __init__(self, process: Process[Interval], perturbation: Perturbation) -> None:
        super().__init__(process, perturbation)
        self.space = space = process.space
        require_matching_slope(perturbation, space.potential.domain)
        potential = space.potential
        marks = np.concatenate([perturbation._landmarks(potential.domain), potential.inflections, potential.knots])
        marks = np.append(marks.clip(space.first, space.last), potential.stretches.edges)
        self._fine_mesh = mesh = np.union1d(space.mesh, marks)
        exponents = np.abs(exponent(perturbation, space.size, mesh))
        # Where no multiple of ε in use puts any weight, the quadrature can start from the landmarks alone.
        heavy = np.convolve(space.log_p(mesh) + 1.5 * exponents > -40, [1, 1, 1])[1:-1] > 0
        self.mesh, self._largest_exponent = np.union1d(mesh[heavy], marks), exponents.max()

    def log_reduced(self, sizes: Floats) -> Floats:
        costs, finite = np.full(sizes.size, np.inf), ~self._infinite(sizes)
        if finite.any():
            log_norms, log_costs = self._log_integrals(sizes[finite], priced=True).reshape(2, -1)
            costs[finite] = log_costs - log_norms
        return costs

    def log_profile(self, points: Floats) -> tuple[float, Floats, Floats]:
        """On a wall, where V' may be infinite, ρ is priced as at the nearest float inside."""
        one = np.ones((1, 1))
        log_norm, log_cost, *_ = *self._log_integrals(one[0], priced=not self.forbidden), np.inf
        log_density = self._log_weights(points, one)[0] - log_norm
        log_paid = log_density + self._log_prices(self.space.potential.inside(points), one).ravel()
        for low, high in self.forbidden:
            log_paid[(low <= points) & (points <= high)] = np.inf
        return float(log_cost - log_norm), log_density, log_paid

    def log_shares(self, count: int) -> Floats:
        edges = bin_edges(self.space, count)
        cuts = np.union1d(edges, self._fine_mesh)
        pieces = self.space.log_sum(lambda m: self._log_weights(m, np.ones(1)), cuts[:-1], cuts[1:])
        return np.logaddexp.reduceat(pieces, cuts.searchsorted(edges[:-1])) - log_sum(pieces)

    def _log_integrals(self, sizes: Floats, priced: bool) -> Floats:
        """Of the weight for each size; then, if ``priced``, of the weight times the price."""
        rows = sizes[:, None, None]

        def log_f(x: Floats) -> Floats:
            if not priced:
                return self._log_weights(x, rows)
            weights, prices = self._log_weights_and_prices(x, rows)
            return np.concatenate([weights, weights + prices])

        largest = np.abs(sizes).max() * self._largest_exponent
        return log_integrals(log_f, self.mesh, 1e-9 + 4 * (self.space.noise + np.spacing(largest)))

    def _log_weights(self, m: Floats, sizes: Floats) -> Floats:
        return self.space.log_p(m) - sizes * exponent(self.perturbation, self.space.size, m)

    def _log_weights_and_prices(self, x: Floats, sizes: Floats) -> tuple[Floats, Floats]:
        return self._log_weights(x, sizes), self._log_prices(x, sizes)

    def _infinite(self, sizes: Floats) -> NDArray[np.bool_]:
        return np.zeros(sizes.size, dtype=bool)

    @abstractmethod
    def _log_prices(self, m: Floats, sizes: Floats) -> Floats:
        """ln(price/s²) of s ε."""


class DiffusionCosts(ContinuumCosts):
    log_terms = log_link_costs

    @staticmethod
    def rates(process: Process[Interval], count: int) -> Rates:
        return Rates.in_bins(process, count, np.log(count / process.space.size))  # D/Δ

    @classmethod
    def of_flows(cls, process: Process[Interval], log_shares: Floats, events: list[Floats]) -> float:
        """A diffusion's flow is its net current, and a stationary one is 0."""
        return cls.of_histogram(process, log_shares)

    def _log_prices(self, m: Floats, sizes: Floats) -> Floats:
        return 2 * self.perturbation._signed_log_slope(m)[1] + np.log(self.space.diffusivity * self.space.size**2 / 4)


class RunAndTumbleCosts(ContinuumCosts):
    log_terms = log_site_costs
    rates = staticmethod(Rates.in_bins)

    def __init__(self, process: Process[Interval], perturbation: Perturbation) -> None:
        super().__init__(process, perturbation)
        self._refresh = process.refresh / self.space.size  # in the units of V'
        self._infinities = Infinities(self.space.potential, perturbation, self._fine_mesh)
        self._layers = RefreshLayers(self.space.potential, self._refresh)
        self.mesh = np.union1d(self.mesh, self._layers.edges)

    @cached_property
    def forbidden(self) -> tuple[tuple[float, float], ...]:
        return () if self._refresh else self._infinities.forbidden()

    def _infinite(self, sizes: Floats) -> NDArray[np.bool_]:
        return super()._infinite(sizes) if self._refresh else self._infinities.at(sizes)

    def _log_weights_and_prices(self, x: Floats, sizes: Floats) -> tuple[Floats, Floats]:
        m, slope, log_jacobian = self._layers.magnify(x)
        return self._log_weights(m, sizes) + log_jacobian, self._log_prices(m, sizes, slope)

    def _log_prices(self, m: Floats, sizes: Floats, slope: Floats | None = None) -> Floats:
        """Seen from the copy that climbs, which turns at the rate N (|V'| + λ/N), while the other turns at λ."""
        slope = self.space.potential.slope(m) if slope is None else slope
        force, refresh = np.abs(slope), self._refresh
        sign, log_change = self.perturbation._signed_log_slope(m)
        push = sizes * (np.copysign(1, slope) * sign * np.exp(log_change))
        if not refresh:  # rounding must not turn V' round, nor make it 0 and the price infinite
            error = self._infinities.rounding_error(m)
            push, force = np.where(force > error, push, np.abs(push)), np.maximum(force, error / 8 + _TINY)
        climbing, net = force + refresh, force + push
        with np.errstate(all="ignore"):  # in the branches that are not taken
            # The two switching flows have the difference U' and the product of the natural ones.
            larger = (np.abs(net) + np.hypot(net, 2 * np.sqrt(climbing) * np.sqrt(refresh))) / 2
            excess = push / (climbing + np.where(net > 0, climbing * (refresh / larger), larger))
            far = np.where(net > 0, np.log(larger) - np.log(climbing), np.fmax(log(refresh) - np.log(larger), -1e3))
            tilt = np.where(np.abs(excess) < 0.5, np.log1p(excess), far)
            prices = np.log(climbing) + log_poisson_cost(tilt)
            if refresh:
                prices = np.logaddexp(prices, np.log(refresh) + log_poisson_cost(-tilt))
            prices -= 2 * np.log(np.abs(sizes))
        quadratic = 2 * log_change - np.log(climbing + refresh) - LOG_2  # exact where s ε' is 0 or underflows
        return np.where(np.abs(excess) < _FAINT, quadratic, prices) + np.log(self.space.size / 2)
