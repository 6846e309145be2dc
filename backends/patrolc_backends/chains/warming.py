"""Calls the kernels of chains on a tiny game, so that they are compiled before a solve needs them."""

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_backends.chains.descent import Aim, Stage, descended, threats_at
from patrolc_backends.chains.raids import Evader
from patrolc_game.ir import Shift
from patrolc_game.plans.chains import Chain


def warm_chains(game: Shift) -> None:
    """The descent comes first, since a solve's own process begins by compiling the referee's search."""
    evader, stop = Evader(game), Budget().stop
    raids = evader.raids_of([np.array(game.evader.dag.path_to(int(evader.goals[0].ends[0])))])
    tails, heads = np.divmod(np.arange(4), 2)
    post = np.tile([beat.first_lap[0] for beat in game.beats], (2, 1))
    team = (Chain.of(range(game.unit_count), post, tails, heads, np.ones(4)),)
    descended(game, team, threats_at(evader, raids, Aim(evader.home)), Stage(1, (1, 1), (0.1, 0.1)), stop)
    evader.quickest(stop)
