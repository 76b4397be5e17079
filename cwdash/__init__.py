"""Why and when a lifted Monte-Carlo sampler beats detailed balance on the Curie-Weiss model."""

from typing import TYPE_CHECKING, Any

from .dynamics.costs import CostProfile
from .dynamics.costs.flows import Flows
from .dynamics.costs.perturbation import Perturbation
from .dynamics.samplers import DBChain, DBDiffusion, Dynamics, SDBChain, SDBRunAndTumble
from .dynamics.simulation import Trajectory
from .models.birth_death import BirthDeath
from .models.curie_weiss import CurieWeiss
from .models.landscape import Landscape
from .models.model import Model
from .numerics.errors import AccuracyError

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
    "Landscape",
    "Model",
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
