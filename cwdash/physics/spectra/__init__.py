"""Relaxation towards equilibrium: its rates, the slowest of them, and the distribution on the way."""

from .evolution import Evolution, propagator
from .rates import log_gap, relaxation_rates

__all__ = ["Evolution", "log_gap", "propagator", "relaxation_rates"]
