"""The evader's search from his ends back to the root, for long raids in which every catch pays the same.

There he only wants the least chance of a catch, and most of the risk lies near the target. Going backwards meets it
first, and so never follows him as he wanders. One sweep serves all the ends that pay the same, in whatever round.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from patrolc_game import work
from patrolc_game.ir import NOWHERE, Bools, Dag, Floats, Game, Ints, Shift
from patrolc_game.jit.kernels import hot, kernel
from patrolc_game.search.evader import Criteria, Patrols
from patrolc_game.search.labelling import descending
from patrolc_game.search.problem import Bits, Meetings, Paths, bit, lowest_route, no_paths, together, without_lowest
from patrolc_game.work import DONE, LIMIT, STEP

_ROUNDING = 1e-15  # of a risk: the same chances in another order give another last digit
_RIVALS = 64  # comparing a label with all others at its node is quadratic, and the best beat most
# In a smaller game, searching forwards for each goal is quick enough, and needs no more kernels.
_LEAST_GOALS, _LEAST_NODES = 60, 3_000
_MOST_GAINS = 3  # the last found are the best
_FIRST_ROOM = 100_000  # labels in all; quick to allocate
_LABEL_BYTES = 250_000_000  # for the labels, and as much again for one node's offers


class Approaches(NamedTuple):
    """What the ways from the root to each node have in common."""

    parent: Ints  # the node before it on the one with the fewest places; NOWHERE at the root, and where there is none
    must: Bits  # the patrols that all of them meet
    may: Bits  # those that any of them meets


class Labels(NamedTuple):
    """A label is a way on from a node to an end. A node's labels are `first[node + 1]` up to `first[node]`."""

    first: Ints
    node: Ints
    onward: Ints  # the label that it continues with, or NOWHERE
    risk: Floats  # the chance of a catch, with the meetings that he cannot avoid before the node
    met: Bits

    @staticmethod
    def empty(nodes: int, room: int, words: int) -> "Labels":
        node, onward = np.empty((2, room), np.int32)
        return Labels(np.zeros(nodes + 1, np.int32), node, onward, np.empty(room), np.empty((room, words), np.uint64))


class Sweep(NamedTuple):
    dag: Dag
    approaches: Approaches
    probability: Floats
    ends: Bools
    most_risk: float
    width: int  # labels at a node
    only_gains: bool  # whether a route is wanted only if it beats all found before it
    is_exact: bool


@kernel
def fill_approaches(dag: Dag, meetings: Meetings, allowed: Bools, approaches: Approaches) -> None:
    """They must come with no parents and no patrols."""
    (parent, must, may), steps = approaches, np.zeros(len(allowed), np.int32)
    for node in range(1, len(allowed)):
        if not allowed[node]:
            continue
        for arc in range(dag.parent_start[node], dag.parent_start[node + 1]):
            before = dag.parent[arc]
            if before == 0 or parent[before] != NOWHERE:
                for word in range(must.shape[1]):
                    must[node, word] = must[before, word] & (must[node, word] if parent[node] >= 0 else ~np.uint64(0))
                    may[node, word] |= may[before, word]
                if parent[node] == NOWHERE or steps[before] < steps[parent[node]]:
                    parent[node], steps[node] = before, steps[before]
        place = dag.place[node]
        if place != NOWHERE:
            steps[node] += 1
            for meeting in range(meetings.start[place], meetings.start[place + 1]):
                route = meetings.route[meeting]
                must[node, route >> 6] |= bit(route)
                may[node, route >> 6] |= bit(route)


