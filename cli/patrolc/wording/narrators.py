"""A narrator for each kind of plan. The views ask these, and know no kind."""

import math
from collections.abc import Mapping, Sequence
from random import Random

from patrolc.plans.chains import ChainPlan, law
from patrolc.plans.kinds import kind_of
from patrolc.plans.loops import LoopPlan, period
from patrolc.plans.patrol import Patrol
from patrolc.plans.routes import RoutePlan
from patrolc.specs.loading import Loaded
from patrolc.wording.dice import Range, fixed_laps, has_dice, has_lookalike, ranges, rolled, shares_text, whereabouts
from patrolc.wording.figures import duration, percent
from patrolc.wording.narration import Examples, Narrator, Overview, Places, RouteText, Scene, Walk
from patrolc.wording.night_narrator import Nights
from patrolc.wording.routes import route_text


class _Routes(Narrator):
    kinds, noun = (RoutePlan,), "route"

    def headings(self, patrols: Sequence[Patrol]) -> tuple[str, ...]:
        return ("Route, after each round",)

    def if_watched(self, patrols: Sequence[Patrol]) -> str:
        return "Anyone who sees how a patrol begins may be able to tell the rest of it."

    def walks(self, loaded: Loaded, patrol: Patrol, text: RouteText) -> list[Walk]:
        starts = {unit: f"from {loaded.network.display_name(start)}: " for unit, start in patrol.starts.items()}
        return [Walk(unit, "", starts.get(unit, "") + text(loaded, route)) for unit, route in patrol.routes.items()]

    def animation(self, patrol: Patrol, rounds: int) -> tuple[Places, None]:
        return {unit: [patrol.starts[unit], *route] for unit, route in patrol.routes.items()}, None


class _Loops(Narrator):
    kinds, noun, after_unit = (LoopPlan,), "loop", ":"

    def headings(self, patrols: Sequence[Patrol]) -> tuple[str, ...]:
        return "Lap", "Loop, walked again and again"

    def how_walked(self, patrols: Sequence[Patrol]) -> str:
        return "The guards start at a random point of it, and walk it again and again."

    def if_watched(self, patrols: Sequence[Patrol]) -> str:
        return (
            "A guard repeats one lap all shift, so anyone who watches a lap, or enough of one to recognise it, "
            "knows the rest of the night, and can pick his moment."
        )

    def walks(self, loaded: Loaded, patrol: Patrol, text: RouteText) -> list[Walk]:
        return [_lap_walk(loaded, unit, lap, text) for unit, lap in _aligned(patrol.loops).items()]

    def animation(self, patrol: Patrol, rounds: int) -> tuple[Places, int]:
        return {unit: [lap[-1], *lap[:-1]] for unit, lap in _aligned(patrol.loops).items()}, period(patrol)

    def moment(self, patrol: Patrol, states: Sequence[int]) -> Scene:
        (chain,), (phase,) = kind_of(patrol).as_chains(patrol).chains, states
        return Scene(whereabouts(chain, phase), 1 / period(patrol), has_lookalike(chain, phase))

    def sequel(self, patrol: Patrol, states: Sequence[int], rounds: int) -> Places:
        phases = range(states[0], states[0] + rounds + 1)
        return {unit: [lap[phase % len(lap)] for phase in phases] for unit, lap in patrol.loops.items()}


