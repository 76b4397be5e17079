"""The command line. Nothing here listens beyond loopback: those choices are only inspected."""

import re
import socket

import pytest

from cwdash import cli
from cwdash.serving.command import options_from


@pytest.fixture(autouse=True)
def no_token_in_environment(monkeypatch):
    monkeypatch.delenv("CWDASH_TOKEN", raising=False)


def options(line):
    return options_from(cli.parse(line.split()))


def test_plain_cwdash_serves_the_dashboard_on_loopback():
    plain = options("")
    assert plain == options("serve")
    assert (plain.host, plain.token, plain.open_browser) == ("127.0.0.1", "", True)
    assert (plain.notebooks / "dashboard.ipynb").is_file()
    assert options("--no-browser") == options("serve --no-browser") != plain


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.0.2.1", "lectern.example", ""])
def test_beyond_loopback_there_is_a_fresh_token(host):
    first, second = options(f"--host={host}"), options(f"--host={host}")
    assert re.fullmatch(r"\w{4}-\w{4}-\w{4}", first.token)
    assert first.token != second.token
    assert f":8866/?token={first.token}" in first.welcome(8866)


@pytest.mark.parametrize("host", ["localhost", "127.0.0.2", "::1"])
def test_loopback_needs_no_token(host):
    assert options(f"--host={host}").token == ""


def test_the_token_can_be_chosen_or_waived(monkeypatch):
    monkeypatch.setenv("CWDASH_TOKEN", "ising")
    assert options("--host=0.0.0.0").token == "ising"
    assert options("--host=0.0.0.0 --token=weiss").token == "weiss"
    waived = options("--host=0.0.0.0 --no-token")
    assert waived.token == ""
    assert "anyone who can reach this machine" in waived.welcome(8866)


@pytest.mark.parametrize(("typed", "prefix"), [("/", "/"), ("a", "/a/"), ("/user/a@b//", "/user/a@b/")])
def test_a_prefix_needs_no_slashes(typed, prefix):
    assert options(f"--base-url={typed}").base_url == prefix


@pytest.mark.parametrize(
    ("name", "value", "allowed"),
    [
        ("--port", "65536", "from 0 to 65535"),
        ("--max-visitors", "0", "from 1 to 1000"),
        ("--max-n", "1", "from 2 to 100000"),
        ("--max-n", "2.5", "whole number"),
        ("--preheat", "-1", "from 0 to 1000"),
        ("--notebooks", "nowhere", "holds dashboard.ipynb"),
        ("--base-url", "a?b", "URL path"),
        ("--token", "", "--no-token"),
    ],
)
def test_a_bad_value_is_named_with_what_is_allowed(name, value, allowed, capsys):
    with pytest.raises(SystemExit):
        cli.parse([f"{name}={value}"])
    message = capsys.readouterr().err.splitlines()[-1]
    assert all(part in message for part in (name, repr(value), allowed))


def test_a_taken_port_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        arguments = cli.parse([f"--port={port}"])
        with pytest.raises(SystemExit, match=f"port {port} is already in use.*--port 0"):
            arguments.run(arguments)
