import argparse
from pathlib import Path

from patrolc.commands import options
from patrolc.files.destination import check_destination
from patrolc.files.output import write_output
from patrolc.specs.bare_graph import load_graph
from patrolc.views.pages.page import render_map


def add_arguments(parser: argparse.ArgumentParser) -> None:
    meaning = "a .csv or .graphml graph, or a spec, which needs no units or payoffs"
    parser.add_argument("file", type=Path, metavar="FILE", help=meaning)
    options.add_override_arguments(parser)
    options.add_output_argument(parser, "the HTML", required=True)


def run(args: argparse.Namespace) -> int:
    check_destination(args.output, "html", [args.file])
    loaded, warnings = load_graph(args.file, options.overrides_of(args))
    options.print_warnings(warnings)
    write_output(args.output, render_map(loaded, args.file))
    return 0
