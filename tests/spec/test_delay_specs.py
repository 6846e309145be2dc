"""How delays are written, imported and told."""

import networkx
import pytest

import patrolc
from patrolc.wording.routes import steps
from patrolc_compiler.checks.pipeline import Overrides, check_file
from support import codes_of, compiled, site_of, small_spec

FORCE = 'delay "Minutes to force"'


def timed(graph, extra=""):
    return small_spec(graph, extra=f"round 1 min\n{extra}")


def delays(path):
    return [link.delay for link in site_of(path).links[3:]]


@pytest.fixture
def importing(spec_file):
    def save(table, options=FORCE):
        spec_file(table, "doors.csv")
        return spec_file(timed(f'import "doors.csv" {options}'))

    return save


def test_a_delay_is_rounds_a_duration_or_a_param(spec_file):
    graph = "hall -- a delay 2\nhall -- b, c DELAY 3min takes 2\nhall -> d delay $lock\nhall -- e delay 0 s"
    path = spec_file(timed(graph, "param lock = 4 min"))
    assert (delays(path), codes_of(path)) == ([2, 3, 3, 4, 0], [])
    assert check_file(path, Overrides(params={"lock": "0"})).site.links[-2].delay == 0


def test_the_new_words_are_still_names(spec_file):
    graph = "hall -- delay -- currency\ncurrency -- delay, x delay $delay\nreplace currency -- delay delay 1"
    path = spec_file(timed(graph, "param delay = 2\ncurrency currency\ndetection { currency sees delay }"))
    assert (delays(path), site_of(path).currency) == ([0, 2, 1], "currency")


@pytest.mark.parametrize("suffix", ["yaml", "json"])
def test_delays_and_the_currency_survive_converting_and_formatting(suffix, cli, spec_file, tmp_path):
    spec_file("from,to,Minutes to force\nhall,dock,3\n", "doors.csv")
    path = spec_file(
        timed(f'hall -- a delay 2 min\nreplace gate -- yard delay 0\nimport "doors.csv" {FORCE}', 'currency "£"')
    )
    first, there, back = site_of(path), tmp_path / f"there.{suffix}", tmp_path / "back.patrol"
    assert [cli(*words).status for words in (("convert", path, there), ("convert", there, back), ("fmt", path))] == [
        0
    ] * 3
    assert (first.currency, sorted(link.delay for link in first.links)) == ("£", [0, 0, 0, 2, 3])
    assert site_of(there) == site_of(back) == site_of(path) == first


@pytest.mark.parametrize(
    ("graph", "extra", "code", "fix"),
    [
        ("hall -- a delay -1", "", "E008", "0 or more"),
        ("hall -- a delay 1001", "", "E003", "only defender"),
        ("hall -- a dealy 1", "", "E001", "did you mean delay?"),
        ("hall -- a delay 1 h 30 min", "", "E001", "one number"),
        ("remove gate -- yard delay 1", "", "E001", "use replace"),
        ('import "doors.csv" delay 5 min', "", "E001", "name the column"),
        ("", "currency £", "E001", "quotes"),
        ("", 'currency " "', "E011", "name"),
    ],
)
def test_a_fault_has_its_fix(graph, extra, code, fix, spec_file):
    (error,) = check_file(spec_file(timed(graph, extra)), Overrides()).diagnostics
    assert (error.code.label, fix in error.fix) == (code, True)


@pytest.mark.parametrize(
    ("edges", "is_idle"),
    [
        ("hall -- a delay 2\nhall -- a", True),
        ("hall -- a delay 2\nhall -- a delay 1", True),
        ("hall -- a delay 2\nhall -- a only evader", True),
        ("hall -- a delay 2\nhall -> a\na -> hall", True),
        ("hall -- a delay 2 takes 2\nhall -- a takes 2", True),
        ("hall -- a delay 2 only defender", True),
        ("hall -- a delay 2\nhall -> a", False),
        ("hall -- a delay 2\nhall -- a open 1..2", False),
        ("hall -- a delay 2\nhall -- a takes 2", False),
        ("hall -- a delay 2 only evader\nhall -- a only defender", False),
        ("hall -- a\nreplace hall -- a delay 2", False),
    ],
)
def test_a_delay_that_holds_nobody_up_gets_a_warning(edges, is_idle, spec_file):
    found = check_file(spec_file(timed(edges)), Overrides()).diagnostics
    assert [(own.code.label, own.message.startswith("this delay")) for own in found] == [("W011", True)] * is_idle


