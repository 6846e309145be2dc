import argparse
import sys
from importlib.resources import files
from pathlib import Path

from patrolc.files.output import write_output
from patrolc_spec.errors import UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "path", type=Path, nargs="?", default=Path("site.patrol"), metavar="FILE", help="default: site.patrol"
    )


def run(args: argparse.Namespace) -> int:
    if args.path.suffix.lower() != ".patrol":
        raise UsageError("the starter is a .patrol file; `patrolc convert` turns it into YAML or JSON")
    if args.path.exists():
        raise UsageError(f"{args.path} already exists; name another file")
    write_output(args.path, files("patrolc.specs").joinpath("starter.patrol").read_text("utf-8"))
    print(f"wrote {args.path}; next: patrolc solve {args.path} --time-limit 10", file=sys.stderr)
    return 0
