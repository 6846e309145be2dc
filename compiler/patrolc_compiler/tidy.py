"""Takes needless walking out of a plan.

Each route keeps only the meetings that matter and gets to them in the fewest moves. Which meetings matter
is learnt from the referee: an evader route that profits from the change is watched in the next attempt.
"""

import numpy as np

from patrolc_compiler.ir import NOWHERE, Bools, Ints, Strategy
from patrolc_compiler.lowering.lower import Lowered
from patrolc_compiler.referee import HIS_PAYOFF, Referee, UnscoredError, Verdict
from patrolc_compiler.search.walking import ANYWHERE, laziest_path

_MOST_ROUTES = 100
_ATTEMPTS = 20


def tidied(
    lowered: Lowered, strategy: Strategy, verdict: Verdict, robust: float | None, tolerance: float, stop: Bools
) -> tuple[Strategy, Verdict]:
    """A plan that the referee finds no worse, or else the same plan."""
    game = lowered.game
    watched = {verdict.best.path.tobytes(): verdict.best.path}
    pinned = set(watched)  # routes that must not gain a meeting either
    for _ in range(_ATTEMPTS if len(strategy.places) <= _MOST_ROUTES else 0):
        evaders = game.board.dag.places_of(np.array(list(watched.values())))
        is_pinned = np.array([key in pinned for key in watched])
        lazier = Strategy.of(
            strategy.probability, np.array([_lazier(lowered, route, evaders, is_pinned) for route in strategy.places])
        )
        if np.array_equal(lazier.places, strategy.places):
            break
        referee = Referee(game, lazier, stop)
        try:
            new = referee.verdict(robust)
            if new.is_no_worse_than(verdict, tolerance):
                return lazier, new
            culprits = [new.best.path, new.worst_tie.path]
            if robust is not None:
                culprits.append(referee.most_threatening((-1.0, robust)))
        except UnscoredError:
            break
        pinned |= {path.tobytes() for path in culprits} & watched.keys()
        found = referee.quick(HIS_PAYOFF)
        for path in (*culprits, *found.paths[found.value > verdict.best.evader - game.tie_tolerance]):
            watched[path.tobytes()] = path
    return strategy, verdict


def _lazier(lowered: Lowered, joint_route: Ints, evaders: Ints, is_pinned: Bools) -> Ints:
    meets = (joint_route == evaders[:, None]) & (evaders[:, None] != NOWHERE)  # evader, unit, layer
    met = meets.any(axis=1)
    first = np.where(met.any(axis=1), met.argmax(axis=1), evaders.shape[1])
    needed = np.full_like(joint_route, ANYWHERE)
    caught = np.flatnonzero(met.any(axis=1))
    needed[meets[caught, :, first[caught]].argmax(axis=1), first[caught]] = evaders[caught, first[caught]]
    shunned = np.zeros(len(lowered.game.board.caught) + 1, np.bool_)  # the spare last entry takes NOWHERE
    shunned[evaders[is_pinned[:, None] & (np.arange(evaders.shape[1]) < first[:, None])]] = True
    units = zip(lowered.literal.units, lowered.unit_vertices, needed, strict=True)
    return np.array(
        [dag.place[laziest_path(dag, vertices, own, shunned, dag.is_end())] for dag, vertices, own in units]
    )
