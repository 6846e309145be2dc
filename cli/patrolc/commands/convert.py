import argparse
import os
import sys
from pathlib import Path

from patrolc.files.destination import check_destination
from patrolc.files.output import write_output
from patrolc.specs.conversion import spec_text, written_format
from patrolc.specs.loading import check_spec
from patrolc_compiler.checks.pipeline import Overrides, check_source
from patrolc_compiler.checks.reading import file_named
from patrolc_spec.errors import PatrolError
from patrolc_spec.model import Text
from patrolc_spec.plain_data import to_data
from patrolc_spec.source import Source
from patrolc_spec.text import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="IN", help="a .patrol, .yaml, .yml, .json or .ggame file")
    parser.add_argument("output", type=Path, metavar="OUT", help="a .patrol, .yaml, .yml or .json file")


def run(args: argparse.Namespace) -> int:
    check_destination(args.output, None, [args.input])
    written_format(args.output)
    spec, site = check_spec(args.input, Overrides()).valid()
    folder = args.output.parent.resolve()
    if folder != args.input.parent.resolve():

        def moved(path: Text) -> Text:
            return path._replace(value=_path_from(folder, file_named(spec, path)))

        spec.imports = [written._replace(path=moved(written.path)) for written in spec.imports]
        spec.picture = spec.picture and moved(spec.picture)
    text = spec_text(to_data(spec), args.output)
    if check_source(Source(args.output, text), Overrides()).site != site:
        raise PatrolError(f"{args.output} would not describe the same site, so it is not written")
    write_output(args.output, text)
    if any(line.lstrip().startswith("#") or "  # " in line for line in spec.source.lines):
        print("note: comments are not carried over", file=sys.stderr)
    return 0


def _path_from(folder: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(os.path.realpath(path), folder)).as_posix()
    except ValueError:  # on Windows, no relative path leads to another drive
        print(printable(f"note: {path} is on another drive, so it is imported by its full path"), file=sys.stderr)
        return path.resolve().as_posix()
