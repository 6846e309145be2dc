"""A plain player of a steady shift with watchers and plans with dice, written from the contract alone.

It shares no code with patrolc. A game is the data of its YAML form, with every time in rounds. A moment is an entry of
the plan, by its position, and a state of each of that entry's chains. From each moment, every joint walk that a raid
can see is listed with its chance, and played against every route.
"""

import copy
import math
from functools import reduce
from itertools import product

import numpy as np

from references.brute_force import evaders_of
from references.shift_brute_force import ShiftPlayer
from references.stackelberg import kind_score, mean_score


def chains_of(entry):
    """A joint loop is one chain without dice, whose states are the points of the loop."""
    if entry.get("chains"):
        return entry["chains"]
    laps = entry["loops"].values()
    period = math.lcm(*map(len, laps))
    states = [{"at": [lap[now % len(lap)] for lap in laps], "next": [[(now + 1) % period, 1]]} for now in range(period)]
    return [{"units": list(entry["loops"]), "states": states}]


def step_chances(chain):
    steps = np.zeros((len(chain["states"]),) * 2)
    for here, state in enumerate(chain["states"]):
        for there, chance in state["next"]:
            steps[here, there] += chance
    return steps / steps.sum(axis=1, keepdims=True)


def long_run_law(chain):
    steps = step_chances(chain)
    equations = np.vstack([(steps.T - np.eye(len(steps)))[1:], np.ones(len(steps))])
    return np.linalg.solve(equations, np.eye(len(steps))[-1])


def _walks(chain, rounds):
    """The units' places in the next rounds, each with its chance from every state."""
    steps, places = step_chances(chain), [tuple(state["at"]) for state in chain["states"]]
    is_at = {at: np.array([at == own for own in places]) for at in places}
    walks = {(): np.ones(len(places))}
    for _ in range(rounds):
        walks = {
            (at, *rest): steps @ (chances * there)
            for rest, chances in walks.items()
            for at, there in is_at.items()
            if chances[there].any()
        }
    return walks


class WatcherPlayer(ShiftPlayer):
    def __init__(self, game):
        super().__init__(game)
        self.watchers = [kind for kind, own in zip(self.kinds, evaders_of(game), strict=True) if own.get("watches")]

    def check_legal(self, strategy):
        assert abs(sum(entry["probability"] for entry in strategy) - 1) < 1e-6
        for entry in strategy:
            assert entry["probability"] > 0
            assert sorted(name for chain in chains_of(entry) for name in chain["units"]) == sorted(self.units)
            for chain in chains_of(entry):
                self._check_chain(chain)

    def _check_chain(self, chain):
        moves, states = [self.unit_moves(self.units[name]) for name in chain["units"]], chain["states"]
        for state in states:
            assert abs(sum(chance for _, chance in state["next"]) - 1) < 1e-6
            for onward, chance in state["next"]:
                assert chance > 0
                steps = zip(moves, state["at"], states[onward]["at"], strict=True)
                assert all(there in own[here] for own, here, there in steps), state
        leads_to = (step_chances(chain) > 0) + np.eye(len(states))
        for _ in range(len(states).bit_length()):
            leads_to = np.sign(leads_to @ leads_to)
        assert leads_to.all()

    def against(self, strategy):
        self.check_legal(strategy)
        return Match(self, strategy)


class Match:
    """One plan against every kind. Where a method takes `watchers`, the default is those of the game."""

    def __init__(self, player, strategy):
        self.player, self.strategy, self.moments, law, self._entries = player, strategy, [], [], []
        for number, entry in enumerate(strategy):
            chains = chains_of(entry)
            self.moments += [(number, states) for states in product(*(range(len(own["states"])) for own in chains))]
            law.append(entry["probability"] * reduce(np.kron, map(long_run_law, chains)))
            self._entries.append(self._windows(chains))
        self.law = np.concatenate(law)
        self._payoffs = {kind: self._expected(kind, player.routes_of[kind]) for kind in player.kinds}

    def _windows(self, chains):
        """The joint walks, unit by unit, and the chance of each from each moment."""
        walks = [_walks(chain, self.player.stays) for chain in chains]
        names = [name for chain in chains for name in chain["units"]]
        order = [names.index(name) for name in self.player.units]
        by_unit = [[tuple(zip(*walk, strict=True)) for walk in own] for own in walks]
        windows = np.array([sum(joint, ()) for joint in product(*by_unit)])[:, order]
        return windows, reduce(np.kron, [np.array(list(own.values())).T for own in walks])

    def _expected(self, kind, routes):
        """Both payoffs for each moment and route."""
        table = self.player.rules.table
        return np.concatenate([np.tensordot(odds, table(walks, routes, kind, 0), 1) for walks, odds in self._entries])

    def _seen_from(self, by_moment, moment):
        return np.tensordot(self.law, by_moment, 1) if moment is None else by_moment[self.moments.index(moment)]

    def places(self, moment):
        entry, states = moment
        chains = zip(chains_of(self.strategy[entry]), states, strict=True)
        return {
            name: at for own, state in chains for name, at in zip(own["units"], own["states"][state]["at"], strict=True)
        }

    def options(self, kind, watchers=None):
        """Both payoffs for each choice that he has, route by route and then moment by moment."""
        watches = kind in (self.player.watchers if watchers is None else watchers)
        return self._payoffs[kind].reshape(-1, 2) if watches else self._seen_from(self._payoffs[kind], None)

    def kind_scores(self, beta=0.0, watchers=None):
        return [kind_score(kind, self.options(kind, watchers), beta) for kind in self.player.kinds]

    def score(self, beta=0.0, watchers=None):
        """Her payoff, his, hers at the worst tie, and the guarantee."""
        return mean_score(self.player.kinds, self.kind_scores(beta, watchers))

    @property
    def watched_payoff(self):
        return self.score(watchers=self.player.kinds)[0]

    @property
    def blind_payoff(self):
        return self.score(watchers=[])[0]

    def payoffs(self, kind, route, moment=None):
        """Hers and his. Without a moment, he comes blindly."""
        return self._seen_from(self._payoffs[kind], moment)[self.player.routes_of[kind].index(tuple(route))]

    def catch_chance(self, kind, route, moment=None):
        counting, once, never = copy.copy(kind), {"defender": 1, "evader": 1}, {"defender": 0, "evader": 0}
        targets = {name: target | never for name, target in kind.payoffs["targets"].items()}
        counting.payoffs = {"caught": once, "caught_at": {}, "timeout": never, "targets": targets}
        return self._seen_from(self._expected(counting, [tuple(route)]), moment)[0, 0]

    def best_raids(self, kind):
        """For each target that he can win, both payoffs of his best raid on it. A tie goes to her."""
        targets = [kind.won_target(route) for route in self.player.routes_of[kind]]
        options = self.options(kind).reshape(-1, len(targets), 2)
        return {
            target: kind_score(kind, options[:, [own == target for own in targets]].reshape(-1, 2), 0)[:2]
            for target in set(targets) - {None}
        }
