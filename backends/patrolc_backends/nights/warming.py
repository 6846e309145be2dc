"""Calls the planners' kernels on a tiny shift on the clock, which a solve would settle without them."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_backends.nights.bound import least_payoff
from patrolc_backends.nights.loose_team import LooseTeam, loosened, team_of
from patrolc_backends.nights.raids import Raids
from patrolc_backends.nights.walking import best_walk
from patrolc_backends.nights.ways import Crew
from patrolc_backends.nights.whole_nights import WholeNights
from patrolc_game.jit.lanes import LANES
from patrolc_game.night import Night


def warm_nights(game: Night) -> None:
    """The descent comes first, since a solve's own process begins by compiling the referee's search."""
    crew, raids = Crew(game, 0), Raids(game, 0, LANES)
    team = LooseTeam(crew, loosened(crew, game.first_walks, [(1.0, team_of(crew, game.first_walks))]))
    team.misses(raids, 0, np.zeros(raids.length.shape))
    team.step(0.1, 0.0, 0.0)
    least_payoff(crew, [raids], range(1))
    with ThreadPoolExecutor(1) as pool:
        WholeNights(game, lambda _: best_walk, 0, Budget().stop).replan(0, 1.0, pool)
