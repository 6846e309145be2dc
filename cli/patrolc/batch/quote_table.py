"""Reads a table of options: each with a name, a cost, and the params that it sets."""

import re
from collections.abc import Collection, Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from patrolc.batch.costs import CostError, Costs, is_currency, same_currency
from patrolc.files.spreadsheet import cell_text
from patrolc_spec import limits
from patrolc_spec.codes import Code
from patrolc_spec.csv_table import Table, read_table, row_span, table_sources
from patrolc_spec.diagnostics import Problems, fatal, too_many
from patrolc_spec.model import Text
from patrolc_spec.source import Sheet, Source, Span
from patrolc_spec.text import one_line, shown

MOST_OPTIONS = 100
_HEADINGS = {"name": ("name", "option"), "cost": ("cost", "price"), "set": ("set", "sets", "params")}
_WORD = re.compile(r"[^\s_()\[\],]+")
_ASIDES = frozenset({"in", "ex", "exc", "excl", "inc", "incl", "vat", "tax", "net", "gross"})
_BEARS_ON_COST = re.compile(r"cost|price|fee|year|annual|month|quantity|qty|discount|vat\b|tax\b")
_ASSIGNMENT = re.compile(r"(?:^|[\s,;]+)(?:--set\s+)?\$?([^\s=,;]+)\s*=\s*")
_TOTAL = re.compile(r"(grand |sub-? ?)?(totals?|sum)\b[\s:]*", re.IGNORECASE)
_SET_FIX = "write each param with its value, as in cage=6min rovers=3"


class Quote(NamedTuple):
    name: str
    cost: float
    params: Mapping[str, str]

    @property
    def settings(self) -> str:
        return " ".join(f"{name}={value}" for name, value in self.params.items())


