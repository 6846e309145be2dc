"""How a game is to be solved, and what advice is asked for. Both are checked before any solver loads."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Literal

from patrolc_backends import table
from patrolc_backends.children import cores
from patrolc_spec.errors import UsageError

SOLVERS = ("highs", "cbc")
DEFAULT_SOLVER = "cbc"  # the faster in benchmarks/milp_solvers.py
DEFAULT_SECONDS = 60.0  # about as long as a person waits for a command
Robustness = float | Literal["auto"] | None
# Each parameter's type, least and greatest value, and meaning.
UCT_PARAMETERS: dict[str, tuple[type, float, float, str]] = {
    "exploration": (float, 0, 1e18, "C in the UCB formula, in units of the defender's payoff"),
    "simulations": (int, 1, 10**6, "simulations at each level of the tree in an iteration"),
    "iterations": (int, 1, 10**12, "most iterations"),
    "patience": (int, 1, 10**12, "most iterations without improvement"),
    "threshold": (float, 0, 1, "probability below which a route is dropped"),
    "history": (int, 1, 10**5, "how many recent best responses the evader mixes"),
    "memory": (int, 1, 10**5, "megabytes for the trees"),
}
DEFAULT_SENSOR = 0.5  # a cautious guess, since a sensor that never misses flatters itself
DEFAULT_DELAY_MINUTES = 5  # about what a good security door withstands
_MOST_JOBS = 1024
_ATTEMPTS = (1e-6, 1e6)  # in a year


@dataclass(frozen=True)
class Settings:
    backend: str = "exact"
    time_limit: float | None = None
    seed: int = 0
    robust: Robustness = None
    gap: float = 0.0
    solver: str | None = None
    uct_mode: str = "tuned"
    uct_parameters: Mapping[str, float] = field(default_factory=dict)
    workers: int | None = None
    max_routes: int | None = None

    def __post_init__(self) -> None:
        _one_of("the backend", self.backend, table.NAMES)
        _one_of("the solver", self.solver or DEFAULT_SOLVER, SOLVERS)
        _one_of("the UCT mode", self.uct_mode, table.MODES)
        _within("the time limit", self.time_limit, float, 1e-9, math.inf)
        _within("the seed", self.seed, int, 0, 10**20)
        if self.robust != "auto":
            _within('robust, unless it is "auto",', self.robust, float, 0, 1e100)
        _within("the gap", self.gap, float, 0, math.inf)
        _within("workers", self.workers, int, 1, 1024)
        _within("the most routes", self.max_routes, int, 1, 10**9)
        for name, value in self.uct_parameters.items():
            _one_of("a UCT parameter", name, UCT_PARAMETERS)
            _within(name, value, *UCT_PARAMETERS[name][:3])
        if self.robust is not None and not self.method.can("robust"):
            raise UsageError(f"{self.method.flags} makes no robust plans; use {table.able_to('robust')}")
        if self.max_routes is not None and not self.method.can("few"):
            raise UsageError(f"{self.method.flags} cannot keep to a number of routes; use {table.able_to('few')}")

    @property
    def method(self) -> table.Backend:
        return table.find(self.backend, self.uct_mode)

    @property
    def seconds(self) -> float | None:
        if self.time_limit is None:
            return DEFAULT_SECONDS if self.method.can("anytime") else None
        return self.time_limit if math.isfinite(self.time_limit) else None

    @property
    def trees(self) -> int:
        return self.workers or cores()

    def record(self) -> dict[str, object]:
        """The settings that bear on this backend's result."""
        record: dict[str, object] = {"time_limit": self.seconds}
        offered: dict[str, dict[str, object]] = {
            "uct": {"uct_mode": self.uct_mode} | {f"uct_{name}": value for name, value in self.uct_parameters.items()},
            "workers": {"workers": self.trees},
            "gap": {"gap": self.gap},
            "solver": {"solver": self.solver or DEFAULT_SOLVER},
        }
        for option in self.method.options:
            record |= offered[option]
        if self.robust is not None:
            record["robust"] = self.robust
        if self.max_routes is not None:
            record["max_routes"] = self.max_routes
        return record


def _one_of(what: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise UsageError(f"{what} must be one of {', '.join(choices)}, not {value!r}")


def _within(what: str, value: float | None, kind: type, least: float, most: float) -> None:
    if value is not None and not (isinstance(value, kind | int) and least <= value <= most):
        wanted = f"from {least:g} to {most:g}" if most < math.inf else "above 0" if least else "of 0 or more"
        raise UsageError(f"{what} must be a {'whole number' if kind is int else 'number'} {wanted}, not {value}")


@dataclass(frozen=True)
class Request:
    """For advice."""

    sensor: float = DEFAULT_SENSOR
    time_limit: float | None = None
    jobs: int | None = None
    delay: int | str | None = None  # to try on each door: rounds, or a duration; 0 tries none
    attempts_per_year: float | None = None

    def __post_init__(self) -> None:
        _within("the attempts in a year", self.attempts_per_year, float, *_ATTEMPTS)
        if not (isinstance(self.sensor, float | int) and 0 < self.sensor <= 1):
            raise UsageError(f"a sensor's chance must be above 0 and at most 1, such as 0.8 for 80%, not {self.sensor}")
        if self.jobs is not None and not (isinstance(self.jobs, int) and 1 <= self.jobs <= _MOST_JOBS):
            raise UsageError(f"jobs must be a whole number from 1 to {_MOST_JOBS:,}, not {self.jobs}")
        Settings(time_limit=self.time_limit)

    @property
    def seconds(self) -> float:
        return Settings(time_limit=self.time_limit).seconds or math.inf

    @property
    def workers(self) -> int:
        return self.jobs or cores()
