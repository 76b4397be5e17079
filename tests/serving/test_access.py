"""What a visitor of ``cwdash serve`` may and may not do."""

import json
import sys

import pytest
import requests
import websocket

from tests import hosts
from tests.hosts import READY
from tests.serving.visitor import Visitor

TOKEN = "token=weiss"


@pytest.fixture(scope="module")
def guarded(folder, tmp_path_factory):
    """A server with a token, under a prefix, on a machine whose own "python3" kernel is broken."""
    data = tmp_path_factory.mktemp("jupyter")
    (data / "kernels" / "python3").mkdir(parents=True)
    broken = {"argv": ["false"], "display_name": "Another Python", "language": "python"}
    (data / "kernels" / "python3" / "kernel.json").write_text(json.dumps(broken))
    options = [f"--{TOKEN}", "--base-url=physics", "--max-n=5000", "--preheat=0"]
    with hosts.standalone(folder, *options, env={"JUPYTER_PATH": str(data)}) as host:
        yield host


def test_the_token_is_asked_for_and_the_link_still_applies(guarded, page):
    page.goto(f"{guarded.url}?beta=1.2&N=200")
    page.get_by_label("Token").fill("curie")
    page.keyboard.press("Enter")
    page.wait_for_selector("text=not this server's token")
    page.get_by_label("Token").fill("weiss")
    page.keyboard.press("Enter")
    page.wait_for_selector(READY)

    assert page.url == guarded.address(query="beta=1.2&N=200")
    assert page.get_attribute(READY, "data-cap") == "5000"
    assert page.get_attribute(READY, "data-python") == sys.executable
    assert ["403" in problem for problem in page.problems] == [True, True]
    page.problems.clear()


def test_the_token_leaves_the_address_and_is_not_logged(guarded):
    response = requests.get(f"{guarded.url}?beta=1%2C5&{TOKEN}&h=", allow_redirects=False)
    assert response.headers["Location"] == "/physics/?beta=1%2C5&h="
    requests.get(guarded.address("missing.ipynb", TOKEN))
    assert guarded.server.log.count("weiss") == 1  # the link printed for the lecturer


def test_a_link_stays_text_on_the_token_page(guarded):
    response = requests.get(guarded.url, {'"><b>': '"><i>'})
    assert "&lt;i&gt;" in response.text
    assert "<b>" not in response.text
    assert "<i>" not in response.text


def test_without_the_token_there_is_no_page_and_no_kernel(guarded):
    assert Visitor(guarded).response.status_code == 403
    visitor = Visitor(guarded, query=TOKEN)
    assert visitor.has_kernel()
    del visitor.http.cookies[next(name for name in visitor.http.cookies.get_dict() if name != "_xsrf")]
    assert not visitor.has_kernel()
    with pytest.raises(websocket.WebSocketBadStatusException, match="403"), visitor.connected():
        pass
    with pytest.raises(requests.HTTPError, match="403"):
        visitor.say_goodbye()


def test_a_visitor_can_run_no_code(guarded, tmp_path):
    trace = tmp_path / "ran"
    with Visitor(guarded, query=TOKEN).connected() as visitor:
        visitor.send("execute_request", code=f"open({str(trace)!r}, 'w').close()", silent=False)
        visitor.wait_for_kernel()
    assert not trace.exists()
    assert '"execute_request", which is not allowed' in guarded.server.log


@pytest.mark.parametrize(
    "path",
    [
        "voila/files/marks.csv",
        "voila/files/marks.png",
        "voila/render/marks.csv",
        "voila/render/..%2Fprivate.ipynb",
        "voila/tree",
        "voila/api/contents",
        "files/marks.csv",
        "api/contents/dashboard.ipynb",
        "api/kernels",
        "api/terminals",
        "lab",
    ],
)
def test_a_visitor_can_read_no_file_and_list_nothing(guarded, path):
    response = requests.Session().get(f"{guarded.url}{path}?{TOKEN}")
    assert response.status_code == 404
    assert "There is no such page" in response.text
