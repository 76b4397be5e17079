"""Why and when a lifted Monte-Carlo sampler beats detailed balance on the Curie-Weiss model."""

from .physics.birth_death import BirthDeath
from .physics.checks import AccuracyError
from .physics.curie_weiss import CurieWeiss
from .physics.dynamics import DBChain, DBDiffusion, Dynamics, SDBChain, SDBRunAndTumble
from .physics.flows import Flows
from .physics.perturbation import Perturbation
from .physics.simulation import Trajectory

__all__ = [
    "AccuracyError",
    "BirthDeath",
    "CurieWeiss",
    "DBChain",
    "DBDiffusion",
    "Dynamics",
    "Flows",
    "Perturbation",
    "SDBChain",
    "SDBRunAndTumble",
    "Trajectory",
]
