"""Picks the referee for a plan. Those of chains are imported on demand, so that other games need not load them."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from patrolc_game.ir import Bools, Game, Shift
from patrolc_game.night import Night
from patrolc_game.plans.mix import Strategy
from patrolc_game.referee.blind import BlindReferee
from patrolc_game.referee.protocol import Referee, UnscoredError, Verdict
from patrolc_game.referee.watched_loops import watched_payoff

if TYPE_CHECKING:
    from patrolc_game.plans import AnyPlan


def referee_for(game: Game, plan: "AnyPlan", stop: Bools | None = None, allowed: Bools | None = None) -> Referee[Any]:
    """`allowed` are the evader's nodes, to ask about some of his ends only."""
    if isinstance(plan, Strategy) and not game.is_watched:
        return BlindReferee(game, plan, stop, allowed)
    from patrolc_game.plans.chains import Chains
    from patrolc_game.plans.nights import Nights
    from patrolc_game.referee.chains import ChainReferee
    from patrolc_game.referee.nights import NightReferee

    if isinstance(plan, Nights):
        return NightReferee(Night.of(game), plan, stop, allowed)
    return ChainReferee(Shift.of(game), Chains.of_loops(plan) if isinstance(plan, Strategy) else plan, stop, allowed)


def payoff_if(
    game: Shift | Night, plan: "AnyPlan", verdict: Verdict, watched: bool, stop: Bools | None = None
) -> float | None:
    """Gives her payoff if every kind watched, or if none did. None if that cannot be scored."""
    if set(game.watchers) == {watched}:
        return verdict.best.defender
    stop = np.zeros(1, np.bool_) if stop is None else stop
    with suppress(UnscoredError, MemoryError):
        if watched and isinstance(plan, Strategy):
            return watched_payoff(Shift.of(game), plan, stop)
        return referee_for(game.if_watched(watched), plan, stop).best.defender
    return None
