"""Small seeded games that mix every feature of the language, as data and as text."""

import json
import math
import random
from itertools import combinations

from references.brute_force import Player, evaders_of, listed

NAMES = ["gate", "yard", "Car park", "007", "7", "no", "Küche", "open", 'Hall, "east" #2']


def random_game(seed, most_pairs=6000):
    """Small enough for brute force. One in five has odd signs, and one in five is full of ties."""
    rng = random.Random(seed)
    while True:
        game = any_game(rng, seed % 5)
        player = Player(game)
        joint = math.prod(len(player.unit_routes(unit)) for unit in player.units.values())
        if joint >= 4 and joint * len(player.evader_routes()) <= most_pairs:
            return game


def random_raid(seed, most_pairs=6000, feasible=True):
    """As `random_game`, with free starts, duties and `loss`. Unless `feasible`, a unit may have no route."""
    rng = random.Random(f"raid {seed}")
    while True:
        game = any_raid(rng, seed % 5, has_duties=seed % 3 != 0 or not feasible)
        player = Player(game)
        if not feasible:
            return game
        joint = math.prod(len(player.unit_routes(unit)) for unit in player.units.values())
        is_new = game["duties"] or player.has_choice_of_start()
        if is_new and joint >= 4 and joint * len(player.evader_routes()) <= most_pairs:
            return game


def any_raid(rng, style, has_duties):
    """Of any size, and its duties may conflict."""
    game = any_game(rng, style)
    game["rounds"] = max(game["rounds"], rng.choice([1, 3, 4]))
    for unit in game["units"]["defenders"]:
        unit["count"] = min(unit["count"], rng.choice([1, 2]))
        free_start(rng, unit, vertices_of(game))
    game["duties"] = random_duties(rng, game, game["rounds"]) if has_duties else []
    write_losses(rng, game)
    return game


def vertices_of(game):
    ends = [edge if isinstance(edge, list) else [edge["from"], edge["to"]] for edge in game["graph"]["edges"]]
    return sorted({name for pair in ends for name in pair})


def free_start(rng, unit, names):
    """Leaves the unit its one start, or gives it two, or any."""
    others = [name for name in unit.get("within", names) if name != unit["at"]]
    kind = rng.choice(["one", "two", "any"])
    if kind == "any":
        del unit["at"]
    elif kind == "two":
        unit["at"] = [unit["at"], rng.choice(others)]


def random_duties(rng, game, longest_gap):
    """At least one. They may conflict."""
    duties = []
    while not duties:
        for unit in game["units"]["defenders"]:
            unvisited = rng.sample(ground := unit.get("within", vertices_of(game)), len(ground))
            for _ in range(rng.choice([0, 1, 1, 2])):
                every = rng.randint(min(2, longest_gap), longest_gap)
                vertices = [unvisited.pop() for _ in range(min(len(unvisited), rng.choice([1, 1, 1, 2])))]
                stay = {"for": rng.randint(2, min(3, every))} if every > 1 and rng.random() < 0.3 else {}
                if vertices:
                    duties.append({"unit": unit["name"], "visits": vertices, **stay, "every": every})
            if rng.random() < 0.4:
                duties.append({"unit": unit["name"], "stands": rng.randint(1, 2)})
    return duties


def write_losses(rng, game):
    """In some games, targets have a `loss` in place of two payoffs, and then `caught` may be left out."""
    payoffs = game["payoffs"]
    if rng.random() < 0.3:
        for target in payoffs["targets"].values():
            target["loss"] = abs(target.pop("defender")) + 1
            del target["evader"]
        if rng.random() < 0.7:
            del payoffs["caught"]


def any_game(rng, style, sizes=(4, 7)):
    """Of the released language, and of any size."""
    names = rng.sample(NAMES, rng.randint(*sizes))
    rounds = rng.choice([1, 2, 3, 3, 3, 4, 4, 4, 5])
    pairs = {frozenset((name, rng.choice(names[:at]))) for at, name in enumerate(names) if at}
    pairs |= {frozenset(pair) for pair in combinations(names, 2) if rng.random() < 0.15}
    edges = [_edge(rng, rng.sample(pair, 2), rounds) for pair in sorted(map(sorted, pairs))]
    payoffs = random_payoffs(rng, style, names)
    defenders = [_unit(rng, name, names) for name in ["guard", "dog"][: rng.choice([1, 1, 2])]]
    entries = [names[0], *rng.sample(names[1:], rng.choice([0, 0, 1]))]
    return {
        "rounds": rounds,
        "graph": {"edges": edges},
        "units": {"defenders": defenders, "evader": {"at": entries}},
        "payoffs": payoffs,
        "rules": {"catch_passing": rng.random() < 0.3},
    }


def random_payoffs(rng, style, names):
    """The first name is no target."""

    def pay(sign, size):
        if style == 0:
            return {side: rng.randint(-5, 5) for side in ("defender", "evader")}
        if style == 1:
            return {"defender": sign * rng.randint(0, 2), "evader": -sign * rng.randint(0, 1)}
        return {"defender": sign * rng.randint(2, 2 * size) / 2, "evader": -sign * rng.randint(2, 2 * size) / 2}

    payoffs = {
        "caught": pay(1, 2),
        "caught_at": {name: pay(1, 4) for name in rng.sample(names, rng.randint(0, 3))},
        "targets": {name: pay(-1, 20) for name in rng.sample(names[1:], rng.randint(1, 3))},
    }
    for target in payoffs["targets"].values():
        if rng.random() < 0.3:
            target["takes"] = rng.randint(2, 3)
    if rng.random() < 0.4:
        payoffs["timeout"] = pay(rng.choice([1, -1]), 1)
    return payoffs


