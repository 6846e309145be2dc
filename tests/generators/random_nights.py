"""Tiny seeded shifts on the clock with every feature, as data and as text, and plans for them."""

import json
import math
import random
from functools import cache
from itertools import combinations, islice

import patrolc
from generators.delays import DELAYED, add_delays, forces_a_way
from generators.random_games import NAMES, random_payoffs, write_losses
from references.brute_force import evaders_of, listed
from references.night_brute_force import NightPlayer

_CHANCES = ["100%", "50%", 0.5, "25%", "80%", 0.3, "90%"]
_SHARES = [[1], [1], ["70%", "30%"], [0.5, 0.5], ["50%", "25%", "25%"]]
_KINDS = ["burglar", "insider", "vandal"]
_MOST_WALKS = 1500  # of one unit, without its duties
_MOST_SORTS = 3000  # of joint walks that shared duties can tell apart
_MOST_ROUTES = 500  # of all kinds in all rounds
_MOST_NIGHTS = 60  # of one entry


class _Clock:
    """Draws times for one shift. Many begin just before midnight."""

    def __init__(self, rng):
        self.rng, self.rounds, self.minutes = rng, rng.choice([3, 4, 5, 5, 6, 6, 7]), rng.choice([2, 5, 10, 30])
        self.begin = rng.choice([22 * 60, 0, 9 * 60 + 7, -2 * self.minutes, -self.rounds * self.minutes])

    def time(self, rounds, late=0):
        return "{:02}:{:02}".format(*divmod((self.begin + rounds * self.minutes + late) % 1440, 60))

    def duration(self, rounds):
        return self.rng.choice([rounds, f"{rounds * self.minutes} min"])

    def between(self, after, until):
        """Its ends may fall inside a round, which changes nothing."""
        return "..".join(self.time(end, self.rng.choice([0, 0, 0, 1])) for end in (after, until))

    def window(self, may_wrap=True, least=1):
        """It may reach past the shift's ends, or go round the day from late in the shift to early in it."""
        if may_wrap and self.rng.random() < 0.2:
            until, after = sorted(self.rng.sample(range(1, self.rounds), 2))
            return self.between(after, until)
        after = self.rng.randint(0, self.rounds - min(least, self.rounds))
        until = self.rng.randint(min(after + least, self.rounds), self.rounds)
        spare = self.rng.choice([0, 0, 3])
        return self.between(after - spare * (after == 0), until + spare * (until == self.rounds))

    def sometimes(self, chance, **options):
        return {"during": self.window(**options)} if self.rng.random() < chance else {}


def night_game(seed, feasible=True):
    """One in five has odd signs, and one in five is full of ties. Unless `feasible`, its duties may conflict."""
    rng = random.Random(f"night {seed}")
    # Drawn once, or the limits on size would favour the plainest games.
    units, shares = rng.choice([1, 1, 2, 2, 2, 3]), rng.choice(_SHARES)
    duties = rng.choice([0, 1, 1, 2, 2, 3]) if feasible else rng.randint(1, 4)
    while True:
        game = _any_night(rng, seed % 5, units, shares, duties)
        if seed >= DELAYED:
            add_delays(
                rng, game, lambda rounds, game=game: rng.choice([rounds, f"{rounds * int(game['round'][:-4])} min"])
            )
        player = NightPlayer(game)
        routes = (own.routes(first).items() for own in player.kinds for first in own.first_rounds)
        if seed >= DELAYED and not forces_a_way(game, (route for own in routes for route, wins in own if wins)):
            continue
        if _is_small_and_open(player) and (not feasible or player.has_night()):
            return game


def _any_night(rng, style, units, shares, duties):
    clock, names = _Clock(rng), rng.sample(NAMES, rng.randint(3, 5))
    pairs = {frozenset((name, rng.choice(names[:at]))) for at, name in enumerate(names) if at}
    pairs |= {frozenset(pair) for pair in combinations(names, 2) if rng.random() < 0.15}
    counts = rng.choice({1: [[1]], 2: [[2], [1, 1], [1, 1]], 3: [[2, 1], [1, 1, 1], [3]]}[units])
    defenders = [_unit(rng, clock, *own, names) for own in zip(["guard", "dog", "porter"], counts, strict=False)]
    game = {
        "round": f"{clock.minutes} min",
        "shift": f"{clock.time(0)}..{clock.time(clock.rounds)}",
        "graph": {"edges": [_edge(rng, clock, rng.sample(pair, 2)) for pair in sorted(map(sorted, pairs))]},
        "units": {"defenders": defenders},
        "duties": _duties(rng, clock, defenders, names, duties),
        "detection": _detection(rng, clock, names),
        "payoffs": _payoffs(rng, clock, style, names),
        "rules": {"catch_passing": rng.random() < 0.35},
    }
    evaders = [_evader(rng, clock, names) for _ in shares]
    if len(shares) == 1 and rng.random() < 0.7:
        game["units"]["evader"] = evaders[0]
        return game
    for evader, name, share in zip(evaders, _KINDS, shares, strict=False):
        evader |= {"name": name, "share": share}
        if rng.random() < 0.5:
            own = _payoffs(rng, clock, style, rng.sample(names, len(names)), game["payoffs"]["targets"])
            if kept := {key: rule for key, rule in own.items() if rule and rng.random() < 0.7}:
                evader["payoffs"] = kept
    game["units"]["evaders"] = evaders
    return game


