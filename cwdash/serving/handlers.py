"""The server's answers to a visitor: the pages, the kernel's websocket, and the goodbye."""

import asyncio
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlencode

from jupyter_server.base.handlers import APIHandler, JupyterHandler
from tornado.ioloop import IOLoop
from tornado.web import HTTPError, RequestHandler
from voila.static_file_handler import MultiStaticFileHandler
from voila.tornado.handler import TornadoVoilaHandler
from voila.tornado.kernel_websocket_handler import VoilaKernelWebsocketHandler

from .config import DASHBOARD, allow_goodbye
from .seats import ARRIVAL_TIME, Seat, Seats

RETRY_SECONDS = 15
_KEEP = "max-age=31536000, immutable"


class _Entrance(JupyterHandler):
    """An address people type or follow: it asks for the token, then keeps it out of the address bar."""

    async def prepare(self, **_: Any) -> None:
        await super().prepare()
        has_token = "token" in self.request.query_arguments
        if not self.current_user:
            self.set_status(403)
            self.finish(self.render_template("token.html", settings=self._query(), wrong=has_token))
        elif has_token:
            self.redirect_with_settings(self.request.path)

    def redirect_with_settings(self, path: str) -> None:
        query = urlencode(self._query())
        self.redirect(f"{path}?{query}" if query else path)

    def _query(self) -> list[tuple[str, str]]:
        pairs = parse_qsl(self.request.query, keep_blank_values=True)
        return [(name, value) for name, value in pairs if name != "token"]


class Home(_Entrance):
    def get(self) -> None:
        self.redirect_with_settings(f"{self.base_url}voila/render/{DASHBOARD}")


class _SeatedKernels:
    """A kernel manager that notes on a seat which kernel Voila takes, preheated or new."""

    def __init__(self, manager: Any, seat: Seat) -> None:
        self._manager, self._seat = manager, seat

    def __getattr__(self, name: str) -> Any:
        return getattr(self._manager, name)

    async def start_kernel(self, **options: Any) -> str | None:
        self._seat.kernel_id = await self._manager.start_kernel(**options)
        return self._seat.kernel_id

    async def get_rendered_notebook(self, **options: Any) -> tuple[Any, Any, str | None]:
        task, html, self._seat.kernel_id = await self._manager.get_rendered_notebook(**options)
        return task, html, self._seat.kernel_id

    async def is_running(self) -> bool:
        kernel_id = self._seat.kernel_id
        return kernel_id in self._manager and await self._manager.get_kernel(kernel_id).is_alive()


class Page(_Entrance, TornadoVoilaHandler):
    """A notebook, rendered in a kernel of the visitor's own if there is a seat."""

    seat: Seat | None = None
    abandoned = False

    @property
    def kernel_manager(self) -> Any:
        assert self.seat
        return _SeatedKernels(super().kernel_manager, self.seat)

    async def get(self, path: str) -> None:
        if path not in {file.name for file in Path(self.contents_manager.root_dir).glob("*.ipynb")}:
            raise HTTPError(404)
        seats: Seats = self.settings["seats"]
        self.seat = await seats.take()
        if self.seat is None:
            self.set_status(503)
            self.set_header("Retry-After", RETRY_SECONDS)
            self.finish(self.render_template("full.html", retry_seconds=RETRY_SECONDS))
            return
        allow_goodbye(self)
        if self.abandoned:  # while waiting for the seat
            await seats.release(self.seat)
            return
        try:
            async with asyncio.timeout(ARRIVAL_TIME):
                await TornadoVoilaHandler.get(self, path)
        except BaseException as error:
            await seats.release(self.seat)
            if isinstance(error, HTTPError) or not isinstance(error, Exception):
                raise
            self.log.error("A kernel failed to start: %r", error)
            self.set_status(503)
            self.finish(self.render_template("no_kernel_reason.html" if self._headers_written else "no_kernel.html"))
        else:
            await (seats.rendered if await self.kernel_manager.is_running() else seats.release)(self.seat)

    def on_connection_close(self) -> None:
        self.abandoned = True
        if self.seat:
            IOLoop.current().add_callback(self.settings["seats"].leave, self.seat)


class KernelSocket(VoilaKernelWebsocketHandler):
    """The page's connection to its kernel. While it is open, the seat is safe."""

    seat: Seat | None = None

    async def open(self, kernel_id: str) -> None:
        self.seat = self.settings["seats"].find(kernel_id)
        if self.seat:
            self.settings["seats"].connect(self.seat)
        self.set_nodelay(True)  # or each answer waits 40 ms for the acknowledgement of the status before it
        await super().open(kernel_id)
        if kernel_id in self.kernel_manager:
            # Jupyter reads every answer a second time, to find idle kernels. Here the seats decide when one ends.
            self.kernel_manager.stop_watching_activity(kernel_id)

    def write_message(self, message: Any, binary: bool = False) -> Any:
        # Voila reads every binary message as the newer protocol's. Given the older one, which a proxy may force,
        # it loops without end and stalls the whole server.
        if self.selected_subprotocol:
            return super().write_message(message, binary)
        return super(VoilaKernelWebsocketHandler, self).write_message(message, binary)

    def on_close(self) -> None:
        if self.seat:
            self.settings["seats"].disconnect(self.seat)
        super().on_close()


class VersionedFile(MultiStaticFileHandler):
    """One of Voila's scripts or fonts. Its address holds Voila's version, so browsers may keep it."""

    def set_extra_headers(self, path: str) -> None:
        self.set_header("Cache-Control", _KEEP)


class OurFile(RequestHandler):
    """BokehJS or the widget's script. Its name is a hash of its content, so browsers may keep it."""

    def initialize(self, files: dict[str, tuple[str, bytes]]) -> None:
        self._files = files

    def get(self, name: str) -> None:
        if name not in self._files:
            raise HTTPError(404)
        kind, content = self._files[name]
        self.set_header("Content-Type", kind)
        self.set_header("Cache-Control", _KEEP)
        self.write(content)


class Goodbye(APIHandler):
    """A page that is being closed or reloaded gives up its seat."""

    async def post(self, kernel_id: str) -> None:
        if not self.current_user:
            raise HTTPError(403)
        if seat := self.settings["seats"].find(kernel_id):
            await self.settings["seats"].leave(seat)
        self.set_status(204)
