"""The search for long raids, made to work on games that are small enough for brute force."""

import pytest

import patrolc
from generators.random_games import random_game, random_strategy, saved
from generators.random_shifts import random_loops, random_shift
from patrolc_game.search import backward
from references.brute_force import Player
from references.shift_brute_force import ShiftPlayer


@pytest.fixture(autouse=True)
def sweeps(monkeypatch):
    """Every game takes the backward search. Gives a list that has an entry for each sweep."""
    calls, sweep_back = [], backward.sweep_back
    monkeypatch.setattr(backward, "_LEAST_GOALS", 0)
    monkeypatch.setattr(backward, "sweep_back", lambda *arguments: calls.append(None) or sweep_back(*arguments))
    return calls


def check(seed, folder):
    data = random_shift(seed) if seed % 3 == 0 else random_game(seed, most_pairs=15_000)
    data["payoffs"]["caught_at"] = {}
    player = ShiftPlayer(data) if "shift" in data else Player(data)
    plan = (random_loops if "shift" in data else random_strategy)(player, seed)
    game = patrolc.load(saved(data, folder))
    scored = patrolc.evaluate(game, {"strategy": plan}, robust=3)
    figures = scored.defender_payoff, scored.evader_payoff, scored.worst_tie_payoff, scored.guarantee
    assert figures == pytest.approx(player.score(plan, 3), abs=1e-9), seed
    if seed % 4 == 0:
        solution = patrolc.solve(game, time_limit=20)
        assert (solution.status, solution.defender_payoff) == ("optimal", pytest.approx(player.value(), abs=1e-5)), seed


def test_agrees_with_brute_force(sweeps, tmp_path):
    for seed in range(90):
        check(seed, tmp_path)
    assert len(sweeps) > 500


def test_the_forward_search_takes_over_when_it_has_no_room(monkeypatch, tmp_path):
    monkeypatch.setattr(backward, "_LABEL_BYTES", 48)
    answers, routes = [], backward.SafestRoutes.routes
    monkeypatch.setattr(backward.SafestRoutes, "routes", lambda *given: answers.append(routes(*given)) or answers[-1])
    for seed in range(1, 40, 2):
        check(seed, tmp_path)
    assert sum(answer is None for answer in answers) > 3  # those goals were left to the forward search
