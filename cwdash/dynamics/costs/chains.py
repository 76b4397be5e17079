"""The costs of the two chains, which are always finite."""

from abc import abstractmethod

import numpy as np

from ...models.lattice import Lattice
from ...models.state_space import Points
from ...numerics.arrays import Floats
from ...numerics.logspace import LOG_2
from ..process import Process
from .arguments import exponent
from .base import Costs
from .cheapest_flows import log_site_costs
from .histograms import Histograms, log_link_costs, log_row_sums
from .perturbation import Perturbation
from .rates import Rates

_LINEAR = 1e-20  # for N ε this small the cost is its quadratic term, to the last digit
_BATCH = 10_000  # sites of several histograms that fit in the processor's cache together


class ChainCosts(Costs):
    def __init__(self, process: Process[Lattice], perturbation: Perturbation) -> None:
        super().__init__(process, perturbation)
        self._rates = self.rates(process, process.space.end)
        self._exponent = exponent(perturbation, process.space.last, process.space.positions)

    @staticmethod
    def rates(process: Process[Lattice], count: int) -> Rates:
        return Rates.on_sites(process)

    def log_reduced(self, sizes: Floats) -> Floats:
        faint = 2.0 ** np.rint(np.log2(_LINEAR / (np.abs(self._exponent).max() + 1e-300)))  # scales without rounding
        sizes, together = np.where(sizes == 0, faint, sizes), max(_BATCH // self._exponent.size, 1)
        batches = (self._histograms(sizes[first : first + together]) for first in range(0, sizes.size, together))
        totals = [log_row_sums(type(self).log_terms(self._rates, batch)) for batch in batches]
        return np.concatenate(totals) - 2 * np.log(np.abs(sizes))

    def log_profile(self, points: Points) -> tuple[float, Floats, Floats]:
        space, histogram = self.process.space, self._histograms(np.ones(1))
        terms = type(self).log_terms(self._rates, histogram)
        left, right = np.maximum(points - 1, space.first), np.minimum(points + 1, space.last)
        spacing = (space.position(right) - space.position(left)) / (right - left)
        log_density = self._on_sites(terms[0], points) - np.log(spacing)
        return float(log_row_sums(terms)[0]), histogram.log_shares[0, points], log_density

    def log_shares(self, count: int) -> Floats:
        return np.ravel(self._histograms(np.ones(1)).log_shares)

    def _histograms(self, sizes: Floats) -> Histograms:
        return Histograms.perturbed(self._rates, sizes[:, None] * self._exponent)

    @staticmethod
    @abstractmethod
    def _on_sites(log_terms: Floats, sites: Points) -> Floats: ...


class DBChainCosts(ChainCosts):
    log_terms = log_link_costs

    @staticmethod
    def _on_sites(log_terms: Floats, sites: Points) -> Floats:
        """Half of the term of each link beside them."""
        links = np.concatenate([[-np.inf], log_terms, [-np.inf]])
        return np.logaddexp(links[sites], links[sites + 1]) - LOG_2


class SDBChainCosts(ChainCosts):
    log_terms = log_site_costs

    @staticmethod
    def _on_sites(log_terms: Floats, sites: Points) -> Floats:
        return log_terms[sites]
