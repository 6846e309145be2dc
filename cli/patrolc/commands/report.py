import argparse
from pathlib import Path

from patrolc.commands import options
from patrolc.files.destination import check_destination
from patrolc.files.messages import warn
from patrolc.files.output import write_output
from patrolc.plans.plan_file import read_legal_plan
from patrolc.views.pages.report import report_html


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_spec_arguments(parser)
    parser.add_argument("plan", type=Path, nargs="?", metavar="PLAN", help="without one, the site is drawn alone")
    parser.add_argument(
        "--against", type=Path, metavar="PLAN", help="the site's present patrol, saved or hand-written, to compare with"
    )
    options.add_output_argument(parser, "the HTML", required=True)


def run(args: argparse.Namespace) -> int:
    check_destination(args.output, "html", [args.spec], args.plan)
    check_destination(args.output, None, plan=args.against)
    loaded = options.load(args)
    plan, against = (read_legal_plan(path, loaded) if path else None for path in (args.plan, args.against))
    if plan is not None:
        from patrolc.views.terminal.progress import announce_compiling

        announce_compiling()
    write_output(args.output, report_html(loaded, plan, against, args.spec.stem, warn))
    return 0