class _Chains(Narrator):
    kinds, noun, after_unit = (ChainPlan,), "patrol", ":"

    def headings(self, patrols: Sequence[Patrol]) -> tuple[str, ...]:
        match _any_dice(patrols), _any_lap(patrols):
            case True, True:
                return "Lap", "Loop, or share of the shift at each place"
            case True, False:
                return ("Share of the shift at each place, moving by dice",)
            case False, True:
                return _Loops().headings(patrols)
        return ("Post",)

    def how_walked(self, patrols: Sequence[Patrol]) -> str:
        if _any_dice(patrols):
            return (
                "Dice decide where a guard goes next, all through the shift. The roster rolls them beforehand, so the "
                "guards get ordinary sheets. A percentage is the share of the shift that a guard spends in a place."
            )
        if _any_lap(patrols):
            return "A guard with a lap starts at a random point of it, and walks it again and again."
        return "Each guard stands at one post all shift."

    def if_watched(self, patrols: Sequence[Patrol]) -> str:
        if _any_dice(patrols):
            return "One who watches can pick his moment, but cannot foresee the dice that move the guards."
        if _any_lap(patrols):
            return "The guards keep to fixed laps, so anyone who watches knows the rest of the night."
        return "The guards stand at their posts, so anyone who watches knows where they will be all night."

    def walks(self, loaded: Loaded, patrol: Patrol, text: RouteText) -> list[Walk]:
        told: dict[str, Walk] = {}
        for chain in patrol.chains:
            if not has_dice(chain):
                told |= {unit: _lap_walk(loaded, unit, lap, text) for unit, lap in _aligned(fixed_laps(chain)).items()}
                continue
            for unit, (shares, moves) in ranges(chain).items():
                roaming = Walk(unit, "", shares_text(loaded, shares))
                told[unit] = roaming if moves else _lap_walk(loaded, unit, list(shares), text)
        return [told[unit.name] for unit in loaded.site.units]

    def animation(self, patrol: Patrol, rounds: int) -> tuple[Places, int | None]:
        if _any_dice([patrol]):
            return kind_of(patrol).draw_night(patrol, rounds + 1, Random(0)).routes, None
        laps = {unit: lap for chain in patrol.chains for unit, lap in _aligned(fixed_laps(chain)).items()}
        return _Loops().animation(Patrol(patrol.probability, {}, loops=laps), rounds)

    def ranges(self, patrol: Patrol) -> dict[str, Range]:
        by_chain = map(ranges, filter(has_dice, patrol.chains))
        return {unit: own for units in by_chain for unit, own in units.items() if own.moves}

    def moment(self, patrol: Patrol, states: Sequence[int]) -> Scene:
        pairs = list(zip(patrol.chains, states, strict=True))
        units = {unit: own for chain, state in pairs for unit, own in whereabouts(chain, state).items()}
        share = math.prod(law(chain)[state] for chain, state in pairs)
        return Scene(units, share, any(has_lookalike(chain, state) for chain, state in pairs))

    def sequel(self, patrol: Patrol, states: Sequence[int], rounds: int) -> Places:
        rng, pairs = Random(0), zip(patrol.chains, states, strict=True)
        return {unit: way for chain, state in pairs for unit, way in rolled(chain, state, rounds, rng).items()}


NARRATORS = (_Routes(), _Loops(), _Chains(), Nights())


def narrator_of(patrol: Patrol) -> Narrator:
    return next(narrator for narrator in NARRATORS if type(kind_of(patrol)) in narrator.kinds)


def of_one_kind(patrols: Sequence[Patrol]) -> list[Patrol]:
    """Turns a written plan that mixes kinds into chains, so that one narrator can tell it all."""
    is_mixed = len(set(map(kind_of, patrols))) > 1
    return [kind_of(patrol).as_chains(patrol) if is_mixed else patrol for patrol in patrols]


def walks(loaded: Loaded, patrol: Patrol, text: RouteText = route_text) -> list[Walk]:
    return narrator_of(patrol).walks(loaded, patrol, text)


def patrol_table(loaded: Loaded, patrols: Sequence[Patrol]) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    """Gives the headings that follow the probability's, and a row for each unit of each patrol."""
    patrols = of_one_kind(patrols)
    headings = narrator_of(patrols[0]).headings(patrols)
    rows = [
        ("" if at else percent(patrol.probability), *walk[: len(headings)], walk.text)
        for patrol in patrols
        for at, walk in enumerate(walks(loaded, patrol))
    ]
    return ("Unit", *headings), rows


def overview(loaded: Loaded, patrols: Sequence[Patrol]) -> Overview | None:
    return narrator_of(patrols[0]).overview(loaded, patrols)


def examples(loaded: Loaded, patrols: Sequence[Patrol], text: RouteText = route_text) -> Examples | None:
    patrols = of_one_kind(patrols)
    drawn = narrator_of(patrols[0]).examples(loaded, patrols, text)
    return drawn if drawn and drawn.stretches else None


def _any_dice(patrols: Sequence[Patrol]) -> bool:
    return any(has_dice(chain) for patrol in patrols for chain in patrol.chains)


def _any_lap(patrols: Sequence[Patrol]) -> bool:
    fixed = (chain for patrol in patrols for chain in patrol.chains if not has_dice(chain))
    return any(state.at != chain.states[0].at for chain in fixed for state in chain.states)


def _lap_walk(loaded: Loaded, unit: str, lap: Sequence[str], text: RouteText) -> Walk:
    if len(set(lap)) == 1:
        return Walk(unit, "", f"{loaded.network.display_name(lap[0])} (all shift)")
    return Walk(unit, duration(loaded.site, len(lap)), text(loaded, lap))


def _aligned(laps: Mapping[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
    """Begins the laps where that cuts the fewest stays in two: at one moment for all, so that they stay in step."""

    def arrivals(phase: int) -> int:
        return sum(lap[phase % len(lap)] != lap[(phase - 1) % len(lap)] for lap in laps.values())

    first = max(range(math.lcm(*map(len, laps.values()))), key=arrivals)
    return {unit: lap[first % len(lap) :] + lap[: first % len(lap)] for unit, lap in laps.items()}
