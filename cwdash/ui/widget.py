"""The page as one Jupyter widget."""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import anywidget
import traitlets

from ..panels import LAYOUT, PANELS
from ..panels.shared.panel import Panel
from ..settings import Settings
from . import assets
from .layout import describe_layout
from .session import Session


class Dashboard(anywidget.AnyWidget):
    """Controls and panels. Plots travel as messages and not as widget state, so a saved notebook stays small."""

    _esm = assets.script("widget.js")
    _css = assets.stylesheet()
    _page = traitlets.Dict().tag(sync=True)

    def __init__(self, settings: Settings, tabs: Mapping[str, Sequence[tuple[Panel, int]]]) -> None:
        super().__init__(_page=describe_layout(tabs, whole_page=len(tabs) > 1) | {"values": asdict(settings)})
        only_tab = next(iter(tabs.values()))
        self._session = Session(settings, lambda now: [panel for panel, _ in tabs.get(now.tab, only_tab)], self.send)
        self._warming = threading.Thread(target=self._warm_up, daemon=True)
        self._warming.start()
        self.on_msg(lambda _widget, message, _buffers: self._receive(message))

    @property
    def settings(self) -> dict[str, Any]:
        """The value of every control."""
        return asdict(self._session.settings)

    def update(self, **settings: object) -> None:
        """Move controls from Python."""
        self._session.show(self._session.settings.changed(**settings))

    def close(self) -> None:
        if session := getattr(self, "_session", None):
            session.close()
        super().close()

    def _receive(self, message: object) -> None:
        self._warming.join()  # two threads importing SciPy at once can each find the other's module half made
        self._session.receive(message)

    def _warm_up(self) -> None:
        """Do the one-off work of the first drawing while the browser is still loading."""
        assets.bokeh_library()
        for panel, _ in LAYOUT["overview"]:
            next(panel.draw(panel.scene(Settings())))


def dashboard(**settings: object) -> Dashboard:
    """The whole app, opening at ``settings``: ``dashboard(beta=1, N=1000, tab="speedup")``."""
    return Dashboard(Settings.of(**settings), LAYOUT)


def panel(*names: str, **settings: object) -> Dashboard:
    """One panel alone, or a few together, with their own controls: ``panel("mfpt", beta=1.5)``."""
    if not names or not all(isinstance(name, str) and name in PANELS for name in names):
        raise ValueError(f"each name must be one of {', '.join(PANELS)}, not {names!r}")
    widths = {each.key: width for row in LAYOUT.values() for each, width in row}
    chosen = list(dict.fromkeys(names))
    side_by_side = len(chosen) <= 3 and all(widths.get(name, 12) <= 4 for name in chosen)
    places = [(PANELS[name], 12 // len(chosen) if side_by_side else 12) for name in chosen]
    return Dashboard(Settings.of(**settings), {"panels": places})
