import json
import subprocess

import numpy as np
import pytest

import patrolc
from helpers import faulty_solvers
from patrolc_backends.milp import solver
from patrolc_backends.milp import solver as child
from patrolc_backends.milp.worker import Reply
from support import CASES, PATROLC, SITE, grid_spec

BACKENDS = pytest.mark.parametrize("backend", ["dobss", "bc2015"])


@BACKENDS
def test_a_large_model_is_refused_with_its_size(backend, cli, spec_file):
    status, _, message = cli("solve", spec_file(grid_spec(8, 4, 16)), "--backend", backend)
    assert status == 3
    assert "defender routes by" in message
    assert "--backend exact" in message


@BACKENDS
def test_a_time_limit_leaves_a_plan_and_a_true_bound(backend):
    solution = patrolc.solve(patrolc.load(SITE, rounds=5), backend=backend, time_limit=0.05)
    assert solution.status == "feasible"
    assert solution.defender_payoff <= -3.625 <= solution.upper_bound


def test_solver_noise_stays_off_standard_output():
    command = [*PATROLC, "solve", CASES / "one-way.patrol", "--backend", "dobss", "--solver", "cbc", "--json"]
    assert json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["defender_payoff"] == -7


def test_a_crash_is_an_error_message(cli, monkeypatch):
    monkeypatch.setattr(child, "answer", faulty_solvers.always_crash)
    status, out, message = cli("solve", CASES / "plain.patrol", "--backend", "dobss")
    assert (status, out) == (3, "")
    assert "solver crashed" in message


@pytest.mark.parametrize("answer", [faulty_solvers.highs_reports_an_error, faulty_solvers.highs_crashes])
def test_cbc_is_tried_when_highs_breaks(answer, cli, monkeypatch):
    monkeypatch.setattr(child, "answer", answer)
    status, out, err = cli("solve", CASES / "one-way.patrol", "--backend=dobss", "--solver=highs", "--json")
    assert (status, json.loads(out)["settings"]["solver"], json.loads(out)["defender_payoff"]) == (0, "cbc", -7)
    assert "highs failed on this model, so cbc was used" in err


def test_a_false_infeasible_goes_to_the_other_solver(monkeypatch):
    ask = child.SolverProcess.ask
    monkeypatch.setattr(
        solver.SolverProcess,
        "ask",
        lambda self, request: Reply("infeasible") if request.solver == "highs" else ask(self, request),
    )
    with pytest.warns(UserWarning, match="highs failed on this model, so cbc was used"):
        solution = patrolc.solve(patrolc.load(CASES / "plain.patrol"), backend="dobss", solver="highs")
    assert (solution.defender_payoff, solution.settings["solver"]) == (pytest.approx(-3.625), "cbc")


def test_one_solver_calling_the_rest_infeasible_is_no_proof(monkeypatch):
    """The first answer picks an arbitrary route with a loose bound, so that the route is barred."""

    def ask(self, request):
        if request.barred:
            return Reply("infeasible" if request.solver == "highs" else "failed")
        return Reply("optimal", np.ones(len(request.model.objective)), 1e6)

    monkeypatch.setattr(solver.SolverProcess, "ask", ask)
    solution = patrolc.solve(patrolc.load(CASES / "plain.patrol"), backend="dobss", solver="highs")
    assert solution.status == "feasible"
    assert solution.defender_payoff <= -3.625 + 1e-9 <= solution.upper_bound
