"""Good joint loops for one set of prizes: starts put together from the plan and the library, then annealed."""

import math
import threading

import numpy as np

from patrolc_backends.loops.kernels.annealing import anneal
from patrolc_backends.loops.kernels.beats import FAR, Beats, fit
from patrolc_backends.loops.kernels.tally import Sightings
from patrolc_backends.loops.laps import USUAL_LENGTH, in_step, period, shares_of
from patrolc_game.ir import LONGEST_LAP, Floats, Ints, Shift
from patrolc_game.plans.loops import cut_to_period, laps_of, least_turn, padded

_MOST_LAPS = 600  # for each squad; all are valued at every pricing
_PROPOSALS = 60  # for each unit and round of a loop, at the least effort: about a millisecond a loop
_MOST_PROPOSALS = 400_000  # about a tenth of a second, after which the clock is read
_HOT, _COLD = 0.25, 0.02  # of a typical prize; at first one is sometimes given up, and at last hardly ever
_NOISE = 0.1  # on the library's values, so that the starts differ
_LENGTH_TRIES = 4  # duties can rule a length out


class Library:
    """The bound's thread adds to it while the pricing reads it."""

    def __init__(self, game: Shift, beats: Beats) -> None:
        self._lock = threading.Lock()
        self._lasting = [[game.beats[units[0]].first_lap.copy()] for units in game.squads]
        self._recent: list[dict[bytes, Ints]] = [{} for _ in game.squads]
        self._squad_of, self._squads = beats.squad.tolist(), game.squads
        for squad, laps in enumerate(self._lasting):
            if not beats.has_duties[squad]:
                laps += _tours(beats, squad, game.targets)

    def add(self, squad: int, lap: Ints) -> None:
        """The lap must keep the squad's duties."""
        lap = cut_to_period(lap)
        lap = np.roll(lap, -least_turn(lap))
        with self._lock:
            recent = self._recent[squad]
            recent.pop(lap.tobytes(), None)
            if len(lap) <= LONGEST_LAP:
                recent[lap.tobytes()] = lap
            if len(recent) > _MOST_LAPS:
                del recent[next(iter(recent))]

    def grand_tour(self) -> Ints:
        """A joint loop in which each squad walks its longest tour, evenly spread. It is a fair plan to begin with."""
        laps = []
        for unit, squad in enumerate(self._squad_of):
            tour, units = max(self._lasting[squad], key=len), self._squads[squad]
            laps.append(np.roll(tour, len(tour) * units.index(unit) // len(units)))
        return padded(laps)

    def laps(self, squad: int) -> list[Ints]:
        with self._lock:
            return [*self._lasting[squad], *self._recent[squad].values()]


def _tours(beats: Beats, squad: int, goals: tuple[int, ...]) -> list[Ints]:
    """A post at each goal, and a tour of them all. Local changes cannot wind a lap round a long cycle."""
    distance = beats.distance[squad]
    waiting = [goal for goal in goals if distance[goal, goal] == 0]
    laps = [[goal] for goal in waiting]
    while waiting:
        tour = [waiting.pop(0)]
        while near := [goal for goal in waiting if distance[goal, tour[-1]] < FAR]:
            waiting.remove(nearest := min(near, key=lambda goal: distance[goal, tour[-1]]))
            tour += _way(beats, squad, tour[-1], nearest)
        if len(tour) > 1 and distance[tour[0], tour[-1]] < FAR:
            laps.append(tour[1:] + _way(beats, squad, tour[-1], tour[0]))
    return [np.array(lap, np.int32) for lap in laps if len(lap) <= LONGEST_LAP]


def _way(beats: Beats, squad: int, here: int, goal: int) -> list[int]:
    way = []
    while here != goal:
        moves = beats.move[beats.move_start[squad, here] : beats.move_start[squad, here + 1]]
        way.append(here := int(moves[beats.distance[squad, goal, moves].argmin()]))
    return way


class Annealer:
    def __init__(
        self,
        beats: Beats,
        library: Library,
        sightings: Sightings,
        plan: Ints,
        generator: np.random.Generator,
        effort: float,
    ) -> None:
        self._beats, self._library, self._sightings, self._plan = beats, library, sightings, plan
        self._generator, self._effort = generator, effort
        self._random = generator.integers(2**64, size=1, dtype=np.uint64)
        self._squads: list[int] = beats.squad.tolist()
        self._laps = [library.laps(squad) for squad in range(len(beats.has_duties))]
        self._shares = [shares_of(beats, squad, sightings, laps) for squad, laps in enumerate(self._laps)]
        # A lap that makes its rarest visit only once is this long.
        self._longest_wait = min(int(beats.visits[:, 2].max(initial=0)), LONGEST_LAP // 2)

    def loops(self, turn: int, below: int | None = None) -> list[Ints]:
        """A start and what annealing makes of it, with laps in step. Turn 0 starts from the library's very best."""
        laps = self._start(turn)
        loops = [in_step(laps)] if period(laps) <= LONGEST_LAP else []
        if turn % 2 and len(laps) > 1:
            return loops + self._one_unit(laps, below)
        if (loop := self._fitted(self._squads, laps, below)) is not None:
            self._anneal(self._beats, self._sightings.value, loop)
            loops.append(loop)
        return loops

    def _start(self, turn: int) -> list[Ints]:
        """A loop of the plan with a few laps changed, or all from the library, each the best for what is left."""
        random = self._generator
        laps, changed = laps_of(self._plan[random.integers(len(self._plan))]), random.permutation(len(self._squads))
        if turn % 3:
            changed = changed[: random.integers(min(len(laps), 2) + 1)]
        left = self._left_by(laps, without=changed.tolist()) if len(changed) else self._sightings.value
        for unit in changed:
            known, shares = self._laps[self._squads[unit]], self._shares[self._squads[unit]]
            gains = shares @ left
            best = int((gains + np.abs(gains) * random.normal(0, _NOISE if turn else 0, len(gains))).argmax())
            laps[unit], left = np.roll(known[best], random.integers(len(known[best]))), left * (1 - shares[best])
        return laps

    def _left_by(self, laps: list[Ints], without: list[int]) -> Floats:
        """What the other units leave of each prize, if their phases have nothing to do with each other."""
        left = self._sightings.value
        for unit, lap in enumerate(laps):
            if unit not in without:
                left = left * (1 - shares_of(self._beats, self._squads[unit], self._sightings, [lap])[0])
        return left

    def _one_unit(self, laps: list[Ints], below: int | None) -> list[Ints]:
        """Units far apart need not keep step, so each can have the length that suits it."""
        unit = int(self._generator.integers(len(laps)))
        squad, others = self._squads[unit], period(laps[:unit] + laps[unit + 1 :])
        loop = self._fitted([squad], [laps[unit]], below)
        if loop is None:
            return []
        alone = self._beats._replace(squad=np.array([squad], np.int32))
        self._anneal(alone, self._left_by(laps, without=[unit]), loop)
        lap = cut_to_period(loop[0])
        self._library.add(squad, lap)
        if math.lcm(others, len(lap)) > LONGEST_LAP:
            return []
        return [in_step([*laps[:unit], lap, *laps[unit + 1 :]])]

    def _anneal(self, beats: Beats, values: Floats, loop: Ints) -> None:
        sizes = np.abs(values)
        typical = float(sizes @ sizes / sizes.sum()) if sizes.any() else 1.0
        heat = typical * _HOT * self._generator.uniform(0.3, 1.0), typical * _COLD
        proposals = min(int(_PROPOSALS * self._effort * loop.size), _MOST_PROPOSALS)
        anneal(beats, self._sightings._replace(value=values), loop, proposals, heat, self._random)

    def _fitted(self, squads: list[int], laps: list[Ints], below: int | None) -> Ints | None:
        """The laps stretched or cut to one length. The annealer cannot change it, so it is varied here."""
        for _ in range(_LENGTH_TRIES):
            # With `below`, as often from 2 to 4 rounds as from 20 to 40.
            length = round(below ** self._generator.random()) if below else self._length_near(laps)
            loop = np.empty((len(laps), min(max(1, length), LONGEST_LAP)), np.int32)
            if all(fit(self._beats, *own, self._random) for own in zip(squads, laps, loop, strict=True)):
                return loop
        return in_step(laps) if period(laps) <= max(USUAL_LENGTH, 2 * self._longest_wait) else None

    def _length_near(self, laps: list[Ints]) -> int:
        random, longest = self._generator, max(map(len, laps))
        usual = int(USUAL_LENGTH * self._effort**0.25)
        if longest > max(2 * usual, 2 * self._longest_wait) and len(self._squads) > 1:
            return int(random.integers(2, usual + 1))  # a team that walks a long tour has shorter ones to find
        usual = max(usual, longest)
        length = period(laps)
        if length > usual:
            length = longest * int(random.integers(1, usual // longest + 1))
        change = random.choice(["none", "slight", "double", "any"], p=[0.45, 0.25, 0.15, 0.15])
        if change == "slight":
            return length + int(random.choice([-2, -1, 1, 2]))
        if change == "double" and 2 * length <= max(usual, 2 * self._longest_wait):
            return 2 * length
        if change != "none" or length == 1:
            return int(random.integers(2, max(usual, self._longest_wait) + 1))
        return length
