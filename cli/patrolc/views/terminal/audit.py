"""An audit as a manager reads it in the terminal."""

from patrolc.audits.findings import Findings
from patrolc.views.terminal.tables import print_table, wrapped
from patrolc.wording import audit as words

_WIDTH = 100
_SHOWN_ROWS = 30


def print_audit(findings: Findings) -> None:
    _say(f"{findings.loaded.site.title or findings.name}: {words.extent(findings)}", "", words.verdict(findings))
    if findings.breaches:
        _table(words.breach_table(findings, findings.breaches[:_SHOWN_ROWS]), len(findings.breaches))
    if stops := words.stops_sentence(findings):
        _say("", stops)
    if findings.duties:
        _say("", "Duties, by the number of shifts:")
        _table(words.duty_table(findings))
    if unshown := words.unshown(findings):
        _say("", "Scans cannot show:")
        for text in unshown:
            first, *rest = wrapped(text, _WIDTH - 4)
            print(f"  {first}", *(f"    {line}" for line in rest), sep="\n")
    _table(words.gap_table(findings))
    _say("", *map(words.sentence, findings.log.notes))


def print_predictability(findings: Findings) -> None:
    if table := words.predictability_table(findings):
        _table(table)
        _say(words.predictability_sentence(findings))


def _table(table: words.Table, count: int = 0) -> None:
    print()
    print_table(table.headings, table.rows[:_SHOWN_ROWS], table.numbers)
    if (hidden := max(count, len(table.rows)) - _SHOWN_ROWS) > 0:
        print(f"And {hidden:,} more; --json or -o lists them all.")


def _say(*paragraphs: str) -> None:
    print(*(line for text in paragraphs for line in wrapped(text, _WIDTH)), sep="\n")
