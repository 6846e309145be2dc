import argparse
import sys
import time
from dataclasses import replace
from pathlib import Path

from patrolc.commands import options
from patrolc.files.destination import check_destination
from patrolc.files.messages import note, warn
from patrolc.files.output import save_and_show
from patrolc.planning.settings import DEFAULT_SECONDS, DEFAULT_SENSOR, Request
from patrolc.plans.plan_file import read_legal_plan
from patrolc_spec.amounts import from_percent, split_percent
from patrolc_spec.errors import INTERRUPTED
from patrolc_spec.text import read_number

_NO_TIME = 1e-9  # the least limit there is, for when loading has used it all


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_spec_arguments(parser)
    parser.add_argument("--plan", type=Path, metavar="FILE", help="a plan for the site as it is, to begin from")
    sensor = f"a new sensor's chance in each round, such as 80%% or 0.8 (default: {DEFAULT_SENSOR})"
    parser.add_argument("--sensor", type=_chance, default=DEFAULT_SENSOR, metavar="P", help=sensor)
    limit = f"for the whole run (default: {DEFAULT_SECONDS:g}; inf lifts it)"
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help=limit)
    jobs = "changes to try at once (default: one for each core)"
    parser.add_argument("--jobs", type=options.positive_integer, metavar="N", help=jobs)
    parser.add_argument("--json", action="store_true", help="print the list as JSON instead of a table")
    options.add_output_argument(parser, "the list as JSON")


def run(args: argparse.Namespace) -> int:
    request, start = Request(args.sensor, args.time_limit, args.jobs), time.monotonic()
    check_destination(args.output, "json", [args.spec], args.plan)
    loaded = options.load(args)
    plan = read_legal_plan(args.plan, loaded) if args.plan else None
    if plan and (mismatch := plan.mismatch(loaded)):
        note(mismatch)

    # numba loads only once the input has proved good.
    from patrolc.batch.ranking import Ranking
    from patrolc.views.terminal.advice import print_advice
    from patrolc.views.terminal.progress import announce_compiling, showing
    from patrolc.wording.advice import shortcomings

    announce_compiling()
    seconds = max(request.seconds - (time.monotonic() - start), _NO_TIME)
    with showing(seconds) as watch:
        advice = Ranking(
            loaded, replace(request, time_limit=seconds), watch, plan.patrols(loaded) if plan else ()
        ).advice()
    save_and_show(
        args.output, args.json, advice.to_json, lambda: print_advice(loaded.site, advice, args.spec.suffix.lower())
    )
    sys.stdout.flush()
    for warning in (*advice.warnings, *(shortcomings(loaded.site, advice) if args.json else ())):
        warn(warning)
    if advice.interrupted:
        print("interrupted: this is the advice so far", file=sys.stderr)
    return INTERRUPTED if advice.interrupted else 0


def _chance(text: str) -> float:
    amount, percent = split_percent(text)
    if (number := read_number(amount)) is None or not 0 < number <= (100 if percent else 1):
        raise argparse.ArgumentTypeError(f"write a chance above 0, such as 80% or 0.8, not {text!r}")
    return from_percent(number) if percent else number
