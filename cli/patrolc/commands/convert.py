import argparse
import os
import sys
from pathlib import Path

from patrolc.conversion import spec_text
from patrolc.output import check_writable, write_output
from patrolc_compiler.checks.pipeline import Overrides, check_file, check_source
from patrolc_compiler.checks.reading import import_path
from patrolc_spec.errors import PatrolError
from patrolc_spec.plain_data import to_data
from patrolc_spec.source import Source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="IN", help="a .patrol, .yaml, .yml, .json or .ggame file")
    parser.add_argument("output", type=Path, metavar="OUT", help="a .patrol, .yaml, .yml or .json file")


def run(args: argparse.Namespace) -> int:
    check_writable(args.output, args.input)
    spec, site = check_file(args.input, Overrides()).valid()
    folder = args.output.parent.resolve()
    if folder != args.input.parent.resolve():
        spec.imports = [
            written._replace(value=Path(os.path.relpath(import_path(spec, written).resolve(), folder)).as_posix())
            for written in spec.imports
        ]
    text = spec_text(to_data(spec), args.output)
    if check_source(Source(args.output, text), Overrides()).site != site:
        raise PatrolError(f"{args.output} would not describe the same site, so it is not written")
    write_output(args.output, text)
    if any(line.lstrip().startswith("#") or "  # " in line for line in spec.source.lines):
        print("note: comments are not carried over", file=sys.stderr)
    return 0
