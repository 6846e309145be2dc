"""Options that several commands share."""

import argparse
from pathlib import Path


def add_spec_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "spec", type=Path, metavar="SPEC", help="a .patrol, .yaml, .yml, .json or .ggame file"
    )
    add_override_arguments(parser)


def add_override_arguments(parser: argparse.ArgumentParser) -> None:
    """`--rounds` and `--set`; `dict(args.set)` gives the params."""
    parser.add_argument("--rounds", type=positive_integer, metavar="N", help="override the spec's rounds")
    parser.add_argument(
        "--set", type=assignment, action="append", default=[], metavar="NAME=VALUE", help="override a param"
    )


def assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name.strip() and equals and value.strip()):
        raise argparse.ArgumentTypeError(f"write NAME=VALUE, as in guards=3, not {text!r}")
    return name.strip().removeprefix("$"), value.strip()


def positive_integer(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 19 and int(text) > 0):
        raise argparse.ArgumentTypeError(f"expected a whole number of 1 or more, not {text!r}")
    return int(text)
