"""Small seeded raids and shifts with chances, sight, sensors, getaways and kinds of evader, on top of all the rest."""

import math
import random
from functools import cache

import patrolc
from generators.delays import DELAYED, add_delays, forces_a_way
from generators.random_games import any_raid, random_payoffs, random_strategy, saved, vertices_of, write_losses
from generators.random_shifts import any_shift, random_loops
from references.brute_force import Player
from references.shift_brute_force import ShiftPlayer

# Round chances, and certain ones, leave the evader with ties.
_CHANCES = ["100%", 1, "50%", 0.5, "25%", "80%", 0.3, "90%", "12.5%"]
_SHARES = [[1], [1], ["70%", "30%"], [0.5, 0.5], ["50%", "25%", "25%"], [0.1, 0.3, 0.6]]
_KINDS = ["burglar", "insider", "vandal"]
_MOST_CHOICES = 400  # joint routes or windows
_MOST_ROUTES = 70  # of all kinds together; with these limits a value takes some 50 ms
_LONGEST_STAY = 6


def detection_game(seed):
    """Even seeds are raids and odd ones shifts. One in five has odd signs, and one in five is full of ties."""
    rng = random.Random(f"detection {seed}")
    units, shares, has_duties = rng.choice([1, 1, 1, 2, 2, 3]), rng.choice(_SHARES), rng.random() < 0.3
    # Drawn once, or the limits on size would favour games with a single short route.
    getaways = [rng.random() < 0.4 for _ in shares]
    while True:
        game = any_shift(rng, seed, units) if seed % 2 else any_raid(rng, seed % 5, has_duties)
        if sum(unit["count"] for unit in game["units"]["defenders"]) != units:
            continue
        if not has_duties:
            game["duties"] = []
        _add_detection(rng, game)
        _add_kinds(rng, game, seed % 5, shares, getaways)
        if seed >= DELAYED:
            add_delays(rng, game)
        player = player_of(game)
        if not _is_small_and_open(player) or (seed >= DELAYED and not forces_a_way(game, winning_routes(player))):
            continue
        if units == 3 or seed % 9 < 2 or _is_contested(player):
            return game


def player_of(game):
    return ShiftPlayer(game) if "shift" in game else Player(game)


def random_plan(player, seed):
    return random_loops(player, seed) if isinstance(player, ShiftPlayer) else random_strategy(player, seed)


def routes_of(player, kind):
    return player.routes_of[kind] if isinstance(player, ShiftPlayer) else player.evader_routes(kind)


def winning_routes(player):
    return [route for kind in player.kinds for route in routes_of(player, kind) if player.finished_target(route, kind)]


def _add_detection(rng, game):
    names, detection = vertices_of(game), {}
    for unit in game["units"]["defenders"]:
        if rng.random() < 0.6:
            unit["spots"] = rng.choice(_CHANCES)
    for post in rng.sample(names, rng.choice([0, 0, 1, 2, 3])):
        seen = rng.sample([name for name in names if name != post], rng.randint(1, 2))
        sight = {"spots": rng.choice(_CHANCES)} if rng.random() < 0.6 else {}
        detection.setdefault("sees", []).append({"from": post, "to": seen, **sight})
    for _ in range(rng.choice([0, 1, 1, 2])):
        sensor = {"at": rng.sample(names, rng.randint(1, 3)), "spots": rng.choice(_CHANCES[1:])}
        detection.setdefault("sensors", []).append(sensor)
    if "sensors" in detection and rng.random() < 0.7:
        detection["response"] = rng.choice([0, 1, 1, 1, 2, 2, 3])
    if detection:
        game["detection"] = detection


def _add_kinds(rng, game, style, shares, getaways):
    names, evaders = vertices_of(game), [game["units"].pop("evader")]
    for _ in shares[1:]:
        stays = {"stays": rng.randint(1, 4)} if "shift" in game else {}
        evaders.append({"at": rng.sample(names, rng.randint(1, 2)), **stays})
    for evader, escapes in zip(evaders, getaways, strict=True):
        if escapes:
            evader["escapes"] = rng.choice([True, rng.sample(names, rng.randint(1, 2))])
        if rng.random() < 0.2:
            evader.pop("stays", None)
    if len(shares) == 1 and rng.random() < 0.8:
        game["units"]["evader"] = evaders[0]
        return
    game["units"]["evaders"] = evaders
    for evader, name, share in zip(evaders, _KINDS, shares, strict=False):
        evader |= {"name": name, "share": share}
        if rng.random() < 0.6:
            own = {"payoffs": random_payoffs(rng, style, rng.sample(names, len(names)))}
            write_losses(rng, own)
            if kept := {key: rule for key, rule in own["payoffs"].items() if rule and rng.random() < 0.7}:
                evader["payoffs"] = kept


def _is_small_and_open(player):
    """Brute force is quick, she has a choice, and some kind can win after his first round."""
    is_shift = isinstance(player, ShiftPlayer)
    if is_shift and player.stays > _LONGEST_STAY:
        return False
    routes = [(route, kind) for kind in player.kinds for route in routes_of(player, kind)]
    wins = [route for route, kind in routes if player.finished_target(route, kind)]
    if len(routes) > _MOST_ROUTES or not any(len(route) > (1 if is_shift else 2) for route in wins):
        return False
    choices = map(player.unit_windows if is_shift else player.unit_routes, player.units.values())
    return 4 <= math.prod(map(len, choices)) <= _MOST_CHOICES


def _is_contested(player):
    """Some kind would gain by knowing her draw, whatever it is. Three units on so small a site seldom leave that."""
    return any(table[..., 1].max(axis=1).min() > table[..., 1].min(axis=0).max() + 0.1 for table in player.tables())


game_data = cache(detection_game)


def loaded(seed, folder):
    data = game_data(seed)
    return player_of(data), patrolc.load(saved(data, folder, "game.patrol" if seed % 3 else "game.json"))
