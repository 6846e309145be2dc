"""Plans of few routes: where listing gives no proof, one route is replaced at a time."""

import math
from contextlib import suppress

import numpy as np

from patrolc_backends.column_generation.generation import Pricer, as_weights
from patrolc_backends.column_generation.master import first_new
from patrolc_backends.column_generation.objective import Objective, threat_prizes, threats_of
from patrolc_backends.column_generation.pricing import pricer_for
from patrolc_backends.few_routes.listing import can_list, each_alone, search_all_mixes
from patrolc_backends.few_routes.mixing import Aim, MixingLp
from patrolc_backends.incumbent import Incumbent
from patrolc_game.ir import Floats, Ints
from patrolc_game.plans import phases_of
from patrolc_game.plans.mix import Strategy
from patrolc_game.referee.blind import BlindReferee
from patrolc_game.referee.protocol import UnscoredError
from patrolc_game.referee.responses import ResponseSearch
from patrolc_game.search.defender import Prizes

_LISTING_SHARE = 0.6  # of the time left; if that gives no proof, swapping needs the rest
_MOST_THREATS = 1200  # the mildest are forgotten
_PRICED_THREATS = 160  # the others weigh too little to steer a route
_SWEEPS = 6  # over all routes in a cycle, each at half the temperature of the one before
_FIRST_HEAT = (0.05, 1.0)  # the range of a cycle's first temperature, in what one route of even weight can change
_PATIENCE = 60  # cycles without a better plan
_TILTS = (0.06, 0.06, 0.06, 0.0, 0.3, 1.5)  # the defender's share in the threat; with few routes no one share is right
_CUTTING_ROUNDS = 8  # of adding threats to one LP
_RESPONSES = 3  # how many evader routes a cycle tries to induce
_STEP = 1e-9


def solve_capped(incumbent: Incumbent, uncapped: Incumbent, seed: int) -> None:
    game, budget = incumbent.game, incumbent.budget
    incumbent.tighten(uncapped.bound)
    # It must have a plan even if time is up, so this first one is refereed to the end.
    incumbent.offer_refereed(BlindReferee(game, uncapped.strategy.likeliest(int(incumbent.most_routes))))
    if not budget.spent() and can_list(game):
        with incumbent.stage(_LISTING_SHARE, math.inf):
            search_all_mixes(incumbent)
    if not budget.spent():
        with suppress(UnscoredError):
            Swapping(incumbent, pricer_for(game, budget, seed), uncapped.strategy, seed).run()


