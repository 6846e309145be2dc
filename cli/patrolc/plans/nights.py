"""The two kinds of plan for a shift on the clock: whole nights, and chains that roll dice through one."""

import random
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from patrolc.plans.chain_reading import chains_fault, clock_limit_fault, written_chain_places
from patrolc.plans.night_reading import course_of, read_night_chains, read_routes
from patrolc.plans.patrol import Chain, Coverage, Entry, NightPatrol, Patrol, PlanKind, State
from patrolc.specs.game_kinds import NIGHT
from patrolc.specs.loading import Loaded
from patrolc_compiler.routes.nights import OFF_SITE, Course, faults_by_duty, night_fault, starts_before
from patrolc_compiler.site import Site
from patrolc_spec.diagnostics import Diagnostic, Problems
from patrolc_spec.model import Text

if TYPE_CHECKING:  # a roster needs neither numpy nor numba
    from patrolc_compiler.lowering.lower import Lowered
    from patrolc_game.plans.nights import NightChain, Nights


class _NightPlan(PlanKind):
    strategy_name, games, patrol_type = "Nights", (NIGHT,), NightPatrol
    otherwise = "put the shift on the clock"

    def ends(self, patrol: Patrol, unit: str) -> tuple[set[str], set[str]]:
        """A unit that comes late, with no start written, begins on its first place."""
        chain = next(chain for chain in self.as_chains(patrol).chains if unit in chain.units)
        course, (first, last) = course_of(chain), _hours(patrol)[unit]
        places = course.places[unit]
        at = {
            number: {places[state] for state in course.reached if course.rounds[state] == number} - {OFF_SITE}
            for number in (first - 1, first, last)
        }
        return at[first - 1] or at[first], at[last]

    def breaches(self, loaded: Loaded, patrol: Patrol) -> Iterator[str | None]:
        courses = list(map(course_of, self.as_chains(patrol).chains))
        return (fault and fault.message for fault in faults_by_duty(loaded.site, loaded.network, courses))

    def coverage(self, patrol: Patrol) -> Coverage:
        guarded: defaultdict[tuple[int | None, str], float] = defaultdict(float)
        for chain in self.as_chains(patrol).chains:
            own: defaultdict[tuple[int | None, str], float] = defaultdict(float)
            for state, share in zip(chain.states, night_law(chain), strict=True):
                for vertex in set(_on_site(patrol, chain, state)) - {OFF_SITE} if share else ():
                    own[state.round, vertex] += share
            for where, share in own.items():
                guarded[where] += (1 - guarded[where]) * share  # chains roll their own dice
        return {where: patrol.probability * chance for where, chance in guarded.items()}

    def to_strategy(self, lowered: "Lowered", patrols: Sequence[Patrol]) -> "Nights":
        import numpy as np

        from patrolc_game.plans.nights import Nights

        teams = tuple(tuple(_numbered(lowered, chain) for chain in self.as_chains(own).chains) for own in patrols)
        return Nights(np.array([patrol.probability for patrol in patrols]), teams)

    def from_strategy(self, lowered: "Lowered", strategy: "Nights") -> list[Patrol]:
        """A plan without any dice is told as routes."""
        hours, entries = hours_by_unit(lowered.site), zip(strategy.probability.tolist(), strategy.teams, strict=True)
        if any(len(team) > 1 or team[0].has_dice for team in strategy.teams):
            return [
                NightPatrol(probability, {}, chains=tuple(_named(lowered, chain) for chain in team), hours=hours)
                for probability, team in entries
            ]
        names, patrols = [*lowered.network.names, OFF_SITE], []
        for probability, (chain,) in entries:
            routes, starts = {}, {}
            for unit, walk in zip(hours, chain.in_unit_order().at[1:].T.tolist(), strict=True):
                first = hours[unit][0]
                routes[unit] = (OFF_SITE,) * (first - 1) + tuple(names[vertex] for vertex in walk[first:])
                starts[unit] = names[walk[first - 1]]
            patrols.append(NightPatrol(probability, routes, starts, hours=hours))
        return list(patrols)


