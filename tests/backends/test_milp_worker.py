import math
import subprocess

import pytest

import patrolc
from patrolc_backends.budget import Budget
from patrolc_backends.milp.formulations import formulate
from patrolc_backends.milp.solver import SolverProcess
from patrolc_backends.milp.worker import Request
from support import SITE, compiled


@pytest.mark.parametrize("relaxed", [True, False])
def test_highs_out_of_time_has_not_failed(relaxed):
    model = formulate(compiled(patrolc.load(SITE, rounds=4)).lowered.game, "bc2015", "highs").model
    with SolverProcess(Budget(math.inf)) as process:
        reply = process.ask(Request(model, "highs", relaxed, 1e-9, []))
    assert (reply.status, reply.bound) == ("stopped", math.inf)


def test_on_windows_the_solver_gets_its_own_process_group(monkeypatch):
    start, flags = subprocess.Popen, []

    def popen(command, creationflags=0, **options):
        flags.append(creationflags)
        return start(command, **options)

    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    monkeypatch.setattr(subprocess, "Popen", popen)
    with SolverProcess(Budget(math.inf)):
        assert flags == [0x200]
