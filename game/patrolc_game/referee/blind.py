"""The referee of routes and loops, against an evader who knows the plan but does not see the units."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from patrolc_game.ir import DEFENDER, EVADER, Floats, Ints
from patrolc_game.plans.mix import Strategy
from patrolc_game.referee.precision import corrected, exact_lead, expectation, shortfalls, stake
from patrolc_game.referee.protocol import Reply, Verdict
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
        kinds = tuple(map(Verdict, self._replies, map(self._worst_tie, self._kinds, self._replies), guarantees))
        if len(kinds) == 1:
            return kinds[0]
        worst_tie = self._mean([kind.worst_tie for kind in kinds])
        return Verdict(self.best, worst_tie, None if robust is None else self.guarantee(robust), kinds)

    @cached_property
    def best(self) -> Reply:
        return self._mean(self._replies)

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

    def _mean(self, replies: Sequence[Reply]) -> Reply:
        if len(replies) == 1:
            return replies[0]
        figures = np.array([(reply.defender, reply.evader, reply.caught, *reply.stakes) for reply in replies])
        defender, evader, caught, *stakes = (expectation(self._shares, column) for column in figures.T)
        likeliest = replies[int(self._shares.argmax())]
        return Reply(likeliest.path, defender, evader, caught, (stakes[0], stakes[1]), likeliest.probability)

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
        paths = np.vstack([kind.contenders, kind.exact(weights, kind.quick(weights).value.max()).paths])
        favourite = self.table(kind.favourite[None], EVADER)[0]
        leads = [exact_lead(probability, payoffs, favourite) for payoffs in self.table(paths, EVADER)]
        defender = [expectation(probability, payoffs) for payoffs in self.table(paths, DEFENDER)]
        highest = max(leads)
        return min(payoff + beta * (highest - lead) for payoff, lead in zip(defender, leads, strict=True))
