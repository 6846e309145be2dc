"""Fixtures that open the pages in a real browser. `conftest.py` offers them to every test."""

import os
import shutil

import pytest

DESKTOP, PHONE = 1280, 390
_OFFLINE = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]


# Not for the session: Playwright holds the thread's event loop, which the tests of other modules need.
@pytest.fixture(scope="module")
def chromium():
    path = os.environ.get("PATROLC_BROWSER") or shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("no Chromium on PATH; install it or set PATROLC_BROWSER")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_OFFLINE)
        yield browser
        browser.close()


@pytest.fixture
def open_page(chromium):
    """Open a file, and give its Playwright page. The test fails if a page logs anything or asks for another file."""
    context, problems = chromium.new_context(offline=True), []

    def open_file(path, width=DESKTOP):
        page, address = context.new_page(), path.as_uri()
        page.set_viewport_size({"width": width, "height": 844})
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error))
        page.on("request", lambda request: request.url == address or problems.append(request.url))
        page.goto(address)
        return page

    yield open_file
    context.close()
    assert problems == []


def overflow(page):
    """How many pixels the page scrolls sideways."""
    return page.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth")
