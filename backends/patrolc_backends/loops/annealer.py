"""Good joint loops for one set of prizes: starts put together from the plan and the library, then annealed."""

import numpy as np

from patrolc_backends.loops.kernels.annealing import anneal
from patrolc_backends.loops.kernels.beats import Beats
from patrolc_backends.loops.kernels.tally import Sightings
from patrolc_backends.loops.laps import USUAL_LENGTH, common_length, in_step, period
from patrolc_backends.loops.library import Library, Shelf, fitted, joint_loop
from patrolc_game import work
from patrolc_game.ir import Bools, Floats, Ints
from patrolc_game.plans.loops import cut_to_period, laps_of

_PROPOSALS = 45  # for each unit and round of a loop, at the least effort
_MOST_PROPOSALS = 400_000  # about a fifth of a second
_HOT, _COLD = 0.5, 0.025  # of a typical prize; at first one is sometimes given up, and at last hardly ever
_NOISE = 0.1  # on the library's values, so that the starts differ
_LENGTH_TRIES = 4  # duties can rule a length out


class Annealer:
    def __init__(
        self,
        library: Library,
        sightings: Sightings,
        plan: Ints,
        generator: np.random.Generator,
        effort: float,
        stop: Bools,
    ) -> None:
        self._beats, self._library, self._sightings, self._plan = library.beats, library, sightings, plan
        self._generator, self._effort, self._stop = generator, effort, stop
        self._random = generator.integers(2**64, size=1, dtype=np.uint64)
        self._squads: list[int] = library.beats.squad.tolist()
        self._shelf = Shelf(library.beats, library.laps(), sightings, generator)
        # A lap that makes its rarest visit only once is this long.
        self._longest_wait = min(int(library.beats.visits[:, 2].max(initial=0)), library.longest)

    def loops(self, turn: int, below: int | None = None) -> list[Ints]:
        """A start and what annealing makes of it, with laps in step. Turn 0 starts from the library's very best."""
        laps = self._start(turn)
        start = joint_loop(self._beats, laps, self._library.longest, self._random)
        loops = [] if start is None else [start]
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
        return self._shelf.chosen(laps, changed.tolist(), _NOISE if turn else 0.0)

    def _one_unit(self, laps: list[Ints], below: int | None) -> list[Ints]:
        """Units far apart need not keep step, so each can have the length that suits it."""
        unit = int(self._generator.integers(len(laps)))
        squad = self._squads[unit]
        loop = self._fitted([squad], [laps[unit]], below)
        if loop is None:
            return []
        alone = self._beats._replace(squad=np.array([squad], np.int32))
        self._anneal(alone, self._shelf.left_by(laps, without=[unit]), loop)
        lap = cut_to_period(loop[0])
        self._library.add(squad, lap)
        loop = joint_loop(self._beats, [*laps[:unit], lap, *laps[unit + 1 :]], self._library.longest, self._random)
        return [] if loop is None else [loop]

    def _anneal(self, beats: Beats, values: Floats, loop: Ints) -> None:
        sizes = np.abs(values)
        typical = float(sizes @ sizes / sizes.sum()) if sizes.any() else 1.0
        heat = typical * _HOT * self._generator.uniform(0.3, 1.0), typical * _COLD
        movers = np.count_nonzero(beats.can_move[beats.squad])
        proposals = min(int(_PROPOSALS * self._effort * movers * loop.shape[1]), _MOST_PROPOSALS)
        work.charge(calls=25)
        sightings = self._sightings._replace(value=values)
        anneal(beats, sightings, loop, proposals, heat, self._random, self._stop, work.meter())

    def _fitted(self, squads: list[int], laps: list[Ints], below: int | None) -> Ints | None:
        """The laps stretched or cut to one length. The annealer cannot change it, so it is varied here."""
        for _ in range(_LENGTH_TRIES):
            # With `below`, as often from 2 to 4 rounds as from 20 to 40.
            length = round(below ** self._generator.random()) if below else self._length_near(laps)
            length = min(max(1, length), self._library.longest)
            if (loop := fitted(self._beats, squads, laps, length, self._random)) is not None:
                return loop
        return in_step(laps) if period(laps) <= self._library.longest else None

    def _length_near(self, laps: list[Ints]) -> int:
        random, longest = self._generator, max(map(len, laps))
        usual = int(USUAL_LENGTH * self._effort**0.25)
        if longest > max(2 * usual, 2 * self._longest_wait) and len(self._squads) > 1 and random.random() < 0.5:
            return int(random.integers(2, usual + 1))  # a team that walks a long tour may have shorter ones to find
        usual = max(usual, longest)
        length = period(laps)
        if length > usual and longest > USUAL_LENGTH:
            most = max(self._longest_wait, longest) if self._longest_wait else 3 * longest
            length = common_length([len(lap) for lap in laps], min(self._library.longest, most))
        elif length > usual:
            length = longest * int(random.integers(1, usual // longest + 1))
        change = random.choice(["none", "slight", "double", "any"], p=[0.45, 0.25, 0.15, 0.15])
        if change == "slight":
            return length + int(random.choice([-2, -1, 1, 2]))
        if change == "double" and 2 * length <= max(usual, 2 * self._longest_wait):
            return 2 * length
        if change != "none" or length == 1:
            return int(random.integers(2, max(usual, self._longest_wait) + 1))
        return length
