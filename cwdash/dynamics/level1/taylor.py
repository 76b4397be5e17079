"""The Taylor coefficients of μ(k) for a chain, by perturbation theory in sums that do not cancel.

With s = O - O*, let -L g = s with ⟨g⟩ = 0. In the copy ±, g = e ± o, and the adjoint swaps the copies:

    e = E + d s,     E_x - E_{x+1} = r Φ_x,     o = -d (Φ_x + Φ_{x-1}) / P,

where Φ is the flux of s, and d = 0 for detailed balance. With t = s e - μ₂, whose flux is Ψ,

    μ₃ = ⟨s (e² - o²)⟩,
    μ₄ = Σ r Ψ² + ⟨d t²⟩ + 2 Σ d s o (Ψ_x + Ψ_{x-1}) - ⟨d s² o²⟩ - μ₂ ⟨e² - o²⟩.

Summed by parts, Ψ = Φ E + A (1 - F) - B F, where A and B are the parts of μ₂ on the left and right of a link.
An even observable on a symmetric chain has no flux at the centre, so there the chain is folded in two.
"""

from typing import NamedTuple

import numpy as np

from ...models.lattice import Lattice
from ...numerics.arrays import Floats
from ...numerics.errors import AccuracyError
from ...numerics.logspace import LOG_2, Signed, log, log_add, log_running_sums, log_sum
from ..equilibrium.fluctuation import Fluctuation, log_half_variance
from ..process import Process

_EPSILON = float(np.finfo(float).eps)
_LOG_MOST_CANCELLATION = float(np.log(1e8))


class SignedLog(NamedTuple):
    """sign · exp(log_abs), for numbers beyond the range of a float."""

    sign: Floats
    log_abs: Floats

    @classmethod
    def of(cls, signed: Signed) -> "SignedLog":
        return cls(signed.sign, signed.log_abs)

    def times(self, other: "SignedLog") -> "SignedLog":
        return SignedLog(self.sign * other.sign, self.log_abs + other.log_abs)

    def scaled(self, log_factor: Floats | float = 0.0) -> Signed:
        return Signed.of(self.sign, self.log_abs + log_factor)

    def at(self, part: slice) -> "SignedLog":
        return SignedLog(self.sign[part], self.log_abs[part])


