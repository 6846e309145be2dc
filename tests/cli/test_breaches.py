"""A patrol that breaks duties is scored as it is, against players of the rules that know no duties."""

import json
import random

import pytest

import patrolc
from generators import random_games, random_nights
from generators.random_shifts import random_loops, random_shift
from references.brute_force import Player
from references.night_brute_force import NightPlayer
from references.shift_brute_force import ShiftPlayer
from support import SAMPLES, seeds


def freed(game):
    units = [{key: part for key, part in unit.items() if key != "returns"} for unit in game["units"]["defenders"]]
    return {key: part for key, part in game.items() if key != "duties"} | {
        "units": game["units"] | {"defenders": units}
    }


def a_raid(seed):
    game = random_games.random_raid(2 * seed + 1)
    bound, free = Player(game), Player(freed(game))
    strategy = random_games.random_strategy(free, seed)[:1]
    strategy[0]["probability"] = 1
    legal = [set(bound.unit_routes(unit)) for unit in bound.units.values()]
    is_legal = all(bound._route(strategy[0], name) in own for name, own in zip(bound.units, legal, strict=True))
    return game, strategy, is_legal, free.score(strategy)[0]


def a_shift(seed):
    game = random_shift(2 * seed + 1)
    bound, free = ShiftPlayer(game), ShiftPlayer(freed(game))
    strategy = random_loops(free, seed)
    is_legal = all(bound.is_legal(bound.units[name], lap) for own in strategy for name, lap in own["loops"].items())
    return game, strategy, is_legal, free.score(strategy)[0]


def a_night(seed):
    game, rng = random_nights.night_game(seed), random.Random(seed)
    bound, free = NightPlayer(game), NightPlayer(freed(game))
    walks = {name: free.free_walks(name) for name in free.units}
    nights = [{name: rng.choice(own) for name, own in walks.items()} for _ in range(2)]
    strategy = [{"probability": 0.5, **random_nights.routes_entry(free, night)} for night in nights]
    return game, strategy, not any(map(bound.faults, nights)), free.against(strategy).score()[0]


@pytest.mark.parametrize("case", [a_raid, a_shift, a_night])
def test_the_score_and_the_breaches_agree_with_brute_force(case, cli, spec_file):
    broken = 0
    for seed in seeds(60):
        game, strategy, is_legal, payoff = case(seed)
        files = spec_file(json.dumps(game), "game.json"), spec_file(json.dumps({"strategy": strategy}), "plan.json")
        status, out, err = cli("evaluate", *files, "--json")
        solution = json.loads(out)
        assert solution["defender_payoff"] == pytest.approx(payoff, abs=1e-6), seed
        assert (status, "breaches" in solution, "E015" in err) == (int(not is_legal), not is_legal, not is_legal), seed
        broken += not is_legal
    assert broken >= 5


IDLE = {
    "tours": [
        {"unit": "guard", "from": "hall"},
        {"unit": "porter", "from": "desk"},
        {"unit": "loader", "from": "store"},
    ]
}


def test_python_still_refuses_such_a_plan_and_the_report_lists_its_breaches():
    game = patrolc.load(SAMPLES / "clock.patrol")
    with pytest.raises(patrolc.PlanError, match="against its duty"):
        patrolc.evaluate(game, IDLE)
    report = patrolc.report(game, SAMPLES / "clock-plan.yaml", against=IDLE)
    assert "Compared with the present patrol" in report.html
    assert "visits yard every 1 h" in report.html.partition('id="breaches"')[2].partition("</div>")[0]


def test_an_illegal_step_is_named_though_a_duty_is_broken_sooner(cli, spec_file):
    plan = (SAMPLES / "clock-plan.yaml").read_text("utf-8").replace("guard: [safe, safe,", "guard: [safe, hall,", 1)
    plan = plan.replace("hall, hall, hall]", "hall, nowhere, hall]", 1)
    status, out, err = cli("evaluate", SAMPLES / "clock.patrol", spec_file(plan, "plan.yaml"))
    assert (status, out, "nowhere" in err) == (1, "", True)
