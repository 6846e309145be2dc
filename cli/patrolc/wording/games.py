"""Words for each kind of game, and for its units' duties."""

from typing import NamedTuple

from patrolc.specs.game_kinds import NIGHT, RAID, SHIFT, game_kind
from patrolc.wording.figures import duration
from patrolc_compiler.site import Site, Unit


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
        wandering="takes random steps",
        sample=", here in a sample of {} random loops that keep the duties",
    ),
    NIGHT: GameWords(
        length="a shift of {duration}",
        pace=" in rounds of {}",
        subtitle="through a shift of {}. An intruder knows the clock, and picks his hour.",
        base="starts at",
        arrival="at",
        wandering="takes random steps",
        sample=", here in a sample of {} random nights that keep the duties",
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
