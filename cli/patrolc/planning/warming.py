"""The tiny solves that between them call every kernel. A new kind of game adds a line to `STEPS`."""

from collections.abc import Callable
from functools import partial

from patrolc.planning.precompiling import toy
from patrolc.planning.raids import completed
from patrolc.planning.settings import Settings
from patrolc.planning.solving import solve_game
from patrolc_backends import table
from patrolc_backends.warming import warm_defender, warm_large_raids, warm_large_shifts
from patrolc_game.ir import Shift


def _solve_with_each_backend(is_shift: bool, has_chances: bool) -> None:
    loaded = toy(is_shift, has_chances)
    for backend in table.BACKENDS:
        if (backend.can("shifts") or not is_shift) and (backend.can("watching") or not has_chances):
            mode = backend.mode or table.MODES[0]
            settings = Settings(backend.name, uct_mode=mode, uct_parameters={"iterations": 3}, workers=1)
            completed(loaded, solve_game(loaded, settings, tell=lambda _: None))
    warm_defender(loaded.lowered.game)  # a solve may end before it has needed all of these


STEPS: dict[str, Callable[[], None]] = {
    "raids": partial(_solve_with_each_backend, is_shift=False, has_chances=False),
    "raids with chances": partial(_solve_with_each_backend, is_shift=False, has_chances=True),
    "shifts": partial(_solve_with_each_backend, is_shift=True, has_chances=False),
    "shifts with chances": partial(_solve_with_each_backend, is_shift=True, has_chances=True),
    "large raids": lambda: warm_large_raids(toy(is_shift=False, has_chances=False).lowered.game),
    "large shifts": lambda: warm_large_shifts(Shift.of(toy(is_shift=True, has_chances=False).lowered.game)),
}
