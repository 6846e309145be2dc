"""The second stage: nights become chains that roll dice between their duties, and all are tuned together by descent."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_backends.nights.loose_team import LooseTeam, in_file_order, pruned
from patrolc_backends.nights.mixing import best_mix
from patrolc_backends.nights.phases import Phase
from patrolc_backends.nights.raids import Raids
from patrolc_backends.nights.ways import Crew
from patrolc_backends.nights.whole_nights import EFFORT
from patrolc_game.ir import Floats
from patrolc_game.jit.lanes import LANES
from patrolc_game.plans.nights import Nights, NightTeam
from patrolc_game.referee.night_responses import NightSearch

_Result = TypeVar("_Result")

_STRESS = 0.7  # the share of the watchers' worst rounds' weight that goes to the worst entry
_WATCHED_WIDTH = 6  # of the beam that looks for a watcher's raids, once his worst state counts in full
_ONE = np.ones(1)
_NEGLIGIBLE = 1e-6  # of a mean round's weight

_FULL_EVERY = 4  # steps; in the others, raids that weigh little keep their last chances
_SEARCHED = 0.02, 1e-3  # the least chance of a move, and of a state


@dataclass(eq=False)
class Entry:
    team: NightTeam
    raids: list[Raids]  # of each kind who watches, against this team
    worst: Floats | None = None  # what each of them can cost her, once that is known
    typical: float = 0.0  # likewise, of them all together

    def prune(self, phase: Phase) -> None:
        self.worst = None
        self.team = tuple(pruned(chain, phase.least_chance, phase.least_flow) for chain in self.team)


class Loosening:
    def __init__(self, crew: Crew, kinds: Sequence[Raids], pool: Executor, budget: Budget) -> None:
        self._crew, self._game, self._pool, self._budget = crew, crew.game, pool, budget
        self._watchers = [own.hottest(LANES) for own in kinds if self._game.watchers[own.kind]]
        self._blind = [own.hottest(2 * LANES) for own in kinds if not self._game.watchers[own.kind]]

    def entry(self, team: NightTeam, parent: Entry | None = None) -> Entry:
        return Entry(team, [own.hottest(LANES) for own in (parent.raids if parent else self._watchers)])

    def descend(
        self, entries: Sequence[Entry], probability: Floats, phase: Phase, typical: float, steps: Iterable[object]
    ) -> None:
        """The blind kinds' raids are weighed as they stood one step earlier, so that each entry can go its own way."""
        loose = self._each(lambda at: LooseTeam(self._crew, entries[at].team), len(entries))
        blind = self._each(lambda at: [loose[at].misses(raids, 0) for raids in self._blind], len(entries))
        watched = self._each(
            lambda at: [loose[at].misses(own, phase.squarings) for own in entries[at].raids], len(entries)
        )

        levels = np.ones(len(entries))  # of the loss to the watchers

        def turn(slopes: list[Floats], loss: float, stress: Floats, is_full: bool, at: int) -> list[Floats]:
            team, own = loose[at], entries[at].raids
            weighed = [
                _slopes(raids, miss, phase.sharpness, typical, stress[at])
                for raids, miss in zip(own, watched[at], strict=True)
            ]
            levels[at] = sum(level for _, level in weighed)
            scale = (loss + levels[at]) / self._game.rounds or 1.0

            def misses(raids: Raids, squarings: int, slope: Floats, known: Floats) -> Floats:
                weight = np.where(slope > _NEGLIGIBLE * scale, slope / scale, 0.0)
                return team.misses(raids, squarings, weight, None if is_full else known)

            watched[at] = [
                misses(raids, phase.squarings, slope, known)
                for raids, (slope, _), known in zip(own, weighed, watched[at], strict=True)
            ]
            found = [
                misses(raids, 0, slope, known)
                for raids, slope, known in zip(self._blind, slopes, blind[at], strict=True)
            ]
            team.step(phase.rate, EFFORT * typical, phase.evening)
            return found

        for step, _ in enumerate(steps, 1):
            weighed = [
                _slopes(raids, _mean(probability, blind, kind), phase.sharpness, typical)
                for kind, raids in enumerate(self._blind)
            ]
            # A watcher takes the worst entry. Where every kind watches, the entries are rivals and each minds its own.
            worst = np.exp((levels / (levels.max() or 1.0) - 1) * phase.sharpness / 2)
            stress = 1 + _STRESS * bool(self._blind) * (worst / worst.sum() / probability - 1)
            blind = self._each(
                partial(
                    turn, [own for own, _ in weighed], sum(own for _, own in weighed), stress, step % _FULL_EVERY == 0
                ),
                len(entries),
            )
        for entry, own in zip(entries, loose, strict=True):
            entry.team, entry.worst = own.team(), None

    def choose(self, entries: Sequence[Entry], most: int, typical: float) -> tuple[Floats, Floats]:
        """Gives the best chances for at most so many entries, and what each costs her against the watchers.

        A watcher waits for the worst entry however rare it is, so it tries each entry as the worst that is allowed.
        """
        blind = self._each(lambda at: self._judge(entries[at]), len(entries))
        worst, usual = np.array([entry.worst for entry in entries]), np.array([entry.typical for entry in entries])
        costs, best = (1 - typical) * worst.sum(axis=1) + typical * usual, (np.inf, _ONE)
        if not self._blind:
            return np.eye(len(entries))[costs.argmin()], costs
        misses = [np.array([own[kind] for own in blind]) for kind in range(len(self._blind))]
        for limit in np.unique(worst, axis=0):
            allowed = np.flatnonzero((worst <= limit).all(axis=1))
            while not self._budget.spent():
                loss, chances = best_mix(
                    self._blind, [own[allowed] for own in misses], typical * usual[allowed], typical, self._budget
                )
                if (loss := loss + (1 - typical) * limit.sum()) >= best[0] or np.count_nonzero(chances) <= most:
                    best = min(
                        best, (loss, np.bincount(allowed, chances, len(entries)).astype(float)), key=lambda own: own[0]
                    )
                    break
                allowed = allowed[np.argsort(-chances, kind="stable")[: max(most, np.count_nonzero(chances) * 3 // 4)]]
        return best[1], costs

    def _judge(self, entry: Entry) -> list[Floats]:
        """Finds what the watchers can do against it, and gives the blind kinds' misses."""
        if entry.worst is None:
            search = NightSearch(self._game, Nights(_ONE, (entry.team,)), self._budget.stop)
            losses = [raids.losses(search, search.against(0)) for raids in entry.raids]
            entry.worst, entry.typical = np.array([own.max() for own in losses]), sum(own.mean() for own in losses)
        return [LooseTeam(self._crew, entry.team).misses(raids, 0) for raids in self._blind]

    def _each(self, work: Callable[[int], _Result], count: int) -> list[_Result]:
        return list((self._pool.map if count > 1 else map)(work, range(count)))

    def renew_raids(self, entries: Sequence[Entry], probability: Floats, phase: Phase) -> None:
        """It plays the chains without their rare moves, which would slow the search and lead it astray."""
        teams = tuple(tuple(pruned(chain, *_SEARCHED) for chain in entry.team) for entry in entries)
        search = NightSearch(self._game, Nights(probability, teams), self._budget.stop)
        loose = [LooseTeam(self._crew, team) for team in teams]
        blind = self._each(lambda at: [loose[at].misses(raids, 0) for raids in self._blind], len(entries))

        def renew_watchers(at: int) -> None:
            for raids in entries[at].raids:
                raids.renew(
                    search, at, loose[at].misses(raids, phase.squarings), 1 if phase.evening else _WATCHED_WIDTH
                )

        renewals = [
            self._pool.submit(raids.renew, search, None, _mean(probability, blind, kind), phase.width)
            for kind, raids in enumerate(self._blind if phase.width else ())
        ]
        for renewal in [*renewals, *(self._pool.submit(renew_watchers, at) for at in range(len(entries)))]:
            renewal.result()


def _mean(probability: Floats, misses: list[list[Floats]], kind: int) -> Floats:
    return np.asarray(np.einsum("e,ers->rs", probability, [own[kind] for own in misses]))


def _slopes(raids: Raids, miss: Floats, sharpness: float, typical: float, stress: float = 1.0) -> tuple[Floats, float]:
    """Gives those of her loss in each chance of a miss, and the size of that loss."""
    level = raids.level(threats := raids.threats(miss))
    return raids.weights(threats, level / sharpness, typical, stress) * raids.worth, raids.importance * level


def plan_of(entries: Sequence[Entry], probability: Floats) -> Nights:
    return Nights(probability, tuple(in_file_order(entry.team) for entry in entries))
