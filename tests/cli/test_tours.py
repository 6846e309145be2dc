"""Plans that list stops, with the walks filled in."""

import json
import random
from itertools import groupby

import pytest

import patrolc
from generators.random_nights import night_game, saved
from patrolc.plans.plan_file import plan_from_data
from references.night_brute_force import NightPlayer
from support import compiled, seeds

SITE = """
round 5 min
{time}
graph {{
  desk -- hall -- safe
  hall -- yard takes 2
  {more}
}}
units {{
  defender guard {unit}
  evader at yard {stays}
}}
payoffs {{ target safe loss 10 }}
{duties}
"""
MIDWAY = "hall~yard 1/2"


@pytest.fixture
def walked(spec_file):
    def run(tours, time="shift 22:00..00:00", unit="at desk", more="", duties=""):
        stays = "stays 6" * time.startswith("shift")
        game = patrolc.load(spec_file(SITE.format(time=time, unit=unit, more=more, stays=stays, duties=duties)))
        (patrol,) = patrolc.evaluate(game, spec_file(f"tours:\n{tours}\n", "plan.yaml")).strategy
        walks = {name: list(walk) for name, walk in (patrol.routes or patrol.loops).items()}
        return walks.get("guard", walks)

    return run


def stays(walk):
    return " ".join(place + (f"*{count}" if (count := len(list(run))) > 1 else "") for place, run in groupby(walk))


def test_every_hour(walked):
    walk = walked("- {from: desk, every: 1 h, stops: [safe, yard], wait: 5 min}")
    assert stays(walk) == " ".join([f"hall safe*2 hall {MIDWAY} yard*2 {MIDWAY} hall desk*3"] * 2)


def test_back_to_back_and_no_tour_is_begun_that_cannot_end(walked):
    assert (
        stays(walked("- {stops: [{place: safe, wait: 3}]}")) == "hall safe*4 hall desk " * 2 + "hall safe*4 hall desk*4"
    )


def test_a_tour_that_falls_due_waits_its_turn_and_missed_ones_are_not_made_up(walked):
    walk = walked("- {every: 30 min, stops: [safe]}\n- {at: 22:10, stops: [desk], wait: 50 min}")
    assert stays(walk) == "hall safe hall desk*11 hall safe hall desk hall safe hall desk*3"


def test_times_and_until(walked):
    assert stays(walked("- {at: [22:30, 11pm], stops: [hall]}")) == "desk*6 hall desk*5 hall desk*11"
    assert (
        stays(walked("- {at: 22:30, every: 30 min, until: 23:00, stops: [hall]}")) == "desk*6 hall desk*5 hall desk*11"
    )


def test_a_post_is_walked_to_and_left_in_time_to_return(walked):
    assert stays(walked("- {from: safe}", unit="at desk returns")) == "hall safe*21 hall desk"
    assert stays(walked("- {from: desk}\n- {from: safe, at: 23:00}")) == "desk*12 hall safe*11"


def test_stops_last_as_long_as_the_duty_says(walked):
    walk = walked("- {at: 22:00, stops: [safe]}", duties="duties { guard stops at least 10 min }")
    assert stays(walk) == "hall safe*3 hall desk*19"


def test_a_door_is_used_in_its_hours_or_waited_for(walked):
    walk = walked("- {every: 1 h, stops: [safe]}", more="desk -- safe open 23:00..00:00")
    assert stays(walk) == "hall safe hall desk*9 safe desk*11"
    walk = walked("- {at: 22:00, stops: [roof]}", more="desk -- roof open 22:30..23:00")
    assert stays(walk) == "desk*6 roof desk*17"


def test_a_unit_keeps_to_its_hours(walked):
    walk = walked("- {stops: [hall], every: 30 min}", unit="at desk during 22:30..23:30")
    assert walk == [""] * 6 + (["hall"] + ["desk"] * 5) * 2 + [""] * 6


def test_a_steady_shift_gets_laps_that_keep_their_distance(walked):
    tours = (
        "- {unit: guard.1, every: 30 min, stops: [safe]}\n- {unit: guard.2, every: 30 min, at: 15 min, stops: [safe]}"
    )
    laps = walked(tours, time="shift 8 h", unit="count 2 at desk")
    assert list(map(stays, laps.values())) == ["hall safe hall desk*3", "desk*3 hall safe hall"]
    lap = walked("- {every: 30 min, stops: [hall]}\n- {every: 1 h, stops: [safe]}", time="shift 8 h")
    assert stays(lap) == "hall desk hall safe hall desk hall desk*5"
    assert walked("- {from: safe}", time="shift 8 h") == ["safe"]
    assert walked("- {stops: [safe]}", time="shift 8 h") == ["hall", "safe", "hall", "desk"]


