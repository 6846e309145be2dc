"""What is likely in a plan on the clock: where each unit is in each round, and when its breaks fall."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from patrolc.plans.kinds import kind_of
from patrolc.plans.night_reading import course_of
from patrolc.plans.nights import night_law
from patrolc.plans.patrol import Chain, Patrol
from patrolc.wording.dice import Range
from patrolc_compiler.routes.nights import OFF_SITE
from patrolc_compiler.site import Call, Site, Unit, Window

Endings = dict[tuple[int, str], float]  # the chance that a break ends in each round, on each vertex


class Odds:
    """Exact chances, over all the patrols and their dice."""

    def __init__(self, site: Site, patrols: Sequence[Patrol]) -> None:
        self._site = site
        self._teams = [(patrol.probability, kind_of(patrol).as_chains(patrol).chains) for patrol in patrols]

    @cached_property
    def places(self) -> dict[str, list[dict[str, float]]]:
        """By unit, and round from 0: its chance of being on each vertex, within its hours."""
        found = {unit.name: [dict[str, float]() for _ in range(self._site.rounds + 1)] for unit in self._site.units}
        hours = {unit.name: self._site.hours_of(unit) for unit in self._site.units}
        for probability, team in self._teams:
            for chain in team:
                for state, chance in zip(chain.states, night_law(chain), strict=True):
                    for unit, place in zip(chain.units, state.at, strict=True) if chance else ():
                        if hours[unit].has(number := state.round or 0):
                            found[unit][number][place] = found[unit][number].get(place, 0.0) + probability * chance
        return found

    def range_of(self, unit: Unit) -> Range:
        hours, shares = self._site.hours_of(unit), defaultdict[str, float](float)
        for chances in self.places[unit.name]:
            for place, chance in chances.items():
                shares[place] += chance / (hours.last - hours.first + 1)
        chains = (chain for _, team in self._teams for chain in team if unit.name in chain.units)
        return Range(dict(shares), sorted({move for chain in chains for move in moves_of(chain, unit.name)}))

    def break_endings(self, unit: Unit, call: Call, window: Window) -> Endings:
        endings: Endings = defaultdict(float)
        for probability, team in self._teams:
            chain = next(chain for chain in team if unit.name in chain.units)
            for ending, chance in _break_endings(chain, unit.name, call, window).items():
                endings[ending] += probability * chance
        return endings

    def resting(self, number: int) -> tuple[float, dict[str, float]]:
        """Gives the least that the chance can be that someone is on a break in this round, and each unit's own."""
        anyone, each = 0.0, defaultdict[str, float](float)
        for (probability, _), team in zip(self._teams, self._rests, strict=True):
            nobody = 1.0
            for chain in team:
                chances = {unit: min(1.0, own.get(number, 0.0)) for unit, own in chain.items()}
                nobody *= 1 - max(chances.values(), default=0.0)  # only different chains are independent
                for unit, chance in chances.items():
                    each[unit] += probability * chance
            anyone += probability * (1 - nobody)
        return anyone, each

    @cached_property
    def _rests(self) -> list[list[dict[str, dict[int, float]]]]:
        """By patrol, chain, unit and round: the chance of being on a break."""

        def rests(chain: Chain, unit: Unit) -> dict[int, float]:
            chances = defaultdict[int, float](float)
            for call, window in breaks_of(self._site, unit):
                for (end, _), chance in _break_endings(chain, unit.name, call, window).items():
                    for number in range(end - call.stay + 1, end + 1):
                        chances[number] += chance
            return chances

        units = {unit.name: unit for unit in self._site.units}
        return [[{name: rests(own, units[name]) for name in own.units} for own in team] for _, team in self._teams]


def breaks_of(site: Site, unit: Unit) -> list[tuple[Call, Window]]:
    """Gives each break with the rounds that it must lie in."""
    hours = site.hours_of(unit)
    return [
        (call, Window(max(window.first, hours.first), min(window.last, hours.last)))
        for call in unit.calls
        if call.verb == "breaks"
        for window in (call.during or hours).pieces(site.rounds)
    ]


def _break_endings(chain: Chain, unit: str, call: Call, window: Window) -> Endings:
    """A plan does not mark its breaks, so the first stay that would do counts as the break."""
    places, endings = chain.places(unit), defaultdict[tuple[int, str], float](float)
    # The nights that still owe it, by state and by the rounds in a row that had ended there before.
    owing = {(at, 0): state.start for at, state in enumerate(chain.states) if state.start}
    for number in range(window.last + 1):
        following = defaultdict[tuple[int, int], float](float)
        for (at, before), chance in owing.items():
            run = before + 1 if number >= window.first and places[at] in call.vertices else 0
            if run == call.stay:
                endings[number, places[at]] += chance
                continue
            for to, step in chain.states[at].next:
                following[to, run if places[to] == places[at] else 0] += chance * step
        owing = following
    return endings


def moves_of(chain: Chain, unit: str) -> set[tuple[str, str]]:
    """Gives each pair of vertices once, whichever way it is walked."""
    places = chain.places(unit)
    steps = {(places[at], places[to]) for at in course_of(chain).reached for to, _ in chain.states[at].next}
    return {(min(step), max(step)) for step in steps if step[0] != step[1] and OFF_SITE not in step}


def given(patrol: Patrol, states: Sequence[int]) -> Patrol:
    """Keeps only the nights that pass the states which a watcher waits for."""
    patrol = kind_of(patrol).as_chains(patrol)
    return replace(patrol, probability=1.0, chains=tuple(map(_through, patrol.chains, states)))


def _through(chain: Chain, wanted: int) -> Chain:
    states, then = chain.states, chain.states[wanted].round or 0
    leads = [float((state.round or 0) > then or at == wanted) for at, state in enumerate(states)]
    for at in reversed(course_of(chain).reached):
        if (states[at].round or 0) < then:
            leads[at] = sum(chance * leads[to] for to, chance in states[at].next)
    total = sum((state.start or 0.0) * lead for state, lead in zip(states, leads, strict=True))
    kept = (
        replace(
            state,
            next=tuple((to, chance * leads[to] / lead) for to, chance in state.next if lead and leads[to]),
            start=state.start and state.start * lead / total,
        )
        for state, lead in zip(states, leads, strict=True)
    )
    return Chain(chain.units, tuple(kept))
