"""Reads the routes or chains of a plan for a shift on the clock, and holds them to the rules."""

import math
from collections.abc import Sequence
from dataclasses import replace

from patrolc.plans.chain_reading import ChainReader, has_each_unit_once
from patrolc.plans.patrol import ROUNDING, Chain, Entry, State, refuse_other_units, written_walks
from patrolc.specs.loading import Loaded
from patrolc_compiler.routes.nights import OFF_SITE, Course, duty_fault, fitting_starts, starts_before, walk_fault
from patrolc_compiler.site import Unit
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Problems
from patrolc_spec.text import read_number, shown

_NULLS = ("null", "~")  # in YAML they are names, until no vertex fits


def _place(loaded: Loaded, unit: Unit, number: int, name: str) -> str:
    is_name = name in loaded.network.number and loaded.site.hours_of(unit).has(max(number, 1))
    return OFF_SITE if name in _NULLS and not is_name else name


def read_routes(loaded: Loaded, entry: Entry, problems: Problems) -> tuple[dict[str, tuple[str, ...]], dict[str, str]]:
    """Gives the routes and the starts."""
    site, network, errors, given = loaded.site, loaded.network, problems.errors, entry.get("starts", {})
    if given:
        refuse_other_units(site, given, problems)
    routes, starts, courses = {}, {}, []
    for unit, steps, names in written_walks(loaded, entry, "route", problems):
        if len(names) != site.rounds:
            message = f"{unit.name} has {len(names)} positions, and the game has {site.rounds} rounds"
            fix = "give the position after each round, without the start" + ", and null outside its hours" * bool(
                unit.during
            )
            problems.add(Code.ILLEGAL_PLAN, steps[min(len(steps) - 1, site.rounds)].span, message, fix)
            continue
        route, before = [_place(loaded, unit, *step) for step in enumerate(names, 1)], site.hours_of(unit).first - 1
        start = network.name_of(given[unit.name].value) if unit.name in given else None
        if before and start and route[before - 1] not in (OFF_SITE, start):
            message = f"{unit.name} starts at {shown(given[unit.name].value)} in `starts`, and elsewhere in its route"
            problems.add(Code.ILLEGAL_PLAN, steps[before - 1].span, message, "write null here, or delete its start")
            continue
        courses.append(course := Course.of_route(site, unit, route, start))
        if fault := walk_fault(site, network, unit, course):
            span = given[unit.name].span if start and fault.state == before else steps[max(fault.state, 1) - 1].span
            problems.add(Code.ILLEGAL_PLAN, span, fault.message, fault.fix)
            continue
        choices = [own] if (own := course.places[unit.name][before]) else fitting_starts(site, network, unit, route)
        if len(choices) > 1 and site.catch_passing:
            fix = f"add starts: {{{unit.name}: {network.display_name(choices[0])}}} to this entry"
            problems.add(Code.ILLEGAL_PLAN, steps[before].span, _open_start(loaded, unit, choices), fix)
        routes[unit.name], starts[unit.name] = (OFF_SITE,) * before + tuple(route[before:]), choices[0]
    if problems.errors == errors and (fault := duty_fault(site, network, courses)):
        problems.add(Code.ILLEGAL_PLAN, entry["routes"][fault.unit][fault.state - 1].span, fault.message, fault.fix)
    return routes, starts


def _open_start(loaded: Loaded, unit: Unit, starts: Sequence[str]) -> str:
    known = " or ".join(map(loaded.network.display_name, starts[:12]))
    return f"{unit.name} may have started at {known}, and with `catch passing` it matters"


def course_of(chain: Chain) -> Course:
    arcs, reached = chain.arcs(), [number for number, state in enumerate(chain.states) if state.start]
    seen = set(reached)
    for state in reached:
        reached += (fresh := [to for to in arcs[state] if to not in seen])
        seen.update(fresh)
    rounds = [state.round or 0 for state in chain.states]
    return Course(rounds, arcs, reached, {unit: chain.places(unit) for unit in chain.units})


