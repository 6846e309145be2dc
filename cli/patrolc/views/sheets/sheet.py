"""The guards' sheets: what goes on one guard's pages for one shift."""

import math
from collections.abc import Callable, Iterator, Sequence
from importlib.resources import files
from typing import NamedTuple

import jinja2

from patrolc.rosters.roster import Roster, Tour
from patrolc.views.sheets import paper
from patrolc.views.sheets.clocks import Clock, lap_clock, shift_clock, shift_hours
from patrolc.views.sheets.itinerary import Itineraries, Place
from patrolc.views.sheets.key import key_of
from patrolc.views.sheets.labels import ROW
from patrolc.views.sheets.laps import Laps, laps_of
from patrolc.views.sheets.lines import Line, Named, line_of
from patrolc.views.sheets.paper import Page, Part, Room
from patrolc.views.sheets.walk_map import SiteDrawing, WalkMap
from patrolc.wording.games import game_words
from patrolc_spec import limits
from patrolc_spec.errors import UsageError
from patrolc_spec.text import printable

_MAP_HEIGHTS = (400, 330, 260, 200)
_FEW_PLACES = 15  # the names of more need one of the two largest maps
_FIRST_FRAME, _LATER_FRAME, _LAST_FRAME = 36, 16, 72  # the rules and margins, and the box to initial
_LONGEST_PAGE_NUMBER = "page 000 of 000"
_MOST_LAP_STARTS, _LAP_COLUMNS = 48, 4
_MOST_PAGES = 2  # both sides of one leaf


class Sheet(NamedTuple):
    tour: Tour
    hours: str
    has_date: bool
    start: str
    end: str
    key: list[str]
    places: Sequence[Place]  # with those that are passed
    pages: Sequence[Page] = ()
    type_size: float = 0
    map_height: int = 0


def sheet_of(roster: Roster, itineraries: Itineraries, tour: Tour) -> Sheet:
    site, network, unit = roster.loaded.site, roster.loaded.network, itineraries.units[tour.unit]
    stops, clock = itineraries.stops(tour), shift_clock(roster, tour.shift)
    lines, begins = [line_of(network, stop, clock) for stop in stops], stops[0].place.first
    start = lines[0].place.name
    sheet = Sheet(
        tour,
        hours=shift_hours(roster.times, tour.shift, site.hours_of(unit))
        if roster.times
        else site.duration(site.rounds),
        has_date=bool(roster.times and roster.times.has_date),
        start=f"{start}, {game_words(site).arrival} {clock.at(begins)}" if begins or roster.times else start,
        end=f"{lines[-1].place.name}, at {clock.at(stops[-1].place.last)}",
        key=list(key_of(roster, unit, tour, stops, clock)),
        places=[place for stop in stops for place in (*stop.via, stop.place)],
    )
    room = _room(sheet, site.title or "")
    sheet = _set(sheet, [Part("", lines)], room)
    if len(sheet.pages) > 1 and (laps := laps_of(site, itineraries.positions(tour), stops)):
        in_laps = _set(sheet, _lap_parts(roster, tour.shift, laps, clock), room)
        return min(sheet, in_laps, key=lambda form: len(form.pages))
    return sheet


def _set(sheet: Sheet, parts: Sequence[Part], room: Room) -> Sheet:
    """The lines choose the type and the number of pages, and the map takes what they leave."""

    def beside_map(height: int) -> Room:
        return room._replace(first_page=room.first_page - height)

    is_small = len({place.vertex for place in sheet.places}) <= _FEW_PLACES
    *larger, least = _MAP_HEIGHTS if is_small else _MAP_HEIGHTS[:2]
    setting, pages = paper.set_in_pages(parts, beside_map(least))
    for height in larger:
        if (roomier := paper.pages_of(parts, setting, beside_map(height))) and len(roomier) == len(pages):
            return sheet._replace(pages=roomier, type_size=setting.size, map_height=height)
    return sheet._replace(pages=pages, type_size=setting.size, map_height=least)


def _room(sheet: Sheet, title: str) -> Room:
    name = f"{sheet.tour.unit}, shift {sheet.tour.shift}"
    first = _FIRST_FRAME + sum(paper.paragraph_height(text, 11) for text in sheet.key)
    first += paper.paragraph_height(name, 22, is_bold=True)
    first += paper.paragraph_height(f"{title} · {sheet.hours} {_LONGEST_PAGE_NUMBER}", 13)
    first += paper.paragraph_height(f"Start: {sheet.start}", 15, is_bold=True)
    later = _LATER_FRAME + paper.paragraph_height(f"{name} · {sheet.hours} {_LONGEST_PAGE_NUMBER}", 13, is_bold=True)
    ending = _LAST_FRAME + paper.paragraph_height(f"End: {sheet.end}", 13, is_bold=True)
    return Room(paper.HEIGHT - first, paper.HEIGHT - later, ending)


def _lap_parts(roster: Roster, shift: int, laps: Laps, clock: Clock) -> list[Part]:
    network, starts = roster.loaded.network, laps.starts
    in_lap, every = lap_clock(roster, shift, starts.start, starts.step), math.ceil(len(starts) / _MOST_LAP_STARTS)
    heading = "Laps begin at" if every == 1 else f"To keep time: one lap in {every:,} begins at"
    # The lap's own boxes can be ticked only once.
    has_boxes = any(place.marks for stop in laps.stops for place in (*stop.via, stop.place))
    begun = [Line(clock.moment(start), Named("", ["done"] * has_boxes)) for start in starts[::every]]
    return [
        Part("First", [line_of(network, stop, clock) for stop in laps.lead_in]),
        Part(
            f"Then repeat this lap until the end, in {in_lap.meaning}",
            [line_of(network, stop, in_lap) for stop in laps.stops],
        ),
        Part(heading, begun, _LAP_COLUMNS),
    ]


def render_sheets(roster: Roster, tell: Callable[[str], None]) -> Iterator[str]:
    if len(roster.tours) > limits.SHEETS:
        raise UsageError(
            f"that is {len(roster.tours):,} sheets, and a file holds at most {limits.SHEETS:,}; draw fewer shifts "
            "at a time, or print one --unit or --shift of a saved roster"
        )
    itineraries = Itineraries(roster)
    sheets = [sheet_of(roster, itineraries, tour) for tour in roster.tours]
    if long := dict.fromkeys(sheet.tour.unit for sheet in sheets if len(sheet.pages) > _MOST_PAGES):
        tell(
            f"some sheets of {printable(', '.join(long))} have too many lines for one page and its back, and run to "
            f"{max(len(sheet.pages) for sheet in sheets):,} pages; longer rounds or longer stops give fewer"
        )
    drawing = SiteDrawing(roster.loaded, (vertex for tour in roster.tours for vertex in tour.route))

    def map_of(sheet: Sheet) -> WalkMap:
        return drawing.walk_map(itineraries.positions(sheet.tour), sheet.places, sheet.map_height)

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(map_of=map_of, time_width=paper.time_width)
    template, style = (
        files("patrolc.views.sheets").joinpath(f"sheets.{kind}").read_text("utf-8") for kind in ("html", "css")
    )
    title = roster.loaded.site.title or ""
    return environment.from_string(template).generate(title=title, sheets=sheets, site=drawing, row=ROW, style=style)
