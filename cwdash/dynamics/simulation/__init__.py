"""Simulation of the four dynamics: an independent check on the formulas, and something to watch."""

from .runs import Seed, event_rate, sample_first_passage, sample_time_averages, simulate
from .trajectory import Trajectory

__all__ = ["Seed", "Trajectory", "event_rate", "sample_first_passage", "sample_time_averages", "simulate"]


DBChainSimulation = SDBChainSimulation = DiffusionSimulation = RunAndTumbleSimulation = object
