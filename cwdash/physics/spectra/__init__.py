"""Relaxation towards equilibrium: its rates, the slowest of them, and the distribution on the way."""

from .evolution import MOST_TIMES, Evolution, propagator
from .rates import log_gap, relaxation_rates

__all__ = ["MOST_TIMES", "Evolution", "log_gap", "propagator", "relaxation_rates"]
