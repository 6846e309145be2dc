"""A lower bound on the greatest threat from a polynomial LP, for sites too large for the joint search.

The evader walks at random, by a flow on his DAG. He is first caught at a node only if some unit is there
and was not with him a step before, so his chance of a catch is at most the sum, along the units' routes,
of the flow that newly meets them. That sum is a longest path for each unit, which an LP can hold down.
Where he may be missed, a meeting counts for its chance, less that of a catch by the same unit a step before. Sensors
take their part of the flow, and each kind of evader has his share of it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_game.highs import INFINITY, interior_point, quiet_highs
from patrolc_game.ir import NOWHERE, Bools, Dag, Floats, Game, Ints, Watch, ranges
from patrolc_game.search.evader import leading_to

_MOST_ARCS = 400_000  # a larger LP would not finish within a usual time limit

_MOST_PAIRS = 20_000_000  # of the places watched from the two ends of the units' arcs; they are listed in memory


class _Walks(NamedTuple):
    """The arcs of one copy of the evader's DAG for each final payoff, since a catch's cost depends on it."""

    tail: Ints  # nodes are numbered copy by copy; the kinds' roots come first
    head: Ints
    layer: Ints  # of the head
    tail_place: Ints
    head_place: Ints
    passes: Floats  # the chance that the head's sensors miss him
    worth: Floats  # on a first arc, the threat of the copy's ends; on any, less what the head's sensors cost him
    loss: Floats  # if a unit is the first to catch him at the head, times `passes`
    ends: Bools


def least_threat(game: Game, threat: Floats, budget: Budget, meanwhile: Callable[[], None] = lambda: None) -> float:
    """What the evader can secure against any plan. The figure is recomputed from the LP's flow, not trusted."""
    widest = int(np.diff(_watch(game).start).max(initial=0))
    is_affordable = widest < 2 or widest**2 * sum(len(dag.child) for dag in game.units) <= _MOST_PAIRS
    walks = _walks(game, threat) if is_affordable else None

    def goes_on() -> bool:
        meanwhile()
        return not budget.spent()

    flow = None if walks is None or budget.spent() else _best_flow(game, walks, budget, goes_on)
    if walks is None or flow is None:
        return -np.inf
    # Each layer's sums round once more, for the flow and for each unit's longest path.
    rounding = (
        game.rounding * game.depth * (1 + len(game.units)) * float((np.abs(game.outcomes) @ np.abs(threat)).max())
    )
    return _secured(game, walks, _balanced(game, walks, flow)) - rounding


def _arcs(dag: Dag) -> tuple[Ints, Ints]:
    return np.repeat(np.arange(len(dag.place), dtype=np.int32), np.diff(dag.child_start)), dag.child


def _walks(game: Game, threat: Floats) -> _Walks | None:
    evader = game.evader
    tail, head = _arcs(evader.dag)
    finals = evader.final[evader.goal_end] @ threat
    caught = np.append(evader.caught @ threat, np.inf)
    everywhere, layer = np.ones(len(evader.goal), np.bool_), evader.dag.layer_of()
    sensor, roots = np.append(_watch(game).sensor, 0.0), len(game.shares)
    copies, total = [], 0
    for copy, final in enumerate(np.unique(finals)):
        usable = ~everywhere
        for goal in np.flatnonzero(finals == final).tolist():
            usable |= leading_to(evader, everywhere, goal)
        tails, heads = tail[usable[head]], head[usable[head]]
        if (total := total + len(tails)) > _MOST_ARCS:
            return None
        shift, place = roots + copy * len(usable), evader.dag.place
        loss = np.maximum(0.0, final - caught[place[heads]])
        starts, sensed = np.where(tails > 0, tails + shift, evader.kind[heads]), sensor[place[heads]]
        numbers = (starts, heads + shift, layer[heads], place[tails], place[heads])
        worth = final * (tails == 0) - sensed * loss
        copies.append((*numbers, 1 - sensed, worth, (1 - sensed) * loss, evader.goal[heads] >= 0))
    return _Walks(*map(np.concatenate, zip(*copies, strict=True)))


def _watch(game: Game) -> Watch:
    places = len(game.evader.caught)
    own = np.arange(places + 1, dtype=np.int32)
    return game.watch or Watch(own, own[:-1], np.ones(places), np.zeros(places))


def _watched(watch: Watch, posts: Ints) -> tuple[Ints, Ints, Floats]:
    """Every place that these posts watch, with the post's index and the chance."""
    index, entry = ranges(watch.start[posts] * (posts != NOWHERE), watch.start[posts + 1])
    return index, watch.place[entry], watch.chance[entry]


def _shared_steps(watch: Watch, walks: _Walks, dag: Dag) -> tuple[Ints, Ints, Floats]:
    """Pairs of a unit's arc and an evader's arc that meet at both ends, with the product of the two chances."""
    tail, head = _arcs(dag)
    arc, before, first_chance = _watched(watch, dag.place[tail])
    index, after, second_chance = _watched(watch, dag.place[head[arc]])
    size = np.int64(len(watch.sensor))
    keys = np.where((walks.tail_place >= 0) & (walks.head_place >= 0), walks.tail_place * size + walks.head_place, -1)
    order, wanted = np.argsort(keys).astype(np.int32), before[index] * size + after
    first, end = (np.searchsorted(keys[order], wanted, side).astype(np.int32) for side in ("left", "right"))
    pair, at = ranges(first, end)
    return arc[index[pair]], order[at], (first_chance[index] * second_chance)[pair]


