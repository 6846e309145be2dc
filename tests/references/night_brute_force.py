"""A plain player of a shift on the clock, written from the rules alone. It shares no code with patrolc.

A game is the data of its YAML form, with durations, windows and params as written. A night has each unit's
place at the end of rounds 0, 1, 2 and so on. Its start stands just before its hours, and it is None in other rounds
outside them. `NightRules` checks a night on a site of any size. `NightPlayer` lists and plays everything, on tiny ones.
"""

import csv
import math
import re
from collections import Counter
from fractions import Fraction
from functools import cache, cached_property
from itertools import groupby, pairwise, product

import numpy as np
import yaml

DAY = 24 * 3600
AWAY = ()  # the route of an evader who stays at home
_NOTHING = {"defender": 0, "evader": 0}


def read_game(path):
    """A YAML spec, with the edges of the door lists that it imports."""
    game = yaml.safe_load(path.read_text("utf-8"))
    edges = game["graph"].setdefault("edges", [])
    for name in _listed(game["graph"].pop("import", [])):
        with (path.parent / name).open(encoding="utf-8", newline="") as stream:
            rows = [{header.lower(): cell for header, cell in row.items()} for row in csv.DictReader(stream)]
        edges += [{key: row[key] for key in ("from", "to", "takes") if key in row} for row in rows]
    return game


def _listed(value):
    return value if isinstance(value, list) else [value]


def _filled(value, params):
    if isinstance(value, dict):
        return {key: _filled(own, params) for key, own in value.items()}
    if isinstance(value, list):
        return [_filled(own, params) for own in value]
    return params[value[1:]] if isinstance(value, str) and value.startswith("$") else value


def _chance(written):
    return float(written[:-1]) / 100 if isinstance(written, str) else written


def _seconds(duration):
    number, unit = re.fullmatch(r"([\d.]+) *(s|min|h)", duration).groups()
    return Fraction(number) * {"s": 1, "min": 60, "h": 3600}[unit]


def _time_of_day(text):
    hours, minutes = text.split(":")
    return 3600 * int(hours) + 60 * int(minutes)


def _begin_and_length(window):
    begin, end = map(_time_of_day, window.split("..") if isinstance(window, str) else window)
    return begin, (end - begin) % DAY or DAY


def _pair(rule):
    return (-rule["loss"], rule["loss"]) if "loss" in rule else (rule["defender"], rule["evader"])