class NightRoutePlan(_NightPlan):
    key, contents = "routes", "the position after each round"

    def to_json(self, patrol: Patrol) -> dict[str, Any]:
        routes = {unit: [place or None for place in route] for unit, route in patrol.routes.items()}
        return {"probability": patrol.probability, "routes": routes, "starts": dict(patrol.starts)}

    def read(self, loaded: Loaded, entry: Entry, probability: float, problems: Problems) -> Patrol:
        return NightPatrol(probability, *read_routes(loaded, entry, problems), hours=hours_by_unit(loaded.site))

    def is_legal(self, loaded: Loaded, patrol: Patrol) -> bool:
        site = loaded.site
        courses = [
            Course.of_route(site, unit, patrol.routes[unit.name], patrol.starts[unit.name]) for unit in site.units
        ]
        return night_fault(site, loaded.network, courses) is None

    def draw_night(self, patrol: Patrol, rounds: int, rng: random.Random) -> Patrol:
        return patrol

    def with_twin(self, patrol: Patrol, model: str, twin: str) -> Patrol:
        routes, starts = {**patrol.routes, twin: patrol.routes[model]}, {**patrol.starts, twin: patrol.starts[model]}
        return NightPatrol(patrol.probability, routes, starts, hours={**_hours(patrol), twin: _hours(patrol)[model]})

    def as_chains(self, patrol: Patrol) -> Patrol:
        """Makes each round a state."""
        walks = []
        for unit, route in patrol.routes.items():
            walks.append([OFF_SITE, *route])
            walks[-1][_hours(patrol)[unit][0] - 1] = patrol.starts[unit]
        last = len(walks[0]) - 1
        states = (
            State(at, ((number + 1, 1.0),) if number < last else (), number, None if number else 1.0)
            for number, at in enumerate(zip(*walks, strict=True))
        )
        return replace(patrol, routes={}, starts={}, chains=(Chain(tuple(patrol.routes), tuple(states)),))


class NightChainPlan(_NightPlan):
    key, contents = "chains", "the units and states of each chain"

    def shape_fault(self, entries: Sequence[Entry]) -> Diagnostic | None:
        no_starts = "chains have no starts: their states of round 0 say where the units begin"
        return chains_fault(entries, no_starts, clock_limit_fault)

    def written_places(self, entry: Entry) -> Mapping[str, Sequence[Text]]:
        return written_chain_places(entry)

    def to_json(self, patrol: Patrol) -> dict[str, Any]:
        chains = [{"units": chain.units, "states": list(map(_state_json, chain.states))} for chain in patrol.chains]
        return {"probability": patrol.probability, "chains": chains}

    def read(self, loaded: Loaded, entry: Entry, probability: float, problems: Problems) -> Patrol:
        chains = read_night_chains(loaded, entry, problems)
        return NightPatrol(probability, {}, chains=chains, hours=hours_by_unit(loaded.site))

    def is_legal(self, loaded: Loaded, patrol: Patrol) -> bool:
        return night_fault(loaded.site, loaded.network, list(map(course_of, patrol.chains))) is None

    def draw_night(self, patrol: Patrol, rounds: int, rng: random.Random) -> Patrol:
        """A unit that comes late has a start only if the plan writes it."""
        routes, starts = {}, {}
        for chain in patrol.chains:
            night = list(_rolled(chain, rng))
            walks = zip(*(_on_site(patrol, chain, state) for state in night[1:]), strict=True)
            for column, (unit, walk) in enumerate(zip(chain.units, walks, strict=True)):
                routes[unit] = walk
                if start := night[_hours(patrol)[unit][0] - 1].at[column]:
                    starts[unit] = start
        return replace(patrol, routes=routes, starts=starts, chains=())

    def with_twin(self, patrol: Patrol, model: str, twin: str) -> Patrol:
        """Gives it dice of its own."""
        chain = next(chain for chain in patrol.chains if model in chain.units)
        states = tuple(
            replace(state, at=(place,)) for place, state in zip(chain.places(model), chain.states, strict=True)
        )
        hours = {**_hours(patrol), twin: _hours(patrol)[model]}
        return NightPatrol(patrol.probability, {}, chains=(*patrol.chains, Chain((twin,), states)), hours=hours)

    def as_chains(self, patrol: Patrol) -> Patrol:
        return patrol


