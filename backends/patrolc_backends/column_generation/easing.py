"""Changes a plan that is too intricate to score into one that is nearly as good, and can be scored.

The search for his routes to a target is short if another target plainly pays him more. A best plan ties them all, so
it is tipped towards guarding the targets that the referee could not settle.
"""

from contextlib import suppress

import numpy as np

from patrolc_backends.incumbent import Incumbent
from patrolc_game.ir import EVADER
from patrolc_game.plans.mix import Strategy
from patrolc_game.referee.protocol import UnscoredError
from patrolc_game.referee.responses import EVADER_PAYOFF, ResponseSearch

_TIPS = (0.04, 0.1, 0.3, 1.0)  # the share of the plan that moves to one patrol, at each try


def offer_eased(incumbent: Incumbent, strategy: Strategy) -> bool:
    """For a plan that the referee has just given up on. Tells whether it could score one."""
    game, hard = incumbent.game, np.zeros(len(incumbent.game.evader.goal_end), np.bool_)
    for tip in _TIPS:
        if incumbent.hard_goals is None or len(strategy) == 1 or incumbent.budget.stop[0]:
            break
        hard |= incumbent.hard_goals
        with suppress(UnscoredError):
            allowed = np.append(hard, True)[game.evader.goal]
            search = ResponseSearch(game, strategy, incumbent.budget.stop, allowed)
            threats = search.table(search.quick(EVADER_PAYOFF).paths, EVADER).max(axis=0, initial=-np.inf)
            probability = (1 - tip) * strategy.probability
            probability[threats.argmin()] += tip
            strategy, before = strategy.of(probability, strategy.patrols), incumbent.unscored
            incumbent.offer(strategy)
            if incumbent.unscored == before:
                return True
    return False
