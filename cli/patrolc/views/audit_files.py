"""Writes an audit in the format that the file's suffix names."""

import json
from pathlib import Path
from typing import Any

from patrolc.audits.findings import Breach, Findings
from patrolc.files.destination import check_destination, format_named
from patrolc.files.output import write_bytes, write_output
from patrolc.wording import audit as words
from patrolc_compiler.site import Site


def audit_format(path: Path | None) -> str:
    """For `check_destination`. For a suffix that it will refuse, this is the format to suggest."""
    is_table = path is not None and path.suffix.lower() in (".csv", ".tsv")
    return format_named(path, ("html", "xlsx")) or ("xlsx" if is_table else "json")


def save_audit(findings: Findings, path: Path) -> None:
    written = audit_format(path)
    check_destination(path, written)
    if written == "html":
        from patrolc.views.pages.audit import audit_html

        write_output(path, audit_html(findings))
    elif written == "xlsx":
        from patrolc.views.sheets.audit_workbook import audit_workbook

        write_bytes(path, audit_workbook(findings))
    else:
        write_output(path, audit_json(findings))


def audit_json(findings: Findings) -> str:
    return json.dumps(audit_data(findings), indent=2) + "\n"


def audit_data(findings: Findings) -> dict[str, Any]:
    site, stops = findings.loaded.site, findings.all_stops
    return {
        "shifts": len(findings.log.shifts),
        "scans": findings.scans,
        "rows": findings.log.rows,
        "grace_minutes": findings.grace / 60,
        "breaches": [_breach_data(site, breach) for breach in findings.breaches],
        "duties": [
            {"duty": words.duty_text(site, rule), "kept": kept, "broken": broken, "not_shown": unproved}
            for rule, kept, broken, unproved in findings.duties
        ],
        "not_shown": words.unshown(findings),
        "gaps": [
            {"vertex": gap.vertex, "scans": gap.scans, "unscanned_shifts": gap.unscanned, "minutes": gap.minutes}
            | {"shift": gap.shift.isoformat(), "from": gap.begin.isoformat(), "until": gap.end.isoformat()}
            for gap in findings.gaps
        ],
        "stops": None if findings.stops is None else {key.replace(" ", "_"): stops[key] for key in words.STOP_RESULTS},
        "unknown_tags": [tag._asdict() for tag in findings.log.unknown_tags],
        "predictability": findings.predictability and findings.predictability._asdict(),
        "notes": list(findings.log.notes),
        "warnings": list(findings.warnings),
    }


def _breach_data(site: Site, breach: Breach) -> dict[str, Any]:
    return {
        "shift": breach.shift.isoformat(),
        "vertex": breach.vertex,
        "unit": breach.unit,
        "minutes": breach.minutes,
        "kind": breach.kind.replace(" ", "_"),
        "from": breach.begin.isoformat(),
        "until": breach.end.isoformat(),
        "badges": list(breach.badges),
        "text": words.breach_text(site, breach),
    }
