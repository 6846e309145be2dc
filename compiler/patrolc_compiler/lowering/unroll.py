"""Unrolls the rules over time. Every feature of the language ends here."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import TypeVar

from patrolc_compiler.checks.travel import earliest_arrivals
from patrolc_compiler.lowering.draft import Draft, Layers, Location, Node
from patrolc_compiler.lowering.stages import EvaderRules, Stage
from patrolc_compiler.site import Site, Target, Unit
from patrolc_compiler.walks.beats import duties_of, raid_starts
from patrolc_compiler.walks.network import Coverage, Network
from patrolc_compiler.walks.raid_walks import RaidWalks, WalkState
from patrolc_game.ir import NOWHERE
from patrolc_game.walkers import Effort, OutOfEffortError
from patrolc_spec import limits
from patrolc_spec.errors import NoPlanError
from patrolc_spec.model import Side

_State = tuple[int]  # a vertex
# A `Stage`, and then his rounds to go. Whether a sensor is in time depends on them, so he settles them in advance.
_EvaderState = tuple[int, int, int, int, int]
_AnyState = TypeVar("_AnyState", _State, _EvaderState, WalkState)
_Following = Callable[[_AnyState, int], Iterable[_AnyState]]  # takes a state and a round
_UNHURRIED = -1  # rounds to go: as many as the response takes, or more, or he never wins


def unroll(site: Site, network: Network) -> Draft:
    kinds = list(dict.fromkeys(unit._replace(name="") for unit in site.units))
    _refuse_huge(site, network, kinds)
    coverage, all_rules = Coverage(site, network), [EvaderRules(evader, network) for evader in site.evaders]
    effort = Effort(limits.TRACKED_MOVES)
    # One unit of each kind gives the errors a name.
    units = [next(unit for unit in site.units if unit._replace(name="") == kind) for kind in kinds]
    squads = [
        _tracked_unit(site, network, unit, effort) if _has_memory(unit) else _unit(site, network, unit)
        for unit in units
    ]
    evaders = [_evader(site, rules, kind, coverage) for kind, rules in enumerate(all_rules)]
    return Draft(
        evader=_under_one_root(evaders),
        squads=squads,
        squad_of_unit=[kinds.index(unit._replace(name="")) for unit in site.units],
        spots=[unit.spots for unit in units],
        all_rules=all_rules,
        coverage=coverage,
    )


def _has_memory(unit: Unit) -> bool:
    """Whether its moves depend on more than its vertex and the round."""
    return unit.has_duties or (unit.returns and unit.chooses_start)


def _unit(site: Site, network: Network, unit: Unit) -> Layers:
    zone, starts = network.zone(unit.within), raid_starts(network, unit)

    def following(state: _State, round_number: int) -> list[_State]:
        if unit.returns and round_number == site.rounds:
            return [(starts[0],)] if starts[0] in network.moves(state[0], "defender", round_number) else []
        return [(to,) for to in network.moves(state[0], "defender", round_number) if zone is None or to in zone]

    return _layers(
        site,
        "defender",
        [(start,) for start in starts],
        _remembered(site, following, 1),
        _unit_node,
        unit.chooses_start,
    )


def _remembered(site: Site, following: _Following[_AnyState], closing: int) -> _Following[_AnyState]:
    """Without opening hours, a state has the same moves in every round but the first and the `closing` ones."""
    if any(link.open for link in site.links):
        return following
    usual = cache(lambda state: following(state, 2))
    return lambda state, number: usual(state) if 1 < number <= site.rounds - closing else following(state, number)


def _tracked_unit(site: Site, network: Network, unit: Unit, effort: Effort) -> Layers:
    # Until clocks are forgotten or the way home begins, a round has about as many moves as the one before, or more.
    closing = max([site.rounds // 2 if unit.returns else 0, *(visit.every for visit in unit.visits)])
    made: Counter[int] = Counter()  # moves, by round

    def following(state: WalkState, round_number: int) -> list[WalkState]:
        arrivals = walks.following(state, round_number)
        made[round_number] += len(arrivals)
        if made[round_number] * (site.rounds - closing - round_number) > effort.left:
            raise OutOfEffortError
        return arrivals

    try:
        walks = RaidWalks(site, network, unit, duties_of(network, unit), effort)
        layers = _layers(site, "defender", walks.starts, following, _unit_node, unit.chooses_start)
    except OutOfEffortError:
        raise _too_much_to_track(site, unit) from None
    if not layers[-1]:
        raise NoPlanError(
            f"{unit.name} has no route of {site.rounds} rounds that keeps all its duties; "
            "allow more rounds between its visits, or share them among more units"
        )
    return layers


def _too_much_to_track(site: Site, unit: Unit) -> NoPlanError:
    cause, fix = "the start that it returns to", "fewer starts with `at`"
    if unit.has_duties:
        cause, fix = "its duties", "fewer duties or a `within` list"
    return NoPlanError(
        f"over {site.rounds} rounds, keeping track of {cause} gives {unit.name} more than {limits.TRACKED_MOVES:,} "
        f"possible moves; give it {fix}, use fewer rounds, or write `shift` in place of `rounds`"
    )


def _unit_node(state: _State | WalkState) -> Node:
    return Node(state[0], state[0])


def _evader(site: Site, rules: EvaderRules, kind: int, coverage: Coverage) -> Layers:
    response = min(coverage.response, site.rounds)
    least = rules.least_rounds_to_win() if response else {}

    def following(state: _EvaderState, round_number: int) -> list[_EvaderState]:
        here, to_go = Stage(*state[:-1]), state[-1]
        stages = [rules.after(here, to) for to in rules.moves(here, round_number)]
        if not response:
            return [(*stage, _UNHURRIED) for stage in stages]
        choices = range(response) if round_number == 1 else [response - 1 if to_go == _UNHURRIED else to_go - 1]
        unhurried = [(*stage, _UNHURRIED) for stage in stages if to_go == _UNHURRIED and not rules.wins(stage)]
        return unhurried + [
            (*stage, left)
            for stage in stages
            for left in choices
            if least.get(stage, response) <= left <= site.rounds - round_number and rules.wins(stage) == (left == 0)
        ]

    def node_for(state: _EvaderState) -> Node:
        stage = Stage(*state[:-1])
        sensor = coverage.sensors.get(stage.vertex, 0.0) if state[-1] == _UNHURRIED else 0.0
        if rules.wins(stage):
            return Node(stage.vertex, stage.vertex, [], rules.prize(stage.taken), stage.taken, kind, sensor)
        return Node(stage.vertex, stage.vertex, kind=kind, sensor=sensor)

    starts = [(*Stage(entry), _UNHURRIED) for entry in rules.entries]
    layers = _layers(site, "evader", starts, _remembered(site, following, response), node_for)
    for node in layers[-1]:
        node.final = node.final or rules.evader.timeout
    return layers


def _under_one_root(kinds: list[Layers]) -> Layers:
    if len(kinds) == 1:
        return kinds[0]
    root = Node(NOWHERE, None, [child for layers in kinds for child in layers[0][0].children])
    return [[root], *([node for layer in alike for node in layer] for alike in list(zip(*kinds, strict=True))[1:])]


def _layers(
    site: Site,
    side: Side,
    starts: list[_AnyState],
    following: _Following[_AnyState],
    node_for: Callable[[_AnyState], Node],
    chooses_start: bool = False,
) -> Layers:
    # All starts share the root: sharing a vertex before the first move catches nobody.
    root = Node(starts[0][0] if len(starts) == 1 else NOWHERE, None)
    layers = [[root]]
    current = dict.fromkeys(starts, root)
    for round_number in range(1, site.rounds + 1):
        arrivals: dict[_AnyState, Node] = {}
        crossings: list[Node] = []
        for state, node in current.items():
            for arrival in () if node.final else following(state, round_number):
                child = arrivals.get(arrival) or arrivals.setdefault(arrival, node_for(arrival))
                if site.catch_passing:
                    # The shared root cannot tell which start a route has, so the first crossing does.
                    vertex = state[0] if chooses_start and node is root else arrival[0]
                    child = Node(vertex, _crossing(side, state[0], arrival[0]), [child], kind=child.kind)
                    crossings.append(child)
                node.children.append(child)
        current = arrivals
        layers += [crossings, list(arrivals.values())] if site.catch_passing else [list(arrivals.values())]
    root.children = list(dict.fromkeys(root.children))
    if chooses_start:
        # Of equally long walks the first is named, so one that begins by standing should come first.
        standing = {start[0] for start in starts}
        layers[1].sort(key=lambda node: node.vertex not in standing)
    return layers


def _crossing(side: Side, here: int, there: int) -> Location | None:
    """Halfway through a round, two who swap places share a location."""
    if here == there:
        return None
    return (here, there) if side == "evader" else (there, here)


def _refuse_huge(site: Site, network: Network, kinds: list[Unit]) -> None:
    """Counts moves from how soon each vertex is reached, without making them."""
    weight = 3 if site.catch_passing else 1
    choices = sum(map(len, network.steps)) + len(network.names)
    # He may be on a vertex with any target in hand, and with any number of rounds to go short of the response.
    countdown = 1 + min(site.detection.response, site.rounds) * bool(site.detection.sensors)
    copies = [countdown * (1 + len(evader.targets) * (evader.exits is not None)) for evader in site.evaders]
    longest_stay = max((target.takes for evader in site.evaders for target in evader.targets.values()), default=1)
    longest_stay = max([longest_stay, *(link.delay + 1 for link in site.links)])
    if weight * choices * site.rounds * (len(kinds) + longest_stay * sum(copies)) <= limits.MOVES:
        return
    moves = 0
    players: list[tuple[Side, Iterable[str], frozenset[str] | None, Mapping[str, Target], int]] = [
        ("evader", evader.entries, None, evader.targets, count)
        for evader, count in zip(site.evaders, copies, strict=True)
    ]
    players += [("defender", kind.starts or kind.within or site.vertices, kind.within, {}, 1) for kind in kinds]
    for side, starts, zone, targets, count in players:
        arrivals = earliest_arrivals(site, side, starts, zone)
        for vertex, name in enumerate(network.names):
            point = network.waypoints.get(vertex)
            near = min(arrivals.get(end, site.rounds) for end in (point[:2] if point else [name]))
            left = max(0, site.rounds - near)
            waits = max((step.delay for step in network.steps[vertex]), default=0) if side == "evader" else 0
            stays = min(max(targets[name].takes if name in targets else 1, waits + 1), left)
            moves += weight * left * stays * count * (len(network.steps[vertex]) + 1)
        if moves > limits.MOVES:
            raise NoPlanError(
                f"over {site.rounds} rounds this site has more than {limits.MOVES:,} possible moves; "
                "use fewer rounds or a coarser graph"
            )
