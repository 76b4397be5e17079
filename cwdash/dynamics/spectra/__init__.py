"""The rates of relaxation towards equilibrium, and the slowest of them."""

from .chains import DBChainSpectrum, SDBChainSpectrum
from .continuum import DiffusionSpectrum, RunAndTumbleSpectrum

__all__ = ["DBChainSpectrum", "DiffusionSpectrum", "RunAndTumbleSpectrum", "SDBChainSpectrum"]
