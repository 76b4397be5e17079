"""The distribution at a given time after one start, and the chance of not having reached a target by then."""

from .chains import DBChainPropagation, SDBChainPropagation
from .continuum import DiffusionPropagation, RunAndTumblePropagation

__all__ = ["DBChainPropagation", "DiffusionPropagation", "RunAndTumblePropagation", "SDBChainPropagation"]
