"""The narrator of plans on the clock. Nobody could read their nights, so it tells where the time goes."""

import math
from collections import defaultdict
from collections.abc import Sequence
from random import Random

from patrolc.plans.kinds import kind_of
from patrolc.plans.nights import NightChainPlan, NightRoutePlan, night_law
from patrolc.plans.patrol import Chain, Patrol
from patrolc.specs.loading import Loaded
from patrolc.wording.dice import Range, has_lookalike, shares_text, whereabouts
from patrolc.wording.figures import listed
from patrolc.wording.narration import Examples, Narrator, Overview, Part, Places, RouteText, Scene, Walk, example_rounds
from patrolc.wording.night_odds import Endings, Odds, breaks_of, given, moves_of
from patrolc_compiler.routes.nights import OFF_SITE
from patrolc_compiler.site import Call, Unit, Window

_LISTED_TIMES = 3


class Nights(Narrator):
    kinds, noun = (NightRoutePlan, NightChainPlan), "night"

    def overview(self, loaded: Loaded, patrols: Sequence[Patrol]) -> Overview:
        odds = Odds(loaded.site, patrols)
        return Overview(self.how_walked(patrols), [_part(loaded, odds, unit) for unit in loaded.site.units])

    def how_walked(self, patrols: Sequence[Patrol]) -> str:
        dice = "dice decide where a guard goes next. The roster rolls them beforehand."
        match len(patrols) > 1, any(map(self.has_dice, patrols)):
            case True, True:
                return f"One of {len(patrols):,} kinds of night is drawn for each shift, and then {dice}"
            case True, False:
                return f"One of {len(patrols):,} whole nights is drawn for each shift."
            case False, True:
                return f"All through the shift, {dice}"
        return "The same night is walked in every shift."

    def if_watched(self, patrols: Sequence[Patrol]) -> str:
        if any(map(self.has_dice, patrols)):
            return "One who watches can pick his moment, but cannot foresee the dice that move the guards."
        if len(patrols) > 1:
            return "Each night is fixed once it is drawn, so anyone who recognises it knows the rest of it."
        return "Every night is the same, so anyone who has seen one knows them all."

    def has_dice(self, patrol: Patrol) -> bool:
        return any(
            len(chain.starts) > 1 or any(len(state.next) > 1 for state in chain.states) for chain in patrol.chains
        )

    def animation(self, patrol: Patrol, rounds: int) -> tuple[Places, None]:
        """The night is whole, whatever `rounds` is. A unit's start stands just before its hours."""
        night = kind_of(patrol).draw_night(patrol, rounds, Random(0))
        places = {unit: [OFF_SITE, *route] for unit, route in night.routes.items()}
        for unit, start in night.starts.items():
            places[unit][[*map(bool, night.routes[unit])].index(True)] = start
        return places, None

    def ranges(self, patrol: Patrol) -> dict[str, Range]:
        found = {}
        for chain in _chains(patrol):
            law = night_law(chain)
            for unit in chain.units:
                rounds = defaultdict[str, float](float)
                for place, chance in zip(chain.places(unit), law, strict=True):
                    if place and chance:
                        rounds[place] += chance
                total = sum(rounds.values())
                found[unit] = Range(
                    {place: own / total for place, own in rounds.items()}, sorted(moves_of(chain, unit))
                )
        return found

    def examples(self, loaded: Loaded, patrols: Sequence[Patrol], text: RouteText) -> Examples:
        """Gives an hour or so of the likeliest night, from when an intruder may first come."""
        site, patrol = loaded.site, max(patrols, key=lambda patrol: patrol.probability)
        comes = min(kind.during.pieces(site.rounds)[0].first if kind.during else 1 for kind in site.evaders)
        stretch = Window(comes, min(site.rounds, comes + example_rounds(site) - 1))
        routes, walks = kind_of(patrol).draw_night(patrol, 0, Random(0)).routes, []
        for unit in site.units:
            if route := [place for place in routes[unit.name][comes - 1 : stretch.last] if place]:
                first, last = site.hours_of(unit)
                own = Window(max(first, comes), min(last, stretch.last))
                hours = "" if own == stretch else f"{site.hours_text(own)}: "
                walks.append(Walk(unit.name, "", hours + text(loaded, route)))
        if len(patrols) == 1 and not self.has_dice(patrol):
            caption = f"How {site.hours_text(stretch)} goes. The roster has the whole night."
        else:
            caption = f"How {site.hours_text(stretch)} may go. This is only an example, and not for walking."
        return Examples(caption, [walks] if walks else [])

    def moment(self, patrol: Patrol, states: Sequence[int]) -> Scene:
        pairs = list(zip(_chains(patrol), states, strict=True))
        units = {
            unit: own._replace(came_from=own.came_from or None, goes_to=own.goes_to or None)
            for chain, state in pairs
            for unit, own in whereabouts(chain, state).items()
            if own.at
        }
        share = math.prod(night_law(chain)[state] for chain, state in pairs)
        is_alike = any(has_lookalike(chain, state) for chain, state in pairs)
        return Scene(units, share, is_alike, pairs[0][0].states[states[0]].round)

    def sequel(self, patrol: Patrol, states: Sequence[int], rounds: int) -> Places:
        """Gives a whole night that passes the states, since they belong to one of its rounds."""
        return self.animation(given(patrol, states), rounds)[0]


def _chains(patrol: Patrol) -> tuple[Chain, ...]:
    return kind_of(patrol).as_chains(patrol).chains


def _part(loaded: Loaded, odds: Odds, unit: Unit) -> Part:
    site, own = loaded.site, odds.range_of(unit)
    endings = ((call, odds.break_endings(unit, call, window)) for call, window in breaks_of(site, unit))
    breaks = [_break_text(loaded, call, ends) for call, ends in endings if ends]
    return Part(unit.name, site.hours_text(site.hours_of(unit)), own, shares_text(loaded, own.shares), breaks)


def _break_text(loaded: Loaded, call: Call, endings: Endings) -> str:
    site, length = loaded.site, call.stay - 1
    places = listed(sorted({site.display_name(vertex) for _, vertex in endings}), "or")
    times = [site.time_after(end - length) for end in sorted({end for end, _ in endings})]
    when = f"at {listed(times, 'or')}" if len(times) <= _LISTED_TIMES else f"between {times[0]} and {times[-1]}"
    return f"a break of {site.duration(length)} at {places}, which begins {when}"