def _edge(rng, ends, rounds):
    first = rng.randint(1, rounds)
    options = {
        "one_way": True,
        "takes": rng.randint(2, 3),
        "only": rng.choice(["defender", "evader"]),
        "open": [first, rng.randint(first, rounds + 1)],
    }
    chosen = {key: value for key, value in options.items() if rng.random() < 0.13}
    return {"from": ends[0], "to": ends[1], **chosen} if chosen else ends


def _unit(rng, name, names):
    unit = {"name": name, "at": rng.choice(names), "count": rng.choice([1, 1, 1, 2, 2, 3])}
    if rng.random() < 0.3:
        unit["within"] = sorted({unit["at"], *rng.sample(names, 3)})
    if rng.random() < 0.25:
        unit["returns"] = True
    return unit


def payoff_rules(game):
    payoffs = game["payoffs"]
    rules = [payoffs.get("caught"), payoffs.get("timeout"), *payoffs["caught_at"].values()]
    return [rule for rule in (*rules, *payoffs["targets"].values()) if rule]


def scaled(game, factor):
    copy = json.loads(json.dumps(game))
    for rule in payoff_rules(copy):
        for side in rule.keys() & {"defender", "evader", "loss"}:
            rule[side] *= factor
    return copy


def as_patrol(game):
    """With blocks and edges in another order than the data's."""

    def name(text):
        return json.dumps(text, ensure_ascii=False)

    def names(texts):
        return ",\n ".join(map(name, listed(texts)))

    def options(fields, *keys):
        return "".join(f" {key} {fields[key]}" for key in keys if key in fields)

    def block(head, payoffs):
        own = [key + options(payoffs[key], "evader", "defender") for key in ("caught", "timeout") if key in payoffs]
        for key, start in (("targets", "target"), ("caught_at", "caught at")):
            own += [
                f"{start} {name(at)}{options(rule, 'takes', 'defender', 'evader', 'loss')}"
                for at, rule in payoffs.get(key, {}).items()
            ]
        return [head + " {", *own, "}"]

    lines = []
    for evader in evaders_of(game):
        lines += block(f"payoffs for {evader['name']}", evader["payoffs"]) if "payoffs" in evader else []
    lines += block("payoffs", game["payoffs"])
    if detection := game.get("detection"):
        lines += ["detection {", options(detection, "response")]
        lines += [f"sensor at {names(one['at'])}{options(one, 'spots')}" for one in detection.get("sensors", [])]
        for sight in detection.get("sees", []):
            lines.append(f"{name(sight['from'])} sees {names(sight['to'])}{options(sight, 'spots')}")
        lines.append("}")
    lines.append("units {")
    for evader in evaders_of(game):
        head, exits = f"evader {evader['name']}" if "name" in evader else "evader", evader.get("escapes")
        getaway = "" if exits is None else " escapes" if exits is True else f" escapes to {names(exits)}"
        lines.append(f"{head}{options(evader, 'share')} at {names(evader['at'])}{options(evader, 'stays')}{getaway}")
    for unit in game["units"]["defenders"]:
        zone = f" within {names(unit['within'])}" if "within" in unit else ""
        returns = " returns" * unit.get("returns", False)
        start = f" at {names(unit['at'])}" if "at" in unit else ""
        lines.append(f"defender {unit['name']}{returns}{zone}{start}{options(unit, 'count', 'spots')}")
    for duty in game.get("duties", []):
        rule = f"visits {names(duty['visits'])}" if "visits" in duty else f"stands at most {duty['stands']}"
        lines += ["}", "duties {", f"{duty['unit']} {rule}{options(duty, 'for', 'every')}"]
    lines += ["}", "graph {"]
    for edge in reversed(game["graph"]["edges"]):
        if isinstance(edge, list):
            lines.append(f"{name(edge[1])} -- {name(edge[0])}")
        else:
            window = " open {}..{}".format(*edge["open"]) if "open" in edge else ""
            arrow = "->" if edge.get("one_way") else "--"
            lines.append(
                f"{name(edge['from'])} {arrow} {name(edge['to'])}{window}{options(edge, 'delay', 'only', 'takes')}"
            )
    lines += ["}", options(game, "rounds", "shift").strip(), "rules { catch passing }" * game["rules"]["catch_passing"]]
    return "\n".join(lines)


def saved(game, folder, name="game.json"):
    path = folder / name
    path.write_text(as_patrol(game) if name.endswith(".patrol") else json.dumps(game), encoding="utf-8")
    return path


def random_strategy(player, seed):
    """Few distinct probabilities, so that the evader has ties."""
    rng = random.Random(seed)
    joints = player.joint_routes()
    chosen = rng.sample(joints, min(len(joints), rng.choice([1, 2, 3, 6, 20, 150])))
    weights = [rng.randint(1, 3) for _ in chosen]
    strategy = []
    for weight, joint in zip(weights, chosen, strict=True):
        routes = dict(zip(player.units, joint, strict=True))
        entry = {"probability": weight / sum(weights), "routes": {name: list(own[1:]) for name, own in routes.items()}}
        if player.has_choice_of_start():
            entry["starts"] = {name: own[0] for name, own in routes.items()}
        strategy.append(entry)
    return strategy
