import argparse
from pathlib import Path

from patrolc.commands import options
from patrolc.commands.log_options import add_log_arguments, log_flags, refuse_flags_without_log
from patrolc.files.destination import check_destination
from patrolc.files.messages import warn
from patrolc.files.output import write_output
from patrolc.plans.plan_file import read_legal_plan
from patrolc.present import read_present
from patrolc.views.pages.report import report_html


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_spec_arguments(parser)
    parser.add_argument("plan", type=Path, nargs="?", metavar="PLAN", help="without one, the site is drawn alone")
    parser.add_argument(
        "--against", type=Path, metavar="FILE", help="the present patrol to compare with: a plan or a scan log"
    )
    add_log_arguments(parser)
    options.add_output_argument(parser, "the HTML", required=True)


def run(args: argparse.Namespace) -> int:
    check_destination(args.output, "html", [args.spec], args.plan)
    check_destination(args.output, None, plan=args.against)
    loaded = options.load(args)
    plan = read_legal_plan(args.plan, loaded) if args.plan else None
    against = read_present(args.against, loaded, log_flags(args), warn) if args.against else None
    refuse_flags_without_log(args)
    if plan is not None:
        from patrolc.views.terminal.progress import announce_compiling

        announce_compiling()
    write_output(args.output, report_html(loaded, plan, against, args.spec.stem, warn))
    return 0