def read_night_chains(loaded: Loaded, entry: Entry, problems: Problems) -> tuple[Chain, ...]:
    if not has_each_unit_once(loaded.site, entry, problems):
        return ()
    errors, readers = problems.errors, [_NightChainReader(loaded, written, problems) for written in entry["chains"]]
    chains = tuple(reader.chain() for reader in readers)
    if problems.errors == errors and (fault := duty_fault(loaded.site, loaded.network, list(map(course_of, chains)))):
        reader = next(reader for reader in readers if fault.unit in reader.units)
        reader.refuse(fault.state, reader.states[fault.state].keys_at["at"], fault.message, fault.fix)
    return chains


class _NightChainReader(ChainReader):
    def chain(self) -> Chain:
        errors, rounds = self.problems.errors, [self._round(number) for number in range(len(self.states))]
        if self.problems.errors > errors:
            return Chain(self.units, ())
        by_name = {unit.name: unit for unit in self.loaded.site.units}
        units = [by_name[name] for name in self.units]
        states = []
        for number, own in enumerate(rounds):
            places = tuple(
                _place(self.loaded, unit, own, name) for unit, name in zip(units, self.places(number), strict=False)
            )
            states.append(State(places, self._next(number, rounds), own, self._start(number, own)))
        total = math.fsum(state.start or 0 for state in states)
        if self.problems.errors == errors and abs(total - 1) > ROUNDING:
            fix = "give the states of round 0 a `start`, with chances that add up to 1"
            self.refuse(0, self.states[0].keys_at["round"], f"the chain's starts add up to {total:g}", fix)
        if self.problems.errors > errors:
            return Chain(self.units, ())
        if abs(total - 1) >= 1e-12:
            states = [replace(state, start=state.start / total) if state.start else state for state in states]
        chain = Chain(self.units, tuple(states))
        course = course_of(chain)
        for column, unit in enumerate(units):
            self._check_walk(course, unit, column)
        return chain

    def _round(self, number: int) -> int:
        state, last = self.states[number], self.loaded.site.rounds
        own = read_number(state["round"].value) if "round" in state else None
        if own is not None and 0 <= own <= last and own == int(own):
            return int(own)
        message = (
            f"{shown(state['round'].value)} is no round of this shift" if "round" in state else "it has no `round`"
        )
        fix = f"on the clock each state has a `round`, a whole number from 0 to {last}"
        self.refuse(number, state.keys_at.get("round", state.keys_at["at"]), message, fix)
        return 0

    def _start(self, number: int, own: int) -> float | None:
        state = self.states[number]
        if "start" in state and own:
            self.refuse(number, state.keys_at["start"], "only a state of round 0 has a `start`", "delete it")
        return self.chance(number, state["start"]) if "start" in state else None

    def _next(self, number: int, rounds: list[int]) -> tuple[tuple[int, float], ...]:
        state, own = self.states[number], rounds[number]
        if own == self.loaded.site.rounds:
            if state.get("next"):
                self.refuse(
                    number, state.keys_at["next"], "it is of the last round, so nothing follows", "delete `next`"
                )
            return ()
        errors, arcs = self.problems.errors, self.arcs(number, f"list the states of round {own + 1} that may follow")
        if (
            self.problems.errors == errors
            and (stray := next((to for to, _ in arcs if rounds[to] != own + 1), None)) is not None
        ):
            message = f"it is of round {own}, and leads to state {stray} of round {rounds[stray]}"
            self.refuse(number, state.keys_at["next"], message, f"list only states of round {own + 1}")
        return arcs

    def _check_walk(self, course: Course, unit: Unit, column: int) -> None:
        site, network, places = self.loaded.site, self.loaded.network, course.places[unit.name]
        if fault := walk_fault(site, network, unit, course):
            self.refuse(fault.state, self.states[fault.state]["at"][column].span, fault.message, fault.fix)
            return
        before = site.hours_of(unit).first - 1
        for state in (state for state in course.reached if course.rounds[state] == before and not places[state]):
            span = self.states[state]["at"][column].span
            if not before:
                self.refuse(state, span, f"{unit.name} has no place in round 0", "write its start")
            elif site.catch_passing:
                starts = {own for to in course.arcs[state] for own in starts_before(site, network, unit, places[to])}
                if len(starts) > 1:
                    self.refuse(state, span, _open_start(self.loaded, unit, sorted(starts)), "write its start here")
