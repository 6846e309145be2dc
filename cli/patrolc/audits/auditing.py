"""The audit of a scan log, from its file to its findings."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from patrolc.audits.duties import DutyJudge, Evidence
from patrolc.audits.findings import Breach, Findings, Gap
from patrolc.audits.log_file import read_log
from patrolc.audits.rules import rules_of
from patrolc.audits.scans import LogFlags, LoggedShift, Span
from patrolc.audits.site_clock import ZONE_FIX
from patrolc.audits.stops import judge_stops
from patrolc.audits.tracks import scans_on_leaving, tracks_of
from patrolc.files.messages import first_few
from patrolc.rosters.roster import Roster
from patrolc.specs.loading import Loaded
from patrolc_spec.amounts import DAY, SECONDS_IN, split_unit
from patrolc_spec.collector import collector_paused
from patrolc_spec.errors import UsageError
from patrolc_spec.text import printable, read_number, shown

if TYPE_CHECKING:
    from patrolc.plans.plan_file import SavedPlan

DEFAULT_GRACE = "5min"
_MOST_LISTED = 10
_SUNDAY = 6
# The months and days on whose Sunday the clocks go forward in America, Europe, New Zealand and Australia.
_SPRING_CHANGES = {3: (*range(8, 15), *range(25, 32)), 9: range(24, 31), 10: range(1, 8)}


def grace_seconds(grace: str | timedelta) -> float:
    amount, unit = (str(grace.total_seconds()), "s") if isinstance(grace, timedelta) else split_unit(grace.strip())
    number = read_number(amount)
    if number is None or (number and unit not in SECONDS_IN):
        raise UsageError(f"cannot read --grace {shown(str(grace))}; write a time with its unit, such as 5min or 90s")
    if not 0 <= (seconds := number * SECONDS_IN.get(unit or "", 0)) <= DAY:
        raise UsageError("--grace must be from 0 to 24 h")
    return seconds


def audit_log(
    path: Path, loaded: Loaded, flags: LogFlags, roster: Roster | None, grace: float, tell: Callable[[str], None]
) -> Findings:
    """`tell` hears each warning at once, and the findings keep them for the page."""
    warnings: list[str] = []

    def warn(warning: str) -> None:
        tell(warning)
        warnings.append(warning.replace(str(path), path.name))

    log = read_log(path, loaded, flags, warn, roster)
    shifts, rules = log.shifts, rules_of(loaded)
    with collector_paused():
        tracks = list(map(tracks_of, shifts))
        on_leaving = scans_on_leaving(tracks, loaded.site.round_seconds or 0.0)
        stops = list(judge_stops(roster, shifts, grace, on_leaving)) if roster else []
        evidence = [Evidence(shift, tracks[at], stops[at].stays if stops else {}) for at, shift in enumerate(shifts)]
        judge = DutyJudge(loaded, grace, on_leaving)
        verdicts = [judge.judge(rule, evidence) for rule in rules]
        stands = [stand for own in evidence for stand in judge.long_stands(own)]
        watched = {*loaded.site.target_names, *(vertex for rule in rules for vertex in rule.call.vertices)}
        gaps = sorted(
            _gaps(loaded, evidence, watched, on_leaving), key=lambda gap: (-gap.minutes, -gap.unscanned, gap.vertex)
        )
    breaches = [breach for _, found in verdicts for breach in found] + [stand for stand, is_sure in stands if is_sure]
    breaches += [breach for own in stops for breach in own.breaches]
    faulted = {breach.shift for breach in breaches}
    for shift in (shift for shift in shifts if not shift.scans and shift.start not in faulted):
        breaches.append(Breach.of(shift, "no scans", None, None, shift.covered))
    breaches.sort(key=lambda breach: (breach.shift, breach.begin, breach.vertex or "", breach.unit or ""))
    for warning in _doubts(loaded, shifts, breaches):
        warn(printable(f"{path}{warning}"))
    counts = {shift.start: own.counts for shift, own in zip(shifts, stops, strict=False) if shift.rostered}
    return Findings(
        loaded,
        path.name,
        log,
        grace,
        tuple(breaches),
        tuple(record for record, _ in verdicts),
        tuple(stand for stand, is_sure in stands if not is_sure),
        tuple(gaps),
        counts if roster else None,
        None,
        tuple(warnings),
    )


def with_predictability(findings: Findings, plan: "SavedPlan | None", tell: Callable[[str], None]) -> Findings:
    from patrolc.audits.predictability import predictability

    warnings: list[str] = []
    found = predictability(findings.loaded, findings.log.shifts, plan, warnings.append)
    for warning in warnings:
        tell(warning)
    return findings._replace(predictability=found, warnings=(*findings.warnings, *warnings))


def _gaps(loaded: Loaded, shifts: Sequence[Evidence], watched: set[str], on_leaving: bool) -> Iterator[Gap]:
    """Of the targets, the places of duties, and every place with a scan."""
    counts = Counter(scan.vertex for evidence in shifts for scan in evidence.shift.scans)
    visited = Counter(place for evidence in shifts for place in {scan.vertex for scan in evidence.shift.scans})
    places = watched | (counts.keys() & set(loaded.site.vertices))
    longest: dict[str, tuple[float, LoggedShift, Span]] = {}
    emptiest = sorted(shifts, key=lambda evidence: evidence.shift.covered.begin - evidence.shift.covered.end)
    for shift, tracks, _ in emptiest:
        (begin, end), stays = shift.covered, dict[str, list[tuple[float, float]]]()
        for unit, track in tracks.items():
            for place, times in track.runs:
                spans = [(times[0], times[-1])] if unit and on_leaving else zip(times, times, strict=True)
                stays.setdefault(place, []).extend(spans)
        for place in places:
            last, record = begin, longest[place][0] if place in longest else -1.0
            for first, leaves in (*sorted(stays.get(place, ())), (end, end)) if end - begin > record else ():
                if (seconds := max(min(first, end) - last, 0)) > record:
                    longest[place], record = (seconds, shift, Span(last, last + seconds)), seconds
                last = max(last, leaves)
    for place, (seconds, shift, span) in longest.items():
        yield Gap(
            place,
            counts[place],
            len(shifts) - visited[place],
            round(seconds / 60, 1),
            shift.start,
            *map(shift.moment, span),
        )


def _doubts(loaded: Loaded, shifts: Sequence[LoggedShift], breaches: Sequence[Breach]) -> Iterator[str]:
    """Causes of breaches that may not be the guards' fault. Each follows the log's name."""
    scanned = {scan.vertex for shift in shifts for scan in shift.scans}
    if unseen := sorted({breach.vertex for breach in breaches if breach.vertex} - scanned):
        places = first_few(list(map(loaded.site.display_name, unseen)), _MOST_LISTED)
        yield f" has no scan at all of {places}, which counts against the guards; check that each has a tag that works"
    if empty := [f"{shift.start.day} {shift.start:%b}" for shift in shifts if not shift.scans]:
        yield f" has no scan at all in the shift of {first_few(empty, _MOST_LISTED)}, which counts as not walked"
    for breach in breaches:
        change = breach.end.replace(hour=2, minute=30)
        is_the_day = change.weekday() == _SUNDAY and change.day in _SPRING_CHANGES.get(change.month, ())
        if is_the_day and not change.tzinfo and breach.begin < change and breach.end > change - timedelta(hours=1):
            yield f": if the clocks went forward on {change.day} {change:%b}, a gap was an hour shorter; {ZONE_FIX}"
            break
