"""Reads the patrol that a plan is held against: a plan file, or a scan log."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from patrolc.audits.auditing import DEFAULT_GRACE, audit_log, grace_seconds
from patrolc.audits.findings import Breach, Findings
from patrolc.audits.scans import LogFlags, LoggedShift
from patrolc.audits.walked import Retracer, latest
from patrolc.plans.plan_file import PlanFileError, SavedPlan, plan_from_data, read_plan
from patrolc.specs.loading import Loaded
from patrolc.wording.audit import breach_text, guard_text, hours_text, place_text, shift_text
from patrolc_spec import limits
from patrolc_spec.errors import UsageError
from patrolc_spec.files import read_source

_TABLES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")


def read_present(path: Path, loaded: Loaded, flags: LogFlags, tell: Callable[[str], None]) -> SavedPlan:
    """A log becomes a plan of its latest nights, each as likely as the others."""
    if path.suffix.lower() not in _TABLES:
        try:
            plan = read_plan(path)
        except PlanFileError:
            if path.suffix.lower() != ".txt" or _names_a_plan(path):
                raise
        else:
            if flags != LogFlags():
                raise UsageError(f"{path} is a plan, so leave out the flags that are for a scan log")
            return plan
    findings = audit_log(path, loaded, flags, None, grace_seconds(DEFAULT_GRACE), tell)
    nights, retracer = latest(loaded.site, findings.log.shifts), Retracer(loaded)
    entries = (_routes if loaded.site.kind == "clock" else _loops)(loaded, retracer, nights)
    if not entries:
        raise UsageError(f"{path} has no shift that can be made into a patrol; `patrolc audit` shows what it has")
    if shortfall := retracer.shortfall():
        tell(shortfall)
    tell(
        f"the present patrol is taken to be one of {len(entries):,} logged shifts, drawn at random. A few always look "
        "more predictable than they are; `patrolc audit --plan` sets them beside as many from the plan"
    )
    strategy = [{"probability": f"1/{len(entries)}", **entry} for entry in entries]
    breaches = [_sentence(findings, breach) for breach in findings.breaches if breach.shift >= nights[0].start]
    return plan_from_data({"logged_breaches": breaches, "strategy": strategy}, path)


def _sentence(findings: Findings, breach: Breach) -> str:
    site, when = findings.loaded.site, [shift_text(findings, breach.shift), hours_text(breach.begin, breach.end)]
    parts = filter(None, [*when, place_text(site, breach), guard_text(breach)])
    return f"{', '.join(parts)}: {breach_text(site, breach)}"


def _names_a_plan(path: Path) -> bool:
    text = read_source(path, limits.PLAN_BYTES).text.lower()
    return "strategy" in text or "tours:" in text or '"tours"' in text


def _routes(loaded: Loaded, retracer: Retracer, nights: Sequence[LoggedShift]) -> list[dict[str, Any]]:
    site, names, entries = loaded.site, loaded.network.names, []
    for night in nights:
        routes, starts = {}, {}
        for unit, (start, *walk) in zip(site.units, retracer.night(night), strict=True):
            first, last = site.hours_of(unit)
            routes[unit.name] = [*[None] * (first - 1), *(names[at] for at in walk), *[None] * (site.rounds - last)]
            starts[unit.name] = names[start]
        entries.append({"routes": routes, "starts": starts})
    return entries


def _loops(loaded: Loaded, retracer: Retracer, nights: Sequence[LoggedShift]) -> list[dict[str, Any]]:
    """Takes as many of the latest as the referee can."""
    names, entries, phases = loaded.network.names, list[dict[str, Any]](), 0
    for laps in filter(None, map(retracer.laps, reversed(nights))):
        if (phases := phases + len(laps[0])) > limits.PHASES:
            break
        own = zip(loaded.site.units, laps, strict=True)
        entries.append({"loops": {unit.name: [names[at] for at in lap] for unit, lap in own}})
    return entries[::-1]
