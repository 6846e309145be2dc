import argparse
import json
from collections.abc import Iterator

from patrolc.commands import options
from patrolc.files.destination import check_destination
from patrolc.files.output import write_output
from patrolc.plans.routes import has_choice_of_start
from patrolc.specs.game_kinds import game_kind
from patrolc.wording.games import game_words
from patrolc_backends import table
from patrolc_backends.milp.files import column_names, write_lp, write_mps
from patrolc_backends.milp.formulations import formulate, refuse_too_large
from patrolc_backends.milp.model import Formulation
from patrolc_compiler.exports.gambit import write_efg, write_nfg
from patrolc_compiler.exports.ir_text import write_ir
from patrolc_compiler.lowering.lower import Lowered
from patrolc_compiler.routes.naming import name_evader_route, name_joint_route, name_starts
from patrolc_spec.errors import NoPlanError

_GAME_WRITERS = {"ir": write_ir, "nfg": write_nfg, "efg": write_efg}
_MODEL_WRITERS = {"lp": write_lp, "mps": write_mps}
_COMMENT_WIDTH = 200  # some solvers refuse long lines


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_spec_arguments(parser)
    parser.add_argument("--emit", choices=[*_GAME_WRITERS, *_MODEL_WRITERS], required=True)
    parser.add_argument(
        "--backend", choices=table.reading("solver"), default="bc2015", help="for lp and mps (default: bc2015)"
    )
    options.add_output_argument(parser, "the export")


def run(args: argparse.Namespace) -> int:
    check_destination(args.output, args.emit, [args.spec])
    loaded = options.load(args)
    if loaded.site.is_shift:
        raise NoPlanError(
            f"--emit {args.emit} is for raids, and this spec is a {game_kind(loaded.site).name}; use `patrolc solve` "
            f"with --backend exact or uct, or {game_words(loaded.site).as_raid} to export a raid"
        )
    lowered = loaded.lowered
    if args.emit in _GAME_WRITERS:
        write_output(args.output, _GAME_WRITERS[args.emit](lowered))
    else:
        refuse_too_large(lowered.game, args.backend)
        formulation = formulate(lowered.game, args.backend)
        comments = (
            line[at : at + _COMMENT_WIDTH]
            for line in _legend(lowered, formulation, args.backend)
            for at in range(0, len(line), _COMMENT_WIDTH)
        )
        write_output(args.output, _MODEL_WRITERS[args.emit](formulation.model, comments))
    return 0


def _legend(lowered: Lowered, formulation: Formulation, backend: str) -> Iterator[str]:
    """Which route each variable stands for. JSON keeps any name on one line of ASCII."""
    names = column_names(formulation.model)
    has_starts = has_choice_of_start(lowered.site)
    yield f"{backend} model by patrolc. The objective is the defender's payoff."
    for column, places in zip(formulation.route_columns, formulation.joint_routes, strict=True):
        routes = name_joint_route(lowered, places)
        patrol = {"starts": name_starts(lowered, places), "routes": routes} if has_starts else routes
        yield f"{names[column]}: {json.dumps(patrol)}"
    for column, path in zip(formulation.choice_columns, formulation.evader_paths, strict=True):
        entry, route, _ = name_evader_route(lowered, path)
        yield f"{names[column]}: {json.dumps({'entry': entry, 'route': route})}"
