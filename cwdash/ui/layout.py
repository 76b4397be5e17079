"""What the browser is told: the layout, from which it builds the page, and the state, which moves with the sliders."""

from collections.abc import Collection
from dataclasses import asdict
from typing import Any

from latex2mathml.converter import convert

from .. import links
from ..panels.shared import status
from ..panels.shared.panel import Panel
from ..panels.shared.scene import Scene
from ..panels.shared.words import explain
from ..settings import PARAMETERS, PRESETS, Settings
from .assets import STATIC
from .view import View


def describe_layout(view: View, settings: Settings) -> dict[str, Any]:
    """The page has no control for a setting that is not among the ``parameters``."""
    left_out, tabs = view.left_out(settings), view.shown_tabs
    parameters = {key: each for key, each in PARAMETERS.items() if key not in left_out}
    return {
        "wholePage": len(tabs) > 1,
        "parameters": {key: {"kind": type(each).__name__, **asdict(each)} for key, each in parameters.items()},
        "values": asdict(settings),
        "showsModel": view.controls and any(panel.shows_model for panel in view.panels.values()),
        "presets": PRESETS if view.own_model is None else {},
        "tabs": {
            tab: [_describe_panel(panel, width, parameters, view.controls) for panel, width in places]
            for tab, places in tabs.items()
        },
        "welcome": (STATIC / "welcome.html").read_text(encoding="utf-8") if "start" in tabs else "",
    }


def _describe_panel(panel: Panel, width: int, parameters: Collection[str], controls: bool) -> dict[str, Any]:
    return {
        "key": panel.key,
        "title": panel.title,
        "width": width,
        "controls": [key for key in panel.controls if controls and key in parameters],
        "reads": [key for key in panel.reads if key in parameters],
        "formulas": [convert(line, display="block") for line in panel.formulas],
        "explanation": panel.explanation,
    }


def describe_state(view: View, settings: Settings) -> dict[str, Any]:
    scene = Scene(settings, own_model=view.own_model)
    try:
        overlaid = "show" not in view.unused and any(panel.overlays_continuum for panel in view.in_view(settings))
        caveat = status.caveat(scene) if overlaid else ""
        words = {"phase": status.phase(scene), "facts": status.facts(scene), "caveat": caveat}
    except Exception as error:  # a user's function may raise anything
        words = {"phase": "No model at these settings", "facts": [explain(error)], "caveat": ""}
    parts = [part for part in links.to_query(settings).split("&") if part.partition("=")[0] not in view.unread]
    return {"values": vars(settings), "query": "&".join(parts), "status": words}
