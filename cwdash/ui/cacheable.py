"""The widget's script, stylesheet and fixed texts as one file, which ``cwdash serve`` lets browsers keep.

The server tells its kernels the file's address. Under any other host, all of it travels in the widget's state.
"""

import hashlib
import json
import os
from functools import cache
from typing import Any

from ..panels import LAYOUT
from ..settings import Settings
from . import assets
from .layout import describe_layout
from .view import View

ADDRESS_VARIABLE = "CWDASH_SCRIPT_URL"


@cache
def script() -> bytes:
    style = json.dumps({"textContent": assets.stylesheet()})
    return (
        f'document.head.append(Object.assign(document.createElement("style"), {style}));\n'
        f"window.cwdashLayout = {json.dumps(_fixed_layout())};\n{assets.script('widget.js')}"
    ).encode()


def versioned_name(content: bytes, suffix: str) -> str:
    return hashlib.sha256(content).hexdigest()[:16] + suffix


@cache
def address() -> str:
    """Where the browser finds `script`. Empty if nowhere, as when cwdash was changed under a running server."""
    offered = os.environ.get(ADDRESS_VARIABLE, "")
    return offered if offered and offered.endswith(versioned_name(script(), ".js")) else ""


def widget_script() -> str:
    if not address():
        return assets.script("widget.js")
    return f"{assets.script('fetch_widget.js')}\nexport default () => fetchWidget({json.dumps(address())});\n"


def widget_stylesheet() -> str:
    return "" if address() else assets.stylesheet()


def layout_to_send(layout: dict[str, Any], _widget: object) -> dict[str, Any]:
    """The layout, less what the browser has from `script`."""
    known = _fixed_layout() if address() else {}
    return {key: value for key, value in layout.items() if key not in known or value != known[key]}


@cache
def _fixed_layout() -> dict[str, Any]:
    layout = describe_layout(View(LAYOUT), Settings())
    return {key: layout[key] for key in ("tabs", "welcome")}
