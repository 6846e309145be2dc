"""A plan's payoff alone, for a command that only compares it with another."""

from typing import TYPE_CHECKING

from patrolc.planning.supervision import supervised
from patrolc.specs.loading import Loaded
from patrolc_backends.budget import Budget
from patrolc_game.referee.choosing import referee_for

if TYPE_CHECKING:
    from patrolc_game.plans import AnyPlan


def refereed_payoff(loaded: Loaded, strategy: "AnyPlan", seconds: float) -> float:
    game, budget = loaded.lowered.game, Budget(seconds)
    return supervised(
        lambda: referee_for(game, strategy, budget.stop).best.defender, budget, lambda: None, waits=False
    )[0]
