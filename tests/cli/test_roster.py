import json
from collections import Counter
from itertools import groupby

import pytest
from scipy.stats import chisquare

from generators.random_games import random_game, random_strategy, saved
from patrolc.files.spreadsheet import cell_text, text_cell
from references.brute_force import Player
from support import SAMPLES, SITE, rows_of, small_spec

SPEC, PLAN = SAMPLES / "everything.patrol", SAMPLES / "plan.yaml"


@pytest.mark.parametrize("seed", [2, 3, 8, 11])
def test_10000_shifts_fit_the_plan_and_are_legal(seed, cli, tmp_path):
    data = random_game(seed)
    player = Player(data)
    joints = player.joint_routes()[:: max(1, len(player.joint_routes()) // 5)]
    chances = [2 * (at + 1) / len(joints) / (len(joints) + 1) for at in range(len(joints))]
    strategy = [
        {"probability": chance, "routes": {name: route[1:] for name, route in zip(player.units, joint, strict=True)}}
        for chance, joint in zip(chances, joints, strict=True)
    ]
    plan = saved({"strategy": strategy}, tmp_path, "plan.json")
    result = cli("roster", saved(data, tmp_path), plan, "--shifts", 10_000, "--seed", seed, "-o", tmp_path / "r.csv")
    assert (result.status, "predict" in result.err) == (0, True)
    drawn = Counter(
        tuple(
            (player.units[unit]["at"], *(cell_text(row["vertex"]) for row in steps))
            for unit, steps in groupby(shift, lambda row: row["unit"])
        )
        for _, shift in groupby(rows_of(tmp_path / "r.csv"), lambda row: row["shift"])
    )
    assert (drawn.keys(), drawn.total()) == (set(joints), 10_000)
    assert chisquare([drawn[joint] for joint in joints], [10_000 * chance for chance in chances]).pvalue > 0.001


def test_without_a_seed_rosters_differ(cli):
    first, second = (cli("roster", SPEC, PLAN, "--shifts", 200) for _ in range(2))
    assert first.out != second.out
    assert "predict" not in first.err


def test_times_and_excel(cli, tmp_path):
    times = ["--start", "2027-01-31T23:30", "--round-minutes", 15, "--shift-minutes", 1440]
    assert cli("roster", SPEC, PLAN, "--shifts", 2, *times, "-o", tmp_path / "r.csv").status == 0
    assert (tmp_path / "r.csv").read_bytes().startswith(b"\xef\xbb\xbfshift,unit,round,vertex,time\r\n")
    shown = [row["time"] for row in rows_of(tmp_path / "r.csv")]
    assert (shown[0], shown[1], shown[4]) == ("2027-01-31 23:45", "2027-02-01 00:00", "2027-02-01 23:45")
    assert "09:30:30" in cli("roster", SPEC, PLAN, "--shifts", 1, "--start", "9:30", "--round-minutes", 0.5).out


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        *((name, name) for name in ("Room #1", "Hall, east", "[red]", "10879933463", "B2", "May", "'quoted'")),
        *(
            (name, f'="{name}"')
            for name in ("007", "1.10", "1e3", "1:30", "2024-01-01", "3/4", "Mar 1", "TRUE", "1" * 16)
        ),
        *((name, name) for name in ("Mon 1", "Sun deck 1/2", "Main 1", "T1", "Room 1/2", "Monitor 1-2")),
        *(
            (name, f'="{name}"')
            for name in (
                *("Mon 1/2", "Sat1/2", "2020-01-01, Sunday", "Sept 12 Sun", "2020-01-01T10:00", "10:00 a.m."),
                *("1. Okt", "Mo. 1.2.", "1 août", "12 dic", "WAHR"),
            )
        ),
        *((name, f"'{name}") for name in ("=1+1", "+A1", "-x", "@SUM(A1)", "'=1", " =1")),
    ],
)
def test_names_stay_text(name, cell):
    assert (text_cell(name), cell_text(cell)) == (cell, name)


def test_a_units_sheet_comes_from_the_saved_roster(cli, tmp_path):
    data = next(game for game in map(random_game, range(99)) if len(Player(game).units) > 1)
    spec, whole, sheet = saved(data, tmp_path), tmp_path / "all.csv", tmp_path / "one.csv"
    plan = saved({"strategy": random_strategy(Player(data), 5)}, tmp_path, "plan.json")
    cli("roster", spec, plan, "--shifts", 30, "-o", whole)
    unit = list(Player(data).units)[1]
    assert cli("roster", whole, "--unit", unit, "-o", sheet).status == 0
    assert rows_of(sheet) == [row for row in rows_of(whole) if row["unit"] == unit]
    assert cli("roster", spec, plan, "--shifts", 30, "--unit", unit).status == 2
    assert cli("roster", whole, "--unit", "nobody").status == 2
    assert cli("roster", whole, "--unit", unit, "-o", whole).status == 2


