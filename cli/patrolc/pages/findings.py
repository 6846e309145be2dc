"""What the report says about a plan, beyond its solution. The referee scores all of it."""

from typing import NamedTuple

from patrolc.pages.claims import with_claims
from patrolc.pages.shortcuts import with_direct_raids
from patrolc.planning.raids import with_raids
from patrolc.planning.scoring import score_plan, score_uniform_patrols
from patrolc.plans.plan_file import SavedPlan
from patrolc.solution import Solution
from patrolc.specs.loading import Loaded
from patrolc_compiler.routes.hopeless import hopeless_targets
from patrolc_game.referee.protocol import UnscoredError

_RAID_SECONDS = 120.0  # the raids are what a report is for, so it waits far longer than a summary


class Findings(NamedTuple):
    solution: Solution  # with its raids, whatever the game
    uniform: Solution | None
    present: Solution | None  # the plan that it is held against
    hopeless: list[str]
    doubt: str | None  # why the file's bound and proof are left out


def examine(loaded: Loaded, plan: SavedPlan, against: SavedPlan | None = None) -> Findings:
    solution, doubt = with_claims(loaded, plan, score_plan(loaded, plan, plan.robustness()))
    present = None if against is None else score_plan(loaded, against, None)
    try:
        uniform = score_uniform_patrols(loaded, None, seed=0)
    except UnscoredError:
        uniform = None
    solution = with_raids(loaded, solution, _RAID_SECONDS)
    if solution.interrupted:
        raise KeyboardInterrupt
    return Findings(with_direct_raids(loaded, solution), uniform, present, hopeless_targets(loaded.lowered), doubt)
