"""The kernel's side of the conversation with the page.

The browser sends        and gets
  library                  library: BokehJS, once for each page
  hello(query)             state, with every panel in view
  set(values)              state, with the panels in view that changed
  export(panel, format)    file
  next(panel, restart)     chunk, of an animation

and, unasked, a state when Python moves a setting and drawings as background work goes on. A ``set`` is ``single`` if it
is not one of a drag's. Most of its drawings then go ahead of the state, and are painted while the last is computed.
A reply carries the ``id`` of its request. Visitors control every message, so each value is checked here.
"""

import gzip
import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from .. import links
from ..export.tables import Table
from ..panels.shared import hold
from ..panels.shared.drawing import Drawing
from ..panels.shared.panel import Panel
from ..panels.shared.scene import Scene
from ..panels.shared.words import explain
from ..settings import Settings
from ..ui.assets import bokeh_library
from ..ui.layout import describe_state
from ..ui.view import View
from ..ui.wire import Packer
from .jobs import Jobs

Message = dict[str, Any]
Scenes = tuple[Scene, Scene | None]
"""A panel's present scene, and that of its held curves."""

_SECONDS_BETWEEN_PARTIAL_DRAWINGS = 0.25
_SECONDS_BETWEEN_MOVES_OF_A_DRAG = 0.05
_SECONDS_TO_FINISH_AT_ONCE = 0.02  # of work: a further message and its frame would take as long
_LONGEST_DELAY = 3.0

_answering = threading.RLock()
"""Held while a move is answered. All widgets share the interpreter, so the background work of all waits for it. It
also keeps a drawing of old settings from being sent after the state of new ones."""


def _drawings(panel: Panel, scenes: Scenes) -> Iterator[Drawing]:
    """One panel's failure is its last drawing, and does not touch the others."""
    try:
        yield from hold.drawings(panel, *scenes)
    except Exception as error:
        yield Drawing(failure=explain(error))


def _furthest(drawings: Iterator[Drawing], seconds: float) -> Drawing:
    """The first drawing, improved for so long. One with no picture warns of long steps."""
    drawing, until = next(drawings), time.thread_time() + seconds
    while drawing.charts and drawing.progress < 1 and time.thread_time() < until:
        drawing = next(drawings)
    return drawing


def _clock_of_crowding() -> float:
    """It advances while this process gets less than half a core. A browser beside the kernel leaves it more."""
    return time.monotonic() - 2 * time.process_time()


