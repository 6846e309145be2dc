"""Words for each kind of game."""

from typing import NamedTuple

from patrolc.specs.game_kinds import NIGHT, RAID, SHIFT, game_kind
from patrolc.wording.figures import duration
from patrolc_compiler.site import Site, Window


class GameWords(NamedTuple):
    length: str  # it may take the game's rounds, duration and hours
    pace: str  # follows the length, and takes that of a round
    subtitle: str  # of the report; it takes the same
    base: str  # what a unit's `at` means
    arrival: str  # before the time of a sheet's first line
    wandering: str
    sample: str  # follows that, and takes the size of any sample
    random_guards: str  # what wandering guards do against a watcher, if they are a sample
    door: str  # takes a door's first and last round, and its hours
    as_raid: str = "write `rounds` in place of `shift`"  # how to make a raid of it
    takes_watchers_and_duties: bool = True


_WORDS = {
    RAID: GameWords(
        length="{rounds} rounds",
        pace=" of {}",
        subtitle="for the {duration} in which an intruder may strike.",
        base="starts at",
        arrival="at",
        wandering="gives every legal route the same probability",
        sample=", here in a sample of {:,}",
        random_guards="walk",
        door="open in rounds {first} to {last}",
    ),
    SHIFT: GameWords(
        length="a shift of {duration}",
        pace=" in rounds of {}",
        subtitle="through a shift of {duration}. An intruder may come at any moment.",
        base="is based at",
        arrival="by",
        wandering="takes random steps",
        sample=", here in a sample of {} random loops that keep the duties",
        random_guards="repeat a lap picked",
        door="open in rounds {first} to {last}",
        takes_watchers_and_duties=False,
    ),
    NIGHT: GameWords(
        length="the shift {hours}",
        pace=" in rounds of {}",
        subtitle="through the shift {hours}. An intruder knows the clock, and picks his hour.",
        base="starts at",
        arrival="at",
        wandering="takes random steps",
        sample=", here in a sample of {} random ways to keep the duties",
        random_guards="walk",
        door="open {hours}",
        as_raid="write `rounds` in place of `shift`, and drop the times of day and the duties that need them,",
    ),
}


def game_words(site: Site) -> GameWords:
    return _WORDS[game_kind(site)]


def heading(site: Site) -> str:
    words = game_words(site)
    length = _filled(site, words.length)
    return (
        f"{site.title or 'Patrol plan'}: {length}{words.pace.format(duration(site, 1)) if site.round_seconds else ''}"
    )


def subtitle(site: Site) -> str:
    return _filled(site, game_words(site).subtitle)


def _filled(site: Site, text: str) -> str:
    hours = site.hours_text(Window(1, site.rounds))
    return text.format(rounds=site.rounds, duration=duration(site, site.rounds), hours=hours)
