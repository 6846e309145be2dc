"""Warnings, notes and errors for standard error."""

import sys
from collections.abc import Sequence

from patrolc_spec.diagnostics import Diagnostic
from patrolc_spec.errors import PatrolError

_MOST_SHOWN = 10


def abridged(diagnostics: Sequence[Diagnostic], advice: str = "mend these first") -> str:
    """Renders a short list whole, and of a long one the first few different errors."""
    if len(diagnostics) <= _MOST_SHOWN:
        return "\n\n".join(diagnostic.render() for diagnostic in diagnostics)
    errors = [diagnostic for diagnostic in diagnostics if diagnostic.is_error]
    first_of_each: dict[str, Diagnostic] = {}
    for error in errors:
        first_of_each.setdefault(error.message, error)
    parts = [error.render() for error in list(first_of_each.values())[:_MOST_SHOWN]]
    if len(parts) < len(errors):
        parts.append(f"and at least {len(errors) - len(parts):,} more; {advice}")
    return "\n\n".join(parts)


def warn(warning: str) -> None:
    print(f"warning: {warning}", file=sys.stderr)


def note(remark: str) -> None:
    print(f"note: {remark}", file=sys.stderr)


def reported(error: PatrolError) -> int:
    """Prints an error, and gives its exit status."""
    print(error.describe(), file=sys.stderr)
    return error.exit_status


def first_few(words: Sequence[str], most: int) -> str:
    rest = f" and {len(words) - most:,} more" if words[most:] else ""
    return ", ".join(words[:most]) + rest
