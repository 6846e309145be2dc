"""A plain player of the rules, written from the language manual alone. It shares no code with patrolc.

A game is the data of its YAML form. Every route is listed, and every pair is played move by move.
"""

import math
from functools import cache
from itertools import groupby, pairwise, product

import numpy as np

from references.stackelberg import kind_score, mean_score, optimum


def listed(names):
    return [names] if isinstance(names, str) else list(names)


def chance(written):
    return float(written[:-1]) / 100 if isinstance(written, str) else written


def evaders_of(game):
    return game["units"].get("evaders") or [game["units"]["evader"]]


def waited(route):
    """The whole rounds that he has waited on its last place: one fewer than he has ended there in a row."""
    return len(list(next(groupby(reversed(route)))[1])) - 1


def _with_both_sides(rule):
    return {**rule, "defender": -rule["loss"], "evader": rule["loss"]} if "loss" in rule else rule


def _spelt_out(*blocks):
    """With every key and without `loss`. A later block's line takes the place of an earlier one's."""
    nothing = {"defender": 0, "evader": 0}
    full = {"caught": nothing, "timeout": nothing, "targets": {}, "caught_at": {}}
    for key, rule in (item for block in blocks for item in block.items()):
        if key in ("targets", "caught_at"):
            full[key] |= {at: _with_both_sides(own) for at, own in rule.items()}
        else:
            full[key] = _with_both_sides(rule)
    return full


def _pair(rule):
    return np.array([rule["defender"], rule["evader"]], float)


class Kind:
    """A kind of evader. His progress is his vertex, his rounds of work there, and the target that he has taken."""

    def __init__(self, evader, common_payoffs):
        self.name, self.share, self.stays = evader.get("name"), chance(evader.get("share", 1)), evader.get("stays")
        self.entries = listed(evader["at"])
        escapes = evader.get("escapes", [])
        self.exits = self.entries if escapes is True else listed(escapes)
        self.payoffs = payoffs = _spelt_out(common_payoffs, evader.get("payoffs", {}))
        self.rules = [payoffs["caught"], payoffs["timeout"]]
        self.rules += [*payoffs["caught_at"].values(), *payoffs["targets"].values()]
        self.tolerance = 1e-12 * max(abs(rule["evader"]) for rule in self.rules)  # for rounding only

    def advanced(self, progress, there):
        """After he ends one more round on `there`. Before his first round, his progress is None."""
        here, work, taken = progress or (None, 0, None)
        if taken is not None or there not in self.payoffs["targets"]:
            return there, 0, taken
        work = work + 1 if here == there else 1
        return (there, 0, there) if work == self.payoffs["targets"][there].get("takes", 1) else (there, work, None)

    def has_won(self, progress):
        return progress is not None and progress[2] is not None and (not self.exits or progress[0] in self.exits)

    def won_target(self, walk):
        """`walk` has his position after each round."""
        progress = None
        for there in walk:
            progress = self.advanced(progress, there)
        return progress[2] if self.has_won(progress) else None

    def routes(self, going, rounds, moves):
        """Every way to go on from these routes, each with its progress, until he wins or the rounds are over."""
        ended = []
        for round_number in rounds:
            ended += [route for route, progress in going if self.has_won(progress)]
            going = [
                ((*route, to), self.advanced(progress, to))
                for route, progress in going
                if not self.has_won(progress)
                for to in moves(route[-1], round_number, waited(route))
            ]
        return ended + [route for route, _ in sorted(going, key=lambda pair: not self.has_won(pair[1]))]


