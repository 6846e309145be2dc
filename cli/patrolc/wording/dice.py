"""What can be told of a chain that nobody could read: where its units go, and how its dice may fall."""

from collections import defaultdict
from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from patrolc.plans.chains import law
from patrolc.plans.patrol import Chain
from patrolc.specs.loading import Loaded
from patrolc.wording.figures import counted, whole_percent
from patrolc.wording.routes import at_place
from patrolc_compiler.walks.network import stretch_name

_SHOWN_PLACES = 6


class Range(NamedTuple):
    """Where one unit goes in the long run, or over a night."""

    shares: dict[str, float]  # of the time, by vertex
    moves: list[tuple[str, str]]  # each pair once, whichever way it is walked


def ranges(chain: Chain) -> dict[str, Range]:
    """Gives the range of each of a chain's units."""
    chances, found = law(chain), {}
    for column, unit in enumerate(chain.units):
        places = [state.at[column] for state in chain.states]
        shares = dict.fromkeys(places, 0.0)
        for place, chance in zip(places, chances, strict=True):
            shares[place] += chance
        steps = {(places[at], places[to]) for at, state in enumerate(chain.states) for to, _ in state.next}
        found[unit] = Range(shares, sorted({(min(step), max(step)) for step in steps if step[0] != step[1]}))
    return found


def shares_text(loaded: Loaded, shares: dict[str, float]) -> str:
    """Tells where a unit spends most time. The points along one slow edge count as one place."""
    network = loaded.network
    totals: dict[str, float] = defaultdict(float)
    for vertex, share in shares.items():
        is_along = network.waypoint(vertex)
        totals[stretch_name(loaded.site, network.link_of(vertex)) if is_along else at_place(loaded, vertex)] += share
    ranked = sorted(totals.items(), key=lambda item: (-round(item[1], 9), item[0]))
    shown = _SHOWN_PLACES + (len(ranked) == _SHOWN_PLACES + 1)  # a rest of one is no shorter
    texts = [f"{whole_percent(share)} {where}" for where, share in ranked[:shown]]
    if rest := ranked[shown:]:
        texts.append(f"{whole_percent(sum(share for _, share in rest))} in {counted(len(rest), 'other place')}")
    return ", ".join(texts)


def has_dice(chain: Chain) -> bool:
    """Whether chance decides where any of its units goes next."""
    return any(len(state.next) > 1 for state in chain.states) and len({state.at for state in chain.states}) > 1


def rolled(chain: Chain, state: int, rounds: int, rng: Random) -> dict[str, tuple[str, ...]]:
    """Gives each unit's place in a state, and after each of the rounds that follow."""
    states = [chain.states[state]]
    for _ in range(rounds):
        following, chances = zip(*states[-1].next, strict=True)
        states.append(chain.states[rng.choices(following, chances)[0]])
    return dict(zip(chain.units, zip(*(state.at for state in states), strict=True), strict=True))


def fixed_laps(chain: Chain) -> dict[str, tuple[str, ...]]:
    """Gives each unit's lap in a chain without dice."""
    return rolled(chain, 0, len(chain.states) - 1, Random(0))


class Whereabouts(NamedTuple):
    """What is certain of a unit in one state."""

    at: str
    came_from: str | None  # in the round before
    goes_to: str | None  # in the next
    is_posted: bool  # whether it never moves


def whereabouts(chain: Chain, state: int) -> dict[str, Whereabouts]:
    """Gives them for each of a chain's units."""
    here = chain.states[state]
    before = [other.at for other in chain.states if any(to == state for to, _ in other.next)]
    after, ever = [chain.states[to].at for to, _ in here.next], [other.at for other in chain.states]
    return {
        unit: Whereabouts(here.at[at], _only(before, at), _only(after, at), _only(ever, at) is not None)
        for at, unit in enumerate(chain.units)
    }


def has_lookalike(chain: Chain, state: int) -> bool:
    """Whether the chain can be in another state at a moment that fits this one's `whereabouts`."""
    told, states = whereabouts(chain, state).values(), chain.states
    before, after = [unit.came_from for unit in told], [unit.goes_to for unit in told]
    reached = {to for other in states if _fits(other.at, before) for to, _ in other.next}
    return any(
        (states[other].round, states[other].at) == (states[state].round, states[state].at)
        and any(_fits(states[to].at, after) for to, _ in states[other].next)
        for other in reached - {state}
    )


def _fits(places: Sequence[str], known: Sequence[str | None]) -> bool:
    return all(wanted in (None, place) for place, wanted in zip(places, known, strict=True))


def _only(rows: Sequence[tuple[str, ...]], column: int) -> str | None:
    places = {row[column] for row in rows}
    return places.pop() if len(places) == 1 else None
