"""Single laps that have been of use, and joint loops put together from them."""

import numpy as np

from patrolc_backends.loops.kernels.beats import Beats, fit
from patrolc_backends.loops.kernels.tally import Sightings
from patrolc_backends.loops.laps import common_length, in_step, longest_period, shares_of
from patrolc_backends.loops.plain_laps import plain_laps
from patrolc_game import work
from patrolc_game.ir import Bools, Floats, Ints, Shift
from patrolc_game.plans.loops import cut_to_period, least_turn
from patrolc_game.search.problem import Bits

_MOST_ROUNDS = 12_000  # in each squad's recent laps; all are valued at every pricing
_MOST_LAPS = 600


class Library:
    def __init__(self, game: Shift, stop: Bools) -> None:
        self.beats, self.longest = Beats.of(game, stop), longest_period(game)
        self.plain = [plain_laps(game, self.beats, squad, self.longest) for squad in range(len(game.squads))]
        work.charge(calls=sum(30 + len(lap) / 4 for laps in self.plain for lap in laps))
        self._recent: list[dict[bytes, Ints]] = [{} for _ in game.squads]
        self._rounds = [0] * len(game.squads)

    def add(self, squad: int, lap: Ints) -> None:
        """The lap must keep the squad's duties."""
        lap, recent = cut_to_period(lap), self._recent[squad]
        work.charge(calls=4 + len(lap) / 20)
        if len(lap) <= self.longest:
            lap = np.roll(lap, -least_turn(lap))
            self._rounds[squad] += len(lap) - len(recent.pop(lap.tobytes(), ()))
            recent[lap.tobytes()] = lap
        while len(recent) > _MOST_LAPS or self._rounds[squad] > _MOST_ROUNDS:
            self._rounds[squad] -= len(recent.pop(next(iter(recent))))

    def laps(self) -> list[list[Ints]]:
        """Gives each squad's."""
        return [[*plain, *recent.values()] for plain, recent in zip(self.plain, self._recent, strict=True)]


class Shelf:
    """Some laps for each squad, with what they claim of one set of prizes."""

    def __init__(self, beats: Beats, laps: list[list[Ints]], sightings: Sightings, generator: np.random.Generator):
        self._beats, self._laps, self._sightings, self._generator = beats, laps, sightings, generator
        self._shares = [shares_of(beats, squad, sightings, own) for squad, own in enumerate(laps)]

    def chosen(self, laps: list[Ints], units: list[int], noise: float) -> list[Ints]:
        """Gives each of these units in turn about the best lap for what is left, from a random point."""
        laps, random = list(laps), self._generator
        left = self.left_by(laps, without=units) if units else self._sightings.value
        for unit in units:
            known, shares = self._laps[self._beats.squad[unit]], self._shares[self._beats.squad[unit]]
            gains = np.einsum("lp,p->l", shares, left)
            best = int((gains + np.abs(gains) * random.normal(0, noise, len(gains))).argmax())
            laps[unit], left = np.roll(known[best], random.integers(len(known[best]))), left * (1 - shares[best])
            work.charge(cells=shares.size, calls=8)
        return laps

    def left_by(self, laps: list[Ints], without: list[int]) -> Floats:
        """Gives what the other units leave of each prize, if their phases have nothing to do with each other."""
        left = self._sightings.value
        for unit, lap in enumerate(laps):
            if unit not in without:
                left = left * (1 - shares_of(self._beats, int(self._beats.squad[unit]), self._sightings, [lap])[0])
        return left


def fitted(beats: Beats, squads: list[int], laps: list[Ints], length: int, random: Bits) -> Ints | None:
    """Stretches or cuts the laps to one length. None if a duty or the map rules it out."""
    loop = np.empty((len(laps), length), np.int32)
    work.charge(steps=loop.size * min(length, 100), calls=3 * len(laps))
    return loop if all(fit(beats, *own, random) for own in zip(squads, laps, loop, strict=True)) else None


def joint_loop(beats: Beats, laps: list[Ints], longest: int, random: Bits) -> Ints | None:
    """Puts laps in step, and changes them as little as it can where that would take too long."""
    lengths, squads = [len(lap) for lap in laps], beats.squad.tolist()
    length = common_length(lengths, longest)
    if all(length % own == 0 for own in lengths):
        return in_step(laps)
    for own in dict.fromkeys([length, max(lengths)]):  # a lap with duties may have no round to spare
        if own <= longest and (loop := fitted(beats, squads, laps, own, random)) is not None:
            return loop
    return None