def hours_by_unit(site: Site) -> dict[str, tuple[int, int]]:
    return {unit.name: site.hours_of(unit) for unit in site.units}


def night_law(chain: Chain) -> list[float]:
    """Gives the chance that a night passes each state."""
    law = [state.start or 0.0 for state in chain.states]
    for number in course_of(chain).reached:
        for to, chance in chain.states[number].next:
            law[to] += law[number] * chance
    return law


def _hours(patrol: Patrol) -> Mapping[str, tuple[int, int]]:
    assert isinstance(patrol, NightPatrol)
    return patrol.hours


def _on_site(patrol: Patrol, chain: Chain, state: State) -> tuple[str, ...]:
    """Gives a state's places without the starts, on which nobody is caught."""
    pairs = zip(chain.units, state.at, strict=True)
    return tuple(place if (state.round or 0) >= _hours(patrol)[unit][0] else OFF_SITE for unit, place in pairs)


def _rolled(chain: Chain, rng: random.Random) -> Iterator[State]:
    yield (state := rng.choices(chain.starts, [state.start or 0.0 for state in chain.starts])[0])
    while state.next:
        yield (state := chain.states[state.rolled(rng)])


def _state_json(state: State) -> dict[str, Any]:
    fields = {"round": state.round, "at": [place or None for place in state.at]}
    return fields | ({"start": state.start} if state.start else {}) | ({"next": state.next} if state.next else {})


def _numbered(lowered: "Lowered", chain: Chain) -> "NightChain":
    import numpy as np

    from patrolc_game.ir import NOWHERE
    from patrolc_game.plans.nights import NightChain

    site, network, states = lowered.site, lowered.network, chain.states
    numbers = {**network.number, OFF_SITE: NOWHERE}
    units = [[unit.name for unit in site.units].index(name) for name in chain.units]
    # A state that no night passes may hold any name.
    at = np.array([[NOWHERE] * len(units), *([numbers.get(place, NOWHERE) for place in own.at] for own in states)])
    rounds = np.array([-1, *(state.round for state in states)])
    for column, unit in enumerate(site.units[unit] for unit in units) if site.catch_passing else ():
        for state in np.flatnonzero((rounds == site.hours_of(unit).first - 1) & (at[:, column] == NOWHERE)).tolist():
            place = states[states[state - 1].next[0][0]].at[column]
            at[state, column] = numbers[[*starts_before(site, network, unit, place), OFF_SITE][0]]
    arcs = [(0, number, state.start) for number, state in enumerate(states, 1) if state.start]
    arcs += [(number, to + 1, chance) for number, state in enumerate(states, 1) for to, chance in state.next]
    tails, heads, chances = np.array(arcs).T
    return NightChain.of(units, rounds, at, tails.astype(int), heads.astype(int), chances, np.arange(-1, len(states)))


def _named(lowered: "Lowered", chain: "NightChain") -> Chain:
    site, names, at = lowered.site, [*lowered.network.names, OFF_SITE], chain.at.copy()
    for column, unit in enumerate(site.units[unit] for unit in chain.units):
        before = site.hours_of(unit).first - 1
        if before and not (site.catch_passing and unit.chooses_start):
            at[chain.round == before, column] = -1
    start, arcs = chain.start.tolist(), list(zip((chain.to - 1).tolist(), chain.chance.tolist(), strict=True))
    starts = dict(arcs[: start[1]])
    states = (
        State(
            tuple(names[vertex] for vertex in places),
            tuple(arcs[start[own + 1] : start[own + 2]]),
            number,
            starts.get(own),
        )
        for own, (number, places) in enumerate(zip(chain.round[1:].tolist(), at[1:].tolist(), strict=True))
    )
    return Chain(tuple(site.units[unit].name for unit in chain.units), tuple(states))
