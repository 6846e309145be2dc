"""Lowers a shift on the clock. The evader is unrolled through the night, and the units get graphs without time."""

from itertools import pairwise

import numpy as np

from patrolc_compiler.lowering.shift_evader import Crossings, Nodes, States, may_wander, unrolled
from patrolc_compiler.lowering.stages import EvaderRules, Stage
from patrolc_compiler.site import Site, Window
from patrolc_compiler.walks.conflicts import find_conflict
from patrolc_compiler.walks.network import Network
from patrolc_compiler.walks.nights import first_night, night_duties, walkers_of
from patrolc_game.ir import NOWHERE, Bools, Dag, EvaderGraph, Floats, Ints, Whereabouts, read_only
from patrolc_game.night import Night, Sights, Visitors
from patrolc_game.walkers import Effort, OutOfEffortError, Walker, Walks
from patrolc_spec import limits
from patrolc_spec.errors import NoPlanError

_STEPS, _NAMING_STEPS = 1_500_000, 200_000  # of the search for a first night: a few seconds
_STEPS_PER_STATE = 400  # on a large site even an easy night takes long
_NEVER = 10_000  # rounds; more than any stay


def lower_night(site: Site, network: Network) -> tuple[Night, Ints, Ints]:
    """Also gives, for each of the evader's nodes, his vertex, and that of any target that he wins there."""
    vertices, rounds = len(network.names), site.rounds
    if vertices > limits.SHIFT_VERTICES:
        raise NoPlanError(
            f"a shift can have {limits.SHIFT_VERTICES:,} vertices, with those along slow edges; this one has "
            f"{vertices:,}. Use longer rounds, or a smaller part of the site"
        )
    steps = {(here, step.to) for here, own in enumerate(network.steps) for step in own if step.only != "defender"}
    crossings = {step: vertices + at for at, step in enumerate(sorted(steps))} if site.catch_passing else {}
    all_rules = [EvaderRules(evader, network) for evader in site.evaders]
    states, prizes, least_stay = _evader_states(site, all_rules, crossings)
    stays = np.array([evader.stays for evader in site.evaders], np.int32)
    nodes = unrolled(
        states, _useful(states, stays[states.kind] - least_stay, rounds), site.catch_passing, limits.CLOCK_MOVES
    )
    walkers = walkers_of(site, network)
    sights, sensor = _sights(site, network, vertices + len(crossings)), _sensors(site, network, nodes)
    is_watched = _watched(site, walkers, sights, crossings)[nodes.location] | (sensor > 0)
    evader = _evader_graph(all_rules, states, prizes, nodes, is_watched, len(sights.start) - 1)
    state, step = nodes.state, 2 if site.catch_passing else 1
    won = np.where(evader.goal >= 0, states.won[state], NOWHERE).astype(np.int32)
    hours = [evader.during or Window(1, rounds) for evader in site.evaders]
    may_come = np.array([[False, *map(own.has, range(1, rounds + 1))] for own in hours])
    game = Night(
        evader,
        (),
        None,
        tuple(kind.share for kind in site.evaders),
        walkers=walkers,
        spots=tuple(unit.spots for unit in site.units),
        duties=tuple(duty for duty, _ in night_duties(site, network)),
        first_walks=np.array(_first_walks(site, network, walkers), np.int32),
        vertices=vertices,
        steps=np.array([here * vertices + there for here, there in crossings], np.int64),
        sights=sights,
        whereabouts=Whereabouts(nodes.location.astype(np.int32), states.vertex[state] == NOWHERE, sensor, won, step),
        visitors=Visitors(least_stay[state], states.wanders[state], stays, may_come, site.detection.response),
        watchers=tuple(kind.watches for kind in site.evaders),
    )
    is_in_time = _least_stays_by_node(nodes, states.vertex[state] == NOWHERE) <= step * stays[states.kind[state]]
    return game, read_only(states.vertex[state]), np.where(is_in_time, won, NOWHERE).astype(np.int32)


def _first_walks(site: Site, network: Network, walkers: tuple[Walker, ...]) -> Walks:
    try:
        steps = _STEPS + _STEPS_PER_STATE * sum(len(walker.vertex) for walker in set(walkers))
        if walks := first_night(site, network, walkers, Effort(steps)):
            return walks
    except OutOfEffortError:
        pass
    conflict = find_conflict(site, network, _NAMING_STEPS)
    assert conflict is not None, "the same search with fewer steps cannot succeed"
    listed = "; ".join(demand.words(site) for demand in conflict.demands)
    opening = "no night keeps" if conflict.is_proved else "found no night that keeps"
    fix = "Loosen one, or add a unit that can share it" + "; longer rounds make the search easier" * (
        not conflict.is_proved
    )
    raise NoPlanError(f"{opening} these duties together: {listed}. {fix}")