def _edge(rng, clock, ends):
    options = {
        "one_way": True,
        "takes": clock.duration(rng.randint(2, 3)),
        "only": rng.choice(["defender", "evader"]),
        "open": clock.window().split(".."),
    }
    chosen = {key: value for key, value in options.items() if rng.random() < (0.25 if key == "open" else 0.13)}
    return {"from": ends[0], "to": ends[1], **chosen} if chosen else ends


def _unit(rng, clock, name, count, names):
    unit = {"name": name, "count": count, "at": rng.sample(names, rng.choice([1, 1, 1, 2]))}
    if rng.random() < 0.25:
        unit["within"] = sorted({*unit["at"], *rng.sample(names, 3)})
    if rng.random() < 0.15:
        del unit["at"]
    if rng.random() < 0.3:
        unit["returns"] = True
    if rng.random() < 0.5:
        unit["spots"] = rng.choice(_CHANCES)
    return unit | clock.sometimes(0.3, may_wrap=False, least=2)


def _evader(rng, clock, names):
    evader = {"at": rng.sample(names, rng.randint(1, 2)), "stays": clock.duration(rng.choice([1, 2, 3, 3, 4, 4, 5]))}
    if rng.random() < 0.3:
        evader["escapes"] = rng.choice([True, rng.sample(names, rng.randint(1, 2))])
    if rng.random() < 0.45:
        evader["watches"] = True
    return evader | clock.sometimes(0.4)


def _duties(rng, clock, defenders, names, count):
    duties = {}
    while len(duties) < count:
        unit, sort = rng.choice(defenders), rng.choice(["every", "once", "holds", "breaks", "stops", "stands"])
        vertices = rng.sample(unit.get("within", names), rng.choice([1, 1, 1, 2]))
        who, stay = {"unit": unit["name"]}, rng.choice([1, 1, 2, 2, 3])
        if sort == "holds" or (sort in ("every", "once") and rng.random() < 0.5):
            who = {"any": [other["name"] for other in defenders if other is unit or rng.random() < 0.6]}
        visit = {"visits": vertices} | ({"for": clock.duration(stay)} if stay > 1 else {})
        rule = {
            "every": visit | {"every": clock.duration(rng.randint(stay, clock.rounds))} | clock.sometimes(0.3, least=3),
            "once": visit | clock.sometimes(1, may_wrap=False, least=stay),
            "holds": {"holds": vertices} | clock.sometimes(0.6),
            "breaks": {"breaks": clock.duration(min(stay, 2)), "at": vertices}
            | clock.sometimes(0.8, may_wrap=False, least=min(stay, 2) + 1),
            "stops": {"stops": clock.duration(stay)},
            "stands": {"stands": clock.duration(stay)},
        }[sort]
        duties[unit["name"], sort] = who | rule
    return list(duties.values())


def _detection(rng, clock, names):
    detection = {}
    for post in rng.sample(names, rng.choice([0, 0, 1, 2])):
        seen = rng.sample([name for name in names if name != post], rng.randint(1, 2))
        sight = {"from": post, "to": seen, "spots": rng.choice(_CHANCES)}
        detection.setdefault("sees", []).append(sight | clock.sometimes(0.5))
    for _ in range(rng.choice([0, 0, 1, 2])):
        sensor = {"at": rng.sample(names, rng.randint(1, 2)), "spots": rng.choice(_CHANCES)}
        detection.setdefault("sensors", []).append(sensor | clock.sometimes(0.5))
    if "sensors" in detection and rng.random() < 0.6:
        detection["response"] = clock.duration(rng.choice([0, 1, 1, 2]))
    return detection


