import json

import numpy as np
import pytest

import patrolc
from generators.random_games import random_game, random_strategy, saved
from patrolc.plans.kinds import strategy_of
from patrolc_game.referee import blind as referee
from patrolc_game.referee import responses
from patrolc_game.referee.uniform import draw_joint_paths
from references.brute_force import Player
from support import SAMPLES, SITE, compiled, grid_spec, rows_of, small_spec, warehouse


def figures(solution):
    return solution.defender_payoff, solution.evader_payoff, solution.worst_tie_payoff, solution.guarantee


@pytest.mark.parametrize("seed", range(300))
def test_agrees_with_brute_force(seed, tmp_path):
    game = random_game(seed, most_pairs=40_000)
    player = Player(game)
    strategy = random_strategy(player, seed)
    solution = patrolc.evaluate(patrolc.load(saved(game, tmp_path)), {"strategy": strategy}, robust=3)
    assert figures(solution) == pytest.approx(player.score(strategy, beta=3), abs=1e-9)
    route = (solution.best_response.entry, *solution.best_response.route)
    assert route in player.evader_routes()
    assert player.expected(strategy, [route])[0] == pytest.approx(figures(solution)[:2], abs=1e-9)
    assert solution.chances.caught + solution.chances.lost + solution.chances.timeout == pytest.approx(1)
    assert solution.chances.lost == 0 or player.finished_target(route)


@pytest.mark.parametrize("seed", range(30))
def test_uniform_agrees_with_brute_force(seed, tmp_path):
    game = random_game(seed)
    player, solution = Player(game), patrolc.evaluate(patrolc.load(saved(game, tmp_path)), uniform=True)
    assert len(solution.strategy) == len(player.joint_routes())
    assert figures(solution)[:3] == pytest.approx(player.score(solution.to_dict()["strategy"])[:3], abs=1e-9)


def test_published_uniform_payoffs(shared):
    for row in rows_of(shared / "games" / "published.csv"):
        game = patrolc.load(warehouse(shared, row["game"]), rounds=int(row["rounds"]))
        assert 30 * patrolc.evaluate(game, uniform=True).defender_payoff == pytest.approx(
            float(row["uniform"]), abs=0.01
        )


def test_samples_are_uniform_over_whole_routes():
    literal = compiled(patrolc.load(SITE, rounds=3)).lowered.literal
    _, counts = np.unique(draw_joint_paths(literal, 100_000, np.random.default_rng(0)), axis=0, return_counts=True)
    assert len(counts) == len(patrolc.evaluate(patrolc.load(SITE, rounds=3), uniform=True).strategy)
    assert counts == pytest.approx(counts.mean(), rel=0.12)


def test_a_sample_says_so_and_repeats(cli, spec_file):
    spec = spec_file(grid_spec(4, 2, 6))
    first, second = (cli("evaluate", spec, "--uniform", "--json") for _ in range(2))
    assert "sample of 2,000" in first.err
    assert json.loads(first.out)["strategy"] == json.loads(second.out)["strategy"]


@pytest.mark.parametrize(("difference", "payoff"), [(0, -1), (1e-7, -9), (1e-5, -9)])
def test_ties_go_to_the_defender_and_sure_payoffs_tie_only_if_equal(difference, payoff, spec_file):
    text = small_spec("hall -- shop\ngate -- hut", "hut").replace(
        "8\n", f"8\ntarget shop defender -1 evader {8 - difference}\n"
    )
    plan = {"strategy": [{"probability": 1, "routes": {"guard": ["hut"] * 4}}]}
    solution = patrolc.evaluate(patrolc.load(spec_file(text)), plan)
    assert (solution.defender_payoff, solution.worst_tie_payoff) == (payoff, -9)


def test_a_search_short_of_room_retries_or_gives_no_score(spec_file, monkeypatch):
    game = patrolc.load(spec_file(grid_spec(4, 1, 7)))
    uniform = patrolc.evaluate(game, uniform=True)
    strategy = strategy_of(compiled(game), uniform.strategy[::40])
    roomy = referee.BlindReferee(compiled(game).lowered.game, strategy).exact((1.0, 0.0), -np.inf).value.max()
    monkeypatch.setattr(responses, "_FIRST_ROOM", 1)
    retried = referee.BlindReferee(compiled(game).lowered.game, strategy).exact((1.0, 0.0), -np.inf).value.max()
    assert retried == pytest.approx(roomy)
    with pytest.raises(patrolc.NoPlanError):
        referee.BlindReferee(compiled(game).lowered.game, strategy, most_room=1).exact((1.0, 0.0), -np.inf)


def test_a_saved_solution_of_each_format_still_opens(cli):
    spec, plan = SAMPLES / "everything.patrol", SAMPLES / "solution-1.json"
    before, now = json.loads(plan.read_text()), json.loads(cli("evaluate", spec, plan, "--json", "--robust", 5).out)
    for field in ("format", "fingerprint", "strategy", "defender_payoff", "guarantee"):
        assert now[field] == (pytest.approx(before[field]) if isinstance(before[field], float) else before[field])


@pytest.mark.parametrize(
    ("probability", "route", "complaint"),
    [
        (1, ["Car park", "yard", "Car park", "vault"], "guard, round 2: .*outside its `within` list"),
        (1, ["Car park"] * 4, "round 4: .*must return"),
        (0.9, ["vault"] * 4, "add up to 0.9"),
    ],
)
def test_illegal_plans(probability, route, complaint):
    plan = {"strategy": [{"probability": probability, "routes": {"guard": route}}]}
    with pytest.raises(patrolc.PlanError, match=complaint):
        patrolc.evaluate(patrolc.load(SAMPLES / "everything.patrol"), plan)
