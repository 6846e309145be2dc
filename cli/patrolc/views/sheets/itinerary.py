"""A tour as a guard reads it: merged lines, the lap that they repeat, and their times."""

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from itertools import groupby, pairwise
from typing import Literal, NamedTuple

from patrolc.rosters.roster import Roster, Times, Tour, clock_change
from patrolc.specs.game_kinds import game_kind
from patrolc.specs.loading import Loaded
from patrolc.wording.routes import Stay, stays_of
from patrolc_compiler.site import Link, Unit

Duty = Literal["", "checkpoint", "break"]


class Line(NamedTuple):
    """The unit is here at the end of each round from `first` to `last`."""

    first: int
    last: int
    vertex: str | None  # None on the move, a step in each round
    text: str
    duty: Duty = ""
    street: str = ""  # by which the unit comes to a stay
    is_implied: bool = False  # for travel: whether the stays before and after it say as much


class Itineraries:
    def __init__(self, loaded: Loaded) -> None:
        self._loaded, self._site, self._network = loaded, loaded.site, loaded.network
        self._first_round = game_kind(loaded.site).first_round
        self.units = {unit.name: unit for unit in loaded.site.units}
        self._ways = Counter(way for link in loaded.network.paths if link.only != "evader" for way in _ways(link))

    def positions(self, tour: Tour) -> list[str]:
        """Lists where the unit is after each round, from the game's first."""
        start = [] if self._first_round else [tour.start or self.units[tour.unit].starts[0]]
        return [*start, *tour.route]

    def lines(self, tour: Tour) -> list[Line]:
        stays = stays_of(self._loaded, self.positions(tour), self._first_round)

        def is_travel(at: int) -> bool:
            """A guard keeps time by the junctions that he passes, so only points along a slow edge are merged."""
            return bool(stays[at].stretch and self._network.waypoint(stays[at].vertex))

        lines: list[Line] = []
        for is_passed, group in groupby(range(len(stays)), is_travel):
            run = list(group)
            if is_passed:
                lines.append(self._travel(stays[run[0]], stays[run[-1]], stays[run[-1] + 1]))
            else:
                lines += [self._stay(self.units[tour.unit], stays[at]) for at in run]
        return lines

    def _stay(self, unit: Unit, stay: Stay) -> Line:
        rounds = stay.last - max(stay.first, 1) + 1  # a raid's start is no visit
        longest = max((due.stay for due in unit.visits if due.vertex == stay.vertex and due.stay <= rounds), default=0)
        duty: Duty = "break" if longest > 1 else "checkpoint" if longest else ""
        return Line(stay.first, stay.last, stay.vertex, self._network.display_name(stay.vertex), duty, stay.street)

    def _travel(self, first: Stay, last: Stay, after: Stay) -> Line:
        """From the first waypoint passed to the last, on the way to the stay after them."""
        network = self._network
        link = network.link_of(first.vertex)
        path = network.paths[link]
        at = path.index(network.number[last.vertex])
        is_forwards = path[at + 1] == network.number[after.vertex]
        origin, goal = (link.source, link.target) if is_forwards else (link.target, link.source)
        street = self._site.street_of(link)
        text = f"along {street}" if street else f"on the way to {network.display_name(goal)}"
        # The ends and the time taken tell neither twin edges apart, nor the two ways round a ring.
        is_in_doubt = self._ways[origin, goal, link.takes] > 1
        if is_in_doubt:
            text += f", first to {network.display_name(first.vertex)}"
        return Line(first.first, last.last, None, text, is_implied=not is_in_doubt)


def _ways(link: Link) -> list[tuple[str, str, int]]:
    """From where to where it leads, and in how many rounds."""
    forwards, backwards = (link.source, link.target, link.takes), (link.target, link.source, link.takes)
    return [forwards] if link.one_way else [forwards, backwards]


class Laps(NamedTuple):
    lead_in: list[Line]
    lines: list[Line]  # of the first lap
    starts: range  # the round in which each lap reaches its first line


