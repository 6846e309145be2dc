"""Python's single values, and the nodes of graphs, as the words that a file would have."""

import os
from collections.abc import Mapping
from datetime import time, timedelta
from numbers import Number
from typing import Any

from patrolc_spec import limits

_MOST_BITS = 4 * limits.NAME_LENGTH  # past any name or payoff; Python refuses to print a huge int
_MOST_PARTS = limits.NAME_LENGTH


def word(value: Any) -> str | None:
    """None for what is not a single value. numpy is known by its shape, so that it need not be imported."""
    if isinstance(value, str):
        return str.__str__(value)  # the text itself, of an enum too
    if isinstance(value, timedelta):
        return f"{value.total_seconds()} s"
    if isinstance(value, time):
        return value.strftime("%H:%M:%S")
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int):
        return str(int(value)) if value.bit_length() <= _MOST_BITS else "inf"
    if isinstance(value, Number):
        return str(value)
    if getattr(value, "shape", None) == () and hasattr(value, "item"):
        return word(value.item())
    return os.fsdecode(value) if isinstance(value, os.PathLike) else None


def vertex_name(node: Any) -> str | None:
    """As networkx writes it in a file: `7`, or `(0, 1)`. None for what cannot name a vertex."""
    return _tuple_name(node, _MOST_PARTS) if isinstance(node, tuple) else word(node)


def _tuple_name(node: tuple[Any, ...], room: int) -> str | None:
    if len(node) >= room:
        return None
    parts = []
    for item in node:
        part = _tuple_name(item, room // max(2, len(node))) if isinstance(item, tuple) else word(item)
        if part is None:
            return None
        parts.append(repr(part) if isinstance(item, str) else part)
    return f"({', '.join(parts)}{',' * (len(parts) == 1)})"


def kind_of(value: object) -> str:
    return "None" if value is None else f"a value of type {type(value).__name__}"


def with_vertex_names(plan: Mapping[str, Any]) -> Mapping[str, Any]:
    """Whatever has another shape is left for the plan's reader to report."""
    if not isinstance(entries := plan.get("strategy"), list | tuple):
        return plan
    return {**plan, "strategy": [_entry(entry) if isinstance(entry, Mapping) else entry for entry in entries]}


def _entry(entry: Mapping[str, Any]) -> dict[str, Any]:
    named = dict(entry)
    for key, name in (("routes", _walk), ("loops", _walk), ("starts", _vertex)):
        if isinstance(entry.get(key), Mapping):
            named[key] = {unit: name(value) for unit, value in entry[key].items()}
    return named


def _walk(steps: object) -> object:
    return list(map(_vertex, steps)) if isinstance(steps, list | tuple) else steps


def _vertex(node: object) -> object:
    return (vertex_name(node) or node) if isinstance(node, tuple) else node
