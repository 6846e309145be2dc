"""A narrator for each kind of plan, and words for each kind of game. The views ask these, and know no kind."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

from patrolc.plans.kinds import kind_of
from patrolc.plans.loops import period
from patrolc.plans.patrol import Patrol
from patrolc.specs.game_kinds import RAID, SHIFT, game_kind
from patrolc.specs.loading import Loaded
from patrolc.wording.figures import duration, percent
from patrolc.wording.routes import route_text
from patrolc_compiler.site import Site, Unit

RouteText = Callable[[Loaded, Sequence[str]], str]


class Walk(NamedTuple):
    """One unit's part of a patrol."""

    unit: str
    lap: str  # how long one takes; empty for a route or a post
    text: str


class Narrator(ABC):
    """`narrator_of` finds each subclass in this file by its `key`."""

    key: str  # of its `PlanKind`
    noun: str  # for one patrol
    headings: tuple[str, ...]  # of a table's columns after the unit's; the last is the text, and any other the lap
    how_walked = ""  # a sentence above the report's cards
    after_unit = ""  # between a unit and its text on a card
    if_watched: str  # what an intruder could learn on the night

    @abstractmethod
    def walks(self, loaded: Loaded, patrol: Patrol, text: RouteText) -> list[Walk]:
        """Tells each unit's part."""

    @abstractmethod
    def animation(self, patrol: Patrol) -> tuple[list[Sequence[str]], int | None]:
        """Gives each unit's places from round 0 for the report's map, and the period if they repeat."""


class _Routes(Narrator):
    key, noun, headings = "routes", "route", ("Route, after each round",)
    if_watched = "Anyone who sees how a patrol begins may be able to tell the rest of it."

    def walks(self, loaded: Loaded, patrol: Patrol, text: RouteText) -> list[Walk]:
        starts = {unit: f"from {loaded.network.display_name(start)}: " for unit, start in patrol.starts.items()}
        return [Walk(unit, "", starts.get(unit, "") + text(loaded, route)) for unit, route in patrol.routes.items()]

    def animation(self, patrol: Patrol) -> tuple[list[Sequence[str]], None]:
        return [[patrol.starts[unit], *route] for unit, route in patrol.routes.items()], None


class _Loops(Narrator):
    key, noun, headings = "loops", "loop", ("Lap", "Loop, walked again and again")
    how_walked, after_unit = "The guards start at a random point of it, and walk it again and again.", ":"
    if_watched = (
        "A guard repeats one lap all shift, so anyone who watches a lap, or enough of one to recognise it, "
        "knows the rest of the night, and can pick his moment."
    )

    def walks(self, loaded: Loaded, patrol: Patrol, text: RouteText) -> list[Walk]:
        return [
            Walk(unit, "", f"{loaded.network.display_name(lap[0])} (all shift)")
            if len(set(lap)) == 1
            else Walk(unit, duration(loaded.site, len(lap)), text(loaded, lap))
            for unit, lap in _aligned_laps(patrol).items()
        ]

    def animation(self, patrol: Patrol) -> tuple[list[Sequence[str]], int]:
        return [[lap[-1], *lap[:-1]] for lap in _aligned_laps(patrol).values()], period(patrol)


def narrator_of(patrol: Patrol) -> Narrator:
    key, narrators = kind_of(patrol).key, Narrator.__subclasses__()
    return next(narrator() for narrator in narrators if narrator.key == key)


def walks(loaded: Loaded, patrol: Patrol, text: RouteText = route_text) -> list[Walk]:
    return narrator_of(patrol).walks(loaded, patrol, text)


def patrol_table(loaded: Loaded, patrols: Sequence[Patrol]) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    """Gives the headings that follow the probability's, and a row for each unit of each patrol."""
    headings = max((narrator_of(patrol).headings for patrol in patrols), key=len)
    rows = [
        ("" if at else percent(patrol.probability), *walk[: len(headings)], walk.text)
        for patrol in patrols
        for at, walk in enumerate(walks(loaded, patrol))
    ]
    return ("Unit", *headings), rows


def _aligned_laps(patrol: Patrol) -> dict[str, tuple[str, ...]]:
    """Begins the laps where that cuts the fewest stays in two: at one moment for all, so that they stay in step."""
    laps = patrol.loops.values()

    def arrivals(phase: int) -> int:
        return sum(lap[phase % len(lap)] != lap[(phase - 1) % len(lap)] for lap in laps)

    first = max(range(period(patrol)), key=arrivals)
    return {unit: lap[first % len(lap) :] + lap[: first % len(lap)] for unit, lap in patrol.loops.items()}


class GameWords(NamedTuple):
    length: str
    pace: str  # follows the length, and takes that of a round
    subtitle: str  # of the report; it takes the game's duration
    base: str  # what a unit's `at` means
    arrival: str  # before the time of a sheet's first line
    wandering: str
    sample: str  # follows that, and takes the size of any sample


_WORDS = {
    RAID: GameWords(
        length="{rounds} rounds",
        pace=" of {}",
        subtitle="for the {} in which an intruder may strike.",
        base="starts at",
        arrival="at",
        wandering="gives every legal route the same probability",
        sample=", here in a sample of {:,}",
    ),
    SHIFT: GameWords(
        length="a shift of {duration}",
        pace=" in rounds of {}",
        subtitle="through a shift of {}. An intruder may come at any moment.",
        base="is based at",
        arrival="by",
        wandering="is a sample",
        sample=" of {} random loops that keep the duties",
    ),
}


def game_words(site: Site) -> GameWords:
    return _WORDS[game_kind(site)]


def heading(site: Site) -> str:
    words = game_words(site)
    length = words.length.format(rounds=site.rounds, duration=duration(site, site.rounds))
    return (
        f"{site.title or 'Patrol plan'}: {length}{words.pace.format(duration(site, 1)) if site.round_seconds else ''}"
    )


def duty_texts(site: Site, unit: Unit) -> list[str]:
    texts = []
    for visit in unit.visits:
        stay = f" for {duration(site, visit.stay)}" if visit.stay > 1 else ""
        texts.append(f"visits {site.display_name(visit.vertex)}{stay} every {duration(site, visit.every)}")
    if unit.stands is not None:
        texts.append(f"stands at most {duration(site, unit.stands)}")
    return texts
