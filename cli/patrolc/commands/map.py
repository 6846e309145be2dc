import argparse
import sys
from pathlib import Path

from patrolc.commands import options
from patrolc.files.destination import check_destination
from patrolc.files.output import write_output
from patrolc.specs.bare_graph import STARTER_ROUND, load_graph
from patrolc.views.pages.map import render_map
from patrolc_spec.text import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    meaning = "a floor plan (.png, .jpg or .svg), a door list or .graphml graph, or a spec, which may be unfinished"
    parser.add_argument("file", type=Path, metavar="FILE", help=meaning)
    options.add_override_arguments(parser)
    options.add_output_argument(parser, "the HTML", required=True)


def run(args: argparse.Namespace) -> int:
    check_destination(args.output, "html", [args.file])
    draft, warnings = load_graph(args.file, options.overrides_of(args), STARTER_ROUND)
    options.print_warnings(warnings)
    write_output(args.output, render_map(draft, args.file))
    if draft.is_new and (spec := draft.spec.source.path).exists():
        print(
            printable(f"this page starts a new spec; to go on with {spec}, give that to `patrolc map`"), file=sys.stderr
        )
    return 0