def test_a_raid(walked):
    assert walked("- {stops: [safe], at: 1}", time="rounds 6") == ["desk", "hall", "safe", "hall", "desk", "desk"]


def test_entries_mix_tours_and_the_saved_solution_is_an_ordinary_one(cli, spec_file, tmp_path):
    spec = spec_file(SITE.format(time="shift 22:00..00:00", unit="at desk", more="", stays="stays 6", duties=""))
    entries = [{"probability": 0.5, "tours": [{"from": post}]} for post in ("safe", "desk")]
    plan = spec_file(json.dumps({"strategy": entries}), "plan.json")
    assert cli("evaluate", spec, plan, "--no-compare", "-o", tmp_path / "saved.json").status == 0
    assert json.loads((tmp_path / "saved.json").read_text())["defender_payoff"] == -5
    assert cli("roster", spec, plan).status == cli("roster", spec, tmp_path / "saved.json").status == 0


@pytest.mark.parametrize(
    ("tours", "options", "words"),
    [
        ("- {stops: [saef]}", {}, "plan.yaml:2:12.*no such vertex.*did you mean safe"),
        ("- {stops: [safe], every: 15 min}", {}, "takes guard 20 min, so it cannot be walked every 15 min"),
        ("- {stops: [safe], every: soon}", {}, '"soon" will not do as a length of time'),
        ("- {stops: [safe], every: 0}", {}, "will not do"),
        ("- {stops: [safe], wait: 1e14 h}", {}, "will not do"),
        ("- {stops: [safe], at: 23:50}", {}, "too little time left for this tour, by 10 min"),
        ("- {stops: [safe], at: 09:00}", {}, "not on site"),
        ("- {stops: [safe], at: 7}", {}, "no time of day"),
        ("- {stops: [safe], at: 23:00, until: 22:30}", {}, "before the tour first sets out"),
        ("- {stops: [safe], at: [22:00, 23:00], every: 1 h}", {}, "has one `at`"),
        ("- {stops: [safe], evry: 1 h}", {}, "did you mean every"),
        ("- {}", {}, "is empty"),
        ("- {stops: [safe, hall], wait: 15000}", {"time": "shift 8 h"}, "more than 20,000 rounds in a tour"),
        pytest.param("- {from: desk}\n" * 2001, {}, "more than 2,000 tours", id="many"),
        ("- {stops: [safe], unit: gaurd}", {}, "did you mean guard"),
        ("- {stops: [safe]}", {"unit": "count 2 at desk"}, "names no unit"),
        ("- {stops: [safe], unit: guard.1}", {"unit": "count 2 at desk"}, "no tour for guard.2"),
        ("- {stops: [safe]}", {"unit": ""}, "add from"),
        ("- {stops: [safe]}", {"unit": "at desk within desk, hall"}, "outside its `within` list"),
        ("- {stops: [roof]}", {"more": "hall -> roof"}, 'no way from "roof" to "desk"'),
        ("- {stops: [safe], at: 22:00, every: 1 h}", {"time": "shift 8 h"}, "knows no time of day"),
        ("- {stops: [safe], at: 10 min}", {"time": "shift 8 h"}, "every hour of a steady shift is alike"),
        ("- {stops: [safe], every: 20 min}\n- {stops: [yard], every: 40 min}", {"time": "shift 8 h"}, "too little"),
        ("- {from: desk}\nstrategy: [{probability: 1, tours: [{from: desk}]}]", {}, "has a strategy too"),
    ],
)
def test_a_mistake_is_named(tours, options, words, walked):
    with pytest.raises(patrolc.PlanError, match="(?s)" + words):
        walked(tours, **options)


def test_filled_walks_keep_to_the_map_and_make_the_stops_in_order(tmp_path):
    filled = 0
    for seed in seeds(300):
        data, rng = night_game(seed), random.Random(seed)
        player, loaded = NightPlayer(data), compiled(patrolc.load(saved(data, tmp_path)))
        places = {name: sorted(player.ground[name] - player.between.keys()) for name in player.units}
        tours = [
            {"unit": name, "from": player.starts(name)[0], "stops": rng.choices(own, k=2), "wait": 0}
            for name, own in places.items()
        ]
        try:
            (patrol,) = plan_from_data({"tours": tours}).as_walked(loaded).patrols
        except patrolc.PlanError as error:
            assert "too little time" in str(error) or "has no way" in str(error)
            continue
        night, filled = player.night_of({"routes": patrol.routes, "starts": patrol.starts}), filled + 1
        for tour in tours:
            walk = night[tour["unit"]]
            assert player.wrong_moves(tour["unit"], walk) == [], seed
            rest = iter(walk)
            assert all(stop in rest for stop, _ in groupby([*tour["stops"], tour["from"]])), seed
    assert filled > 20
