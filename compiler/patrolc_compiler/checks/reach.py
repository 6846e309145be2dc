"""Warns of targets, exits, sensors and kinds of evader that the distances on the site leave with no part to play."""

from collections.abc import Iterator
from itertools import starmap
from typing import NamedTuple

from patrolc_compiler.checks.idle_hours import idle_hours
from patrolc_compiler.checks.presence import Presence, deciding_rounds
from patrolc_compiler.checks.resolve import Subject
from patrolc_compiler.checks.travel import Raids, Ways, earliest_watches
from patrolc_compiler.site import Site, Target
from patrolc_compiler.walks.network import Network
from patrolc_spec import limits
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Diagnostic
from patrolc_spec.model import Kind, Name
from patrolc_spec.text import shown

_MOST_TIMED_STEPS = 3_000_000  # steps times rounds of a stay; a larger site's warnings leave its hours aside


class _Raider(NamedTuple):
    kind: Kind
    raids: Raids
    last_round: int
    presence: Presence | None  # only on the clock

    @property
    def who(self) -> str:
        return f"the evader {shown(self.kind.name.value)}" if self.kind.name else "the evader"

    def needs(self, target: str, line: Target) -> int | None:
        """Gives the rounds of his quickest raid by this line of a target, if he has a way."""
        wins = self.raids.wins.get(target)
        return wins and wins - self.raids.evader.targets[target].longest_work + line.takes

    def can_win(self, target: str, line: Target) -> bool:
        is_quick = (self.needs(target, line) or self.last_round + 1) <= self.last_round
        return is_quick and (self.presence is None or self.presence.can_win(target, line))

    def time_allowed(self, needed: int) -> tuple[str, str]:
        """The end of a message about a raid that takes too long, and its fix."""
        if self.raids.evader.stays is None:
            return f"the game has {self.last_round}", f"raise rounds to {needed} or more"
        return f"he stays {self.last_round}", f"raise stays to {needed} rounds or more"


def reach_warnings(subject: Subject) -> Iterator[Diagnostic]:
    spec, site = subject.spec, subject.site
    if not site.target_names:
        fix = "add one, as in: target vault defender -10 evader 10"
        yield Diagnostic(Code.NO_TARGET, spec.source.start, "the spec has no target", fix)
        return
    ways = Ways(site, "evader")
    network = _timed_network(site)
    raiders = [
        _Raider(
            kind, Raids(evader, ways), evader.stays or site.rounds, Presence(site, network, evader) if network else None
        )
        for kind, evader in zip(spec.evaders, site.evaders, strict=True)
    ]
    yield from _targets(subject, raiders)
    for raider in raiders:
        yield from _exits(subject, raider)
        if len(raiders) > 1:  # for one alone, each target's own warning says it
            yield from _idle_kind(raider)
    yield from _late_sensors(subject, raiders)
    if network:
        yield from idle_hours(subject, [raider.presence for raider in raiders if raider.presence])


def _timed_network(site: Site) -> Network | None:
    steps = sum(link.takes for link in site.links)
    is_small = (
        steps <= limits.SHIFT_VERTICES * 4 and steps * sum(own.stays or 0 for own in site.evaders) <= _MOST_TIMED_STEPS
    )
    return Network(site) if site.kind == "clock" and is_small else None


def _targets(subject: Subject, raiders: list[_Raider]) -> Iterator[Diagnostic]:
    """A common target is there for whoever can reach it, so one kind is enough."""
    takers: dict[tuple[Name, Target], list[_Raider]] = {}
    for raider in raiders:
        for rule in subject.spec.payoffs_of(raider.kind).targets:
            during, lines = subject.clock.window(rule.during), raider.raids.evader.targets[rule.vertex.value].lines
            takers.setdefault((rule.vertex, next(own for own in lines if own.during == during)), []).append(raider)
    watches = earliest_watches(subject.site)
    exit_watches = {raider.who: _exit_watch(subject, raider, watches) for raider in raiders}
    for (target, line), its_raiders in takers.items():
        winners = [raider for raider in its_raiders if raider.can_win(target.value, line)]
        if not winners:
            yield _unreachable(subject, target, line, its_raiders)
        for raider in winners:
            is_cut_off = exit_watches[raider.who] <= raider.raids.wins[target.value]
            if not is_cut_off and (warning := _undefended(subject, target, raider, watches)):
                yield warning
                break


