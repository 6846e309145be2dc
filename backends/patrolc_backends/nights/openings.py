"""A quick measure of what a night's duties lay open to a watcher, however the dice are set between them.

Two breaks at once, or a far checkpoint during the other guard's break, leave a target out of every unit's reach. A mix
of nights hides that from a blind evader, and descent cannot mend it, so it must be kept out of the timetable.
"""

from collections.abc import Sequence

import numpy as np

from patrolc_backends.nights.raids import Raids
from patrolc_backends.nights.ways import Crew
from patrolc_game.ir import Floats, Ints, Misses
from patrolc_game.referee.night_responses import NightSearch, Opposition

_PRESENCE, _SURE_PRESENCE = 0.25, 0.99  # a unit's chance on each location that it can reach, and where it has no choice
_POWER = 8  # of the mean over the rounds, so that the worst count most


class Openings:
    def __init__(self, kinds: Sequence[Raids], search: NightSearch) -> None:
        """Takes the kinds who watch, and a search against one night without dice, whose catches it replaces."""
        self._kinds, self._search, self._night = kinds, search, search.against(0)
        sights, rounds = search.game.sights, np.arange(search.game.rounds + 1)[:, None]
        self._sight = sights.chance * ((sights.first <= rounds) & (rounds <= sights.last))

    def loss(self, crew: Crew, walks: Ints) -> float:
        passing = self._passing(crew, walks)
        start = np.cumsum(np.append(0, passing < 1), dtype=np.int32)
        misses = Misses(start, np.nonzero(passing < 1)[0].astype(np.int32) + 1, passing[passing < 1])
        against = Opposition(self._night.layers._replace(misses=misses), *self._night[1:])
        losses = (kind.losses(self._search, against, is_exact=False) for kind in self._kinds)
        return sum(float(np.mean(own**_POWER)) ** (1 / _POWER) for own in losses)

    def _passing(self, crew: Crew, walks: Ints) -> Floats:
        """Gives his chance of passing each location in each round."""
        game, orders = crew.game, crew.orders(crew.places(walks), np.ones(len(walks), np.bool_), 0.0)
        assert orders is not None
        passing = np.ones(self._sight.shape)
        for unit, spots in enumerate(game.spots):
            ways = crew.ways(unit, orders)
            assert ways is not None
            reach = crew.reach(unit, ways)
            presence = reach * np.where(reach[:, : game.vertices].sum(axis=1) > 1, _PRESENCE, _SURE_PRESENCE)[:, None]
            passing *= 1 - spots * self._sight * presence[:, game.sights.source]
        return np.multiply.reduceat(passing, game.sights.start[:-1], axis=1)
