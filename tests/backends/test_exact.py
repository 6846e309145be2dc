from itertools import pairwise

import numpy as np
import pytest

import patrolc
from generators.random_games import random_game, saved, scaled
from helpers.solver_parts import descended
from patrolc_backends.budget import Budget
from patrolc_backends.column_generation import branching, pricing
from patrolc_backends.column_generation.descent import tie_tipped
from patrolc_backends.column_generation.generation import ColumnGeneration
from patrolc_backends.column_generation.objective import Objective
from patrolc_backends.exact import solver
from patrolc_backends.exact.flow_bound import least_threat
from patrolc_backends.exact.solver import solve_exact
from patrolc_backends.incumbent import mix_incumbent
from patrolc_game.plans.routes import Routes
from patrolc_game.referee.blind import BlindReferee
from patrolc_game.sequences import normal_form
from references.brute_force import Player
from support import CASES, EXPECTED, SITE, Countdown, compiled, grid_spec, rows_of, seeds, small_spec, warehouse


@pytest.mark.parametrize("case", EXPECTED)
def test_cases(case):
    game = patrolc.load(CASES / f"{case}.patrol")
    plain, robust = patrolc.solve(game), patrolc.solve(game, robust=10)
    assert (plain.status, robust.status) == ("optimal", "optimal")
    assert plain.defender_payoff == pytest.approx(float(EXPECTED[case]["defender_payoff"]), abs=1e-5)
    assert robust.guarantee == pytest.approx(float(EXPECTED[case]["guarantee_at_robust_10"]), abs=1e-5)
    assert robust.worst_tie_payoff >= robust.guarantee - 1e-4


def test_warehouse_optima(shared):
    for row in rows_of(shared / "games" / "optimal.csv"):
        solution = patrolc.solve(patrolc.load(warehouse(shared, row["game"]), rounds=int(row["rounds"])))
        assert solution.status == "optimal"
        assert 30 * solution.defender_payoff == pytest.approx(float(row["defender_payoff"]), abs=1e-5), row


@pytest.mark.parametrize("seed", seeds(200))
def test_agrees_with_brute_force_and_brackets_it_when_stopped(seed, tmp_path):
    data = random_game(seed, most_pairs=15_000)
    player, game = Player(data), patrolc.load(saved(data, tmp_path))
    for beta in (None, [0, 0.5, 10][seed % 3]):
        value, solution = player.value(beta), patrolc.solve(game, robust=beta)
        score = player.score(solution.to_dict()["strategy"], beta or 0)[0 if beta is None else 3]
        assert solution.status == "optimal"
        assert (score, solution.upper_bound) == pytest.approx((value, value), abs=1e-5)
        assert score == pytest.approx(solution.defender_payoff if beta is None else solution.guarantee, abs=1e-9)
        for looks in (0, 3, 7, 12, 20, 40):
            incumbent = mix_incumbent(compiled(game).lowered.game, Countdown(looks), beta)
            solver.solve_exact(incumbent, seed)
            assert incumbent.value - 1e-6 <= value <= incumbent.bound + 1e-6


@pytest.mark.parametrize("seed", seeds(100))
def test_the_methods_for_large_sites_are_sound(seed, tmp_path):
    data = random_game(seed)
    player, game = Player(data), compiled(patrolc.load(saved(data, tmp_path))).lowered.game
    for beta in (None, 2):
        value, objective = player.value(beta), Objective.of(game, beta)
        threat = least_threat(objective.game, objective.threat, Budget())
        assert value <= objective.payoff(objective.envelope(objective.game.outcomes, threat)) + 1e-6 < float("inf")
        assert descended(game, beta, 20, seed).value <= value + 1e-6


@pytest.mark.parametrize("case", ["plain", "two-guards", "timeout", "slow-edge", "catch-passing"])
def test_the_descent_closes_most_of_the_gap_alone(case):
    game = compiled(patrolc.load(CASES / f"{case}.patrol")).lowered.game
    best, incumbent_still = float(EXPECTED[case]["defender_payoff"]), mix_incumbent(game, Budget()).value
    assert best - descended(game, None, 60).value < 0.1 * (best - incumbent_still)


