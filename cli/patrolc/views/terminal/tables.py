"""Plain-text tables. rich's own take minutes over a year's roster."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence

from rich.cells import cell_len, chop_cells

from patrolc_spec.text import printable

_GAP = "   "
_NARROWEST_WRAP = 30
_LONGEST_RULE = 80  # under the last column; a long lap in a file or pipe is not wrapped


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], numbers: Sequence[str] = ()) -> None:
    """Columns named in `numbers` are set to the right. On a terminal, the last column wraps."""
    lines = [list(headings), *(list(map(printable, row)) for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    indent = sum(widths[:-1]) + len(_GAP) * (len(widths) - 1)
    if sys.stdout.isatty():
        widths[-1] = min(widths[-1], max(_NARROWEST_WRAP, shutil.get_terminal_size().columns - indent))
    for at, line in enumerate(lines):
        line[-1], *overflow = textwrap.wrap(line[-1], widths[-1]) if len(line[-1]) > widths[-1] else line[-1:]
        cells = map(padded, line, widths, (heading in numbers for heading in headings))
        print(_GAP.join(cells).rstrip(), *(" " * indent + piece for piece in overflow), sep="\n")
        if at == 0:
            print("-" * (indent + min(widths[-1], _LONGEST_RULE)))


def wrapped(text: str, width: int) -> list[str]:
    """Wraps by cells, since a letter of some scripts takes two."""
    lines = textwrap.wrap(printable(text), width, break_on_hyphens=False)
    return [piece for line in lines for piece in chop_cells(line, width)] or [""]


def padded(cell: str, width: int, is_number: bool) -> str:
    padding = " " * (width - cell_len(cell))
    return padding + cell if is_number else cell + padding
