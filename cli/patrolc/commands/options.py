"""Options that several commands share."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from patrolc.planning.settings import DEFAULT_SOLVER, SOLVERS, UCT_PARAMETERS, Robustness
from patrolc.specs.loading import Loaded, load_spec
from patrolc_backends import table
from patrolc_compiler.checks.numbers import is_duration
from patrolc_compiler.checks.pipeline import Overrides
from patrolc_spec.diagnostics import Diagnostic

_SHOWN_WARNINGS = 5


def add_spec_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("spec", type=Path, metavar="SPEC", help="a .patrol, .yaml, .yml, .json or .ggame file")
    add_override_arguments(parser)


def add_override_arguments(parser: argparse.ArgumentParser) -> None:
    meaning = "override the spec's rounds or shift, with a count or a duration such as 5h"
    parser.add_argument("--rounds", type=rounds_or_duration, metavar="N", help=meaning)
    parser.add_argument(
        "--set", type=assignment, action="append", default=[], metavar="NAME=VALUE", help="override a param"
    )


def overrides_of(args: argparse.Namespace) -> Overrides:
    return Overrides(args.rounds, dict(args.set))


def load(args: argparse.Namespace) -> Loaded:
    """The command's SPEC, with its warnings on standard error."""
    loaded, warnings = load_spec(args.spec, overrides_of(args))
    print_warnings(warnings)
    return loaded


def print_warnings(warnings: Sequence[Diagnostic]) -> None:
    for warning in warnings[:_SHOWN_WARNINGS]:
        print(warning.render(), end="\n\n", file=sys.stderr)
    if len(warnings) > _SHOWN_WARNINGS:
        print(f"`patrolc check` lists {len(warnings) - _SHOWN_WARNINGS:,} more warnings\n", file=sys.stderr)


def add_output_argument(parser: argparse.ArgumentParser, what: str, required: bool = False) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", required=required, help=f"write {what} here")


def add_robust_argument(parser: argparse.ArgumentParser) -> None:
    meaning = "use the guarantee: an evader's mistake costs the defender at most BETA times what it costs him"
    parser.add_argument("--robust", type=_robustness, metavar="BETA", help=f"{meaning}; auto suits any unit of money")


def add_solver_arguments(parser: argparse.ArgumentParser) -> None:
    """All the settings but the backend and the seed, of which a sweep takes several."""
    limit = "stop with the best plan so far (default: 60 for exact and tuned UCT, otherwise none; inf lifts it)"
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help=limit)
    parser.add_argument("--gap", type=float, default=0.0, help="stop once the payoff is this close to the bound")
    add_robust_argument(parser)
    parser.add_argument(
        "--max-routes", type=positive_integer, metavar="K", help="the best plan of at most K joint routes or loops"
    )
    parser.add_argument("--solver", choices=SOLVERS, help=f"for dobss and bc2015 (default: {DEFAULT_SOLVER})")
    uct = parser.add_argument_group("Mixed-UCT")
    uct.add_argument("--uct-mode", choices=table.MODES, default="tuned", help="default: tuned")
    uct.add_argument("--workers", type=positive_integer, metavar="N", help="trees that tuned mode grows at once")
    for name, (kind, _, _, meaning) in UCT_PARAMETERS.items():
        uct.add_argument(f"--uct-{name}", type=kind, metavar="N" if kind is int else "X", help=meaning)


def solver_settings(args: argparse.Namespace) -> dict[str, Any]:
    given = {name: getattr(args, f"uct_{name}") for name in UCT_PARAMETERS}
    names = ("time_limit", "gap", "robust", "solver", "uct_mode", "workers", "max_routes")
    settings = {name: getattr(args, name) for name in names}
    return settings | {"uct_parameters": {name: value for name, value in given.items() if value is not None}}


def _robustness(text: str) -> Robustness:
    if text.strip().lower() == "auto":
        return "auto"
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"write auto or a number, not {text!r}") from None


def assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name.strip() and equals and value.strip()):
        raise argparse.ArgumentTypeError(f"write NAME=VALUE, as in guards=3, not {text!r}")
    return name.strip().removeprefix("$"), value.strip()


def rounds_or_duration(text: str) -> int | str:
    try:
        return text.strip() if is_duration(text) else positive_integer(text)
    except argparse.ArgumentTypeError:
        message = f"expected a whole number of 1 or more, or a duration such as 5h or 90min, not {text!r}"
        raise argparse.ArgumentTypeError(message) from None


def positive_integer(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 19 and int(text) > 0):
        raise argparse.ArgumentTypeError(f"expected a whole number of 1 or more, not {text!r}")
    return int(text)
