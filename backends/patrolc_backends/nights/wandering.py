"""Patrolling on the clock with no plan: duties fall at random times, and between them the units take random steps."""

import numpy as np

from patrolc_backends.nights.loose_team import drawn
from patrolc_backends.nights.ways import Crew
from patrolc_game.night import Night
from patrolc_game.plans.nights import Nights, NightTeam

_SAMPLE, _MOST_PLACES = 64, 100_000
_MOST_TEAMS, _MOST_STATES = 8, 60_000


def wandering_nights(game: Night, seed: int) -> Nights:
    """A watcher would know the rest of a night without dice, so he gets chains, if those are small enough."""
    crew, random = Crew(game, seed), np.random.default_rng(seed)
    if game.is_watched and (count := min(_MOST_TEAMS, _MOST_STATES // sum(map(len, _random_team(crew))))):
        teams = (_random_team(crew) for _ in range(count))
        labelled = (tuple(chain.labelled(np.arange(-1, len(chain) - 1)) for chain in team) for team in teams)
        return Nights(np.full(count, 1 / count), tuple(labelled))
    count = max(1, min(_SAMPLE, _MOST_PLACES // game.first_walks.size))
    return Nights.of_walks(np.ones(count), (crew.places(drawn(_random_team(crew), random)) for _ in range(count)))


def _random_team(crew: Crew) -> NightTeam:
    orders = crew.orders(crew.places(crew.random_night()), np.ones(len(crew.gaits), np.bool_), 0.0)
    assert orders is not None
    chains = []
    for unit, gait in enumerate(crew.gaits):
        ways = crew.ways(unit, orders)
        assert ways is not None
        chains.append(ways.as_chain(unit, gait).reweighted(np.ones(len(ways.to))))
    return tuple(chains)