def _best_flow(game: Game, walks: _Walks, budget: Budget, goes_on: Callable[[], bool]) -> Floats | None:
    """Columns: the flow on each arc, the loss at each place, then each squad's longest paths from its nodes."""
    arcs, places, watch = len(walks.tail), len(game.evader.caught), _watch(game)
    inner = np.unique(walks.tail)
    flows, visible, going_on = np.arange(arcs), walks.head_place != NOWHERE, ~walks.ends
    entries: list[tuple[Any, Any, Any]] = [
        (np.searchsorted(inner, walks.tail), flows, 1.0),
        (np.searchsorted(inner, walks.head[going_on]), flows[going_on], -walks.passes[going_on]),
        (len(inner) + walks.head_place[visible], flows[visible], -walks.loss[visible]),
        (len(inner) + np.arange(places), arcs + np.arange(places), 1.0),
    ]
    costs = [-walks.worth, np.zeros(places)]
    equations = rows = len(inner) + places
    columns = arcs + places
    for squad in game.squads:
        dag = game.units[squad[0]]
        tail, head = _arcs(dag)
        row, (watching, place, chance) = rows + np.arange(len(tail)), _watched(watch, dag.place[head])
        unit_arcs, evader_arcs, both = _shared_steps(watch, walks, dag)
        entries += [
            (row, columns + tail, 1.0),
            (row, columns + head, -1.0),
            (row[unit_arcs], evader_arcs, both * walks.loss[evader_arcs]),
            (row[watching], arcs + place, -chance),
        ]
        costs.append(len(squad) * (np.arange(len(dag.place)) == 0))
        rows, columns = rows + len(tail), columns + len(dag.place)
    lower = np.append(game.shares, np.zeros(rows - len(game.shares)))
    upper = np.where(np.arange(rows) < equations, lower, INFINITY)
    values = _minimise(np.concatenate(costs), entries, lower, upper, budget.remaining, goes_on)
    return None if values is None else values[:arcs]


def _minimise(
    costs: Floats,
    entries: list[tuple[Any, Any, Any]],
    lower: Floats,
    upper: Floats,
    seconds: float,
    goes_on: Callable[[], bool],
) -> Floats | None:
    row, column, value = (
        np.concatenate(part) for part in zip(*(np.broadcast_arrays(*entry) for entry in entries), strict=True)
    )
    order = np.argsort(row, kind="stable")
    starts = np.searchsorted(row[order], np.arange(len(lower))).astype(np.int32)
    lp = quiet_highs()
    lp.addVars(len(costs), np.zeros(len(costs)), np.full(len(costs), INFINITY))
    lp.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
    lp.addRows(len(lower), lower, upper, len(row), starts, column[order].astype(np.int32), value[order])
    interior_point(lp, seconds, goes_on)
    values = np.array(lp.getSolution().col_value)
    return values if len(values) == len(costs) and np.isfinite(values).all() else None


def _balanced(game: Game, walks: _Walks, flow: Floats) -> Floats:
    """An exact flow that turns at each node in the proportions of a rough one."""
    flow = np.maximum(flow, 1e-15)
    share = flow / np.bincount(walks.tail, flow)[walks.tail]
    reached = np.zeros(walks.head.max() + 1)
    reached[: len(game.shares)] = game.shares
    order = np.argsort(walks.layer, kind="stable")
    for arcs in np.split(order, np.flatnonzero(np.diff(walks.layer[order])) + 1):
        flow[arcs] = reached[walks.tail[arcs]] * share[arcs]
        np.add.at(reached, walks.head[arcs], flow[arcs] * walks.passes[arcs])
    return flow


def _secured(game: Game, walks: _Walks, flow: Floats) -> float:
    at_risk = flow * walks.loss
    by_place = np.bincount(walks.head_place + 1, at_risk, len(game.evader.caught) + 1)[1:]
    secured, watch = float(flow @ walks.worth), _watch(game)
    for squad in game.squads:
        dag = game.units[squad[0]]
        tail, head = _arcs(dag)
        unit_arcs, evader_arcs, both = _shared_steps(watch, walks, dag)
        watching, place, chance = _watched(watch, dag.place[head])
        met = np.bincount(watching, chance * by_place[place], len(head))
        gain = met - np.bincount(unit_arcs, both * at_risk[evader_arcs], len(head))
        longest = np.zeros(len(dag.place))
        for first, end in zip(dag.layer_start[-3::-1], dag.layer_start[-2:0:-1], strict=True):
            arcs = slice(dag.child_start[first], dag.child_start[end])
            np.maximum.at(longest, tail[arcs], gain[arcs] + longest[head[arcs]])
        secured -= len(squad) * longest[0]
    return secured
