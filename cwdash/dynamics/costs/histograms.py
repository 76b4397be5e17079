"""The costs of a histogram on sites or in bins, with its flows or without. In detailed balance,

    I₂ = Σ_links (√(a_i ρ_i) - √(b_{i+1} ρ_{i+1}))² = Σ a_i ρ_i (1 - exp(-δ_i/2))²,

where δ_i is how much more ln ρ falls across the link than ln P does.
"""

from typing import NamedTuple, Self

import numpy as np

from ...numerics.arrays import Floats
from ...numerics.logspace import log, log_sum
from .poisson import log_poisson_cost
from .rates import Rates


class Histograms(NamedTuple):
    """A row for each histogram: ln ρ on each site, and δ on each link, ±inf beside an empty site."""

    log_shares: Floats
    falls: Floats

    @classmethod
    def perturbed(cls, rates: Rates, exponents: Floats) -> Self:
        """ρ ∝ P exp(-exponent). Taken from the exponent, δ keeps its digits however small it is."""
        weights = rates.log_p - exponents
        weights -= weights.max(axis=1, keepdims=True)
        return cls(weights - log_row_sums(weights)[:, None], np.diff(exponents))

    @classmethod
    def given(cls, rates: Rates, log_shares: Floats) -> Self:
        exponents = (rates.log_p - log_shares)[None]
        left, right = exponents[:, :-1], exponents[:, 1:]
        return cls(log_shares[None], np.subtract(right, left, out=np.zeros(left.shape), where=left != right))


def log_row_sums(terms: Floats) -> Floats:
    if len(terms) == 1:  # a long chain, most of whose terms are skipped
        return np.array([log_sum(terms)])
    peaks = terms.max(axis=1)
    with np.errstate(invalid="ignore"):  # in a row of zeros
        return peaks + np.log(np.exp(np.fmax(terms - peaks[:, None], -100)).sum(axis=1))


def log_link_costs(rates: Rates, histograms: Histograms) -> Floats:
    """ln of each link's term in the detailed-balance cost."""
    (up, down), shares = rates.log_steps, histograms.log_shares
    busier = np.maximum(up[:-1] + shares[:, :-1], down[1:] + shares[:, 1:])
    return busier + 2 * log(-np.expm1(np.abs(histograms.falls) / -2))


def flow_cost(rates: Rates, log_shares: Floats, events: list[Floats]) -> float:
    """I₂.₅ of stationary flows. ``log_shares`` has a row for each copy."""
    up, down = rates.log_steps + log_shares
    seen = log(np.concatenate(events))
    natural = np.concatenate([up[:-1], down[1:], *(rates.log_switches + log_shares)])
    possible = np.isfinite(natural)
    if np.isfinite(seen[~possible]).any():
        return np.inf
    return float(np.exp(log_sum(natural[possible] + log_poisson_cost(seen[possible] - natural[possible]))))