def _evader_states(site: Site, all_rules: list[EvaderRules], crossings: Crossings) -> tuple[States, Floats, Ints]:
    """Also gives what each state pays if he ends on it, and his fewest rounds on the site to get there."""
    outside = Stage(NOWHERE)
    states = [(0, outside, False)] * 2 + [(kind, outside, False) for kind in range(1, len(all_rules))]
    number, arcs = {state: at for at, state in enumerate(states)}, []
    least_stay = [0] * len(states)
    for at, (kind, stage, wanders) in enumerate(states):
        rules, purposes = all_rules[kind], [wanders]
        if stage == outside:
            hours = (rules.evader.during or Window(1, site.rounds)).pieces(site.rounds)
            onward = [(entry, *window) for entry in rules.entries for window in hours if at]
            purposes += [True] * may_wander(rules.evader)
            arcs += [(at, at, NOWHERE, 0, site.rounds)] if at else []
        elif rules.wins(stage):
            continue
        else:
            steps = {(step.to, step.first_round, step.last_round) for step in rules.steps(stage)}
            onward = [(stage.vertex, 1, site.rounds), *sorted(steps)]
        for to, opens, closes in onward:
            changes = [opens, *(own for own in rules.changes(to) if opens < own <= closes), closes + 1]
            for first, end in pairwise(changes):
                following = rules.after(stage, to, first)
                for purpose in purposes:
                    if not (purpose and rules.wins(following)):
                        if (state := (kind, following, purpose)) not in number:
                            if least_stay[at] == rules.evader.stays:
                                continue  # beyond his stay; delays make very many such states
                            number[state] = len(states)
                            states.append(state)
                            least_stay.append(least_stay[at] + 1)
                        arcs.append((at, number[state], crossings.get((stage.vertex, to), NOWHERE), first - 1, end - 2))
        if len(arcs) > limits.MOVES:
            raise NoPlanError(f"the evader has more than {limits.MOVES:,} possible moves in a round; use longer rounds")
    from_root = [(0, *arc[1:]) for arc in arcs if arc[0] <= len(all_rules)]
    ends = [(stage, all_rules[kind]) for kind, stage, _ in states]
    won = np.array([stage.taken if rules.wins(stage) else NOWHERE for stage, rules in ends], np.int32)
    prizes = [
        rules.prize(stage.taken, stage.work) if rules.wins(stage) else rules.evader.timeout for stage, rules in ends
    ]
    vertex, kinds, wanders = np.array([(stage.vertex, kind, wanders) for kind, stage, wanders in states], np.int32).T
    numbered = States(vertex, kinds, won, wanders > 0, *np.array(from_root + arcs, np.int32).T)
    return numbered, np.array(prizes, np.float64), np.array(least_stay, np.int32)


def _least_stays_by_node(nodes: Nodes, is_outside: Bools) -> Ints:
    """In layers. Hours can make him wait, so that he needs more for a node than for its state."""
    least = np.where(is_outside, 0, 2 * _NEVER).astype(np.int32)
    layer = np.repeat(np.arange(len(nodes.sizes)), nodes.sizes)[nodes.head]
    for first, end in pairwise(np.searchsorted(layer, np.arange(1, len(nodes.sizes) + 1)).tolist()):
        np.minimum.at(least, nodes.head[first:end], least[nodes.tail[first:end]] + 1)
    return least


def _useful(states: States, spare: Ints, rounds: int) -> list[Bools]:
    """From the last round back: the states from which he can end in the rounds that he has to spare."""
    if rounds * len(spare) > 10 * limits.CLOCK_MOVES:
        raise NoPlanError(f"over {rounds} rounds the evader has too many ways to go; use longer rounds")
    is_end = (states.won != NOWHERE) | states.wanders | (states.vertex == NOWHERE)
    to_go = np.where(is_end, 0, _NEVER)
    useful = [to_go <= spare]
    for now in range(rounds - 1, 0, -1):
        is_open = (states.first_round <= now) & (now <= states.last_round)
        earlier = np.where(is_end, 0, _NEVER)
        np.minimum.at(earlier, states.tail[is_open], to_go[states.head[is_open]] + 1)
        useful.append((to_go := earlier) <= spare)
    return useful


