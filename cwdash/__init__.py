"""Why and when a lifted Monte-Carlo sampler beats detailed balance on the Curie-Weiss model."""

from importlib import import_module
from typing import TYPE_CHECKING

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

__all__ = [
    "AccuracyError",
    "BirthDeath",
    "CostProfile",
    "CurieWeiss",
    "DBChain",
    "DBDiffusion",
    "Dashboard",
    "Dynamics",
    "Flows",
    "Landscape",
    "Model",
    "Perturbation",
    "SDBChain",
    "SDBRunAndTumble",
    "Trajectory",
    "controls",
    "dashboard",
    "live",
    "panel",
    "plot",
    "table",
]
__version__ = "0.2.0"

# These load on first use, so that the library needs NumPy and SciPy alone, and the page does not import Bokeh.
_HOME_OF = {
    "Dashboard": ".widgets.dashboard",
    "controls": ".widgets.stock_controls",
    "dashboard": ".widgets.calls",
    "live": ".widgets.calls",
    "panel": ".widgets.calls",
    "plot": ".export.figures",
    "table": ".export.tables",
}

if TYPE_CHECKING:
    from .export.figures import plot
    from .export.tables import table
    from .widgets.calls import dashboard, live, panel
    from .widgets.dashboard import Dashboard
    from .widgets.stock_controls import controls
else:

    def __getattr__(name):
        if name not in _HOME_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOME_OF[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, *(name for name in globals() if name.startswith("__"))]
