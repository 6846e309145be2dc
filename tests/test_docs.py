"""Runs the manual.

A fence that names a file after its language is saved, and checked if it is a spec. In a `console` fence
each `$` line is run, and the lines under it must be in its output. It must succeed, unless it
shows an error or has the comment `# status 1`. A `python` fence is executed.
"""

import re
import shlex
import shutil

import pytest

from patrolc.main import COMMANDS
from patrolc_spec import limits
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BENCHMARK_PAGES = sorted((ROOT / "benchmarks").glob("*.md"))
FENCE = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
RUNNABLE = [page for page in PAGES if re.search("^```(console|python|patrol)", page.read_text("utf-8"), re.MULTILINE)]


def run_session(session, cli):
    for step in re.split(r"^\$ ", session, flags=re.MULTILINE)[1:]:
        command, *expected = step.splitlines()
        program, *arguments = shlex.split(command, comments=True)
        if program == "cp":
            shutil.copy(*arguments)
            continue
        status, out, err = cli(*arguments)
        assert (program, status) == ("patrolc", int(": error " in step or "# status 1" in command)), step + out + err
        printed = " ".join((out + err).split())
        for piece in "\n".join(expected).replace("...", "\n").splitlines():
            assert " ".join(piece.split()) in printed, step + out + err


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_examples_run(page, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for language, name, text in FENCE.findall(page.read_text("utf-8")):
        assert name or language != "patrol"
        if name:
            (tmp_path / name).write_text(text, encoding="utf-8")
        if name and "payoffs" in text:
            assert cli("check", name).status == int(name.startswith("broken"))
        elif language == "console":
            run_session(text, cli)
        elif language == "python":
            exec(text, {})


def prose(page):
    return FENCE.sub("", page.read_text("utf-8"))


def anchors(page):
    """The anchors that GitHub gives to a page's headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def leads_somewhere(page, link):
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", PAGES + BENCHMARK_PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    links = re.findall(r'(?:\]\(|src=")([^)":]+)[)"]', prose(page))
    assert [link for link in links if not leads_somewhere(page, link)] == []


def test_the_performance_page_stays_short():
    assert len((ROOT / "docs" / "performance.md").read_text("utf-8").split()) < 1800


def test_the_readme_lists_every_page():
    assert all(f"docs/{page.name}" in PAGES[0].read_text("utf-8") for page in PAGES[1:])


def test_every_limit_is_stated():
    section = (ROOT / "docs" / "language.md").read_text("utf-8").partition("## Limits")[2]
    for name, value in vars(limits).items():
        if name.isupper():
            assert (f"{value:g}" if isinstance(value, float) else f"{value:,}") in section, name


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_is_in_the_manual(command, cli):
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    flags = set(re.findall(r"^  (--[a-z-]+)", cli(command, "--help").out, re.MULTILINE))
    assert f"patrolc {command}" in manual
    assert [flag for flag in flags if flag not in manual] == []
