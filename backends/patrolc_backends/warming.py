"""Calls kernels on a tiny game, so that they are compiled before a solve needs them."""

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_backends.column_generation.matrix_game import MatrixGame
from patrolc_backends.column_generation.pricing import pricer_for
from patrolc_backends.lp.warm import WarmLp
from patrolc_backends.milp.dominance import possible_responses
from patrolc_game import work
from patrolc_game.ir import Game, Ints, Shift
from patrolc_game.plans import first_plan
from patrolc_game.referee.responses import EVADER_PAYOFF
from patrolc_game.search.backward import SafestRoutes
from patrolc_game.search.defender import Prizes
from patrolc_game.search.evader import Criteria, Patrols, patrols_of
from patrolc_game.search.problem import Meetings
from patrolc_game.search.uncertain_backward import UncertainSafestRoutes
from patrolc_game.search.watching import watchers

_ROOM = 10_000  # arcs; a tiny game has far fewer


def warm_defender(game: Game) -> None:
    """Begins with what a solve needs last, since its own process is busy with the referee meanwhile."""
    budget, plan = Budget(), first_plan(game)
    if isinstance(game, Shift):
        _warm_loops(game, budget)
    prizes, pricer = _one_prize(game), pricer_for(game, budget, 0)
    pricer.exact(prizes, 0.0)
    pricer.heuristic(prizes, plan, 4)
    WarmLp(np.ones((1, 1)), np.ones(1)).solve(budget)


def _warm_loops(game: Shift, budget: Budget) -> None:
    """Calls these by themselves, so as not to wait for the kernels that would come before them in a solve."""
    from patrolc_backends.loops.kernels.annealing import anneal
    from patrolc_backends.loops.kernels.beats import Beats
    from patrolc_backends.loops.kernels.memory import StateGraph
    from patrolc_backends.loops.kernels.tally import Sightings
    from patrolc_backends.loops.walk_graphs import CycleSearch, plain_graph
    from patrolc_backends.polishing.shortening import straightened

    none, loop = np.zeros(0, np.int32), np.array([beat.first_lap[:1] for beat in game.beats])
    nothing = Sightings(
        np.zeros(game.place_table.place.shape[1] + 1, np.int32), none, none, none, np.zeros(0), np.zeros(0), 1
    )
    anneal(Beats.of(game), nothing, loop, 0, (1.0, 1.0), np.zeros(1, np.uint64), budget.stop, work.meter())
    one, first_two = np.zeros(1, np.int32), np.arange(2, dtype=np.int32)
    standing = StateGraph(one, first_two, one, none, np.zeros(2, np.int32), none, np.zeros(0))
    CycleSearch(plain_graph(game.beats[0]), standing, _ROOM, budget.stop).best(np.zeros(0), 0.0)
    straightened(game, budget.stop, first_plan(game), _all_places(game)[None], np.ones(1, np.bool_))


def warm_large_raids(game: Game) -> None:
    """Calls the kernels that a solve reaches only on a large site."""
    _search_backwards(SafestRoutes, game, patrols_of(game.evader, np.ones(1), first_plan(game).patrols).meetings)
    matrix = MatrixGame(2)
    matrix.add(0, np.ones((1, 0)))
    matrix.add(1, np.ones((1, 1)))
    matrix.play(1)
    possible_responses(np.ones((1, 1)), np.ones((1, 1)), 0.0)


def warm_large_shifts(game: Shift) -> None:
    """Calls the kernels that a solve reaches only on a large shift, whose units may miss him."""
    from patrolc_backends.loops.kernels.tally import Sightings
    from patrolc_backends.loops.walk_graphs import CycleSearch, plain_graph

    assert game.watch
    _search_backwards(UncertainSafestRoutes, game, watchers(game.watch, first_plan(game).phases(game).places[:1]))
    graph, sightings = plain_graph(game.beats[0]), Sightings.of(_one_prize(game), game.place_table)
    search = CycleSearch.of(graph, sightings, 1, _ROOM, Budget().stop)
    assert search
    search.with_duties(graph, _ROOM)


def _search_backwards(search: type[SafestRoutes], game: Game, meetings: Meetings) -> None:
    nodes, goals = (np.ones(len(own), np.bool_) for own in (game.evader.goal, game.evader.goal_end))
    safest = search(game, Patrols(meetings, np.ones(1)), nodes, Budget().stop)
    criteria = Criteria(EVADER_PAYOFF, EVADER_PAYOFF, nodes, goals)
    safest.routes(criteria, safest.goals_for(criteria), -np.inf, None)


def _all_places(game: Game) -> Ints:
    return np.arange(len(game.evader.caught), dtype=np.int32)


def _one_prize(game: Game) -> Prizes:
    return Prizes.of({_all_places(game).tobytes(): 1.0}, game)
