import argparse
import sys
import textwrap
from pathlib import Path

from patrolc.commands import options
from patrolc.files.destination import check_destination
from patrolc.files.messages import note, reported
from patrolc.planning.settings import Settings
from patrolc.plans.plan_file import PlanFileError, SavedPlan, read_plan
from patrolc.plans.solution import Solution, bounded_value
from patrolc.specs.loading import Loaded
from patrolc_spec.errors import INTERRUPTED, NoPlanError, UsageError
from patrolc_spec.text import printable

_COMPARING_SECONDS = 10.0  # enough to prove most sites, and the plan's own score is already on the screen


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_spec_arguments(parser)
    parser.add_argument("plan", type=Path, nargs="?", metavar="PLAN", help="a solution file, or a plan in JSON or YAML")
    parser.add_argument("--uniform", action="store_true", help="give every joint route the same probability")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="for the sample that --uniform may need")
    options.add_robust_argument(parser)
    parser.add_argument(
        "--time-limit",
        type=float,
        default=_COMPARING_SECONDS,
        metavar="SECONDS",
        help=f"for finding the best plan, to compare with a shift's hand-written one (default: {_COMPARING_SECONDS:g})",
    )
    parser.add_argument("--no-compare", action="store_true", help="do not look for that best plan")
    parser.add_argument("--json", action="store_true", help="print a solution file instead of a table")
    options.add_output_argument(parser, "a solution file")


def run(args: argparse.Namespace) -> int:
    if args.uniform == (args.plan is not None):
        raise UsageError("give either a plan file or --uniform")
    settings = Settings(time_limit=args.time_limit, seed=args.seed, robust=args.robust)
    check_destination(args.output, "json", [args.spec], args.plan)
    loaded = options.load(args)
    plan = read_plan(args.plan) if args.plan else None
    if plan is not None:
        try:
            plan.patrols(loaded)
        except PlanFileError as refusal:
            return _score_with_breaches(loaded, plan, refusal, settings, args)

    from patrolc.planning.raids import completed
    from patrolc.planning.scoring import score_plan
    from patrolc.views.terminal.progress import announce_compiling, showing
    from patrolc.views.terminal.summary import deliver
    from patrolc.wording.narrators import narrator_of

    announce_compiling()
    if plan is not None and (mismatch := plan.mismatch(loaded)):
        note(mismatch)
    with showing(None) as show:
        stage = "looking for the evader's best route"
        solution = score_plan(loaded, plan, settings.robust, settings.seed, lambda seconds: show(seconds, stage))
    if sample := solution.settings.get("sample"):
        noun = narrator_of(solution.strategy[0]).noun
        note(f"too many joint {noun}s to list; this scores a sample of {sample:,} (seed {args.seed})")
    solution = completed(loaded, solution)
    deliver(loaded, solution, args.json, args.output)
    if solution.interrupted:
        print("interrupted: the plan's score is whole, but some raids may be missing", file=sys.stderr)
        return INTERRUPTED
    if loaded.site.is_shift and plan is not None and plan.is_hand_written and not (args.json or args.no_compare):
        return _compare_with_best(loaded, solution, settings)
    return 0


def _score_with_breaches(
    loaded: Loaded, plan: SavedPlan, refusal: PlanFileError, settings: Settings, args: argparse.Namespace
) -> int:
    """A patrol that only breaks duties has a score, and is an error all the same."""
    walked = plan.as_walked(loaded)

    from patrolc.planning.raids import completed
    from patrolc.planning.scoring import score_walked
    from patrolc.views.terminal.progress import announce_compiling
    from patrolc.views.terminal.summary import deliver
    from patrolc.wording.breaches import breach_lines

    announce_compiling()
    try:
        game, solution = score_walked(loaded, walked, settings.robust)
    except NoPlanError as error:
        note(printable(f"the plan breaks duties, and has no score either: {error}"))
        return reported(refusal)
    deliver(game, completed(game, solution), args.json, args.output)
    if not args.json:
        print("", *breach_lines(walked.breaches), "", sep="\n", flush=True)
    return reported(refusal)


def _compare_with_best(loaded: Loaded, given: Solution, settings: Settings) -> int:
    from patrolc.files.messages import warn
    from patrolc.planning.solving import solve_game
    from patrolc.views.terminal.progress import watching
    from patrolc.wording.figures import Money
    from patrolc.wording.verdicts import comparison_sentence
    from patrolc_backends.incumbent import proof_tolerance
    from patrolc_game.ir import DEFENDER

    sys.stdout.flush()
    try:
        with watching(loaded.site, settings.seconds) as watch:
            # Only its payoff is wanted, and a run that is `decided` skips the polishing.
            best = solve_game(loaded, settings, watch, decided=lambda value, bound: bound <= value, tell=warn)
    except NoPlanError as error:
        note(printable(f"there is no best plan to compare with: {error}"))
        return 0
    game = loaded.lowered.game
    money = Money.of(loaded.site, game.spans[DEFENDER])
    sentence = comparison_sentence(given, best, money, proof_tolerance(game, bounded_value(best)))
    print("\n" + textwrap.fill(sentence, 100, break_on_hyphens=False))
    return INTERRUPTED if best.interrupted else 0
