"""Calls the kernels of chains on a tiny game, so that they are compiled before a solve needs them."""

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_backends.chains.descent import Aim, Stage, descended, threats_at
from patrolc_backends.chains.raids import Evader
from patrolc_game.ir import Dag, Ints, Shift
from patrolc_game.plans.chains import Chain


def warm_chains(game: Shift) -> None:
    """The descent comes first, since a solve's own process begins by compiling the referee's search."""
    evader, stop = Evader(game), Budget().stop
    raids = evader.raids_of([_path_to(game.evader.dag, int(evader.goals[0].ends[0]))])
    tails, heads = np.divmod(np.arange(4), 2)
    post = np.tile([beat.first_lap[0] for beat in game.beats], (2, 1))
    team = (Chain.of(range(game.unit_count), post, tails, heads, np.ones(4)),)
    descended(game, team, threats_at(evader, raids, Aim(evader.home)), Stage(1, (1, 1), (0.1, 0.1)), stop)
    evader.quickest(stop)


def _path_to(dag: Dag, end: int) -> Ints:
    parent = np.zeros(len(dag.child_start) - 1, np.int32)
    parent[dag.child] = np.repeat(np.arange(len(parent)), np.diff(dag.child_start))
    path = [end]
    while path[-1]:
        path.append(int(parent[path[-1]]))
    return np.array(path[::-1], np.int32)
