"""Holds a log to the duties. A duty is kept if scans show it, and unproved if they only leave room for it."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from patrolc.audits.findings import Breach, DutyRecord
from patrolc.audits.rules import Lapse, Rule
from patrolc.audits.scans import LoggedShift, Span
from patrolc.audits.tracks import Track, Tracks, WalkingTimes
from patrolc.specs.loading import Loaded
from patrolc_compiler.walks.nights import Pace

RosteredStays = Mapping[tuple[str, str], Sequence[Span]]  # by unit and vertex, as far as scans bear them out
_NO_SCANS = Track(())
_UNBROKEN = 1.5  # rounds between two scans, in which nobody can leave a place and come back


class Evidence(NamedTuple):
    shift: LoggedShift
    tracks: Tracks
    rostered: RosteredStays


class _Case(NamedTuple):
    """One team's part in one shift."""

    unit: str | None
    is_proved: bool
    is_scanned: bool  # the break, or some of the post
    lapses: list[Lapse]  # if every stay has a scan
    sure_lapses: list[Lapse]  # even if not


class DutyJudge:
    def __init__(self, loaded: Loaded, grace: float, scans_on_leaving: bool) -> None:
        self._site, self._grace, self._scans_on_leaving = loaded.site, grace, scans_on_leaving
        self._round, self._walking = loaded.site.round_seconds or 0.0, WalkingTimes(loaded)
        self._numbers = loaded.network.number
        self._units = {unit.name: unit for unit in loaded.site.units}
        self._paces = {unit.name: Pace(loaded.site, loaded.network, unit) for unit in loaded.site.units}

    def judge(self, rule: Rule, shifts: Sequence[Evidence]) -> tuple[DutyRecord, list[Breach]]:
        cases = [list(self._cases(rule, evidence)) for evidence in shifts]
        scanned = [case.is_scanned for own in cases for case in own]
        # Not every site scans its breaks and posts. Where one mostly does, a missing scan means something.
        is_usual = 2 * sum(scanned) >= len(scanned)
        breaches, verdicts = [], Counter[str]()
        for evidence, own in zip(shifts, cases, strict=True):
            found = [
                Breach.of(evidence.shift, rule.call.verb, rule.call.vertices[0], case.unit, *lapse, rule.call)
                for case in own
                for lapse in (case.lapses if is_usual else case.sure_lapses)
            ]
            breaches += found
            verdicts["broken" if found else "kept" if all(case.is_proved for case in own) else "unproved"] += 1
        return DutyRecord(rule, verdicts["kept"], verdicts["broken"], verdicts["unproved"]), breaches

    def _cases(self, rule: Rule, evidence: Evidence) -> Iterator[_Case]:
        if evidence.tracks.keys() <= {None} and rule.teams[1:]:
            # All that can be asked is that somebody came.
            everyone = tuple(name for team in rule.teams for name in team)
            yield self._case(rule, everyone, evidence)._replace(is_proved=False)
        else:
            yield from (self._case(rule, team, evidence) for team in rule.teams)

    def _case(self, rule: Rule, team: tuple[str, ...], evidence: Evidence) -> _Case:
        shift, unit, places = evidence.shift, None if team[1:] else team[0], rule.call.vertices
        own = [(name, evidence.tracks.get(name, _NO_SCANS), place) for name in team for place in places]
        nameless = [time for place in places for time in evidence.tracks.get(None, _NO_SCANS).times(place)]
        if rule.call.verb == "visits" and not rule.stay:
            times = [time for _, track, place in own for time in track.times(place)]
            stays = [Span(time, time) for time in times + (nameless if len(team) == len(self._units) else [])]
        else:
            stays = [stay for _, track, place in own for stay in track.stays(place)]
        if not self._lapses(rule, stays, shift, Span(0, self._length(shift))):
            return _Case(unit, True, True, [], [])
        is_seen = any(stay.begin <= rule.hours.end and rule.hours.begin <= stay.end for stay in stays)
        stays += [Span(time - rule.stay, time + rule.stay) for time in nameless]
        for name, track, place in own:
            stays += [*evidence.rostered.get((name, place), ()), *self._likely_stays(rule, name, track, place)]
        if rule.call.verb == "visits":
            lapses = self._lapses(rule, stays, shift, shift.covered)
            return _Case(unit, False, True, lapses, lapses)
        if evidence.tracks.keys() == {None} or (nameless and rule.every):
            return _Case(unit, False, False, [], [])
        lapses = self._lapses(rule, stays, shift, shift.covered)
        for name, track, place in own:
            stays += self._on_site(name, track.unscanned_stays(place, self._walking, self._scans_on_leaving))
        sure = self._lapses(rule, stays, shift, shift.covered)
        return _Case(unit, False, is_seen if rule.every else not lapses, lapses, sure)

    def _length(self, shift: LoggedShift) -> float:
        length = self._site.rounds * self._round
        return max(length - max(shift.clock_change, 0), shift.covered.end)

    def _likely_stays(self, rule: Rule, name: str, track: Track, place: str) -> list[Span]:
        if rule.call.verb == "visits" and not rule.stay:
            # A visit needs its scan. A guard who scans on coming and going was there in between, if he may be.
            longest = self._longest_stand(name, place) or float("inf")
            return [stay for stay in track.stays(place) if self._scans_on_leaving and stay.end - stay.begin <= longest]
        stays = list(track.longest_stays(place, self._walking, self._scans_on_leaving))
        if self._site.kind == "clock" and place in self._units[name].starts and rule.call.verb == "holds":
            stays.append(track.before_any_scan(place, self._walking))
        return self._on_site(name, stays)

    def _on_site(self, name: str, stays: Iterator[Span] | list[Span]) -> list[Span]:
        first, last = self._site.hours_of(self._units[name])
        spans = (Span(max(begin, first * self._round), min(end, last * self._round)) for begin, end in stays)
        return [span for span in spans if span.begin <= span.end]

    def _lapses(self, rule: Rule, stays: Sequence[Span], shift: LoggedShift, covered: Span) -> list[Lapse]:
        """After the clocks change, a window may be kept by the clock or by the sheet, whose rounds take real time."""
        readings = [rule.hours]
        if shift.clock_change and rule.call.during:
            by_clock = (
                max(at - shift.clock_change, shift.changes_at) if at > shift.changes_at else at for at in rule.hours
            )
            readings.append(Span(*by_clock))
            if shift.clock_change < 0 and covered.end == self._length(shift):
                covered = Span(covered.begin, covered.end - shift.clock_change)
        found = []
        for hours in readings:
            seen = Span(max(hours.begin, covered.begin), min(hours.end, covered.end))
            is_due = seen == hours if rule.every is None else seen.begin < seen.end
            found.append(rule.lapses(stays, seen, self._grace) if is_due else [])
        return min(found, key=len)

    def _longest_stand(self, name: str, place: str) -> float | None:
        rounds = self._paces[name].longest_stay(self._numbers[place])
        return rounds and rounds * self._round + self._grace

    def long_stands(self, evidence: Evidence) -> Iterator[tuple[Breach, bool]]:
        """With whether each is sure: the scans of a walk that comes back to the same tag look like a stand."""
        for name, track in evidence.tracks.items():
            for place, times in track.runs if name and self._units[name].stands else ():
                if not name or not (longest := self._longest_stand(name, place)) or times[-1] - times[0] <= longest:
                    continue
                stretches = [Span(times[0], times[0])]
                for time, later in pairwise(times):
                    is_unbroken = later - time < _UNBROKEN * self._round
                    stretches.append(Span(stretches.pop().begin if is_unbroken else later, later))
                sure = [span for span in stretches if span.end - span.begin > longest]
                for span in sure or [Span(times[0], times[-1])]:
                    yield Breach.of(evidence.shift, "stands", place, name, span), bool(sure)