def _unreachable(subject: Subject, target: Name, line: Target, raiders: list[_Raider]) -> Diagnostic:
    name, place = target.value, subject.quoted(target.value)
    site, place = subject.site, place + (f" during {subject.site.hours_text(line.during)}" if line.during else "")
    slow = [(needed, raider) for raider in raiders if (needed := raider.needs(name, line))]
    if not any(deciding_rounds(raider.raids.evader.targets[name], line, site.rounds) for raider in raiders):
        message = f"the other lines for {place} cover the whole shift, so this one never counts"
        fix = "delete it, or narrow their hours"
    elif timely := [raider for needed, raider in slow if needed <= raider.last_round]:
        message = f"the hours leave {timely[0].who if len(raiders) == 1 else 'every evader'} no time to win {place}"
        fix = "check the hours of the target, of the evader and of the edges on his way, and his `stays`"
    elif slow:
        needed, raider = min(slow, key=lambda own: own[0] - own[1].last_round)
        allowed, fix = raider.time_allowed(needed)
        getaway = " and his getaway" if raider.raids.wins[name] > raider.raids.finishes[name] else ""
        message = f"{raider.who} needs {needed} rounds for {place}{getaway}, and {allowed}"
    elif trapped := [raider for raider in raiders if name in raider.raids.finishes]:
        message = f"{trapped[0].who} has no way from {place} to an exit"
        fix = "check the edges that lead back, or name other exits with `escapes`"
    else:
        message = f"{raiders[0].who} has no way to {place}" if len(raiders) == 1 else f"no evader has a way to {place}"
        fix = "check the edges that lead to it, and the targets in the way"
    return Diagnostic(Code.UNREACHABLE_TARGET, target.span, message, fix)


def _exit_watch(subject: Subject, raider: _Raider, watches: dict[str, int]) -> float:
    """The first round in which he can be caught on one of his exits."""
    exits, detection = raider.raids.evader.exits or (), subject.site.detection
    if not detection.response and not set(exits).isdisjoint(detection.sensor_vertices):
        return 0
    return min((watches[name] for name in exits if name in watches), default=float("inf"))


def _undefended(subject: Subject, target: Name, raider: _Raider, watches: dict[str, int]) -> Diagnostic | None:
    site, raids, name = subject.site, raider.raids, target.value
    finish, to_go = raids.finishes[name], raids.wins[name] - max(raids.arrivals[name], 1)
    is_sensed = name in site.detection.sensor_vertices and to_go >= site.detection.response
    if watches.get(name, finish + 1) <= finish or is_sensed:
        return None
    place = subject.quoted(name)
    unit = "unit" if all(unit.spots for unit in site.units) else "unit with a chance to spot him"
    sight = " or see it" if site.detection.sights else ""
    if site.is_shift:
        message = f"no {unit} can ever be on {place}{sight}"
        fix = "check the units' `within` and `at`, and that they have a way there and back"
    else:
        message = f"{raider.who} can finish {place} in round {finish}, before any {unit} can get there{sight}"
        fix = "base a unit nearer, or slow his way with takes"
    return Diagnostic(Code.UNDEFENDED_TARGET, target.span, message, fix)


def _exits(subject: Subject, raider: _Raider) -> Iterator[Diagnostic]:
    """Only those that the spec names, since an entry may well be a way in and no way out."""
    if not any(finish <= raider.last_round for finish in raider.raids.quickest_finishes.values()):
        return
    for name, span in raider.kind.exits or ():
        place, needed = subject.quoted(name), raider.raids.loaded_arrivals.get(name)
        if needed is None:
            message = f"{raider.who} has no way from a target to the exit {place}"
            yield Diagnostic(Code.UNREACHABLE_EXIT, span, message, "check the edges that lead to it, or delete it")
        elif needed > raider.last_round:
            allowed, fix = raider.time_allowed(needed)
            message = f"{raider.who} needs {needed} rounds to bring a target to the exit {place}, and {allowed}"
            yield Diagnostic(Code.UNREACHABLE_EXIT, span, message, fix)


def _idle_kind(raider: _Raider) -> Iterator[Diagnostic]:
    raids = raider.raids
    lines = [(name, line) for name, target in raids.evader.targets.items() for line in target.lines]
    if not raids.evader.targets:
        message, fix = f"{raider.who} has no target", "add one to his own payoffs, or to the common ones"
    elif not raids.wins:
        message = f"{raider.who} has no way to any target{' and on to an exit' if raids.finishes else ''}"
        fix = "check his entries, his exits and the edges that he may cross"
    elif (needed := min(filter(None, starmap(raider.needs, lines)))) > raider.last_round:
        allowed, fix = raider.time_allowed(needed)
        message = f"{raider.who} needs {needed} rounds for his quickest raid, and {allowed}"
    elif not any(starmap(raider.can_win, lines)):
        message = f"the hours leave {raider.who} no time to win any target"
        fix = "check his hours and his `stays`, and the hours of the targets and of the edges on his way"
    else:
        return
    yield Diagnostic(Code.IDLE_EVADER, raider.kind.span, message, fix)


def _late_sensors(subject: Subject, raiders: list[_Raider]) -> Iterator[Diagnostic]:
    sensors, response = subject.site.detection.sensor_vertices, subject.site.detection.response
    if not (sensors and response):
        return
    longest: dict[str, float] = {}
    for raider in raiders:
        for vertex, needed in raider.raids.rounds_to_go(sensors, raider.last_round).items():
            longest[vertex] = max(needed, longest.get(vertex, 0))
    for statement in subject.spec.sensors:
        for name, span in statement.vertices:
            if (needed := longest.pop(name, response)) < response:
                wins = f"can win within {needed:g} more round{'' if needed == 1 else 's'}" if needed else "wins at once"
                message = (
                    f"the sensor on {subject.quoted(name)} is too late for an evader who hurries: "
                    f"there he {wins}, and the response takes {response}"
                )
                fix = "move it to where he has further to go, or shorten the response"
                yield Diagnostic(Code.LATE_SENSOR, span, message, fix)
