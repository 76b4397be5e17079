"""A panel: a pure function from settings to drawings, with its words and its controls."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...settings import MODEL, PARAMETERS, Settings
from . import recipes
from .drawing import Drawing
from .models import CHOICE_OF_MODEL, OwnModel, choosing_keys
from .scene import Scene

Need = Callable[[Scene], str]
"""Says why a panel does not apply to a scene, or nothing if it does."""


def an_equilibrium(scene: Scene) -> str:
    if not scene.absorbs:
        return ""
    return "This chain ends up absorbed, so it has no equilibrium, which this panel needs. Passage times still apply."


def a_sweep(scene: Scene) -> str:
    if not scene.fixed:
        return ""
    return "This model is fixed, so there is nothing to sweep. Give a function (N, beta, h) → model to see this panel."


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
    """Python that goes on from ``model`` and ``samplers``, and fills ``curves`` with (x, y) for each label."""
    controls: Sequence[str] = ()
    also_reads: Sequence[str] = ()
    """Settings with no control here; and controls added since a release, whose columns must come after the old."""
    ignores: Sequence[str] = ()
    """Of ``rule`` and ``refresh``, those that make no difference to it."""
    only_with: Mapping[str, str] = field(default_factory=dict)
    """Settings that matter only while a switch is on, each with its switch."""
    needs: Sequence[Need] = (an_equilibrium,)
    shows_model: bool = True
    """Whether it shows the page's model, and not one that it makes itself."""
    overlays_continuum: bool = True
    """Whether it draws the continuum's dynamics over the chains'."""
    stream: Callable[[Scene], Iterator[dict[str, Any]]] | None = None
    """Chunks of an animation, which the browser asks for one by one and gives to the player of the same key."""

    @property
    def reads(self) -> tuple[str, ...]:
        """Every setting that can matter to it, in the order of a table's columns."""
        own = (*(key for key in self.controls if key not in self.also_reads), *self.also_reads)
        keys = (*MODEL, "show", *own, *CHOICE_OF_MODEL, "refresh") if self.shows_model else own
        return tuple(key for key in dict.fromkeys(keys) if key not in self.ignores)

    def depends_on(self, settings: Settings, own_model: OwnModel = None) -> tuple[str, ...]:
        """Those of ``reads`` that matter now."""
        unused = {*MODEL, *CHOICE_OF_MODEL} - {*choosing_keys(settings, own_model)}
        unused |= {key for key, switch in self.only_with.items() if not getattr(settings, switch)}
        for key in self.reads:
            if (when := getattr(PARAMETERS[key], "when", None)) and getattr(settings, when[0]) not in when[1]:
                unused.add(key)
        return tuple(key for key in self.reads if key not in unused)

    def scene(self, settings: Settings, full_resolution: bool = False, own_model: OwnModel = None) -> Scene:
        """A panel sees only the settings that it depends on, so an equal scene means an equal drawing."""
        own_model = own_model if self.shows_model else None
        return Scene(settings.only(self.depends_on(settings, own_model)), full_resolution, own_model)

    def why_not(self, scene: Scene) -> str:
        """Why it does not apply to this scene; nothing if it does."""
        return next(filter(None, (need(scene) for need in self.needs)), "")

    def drawings(self, scene: Scene) -> Iterator[Drawing]:
        """The steps of ``draw``, or one drawing that says why there is nothing to draw."""
        if reason := self.why_not(scene):
            yield Drawing(caption=reason)
        else:
            yield from self.draw(scene)

    def finished(self, settings: Settings, full_resolution: bool = False, own_model: OwnModel = None) -> Drawing:
        return deque(self.drawings(self.scene(settings, full_resolution, own_model)), maxlen=1)[0]

    def python(self, settings: Settings, own_model: OwnModel = None) -> str:
        """The lines that reproduce the panel's data with the library alone."""
        scene = self.scene(settings, own_model=own_model)
        if reason := self.why_not(scene):
            raise ValueError(reason)
        recipe = self.recipe(scene).strip("\n")
        return (
            "import numpy as np\nimport cwdash as cw\n\n"
            + (recipes.preamble(scene) if self.shows_model else "")
            + (recipes.samplers(scene) if "samplers" in recipe else "")
            + f"curves = {{}}\n{recipe}\n"
        )
