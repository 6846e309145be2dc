"""The visits, posts and breaks in seconds, and where a set of stays falls short of one."""

from collections.abc import Iterable
from typing import NamedTuple

from patrolc.audits.scans import Span
from patrolc.specs.loading import Loaded
from patrolc_compiler.site import Call
from patrolc_compiler.walks.nights import night_duties


class Lapse(NamedTuple):
    span: Span
    seconds: float  # its length, or for a stay that is due once, what it lacks


class Rule(NamedTuple):
    call: Call
    teams: tuple[tuple[str, ...], ...]  # each must keep it, through any one of its units
    hours: Span
    stay: float  # from the first scan to the last
    every: float | None
    may_be_under_way: float  # a stay that is scanned by this time may have begun before the shift

    def lapses(self, stays: Iterable[Span], hours: Span, grace: float) -> list[Lapse]:
        if self.every is None:
            longest = max((min(end, hours.end) - max(begin, hours.begin) for begin, end in stays), default=None)
            if longest is not None and longest >= self.stay - grace:
                return []
            return [Lapse(hours, self.stay - max(longest or 0, 0) if self.stay else hours.end - hours.begin)]
        done = []
        for begin, end in stays:
            if begin <= self.may_be_under_way + grace:
                done.append((begin, end))
            elif end - begin >= self.stay - grace:
                done.append((min(begin + self.stay, end), end))
        done = sorted(own for own in done if own[1] >= hours.begin - grace and own[0] <= hours.end + grace)
        if not done and hours.end - hours.begin >= self.every:
            return [Lapse(hours, hours.end - hours.begin)]  # no grace stands in for the only visit
        lapses, last = [], hours.begin
        for begin, end in [*done, (hours.end, hours.end)]:
            if (until := min(begin, hours.end)) - last > self.every + grace:
                lapses.append(Lapse(Span(last, until), until - last))
            last = max(last, end)
        return lapses


def rules_of(loaded: Loaded) -> list[Rule]:
    """Units that each have the same duty share one rule."""
    site, rules = loaded.site, dict[object, Rule]()
    seconds = site.round_seconds or 0.0
    for duty, call in night_duties(site, loaded.network):
        team = tuple(site.units[unit].name for unit in duty.units)
        first = duty.first - (1 if call.every else duty.stay)
        rule = Rule(
            call,
            (),
            Span(first * seconds, duty.last * seconds),
            (call.stay - 1) * seconds,
            call.every and call.every * seconds,
            seconds if site.kind == "steady" else float("-inf"),
        )
        rule = rules.setdefault(key := (rule, team if team[1:] else None), rule)
        if team not in rule.teams:
            rules[key] = rule._replace(teams=(*rule.teams, team))
    return list(rules.values())