def _payoffs(rng, clock, style, names, common=None):
    """A target has a line without a window, one or two with, or both. A kind's own keep to the common windows."""
    payoffs = random_payoffs(rng, style, names * 2)
    write_losses(rng, {"payoffs": payoffs})
    for vertex, line in payoffs["targets"].items():
        cuts = sorted(rng.sample(range(clock.rounds + 1), 3))
        windows = rng.choice([[None], [None], [clock.window()], [None, clock.window()], [None, clock.window()], None])
        windows = windows or [clock.between(*cuts[:2]), clock.between(*cuts[1:])]
        if vertex in (common or {}):
            windows = rng.sample(list({None: 0, **{own.get("during"): 0 for own in _lines(common[vertex])}}), 1)
        others = [next(iter(random_payoffs(rng, style, names * 2)["targets"].values())) for _ in windows[1:]]
        lines = [
            own | ({"during": window} if window else {}) for own, window in zip([line, *others], windows, strict=True)
        ]
        payoffs["targets"][vertex] = lines if len(lines) > 1 else lines[0]
    return payoffs


def _lines(target):
    return target if isinstance(target, list) else [target]


def _is_small_and_open(player):
    """Brute force is quick, each duty falls in its units' hours, every unit can move, and every kind can win."""
    for duty in player.duties:
        named = listed(duty.get("any") or duty["unit"])
        hours = {now for name, unit in player.units.items() if unit["name"] in named for now in player.hours[name]}
        if not hours & set(player.during(duty)):
            return False
    routes = [[kind.routes(first) for first in kind.first_rounds] for kind in player.kinds]
    if sum(len(own) for kind in routes for own in kind) > _MOST_ROUTES:
        return False
    if not all(any(wins for own in kind for wins in own.values()) for kind in routes):
        return False
    if not all(2 <= len(player.free_walks(name)) <= _MOST_WALKS for name in player.units):
        return False
    return math.prod(map(len, player.sorts_of_walk().values())) <= _MOST_SORTS


def as_patrol(game):
    """With blocks, edges and options in another order than the data's."""

    def names(texts):
        return ", ".join(json.dumps(text, ensure_ascii=False) for text in listed(texts))

    def options(fields, *keys):
        def written(key):
            if key in ("at", "within"):
                return f" {key} {names(fields[key])}"
            return f" {key}" if fields[key] is True else f" {key} {fields[key]}"

        return "".join(written(key) for key in keys if key in fields)

    def block(head, payoffs):
        own = [key + options(payoffs[key], "evader", "defender") for key in ("caught", "timeout") if key in payoffs]
        for key, start in (("targets", "target"), ("caught_at", "caught at")):
            own += [
                f"{start} {names(at)}{options(line, 'during', 'takes', 'defender', 'evader', 'loss')}"
                for at, rule in payoffs.get(key, {}).items()
                for line in _lines(rule)
            ]
        return [head + " {", *own, "}"]

    def duty_line(duty):
        who = "any " + ", ".join(duty["any"]) if "any" in duty else duty["unit"]
        for key, words in (("stands", "stands at most"), ("stops", "stops at least"), ("breaks", "breaks")):
            if key in duty:
                return f"{who} {words} {duty[key]}{options(duty, 'at', 'during')}"
        verb = "holds" if "holds" in duty else "visits"
        return f"{who} {verb} {names(duty[verb])}{options(duty, 'for', 'every', 'during')}"

    lines, detection = block("payoffs", game["payoffs"]), game["detection"]
    for evader in evaders_of(game):
        lines += block(f"payoffs for {evader['name']}", evader["payoffs"]) if "payoffs" in evader else []
    lines += ["detection {", options(detection, "response")]
    lines += ["sensor" + options(one, "at", "during", "spots") for one in detection.get("sensors", [])]
    for sight in detection.get("sees", []):
        lines.append(f"{names(sight['from'])} sees {names(sight['to'])}{options(sight, 'spots', 'during')}")
    lines += ["}", "duties {", *map(duty_line, game["duties"]), "}", "units {"]
    for evader in evaders_of(game):
        exits = evader.get("escapes")
        getaway = "" if exits is None else " escapes" if exits is True else f" escapes to {names(exits)}"
        lines.append(
            f"evader {evader.get('name', '')}{options(evader, 'share', 'at', 'during', 'stays', 'watches')}{getaway}"
        )
    for unit in game["units"]["defenders"]:
        lines.append(f"defender {unit['name']}{options(unit, 'returns', 'within', 'during', 'at', 'count', 'spots')}")
    lines += ["}", "graph {"]
    for edge in reversed(game["graph"]["edges"]):
        edge = {"from": edge[1], "to": edge[0]} if isinstance(edge, list) else edge
        arrow, window = (
            "->" if edge.get("one_way") else "--",
            " open " + "..".join(edge["open"]) if "open" in edge else "",
        )
        lines.append(
            f"{names(edge['from'])} {arrow} {names(edge['to'])}{window}{options(edge, 'only', 'delay', 'takes')}"
        )
    lines += ["}", f"shift {game['shift']}", f"round {game['round']}"]
    return "\n".join([*lines, "rules { catch passing }" * game["rules"]["catch_passing"]])


