"""The referee of plans with dice, against evaders who watch and those who do not."""

import math
from functools import cached_property

import numpy as np

from patrolc_game.ir import DEFENDER, EVADER, NOWHERE, Bools, Floats, Ints, Misses, Shift
from patrolc_game.plans.chains import Chains, Team, columns_held, misses_of
from patrolc_game.referee.chain_responses import ChainSearch, Goal, Raid, goals_of
from patrolc_game.referee.precision import PRECISION, expectation, stake
from patrolc_game.referee.protocol import Exposure, Moment, Reply, Verdict, catch_shares, mean_verdict

_HIS = np.array([0.0, 1.0])
_HERS = np.array([1.0, 0.0])
_SURE = 1e-13  # a chance that is this near to 0 or 1 may be so but for rounding


class ChainReferee:
    """With `allowed`, a set of the evader's nodes, it judges the kinds that still have an end."""

    def __init__(self, game: Shift, strategy: Chains, stop: Bools | None = None, allowed: Bools | None = None) -> None:
        self.game, self.strategy = game, strategy
        self._search = ChainSearch(game, strategy, stop)
        self._known_misses: dict[int, list[tuple[Misses, Misses]]] = {}
        self._goals: dict[int, list[Goal]] = {}
        for goal in sorted(goals_of(game, allowed), key=lambda goal: -goal.final[EVADER]):
            self._goals.setdefault(goal.kind, []).append(goal)
        self._goals = dict(sorted(self._goals.items()))
        shares = np.array([game.shares[kind] for kind in self._goals])
        self._shares = shares / shares.sum()

    @property
    def best(self) -> Reply:
        return self.verdict().best

    def value(self, robust: float | None = None) -> float:
        return self.verdict(robust).value

    def verdict(self, robust: float | None = None) -> Verdict:
        kinds = [
            Verdict(best, worst, None if robust is None else self._guarantee(goals, robust, top))
            for goals, (top, best, worst) in zip(self._goals.values(), self._replies, strict=True)
        ]
        return mean_verdict(self._shares, kinds)

    def as_scored(self, verdict: Verdict) -> Chains:
        return self.strategy

    def exposure(self, reply: Reply) -> Exposure:
        shares = np.zeros((self.game.depth, self.game.unit_count + 1))
        for entry, probability in self._entries(reply.moment):
            shares += probability * _exposure(self.game, self.strategy.teams[entry], reply.path, reply.moment)
        return Exposure(shares[:, :-1], shares[:, -1])

    @cached_property
    def _replies(self) -> list[tuple[Reply, Reply, Reply]]:
        return list(map(self._kind_replies, self._goals.values()))

    def _kind_replies(self, goals: list[Goal]) -> tuple[Reply, Reply, Reply]:
        """Gives a route that pays him most, and of those that tie with it the best and the worst for her."""
        payoffs = np.vstack([*(goal.final for goal in goals), *(goal.catches for goal in goals)])
        widest, floor, found = 2 * PRECISION * float(np.ptp(payoffs[:, EVADER])), -math.inf, []
        for goal in goals:
            if raid := self._search.best(goal, _HIS, floor):
                found.append((goal, reply := self._reply(raid)))
                floor = max(floor, math.nextafter(reply.evader - widest, -math.inf))
        top = max((reply for _, reply in found), key=lambda reply: reply.evader)
        ties = [reply for _, reply in found]
        for goal, reply in found:
            if not (goal.stays_away or self._search.multiplies(goal, _HIS)) and reply.evader > floor:
                level = top.evader - max(_leeway(top, EVADER), self._rounding(payoffs))
                raids = (self._search.best_of_ties(goal, _HIS, level, sign * _HERS) for sign in (1, -1))
                ties += map(self._reply, filter(None, raids))
        # A tie counts only if it gains her more than the correction that it needs could cost.
        ties = [
            reply
            for reply in ties
            if top.evader - reply.evader
            <= _leeway(top, EVADER) + _leeway(reply, EVADER) + self._rounding(payoffs, top, reply)
            and abs(reply.defender - top.defender) > 2 * (_leeway(top, DEFENDER) + _leeway(reply, DEFENDER))
        ]
        ranked = sorted([top, *ties], key=lambda reply: reply.defender)
        return top, ranked[-1], ranked[0]

    def _rounding(self, payoffs: Floats, *replies: Reply) -> float:
        """Sure payoffs tie only if they are equal."""
        if replies and not any(reply.stakes[EVADER] for reply in replies):
            return 0.0
        return self.game.rounding * self.game.depth * float(np.abs(payoffs[:, EVADER]).max())

    def _guarantee(self, goals: list[Goal], beta: float, top: Reply) -> float:
        """The least, over his routes and moments, of her payoff plus `beta` times what the choice costs him."""
        weights, least = np.array([-1.0, beta]), top.defender
        for goal in goals:
            if raid := self._search.best(goal, weights, beta * top.evader - least):
                reply = self._reply(raid)
                least = min(least, reply.defender + beta * max(0.0, top.evader - reply.evader))
        return least

    def _misses(self, entry: int) -> list[tuple[Misses, Misses]]:
        if entry not in self._known_misses:
            self._known_misses[entry] = [misses_of(self.game, [chain]) for chain in self.strategy.teams[entry]]
        return self._known_misses[entry]

    def _entries(self, moment: Moment | None) -> list[tuple[int, float]]:
        return list(enumerate(self.strategy.probability.tolist())) if moment is None else [(moment.entry, 1.0)]

    def _reply(self, raid: Raid) -> Reply:
        """Plays the route forwards, so that the figures do not rest on the search's own."""
        evader, path = self.game.evader, raid.path
        free = sum(
            probability * _uncaught(self.game, self.strategy.teams[entry], self._misses(entry), path, raid.moment)
            for entry, probability in self._entries(raid.moment)
        )
        free = np.where(free > 1 - _SURE, 1.0, free)
        places = evader.dag.place[path]
        chances = np.append(np.maximum(-np.diff(free, prepend=1.0), 0.0)[places != NOWHERE], free[-1])
        hers, his = np.vstack([evader.caught[places[places != NOWHERE]], evader.final[path[-1]]]).T
        figures = expectation(chances, hers), expectation(chances, his), 1.0 - float(free[-1])
        return Reply(
            path, *figures, (stake(chances, hers), stake(chances, his)), self.strategy.probability, raid.moment
        )


