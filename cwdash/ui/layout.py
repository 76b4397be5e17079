"""Everything about the page that does not move, for the browser to build it from."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from latex2mathml.converter import convert

from ..panels.shared.panel import Panel
from ..settings import PARAMETERS, PRESETS
from .assets import STATIC


def describe_layout(tabs: Mapping[str, Sequence[tuple[Panel, int]]], *, whole_page: bool) -> dict[str, Any]:
    return {
        "wholePage": whole_page,
        "parameters": {key: {"kind": type(each).__name__, **asdict(each)} for key, each in PARAMETERS.items()},
        "showsModel": any(panel.curie_weiss for places in tabs.values() for panel, _ in places),
        "presets": PRESETS,
        "tabs": {tab: [_describe_panel(*place) for place in places] for tab, places in tabs.items()},
        "welcome": (STATIC / "welcome.html").read_text(encoding="utf-8") if "start" in tabs else "",
    }


def _describe_panel(panel: Panel, width: int) -> dict[str, Any]:
    return {
        "key": panel.key,
        "title": panel.title,
        "width": width,
        "controls": list(panel.controls),
        "reads": list(panel.reads),
        "formulas": [convert(line, display="block") for line in panel.formulas],
        "explanation": panel.explanation,
    }
