"""Why and when a lifted Monte-Carlo sampler beats detailed balance on the Curie-Weiss model."""

from typing import TYPE_CHECKING, Any

from .physics.birth_death import BirthDeath
from .physics.checks import AccuracyError
from .physics.costs import CostProfile
from .physics.curie_weiss import CurieWeiss
from .physics.dynamics import DBChain, DBDiffusion, Dynamics, SDBChain, SDBRunAndTumble
from .physics.flows import Flows
from .physics.perturbation import Perturbation
from .physics.simulation import Trajectory

if TYPE_CHECKING:
    from .ui.widget import dashboard, panel

__all__ = [
    "AccuracyError",
    "BirthDeath",
    "CostProfile",
    "CurieWeiss",
    "DBChain",
    "DBDiffusion",
    "Dynamics",
    "Flows",
    "Perturbation",
    "SDBChain",
    "SDBRunAndTumble",
    "Trajectory",
    "dashboard",
    "panel",
]


def __getattr__(name: str) -> Any:
    """The widgets load on first use, so that the library needs NumPy and SciPy alone."""
    if name in ("dashboard", "panel"):
        from .ui import widget

        return getattr(widget, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
