"""The duties that a patrol breaks."""

import textwrap
from collections.abc import Sequence

from patrolc_spec.text import printable

_MOST_LISTED = 20


def breach_items(breaches: Sequence[str]) -> list[str]:
    rest = [f"and {len(breaches) - _MOST_LISTED:,} more"] if breaches[_MOST_LISTED:] else []
    return [*breaches[:_MOST_LISTED], *rest]


def breach_lines(breaches: Sequence[str]) -> list[str]:
    """For a terminal."""
    heading = f"This patrol breaks {len(breaches):,} of its duties. It is scored as it is written."
    items = (
        textwrap.fill(printable(item), 100, initial_indent="  ", subsequent_indent="    ")
        for item in breach_items(breaches)
    )
    return [heading, *items]
