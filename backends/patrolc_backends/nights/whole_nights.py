"""The first stage: equally likely nights without dice, each planned in turn against what the others leave open."""

from collections.abc import Callable

import numpy as np

from patrolc_backends.nights.raids import Focus, Raids, hits_of
from patrolc_backends.nights.walking import Prizes, miss_raids
from patrolc_backends.nights.ways import Crew, Gait, Ways
from patrolc_game.ir import NOWHERE, Bools, Floats, Ints
from patrolc_game.jit.lanes import Singles
from patrolc_game.plans.nights import Nights
from patrolc_game.referee.night_responses import NightSearch

FindWalk = Callable[[Ways, Gait, Prizes, Ints], None]  # fills in the last

SLOTS = 32  # raids for each kind and round
EFFORT = 0.004  # what a step costs, of the loss in a typical round
_FREED = 0.8
_HANDOVERS = 0.5  # the share of a night's turns that try one


class WholeNights:
    """Every kind of evader counts as blind here."""

    def __init__(self, crew: Crew, find_walk: FindWalk, seed: int, stop: Bools) -> None:
        self._crew, self._find_walk, self._stop = crew, find_walk, stop
        self._game, self._random = crew.game.if_watched(False), np.random.default_rng(seed)
        self.kinds = [Raids(self._game, kind, SLOTS) for kind in range(len(self._game.shares))]
        self.walks: Ints = self._game.first_walks[None].copy()  # night, unit, round
        self._shared = [duty for duty in self._game.duties if len(duty.units) > 1]
        self._take_stock()

    def plan(self) -> Nights:
        return Nights.of_walks(np.ones(len(self.walks)), map(self._crew.places, self.walks))

    def add(self, walks: Ints) -> None:
        self.walks = np.concatenate([self.walks, walks])
        self._take_stock()

    def renew_raids(self, width: int = 1) -> None:
        search = NightSearch(self._game, self.plan(), self._stop)
        for kind, miss in zip(self.kinds, self._by_kind(self._total / len(self.walks)), strict=True):
            kind.renew(search, None, miss, width)
        self._take_stock()

    def losses(self) -> tuple[float, float]:
        """Gives the worst and the typical, by the raids that it knows."""
        worst = typical = 0.0
        for kind, miss in zip(self.kinds, self._by_kind(self._total / len(self.walks)), strict=True):
            rounds = kind.threats(miss).max(axis=1, initial=0.0)[self._game.visitors.may_come[kind.kind]]
            worst, typical = worst + kind.importance * rounds.max(), typical + kind.importance * rounds.mean()
        return worst, typical

    def replan(self, night: int, focus: Focus) -> None:
        walks, miss, steps = self.walks[night], self._miss[night], self._steps[night]
        self._total -= miss.prod(axis=0)
        value, effort = self._prizes(focus)

        def cost() -> float:
            return float(np.einsum("i,i->", value, miss.prod(axis=0))) + effort * int(steps.sum())

        def try_walks(turns: list[tuple[int, Ints | None]]) -> None:
            before = cost(), walks.copy(), miss.copy(), steps.copy()
            are_legal = all(self._walk_again(night, unit, places, value, effort) for unit, places in turns)
            if not are_legal or cost() > before[0]:
                _, walks[:], miss[:], steps[:] = before

        for unit in self._random.permutation(len(walks)).tolist():
            try_walks([(unit, None)])
        if self._shared and self._random.random() < _HANDOVERS:
            try_walks(self._handover(walks))
        self._total += miss.prod(axis=0)

    def _prizes(self, focus: Focus) -> tuple[Floats, float]:
        """Weighs the raids as if the night that is left out caught half of each."""
        count, values, loss = len(self.walks), [], 0.0
        for kind, miss in zip(self.kinds, self._by_kind((self._total + 0.5) / count), strict=True):
            threats = kind.threats(miss)
            heat = max(kind.level(threats) / focus.sharpness, kind.top / count / 4)
            values.append(kind.weights(threats, heat, focus.typical) * kind.worth)
            loss += kind.importance * kind.level(threats)
        return np.hstack(values).ravel(), EFFORT * focus.typical * loss / self._game.rounds

    def _handover(self, walks: Ints) -> list[tuple[int, Ints | None]]:
        """Has one unit stand in for another for a while, and then frees the rest."""
        duty, places = self._shared[self._random.integers(len(self._shared))], self._crew.places(walks)
        taker, *others = self._random.permutation(duty.units).tolist()
        giver, now = np.nonzero(np.isin(places[others], duty.vertices) & self._game.on_site[others])
        if not len(now):
            return []
        pick = self._random.integers(len(now))
        own, middle = others[giver[pick]], now[pick]
        longest = 2 * max(duty.stay for duty in self._game.duties) if duty.every == 1 else 2
        reach = duty.stay + self._random.integers(longest, size=2)
        rounds = np.arange(max(1, middle - reach[0] + 1), min(self._game.rounds, middle + reach[1] - 1) + 1)
        rounds = rounds[np.isin(places[own, rounds], duty.vertices) & self._game.on_site[taker, rounds]]
        places[taker, rounds], places[own, rounds] = places[own, rounds], NOWHERE
        return [(taker, places), (own, None), *((unit, None) for unit in duty.units if unit != own)]

    def _walk_again(self, night: int, unit: int, places: Ints | None, value: Floats, effort: float) -> bool:
        crew, walks, miss = self._crew, self.walks[night], self._miss[night]
        is_own = np.arange(len(walks)) == unit
        orders = crew.orders(crew.places(walks) if places is None else places, is_own, _FREED)
        if orders is None or (ways := crew.ways(unit, orders)) is None:
            return False
        gait, spots = crew.gaits[unit], self._game.spots[unit]
        self._find_walk(ways, gait, Prizes(self._hits, value * miss[~is_own].prod(axis=0), spots, effort), walks[unit])
        self._steps[night, unit] = miss_raids(self._hits, gait, spots, walks[unit], miss[unit])
        return True

    def _take_stock(self) -> None:
        self._hits = hits_of(self._game, self.kinds)
        self._miss: Singles = np.empty((*self.walks.shape[:2], len(self._hits.length)), np.float32)
        self._steps = np.zeros(self.walks.shape[:2], np.int64)
        for night, unit in np.ndindex(self._steps.shape):
            gait, spots, walk = self._crew.gaits[unit], self._game.spots[unit], self.walks[night, unit]
            self._steps[night, unit] = miss_raids(self._hits, gait, spots, walk, self._miss[night, unit])
        self._total = self._miss.prod(axis=1).sum(axis=0, dtype=np.float64)

    def _by_kind(self, by_raid: Floats) -> list[Floats]:
        return list(by_raid.reshape(-1, len(self.kinds), SLOTS).transpose(1, 0, 2))
