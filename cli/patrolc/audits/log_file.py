"""Reads a scan log, as CSV or a workbook, into the shifts of a spec."""

from collections.abc import Callable
from pathlib import Path

from patrolc.audits.badges import Badges
from patrolc.audits.log_rows import LogRows
from patrolc.audits.log_times import log_times
from patrolc.audits.scans import Log, LogFlags
from patrolc.audits.schedule import schedule_of
from patrolc.audits.shifts import Cutter
from patrolc.rosters.roster import Roster
from patrolc.specs.loading import Loaded
from patrolc_spec.collector import collector_paused
from patrolc_spec.text import printable


def read_log(
    path: Path, loaded: Loaded, flags: LogFlags, tell: Callable[[str], None], roster: Roster | None = None
) -> Log:
    """`tell` hears of every row that does not count. A log that cannot be read is a `UsageError`."""

    def warn(warning: str) -> None:
        tell(printable(warning))

    schedule = schedule_of(loaded.site, flags, roster)
    with collector_paused():
        rows = LogRows(path, loaded, flags, warn)
        cutter = Cutter(loaded.site, schedule, rows, log_times(rows, schedule, warn), warn)
        badges = Badges(loaded, roster, rows.unit_named)
        shifts = tuple(map(badges.with_units, cutter.shifts(roster)))
    if badges.repeats:
        warn(f"{path}: a scan that is listed again counts once, which leaves out {badges.repeats:,} of its rows")
    if warning := badges.warning():
        warn(f"{path}: {warning}")
    notes = [*rows.notes, *cutter.notes, *filter(None, [badges.assumption()])]
    return Log(shifts, rows.count, rows.unknown_tags, tuple(notes))
