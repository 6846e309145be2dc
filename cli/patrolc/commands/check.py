import argparse
import sys
from pathlib import Path

from patrolc.commands import options
from patrolc.files.messages import reported, warn
from patrolc.planning.settings import Settings
from patrolc.specs.discovery import find_specs
from patrolc.specs.loading import Loaded, check_spec
from patrolc.views.terminal.check_formats import FORMATS
from patrolc.wording.figures import Money, counted
from patrolc_compiler.checks.pipeline import Checked, Overrides
from patrolc_compiler.checks.reading import SPEC_SUFFIXES
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Diagnostic
from patrolc_spec.errors import PatrolError
from patrolc_spec.text import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", type=Path, nargs="+", metavar="PATH", help="specs, or folders to search")
    parser.add_argument("--format", choices=FORMATS, default="text", help="default: text")
    parser.add_argument("--strict", action="store_true", help="fail on warnings too")
    parser.add_argument("--solve", action="store_true", help="also decide each `require` statement")
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="for --solve, on each spec (default: 60)")
    options.add_override_arguments(parser)


def run(args: argparse.Namespace) -> int:
    overrides, settings = options.overrides_of(args), Settings(time_limit=args.time_limit)
    paths = find_specs(args.paths, SPEC_SUFFIXES)
    diagnostics: list[Diagnostic] = []
    declared: set[str] = set()
    status = 0
    for path in paths:
        try:
            checked = check_spec(path, overrides)
            diagnostics += checked.diagnostics
            # A broken spec may hide its params, and in a folder each needs to be in one spec only.
            declared |= checked.param_names if checked.site else overrides.params.keys()
            if args.solve:
                diagnostics += _unmet(checked, overrides, settings)
        except PatrolError as error:
            status = max(status, reported(error))
    if not status:
        overrides.refuse_unknown(declared)
    sys.stdout.write(FORMATS[args.format](diagnostics))
    sys.stdout.flush()
    errors = sum(diagnostic.is_error for diagnostic in diagnostics)
    counts = (counted(len(paths), "spec"), counted(errors, "error"), counted(len(diagnostics) - errors, "warning"))
    if not status:
        print("checked {}: {}, {}".format(*counts), file=sys.stderr)
    return status or int(bool(errors or (args.strict and diagnostics)))


def _unmet(checked: Checked, overrides: Overrides, settings: Settings) -> list[Diagnostic]:
    """Decides a spec's `require` statements, solving only for as long as that takes."""
    if checked.site is None or not checked.requirements:
        return []
    from patrolc.planning.solving import solve_game
    from patrolc.views.terminal.progress import announce_compiling, watching
    from patrolc_backends.incumbent import proof_tolerance

    loaded, requirements = Loaded(checked.site, overrides), checked.requirements
    least = [wanted - proof_tolerance(loaded.lowered.game, wanted) for wanted, _ in requirements]

    def decided(value: float, bound: float) -> bool:
        return not any(value < enough <= bound for enough in least)

    announce_compiling()
    with watching(loaded.site, settings.seconds) as watch:
        solution = solve_game(loaded, settings, watch, decided, warn)
    if solution.interrupted:
        raise KeyboardInterrupt
    value, bound = solution.defender_payoff, solution.upper_bound
    unmet, amount = [], Money.of(loaded.site, 1.0).payoff
    for (wanted, span), enough in zip(requirements, least, strict=True):
        if value >= enough:
            print(printable(f"{span}: requirement met: a plan reaches {amount(value)}"), file=sys.stderr)
        elif bound is not None and bound < enough:
            message = f"no plan reaches {wanted:.8g}: it is proved that none has more than {bound:.8g}"
            unmet.append(Diagnostic(Code.REQUIREMENT_REFUTED, span, message, "add a unit, or require less"))
        else:
            known = "there is no bound" if bound is None else f"the bound is {amount(bound)}"
            message = f"undecided after {settings.seconds:g} s: the best plan reaches {amount(value)}, and {known}"
            unmet.append(Diagnostic(Code.REQUIREMENT_UNDECIDED, span, message, "raise --time-limit"))
    return unmet