def laps_of(positions: Sequence[str], lines: Sequence[Line], is_place: Sequence[bool]) -> Laps | None:
    """A lap begins with an arrival, at a vertex of the site where `is_place` shows one among the lines."""
    period = _period(positions)
    last_round = lines[-1].last
    # The tour's last line may be cut short, so the first lap has to end before it.
    stays = [at for at, line in enumerate(lines) if at and line.vertex and line.first + period <= lines[-1].first]
    if not stays:
        return None
    begin = next((at for at in stays if is_place[at]), stays[0])
    first = lines[begin].first
    lap = [line for line in lines[begin:] if line.first < first + period]
    return Laps(list(lines[:begin]), lap, range(first, last_round + 1, period))


def _period(positions: Sequence[str]) -> int:
    """The least shift that maps the positions onto themselves, by the prefix function of Knuth, Morris and Pratt."""
    borders = [0]
    for vertex in positions[1:]:
        border = borders[-1]
        while border and positions[border] != vertex:
            border = borders[border - 1]
        borders.append(border + (positions[border] == vertex))
    return len(positions) - borders[-1]


class Clock(NamedTuple):
    moment: Callable[[int], str]
    meaning: str  # for the sheet's key; empty for the time of day
    in_rounds: bool = False

    def span(self, first: int, last: int) -> str:
        return self.moment(first) if first == last else f"{self.moment(first)}\N{EN DASH}{self.moment(last)}"


def shift_clock(roster: Roster, shift: int) -> Clock:
    if roster.times:
        return _time_of_day(roster.times, shift)
    return _elapsed(roster.loaded.site.round_seconds, roster.loaded.site.rounds, "the start of the shift")


def lap_clock(roster: Roster, shift: int, start: int, rounds: int) -> Clock:
    """For the lap that begins in round `start`."""
    seconds = roster.loaded.site.round_seconds
    if seconds is None and roster.times:
        ends = roster.times.of_shift[shift]
        seconds = (ends[-1] - ends[0]).total_seconds() / (len(ends) - 1)
    elapsed = _elapsed(seconds, rounds, "the start of the lap")
    return elapsed._replace(moment=lambda at: f"+{elapsed.moment(at - start)}")


def shift_hours(times: Times, shift: int) -> str:
    """With the dates, if the roster has them."""
    begins, ends = times.of_shift[shift][0], times.of_shift[shift][-1]
    zone = f" ({' to '.join(dict.fromkeys(f'{at:%Z}' for at in (begins, ends)))})" if begins.tzinfo else ""
    if not times.has_date:
        moment = _time_of_day(times, shift).moment
        return f"{moment(0)} to {moment(-1)}{zone}"
    end_day = f"{_day(ends)}, " if ends.date() != begins.date() else ""
    return f"{_day(begins)} {begins.year}, {_hour(times, begins)} to {end_day}{_hour(times, ends)}{zone}"


def clock_changes(times: Times, shift: int) -> list[str]:
    """A sentence for the sheet's key, wherever its times jump."""
    return [
        f"The clocks go {change} in this shift: the round after {_hour(times, before)} ends at {_hour(times, after)}."
        for before, after in pairwise(times.of_shift[shift])
        if (change := clock_change(before, after))
    ]


def _time_of_day(times: Times, shift: int) -> Clock:
    ends = times.of_shift[shift]

    def with_day(at: int) -> str:
        day = _day(ends[at]) if times.has_date else f"day {(ends[at].date() - ends[0].date()).days + 1}"
        return f"{day} {_hour(times, ends[at])}"

    return Clock(with_day if ends[-1] - ends[0] > timedelta(days=1) else lambda at: _hour(times, ends[at]), "")


def _hour(times: Times, moment: datetime) -> str:
    return moment.strftime("%H:%M:%S" if times.has_seconds else "%H:%M")


def _day(moment: datetime) -> str:
    return f"{moment:%a} {moment.day} {moment:%b}"


def _elapsed(round_seconds: float | None, most_rounds: int, origin: str) -> Clock:
    if round_seconds is None or round_seconds < 1:
        return Clock(str, f"rounds from {origin}", in_rounds=True)
    has_seconds = round_seconds % 60 != 0
    has_hours = not has_seconds or round(most_rounds * round_seconds) >= 3600

    def moment(at: int) -> str:
        minutes, seconds = divmod(round(at * round_seconds), 60)
        text = f"{minutes // 60}:{minutes % 60:02}" if has_hours else str(minutes)
        return f"{text}:{seconds:02}" if has_seconds else text

    return Clock(moment, f"{'hours:' if has_hours else ''}minutes{':seconds' if has_seconds else ''} from {origin}")
