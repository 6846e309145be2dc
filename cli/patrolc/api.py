"""The public functions. Solvers are imported on first use, so that `import patrolc` does not load numba."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from patrolc.settings import Settings
from patrolc.solution import Solution
from patrolc_spec.errors import UsageError

if TYPE_CHECKING:
    from patrolc.loading import Loaded


class Game:
    """A checked and compiled spec, as `load` gives it."""

    def __init__(self, loaded: "Loaded", warnings: tuple[str, ...]) -> None:
        self._loaded = loaded
        self.title: str | None = loaded.site.title
        self.rounds: int = loaded.site.rounds
        self.units: tuple[str, ...] = tuple(unit.name for unit in loaded.site.units)
        self.fingerprint: str = loaded.fingerprint
        self.warnings: tuple[str, ...] = warnings


def load(
    path: str | os.PathLike[str], *, rounds: int | None = None, params: Mapping[str, float | str] | None = None
) -> Game:
    """Reads, checks and compiles a spec. Raises `SpecError` with every error in it."""
    from patrolc.loading import load_spec
    from patrolc_compiler.checks.pipeline import Overrides

    overrides = Overrides(rounds, {name: str(value) for name, value in (params or {}).items()})
    loaded, warnings = load_spec(Path(path), overrides)
    return Game(loaded, tuple(warning.render() for warning in warnings))


def solve(
    game: Game,
    *,
    backend: Literal["exact", "uct", "dobss", "bc2015"] = "exact",
    time_limit: float | None = None,
    seed: int = 0,
    robust: float | None = None,
    gap: float = 0.0,
    solver: Literal["highs", "cbc"] | None = None,
    uct_mode: Literal["tuned", "paper"] = "tuned",
    uct_parameters: Mapping[str, float] | None = None,
    workers: int | None = None,
) -> Solution:
    """The best plan found. After Ctrl-C it returns the best so far, with `interrupted` set."""
    from patrolc.solving import solve_game

    settings = Settings(backend, time_limit, seed, robust, gap, solver, uct_mode, uct_parameters or {}, workers)
    return solve_game(game._loaded, settings)


def evaluate(
    game: Game,
    plan: Solution | Mapping[str, Any] | str | os.PathLike[str] | None = None,
    *,
    uniform: bool = False,
    robust: float | None = None,
    seed: int = 0,
) -> Solution:
    """Scores a solution, a plan file, a plan's data, or uniform patrolling."""
    from patrolc.plan_file import plan_from_data, read_plan
    from patrolc.scoring import score_plan, score_uniform_patrols

    if uniform == (plan is not None):
        raise UsageError("give either a plan or uniform=True")
    Settings(seed=seed, robust=robust)
    if plan is None:
        return score_uniform_patrols(game._loaded, robust, seed)
    if isinstance(plan, Solution | Mapping):
        saved = plan_from_data(plan.to_dict() if isinstance(plan, Solution) else plan)
    else:
        saved = read_plan(Path(plan))
    return score_plan(game._loaded, saved, robust)
