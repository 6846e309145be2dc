"""The backward search of `backward.py`, where a meeting may be missed.

A label holds each patrol's probability times the chance that it misses the rest of his route. Most nodes meet nobody,
so labels share those rows. A label is whole as soon as there is a way to its node that meets nobody.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from patrolc_game import work
from patrolc_game.ir import NOWHERE, Bools, Dag, Floats, Game, Ints
from patrolc_game.jit.kernels import hot, kernel, reordered, wide
from patrolc_game.search.backward import SafestRoutes, want_parents
from patrolc_game.search.evader import Patrols
from patrolc_game.search.labelling import TABLE_CELLS, descending
from patrolc_game.search.problem import Meetings
from patrolc_game.work import CELL, DONE, LIMIT, STEP

_LEAST_CELLS = 100_000  # nodes times patrols; with fewer, searching forwards is quick enough, and needs no more kernels
_ROUNDING = 4e-15  # of a chance: the same factors in another order give another last digit
_RIVALS = 32  # a comparison may read every patrol, and the best few labels beat most
_MOST_GAINS = 3  # the last found are the best
_FIRST_ROWS, _ROW_BYTES, _MOST_LABELS = 2_000, 400_000_000, 10_000_000
_CLEAR = 0  # the row of hopes that is all ones
_UNREACHED, _MET = -2, -1


class Hopes(NamedTuple):
    """For each node and patrol, his best chance of coming through that node from the root without being seen."""

    row: Ints
    chance: Floats
    clear_parent: Ints  # on the shortest way that meets nobody before the node; otherwise _MET or _UNREACHED


class _Sweep(NamedTuple):
    dag: Dag
    meetings: Meetings
    hopes: Hopes
    ends: Bools
    least: float  # chance to pass
    width: int  # labels at a node
    only_gains: bool  # whether a route is wanted only if it beats all found before it


class _Labels(NamedTuple):
    """A label is a way on from a node to an end. A node's are `first[node + 1]` up to `first[node]`."""

    first: Ints
    node: Ints
    onward: Ints  # the label that it continues with, or NOWHERE
    row: Ints  # NOWHERE once it is whole
    passes: Floats  # the sum of its row
    rows: Floats  # row 0 is the patrols' probabilities
    used_in: Ints  # for each row, the last layer with a label that holds it


@kernel
def fill_hopes(dag: Dag, meetings: Meetings, allowed: Bools, hopes: Hopes, meter: Floats) -> None:
    """They must come unreached and clear. Nodes past the table's room stay clear, which only prunes less."""
    row, chance, clear_parent = hopes
    count, clear_parent[0], steps = 1, 0, np.zeros(len(allowed), np.int32)
    for node in range(1, len(allowed)):
        shared, is_shared = NOWHERE, True
        for arc in range(dag.parent_start[node], dag.parent_start[node + 1]):
            before = dag.parent[arc]
            if allowed[node] and clear_parent[before] != _UNREACHED:
                low, high = _meetings_at(dag, meetings, before)
                length = steps[before] + (dag.place[node] != NOWHERE)
                if clear_parent[before] >= 0 and low == high and (clear_parent[node] < 0 or length < steps[node]):
                    clear_parent[node], steps[node] = before, length
                clear_parent[node] = max(clear_parent[node], _MET)
                if shared != _CLEAR:
                    is_shared = row[before] == _CLEAR or (is_shared and shared in (wide(NOWHERE), wide(row[before])))
                    shared = wide(row[before])
        low, high = _meetings_at(dag, meetings, node)
        if shared == NOWHERE or (is_shared and low == high):
            row[node] = max(shared, _CLEAR)
        elif count < len(chance):
            own = chance[count]
            for route in range(len(own)):
                own[route] = chance[shared, route]
            for arc in range(dag.parent_start[node], dag.parent_start[node + 1]):
                if not is_shared and clear_parent[dag.parent[arc]] != _UNREACHED:
                    other = chance[row[dag.parent[arc]]]
                    for route in range(len(own)):
                        own[route] = other[route] if other[route] > own[route] else own[route]
            for meeting in range(low, high):
                own[meetings.route[meeting]] *= 1 - meetings.chance[meeting]
            if low < high or not _covers(own, chance[_CLEAR]):
                row[node], count = count, count + 1
            meter[DONE] += 6 * CELL * len(own)


