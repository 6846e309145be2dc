"""Stand-ins for the function that the MILP process calls."""

import os

from patrolc_backends.milp import worker


def always_crash(_):
    os._exit(139)


def highs_crashes(request):
    return always_crash(request) if request.solver == "highs" else worker.answer(request)


def highs_reports_an_error(request):
    from mip import highs

    highs.SolverHighs.optimize = lambda *_, **__: highs.check(highs.STATUS_ERROR)
    return worker.answer(request)
