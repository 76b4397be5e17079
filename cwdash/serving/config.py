"""What Voila needs in order to show our pages, alone or as an extension of a Jupyter server."""

import logging
import os
import re
from collections.abc import Awaitable, Callable
from pathlib import Path

from nbformat import NotebookNode
from tornado.web import RequestHandler
from traitlets.config import Config

_PACKAGE = Path(__file__).resolve().parents[1]

# A wheel holds the notebooks inside the package; a checkout has them beside it.
NOTEBOOKS = _PACKAGE / "notebooks" if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent / "notebooks"
DASHBOARD = "dashboard.ipynb"
TEMPLATE = KERNEL = "cwdash"  # both are in share/

# Every slider move crosses the websocket, hence the fastest level there.
COMPRESSION = {"compress_response": True, "websocket_compression_options": {"compression_level": 1}}

_IMPORTS_CWDASH = re.compile(r"^\s*(from |import ([\w. ]+, *)*)cwdash\b", re.MULTILINE)


def configure_voila(config: Config) -> None:
    """Make our template and our kernel available, without selecting either."""
    data_path = [os.environ.get("JUPYTER_PATH"), str(_PACKAGE / "serving" / "share")]
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, data_path))
    config.VoilaExporter.filters.update({"kernel_id_or_none": _kernel_id_or_none})
    # By default, output that trails its cell by 4 s is dropped, and a class arriving at once would get blank pages.
    config.VoilaExecutor.setdefault("iopub_timeout", 150)


def configure_jupyter_server(config: Config) -> None:
    """Set up Voila as a server extension, as on Binder. Call it from ``jupyter_server_config.py``.

    A notebook gets our template and kernel if its metadata names that template, or names none and it imports cwdash.
    """
    configure_voila(config)
    config.ServerApp.tornado_settings.update(COMPRESSION)
    config.VoilaConfiguration.setdefault("file_allowlist", [])  # Voila serves files without a login; we need none
    earlier_hook = config.VoilaConfiguration.get("prelaunch_hook")

    def prelaunch(handler: RequestHandler, notebook: NotebookNode, cwd: str) -> NotebookNode:
        notebook = (earlier_hook and earlier_hook(handler, notebook=notebook, cwd=cwd)) or notebook
        if any(cell.cell_type == "code" and _IMPORTS_CWDASH.search(cell.source) for cell in notebook.cells):
            notebook.metadata["voila"] = {"template": TEMPLATE, **notebook.metadata.get("voila", {})}
        if notebook.metadata.get("voila", {}).get("template") == TEMPLATE:
            if notebook.metadata.kernelspec.name == "python3":
                notebook.metadata.kernelspec.name = KERNEL
            allow_goodbye(handler)
        return notebook

    config.VoilaConfiguration.prelaunch_hook = prelaunch


def allow_goodbye(handler: RequestHandler) -> None:
    """Set the XSRF cookie. Without it, a closing page's request to stop its kernel is refused."""
    handler.xsrf_token  # noqa: B018 (reading it sets the cookie)


async def _kernel_id_or_none(notebook: NotebookNode, start: Callable[[NotebookNode], Awaitable[str]]) -> str | None:
    """For the template, which cannot catch an exception. Voila would leave the page loading for ever."""
    try:
        return await start(notebook)
    except Exception as error:
        logging.getLogger("tornado.application").error("A kernel failed to start: %r", error)
        return None
