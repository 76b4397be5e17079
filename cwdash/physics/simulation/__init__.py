"""Simulation of the four dynamics: an independent check on the formulas, and something to watch."""

from .runs import event_rate, passage_cost, sample_first_passage, sample_time_averages, simulate
from .trajectory import Trajectory

__all__ = [
    "Trajectory",
    "event_rate",
    "passage_cost",
    "sample_first_passage",
    "sample_time_averages",
    "simulate",
]
