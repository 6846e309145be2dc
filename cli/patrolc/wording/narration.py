"""What the views may ask of a plan's narrator."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from random import Random
from typing import NamedTuple

from patrolc.plans.kinds import kind_of
from patrolc.plans.patrol import Patrol, PlanKind
from patrolc.specs.loading import Loaded
from patrolc.wording.dice import Range, Whereabouts
from patrolc.wording.figures import duration
from patrolc_compiler.site import Site

RouteText = Callable[[Loaded, Sequence[str]], str]
Places = Mapping[str, Sequence[str]]  # each unit's, round by round; the empty text while it is off the site

_EXAMPLES, _EXAMPLE_LINES = 3, 8
_FEWEST_ROUNDS, _USUAL_ROUNDS, _MOST_ROUNDS = 6, 12, 20  # of an example


class Walk(NamedTuple):
    """One unit's part of a patrol."""

    unit: str
    lap: str  # how long one takes; empty for a route, a post or a walk by dice
    text: str


class Scene(NamedTuple):
    """What can be told of the states that a watcher waits for."""

    units: dict[str, Whereabouts]  # those on the site
    share: float  # of the patrol's rounds or, with `round`, of its nights
    has_lookalike: bool  # whether other states fit `units` too
    round: int | None = None  # if the states belong to one


class Examples(NamedTuple):
    caption: str
    stretches: list[list[Walk]]

    def rows(self) -> list[tuple[str, str, str]]:
        """Gives a table's rows: the example's number, the unit and its walk."""
        return [
            ("" if at else str(number), walk.unit, walk.text)
            for number, stretch in enumerate(self.stretches, 1)
            for at, walk in enumerate(stretch)
        ]


class Part(NamedTuple):
    """What one unit does, over all of a plan's patrols."""

    unit: str
    hours: str
    range: Range
    places: str
    breaks: list[str]


class Overview(NamedTuple):
    """A plan whose patrols are too long to tell one by one."""

    caption: str
    parts: list[Part]

    def table(self) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
        rows: list[tuple[str, ...]] = []
        for part in self.parts:
            rows += [(part.unit, part.hours, part.places), *(("", "", text) for text in part.breaks)]
        return ("Unit", "Hours", "Where the time goes"), rows


class Narrator(ABC):
    kinds: tuple[type[PlanKind], ...]  # those that it tells
    noun: str  # for one patrol
    after_unit = ""  # between a unit and its text on a card

    def overview(self, loaded: Loaded, patrols: Sequence[Patrol]) -> Overview | None:
        """Tells a plan as a whole. A narrator that does is not asked for `headings` or `walks`."""
        return None

    def headings(self, patrols: Sequence[Patrol]) -> tuple[str, ...]:
        """Names a table's columns after the unit's. The last is the text, and any other the lap."""
        raise ValueError(f"a {self.noun} is told only in an overview")

    def walks(self, loaded: Loaded, patrol: Patrol, text: RouteText) -> list[Walk]:
        """Tells each unit's part."""
        raise ValueError(f"a {self.noun} is told only in an overview")

    def how_walked(self, patrols: Sequence[Patrol]) -> str:
        """Says how the guards follow these patrols, above the report's cards."""
        return ""

    @abstractmethod
    def if_watched(self, patrols: Sequence[Patrol]) -> str:
        """Says what an intruder could learn on the night."""

    @abstractmethod
    def animation(self, patrol: Patrol, rounds: int) -> tuple[Places, int | None]:
        """Gives the places from round 0 for the report's map, and the period if they repeat. Dice roll for `rounds`."""

    def ranges(self, patrol: Patrol) -> dict[str, Range]:
        """Gives the range of each unit whose walk is no use as one line on a map."""
        return {}

    def has_dice(self, patrol: Patrol) -> bool:
        return bool(self.ranges(patrol))

    def examples(self, loaded: Loaded, patrols: Sequence[Patrol], text: RouteText) -> Examples | None:
        """Draws a few stretches of about an hour from the likeliest patrols with dice, the same ones every time."""
        if not (diced := list(filter(self.has_dice, patrols))):
            return None
        site, rng, stretches = loaded.site, Random(0), []
        rounds = example_rounds(site)
        for number in range(max(1, min(_EXAMPLES, _EXAMPLE_LINES // len(site.units)))):
            patrol = diced[number % len(diced)]
            routes = kind_of(patrol).draw_night(patrol, rounds, rng).routes
            stretches.append([Walk(unit.name, "", text(loaded, routes[unit.name])) for unit in site.units])
        caption = f"How {duration(site, rounds)} may go. These are only examples, and not for walking."
        return Examples(caption, stretches)

    def moment(self, patrol: Patrol, states: Sequence[int]) -> Scene:
        """Describes the states that a watcher waits for."""
        raise ValueError(f"nobody watches a {self.noun}")

    def sequel(self, patrol: Patrol, states: Sequence[int], rounds: int) -> Places:
        """Gives the places in the states that a watcher waits for, and one way in which the `rounds` after may go."""
        raise ValueError(f"nobody watches a {self.noun}")


def example_rounds(site: Site) -> int:
    hour = round(3600 / site.round_seconds) if site.round_seconds else _USUAL_ROUNDS
    return min(site.rounds, _MOST_ROUNDS, max(_FEWEST_ROUNDS, hour))