class QuoteTable:
    """Adds each fault to `problems`. `currency` is the spec's, and if it names none, becomes that of the costs."""

    def __init__(self, path: Path, currency: str | None, problems: Problems) -> None:
        self.currency, self._whose = currency, "the spec"
        self._problems = problems
        self._table = table = _table_in(path, problems)
        self._name, self._cost, self._set = (self._column(role) for role in _HEADINGS)
        self._check_headings()
        self._rows = list(islice(filter(self._is_option, table.rows), MOST_OPTIONS + 1))
        if self._rows[MOST_OPTIONS:]:
            raise too_many(row_span(self._rows[-1]), "options", MOST_OPTIONS, "keep those that you might accept")
        if not self._rows and not problems.errors:
            fix = "add a row such as: Steel cage,1200,cage=6min"
            raise fatal(Code.MISSING, table.columns[self._name], "the table has no options", fix)
        is_typed = not isinstance(table.source, Sheet) or table.source.has_numbers_as_text
        cells = (cell_text(row[self._cost].value) for row in self._rows if self._cost in row)
        self._costs = Costs(cells, table.delimiter if is_typed else None, currency)

    def quotes(self) -> Iterator[tuple[Quote, Span]]:
        """Those whose rows have no fault."""
        first_rows: dict[str, Span] = {}
        for row in self._rows:
            span, errors = row_span(row), self._problems.errors
            name, cost, settings = (
                one_line(cell_text(row[column].value)) if column in row else ""
                for column in (self._name, self._cost, self._set)
            )
            if not name:
                self._problems.add(Code.MISSING, span, "this option has no name", "give it one")
            elif (first := first_rows.setdefault(name.casefold(), span)) != span:
                fix = f"rename this or the one on line {first.line}"
                self._problems.add(Code.DUPLICATE, span, f"two options are named {shown(name)}", fix)
            quote = Quote(name, self._amount(cost, row), self._params(settings, span))
            if self._problems.errors == errors:
                yield quote, span

    def _column(self, role: str) -> str:
        first, *others = _columns(role, self._table.columns)
        if others and (first != role or f"{role}_(2)" in others):
            both = " and ".join(shown(self._table.headings[name]) for name in (first, others[0]))
            fix = f"name just one of them {role}"
            raise fatal(Code.DUPLICATE, self._table.columns[first], f"{both} may each be the {role}", fix)
        return first

    def _check_headings(self) -> None:
        for column, span in self._table.columns.items():
            heading = self._table.headings[column]
            if column == self._cost:
                for word in _WORD.findall(heading)[1:]:
                    if is_currency(word, self.currency):
                        self._check_currency(word, span)
                    elif word.lower().removesuffix(".") not in _ASIDES:
                        message = f"cannot tell what {shown(word)} in {shown(heading)} means for the costs"
                        self._problems.add(Code.BAD_NUMBER, span, message, "name it cost, and write each in full")
            elif _BEARS_ON_COST.search(column):
                fix = f"if it is part of what you pay, add it to {shown(self._table.headings[self._cost])}"
                self._problems.add(Code.UNUSED_COLUMN, span, f"the column {shown(heading)} is not read", fix)

    def _is_option(self, row: Mapping[str, Text]) -> bool:
        if not row or (self._set not in row and any(_TOTAL.fullmatch(cell.value) for cell in row.values())):
            return False
        if self._set in row or (self._cost in row and self._name in row):
            return True
        fix = "give it a name, a cost and params to set, or delete it"
        self._problems.add(Code.DOUBTFUL_ROW, row_span(row), "this row sets nothing, and is passed over", fix)
        return False

    def _amount(self, cell: str, row: Mapping[str, Text]) -> float:
        span = row_span(row)
        if not cell:
            self._problems.add(Code.MISSING, span, "this option has no cost", "give it one, or 0 if it is free")
            return 0.0
        try:
            if whole := self._cut_at_a_comma(cell, row):
                raise CostError(f"may be the start of {shown(whole)}", "put the whole cost in straight quotes")
            cost = self._costs.read(cell)
        except CostError as error:
            self._problems.add(Code.BAD_NUMBER, span, f"the cost {shown(cell)} {error.args[0]}", error.args[1])
            return 0.0
        for word in filter(None, (cost.currency, row["currency"].value if "currency" in row else "")):
            self._check_currency(word, span)
        return cost.amount

    def _cut_at_a_comma(self, cell: str, row: Mapping[str, Text]) -> str | None:
        """Without quotes, 1,200 spills into the next column, which may well be empty."""
        if not re.fullmatch(r"\D*\d{1,3}", cell):
            return None
        match = re.search(rf"(?:^|,) *({re.escape(cell)},\d{{3}})(?!\d)", row_span(row).source_line)
        return match[1] if match and self._table.delimiter == "," else None

    def _check_currency(self, word: str, span: Span) -> None:
        if self.currency is None:
            self.currency, self._whose = word, f"line {span.line}"
        elif not same_currency(word, self.currency):
            message = f"this is in {shown(word)}, and {self._whose} is in {shown(self.currency)}"
            self._problems.add(Code.BAD_NUMBER, span, message, f"convert it to {self.currency}")

    def _params(self, cell: str, span: Span) -> dict[str, str]:
        before, *parts = _ASSIGNMENT.split(cell.rstrip(",; "))
        if before or not parts or not all(parts):
            message = f"cannot read {shown(cell)} as params" if cell else "this option sets nothing"
            self._problems.add(Code.SYNTAX, span, message, _SET_FIX)
            return {}
        params: dict[str, str] = {}
        for name, value in zip(parts[::2], parts[1::2], strict=True):
            if name in params:
                self._problems.add(Code.DUPLICATE, span, f"this option sets {shown(name)} twice", "keep one value")
            params[name] = value
        return params


def _table_in(path: Path, problems: Problems) -> Table:
    sheets = table_sources(path, limits.IMPORT_BYTES)
    tables = [table for sheet in sheets if (table := read_table(sheet, _is_header, problems))]
    if not tables:
        fix = "start the table with the row name,cost,set; save a workbook as .xlsx or CSV"
        raise fatal(Code.MISSING, sheets[0].start, "no header row has the columns name, cost and set", fix)
    if titles := [shown(table.source.title) for table in tables[1:] if isinstance(table.source, Sheet)]:
        message = f"only the first sheet with options is read, and not {', '.join(titles)}"
        problems.add(Code.DOUBTFUL_ROW, Source(path, "").start, message, "put all the options on one sheet")
    return tables[0]


def _columns(role: str, names: Collection[str]) -> list[str]:
    """The one with just that name comes first. A cost's heading may go on, as with its currency."""
    found = [
        name
        for name in names
        if (words := _WORD.findall(name)) and words[0] in _HEADINGS[role] and (role == "cost" or not words[1:])
    ]
    return sorted(found, key=lambda name: name != role)


def _is_header(names: set[str]) -> bool:
    return all(_columns(role, names) for role in _HEADINGS)
