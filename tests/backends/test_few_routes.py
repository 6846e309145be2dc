import json
from itertools import combinations

import numpy as np
import pytest

import patrolc
from generators.random_detection import detection_game, player_of
from generators.random_games import random_game, saved
from patrolc_backends.few_routes import swapping
from patrolc_backends.few_routes import swapping as solver
from references.stackelberg import optimum
from support import CASES, ROOT, SITE

# Published by GUARD for Lobéké National Park, by the most routes.
LOBEKE = {1: -0.727273, 2: -0.416018, 3: -0.367133, 4: -0.339161, 5: -0.328187, 6: -0.323824, 7: -0.322323}
NIGHT = ROOT / "examples" / "night.patrol"


def best_of_few(player, most, beta):
    """By an LP for every set of that many joint routes. None if there are too many sets."""
    tables = player.tables()
    _, distinct = np.unique(np.concatenate(tables, axis=1), axis=0, return_index=True)
    if len(distinct) > (12 if most == 1 else 6):
        return None
    sets = map(list, combinations(distinct, min(most, len(distinct))))
    return max(optimum(player.kinds, [table[routes] for table in tables], beta) for routes in sets)


def check(data, player, most, beta, folder):
    """Returns what the cap costs."""
    if (value := best_of_few(player, most, beta)) is None:
        return 0
    solution = patrolc.solve(patrolc.load(saved(data, folder)), robust=beta, max_routes=most)
    score = player.score(solution.to_dict()["strategy"], beta or 0)[0 if beta is None else 3]
    assert (solution.status, len(solution.strategy) <= most) == ("optimal", True)
    assert (score, solution.upper_bound) == pytest.approx((value, value), abs=1e-5)
    assert solution.uncapped_payoff == pytest.approx(player.value(beta), abs=1e-5)
    return solution.uncapped_payoff - value


def costs(seeds, folder):
    for seed in seeds:
        data = detection_game(seed) if seed % 5 == 0 else random_game(seed, most_pairs=3000)
        if "rounds" in data:
            yield check(data, player_of(data), 1 + (seed % 4 == 1), [None, None, 2][seed % 3], folder)


def test_agrees_with_trying_every_set_of_routes(tmp_path):
    assert sum(cost > 1e-4 for cost in costs(range(70), tmp_path)) >= 5


@pytest.mark.parametrize("most", LOBEKE)
def test_published_values_are_proved(most, shared):
    solution = patrolc.solve(patrolc.load(shared / "peers" / "lobeke.patrol"), max_routes=most)
    assert (solution.status, solution.defender_payoff) == ("optimal", pytest.approx(LOBEKE[most], abs=1e-6))
    assert len(solution.strategy) == most


@pytest.fixture
def only_swapping(monkeypatch):
    monkeypatch.setattr(solver, "can_list", lambda game: False)
    monkeypatch.setattr(swapping, "_PATIENCE", 12)


def test_swapping_beats_dropping_the_rarest_routes(shared, only_swapping):
    solution = patrolc.solve(patrolc.load(shared / "peers" / "lobeke.patrol"), max_routes=3)
    assert (solution.status, solution.defender_payoff) == ("feasible", pytest.approx(LOBEKE[3], abs=0.01))
    assert solution.upper_bound == pytest.approx(LOBEKE[7], abs=1e-6)


@pytest.mark.parametrize("case", ["plain", "two-guards", "catch-passing"])
def test_swapping_finds_the_best_single_route(case, tmp_path, only_swapping, cli):
    cli("convert", CASES / f"{case}.patrol", path := tmp_path / "game.json")
    game = patrolc.load(path)
    found = patrolc.solve(game, max_routes=1)
    assert len(found.strategy) == 1
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solver, "can_list", lambda game: True)
        assert found.defender_payoff == pytest.approx(patrolc.solve(game, max_routes=1).defender_payoff)


@pytest.mark.parametrize("backend", ["exact", "uct"])
def test_a_shift_keeps_to_one_loop(backend, only_swapping):
    game = patrolc.load(NIGHT)
    free, solution = patrolc.solve(game), patrolc.solve(game, backend=backend, max_routes=1)
    assert len(solution.strategy) == 1 < len(free.strategy)
    assert patrolc.evaluate(game, solution).defender_payoff == pytest.approx(solution.defender_payoff)
    assert 1.25 * free.defender_payoff < solution.defender_payoff <= free.defender_payoff + 1e-6


def test_the_command_says_what_the_cap_costs(cli, tmp_path):
    status, out, _ = cli("solve", SITE, "--max-routes", 1, "-o", plan := tmp_path / "plan.json")
    saved_plan, out = json.loads(plan.read_text()), " ".join(out.split())
    assert (status, saved_plan["settings"]["max_routes"]) == (0, 1)
    assert saved_plan["uncapped_payoff"] == pytest.approx(-3.625)
    assert "no plan of 1 route has a higher payoff" in out
    assert f"costs {-3.625 - saved_plan['defender_payoff']:g}" in out
    cli("report", SITE, plan, "-o", page := tmp_path / "report.html")
    assert "Among plans that keep to it, this one is proved best" in page.read_text("utf-8")


def test_other_backends_refuse_a_cap(cli):
    status, _, err = cli("solve", SITE, "--max-routes", 2, "--backend", "dobss")
    assert (status, "use --backend exact or --backend uct" in err) == (2, True)
