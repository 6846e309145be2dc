"""Every single change to a game, and options for it, as YAML's data. It shares no code with patrolc."""

import copy

from generators.random_games import vertices_of
from references.brute_force import evaders_of, listed
from references.shift_brute_force import ShiftPlayer


def payoff_blocks(game):
    return [game["payoffs"], *(evader["payoffs"] for evader in evaders_of(game) if "payoffs" in evader)]


def zero_sum(game):
    game = copy.deepcopy(game)
    for block in payoff_blocks(game):
        rules = [block.get("caught"), block.get("timeout"), *block.get("caught_at", {}).values()]
        for rule in filter(None, [*rules, *block.get("targets", {}).values()]):
            if "loss" not in rule:
                rule["evader"] = -rule["defender"]
    return game


def _edges_of(game):
    edges = game["graph"]["edges"]
    return [edge if isinstance(edge, dict) else dict(zip(("from", "to"), edge, strict=True)) for edge in edges]


def with_options(game, rng):
    """The game with params, and rows of a name, a cost and params. Some share a param, and many costs tie."""
    game = copy.deepcopy({**game, "graph": {"edges": _edges_of(game)}})
    unit, doors = rng.choice(game["units"]["defenders"]), rng.sample(game["graph"]["edges"], 2)
    game["params"] = {"units": unit.get("count", 1), "front": 0, "back": 0, "beam": 0, "mat": 0}
    unit["count"], doors[0]["delay"], doors[1]["delay"] = "$units", "$front", "$back"
    sensors = game.setdefault("detection", {}).setdefault("sensors", [])
    bare = [name for name in vertices_of(game) if not any(name in listed(own["at"]) for own in sensors)]
    sensors += [{"at": [rng.choice(bare or vertices_of(game))], "spots": chance} for chance in ("$beam", "$mat")]
    settings = [{"front": 1}, {"back": 1}, {"beam": 0.25}, {"beam": 0.5}, {"mat": 0.5}, {"mat": 0.5, "front": 2}]
    settings.append({"units": game["params"]["units"] + 1})
    return game, [(f"option {at}", rng.randint(0, 4), own) for at, own in enumerate(rng.sample(settings, 5))]


def edited_games(game, sensor, delay):
    """By the change's kind, and the set of names that say where."""
    edges = _edges_of(game)
    game, edited = {**game, "graph": {"edges": edges}}, {}

    def variant(kind, *where):
        return edited.setdefault((kind, frozenset(where)), copy.deepcopy(game))

    for at, unit in enumerate(game["units"]["defenders"]):
        variant("unit", unit["name"])["units"]["defenders"][at]["count"] += 1
    for at, edge in enumerate(edges):
        if edge.get("only") != "defender":
            variant("delay", edge["from"], edge["to"])["graph"]["edges"][at]["delay"] = edge.get("delay", 0) + delay
        if edge.get("only") is None:
            variant("lock", edge["from"], edge["to"])["graph"]["edges"][at]["only"] = "defender"
        elif edge["only"] == "evader":
            variant("lock", edge["from"], edge["to"])["graph"]["remove"] = [[edge["from"], edge["to"]]]
    for name in vertices_of(game):
        detection = variant("sensor", name).setdefault("detection", {})
        detection.setdefault("sensors", []).append({"at": [name], "spots": sensor})
    for at, block in enumerate(payoff_blocks(game)):
        for name, target in block.get("targets", {}).items():
            payoff_blocks(variant("harden", name))[at]["targets"][name]["takes"] = target.get("takes", 1) + 1
    for after in edited.values() if "shift" in game else ():
        _keep_his_time(game, after)
    return edited


def _keep_his_time(before, after):
    """A default `stays` may grow, and does not shrink."""
    graph = after["graph"]
    kept = [edge for edge in graph["edges"] if [edge["from"], edge["to"]] not in graph.get("remove", [])]
    # The player knows a vertex only by its edges.
    kept += [{"from": name, "to": name} for name in vertices_of(before)]
    stays = (ShiftPlayer(game).stays_of.values() for game in (before, {**after, "graph": {"edges": kept}}))
    for evader, old, new in zip(evaders_of(after), *stays, strict=True):
        if new < old:
            evader["stays"] = old
