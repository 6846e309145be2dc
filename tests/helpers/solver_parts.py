"""The methods that only large games reach, each run alone."""

import math
from concurrent.futures import Executor, Future
from contextlib import suppress

from patrolc_backends.budget import Budget
from patrolc_backends.column_generation import pricing
from patrolc_backends.column_generation.descent import Descent
from patrolc_backends.column_generation.objective import Objective, threats_of
from patrolc_backends.exact.cycle_bound import Known, cycle_bounds, raise_bound
from patrolc_backends.incumbent import mix_incumbent
from patrolc_backends.loops.pricing import AnnealingPricer
from patrolc_game.referee.protocol import UnscoredError
from support import Countdown


class AtOnce(Executor):
    """Keeps the descent's referee in step with it, so that a run is the same on any machine."""

    def submit(self, function, *arguments):
        future = Future()
        future.set_result(function(*arguments))
        return future


def descended(game, beta, looks, seed=0):
    incumbent = mix_incumbent(game, Countdown(looks), beta)
    objective = Objective.of(game, beta)
    with suppress(UnscoredError):
        Descent(incumbent, objective, pricing.LabellingPricer(objective.game, incumbent.budget, seed), AtOnce()).run()
    return incumbent


def cycle_bound(game, beta, looks, most=2):
    """The bound on the payoff from the cycle bound alone. With `most=1`, duties are only priced."""
    objective, budget, threats = Objective.of(game, beta), Countdown(looks), [-math.inf]
    pricer, first = AnnealingPricer(game, budget, 0), mix_incumbent(game, Budget()).verdict.responses
    bounds = cycle_bounds(objective, pricer.beats, budget, threats.append, pricer.library.add)[:most]
    raids = threats_of(objective.game, first, objective.threat)
    with suppress(UnscoredError):
        raise_bound(bounds, lambda: Known(raids, pricer.library.laps()), budget.end, budget)
    return objective.payoff(objective.envelope(objective.game.outcomes, max(threats)))
