"""The optima that the MILPs find."""

import pytest

import patrolc
from generators.random_games import random_game, saved, scaled
from references.brute_force import Player
from support import CASES, EXPECTED, rows_of, warehouse

BACKENDS = pytest.mark.parametrize("backend", ["dobss", "bc2015"])
SOLVERS = pytest.mark.parametrize("name", ["highs", "cbc"])


pytestmark = pytest.mark.usefixtures("solver_process")


@pytest.mark.filterwarnings("ignore:the payoffs differ too much")
@BACKENDS
@pytest.mark.parametrize("case", EXPECTED)
def test_cases(case, backend):
    name = ["cbc", "highs"][(list(EXPECTED).index(case) + (backend == "dobss")) % 2]
    solution = patrolc.solve(patrolc.load(CASES / f"{case}.patrol"), backend=backend, solver=name)
    assert solution.status == "optimal"
    assert solution.defender_payoff == pytest.approx(float(EXPECTED[case]["defender_payoff"]), abs=1e-5)


@BACKENDS
@SOLVERS
@pytest.mark.parametrize("seed", range(9))
def test_agrees_with_brute_force_at_any_scale(seed, name, backend, tmp_path):
    data, factor = random_game(seed), [1, 1e-4, 1e6][seed % 3]
    solution = patrolc.solve(patrolc.load(saved(scaled(data, factor), tmp_path)), backend=backend, solver=name)
    assert solution.status == "optimal"
    assert solution.defender_payoff / factor == pytest.approx(Player(data).value(), abs=1e-5)


@BACKENDS
def test_warehouse_optima_at_4_rounds(backend, shared):
    for row in [row for row in rows_of(shared / "games" / "optimal.csv") if row["rounds"] == "4"][::3]:
        solution = patrolc.solve(patrolc.load(warehouse(shared, row["game"]), rounds=4), backend=backend)
        assert 30 * solution.defender_payoff == pytest.approx(float(row["defender_payoff"]), abs=1e-5)
