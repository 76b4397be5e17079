"""The five main panels as one HTML file that needs no Python and no network.

It holds the page's own script and a drawing for each point of a grid of β and N, to which its sliders step.
"""

import base64
import gzip
import json
from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from ..panels import LAYOUT
from ..settings import MAX_N, PARAMETERS, Settings
from ..ui import assets
from ..ui.layout import describe_layout, describe_state
from ..ui.view import View
from ..ui.wire import Packer

BETAS = (0, 0.25, 0.5, 0.7, 0.8, 0.9, 0.95, 1, 1.05, 1.1, 1.2, 1.3, 1.5, 1.75, 2, 2.5, 3)
SIZES = (2, 4, 10, 20, 50, 100, 300, 1000, 3000, 10_000, 30_000, 100_000)
_NEED_A_KERNEL = ("h", "show", "model", "heights", "rule", "refresh", "hold")


def handout(
    settings: Settings,
    betas: tuple[float, ...] = BETAS,
    sizes: tuple[int, ...] = SIZES,
    on_progress: Callable[[float], object] = lambda done: None,
) -> str:
    """The file's text. It opens at ``settings``, which also fix the field and the panels' options."""
    stops: dict[str, list[Any]] = {
        "beta": sorted({*betas, settings.beta}),
        "N": sorted({*(N for N in sizes if N <= MAX_N), settings.N}),
    }
    enlarged = settings.focus if any(panel.key == settings.focus for panel, _ in LAYOUT["overview"]) else ""
    settings = replace(settings, tab="overview", hold="", focus=enlarged)
    points = list(product(stops["beta"], stops["N"]))
    frames = []
    for done, (beta, N) in enumerate(points, start=1):
        frames.append(_frame(settings.changed(beta=beta, N=N)))
        on_progress(done / len(points))
    data = {"layout": _layout(settings, stops), "frames": frames, "library": _text(assets.bokeh_library())}
    parts = {
        "STYLE": assets.stylesheet(),
        "DATA": json.dumps(data).replace("<", "\\u003c"),
        "SCRIPT": assets.script("handout.js"),
    }
    page = (assets.STATIC / "handout.html").read_text(encoding="utf-8")
    return "".join(parts.get(piece, piece) for piece in page.split("@@"))


def _layout(settings: Settings, stops: dict[str, list[Any]]) -> dict[str, Any]:
    panels = [
        (replace(panel, controls=(), also_reads=[*panel.controls, *panel.also_reads]), width)
        for panel, width in LAYOUT["overview"]
    ]
    layout = describe_layout(View({"overview": panels}), settings)
    for key in _NEED_A_KERNEL:
        del layout["parameters"][key]
    for key, values in stops.items():
        layout["parameters"][key]["stops"] = values
    presets = {name: values for name, values in layout["presets"].items() if values["h"] == settings.h}
    presets = {name: values for name, values in presets.items() if values["beta"] in stops["beta"]}
    return layout | {"wholePage": True, "presets": presets}


def _frame(settings: Settings) -> list[str]:
    """The state and its arrays, each gzipped. Grouping the numbers' bytes by significance halves their size."""
    packer = Packer()
    state = describe_state(View(LAYOUT), settings)
    fixed = {key: value for key, value in settings.chosen().items() if key not in ("beta", "N", "look", "focus")}
    state["status"]["facts"].append(
        ", ".join(f"{key} = {PARAMETERS[key].write(value)}" for key, value in fixed.items())
    )
    state["drawings"] = {panel.key: panel.finished(settings) for panel, _ in LAYOUT["overview"]}
    structure = json.dumps(packer.pack(state), separators=(",", ":")).encode()
    planes = np.frombuffer(packer.buffer, np.uint8).reshape(-1, 8).T[2:]  # 36 bits of mantissa: 10 digits
    return [_text(gzip.compress(part, mtime=0)) for part in (structure, planes.tobytes())]


def _text(data: bytes) -> str:
    return base64.b64encode(data).decode()
