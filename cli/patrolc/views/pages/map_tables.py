"""An imported table as `web/map_tables.js` takes it: its cells, and how to write a time or a direction in it."""

import codecs
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from patrolc_spec import limits
from patrolc_spec.diagnostics import Problems
from patrolc_spec.files import read_bytes, read_source
from patrolc_spec.maps.directions import read_directions, says_direction
from patrolc_spec.maps.edge_table import BACKWARD, BOTH, FORWARD, EdgeTable, Row, Ways, words_of
from patrolc_spec.maps.measures import TIME, UNIT_WORDS, Measures, Numerals
from patrolc_spec.maps.table_layout import TableLayout, WrittenRow, table_layout
from patrolc_spec.model import Import, Text

TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
_WAYS = {"both": BOTH, "forward": FORWARD, "backward": BACKWARD}
_ONE_WAY = ("no", "yes", "-1")
# What a column may call the three ways. The reader says which of these suit it.
_VOCABULARIES = (
    *(_ONE_WAY, ("yes", "no"), ("B", "F", "T"), ("Undirected", "Directed"), ("0", "1")),
    *(("both", "forward", "backward"), ("false", "true"), ("true", "false"), ("1", "0"), ("no", "yes")),
)


class EditableTable(NamedTuple):
    data: dict[str, Any]
    layout: TableLayout
    is_paced: bool  # its times follow from its lengths


def editable_table(path: Path, written: Import, area_of: dict[str, int]) -> EditableTable | None:
    """None if its doors' directions follow from how all its rows are listed, which any change might upset."""
    layout = table_layout(read_source(path, limits.IMPORT_BYTES))
    table, edges = layout.table, layout.edges
    if _read(edges) != _read(replace(edges, rows=[row._replace(target=row.source) for row in edges.rows])):
        return None
    saved = read_bytes(path, limits.IMPORT_BYTES)

    def row(own: WrittenRow) -> dict[str, Any]:
        areas = [area_of.get(name) for name in own.vertices]
        fields = {"line": own.line, "lines": own.lines, "cells": own.cells, "hasDittos": own.has_dittos}
        return fields | {"areas": [] if None in areas else areas}

    unread_delay = next(name for name in ("delay", *map("delay_{}".format, range(2, 99))) if name not in table.names)
    pairs = {(own.source.value, own.target.value) for own in edges.rows}
    data = {
        "path": written.path.value,
        "name": path.name,
        "text": table.source.text,
        "newline": "\r\n" if b"\r\n" in saved.replace(b"\0", b"") else "\n",
        "isMarked": saved.startswith(codecs.BOM_UTF8) or b"\0" in saved or not _is_utf8(saved),
        "delimiter": table.delimiter,
        "columns": table.names,
        "header": row(layout.header),
        "rows": list(map(row, layout.rows)),
        "ends": [end._asdict() | _numerals(layout, end.x, end.y) for end in layout.ends],
        "takes": _time_column(layout, layout.column_named(written.takes) if written.takes else "takes"),
        "delay": _time_column(layout, layout.column_named(written.delay) if written.delay else unread_delay),
        "needsTimes": bool(written.takes or written.speed),
        "hasSpeed": written.speed is not None,
        "readsDelays": written.delay is not None,
        "ways": _direction_columns(edges),
        "listsEachWay": any(pair[::-1] in pairs for pair in pairs),
    }
    return EditableTable(data, layout, bool(written.speed and not written.takes))


def _is_utf8(saved: bytes) -> bool:
    return saved.decode("utf-8", "replace").encode() == saved


def _numerals(layout: TableLayout, *columns: str, in_small_units: bool = False) -> dict[str, Any]:
    """Beside a `1.250`, a new number shows a decimal, or it might change what the reader makes of the others."""
    places = [at for at, name in enumerate(layout.table.names) if name in columns]
    cells = [row.cells[at] for row in layout.rows if row.vertices for at in places]
    numbers = [number for cell in cells for number in re.findall(r"\d[\d.,]*", cell)]
    has_comma = layout.table.delimiter == ";"
    if any("." in number or "," in number for number in numbers):
        has_comma = Numerals(numbers, layout.table.delimiter, in_small_units).read("1,250") == 1.25
    return {"mark": "," if has_comma else ".", "showsDecimal": any(re.search(r"[.,]\d{3}$", own) for own in numbers)}


def _time_column(layout: TableLayout, column: str) -> dict[str, Any]:
    """`unit` is the seconds that a plain number stands for in every row, if the heading says so."""
    edges = layout.edges
    unit = Measures(edges, column, TIME, Problems()).unit if column in edges.headings else None
    has_unit_column = any(UNIT_WORDS.intersection(words_of(heading.value)) for heading in edges.headings.values())
    numerals = _numerals(layout, column, in_small_units=(unit or 1) <= 1)
    return {"column": column, "unit": None if has_unit_column else unit} | numerals


def _read(edges: EdgeTable) -> list[Ways] | None:
    problems = Problems()
    ways = read_directions(edges, problems)
    return None if problems.errors else ways


def _direction_columns(edges: EdgeTable) -> list[dict[str, str]] | None:
    """Each column that bears on direction, with its words, and then `one_way`. None if one has no such words."""
    found = []
    for column, heading in edges.headings.items():
        samples = _samples(column, list(dict.fromkeys(cell.value for cell in edges.cells(column))), heading)
        alone = replace(edges, rows=samples, read=set())
        if not says_direction(column) and set(_read(alone) or ()) <= {BOTH}:
            continue
        meanings, used = _read(alone), {row.cells[column].value.lower() for row in samples}
        for words in sorted(_VOCABULARIES, key=lambda words: -len(used.intersection(map(str.lower, words)))):
            tried = replace(alone, rows=samples + _samples(column, list(words), heading))
            if meanings is not None and _read(tried) == meanings + list(_WAYS.values())[: len(words)]:
                found.append({"column": column} | dict(zip(_WAYS, words, strict=False)))
                break
        else:
            return None
    return [*found, {"column": "one_way"} | dict(zip(_WAYS, _ONE_WAY, strict=True))]


def _samples(column: str, words: list[str], heading: Text) -> list[Row]:
    return [Row(heading, heading, {column: heading._replace(value=word)}) for word in words]
