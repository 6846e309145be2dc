"""Leaves out the warnings that a spec accepts."""

import re

from patrolc_grammar.lexer import written
from patrolc_spec.codes import Code
from patrolc_spec.csv_table import column_name
from patrolc_spec.diagnostics import Diagnostic, Problems
from patrolc_spec.model import Acceptance
from patrolc_spec.text import shown

_WARNINGS = {code.label for code in Code if code.severity == "warning"}


def check_acceptances(accepted: list[Acceptance], problems: Problems) -> None:
    for (code, span), _ in accepted:
        if code.upper() not in _WARNINGS:
            fix = "write the code that `check` shows, such as W013; an error cannot be accepted"
            problems.add(Code.OUT_OF_RANGE, span, f"{shown(code)} is not the code of a warning", fix)


def without_accepted(found: list[Diagnostic], accepted: list[Acceptance]) -> list[Diagnostic]:
    """A warning about columns that is left says how to accept it."""
    left = []
    for diagnostic in found:
        lists = [names for code, names in accepted if code.value.upper() == diagnostic.code.label]
        names = {name.value for names in lists for name in names}
        if diagnostic.is_error or not (() in lists or _is_about(diagnostic, names)):
            left.append(_with_offer(diagnostic))
    return left


def _is_about(diagnostic: Diagnostic, names: set[str]) -> bool:
    """One warning may name several columns, and then each must be accepted."""
    if columns := _unused_columns(diagnostic):
        return set(map(column_name, columns)) <= {column_name(shown(name)[1:-1]) for name in names}
    return any(shown(name) in diagnostic.message for name in names)


def _unused_columns(diagnostic: Diagnostic) -> list[str]:
    if diagnostic.code is not Code.UNUSED_COLUMN:
        return []
    return re.findall('"(.*?)"(?:, | and | is | are )', diagnostic.message.partition("not used")[0])


def _with_offer(diagnostic: Diagnostic) -> Diagnostic:
    if not (columns := _unused_columns(diagnostic)):
        return diagnostic
    offer = f"accept {diagnostic.code.label} for {', '.join(map(written, columns))}"
    return diagnostic._replace(fix=f"{diagnostic.fix}; or, if it does not matter: {offer}")
