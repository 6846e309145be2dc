"""The referee of routes and loops, against an evader who knows the plan but does not see the units."""

from functools import cached_property

import numpy as np

from patrolc_game.ir import DEFENDER, EVADER, NOWHERE, Floats, Game, Ints
from patrolc_game.plans.mix import Strategy
from patrolc_game.referee.precision import corrected, exact_lead, expectation, shortfalls, stake
from patrolc_game.referee.protocol import Exposure, Reply, Verdict, mean_reply, mean_verdict
from patrolc_game.referee.responses import EVADER_PAYOFF, ResponseSearch

_CORRECTIONS = 6  # each answers one more rival route, and the first nearly always settles it


Choice = tuple[ResponseSearch, Ints]  # a kind of evader, and the route that must be a best response of his


class BlindReferee(ResponseSearch):
    """With `allowed`, it judges the kinds of evader that still have a route."""

    def value(self, robust: float | None = None) -> float:
        return self.best.defender if robust is None else self.guarantee(robust)

    def as_scored(self, verdict: Verdict) -> Strategy:
        strategy, probability = self.strategy, verdict.best.probability
        is_corrected = verdict.guarantee is None and probability is not strategy.probability
        return strategy.of(probability, strategy.patrols) if is_corrected else strategy

    def verdict(self, robust: float | None = None) -> Verdict:
        guarantees = [None] * len(self._replies) if robust is None else self._guarantees(robust)
        worst_ties = map(self._worst_tie, self._kinds, self._replies)
        return mean_verdict(self._shares, list(map(Verdict, self._replies, worst_ties, guarantees)))

    @cached_property
    def best(self) -> Reply:
        return mean_reply(self._shares, self._replies)

    def exposure(self, reply: Reply) -> Exposure:
        game, phases = self.game, self.phases
        probability, posts = phases.spread(self.strategy.probability), phases.places
        shares, uncaught = np.zeros((game.depth, game.unit_count + 1)), probability
        for layer, place in enumerate(game.evader.dag.places_of(reply.path).tolist()):
            if place != NOWHERE:
                chances = _chances(game, posts[:, :, layer], place)
                caught = uncaught * (1 - np.prod(1 - chances, axis=1))
                shares[layer] = caught / np.maximum(chances.sum(axis=1), np.finfo(float).tiny) @ chances
                uncaught = uncaught - caught
        return Exposure(shares[:, :-1], shares[:, -1])

    def guarantee(self, beta: float) -> float:
        """The least, over evader routes, of the defender's payoff plus `beta` times what the route costs him."""
        return expectation(self._shares, np.array(self._guarantees(beta)))

    def reply(self, path: Ints, probability: Floats | None = None) -> Reply:
        probability = self.strategy.probability if probability is None else probability
        defender, evader = self.against(path[None])[:, 0].T
        caught = expectation(probability, self.phases.catches(self.game, self.game.evader.dag.places_of(path)))
        stakes = stake(probability, defender), stake(probability, evader)
        payoffs = expectation(probability, defender), expectation(probability, evader)
        return Reply(path, *payoffs, caught, stakes, probability)

    @cached_property
    def _present(self) -> Ints:
        evader = self.game.evader
        return (
            np.unique(evader.kind[self.allowed & (evader.goal >= 0)])
            if len(self.game.shares) > 1
            else np.zeros(1, np.int32)
        )

    @cached_property
    def _kinds(self) -> list[ResponseSearch]:
        return [self.of_kind(kind) for kind in self._present.tolist()]

    @cached_property
    def _shares(self) -> Floats:
        shares = np.array(self.game.shares)[self._present]
        return np.asarray(shares / shares.sum())

    @cached_property
    def _replies(self) -> list[Reply]:
        while True:
            replies = self._best_contenders()
            hidden = [
                kind.admit(kind.hidden_rivals(reply.path, reply.probability, 1.0))
                for kind, reply in zip(self._kinds, replies, strict=True)
            ]
            if not any(hidden):
                return replies

    def _best_contenders(self) -> list[Reply]:
        """One correction of the probabilities must serve the ties of all kinds, or no plan might deserve the score."""
        chosen: list[Choice] = []
        for kind in self._kinds:
            best: Reply | None = None
            for path, payoff in kind.ranked(kind.contenders, 1.0):
                if best is not None and payoff <= best.defender:
                    break
                if (probability := self._making_best([*chosen, (kind, path)])) is not None:
                    reply = self.reply(path, probability)
                    best = reply if best is None or reply.defender > best.defender else best
            if best is None:
                return [self.reply(kind.favourite) for kind in self._kinds]
            chosen.append((kind, best.path))
        assert best
        return [*(self.reply(path, best.probability) for _, path in chosen[:-1]), best]

    def _making_best(self, choices: list[Choice]) -> Floats | None:
        """Probabilities, within the plan's precision, under which no route pays a kind more than the chosen one."""
        leads = np.vstack([kind.leads(kind.contenders, path) for kind, path in choices])
        for _ in range(_CORRECTIONS):
            probability = corrected(self.strategy.probability, leads)
            if probability is None or probability is self.strategy.probability:
                return probability
            # The correction may have favoured a route that the first search set aside.
            others = []
            for kind, path in choices:
                strategy = self.strategy.reweighted(probability)
                again = ResponseSearch(self.game, strategy, self.stop, kind.allowed, self.most_room)
                floor = expectation(probability, self.table(path[None], EVADER)[0])
                others.append(kind.leads(again.exact(EVADER_PAYOFF, floor).paths, path))
            if (shortfalls(probability, np.vstack(others)) <= 0).all():
                return probability
            leads = np.vstack([leads, *others])
        return None

    def _worst_tie(self, kind: ResponseSearch, best: Reply) -> Reply:
        hidden = kind.hidden_rivals(best.path, best.probability, -1.0)
        for path, payoff in kind.ranked(np.vstack([kind.harmful_contenders(), hidden]), -1.0):
            if payoff >= best.defender:
                break
            if corrected(self.strategy.probability, kind.leads(kind.contenders, path)) is not None:
                return self.reply(path)
        return best

    def _guarantees(self, beta: float) -> list[float]:
        if beta not in self._known_guarantees:
            self._known_guarantees[beta] = [self._guarantee(kind, beta) for kind in self._kinds]
        return self._known_guarantees[beta]

    @cached_property
    def _known_guarantees(self) -> dict[float, list[float]]:
        return {}

    def _guarantee(self, kind: ResponseSearch, beta: float) -> float:
        probability, weights = self.strategy.probability, (-1.0, beta)
        while kind.admit(kind.hidden_rivals(kind.favourite, probability, -1.0)):
            pass
        paths = np.vstack([kind.contenders, kind.exact(weights, kind.quick(weights, near=0.0).value.max()).paths])
        favourite = self.table(kind.favourite[None], EVADER)[0]
        leads = [exact_lead(probability, payoffs, favourite) for payoffs in self.table(paths, EVADER)]
        defender = [expectation(probability, payoffs) for payoffs in self.table(paths, DEFENDER)]
        highest = max(leads)
        return min(payoff + beta * (highest - lead) for payoff, lead in zip(defender, leads, strict=True))


def _chances(game: Game, posts: Ints, place: int) -> Floats:
    """By joint route: each unit's chance of catching him at the place, and then the sensors'."""
    if (watch := game.watch) is None:
        return np.column_stack([posts == place, np.zeros(len(posts))])
    by_post = np.zeros(len(watch.start))  # the spare last entry answers for NOWHERE
    entries = np.flatnonzero(watch.place == place)
    by_post[np.searchsorted(watch.start, entries, side="right") - 1] = watch.chance[entries]
    return np.column_stack([by_post[posts], np.full(len(posts), watch.sensor[place])])
