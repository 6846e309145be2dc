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


class Stop(NamedTuple):
    first: int
    last: int
    text: str
    street: str
    duty: str
    is_travel: bool


class Follower:
    """`begins` is the second of the day at which the shift starts, if the sheet goes by the clock."""

    def __init__(self, network, rounds, round_seconds=None, begins=0):
        self.rounds, self.round_seconds, self.begins = rounds, round_seconds, begins
        self.signs = {name: network.display_name(name) for name in network.names}
        self.between = {network.names[at]: point[:2] for at, point in network.waypoints.items()}
        self.onward = {
            network.names[at]: {network.names[step.to] for step in steps if step.only != "evader"}
            for at, steps in enumerate(network.steps)
        }

    def stops(self, page):
        """Every line with its rounds, and a lap as often as it is walked."""
        lists = re.findall("<ol.*?</ol>", page.markup, re.S)
        stops = self._read(lists[0], self._clock_round)
        if len(lists) == 1:
            return stops
        in_seconds = "in minutes:seconds" in page.text
        *lap, closing = self._read(lists[1], lambda text: self._lap_round(text, in_seconds))
        assert closing.text.endswith(": next lap")
        closing = closing._replace(text=closing.text.removesuffix(": next lap"))
        listed = re.findall("<time>(.*?)</time>", page.markup.partition('class="laps"')[2])
        starts = range(self._clock_round(listed[0]), self.rounds + closing.first + 1, closing.first)
        every = int((re.search(r"one lap in (\d+)", page.text) or [0, 1])[1])
        assert list(map(self._clock_round, listed)) == [at for at in starts[::every] if at <= self.rounds]
        return stops + [stop._replace(first=stop.first + at, last=stop.last + at) for at in starts for stop in lap]

    def positions(self, page):
        """Each round's vertex. The sheet must leave exactly one way to walk."""
        stops = self.stops(page)
        travel = {stop.first: stop for stop in stops if stop.is_travel}
        stays = [stop for stop in stops if not stop.is_travel]
        (here,) = (name for name, sign in self.signs.items() if sign == stays[0].text)
        walk = [here] * (stays[0].last - stays[0].first + 1)
        for before, stay in pairwise(stays):
            ways = [way for way in self._ways(walk[-1], stay.first - before.last) if self._is_at(way[-1], stay)]
            if told := travel.get(before.last + 1):
                assert told.last == stay.first - 1
                ways = [way for way in ways if self._agrees(way, told.text)]
            (way,) = ways
            walk += way[1:] + [way[-1]] * (stay.last - stay.first)
        return {at: name for at, name in enumerate(walk, stays[0].first) if at <= self.rounds}

    def _ways(self, origin, steps):
        """At an even pace, with no turn and no place on the way."""
        ways = [[origin, there] for there in self.onward[origin]]
        for _ in range(steps - 1):
            ways = [[*way, to] for way in ways if way[-1] in self.between for to in self.onward[way[-1]] - {way[-2]}]
        return ways

    def _is_at(self, name, stay):
        sign = self.signs[name]
        if sign == stay.text or not stay.street:
            return sign == stay.text
        stem, which = re.fullmatch(r"(.*?)( \(.*\))?", sign).groups("")
        streets = stay.street.split(" / ")
        forms = {" & ".join(part for part in stem.split(" & ") if part not in streets)}
        for street in streets:
            forms |= {stem.replace(f"{street} near", "a point near"), stem.replace(f"End of {street}", "its end")}
        return stay.text in {form + which for form in forms if form != stem}

    def _agrees(self, way, text):
        text, _, first = text.partition(", first to ")
        if first and self.signs[way[1]] != first:
            return False
        while way[-1] in self.between:
            (ahead,) = self.onward[way[-1]] - {way[-2]}
            way = [*way, ahead]
        if text.startswith("along "):
            return self.signs[way[1]].startswith(text.removeprefix("along "))
        return text == f"on the way to {self.signs[way[-1]]}"

    def _read(self, markup, round_of):
        stops, street = [], ""
        for kind, line in re.findall(r'<li(?: class="(\w+)")?>(.*?)</li>', markup):
            if kind == "street":
                street = plain(line).removeprefix("along ")
                continue
            times, text, duty = re.fullmatch(
                "<time>(.*)</time> <span>(.*?)(?: <mark>(.*)</mark>)?</span>", line
            ).groups("")
            rounds = [round_of(time) for time in times.split("\N{EN DASH}")]
            stops.append(Stop(rounds[0], rounds[-1], plain(text), street, duty, kind == "travel"))
        return stops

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
