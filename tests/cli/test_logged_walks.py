"""Walks that are made of scans, and what an intruder who has studied them gains."""

import json
import random
from datetime import datetime, timedelta

import pytest

import patrolc
from generators.random_nights import loaded as random_game
from generators.random_nights import random_night, routes_entry
from patrolc.audits.predictability import predictability
from patrolc.audits.scans import LoggedShift, Scan, Span
from patrolc.audits.walked import Retracer
from patrolc.plans.plan_file import plan_from_data
from support import compiled, seeds

MONDAY = datetime(2027, 3, 1, 22)
WHOLE = Span(0, 86_400)
LINE = """
round 5 min
shift {shift}
graph {{ a -- b -- c -- d -- e -- f -- g }}
units {{
  defender guard {unit}
  evader at d stays 40 min
}}
payoffs {{ target a, g loss 100 takes 15 min }}
"""


def line(spec_file, unit="at d", shift="22:00..23:00"):
    return compiled(patrolc.load(spec_file(LINE.format(unit=unit, shift=shift))))


def shift_of(*scans, day=0):
    """Each scan is minutes, a place, and perhaps a unit."""
    found = (Scan(60.0 * minutes, vertex, unit[0] if unit else None) for minutes, vertex, *unit in scans)
    return LoggedShift(MONDAY + timedelta(day), tuple(found), WHOLE)


def retraced(loaded, shift):
    retracer = Retracer(loaded)
    return ["".join(loaded.network.names[at] for at in walk) for walk in retracer.night(shift)], retracer.left_out


def test_he_stays_where_he_scanned_until_he_must_leave(spec_file):
    scans = shift_of((14, "b"), (21, "b"), (49, "e"))
    assert retraced(line(spec_file), scans) == (["ddcbbbbbcdeee"], 0)
    assert retraced(line(spec_file, "at d returns"), scans) == (["ddcbbbbbcdeed"], 0)


def test_scans_without_names_go_to_the_guard_who_could_make_them(spec_file):
    scans = shift_of((15, "a"), (15, "g"), (25, "e"), (26, "b"), (35, "g"), (40, "a"))
    walks, left_out = retraced(line(spec_file, "count 2 at d"), scans)
    assert (sorted(walks), left_out) == (["dcbaabbbaaaaa", "defgfefgggggg"], 0)


def test_a_scan_that_nobody_could_reach_is_counted(spec_file):
    loaded, told = line(spec_file, "at d within a, b, c, d"), []
    scans = shift_of((15, "a"), (20, "g"), (30, "b"))
    assert retraced(loaded, scans) == (["dcbaaabbbbbbb"], 1)
    assert predictability(loaded, [scans], None, told.append).walked == -100
    assert "leave out 1 of 3 scans" in told[0]


def test_nights_scanned_in_every_round_score_as_brute_force_has_them(tmp_path):
    compared = 0
    for seed in seeds(120):
        (player, game), rng = random_game(seed, tmp_path), random.Random(seed)
        loaded, nights = compiled(game), [random_night(player, rng) for _ in range(3)]
        if loaded.network.waypoints:
            continue
        seconds, shifts = loaded.site.round_seconds, []
        for day, night in enumerate(nights):
            scans = (Scan(now * seconds, at, name) for name, walk in night.items() for now, at in enumerate(walk) if at)
            shifts.append(LoggedShift(MONDAY + timedelta(day), tuple(sorted(scans)), WHOLE))
        strategy = [{"probability": 1 / 3, **routes_entry(player, night)} for night in nights]
        found = predictability(loaded, shifts, plan_from_data({"strategy": strategy}), pytest.fail)
        payoff = player.against(strategy).score(watches=False)[0]
        assert (found.nights, found.walked, found.planned) == pytest.approx((3, payoff, payoff), abs=1e-7), seed
        compared += 1
    assert compared > 10


def test_tours_on_the_hour_are_predictable_even_in_a_steady_shift(spec_file):
    loaded, lap = line(spec_file, "", "4 h"), "abcdefgfedcb"
    scans = [(5 * now, lap[now % 12]) for now in range(49) if lap[now % 12] in "ag"]
    plan = plan_from_data({"strategy": [{"probability": 1, "loops": {"guard": list(lap)}}]})
    found = predictability(loaded, [shift_of(*scans, day=day) for day in range(70)], plan, pytest.fail)
    assert (found.nights, found.walked) == (60, -100)
    assert found.walked < found.drawn <= found.planned


@pytest.mark.parametrize("shift", ["22:00..23:00", "1 h"])
def test_a_report_against_a_log(shift, cli, spec_file, tmp_path):
    spec, page = (
        spec_file(LINE.format(unit="at d", shift=shift) + "duties { guard visits g every 1 h }\n"),
        tmp_path / "r.html",
    )
    plan = spec_file(json.dumps({"tours": [{"stops": ["g", "a"], "every": "1 h"}]}), "plan.json")
    rows = [f"2027-03-0{day} 22:{minutes},{place}" for day in (1, 2) for minutes, place in ((15, "a"), (55, "d"))]
    log = spec_file("\n".join(["Time,Location", *rows, "2027-03-03 22:15,g", "2027-03-03 22:55,d"]), "log.csv")
    start = ["--start", "22:00"] * (shift == "1 h")
    status, _, err = cli("report", spec, plan, "--against", log, *start, "-o", page)
    assert status == 0, err
    html = page.read_text("utf-8")
    assert "Compared with the present patrol" in html
    assert "3 logged shifts" in html
    assert html.partition('id="breaches"')[2].partition("</div>")[0].count("<li>") == 2
