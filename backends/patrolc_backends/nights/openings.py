"""A quick measure of what a night's duties lay open to a watcher, however the dice are set between them.

Two breaks at once, or a far checkpoint during the other guard's break, leave a target out of every unit's reach. A mix of
nights hides that from a blind evader, and descent cannot mend it, so it must be kept out of the timetable.
"""

from collections.abc import Sequence

import numpy as np

from patrolc_backends.nights.raids import Raids, hits_of
from patrolc_backends.nights.ways import Crew
from patrolc_game.ir import Ints

_PRESENCE = 0.25  # the chance that a unit is taken to be on each location that it can reach
_POWER = 4  # of the mean over the rounds, so that the worst count most


class Openings:
    def __init__(self, kinds: Sequence[Raids]) -> None:
        """Takes the raids of the kinds who watch."""
        self._kinds = [own.hottest(own.length.shape[1]) for own in kinds]
        self._hits = hits_of(kinds[0].game, self._kinds)
        self._cell = np.repeat(np.arange(len(self._hits.start) - 1), np.diff(self._hits.start))

    def loss(self, crew: Crew, walks: Ints) -> float:
        game, hits = crew.game, self._hits
        orders = crew.orders(crew.places(walks), np.ones(len(walks), np.bool_), 0.0)
        assert orders is not None
        passing = np.ones(len(hits.raid))
        for unit, spots in enumerate(game.spots):
            ways = crew.ways(unit, orders)
            assert ways is not None
            reach = crew.reach(unit, ways)
            # A unit that has no choice is sure to be there.
            presence = reach * np.where(reach.sum(axis=1) > 1, _PRESENCE, 0.99)[:, None]
            passing *= 1 - spots * hits.chance * presence.ravel()[self._cell]
        miss = np.exp(np.bincount(hits.raid, np.log(passing), len(hits.length))).reshape(game.rounds + 1, len(self._kinds), -1)
        threats = (own.threats(miss[:, at]).max(axis=1, initial=0.0) for at, own in enumerate(self._kinds))
        pairs = zip(self._kinds, threats, strict=True)
        return sum(own.importance * float(np.mean(rounds**_POWER)) ** (1 / _POWER) for own, rounds in pairs)
