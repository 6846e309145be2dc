import argparse
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from patrolc.commands import options
from patrolc.files.destination import check_destination
from patrolc.files.messages import note, warn
from patrolc.planning.unguarded import warn_if_no_use
from patrolc.plans.plan_file import read_plan
from patrolc.rosters.drawing import draw_roster
from patrolc.rosters.roster import Roster, Row
from patrolc.rosters.roster_file import read_roster, unit_rows
from patrolc.rosters.timetable import TimeFlags
from patrolc.views.sheets.saving import roster_format, save_roster, save_rows
from patrolc.views.terminal.tables import print_table
from patrolc_spec.errors import UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = (
        "%(prog)s SPEC PLAN [options]            draw a roster\n"
        "       %(prog)s SPEC ROSTER.csv [options]      print a saved one\n"
        "       %(prog)s ROSTER.csv --unit NAME         pick rows, also by --shift"
    )
    options.add_spec_arguments(parser)
    meaning = "a solution file or hand-written plan to draw from, or a roster saved as .csv"
    parser.add_argument("plan", type=Path, nargs="?", metavar="PLAN", help=meaning)
    parser.add_argument("--shifts", type=options.positive_integer, metavar="N", help="how many to draw (default: 1)")
    meaning = (
        'when the first shift begins: 22:00, 10pm, 2027-01-31T22:00 or "31 Jan 2027 22:00 Europe/Berlin"; '
        "for a shift on the clock, the date is enough"
    )
    parser.add_argument("--start", metavar="TIME", help=meaning)
    parser.add_argument("--round-minutes", type=float, metavar="M", help="the length of a round (default: the spec's)")
    meaning = "from one shift's start to the next (default: a day on the clock, or else no pause)"
    parser.add_argument("--shift-minutes", type=float, metavar="M", help=meaning)
    parser.add_argument("--seed", type=int, metavar="N", help="for tests only: makes the roster predictable")
    parser.add_argument("--shift", type=options.positive_integer, metavar="N", help="pick one shift, by its number")
    parser.add_argument("--unit", metavar="NAME", help="pick one unit from a saved roster")
    options.add_output_argument(parser, "guards' sheets (.html), a workbook (.xlsx) or CSV")


def run(args: argparse.Namespace) -> int:
    written = roster_format(args.output)
    check_destination(args.output, written, [args.spec], args.plan)
    is_saved = _is_saved(args)
    if args.plan is None or (args.unit is not None and written == "csv" and args.start is None):
        _deliver(unit_rows(args.plan or args.spec, args.unit, warn, args.shift), args.output)
        return 0
    roster = _reread(args) if is_saved else _drawn(args)
    if args.output is None:
        # People read the table, and programs the file, which keeps the ids.
        _deliver((row | {"vertex": roster.loaded.network.display_name(row["vertex"])} for row in roster.rows()), None)
        return 0
    save_roster(roster, args.output, warn)
    if written == "html" and roster.times is None:
        note("the sheets count from the start of the shift; for clock times, add its start, as in --start 22:00")
    if written != "csv" and not is_saved:
        note(
            "each run makes a new draw; to get several files of one draw, or to reprint, save it with -o roster.csv "
            "and give that in place of the plan"
        )
    return 0


def _is_saved(args: argparse.Namespace) -> bool:
    """Whether the input is a saved roster, rather than a plan. Refuses the flags that do not suit it."""
    given = args.plan or args.spec
    if given.suffix.lower() in (".xlsx", ".html", ".htm"):
        raise UsageError(f"cannot read {given}: only a roster saved as .csv can be printed again; give that, or a plan")
    is_saved = given.suffix.lower() == ".csv"
    if args.unit is not None and not is_saved:
        raise UsageError(
            "--unit reads a saved roster, so that all units of a shift follow the same draw: "
            "save one with -o roster.csv, then give that in place of the plan"
        )
    if is_saved and (args.shifts is not None or args.seed is not None):
        raise UsageError(f"--shifts and --seed are for a new draw, and {given} is drawn already; leave them out")
    picks_rows = is_saved and (args.unit is not None or args.shift is not None) and args.start is None
    if args.plan is None and not (picks_rows and roster_format(args.output) == "csv"):
        raise UsageError(
            f"give the spec too: patrolc roster SPEC {given}"
            if is_saved
            else "give a plan after the spec, or a saved roster"
        )
    return bool(is_saved)


def _drawn(args: argparse.Namespace) -> Roster:
    loaded, plan = options.load(args), read_plan(args.plan)
    roster = draw_roster(
        loaded,
        plan,
        shifts=args.shifts or args.shift or 1,
        only_shift=args.shift,
        flags=_time_flags(args),
        seed=args.seed,
        tell=warn,
        note=note,
    )
    warn_if_no_use(loaded, plan, warn)
    if args.shifts is None and (args.shift or 1) > 1:
        note(f"this is shift {args.shift} alone; for {args.shift} shifts, write --shifts {args.shift}")
    return roster


def _reread(args: argparse.Namespace) -> Roster:
    return read_roster(args.plan, options.load(args), _time_flags(args), warn, shift=args.shift, unit=args.unit)


def _time_flags(args: argparse.Namespace) -> TimeFlags:
    return TimeFlags(args.start, args.round_minutes, args.shift_minutes)


def _deliver(rows: Iterator[Row], path: Path | None) -> None:
    if path is not None:
        save_rows(rows, path)
        return
    first = next(rows)
    print_table(list(first), (list(row.values()) for row in chain([first], rows)), numbers=["shift", "round"])
