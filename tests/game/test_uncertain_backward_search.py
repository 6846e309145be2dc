"""The search for long stays with chances, against brute force and against the forward search."""

import pytest

import patrolc
from generators.random_detection import loaded, random_plan
from patrolc_game.search import uncertain_backward
from support import grid_spec, seeds


@pytest.fixture
def sweeps(monkeypatch):
    """Every game that can takes the backward search. Gives a list that has an entry for each sweep."""
    calls, sweep_back = [], uncertain_backward.sweep_back
    monkeypatch.setattr(uncertain_backward, "_LEAST_CELLS", 0)
    monkeypatch.setattr(uncertain_backward, "sweep_back", lambda *given: calls.append(None) or sweep_back(*given))
    return calls


def check(seed, folder):
    player, game = loaded(seed, folder)
    plan = random_plan(player, seed)
    scored = patrolc.evaluate(game, {"strategy": plan}, robust=3)
    figures = scored.defender_payoff, scored.evader_payoff, scored.worst_tie_payoff, scored.guarantee
    assert figures == pytest.approx(player.score(plan, 3), abs=1e-9), seed


@pytest.mark.parametrize("table_cells", [10**6, 1], ids=["with hopes", "without room for them"])
def test_agrees_with_brute_force(table_cells, sweeps, monkeypatch, tmp_path):
    monkeypatch.setattr(uncertain_backward, "TABLE_CELLS", table_cells)
    for seed in seeds(150):
        check(seed, tmp_path)
    assert len(sweeps) > 50


def yard(seed, time_line):
    spec = grid_spec(4, 2, 9).replace("rounds 9", time_line).replace(" at c2_2", f" spots {30 + 10 * (seed % 6)}%")
    stays = "" if "rounds" in time_line else " stays 11"
    spec = spec.replace("c3_0\n}\npayoffs", f"c3_0{stays}{' escapes' * (seed % 2)}\n}}\npayoffs")
    detection = "detection {\nc1_1 sees c1_2, c2_1 spots 40%\nsensor at c2_3 spots 20%\n}\n"
    return (
        spec.replace("evader 8", "evader 8 takes 2")
        + detection * (seed % 3 > 0)
        + "rules { catch passing }\n" * (seed % 5 == 0)
    )


@pytest.mark.parametrize("time_line", ["shift 50", "rounds 9"])
@pytest.mark.parametrize("seed", seeds(18))
def test_agrees_with_the_forward_search_on_a_yard(seed, time_line, sweeps, monkeypatch, spec_file):
    game = patrolc.load(spec_file(yard(seed, time_line)))
    backwards = patrolc.solve(game, time_limit=0.3, seed=seed)
    assert sweeps
    monkeypatch.setattr(uncertain_backward, "suits", lambda *_: False)
    forwards = patrolc.evaluate(game, backwards)
    assert (forwards.defender_payoff, forwards.evader_payoff) == pytest.approx(
        (backwards.defender_payoff, backwards.evader_payoff), abs=1e-6
    )
