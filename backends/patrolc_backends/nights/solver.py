"""The order of work on the clock. `docs/nights.md` has the method, and why its bounds hold."""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import suppress

import numpy as np

from patrolc_backends.children import cores
from patrolc_backends.incumbent import Incumbent, Task
from patrolc_backends.nights.bound import least_payoff
from patrolc_backends.nights.listing import blind_plans, listing_of, watched_plans
from patrolc_backends.nights.loose_team import drawn, loosened, team_of
from patrolc_backends.nights.loosening import Entry, Loosening, plan_of
from patrolc_backends.nights.mixing import best_mix
from patrolc_backends.nights.phases import AGAIN, FIRST, POLISHING, STEPS, Phase
from patrolc_backends.nights.raids import Raids
from patrolc_backends.nights.walking import best_walk
from patrolc_backends.nights.ways import Crew
from patrolc_backends.nights.whole_nights import HANDS, SLOTS, TYPICAL, FindWalk, WholeNights
from patrolc_backends.threat_bound import bound_by_threat
from patrolc_game.ir import DEFENDER, Floats
from patrolc_game.night import Night
from patrolc_game.plans.nights import Nights
from patrolc_game.referee.protocol import UnscoredError

_CHOOSING = 0.2  # the weight of the typical round in choosing among entries
_FIRST_NIGHTS, _MOST_NIGHTS, _MOST_PLACES = 8, 256, 100_000
_PASSES, _LAST_PASSES, _NIGHTS_PER_SEARCH = 5, 8, 32
_MIXES, _MOST_REWEIGHED = 5, 64  # more nights than these have chances that are fine enough
_TIMETABLES = 100  # that are drawn, to keep those that lay least open to a watcher
_SHARE_BEFORE_DICE, _SHARE_OF_DESCENT = 0.1, 0.7
_BOUND_STEPS, _BOUND_SHARE = 1_500, 0.2
_MOST_ENTRIES, _MOST_CYCLES, _PATIENCE = 12, 100, 12
_MOST_RIVALS = 6  # where every kind watches one entry is enough, and the others only compete with it
_ARC_ROUNDS_PER_SECOND = 1.5e6  # a rough speed of a whole descent, to choose how many entries there is time for
_FEWEST_ENTRIES = 4  # against blind kinds, since one timetable has weak hours that they can learn
_CYCLES = 6  # that there should be time for
_CULLED = 5  # one entry in so many may be replaced by a better one after a cycle
_SLOWER_TO_SCORE = 10  # a plan with twice the nights, or with dice, takes the referee about so much longer
_MODELS = 0.3  # the weight of the other nights as models, beside a chain's own
_NOTABLY_WORSE = 0.02  # of the loss; what an entry may lose against the watchers, for its gain against the blind


def run(task: Task) -> None:
    incumbent: Incumbent[Nights] = task.incumbent
    incumbent.tighten(incumbent.game.levels[DEFENDER][-1])
    with suppress(UnscoredError):
        if not _solve_by_listing(incumbent):
            plan_nights(incumbent, lambda _: best_walk, task.seed, cores(), proves=True)


def _solve_by_listing(incumbent: Incumbent[Nights]) -> bool:
    """Tells whether the shift is small enough, and that settled it."""
    game = Night.of(incumbent.game)
    if (listing := listing_of(Crew(game, 0))) is None or not len(listing.kind):
        return False
    least = -math.inf
    with incumbent.budget.stage(0.5) as budget:

        def results() -> Iterator[Nights | float]:
            yield from blind_plans(game, listing, budget)
            if game.watchers == (True,) and math.isfinite(least):
                # A plan file may hide which start a unit that comes late will take, and a list of nights does not.
                are_open = all(walker.first == 1 or len(walker.starts) == 1 for walker in game.walkers)
                yield from (
                    own for own in watched_plans(game, listing, least, budget) if are_open or isinstance(own, Nights)
                )

        for result in results():
            if isinstance(result, Nights):
                incumbent.offer(result)
            else:
                bound_by_threat(incumbent, least := result)
    return incumbent.is_optimal


