import argparse
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from patrolc.batch.advice import Advice, Fittings
from patrolc.batch.options import Options
from patrolc.commands import options
from patrolc.files.destination import check_destination, format_named
from patrolc.files.messages import note, warn
from patrolc.files.output import save_and_show, write_output
from patrolc.planning.settings import DEFAULT_DELAY_MINUTES, DEFAULT_SECONDS, DEFAULT_SENSOR, Request
from patrolc.plans.plan_file import read_legal_plan
from patrolc.specs.loading import Loaded, check_spec
from patrolc_spec.amounts import from_percent, split_percent
from patrolc_spec.errors import INTERRUPTED, UsageError
from patrolc_spec.text import read_number

_NO_TIME = 1e-9  # the least limit there is, for when loading has used it all


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_spec_arguments(parser)
    parser.add_argument("--plan", type=Path, metavar="FILE", help="a plan for the site as it is, to begin from")
    table = "try only these: a CSV or .xlsx table of name, cost and set, such as cage=6min rovers=3"
    parser.add_argument("--options", type=Path, metavar="FILE", help=table)
    parser.add_argument("--budget", metavar="AMOUNT", help="find the best combination of the options that this buys")
    attempts = "such as 2, or 1/5 for one in five years; gives yearly savings, and each option's payback"
    parser.add_argument("--attempts-per-year", type=_attempts, metavar="N", help=attempts)
    sensor = f"a new sensor's chance in each round, such as 80%% or 0.8 (default: {DEFAULT_SENSOR})"
    parser.add_argument("--sensor", type=_chance, metavar="P", help=sensor)
    delay = f"a stronger door's delay, as 10min or rounds (default: {DEFAULT_DELAY_MINUTES}min; 0 tries none)"
    parser.add_argument("--delay", type=_delay, metavar="TIME", help=delay)
    limit = f"for the whole run (default: {DEFAULT_SECONDS:g}; inf lifts it)"
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help=limit)
    jobs = "changes to try at once (default: one for each core)"
    parser.add_argument("--jobs", type=options.positive_integer, metavar="N", help=jobs)
    parser.add_argument("--json", action="store_true", help="print the list as JSON instead of a table")
    options.add_output_argument(parser, "a page to hand on (.html), or the list as JSON")


def run(args: argparse.Namespace) -> int:
    start = time.monotonic()
    request = Request(args.sensor or DEFAULT_SENSOR, args.time_limit, args.jobs, args.delay, args.attempts_per_year)
    _refuse_idle_flags(args)
    written = format_named(args.output, ("html", "json")) or "json"
    check_destination(args.output, None, plan=args.options)
    check_destination(args.output, written, [args.spec], args.plan)
    loaded = options.load(args)
    Fittings.asked(loaded.site, request)
    offered = Options(args.options, loaded, partial(check_spec, args.spec), args.budget) if args.options else None
    options.print_warnings(offered.warnings if offered else ())
    plan = read_legal_plan(args.plan, loaded) if args.plan else None
    if plan and (mismatch := plan.mismatch(loaded)):
        note(mismatch)

    # numba loads only once the input has proved good.
    from patrolc.batch.choosing import Choosing
    from patrolc.batch.ranking import Ranking
    from patrolc.views.terminal.progress import announce_compiling, showing
    from patrolc.wording.options import shortcomings_of

    announce_compiling()
    seconds = max(request.seconds - (time.monotonic() - start), _NO_TIME)
    request, patrols = replace(request, time_limit=seconds), plan.patrols(loaded) if plan else ()
    with showing(seconds) as watch:
        contest = (
            Choosing(loaded, request, offered, watch, patrols) if offered else Ranking(loaded, request, watch, patrols)
        )
        advice = contest.advice()
    try:
        if written == "html":
            from patrolc.views.pages.advice import advice_page

            write_output(args.output, advice_page(loaded, advice, args.spec.stem))
    finally:
        save_and_show(
            args.output if written == "json" else None, args.json, advice.to_json, _summary(args, loaded, advice)
        )
    sys.stdout.flush()
    for warning in (*advice.warnings, *(shortcomings_of(loaded.site, advice) if args.json else ())):
        warn(warning)
    if advice.interrupted:
        print("interrupted: this is the advice so far", file=sys.stderr)
    return INTERRUPTED if advice.interrupted else 0


def _refuse_idle_flags(args: argparse.Namespace) -> None:
    if args.budget is not None and args.options is None:
        raise UsageError("--budget needs prices; give --options FILE, a table of name, cost and set")
    for flag in ("sensor", "delay"):
        if args.options is not None and getattr(args, flag) is not None:
            raise UsageError(f"--options tries only what its table sets; drop --{flag}, and use a param for it")


def _summary(args: argparse.Namespace, loaded: Loaded, advice: Advice) -> Callable[[], None]:
    from patrolc.batch.choosing import Choice
    from patrolc.views.terminal.advice import print_advice
    from patrolc.views.terminal.options import print_choice

    if isinstance(advice, Choice):
        return partial(print_choice, loaded, advice, args.spec)
    return partial(print_advice, loaded.site, advice, args.spec.suffix.lower())


def _chance(text: str) -> float:
    amount, percent = split_percent(text)
    if (number := read_number(amount)) is None or not 0 < number <= (100 if percent else 1):
        raise argparse.ArgumentTypeError(f"write a chance above 0, such as 80% or 0.8, not {text!r}")
    return from_percent(number) if percent else number


def _delay(text: str) -> int | str:
    """`Fittings` checks it, once the length of a round is known."""
    return int(text) if text.isascii() and text.isdigit() and len(text) < 19 else text.strip()


def _attempts(text: str) -> float:
    if (number := read_number(text)) is None or number <= 0:
        raise argparse.ArgumentTypeError(f"write a number above 0, such as 2, 0.5 or 1/5, not {text!r}")
    return number
