"""Our settings in someone's Jupyter server apply to our notebooks alone."""

import os

import pytest
import requests
from nbformat.v4 import new_code_cell, new_notebook
from traitlets.config import Config

from cwdash.serving.config import configure_jupyter_server
from tests import hosts


class Handler:
    xsrf_token = ""


@pytest.mark.parametrize(
    ("code", "metadata", "template", "kernel"),
    [
        ("import cwdash as cw", {}, "cwdash", "cwdash"),
        ("import os\nfrom cwdash import panel", {}, "cwdash", "cwdash"),
        ("import numpy as np, cwdash as cw", {}, "cwdash", "cwdash"),
        ("1", {"voila": {"template": "cwdash"}}, "cwdash", "cwdash"),
        ("import cwdash", {"kernelspec": {"name": "theirs", "display_name": ""}}, "cwdash", "theirs"),
        ("import cwdash", {"voila": {"template": "reveal"}}, "reveal", "python3"),
        ("import cwdashboard  # not cwdash", {}, None, "python3"),
    ],
)
def test_which_notebooks_are_ours(monkeypatch, code, metadata, template, kernel):
    monkeypatch.setenv("JUPYTER_PATH", "theirs")
    seen, config = [], Config()
    config.VoilaConfiguration.prelaunch_hook = lambda handler, notebook, cwd: seen.append(cwd)
    configure_jupyter_server(config)
    metadata = {"kernelspec": {"name": "python3", "display_name": ""}} | metadata
    notebook = new_notebook(cells=[new_code_cell(code)], metadata=metadata)
    notebook = config.VoilaConfiguration.prelaunch_hook(Handler(), notebook=notebook, cwd="here")
    assert notebook.metadata.get("voila", {}).get("template") == template
    assert notebook.metadata.kernelspec.name == kernel
    assert seen == ["here"]
    assert os.environ["JUPYTER_PATH"].startswith("theirs")


def test_no_file_is_served_without_a_login_unless_the_owner_says_so(monkeypatch):
    monkeypatch.setenv("JUPYTER_PATH", "theirs")
    plain, chosen = Config(), Config(VoilaConfiguration={"file_allowlist": ["logo.png"]})
    for config in (plain, chosen):
        configure_jupyter_server(config)
    assert [config.VoilaConfiguration.file_allowlist for config in (plain, chosen)] == [[], ["logo.png"]]


@pytest.mark.slow
def test_other_notebooks_keep_their_kernel_and_voilas_template(tmp_path):
    report = "import os, sys; print('threads:', os.environ.get('VECLIB_MAXIMUM_THREADS'), 'pydevd' in sys.modules)"
    hosts.write_notebook(tmp_path / "theirs.ipynb", report, template=None)
    hosts.write_notebook(tmp_path / "ours.ipynb", "import cwdash", report, template=None)
    (tmp_path / "scan.png").write_text("private")
    with hosts.extension(tmp_path) as host:
        assert requests.get(f"{host.url}voila/files/notebooks/scan.png").status_code == 403
        theirs, ours = (requests.get(host.address(name)).text for name in ("theirs.ipynb", "ours.ipynb"))
        kernels = requests.get(f"{host.url}api/kernelspecs").json()
    assert ("threads: None" in theirs, 'id="page-style"' in theirs) == (True, False)
    assert ("threads: 1 False" in ours, 'id="page-style"' in ours) == (True, True)
    assert kernels["default"] == "python3"
    assert kernels["kernelspecs"]["python3"]["spec"]["env"] == {}
