"""A panel: a pure function from settings to drawings, with its words and its controls."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ...settings import MODEL, Settings
from .drawing import Drawing
from .models import OwnModel
from .scene import NAMES, Scene

_CHOICE_OF_MODEL = ("model", "heights", "rule", "refresh")


@dataclass(frozen=True)
class Panel:
    key: str
    title: str
    draw: Callable[[Scene], Iterator[Drawing]]
    """Yields ever more complete drawings. The first must fit in a frame; the rest are made in the background."""
    formulas: Sequence[str]
    """Lines of LaTeX."""
    explanation: str
    recipe: Callable[[Scene], str]
    """Python that goes on from ``model`` and fills ``curves`` with (x, y) for each label."""
    controls: Sequence[str] = ()
    also_reads: Sequence[str] = ()
    curie_weiss: bool = True
    """Whether it shows the model that β, N and h set."""
    stream: Callable[[Scene], Iterator[dict[str, Any]]] | None = None
    """Chunks of an animation, which the browser asks for one by one and gives to the player of the same key."""

    @property
    def reads(self) -> tuple[str, ...]:
        return (
            *((*MODEL, "show") if self.curie_weiss else ()),
            *self.controls,
            *self.also_reads,
            *(_CHOICE_OF_MODEL if self.curie_weiss else ()),
        )

    def scene(self, settings: Settings, full_resolution: bool = False, own_model: OwnModel = None) -> Scene:
        """A panel sees only the parameters that it declares, so an equal scene means an equal drawing."""
        return Scene(settings.only(self.reads), full_resolution, own_model)

    def finished(self, settings: Settings, full_resolution: bool = False, own_model: OwnModel = None) -> Drawing:
        return deque(self.draw(self.scene(settings, full_resolution, own_model)), maxlen=1)[0]

    def python(self, settings: Settings, own_model: OwnModel = None) -> str:
        """The lines that reproduce the panel's data with the library alone."""
        scene = self.scene(settings, own_model=own_model)
        samplers = "".join(f'    "{NAMES[kind]}": cw.{kind.__name__}(model),\n' for kind in scene.kinds)
        recipe = self.recipe(scene).strip("\n")
        model = f"model = cw.CurieWeiss(N={settings.N}, beta={settings.beta}, h={settings.h})\n"
        return (
            "import numpy as np\nimport cwdash as cw\n\n"
            + (model if self.curie_weiss else "")
            + (f"samplers = {{\n{samplers}}}\n" if "samplers" in recipe else "")
            + f"curves = {{}}\n{recipe}\n"
        )


EACH_SAMPLER = """
for name, sampler in samplers.items():
    chain = "chain" in name
    m = model.m if chain else np.arange(-500, 501) / 500"""
"""How a recipe begins a loop over the curves of m."""
