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


# The box of a slanted street name says little about it, so only those that run level count.
_COLLISIONS = """() => [...document.querySelectorAll("svg.drawing")].flatMap((svg) => {
  if (!svg.getBoundingClientRect().width) return [];
  // Not by getBoundingClientRect, which Firefox pads by more than any stroke.
  const boxes = (selector) => [...svg.querySelectorAll(selector)].map((shape) => {
    const { x, y, width, height } = shape.getBBox();
    const rim = shape.matches("text") ? 0 : parseFloat(getComputedStyle(shape).strokeWidth) / 2;
    const box = { left: x - rim, right: x + width + rim, top: y - rim, bottom: y + height + rim };
    return [shape.textContent || shape.getAttribute("class"), box];
  });
  const names = boxes("text:not(.initial, .street), .street[transform^='rotate(0 ']");
  const marks = boxes(".vertex, .waypoint, .target, .entry, .base, .exit, .sensor, .marker");
  const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const { width, height } = svg.viewBox.baseVal;
  const isCut = (a) => a.left < 0 || a.right > width || a.top < 0 || a.bottom > height;
  return names.flatMap(([name, box], at) => [
    ...[...names.slice(0, at), ...marks].filter(([, other]) => meet(box, other)).map(([other]) => [name, other]),
    ...(isCut(box) ? [[name, "the frame"]] : []),
  ]);
})"""


def collisions(page):
    """The labels on the page's maps that lie on a mark or on another label, or past the frame, as they are rendered."""
    return page.evaluate(_COLLISIONS)


def settle(page):
    """Waits until the maps have been drawn again after a resize, a zoom or a change of medium."""
    page.evaluate("async () => { for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame); }")
