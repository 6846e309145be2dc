"""Every single change to a game, made in the data of its YAML form. It shares no code with patrolc."""

import copy

from generators.random_games import vertices_of
from references.brute_force import evaders_of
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


def edited_games(game, sensor):
    """By the change's kind, and the set of names that say where."""
    edges = [
        edge if isinstance(edge, dict) else dict(zip(("from", "to"), edge, strict=True))
        for edge in game["graph"]["edges"]
    ]
    game, edited = {**game, "graph": {"edges": edges}}, {}

    def variant(kind, *where):
        return edited.setdefault((kind, frozenset(where)), copy.deepcopy(game))

    for at, unit in enumerate(game["units"]["defenders"]):
        variant("unit", unit["name"])["units"]["defenders"][at]["count"] += 1
    for at, edge in enumerate(edges):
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
