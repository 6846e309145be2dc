"""Diagnostics as `check --format` prints them."""

import json
import re
import struct
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from urllib.parse import quote

from patrolc import __version__
from patrolc_spec import limits
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Diagnostic
from patrolc_spec.source import Source
from patrolc_spec.text import printable

_HASHED_UNITS = 100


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
            "fullDescription": _message(text=code.explanation),
            "help": _message(text=f"{code.explanation}\n\n{code.example}", markdown=code.markdown()),
            "defaultConfiguration": {"level": code.severity},
        }
        for code in Code
    ]
    lines: dict[Source, set[int]] = {}
    for diagnostic in diagnostics:
        lines.setdefault(diagnostic.span.source, set()).add(diagnostic.span.line)
    hashes = {source: _line_hashes(source.path, wanted) for source, wanted in lines.items()}
    run = {
        "tool": {"driver": {"name": "patrolc", "version": __version__, "rules": rules}},
        "columnKind": "unicodeCodePoints",
        "results": [_sarif_result(diagnostic, hashes[diagnostic.span.source]) for diagnostic in diagnostics],
    }
    log = {"$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run]}
    return json.dumps(log, indent=2) + "\n"


FORMATS: dict[str, Callable[[Sequence[Diagnostic]], str]] = {
    "text": as_text,
    "json": as_json,
    "github": as_github,
    "sarif": as_sarif,
}


def _sarif_result(diagnostic: Diagnostic, line_hashes: dict[int, str]) -> dict[str, object]:
    code, span, message, fix = diagnostic
    path = _relative(span.source.path)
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
        "message": _message(text=f"{message} ({fix})"),
        "locations": [{"physicalLocation": location}],
        "partialFingerprints": {"primaryLocationLineHash": line_hashes[span.line]} if span.line in line_hashes else {},
    }


def _message(**forms: str) -> dict[str, str]:
    """In SARIF a single brace marks a placeholder."""
    return {form: text.replace("{", "{{").replace("}", "}}") for form, text in forms.items()}


def _line_hashes(path: Path, wanted: set[int]) -> dict[int, str]:
    """They let GitHub follow an alert when lines move. Its uploader warns unless they equal its own.

    That is a polynomial in the next 100 UTF-16 units of the file, blanks aside, and a count of lines alike so far.
    """
    try:
        if path.stat().st_size > limits.IMPORT_BYTES:
            return {}
        text = path.read_text("utf-8", "replace")
    except OSError:
        return {}
    text = text.replace(" ", "").replace("\t", "") + "\uffff" + "\0" * _HASHED_UNITS
    seen: Counter[bytes] = Counter()
    hashes = {}
    for line, start in zip(range(1, max(wanted) + 1), re.finditer("^", text, re.MULTILINE), strict=False):
        window = text[start.end() : start.end() + _HASHED_UNITS].encode("utf-16-be")[: 2 * _HASHED_UNITS]
        seen[window] += 1
        if line in wanted:
            value = 0
            for unit in struct.unpack(f">{_HASHED_UNITS}H", window):
                value = (37 * value + unit) % 2**64
            hashes[line] = f"{value:x}:{seen[window]}"
    return hashes


def _relative(path: Path) -> Path:
    """GitHub matches paths from the root of the checkout, where the command runs."""
    path, here = path.resolve(), Path.cwd().resolve()
    return path.relative_to(here) if path.is_relative_to(here) else path


def _percent_escaped(text: str, special: str) -> str:
    return "".join(f"%{ord(letter):02X}" if letter in special else letter for letter in printable(text))