def test_tipping_turns_a_near_tie_her_way():
    """A little too much weight on the store sends him to the vault."""
    game = compiled(patrolc.load(SITE)).lowered.game
    solve_exact(best := mix_incumbent(game, Budget()), 0)
    paths, weights = normal_form(game)[1], best.strategy.probability
    leaning = [Routes.of(weights * (1 + 0.02 * own), best.strategy.patrols) for own in np.eye(len(weights))]
    rough = min(leaning, key=lambda plan: BlindReferee(game, plan).best.defender)
    assert BlindReferee(game, rough).best.defender < -4.5
    assert BlindReferee(game, tie_tipped(game, rough, paths, -4.5)).best.defender == pytest.approx(-3.625, abs=0.02)
    assert tie_tipped(game, rough, paths, -3.6) is None


def test_the_flow_bound_proves_what_the_evader_can_secure():
    """Two targets and one guard, who cannot be at both: 4.5, as in the manual."""
    game = compiled(patrolc.load(SITE)).lowered.game
    assert 0.5 * 4.5 < least_threat(game, np.array([0.0, 1.0]), Budget()) <= 4.5


def bracketed(numbers, tmp_path):
    """Solves without the descent, checks each plan and bound, and returns how many were not proved."""
    unproved = 0
    for seed in numbers:
        data = random_game(seed)
        incumbent = mix_incumbent(game := compiled(patrolc.load(saved(data, tmp_path))).lowered.game, Budget())
        generation = ColumnGeneration(
            incumbent, pricing.LabellingPricer(game, incumbent.budget, 0), Objective.of(game, None)
        )
        branching.BranchAndBound(generation).run()
        assert incumbent.value - 1e-6 <= Player(data).value() <= incumbent.bound + 1e-6
        assert not incumbent.notes
        unproved += not incumbent.is_optimal
    return unproved


def test_a_defender_search_out_of_room_loses_the_proof_but_not_the_bound(tmp_path, monkeypatch):
    assert bracketed(range(60), tmp_path) == 0
    monkeypatch.setattr(pricing, "_FIRST_ROOM", 0)
    monkeypatch.setattr(pricing, "_MOST_ROOM", 0)
    assert bracketed(range(60), tmp_path) > 0


def test_branches_past_the_cap_keep_their_bound(tmp_path, monkeypatch):
    monkeypatch.setattr(branching, "_MOST_OPEN", 1)
    assert bracketed(range(60), tmp_path) > 0


@pytest.mark.parametrize("case", ["plain", "two-guards", "timeout", "slow-target", "catch-passing"])
def test_the_path_for_large_sites_reaches_the_same_proof(case, monkeypatch):
    monkeypatch.setattr(solver, "_QUICK_SECONDS", -1.0)
    solution = patrolc.solve(patrolc.load(CASES / f"{case}.patrol"))
    assert solution.status == "optimal"
    assert solution.defender_payoff == pytest.approx(float(EXPECTED[case]["defender_payoff"]), abs=1e-5)


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("factor", [1e-4, 1e6])
def test_the_unit_of_payoffs_does_not_matter(factor, seed, tmp_path):
    data = random_game(seed)
    solution = patrolc.solve(patrolc.load(saved(scaled(data, factor), tmp_path)))
    assert solution.status == "optimal"
    assert solution.defender_payoff / factor == pytest.approx(Player(data).value(), abs=1e-5)


def test_a_time_limit_or_a_gap_ends_a_large_game(spec_file):
    game = patrolc.load(spec_file(grid_spec(8, 3, 16)))
    for solution in (patrolc.solve(game, time_limit=1), patrolc.solve(game, gap=5, time_limit=float("inf"))):
        assert solution.status == "feasible"
        assert solution.defender_payoff < solution.upper_bound
        assert patrolc.evaluate(game, solution).defender_payoff == pytest.approx(solution.defender_payoff)
    assert solution.upper_bound - solution.defender_payoff <= 5


def test_plans_have_no_needless_routes_or_walking(spec_file):
    assert [dict(patrol.routes) for patrol in patrolc.solve(patrolc.load(SITE)).strategy] == [
        {"guard": ("vault",) * 6},
        {"guard": ("dock", *["store"] * 5)},
    ]
    unreachable = small_spec("hall -- a -- b -- hall\ngate -- hut only evader", "a")
    (patrol,) = patrolc.solve(patrolc.load(spec_file(unreachable))).strategy
    assert sum(here != there for here, there in pairwise(("a", *patrol.routes["guard"]))) == 1
