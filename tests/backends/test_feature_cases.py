"""One small game for each feature of detection, with a value that was found elsewhere."""

import pytest

import patrolc
from patrolc.planning.settings import Settings
from patrolc.planning.solving import solve_game
from patrolc_compiler.checks.pipeline import Overrides, check_file
from patrolc_spec.plain_data import to_data
from references.brute_force import Player
from support import ROOT, compiled, rows_of

pytestmark = pytest.mark.usefixtures("solver_process")


@pytest.fixture(scope="module")
def cases():
    folder = ROOT / "tests" / "data" / "detection_cases"
    return {folder / f"{row['case']}.patrol": float(row["defender_payoff"]) for row in rows_of(folder / "expected.csv")}


@pytest.mark.parametrize("backend", ["exact", "dobss", "bc2015"])
def test_the_optimum_is_proved(backend, cases):
    expected = {path: value for path, value in cases.items() if backend == "exact" or path.stem.startswith("raid")}
    solutions = {path.stem: patrolc.solve(patrolc.load(path), backend=backend, time_limit=60) for path in expected}
    found = {case: (solution.status, solution.defender_payoff) for case, solution in solutions.items()}
    assert found == {path.stem: ("optimal", pytest.approx(value, abs=1e-5)) for path, value in expected.items()}


def test_tuned_uct_comes_within_a_hundredth_of_the_span(cases):
    shortfalls = {}
    for path, value in cases.items():
        # It has no bound to stop at, so it is stopped once it is close enough.
        close = value - 0.01 * span(path)
        loaded, settings = compiled(patrolc.load(path)), Settings("uct", workers=1)
        solution = solve_game(loaded, settings, decided=lambda found, _, close=close: found >= close)
        shortfalls[path.stem] = (value - solution.defender_payoff) / span(path)
    assert {case: share for case, share in shortfalls.items() if not -1e-6 <= share <= 0.01} == {}


def span(path):
    kinds = Player({"rounds": 1} | to_data(check_file(path, Overrides()).spec)).kinds
    hers = [rule["defender"] for kind in kinds for rule in kind.rules]
    return max(hers) - min(hers)
