"""The pages in Firefox and WebKit, where those are installed. The other browser tests use Chromium."""

import base64
import math
import shutil
import subprocess
import time

import pytest

import patrolc
from generators.crowded_sites import PICTURE, hundred_places
from helpers.browser import DESKTOP, collisions, overflow, settle
from helpers.other_browsers import Page, firefox, webkit
from support import ROOT, site_of

SMALL = 520  # Firefox's window gets no narrower
ENTER, BACKSPACE, END = "\ue007", "\ue003", "\ue010"
EXAMPLES = ROOT / "examples"
AREAS = {"gate": (130, 460), "yard": (330, 440), "bay": (600, 440), "store": (755, 440), "office": (225, 180)}


@pytest.fixture(scope="module", params=[firefox, webkit])
def browser(request, tmp_path_factory):
    downloads = tmp_path_factory.mktemp("downloads")
    with request.param(downloads) as driver:
        driver.downloads, driver.is_firefox = downloads, request.param is firefox
        yield driver


def printed(browser, folder):
    if not (browser.is_firefox and shutil.which("pdftotext")):
        pytest.skip("needs a driver that prints, as Firefox's does, and pdftotext")
    (folder / "page.pdf").write_bytes(base64.b64decode(browser.print_page()))
    return subprocess.check_output(["pdftotext", folder / "page.pdf", "-"], text=True)


def test_a_site_is_drawn_on_its_picture_and_saved(browser, cli, tmp_path):
    shutil.copy(EXAMPLES / "depot.svg", tmp_path)
    assert cli("map", tmp_path / "depot.svg", "-o", tmp_path / "map.html").status == 0
    page = Page(browser, tmp_path / "map.html", DESKTOP)

    def click(name):
        box = page.evaluate('document.querySelector("#map image").getBoundingClientRect().toJSON()')
        x, y = AREAS[name]
        page.click_at(box["left"] + x / 900 * box["width"], box["bottom"] - y / 600 * box["height"])
        settle(page)

    for name in AREAS:
        click(name)
        page.type(name + ENTER)
    page.find("[data-tool=doors]").click()
    for ends in ("gate yard", "yard bay", "bay store", "gate office", "office store"):
        for name in ends.split():
            click(name)
    page.find("#undo").click()
    page.find("[data-tool=look]").click()
    for name, role in (("gate", "entries"), ("store", "targets")):
        click(name)
        page.find(f"#{role}").click()
    page.find("#loss").send_keys(END + BACKSPACE * 9 + "5000" + ENTER)
    closes = '() => dispatchEvent(new Event("beforeunload", { cancelable: true }))'
    assert not page.evaluate(closes)
    page.find("#save").click()
    assert page.evaluate(closes)
    spec = tmp_path / "depot.patrol"
    if browser.is_firefox:
        while not ((saved := browser.downloads / spec.name).exists() and saved.stat().st_size):
            assert "has gone to your downloads" in page.find("#status").text
            time.sleep(0.05)
        shutil.move(saved, spec)
    else:  # its driver has no folder for downloads
        spec.write_text(page.find("#lines").get_attribute("textContent"), encoding="utf-8")
    assert (page.evaluate("faults"), cli("check", "--strict", spec).status) == ([], 0)
    site = site_of(spec)
    assert max(math.dist(site.positions[name], spot) for name, spot in AREAS.items()) < 3
    assert (len(site.links), site.entry_names, site.evaders[0].targets["store"].payoff.evader) == (4, ("gate",), 5000)


@pytest.mark.parametrize("layout", ["picture", "clusters"])
def test_no_name_covers_a_dot_or_a_name(layout, browser, spec_file, tmp_path):
    text, plan = hundred_places(layout)
    spec_file(PICTURE, "ground.svg")
    patrolc.report(patrolc.load(spec_file(text)), plan).save(tmp_path / "report.html")
    for width in (SMALL, DESKTOP):
        page = Page(browser, tmp_path / "report.html", width)
        for _ in range(2):
            settle(page)
            assert page.evaluate('document.querySelectorAll("#map text").length') > 5
            assert (collisions(page), overflow(page), page.evaluate("faults")) == ([], 0, [])
            page.find("#zoom-in").click()


@pytest.fixture(scope="module")
def night():
    game = patrolc.load(EXAMPLES / "clock.patrol")
    return game, patrolc.solve(game, time_limit=1)


def test_play_moves_the_guards(browser, night, tmp_path):
    patrolc.report(*night).save(tmp_path / "report.html")
    page = Page(browser, tmp_path / "report.html", DESKTOP)
    page.find("#play").click()
    first = page.find("#round").get_attribute("value")
    page.evaluate(f"async () => {{ while (round.value == {first}) await new Promise(requestAnimationFrame); }}")
    assert page.evaluate('document.querySelectorAll("#map .marker").length') >= 2
    assert (collisions(page), page.evaluate("faults")) == ([], [])


def test_a_zoomed_report_prints_the_whole_site(browser, night, tmp_path):
    patrolc.report(night[0]).save(tmp_path / "report.html")
    page = Page(browser, tmp_path / "report.html", DESKTOP)
    for _ in range(4):
        page.find("#zoom-in").click()
    settle(page)
    # In its PDF the map's names are outlines, so they are read as the printing begins.
    names = '[...document.querySelectorAll("#map text")].map((text) => text.textContent)'
    page.evaluate(f'addEventListener("beforeprint", () => (window.onPaper = {names}))')
    assert "The targets" in printed(browser, tmp_path)
    assert set(page.evaluate("onPaper")) == set(night[0].vertices) > set(page.evaluate(names))


def test_each_sheet_prints_on_the_pages_that_it_counts(browser, night, tmp_path):
    patrolc.roster(*night, shifts=2, seed=0).save(tmp_path / "sheets.html")
    page = Page(browser, tmp_path / "sheets.html", SMALL)
    assert overflow(page) == 0
    assert printed(browser, tmp_path).count("\f") == page.evaluate(
        'document.querySelectorAll("article > section").length'
    )
