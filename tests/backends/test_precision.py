"""Proofs against exact rational arithmetic, on payoffs that are hard on doubles.

`PYTHONPATH=tests python tests/backends/test_precision.py 5000` runs that many games, and counts how many were proved.
"""

import sys
import tempfile
import warnings
from collections import Counter
from fractions import Fraction
from pathlib import Path
from unittest.mock import patch

import pytest

import patrolc
from generators.hard_games import hard_game
from generators.random_games import random_strategy, saved
from helpers.solver_process import one_solver_process
from patrolc_backends.exact import solver
from references.brute_force import Player
from references.rational import optimum
from support import seeds

METHODS = {
    "exact": {},
    "robust": {"robust": "auto"},
    "large sites": {"time_limit": 0.5},
    "uct": {"backend": "uct", "workers": 1, "uct_parameters": {"iterations": 5, "simulations": 30}},
    "uct paper": {"backend": "uct", "uct_mode": "paper", "uct_parameters": {"iterations": 20, "simulations": 50}},
    "dobss": {"backend": "dobss"},
    "bc2015": {"backend": "bc2015"},
    "dobss highs": {"backend": "dobss", "solver": "highs"},
    "bc2015 highs": {"backend": "bc2015", "solver": "highs"},
}

pytestmark = pytest.mark.usefixtures("solver_process")


def solved(game, method):
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        with patch.object(solver, "_QUICK_SECONDS", -1.0 if method == "large sites" else solver._QUICK_SECONDS):
            solution = patrolc.solve(game, **METHODS[method])
    assert not [note for note in notes if "internal fault" in str(note.message)]
    return solution


def value_of(solution):
    return solution.defender_payoff if solution.guarantee is None else solution.guarantee


def at_stake(player, solution):
    """What the manual measures a proof against."""
    plan, route = solution.to_dict()["strategy"], (solution.best_response.entry, *solution.best_response.route)
    outcomes = [player.expected([entry | {"probability": 1}], [route])[0, 0] for entry in plan]
    spread = sum(
        entry["probability"] * abs(outcome - solution.defender_payoff)
        for entry, outcome in zip(plan, outcomes, strict=True)
    )
    possible = set(player.table(player.joint_routes(), player.evader_routes())[..., 0].flat)
    return max([spread, *sorted(abs(payoff - value_of(solution)) for payoff in possible)[1:2]])


def check(seed, methods, folder):
    """Returns the methods that reached the optimum, and those that proved it."""
    data = hard_game(seed)
    player, game = Player(data), patrolc.load(saved(data, folder))
    solutions = {method: solved(game, method) for method in methods}
    plans = [*solutions.values(), *({"strategy": random_strategy(player, seed + at)} for at in range(3))]
    optima, scores, reached = {}, {}, []
    for method, solution in solutions.items():
        beta = solution.settings.get("robust")
        if beta not in optima:
            optima[beta] = optimum(player, beta)
            scores[beta] = [value_of(patrolc.evaluate(game, plan, robust=beta)) for plan in plans]
        best, value, stake = optima[beta], Fraction(value_of(solution)), at_stake(player, solution)
        last_digit = 4e-16 * abs(best)
        assert value <= best + 1e-9 * stake + last_digit, method
        if solution.upper_bound is not None:
            assert float(best) <= solution.upper_bound, method
            assert max(scores[beta]) <= solution.upper_bound, method
        if best - value <= 1e-7 * stake + 2 * last_digit:
            reached.append(method)
        assert solution.status == "feasible" or method in reached, method
        rescored = value_of(patrolc.evaluate(game, solution, robust=beta))
        assert rescored == pytest.approx(value_of(solution), abs=1e-7 * stake + last_digit, rel=0), method
    return reached, [method for method in methods if solutions[method].status == "optimal"]


def methods_for(seed):
    """The two MILP solvers take turns."""
    return [*list(METHODS)[:5], *(f"{backend}{' highs' * (seed % 2)}" for backend in ("dobss", "bc2015"))]


@pytest.mark.parametrize("seed", [*seeds(50), 415, 431, 1686, 3651, 3666, 3964, 4316, 4631])
def test_plan_optimum_and_bound_are_in_order(seed, tmp_path):
    reached, _ = check(seed, methods_for(seed), tmp_path)
    assert "exact" in reached


if __name__ == "__main__":
    tally, failures = Counter(), []
    first, last = (0, *map(int, sys.argv[1:2])) if len(sys.argv) == 2 else map(int, sys.argv[1:3])
    with tempfile.TemporaryDirectory() as scratch, one_solver_process():
        for number in range(first, last):
            chosen = sys.argv[3:] or methods_for(number)
            try:
                outcome = check(number, chosen, Path(scratch))
            except Exception as error:
                failures.append(number)
                print(f"game {number}: {error!r} at line {error.__traceback__.tb_next.tb_lineno}", flush=True)
                continue
            for count, names in zip(("run", "reached", "proved"), (chosen, *outcome), strict=True):
                tally.update((name, count) for name in names)
    for name in METHODS:
        print(name, *(f"{count} {tally[name, count]}" for count in ("run", "reached", "proved")), sep=", ")
    sys.exit(f"{len(failures)} games failed" if failures else 0)
