"""Finds the duties of one unit that cannot be kept together, and reports them as they were written."""

from collections.abc import Iterator
from functools import cache, partial
from itertools import combinations, permutations
from typing import NamedTuple

from patrolc_compiler.checks.night_duties import night_conflicts
from patrolc_compiler.checks.team import Crew, WrittenCall, WrittenVisit
from patrolc_compiler.site import Site, Unit, Visit
from patrolc_compiler.walks.beats import duties_of, raid_moves, shift_moves
from patrolc_compiler.walks.deadlines import Distances
from patrolc_compiler.walks.first_lap import search_lap
from patrolc_compiler.walks.network import Network
from patrolc_compiler.walks.raid_walks import RaidWalks, WalkState
from patrolc_game.walkers import Effort, OutOfEffortError
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Diagnostic
from patrolc_spec.errors import NoPlanError
from patrolc_spec.model import Number
from patrolc_spec.source import Span
from patrolc_spec.text import shown

# An editor checks a spec as it is typed. These come to a few tenths of a second for each of the three stages:
# all the duties, a few at a time, and cutting a conflict down.
_STEPS_PER_STAGE = 25_000
_STEPS_PER_PART = 5_000  # so that one hard part leaves room for the others
_MOST_DISTANCES = 1_000_000  # checkpoints times vertices; measuring more would take seconds


class _Part(NamedTuple):
    visits: tuple[Visit, ...]
    stands: bool


def conflicting_duties(site: Site, unit: Unit) -> tuple[list[Visit], bool] | None:
    """Visits that cannot be kept together, none of them to spare, and whether `stands` is part of the conflict.

    None if the duties can be kept, or if a short search cannot tell.
    """
    if not unit.has_duties:
        return None
    try:
        network = Network(site)
    except NoPlanError:
        return None
    if len({visit.vertex for visit in unit.visits}) * len(network.names) > _MOST_DISTANCES:
        return None
    judge = _Judge(site, network, unit)
    whole = _Part(tuple(dict.fromkeys(unit.visits)), unit.stands is not None)
    can_be_kept = judge.can_keep(whole, Effort(_STEPS_PER_STAGE))
    if can_be_kept:
        return None
    is_proved = can_be_kept is False
    conflict = whole if is_proved else judge.first_conflict(_small_parts(unit, whole), Effort(_STEPS_PER_STAGE))
    if conflict is None:
        return None
    effort = Effort(_STEPS_PER_STAGE)
    while smaller := judge.first_conflict(_smaller_parts(conflict), effort):
        conflict = smaller
    return list(conflict.visits), conflict.stands


def _small_parts(unit: Unit, whole: _Part) -> Iterator[_Part]:
    """Those whose conflict would be a conflict of the whole, the most frequent visits first."""
    frequent = sorted(whole.visits, key=lambda visit: visit.every)
    for size in (1, 2, 3):
        for chosen in combinations(frequent, size):
            yield _Part(tuple(visit for visit in whole.visits if visit in chosen), False)
            if unit.stands is not None and size == 1:
                # A long stay loosens `stands`, so it cannot be left out.
                yield _Part(tuple(visit for visit in whole.visits if visit in chosen or visit.stay > unit.stands), True)


def _smaller_parts(part: _Part) -> Iterator[_Part]:
    if part.stands:
        yield part._replace(stands=False)
    for spared in sorted(part.visits, key=lambda visit: -visit.every):
        yield part._replace(visits=tuple(visit for visit in part.visits if visit != spared))


class _Judge:
    def __init__(self, site: Site, network: Network, unit: Unit) -> None:
        self._site, self._network, self._unit = site, network, unit
        if site.is_shift:
            self._distances = Distances(shift_moves(network, unit))
        else:
            self._distances = Distances(raid_moves(network, unit), site.rounds)
        for visit in unit.visits:
            self._distances.to(network.number[visit.vertex])

    def first_conflict(self, parts: Iterator[_Part], effort: Effort) -> _Part | None:
        for part in parts:
            if effort.left <= 0:
                break
            share = Effort(_STEPS_PER_PART)
            can_be_kept = self.can_keep(part, share)
            effort.left -= 1 + _STEPS_PER_PART - share.left
            if can_be_kept is False:
                return part
        return None

    def can_keep(self, part: _Part, effort: Effort) -> bool | None:
        """None if the effort runs out first."""
        unit = self._unit._replace(visits=part.visits, stands=self._unit.stands if part.stands else None)
        try:
            if self._site.is_shift:
                return search_lap(self._distances, duties_of(self._network, unit), effort) is not None
            return self._has_route(unit, effort)
        except OutOfEffortError:
            return None

    def _has_route(self, unit: Unit, effort: Effort) -> bool:
        rounds, duties = self._site.rounds, duties_of(self._network, unit)
        walks = RaidWalks(self._site, self._network, unit, duties, effort, self._distances)
        for (index, visit), (other, away) in permutations(enumerate(duties.visits), 2):
            # In a raid this long, some trip to the other visit lies between two of these.
            if 2 * visit.every + away.every - 1 <= rounds and walks.deadlines.are_too_far_apart(index, other):
                return False
        pending = [(0, start) for start in walks.starts]
        seen: set[tuple[int, WalkState]] = set()
        while pending:
            played, state = pending.pop()
            if played == rounds:
                return True
            fresh = [(played + 1, arrival) for arrival in reversed(walks.following(state, played + 1))]
            pending += [entry for entry in fresh if entry not in seen]
            seen.update(fresh)
        return False


def find_conflicts(site: Site, crews: list[Crew], calls: list[WrittenCall]) -> Iterator[Diagnostic]:
    if site.kind == "clock":
        yield from night_conflicts(site, crews, calls)
        return
    on_duty = [crew for crew in crews if crew.units and crew.units[0].has_duties]
    if not on_duty:
        return

    conflict_of = cache(partial(conflicting_duties, site))
    for crew in on_duty:
        if conflict := conflict_of(crew.units[0]._replace(name="")):
            yield _diagnostic(site, crew, *conflict)


def _diagnostic(site: Site, crew: Crew, visits: list[Visit], has_stands: bool) -> Diagnostic:
    duties = [(crew.visits[visit].vertex.span, _visit_words(site, visit, crew.visits[visit])) for visit in visits]
    if has_stands and crew.stands:
        duties.append((crew.stands.most.span, f"stands at most {_length(crew.stands.most, crew.units[0].stands)}"))
    duties.sort(key=_position)
    name, span = shown(crew.defender.name.value), duties[-1][0]
    if len(duties) > 1:
        listed = "; ".join(f"{words} (line {place.line})" for place, words in duties)
        message = f"{name} cannot keep these duties together: {listed}"
        fix = "loosen or delete one of them, or share them among several defenders"
    else:
        message = f"{name} cannot keep this duty: {duties[0][1]}"
        fix = "loosen it, or check the unit's `at` and `within`, and the edges that it may use"
    return Diagnostic(Code.IMPOSSIBLE_DUTIES, span, message, fix)


def _position(duty: tuple[Span, str]) -> tuple[int, int]:
    return duty[0].line, duty[0].column


def _visit_words(site: Site, visit: Visit, written: WrittenVisit) -> str:
    stay = f" for {_length(written.duty.stay, visit.stay)}" if written.duty.stay else ""
    return f"visits {shown(site.display_name(visit.vertex))}{stay} every {_length(written.duty.every, visit.every)}"


def _length(number: Number, rounds: int | None) -> str:
    """A duration or a param is followed by what it comes to."""
    if number.value == str(rounds):
        return number.value
    return f"{number.value} [{rounds} round{'' if rounds == 1 else 's'}]"
