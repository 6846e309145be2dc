"""Patrolling on the clock with no plan: duties fall at random times, and between them the units take random steps."""

from itertools import chain

import numpy as np

from patrolc_backends.nights.loose_team import drawn, in_file_order
from patrolc_backends.nights.ways import Crew
from patrolc_game.night import Night
from patrolc_game.plans.nights import Nights, NightTeam

_NIGHTS_EACH, _MOST_PLACES = 4, 100_000
_MOST_STATES = 20_000  # the referee is slow against chains in which anything may happen


def wandering_nights(game: Night, seed: int, sample: int) -> Nights:
    """A watcher would know the rest of a night without dice, so he gets chains, if those are small enough."""
    crew, random = Crew(game, seed), np.random.default_rng(seed)
    count = max(1, min(sample, _MOST_PLACES // game.first_walks.size) // _NIGHTS_EACH)
    teams = (_random_team(crew) for _ in range(count))
    first = next(teams)
    if game.is_watched and count * sum(map(len, first)) <= _MOST_STATES:
        return Nights(np.full(count, 1 / count), tuple(map(in_file_order, (first, *teams))))
    nights = [crew.places(drawn(team, random)) for team in chain([first], teams) for _ in range(_NIGHTS_EACH)]
    return Nights.of_walks(np.ones(len(nights)), nights)


def _random_team(crew: Crew) -> NightTeam:
    orders = crew.orders(crew.places(crew.random_night()), np.ones(len(crew.gaits), np.bool_), 0.0)
    assert orders is not None
    chains = []
    for unit, gait in enumerate(crew.gaits):
        ways = crew.ways(unit, orders)
        assert ways is not None
        chains.append(ways.as_chain(unit, gait).reweighted(np.ones(len(ways.to))))
    return tuple(chains)