def saved(game, folder, name="game.json"):
    path = folder / name
    path.write_text(as_patrol(game) if name.endswith(".patrol") else json.dumps(game), encoding="utf-8")
    return path


game_data = cache(night_game)


def loaded(seed, folder):
    data = game_data(seed)
    return NightPlayer(data), patrolc.load(saved(data, folder, "game.patrol" if seed % 3 else "game.json"))


def random_night(player, rng):
    """A legal one."""
    sorts = player.sorts_of_walk()
    walks = {name: [rng.choice(own) for own in rng.sample(groups, len(groups))] for name, groups in sorts.items()}
    return rng.choice(list(islice(player.legal_nights(walks), 5)))


def routes_entry(player, night):
    routes = {
        name: [walk[now] if now in player.hours[name] else None for now in player.window(None)]
        for name, walk in night.items()
    }
    return {"routes": routes, "starts": {name: walk[player.hours[name][0] - 1] for name, walk in night.items()}}


def chain_through(player, rng, units, nights, memory):
    """It gives these nights, and others where they cross. A state remembers the places of `memory` more rounds."""
    # A late unit's start need not be written if it has only one.
    hidden = [
        name for name in units if player.hours[name][0] > 1 and len(player.starts(name)) == 1 and rng.random() < 0.5
    ]
    onward = {}
    for night in nights:
        places = [
            tuple(None if name in hidden and now < player.hours[name][0] else night[name][now] for name in units)
            for now in range(player.rounds + 1)
        ]
        keys = [(now, *places[max(0, now - memory) : now + 1]) for now in range(player.rounds + 1)]
        for key, then in zip([None, *keys], [*keys, None], strict=True):
            onward.setdefault(key, {}).update({then: rng.randint(1, 3)} if then else {})
    chances = {key: {then: weight / sum(own.values()) for then, weight in own.items()} for key, own in onward.items()}
    firsts = chances.pop(None)
    order = rng.sample(list(chances), len(chances))
    states = [{"round": key[0], "at": list(key[-1])} for key in order]
    for key, state in zip(order, states, strict=True):
        state |= {"start": firsts[key]} if key in firsts else {}
        state |= {"next": [[order.index(then), odds] for then, odds in chances[key].items()]} if chances[key] else {}
    return {"units": units, "states": states}


def _teams(player, rng):
    names = rng.sample(list(player.units), len(player.units))
    return rng.choice([[names], [[name] for name in names], [team for team in (names[:1], names[1:]) if team]])


def any_chains(player, rng, walks):
    """An entry whose chains go through a legal night, if there is one, and through some of these walks of each unit."""
    night = random_night(player, rng) if player.has_night() else {name: rng.choice(own) for name, own in walks.items()}
    chains = []
    for team in _teams(player, rng):
        others = [
            {name: rng.choice([night[name], *rng.choices(walks[name], k=2)]) for name in team}
            for _ in range(rng.randint(0, 3))
        ]
        chains.append(chain_through(player, rng, team, [night, *others], rng.choice([0, 0, 1, player.rounds])))
    return {"chains": chains}


def _legal_chains(player, rng):
    while True:
        entry = any_chains(player, rng, player.walks)
        if len(player.nights_of(entry)) <= _MOST_NIGHTS and player.is_legal(entry):
            return entry


def random_plan(player, seed):
    """Legal, with routes, chains or both. Few distinct probabilities, so that the evader has ties."""
    rng = random.Random(f"plan {seed}")
    share_of_chains, weights = (
        rng.choice([0, 0.5, 1, 1]),
        [rng.randint(1, 3) for _ in range(rng.choice([1, 1, 2, 3, 5]))],
    )
    return [
        {"probability": weight / sum(weights)}
        | (
            _legal_chains(player, rng)
            if rng.random() < share_of_chains
            else routes_entry(player, random_night(player, rng))
        )
        for weight in weights
    ]
