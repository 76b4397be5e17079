"""What one page shows: which panels, of which model, and with which controls."""

import difflib
import inspect
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from ..models.model import Model
from ..numerics import checks
from ..panels import PANELS
from ..panels.shared.models import OwnModel, model_of
from ..panels.shared.panel import Panel
from ..settings import MODEL, PARAMETERS, Settings

ModelChoice = Model | Callable[[int, float, float], Model] | str | None
"""A user's model, a function (N, beta, h) that makes one, or a value of the setting ``model``."""

Tabs = Mapping[str, Sequence[tuple[Panel, int]]]

_BUILT_IN = ("model", "heights", "rule")


@dataclass(frozen=True)
class View:
    tabs: Tabs
    """The panels of each tab, with their widths in twelfths of the page."""
    own_model: OwnModel = None
    controls: bool = True
    unused: Sequence[str] = ()
    """Settings of the model's own controls that no panel here has a use for."""

    @classmethod
    def of_one(cls, panel: Panel) -> Self:
        return cls({"panels": [(panel, 12)]})

    @cached_property
    def panels(self) -> dict[str, Panel]:
        return {panel.key: panel for places in self.tabs.values() for panel, _ in places}

    @property
    def shown_tabs(self) -> Tabs:
        """The welcome is about Curie-Weiss."""
        return {tab: places for tab, places in self.tabs.items() if tab != "start" or self.own_model is None}

    def in_view(self, settings: Settings) -> list[Panel]:
        if settings.focus in self.panels:
            return [self.panels[settings.focus]]
        tabs = self.shown_tabs
        return [panel for panel, _ in tabs.get(settings.tab, next(iter(tabs.values())))]

    def focus_problem(self, focus: str) -> str:
        known = not focus or focus in self.panels
        return "" if known else f"focus must be one of {', '.join(self.panels)}, not {focus!r}"

    @cached_property
    def unread(self) -> dict[str, str]:
        """The settings that make no difference here, each with the reason."""
        reasons = dict.fromkeys(self.unused, "this panel does not read it")
        if self.own_model is not None:
            reasons |= dict.fromkeys(_BUILT_IN, "the model is your own")
        if isinstance(self.own_model, Model):
            reasons |= dict.fromkeys(MODEL, "the model is fixed; a function (N, beta, h) → model would follow it")
        return reasons

    def left_out(self, settings: Settings) -> dict[str, str]:
        """The settings that get no control, each with the reason. To find them, it makes a user's model."""
        if self.own_model is None or model_of(settings, self.own_model).has_continuum:
            return self.unread
        return self.unread | {"show": "the model has only its sites, and no continuum"}

    def with_model(self, own: object) -> Self:
        return replace(self, own_model=own if own is None or isinstance(own, Model) else _as_function(own))

    def opened(self, model: ModelChoice, values: Mapping[str, object]) -> tuple[Self, Settings]:
        """The view and the settings that a public call's arguments ask for."""
        view = self.with_model(None if isinstance(model, str) else model)
        settings = Settings.of(**values, **({"model": model} if isinstance(model, str) else {}))
        if problem := view.focus_problem(settings.focus):
            raise ValueError(problem)
        for key, reason in view.left_out(settings).items():
            if getattr(settings, key) not in (getattr(Settings, key), "chains"):  # the chains are always there
                warnings.warn(f"{key} is not used, as {reason}", stacklevel=3)
        return view, settings


def panel_named(name: object) -> Panel:
    if isinstance(name, str) and name in PANELS:
        return PANELS[name]
    nearest = difflib.get_close_matches(str(name)[:40].lower(), PANELS, n=1)
    hint = f": did you mean {nearest[0]}?" if nearest else ""
    raise ValueError(f"a panel's name must be one of {', '.join(PANELS)}, not {checks.brief(name)}{hint}")


def _as_function(make: object) -> Callable[[int, float, float], Model]:
    """A new function each time: results are kept by its identity, and ``make`` may read a global that has changed."""
    words = ", ".join(PARAMETERS["model"].options)  # type: ignore[union-attr]
    expected = f"model must be a Model, a function (N, beta, h) → Model, or one of {words}"
    if not callable(make):
        raise ValueError(f"{expected}, not {checks.brief(make)}")
    try:
        signature = inspect.signature(make)
        # By name where it can be: the third argument of CurieWeiss itself is J.
        by_name = all(
            key in signature.parameters and signature.parameters[key].kind != inspect.Parameter.POSITIONAL_ONLY
            for key in MODEL
        )
        signature.bind(**dict.fromkeys(MODEL)) if by_name else signature.bind(*MODEL)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{expected}; this function cannot be called so ({error})") from None
    return lambda N, beta, h: make(N=N, beta=beta, h=h) if by_name else make(N, beta, h)
