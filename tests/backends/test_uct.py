from collections import Counter

import numpy as np
import pytest

import patrolc
from generators.random_games import random_game, saved
from helpers.without_trees import random_routes
from patrolc.plans.kinds import strategy_of
from patrolc_backends.budget import Budget
from patrolc_backends.uct import tuned
from patrolc_backends.uct.mixed import MixedUct
from patrolc_backends.uct.tree import UctSettings
from patrolc_compiler.routes.naming import name_literal_evader_route
from references.brute_force import Player
from support import CASES, EXPECTED, SITE, compiled, grid_spec, rows_of, seeds, warehouse

SHORT = {"iterations": 200}


@pytest.mark.parametrize("case", EXPECTED)
def test_tuned_on_the_cases(case):
    solution = patrolc.solve(patrolc.load(CASES / f"{case}.patrol"), backend="uct")
    assert solution.defender_payoff == pytest.approx(float(EXPECTED[case]["defender_payoff"]), abs=0.05)
    assert (solution.status, solution.upper_bound) == ("feasible", None)


def test_tuned_scores_on_the_published_games(shared):
    for row in rows_of(shared / "games" / "published.csv"):
        solution = patrolc.solve(patrolc.load(warehouse(shared, row["game"]), rounds=int(row["rounds"])), backend="uct")
        exact, uniform = float(row["exact"]), float(row["uniform"])
        assert (30 * solution.defender_payoff - uniform) / (exact - uniform) >= 0.99, row


def test_the_trees_find_the_optimum_where_random_routes_do_not(cli, tmp_path):
    layout = ["--width", 8, "--length", 8, "--crossings", 2, "--targets", 3, "--rounds", 14]
    cli("generate", "warehouse", "--seed", 3, *layout, "-o", spec := tmp_path / "warehouse.patrol")
    game = patrolc.load(spec)
    best = patrolc.solve(game)
    assert best.status == "optimal"
    assert patrolc.solve(game, backend="uct", workers=2).defender_payoff > best.defender_payoff - 0.02
    with random_routes():
        assert patrolc.solve(game, backend="uct", workers=2).defender_payoff < best.defender_payoff - 0.05


@pytest.mark.parametrize(("quick_share", "descents"), [(0, 1), (1, 0)], ids=["slow", "quick"])
def test_a_sizeable_lp_gives_way_to_the_descent_unless_it_is_quick(quick_share, descents, monkeypatch):
    def stop_just_under_the_limit(solution):
        monkeypatch.setattr(tuned, "MOST_LP_ROUTES", len(solution.strategy.patrols))
        return True

    started = []
    monkeypatch.setattr(tuned, "_QUICK_SHARE", quick_share)
    monkeypatch.setattr(tuned, "too_slow", lambda *_: stop_just_under_the_limit)
    monkeypatch.setattr(tuned.Descent, "run", lambda descent: started.append(descent))
    patrolc.solve(patrolc.load(CASES / "two-guards.patrol"), backend="uct", time_limit=600)
    assert len(started) == descents


@pytest.mark.parametrize(("parameters", "share"), [({}, 0.8), ({"iterations": 2000}, 0.95)])
def test_paper_mode_closes_most_of_the_gap_to_the_optimum(parameters, share):
    game = patrolc.load(CASES / "plain.patrol")
    uniform = patrolc.evaluate(game, uniform=True).defender_payoff
    payoff = patrolc.solve(game, backend="uct", uct_mode="paper", uct_parameters=parameters).defender_payoff
    assert share < (payoff - uniform) / (-3.625 - uniform) <= 1


@pytest.mark.parametrize("seed", seeds(30))
@pytest.mark.parametrize("mode", ["tuned", "paper"])
def test_plans_are_legal_and_refereed(mode, seed, tmp_path):
    data = random_game(seed)
    solution = patrolc.solve(patrolc.load(saved(data, tmp_path)), backend="uct", uct_mode=mode, uct_parameters=SHORT)
    assert Player(data).score(solution.to_dict()["strategy"])[0] == pytest.approx(solution.defender_payoff)


@pytest.mark.parametrize("mode", ["tuned", "paper"])
def test_a_seed_repeats_its_plan(mode):
    game = patrolc.load(CASES / "two-guards.patrol")
    first, second = (patrolc.solve(game, backend="uct", uct_mode=mode, seed=5, uct_parameters=SHORT) for _ in range(2))
    assert first.strategy == second.strategy


@pytest.mark.parametrize("mode", ["tuned", "paper"])
def test_many_units_and_a_full_tree(mode, spec_file):
    game = patrolc.load(spec_file(grid_spec(5, 7, 8)))
    solution = patrolc.solve(game, backend="uct", uct_mode=mode, time_limit=2, uct_parameters={"memory": 1})
    assert patrolc.evaluate(game, solution).defender_payoff == pytest.approx(solution.defender_payoff)


def test_the_evader_draws_evenly_from_his_best_responses():
    """With the guard shut in the office, Algorithm 4 spreads him over every route to the vault."""
    game = patrolc.load(SITE, rounds=4)
    plan = patrolc.evaluate(game, {"strategy": [{"probability": 1, "routes": {"guard": ["office"] * 4}}]})
    lowered, strategy = compiled(game).lowered, strategy_of(compiled(game), plan.strategy)
    search = MixedUct(lowered.literal, UctSettings(memory=1), Budget(), seed=0, jointly=True)
    drawn = Counter(name_literal_evader_route(lowered, search.respond(strategy)[0]).route for _ in range(2000))
    assert set(drawn) == {
        ("lane", "hall", "vault"),
        ("gate", "lane", "hall", "vault"),
        ("lane", "lane", "hall", "vault"),
        ("lane", "hall", "hall", "vault"),
        ("yard", "dock", "hall", "vault"),
    }
    assert np.array(list(drawn.values())) == pytest.approx(400, rel=0.15)
