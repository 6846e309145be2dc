"""Holds the API's arguments to their types, so that a slip gets a `UsageError` with its fix."""

import os
import re
import reprlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date, time, timedelta, tzinfo
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from patrolc.audits.scans import LogFlags
from patrolc.plans.solution import Solution
from patrolc_spec.errors import UsageError

if TYPE_CHECKING:
    from patrolc.plans.plan_file import SavedPlan

Plan = Solution | Mapping[str, Any] | str | os.PathLike[str]
_FLAG = re.compile(r'"[^"]*"|--(?P<name>[a-z][a-z-]*)(?: (?P<time>\d+:\d+))?')


def wrong_type(name: str, wanted: str, value: object, fix: str) -> UsageError:
    is_plain = value is None or isinstance(value, str | bytes | int | float | list | tuple)
    given = reprlib.repr(value) if is_plain else f"a {type(value).__name__}"
    return UsageError(f"{name} must be {wanted}, not {given}; {fix}")


def file_path(name: str, value: object, wanted: str, fix: str) -> Path:
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(text, str) or "\0" in text:
        raise wrong_type(name, wanted, value, fix)
    if ("\n" in text or text.startswith("{")) and not os.path.lexists(text):
        raise UsageError(f"{name} must be {wanted}, not a file's text; save the text, and give the file's name")
    return Path(text)


def named_values(name: str, value: object, example: str) -> Mapping[str, Any]:
    if value is None or (isinstance(value, list | tuple | str) and not value):
        return {}
    if not isinstance(value, Mapping):
        raise wrong_type(name, "a dict", value, f"write {name}={example}")
    for key, item in value.items():
        if not isinstance(key, str):
            raise wrong_type(f"a key of {name}", "a name", key, f"write {name}={example}")
        if item is None:
            raise wrong_type(f"{name}[{key!r}]", "a number", item, "leave it out for the default")
    return value


def refuse_text(**numbers: object) -> None:
    """The checks of range would answer "5" with: must be a number, not 5."""
    for name, value in numbers.items():
        if isinstance(value, str):
            raise wrong_type(name, "a number", value, "write it without quotes")


def whole_number(name: str, value: object) -> int:
    refuse_text(**{name: value})
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise wrong_type(name, "a whole number", value, f"write it like {name}=2")
    return int(value)


def real_number(name: str, value: object) -> float:
    refuse_text(**{name: value})
    if isinstance(value, bool) or not isinstance(value, Real):
        raise wrong_type(name, "a number", value, "leave it out for the default")
    try:
        return float(value)
    except OverflowError:
        raise UsageError(f"{name} is too large; leave it out for the default") from None


def rounds_or_duration(value: Any) -> Any:
    """`Overrides` checks the range of a count."""
    from patrolc_compiler.checks.numbers import is_duration

    value = f"{value.total_seconds():.12g} s" if isinstance(value, timedelta) else value
    if isinstance(value, str) and not is_duration(value):
        raise wrong_type("rounds", "a count or a duration", value, 'write 5 without quotes, or "5 h"')
    return int(value) if isinstance(value, Integral) else value


def start_time(value: object) -> str | date | time:
    if not isinstance(value, str | date | time):
        raise wrong_type("start", "a time", value, 'write start="22:00", or give a datetime')
    return value


def log_flags(columns: object, start: object, zone: object, shift_minutes: object) -> LogFlags:
    headings = columns if isinstance(columns, str) else named_values("columns", columns, '{"place": "Point"}')
    for part, heading in () if isinstance(headings, str) else headings.items():
        if not isinstance(heading, str):
            raise wrong_type(f"columns[{part!r}]", "a heading", heading, "write it as the log does, in quotes")
    if not isinstance(zone, str | tzinfo | None):
        raise wrong_type("zone", "the name of a zone", zone, 'write zone="Europe/Berlin"')
    return LogFlags(
        headings,
        None if start is None else start_time(start),
        None if zone is None else str(zone),
        None if shift_minutes is None else real_number("shift_minutes", shift_minutes),
    )


def saved_plan(name: str, value: object) -> "SavedPlan":
    from patrolc.plans.plan_file import plan_from_data, read_plan
    from patrolc_spec.python_data.values import with_vertex_names

    if isinstance(value, Solution | Mapping):
        saved = plan_from_data(value.to_dict() if isinstance(value, Solution) else with_vertex_names(value))
    else:
        fix = 'give what patrolc.solve returned, "plan.json", or {"strategy": [...]}'
        saved = read_plan(file_path(name, value, "a Solution, a dict or the name of a file", fix))
    return saved._replace(in_python=True)


def in_arguments(message: str) -> str:
    """A message that the commands share names an argument here: `round_minutes` for `--round-minutes`."""

    def argument(match: re.Match[str]) -> str:
        if not match["name"]:
            return match[0]
        return match["name"].replace("-", "_") + (f'="{match["time"]}"' if match["time"] else "")

    return _FLAG.sub(argument, message).replace("leave the flag out", "leave it out")


@contextmanager
def without_flags() -> Iterator[None]:
    try:
        yield
    except UsageError as error:
        raise UsageError(in_arguments(str(error))) from None
