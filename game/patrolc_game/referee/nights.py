"""The referee of a shift on the clock, where the evader picks his round as well as his route."""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from patrolc_game.ir import DEFENDER, EVADER, NOWHERE, Bools, Floats, Ints
from patrolc_game.night import Night
from patrolc_game.plans.nights import NightChain, Nights, NightTeam
from patrolc_game.referee.night_responses import Found, NightSearch, in_view, locations_held, sensor_chances
from patrolc_game.referee.precision import expectation, stake
from patrolc_game.referee.protocol import Exposure, Moment, Reply, UnscoredError, Verdict, catch_shares, mean_verdict

TIE = 1e-9  # of the span of his payoffs: what he would give up to spare her the whole span of hers


class _Kind(NamedTuple):
    number: int
    is_end: Bools  # of his nodes, but for staying away
    home: int | None  # the end of staying away, if he may
    tie: float  # the weight of her payoff beside his
    is_opposed: bool  # her payoff falls in step with his, so ties cannot matter


class NightReferee:
    """With `allowed`, a set of the evader's nodes, it judges the kinds that still have an end."""

    def __init__(self, game: Night, strategy: Nights, stop: Bools | None = None, allowed: Bools | None = None) -> None:
        self.game, self.strategy = game, strategy
        # A watcher's moment is told by the states' places in their chains.
        teams = tuple(
            tuple(replace(chain, label=np.arange(len(chain), dtype=np.int32)) for chain in team)
            for team in strategy.teams
        )
        self._search = NightSearch(
            game, replace(strategy, teams=teams), np.zeros(1, np.bool_) if stop is None else stop
        )
        is_end = (game.evader.goal >= 0) & (True if allowed is None else allowed)
        kinds = np.unique(game.evader.kind[is_end]).tolist()
        self._kinds = [_kind(game, kind, is_end & (game.evader.kind == kind)) for kind in kinds]
        shares = np.array(game.shares)[kinds]
        self._shares = shares / shares.sum()

    @cached_property
    def best(self) -> Reply:
        replies = (self._favourite(kind, np.array([kind.tie, 1.0])) for kind in self._kinds)
        return mean_verdict(self._shares, [Verdict(reply, reply, None) for reply in replies]).best

    def value(self, robust: float | None = None) -> float:
        return self.verdict(robust).value

    def verdict(self, robust: float | None = None) -> Verdict:
        verdicts = self._verdicts
        if robust is not None:
            verdicts = [
                verdict._replace(guarantee=self._guarantee(kind, verdict.best, robust))
                for kind, verdict in zip(self._kinds, verdicts, strict=True)
            ]
        return mean_verdict(self._shares, verdicts)

    def as_scored(self, verdict: Verdict) -> Nights:
        return self.strategy

    def exposure(self, reply: Reply) -> Exposure:
        game, moment = self.game, reply.moment
        entries = list(enumerate(self.strategy.probability.tolist())) if moment is None else [(moment.entry, 1.0)]
        shares = sum(
            probability * _exposure(game, self.strategy.teams[entry], reply.path, moment)
            for entry, probability in entries
        )
        return Exposure(np.asarray(shares)[:, :-1], np.asarray(shares)[:, -1])

    @cached_property
    def _verdicts(self) -> list[Verdict]:
        return list(map(self._verdict, self._kinds))

    def _verdict(self, kind: _Kind) -> Verdict:
        assert kind.home is not None
        weights, home = np.array([kind.tie, 1.0]), self.game.evader.final[kind.home]
        by_round, top, best = np.zeros(self.game.rounds + 1), -math.inf, self._at_home(kind.home)
        for entry in self._search.entries(kind.number):
            found = self._search.best(kind.number, entry, kind.is_end, weights, float(home @ weights))
            chances, payoffs = self._search.outcomes(kind.number, found)
            hers = (chances * (payoffs[..., DEFENDER] - home[DEFENDER])).sum(axis=1)
            by_round[found.rounds] += hers[found.rounds] * (1.0 if entry is None else self.strategy.probability[entry])
            if len(found.rounds) and found.best.value[found.rounds].max() > top:
                top, best = found.best.value[found.rounds].max(), self._reply(kind, entry, found)
        worst = best if kind.is_opposed else self._favourite(kind, np.array([-kind.tie, 1.0]))
        by_round = np.where(self.game.visitors.may_come[kind.number], by_round + home[DEFENDER], np.nan)[1:]
        return Verdict(best, worst, None, typical=float(np.nanmean(by_round)), by_round=by_round)

    def _guarantee(self, kind: _Kind, top: Reply, beta: float) -> float:
        """The least, over his routes and moments, of her payoff plus `beta` times what the choice costs him."""
        reply = self._favourite(kind, np.array([-1.0, beta]))
        return min(top.defender, reply.defender + beta * max(0.0, top.evader - reply.evader))

    def _favourite(self, kind: _Kind, weights: Floats) -> Reply:
        """Gives the best of the whole night by these weights."""
        best = None if kind.home is None else self._at_home(kind.home)
        floor = -math.inf if kind.home is None else float(self.game.evader.final[kind.home] @ weights)
        for entry in self._search.entries(kind.number):
            found = self._search.best(kind.number, entry, kind.is_end, weights, floor, is_overall=True)
            if len(found.rounds):
                floor, best = float(found.best.value[found.rounds].max()), self._reply(kind, entry, found)
        if best is None:
            raise UnscoredError("he has no route to that target within his stay")
        return best

    def _at_home(self, home: int) -> Reply:
        path = np.array(self.game.evader.dag.path_to(home), np.int32)
        hers, his = self.game.evader.final[home].tolist()
        return Reply(path, hers, his, 0.0, (0.0, 0.0), self.strategy.probability)

    def _reply(self, kind: _Kind, entry: int | None, found: Found) -> Reply:
        """Of equally good routes it takes the shortest, and then the earliest."""
        nodes, values = found.best.nodes[found.rounds], found.best.value[found.rounds]
        comes = int(found.rounds[np.lexsort((np.count_nonzero(nodes != NOWHERE, axis=1), -values))[0]])
        route = found.best.nodes[comes]
        walked = self.game.evader.dag.path_to(int(route[0])) + route[route != NOWHERE][1:].tolist()
        path = np.pad(np.array(walked, np.int32), (0, self.game.depth - len(walked)), constant_values=NOWHERE)
        chances, payoffs = (own[comes] for own in self._search.outcomes(kind.number, found))
        hers, his = payoffs.T
        figures = expectation(chances, hers), expectation(chances, his), 1.0 - float(chances[-1])
        moment = None if entry is None else self._moment(entry, found, comes)
        return Reply(path, *figures, (stake(chances, hers), stake(chances, his)), self.strategy.probability, moment)

    def _moment(self, entry: int, found: Found, comes: int) -> Moment:
        team, against = self.strategy.teams[entry], found.against
        picks = zip(against.chains, against.position[found.best.states[comes]], strict=True)
        states = [int(chain.label[state]) for chain, state in picks]
        if len(states) < len(team):
            firsts = np.array([chain.firsts()[comes : comes + 2] for chain in team])
            states = (firsts[:, 0] + np.unravel_index(states[0], firsts[:, 1] - firsts[:, 0])).tolist()
        at = np.full(self.game.unit_count, NOWHERE)
        for chain, state in zip(team, states, strict=True):
            at[list(chain.units)] = chain.at[state]
        at[~self.game.on_site[:, max(1, comes - 1)]] = NOWHERE
        labels = (int(chain.label[state]) for chain, state in zip(team, states, strict=True))
        return Moment(entry, tuple(labels), tuple(at.tolist()))


