"""Compile a patrolling game and find its best plan.

    game = patrolc.load("site.patrol", params={"guards": 3})
    solution = patrolc.solve(game, time_limit=10)

Only the names in `__all__` are public.
"""

from patrolc.api import advise, audit, evaluate, load, report, roster, solve
from patrolc.audit_result import Audit
from patrolc.results import Advice, Game, Report, Roster
from patrolc.solution import Solution
from patrolc_spec.diagnostics import SpecError
from patrolc_spec.errors import NoPlanError, PatrolError, PlanError, UsageError

__version__ = "0.2.0"
__all__ = [
    "Advice",
    "Audit",
    "Game",
    "NoPlanError",
    "PatrolError",
    "PlanError",
    "Report",
    "Roster",
    "Solution",
    "SpecError",
    "UsageError",
    "advise",
    "audit",
    "evaluate",
    "load",
    "report",
    "roster",
    "solve",
]
