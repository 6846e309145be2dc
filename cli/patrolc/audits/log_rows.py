"""The rows of a log that are scans of known places, kept by column. Every other row is told of."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from itertools import chain, islice
from pathlib import Path

from patrolc.audits.columns import EXAMPLE, Columns, chosen_columns, find_columns, header_test, words_of
from patrolc.audits.scans import LogFlags, UnknownTag
from patrolc.files.long_sheets import long_table_sources
from patrolc.files.messages import first_few
from patrolc.files.spreadsheet import cell_text
from patrolc.rosters.saved_rows import loosely
from patrolc.specs.loading import Loaded
from patrolc_spec.csv_table import Table, read_table
from patrolc_spec.diagnostics import Problems, SpecError
from patrolc_spec.errors import UsageError
from patrolc_spec.source import Sheet, Source
from patrolc_spec.text import closest, read_answer, shown

MOST_ROWS = 1_000_000
MOST_BYTES = 200_000_000
_SAMPLE = 2_000  # rows, by which the columns are told
_MOST_LISTED = 10
_MOST_MATCHED = 200  # unknown tags that get a nearest name, which is slow to find
_MISSED = re.compile(
    r"\b(missed|skipped|omitted|un(scanned|visited)|not ?(scanned|visited|done|completed|checked|read|made)|"
    r"no (scan|show|read)|verpasst|ausgelassen|nicht (gescannt|erfasst)|manque\w*|omitid\w|gemist)\b"
)
# These tell of the scan only in a column of statuses, and when they stand alone.
_FAILED = re.compile(
    r"miss(ing)?|skip|fail(ed|ure)?|absent|pending|overdue|incomplete|cancell?ed|void|invalid|rejected"
)
_SCANNED = re.compile(r"ok(ay)?|on ?time|late|early|(success|complet|scan|visit|check|valid|verif|pass|done|normal).*")
_SEPARATORS = re.compile(r"(?<!\d)[\W_]+|[\W_]+(?!\d)")


def name_finder(spellings: Mapping[str, str]) -> Callable[[str], str | None]:
    """Gives what a cell means, whatever its case and spacing, unless it may mean two things."""
    forms: list[Callable[[str], str]] = [str, loosely, lambda name: _SEPARATORS.sub("", loosely(name))]
    meanings: list[dict[str, set[str]]] = [{} for _ in forms]
    for spelling, name in spellings.items():
        for form, meant in zip(forms, meanings, strict=True):
            meant.setdefault(form(spelling), set()).add(name)

    @cache
    def find(cell: str) -> str | None:
        for form, meant in zip(forms, meanings, strict=True):
            if (key := form(cell_text(cell))) and (names := meant.get(key)):
                return min(names) if len(names) == 1 else None
        return None

    return find


class LogRows:
    """A row is an index into the columns."""

    def __init__(self, path: Path, loaded: Loaded, flags: LogFlags, tell: Callable[[str], None]) -> None:
        network = loaded.network
        self.path, self._loaded, self._tell = path, loaded, tell
        self._place = name_finder(
            {network.display_name(name): name for name in network.names} | {name: name for name in network.names}
        )
        self.unit_named = name_finder({unit.name: unit.name for unit in loaded.site.units})
        self.count = 0  # with those that are left out
        self.times: list[str] = []
        self.dates: list[str] = []
        self.zones: list[str] = []
        self.vertices: list[str] = []
        self.badges: list[str] = []
        self.notes: list[str] = []
        self._lines: list[int] = []
        self._sheets: list[tuple[int, str]] = []  # with the first row of each
        self._unknown: dict[str, list[int]] = {}
        self._left_out: dict[str, list[int]] = {}
        self._odd_statuses: Counter[str] = Counter()
        try:
            self._read(chosen_columns(flags.columns))
        except SpecError as error:  # whose status would be taken for that of a breach
            first = next(found for found in error.diagnostics if found.is_error)
            raise UsageError(f"{path}:{first.span.line}: {first.message}; {first.fix}") from None
        self.unknown_tags = self._unknown_tags()
        self._tell_of_the_rest()

    def where(self, row: int) -> str:
        sheet = next(title for first, title in reversed(self._sheets) if first <= row)
        return f"{self.path}:{self._lines[row]}" + (f" (sheet {shown(sheet)})" if sheet else "")

    def lines(self, rows: Iterable[int]) -> str:
        return _lines_text([self._lines[row] for row in rows])

    def _read(self, chosen: Mapping[str, str]) -> None:
        sources, problems = long_table_sources(self.path, MOST_BYTES), Problems()
        tables = [read_table(source, header_test(chosen), problems) for source in sources]
        if not any(tables):
            raise self._no_header(sources[0], chosen)
        for source, table in zip(sources, tables, strict=True):
            title = source.title if isinstance(source, Sheet) and len(sources) > 1 else ""
            if table:
                self._sheets.append((len(self.times), title))
                self._read_table(table, chosen)
            elif source.text.strip():
                self._tell(f"the sheet {shown(title)} of {self.path} is left out: it has no columns of time and place")
        problems.raise_errors()
        for doubt in problems.in_order()[:_MOST_LISTED]:
            self._tell(f"{self.path}:{doubt.span.line}: {doubt.message}; {doubt.fix}")

    def _no_header(self, source: Source, chosen: Mapping[str, str]) -> UsageError:
        head = [line for line in source.text[:20_000].split("\n")[:30] if line.strip()]
        if not head:
            return UsageError(f"{self.path} is empty; export the log again")
        widest = max(head, key=lambda line: len(re.findall(r'[,;\t|][" ]*[^,;\t|" ]', line)))
        wanted = f"the headings {', '.join(map(shown, filter(None, chosen.values())))}, and " if chosen else ""
        return UsageError(
            f"{self.path} has no row with {wanted}headings for the time and the place of a scan; its table begins "
            f"{shown(widest.replace(chr(9), ', '))}; give it a row of headings, or name its own as in {EXAMPLE}"
        )

    def _read_table(self, table: Table, chosen: Mapping[str, str]) -> None:
        sample = list(islice(table.records, _SAMPLE))
        columns = find_columns(table, [cells for _, cells in sample], chosen, self._place, self.unit_named)
        table.refuse_repeated(set(filter(None, columns[:4])))
        self._note_columns(table, columns)
        # A column that the log lacks is read from a cell that is added to each row.
        time, place, date, guard, zone = (table.names.index(name) if name else -1 for name in columns[:5])
        statuses = [(table.names.index(name), self._status_reader(name)) for name in columns.statuses]
        in_heading = re.search(r"\b(?:UTC|GMT)(?: ?[+-][\d:]+)?|\w{4,}/[A-Z]\w+(?=\))", table.headings[columns.time])
        is_utc = "utc" in words_of(columns.time)
        usual_zone, shared = in_heading[0] if in_heading else "UTC" if is_utc else "", cache(cell_text)
        for line, cells in chain(sample, table.records):
            cells = [*cells, ""]
            if (vertex := self._place(cells[place])) is None and not any(map(str.isalnum, "".join(cells))):
                continue  # a rule
            self.count += 1
            if self.count > MOST_ROWS:
                raise UsageError(f"{self.path} has more than {MOST_ROWS:,} rows; export a shorter time")
            if statuses and (missed := [cells[at] for at, is_missed in statuses if is_missed(cells[at])]):
                self._left_out.setdefault(f"marked {shown(missed[0])}", []).append(line)
            elif vertex:
                self._lines.append(line)
                self.times.append(cells[time])
                self.dates.append(shared(cells[date]))
                self.zones.append(shared(cells[zone]) or usual_zone)
                self.vertices.append(vertex)
                self.badges.append(shared(cells[guard]))
            elif not cells[place]:
                self._left_out.setdefault("with no place", []).append(line)
            elif not re.search(r"\d", cells[time]):
                self._left_out.setdefault("with no time and no known place", []).append(line)
            else:
                self._unknown.setdefault(cell_text(cells[place]), []).append(line)

    def _status_reader(self, name: str) -> Callable[[str], bool]:
        words = words_of(name)
        is_status = bool({"status", "result", "outcome", "state"}.intersection(words))
        is_question = bool({"scanned", "visited", "completed", "done"}.intersection(words))

        @cache
        def is_missed(cell: str) -> bool:
            text = " ".join(words_of(cell))
            if {"missed", "skipped"}.intersection(words):
                return bool(read_answer(cell)) or text in ("x", "missed", "skipped")
            if _MISSED.search(text) or (is_status and _FAILED.fullmatch(text)):
                return True
            if read_answer(cell) is False and (is_question or (is_status and text)):
                return True
            if cell and is_status and not (_SCANNED.fullmatch(text) or read_answer(cell)):
                self._odd_statuses[cell] += 1
            return False

        return is_missed

    def _note_columns(self, table: Table, columns: Columns) -> None:
        roles = [*zip(Columns._fields[:5], columns[:5], strict=True), *(("status", name) for name in columns.statuses)]
        read = [f"{role} from {shown(table.headings[name])}" for role, name in roles if name]
        unread = [shown(table.headings[name]) for name in table.columns if name not in {name for _, name in roles}]
        note = f"read: {', '.join(read)}" + (f"; not read: {first_few(unread, _MOST_LISTED)}" if unread else "")
        if note not in self.notes:
            self.notes.append(note)

    def _unknown_tags(self) -> tuple[UnknownTag, ...]:
        site = self._loaded.site
        names = [*site.vertices, *site.labels.values()]
        tags = sorted(self._unknown.items(), key=lambda item: (-len(item[1]), item[0]))
        return tuple(
            UnknownTag(tag, len(lines), lines[0], _nearest(tag, names) if at < _MOST_MATCHED else None)
            for at, (tag, lines) in enumerate(tags)
        )

    def _tell_of_the_rest(self) -> None:
        for tag in self.unknown_tags[:_MOST_LISTED]:
            self._tell(
                f"{self.path}: the spec has no place {shown(tag.tag)}, so its scans are left out "
                f"({_lines_text(self._unknown[tag.tag])}); "
                + (f"did you mean {tag.nearest}?" if tag.nearest else "rename it in the log, or add it to the spec")
            )
        if rest := self.unknown_tags[_MOST_LISTED:]:
            self._tell(f"{self.path}: {len(rest):,} more unknown tags are left out; `patrolc audit --json` lists them")
        for reason, lines in islice(self._left_out.items(), _MOST_LISTED):
            self._tell(f"{self.path}: rows {reason} do not count as scans ({_lines_text(lines)})")
        if self._odd_statuses:
            listed = first_few(list(map(shown, self._odd_statuses)), _MOST_LISTED)
            self._tell(f"{self.path}: rows with the status {listed} count as scans; delete them if they are none")
        if not self.times:
            fix = "export the log again" if not self.count else f"check the spec, or name the columns as in {EXAMPLE}"
            raise UsageError(f"{self.path} has no scan of a place of the spec; {fix}")


def _nearest(tag: str, names: list[str]) -> str | None:
    """A tag such as "CP04 Archive door" is far from any name, but holds one."""
    held = (name for name in names if len(name) > 2 and name.casefold() in tag.casefold())
    return closest(tag, names) or max(held, key=len, default=None)


def _lines_text(lines: list[int]) -> str:
    return f"line{'s' if lines[1:] else ''} {first_few([str(line) for line in sorted(lines)], 3)}"