@kernel
def sweep_back(sweep: _Sweep, labels: _Labels, whole: Ints, stop: Bools, meter: Floats) -> int:
    """Lists the whole labels in `whole`, and returns how many; -1 if it ran out of room, and -2 if it was stopped."""
    dag, hopes, size = sweep.dag, sweep.hopes, labels.rows.shape[1]
    offers, bounds = np.empty(len(labels.rows), np.int32), np.empty(len(labels.rows))
    offered_at, free = np.full(len(labels.rows), NOWHERE, np.int32), np.empty(len(labels.rows), np.int32)
    count = found = spare = wide(0)
    least, fresh, labels.passes[0] = sweep.least, wide(1), _dot(labels.rows[0], hopes.chance[_CLEAR])
    # Label 0 is the way on from an end.
    labels.node[0], labels.row[0], count = NOWHERE, 0, count + 1
    labels.first[len(hopes.row)], is_wanted = count, sweep.ends.copy()
    meter[DONE] += STEP / 4 * len(is_wanted)
    for layer in range(len(dag.layer_start) - 2, -1, -1):
        spare = 0
        for row in range(1, fresh):
            if labels.used_in[row] > layer + 1:
                free[spare], spare = row, spare + 1
        for node in range(dag.layer_start[layer + 1] - 1, dag.layer_start[layer] - 1, -1):
            labels.first[node] = count
            if not is_wanted[node]:
                continue
            offered, first, hope = wide(0), count, hopes.row[node]
            if hopes.clear_parent[node] != _UNREACHED:
                if sweep.ends[node]:
                    offers[0], offered = 0, 1
                for child in dag.child[dag.child_start[node] : dag.child_start[node + 1]]:
                    for label in range(labels.first[child + 1], labels.first[child]):
                        row = labels.row[label]
                        if row != NOWHERE and offered_at[row] != node and labels.passes[label] >= least:
                            offers[offered], offered_at[row], offered = label, node, offered + 1
            for at in range(offered):
                row = labels.row[offers[at]]
                bounds[at] = _dot(labels.rows[row], hopes.chance[hope]) if hope else labels.passes[offers[at]]
            meter[DONE] += STEP * (2 + 8 * offered) + CELL * offered * size * (hope != _CLEAR)
            if offered:
                low, high = _meetings_at(dag, sweep.meetings, node)
                for at in descending(bounds, offered):
                    if stop[0] or (meter[DONE] > meter[LIMIT] and sweep.width == _MOST_LABELS):
                        return -2
                    if bounds[at] < least or count - first == sweep.width:
                        break
                    onward, row = offers[at], wide(labels.row[offers[at]])
                    if _is_beaten(labels, first, count, row, meter):
                        continue
                    if count == len(labels.node) or (not spare and fresh == len(labels.rows)):
                        return -1
                    passes = labels.passes[onward]
                    if low < high:
                        spare, fresh, row = (
                            (spare - 1, fresh, wide(free[spare - 1])) if spare else (0, fresh + 1, fresh)
                        )
                        passes = _after(sweep.meetings, low, high, labels, labels.row[onward], row, hopes)
                        meter[DONE] += 2 * CELL * size + STEP * (high - low) / 2
                    labels.node[count], labels.onward[count], labels.row[count] = node, onward, row
                    labels.passes[count], labels.used_in[row], count = passes, layer, count + 1
                if hopes.clear_parent[node] < 0 and count > first:
                    want_parents(dag, node, is_wanted)
                elif count > first:
                    best = first
                    for label in range(first, count):
                        best = label if labels.passes[label] > labels.passes[best] else best
                        labels.row[label] = NOWHERE
                    if labels.passes[best] >= least:
                        whole[found], found = best, found + 1
                        if sweep.only_gains:
                            least = labels.passes[best] * (1 + _ROUNDING) + _ROUNDING**8
            labels.first[node] = count
    return found


@hot
def _meetings_at(dag: Dag, meetings: Meetings, node: int) -> tuple[int, int]:
    place = dag.place[node]
    return (wide(0), wide(0)) if place == NOWHERE else (wide(meetings.start[place]), wide(meetings.start[place + 1]))


