"""Lowers a shift. The units get graphs without time, and only the evader's stay is unrolled."""

from typing import NamedTuple

import numpy as np

from patrolc_compiler.lowering.shift_evader import Crossings, Nodes, States, ending_last, evader_states, unrolled
from patrolc_compiler.lowering.stages import EvaderRules
from patrolc_compiler.site import Site, Unit
from patrolc_compiler.walks.beats import duties_of, shift_moves
from patrolc_compiler.walks.first_lap import first_lap
from patrolc_compiler.walks.network import Coverage, Network
from patrolc_game.ir import (
    LONGEST_LAP,
    NOWHERE,
    Beat,
    Bools,
    Dag,
    EvaderGraph,
    Floats,
    Ints,
    PlaceTable,
    Shift,
    Views,
    Watch,
    Whereabouts,
    ranges,
    read_only,
)
from patrolc_spec import limits
from patrolc_spec.errors import NoPlanError


class LoweredShift(NamedTuple):
    game: Shift
    evader_vertices: Ints  # NOWHERE while he is outside
    evader_targets: Ints


class _Places(NamedTuple):
    of_node: Ints
    layer: Ints
    round: Ints
    location: Ints
    kind: Ints
    sensor: Floats


def lower_shift(site: Site, network: Network) -> LoweredShift:
    rounds, vertices = max(evader.stays or 1 for evader in site.evaders), len(network.names)
    kinds = {unit._replace(name=""): unit for unit in reversed(site.units)}
    if vertices > limits.SHIFT_VERTICES or vertices**2 * len(kinds) > 4 * limits.SHIFT_VERTICES**2:
        raise NoPlanError(
            f"a shift can have {limits.SHIFT_VERTICES:,} vertices, with those along slow edges, and fewer with more "
            f"than four kinds of unit; this one has {vertices:,}. Use longer rounds, or a smaller part of the site"
        )
    steps = [(here, to) for here in range(vertices) for to in network.moves(here, "evader", 1)[1:]]
    crossings = {step: vertices + at for at, step in enumerate(steps)} if site.catch_passing else {}
    coverage, all_rules = Coverage(site, network), [EvaderRules(evader, network) for evader in site.evaders]
    states = evader_states(all_rules, crossings, rounds)
    nodes = unrolled(states, ending_last(states, rounds), site.catch_passing)
    locations, chances = vertices + len(crossings), list(dict.fromkeys(unit.spots for unit in kinds))
    beats = {
        kind: _beat(network, unit, crossings, chances.index(unit.spots) * locations) for kind, unit in kinds.items()
    }
    views = _views(beats, coverage)
    places = _places(states, nodes, coverage, np.bincount(views.location, minlength=locations + 1) > 0)
    evader = _evader_graph(all_rules, states, nodes, places, locations)
    place_table, watch = _place_table(places, views, rounds, len(chances) * locations, coverage.is_plain)
    targets = dict.fromkeys(network.number[name] for kind in site.evaders for name in kind.targets)
    team, shares = (
        tuple(beats[unit._replace(name="")] for unit in site.units),
        tuple(kind.share for kind in site.evaders),
    )
    sensor, is_outside = np.append(places.sensor, 0.0)[places.of_node], states.vertex[nodes.state] == NOWHERE
    won = np.where(evader.goal >= 0, states.won[nodes.state], NOWHERE)
    whereabouts = Whereabouts(nodes.location.astype(np.int32), is_outside, sensor, won, 2 if site.catch_passing else 1)
    game = Shift(
        evader,
        (),
        watch,
        shares,
        beats=team,
        place_table=place_table,
        targets=tuple(targets),
        views=views,
        whereabouts=whereabouts,
        watchers=tuple(kind.watches for kind in site.evaders),
    )
    return LoweredShift(game, read_only(states.vertex[nodes.state]), won)


def _beat(network: Network, unit: Unit, crossings: Crossings, offset: int) -> Beat:
    moves, duties = shift_moves(network, unit), duties_of(network, unit)
    lap = first_lap(moves, duties) if moves else None
    if lap is None or len(lap) > LONGEST_LAP:
        raise NoPlanError(
            f"found no lap of {LONGEST_LAP} rounds or fewer that keeps the duties of {unit.name}; "
            "loosen them, share them among more units, or use longer rounds"
        )
    vertices = range(len(network.names))
    arcs = [(here, to) for here in vertices for to in moves.get(here, ())]
    arrays = (
        np.cumsum([0, *(len(moves.get(here, ())) for here in vertices)]),
        [to for _, to in arcs],
        [crossings.get((to, here), NOWHERE) for here, to in arcs],
        [duties.longest_stay(here) or 0 for here in vertices],
        np.reshape(duties.visits, (-1, 3)),
        lap,
    )
    move_start, move, crossing, longest_stay, visits, first = (read_only(np.array(part, np.int32)) for part in arrays)
    return Beat(move_start, move, crossing, longest_stay, visits, first, offset)


