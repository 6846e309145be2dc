"""A guard who has only his printed sheet and the signs on the site. It shares no code with `patrolc.views.sheets`."""

import html
import re
from itertools import pairwise
from typing import NamedTuple

DAY = 86_400


class Page(NamedTuple):
    unit: str
    shift: int
    markup: str

    @property
    def text(self):
        return plain(re.sub("<svg.*</svg>", "", self.markup, flags=re.S))


def plain(markup):
    return html.unescape(re.sub("<[^>]*>", "", markup)).strip()


def pages_of(path):
    articles = re.findall("<article.*?</article>", path.read_text("utf-8"), re.S)
    headings = (re.search(r"<h1>(.*), shift (\d+)</h1>", article) for article in articles)
    return [Page(plain(found[1]), int(found[2]), found.string) for found in headings]


class Passed(NamedTuple):
    text: str
    boxes: list
    round: int | None


class Stop(NamedTuple):
    first: int
    last: int
    text: str
    boxes: list
    street: str
    via: list
    notes: list

    def later(self, rounds):
        via = [place._replace(round=place.round and place.round + rounds) for place in self.via]
        return self._replace(first=self.first + rounds, last=self.last + rounds, via=via)


class Follower:
    """`begins` is the second of the day at which the shift starts, if the sheet goes by the clock."""

    def __init__(self, network, rounds, round_seconds=None, begins=0):
        self.rounds, self.round_seconds, self.begins = rounds, round_seconds, begins
        self.signs = {name: network.display_name(name) for name in network.names}
        self.between = {network.names[at] for at in network.waypoints}
        self.onward = {
            network.names[at]: {network.names[step.to] for step in steps if step.only != "evader"}
            for at, steps in enumerate(network.steps)
        }

    def stops(self, page):
        """Every line with its rounds, from all the pages, and a lap as often as it is walked."""
        parts = {}
        for heading, lines in re.findall(r"(?:<h2>(.*?)</h2>\s*)?<ol(.*?)</ol>", page.markup, re.S):
            own = parts.setdefault(heading.removesuffix(" (continued)"), [])
            own.extend(re.findall("<li.*?<time>(.*?)</time> <p>(.*?)</p></li>", lines))
        first, *laps = parts.values()
        stops = [self._read(*line, self._clock_round) for line in first]
        if not laps:
            return stops
        in_seconds = "in minutes:seconds" in page.text
        lap = [self._read(*line, lambda text: self._lap_round(text, in_seconds)) for line in laps[0]]
        starts = range(stops[-1].last, self.rounds, lap[-1].last)
        every = int((re.search(r"one lap in (\d+)", page.text) or [0, 1])[1])
        assert [self._clock_round(time) for time, _ in laps[1]] == list(starts[::every])
        return stops + [stop.later(at) for at in starts for stop in lap]

    def positions(self, page):
        """Each round's vertex. The sheet must leave exactly one way to walk."""
        stops = self.stops(page)
        (here,) = (name for name, sign in self.signs.items() if sign == stops[0].text)
        walk = [here] * (stops[0].last - stops[0].first + 1)
        for before, stop in pairwise(stops):
            (way,) = self._ways([walk[-1]], before.last + 1, stop.via, stop)
            walk += way[1:] + [way[-1]] * (stop.last - stop.first)
        return {at: name for at, name in enumerate(walk, stops[0].first) if at <= self.rounds}

    def boxes(self, page):
        """The rounds and place of each box, with its words."""
        for stop in self.stops(page):
            yield from ((place.round, place.round, place.text, box) for place in stop.via for box in place.boxes)
            yield from ((stop.first, stop.last, stop.text, box) for box in stop.boxes)

    def _ways(self, way, number, via, stop):
        """At an even pace, without a turn, and past no place but those named."""
        for there in self.onward[way[-1]] - set(way[-2:-1]):
            if number == stop.first:
                if not via and self.signs[there] == stop.text:
                    yield [*way, there]
            elif via and via[0].round in (None, number) and self._is_at(there, via[0].text, stop.street):
                yield from self._ways([*way, there], number + 1, via[1:], stop)
            elif there in self.between and self.signs[there].startswith(stop.street):
                yield from self._ways([*way, there], number + 1, via, stop)

    def _is_at(self, name, text, street):
        sign = self.signs[name]
        if sign == text or not street:
            return sign == text
        stem, which = re.fullmatch(r"(.*?)( \(.*\))?", sign).groups("")
        streets = street.split(" / ")
        forms = {" & ".join(part for part in stem.split(" & ") if part not in streets)}
        for own in streets:
            forms |= {stem.replace(f"{own} near", "a point near"), stem.replace(f"End of {own}", "its end")}
        return text in {form + which for form in forms if form != stem}

    def _read(self, times, markup, round_of):
        def boxes(part):
            return [plain(box) for box in re.findall("<label>(.*?)</label>", part)]

        markup, *notes = markup.split("<strong>")
        head, *rest = re.split('<span class="via[^>]*>', markup)
        via = []
        for part in rest:
            name, _, after = part.partition("</span>")
            time = re.search("at (?:round )?([^,]*)", after.rpartition("</label>")[2])
            via.append(Passed(plain(name), boxes(after), time and round_of(time[1].strip())))
        street = re.search('<span class="way">along (.*?)(?: past)?</span>', head)
        rounds, name = [round_of(time) for time in times.split("\N{EN DASH}")], re.match("<b>(.*?)</b>", head)[1]
        street = plain(street[1]) if street else ""
        return Stop(rounds[0], rounds[-1], plain(name), boxes(head), street, via, list(map(plain, notes)))

    def _clock_round(self, text):
        if self.round_seconds is None:
            return int(text)
        day, clock = re.fullmatch(r"(?:day (\d+) )?(.*)", text).groups()
        seconds = _seconds(clock) - self.begins
        return self._whole(seconds + DAY * (int(day) - 1) if day else seconds + DAY * (seconds < 0))

    def _lap_round(self, text, in_seconds):
        assert text[0] == "+"
        return int(text) if self.round_seconds is None else self._whole(_seconds("0:" * in_seconds + text[1:]))

    def _whole(self, seconds):
        assert seconds % self.round_seconds == 0
        return seconds // self.round_seconds


def _seconds(clock):
    return sum(int(part) * size for part, size in zip(clock.split(":"), (3600, 60, 1), strict=False))
