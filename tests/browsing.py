"""Chromium, and pages that report every error and every attempt to leave this machine."""

import os
import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

from playwright.sync_api import sync_playwright

from tests.hosts import PATIENCE

_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    # Any other host fails to resolve, so a faulty page is caught without its request being sent.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]


@contextmanager
def chromium():
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    path = next(filter(None, map(shutil.which, names)), None)
    assert path, "no Chromium on PATH: install it, or set CHROMIUM to the browser's path"
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path, args=_FLAGS) as browser,
    ):
        yield browser


@contextmanager
def watched_page(browser, **context_options):
    """A page with cookies of its own. Console errors, page errors and external requests gather in
    `page.problems`, which must be empty at the end: a test that expects one removes it."""
    context = browser.new_context(**{"viewport": {"width": 1440, "height": 900}, **context_options})
    context.set_default_timeout(PATIENCE * 1000)
    problems = []

    def check_address(request):
        address = urlsplit(request.url)
        if address.scheme not in ("data", "blob", "file") and address.hostname not in (
            "127.0.0.1",
            "localhost",
        ):
            problems.append(f"external request: {request.url}")

    def check_message(message):
        if message.type == "error":
            problems.append(f"console error: {message.text} ({message.location['url']})")

    context.on("request", check_address)
    context.on("console", check_message)
    context.on("weberror", lambda event: problems.append(f"page error: {event.error.stack or event.error}"))
    page = context.new_page()
    page.on("websocket", check_address)
    page.problems = problems
    try:
        yield page
        assert not problems, "\n".join(problems)
        if not page.is_closed():
            page.goto("about:blank")  # leaves as a visitor does, which frees the kernel
    finally:
        context.close()
