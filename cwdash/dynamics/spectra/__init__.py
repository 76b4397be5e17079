"""The rates of relaxation towards equilibrium, and the slowest of them."""

from .chains import DBChainSpectrum, SDBChainSpectrum
from .diffusion import DiffusionSpectrum
from .run_and_tumble import RunAndTumbleSpectrum

__all__ = ["DBChainSpectrum", "DiffusionSpectrum", "RunAndTumbleSpectrum", "SDBChainSpectrum"]