def _leeway(reply: Reply, side: int) -> float:
    """What a change of the plan's probabilities within their precision can do to this payoff."""
    return PRECISION * reply.stakes[side]


def _first_law(team: Team, moment: Moment | None) -> list[Floats]:
    if moment is None:
        return [chain.law for chain in team]
    return [np.eye(1, len(chain), state)[0] for chain, state in zip(team, moment.states, strict=True)]


def _uncaught(
    game: Shift, team: Team, misses: list[tuple[Misses, Misses]], path: Ints, moment: Moment | None
) -> Floats:
    """Gives the chance that he is still free after each layer."""
    where, free = game.whereabouts, np.cumprod(1 - game.whereabouts.sensor[path])
    layers = np.arange(0, len(path), where.layers_per_round)
    for chain, law, (by_state, by_arc) in zip(team, _first_law(team, moment), misses, strict=True):
        own = np.ones(len(path))
        for layer in layers[~where.is_outside[path[layers]]].tolist():
            flow = law[chain.tail] * chain.chance
            if where.layers_per_round == 2:
                flow *= by_arc.at(where.location[path[layer - 1]], len(flow))
                own[layer - 1] = flow.sum()
            law = np.bincount(chain.to, flow, len(chain)) * by_state.at(where.location[path[layer]], len(chain))
            own[layer] = law.sum()
        free = free * own
    return np.asarray(free)


def _exposure(game: Shift, team: Team, path: Ints, moment: Moment | None) -> Floats:
    """Gives the chance of a catch by layer and by unit, with the sensors last."""
    where, views = game.whereabouts, game.views
    shares, unsensed, laws = np.zeros((len(path), game.unit_count + 1)), 1.0, _first_law(team, moment)
    held = [[columns_held(game, unit, chain) for unit in chain.units] for chain in team]
    for layer in np.flatnonzero(~where.is_outside[path]).tolist():
        is_passing, sensor = layer % where.layers_per_round != 0, where.sensor[path[layer]]
        in_view = views.location == where.location[path[layer]]
        by_column = np.zeros(game.place_table.place.shape[1] + 1)  # the spare last entry answers for NOWHERE
        by_column[views.column[in_view]] = views.chance[in_view]
        cases = []
        for at, chain in enumerate(team):
            # Between two rounds the mass lies on the arcs.
            mass = laws[at][chain.tail] * chain.chance if is_passing or where.layers_per_round == 1 else laws[at]
            mass = mass if is_passing else np.bincount(chain.to, mass, len(chain)).astype(np.float64)
            chances = np.zeros((len(mass), game.unit_count + 1))
            chances[:, chain.units] = np.column_stack([by_column[columns[is_passing]] for columns in held[at]])
            cases.append((mass, chances))
            laws[at] = mass * np.prod(1 - chances, axis=1)
        cases.append((np.full(1, unsensed), np.eye(1, game.unit_count + 1, game.unit_count) * sensor))
        shares[layer] = catch_shares(cases)
        unsensed *= 1 - sensor
    return shares
