"""Level 1: the large deviations of the time average of an observable."""

from .chains import DBChainLevel1, SDBChainLevel1
from .continuum import DiffusionLevel1, RunAndTumbleLevel1

__all__ = ["DBChainLevel1", "DiffusionLevel1", "RunAndTumbleLevel1", "SDBChainLevel1"]
