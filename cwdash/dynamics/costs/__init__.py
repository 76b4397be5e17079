"""Levels 2 and 2.5: a long run shows a histogram, or a histogram and flows, with probability exp(-T I).

I₂.₅ = Σ_moves [q ln(q/(w ρ)) - q + w ρ] for stationary flows q, where w ρ is the natural flow of a move, and
I₂ is its minimum over the flows.
"""

from .chains import DBChainCosts, SDBChainCosts
from .continuum import DiffusionCosts, RunAndTumbleCosts
from .profile import CostProfile

__all__ = ["CostProfile", "DBChainCosts", "DiffusionCosts", "RunAndTumbleCosts", "SDBChainCosts"]
