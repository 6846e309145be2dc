"""Diagnostics as `check --format` prints them."""

import hashlib
import json
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from urllib.parse import quote

from patrolc import __version__
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Diagnostic
from patrolc_spec.text import printable


def as_text(diagnostics: Sequence[Diagnostic]) -> str:
    return "".join(diagnostic.render() + "\n\n" for diagnostic in diagnostics)


def as_json(diagnostics: Sequence[Diagnostic]) -> str:
    records = [
        {
            "code": code.label,
            "severity": code.severity,
            "file": str(span.source.path),
            "line": span.line,
            "column": span.column,
            "end_column": span.end_column,
            "message": message,
            "fix": fix,
        }
        for code, span, message, fix in diagnostics
    ]
    return json.dumps(records, indent=2) + "\n"


def as_github(diagnostics: Sequence[Diagnostic]) -> str:
    """Workflow commands, which GitHub Actions shows as annotations."""
    lines = []
    for code, span, message, fix in diagnostics:
        file = _percent_escaped(_relative(span.source.path).as_posix(), "%:,")
        place = f"file={file},line={span.line},col={span.column},endColumn={span.end_column}"
        text = "%0A".join(_percent_escaped(part, "%") for part in (message, f"fix: {fix}"))
        lines.append(f"::{code.severity} {place},title=patrolc {code.label}::{text}\n")
    return "".join(lines)


def as_sarif(diagnostics: Sequence[Diagnostic]) -> str:
    rules = [
        {
            "id": code.label,
            "name": code.slug,
            "shortDescription": {"text": code.slug.replace("-", " ").capitalize()},
            "fullDescription": {"text": code.explanation},
            "help": {"text": f"{code.explanation}\n\n{code.example}", "markdown": code.markdown()},
            "defaultConfiguration": {"level": code.severity},
        }
        for code in Code
    ]
    seen: Counter[str] = Counter()
    run = {
        "tool": {"driver": {"name": "patrolc", "version": __version__, "rules": rules}},
        "columnKind": "unicodeCodePoints",
        "results": [_sarif_result(diagnostic, seen) for diagnostic in diagnostics],
    }
    log = {"$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run]}
    return json.dumps(log, indent=2) + "\n"


FORMATS: dict[str, Callable[[Sequence[Diagnostic]], str]] = {
    "text": as_text,
    "json": as_json,
    "github": as_github,
    "sarif": as_sarif,
}


def _sarif_result(diagnostic: Diagnostic, seen: Counter[str]) -> dict[str, object]:
    code, span, message, fix = diagnostic
    path = _relative(span.source.path)
    # A hash of the line's text lets GitHub follow an alert when lines move.
    digest = hashlib.sha256(f"{code.label} {span.source_line[:1000].strip()}".encode()).hexdigest()[:16]
    seen[key := f"{path} {digest}"] += 1
    location = {
        "artifactLocation": {"uri": path.as_uri() if path.is_absolute() else quote(path.as_posix(), errors="replace")},
        "region": {
            "startLine": span.line,
            "startColumn": span.column,
            "endLine": span.line,
            "endColumn": span.end_column,
        },
    }
    return {
        "ruleId": code.label,
        "ruleIndex": list(Code).index(code),
        "level": code.severity,
        "message": {"text": f"{message} ({fix})"},
        "locations": [{"physicalLocation": location}],
        "partialFingerprints": {"primaryLocationLineHash": f"{digest}:{seen[key]}"},
    }


def _relative(path: Path) -> Path:
    """GitHub matches paths from the root of the checkout, where the command runs."""
    path, here = path.resolve(), Path.cwd().resolve()
    return path.relative_to(here) if path.is_relative_to(here) else path


def _percent_escaped(text: str, special: str) -> str:
    return "".join(f"%{ord(letter):02X}" if letter in special else letter for letter in printable(text))
