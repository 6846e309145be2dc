"""One entry of a plan, and the interface that each kind of plan provides for its entries."""

from __future__ import annotations

from abc import ABC, abstractmethod
from bisect import bisect
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Diagnostic, Problems
from patrolc_spec.text import hint, shown

if TYPE_CHECKING:  # `import patrolc` loads this file, and must stay quick
    from random import Random

    from patrolc.specs.game_kinds import GameKind
    from patrolc.specs.loading import Loaded
    from patrolc_compiler.lowering.lower import Lowered
    from patrolc_compiler.site import Site, Unit
    from patrolc_game.plans import AnyPlan
    from patrolc_spec.model import Text

ROUNDING = 1e-3  # a person may write 0.3333 three times
Entry = Any  # of a plan file: a mapping that knows where its keys stand
Coverage = dict[tuple[int | None, str], float]  # by round and vertex; the round is None if it does not matter


@dataclass(frozen=True)
class State:
    at: tuple[str, ...]  # a vertex for each of the chain's units
    next: tuple[tuple[int, float], ...]  # states by their position, with chances
    round: int | None = None  # only on the clock
    start: float | None = None  # in round 0 on the clock, the chance that a night begins here

    def rolled(self, rng: Random) -> int:
        """Picks the next state."""
        return self.next[bisect(self._thresholds, rng.random()) if self._thresholds else 0][0]

    @cached_property
    def _thresholds(self) -> list[float]:
        """The rolls, from 0 to 1, at which one arc gives way to the next."""
        return list(accumulate(chance for _, chance in self.next[:-1]))


@dataclass(frozen=True)
class Chain:
    """Units that move together by dice. Several states with the same places are its memory."""

    units: tuple[str, ...]
    states: tuple[State, ...]

    @cached_property
    def starts(self) -> list[State]:
        return [state for state in self.states if state.start]

    def places(self, unit: str) -> list[str]:
        """Gives the unit's vertex in each state."""
        column = self.units.index(unit)
        return [state.at[column] for state in self.states]

    def arcs(self) -> list[list[int]]:
        """Gives the states that may follow each."""
        return [[to for to, _ in state.next] for state in self.states]


@dataclass(frozen=True)
class Patrol:
    probability: float
    routes: Mapping[str, tuple[str, ...]]  # in a raid, each unit's position after each round
    starts: Mapping[str, str] = field(default_factory=dict)  # in a raid where a unit has a choice of start
    loops: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # in a shift, one lap for each unit
    chains: tuple[Chain, ...] = ()  # in a shift, in place of loops; each unit is in one


@dataclass(frozen=True)
class NightPatrol(Patrol):
    """On the clock: routes with starts, or chains. Outside a unit's hours its place is the empty text."""

    hours: Mapping[str, tuple[int, int]] = field(default_factory=dict)  # each unit's first and last round on site


class PlanKind(ABC):
    patrol_type: type[Patrol] = Patrol
    key: str  # in a plan file's entry, and the field of `Patrol`
    strategy_name: str  # of its type in `patrolc_game.plans`, which is too slow to import here
    games: tuple[GameKind, ...]  # those that it is a plan for
    contents: str  # what to write under the key
    otherwise: str  # what else to do with such a plan in another kind of game

    def shape_fault(self, entries: Sequence[Entry]) -> Diagnostic | None:
        """Finds what is wrong with these entries as a whole, and makes their steps not worth reading."""
        for entry in entries:
            if self.key not in entry:
                message = f'"strategy" needs the key "{self.key}"'
                return Diagnostic(Code.STRUCTURE, entry["probability"].span, message, f"add {self.key}: ...")
        return None

    def written_places(self, entry: Entry) -> Mapping[str, Sequence[Text]]:
        """Lists each unit's places as they are written, legal or not."""
        places: Mapping[str, Sequence[Text]] = entry[self.key]
        return places

    def to_json(self, patrol: Patrol) -> dict[str, Any]:
        """Gives the entry that `read` takes back."""
        return {name: part for name, part in asdict(patrol).items() if part or name == "probability"}

    def as_chains(self, patrol: Patrol) -> Patrol:
        """Gives the same patrol in the kind of plan that a watcher's referee takes. Only a shift's kinds can."""
        raise TypeError(f"{self.key} cannot be made into chains")

    @abstractmethod
    def read(self, loaded: Loaded, entry: Entry, probability: float, problems: Problems) -> Patrol:
        """Reads an entry without a `shape_fault`, and adds each broken rule to `problems`."""

    @abstractmethod
    def is_legal(self, loaded: Loaded, patrol: Patrol) -> bool:
        """Checks a patrol that was made for another variant of the site."""

    @abstractmethod
    def breaches(self, loaded: Loaded, patrol: Patrol) -> Iterator[str | None]:
        """For a patrol that keeps to the map: how it first breaks each of the site's duties, or None if it keeps it."""

    @abstractmethod
    def draw_night(self, patrol: Patrol, rounds: int, rng: Random) -> Patrol:
        """Rolls any dice, and gives the night as routes."""

    @abstractmethod
    def ends(self, patrol: Patrol, unit: str) -> tuple[set[str], set[str]] | None:
        """Gives the vertices on which a unit's night can begin and end, or None if it begins at a random point."""

    @abstractmethod
    def coverage(self, patrol: Patrol) -> Coverage:
        """Gives the chance that this patrol is drawn and has some unit on a vertex."""

    @abstractmethod
    def with_twin(self, patrol: Patrol, model: str, twin: str) -> Patrol:
        """Adds a unit that does as another does."""

    @abstractmethod
    def to_strategy(self, lowered: Lowered, patrols: Sequence[Patrol]) -> AnyPlan:
        """Puts legal patrols into the game's numbers."""

    @abstractmethod
    def from_strategy(self, lowered: Lowered, strategy: Any) -> list[Patrol]:
        """Puts a plan of the type `strategy_name` into the user's names."""


def written_walks(
    loaded: Loaded, entry: Entry, noun: str, problems: Problems
) -> Iterator[tuple[Unit, list[Text], tuple[str, ...]]]:
    """Gives each unit's route or lap, as written and in the vertices' own names."""
    written, units = entry[f"{noun}s"], loaded.site.units
    refuse_other_units(loaded.site, written, problems)
    if missing := [unit.name for unit in units if unit.name not in written]:
        message = f"no {noun} for {', '.join(missing)}"
        problems.add(Code.ILLEGAL_PLAN, entry["probability"].span, message, f"give every unit a {noun}")
    for unit in units:
        if steps := written.get(unit.name):
            yield unit, steps, tuple(loaded.network.name_of(step.value) for step in steps)


def refuse_other_units(site: Site, written: Entry, problems: Problems) -> None:
    names = [unit.name for unit in site.units]
    for (name, span), _ in written.named():
        if name not in names:
            fix = hint(name, set(names) - written.keys(), f"the units are {', '.join(names)}")
            problems.add(Code.ILLEGAL_PLAN, span, f"the spec has no unit {shown(name)}", fix)
