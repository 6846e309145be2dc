"""The raids that the planners hold down: a few for each kind of evader and each round in which he may come."""

import copy
from typing import NamedTuple

import numpy as np

from patrolc_game.ir import DEFENDER, EVADER, NOWHERE, Floats, Ints, ranges
from patrolc_game.night import Night
from patrolc_game.referee.night_responses import EVERY_LABEL, Found, NightSearch, Opposition, sensor_chances

_NEARLY = 0.9  # a raid is worth adding if it pays him this share of his best in that round
_MEMORY = 0.8  # how slowly a raid that was once good is forgotten
_LEAST_LEVEL = 1e-3  # of his greatest gain


class Raids:
    """A raid pays him `risk + worth * miss` more than staying away, where `miss` is his chance to pass every unit.

    The risk is that of his worst catch, so this is never too much.
    """

    def __init__(self, game: Night, kind: int, slots: int) -> None:
        evader, self.game, self.kind = game.evader, game, kind
        is_own, where = (evader.kind == kind) & (evader.goal >= 0), game.whereabouts
        self.home = float(evader.final[is_own & where.is_outside][0, EVADER])
        catches = evader.caught[game.place_kinds == kind, EVADER]
        self.risk = float(catches.min(initial=self.home)) - self.home
        self._gain = evader.final[:, EVADER] - self.home - self.risk
        wins = self._wins = is_own & (where.won != NOWHERE) & (self._gain + self.risk > 0)
        self._goals = np.unique(evader.goal[wins]).tolist()
        self.top = float(self._gain[wins].max(initial=0.0)) or 1.0
        spans = np.ptp(game.outcomes_of(kind), axis=0)
        self.importance = game.shares[kind] * float(spans[DEFENDER] / (spans[EVADER] or 1.0))
        self._rounds = int(np.count_nonzero(game.visitors.may_come[kind]))
        steps = int(game.visitors.stays[kind]) * where.layers_per_round
        self.location = np.full((game.rounds + 1, slots, steps), NOWHERE, np.int32)
        self.length = np.zeros((game.rounds + 1, slots), np.int32)  # in rounds
        self.worth = np.zeros(self.length.shape)
        self._heat = np.full(self.length.shape, -np.inf)

    def hottest(self, slots: int) -> "Raids":
        """Gives a copy with those that were most lately good for him."""
        own, kept = copy.copy(self), np.argsort(-self._heat, axis=1, kind="stable")[:, :slots]
        rounds = np.arange(len(kept))[:, None]
        own.location, own.length, own.worth, own._heat = (
            np.ascontiguousarray(table[rounds, kept]) for table in (self.location, self.length, self.worth, self._heat)
        )
        return own

    def threats(self, miss: Floats) -> Floats:
        return np.where(self.length > 0, self.risk + self.worth * miss, -np.inf)

    def renew(self, search: NightSearch, entry: int | None, miss: Floats, width: int = 1) -> None:
        """Adds his best raid on each target in each round, in the place of those that have long been poor."""
        threats, against = self.threats(miss), search.against(entry)
        self._heat = np.maximum(threats, _MEMORY * self._heat + (1 - _MEMORY) * threats)
        floor = _NEARLY * threats.max(axis=1, initial=0.0) - self.risk
        for goal in self._goals:
            query = search.query(self.kind, self.game.evader.goal == goal, self._gain)._replace(width=width)
            search.improve(found := search.unfound(self.kind, against, floor), query)
            self._add(found)

    def _add(self, found: Found) -> None:
        rounds, where = found.rounds, self.game.whereabouts
        nodes, threat = found.best.nodes[rounds], found.best.value[rounds] + self.risk
        location = np.where(nodes[:, 1:] != NOWHERE, where.location[nodes[:, 1:]], NOWHERE)
        slot = self._heat[rounds].argmin(axis=1)
        is_new = (threat > self._heat[rounds, slot]) & (self.location[rounds] != location[:, None]).any(axis=2).all(
            axis=1
        )
        at, nodes = (rounds[is_new], slot[is_new]), nodes[is_new]
        self.location[at], self._heat[at] = location[is_new], threat[is_new]
        self.length[at] = np.count_nonzero(nodes[:, 1:] != NOWHERE, axis=1) // where.layers_per_round
        self.worth[at] = self._gain[nodes.max(axis=1, initial=0)] * np.prod(
            1 - sensor_chances(self.game, nodes), axis=1
        )

    def level(self, threats: Floats) -> float:
        """Gives the size of the threats that matter."""
        return max(float(threats.max(initial=0.0)), _LEAST_LEVEL * self.top)

    def weights(self, threats: Floats, heat: float, typical: float, stress: float = 1.0) -> Floats:
        """Gives the slope of her smoothed loss in each threat. One that is less by `heat` counts 1/e as much.

        `stress` multiplies the weight of the worst round.
        """
        best = threats.max(axis=1, initial=0.0)
        own = np.exp(np.maximum((threats - best[:, None]) / heat, -60.0, dtype=np.float32)) * (threats > -np.inf)
        total = own.sum(axis=1) + np.exp(-best / heat)
        worst = total * np.exp((best - best.max()) / heat)
        by_round = stress * (1 - typical) * worst / worst.sum() + typical / self._rounds
        return np.asarray(own * (self.importance * by_round / total)[:, None])

    def losses(self, search: NightSearch, against: Opposition, is_exact: bool = True) -> Floats:
        """Searches all his raids, and gives the loss in each round in which he may come."""
        found, query = search.unfound(self.kind, against, -self.risk), search.query(self.kind, self._wins, self._gain)
        for width in (1, EVERY_LABEL)[: 1 + is_exact]:
            search.improve(found, query._replace(width=width))
        return np.asarray(self.importance * (found.best.value[self.game.visitors.may_come[self.kind]] + self.risk))


class Hits(NamedTuple):
    """All the kinds' raids, numbered round by round, and those that a unit meets on each location in each round."""

    per_round: int
    locations: int
    length: Ints  # of each raid
    start: Ints  # by round, times the locations, plus the location
    raid: Ints
    chance: Floats  # to be multiplied by the unit's own


def hits_of(game: Night, kinds: list[Raids]) -> Hits:
    per_round, sights, offset, rows = sum(own.length.shape[1] for own in kinds), game.sights, 0, []
    for own in kinds:
        comes, slot, step = np.nonzero(own.location != NOWHERE)
        location, now = own.location[comes, slot, step], comes + step // game.whereabouts.layers_per_round
        which, sight = ranges(sights.start[location], sights.start[location + 1])
        works = (sights.first[sight] <= now[which]) & (now[which] <= sights.last[sight])
        which, sight = which[works], sight[works]
        rows.append(
            [now[which] * game.locations + sights.source[sight], (comes * per_round + offset + slot)[which], sight]
        )
        offset += own.length.shape[1]
    cell, raid, sight = np.hstack(rows)
    order = np.argsort(cell, kind="stable")
    start = np.cumsum(np.bincount(cell + 1, minlength=(game.rounds + 1) * game.locations + 1), dtype=np.int32)
    length = np.hstack([own.length for own in kinds]).ravel()
    return Hits(per_round, game.locations, length, start, raid[order].astype(np.int32), sights.chance[sight[order]])
