import argparse
import sys
import time

from patrolc.commands import options
from patrolc.files.destination import check_destination
from patrolc.planning.settings import Settings
from patrolc_backends import table
from patrolc_spec.errors import INTERRUPTED


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_spec_arguments(parser)
    parser.add_argument("--backend", choices=table.NAMES, default="exact", help="default: exact")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    parser.add_argument("--json", action="store_true", help="print the solution file instead of a table")
    options.add_output_argument(parser, "the solution file")
    options.add_solver_arguments(parser)


def run(args: argparse.Namespace) -> int:
    start = time.monotonic()
    settings = Settings(backend=args.backend, seed=args.seed, **options.solver_settings(args))
    given = (
        ("uct", "the --uct options have", settings.uct_parameters or settings.uct_mode != "tuned"),
        ("solver", "--solver has", settings.solver),
    )
    for option, subject, is_given in given:
        if is_given and option not in settings.method.options:
            readers = " or ".join(table.reading(option))
            print(f"warning: {subject} no effect without --backend {readers}", file=sys.stderr)
    check_destination(args.output, "json", [args.spec])
    loaded = options.load(args)

    # numba loads only once the input has proved good.
    from patrolc.files.messages import warn
    from patrolc.planning.solving import solve_game
    from patrolc.views.terminal.progress import announce_compiling, watching
    from patrolc.views.terminal.summary import deliver, remark_on_gap

    announce_compiling()
    with watching(loaded.site, settings.seconds) as watch:
        solution = solve_game(loaded, settings, watch, tell=warn, lists_raids=True, lost=time.monotonic() - start)
    deliver(loaded, solution, args.json, args.output)
    if solution.interrupted:
        print("interrupted: this is the best plan so far", file=sys.stderr)
    else:
        remark_on_gap(loaded, solution, settings.gap)
    return INTERRUPTED if solution.interrupted else 0
