"""The line under the controls: the phase, the spontaneous magnetization and the barrier."""

from .scene import Scene
from .words import number


def phase(scene: Scene) -> str:
    beta, h = scene.settings.beta, scene.settings.h
    if len(scene.model.minima) == 2:
        return "Low temperature, two wells" if h == 0 else "Low temperature, one well metastable"
    if h != 0:
        return "Low temperature, past the spinodal field" if beta > 1 else "One well, shifted by the field"
    return "Critical point, one flat well" if beta == 1 else "High temperature, one well"


def facts(scene: Scene) -> list[str]:
    model = scene.model
    spontaneous = model.spontaneous_magnetization
    barrier = f"barrier ΔV = {number(model.barrier)}, NΔV = {number(model.N * model.barrier)}"
    return [
        f"spontaneous magnetization {'±' if spontaneous else ''}{number(spontaneous)}",
        barrier if len(model.minima) == 2 else "no barrier",
    ]


def caveat(scene: Scene) -> str:
    if scene.settings.show != "both":
        return ""
    if scene.settings.beta <= 1 and scene.settings.h == 0:
        return "Dashed: continuum models, which the chains approach near m = 0 as N grows."
    return "Dashed: continuum models. Away from m = 0 they differ from the chains at any N."