def plan_nights(
    incumbent: Incumbent[Nights], new_finder: Callable[[int], FindWalk], seed: int, workers: int, proves: bool
) -> None:
    """The referee gives up when time does, and then the best plan so far stands."""
    with ThreadPoolExecutor(workers) as pool, ThreadPoolExecutor(1) as aside, suppress(UnscoredError):
        planner = _Planner(incumbent, new_finder, seed, pool)
        planner.first_nights()
        bound = aside.submit(planner.bound, planner.known_raids()) if proves else None
        try:
            if incumbent.game.is_watched:
                planner.loosen(workers)
            else:
                planner.more_nights()
        finally:
            if bound:
                bound.result()


class _Planner:
    def __init__(
        self, incumbent: Incumbent[Nights], new_finder: Callable[[int], FindWalk], seed: int, pool: Executor
    ) -> None:
        self._incumbent, self._game, self._budget = incumbent, Night.of(incumbent.game), incumbent.budget
        self._crew, self._pool, self._random = Crew(self._game, seed), pool, np.random.default_rng(seed)
        self._nights = WholeNights(self._game, new_finder, seed, self._budget.stop)
        self._scoring_seconds = 0.0

    @property
    def _spare(self) -> float:
        """The seconds that are left, if the last plan is still to be scored."""
        return 0.97 * self._budget.remaining - 1.5 * self._scoring_seconds

    @property
    def _is_over(self) -> bool:
        return self._budget.spent() or self._spare <= 0 or self._incumbent.value >= self._game.levels[DEFENDER][-1]

    def _offer(self, plan: Nights) -> bool:
        began = self._budget.elapsed
        is_better = self._incumbent.offer(plan)
        self._scoring_seconds = self._budget.elapsed - began
        return is_better

    def _paced(self, most: int, seconds: float, since: float | None = None) -> Iterator[int]:
        """Counts up to `most`, and stops early when the seconds are up."""
        deadline = (self._budget.elapsed if since is None else since) + seconds
        for step in range(most):
            if self._budget.spent() or (step and self._budget.elapsed >= deadline):
                return
            yield step

    def known_raids(self) -> list[Raids]:
        return [own.hottest(SLOTS) for own in self._nights.kinds]

    def bound(self, kinds: list[Raids]) -> None:
        steps = self._paced(_BOUND_STEPS, _BOUND_SHARE * self._spare)
        bound_by_threat(self._incumbent, least_payoff(Crew(self._game, 0), kinds, steps))

    def first_nights(self) -> None:
        count, openings = _MOST_ENTRIES if self._game.is_watched else _FIRST_NIGHTS, self._nights.openings
        tries = self._paced(_TIMETABLES if openings else count, self._spare / 15)
        fresh = [self._crew.random_night() for _ in tries] or [self._game.first_walks]
        if openings:
            fresh.sort(key=lambda walks: openings.loss(self._crew, walks))
        self._nights.begin_with([fresh[at % len(fresh)] for at in range(count)])
        self._improve(2 * _PASSES, _SHARE_BEFORE_DICE * self._spare, 0.5)

    def more_nights(self) -> None:
        """Doubles them while there is time to improve the copies, since finer chances give a better plan."""
        nights, seconds = self._nights, 0.0
        most = min(_MOST_NIGHTS, _MOST_PLACES // self._game.first_walks.size)
        while (
            2 * len(nights.walks) <= most
            and self._spare > 3 * seconds + _SLOWER_TO_SCORE * self._scoring_seconds
            and not self._is_over
        ):
            began = self._budget.elapsed
            nights.begin_with([*nights.walks] * 2)
            self._improve(_PASSES, self._spare / 2, 1.0)
            seconds = self._budget.elapsed - began
        for warmth, share in ((1.0, 0.4), (0.7, 0.5), (0.5, 0.85)):
            if not self._is_over:
                self._improve(_LAST_PASSES, share * self._spare, warmth)
        if len(nights.walks) <= _MOST_REWEIGHED and not self._is_over:
            self._reweigh()

    def _reweigh(self) -> None:
        """Gives the nights their best chances. Those lay other raids open, so it takes a few turns."""
        nights, chances = self._nights, None
        for _ in self._paced(_MIXES, self._spare):
            nights.renew_raids(chances)
            chances = best_mix(nights.kinds, nights.misses(), np.zeros(len(nights.walks)), _CHOOSING, self._budget)[1]
            self._offer(nights.plan(chances))

    def _improve(self, passes: int, seconds: float, warmth: float) -> None:
        nights, count = self._nights, len(self._nights.walks)
        firsts = range(0, count, HANDS)
        for turn in self._paced(passes * len(firsts), seconds):
            if (first := firsts[turn % len(firsts)]) % _NIGHTS_PER_SEARCH == 0:
                nights.renew_raids()
            nights.replan(first, warmth, self._pool)
        self._offer(nights.plan())

    def loosen(self, workers: int) -> None:
        """Each cycle loosens an entry afresh round one of its nights, so that duties can move and change hands."""
        crew, walks, stale = self._crew, self._nights.walks, 0
        loosening = Loosening(crew, self._nights.kinds, self._pool, self._budget)
        models = [(_MODELS / len(walks), team_of(crew, own)) for own in walks]
        fresh = [loosening.entry(loosened(crew, walks[0], [(1.0, models[0][1]), *models]))]
        work = sum(len(chain.to) for chain in fresh[0].team) * sum(
            own.length.max(axis=1).mean() for own in self._nights.kinds
        )
        least, most = (1, _MOST_RIVALS) if all(self._game.watchers) else (_FEWEST_ENTRIES, len(walks))
        count = int(np.clip(self._spare * workers * _ARC_ROUNDS_PER_SECOND / max(work, 1) / _CYCLES, least, most))
        fresh += [loosening.entry(loosened(crew, walks[at], [(1.0, models[at][1]), *models])) for at in range(1, count)]
        self._scoring_seconds = min(_SLOWER_TO_SCORE * self._scoring_seconds, self._spare / 8)
        lines: list[Entry] = []
        chosen: list[Entry] = []
        for _ in range(_MOST_CYCLES):
            began = self._budget.elapsed
            self._descend(loosening, fresh, np.full(count, 1 / count), AGAIN if lines else FIRST)
            known = list(dict.fromkeys(fresh + lines + chosen))
            probability, costs = loosening.choose(known, count, _CHOOSING)
            chosen = [loosening.entry(known[at].team, known[at]) for at in np.flatnonzero(probability)]
            self._descend(loosening, chosen, probability[probability > 0], POLISHING)
            seconds = self._budget.elapsed - began
            is_last = self._spare < seconds / 2
            if is_last or not lines or self._scoring_seconds < seconds / 4:
                stale = 0 if self._offer(plan_of(chosen, probability[probability > 0])) else stale + 1
            if is_last or stale == _PATIENCE or self._is_over:
                return
            lines = self._survivors(lines or fresh, fresh, dict(zip(known, costs.tolist(), strict=True)))
            fresh = [
                loosening.entry(loosened(crew, drawn(own.team, self._random), [(1.0, own.team)]), own) for own in lines
            ]

    def _survivors(self, parents: list[Entry], children: list[Entry], costs: dict[Entry, float]) -> list[Entry]:
        """A watcher takes the worst entry, so all must become good against him, and yet differ for the blind."""
        leeway = _NOTABLY_WORSE * (self._game.levels[DEFENDER][-1] - self._incumbent.value)
        leeway *= not all(self._game.watchers)
        pairs = zip(parents, children, strict=True)
        lines = sorted((new if costs[new] <= costs[old] + leeway else old for old, new in pairs), key=costs.__getitem__)
        for at in range(max(1, len(lines) // _CULLED)):
            if costs[lines[-1 - at]] > costs[lines[at]] + 2 * leeway:
                lines[-1 - at] = lines[at]
        return lines

    def _descend(
        self, loosening: Loosening, entries: list[Entry], probability: Floats, phases: Sequence[Phase]
    ) -> None:
        """If time is short it takes fewer steps in each phase, and then leaves phases out."""
        deadline, fixed = self._budget.elapsed + _SHARE_OF_DESCENT * self._spare, 0.0
        for at, phase in enumerate(phases):
            began = self._budget.elapsed
            # The first phases take longest, since the chains are not yet pruned.
            seconds = (deadline - began) * 2 / (len(phases) - at + 1)
            if seconds < fixed:
                fixed -= seconds / 2
                for entry in entries:
                    entry.prune(phase)
            else:
                loosening.descend(entries, probability, phase, TYPICAL, self._paced(STEPS, seconds, began))
                fixed = max(0.0, self._budget.elapsed - began - seconds)
