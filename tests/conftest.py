"""Fixtures for tests in a real browser. Servers start on first use and last for the whole run."""

import os
from collections import defaultdict
from contextlib import ExitStack

import pytest

from tests import browsing, hosts

os.environ["CWDASH_CACHE_DIR"] = os.devnull  # turns the disk cache off, so that no test reads another's results


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="no browser, server or thorough test; one case of the rest")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    if not config.getoption("quick"):
        return
    cases = defaultdict(list)
    for item in items:
        needs_host = {"browser", "host", *hosts.HOSTS} & set(item.fixturenames) or item.path.parent.name == "serving"
        if not (needs_host or item.get_closest_marker("thorough")):
            cases[item.nodeid.partition("[")[0]].append(item)
    kept = [each[len(each) // 2] for each in cases.values()]
    config.hook.pytest_deselected(items=list(set(items) - set(kept)))
    items[:] = kept


@pytest.fixture(scope="session")
def browser():
    with browsing.chromium() as browser:
        yield browser


@pytest.fixture
def new_page(browser):
    """Makes pages, each a separate visitor. Takes Playwright's context options, such as `viewport`."""
    with ExitStack() as stack:
        yield lambda **options: stack.enter_context(browsing.watched_page(browser, **options))


@pytest.fixture
def page(new_page):
    """A 1440×900 page. A console error, a page error or an external request fails the test."""
    return new_page()


@pytest.fixture(scope="session")
def standalone():
    with hosts.standalone() as host:
        yield host


@pytest.fixture(scope="session")
def extension():
    with hosts.extension() as host:
        yield host


@pytest.fixture(scope="session")
def lab():
    with hosts.lab() as host:
        yield host


@pytest.fixture(params=list(hosts.HOSTS))
def host(request):
    """Each of the three hosts in turn, serving notebooks/."""
    return request.getfixturevalue(request.param)