class Swapping:
    def __init__(self, incumbent: Incumbent, pricer: Pricer, uncapped: Strategy, seed: int) -> None:
        self._incumbent, self._pricer, self._uncapped = incumbent, pricer, uncapped
        self._objective = Objective.of(incumbent.game, incumbent.robust)
        self._game, self._budget = self._objective.game, incumbent.budget
        self._random = np.random.default_rng(seed)
        self._count = min(int(incumbent.most_routes), len(uncapped) + 1)
        self._paths, self._known = np.zeros((0, self._game.depth), np.int32), set[bytes]()
        self._missed: list[Ints] = []  # his answers to patrols that looked better than they were
        self._weights = self._tilted(_TILTS[0])
        self._hold(uncapped.likeliest(self._count))

    def run(self) -> None:
        idle = 0
        self._offer()
        while idle < _PATIENCE and not self._budget.spent():
            before, heat = self._incumbent.value, np.exp(self._random.uniform(*np.log(_FIRST_HEAT)))
            for sweep in range(_SWEEPS):
                for slot in self._random.permutation(self._count).tolist():
                    if not self._budget.spent():
                        self._replace(slot, heat / 2**sweep * float(np.ptp(self._table)) / self._count + _STEP)
                self._reweigh()
                if sweep >= _SWEEPS // 2:
                    self._offer()
            idle = 0 if self._incumbent.value > before + self._incumbent.tolerance else idle + 1
            self._weights = self._tilted(self._random.choice(_TILTS))
            self._hold(self._incumbent.strategy, int(self._random.integers(1 + min(idle, self._count))))

    @property
    def _table(self) -> Floats:
        """The threats, by slot and evader route."""
        return np.asarray(np.einsum("rps,s->rp", self._payoffs, self._weights))

    def _tilted(self, share: float) -> Floats:
        return np.asarray(self._objective.threat - share * self._objective.defender)

    def _hold(self, plan: Strategy, shaken: int = 0) -> None:
        """Empty slots, and `shaken` others, get routes of the uncapped plan."""
        kept = self._random.permutation(len(plan))[: self._count - shaken]
        drawn = self._random.choice(len(self._uncapped), self._count - len(kept), p=self._uncapped.probability)
        self._routes = np.concatenate([plan.patrols[kept], self._uncapped.patrols[drawn]])
        self._probability = np.append(plan.probability[kept], np.full(len(drawn), 1 / self._count))
        self._probability /= self._probability.sum()
        self._payoffs = self._against(self._routes, self._paths)
        self._look(np.full(len(self._game.shares), -np.inf))

    def _against(self, routes: Ints, paths: Ints) -> Floats:
        return phases_of(self._game, routes).against(self._game, self._game.evader_routes(paths))

    def _look(self, floors: Floats, weights: Floats | None = None) -> int:
        """Adds the threats that pass each kind's floor, and returns how many are new."""
        search = ResponseSearch(self._game, self._uncapped.of(self._probability, self._routes), self._budget.stop)
        own, paths = as_weights(self._weights if weights is None else weights), []
        for kind, floor in enumerate(floors.tolist()):
            found = search.of_kind(kind).quick(own, floor)
            paths.append(found.paths[found.value > floor])
        return self._add(np.vstack(paths))

    def _add(self, paths: Ints) -> int:
        if len(paths := paths[first_new(paths, self._known, _MOST_THREATS // 2)]):
            self._paths = np.vstack([self._paths, paths])
            self._payoffs = np.hstack([self._payoffs, self._against(self._routes, paths)])
        return len(paths)

    def _greatest(self, threats: Floats) -> Floats:
        """Each kind's, along the last axis."""
        kinds = self._game.kinds_of(self._paths)
        return np.stack([threats[..., kinds == kind].max(axis=-1) for kind in range(len(self._game.shares))], axis=-1)

    def _softened(self, threats: Floats, temperature: float) -> tuple[Floats, Floats]:
        """For each row of threats: the soft maximum, and each threat's weight in it."""
        kinds, greatest, shares = self._game.kinds_of(self._paths), self._greatest(threats), np.array(self._game.shares)
        weights = np.exp((threats - greatest[:, kinds]) / temperature)
        totals = np.einsum("rp,pk->rk", weights, np.equal.outer(kinds, np.arange(len(shares))))
        return (greatest + temperature * np.log(totals)) @ shares, weights * (shares / totals)[:, kinds]

    def _replace(self, slot: int, temperature: float) -> None:
        self._probability[slot] = max(self._probability[slot], 0.3 / self._count)
        self._probability /= self._probability.sum()
        share, table = self._probability[slot], self._table
        others = np.einsum("r,rp->p", self._probability, table) - share * table[slot]
        uncaught = self._game.evader_routes(self._paths).final @ self._weights
        pressure = self._softened((others + share * uncaught)[None], temperature)[1][0]
        pressing = np.argsort(-pressure, kind="stable")[:_PRICED_THREATS]
        threats = threats_of(self._game, self._paths[pressing], self._weights)
        # A catch takes a share of the threat's weight, however much is at stake.
        stakes = np.array([abs(sum(threat.prizes.values())) for threat in threats]) + _STEP
        shares = pressure[pressing] * -np.expm1(-share * stakes / temperature) / stakes
        prizes = Prizes.of(threat_prizes(zip(threats, shares.tolist(), strict=True))[0], self._game)
        found = self._pricer.heuristic(prizes, self._uncapped.only(self._routes[slot]), 1).places
        payoffs = np.concatenate([self._payoffs[slot][None], self._against(found, self._paths)])
        if self._count == 1:
            self._offer_alone(found, payoffs[1:])
        options = others + share * np.einsum("rps,s->rp", payoffs, self._weights)
        if best := int(self._softened(options, temperature)[0].argmin()):
            self._routes[slot], self._payoffs[slot] = found[best - 1], payoffs[best]
            self._look(self._greatest(options[best]) - temperature)

    def _offer_alone(self, patrols: Ints, payoffs: Floats) -> None:
        """The best single patrol may lure him, and so hold no threat down."""
        values = each_alone(self._objective, self._incumbent.robust, payoffs, self._game.kinds_of(self._paths))
        if len(values) and values.max() / self._objective.unit > self._objective.scaled(self._incumbent.value) + _STEP:
            referee = self._incumbent.referee_of(self._uncapped.only(patrols[values.argmax()]), self._budget.stop)
            if not self._incumbent.offer_refereed(referee):
                self._missed.append(referee.verdict().responses)

    def _reweigh(self) -> None:
        while self._missed:
            self._add(self._missed.pop())
        for _ in range(_CUTTING_ROUNDS):
            if not self._mix(Aim.holding_down(self._table, self._game.kinds_of(self._paths))):
                break
            if not self._look(self._greatest(np.einsum("r,rp->p", self._probability, self._table)) + _STEP):
                break
        threats = np.einsum("r,rp->p", self._probability, self._table)
        behind = self._greatest(threats)[self._game.kinds_of(self._paths)] - threats
        kept = np.argsort(behind, kind="stable")[:_MOST_THREATS]
        self._paths, self._payoffs = self._paths[kept], self._payoffs[:, kept]
        self._known = {path.tobytes() for path in self._paths}

    def _mix(self, aim: Aim, cutoff: float = -np.inf) -> bool:
        mix = MixingLp(aim, self._game.shares, self._game.rounding).solve(self._budget, cutoff=cutoff)
        if mix is None or not mix.keeps_leads or mix.value <= cutoff:
            return False
        self._probability = mix.probability / mix.probability.sum()
        return True

    def _offer(self) -> None:
        """Gives the referee the mixes that make his best response a good one for her, if they look promising."""
        held, kinds, his = self._probability, self._game.kinds_of(self._paths), self._objective.evader
        payoffs = np.einsum("r,rps->ps", held, self._payoffs)
        # Of the routes that are nearly his best, those that she would like most.
        appeal = payoffs @ (self._objective.evader + self._random.choice(_TILTS) * self._objective.defender)
        ranks = [np.flatnonzero(kinds == kind) for kind in range(len(self._game.shares))]
        ranks = [own[np.argsort(-appeal[own], kind="stable")] for own in ranks]
        for turn in range(_RESPONSES):
            chosen = [int(own[min(turn, len(own) - 1)]) for own in ranks]
            for _ in range(_CUTTING_ROUNDS):
                kinds, cutoff = self._game.kinds_of(self._paths), self._objective.scaled(self._incumbent.value) + _STEP
                if not self._mix(
                    Aim.inducing(self._objective, self._incumbent.robust, self._payoffs, kinds, chosen), cutoff
                ):
                    break
                if not self._look(self._probability @ (self._payoffs[:, chosen] @ his) + _STEP, his):
                    self._incumbent.offer(self._uncapped.of(self._probability, self._routes))
                    break
        self._probability = held
