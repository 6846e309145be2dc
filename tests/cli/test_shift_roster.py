"""Rosters drawn from loops, and from raids with a choice of start."""

import json
import math
from collections import Counter
from itertools import groupby, pairwise

import pytest
from scipy.stats import chisquare

import patrolc
from generators.random_games import saved
from generators.random_shifts import random_loops, random_shift
from patrolc.files.spreadsheet import cell_text
from references.roster_simulation import catch_rate, keeps_duties
from references.shift_brute_force import ShiftPlayer
from support import ROOT, SITE, rows_of, small_spec

NIGHT = ROOT / "examples" / "night.patrol"


@pytest.fixture
def plan_file(spec_file):
    def save(*entries):
        strategy = [{"probability": 1 / len(entries), **entry} for entry in entries]
        return spec_file(json.dumps({"strategy": strategy}), "plan.json")

    return save


def shifts_of(path):
    """For each shift, each unit's positions."""
    return [
        {unit: [row["vertex"] for row in own] for unit, own in groupby(rows, lambda row: row["unit"])}
        for _, rows in groupby(rows_of(path), lambda row: row["shift"])
    ]


def drawn_rows(cli, spec, plan, shifts, folder):
    assert cli("roster", spec, plan, "--shifts", shifts, "--seed", 1, "-o", folder / "r.csv").status == 0
    return [{column: cell_text(cell) for column, cell in row.items()} for row in rows_of(folder / "r.csv")]


@pytest.mark.parametrize("seed", range(1, 20, 2))
def test_every_duty_is_kept_for_the_whole_shift(seed, cli, tmp_path):
    data = random_shift(seed) | {"shift": 96}
    spec = saved(data, tmp_path)
    hand_written = {"strategy": random_loops(ShiftPlayer(data), seed)}
    assert data["duties"]
    for plan in (hand_written, patrolc.solve(patrolc.load(spec), time_limit=0.2).to_dict()):
        assert keeps_duties(data, drawn_rows(cli, spec, saved(plan, tmp_path, "plan.json"), 20, tmp_path))


DEPOT = {
    "shift": 24,
    "graph": {
        "edges": [
            {"from": source, "to": target}
            for source, target in pairwise(["safe", "lobby", "hall", "yard", "dock", "bay", "store"])
        ]
    },
    "units": {"defenders": [{"name": "guard"}], "evader": {"at": ["lobby", "bay"], "stays": 6}},
    "duties": [{"unit": "guard", "visits": ["yard"], "every": 12}],
    "payoffs": {"targets": {"safe": {"loss": 8, "takes": 3}, "store": {"loss": 5, "takes": 3}}},
}
IN_STEP = {"guard.1": ["lobby", "hall", "yard", "hall"], "guard.2": ["yard", "dock", "bay", "store", "bay", "dock"]}


@pytest.mark.parametrize(("guards", "passing"), [(1, False), (2, True)])
def test_an_evader_who_comes_at_a_fixed_time_is_caught_as_often_as_stated(guards, passing, cli, tmp_path):
    data = DEPOT | {"rules": {"catch_passing": passing}}
    data["units"] = DEPOT["units"] | {"defenders": [{"name": "guard", "count": guards}]}
    spec, shifts = saved(data, tmp_path), 2000
    game = patrolc.load(spec)
    if guards == 1:
        solution = patrolc.solve(game, time_limit=1)
    else:
        solution = patrolc.evaluate(game, {"strategy": [{"probability": 1, "loops": IN_STEP}]})
    rows = drawn_rows(cli, spec, saved(solution.to_dict(), tmp_path, "plan.json"), shifts, tmp_path)
    stated = solution.chances.caught
    assert 0.1 < stated < 0.9
    deviation = math.sqrt(stated * (1 - stated) / shifts)
    for at_round in (1, 8, 19):
        assert catch_rate(data, rows, solution.best_response.route, at_round) == pytest.approx(
            stated, abs=4 * deviation
        )


def test_the_units_start_in_step_at_any_point_of_the_joint_loop(cli, plan_file, tmp_path):
    laps = {
        "guard.1": ["hall", "vault", "vault", "hall"],
        "guard.2": ["dock", "store", "dock", "hall", "office", "hall"],
    }
    plan = plan_file({"loops": laps})
    draw = ["--set", "guards=2", "--rounds", 14, "--shifts", 600, "--seed", 1]
    assert cli("roster", NIGHT, plan, *draw, "-o", tmp_path / "r.csv").status == 0
    in_step = [{unit: (lap * 7)[phase : phase + 14] for unit, lap in laps.items()} for phase in range(12)]
    phases = Counter(map(in_step.index, shifts_of(tmp_path / "r.csv")))
    assert len(phases) == 12
    assert chisquare(list(phases.values())).pvalue > 0.001


def test_the_spec_gives_the_times(cli, plan_file, tmp_path):
    roster = ["roster", NIGHT, plan_file({"loops": {"guard": ["vault"]}}), "--shifts", 1, "--start", "22:00"]
    assert cli(*roster, "-o", tmp_path / "r.csv") == (0, "", "")
    rows = rows_of(tmp_path / "r.csv")
    assert list(rows[0].items()) == [
        ("shift", "1"),
        ("unit", "guard"),
        ("round", "1"),
        ("vertex", "vault"),
        ("time", "22:05"),
    ]
    assert (len(rows), rows[-1]["time"]) == (96, "06:00")
    assert cli(*roster, "--round-minutes", 5).status == 0
    status, _, message = cli(*roster, "--round-minutes", 10)
    assert (status, "the spec's round is 5 min" in message) == (2, True)
    assert "at least the 480 minutes" in cli(*roster, "--shift-minutes", 400).err


def test_times_need_the_length_of_a_round(cli, plan_file):
    plan = plan_file({"routes": {"guard": ["vault"] * 6}})
    status, _, message = cli("roster", SITE, plan, "--shifts", 1, "--start", "22:00")
    assert (status, "--round-minutes" in message) == (2, True)


def test_only_shifts_that_follow_directly_have_a_handover(cli, plan_file):
    roster = ["roster", NIGHT, plan_file({"loops": {"guard": ["hall", "vault"]}}), "--shifts", 3, "--start", "22:00"]
    note = cli(*roster).err
    assert ("the relief takes over" in note, "--shift-minutes 1440" in note, "returns" in note) == (True, True, False)
    assert cli(*roster, "--shift-minutes", 1440).err == ""


def test_a_choice_of_start_gives_every_unit_a_round_0(cli, spec_file, plan_file, tmp_path):
    spec = spec_file(small_spec(start="yard, vault\ndefender dog at hall", extra="round 10 min"))
    plan = plan_file({"routes": {"guard": ["hall"] * 4, "dog": ["vault"] * 4}, "starts": {"guard": "yard"}})
    roster = ["roster", spec, plan, "--shifts", 2, "--start", "22:00", "-o", tmp_path / "r.csv"]
    warning = cli(*roster).err
    firsts = [tuple(row.values())[1:] for row in rows_of(tmp_path / "r.csv") if row["round"] == "0"]
    assert firsts[:2] == [("guard", "0", "yard", "22:00"), ("dog", "0", "hall", "22:00")]
    assert cli("roster", tmp_path / "r.csv", "--unit", "dog").err == ""
    assert ('cannot reach "yard" by the start' in warning, "--shift-minutes 50" in warning) == (True, True)
    assert cli(*roster, "--shift-minutes", 50).err == ""
