"""The wrong histogram that the settings choose."""

from ...dynamics.costs.perturbation import Perturbation
from .scene import Scene

PERTURBATION_KEYS = ("shape", "a", "height", "centre", "width")


def chosen_size(scene: Scene) -> float:
    return scene.settings.height if scene.settings.shape == "bump" else scene.settings.a


def bump_place(scene: Scene) -> tuple[float, float]:
    """The centre and the half-width of the bump, in the model's domain."""
    return scene.from_setting(scene.settings.centre), scene.settings.width * scene.half_length


def chosen_perturbation(scene: Scene, size: float | None = None) -> Perturbation:
    """At the slider's size, unless another is given."""
    shape, size = scene.settings.shape, chosen_size(scene) if size is None else size
    if shape == "sharpen":
        return Perturbation.sharpen(scene.model, size)
    if shape == "bump":
        return Perturbation.bump(size, *bump_place(scene))
    return Perturbation.tilt(size) if shape == "tilt" else Perturbation.temperature(size)


def perturbation_code(scene: Scene) -> str:
    """The lines of a recipe that define ``error``."""
    shape = scene.settings.shape
    arguments = {"sharpen": "model, a", "bump": "a, {}, {}".format(*bump_place(scene))}.get(shape, "a")
    return f"a = {chosen_size(scene)}\nerror = cw.Perturbation.{shape}({arguments})"