class Player:
    """Where a method takes a kind of evader, the default is the first."""

    def __init__(self, game):
        self.rounds = game["rounds"]
        self.kinds = [Kind(evader, game.get("payoffs", {})) for evader in evaders_of(game)]
        self.detection = game.get("detection", {})
        self.duties = game.get("duties", [])
        self.passing = game.get("rules", {}).get("catch_passing", False)
        self.steps, self.between = [], {}
        for edge in game["graph"]["edges"]:
            self._add_edge({"from": edge[0], "to": edge[1]} if isinstance(edge, list) else edge)
        self.units = {}
        for unit in game["units"]["defenders"]:
            count = unit.get("count", 1)
            for index in range(count):
                self.units[unit["name"] if count == 1 else f"{unit['name']}.{index + 1}"] = unit

    def _add_edge(self, edge):
        ends = (edge["from"], edge["to"]) if edge.get("one_way") else sorted((edge["from"], edge["to"]))
        takes = edge.get("takes", 1)
        inner = [f"{ends[0]}~{ends[1]} {piece}/{takes}" for piece in range(1, takes)]
        self.between.update({key: set(ends) for key in inner})
        for here, there in pairwise([ends[0], *inner, ends[1]]):
            self.steps.append((here, there, edge))
            if not edge.get("one_way"):
                self.steps.append((there, here, edge))

    def moves(self, here, side, round_number, waits=0):
        moves = {here}
        for source, target, edge in self.steps:
            first, last = edge.get("open", (1, self.rounds))
            is_held = side == "evader" and here not in self.between and waits < edge.get("delay", 0)
            if source == here and not is_held and edge.get("only", side) == side and first <= round_number <= last:
                moves.add(target)
        return sorted(moves)

    def ground(self, unit):
        """Wherever the unit may be."""
        everywhere = {vertex for step in self.steps for vertex in step[:2]}
        barred = {to for _, to, edge in self.steps if to in self.between and edge.get("only") == "evader"}
        zone = set(listed(unit.get("within", everywhere)))
        return sorted(vertex for vertex in everywhere - barred if self.between.get(vertex, {vertex}) <= zone)

    def starts(self, unit):
        return listed(unit["at"]) if "at" in unit else self.ground(unit)

    def has_choice_of_start(self):
        return any("at" not in unit or len(self.starts(unit)) > 1 for unit in self.units.values())

    def visits(self, unit):
        """Each as its vertex, its stay and how often."""
        own = [duty for duty in self.duties if duty["unit"] == unit["name"] and "visits" in duty]
        return [(vertex, duty.get("for", 1), duty["every"]) for duty in own for vertex in listed(duty["visits"])]

    def longest_stay(self, unit, vertex):
        limits = [duty["stands"] for duty in self.duties if duty["unit"] == unit["name"] and "stands" in duty]
        needed = [stay for at, stay, _ in self.visits(unit) if at == vertex]
        return max([min(limits), *needed]) if limits else None

    def keeps_duties(self, unit, walk, first=0):
        """`walk` has the position after each round. Those before `first` count only as part of a later stay."""
        for vertex, run in groupby(walk):
            longest = self.longest_stay(unit, vertex)
            if longest is not None and len(list(run)) > longest:
                return False
        for vertex, stay, every in self.visits(unit):
            done = [end >= stay and set(walk[end - stay : end]) == {vertex} for end in range(1, len(walk) + 1)]
            if not all(any(done[at : at + every]) for at in range(first, len(walk) - every + 1)):
                return False
        return True

    def unit_routes(self, unit):
        """Each with its start in front."""
        routes, ground = [(start,) for start in self.starts(unit)], set(self.ground(unit))
        for round_number in range(1, self.rounds + 1):
            onward = {here: self.moves(here, "defender", round_number) for here in ground}
            routes = [(*route, to) for route in routes for to in onward[route[-1]] if to in ground]
        routes = [route for route in routes if not unit.get("returns") or route[-1] == route[0]]
        return [route for route in routes if not self.duties or self.keeps_duties(unit, route[1:])]

    def joint_routes(self):
        return list(product(*map(self.unit_routes, self.units.values())))

    def finished_target(self, route, kind=None):
        """The name of the target that the route wins, if any."""
        return (kind or self.kinds[0]).won_target(route[1:])

    def evader_routes(self, kind=None):
        """Each with its entry in front."""
        kind, moves = kind or self.kinds[0], cache(lambda here, now, waits: self.moves(here, "evader", now, waits))
        return kind.routes([((entry,), None) for entry in kind.entries], range(1, self.rounds + 1), moves)

    def _unseen(self, positions, there):
        """The chance that no unit catches him on `there`, for each row of the units' positions."""
        seen = (positions == there).astype(float)
        for sight in self.detection.get("sees", []):
            if there in listed(sight["to"]):
                seen[positions == sight["from"]] = chance(sight.get("spots", 1))
        return self._missed(seen)

    def _missed(self, meetings):
        return (1 - meetings * [chance(unit.get("spots", 1)) for unit in self.units.values()]).prod(axis=1)

    def _unsensed(self, there, rounds_to_win):
        if rounds_to_win < self.detection.get("response", 0):
            return 1
        sensors = [sensor for sensor in self.detection.get("sensors", []) if there in listed(sensor["at"])]
        return math.prod(1 - chance(sensor.get("spots", 1)) for sensor in sensors)

    def table(self, joints, evaders, kind=None, first=1):
        """Both payoffs for each joint route and evader route. Round 1 ends on their positions number `first`."""
        kind, at = kind or self.kinds[0], np.array(joints)
        payoffs = kind.payoffs
        unseen = cache(lambda now, there: self._unseen(at[:, :, now], there))
        unpassed = cache(lambda now, was, to: self._missed((at[:, :, now - 1] == to) & (at[:, :, now] == was)))
        table = np.zeros((len(joints), len(evaders), 2))
        for column, route in enumerate(evaders):
            target, risks = kind.won_target(route[first:]), []
            for now, there in list(enumerate(route))[first:]:
                if self.passing and now and route[now - 1] != there:
                    risks.append((unpassed(now, route[now - 1], there), payoffs["caught"]))
                unsensed = self._unsensed(there, math.inf if target is None else len(route) - 1 - now)
                risks.append((unseen(now, there) * unsensed, payoffs["caught_at"].get(there, payoffs["caught"])))
            free = np.ones(len(joints))
            for passes, rule in [*risks, (0, payoffs["timeout"] if target is None else payoffs["targets"][target])]:
                table[:, column] += (free * (1 - passes))[:, None] * _pair(rule)
                free = free * passes
        return table

    def expected(self, strategy, evaders, kind=None):
        """Both payoffs for each evader route, against the `strategy` of a solution file."""
        joints = [tuple(self._route(entry, name) for name in self.units) for entry in strategy]
        legal = [set(self.unit_routes(unit)) for unit in self.units.values()]
        assert all(route in routes for joint in joints for route, routes in zip(joint, legal, strict=True))
        return np.einsum("p,prs->rs", [entry["probability"] for entry in strategy], self.table(joints, evaders, kind))

    def _route(self, entry, name):
        unit = self.units[name]
        is_fixed = "at" in unit and len(self.starts(unit)) == 1
        start = entry.get("starts", {}).get(name, self.starts(unit)[0]) if is_fixed else entry["starts"][name]
        return (start, *entry["routes"][name])

    def kind_scores(self, strategy, beta=0.0):
        return [kind_score(kind, self.expected(strategy, self.evader_routes(kind), kind), beta) for kind in self.kinds]

    def score(self, strategy, beta=0.0):
        """Her payoff, his, hers at the worst tie, and the guarantee."""
        return mean_score(self.kinds, self.kind_scores(strategy, beta))

    def tables(self):
        """For each kind, over all the joint routes."""
        joints = self.joint_routes()
        return [self.table(joints, self.evader_routes(kind), kind) for kind in self.kinds]

    def value(self, beta=None):
        """The equilibrium payoff, or the best guarantee."""
        tables = self.tables()
        _, distinct = np.unique(np.concatenate(tables, axis=1), axis=0, return_index=True)
        return optimum(self.kinds, [table[distinct] for table in tables], beta)
