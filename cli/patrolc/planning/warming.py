"""The tiny solves that between them call every kernel. A new kind of game adds a line to `STEPS`."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

from patrolc.planning.precompiling import Toy
from patrolc.planning.raids import completed
from patrolc.planning.settings import Settings
from patrolc.planning.solving import solve_game
from patrolc.plans.solution import Solution
from patrolc_backends import table
from patrolc_backends.warming import warm_large_raids, warm_large_shifts
from patrolc_game.ir import Shift

_WATCHED_SECONDS = 0.2  # without a proof, the search for chains would go on for long


@cache
def warm_up(toy: Toy, backend: str = "exact", uct_mode: str = "tuned") -> Solution:
    """Loads a backend's kernels, so that a worker's first job is timed like the rest."""
    settings = Settings(backend, uct_mode=uct_mode, uct_parameters={"iterations": 3}, workers=1)
    if settings.method.can("watchers") and toy.warm_dice():
        settings = replace(settings, time_limit=_WATCHED_SECONDS)
    return solve_game(toy.loaded(), settings, tell=lambda _: None)


def _solve_with_each_backend(toy: Toy, *needs: str) -> None:
    loaded = toy.loaded()
    for backend in table.BACKENDS:
        if all(map(backend.can, needs)):
            completed(loaded, warm_up(toy, backend.name, backend.mode or table.MODES[0]))
    toy.warm_routes()  # a solve may end before it has needed all of these


STEPS: dict[str, Callable[[], None]] = {
    "raids": partial(_solve_with_each_backend, Toy()),
    "raids with chances": partial(_solve_with_each_backend, Toy(spots=0.5), "chances"),
    "shifts": partial(_solve_with_each_backend, Toy(stays=3), "shifts"),
    "shifts with chances": partial(_solve_with_each_backend, Toy(stays=3, spots=0.5), "shifts", "chances"),
    "evaders who watch": partial(_solve_with_each_backend, Toy(stays=3, spots=0.5, watches=True), "watchers"),
    "shifts on the clock": partial(_solve_with_each_backend, Toy(stays=3, watches=True, start_time=0), "watchers"),
    "large raids": lambda: warm_large_raids(Toy().loaded().lowered.game),
    "large shifts": lambda: warm_large_shifts(Shift.of(Toy(stays=3, spots=0.5).loaded().lowered.game)),
}