def test_a_plan_for_another_version_is_refused(cli, spec_file):
    plan = spec_file(cli("solve", SITE, "--json", "--rounds", 5).out, "plan.json")
    assert json.loads(plan.read_text())["settings"]["rounds"] == 5
    for old, new, flags, reason in [
        ("", "", [], "made for 5 rounds, and the spec has 6 (it was solved with --rounds 5)"),
        ("-19", "-20", ["--rounds", 5], "the payoffs have changed"),
        ("gate -- lane", "gate -> lane", ["--rounds", 5], "the graph has changed"),
    ]:
        status, out, message = cli("roster", spec_file(SITE.read_text().replace(old, new)), plan, "--shifts", 1, *flags)
        assert (status, out, reason in message) == (1, "", True)
    cosmetic = SITE.read_text().replace("(0, 1)", "(0, 5)").replace("dock -- hall -- office", "office -- hall -- dock")
    assert cli("roster", spec_file(cosmetic), plan, "--shifts", 1, "--rounds", 5).status == 0


def test_a_roster_with_bare_dates_for_names_still_reads(cli, spec_file, tmp_path):
    old = spec_file("shift,unit,round,vertex\r\n1,Mon 1/2,1,2020-01-01T10:00\r\n", "old.csv")
    assert cli("roster", old, "--unit", "Mon 1/2", "-o", tmp_path / "new.csv").status == 0
    assert [row["vertex"] for row in rows_of(tmp_path / "new.csv")] == ['="2020-01-01T10:00"']
    assert cli("roster", tmp_path / "new.csv", "--unit", "Mon 1/2").out == cli("roster", old, "--unit", "Mon 1/2").out


def test_a_misspelt_unit_does_not_drop_a_row_in_silence(cli, spec_file):
    assert cli("roster", SAMPLES / "roster.csv", "--unit", "guard").err == ""
    edited = spec_file((SAMPLES / "roster.csv").read_text("utf-8").replace("guard", "gaurd", 1), "edited.csv")
    status, _, message = cli("roster", edited, "--unit", "guard")
    assert (status, '"gaurd" 1' in message) == (0, True)


@pytest.fixture
def handover(cli, spec_file):
    """The warning of a roster on the corridor gate, yard, hall, vault, whose guard starts at the hall."""

    def warning(route, *flags, graph="", shifts=3):
        plan = spec_file(f"strategy: [{{probability: 1, routes: {{guard: [{route}]}}}}]", "plan.yaml")
        status, _, message = cli("roster", spec_file(small_spec(graph)), plan, "--shifts", shifts, *flags)
        assert status == 0
        return "".join(
            line for line in message.splitlines() if line.startswith("warning: ") and "no guards" not in line
        )

    return warning


TIMES = ("--start", "22:00", "--round-minutes", 10)


def test_a_jump_between_shifts_is_named_with_a_fix_that_works(handover):
    route = "vault, hall, yard, gate"
    warning = handover(route, *TIMES)
    for part in ('ends a shift at "gate"', 'cannot reach "vault"', "`returns`", "--shift-minutes 60"):
        assert part in warning
    assert handover(route, *TIMES, "--shift-minutes", 59) == warning
    assert handover(route, *TIMES, "--shift-minutes", 60) == ""
    assert "leave 2 rounds between shifts" in handover(route)
    assert handover(route, shifts=1) == ""


@pytest.mark.parametrize("route", ["vault, vault, vault, vault", "yard, gate, yard, hall", "yard, gate, gate, gate"])
def test_no_warning_where_the_unit_can_walk_on(route, handover):
    assert handover(route, *TIMES) == ""


@pytest.mark.parametrize(
    ("graph", "route", "advice"),
    [
        ("gate -- vault only evader", "vault, hall, yard, gate", "--shift-minutes 60"),
        ("gate -- vault open 3..4", "vault, hall, yard, gate", "--shift-minutes 50"),
        ("hall -- shed takes 3", "hall, hall~shed 1/3, hall~shed 2/3, shed", "--shift-minutes 60"),
        ("hall -> pit", "hall, hall, hall, pit", "no way back"),
    ],
)
def test_the_walk_back_obeys_the_edges(graph, route, advice, handover):
    assert advice in handover(route, *TIMES, graph=graph)
