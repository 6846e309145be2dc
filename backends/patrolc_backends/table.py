"""Every backend, and what it can do. Dispatch, refusals and the manual's table all come from here."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from patrolc_spec.errors import NoPlanError

if TYPE_CHECKING:
    from patrolc_backends.incumbent import Task
    from patrolc_game.ir import Game

# Each ability, and its heading in the manual.
ABILITIES = {
    "anytime": "improves until the time limit",
    "bounds": "proves bounds",
    "robust": "makes robust plans",
    "shifts": "solves shifts",
    "chances": "takes chances, sight and several evaders",
    "watchers": "plans against an evader who watches",
    "few": "keeps to `--max-routes`",
    "polish": "has its plan polished",
}


class Backend(NamedTuple):
    name: str
    module: str  # it has `run(task)`, and may have `refuse_too_large(game, name)`
    abilities: tuple[str, ...]
    options: tuple[str, ...]  # the settings that it reads, beside the time limit and the seed
    mode: str | None = None
    night_module: str | None = None  # which takes the place of `module` on the clock

    @property
    def flags(self) -> str:
        """What chooses it on the command line."""
        is_default_mode = self is next(backend for backend in BACKENDS if backend.name == self.name)
        return f"--backend {self.name}" + ("" if is_default_mode else f" --uct-mode {self.mode}")

    def can(self, ability: str) -> bool:
        return ability in self.abilities

    def load(self, game: "Game", is_capped: bool = False) -> Callable[["Task"], None]:
        """Imports it, which is slow, and refuses a game past its limits before any kernel is compiled."""
        from patrolc_game.ir import Shift  # the table itself must not load numpy
        from patrolc_game.night import Night

        if game.is_watched and not self.can("watchers"):
            raise NoPlanError(f"{self.flags} cannot plan against an evader who watches; use {able_to('watchers')}")
        if game.is_watched and is_capped:
            raise NoPlanError(
                "--max-routes cannot be kept against an evader who watches, since his plan rolls dice and has no list "
                f"of routes; use {able_to('watchers')} without it"
            )
        if isinstance(game, Shift | Night) and not self.can("shifts"):
            raise NoPlanError(f"{self.flags} solves raids only, and this is a shift; use {able_to('shifts')}")
        if isinstance(game, Night):
            if is_capped:
                raise NoPlanError(
                    "--max-routes cannot be kept on the clock; a roster gives each night its own sheet anyway"
                )
            on_the_clock: Callable[[Task], None] = import_module(f"patrolc_backends.{self.night_module}").run
            return on_the_clock
        if game.watch and not self.can("chances"):
            raise NoPlanError(
                f"{self.flags} knows only one evader, and certain catches on a unit's own vertex; "
                f"use {able_to('chances')}"
            )
        module = import_module(f"patrolc_backends.{self.module}")
        if hasattr(module, "refuse_too_large"):
            module.refuse_too_large(game, self.name)
        run: Callable[[Task], None] = module.run
        if game.is_watched:
            from patrolc_backends.chains.solver import solve_watched

            return partial(solve_watched, run, self.can("bounds"))
        return run


BACKENDS = (
    Backend(
        "exact",
        "exact.solver",
        ("anytime", "bounds", "robust", "shifts", "chances", "watchers", "few", "polish"),
        ("gap",),
        night_module="nights.solver",
    ),
    Backend(
        "uct",
        "uct.tuned",
        ("anytime", "robust", "shifts", "chances", "watchers", "few", "polish"),
        ("uct", "workers"),
        mode="tuned",
        night_module="uct.nights",
    ),
    Backend("uct", "uct.mixed", (), ("uct",), mode="paper"),
    Backend("dobss", "milp.solver", ("bounds", "chances", "polish"), ("gap", "solver")),
    Backend("bc2015", "milp.solver", ("bounds", "chances", "polish"), ("gap", "solver")),
)
NAMES = tuple(dict.fromkeys(backend.name for backend in BACKENDS))
MODES = tuple(backend.mode for backend in BACKENDS if backend.mode)


def find(name: str, mode: str) -> Backend:
    return next(backend for backend in BACKENDS if backend.name == name and backend.mode in (None, mode))


def reading(option: str) -> list[str]:
    """The names of the backends that read this setting."""
    return list(dict.fromkeys(backend.name for backend in BACKENDS if option in backend.options))


def able_to(ability: str) -> str:
    return " or ".join(backend.flags for backend in BACKENDS if backend.can(ability))


def as_markdown() -> str:
    rows = [["chosen by", *ABILITIES.values()], ["---"] * (1 + len(ABILITIES))]
    for backend in BACKENDS:
        rows.append([f"`{backend.flags}`", *("yes" if backend.can(ability) else "no" for ability in ABILITIES)])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


if __name__ == "__main__":
    print(as_markdown(), end="")