@kernel
def sweep_back(sweep: Sweep, labels: Labels, offers: Labels, whole: Ints, stop: Bools, meter: Floats) -> int:
    """Lists in `whole` the best label of each node whose approaches all carry the same risk.

    Returns how many, or -1 if it ran out of room or was stopped.
    """
    dag, (parent, must, may) = sweep.dag, sweep.approaches
    count, found, most_risk = 0, 0, sweep.most_risk
    is_wanted = sweep.ends.copy()
    meter[DONE] += STEP / 4 * len(parent)
    for node in range(len(parent) - 1, -1, -1):
        labels.first[node] = count
        if not is_wanted[node]:
            continue
        offered, is_reached = 0, node == 0 or parent[node] != NOWHERE
        if is_reached and sweep.ends[node]:
            offered += _offer(sweep, labels, NOWHERE, node, offers, 0) <= most_risk
        if is_reached:
            for arc in range(dag.child_start[node], dag.child_start[node + 1]):
                child = dag.child[arc]
                for label in range(labels.first[child + 1], labels.first[child]):
                    if offered == len(offers.risk):
                        return -1
                    if labels.node[label] >= 0:
                        offered += _offer(sweep, labels, label, node, offers, offered) <= most_risk
        meter[DONE] += STEP * (2 + offered * (6 + 4 * must.shape[1] + min(offered, sweep.width, _RIVALS)))
        if (
            stop[0]
            or (meter[DONE] > meter[LIMIT] and sweep.is_exact)
            or count + min(offered, sweep.width) > len(labels.risk)
        ):
            return -1
        if offered:
            is_decided = True
            for word in range(must.shape[1]):
                is_decided &= must[node, word] == may[node, word]
            kept = _select(sweep, node, offers, descending(offers.risk, offered), labels, count, is_decided)
            if is_decided:
                # It goes no further, which its negative node says.
                whole[found], labels.node[count], found = count, -1 - node, found + 1
                if sweep.only_gains:
                    most_risk = labels.risk[count] * (1 - _ROUNDING) - _ROUNDING**8
            else:
                want_parents(dag, node, is_wanted)
            count += kept
        labels.first[node] = count
    return found


@hot
def want_parents(dag: Dag, node: int, is_wanted: Bools) -> None:
    for arc in range(dag.parent_start[node], dag.parent_start[node + 1]):
        is_wanted[dag.parent[arc]] = True


@hot
def _offer(sweep: Sweep, labels: Labels, label: int, node: int, offers: Labels, at: int) -> float:
    """Writes the label as it stands one move earlier. Returns its risk."""
    risk = labels.risk[label] if label != NOWHERE else 0.0
    for word in range(offers.met.shape[1]):
        met = labels.met[label, word] if label != NOWHERE else np.uint64(0)
        fresh = sweep.approaches.must[node, word] & ~met
        offers.met[at, word] = (met | fresh) & sweep.approaches.may[node, word]
        while fresh:
            risk, fresh = risk + sweep.probability[lowest_route(word, fresh)], without_lowest(fresh)
    offers.risk[at], offers.onward[at] = risk, label
    return float(risk)


@hot
def _select(sweep: Sweep, node: int, offers: Labels, order: Ints, labels: Labels, first: int, only_best: bool) -> int:
    count = 0
    for rank in range(len(order) - 1, -1, -1):
        offer, is_beaten = order[rank], False
        # Equal labels sort side by side, so the latest few are rivals as well as the best.
        for turn in range(min(count, _RIVALS + 4)):
            if _beats(sweep.probability, labels, first + (count - 1 - turn if turn < 4 else turn - 4), offers, offer):
                is_beaten = True
                break
        if not is_beaten:
            at, count = first + count, count + 1
            labels.node[at], labels.onward[at], labels.risk[at] = node, offers.onward[offer], offers.risk[offer]
            for word in range(labels.met.shape[1]):
                labels.met[at, word] = offers.met[offer, word]
            if only_best or count == sweep.width:
                break
    return count


@hot
def _beats(probability: Floats, labels: Labels, rival: int, offers: Labels, offer: int) -> bool:
    """Whether the rival stays ahead even if it goes on to meet every patrol that only the offer has met."""
    lead = offers.risk[offer] * (1 + _ROUNDING) - labels.risk[rival]
    for word in range(labels.met.shape[1]):
        threatening = offers.met[offer, word] & ~labels.met[rival, word]
        while threatening and lead >= 0:
            lead, threatening = lead - probability[lowest_route(word, threatening)], without_lowest(threatening)
    return bool(lead >= 0)


@kernel
def trace(parent: Ints, labels: Labels, whole: Ints, layer_of: Ints, paths: Ints) -> None:
    for row in range(len(whole)):
        label = whole[row]
        node = -1 - np.int64(labels.node[label])
        while node != NOWHERE:
            paths[row, layer_of[node]], node = node, np.int64(parent[node])
        while labels.onward[label] != NOWHERE:
            label = labels.onward[label]
            paths[row, layer_of[labels.node[label]]] = labels.node[label]


def suits(game: Game, patrols: Patrols) -> bool:
    return SafestRoutes.is_worthwhile(game) and game.every_catch_is_alike and not len(patrols.meetings.chance)


