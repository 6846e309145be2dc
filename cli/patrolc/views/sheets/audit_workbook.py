"""An audit as an Excel workbook, with a sheet for each of its tables."""

from collections import Counter
from collections.abc import Iterator

from patrolc.audits.findings import Findings
from patrolc.views.sheets.tables import Cell, Tab, tables_workbook
from patrolc.wording import audit as words
from patrolc_spec.errors import UsageError

_MOST_ROWS = 1_048_575  # Excel's own limit


def audit_workbook(findings: Findings) -> bytes:
    if len(findings.breaches) > _MOST_ROWS:
        raise UsageError(f"a workbook holds at most {_MOST_ROWS:,} breaches; write .json, or audit a shorter time")
    return tables_workbook(_tabs(findings), "yyyy-mm-dd hh:mm")


def _tabs(findings: Findings) -> Iterator[Tab]:
    site = findings.loaded.site
    yield Tab("Summary", ["topic", "finding"], _summary(findings), wraps=True)
    breaches: Iterator[list[Cell]] = (
        [
            *(breach.shift, breach.begin, breach.end, words.place_text(site, breach), breach.unit or ""),
            *(", ".join(breach.badges), breach.kind, breach.minutes, words.breach_text(site, breach)),
        ]
        for breach in findings.breaches
    )
    yield Tab("Breaches", ["shift", "from", "until", "place", "unit", "badge", "kind", "minutes", "breach"], breaches)
    duties: list[list[Cell]] = [[words.duty_text(site, duty.rule), *duty[1:]] for duty in findings.duties]
    yield Tab("Duties", ["duty", "shifts kept", "broken", "not shown"], duties)
    gaps: list[list[Cell]] = [[site.display_name(gap.vertex), *gap[1:]] for gap in findings.gaps]
    yield Tab("Gaps", ["place", "scans", "shifts with none", "longest gap in minutes", "shift", "from", "until"], gaps)
    results = words.STOP_RESULTS if findings.stops else ()
    counts, shifts = Counter(breach.shift for breach in findings.breaches), list[list[Cell]]()
    for shift in findings.log.shifts:
        stops = (findings.stops or {}).get(shift.start)
        made: list[Cell] = ["" if stops is None else stops[result] for result in results]
        badges = "; ".join(f"{unit}: {', '.join(own)}" for unit, own in sorted(shift.badges.items()))
        shifts.append([shift.start, len(shift.scans), counts[shift.start], *made, badges])
    yield Tab("Shifts", ["shift", "scans", "breaches", *(f"stops {result}" for result in results), "badges"], shifts)
    if findings.log.unknown_tags:
        tags: list[list[Cell]] = [[*tag[:3], tag.nearest or ""] for tag in findings.log.unknown_tags]
        yield Tab("Unknown tags", ["tag", "scans", "first line", "nearest name"], tags)


def _summary(findings: Findings) -> Iterator[list[str]]:
    yield [findings.loaded.site.title or "Log", f"{findings.name}: {words.extent(findings)}"]
    yield ["Result", words.verdict(findings)]
    if stops := words.stops_sentence(findings):
        yield ["Roster", stops]
    yield from (["Scans cannot show", text] for text in words.unshown(findings))
    if table := words.predictability_table(findings):
        yield from ([table.headings[0], f"{loss} to an intruder who has studied {what}"] for loss, what in table.rows)
        yield ["Predictability", words.predictability_sentence(findings, names_flags=False)]
    yield from (["Warning", words.sentence(warning)] for warning in findings.warnings)
    yield from (["Note", words.sentence(note)] for note in findings.log.notes)
