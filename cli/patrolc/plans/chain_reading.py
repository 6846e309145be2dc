"""Reads the chains of a plan file's entry, and holds them to the rules and the limits."""

import math
from collections.abc import Callable, Mapping, Sequence

from patrolc.plans.patrol import ROUNDING, Chain, Entry, State
from patrolc.specs.loading import Loaded
from patrolc_compiler.routes.chains import connection_fault, walk_fault
from patrolc_compiler.site import Site
from patrolc_spec import limits
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Diagnostic, Problems, SpecError
from patrolc_spec.model import Text
from patrolc_spec.source import Span
from patrolc_spec.text import hint, read_number, shown
from patrolc_spec.tree import Fields, Node

_CLOCK_KEYS = ("round", "start")


class StateCensus:
    """Refuses too many states while the file is still being read."""

    def __init__(self) -> None:
        self._in_chain = self._in_plan = 0

    def __call__(self, key: str, item: Node) -> None:
        if key == "chains":
            self._in_chain = 0
        elif key == "states" and isinstance(item, Fields):
            self._in_chain, self._in_plan = self._in_chain + 1, self._in_plan + 1
            limit = clock_limit_fault if "round" in item.values else limit_fault
            if fault := limit(item.span, self._in_chain, self._in_plan):
                raise SpecError([fault])


def limit_fault(span: Span, in_chain: int, in_plan: int) -> Diagnostic | None:
    if in_chain > limits.CHAIN_STATES:
        fix = "give the chain less memory, or give each unit a chain of its own"
        return Diagnostic(Code.LIMIT, span, f"a chain has more than {limits.CHAIN_STATES:,} states", fix)
    if in_plan > limits.PLAN_STATES:
        message = f"the plan's chains have more than {limits.PLAN_STATES:,} states in all"
        return Diagnostic(Code.LIMIT, span, message, "use fewer or smaller chains")
    return None


def clock_limit_fault(span: Span, _in_chain: int, in_plan: int) -> Diagnostic | None:
    if in_plan <= limits.CLOCK_STATES:
        return None
    message = f"the plan's chains have more than {limits.CLOCK_STATES:,} states in all"
    return Diagnostic(Code.LIMIT, span, message, "use fewer or smaller chains")


def chains_fault(
    entries: Sequence[Entry], no_starts: str, limit: Callable[[Span, int, int], Diagnostic | None]
) -> Diagnostic | None:
    """Finds `starts`, or too many states. `limit` takes the count of a chain's states, and of the plan's so far."""
    in_plan = 0
    for entry in entries:
        if "starts" in entry:
            return Diagnostic(Code.ILLEGAL_PLAN, entry.keys_at["starts"], no_starts, "delete the starts")
        for chain in entry["chains"]:
            in_plan += len(chain["states"])
            if fault := limit(chain.keys_at["states"], len(chain["states"]), in_plan):
                return fault
    return None


def written_chain_places(entry: Entry) -> Mapping[str, Sequence[Text]]:
    return {
        unit.value: [state["at"][column] for state in chain["states"] if column < len(state["at"])]
        for chain in entry["chains"]
        for column, unit in enumerate(chain["units"])
    }


def read_chains(loaded: Loaded, entry: Entry, problems: Problems) -> tuple[Chain, ...]:
    if not has_each_unit_once(loaded.site, entry, problems):
        return ()
    return tuple(ChainReader(loaded, written, problems).chain() for written in entry["chains"])


def has_each_unit_once(site: Site, entry: Entry, problems: Problems) -> bool:
    names, errors = [unit.name for unit in site.units], problems.errors
    written = [unit for chain in entry["chains"] for unit in chain["units"]]
    missing, seen = [name for name in names if name not in {unit.value for unit in written}], set()
    for name, span in written:
        if name not in names:
            fix = hint(name, missing, f"the units are {', '.join(names)}")
            problems.add(Code.ILLEGAL_PLAN, span, f"the spec has no unit {shown(name)}", fix)
        elif name in seen:
            message = f"{name} is named twice in this entry's chains"
            problems.add(Code.ILLEGAL_PLAN, span, message, "put each unit in one chain, once")
        seen.add(name)
    if missing and seen <= set(names):
        fix = "put each unit in one chain; a chain of one state is a post"
        problems.add(Code.ILLEGAL_PLAN, entry.keys_at["chains"], f"no chain for {', '.join(missing)}", fix)
    return problems.errors == errors


