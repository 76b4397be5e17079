"""The Taylor coefficients of μ(k) for a chain, by perturbation theory in sums that do not cancel.

With s = O - O*, let -L g = s with ⟨g⟩ = 0. In the copy ±, g = e ± o, and the adjoint swaps the copies:

    e = E + d s,     E_x - E_{x+1} = r Φ_x,     o = -d (Φ_x + Φ_{x-1}) / P,

where Φ is the flux of s, and d = 0 for detailed balance. With t = s e - μ₂, whose flux is Ψ,

    μ₃ = ⟨s (e² - o²)⟩,
    μ₄ = Σ r Ψ² + ⟨d t²⟩ + 2 Σ d s o (Ψ_x + Ψ_{x-1}) - ⟨d s² o²⟩ - μ₂ ⟨e² - o²⟩.

Summed by parts, Ψ = Φ E + A (1 - F) - B F, where A and B are the parts of μ₂ on the left and right of a link.
An even observable on a symmetric chain has no flux at the centre, so there the chain is folded in two.
Any other is split there into its even and odd parts. The terms of μ₃ with one or three odd factors are 0, and are left
out, since a barrier makes their rounding larger than the rest.
"""

from dataclasses import dataclass
from functools import cached_property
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
_LOWER, _UPPER = slice(None, -1), slice(1, None)  # the two sites of each link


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


@dataclass(frozen=True)
class Network:
    """The fields of the formulas, on n sites and on the n - 1 links."""

    log_p: Floats
    log_dwell: Floats
    deviation: SignedLog
    odd: SignedLog
    log_resistance: Floats
    flux: SignedLog

    @cached_property
    def log_sides(self) -> tuple[Floats, Floats]:
        """ln F and ln(1 - F)."""
        return log_running_sums(self.log_p)[1:-1], _after(self.log_p)[1:-1]

    @cached_property
    def voltage(self) -> SignedLog:
        """E."""
        log_below, log_above = self.log_sides
        ahead = Signed(*map(_after, self.flux.scaled(self.log_resistance + log_above)))
        behind = Signed(*map(log_running_sums, self.flux.scaled(self.log_resistance + log_below)))
        dwelling = _total(self.deviation.scaled(self.log_dwell + self.log_p))
        return SignedLog.of(ahead.plus(behind.negated()).plus(dwelling.negated()))

    @cached_property
    def even(self) -> SignedLog:
        """e."""
        return SignedLog.of(self.voltage.scaled().plus(self.deviation.scaled(self.log_dwell)))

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
    network, even = _network(process, fluctuation), fluctuation.has_parity(+1, np.arange(process.space.end))
    network = network.folded() if even else network
    third = _third_by_parity(process, fluctuation) if process.space.symmetric and not even else _third(*[network] * 3)
    fourth = _fourth(network, second)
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


def _third(one: Network, two: Network, three: Network) -> Signed:
    """μ₃ has three factors that are linear in O, and each may be of another observable."""
    on_links = one.flux.times(two.flux)
    on_sites, log_weights = one.deviation.times(two.deviation), one.log_p + one.log_dwell
    return _total(
        *(three.voltage.at(side).times(on_links).scaled(one.log_resistance) for side in (_LOWER, _UPPER)),
        *(field.times(on_sites).scaled(log_weights) for field in (three.voltage, three.even)),
        three.deviation.times(one.odd).times(two.odd).scaled(one.log_p).negated(),
    )


def _third_by_parity(process: Process[Lattice], fluctuation: Fluctuation) -> Signed:
    space = process.space
    parts = [fluctuation.mirrored_sum(sign)(np.arange(space.end)) / 2 for sign in (+1, -1)]
    if np.ptp(parts[0]) <= 4 * _EPSILON * abs(fluctuation.mean):  # the even part is a constant
        return Signed(*np.full(2, -np.inf))
    even, odd = (_network(process, Fluctuation(space, space.observable(part))) for part in parts)
    return _total(_third(even, even, even), _third(even, odd, odd), _third(odd, even, odd), _third(odd, odd, even))


def _fourth(network: Network, second: float) -> Signed:
    log_p, log_dwell, deviation, odd = network.log_p, network.log_dwell, network.deviation, network.odd
    log_resistance, flux, voltage, even = network.log_resistance, network.flux, network.voltage, network.even
    log_below, log_above = network.log_sides
    on_links, on_sites = log_resistance + 2 * flux.log_abs, log_p + log_dwell + 2 * deviation.log_abs
    left = log_add(log_running_sums(on_links)[_LOWER], log_running_sums(on_sites)[1:-1])
    right = log_add(_after(on_links)[_LOWER], _after(on_sites)[1:-1])
    parts = flux.times(voltage.at(_LOWER)).scaled().plus(Signed(left + log_above, right + log_below))
    next_flux = SignedLog.of(parts)
    source = deviation.times(even).scaled().plus(Signed(np.asarray(-np.inf), np.asarray(second)))
    # Σ r Ψ² is entered with its rounding error on both sides, so that the cancellation within Ψ shows.
    doubt = log_resistance + parts.log_gross + log_add(parts.log_abs, parts.log_gross + np.log(_EPSILON))
    return _total(
        Signed(log_resistance + 2 * next_flux.log_abs, second + log_p + 2 * even.log_abs),
        Signed(log_p + log_dwell + 2 * source.log_abs, on_sites + 2 * odd.log_abs),
        Signed(second + log_p + 2 * odd.log_abs, np.full(1, -np.inf)),
        deviation.times(odd).times(_around(next_flux)).scaled(log_dwell + LOG_2),
        Signed(doubt, doubt),
    )


def _around(flux: SignedLog) -> SignedLog:
    """For each site, the sum over its two links."""
    padded = [np.pad(part, 1, constant_values=-np.inf) for part in flux.scaled()]
    return SignedLog.of(Signed(*(log_add(part[:-1], part[1:]) for part in padded)))


def _after(logs: Floats) -> Floats:
    return log_running_sums(logs[::-1])[::-1]


def _total(*terms: Signed) -> Signed:
    sides = zip(*terms, strict=True)
    return Signed(*(np.asarray(log_sum(np.array([log_sum(part) for part in side]))) for side in sides))