def _views(beats: dict[Unit, Beat], coverage: Coverage) -> Views:
    chances = {
        (seen, beat.offset + held): unit.spots * chance
        for unit, beat in beats.items()
        for held in np.union1d(beat.move, beat.crossing).tolist()
        for seen, chance in ((held, 1.0), *coverage.in_sight.get(held, {}).items())
        if held != NOWHERE and unit.spots
    }
    pairs = sorted(chances)
    location, column = np.array(pairs, np.int32).reshape(-1, 2).T
    return Views(column, location, np.array([chances[pair] for pair in pairs], np.float64))


def _places(states: States, nodes: Nodes, coverage: Coverage, watched: Bools) -> _Places:
    """They are numbered in the order of their layers, as in a raid. The last of `watched` answers for NOWHERE."""
    sensors = np.zeros(len(watched))
    sensors[list(coverage.sensors)] = list(coverage.sensors.values())
    in_time = states.wanders[nodes.state] | (nodes.round[-1] - nodes.round >= coverage.response)
    sensor, kind = sensors[nodes.location] * in_time, states.kind[nodes.state]
    layer = np.repeat(np.arange(len(nodes.sizes), dtype=np.int32), nodes.sizes)
    visible = np.flatnonzero(watched[nodes.location] | (sensor > 0))
    keys = ((layer.astype(np.int64) * len(watched) + nodes.location) * (kind.max() + 1) + kind) * 2 + (sensor > 0)
    _, first, numbers = np.unique(keys[visible], return_index=True, return_inverse=True)
    of_node, at = np.full(len(layer), NOWHERE, np.int32), visible[first]
    of_node[visible] = numbers
    return _Places(of_node, layer[at], nodes.round[at], nodes.location[at], kind[at], sensor[at])


def _place_table(
    places: _Places, views: Views, rounds: int, columns: int, is_plain: bool
) -> tuple[PlaceTable, Watch | None]:
    """In a plain game each place has one post, with its own number."""
    first_view, end = (np.searchsorted(views.location, places.location, side) for side in ("left", "right"))
    place, view = ranges(first_view, end)
    keys = places.layer[place].astype(np.int64) * columns + views.column[view]
    order = np.argsort(keys, kind="stable")
    place, view = place[order], view[order]
    start = np.unique(keys[order], return_index=True)[1]
    post_round, post_column = places.round[place[start]], views.column[view[start]]
    table = np.full((rounds, columns), NOWHERE)
    table[post_round, post_column] = np.arange(len(start))
    place_table = PlaceTable(*(read_only(np.array(array, np.int32)) for array in (table, post_round, post_column)))
    if is_plain:
        return place_table, None
    ends, seen = (read_only(np.array(array, np.int32)) for array in (np.append(start, len(place)), place))
    return place_table, Watch(ends, seen, read_only(views.chance[view]), read_only(places.sensor))


def _evader_graph(
    all_rules: list[EvaderRules], states: States, nodes: Nodes, places: _Places, locations: int
) -> EvaderGraph:
    order = np.argsort(nodes.tail, kind="stable")
    child_start = np.searchsorted(nodes.tail[order], np.arange(len(nodes.state) + 1))
    dag = Dag.of(np.cumsum([0, *nodes.sizes]), places.of_node, child_start, nodes.head[order])
    caught = np.array([list(map(rules.caught, range(locations))) for rules in all_rules], np.float64)
    final, goal, goal_end, goal_place = _endings(all_rules, states, nodes.state, dag)
    kind = read_only(states.kind[nodes.state])
    return EvaderGraph(dag, read_only(caught[places.kind, places.location]), final, goal, goal_end, goal_place, kind)


def _endings(all_rules: list[EvaderRules], states: States, state: Ints, dag: Dag) -> tuple[Floats, Ints, Ints, Ints]:
    """Staying away and each way to win are goals of their own. All of a kind's wandering to the end is one more."""
    final, goal = np.zeros((len(state), 2)), np.full(len(state), -1, np.int32)
    last_layer = np.arange(dag.layer_start[-2], len(state))
    for node, kind, won in zip(last_layer, states.kind[state[last_layer]], states.won[state[last_layer]], strict=True):
        final[node] = all_rules[kind].evader.timeout if won == NOWHERE else all_rules[kind].prize(won)
    keys = np.where(states.wanders[state[last_layer]], len(state) + states.kind[state[last_layer]], last_layer)
    _, first, goal[last_layer], counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    goal_end = last_layer[first].astype(np.int32)
    goal_place = np.where(counts > 1, NOWHERE, dag.place[goal_end]).astype(np.int32)
    return read_only(final), read_only(goal), read_only(goal_end), read_only(goal_place)