class Session:
    def __init__(
        self,
        settings: Settings,
        view: View,
        send: Callable[[Message, list[bytes]], None],
        on_change: Callable[[Settings], None] = lambda settings: None,
        describe_call: Callable[[], str] = str,
    ) -> None:
        """``on_change`` hears of the browser's moves, and ``describe_call`` gives the text of Copy as Python."""
        self.settings, self.view = settings, view
        self._deliver, self._on_change, self._describe_call = send, on_change, describe_call
        self._jobs = Jobs(gate=_answering)
        self._moves = Jobs()  # a thread of their own, or one would wait for the end of a background step
        self._sent: Settings | None = None  # until a browser has said hello
        self._answered_at = -math.inf
        self._shown: dict[str, Scenes] = {}
        self._streams: dict[str, Iterator[Message]] = {}

    def receive(self, message: Any) -> None:
        message = message if isinstance(message, dict) else {}
        request = message.get("id")
        match message:
            case {"type": "library"}:
                self._deliver({"type": "library"}, [bokeh_library()])
            case {"type": "hello", "query": str(query)}:
                settings, notices = links.from_query(query, self.settings)
                if problem := self.view.focus_problem(settings.focus):
                    settings, notices = replace(settings, focus=self.settings.focus), [*notices, problem]
                self.close()  # a new view has seen nothing yet
                self._answer(settings, id=request, notices=notices)
            case {"type": "set", "values": dict(values)}:
                settings, problems = self.settings.updated(values, as_symbols=True)
                if problem := self.view.focus_problem(settings.focus):
                    settings, problems["focus"] = replace(settings, focus=self.settings.focus), problem
                self._answer(settings, single=message.get("single") is True, id=request, problems=problems)
            case {"type": "export", "panel": str(key), "format": "csv" | "spreadsheet" | "python" as form} if (
                panel := self._panel(key)
            ):
                self._jobs.start(f"{key} as {form}", self._export(request, panel, form, self.settings))
            case {"type": "next", "panel": str(key)} if (panel := self._panel(key)) and panel.stream:
                if message.get("restart") or key not in self._streams:
                    self._streams[key] = self._stream(panel, panel.stream)
                self._send_chunk(request, key)
            case _:
                self._send({"type": "refusal", "id": request, "failure": "that is not available in this view"})

    def move(self, settings: Settings) -> None:
        """A move from Python. It returns at once, and of many in a row the page skips to the latest: no backlog."""
        if settings != self.settings:
            self.settings = settings
            self._moves.start("move", self._catch_up())

    def wait(self) -> None:
        """Return when everything has been sent."""
        self._moves.wait()
        self._jobs.wait()

    def close(self) -> None:
        with _answering:
            for key in self._shown:
                self._jobs.drop(key)
            self._shown.clear()
            self._sent = None

    def _answer(self, settings: Settings, **reply: Any) -> None:
        # Observers come first. A linked stock slider sends its value back, rounded, and that must reach the kernel
        # before the drag's next move does, which the reply sets off.
        self.settings = settings
        try:
            self._on_change(settings)
        finally:
            self._show(**reply)

    def _catch_up(self) -> Iterator[None]:
        with _answering:
            if self._sent not in (None, self.settings):
                self._show()
        yield

    def _show(self, single: bool = False, **reply: Any) -> None:
        """Send what can be drawn at once, and leave the rest to the background."""
        dragging = time.monotonic() - self._answered_at < _SECONDS_BETWEEN_MOVES_OF_A_DRAG
        with _answering:
            settings = self._sent = self.settings
            panels = {panel.key: panel for panel in self.view.in_view(settings)}
            for key in [key for key in self._shown if key not in panels]:
                if self._jobs.drop(key):
                    del self._shown[key]
            # The browser sees a drag only if it outruns the answers, and this clock only if the network is quick.
            single &= not dragging and panels.keys() <= self._shown.keys()  # or the page has no cards for them yet
            first: dict[str, Drawing] = {}
            rest: dict[str, Iterator[None]] = {}
            began, changed = _clock_of_crowding(), self._changed(panels.values(), settings)
            for place, (key, scenes) in enumerate(changed.items(), start=1):
                if (last := single and place == len(changed)) and first:
                    self._send({"type": "drawings", "drawings": first})
                    first = {}
                self._jobs.drop(key)
                self._streams.pop(key, None)
                self._shown[key], drawings = scenes, _drawings(panels[key], scenes)
                first[key] = _furthest(drawings, _SECONDS_TO_FINISH_AT_ONCE if last and not rest else 0)
                if first[key].progress < 1:
                    rest[key] = self._finish(key, scenes, drawings, blank=not first[key].charts)
            state = {**describe_state(self.view, settings), "call": self._describe_call(), "drawings": first}
            self._send({"type": "state", **state, **reply})
            # Having to wait for a core means a crowded server: others' sliders then come before our background work.
            delay = min(10 * max(_clock_of_crowding() - began - 0.02, 0), _LONGEST_DELAY)
            # During a drag, a step would be dropped before it was of use, and would slow the next move.
            self._jobs.pause(delay + dragging * _SECONDS_BETWEEN_MOVES_OF_A_DRAG)
            for key, job in rest.items():
                self._jobs.start(key, job)
            self._answered_at = time.monotonic()

    def _changed(self, panels: Iterable[Panel], settings: Settings) -> dict[str, Scenes]:
        own = self.view.own_model
        wanted = {
            each.key: (each.scene(settings, own_model=own), hold.held_scene(each, settings, own)) for each in panels
        }
        return {key: scenes for key, scenes in wanted.items() if self._shown.get(key) != scenes}

    def _panel(self, key: str) -> Panel | None:
        return next((panel for panel in self.view.in_view(self.settings) if panel.key == key), None)

    def _finish(self, key: str, scenes: Scenes, drawings: Iterator[Drawing], blank: bool) -> Iterator[None]:
        """A first picture and the last are sent at once, and those between at a pace that the browser can paint."""
        due = time.monotonic() + (0 if blank else _SECONDS_BETWEEN_PARTIAL_DRAWINGS)
        for drawing in drawings:
            if drawing.progress >= 1 or (drawing.charts and time.monotonic() >= due):
                due = time.monotonic() + _SECONDS_BETWEEN_PARTIAL_DRAWINGS
                with _answering:
                    if self._shown.get(key) is scenes:
                        self._send({"type": "drawings", "drawings": {key: drawing}})
            if drawing.progress < 1:
                yield

    def _scene(self, panel: Panel, settings: Settings, full_resolution: bool = False) -> Scene:
        scene = panel.scene(settings, full_resolution, self.view.own_model)
        if reason := panel.why_not(scene):
            raise ValueError(reason)
        return scene

    def _export(self, request: object, panel: Panel, form: str, settings: Settings) -> Iterator[None]:
        own = self.view.own_model
        try:
            if form == "python":
                text = panel.python(settings, own)
            else:
                for drawing in panel.draw(self._scene(panel, settings, full_resolution=True)):  # noqa: B007
                    yield
                text = Table.of(panel, settings, drawing, own).csv(for_spreadsheet=form == "spreadsheet")
        except Exception as error:
            self._send({"type": "refusal", "id": request, "failure": explain(error)})
        else:
            self._deliver({"type": "file", "id": request}, [gzip.compress(text.encode(), compresslevel=3)])

    def _stream(self, panel: Panel, stream: Callable[[Scene], Iterator[Message]]) -> Iterator[Message]:
        yield from stream(self._scene(panel, self.settings))

    def _send_chunk(self, request: object, key: str) -> None:
        try:
            self._send({"type": "chunk", "id": request, "chunk": next(self._streams[key])})
        except Exception as error:
            self._streams.pop(key, None)
            self._send({"type": "refusal", "id": request, "failure": explain(error)})

    def _send(self, message: Mapping[str, Any]) -> None:
        packer = Packer()
        packed = packer.pack(message)
        self._deliver(packed, [packer.buffer])
