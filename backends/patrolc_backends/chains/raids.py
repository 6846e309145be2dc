"""The evader's routes that a descent holds down, and the search for more."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from patrolc_game.ir import EVADER, NOWHERE, Bools, Floats, Indices, Ints, Shift
from patrolc_game.plans.chains import Chain, Chains, Team
from patrolc_game.referee.chain_responses import ChainSearch, goals_of

_BEAM = 2  # labels for each node
_FOR_EACH_GOAL = 6
_SPARE_ROUNDS = 6  # over his quickest raid on a target; the referee finds the rare longer ones that matter
_NEAR = 0.85  # a raid that is missed this often, as a share of what matters, soon may matter too


@dataclass(frozen=True, eq=False)
class Raids:
    """Each is padded to the longest stay, and begins with his entry."""

    locations: Ints  # raid, round
    crossings: Ints
    rounds: Ints
    kind: Ints
    target: Ints
    prize: Floats  # what he gains if he is not caught
    catch: Floats  # and if he is; where catches pay differently, at his target
    unsensed: Floats

    def __len__(self) -> int:
        return len(self.kind)

    def only(self, which: Indices | Bools) -> "Raids":
        return Raids(*(column[which] for column in vars(self).values()))

    def shortest(self) -> "Raids":
        """Keeps one for each kind and target."""
        order = np.argsort(self.rounds, kind="stable")
        keys = self.kind.astype(np.int64) * 2**32 + self.target
        return self.only(order[np.unique(keys[order], return_index=True)[1]])

    def joined(self, other: "Raids") -> "Raids":
        """Keeps each raid once."""
        both = Raids(*(np.concatenate([column, getattr(other, name)]) for name, column in vars(self).items()))
        keys = np.column_stack([both.locations, both.kind, both.target])
        return both.only(np.array(list({key.tobytes(): at for at, key in enumerate(keys)}.values()), np.int32))


class Evader:
    """His side of a shift, as the solvers of chains see it: only the raids on which he wants to be missed."""

    def __init__(self, game: Shift) -> None:
        self.game, where = game, game.whereabouts
        goals = goals_of(game)
        self.home = np.array([goal.final[EVADER] for goal in goals if goal.stays_away])  # by kind
        # One goal for each target, so that each has its own best raids.
        self.goals = [
            goal._replace(ends=goal.ends[where.won[goal.ends] == target])
            for goal in goals
            for target in np.unique(where.won[goal.ends]).tolist()
            if target != NOWHERE and goal.final[EVADER] > max(self.home[goal.kind], goal.catches[:, EVADER].min())
        ]
        self.multiplies = all(len(goal.catches) == 1 for goal in goals)  # or the referee needs the joint states
        self.catch = np.array([game.outcomes_of(kind)[:, EVADER].min() for kind in range(len(game.shares))])
        for goal in self.goals:
            self.catch[goal.kind] = min(np.median(goal.catches[:, EVADER]), self.home[goal.kind])
        latest, spare = _latest_entries(game), _SPARE_ROUNDS * where.layers_per_round
        self._usable = [latest >= latest[goal.ends].max() - spare for goal in self.goals]

    def raids_of(self, paths: Iterable[Ints]) -> Raids:
        evader, where = self.game.evader, self.game.whereabouts
        step, nodes = where.layers_per_round, np.array(list(paths), np.int32).reshape(-1, self.game.depth)
        nodes = nodes[where.won[nodes[:, -1]] != NOWHERE]
        most, ends = (self.game.depth - 1) // step, nodes[:, -1]
        rounds = most - where.is_outside[nodes[:, step::step]].sum(axis=1)
        # His wait outside, which is NOWHERE, moves from the start to the end.
        turned = (np.arange(most) - rounds[:, None]) % most
        locations, crossings = (
            np.take_along_axis(where.location[nodes[:, first::step]], turned, 1) for first in (step, 1)
        )
        kind, target = evader.kind[ends], where.won[ends]
        at_target = (where.location[nodes] == target[:, None]) & (evader.dag.place[nodes] != NOWHERE)
        place = np.where(at_target, evader.dag.place[nodes], NOWHERE).max(axis=1, initial=NOWHERE)
        catch = np.where(place == NOWHERE, self.catch[kind], np.append(evader.caught[:, EVADER], 0.0)[place])
        unsensed = np.prod(1 - where.sensor[nodes], axis=1)
        raids = Raids(locations, crossings, rounds, kind, target, evader.final[ends, EVADER], catch, unsensed)
        return raids.only((raids.prize > raids.catch) & (unsensed > 0))

    def against(self, team: Team, levels: Floats, stop: Bools) -> Raids:
        """Finds good raids that pay nearly their kind's level, or more."""
        search, paths = ChainSearch(self.game, Chains.only(team), stop), []
        for goal, usable in zip(self.goals, self._usable, strict=True):
            catch = self.catch[goal.kind]
            least = _NEAR * (levels[goal.kind] - catch) / max(goal.final[EVADER] - catch, 1e-300)
            if least < _NEAR:
                paths += [raid.path for raid in search.likely(goal, least, _NEAR, _BEAM, _FOR_EACH_GOAL, usable)]
        return self.raids_of(paths)

    def quickest(self, stop: Bools) -> Raids:
        """Finds the shortest raids on each target."""
        nobody = Chain.round_trip((), np.zeros((1, 0), np.int32))
        search = ChainSearch(self.game, Chains.only([nobody]), stop)
        aims = zip(self.goals, self._usable, strict=True)
        found = (raid for goal, usable in aims for raid in search.likely(goal, 0.0, 0.0, 1, _FOR_EACH_GOAL, usable))
        return self.raids_of(raid.path for raid in found)

    def threat(self, levels: Floats) -> float:
        """Gives what these payoffs of his kinds are worth to him over a catch, in the mean."""
        return float((levels - self.catch) @ self.game.shares)

    def lowered(self, levels: Floats, shares: Floats | float) -> Floats:
        return np.asarray(self.catch + (levels - self.catch) * shares)


def _latest_entries(game: Shift) -> Ints:
    """Gives for each of his nodes the last layer in which he can still be outside, and get there."""
    dag, latest = game.evader.dag, game.evader.dag.layer_of()
    for first, end in pairwise(dag.layer_start[1:].tolist()):
        arcs = dag.parent_start[first : end + 1]
        by_parents = np.maximum.reduceat(latest[dag.parent[arcs[0] : arcs[-1]]], arcs[:-1] - arcs[0])
        latest[first:end] = np.where(game.whereabouts.is_outside[first:end], latest[first:end], by_parents)
    return latest
