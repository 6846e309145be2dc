"""The MILPs by name, on a large game's trees cut down to the routes that an equilibrium may need."""

import numpy as np

from patrolc_backends.milp.bc2015 import bc2015
from patrolc_backends.milp.dobss import dobss
from patrolc_backends.milp.dominance import possible_responses
from patrolc_backends.milp.model import Formulation, normalised
from patrolc_game.ir import DEFENDER, EVADER, Bools, Floats, Game
from patrolc_game.plans import phases_of
from patrolc_game.sequences import Size, Trees, size_of

_MOST_PAIRS = 1_000_000  # python-mip builds a model one Python object at a time
_MOST_LISTED = 3_000_000  # before the presolve, which holds the whole normal form
_MOST_UNTOUCHED = 100_000  # smaller models are solved in seconds, and stay comparable with the paper's
_PASSES = 200  # of regret matching; any mix proves what it beats, and a better one only beats more
_MARGIN = 1e-9  # of his span, and far above rounding


def refuse_too_large(game: Game, backend: str) -> None:
    _refuse(size_of(game), _MOST_LISTED, backend)


def formulate(game: Game, backend: str, solver: str | None = None) -> Formulation:
    """For a game that `refuse_too_large` lets through."""
    trees = Trees.of(game)
    if _MOST_UNTOUCHED < trees.size().route_pairs <= _MOST_LISTED:
        trees = presolved(game, trees)
    _refuse(trees.size(), _MOST_PAIRS, backend)
    # The obedience rows are highly degenerate. They speed HiGHS up, but make CBC stall or crash.
    return dobss(game, trees, obedience=solver != "cbc") if backend == "dobss" else bc2015(game, trees)


def _refuse(size: Size, most: int, backend: str) -> None:
    pairs = size.route_pairs if backend == "dobss" else size.sequence_pairs
    size.refuse_above(pairs, most, backend, "use --backend exact")


def presolved(game: Game, trees: Trees) -> Trees:
    defender, evaders, columns = trees.defender, [], []
    phases = phases_of(game, defender.places[defender.is_whole()])
    for evader in trees.evaders:
        payoffs = phases.against(game, game.evader_routes(evader.paths[evader.is_whole(), 0]))
        utility, gain = normalised(payoffs[..., EVADER]), payoffs[..., DEFENDER]
        kept = ~_beaten_by_a_mix(utility)
        rows = (np.ascontiguousarray(table.T[kept], np.float64) for table in (utility, gain))
        kept[np.flatnonzero(kept)] = possible_responses(next(rows), next(rows), _MARGIN)
        evaders.append(evader.only(np.flatnonzero(kept).astype(np.int32)))
        columns.append(payoffs[:, kept])
    distinct = {line.tobytes(): at for at, line in enumerate(np.hstack(columns))}
    return Trees(defender.only(np.array(list(distinct.values()))), evaders)


def _beaten_by_a_mix(utility: Floats) -> Bools:
    """The routes that pay him less than a mix near his safest, against every joint route."""
    hers, his = np.zeros(utility.shape[0]), np.zeros(utility.shape[1])
    paid, total = utility.mean(axis=1), np.zeros(len(his))
    for turn in range(1, _PASSES + 1):
        hers = np.maximum(0.0, hers + _mix(hers) @ paid - paid)
        gains = _mix(hers) @ utility
        his = np.maximum(0.0, his + gains - gains @ _mix(his))
        paid, total = utility @ _mix(his), total + turn * _mix(his)
    return np.asarray((utility < (utility @ _mix(total))[:, None] - _MARGIN).all(axis=0))


def _mix(regret: Floats) -> Floats:
    return np.asarray(regret / regret.sum()) if regret.any() else np.full(len(regret), 1 / len(regret))
