import argparse
import sys
from pathlib import Path

from patrolc.audits.auditing import DEFAULT_GRACE, audit_log, grace_seconds, with_predictability
from patrolc.audits.schedule import rostered_shifts
from patrolc.commands import options
from patrolc.commands.log_options import add_log_arguments, log_flags
from patrolc.files.destination import check_destination
from patrolc.files.messages import warn
from patrolc.files.output import write_output
from patrolc.plans.plan_file import read_legal_plan
from patrolc.views.audit_files import audit_format, audit_json, save_audit
from patrolc.views.terminal.audit import print_audit, print_predictability


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_spec_arguments(parser)
    parser.add_argument("log", type=Path, metavar="LOG", help="the guards' scans, as CSV or .xlsx")
    parser.add_argument("--roster", type=Path, metavar="FILE", help="a roster saved as .csv, to check each stop")
    meaning = f"how early or late a scan may be (default: {DEFAULT_GRACE})"
    parser.add_argument("--grace", default=DEFAULT_GRACE, metavar="TIME", help=meaning)
    meaning = "a plan, to compare how predictable the shifts were with as many drawn from it"
    parser.add_argument("--plan", type=Path, metavar="FILE", help=meaning)
    parser.add_argument("--json", action="store_true", help="print JSON instead of a summary")
    options.add_output_argument(parser, "a page for the client (.html), a workbook (.xlsx) or JSON")
    add_log_arguments(parser)


def run(args: argparse.Namespace) -> int:
    grace = grace_seconds(args.grace)
    for given in (args.log, args.roster, args.plan):
        check_destination(args.output, None, plan=given)
    check_destination(args.output, audit_format(args.output), [args.spec])
    loaded = options.load(args)
    roster = rostered_shifts(args.roster, loaded, warn) if args.roster else None
    plan = read_legal_plan(args.plan, loaded) if args.plan else None
    findings = audit_log(args.log, loaded, log_flags(args), roster, grace, warn)
    if not args.json:
        print_audit(findings)
        sys.stdout.flush()

    from patrolc.views.terminal.progress import announce_compiling

    announce_compiling()
    findings = with_predictability(findings, plan, warn)
    if args.json:
        write_output(None, audit_json(findings))
    else:
        print_predictability(findings)
    if args.output:
        save_audit(findings, args.output)
    return int(bool(findings.breaches))
