"""The URL prefix, however a proxy has spelt it."""

from typing import Any
from urllib.parse import unquote

from tornado.httputil import HTTPMessageDelegate, HTTPServerRequest
from tornado.routing import Router


class PrefixRouter(Router):
    """Puts the prefix back in our spelling. JupyterHub's gives josé as jos%C3%A9, and its proxy as jos%25C3%25A9."""

    def __init__(self, base_url: str, application: Router) -> None:
        self._prefix, self._application = base_url.removesuffix("/"), application

    def find_handler(self, request: HTTPServerRequest, **options: Any) -> HTTPMessageDelegate | None:
        start = "/".join(request.path.split("/")[: self._prefix.count("/") + 1])
        if unquote(self._prefix) in (unquote(start), unquote(unquote(start))):
            request.path = self._prefix + request.path.removeprefix(start)
            request.uri = self._prefix + (request.uri or "").removeprefix(start)
        return self._application.find_handler(request, **options)
