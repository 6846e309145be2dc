"""An evader who watches: what a plan loses to him, how to plan for him, and the moment that he waits for."""

from typing import NamedTuple

from patrolc.plans.solution import Solution, WaitsFor
from patrolc.specs.loading import Loaded
from patrolc.wording.dice import Whereabouts
from patrolc.wording.figures import Money, counted, listed, whole_percent
from patrolc.wording.games import game_words
from patrolc.wording.narration import Scene
from patrolc.wording.narrators import narrator_of
from patrolc.wording.routes import at_place
from patrolc_compiler.site import Site

_MUCH_WORSE = 0.1  # of the larger figure, or of the span if that is less
_NOISE = 1e-9  # of the span
_RAREST = 10_000  # shifts
_OFTEN = 0.1  # of the nights


class Figure(NamedTuple):
    """The defender's payoff if every kind of evader watched, or if none did."""

    whom: str  # follows "to" or "against"
    condition: str  # short enough for a label
    payoff: float | None  # None if it could not be scored


def both_figures(solution: Solution) -> list[Figure]:
    """Gives the figure against one who does not watch and against one who does. A raid has neither."""
    if solution.blind_payoff is None and solution.watched_payoff is None:
        return []
    return [
        Figure("one who does not watch", "if none watches", solution.blind_payoff),
        Figure("one who watches", "if all watch", solution.watched_payoff),
    ]


def mix_sentence(site: Site) -> str | None:
    """Says which kinds watch, if only some do."""
    watchers = [evader for evader in site.evaders if evader.watches]
    if len(watchers) in (0, len(site.evaders)):
        return None
    names, share = listed([str(evader.name) for evader in watchers]), sum(evader.share for evader in watchers)
    verb = "watches" if len(watchers) == 1 else "watch"
    return f"The expected figure is for the spec's mix, in which {names} {verb}: {whole_percent(share)} of attempts."


def how_to_plan_for_him(site: Site, solution: Solution) -> str | None:
    """Says it only where no kind watches, and one who did would do far more harm."""
    watched, span = solution.watched_payoff, Money.of(site).span
    if site.is_watched or watched is None:
        return None
    scale = min(span, max(abs(watched), abs(solution.defender_payoff)))
    if solution.defender_payoff - watched <= max(_MUCH_WORSE * scale, _NOISE * span):
        return None
    cure = "add `watches` at the end of the evader's line and solve again. In YAML, write `watches: true`."
    if any(unit.has_duties for unit in site.units) and not game_words(site).takes_watchers_and_duties:
        clock = "put the shift on the clock, as in `shift 22:00..06:00`"
        return f"To plan for one who watches and keep the duties, {clock}. Then {cure}"
    return f"To plan for one who watches, {cure}"


class Moment(NamedTuple):
    waits: str  # follows "he"
    how_often: str  # empty if he need not wait
    brief: str  # for a table of raids; likewise

    def __str__(self) -> str:
        return f"He {self.waits}. {self.how_often}".rstrip()


def moment_of(loaded: Loaded, solution: Solution, waits_for: WaitsFor | None) -> Moment | None:
    """Tells what a watcher waits for, and how often it comes."""
    if waits_for is None:
        return None
    patrol, is_only = solution.strategy[waits_for.entry], len(solution.strategy) == 1
    units, share, has_lookalike, number = seen = narrator_of(patrol).moment(patrol, waits_for.states)
    if number is not None:
        return _timed_moment(loaded, solution, waits_for, seen, loaded.site.time_after(number))
    is_still = all(unit.is_posted for unit in units.values())
    if is_still and is_only:
        return Moment("need not wait, since the guards never move", "", "")
    # A post that is held every night tells him nothing.
    told = [unit.name for unit in loaded.site.units if not (is_only and units[unit.name].is_posted)]
    scene, brief = _scene_texts(loaded, {name: units[name] for name in told})
    brief = f"sets out when {brief}"
    if is_still:
        shifts = f"That is {whole_percent(patrol.probability)} of shifts."
        return Moment(f"waits for a shift in which {scene}", shifts, brief)
    often = _how_often(patrol.probability * share * loaded.site.rounds)
    which = "" if is_only else f"for the patrol that has {whole_percent(patrol.probability)} of the shifts, and then "
    return Moment(f"waits {which}until {scene}", _rarity(loaded.site, solution, often, has_lookalike), brief)


def _timed_moment(loaded: Loaded, solution: Solution, waits_for: WaitsFor, seen: Scene, time: str) -> Moment:
    """On the clock a moment comes once a night at most."""
    units = {name: seen.units[name] for name in waits_for.at if name in seen.units}
    if not units:
        return Moment(f"waits until {time}, when no guard is on the site", "", f"sets out at {time}")
    scene, brief = _scene_texts(loaded, units)
    brief, chance = f"sets out at {time}, when {brief}", solution.strategy[waits_for.entry].probability * seen.share
    if chance > 1 - _NOISE:
        return Moment(f"waits until {time}, when {scene}", _rarity(loaded.site, solution, "every night", False), brief)
    often = f"on {whole_percent(chance)} of nights" if chance >= _OFTEN else _how_often(chance)
    rarity = _rarity(loaded.site, solution, often, seen.has_lookalike or len(solution.strategy) > 1)
    return Moment(f"waits for a night when, at {time}, {scene}", rarity, brief)


def _scene_texts(loaded: Loaded, units: dict[str, Whereabouts]) -> tuple[str, str]:
    """In full, and in brief."""
    clauses = [f"{name} {_whereabouts_text(loaded, own)}" for name, own in units.items()]
    scene = clauses[0] if len(clauses) == 1 else f"{'; '.join(clauses[:-1])}; and {clauses[-1]}"
    return scene, listed([f"{name} is {at_place(loaded, own.at)}" for name, own in units.items()])


def _rarity(site: Site, solution: Solution, often: str, has_lookalike: bool) -> str:
    subject = "He also knows what came before, and the very moment that he picks" if has_lookalike else "That moment"
    idle = " But watching adds nothing to the harm that he does." if _is_watching_idle(site, solution) else ""
    return f"{subject} comes {often}.{idle}"


def _is_watching_idle(site: Site, solution: Solution) -> bool:
    blind, watched = solution.blind_payoff, solution.watched_payoff
    return blind is not None and watched is not None and abs(blind - watched) <= _NOISE * Money.of(site).span


def _whereabouts_text(loaded: Loaded, unit: Whereabouts) -> str:
    if unit.is_posted:
        return f"stands {at_place(loaded, unit.at)}"
    details = []
    if unit.came_from == unit.at:
        details.append("having waited there")
    elif unit.came_from is not None:
        details.append(f"having just come from {loaded.network.display_name(unit.came_from)}")
    if unit.goes_to == unit.at:
        details.append("due to stay")
    elif unit.goes_to is not None:
        details.append(f"due next {at_place(loaded, unit.goes_to)}")
    return f"is {at_place(loaded, unit.at)}{', ' if details else ''}{' and '.join(details)}"


def _how_often(times: float) -> str:
    """Tells how often a moment comes that is expected so many `times` in a shift."""
    if times * _RAREST < 1:
        return f"less than once in {_RAREST:,} shifts, but he may wait as long as he likes"
    if times < 2 / 3:
        return f"about once in {counted(round(1 / times), 'shift')}"
    count = round(times)
    return f"about {('once', 'twice')[count - 1] if count <= 2 else counted(count, 'time')} a shift"
