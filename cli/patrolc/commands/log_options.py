"""Options of the commands that read a scan log."""

import argparse

from patrolc.audits.scans import LogFlags
from patrolc_spec.errors import UsageError


def add_log_arguments(parser: argparse.ArgumentParser) -> None:
    log = parser.add_argument_group("a scan log")
    meaning = 'its headings, if they are unusual: "time=When,place=Point,guard=Badge"; also date, zone and status'
    log.add_argument("--columns", metavar="PART=HEADING,...", help=meaning)
    meaning = "when the first shift begins: 22:00 or 2027-01-31T22:00; a steady shift needs it"
    log.add_argument("--start", metavar="TIME", help=meaning)
    meaning = "the site's time zone, such as Europe/Berlin, for a log in UTC or a night when the clocks change"
    log.add_argument("--zone", metavar="NAME", help=meaning)
    meaning = "from one shift's start to the next (default: a day, or no pause if the scans go on round the clock)"
    log.add_argument("--shift-minutes", type=float, metavar="M", help=meaning)


def log_flags(args: argparse.Namespace) -> LogFlags:
    return LogFlags(args.columns, args.start, args.zone, args.shift_minutes)


def refuse_flags_without_log(args: argparse.Namespace) -> None:
    if not args.against and log_flags(args) != LogFlags():
        raise UsageError("the flags for a scan log need one: add --against LOG, or leave them out")
