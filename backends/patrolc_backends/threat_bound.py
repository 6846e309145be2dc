"""Turns the least that the evader must get into a bound on the defender's payoff."""

from typing import Any

from patrolc_backends.column_generation.objective import Objective
from patrolc_backends.incumbent import Incumbent
from patrolc_game.ir import EVADER


def bound_by_threat(incumbent: Incumbent[Any], least: float) -> None:
    """Takes in that he gets this much from any plan, in the mean over his kinds."""
    game = incumbent.game
    if game.is_zero_sum:
        incumbent.tighten(-least)
        return
    objective = Objective.of(game, None)
    threat = (least - objective.origin[EVADER]) * objective.evader[EVADER]
    incumbent.tighten(objective.payoff(objective.envelope(objective.game.outcomes, threat)))
