"""Small seeded shifts that mix every feature of the language. `random_games.saved` writes them to a file."""

import math
import random
from itertools import product
from operator import eq

from generators.random_games import any_game, free_start, random_duties, vertices_of, write_losses
from references.shift_brute_force import ShiftPlayer

_MOST_WINDOWS = 600
_MOST_PAIRS = 9000  # of a joint window and an evader route; with these a value takes some 50 ms

# One fixed site, for cases that are worked out by hand.
EDGES = [["gate", "hall"], ["hall", "safe"], ["hall", "store"], ["store", "dock"], ["dock", "cage"], ["roof", "safe"]]
LOSSES = {"safe": {"loss": 20, "takes": 3}, "store": {"loss": 9, "takes": 2}, "cage": {"loss": 14, "takes": 3}}
QUICK = {name: {"loss": target["loss"]} for name, target in LOSSES.items()}


def random_shift(seed):
    """Odd seeds have duties, which can be kept. One in five has odd signs, and one in five is full of ties."""
    rng = random.Random(f"shift {seed}")
    units = rng.choice([1, 1, 2])
    while True:
        game = any_shift(rng, seed, units)
        player = ShiftPlayer(game)
        routes = player.evader_routes
        if len(routes) > _MOST_PAIRS // 100 or not any(map(player.finished_target, routes)):
            continue
        windows = math.prod(len(player.unit_windows(unit)) for unit in player.units.values())
        is_small = 6 <= windows <= _MOST_WINDOWS and windows * len(routes) <= _MOST_PAIRS
        if is_small and (seed % 7 < 2 or _is_contested(player)):
            return game


def _is_contested(player):
    """No raid is sure to succeed and no window stops them all. Otherwise one loop is usually as good as any plan."""
    walks = [{walk for walk, _, _ in player.unit_windows(unit)} for unit in player.units.values()]
    raids = [route for route in player.evader_routes if player.finished_target(route)]
    met = [[{raid for raid in raids if any(map(eq, walk, raid))} for walk in own] for own in walks]
    stopped = [set().union(*each) for each in product(*met)]
    return set().union(*stopped) == set(raids) and set(raids) not in stopped


def any_shift(rng, seed, units):
    """Of any size, and its duties may conflict."""
    game = any_game(rng, seed % 5, sizes=(4, 6))
    while sum(unit["count"] for unit in game["units"]["defenders"]) != units:
        game = any_game(rng, seed % 5, sizes=(4, 6))
    del game["rounds"]
    game["shift"] = rng.choice([12, 30, 96])
    for edge in game["graph"]["edges"]:
        if isinstance(edge, dict):
            edge.pop("open", None)
    names = vertices_of(game)
    for unit in game["units"]["defenders"]:
        unit.pop("returns", None)
        free_start(rng, unit, names)
    evader = game["units"]["evader"]
    # With a single entry, a post on it would nearly always be the best plan.
    evader["at"] = sorted({*evader["at"], *rng.sample(names, rng.choice([1, 2, 2]))})
    evader["stays"] = rng.choice([1, 2, 3, 3, 3, 4, 4, 5])
    if seed % 2:
        game["duties"] = random_duties(rng, game, 7)
    write_losses(rng, game)
    return game


def random_loops(player, seed):
    """A legal plan as a person might write it. Laps differ in length, and few probabilities do, so he has ties."""
    rng = random.Random(seed)
    graphs = {name: player.unit_graph(unit) for name, unit in player.units.items()}
    weights = [rng.randint(1, 3) for _ in range(rng.choice([1, 2, 3, 6]))]
    return [
        {"probability": weight / sum(weights), "loops": {name: _lap(rng, graph) for name, graph in graphs.items()}}
        for weight in weights
    ]


def _lap(rng, graph):
    """Wanders for a while, and then until it is in a state that it has been in."""
    trail, least = [rng.choice(sorted(graph))], rng.randint(1, 7)
    while True:
        state = rng.choice(graph[trail[-1]])
        if len(trail) >= least and state in trail:
            return [vertex for vertex, _ in trail[trail.index(state) :]]
        trail.append(state)
