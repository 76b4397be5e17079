"""Voila cut down to what a class needs: our notebooks, a seat for each visitor, and no other route."""

import asyncio
import logging
import os
import re
import shutil
import signal
import socket
import threading
import webbrowser
from typing import Any

from jupyter_server.base.handlers import FileFindHandler, Template404
from jupyter_server.services.kernels.handlers import KernelHandler
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop, PeriodicCallback
from traitlets.config import Config
from voila.app import Voila

from . import handlers
from .config import COMPRESSION, DASHBOARD, configure_voila
from .options import Options
from .seats import Seats

_STATIC = f"voila/static/{Voila.version}"

# Warnings on every visit that no one need act on: we run our own notebooks, with Jupyter's own pings.
_NOISE = re.compile("is not trusted|websocket_ping_timeout")


def serve(options: Options, sockets: list[socket.socket]) -> None:
    """Serve on the bound `sockets` until interrupted, then stop every kernel."""
    if options.max_n is not None:
        os.environ["CWDASH_MAX_N"] = str(options.max_n)
    asyncio.set_event_loop(asyncio.new_event_loop())
    server = _Server.instance(options, sockets)  # Voila logs a failed cell only to the singleton's log
    server.initialize([])
    for log in (server.log, logging.getLogger("tornado.application"), logging.getLogger("tornado.general")):
        log.addFilter(lambda record: not _NOISE.search(record.getMessage()))
    server.start()


def _configuration(options: Options) -> Config:
    config = Config()
    configure_voila(config)
    config.Voila.config_file_paths = []  # a stray voila.json must not reopen what is closed here
    config.Voila.log_level = logging.WARNING
    config.Voila.log_format = "[%(levelname)s] %(message)s"
    config.Voila.root_dir = str(options.notebooks)
    config.Voila.base_url = options.base_url
    config.Voila.token = options.token
    config.KernelSpecManager.allowed_kernelspecs = {"python3"}
    config.VoilaConfiguration.page_config_hook = lambda page, base_url, **_: {
        **page,
        "fullStaticUrl": base_url + _STATIC,
    }
    config.VoilaConfiguration.preheat_kernel = True
    config.VoilaKernelManager.kernel_pools_config = {
        "default": {"pool_size": 0},
        DASHBOARD: {"pool_size": min(options.preheat, options.max_visitors)},
    }
    config.VoilaKernelManager.fill_delay = 3  # lets the visitor's page load before the next kernel starts
    config.VoilaExecutor.startup_timeout = 150  # a whole class may be starting kernels at once
    if os.name == "posix":
        # Kernels that start together can race for a TCP port. A socket file's path must be short.
        config.KernelManager.transport = "ipc"
        config.Voila.connection_dir_root = "/tmp"
    return config


class _Server(Voila):
    def __init__(self, options: Options, sockets: list[socket.socket]) -> None:
        super().__init__(config=_configuration(options))
        self._options, self._sockets = options, sockets
        self._seats = Seats(options.max_visitors, options.grace, self._stop_kernel)
        self.port = sockets[0].getsockname()[1]

    def init_settings(self) -> dict[str, Any]:
        settings = super().init_settings()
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
            (f"{base}voila/labextensions/(.*)", FileFindHandler, {"path": self.labextensions_path}),
            (f"{base}voila/api/shutdown/{kernel}", handlers.Goodbye),
            (f"{base}api/kernels/{kernel}", KernelHandler),
            (f"{base}api/kernels/{kernel}/channels", handlers.KernelSocket),
        ]

    def listen(self) -> None:
        loop = IOLoop.current()
        HTTPServer(self.app).add_sockets(self._sockets)
        PeriodicCallback(self._seats.release_expired, 1000).start()
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), lambda *_: loop.add_callback(loop.stop))

        print(self._options.welcome(self.port), flush=True)
        if self._options.open_browser:
            url = self._options.local_url(self.port)
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
        try:
            loop.start()
        finally:
            # A kernel holds nothing to save, so none is given time to finish.
            loop.run_sync(lambda: self.kernel_manager.shutdown_all(now=True))
            shutil.rmtree(self.connection_dir)

    async def _stop_kernel(self, kernel_id: str) -> None:
        if kernel_id in self.kernel_manager:
            await self.kernel_manager.shutdown_kernel(kernel_id, now=True)
