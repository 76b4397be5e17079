"""A chain's rates and a histogram on it, as logarithms, and the detailed-balance cost

    I₂ = Σ_links (√(a_i ρ_i) - √(b_{i+1} ρ_{i+1}))² = Σ a_i ρ_i (1 - exp(-δ_i/2))² ≈ Σ a_i P_i δ_i²/4,

where δ_i is how much more ln ρ falls across the link than ln P does.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...models.lattice import Lattice
from ...numerics.arrays import Floats
from ...numerics.logspace import LOG_2, Indices, log, log_sum

_known_rates: "WeakKeyDictionary[Lattice, Rates]" = WeakKeyDictionary()


@dataclass(frozen=True)
class Rates:
    """For each site: ln P, ln a, ln b, ln |a - b| and the sign of a - b."""

    log_p: Floats
    log_up: Floats
    log_down: Floats
    log_switch: Floats
    heading: Floats

    @classmethod
    def of(cls, lattice: Lattice) -> "Rates":
        if lattice not in _known_rates:
            drift = lattice.drift
            _known_rates[lattice] = cls(
                lattice.log_weights, log(lattice.up), log(lattice.down), log(np.abs(drift)), np.sign(drift)
            )
        return _known_rates[lattice]

    @cached_property
    def log_speed(self) -> Floats:
        return np.maximum(self.log_up, self.log_down)

    @cached_property
    def distance(self) -> Floats:
        """The running sum of √(Γ/R). In the lifted chain, a disturbance fades at least as exp(-distance)."""
        return np.cumsum(np.exp((self.log_switch - self.log_speed) / 2))

    @property
    def log_switches(self) -> Floats:
        """ln Γ+ and ln Γ-, as two rows."""
        return np.where([self.heading < 0, self.heading > 0], self.log_switch, -np.inf)


class Histogram(NamedTuple):
    """ln ρ on each site, and δ on each link: ±inf beside an empty site, and 0 between two."""

    log_shares: Floats
    falls: Floats

    @classmethod
    def perturbed(cls, rates: Rates, exponent: Floats) -> "Histogram":
        """ρ ∝ P exp(-exponent). Taken from the exponent, δ keeps its digits however small it is."""
        weights = rates.log_p - exponent
        weights -= weights.max()
        return cls(weights - log_sum(weights), np.diff(exponent))

    @classmethod
    def given(cls, rates: Rates, log_shares: Floats) -> "Histogram":
        exponent = rates.log_p - log_shares
        left, right = exponent[:-1], exponent[1:]
        return cls(log_shares, np.subtract(right, left, out=np.zeros(left.size), where=left != right))


def log_link_costs(rates: Rates, histogram: Histogram, quadratic: bool) -> Floats:
    """ln of each link's term in the detailed-balance cost."""
    half = np.abs(histogram.falls) / 2
    if quadratic:
        return (rates.log_up + rates.log_p)[:-1] + 2 * log(half)
    shares = histogram.log_shares
    busier = np.maximum((rates.log_up + shares)[:-1], (rates.log_down + shares)[1:])
    return busier + 2 * log(-np.expm1(-half))


def padded(links: Floats, beyond: float) -> Floats:
    """With an entry beyond each wall, so that site i lies between the entries i and i + 1."""
    return np.concatenate([[beyond], links, [beyond]])


def share_between_sites(log_links: Floats, sites: Indices) -> Floats:
    """Half of the term of each link beside the ``sites``."""
    links = padded(log_links, -np.inf)
    return np.logaddexp(links[sites], links[sites + 1]) - LOG_2
