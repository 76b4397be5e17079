"""The files that the browser needs, read from this package and from the installed Bokeh. Nothing comes from a CDN."""

import gzip
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from .joiner import join_modules

STATIC = Path(__file__).with_name("static")


@cache
def script(entry: str) -> str:
    return join_modules(STATIC / entry)


@cache
def stylesheet() -> str:
    return "\n".join(path.read_text(encoding="utf-8") for path in sorted(STATIC.rglob("*.css")))


@cache
def bokeh_library() -> bytes:
    """BokehJS, gzipped. It is read without importing Bokeh, which would cost each visitor's kernel memory."""
    package = find_spec("bokeh")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("cwdash draws with BokehJS: install the bokeh package")
    folder = Path(package.origin).parent / "server" / "static" / "js"
    return gzip.compress(
        b"\n".join((folder / name).read_bytes() for name in ("bokeh.min.js", "bokeh-api.min.js")), 6, mtime=0
    )
