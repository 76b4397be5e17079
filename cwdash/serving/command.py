"""``cwdash serve``: its arguments, their checks, and the start of the server."""

import argparse
import errno
import os
import re
import socket
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from tornado.netutil import bind_sockets

from . import machine
from .config import DASHBOARD, NOTEBOOKS
from .options import Options, default_token

SUMMARY = "show the dashboard and the lessons in a browser (the default command)"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--port", type=_whole(0, 65535), default=8866, help="0 picks a free one (default: %(default)s)")
    add("--no-browser", action="store_true", help="do not open a browser")
    add("--notebooks", type=_folder, default=NOTEBOOKS, metavar="DIR", help="serve your own notebooks")

    add = parser.add_argument_group("for a class").add_argument
    add("--host", default="127.0.0.1", help="0.0.0.0 lets other machines in, with a token (default: loopback)")
    add("--token", type=_token, help="for visitors (default: $CWDASH_TOKEN, else random beyond loopback)")
    add("--no-token", action="store_const", const="", dest="token", help="ask for no token")
    add("--max-visitors", type=_whole(1, 1000), default=40, metavar="COUNT", help="default: %(default)s")
    add("--max-n", type=_whole(2, 100_000), metavar="N", help="largest N (default: 100000; the lessons need 10000)")
    add("--preheat", type=_whole(0, 1000), default=1, metavar="COUNT", help="kernels kept ready (default: 1)")
    add(
        "--grace",
        type=_whole(0, 86_400),
        default=30,
        metavar="SECONDS",
        help="how long a kernel outlives a dropped connection (default: %(default)s)",
    )
    add("--base-url", type=_prefix, default="/", metavar="PREFIX", help="URL prefix, behind a proxy")


def run(arguments: argparse.Namespace) -> None:
    options = _within_file_limit(options_from(arguments))
    sockets = _bind(arguments.host, arguments.port)
    # An optional IRI checker of jsonschema's, whose import alone would double the time to start.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    from .server import serve

    serve(options, sockets)


def options_from(arguments: argparse.Namespace) -> Options:
    token = arguments.token
    if token is None:
        token = os.environ.get("CWDASH_TOKEN") or default_token(arguments.host)
    return Options(
        host=arguments.host,
        token=token,
        base_url=arguments.base_url,
        notebooks=arguments.notebooks,
        max_visitors=arguments.max_visitors,
        max_n=arguments.max_n,
        preheat=arguments.preheat,
        grace=arguments.grace,
        open_browser=not arguments.no_browser,
    )


def _within_file_limit(options: Options) -> Options:
    """The seats come before the preheated kernels."""
    wanted = options.max_visitors + min(options.preheat, options.max_visitors)
    room = machine.make_room_for(wanted)
    if room == wanted:
        return options
    seats = min(room, options.max_visitors)
    problem = (
        f"cwdash: the limit on open files leaves room for {seats} of the {options.max_visitors} seats and "
        f"{room - seats} preheated kernels. For all of them, raise it (ulimit -Hn) to {machine.files_for(wanted)}."
    )
    if not seats:
        raise SystemExit(problem)
    print(problem, file=sys.stderr)
    return replace(options, max_visitors=seats, preheat=room - seats)


def _bind(host: str, port: int) -> list[socket.socket]:
    try:
        return bind_sockets(port, host)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise SystemExit(
                f"cwdash: port {port} is already in use, perhaps by another cwdash. "
                "Stop that program or choose another port; --port 0 picks a free one."
            ) from None
        raise SystemExit(f"cwdash: cannot listen on {host}, port {port}: {error.strerror}.") from None


def _whole(low: int, high: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and low <= int(text) <= high):
            raise argparse.ArgumentTypeError(f"must be a whole number from {low} to {high}, not {text!r}")
        return int(text)

    return parse


def _folder(text: str) -> Path:
    folder = Path(text).expanduser().resolve()
    if not (folder / DASHBOARD).is_file():
        raise argparse.ArgumentTypeError(f"must be a folder that holds {DASHBOARD}, not {text!r}")
    return folder


def _token(text: str) -> str:
    if not text:  # as from an unset shell variable, which must not leave the server open
        raise argparse.ArgumentTypeError("must not be ''; to ask for none, use --no-token")
    return text


def _prefix(text: str) -> str:
    if not re.fullmatch(r"[\w.~%@/-]*", text, re.ASCII):
        raise argparse.ArgumentTypeError(f"must be a URL path such as /physics/, not {text!r}")
    return re.sub("/+", "/", f"/{text}/")
