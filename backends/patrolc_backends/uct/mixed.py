"""Algorithm 2: trains a tree against the evader's recent best responses, and keeps the best strategy."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_backends.incumbent import Task
from patrolc_backends.uct.extraction import extract
from patrolc_backends.uct.joint_moves import JointMoves
from patrolc_backends.uct.training import Evaders, train
from patrolc_backends.uct.tree import NODE_BYTES, Tree, UctSettings, paper_defaults
from patrolc_game import work
from patrolc_game.ir import DEFENDER, NOWHERE, Floats, Game, Ints
from patrolc_game.jit.kernels import kernel
from patrolc_game.plans.mix import Strategy
from patrolc_game.plans.routes import Routes
from patrolc_game.referee.blind import BlindReferee
from patrolc_game.referee.responses import EVADER_PAYOFF, search_settings
from patrolc_game.referee.uniform import all_joint_paths, can_list, draw_joint_paths, equally_likely
from patrolc_game.search.evader import Criteria, best_routes, patrols_of
from patrolc_game.search.labelling import COUNT_TIES, SearchSettings
from patrolc_game.search.problem import Paths, random_share

_MOST_ROUTES = 64  # a best response is searched in every iteration, and its cost grows with the routes
_ROOMS = (128, 4096, 65_536)  # labels in a layer; most searches fit the first, which is quickest to allocate
_UNIFORM_SAMPLE = 200  # it only picks the first evader route, so it can be rough


def run(task: Task) -> None:
    """On the literal game, where every route counts separately as it does in the paper."""
    settings = paper_defaults(task.paper_unit).changed(task.uct_parameters)
    improvements = MixedUct(task.literal, settings, task.incumbent.budget, task.seed, jointly=True).improvements()
    for strategy in islice(improvements, 1):
        task.incumbent.start_again(strategy)
    for strategy in improvements:
        task.incumbent.offer(strategy)


class MixedUct:
    def __init__(self, game: Game, settings: UctSettings, budget: Budget, seed: int, jointly: bool) -> None:
        self._game, self._settings, self._budget = game, settings, budget
        self._generator = np.random.default_rng(seed)
        random = self._generator.integers(2**64, size=1, dtype=np.uint64)
        nodes = min(settings.memory * 1_000_000 // NODE_BYTES, 2**31 - 1)
        self._tree, self._heaviest = Tree.empty(nodes, random, settings.retention), np.zeros(nodes)
        self._joint_moves = JointMoves.of(game, jointly)
        self._criteria = Criteria(
            EVADER_PAYOFF,
            (1.0, 0.0),
            np.ones(len(game.evader.goal), np.bool_),
            np.ones(len(game.evader.goal_end), np.bool_),
        )
        self._searches = [
            search_settings(game, self._criteria, COUNT_TIES, room, budget.stop)._replace(random=random)
            for room in _ROOMS
        ]
        size = min(settings.history, settings.iterations)
        caught = game.evader.caught[:, DEFENDER].copy()
        self._history = Evaders(
            np.zeros((size, game.depth), np.int32), np.zeros(size, np.int32), np.zeros(size), caught
        )
        self._responses = 0
        self.simulations = 0

    def improvements(self) -> Iterator[Strategy]:
        """Each strategy that beats all before it."""
        settings, game = self._settings, self._game
        uniform = all_joint_paths(game) if can_list(game) else draw_joint_paths(game, _UNIFORM_SAMPLE, self._generator)
        self._record(self.respond(equally_likely(game, uniform))[0])
        best, best_iteration = -math.inf, 0
        noise = 1e-12 * game.scales[DEFENDER]
        for iteration in range(settings.iterations):
            if iteration - best_iteration > settings.patience or self._budget.spent():
                return
            known = self._responses
            evaders = self._history if known >= len(self._history.final) else self._first_responses(known)
            played = train(
                self._tree, self._joint_moves, evaders, settings.simulations, settings.exploration, self._budget.stop
            )
            self.simulations += played
            work.charge(steps=played * game.depth * game.unit_count * 8, calls=30)
            strategy = self.strategy(settings.threshold)
            path, payoff = self.respond(strategy)
            self._record(path)
            if payoff > best + noise:
                best, best_iteration = payoff, iteration
                yield strategy.merged()

    def strategy(self, threshold: float) -> Strategy:
        weights, places = extract(self._tree, self._joint_moves, self._heaviest, max(threshold, 1e-300), _MOST_ROUTES)
        return Routes(weights / weights.sum(), places)

    def respond(self, strategy: Strategy) -> tuple[Ints, float]:
        """Algorithm 4: a route drawn evenly from the best responses that favour the defender, and her payoff."""
        evader = self._game.evader
        patrols = patrols_of(evader, strategy.probability, strategy.patrols)
        for search in self._searches:
            found = best_routes(
                evader, patrols, self._criteria, -math.inf, search, np.zeros(len(evader.goal_end), np.bool_)
            )
            if found.unsearched == -math.inf:
                chosen = _draw_best(found, search)
                return found.paths[chosen], found.second[chosen]
        # Too many labels: a good route stands in for the best, and the strategy goes unscored.
        found = BlindReferee(self._game, strategy).quick(EVADER_PAYOFF)
        return found.paths[found.value.argmax()], -math.inf

    def _record(self, path: Ints) -> None:
        slot, history = self._responses % len(self._history.final), self._history
        _write_route(self._game.evader.dag.place, self._game.evader.final, path, history, slot)
        self._responses += 1

    def _first_responses(self, count: int) -> Evaders:
        places, last_layer, final, caught = self._history
        return Evaders(places[:count], last_layer[:count], final[:count], caught)


@kernel
def _draw_best(found: Paths, search: SearchSettings) -> int:
    evader_best = defender_best = -np.inf
    for value in found.value:
        evader_best = max(evader_best, value)
    least = evader_best - search.tolerance - search.noise
    for route in range(len(found.value)):
        if found.value[route] >= least:
            defender_best = max(defender_best, found.second[route])
    chosen, ways = 0, 0.0
    for route in range(len(found.value)):
        if found.value[route] >= least and found.second[route] >= defender_best - search.second_noise:
            ways += found.ways[route]
            if random_share(search.random) * ways < found.ways[route]:
                chosen = route
    return chosen


@kernel
def _write_route(place: Ints, final: Floats, path: Ints, history: Evaders, slot: int) -> None:
    for layer, node in enumerate(path):
        if node != NOWHERE:
            history.places[slot, layer], history.last_layer[slot] = place[node], layer
            history.final[slot] = final[node, DEFENDER]
