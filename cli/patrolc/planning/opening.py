"""Gives a long game a sensible plan before its backend starts, from an easier game that is like it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from patrolc_backends.incumbent import Task, mix_incumbent
from patrolc_backends.opening import bound_by_repeated_raids, mix_posts
from patrolc_compiler.as_shift import as_shift, with_shorter_stays
from patrolc_compiler.lowering.lower import Lowered, lower
from patrolc_compiler.lowering.shift_evader import may_wander
from patrolc_compiler.routes.following import posts_game, repeated_raids, unrolled_loops
from patrolc_game.plans.loops import Loops
from patrolc_spec.errors import NoPlanError

# Each step's share of the time that is left, and its most seconds.
_POSTS, _SHIFT, _MIXING, _BOUND = (0.6, 2.0), (0.4, 8.0), (0.6, 6.0), (0.3, 10.0)
_SHORTER_STAY = (0.4, 30.0)
_SHORT_RAID = 10  # rounds; with no more, a backend has a good plan at once


def open_game(lowered: Lowered, task: Task, run: Callable[[Task], None], bounds: bool) -> None:
    """`run` is the backend, which solves the easier game too."""
    if not task.incumbent.budget.remaining:
        return
    if lowered.site.is_shift:
        _open_long_stay(lowered, task, run)
    elif lowered.site.rounds > _SHORT_RAID:
        open_raid(lowered, task, run, bounds)


def _open_long_stay(lowered: Lowered, task: Task, run: Callable[[Task], None]) -> None:
    """Starts from the plan for a shorter stay. With losses only, that game's bound holds here too."""
    incumbent = task.incumbent
    if not isinstance(incumbent.strategy, Loops) or (site := with_shorter_stays(lowered.site)) is None:
        return
    shorter = lower(site, lowered.network).game
    own = mix_incumbent(shorter, incumbent.budget.twin(), incumbent.robust)
    with incumbent.budget.holding(own.budget), own.stage(*_SHORTER_STAY):
        run(replace(task, incumbent=own, literal=shorter))
    incumbent.notes += own.notes
    incumbent.offer(own.strategy, share=_SHORTER_STAY[0])
    if incumbent.game.is_zero_sum and not any(map(may_wander, site.evaders)):
        incumbent.tighten(own.bound)


def open_raid(lowered: Lowered, task: Task, run: Callable[[Task], None], bounds: bool) -> None:
    """Starts from standing posts, and from the shift that is like it."""
    incumbent, posts = task.incumbent, posts_game(lowered)
    with incumbent.stage(*_POSTS):
        mix_posts(incumbent, posts, task.seed)
    if (site := as_shift(lowered.site)) is None or incumbent.budget.spent():
        return
    with suppress(NoPlanError):  # a site that is past the limits of a shift
        shift = lower(site, lowered.network)
        loops = mix_incumbent(shift.game, incumbent.budget.twin(), incumbent.robust)
        with incumbent.budget.holding(loops.budget), loops.stage(*_SHIFT):
            run(replace(task, incumbent=loops, literal=shift.game))
        if incumbent.budget.spent():
            return
        with incumbent.stage(*_MIXING):
            mix_posts(incumbent, posts, task.seed, unrolled_loops(lowered, loops.strategy))
        if bounds and not incumbent.budget.spent() and (families := repeated_raids(lowered, shift, loops.threats)):
            with incumbent.stage(*_BOUND):
                bound_by_repeated_raids(incumbent, lowered.literal, families)
