"""The second stage's cycles. Each loosens every entry afresh round one of its nights, so that duties can move."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial

import numpy as np

from patrolc_backends.nights.loose_team import MOST_ARCS, drawn, loosened, pruned, team_of
from patrolc_backends.nights.loosening import Entry, Loosening, plan_of
from patrolc_backends.nights.pacing import SLOWER_TO_SCORE, Pace
from patrolc_backends.nights.phases import AGAIN, FIRST, POLISHING, STEPS, Phase
from patrolc_backends.nights.ways import Crew
from patrolc_backends.nights.whole_nights import TYPICAL, WholeNights
from patrolc_game.ir import Floats
from patrolc_game.plans.nights import Nights, NightTeam

CHOOSING = 0.2  # the weight of the typical round in choosing among entries
MOST_ENTRIES = 12
_FEWEST_ENTRIES = 4  # against blind kinds, since one timetable has weak hours that they can learn
_MOST_RIVALS = 6  # where every kind watches one entry is enough, and the others only compete with it
_ARC_ROUNDS_PER_SECOND = 1.5e6  # a rough speed of a whole descent, to choose how many entries there is time for
_FEWEST_ARCS = 30  # for each unit and round, however short the time
_SHARE_OF_CYCLES = 0.75  # of the time limit
_CYCLES = 6  # that there should be time for
_MOST_CYCLES, _PATIENCE, _MOST_POLISHES = 100, 12, 4
_SHARE_OF_DESCENT = 0.7  # of the time that is left
_SHARE_OF_SEARCHES = 0.3  # of that
_SHORTEST_CYCLE = 0.7  # of the last one's time; one that is cut shorter is worth nothing
_CHEAP_SCORING = 0.005  # of the time limit
_COARSE = 0.15, 0.08  # the least chance of a move and of a state, in chains that were too rich to score in time
_CULLED = 5  # one entry in so many may be replaced by a better one after a cycle
_MODELS = 0.3  # the weight of the other nights as models, beside a chain's own
_NOTABLY_WORSE = 0.02  # of the loss; what an entry may lose against the watchers, for its gain against the blind


class Cycles:
    def __init__(self, crew: Crew, nights: WholeNights, pace: Pace, pool: Executor, seed: int) -> None:
        self._crew, self._nights, self._pace, self._random = crew, nights, pace, np.random.default_rng(seed)
        self._most_arcs = MOST_ARCS
        self._loosening, self._all_watch = Loosening(crew, nights.kinds, pool, pace.budget), all(crew.game.watchers)

    def run(self, workers: int) -> bool:
        """Tells whether it ended for lack of gain, with time to spare."""
        pace, loosening, fresh, stale = self._pace, self._loosening, self._first_entries(workers), 0
        pace.scoring_seconds = min(SLOWER_TO_SCORE * pace.scoring_seconds, pace.spare / 6)
        lines: list[Entry] = []
        chosen: list[Entry] = []
        for cycle in range(_MOST_CYCLES):
            began = pace.budget.elapsed
            # Rivals have no balance among them to lose, so every other cycle can shake them from the beginning.
            is_thorough = cycle == 0 or (self._all_watch and cycle % 2 == 0)
            self._descend(fresh, np.full(len(fresh), 1 / len(fresh)), FIRST if is_thorough else AGAIN)
            known = list(dict.fromkeys(fresh + lines + chosen))
            chances, costs = loosening.choose(known, len(fresh), CHOOSING)
            chosen = [loosening.entry(known[at].team, known[at]) for at in np.flatnonzero(chances)]
            polishing = self._descend(chosen, chances := chances[chances > 0], POLISHING)
            seconds = pace.budget.elapsed - began
            is_last = not pace.affords(pace.scoring_seconds + _SHORTEST_CYCLE * seconds)
            is_dear = pace.scoring_seconds > max(seconds / 4, _CHEAP_SCORING * pace.budget.seconds)
            if is_last or not lines or not pace.hurries_if(is_dear):
                stale = 0 if self._offer(chosen, chances) else stale + 1
            for _ in range(_MOST_POLISHES if is_last else 0):
                if pace.spare > polishing and not pace.is_over:
                    self._descend(chosen, chances, POLISHING)
                    self._offer(chosen, chances)
            if is_last or pace.is_over:
                pace.fill(partial(self._polish_again, chosen, chances))
                return False
            if stale == _PATIENCE:
                return True
            lines = self._survivors(lines or fresh, fresh, dict(zip(known, costs.tolist(), strict=True)))
            fresh = list(map(self._child, lines))
        return False

    def _polish_again(self, entries: list[Entry], chances: Floats) -> None:
        self._loosening.descend(entries, chances, POLISHING[-1], TYPICAL, self._pace.steps(STEPS, math.inf))
        self._offer(entries, chances)

    def _offer(self, entries: list[Entry], chances: Floats) -> bool:
        def simpler() -> Nights:
            teams = (tuple(pruned(chain, *_COARSE) for chain in entry.team) for entry in entries)
            return plan_of([Entry(team, []) for team in teams], chances)

        return self._pace.offer(plan_of(entries, chances), simpler)

    def _first_entries(self, workers: int) -> list[Entry]:
        crew, walks = self._crew, self._nights.walks
        models = [(_MODELS / len(walks), team_of(crew, own)) for own in walks]

        def team(at: int) -> NightTeam:
            return loosened(crew, walks[at], [(1.0, models[at][1]), *models], self._most_arcs)

        rounds = max(1.0, sum(own.length.max(axis=1).mean() for own in self._nights.kinds))
        arcs = (
            _SHARE_OF_CYCLES * self._pace.budget.planned * workers * _ARC_ROUNDS_PER_SECOND / rounds / _CYCLES
        )  # of all the entries together
        least, most = (1, _MOST_RIVALS) if self._all_watch else (_FEWEST_ENTRIES, len(walks))
        self._most_arcs = int(np.clip(arcs / least, _FEWEST_ARCS * walks[0].size, MOST_ARCS))
        count = int(np.clip(arcs / sum(len(chain.to) for chain in team(0)), least, most))
        return [self._loosening.entry(team(at)) for at in range(count)]

    def _child(self, parent: Entry) -> Entry:
        night = drawn(parent.team, self._random)
        return self._loosening.entry(loosened(self._crew, night, [(1.0, parent.team)], self._most_arcs), parent)

    def _survivors(self, parents: list[Entry], children: list[Entry], costs: dict[Entry, float]) -> list[Entry]:
        """A watcher takes the worst entry, so all must become good against him, and yet differ for the blind."""
        leeway, pairs = (
            0.0 if self._all_watch else _NOTABLY_WORSE * self._pace.loss,
            zip(parents, children, strict=True),
        )
        lines = sorted((new if costs[new] <= costs[old] + leeway else old for old, new in pairs), key=costs.__getitem__)
        for at in range(max(1, len(lines) // _CULLED)):
            if costs[lines[-1 - at]] > costs[lines[at]] + 2 * leeway:
                lines[-1 - at] = lines[at]
        return lines

    def _descend(self, entries: list[Entry], chances: Floats, phases: Sequence[Phase]) -> float:
        """Gives the seconds that it took. If time is short it searches for raids less often, and takes fewer steps."""
        budget, credit = self._pace.budget, 0.0
        deadline = (start := budget.elapsed) + _SHARE_OF_DESCENT * self._pace.spare
        for at, phase in enumerate(phases):
            # The first phases take longest, since the chains are not yet pruned.
            seconds = (deadline - (began := budget.elapsed)) * 2 / (len(phases) - at + 1)
            if not self._pace.hurries_if(min(credit, seconds) < 0) and phase is not FIRST[0]:
                self._loosening.renew_raids(entries, chances, phase)
            credit += _SHARE_OF_SEARCHES * seconds - (budget.elapsed - began)
            if seconds > 0:
                steps = self._pace.steps(STEPS, (1 - _SHARE_OF_SEARCHES) * seconds)
                self._loosening.descend(entries, chances, phase, TYPICAL, steps)
            for entry in entries:
                entry.prune(phase)
        return budget.elapsed - start
