"""The kernel's side of the conversation with the page.

The browser sends        and gets
  library                  library: BokehJS, once for each page
  hello(query)             state, with every panel in view
  set(values)              state, with the panels in view that changed
  export(panel, format)    file
  next(panel, restart)     chunk, of an animation

and, as background work goes on, a drawing for one panel. A reply carries the ``id`` of its request. Visitors control
every message, so each value is checked here.
"""

import gzip
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from .. import links, tables
from ..panels.shared import status
from ..panels.shared.drawing import Drawing
from ..panels.shared.panel import Panel
from ..panels.shared.scene import Scene
from ..settings import Settings
from .assets import bokeh_library
from .jobs import Jobs
from .wire import Packer

Message = dict[str, Any]
_SECONDS_BETWEEN_PARTIAL_DRAWINGS = 0.3
_LONGEST_COURTESY = 3.0


def describe_state(settings: Settings) -> Message:
    scene = Scene(settings)
    return {
        "values": vars(settings),
        "query": links.to_query(settings),
        "call": f"cw.dashboard({', '.join(f'{key}={value!r}' for key, value in settings.chosen().items())})",
        "status": {
            "phase": status.phase(scene),
            "facts": status.facts(scene),
            "caveat": status.caveat(scene),
        },
    }


def _drawings(panel: Panel, scene: Scene) -> Iterator[Drawing]:
    """One panel's failure is its last drawing, and does not touch the others."""
    try:
        yield from panel.draw(scene)
    except Exception as error:
        yield Drawing(failure=_explain(error))


def _seconds_not_running() -> float:
    return time.monotonic() - time.process_time()


def _explain(error: Exception) -> str:
    return str(error) if isinstance(error, ValueError | ArithmeticError) else f"{type(error).__name__}: {error}"


class Session:
    def __init__(
        self,
        settings: Settings,
        in_view: Callable[[Settings], list[Panel]],
        send: Callable[[Message, list[bytes]], None],
    ) -> None:
        self.settings = settings
        self.jobs = Jobs()
        self._in_view, self._deliver = in_view, send
        self._shown: dict[str, Scene] = {}
        self._streams: dict[str, Iterator[Message]] = {}
        self._lock = threading.RLock()  # so that no drawing of old settings is sent after the state of new ones

    def receive(self, message: Any) -> None:
        message = message if isinstance(message, dict) else {}
        request = message.get("id")
        match message:
            case {"type": "library"}:
                self._deliver({"type": "library"}, [bokeh_library()])
            case {"type": "hello", "query": str(query)}:
                settings, notices = links.from_query(query, self.settings)
                self.close()  # a new view has seen nothing yet
                self.show(settings, id=request, notices=notices)
            case {"type": "set", "values": dict(values)}:
                settings, problems = self.settings.updated(values, as_symbols=True)
                self.show(settings, id=request, problems=problems)
            case {"type": "export", "panel": str(key), "format": "csv" | "python" as form} if panel := self._panel(key):
                self.jobs.start(f"{key} as {form}", self._export(request, panel, form, self.settings))
            case {"type": "next", "panel": str(key)} if (panel := self._panel(key)) and panel.stream:
                if message.get("restart") or key not in self._streams:
                    self._streams[key] = panel.stream(panel.scene(self.settings))
                self._send_chunk(request, key)
            case _:
                self._send({"type": "refusal", "id": request, "failure": "that is not available in this view"})

    def show(self, settings: Settings, **reply: Any) -> None:
        """Move to ``settings``: send what can be drawn at once, and leave the rest to the background."""
        with self._lock:
            self.settings = settings
            panels = {panel.key: panel for panel in self._in_view(settings)}
            for key in [key for key in self._shown if key not in panels]:
                if self.jobs.drop(key):
                    del self._shown[key]
            first, rest, began = {}, {}, _seconds_not_running()
            for key, panel in panels.items():
                scene = panel.scene(settings)
                if self._shown.get(key) != scene:
                    self.jobs.drop(key)
                    self._streams.pop(key, None)
                    self._shown[key], drawings = scene, _drawings(panel, scene)
                    first[key] = next(drawings)
                    if first[key].progress < 1:
                        rest[key] = self._finish(key, scene, drawings)
            self._send({"type": "state", **describe_state(settings), "drawings": first, **reply})
            # Having to wait for a core means a crowded server: others' sliders then come before our background work.
            courtesy = min(10 * max(_seconds_not_running() - began - 0.02, 0), _LONGEST_COURTESY)
            for key, job in rest.items():
                self.jobs.start(key, job, courtesy)

    def close(self) -> None:
        with self._lock:
            for key in self._shown:
                self.jobs.drop(key)
            self._shown.clear()

    def _panel(self, key: str) -> Panel | None:
        return next((panel for panel in self._in_view(self.settings) if panel.key == key), None)

    def _finish(self, key: str, scene: Scene, drawings: Iterator[Drawing]) -> Iterator[None]:
        due = time.monotonic() + _SECONDS_BETWEEN_PARTIAL_DRAWINGS / 2
        for drawing in drawings:
            if drawing.progress >= 1 or (drawing.charts and time.monotonic() >= due):
                due = time.monotonic() + _SECONDS_BETWEEN_PARTIAL_DRAWINGS
                with self._lock:
                    if self._shown.get(key) is scene:
                        self._send({"type": "drawing", "panel": key, "drawing": drawing})
            if drawing.progress < 1:
                yield

    def _export(self, request: object, panel: Panel, form: str, settings: Settings) -> Iterator[None]:
        try:
            if form == "python":
                text = panel.python(settings)
            else:
                for drawing in panel.draw(panel.scene(settings, full_resolution=True)):  # noqa: B007
                    yield
                text = tables.to_csv(panel, settings, drawing)
        except Exception as error:
            self._send({"type": "refusal", "id": request, "failure": _explain(error)})
        else:
            self._deliver({"type": "file", "id": request}, [gzip.compress(text.encode(), compresslevel=3)])

    def _send_chunk(self, request: object, key: str) -> None:
        try:
            self._send({"type": "chunk", "id": request, "chunk": next(self._streams[key])})
        except Exception as error:
            self._streams.pop(key, None)
            self._send({"type": "refusal", "id": request, "failure": _explain(error)})

    def _send(self, message: Mapping[str, Any]) -> None:
        packer = Packer()
        packed = packer.pack(message)
        self._deliver(packed, [packer.buffer])
