"""The line under the controls: the shape of V, its barrier, and whatever of the model is not at its default."""

from .scene import Scene
from .words import number, told_apart


def phase(scene: Scene) -> str:
    if scene.absorbs:
        return "Absorbing chain, no equilibrium"
    wells, spins = len(scene.model.minima), scene.curie_weiss
    if not spins:
        return "Flat, no well" if scene.flat else {1: "One well", 2: "Two wells"}.get(wells, f"{wells} wells")
    if wells == 2:
        return "Low temperature, two wells" if spins.h == 0 else "Low temperature, one well metastable"
    if spins.beta * spins.h != 0:
        return (
            "Low temperature, past the spinodal field" if spins.beta * spins.J > 1 else "One well, shifted by the field"
        )
    return "Critical point, one flat well" if scene.critical else "High temperature, one well"


def facts(scene: Scene) -> list[str]:
    model, found = scene.model, _choices(scene)
    if spins := scene.curie_weiss:
        spontaneous = spins.spontaneous_magnetization
        found.append(f"spontaneous magnetization {'±' if spontaneous else ''}{told_apart(spontaneous, scene.domain)}")
    if not scene.absorbs:
        barrier = f"barrier ΔV = {number(model.barrier)}, NΔV = {number(model.N * model.barrier)}"
        found.append(barrier if len(model.minima) > 1 else "no barrier")
    return found


def _choices(scene: Scene) -> list[str]:
    model, refresh = scene.model, scene.settings.refresh
    found = []
    if scene.own_model is not None:
        found.append(f"your own model, fixed at N = {model.N:,}" if scene.fixed else "your own model")
    elif scene.settings.model == "drawn":
        found.append("drawn landscape")
    if scene.domain != (-1, 1):
        low, high = (told_apart(wall, scene.domain) for wall in scene.domain)
        found.append(f"position sliders: −1 is m = {low} and 1 is m = {high}")
    if model.rule != "exponential":
        found.append(f"{model.rule.capitalize()} rule")
    if refresh:
        found.append(f"refresh λ = {number(refresh)}")
    return found


def caveat(scene: Scene) -> str:
    if not scene.model.has_continuum:
        return "" if scene.settings.show == "chains" else "This model has only its sites, so no continuum is shown."
    if scene.settings.show != "both":
        return ""
    if not (spins := scene.curie_weiss):
        return "Dashed: continuum models. Where V is steep they differ from the chains at any N."
    if spins.beta * spins.J <= 1 and spins.h == 0:
        return "Dashed: continuum models, which the chains approach near m = 0 as N grows."
    return "Dashed: continuum models. Away from m = 0 they differ from the chains at any N."
