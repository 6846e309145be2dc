"""Picks the referee for a plan. That of chains is imported on demand, so that other games do not load its kernels."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from patrolc_game.ir import Bools, Game, Shift
from patrolc_game.plans.mix import Strategy
from patrolc_game.referee.blind import BlindReferee
from patrolc_game.referee.protocol import Referee, UnscoredError, Verdict
from patrolc_game.referee.watched_loops import watched_payoff

if TYPE_CHECKING:
    from patrolc_game.plans.chains import Chains


def referee_for(
    game: Game, plan: "Strategy | Chains", stop: Bools | None = None, allowed: Bools | None = None
) -> Referee[Any]:
    """`allowed` are the evader's nodes, to ask about some of his ends only."""
    if isinstance(plan, Strategy) and not game.is_watched:
        return BlindReferee(game, plan, stop, allowed)
    from patrolc_game.plans.chains import Chains
    from patrolc_game.referee.chains import ChainReferee

    return ChainReferee(Shift.of(game), Chains.of_loops(plan) if isinstance(plan, Strategy) else plan, stop, allowed)


def payoff_if(
    game: Shift, plan: "Strategy | Chains", verdict: Verdict, watched: bool, stop: Bools | None = None
) -> float | None:
    """Gives her payoff if every kind watched, or if none did. None if that cannot be scored."""
    if set(game.watchers) == {watched}:
        return verdict.best.defender
    stop = np.zeros(1, np.bool_) if stop is None else stop
    with suppress(UnscoredError, MemoryError):
        if watched and isinstance(plan, Strategy):
            return watched_payoff(game, plan, stop)
        return referee_for(game.if_watched(watched), plan, stop).value()
    return None