def _sights(site: Site, network: Network, locations: int) -> Sights:
    rows = [(location, location, 1.0, 1, site.rounds) for location in range(locations)]
    for source, target, chance, during in site.detection.sights:
        windows = (during or Window(1, site.rounds)).pieces(site.rounds)
        rows += [(network.number[target], network.number[source], chance, *window) for window in windows]
    seen, source, chances, first, last = np.ascontiguousarray(np.array(sorted(rows)).T)
    start = np.searchsorted(seen, np.arange(locations + 1))
    return Sights(
        start.astype(np.int32), source.astype(np.int32), chances, first.astype(np.int32), last.astype(np.int32)
    )


def _sensors(site: Site, network: Network, nodes: Nodes) -> Floats:
    """Gives each node's chance, whether or not the response would be in time."""
    sensors = [(*sensor, Window(1, site.rounds)) for sensor in site.detection.sensors.items()]
    sensors += site.detection.timed_sensors
    column = {name: at for at, name in enumerate(site.detection.sensor_vertices, 1)}
    table = np.zeros((site.rounds, len(column) + 1))
    for name, chance, during in sensors:
        for first, last in during.pieces(site.rounds):
            table[first - 1 : last, column[name]] += (1 - table[first - 1 : last, column[name]]) * chance
    of_location = np.zeros(max(len(network.names), int(nodes.location.max()) + 1) + 1, np.int32)
    of_location[[network.number[name] for name in column]] = list(column.values())
    return np.asarray(table[nodes.round, of_location[nodes.location]])


def _watched(site: Site, walkers: tuple[Walker, ...], sights: Sights, crossings: Crossings) -> Bools:
    """Tells for each location whether some unit can ever catch him there. The last entry answers for NOWHERE."""
    is_held = np.zeros(len(sights.start), np.bool_)
    for walker in {walker for walker, unit in zip(walkers, site.units, strict=True) if unit.spots}:
        is_held[walker.vertex] = True
        is_held[[crossings.get(step, NOWHERE) for step in zip(walker.vertex, walker.came_from, strict=True)]] = True
    return np.append(np.logical_or.reduceat(is_held[sights.source], sights.start[:-1]), False)


def _evader_graph(
    all_rules: list[EvaderRules], states: States, prizes: Floats, nodes: Nodes, is_watched: Bools, locations: int
) -> EvaderGraph:
    kind, layer = states.kind[nodes.state], np.repeat(np.arange(len(nodes.sizes)), nodes.sizes)
    keys, is_place = kind * locations + nodes.location, np.zeros(len(all_rules) * locations, np.bool_)
    is_place[keys[is_watched]] = True
    place = np.where(is_watched, np.cumsum(is_place)[keys] - 1, NOWHERE)
    caught = [all_rules[key // locations].caught(key % locations) for key in np.flatnonzero(is_place).tolist()]
    order = np.argsort(nodes.tail, kind="stable")
    child_start = np.searchsorted(nodes.tail[order], np.arange(len(kind) + 1))
    dag = Dag.of(np.cumsum([0, *nodes.sizes]), place, child_start, nodes.head[order])
    layers_per_round = (len(nodes.sizes) - 1) // (int(nodes.round[-1]) + 1)
    is_end = ((states.won != NOWHERE) | states.wanders)[nodes.state] & (layer % layers_per_round == 0)
    is_end |= (states.vertex[nodes.state] == NOWHERE) & (layer == layer[-1])
    # A goal is one way to end: staying away, wandering, or winning one target's line.
    ways = np.column_stack([states.kind, states.won, states.vertex == NOWHERE, prizes])
    ends, goal = np.flatnonzero(is_end), np.full(len(kind), -1, np.int32)
    way = np.unique(ways, axis=0, return_inverse=True)[1].ravel()
    _, first, goal[ends] = np.unique(way[nodes.state[ends]], return_index=True, return_inverse=True)
    pairs = read_only(np.array(caught, np.float64).reshape(-1, 2)), read_only(prizes[nodes.state])
    goal, goal_end, goal_place, kind = (
        read_only(own.astype(np.int32)) for own in (goal, ends[first], np.full(len(first), NOWHERE), kind)
    )
    return EvaderGraph(dag, *pairs, goal, goal_end, goal_place, kind)
