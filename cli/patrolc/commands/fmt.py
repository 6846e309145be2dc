import argparse
from pathlib import Path

from patrolc.files.messages import reported
from patrolc.files.output import write_output
from patrolc.specs.discovery import find_specs
from patrolc_grammar.formatter import format_source
from patrolc_spec.collector import collector_paused
from patrolc_spec.errors import PatrolError, UsageError
from patrolc_spec.files import read_source
from patrolc_spec.text import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", type=Path, nargs="+", metavar="PATH", help=".patrol files, or folders to search")
    parser.add_argument("--check", action="store_true", help="write nothing, and fail if a file would change")


def run(args: argparse.Namespace) -> int:
    status = 0
    for path in find_specs(args.paths, [".patrol"]):
        try:
            if _reformat(path, write=not args.check):
                print(printable(f"{'would reformat' if args.check else 'reformatted'} {path}"))
                status = max(status, int(args.check))
        except PatrolError as error:
            status = max(status, reported(error))
    return status


def _reformat(path: Path, write: bool) -> bool:
    if path.suffix.lower() != ".patrol":
        raise UsageError(f"cannot format {path}: fmt is for .patrol files")
    source = read_source(path)
    with collector_paused():
        text = format_source(source)
    if write and text != source.text:
        uses_crlf = b"\r\n" in path.read_bytes().replace(b"\0", b"")
        write_output(path, text.replace("\n", "\r\n") if uses_crlf else text)
    return text != source.text