class ChainReader:
    def __init__(self, loaded: Loaded, written: Entry, problems: Problems) -> None:
        self.loaded, self.problems = loaded, problems
        self.units = tuple(unit.value for unit in written["units"])
        self.states: Sequence[Entry] = written["states"]

    def chain(self) -> Chain:
        for number, state in enumerate(self.states):
            if key := next((key for key in _CLOCK_KEYS if key in state), None):
                message = f"`{key}` is for a shift on the clock, and this one is steady"
                self.refuse(number, state.keys_at[key], message, "delete `round` and `start` from every state")
                return Chain(self.units, ())
        errors, numbers = self.problems.errors, range(len(self.states))
        chain = Chain(self.units, tuple(State(self.places(number), self.arcs(number)) for number in numbers))
        if self.problems.errors == errors:
            self._check_walks(chain)
        return chain

    def refuse(self, number: int, span: Span, message: str, fix: str) -> None:
        self.problems.add(Code.ILLEGAL_PLAN, span, f"state {number}: {message}", fix)

    def places(self, number: int) -> tuple[str, ...]:
        state, count = self.states[number], len(self.units)
        if (given := len(state["at"])) != count:
            message = f"`at` has {given} place{'s' * (given != 1)}, and the chain has {count} unit{'s' * (count != 1)}"
            self.refuse(number, state.keys_at["at"], message, f"give one place for each of {', '.join(self.units)}")
        return tuple(self.loaded.network.name_of(place.value) for place in state["at"])

    def arcs(self, number: int, fix: str | None = None) -> tuple[tuple[int, float], ...]:
        """Adds up repeated arcs, and drops those that are never taken."""
        state, errors = self.states[number], self.problems.errors
        if not state.get("next"):
            fix = fix or f'list the states that may follow, with their chances; "next": [[{number}, 1]] stays for good'
            self.refuse(number, state.keys_at.get("next", state.keys_at["at"]), "it has no `next`", fix)
            return ()
        chances: dict[int, float] = {}
        for written_state, written_chance in state["next"]:
            to, chance = self._state_number(number, written_state), self.chance(number, written_chance)
            if chance:
                chances[to] = chances.get(to, 0.0) + chance
        total = math.fsum(chances.values())
        if self.problems.errors == errors and abs(total - 1) > ROUNDING:
            message = f"the chances in `next` add up to {total:g}"
            self.refuse(number, state.keys_at["next"], message, "change them so that they add up to 1")
        scale = 1.0 if abs(total - 1) < 1e-12 else total
        return tuple((to, chance / scale) for to, chance in chances.items())

    def _state_number(self, number: int, written: Text) -> int:
        to, last = read_number(written.value), len(self.states) - 1
        if to is not None and 0 <= to <= last and to == int(to):
            return int(to)
        fix = f"write [state, chance], with the state's position in the list: a whole number from 0 to {last}"
        self.refuse(number, written.span, f"`next` has {shown(written.value)}, which is no state of this chain", fix)
        return 0

    def chance(self, number: int, written: Text) -> float:
        chance = read_number(written.value)
        if chance is not None and 0 <= chance <= 1 + ROUNDING:
            return chance
        fix = "write a chance from 0 to 1, such as 0.25 or 1/3"
        self.refuse(number, written.span, f"{shown(written.value)} is not a chance", fix)
        return 0.0

    def _check_walks(self, chain: Chain) -> None:
        arcs, units = chain.arcs(), {unit.name: unit for unit in self.loaded.site.units}
        if fault := connection_fault(arcs):
            self.refuse(fault.state, self.states[fault.state].keys_at["next"], fault.message, fault.fix)
            return
        for column, name in enumerate(chain.units):
            if fault := walk_fault(self.loaded.network, units[name], chain.places(name), arcs):
                state = self.states[fault.state]
                spans = (to.span for to, _ in state["next"] if read_number(to.value) == fault.to)
                self.refuse(fault.state, next(spans, state["at"][column].span), fault.message, fault.fix)
