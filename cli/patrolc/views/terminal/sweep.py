"""A sweep's rows for the terminal. Nothing is cut: what does not fit in 80 columns goes into a further table."""

import posixpath
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from rich.cells import cell_len, chop_cells

from patrolc.batch.fixed_plans import AGAINST, PLAN
from patrolc.batch.regret import Case
from patrolc.batch.sweep import Row
from patrolc.views.terminal.tables import padded, wrapped
from patrolc.wording.figures import Money, amount
from patrolc.wording.regret import FAULTS, SUBJECTS, conclusions
from patrolc_spec.amounts import TIME_UNITS
from patrolc_spec.text import printable, read_number

_WIDTH = 80
_GAP = "  "
_WIDEST_KEY = 40  # of the columns that each table repeats
_WIDEST_CELL = 70
_FIGURE_HEADINGS = {
    "defender_payoff": "defender",
    "typical_payoff": "typical",
    "guarantee": "guarantee",
    "upper_bound": "bound",
    "worst_tie_payoff": "worst tie",
    "evader_payoff": "evader",
    "seconds": "seconds",
}
_ROLE_HEADINGS = {PLAN: "plan", AGAINST: "today"}
# A value may hold spaces, as in 1 / 3 or 30 min.
_PARAM = re.compile(rf"(.+?)=([^\s/]+(?:\s*/\s*\S+)?(?:\s+(?i:{'|'.join(TIME_UNITS)})(?= |$))?) ?")


class _Column(NamedTuple):
    heading: str
    cells: list[str]
    is_number: bool = False

    @property
    def width(self) -> int:
        return min(_WIDEST_CELL, max(cell_len(printable(text)) for text in (self.heading, *self.cells)))


class _Notes(dict[str, str]):
    """The texts under a table, each with its mark."""

    def mark(self, note: str) -> str:
        return note and self.setdefault(note, f"[{len(self) + 1}]")


def table_lines(rows: Sequence[Row], currencies: Collection[str | None] = ()) -> Iterator[str]:
    """What all the rows share comes first, and the errors last."""
    if not rows:
        return
    folder = _shared_folder([row["spec"] for row in rows])
    identity = _identity(rows, folder)
    varying = [column for column in identity if len(set(column.cells)) > 1]
    shared = [f"{column.heading} {column.cells[0]}" for column in identity if column not in varying and column.cells[0]]
    if len(currencies) == 1 and all(currencies):
        shared += [f"payoffs in {currency}" for currency in currencies]
    yield from wrapped(", ".join([f"specs in {folder}", *shared] if folder else shared), _WIDTH)

    notes = _Notes()
    statuses = [f"{row.get('status', '')} {notes.mark(row.get('error', ''))}".strip() for row in rows]
    yield from _laid_out(varying, [_Column("status", statuses), *_figures(rows)], notes)


def case_lines(cases: Sequence[Case], roles: Sequence[str], is_robust: bool) -> Iterator[str]:
    """The fixed plans beside the best for each case, and then what follows from that."""
    if not any(case.plans or case.error for case in cases):
        return
    noun = "loss" if all(Money.of(case.site).is_plain for case in cases if case.site) else "net loss"
    allowing = ", once his mistakes are allowed for" if is_robust else ""
    yield from wrapped(f"Expected {noun} from one attempt{allowing}", _WIDTH)
    notes, guesses = _Notes(), cases[0].guesses
    headings = [*(_ROLE_HEADINGS[role] for role in roles), "best", "regret"]
    *figures, remarks = map(list, zip(*(_case_cells(case, roles, notes) for case in cases), strict=True))
    results = [_Column(heading, cells, True) for heading, cells in zip(headings, figures, strict=True)]
    varying = [_Column(name, [case.guesses[name] for case in cases], name != "SPEC") for name in guesses]
    yield from _laid_out(varying, results + [_Column("notes", remarks)] * any(remarks), notes)
    for paragraph in conclusions(cases, roles):
        yield ""
        yield from wrapped(paragraph, _WIDTH)


def _case_cells(case: Case, roles: Sequence[str], notes: _Notes) -> list[str]:
    if case.site is None or case.best is None:
        return ["-"] * (len(roles) + 2) + [f"failed {notes.mark(case.error)}" if case.error else "not reached"]
    money, regret = Money.of(case.site), case.regret(roles[0])
    faults = [
        notes.mark(f"{SUBJECTS[role].capitalize()} {FAULTS[standing.status]}: {standing.note}")
        for role, standing in case.plans.items()
        if standing.status in FAULTS
    ]
    return [
        *(own.status if own.value is None else money.loss(own.value) for own in case.plans.values()),
        money.loss(case.best),
        "-" if regret is None else money.size(regret),
        " ".join(faults if case.is_proved else [*faults, "best not proved"]),
    ]


def _laid_out(varying: list[_Column], results: list[_Column], notes: _Notes) -> Iterator[str]:
    if _width(varying) <= _WIDEST_KEY or _width(varying + results) <= _WIDTH:
        key, groups = varying, [results]
    else:
        key, groups = (
            [_Column("#", [str(number + 1) for number in range(len(results[0].cells))], True)],
            [varying, results],
        )
    for group in groups:
        for columns in _tables(key, group):
            yield ""
            yield from _lines(columns)
    if notes:
        yield ""
    for note, mark in notes.items():
        yield from wrapped(f"{mark} {note}", _WIDTH)


def _shared_folder(specs: list[str]) -> str:
    """With its last slash; empty unless there are several specs."""
    start = posixpath.commonprefix(specs) if len(set(specs)) > 1 else ""
    return start[: start.rfind("/") + 1]


def _identity(rows: Sequence[Row], folder: str) -> list[_Column]:
    params = [dict(_PARAM.findall(row.get("params", ""))) for row in rows]
    names = dict.fromkeys(name for own in params for name in own)
    return [
        _Column("spec", [row["spec"].removeprefix(folder) for row in rows]),
        *(_Column(name, [own.get(name, "") for own in params], True) for name in names),
        *(
            _Column(name, [row.get(name, "") for row in rows], is_number=name != "backend")
            for name in ("rounds", "backend", "seed")
        ),
    ]


def _figures(rows: Sequence[Row]) -> list[_Column]:
    return [
        _Column(heading, [_figure(name, row.get(name, "")) for row in rows], True)
        for name, heading in _FIGURE_HEADINGS.items()
        if any(row.get(name) for row in rows)
    ]


def _figure(name: str, cell: str) -> str:
    value = read_number(cell)
    return cell if value is None else f"{value:.2f}" if name == "seconds" else amount(value)


def _width(columns: Sequence[_Column]) -> int:
    return sum(column.width for column in columns) + len(_GAP) * (len(columns) - 1)


def _tables(key: list[_Column], columns: list[_Column]) -> Iterator[list[_Column]]:
    table = [*key, columns[0]]
    for column in columns[1:]:
        if _width([*table, column]) > _WIDTH:
            yield table
            table = list(key)
        table.append(column)
    yield table


def _lines(columns: Sequence[_Column]) -> Iterator[str]:
    widths = [column.width for column in columns]
    for at, row in enumerate(zip(*([column.heading, *column.cells] for column in columns), strict=True)):
        folded = (chop_cells(printable(cell), width) for cell, width in zip(row, widths, strict=True))
        for pieces in zip_longest(*folded, fillvalue=""):
            yield _GAP.join(map(padded, pieces, widths, (column.is_number for column in columns))).rstrip()
        if at == 0:
            yield "-" * _width(columns)
