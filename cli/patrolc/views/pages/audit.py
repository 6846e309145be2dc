"""An audit as one page for the client."""

from collections import Counter
from typing import NamedTuple

from patrolc.audits.findings import Findings
from patrolc.views.pages.page import render_page
from patrolc.wording import audit as words
from patrolc.wording.figures import counted

MOST_BREACHES = 2_000
MOST_TAGS = 50


class _Tile(NamedTuple):
    name: str
    result: str
    is_bad: bool


def audit_html(findings: Findings) -> str:
    counts = Counter(breach.shift for breach in findings.breaches)
    tiles = [
        _Tile(
            words.shift_text(findings, shift.start),
            words.breach_count(counts[shift.start])
            if counts[shift.start] and shift.scans
            else counted(len(shift.scans), "scan"),
            bool(counts[shift.start]),
        )
        for shift in findings.log.shifts
    ]
    return render_page(
        "audit",
        {"sentence": words.sentence},
        title=findings.loaded.site.title or "Patrol audit",
        findings=findings,
        words=words,
        tiles=tiles,
        breaches=words.breach_table(findings, findings.breaches[:MOST_BREACHES]),
        tags=findings.log.unknown_tags[:MOST_TAGS],
    )
