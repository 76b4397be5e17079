"""Voila cut down to what a class needs: our notebooks, a seat for each visitor, and no other route."""

import asyncio
import logging
import os
import re
import signal
import socket
import threading
import webbrowser
from typing import Any

import zmq
from jupyter_server.base.handlers import FileFindHandler, Template404
from jupyter_server.services.kernels.handlers import KernelHandler
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop, PeriodicCallback
from traitlets.config import Config
from voila.app import Voila

from ..ui import assets, cacheable
from . import handlers, machine
from .config import COMPRESSION, DASHBOARD, KERNEL, TEMPLATE, configure_voila
from .options import Options
from .prefix import PrefixRouter
from .seats import Seats

_STATIC = f"voila/static/{Voila.version}"
_OUR_FILES = "voila/cwdash"
_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]

# Warnings on every visit that no one need act on: we run our own notebooks in our kernel, with Jupyter's pings.
_NOISE = re.compile("is not trusted|Could not find a kernel named|websocket_ping_timeout")


def serve(options: Options, sockets: list[socket.socket]) -> None:
    """Serve on the bound `sockets` until interrupted, then stop every kernel."""
    if options.max_n is not None:
        os.environ["CWDASH_MAX_N"] = str(options.max_n)
    machine.correct_file_types()
    with machine.scratch_folder() as scratch:
        server = _Server.instance(options, sockets, scratch)  # Voila logs a failed cell only to the singleton's log
        server.initialize([])
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # until we listen; Voila's needs a loop
        asyncio.set_event_loop(asyncio.new_event_loop())  # of the kind that `initialize` has chosen for Windows
        for log in (server.log, logging.getLogger("tornado.application"), logging.getLogger("tornado.general")):
            log.addFilter(lambda record: not _NOISE.search(record.getMessage()))
        server.start()


def _configuration(options: Options, scratch: str, page_config: dict[str, str]) -> Config:
    config = Config()
    configure_voila(config)
    config.Voila.config_file_paths = []  # a stray voila.json must not reopen what is closed here
    config.Voila.log_level = logging.WARNING
    config.Voila.log_format = "[%(levelname)s] %(message)s"
    config.Voila.root_dir = str(options.notebooks)
    config.Voila.base_url = options.base_url
    config.Voila.token = options.token
    config.Voila.connection_dir_root = scratch
    config.NotebookNotary.data_dir = scratch  # it would keep a key and a database in the home folder
    config.NotebookNotary.db_file = ":memory:"
    config.KernelSpecManager.allowed_kernelspecs = {KERNEL}
    config.VoilaConfiguration.language_kernel_mapping = {"python": KERNEL, "": KERNEL}
    config.VoilaConfiguration.template = TEMPLATE
    config.VoilaConfiguration.allow_template_override = config.VoilaConfiguration.allow_theme_override = "NO"
    config.VoilaConfiguration.page_config_hook = lambda page, **_: page | page_config
    config.VoilaConfiguration.preheat_kernel = True
    config.VoilaKernelManager.kernel_pools_config = {
        "default": {"pool_size": 0},
        DASHBOARD: {"pool_size": min(options.preheat, options.max_visitors)},
    }
    config.VoilaKernelManager.fill_delay = 3  # lets the visitor's page load before the next kernel starts
    config.VoilaExecutor.startup_timeout = 150  # a whole class may be starting kernels at once
    config.VoilaExecutor.raise_on_iopub_timeout = True
    if os.name == "posix":
        config.KernelManager.transport = "ipc"  # kernels that start together can race for a TCP port
    return config


class _Server(Voila):
    def __init__(self, options: Options, sockets: list[socket.socket], scratch: str) -> None:
        script = cacheable.versioned_name(cacheable.script(), ".js")
        library = cacheable.versioned_name(assets.bokeh_library(), ".gz")
        self._files = {
            script: ("text/javascript", cacheable.script()),
            library: ("application/octet-stream", assets.bokeh_library()),
        }
        addresses = {
            "fullStaticUrl": options.base_url + _STATIC,
            "cwdashScript": f"{options.base_url}{_OUR_FILES}/{script}",
            "cwdashLibrary": f"{options.base_url}{_OUR_FILES}/{library}",
        }
        os.environ[cacheable.ADDRESS_VARIABLE] = addresses["cwdashScript"]
        super().__init__(config=_configuration(options, scratch, addresses))
        self._options, self._sockets = options, sockets
        self._seats = Seats(options.max_visitors, options.grace, self._stop_kernel)
        self.port = sockets[0].getsockname()[1]

    def init_settings(self) -> dict[str, Any]:
        settings = super().init_settings()
        kernels = self._options.max_visitors + self._options.preheat
        self.kernel_manager.context.set(zmq.MAX_SOCKETS, machine.files_for(kernels))  # its own limit is 1,023
        return {
            **settings,
            **COMPRESSION,
            "seats": self._seats,
            "jinja2_env": settings["voila_jinja2_env"],  # our error pages, on every route
            "default_handler_class": Template404,
            "allow_unauthenticated_access": True,  # each handler refuses by itself: there is no /login
            "static_immutable_cache": [f"{self.base_url}voila/labextensions/"],  # hashed file names
            "log_function": lambda handler: None,  # addresses may hold the token
        }

    def init_handlers(self) -> list[Any]:
        base, kernel = re.escape(self.base_url), r"(?P<kernel_id>[\w-]+)"
        rendering = {
            "template_paths": self.template_paths,
            "config": self.config,
            "voila_configuration": self.voila_configuration,
        }
        return [
            (f"{base}?", handlers.Home),
            (f"{base}voila/render/(.*)", handlers.Page, rendering),
            (f"{base}{re.escape(_STATIC)}/(.*)", handlers.VersionedFile, {"paths": self.static_paths}),
            (f"{base}{_OUR_FILES}/(.*)", handlers.OurFile, {"files": self._files}),
            (f"{base}voila/labextensions/(.*)", FileFindHandler, {"path": self.labextensions_path}),
            (f"{base}voila/api/shutdown/{kernel}", handlers.Goodbye),
            (f"{base}api/kernels/{kernel}", KernelHandler),
            (f"{base}api/kernels/{kernel}/channels", handlers.KernelSocket),
        ]

    def listen(self) -> None:
        loop = IOLoop.current()
        http = HTTPServer(PrefixRouter(self.base_url, self.app))
        http.add_sockets(self._sockets)
        PeriodicCallback(self._seats.release_expired, 1000).start()

        def stop(*_: object) -> None:
            for number in _STOP_SIGNALS:
                signal.signal(number, signal.SIG_IGN)  # a second Ctrl+C must not cut the cleaning up short
            asyncio.get_event_loop().call_soon_threadsafe(loop.stop)

        for number in _STOP_SIGNALS:
            signal.signal(number, stop)
        print(self._options.welcome(self.port), flush=True)
        if self._options.open_browser:
            url = self._options.local_url(self.port)
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
        try:
            loop.start()
        finally:
            http.stop()
            loop.run_sync(self._stop_every_kernel)

    async def _stop_every_kernel(self) -> None:
        # Jupyter answers 404 when told to stop a kernel that is still being launched.
        await asyncio.gather(*self.kernel_manager._pending_kernels.values(), return_exceptions=True)
        await self.kernel_manager.shutdown_all(now=True)  # a kernel holds nothing to save

    async def _stop_kernel(self, kernel_id: str) -> None:
        if kernel_id in self.kernel_manager:
            await self.kernel_manager.shutdown_kernel(kernel_id, now=True)
