"""What Voila needs in order to show our pages, alone or as an extension of a Jupyter server."""

import os
from pathlib import Path

from tornado.web import RequestHandler
from traitlets.config import Config

_PACKAGE = Path(__file__).resolve().parents[1]

# A wheel holds the notebooks inside the package; a checkout has them beside it.
NOTEBOOKS = _PACKAGE / "notebooks" if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent / "notebooks"
DASHBOARD = "dashboard.ipynb"

# Scripts come over HTTP and BokehJS over the websocket. Every slider move also crosses the
# websocket, hence the fastest level there.
COMPRESSION = {"compress_response": True, "websocket_compression_options": {"compression_level": 1}}


def configure_voila(config: Config) -> None:
    """Select our template and our kernel, and load only the browser code that widgets need."""
    # First on Jupyter's data path, `share` outranks any "python3" kernel the machine has.
    data_path = [str(_PACKAGE / "serving" / "share"), os.environ.get("JUPYTER_PATH")]
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, data_path))

    # By default, output that trails its cell by 4 s is dropped, and a class arriving at once would get blank pages.
    config.VoilaExecutor.iopub_timeout = 150
    config.VoilaExecutor.raise_on_iopub_timeout = True

    voila = config.VoilaConfiguration
    voila.template = "cwdash"
    voila.allow_template_override = voila.allow_theme_override = "NO"
    voila.file_allowlist = []
    voila.extension_allowlist = [
        "@jupyter-widgets/jupyterlab-manager",
        "@voila-dashboards/widgets-manager8",
        "anywidget",
    ]


def configure_jupyter_server(config: Config) -> None:
    """Set up Voila as a server extension, as on Binder. Call it from ``jupyter_server_config.py``."""
    configure_voila(config)
    config.ServerApp.tornado_settings.update(COMPRESSION)
    config.VoilaConfiguration.prelaunch_hook = allow_goodbye


def allow_goodbye(handler: RequestHandler, **_: object) -> None:
    """Set the XSRF cookie. Without it, a closing page's request to stop its kernel is refused."""
    handler.xsrf_token  # noqa: B018 (reading it sets the cookie)
