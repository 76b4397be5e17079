"""Levels 2 and 2.5: a long run shows a histogram, or a histogram and flows, with probability exp(-T I).

I₂.₅ = Σ_moves [q ln(q/(w ρ)) - q + w ρ] for stationary flows q, where w ρ is the natural flow of a move, and
I₂ is its minimum over the flows. ``sites`` and ``ladder`` have I₂ for the chains, and ``continuum`` for the
other two.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Floats, Values, like_argument
from ..flows import Flows
from ..interval import Interval
from ..lattice import Lattice
from ..line import Line, Points
from ..logspace import LOG_2, log, log_sum
from ..motion import Motion
from ..perturbation import Perturbation
from . import arguments, bins, ladder
from .continuum import PerturbedDensity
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


def level2(motion: Motion[Line], perturbation: Perturbation | ArrayLike) -> float:
    line = motion.line
    if not isinstance(perturbation, Perturbation):
        return _level2_of_shares(motion, arguments.shares(perturbation, motion.lifted, _site_count(line)))
    if isinstance(line, Interval):
        return float(np.exp(PerturbedDensity(line, perturbation, motion.lifted).log_cost()))
    return float(np.exp(log_sum(_log_terms(*_perturbed(line, perturbation), motion.lifted))))


def level2_quadratic(motion: Motion[Line], perturbation: Perturbation) -> float:
    line, perturbation = motion.line, arguments.perturbation_only(perturbation)
    if isinstance(line, Interval):
        return float(np.exp(PerturbedDensity(line, perturbation, motion.lifted).log_quadratic_cost()))
    return float(np.exp(log_sum(_log_terms(*_perturbed(line, perturbation), motion.lifted, quadratic=True))))


def level2_profile(motion: Motion[Line], perturbation: Perturbation, points: Points) -> CostProfile:
    line, perturbation = motion.line, arguments.perturbation_only(perturbation)
    if isinstance(line, Interval):
        density = PerturbedDensity(line, perturbation, motion.lifted)
        log_cost, forbidden = density.log_cost(), density.forbidden
        log_histogram, log_density = (each.reshape(points.shape) for each in density.log_densities(points.ravel()))
    else:
        rates, histogram = _perturbed(line, perturbation)
        terms = _log_terms(rates, histogram, motion.lifted)
        log_cost, forbidden, log_histogram = log_sum(terms), (), histogram.log_shares[points]
        left, right = np.maximum(points - 1, line.first), np.minimum(points + 1, line.last)
        spacing = (line.position(right) - line.position(left)) / (right - left)
        log_density = (terms[points] if motion.lifted else share_between_sites(terms, points)) - np.log(spacing)
    curves = like_argument(log_histogram), like_argument(log_density)
    return CostProfile(float(np.exp(log_cost)), log_cost, *curves, forbidden)


def level25(motion: Motion[Line], density: Perturbation | ArrayLike, flows: Flows | None) -> float:
    """With no flows given, the cheapest are meant; in the continuum they are the only stationary ones."""
    if flows is None:
        return level2(motion, density)
    line, lifted = motion.line, motion.lifted
    if isinstance(density, Perturbation):
        events = arguments.flow_arrays(flows, lifted, _site_count(line))
        shares = _log_shares(line, density, events[0].size + 1)[None] - (LOG_2 if lifted else 0)
    else:
        shares = log(arguments.shares(density, lifted, _site_count(line)))
        events = arguments.flow_arrays(flows, lifted, shares.shape[1])
    if not _stationary(*events):
        return np.inf
    if isinstance(line, Interval) and not lifted:  # a diffusion's flow is its net current, which is now 0
        return _level2_of_shares(motion, np.exp(shares))
    rates = _rates(motion, shares.shape[1])
    natural = [(rates.log_up + shares[0])[:-1], (rates.log_down + shares[-1])[1:]]
    if lifted:
        switches = bins.log_binned_switches(line, rates) if isinstance(line, Interval) else rates.log_switches
        natural.extend(switches + shares)
    seen, expected = log(np.concatenate(events)), np.concatenate(natural)
    possible = np.isfinite(expected)
    if np.isfinite(seen[~possible]).any():
        return np.inf
    return float(np.exp(log_sum(expected[possible] + log_surprise(seen[possible] - expected[possible]))))


def _site_count(line: Line) -> int | None:
    return line.end if isinstance(line, Lattice) else None


def _rates(motion: Motion[Line], count: int) -> Rates:
    if isinstance(motion.line, Interval):
        return bins.binned_rates(motion.line, motion.lifted, count)
    assert isinstance(motion.line, Lattice)
    return Rates.of(motion.line)


def _perturbed(line: Line, perturbation: Perturbation) -> tuple[Rates, Histogram]:
    assert isinstance(line, Lattice)
    rates = Rates.of(line)
    return rates, Histogram.perturbed(rates, arguments.exponent(perturbation, line.last, line.positions))


def _log_shares(line: Line, perturbation: Perturbation, count: int) -> Floats:
    if isinstance(line, Interval):
        return PerturbedDensity(line, perturbation, lifted=False).log_shares(bins.edges_of(count))
    return _perturbed(line, perturbation)[1].log_shares


def _log_terms(rates: Rates, histogram: Histogram, lifted: bool, quadratic: bool = False) -> Floats:
    """ln of a chain's cost on each site if it is lifted, and on each link if not."""
    return (ladder.log_site_costs if lifted else log_link_costs)(rates, histogram, quadratic)


def _level2_of_shares(motion: Motion[Line], shares: Floats) -> float:
    """The flows of a lifted chain feel its two copies only through 2√(ρ+ ρ-); the rest of ρ stands idle."""
    rates = _rates(motion, shares.shape[1])
    shared = log(shares).mean(axis=0) + np.log(len(shares))
    idle = rates.log_speed + 2 * log(np.abs(np.sqrt(shares[0]) - np.sqrt(shares[-1])))
    terms = _log_terms(rates, Histogram.given(rates, shared), motion.lifted)
    return float(np.exp(log_sum(np.concatenate([terms, idle]))))


def _stationary(up: Floats, down: Floats, *switches: Floats) -> bool:
    """Whether each link carries as much up as down, and each state of the copy + gains what it loses."""
    balances = [(up, down)]
    if switches:
        balances.append((np.append(0, up) + switches[1], np.append(up, 0) + switches[0]))
    return all(np.allclose(gain, loss, rtol=arguments.ROUNDING, atol=np.finfo(float).tiny) for gain, loss in balances)