class NightRules:
    """Where the units may go, and their duties."""

    def __init__(self, game):
        self.game = game = _filled(game, game.get("params", {}))
        self._round = _seconds(game["round"])
        self._begin, length = _begin_and_length(game["shift"])
        self.rounds = int(length // self._round)
        self.window = cache(self._window)
        self.moves = cache(self._moves)
        self._steps, self.between = {}, {}
        for edge in game["graph"]["edges"]:
            self._add_edge({"from": edge[0], "to": edge[1]} if isinstance(edge, list) else edge)
        self.units = {}
        for unit in game["units"]["defenders"]:
            count = unit.get("count", 1)
            self.units |= {unit["name"] + f".{index + 1}" * (count > 1): unit for index in range(count)}
        self.hours = {name: self.during(unit) for name, unit in self.units.items()}
        self.ground = {name: self._ground(unit) for name, unit in self.units.items()}
        self.duties = game.get("duties", [])
        self.shared_duties = [duty for duty in self.duties if "any" in duty]

    def count(self, written, least=1):
        """A duration, in rounds."""
        if isinstance(written, int):
            return written
        return max(least, math.floor(_seconds(written) / self._round + Fraction(1, 2)))

    def _window(self, written):
        rounds = range(1, self.rounds + 1)
        if written is None:
            return list(rounds)
        begin, length = _begin_and_length(written)
        return [now for now in rounds if ((self._begin + now * self._round - begin) % DAY or DAY) <= length]

    def during(self, line, key="during"):
        """The rounds in which a line of the spec holds."""
        written = line.get(key)
        return self.window(tuple(written) if isinstance(written, list) else written)

    def _add_edge(self, edge):
        ends = (edge["from"], edge["to"]) if edge.get("one_way") else sorted((edge["from"], edge["to"]))
        takes, rounds = self.count(edge.get("takes", 1)), set(self.during(edge, "open"))
        inner = [f"{ends[0]}~{ends[1]} {piece}/{takes}" for piece in range(1, takes)]
        self.between |= {name: set(ends) for name in inner}
        delay = self.count(edge.get("delay", 0), least=0)
        for here, there in pairwise([ends[0], *inner, ends[1]]):
            self._steps.setdefault(here, []).append((there, edge.get("only"), rounds, delay * (here in ends)))
            self._steps.setdefault(there, [])
            if not edge.get("one_way"):
                self._steps[there].append((here, edge.get("only"), rounds, delay * (there in ends)))

    @property
    def places(self):
        return sorted(self._steps)

    def _moves(self, here, side, now, waits=math.inf):
        """With None for the round, every door is open. `waits` are the evader's whole rounds here."""
        steps = [step[:3] for step in self._steps[here] if step[3] <= waits]
        return sorted({here, *(to for to, only, rounds in steps if only in (None, side) and now in {None, *rounds})})

    def _ground(self, unit):
        zone = set(_listed(unit.get("within", self.places)))
        return {place for place in self.places if self.between.get(place, {place}) <= zone}

    def starts(self, name):
        return _listed(self.units[name].get("at", sorted(self.ground[name] - self.between.keys())))

    def night_of(self, entry):
        """From an entry with `routes`, and `starts` where a unit has a choice."""
        night = {}
        for name, route in entry["routes"].items():
            walk, before = [None, *(place or None for place in route)], self.hours[name][0] - 1
            walk[before] = entry.get("starts", {}).get(name) or walk[before] or self._fitting_start(name, walk)
            night[name] = tuple(walk)
        return night

    def _fitting_start(self, name, walk):
        """Where none is written: one from which the walk keeps the unit's own rules, if there is one."""
        before, starts = self.hours[name][0] - 1, self.starts(name)
        if len(starts) == 1:
            return starts[0]
        return min(starts, key=lambda start: bool(self.own_faults(name, (*walk[:before], start, *walk[before + 1 :]))))

    def faults(self, night):
        """Every rule that the night breaks, in a few words each."""
        assert night.keys() == self.units.keys()
        found = [f"{name}: {fault}" for name, walk in night.items() for fault in self.own_faults(name, walk)]
        return found + [str(duty) for duty in self.shared_duties if not self.keeps(duty, night)]

    def own_faults(self, name, walk):
        if wrong := self.wrong_moves(name, walk):
            return wrong
        own = [duty for duty in self.duties if duty.get("unit") == self.units[name]["name"]]
        return [str(duty) for duty in own if not self.keeps(duty, {name: walk})]

    def wrong_moves(self, name, walk):
        hours = self.hours[name]
        if len(walk) != self.rounds + 1:
            return ["wrong length"]
        if [now for now, place in enumerate(walk) if place is not None] != [hours[0] - 1, *hours]:
            return ["wrong hours"]
        if not set(walk) - {None} <= self.ground[name]:
            return ["off its ground"]
        start, end = walk[hours[0] - 1], walk[hours[-1]]
        wrong = [
            f"no way in round {now}" for now in hours if walk[now] not in self.moves(walk[now - 1], "defender", now)
        ]
        wrong += ["wrong start"] * (start not in self.starts(name))
        wrong += ["ends along an edge"] * (end in self.between)
        return wrong + ["does not return"] * (self.units[name].get("returns", False) and end != start)

    def _is_bound(self, name, duty):
        return self.units[name]["name"] in _listed(duty.get("any") or duty["unit"])

    def keeps(self, duty, night):
        """Whether the duty's units among those of `night` keep it between them."""
        walks = {name: walk for name, walk in night.items() if self._is_bound(name, duty)}
        if not walks:
            return False
        if "stands" in duty or "stops" in duty:
            return all((self._stands if "stands" in duty else self._stops)(duty, *own) for own in walks.items())
        first, last = min(self.hours[name][0] for name in walks), max(self.hours[name][-1] for name in walks)
        rounds = [now for now in self.during(duty) if first <= now <= last]

        def done(vertex, stay):
            """The rounds by which one unit has ended `stay` in a row on the vertex.

            A single stay lies within the window. One of many need only end in it.
            """
            counted = self.window(None) if "every" in duty else rounds
            there = [{now for now in self.hours[name] if walk[now] == vertex} for name, walk in walks.items()]
            there = [own.intersection(counted) for own in there]
            return {now for own in there for now in own if own.issuperset(range(now - stay + 1, now))}

        if "holds" in duty:
            return all(done(vertex, 1) == set(rounds) for vertex in _listed(duty["holds"]))
        if "breaks" in duty:
            return any(done(vertex, self.count(duty["breaks"]) + 1) for vertex in _listed(duty["at"]))
        visits = [done(vertex, self.count(duty.get("for", 1))) for vertex in _listed(duty["visits"])]
        if "every" not in duty:
            return all(visits)
        spans = [set(range(now, now + self.count(duty["every"]))) for now in rounds]
        return all(span & ends for span in spans if span.issubset(rounds) for ends in visits)

    def _stands(self, duty, name, walk):
        longest = Counter()
        for other in (other for other in self.duties if self._is_bound(name, other)):
            stay = self.count(other["breaks"]) + 1 if "breaks" in other else self.count(other.get("for", 1))
            longest |= dict.fromkeys(_listed(other.get("visits", other.get("at", []))), stay)
        runs = groupby(walk[now] for now in self.hours[name])
        return all(len(list(run)) <= max(self.count(duty["stands"]), longest[place]) for place, run in runs)

    def _stops(self, duty, name, walk):
        runs = [(place, len(list(run)) - 1) for place, run in groupby(walk) if place is not None]
        for (before, _), (place, waits), (after, _) in zip(runs, runs[1:], runs[2:], strict=False):
            if (waits or before == after) and (waits < self.count(duty["stops"]) or place in self.between):
                return False
        return True


class Kind:
    """A kind of evader. His progress is his place, his rounds in a row there, and what his target will pay."""

    def __init__(self, evader, rules):
        self.rules, self.name, self.share = rules, evader.get("name"), _chance(evader.get("share", 1))
        self.watches, self.first_rounds = evader.get("watches", False), rules.during(evader)
        self.entries, escapes = _listed(evader["at"]), evader.get("escapes", [])
        self.exits = self.entries if escapes is True else _listed(escapes)
        self.caught, self.timeout, self.caught_at, self.targets = _pair(_NOTHING), _pair(_NOTHING), {}, {}
        for block in (rules.game.get("payoffs", {}), evader.get("payoffs", {})):
            self.caught = _pair(block["caught"]) if "caught" in block else self.caught
            self.timeout = _pair(block["timeout"]) if "timeout" in block else self.timeout
            self.caught_at |= {vertex: _pair(rule) for vertex, rule in block.get("caught_at", {}).items()}
            for vertex, lines in block.get("targets", {}).items():
                self.targets.setdefault(vertex, {}).update({line.get("during"): line for line in _listed(lines)})
        self.stays = rules.count(evader["stays"])
        self.routes = cache(self._routes)

    def _line(self, vertex, now):
        lines = self.targets.get(vertex, {})
        in_force = [line for window, line in lines.items() if window and now in self.rules.window(window)]
        return in_force[0] if in_force else lines.get(None)

    def _advanced(self, progress, there, now):
        here, run, taken = progress
        run = run + 1 if here == there else 1
        line = self._line(there, now)
        if taken is None and line and run >= self.rules.count(line.get("takes", 1)):
            taken = there, _pair(line), line.get("during")
        return there, run, taken

    def _routes(self, first):
        """Each route that begins in this round, with the target, payoffs and window that it wins, or else None."""
        going = [((entry,), self._advanced((None, 0, None), entry, first)) for entry in self.entries]
        ended = {AWAY: None}
        for route, progress in going:
            now, (here, run, taken) = first + len(route), progress
            if taken and (not self.exits or here in self.exits):
                ended[route] = taken
            elif len(route) == self.stays or now > self.rules.rounds:
                ended[route] = None
            else:
                onward = self.rules.moves(here, "evader", now, run - 1)
                going += [((*route, to), self._advanced(progress, to, now)) for to in onward]
        return ended


class NightPlayer(NightRules):
    def __init__(self, game):
        super().__init__(game)
        evaders = self.game["units"].get("evaders") or [self.game["units"]["evader"]]
        self.kinds = [Kind(evader, self) for evader in evaders]
        self.detection = self.game.get("detection", {})
        self.passing = self.game.get("rules", {}).get("catch_passing", False)

    def free_walks(self, name):
        """Every walk of a unit that would be legal without duties."""
        hours = self.hours[name]
        walks = [(None,) * (hours[0] - 1) + (start,) for start in self.starts(name)]
        for now in hours:
            onward = {
                here: [to for to in self.moves(here, "defender", now) if to in self.ground[name]]
                for here in self.places
            }
            walks = [(*walk, to) for walk in walks for to in onward[walk[-1]]]
        walks = [walk + (None,) * (self.rounds - hours[-1]) for walk in walks]
        return [walk for walk in walks if not self.wrong_moves(name, walk)]

    @cached_property
    def walks(self):
        """For each unit, those that keep its own duties."""
        return {
            name: [walk for walk in self.free_walks(name) if not self.own_faults(name, walk)] for name in self.units
        }

    def legal_nights(self, walks=None):
        """All of them, one at a time, or those that are made of these walks."""
        for joint in product(*(walks or self.walks).values()):
            night = dict(zip(self.units, joint, strict=True))
            if all(self.keeps(duty, night) for duty in self.shared_duties):
                yield night

    def sorts_of_walk(self):
        """Each unit's walks, in groups that no shared duty can tell apart."""
        sorts = {}
        for name, walks in self.walks.items():
            own = [duty for duty in self.shared_duties if self._is_bound(name, duty)]
            posts = {vertex for duty in own for vertex in _listed(duty.get("holds") or duty["visits"])}
            groups = {}
            for walk in walks:
                groups.setdefault(tuple(place if place in posts else None for place in walk[1:]), []).append(walk)
            sorts[name] = list(groups.values())
        return sorts

    def has_night(self):
        return any(self.legal_nights({name: [own[0] for own in sorts] for name, sorts in self.sorts_of_walk().items()}))

    def _paths(self, chain):
        """Each way through the chain: its states, its chance, and the walks of its units."""
        states = chain["states"]
        paths = [((number,), state["start"]) for number, state in enumerate(states) if state["round"] == 0]
        for _ in range(self.rounds):
            paths = [((*path, to), odds * step) for path, odds in paths for to, step in states[path[-1]]["next"]]
        for path, odds in paths:
            walks = dict(zip(chain["units"], zip(*(states[number]["at"] for number in path), strict=True), strict=True))
            starts, routes = (
                {name: walk[0] for name, walk in walks.items()},
                {name: walk[1:] for name, walk in walks.items()},
            )
            yield path, odds, self.night_of({"starts": starts, "routes": routes})

    def nights_of(self, entry):
        """Each night that an entry can give: its chance, the states of its chains in each round, and its walks."""
        if not entry.get("chains"):
            return [(1, [(now,) for now in range(self.rounds + 1)], self.night_of(entry))]
        nights = []
        for joint in product(*(list(self._paths(chain)) for chain in entry["chains"])):
            paths, odds, parts = zip(*joint, strict=True)
            night = {name: walk for part in parts for name, walk in part.items()}
            nights.append((math.prod(odds), list(zip(*paths, strict=True)), night))
        return nights

    def is_legal(self, entry):
        return not any(self.faults(night) for _, _, night in self.nights_of(entry))

    def sight(self, place, there, now):
        """The chance that a unit on `place` meets him on `there`."""
        for line in self.detection.get("sees", []):
            if line["from"] == place and there in _listed(line["to"]) and now in self.during(line):
                return _chance(line.get("spots", 1))
        return float(place == there)

    def alarm(self, there, now):
        sensors = [line for line in self.detection.get("sensors", []) if there in _listed(line["at"])]
        return 1 - math.prod(1 - _chance(line.get("spots", 1)) for line in sensors if now in self.during(line))

    def against(self, strategy):
        assert abs(sum(entry["probability"] for entry in strategy) - 1) < 1e-6
        assert all(map(self.is_legal, strategy))
        return Match(self, strategy)


class Match:
    """One plan against every kind. A moment is an entry, by its position, and the states of its chains in one round."""

    def __init__(self, player, strategy):
        self.player, self.strategy = player, strategy
        self.nights, law, self._moments = [], [], []
        for number, entry in enumerate(strategy):
            for odds, states, night in player.nights_of(entry):
                self.nights.append(night)
                law.append(entry["probability"] * odds)
                self._moments.append([(number, own) for own in states])
        self.law = np.array(law)
        self._meetings, self._table = cache(self._find_meetings), cache(self._make_table)

    def _find_meetings(self, now, there, passing_from):
        """For each night and unit, the chance that it catches him: on `there`, or on his way to it."""

        def meets(name, walk):
            if now not in self.player.hours[name]:
                return 0
            if passing_from is None:
                return self.player.sight(walk[now], there, now)
            return (walk[now - 1], walk[now]) == (there, passing_from)

        units = self.player.units
        spots = [_chance(unit.get("spots", 1)) for unit in units.values()]
        return np.array([[meets(name, night[name]) for name in units] for night in self.nights], float) * spots

    def _risks(self, kind, first, route):
        """In order: where he may be caught, each unit's chance in each night, the sensors' chance, and the payoffs."""
        player, wins = self.player, kind.routes(first)[route]
        response = player.count(player.detection.get("response", 0), least=0)
        for step, there in enumerate(route):
            now = first + step
            if player.passing and step and route[step - 1] != there:
                yield (step + 1, there, True), self._meetings(now, there, route[step - 1]), 0, kind.caught
            is_in_time = not wins or len(route) - 1 - step >= response
            alarm, payoffs = player.alarm(there, now) if is_in_time else 0, kind.caught_at.get(there, kind.caught)
            yield (step + 1, there, False), self._meetings(now, there, None), alarm, payoffs

    def _played(self, kind, first, route):
        total, free, wins = np.zeros((len(self.nights), 2)), np.ones(len(self.nights)), kind.routes(first)[route]
        for _, units, alarm, payoffs in self._risks(kind, first, route):
            passes = (1 - units).prod(axis=1) * (1 - alarm)
            total += np.outer(free * (1 - passes), payoffs)
            free = free * passes
        return total + np.outer(free, wins[1] if wins else kind.timeout)

    def _make_table(self, kind, first):
        """Both payoffs for each night and route."""
        return np.stack([self._played(kind, first, route) for route in kind.routes(first)], axis=1)

    def moments(self, first):
        """Those from which a watcher can come in this round."""
        return sorted({own[first - 1] for own in self._moments})

    def belief(self, first, moment=None):
        """The chance of each night, given the moment that he saw, if any."""
        weights = self.law * [moment in (None, own[first - 1]) for own in self._moments]
        return weights / weights.sum()

    def places(self, first, moment):
        night = self.nights[self.belief(first, moment).argmax()]
        return {name: walk[first - 1] for name, walk in night.items()}

    def _options(self, kind, first, moments):
        """Both payoffs for each moment and route."""
        return np.tensordot([self.belief(first, moment) for moment in moments], self._table(kind, first), 1)

    def _choices(self, kind, first, watches):
        return self._options(kind, first, self.moments(first) if watches else [None])

    def kind_score(self, kind, beta=0.0, watches=None):
        watches = kind.watches if watches is None else watches
        options = [self._choices(kind, first, watches).reshape(-1, 2) for first in kind.first_rounds]
        return _score(np.concatenate(options), beta)

    def score(self, beta=0.0, watches=None):
        """Her payoff, his, hers at the worst tie, and the guarantee. `watches` may overrule that of every kind."""
        return tuple(sum(kind.share * np.array(self.kind_score(kind, beta, watches)) for kind in self.player.kinds))

    def by_round(self, kind):
        """Her payoff if he must come in each round from 1, or stay at home. None where he may not come."""
        return [
            self._in_round(kind, first) if first in kind.first_rounds else None for first in self.player.window(None)
        ]

    def _in_round(self, kind, first):
        if not kind.watches:
            return _score(self._options(kind, first, [None]))[0]
        seen = [
            [moment for moment in self.moments(first) if moment[0] == number] for number in range(len(self.strategy))
        ]
        payoffs = [_score(self._options(kind, first, moments))[0] for moments in seen]
        return np.dot([entry["probability"] for entry in self.strategy], payoffs)

    @property
    def typical_payoff(self):
        means = [np.mean([own for own in self.by_round(kind) if own is not None]) for kind in self.player.kinds]
        return np.dot([kind.share for kind in self.player.kinds], means)

    def payoffs(self, kind, first, route, moment=None):
        """Hers and his."""
        return tuple(self.belief(first, moment) @ self._played(kind, first, tuple(route)))

    def catches(self, kind, first, route, moment=None):
        """The chance of a catch, by his round from 1, vertex, whether in passing, and unit. The sensors are None."""
        free, found = self.belief(first, moment), {}
        for where, units, alarm, _ in self._risks(kind, first, tuple(route)):
            tries = np.column_stack([units, np.full(len(units), alarm)])
            passes = (1 - tries).prod(axis=1)
            shares = (free * (1 - passes)) @ (tries / np.maximum(tries.sum(axis=1, keepdims=True), 1e-300))
            found |= {
                (*where, by): share for by, share in zip([*self.player.units, None], shares, strict=True) if share
            }
            free = free * passes
        return found

    def best_raids(self, kind):
        """For each target that he can win, both payoffs of his best raid on it."""
        raids = {}
        for first in kind.first_rounds:
            options = self._choices(kind, first, kind.watches)
            for column, wins in enumerate(kind.routes(first).values()):
                if wins:
                    raids.setdefault(wins[0], []).append(options[:, column])
        return {target: _score(np.concatenate(options))[:2] for target, options in raids.items()}


def _score(options, beta=0.0):
    """From both payoffs of each choice that he has: hers, his, hers at the worst tie, and the guarantee."""
    hers, his = options.reshape(-1, 2).T
    ties = hers[his >= his.max() - 1e-11]
    return ties.max(), his.max(), ties.min(), (hers + beta * (his.max() - his)).min()