def _kind(game: Night, number: int, is_end: Bools) -> _Kind:
    homes, outcomes = np.flatnonzero(is_end & game.whereabouts.is_outside), game.outcomes_of(number)
    hers, his = (outcomes - outcomes[0]).T
    spans = np.ptp(outcomes, axis=0)
    is_opposed = bool(spans[EVADER] and (hers * spans[EVADER] == -his * spans[DEFENDER]).all()) or not spans[DEFENDER]
    tie = 0.0 if is_opposed else (TIE * spans[EVADER] or 1.0) / spans[DEFENDER]
    return _Kind(number, is_end & ~game.whereabouts.is_outside, int(homes[0]) if len(homes) else None, tie, is_opposed)


def _exposure(game: Night, team: NightTeam, path: Ints, moment: Moment | None) -> Floats:
    """Gives the chance of a catch by layer and by unit, with the sensors last."""
    where, step = game.whereabouts, game.whereabouts.layers_per_round
    shares, unsensed = np.zeros((len(path), game.unit_count + 1)), 1.0
    layers = np.flatnonzero((path != NOWHERE) & ~where.is_outside[path])
    if not len(layers):
        return shares
    sensors, before = sensor_chances(game, path[None, layers])[0], (int(layers[0]) - 1) // step
    chains, held = zip(*(locations_held(game, chain) for chain in team), strict=True)
    laws = [_first_law(chain, before, moment and moment.states[at]) for at, chain in enumerate(chains)]
    for layer, sensor in zip(layers.tolist(), sensors, strict=True):
        cases, now = [], (layer + step - 1) // step
        for at, chain in enumerate(chains):
            if (layer - 1) % step == 0:
                laws[at] = np.bincount(chain.to, laws[at][chain.tail] * chain.chance, len(chain)).astype(np.float64)
            states = np.flatnonzero(laws[at])
            chances = np.zeros((len(states), game.unit_count + 1))
            for unit, locations in held[at]:
                which, seen, chance = in_view(game, np.full(len(states), now), locations[states])
                is_he = seen == where.location[path[layer]]
                chances[which[is_he], unit] = game.spots[unit] * chance[is_he]
            cases.append((laws[at][states], chances))
            laws[at][states] *= np.prod(1 - chances, axis=1)
        cases.append((np.full(1, unsensed), np.eye(1, game.unit_count + 1, game.unit_count) * sensor))
        shares[layer] = catch_shares(cases)
        unsensed *= 1 - sensor
    return shares


def _first_law(chain: NightChain, before: int, label: int | None) -> Floats:
    """Where a state was split, any of its parts will do."""
    if label is None:
        return np.where(chain.round == before, chain.law, 0.0)
    return np.eye(1, len(chain), int(np.argmax((chain.round == before) & (chain.label == label)))).ravel()
