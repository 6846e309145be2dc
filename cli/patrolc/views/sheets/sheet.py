"""The guards' sheets: what goes on one guard's page for one shift, in the fullest form that fits."""

import math
from collections.abc import Callable, Iterator, Sequence
from importlib.resources import files
from typing import NamedTuple

import jinja2

from patrolc.rosters.roster import Roster, Tour, split_break
from patrolc.views.sheets import paper
from patrolc.views.sheets.itinerary import (
    Clock,
    Itineraries,
    Laps,
    Line,
    clock_changes,
    lap_clock,
    laps_of,
    shift_clock,
    shift_hours,
)
from patrolc.views.sheets.paper import Entry, Setting
from patrolc.views.sheets.walk_map import SiteDrawing, WalkMap
from patrolc.wording.figures import duration
from patrolc.wording.games import game_words
from patrolc_compiler.site import Site, Unit
from patrolc_spec import limits
from patrolc_spec.errors import UsageError
from patrolc_spec.maps.junction_names import seen_from_street, without_which
from patrolc_spec.text import printable

# From the easiest to read down to 7 points.
_ROOMY = [Setting(15, 1), Setting(14, 2), *(Setting(size, columns) for size in (13, 12, 11) for columns in (2, 3))]
_TIGHT = [Setting(size, columns, is_tight=True) for size in (11, 10) for columns in (2, 3, 4)]
_TINY = [Setting(9.4, columns, is_tight=True) for columns in (3, 4)]
_SQUEEZED_MAP, _LEAST_MAP, _MOST_MAP = 130, 200, 400
_FRAME = 108  # the rules and margins between the parts, and the box to initial
_SUBHEADING = 26
_MOST_LAP_STARTS = 50
_MOST_LINES = 300  # no page holds more
_FEWEST_TRUE_LAPS = 4  # a walk by dice may happen to end as it began, and that makes no lap
_ONE_SHIFT_ONLY = "Keep this sheet secret, and use it for this shift only. Someone may be watching for a pattern."


class Part(NamedTuple):
    heading: str
    entries: list[Entry]
    lap_starts: Sequence[str] = ()

    def set_in(self, setting: Setting) -> Setting:
        """A few lines would look lost in columns."""
        return setting if len(self.entries) > 3 else setting._replace(columns=1)


class Sheet(NamedTuple):
    tour: Tour
    hours: str
    start: str
    end: str
    key: list[str]
    parts: list[Part]
    lines: list[Line]
    setting: Setting = _ROOMY[-1]
    map_height: int = _LEAST_MAP
    fits: bool = False


def sheet_of(roster: Roster, itineraries: Itineraries, tour: Tour, title: str) -> Sheet:
    site, network = roster.loaded.site, roster.loaded.network
    lines, clock = itineraries.lines(tour), shift_clock(roster, tour.shift)
    laps = laps_of(itineraries.positions(tour), lines, [not network.waypoint(line.vertex or "") for line in lines])
    if laps and site.is_watched and len(laps.starts) < _FEWEST_TRUE_LAPS:
        laps = None
    start = f"{lines[0].text}, {game_words(site).arrival} {_when(clock, lines[0].first)}"
    changes = clock_changes(roster.times, tour.shift) if roster.times else []
    sheet = Sheet(
        tour,
        hours=shift_hours(roster.times, tour.shift) if roster.times else duration(site, site.rounds),
        start=start if lines[0].first or roster.times else lines[0].text,
        end=f"{lines[-1].text}, at {_when(clock, site.rounds)}",
        key=[
            *([_ONE_SHIFT_ONLY] if site.is_watched else []),
            _how_to_read(clock),
            *changes,
            *_duties(site, itineraries.units[tour.unit], tour),
        ],
        parts=[],
        lines=lines,
    )
    for parts, settings in _forms(roster, tour.shift, lines, laps):
        sheet = sheet._replace(parts=parts)
        for setting in settings:
            spare = _room_for_map(sheet, setting, title)
            if spare >= _LEAST_MAP:
                return sheet._replace(setting=setting, map_height=min(int(spare), _MOST_MAP), fits=True)
    spare, setting = max((_room_for_map(sheet, setting, title), setting) for setting in _TINY)
    if spare >= _SQUEEZED_MAP:
        return sheet._replace(setting=setting, map_height=int(spare), fits=True)
    return sheet._replace(setting=Setting(11, 3, is_tight=True), map_height=_MOST_MAP)


def _forms(
    roster: Roster, shift: int, lines: list[Line], laps: Laps | None
) -> Iterator[tuple[list[Part], list[Setting]]]:
    """From the best to the last resort: every line by the clock, then a lap with times from its start."""
    clock, smallest = shift_clock(roster, shift), _ROOMY + _TIGHT + _TINY
    if laps is None or len(lines) <= _MOST_LINES:
        yield [Part("", _entries(lines, clock))], _ROOMY + _TIGHT
        yield [Part("", _brief_entries(lines, clock))], _ROOMY + _TIGHT if laps else smallest
    if laps is None:
        return
    starts = laps.starts
    in_lap = lap_clock(roster, shift, starts.start, starts.step)
    again = laps.lines[0]._replace(first=starts[1], last=starts[1], duty="")
    for entries_of, settings in ((_entries, _ROOMY), (_brief_entries, smallest)):
        *lap, closing = entries_of([*laps.lines, again], in_lap)
        lap.append(closing._replace(text=f"{closing.text}: next lap"))
        first = Part("First", entries_of(laps.lead_in, clock))
        repeated = Part(f"Then repeat this lap until the end, in {in_lap.meaning}", lap)
        yield [first, repeated, _lap_starts(starts, clock)], settings


