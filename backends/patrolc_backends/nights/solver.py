"""The order of work on the clock. `docs/nights.md` has the method, and why its bounds hold."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import suppress

import numpy as np

from patrolc_backends.children import cores
from patrolc_backends.incumbent import Incumbent, Task
from patrolc_backends.nights.bound import least_payoff
from patrolc_backends.nights.cycles import CHOOSING, MOST_ENTRIES, Cycles
from patrolc_backends.nights.listing import blind_plans, listing_of, watched_plans
from patrolc_backends.nights.mixing import best_mix
from patrolc_backends.nights.pacing import SLOWER_TO_SCORE, Pace
from patrolc_backends.nights.posts import offer_posts
from patrolc_backends.nights.walking import best_walk
from patrolc_backends.nights.ways import Crew
from patrolc_backends.nights.whole_nights import HANDS, SLOTS, FindWalk, WholeNights
from patrolc_backends.threat_bound import bound_by_threat
from patrolc_game.ir import DEFENDER
from patrolc_game.night import Night
from patrolc_game.plans.nights import Nights
from patrolc_game.referee.protocol import UnscoredError

_FIRST_NIGHTS, _MOST_NIGHTS, _MOST_PLACES = 8, 256, 100_000
_TELLING_NIGHTS = 16  # if so many do not beat the posts, more will hardly do so
_PASSES, _LAST_PASSES, _NIGHTS_PER_SEARCH = 5, 8, 32
_MIXES, _MOST_REWEIGHED = 5, 64  # more nights than these have chances that are fine enough
_TIMETABLES = 100  # that are drawn, to keep those that lay least open to a watcher
_SHARE_OF_TIMETABLES, _SHARE_OF_FIRST_NIGHTS = 0.07, 0.15  # of the time that is left
_POSTS = 0.4, 10.0  # their share of the work, and their most seconds
_MOST_STARTS = 5
_BOUND_STEPS, _BOUND_SHARE = 1_500, 0.2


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
    game, pace = Night.of(incumbent.game), Pace(incumbent)
    with ThreadPoolExecutor(workers) as pool, ThreadPoolExecutor(1) as aside, suppress(UnscoredError):
        crew, nights = Crew(game, seed), WholeNights(game, new_finder, seed, pace.budget.stop)
        with incumbent.stage(*_POSTS) as budget:
            offer_posts(incumbent, Crew(game, seed), budget)
        if pace.loss <= 0:
            return
        plain_loss = pace.loss
        _begin(crew, nights, pace)
        _improve(nights, pace, pool, 2 * _PASSES, _SHARE_OF_FIRST_NIGHTS, 0.5)
        kinds, steps = [own.hottest(SLOTS) for own in nights.kinds], pace.steps(_BOUND_STEPS, _BOUND_SHARE * pace.spare)
        bounding = proves and aside.submit(
            lambda: bound_by_threat(incumbent, least_payoff(Crew(game, 0), kinds, steps))
        )
        try:
            if not game.is_watched:
                _add_nights(nights, pace, pool, _TELLING_NIGHTS)
                # Where a guard may miss him many times, dice give fresh chances that a few nights cannot.
                if pace.loss >= plain_loss and min(game.spots) < 1 and not pace.is_over:
                    Cycles(crew, nights, pace, pool, seed).run(workers)
                    nights.begin_with([*nights.walks])
                _add_nights(nights, pace, pool, _MOST_NIGHTS)
                _refine_nights(nights, pace, pool)
            elif not pace.is_over:
                _add_dice(crew, nights, pace, pool, seed, workers)
            pace.fill(lambda: _improve(nights, pace, pool, 1, 1.0, 0.5))
        finally:
            if bounding:
                bounding.result()


def _begin(crew: Crew, nights: WholeNights, pace: Pace) -> None:
    count, openings = MOST_ENTRIES if crew.game.is_watched else _FIRST_NIGHTS, nights.openings
    tries = pace.steps(_TIMETABLES if openings else count, _SHARE_OF_TIMETABLES * pace.spare)
    if openings:
        scored = [(openings.loss(crew, walks), at, walks) for at in tries for walks in [crew.random_night()]]
        fresh = [walks for _, _, walks in sorted(scored)]
    else:
        fresh = [crew.random_night() for _ in tries]
    nights.begin_with([fresh[at % len(fresh)] if fresh else crew.game.first_walks for at in range(count)])


def _improve(nights: WholeNights, pace: Pace, pool: Executor, passes: int, share: float, warmth: float) -> None:
    firsts = range(0, len(nights.walks), HANDS)
    for turn in pace.steps(passes * len(firsts), share * pace.spare):
        if (first := firsts[turn % len(firsts)]) % _NIGHTS_PER_SEARCH == 0:
            nights.renew_raids()
        nights.replan(first, warmth, pool)
    pace.offer(nights.plan())


def _add_dice(crew: Crew, nights: WholeNights, pace: Pace, pool: Executor, seed: int, workers: int) -> None:
    """When the cycles gain no more and time is left, it begins again from other timetables."""
    for start in range(_MOST_STARTS):
        if start:
            _begin(crew, nights, pace)
            _improve(nights, pace, pool, _PASSES, _SHARE_OF_FIRST_NIGHTS, 0.5)
        if not Cycles(crew, nights, pace, pool, seed + start).run(workers):
            return


def _add_nights(nights: WholeNights, pace: Pace, pool: Executor, most: int) -> None:
    """Doubles them while there is time to improve the copies, since finer chances give a better plan."""
    most = min(most, _MOST_PLACES // nights.walks[0].size)
    while 2 * len(nights.walks) <= most and pace.affords(pace.doubling_seconds) and not pace.is_over:
        began = pace.budget.elapsed
        nights.begin_with([*nights.walks] * 2)
        _improve(nights, pace, pool, _PASSES, 0.5, 1.0)
        pace.doubling_seconds = 3 * (pace.budget.elapsed - began) + SLOWER_TO_SCORE * pace.scoring_seconds


def _refine_nights(nights: WholeNights, pace: Pace, pool: Executor) -> None:
    for warmth, share in ((1.0, 0.4), (0.7, 0.5), (0.5, 0.85)):
        if not pace.is_over:
            _improve(nights, pace, pool, _LAST_PASSES, share, warmth)
    # The best chances against the known raids lay others open, so it takes a few turns.
    chances, costs = None, np.zeros(len(nights.walks))
    for _ in pace.steps(_MIXES if len(costs) <= _MOST_REWEIGHED and not pace.is_over else 0, pace.spare):
        nights.renew_raids(chances)
        chances = best_mix(nights.kinds, nights.misses(), costs, CHOOSING, pace.budget)[1]
        pace.offer(nights.plan(chances))