@pytest.mark.parametrize(
    ("columns", "cells", "expected"),
    [
        ("Minutes to force", ["3", "", "0", "-", "none", "no", "120 s", "0:04:00"], [3, 0, 0, 0, 0, 0, 2, 4]),
        ("Force (s)", ["120", "0"], [2, 0]),
        ("delay", ["2", "3 min"], [2, 3]),
        ("delay,time_unit,delay_unit", ["2,s,min", "1,s,h"], [2, 60]),
        ("delay,time_unit", ["120,s"], [2]),
        ("Minutes to force,time_unit", ["2,s"], [2]),
    ],
)
def test_the_named_column_is_read_in_its_unit(columns, cells, expected, importing):
    unit = "" if "time_unit" in columns else " s"
    rows = "".join(f"hall,room{at},60{unit},{cell}\n" for at, cell in enumerate(cells))
    path = importing(f"from,to,Walk,{columns}\n{rows}", f'takes "Walk" delay "{columns.partition(",")[0]}"')
    assert (delays(path), codes_of(path)) == (expected, [])
    assert {link.takes for link in site_of(path).links} == {1}


@pytest.mark.parametrize(
    ("column", "cell", "code"),
    [("Minutes to force", "unknown", "W022"), ("Time to force", "3", "W025"), ("Minutes to force", "ages", "E007")],
)
def test_a_doubtful_cell_is_named(column, cell, code, importing):
    assert codes_of(importing(f"from,to,{column}\nhall,dock,{cell}\n", f'delay "{column}"')) == [code]


@pytest.mark.parametrize("column", ["delay", "Minutes to force"])
def test_without_the_word_the_column_stays_unread(column, importing):
    path = importing(f"from,to,{column}\nhall,dock,3\n", "")
    (warning,) = check_file(path, Overrides()).diagnostics
    assert (delays(path), f'add to the import: delay "{column}"' in warning.fix) == ([0], True)


def test_each_direction_of_a_graph_keeps_its_own_delay():
    graph = networkx.DiGraph([("gate", "vault", {"delay": 2}), ("vault", "gate")])
    rest = {"rounds": 4, "units": {"defenders": [{"name": "guard"}], "evader": {"at": "gate"}}}
    rest["payoffs"] = {"targets": {"vault": {"loss": 1}}}
    links = compiled(patrolc.load(rest | {"graph": {"import": {"file": graph, "delay": "delay"}}})).site.links
    assert [(link.source, link.one_way, link.delay) for link in links] == [("gate", True, 2), ("vault", True, 0)]
    assert [link.delay for link in compiled(patrolc.load(rest | {"graph": graph})).site.links] == [0]


def test_a_raid_is_told_as_forcing_and_not_as_waiting(cli, spec_file, tmp_path):
    text = small_spec("replace yard -- hall delay 2", "gate within gate").replace("rounds 4", "rounds 5")
    path, plan, page = spec_file(text), tmp_path / "plan.json", tmp_path / "report.html"
    assert "from gate: yard (3 rounds, forcing the way on) > hall > vault" in cli("solve", path, "-o", plan).out
    cli("report", path, plan, "-o", page)
    for words in ("forces the way to hall from", "the way from yard to hall (2 rounds)", "2 rounds to force"):
        assert words in page.read_text("utf-8")
    told = steps(compiled(patrolc.load(path)), "gate", ["yard"] * 4 + ["hall"], None)
    assert told[1] == ("rounds 1 to 4", "waits and forces the way to hall from", "yard")