def _lap_starts(starts: range, clock: Clock) -> Part:
    every = math.ceil(len(starts) / _MOST_LAP_STARTS)
    heading = "Laps begin at" if every == 1 else f"To keep time: one lap in {every:,} begins at"
    return Part(
        f"{heading} these rounds" if clock.in_rounds else heading,
        [],
        [clock.moment(start) for start in starts[::every]],
    )


def _entries(lines: Sequence[Line], clock: Clock) -> list[Entry]:
    return [
        Entry(clock.span(line.first, line.last), line.text, "" if line.vertex else "travel", line.duty)
        for line in lines
    ]


def _brief_entries(lines: Sequence[Line], clock: Clock) -> list[Entry]:
    """Without the travel that goes without saying. A street is named once, above the streets that cross it."""
    entries, street = [], ""
    needed = [line for line in lines if not line.is_implied]
    for line, entry in zip(needed, _entries(needed, clock), strict=True):
        if line.street and line.street != street:
            entries.append(Entry("", f"along {line.street}", "street"))
        street = line.street
        entries.append(entry._replace(text=_crossing(line.text, street)) if street else entry)
    return entries


def _crossing(junction: str, street: str) -> str:
    """It keeps an ending such as "(east)", for a street that crosses twice."""
    short = seen_from_street(junction, street)
    return short if short == junction else short + junction.removeprefix(without_which(junction))


def _room_for_map(sheet: Sheet, setting: Setting, title: str) -> float:
    used = _FRAME + sum(paper.paragraph_height(text, 11) for text in sheet.key)
    used += paper.paragraph_height(f"{sheet.tour.unit}, shift {sheet.tour.shift}", 22, is_bold=True)
    used += paper.paragraph_height(f"{title} · {sheet.hours}", 13)
    used += paper.paragraph_height(f"Start: {sheet.start}", 15, is_bold=True)
    used += paper.paragraph_height(f"End: {sheet.end}", 13, is_bold=True)
    for part in sheet.parts:
        used += _SUBHEADING if part.heading else 0
        if part.entries:
            used += paper.height(part.entries, part.set_in(setting))
        else:
            used += paper.paragraph_height(" ".join(f"{start}nn" for start in part.lap_starts), 12)
    return paper.HEIGHT - used


def _when(clock: Clock, round_number: int) -> str:
    return ("round " if clock.in_rounds else "") + clock.moment(round_number)


def _how_to_read(clock: Clock) -> str:
    if clock.in_rounds:
        return "The numbers are rounds. Be at each place at the end of every round shown, and move at an even pace."
    rule = "Be at each place by its first time and stay until its last. Then move on at an even pace."
    return f"Times are {clock.meaning}. {rule}" if clock.meaning else rule


def _duties(site: Site, unit: Unit, tour: Tour) -> list[str]:
    places: dict[tuple[int, int], list[str]] = {}
    for visit in unit.visits:
        places.setdefault((visit.stay, visit.every), []).append(site.display_name(visit.vertex))
    duties = [
        f"Checkpoint: {', '.join(names)}, at least every {duration(site, every)}."
        if stay == 1
        else f"Break: {', '.join(names)}, for {duration(site, stay)} counting {duration(site, 1)} to get there, "
        f"at least every {duration(site, every)}. Keep watch meanwhile."
        for (stay, every), names in places.items()
    ]
    if split := split_break(unit, tour.route):
        left = "one whole break too few" if split[1] else "no whole break"
        duties.append(f"But this shift begins partway through a break, and has {left}. Ask when to take the rest.")
    return duties


def render_sheets(roster: Roster, tell: Callable[[str], None]) -> Iterator[str]:
    if len(roster.tours) > limits.SHEETS:
        raise UsageError(
            f"that is {len(roster.tours):,} sheets, and a file holds at most {limits.SHEETS:,}; draw fewer shifts "
            "at a time, or print one --unit of a saved roster"
        )
    title, itineraries = roster.loaded.site.title or "", Itineraries(roster.loaded)
    sheets = [sheet_of(roster, itineraries, tour, title) for tour in roster.tours]
    if long := dict.fromkeys(sheet.tour.unit for sheet in sheets if not sheet.fits):
        tell(
            f"some sheets of {printable(', '.join(long))} have too many lines for one page, and run on to the next; "
            "longer rounds or a shorter shift give fewer lines"
        )
    drawing = SiteDrawing(roster.loaded, (vertex for tour in roster.tours for vertex in tour.route))

    def map_of(sheet: Sheet) -> WalkMap:
        return drawing.walk_map(itineraries.positions(sheet.tour), sheet.lines, sheet.map_height)

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"map_of": map_of, "time_width": paper.time_width}
    template, style = (
        files("patrolc.views.sheets").joinpath(f"sheets.{kind}").read_text("utf-8") for kind in ("html", "css")
    )
    return environment.from_string(template).generate(title=title, sheets=sheets, site_path=drawing.path, style=style)
