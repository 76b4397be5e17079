"""The three hosts of a notebook, each started on loopback for a folder and stopped with its kernels.

with standalone(folder) as host:
    host.open(page, "dashboard.ipynb", "beta=1.2")
"""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import nbformat
import psutil

ROOT = Path(__file__).resolve().parents[1]
NOTEBOOKS = ROOT / "notebooks"
READY = '.cw-app[data-state="ready"]'
RUNNING_AT = r"cwdash is running at (http://[^\s?]+)\S*\n"
PATIENCE = 90  # seconds; only a failing test waits this long


def wait_until(condition, what, pause=time.sleep):
    """Poll until `condition()` is true, and return its value."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        pause(0.05)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def write_notebook(path, *cells, template="cwdash"):
    """A cell given as a string is code."""
    cells = [nbformat.v4.new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    metadata = {"kernelspec": kernel} | ({"voila": {"template": template}} if template else {})
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=metadata), path)


@contextmanager
def notebook_folder(*cells):
    """A folder to serve, whose dashboard.ipynb has these cells."""
    with tempfile.TemporaryDirectory(prefix="cwdash-") as folder:
        write_notebook(Path(folder, "dashboard.ipynb"), *cells)
        yield Path(folder)


@dataclass
class Server:
    process: psutil.Popen
    log_file: Path

    @property
    def log(self):
        return self.log_file.read_text()

    def wait_for_log(self, pattern):
        def search():
            assert self.process.poll() is None, f"the server stopped:\n{self.log}"
            return re.search(pattern, self.log)

        return wait_until(search, f"{pattern!r} in the server's log")

    def kernels(self):
        """The kernel processes now running, preheated ones included."""
        found = []
        for child in self.process.children(recursive=True):
            with suppress(psutil.Error):
                if "ipykernel_launcher" in child.cmdline():
                    found.append(child)
        return found


@contextmanager
def running(command, cwd=None, env=None, config_files=None):
    """Run a server that sees none of the user's Jupyter settings or kernels. None in `env` unsets a variable."""
    with tempfile.TemporaryDirectory(prefix="cwdash-", ignore_cleanup_errors=True) as scratch:
        home = Path(scratch)
        for name, text in (config_files or {}).items():
            (home / "config" / name).parent.mkdir(parents=True, exist_ok=True)
            (home / "config" / name).write_text(text)
        environment = {
            **{key: value for key, value in os.environ.items() if not key.startswith(("JUPYTER", "CWDASH"))},
            "JUPYTER_CONFIG_DIR": str(home / "config"),
            "JUPYTER_DATA_DIR": str(home / "data"),
            "JUPYTER_PREFER_ENV_PATH": "1",
            "CWDASH_CACHE_DIR": os.devnull,
            "IPYTHONDIR": str(home / "ipython"),
            **(env or {}),
        }
        environment = {key: value for key, value in environment.items() if value is not None}
        with (home / "log").open("w") as log:
            process = psutil.Popen(
                command, cwd=cwd or home, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
        server = Server(process, home / "log")
        try:
            yield server
        finally:
            _stop(process)
            print(server.log)  # pytest shows it when the test fails


def _stop(process):
    if process.poll() is not None:
        return
    family = [process, *process.children(recursive=True)]
    process.terminate()
    psutil.wait_procs([process], timeout=20)
    for member in family:
        with suppress(psutil.NoSuchProcess):
            member.kill()


@dataclass
class Voila:
    server: Server
    url: str  # ends with a slash
    folder: str = ""  # from the server's root to the notebooks

    def address(self, notebook="dashboard.ipynb", query=""):
        return f"{self.url}voila/render/{self.folder}{notebook}{'?' if query else ''}{query}"

    def open(self, page, notebook="dashboard.ipynb", query="", ready=READY):
        """Show a notebook in a Playwright page, and wait for the selector `ready`."""
        page.goto(self.address(notebook, query))
        page.wait_for_selector(ready)


@dataclass
class Lab:
    server: Server
    url: str

    def open(self, page, notebook="dashboard.ipynb", query="", ready=READY):
        """Open a notebook in a new workspace and a new kernel, run its cells, and wait for `ready`."""
        for session in page.request.get(f"{self.url}api/sessions").json():
            page.request.delete(f"{self.url}api/sessions/{session['id']}")
        page.goto(f"{self.url}lab/workspaces/w{time.time_ns()}/tree/{notebook}{'?' if query else ''}{query}")
        page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"
        )
        page.evaluate("jupyterapp.commands.execute('application:toggle-left-area').then(() => {})")
        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => {})")
        page.wait_for_selector(ready)


@contextmanager
def standalone(folder=NOTEBOOKS, *options, env=None):
    """``cwdash serve``, with any further command-line options."""
    command = [sys.executable, "-m", "cwdash", "serve", "--port=0", "--no-browser", f"--notebooks={folder}"]
    with running([*command, *options], env=env) as server:
        yield Voila(server, server.wait_for_log(RUNNING_AT)[1])


@contextmanager
def _jupyter(module, folder, base_url, options, config_files):
    """A Jupyter server whose root holds a copy of `folder`, since JupyterLab saves what it runs."""
    with tempfile.TemporaryDirectory(prefix="cwdash-", ignore_cleanup_errors=True) as root:
        shutil.copytree(folder, Path(root, "notebooks"))
        command = [
            *(sys.executable, "-m", module, "--no-browser", "--allow-root", "--ip=127.0.0.1"),
            *(f"--port={free_port()}", f"--ServerApp.base_url={base_url}", "--IdentityProvider.token="),
            *options,
        ]
        with running(command, cwd=root, config_files=config_files) as server:
            port = int(server.wait_for_log(r"http://127\.0\.0\.1:(\d+)/")[1])
            wait_until(lambda: listens(port), "the server to listen")
            yield server, f"http://127.0.0.1:{port}{base_url}"


@contextmanager
def extension(folder=NOTEBOOKS):
    """Binder's mode: Voila inside a Jupyter server, under a URL prefix, with the config in binder/."""
    config = {"jupyter_server_config.py": (ROOT / "binder" / "jupyter_server_config.py").read_text()}
    with _jupyter("jupyter_server", folder, "/user/visitor/", [], config) as (server, url):
        yield Voila(server, url, "notebooks/")


@contextmanager
def lab(folder=NOTEBOOKS):
    """JupyterLab as installed, less its news feed and update check."""
    options = [
        "--ServerApp.root_dir=notebooks",
        "--ServerApp.disable_check_xsrf=True",  # lets Lab.open end earlier sessions
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.extension_manager=readonly",
    ]
    disabled = {"disabledExtensions": {"@jupyterlab/apputils-extension:announcements": True}}
    config = {"labconfig/page_config.json": json.dumps(disabled)}
    with _jupyter("jupyterlab", folder, "/", options, config) as (server, url):
        yield Lab(server, url)


HOSTS = {"standalone": standalone, "extension": extension, "lab": lab}
