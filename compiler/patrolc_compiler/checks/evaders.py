"""Turns the `evader` statements and the payoffs into kinds of evader."""

import math
from collections.abc import Callable

from patrolc_compiler.checks.clock import Clock, overlap
from patrolc_compiler.checks.game_kind import written_stays
from patrolc_compiler.checks.numbers import Numbers
from patrolc_compiler.checks.team import Crew
from patrolc_compiler.site import Evader, Payoff, Target
from patrolc_spec import limits
from patrolc_spec.amounts import as_percent
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Problems, too_many
from patrolc_spec.model import Kind, Loss, Name, Payoffs, PayoffTable, Spec, VertexPayoffs
from patrolc_spec.text import hint, shown

_ROUNDED_SHARES = 0.001 + 1e-12  # three times 33.3% is meant as all
_EXACT_SHARES = 1e-15
_EVADER_WORDS = ("evader", "share", '"evaders"', '"name"', '"share"')  # a YAML key is noted in quotes


class Evaders:
    def __init__(
        self, spec: Spec, called: Callable[[Name], str], numbers: Numbers, clock: Clock, problems: Problems
    ) -> None:
        self._clock = clock
        self._spec = spec
        self._called = called
        self._numbers = numbers
        self._problems = problems
        # A statement that could not be read may hold the name or the share that is missing.
        self._all_are_read = spec.unread.isdisjoint(_EVADER_WORDS)

    def kinds(self, crews: list[Crew]) -> tuple[Evader, ...]:
        kinds = self._spec.evaders
        if len(kinds) > limits.EVADERS:
            raise too_many(kinds[limits.EVADERS].span, "kinds of evader", limits.EVADERS, "join those that are alike")
        self._check_names(crews)
        self._check_owners()
        for table in self._spec.payoff_tables:
            self._check_table(table)
        return tuple(map(self._evader, kinds, self._shares()))

    def _evader(self, kind: Kind, share: float) -> Evader:
        table = self._spec.payoffs_of(kind)
        entries = _distinct(kind.entries)
        return Evader(
            name=kind.name.value if kind.name else None,
            share=share,
            entries=entries,
            caught=self._payoff(table.caught),
            targets=self._targets(table.targets),
            caught_at={rule.vertex.value: self._payoff(rule.payoffs) for rule in table.caught_at},
            timeout=self._payoff(table.timeout),
            stays=written_stays(self._spec, kind, self._numbers),
            exits=None if kind.exits is None else _distinct(kind.exits) or entries,
            watches=kind.watches is not None,
            during=self._clock.window(kind.during),
        )

    def _check_names(self, crews: list[Crew]) -> None:
        kinds = self._spec.evaders
        unnamed = [kind for kind in kinds if kind.name is None]
        for kind in unnamed[1:]:
            fix = f"keep this or the one on line {unnamed[0].span.line}, or give each a name and a share"
            self._problems.add(Code.DUPLICATE, kind.span, "the evader is given twice", fix)
        if len(unnamed) == 1 < len(kinds) and self._all_are_read:
            message = "this evader has no name, and there are several"
            self._problems.add(Code.BAD_KINDS, unnamed[0].span, message, "give him one, such as burglar")
        units = {unit.name: crew.defender.name for crew in crews for unit in crew.units}
        units |= {crew.defender.name.value: crew.defender.name for crew in crews}
        declared: dict[str, Name] = {}
        for name in filter(None, (kind.name for kind in kinds)):
            if unit := units.get(name.value):
                message = f"{shown(name.value)} is also the defender on line {unit.span.line}"
                self._problems.add(Code.DUPLICATE, name.span, message, "give one of the two another name")
            elif declared.setdefault(name.value, name) is not name:
                self._problems.duplicate(f"the evader {shown(name.value)}", name.span, declared[name.value].span)

    def _check_owners(self) -> None:
        known = [kind.name.value for kind in self._spec.evaders if kind.name]
        for name, span in self._spec.payoff_owners:
            if self._spec.evaders and name not in known and name not in self._spec.unread:
                fix = hint(name, known, f"name an evader, or give one this name, as in: evader {name} at gate")
                self._problems.add(Code.UNKNOWN_EVADER, span, f"no evader is called {shown(name)}", fix)

    def _shares(self) -> list[float]:
        kinds, errors_before = self._spec.evaders, self._problems.errors
        shares = [self._numbers.chance(kind.share, "`share`") for kind in kinds]
        for kind, share in zip(kinds, shares, strict=True):
            if kind.share and not share:
                fix = "give him more than 0%, or delete this kind"
                self._problems.add(Code.OUT_OF_RANGE, kind.share.span, "an evader with no share never comes", fix)
        are_sound = self._problems.errors == errors_before and not any(
            self._numbers.is_faulty(kind.share) for kind in kinds
        )
        if not (kinds and are_sound and self._all_are_read) or sum(kind.name is None for kind in kinds) > 1:
            return shares
        total = math.fsum(share for kind, share in zip(kinds, shares, strict=True) if kind.share or len(kinds) == 1)
        missing = [kind for kind in kinds if kind.share is None and len(kinds) > 1]
        for kind in missing:
            example = f", such as {as_percent((1 - total) / len(missing))}" if total < 1 else ""
            fix = f"give him a `share`{example}, so that all add up to 100%"
            self._problems.add(Code.BAD_KINDS, kind.span, "this evader has no share, and there are several", fix)
        if missing or abs(total - 1) <= _EXACT_SHARES:
            return shares
        if abs(total - 1) > _ROUNDED_SHARES:
            message = f"the evaders' shares add up to {as_percent(total)}"
            fix = "make them add up to 100%; a third can be written as 1/3"
            if len(kinds) == 1:
                fix = "add the other kinds of evader, or delete the share"
            self._problems.add(Code.BAD_KINDS, (kinds[-1].share or kinds[-1]).span, message, fix)
        return [share / total for share in shares]

    def _check_table(self, table: PayoffTable) -> None:
        """Even the lines that every kind overrides must be sound."""
        for payoffs in (table.caught, table.timeout):
            self._payoff(payoffs)
        for rules, what in ((table.targets, "the target"), (table.caught_at, "caught at")):
            first: dict[object, VertexPayoffs] = {}
            for rule in rules:
                self._target(rule)
                name = rule.vertex
                if (earlier := first.setdefault(rule.subject, rule)) is not rule:
                    self._problems.duplicate(f"{what} {shown(self._called(name))}", name.span, earlier.vertex.span)

    def _targets(self, rules: list[VertexPayoffs]) -> dict[str, Target]:
        lines: dict[str, list[tuple[Target, VertexPayoffs]]] = {}
        for rule in rules:
            line, earlier = self._target(rule), lines.setdefault(rule.vertex.value, [])
            for other, its_rule in earlier:
                are_timed = line.during and other.during and rule.subject != its_rule.subject
                if rule.during and are_timed and overlap(line.during, other.during, self._clock.rounds):
                    place, number = shown(self._called(rule.vertex)), (its_rule.during or its_rule.vertex).span.line
                    message = f"these hours of the target {place} overlap those on line {number}"
                    self._problems.add(Code.DUPLICATE, rule.during.span, message, "end one where the other begins")
                    break
            earlier.append((line, rule))
        ordered = (sorted((line for line, _ in own), key=lambda line: line.during or (0, 0)) for own in lines.values())
        return {name: first._replace(others=tuple(rest)) for name, (first, *rest) in zip(lines, ordered, strict=True)}

    def _target(self, rule: VertexPayoffs) -> Target:
        takes = self._numbers.rounds(rule.takes, "takes", limits.TAKES)
        return Target(self._payoff(rule.payoffs), takes, self._clock.window(rule.during))

    def _payoff(self, payoffs: Payoffs | Loss | None) -> Payoff:
        if isinstance(payoffs, Loss):
            loss = self._numbers.real(payoffs.amount)
            return Payoff(0.0 - loss, loss)  # a plain minus would make -0.0, which has another fingerprint
        return Payoff(*map(self._numbers.real, payoffs)) if payoffs else Payoff(0.0, 0.0)


def _distinct(names: tuple[Name, ...]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name.value for name in names))
