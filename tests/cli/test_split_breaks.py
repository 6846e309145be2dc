"""A shift that begins partway through a break has a whole one too few, and says so."""

import json
import re
from itertools import groupby

import pytest

import patrolc
from support import ROOT, rows_of

SITE, PLAN = (ROOT / "tests" / "data" / "faults" / "split-break" / name for name in ("site.patrol", "plan.json"))


def named(message):
    return re.search(r"at canteen in shifts ([\d, ]+), since", message)[1].split(", ")


def with_fewer_breaks(rows, promised):
    walks = {shift: [row["vertex"] for row in own] for shift, own in groupby(rows, lambda row: str(row["shift"]))}
    return [shift for shift, walk in walks.items() if "".join(walk).count("canteen" * 6) < promised]


def test_the_warning_and_the_sheets_name_the_shifts(cli, tmp_path):
    drawn = cli("roster", SITE, PLAN, "--shifts", 300, "--seed", 1, "-o", tmp_path / "r.csv")
    short = with_fewer_breaks(rows_of(tmp_path / "r.csv"), 1)
    assert (len(short), named(drawn.err), "no whole break" in drawn.err) == (13, short, True)
    assert named(cli("roster", SITE, tmp_path / "r.csv", "-o", tmp_path / "r.html").err) == short
    sheets = (tmp_path / "r.html").read_text("utf-8").split("<article")[1:]
    assert [str(shift) for shift, sheet in enumerate(sheets, 1) if "has no whole break" in sheet] == short


@pytest.mark.parametrize("every", [48, 45])
def test_two_breaks_and_the_fix(every, spec_file):
    lap = ["canteen"] * 6 + ["hall", "yard", *["gate"] * (every - 10), "yard", "hall"]
    game = patrolc.load(spec_file(SITE.read_text().replace("every 8 h", f"every {every}")))
    plan = spec_file(json.dumps({"strategy": [{"probability": 1, "loops": {"guard": lap}}]}), "plan.json")
    roster = patrolc.roster(game, plan, shifts=200, seed=1)
    warnings, short = roster.warnings[1:], with_fewer_breaks(roster.rows(), 2)
    if every == 45:
        assert (warnings, short) == ((), [])
    else:
        assert named(warnings[0]) == short
        assert re.search("only 1 of 2 whole breaks .* `every 45`", warnings[0])