class Network(NamedTuple):
    """The fields of the formulas, on n sites and on the n - 1 links."""

    log_p: Floats
    log_dwell: Floats
    deviation: SignedLog
    odd: SignedLog
    log_resistance: Floats
    flux: SignedLog

    def folded(self) -> "Network":
        """The left half, each site carrying the weight of its mirror image too."""
        count = (self.log_p.size + 1) // 2
        sites, links = slice(count), slice(count - 1)
        log_p = self.log_p[sites] + LOG_2 * (np.arange(count) < self.log_p.size // 2)
        flux = SignedLog(self.flux.sign[links], self.flux.log_abs[links] + LOG_2)
        on_sites = log_p, self.log_dwell[sites], self.deviation.at(sites), self.odd.at(sites)
        return Network(*on_sites, self.log_resistance[links] - LOG_2, flux)


def higher_coefficients(process: Process[Lattice], fluctuation: Fluctuation) -> SignedLog:
    """(μ₂, μ₃, μ₄)."""
    second = log_half_variance(process, fluctuation)
    if second == -np.inf:
        return SignedLog(np.zeros(3), np.full(3, -np.inf))
    network, sites = _network(process, fluctuation), np.arange(process.space.end)
    third, fourth = _third_and_fourth(network.folded() if fluctuation.has_parity(+1, sites) else network, second)
    # An odd observable, with or without a constant, has an even μ(k) - k O*.
    if process.space.symmetric and np.ptp(fluctuation.mirrored_sum(+1)(sites)) <= 8 * _EPSILON * abs(fluctuation.mean):
        third = Signed(*np.full(2, -np.inf))
    # A coefficient may pass through 0, so cancellation counts against the size that μ₂ suggests as well.
    log_step = second - fluctuation.log_variance / 2
    for order, total in enumerate([third, fourth], start=1):
        if total.log_gross > max(float(total.log_abs), second + order * log_step) + _LOG_MOST_CANCELLATION:
            raise AccuracyError(
                f"rounding would decide μ{'₃₄'[order - 1]}: the observable has almost the same mean "
                "on both sides of a high barrier"
            )
    return SignedLog(np.array([1, third.sign, fourth.sign]), np.array([second, third.log_abs, fourth.log_abs]))


def _network(process: Process[Lattice], fluctuation: Fluctuation) -> Network:
    sites, log_p = np.arange(process.space.end), process.space.log_weights
    log_dwell = process.log_dwell(sites) if process.dwells else np.full(sites.size, -np.inf)
    deviation, flux = fluctuation.deviation(sites), SignedLog.of(fluctuation.flux(sites[:-1]))
    around = _around(flux)
    odd = SignedLog(-around.sign, around.log_abs + log_dwell - log_p)
    on_sites = log_p, log_dwell, SignedLog(np.sign(deviation), log(np.abs(deviation))), odd
    return Network(*on_sites, process.log_resistance(sites[:-1]), flux)


def _third_and_fourth(network: Network, second: float) -> tuple[Signed, Signed]:
    log_p, log_dwell, deviation, odd, log_resistance, flux = network
    lower, upper = slice(None, -1), slice(1, None)
    log_below, log_above = log_running_sums(log_p)[1:-1], _after(log_p)[1:-1]
    on_links, on_sites = log_resistance + 2 * flux.log_abs, log_p + log_dwell + 2 * deviation.log_abs

    ahead = Signed(*map(_after, flux.scaled(log_resistance + log_above)))
    behind = Signed(*map(log_running_sums, flux.scaled(log_resistance + log_below)))
    voltage = SignedLog.of(ahead.plus(behind.negated()).plus(_total(deviation.scaled(log_dwell + log_p)).negated()))
    even = SignedLog.of(voltage.scaled().plus(deviation.scaled(log_dwell)))
    third = _total(
        voltage.at(lower).scaled(on_links),
        voltage.at(upper).scaled(on_links),
        voltage.scaled(on_sites),
        even.scaled(on_sites),
        deviation.scaled(log_p + 2 * odd.log_abs).negated(),
    )

    left = log_add(log_running_sums(on_links)[lower], log_running_sums(on_sites)[1:-1])
    right = log_add(_after(on_links)[lower], _after(on_sites)[1:-1])
    parts = flux.times(voltage.at(lower)).scaled().plus(Signed(left + log_above, right + log_below))
    next_flux = SignedLog.of(parts)
    source = deviation.times(even).scaled().plus(Signed(np.asarray(-np.inf), np.asarray(second)))
    # Σ r Ψ² is entered with its rounding error on both sides, so that the cancellation within Ψ shows.
    doubt = log_resistance + parts.log_gross + log_add(parts.log_abs, parts.log_gross + np.log(_EPSILON))
    fourth = _total(
        Signed(log_resistance + 2 * next_flux.log_abs, second + log_p + 2 * even.log_abs),
        Signed(log_p + log_dwell + 2 * source.log_abs, on_sites + 2 * odd.log_abs),
        Signed(second + log_p + 2 * odd.log_abs, np.full(1, -np.inf)),
        deviation.times(odd).times(_around(next_flux)).scaled(log_dwell + LOG_2),
        Signed(doubt, doubt),
    )
    return third, fourth


def _around(flux: SignedLog) -> SignedLog:
    """For each site, the sum over its two links."""
    padded = [np.pad(part, 1, constant_values=-np.inf) for part in flux.scaled()]
    return SignedLog.of(Signed(*(log_add(part[:-1], part[1:]) for part in padded)))


def _after(logs: Floats) -> Floats:
    return log_running_sums(logs[::-1])[::-1]


def _total(*terms: Signed) -> Signed:
    sides = zip(*terms, strict=True)
    return Signed(*(np.asarray(log_sum(np.array([log_sum(part) for part in side]))) for side in sides))
