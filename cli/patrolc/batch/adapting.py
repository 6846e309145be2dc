"""Adapts known chains to a changed site. A short search from nothing would rank the changes by its luck."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from patrolc_backends.chains.posts import offer_posts
from patrolc_backends.chains.raids import Evader
from patrolc_backends.chains.trials import Outcome, Trial
from patrolc_backends.incumbent import Incumbent
from patrolc_backends.loops.kernels.beats import Beats
from patrolc_game.ir import Shift
from patrolc_game.plans.chains import Chains
from patrolc_game.referee.protocol import UnscoredError

_POSTS = (0.25, 2.0)  # their share of the time, and their most seconds
_PATIENCE = 50  # changes without a gain


def adapt_chains(incumbent: Incumbent[Chains], starts: Sequence[Chains], seed: int) -> None:
    """Descends from the best of the teams. It proves nothing."""
    game, budget = Shift.of(incumbent.game), incumbent.budget
    with suppress(UnscoredError):
        evader = Evader(game)
        raids = evader.quickest(budget.stop)
        if not len(raids):
            return
        trial = Trial(evader, Beats.of(game), raids.shortest(), np.random.default_rng(seed), budget.stop)
        # One more unit or one door fewer may be just what standing posts lacked.
        with incumbent.stage(*_POSTS):
            offer_posts(incumbent, evader, raids)
        known: list[Outcome] = []
        for plan in starts:
            with suppress(UnscoredError):
                known.append(trial.scored(plan.teams[int(plan.probability.argmax())], raids))
        if known:
            _descend(incumbent, trial, min(known, key=lambda outcome: outcome.threat))


def _descend(incumbent: Incumbent[Chains], trial: Trial, best: Outcome) -> None:
    failures = 0
    while failures < _PATIENCE and not incumbent.budget.spent():
        failures += 1
        with suppress(UnscoredError):
            outcome = trial.change(best)
            incumbent.offer_refereed(outcome.referee)
            if outcome.threat < best.threat:
                best, failures = outcome, 0
