"""Simulation of the four dynamics: an independent check on the formulas, and something to watch."""

from .chains import DBChainSimulation, SDBChainSimulation
from .diffusion import DiffusionSimulation
from .run_and_tumble import RunAndTumbleSimulation
from .trajectory import Trajectory

__all__ = ["DBChainSimulation", "DiffusionSimulation", "RunAndTumbleSimulation", "SDBChainSimulation", "Trajectory"]