@hot
def _after(meetings: Meetings, low: int, high: int, labels: _Labels, source: int, row: int, hopes: Hopes) -> float:
    """Writes the row that the source becomes by these meetings, and returns its sum."""
    before, after = labels.rows[source], labels.rows[row]
    for route in range(len(after)):
        after[route] = before[route]
    for meeting in range(low, high):
        after[meetings.route[meeting]] *= 1 - meetings.chance[meeting]
    return _dot(after, hopes.chance[_CLEAR])


@hot
def _is_beaten(labels: _Labels, first: int, end: int, row: int, meter: Floats) -> bool:
    """Rows are compared as they are before the node."""
    meter[DONE] += (8 * STEP + CELL / 5 * labels.rows.shape[1]) * min(end - first, _RIVALS + 4)
    # Equal labels sort side by side, so the latest few are rivals as well as the best.
    for turn in range(min(end - first, _RIVALS + 4)):
        rival = labels.onward[end - 1 - turn if turn < 4 else first + turn - 4]
        if _covers(labels.rows[labels.row[rival]], labels.rows[row]):
            return True
    return False


@hot
def _covers(higher: Floats, lower: Floats) -> bool:
    for start in range(0, len(lower), 32):  # in blocks, which use vector instructions
        is_below, ours, theirs = False, higher[start : start + 32], lower[start : start + 32]
        for at in range(len(theirs)):
            is_below |= ours[at] * (1 + _ROUNDING / 4) < theirs[at]
        if is_below:
            return False
    return True


@reordered
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for at in range(len(first)):
        total += first[at] * second[at]
    return total


def suits(game: Game, patrols: Patrols) -> bool:
    is_large = len(game.evader.goal) * patrols.meetings.routes >= _LEAST_CELLS or SafestRoutes.is_worthwhile(game)
    return is_large and game.every_catch_is_alike and len(patrols.meetings.chance) > 0


class UncertainSafestRoutes(SafestRoutes):
    @cached_property
    def _hopes(self) -> Hopes:
        nodes, routes = len(self._allowed), self._patrols.meetings.routes
        chance = np.empty((max(2, min(nodes + 1, TABLE_CELLS // routes)), routes))
        chance[_CLEAR] = 1.0
        hopes = Hopes(np.full(nodes, _CLEAR, np.int32), chance, np.full(nodes, _UNREACHED, np.int32))
        fill_hopes(self._game.evader.dag, self._patrols.meetings, self._allowed, hopes, work.meter())
        work.charge(steps=2 * len(self._game.evader.dag.child))
        return hopes

    def _least_risks(self, ends: Bools, most_risk: float, width: int | None) -> tuple[Ints, Floats] | None:
        dag, nodes, probability = self._game.evader.dag, len(ends), self._patrols.probability
        only_gains, most_rows = self._wants_only_gains(most_risk, width), _ROW_BYTES // 8 // len(probability)
        least = 1 - most_risk - 8 * _ROUNDING
        sweep = _Sweep(dag, self._patrols.meetings, self._hopes, ends, least, width or _MOST_LABELS, only_gains)
        for rows, room in ((_FIRST_ROWS, (width or 8) * nodes + 1), (min(most_rows, 1_000_000), _MOST_LABELS)):
            node, onward, row = np.empty((3, room), np.int32)
            held = np.empty((min(rows, most_rows) + 2, len(probability)))
            held[0], whole = probability, np.empty(nodes, np.int32)
            first, used_in = np.zeros(nodes + 1, np.int32), np.zeros(len(held), np.int32)
            labels = _Labels(first, node, onward, row, np.empty(room), held, used_in)
            if (count := sweep_back(sweep, labels, whole, self._stop, work.meter())) >= 0:
                whole = whole[:count][::-1][: _MOST_GAINS if only_gains else None].copy()
                paths = np.full((len(whole), self._game.depth), NOWHERE, np.int32)
                _trace(self._hopes.clear_parent, labels, whole, self._game.layer_of, paths)
                return paths, labels.passes[0] - labels.passes[whole]
            if count < -1:
                break
        return None


@kernel
def _trace(clear_parent: Ints, labels: _Labels, whole: Ints, layer_of: Ints, paths: Ints) -> None:
    for at in range(len(whole)):
        label, paths[at, 0] = whole[at], 0
        node = labels.node[label]
        while node:
            node = clear_parent[node]
            paths[at, layer_of[node]] = node
        while label:
            paths[at, layer_of[labels.node[label]]], label = labels.node[label], labels.onward[label]
