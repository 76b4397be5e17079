"""Other people's machines: few open files, odd file types, no home, a proxy's spelling, an impatient Ctrl+C."""

import json
import re
import signal
import time
from pathlib import Path
from urllib.parse import urljoin

import pytest
import requests

from tests import hosts
from tests.serving.visitor import Visitor

# Run at the start of the server and of each kernel.
ODD_MACHINE = """
import mimetypes, os, pathlib, pwd, resource, sys

mimetypes.add_type("text/plain", ".js")
pwd.getpwuid = {}.__getitem__
if "serve" in sys.orig_argv:
    resource.setrlimit(resource.RLIMIT_NOFILE, (32, 120))
if "ipykernel_launcher" in sys.orig_argv and pathlib.Path(__file__).with_name("kernels fail").exists():
    os._exit(1)
"""
NO_HOME = {"HOME": "/dev/null/home", **dict.fromkeys(["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR"])}
NO_CACHE = dict.fromkeys(["CWDASH_CACHE_DIR", "XDG_CACHE_HOME"])
SHARES_A_CACHE = """
import numpy
from cwdash.panels.shared import disk_cache
print("cached:", disk_cache.load("key"))
disk_cache.save("key", numpy.array([7.0]))"""


@pytest.fixture(scope="module")
def machine(tmp_path_factory):
    machine = tmp_path_factory.mktemp("machine")
    (machine / "sitecustomize.py").write_text(ODD_MACHINE)
    hosts.write_notebook(machine / "dashboard.ipynb", "print(6 * 7, 'is the answer')")
    hosts.write_notebook(machine / "cache.ipynb", SHARES_A_CACHE)
    return machine


@pytest.fixture(scope="module")
def odd(machine):
    env = NO_HOME | NO_CACHE | {"PYTHONPATH": f"{machine}:{hosts.ROOT}"}
    with hosts.standalone(machine, "--base-url=/user/jos%C3%A9%2B1@uni.edu/", env=env) as host:
        yield host


def test_the_limit_on_files_is_raised_and_the_seats_that_fit_are_stated(odd):
    assert "room for 2 of the 40 seats" in odd.server.log
    assert "Seats: 2." in odd.server.log
    first, second = Visitor(odd), Visitor(odd)
    with first.connected(), second.connected():
        assert "The room is full" in Visitor(odd).response.text
        for visitor in (first, second):
            assert "42 is the answer" in visitor.response.text
            visitor.say_goodbye()


def test_without_a_home_visitors_still_share_a_cache(odd):
    for expected in ("cached: None", "cached: [7.]"):
        visitor = Visitor(odd, "cache.ipynb")
        visitor.say_goodbye()
        assert expected in visitor.response.text
    assert not re.search("Warning|WARNING|ERROR", odd.server.log)


def test_scripts_are_sent_as_scripts(odd):
    visitor = Visitor(odd)
    visitor.say_goodbye()
    config = json.loads(re.search(r'type="application/json">(.*?)</script>', visitor.response.text, re.DOTALL)[1])
    extensions = [f"{config['fullLabextensionsUrl']}/{e['name']}/{e['load']}" for e in config["federated_extensions"]]
    assert len(extensions) == 3
    for script in [f"{config['fullStaticUrl']}/voila.js", config["cwdashScript"], *extensions]:
        assert "javascript" in requests.get(urljoin(odd.url, script)).headers["Content-Type"]


@pytest.mark.parametrize(
    ("user", "status"),
    [
        ("jos%C3%A9%2B1@uni.edu", 302),
        ("jos%25C3%25A9%252B1@uni.edu", 302),
        ("jos%C3%A9+1%40uni.edu", 302),
        ("jose%2B1@uni.edu", 404),
    ],
)
def test_the_prefix_may_be_encoded_in_any_way(odd, user, status):
    response = requests.get(urljoin(odd.url, f"/user/{user}/?beta=1%2C5"), allow_redirects=False)
    assert response.status_code == status
    if status == 302:
        assert urljoin(odd.url, response.headers["Location"]) == odd.address(query="beta=1%2C5")


def test_a_kernel_that_fails_to_start_gives_a_page_that_says_so_and_holds_no_seat(odd, machine):
    (machine / "kernels fail").touch()
    try:
        for _ in range(3):  # one more than the seats
            assert "Python failed to start" in Visitor(odd, patience=20).response.text
    finally:
        (machine / "kernels fail").unlink()
    assert "A kernel failed to start" in odd.server.log


def test_ctrl_c_again_and_again_stops_quietly_and_leaves_nothing(odd):
    Visitor(odd)
    [kernel] = odd.server.kernels()
    connection_file = Path(kernel.cmdline()[kernel.cmdline().index("-f") + 1])
    log = odd.server.log

    def interrupted():
        odd.server.process.send_signal(signal.SIGINT)
        return odd.server.process.poll() is not None

    hosts.wait_until(interrupted, "the server to stop", pause=lambda _: time.sleep(0.002))
    assert (odd.server.process.returncode, odd.server.log) == (0, log)
    assert not kernel.is_running()
    assert not connection_file.parents[1].exists()


@pytest.mark.slow
def test_a_python_that_cannot_be_run_gives_the_same_page(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import sys; sys.executable = '/dev/null/python'")
    hosts.write_notebook(tmp_path / "dashboard.ipynb", "1")
    with hosts.standalone(tmp_path, "--max-visitors=1", env={"PYTHONPATH": f"{tmp_path}:{hosts.ROOT}"}) as host:
        for _ in range(2):
            assert "Python failed to start" in Visitor(host, patience=20).response.text
