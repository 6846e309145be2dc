"""Gives a long raid a sensible plan before its backend starts: from standing posts, and from the shift like it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from patrolc_backends.incumbent import Task, mix_incumbent
from patrolc_backends.opening import bound_by_repeated_raids, mix_posts
from patrolc_compiler.as_shift import as_shift
from patrolc_compiler.lowering.lower import Lowered, lower
from patrolc_compiler.routes.following import posts_game, repeated_raids, unrolled_loops
from patrolc_spec.errors import NoPlanError

# Each step's share of the time that is left, and its most seconds.
_POSTS, _SHIFT, _MIXING, _BOUND = (0.6, 2.0), (0.4, 8.0), (0.6, 6.0), (0.3, 10.0)


def open_raid(lowered: Lowered, task: Task, run: Callable[[Task], None], bounds: bool) -> None:
    """`run` is the backend, which solves the shift too."""
    incumbent, posts = task.incumbent, posts_game(lowered)
    with incumbent.stage(*_POSTS):
        mix_posts(incumbent, posts, task.seed)
    if (site := as_shift(lowered.site)) is None or incumbent.budget.spent():
        return
    with suppress(NoPlanError):  # a site that is past the limits of a shift
        shift = lower(site, lowered.network)
        with incumbent.budget.stage(*_SHIFT) as budget:
            loops = mix_incumbent(shift.game, budget, incumbent.robust)
            run(replace(task, incumbent=loops, literal=shift.game))
        with incumbent.stage(*_MIXING):
            mix_posts(incumbent, posts, task.seed, unrolled_loops(lowered, loops.strategy))
        if bounds and not incumbent.budget.spent() and (families := repeated_raids(lowered, shift, loops.threats)):
            with incumbent.stage(*_BOUND):
                bound_by_repeated_raids(incumbent, lowered.literal, families)