class SafestRoutes:
    """For one strategy, and the nodes that he may use."""

    def __init__(self, game: Game, patrols: Patrols, allowed: Bools, stop: Bools) -> None:
        self._game, self._patrols, self._allowed, self._stop = game, patrols, allowed, stop
        self.unsettled: Bools | None = None  # the goals for which it last had no room
        self._words = patrols.meetings.routes // 64 + 1

    @staticmethod
    def is_worthwhile(game: Game) -> bool:
        """A shift always counts, since it then needs no forward search, whose kernels are the slowest to compile."""
        is_large = len(game.evader.goal_end) >= _LEAST_GOALS or len(game.evader.goal) >= _LEAST_NODES
        return is_large or isinstance(game, Shift)

    def goals_for(self, criteria: Criteria) -> Bools:
        """Those that are worth more than a catch, and staying at home."""
        evader = self._game.evader
        beats_catch = (evader.final[evader.goal_end] - evader.caught[0]) @ criteria.first > 0
        return np.asarray(criteria.goals & (beats_catch | self._is_home))

    def routes(
        self, criteria: Criteria, goals: Bools, floor: float, width: int | None, near: float = np.inf
    ) -> Paths | None:
        """Routes worth `floor`, with the best among them unless `width` limits the search. None if it has no room.

        It may leave out those that are not so `near` to the best.
        """
        evader, (finals, group) = self._game.evader, self._game.goal_payoffs
        parts = [no_paths(evader.dag, -np.inf if width is None else np.inf)]
        weights = np.array([criteria.first, criteria.second])
        for end in evader.goal_end[goals & self._is_home].tolist():
            worth = weights @ evader.final[end]
            if worth[0] >= floor and self._allowed[path := np.array(evader.dag.path_to(end), np.int32)].all():
                parts.append(Paths(path[None], worth[:1], worth[1:], np.ones(1), parts[0].unsearched))
        groups = np.unique(group[goals := goals & ~self._is_home])
        for at in groups[np.argsort(-finals[groups] @ weights[0], kind="stable")].tolist():
            worth, loss = weights @ finals[at], weights @ (finals[at] - evader.caught[0])
            if worth[0] >= floor:
                work.charge(cells=len(evader.goal) + 8 * len(self._game.ends), calls=20)
                ends = np.zeros(len(evader.goal), np.bool_)
                ends[self._game.ends] = (goals & (group == at))[evader.goal[self._game.ends]]
                if (found := self._least_risks(ends, (worth[0] - floor) / loss[0] * (1 + 1e-12), width)) is None:
                    self.unsettled = goals & (group == at)
                    return None
                paths, risk = found
                value, second = worth[:, None] - loss[:, None] * risk
                parts.append(Paths(paths, value, second, np.ones(len(risk)), parts[0].unsearched))
                floor = max(floor, value.max(initial=-np.inf) - near)
        return together(parts)

    @cached_property
    def _is_home(self) -> Bools:
        ends = self._game.evader.goal_end
        return (
            self._game.whereabouts.is_outside[ends] if isinstance(self._game, Shift) else np.zeros(len(ends), np.bool_)
        )

    @cached_property
    def _approaches(self) -> Approaches:
        nodes = len(self._allowed)
        approaches = Approaches(np.full(nodes, NOWHERE, np.int32), *np.zeros((2, nodes, self._words), np.uint64))
        fill_approaches(self._game.evader.dag, self._patrols.meetings, self._allowed, approaches)
        work.charge(steps=len(self._game.evader.dag.child) * (1 + self._words / 2) + len(self._patrols.meetings.route))
        return approaches

    def _wants_only_gains(self, most_risk: float, width: int | None) -> bool:
        """A raid's master needs a route for each moment. In a shift all moments are alike."""
        return width is None or most_risk > 1 or isinstance(self._game, Shift)

    def _least_risks(self, ends: Bools, most_risk: float, width: int | None) -> tuple[Ints, Floats] | None:
        dag, nodes = self._game.evader.dag, len(ends)
        most_room = _LABEL_BYTES // (16 + 8 * self._words)
        only_gains = self._wants_only_gains(most_risk, width)
        sweep = Sweep(
            dag, self._approaches, self._patrols.probability, ends, most_risk, width or most_room, only_gains, not width
        )
        for room in (width * nodes + 1,) if width else (min(_FIRST_ROOM, most_room), most_room):
            labels, offers = (Labels.empty(count, room, self._words) for count in (nodes, 0))
            whole = np.empty(nodes, np.int32)
            if (count := sweep_back(sweep, labels, offers, whole, self._stop, work.meter())) >= 0:
                whole = whole[:count][::-1][: _MOST_GAINS if only_gains else None].copy()
                paths = np.full((len(whole), self._game.depth), NOWHERE, np.int32)
                trace(self._approaches.parent, labels, whole, self._game.layer_of, paths)
                return paths, labels.risk[whole]
        return None
