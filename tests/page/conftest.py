"""A page takes seconds to load, so tests that need no fresh visit share one."""

import pytest

from tests.page.driving import shared_visit


@pytest.fixture(scope="session")
def go(browser, standalone):
    """`go(beta=1)` gives the shared page, at the defaults but for these values."""
    with shared_visit(browser, standalone) as go:
        yield go
