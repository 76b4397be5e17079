"""Levels 2 and 2.5: a long run shows a histogram, or a histogram and flows, with probability exp(-T I).

I₂.₅ = Σ_moves [q ln(q/(w ρ)) - q + w ρ] for stationary flows q, where w ρ is the natural flow of a move, and
I₂ is its minimum over the flows. ``sites`` and ``ladder`` have I₂ for the chains, and ``continuum`` for the
other two.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...models.interval import Interval
from ...models.lattice import Lattice
from ...models.state_space import Points, StateSpace
from ...numerics.arrays import Floats, Values, like_argument
from ...numerics.logspace import LOG_2, log, log_sum
from ..process import Process
from . import arguments, bins, ladder
from .continuum import PerturbedDensity
from .flows import Flows
from .perturbation import Perturbation
from .poisson import log_surprise
from .sites import Histogram, Rates, log_link_costs, share_between_sites


class CostProfile(NamedTuple):
    """The Level-2 cost of a perturbation, and how it comes about at the positions asked for."""

    total: float
    """I₂, which is 0 below 1e-308."""
    log_total: float
    """ln I₂. For a chain it leaves out sites where ε itself underflows, as a bump's rim can past N = 10⁵."""
    log_histogram: Values
    """ln of the perturbed probability (chain) or density (continuum)."""
    log_density: Values
    """ln of the cost for each unit of m, infinite where forbidden; for a chain, a site's over its spacing.

    The lifted chain's is accurate relative to its peak: the cost counts as 0 where it falls below about 1e-40 of that.
    """
    forbidden: tuple[tuple[float, float], ...]
    """The intervals (low, high) where U = V + ε slopes against V; there are none if the cost is finite."""

    @property
    def density(self) -> Values:
        """The cost for each unit of m itself."""
        return like_argument(np.exp(self.log_density))


def level2(process: Process[StateSpace], perturbation: Perturbation | ArrayLike) -> float:
    space = process.space
    if not isinstance(perturbation, Perturbation):
        return _level2_of_shares(process, arguments.shares(perturbation, process.lifted, _site_count(space)))
    if isinstance(space, Interval):
        return float(np.exp(PerturbedDensity(space, perturbation, process.lifted).log_cost()))
    return float(np.exp(log_sum(_log_terms(*_perturbed(space, perturbation), process.lifted))))


def level2_quadratic(process: Process[StateSpace], perturbation: Perturbation) -> float:
    space, perturbation = process.space, arguments.perturbation_only(perturbation)
    if isinstance(space, Interval):
        return float(np.exp(PerturbedDensity(space, perturbation, process.lifted).log_quadratic_cost()))
    return float(np.exp(log_sum(_log_terms(*_perturbed(space, perturbation), process.lifted, quadratic=True))))


def level2_profile(process: Process[StateSpace], perturbation: Perturbation, points: Points) -> CostProfile:
    space, perturbation = process.space, arguments.perturbation_only(perturbation)
    if isinstance(space, Interval):
        density = PerturbedDensity(space, perturbation, process.lifted)
        log_cost, forbidden = density.log_cost(), density.forbidden
        log_histogram, log_density = (each.reshape(points.shape) for each in density.log_densities(points.ravel()))
    else:
        rates, histogram = _perturbed(space, perturbation)
        terms = _log_terms(rates, histogram, process.lifted)
        log_cost, forbidden, log_histogram = log_sum(terms), (), histogram.log_shares[points]
        left, right = np.maximum(points - 1, space.first), np.minimum(points + 1, space.last)
        spacing = (space.position(right) - space.position(left)) / (right - left)
        log_density = (terms[points] if process.lifted else share_between_sites(terms, points)) - np.log(spacing)
    curves = like_argument(log_histogram), like_argument(log_density)
    return CostProfile(float(np.exp(log_cost)), log_cost, *curves, forbidden)


def level25(process: Process[StateSpace], density: Perturbation | ArrayLike, flows: Flows | None) -> float:
    """With no flows given, the cheapest are meant; in the continuum they are the only stationary ones."""
    if flows is None:
        return level2(process, density)
    space, lifted = process.space, process.lifted
    if isinstance(density, Perturbation):
        events = arguments.flow_arrays(flows, lifted, _site_count(space))
        shares = _log_shares(space, density, events[0].size + 1)[None] - (LOG_2 if lifted else 0)
    else:
        shares = log(arguments.shares(density, lifted, _site_count(space)))
        events = arguments.flow_arrays(flows, lifted, shares.shape[1])
    if not _stationary(*events):
        return np.inf
    if isinstance(space, Interval) and not lifted:  # a diffusion's flow is its net current, which is now 0
        return _level2_of_shares(process, np.exp(shares))
    rates = _rates(process, shares.shape[1])
    natural = [(rates.log_up + shares[0])[:-1], (rates.log_down + shares[-1])[1:]]
    if lifted:
        switches = bins.log_binned_switches(space, rates) if isinstance(space, Interval) else rates.log_switches
        natural.extend(switches + shares)
    seen, expected = log(np.concatenate(events)), np.concatenate(natural)
    possible = np.isfinite(expected)
    if np.isfinite(seen[~possible]).any():
        return np.inf
    return float(np.exp(log_sum(expected[possible] + log_surprise(seen[possible] - expected[possible]))))


def _site_count(space: StateSpace) -> int | None:
    return space.end if isinstance(space, Lattice) else None


def _rates(process: Process[StateSpace], count: int) -> Rates:
    if isinstance(process.space, Interval):
        return bins.binned_rates(process.space, process.lifted, count)
    assert isinstance(process.space, Lattice)
    return Rates.of(process.space)


def _perturbed(space: StateSpace, perturbation: Perturbation) -> tuple[Rates, Histogram]:
    assert isinstance(space, Lattice)
    rates = Rates.of(space)
    return rates, Histogram.perturbed(rates, arguments.exponent(perturbation, space.last, space.positions))


def _log_shares(space: StateSpace, perturbation: Perturbation, count: int) -> Floats:
    if isinstance(space, Interval):
        return PerturbedDensity(space, perturbation, lifted=False).log_shares(bins.edges_of(count))
    return _perturbed(space, perturbation)[1].log_shares


def _log_terms(rates: Rates, histogram: Histogram, lifted: bool, quadratic: bool = False) -> Floats:
    """ln of a chain's cost on each site if it is lifted, and on each link if not."""
    return (ladder.log_site_costs if lifted else log_link_costs)(rates, histogram, quadratic)


def _level2_of_shares(process: Process[StateSpace], shares: Floats) -> float:
    """The flows of a lifted chain feel its two copies only through 2√(ρ+ ρ-); the rest of ρ stands idle."""
    rates = _rates(process, shares.shape[1])
    shared = log(shares).mean(axis=0) + np.log(len(shares))
    idle = rates.log_speed + 2 * log(np.abs(np.sqrt(shares[0]) - np.sqrt(shares[-1])))
    terms = _log_terms(rates, Histogram.given(rates, shared), process.lifted)
    return float(np.exp(log_sum(np.concatenate([terms, idle]))))


def _stationary(up: Floats, down: Floats, *switches: Floats) -> bool:
    """Whether each link carries as much up as down, and each state of the copy + gains what it loses."""
    balances = [(up, down)]
    if switches:
        balances.append((np.append(0, up) + switches[1], np.append(up, 0) + switches[0]))
    return all(np.allclose(gain, loss, rtol=arguments.ROUNDING, atol=np.finfo(float).tiny) for gain, loss in balances)


DBChainCosts = SDBChainCosts = DiffusionCosts = RunAndTumbleCosts = object
