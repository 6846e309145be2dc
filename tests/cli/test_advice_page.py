"""The page that `advise -o advice.html` writes."""

import json

import pytest

from helpers.browser import overflow
from helpers.two_wings import WINGS

SPEC = 'game "Depot <b>"' + WINGS
NAME = "<img src=x>" + "Beam" * 20


@pytest.fixture
def write(cli, spec_file, tmp_path):
    def run(*flags):
        result = cli("advise", spec_file(SPEC), "--jobs", 1, "-o", tmp_path / "advice.html", *flags)
        assert (result.status, result.err) == (0, "")
        return tmp_path / "advice.html", result.out

    return run


def test_the_page_of_options(write, spec_file, open_page):
    table = spec_file(f"name,cost,set\n{NAME},1200,east=50%\nWest beam,900,west=50%\n", "quotes.csv")
    page = open_page(write("--options", table, "--budget", 2500, "--attempts-per-year", 0.1)[0], width=320)
    first = " ".join(page.locator("section").first.inner_text().split())
    assert f"The best use of £2,500 is {NAME} and West beam." in first
    assert "Cost £2,100 Saves per attempt £18,000 Saves per year £1,800 Pays back in 14 months" in first
    assert page.locator("tbody tr").first.locator("td").all_inner_texts() == ["£900", "£13,500", "£1,350", "8 months"]
    assert "This is proved" in page.inner_text("#sureness") and "one attempt in 10 years" in page.inner_text("ul")
    assert (overflow(page), page.locator("img, b").count()) == (0, 0)
    page.emulate_media(media="print")
    assert page.locator("thead").first.is_visible() and not page.locator("#print").is_visible()


def test_the_page_of_single_changes(write, open_page):
    path, out = write("--json")
    page = open_page(path, width=320)
    assert "The change that saves most is: one more guard." in page.inner_text("#recommendation")
    assert "no intruder can ever open or force" in page.inner_text("#recommendation")
    assert page.locator("tbody tr").count() == sum(row["gain"] > 0 for row in json.loads(out))
    assert overflow(page) == 0 and "--" not in page.inner_text("main")


def test_the_page_admits_that_time_ran_out(write):
    text = write("--time-limit", 1e-9)[0].read_text("utf-8")
    assert "So far, no single change" in text and "The search ran out of time" in text and "is proved" not in text
