"""deploy/: a real JupyterHub on loopback, and the Helm values that copy its command."""

import os
import sys
from pathlib import Path
from urllib.parse import quote

import pytest
import yaml
from traitlets.config import PyFileConfigLoader

from tests import hosts
from tests.hosts import READY, ROOT

CONFIG = ROOT / "deploy" / "jupyterhub_config.py"


def test_the_helm_values_run_the_same_command_and_wait_as_long():
    spawner = PyFileConfigLoader(str(CONFIG)).load_config().Spawner
    values = yaml.safe_load((ROOT / "deploy" / "zero-to-jupyterhub.yaml").read_text())
    assert values["singleuser"]["cmd"] == [Path(word).name for word in spawner.cmd]
    assert values["hub"]["config"]["Spawner"]["http_timeout"] == spawner.http_timeout


@pytest.fixture
def hub(folder, tmp_path):
    """The shipped config, with a login and a spawner that need no accounts on this machine."""
    url = f"http://127.0.0.1:{hosts.free_port()}/"
    command = [
        *(sys.executable, "-m", "jupyterhub", f"--config={CONFIG}", f"--JupyterHub.bind_url={url}"),
        f"--JupyterHub.hub_bind_url=http://127.0.0.1:{hosts.free_port()}",
        f"--ConfigurableHTTPProxy.api_url=http://127.0.0.1:{hosts.free_port()}",
        "--JupyterHub.authenticator_class=dummy",
        "--JupyterHub.spawner_class=simple",
        f"--SimpleLocalProcessSpawner.home_dir_template={tmp_path}/{{username}}",
        f"--Spawner.args=--notebooks={folder}",
    ]
    path = f"{ROOT / 'node_modules' / '.bin'}{os.pathsep}{os.environ['PATH']}"
    with hosts.running(command, env={"PATH": path}) as server:
        server.wait_for_log("JupyterHub is now running")
        yield hosts.Voila(server, url)


@pytest.mark.slow
def test_two_users_log_in_and_each_gets_a_dashboard_of_their_own(hub, new_page):
    pages = {name: new_page() for name in ("ann+phys@uni.edu", "josé")}
    for name, page in pages.items():
        page.goto(f"{hub.url}hub/user-redirect/?beta=1.2")
        page.fill("input[name=username]", name)
        page.fill("input[name=password]", "any")
        page.keyboard.press("Enter")
        page.wait_for_selector(READY)
        assert page.url == f"{hub.url}user/{quote(name, safe='@')}/voila/render/dashboard.ipynb?beta=1.2"
        page.fill("input[name=beta]", name)
    for name, page in pages.items():
        page.wait_for_selector(f"output:text-is('{2 * name}')")

    first, second = pages.values()
    assert second.request.get(first.url).status == 403

    left = int(first.get_attribute(READY, "data-pid"))
    first.evaluate("location.href = '01-lesson.ipynb'")
    first.wait_for_selector("mjx-container")
    first.wait_for_selector(READY)
    hosts.wait_until(lambda: left not in [kernel.pid for kernel in hub.server.kernels()], "the kernel to end")
    assert len(hub.server.kernels()) == 2

    second.evaluate("location.href = 'panel.ipynb'")
    second.wait_for_selector(f"{READY} [data-chart]")
    for page in pages.values():
        page.goto("about:blank")
