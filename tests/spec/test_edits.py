"""`replace` and `remove`, the edges that call for them, and words that are keywords only in their place."""

import itertools
import json
import random
import re

import pytest
from jsonschema import Draft202012Validator

import patrolc
from patrolc_compiler.checks.parallel import outdone
from patrolc_compiler.site import Link
from support import ROOT, SAMPLES, codes_of, site_of, small_spec

LOCKED_DOOR = ROOT / "tests" / "data" / "faults" / "locked-door.patrol"


def drawn(cli, spec, tmp_path):
    assert cli("report", spec, "-o", tmp_path / "map.html").status == 0
    data = json.loads(re.search('application/json">(.*)</script>', (tmp_path / "map.html").read_text("utf-8"))[1])
    ends = {data["names"].index("gate"), data["names"].index("vault")}
    return [edge for edge in data["edges"] if {edge["from"], edge["to"]} == ends]


def test_a_second_line_does_not_lock_a_door(cli, spec_file, tmp_path):
    assert "W011" in codes_of(LOCKED_DOOR)
    assert [edge["rules"] for edge in drawn(cli, LOCKED_DOOR, tmp_path)] == [""]
    mended = spec_file(LOCKED_DOOR.read_text().replace("gate -- vault only", "replace gate -- vault only"))
    assert codes_of(mended) == []
    assert [edge["rules"] for edge in drawn(cli, mended, tmp_path)] == ["guards only"]
    assert patrolc.solve(patrolc.load(mended)).defender_payoff == pytest.approx(3 / 14)


def test_edges_that_both_count_are_drawn_apart(cli, spec_file, tmp_path):
    spec = spec_file(small_spec("gate -> vault\nvault -> gate\ngate -- vault takes 3 only evader"))
    quick, slow = drawn(cli, spec, tmp_path)
    assert (quick["oneWay"], quick["rules"], len(quick["line"])) == (False, "", 2)
    assert (slow["rules"], len(slow["line"])) == ("intruder only", 4)


@pytest.mark.parametrize(
    ("edits", "links"),
    [
        ("remove dock -- hall", []),
        ("remove yard -- dock -- hall, vault\ndock -- yard, vault", []),
        ("replace dock -> hall open 2..3", [Link("dock", "hall", True, open=(2, 3))]),
        (
            "replace hall -> dock\nreplace dock -> hall only defender",
            [Link("hall", "dock", True), Link("dock", "hall", True, only="defender")],
        ),
    ],
)
def test_edits_drop_imported_and_written_edges(edits, links, spec_file):
    spec_file("from,to,takes,one_way\nhall,dock,,\ndock,hall,2,yes\n", "doors.csv")
    site = site_of(spec_file(small_spec(f'{edits}\nimport "doors.csv"')))
    assert list(site.links[3:]) == links
    assert "dock" in site.vertices


@pytest.mark.parametrize(
    ("edges", "warnings"),
    [
        (["a -- b", "b -> a"], 1),
        (["a -- b only evader", "a -- b"], 1),
        (["a -- b open 1..3", "a -- b open 2..3"], 1),
        (["a -> b", "b -> a", "a -- b only defender"], 1),
        (["a -- b", "a -- b takes 2 only defender"], 1),
        (["a -- b", "replace a -- b", "replace a -> b"], 1),
        (["a -- b", "b -- a"], 0),
        (["a -> b", "a -- b only defender"], 0),
        (["a -- b open 1..2", "a -- b open 2..3"], 0),
        (["a -- b", "a -- b takes 3"], 0),
        (["a -- b takes 2", "a -- b takes 2 only evader"], 0),
        (["a -- b takes 2", "a -- b only defender"], 0),
    ],
)
def test_pointless_edges(edges, warnings, spec_file):
    for order in itertools.permutations(edges):
        assert codes_of(spec_file(small_spec("\n".join(["hall -- a", *order])))) == ["W011"] * warnings


def test_parallel_streets_in_an_export_are_no_mistake(spec_file):
    spec_file("u,v,key,oneway\nhall,dock,0,False\ndock,hall,0,False\nhall,dock,1,True\n", "streets.csv")
    assert codes_of(spec_file(small_spec('import "streets.csv"'))) == []


@pytest.mark.parametrize("seed", range(30))
def test_the_outdone_edges_can_all_go_at_once(seed):
    rng = random.Random(seed)
    windows = [None, (1, 2), (2, 9), (3, 3), (7, 9)]
    links = [
        Link(*rng.sample("ab", 2), rng.random() < 0.5, 1, rng.choice([None, "defender", "evader"]), rng.choice(windows))
        for _ in range(8)
    ]

    def crossings(some):
        return {
            (start, side, now)
            for link, side, now in itertools.product(some, ["defender", "evader"], range(1, 5))
            for start in link[: 1 if link.one_way else 2]
            if link.only in (None, side) and (not link.open or link.open[0] <= now <= link.open[1])
        }

    needless = outdone(links, 4)
    assert crossings(link for at, link in enumerate(links) if at not in needless) == crossings(links)
    assert all(crossings([links[at]]) & crossings([links[other]]) for at, other in needless.items())


def test_edits_survive_conversion(cli, tmp_path):
    copies = [SAMPLES / "edits.patrol", tmp_path / "a.yaml", tmp_path / "b.json", tmp_path / "c.patrol"]
    for source, copy in itertools.pairwise(copies):
        assert cli("convert", source, copy).status == 0
        assert site_of(copy) == site_of(copies[0])
    data = json.loads(copies[2].read_text())
    assert data["graph"]["remove"] == [["remove", "yard"]]
    validator = Draft202012Validator(json.loads(cli("schema").out))
    validator.validate(data)
    data["graph"]["remove"] = data["graph"]["replace"]
    assert not validator.is_valid(data)


@pytest.mark.parametrize("word", ["replace", "Remove", "REPLACE"])
def test_the_words_are_still_names(word, cli, spec_file):
    text = (
        "game W\nparam W = 2\nrounds 4\ngraph {\n  W -- gate, W takes $W\n  W -> hall\n  gate -- hall,\n"
        "    W only evader\n  vertex W at (1, 2)\n}\n\nunits {\n  defender W at W within W\n  evader at W\n}\n\n"
        "payoffs {\n  caught    defender 1   evader -1\n  target W  defender -9  evader 8\n}\n"
    )
    bare, quoted = spec_file(text.replace("W", word), "a.patrol"), spec_file(text.replace("W", f'"{word}"'))
    assert site_of(bare) == site_of(quoted)
    assert cli("fmt", bare).status == 0
    assert bare.read_text().split() == text.replace("W", word).split()


def test_fmt_folds_the_case_of_keywords_only(cli, spec_file):
    path = spec_file(small_spec("Remove--hall,yard\nREMOVE Remove--hall\nReplace  yard->Remove"))
    assert cli("fmt", path).status == 0
    assert "  Remove -- hall, yard\n  remove Remove -- hall\n  replace yard -> Remove\n" in path.read_text()


def test_the_editor_grammar():
    rules = json.loads((ROOT / "grammar" / "patrol.tmLanguage.json").read_text("utf-8"))["patterns"]
    for string in ("«Car park»", "\u2018Car park\u2019", "$«two words»"):
        assert any(re.fullmatch(rule["match"], string) for rule in rules)
    [edit] = [rule["match"] for rule in rules if "replace" in rule["match"]]
    lines = [
        "  replace a -- b",
        'graph { REMOVE "a" -- b }',
        "  replace -- b",
        "a -- remove takes 2",
        " remove open 1..2",
    ]
    assert [bool(re.search(edit, line)) for line in lines] == [True, True, False, False, False]
