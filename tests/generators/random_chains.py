"""Small seeded shifts with evaders who watch, and plans with dice for them."""

import math
import random
from functools import cache

import patrolc
from generators.delays import DELAYED, add_delays, forces_a_way
from generators.random_detection import _SHARES, _add_detection, _add_kinds, winning_routes
from generators.random_games import saved
from generators.random_shifts import any_shift, random_loops
from references.brute_force import evaders_of
from references.watcher_brute_force import WatcherPlayer, step_chances

_MOST_ROUTES = 150  # of all kinds together
_LONGEST_STAY = 6
_MOST_WALKS = 1500  # of one entry of a plan, from all its states


def textbook_game(edges, takes, **unit):
    """He may begin on any vertex, and must stand there. Her payoff plus 1 is the chance of a catch."""
    vertices = sorted({vertex for edge in edges for vertex in edge})
    return {
        "shift": 96,
        "graph": {"edges": edges},
        "units": {
            "defenders": [{"name": "guard", **unit}],
            "evader": {"at": vertices, "stays": takes, "watches": True},
        },
        "payoffs": {"targets": {vertex: {"loss": 1, "takes": takes} for vertex in vertices}},
    }


def chain(unit, steps):
    """From each state's name to the next ones, with their chances. A name's first word is the unit's place."""
    names = list(steps)
    states = [
        {"at": name.split()[:1], "next": [[names.index(to), chance] for to, chance in onward.items()]}
        for name, onward in steps.items()
    ]
    return {"units": [unit], "states": states}


@cache
def watched_game(seed, only_losses=False, most_units=3, longest_stay=_LONGEST_STAY):
    """Some kind watches. One in five has odd signs, and one in five is full of ties."""
    rng = random.Random(f"watcher {seed}")
    units, shares = min(most_units, rng.choice([1, 1, 2, 2, 3])), rng.choice(_SHARES)
    getaways = [rng.random() < 0.35 for _ in shares]
    while True:
        game = any_shift(rng, seed, units)
        game.pop("duties", None)
        if rng.random() < 0.8:
            _add_detection(rng, game)
        _add_kinds(rng, game, seed % 5, shares, getaways)
        evaders = evaders_of(game)
        for evader in rng.sample(evaders, rng.randint(1, len(evaders))):
            evader["watches"] = True
        if only_losses:
            _keep_only_losses(rng, game)
        if seed >= DELAYED:
            add_delays(rng, game)
        player = WatcherPlayer(game)
        is_small = player.stays <= longest_stay and _is_small_and_open(player)
        if is_small and (seed < DELAYED or forces_a_way(game, winning_routes(player))):
            return game


def _keep_only_losses(rng, game):
    for owner in [game, *evaders_of(game)]:
        targets = owner.pop("payoffs", {}).get("targets", {})
        if losses := {at: {"loss": rng.randint(1, 20), "takes": rng.randint(1, 3)} for at in targets}:
            owner["payoffs"] = {"targets": losses}


def _is_small_and_open(player):
    routes = [(route, kind) for kind in player.kinds for route in player.routes_of[kind]]
    can_win = any(len(route) > 1 and kind.won_target(route) for route, kind in routes)
    return len(routes) <= _MOST_ROUTES and can_win


def without_watchers(game):
    blind = [{key: value for key, value in evader.items() if key != "watches"} for evader in evaders_of(game)]
    evaders = {"evaders": blind} if "evaders" in game["units"] else {"evader": blind[0]}
    return game | {"units": {"defenders": game["units"]["defenders"], **evaders}}


def loaded(data, folder):
    return WatcherPlayer(data), patrolc.load(saved(data, folder))


def random_chain_plan(player, seed):
    """Its entries have chains, or now and then loops. Few chances differ, so he has ties."""
    rng = random.Random(f"chains {seed}")
    weights = [rng.randint(1, 3) for _ in range(rng.choice([1, 1, 1, 2, 3]))]
    return [{**_entry(rng, player), "probability": weight / sum(weights)} for weight in weights]


def _entry(rng, player):
    if rng.random() < 0.15:
        return random_loops(player, rng.random())[0]
    names = rng.sample(list(player.units), len(player.units))
    teams = [[names.pop()]]
    for name in names:
        if rng.random() < 0.6:
            teams.append([])
        teams[-1].append(name)
    while True:
        chains = [_chain(rng, player, team) for team in teams]
        if math.prod(_count_walks(own, player.stays) for own in chains) <= _MOST_WALKS:
            return {"chains": chains}


def _count_walks(own, rounds):
    steps = (step_chances(own) > 0).astype(int)
    counts = steps.sum(axis=1)
    for _ in range(rounds - 1):
        counts = steps @ counts
    return counts.sum()


def _chain(rng, player, team):
    """The steps of one long wander, from the first state that it comes back to until its last time there."""
    moves = [player.unit_moves(player.units[name]) for name in team]
    memories, period, waits = rng.choice([1, 1, 2, 3]), rng.choice([1, 1, 1, 2, 3]), rng.random() < 0.6
    length, at, trail = rng.choice([2, 6, 12, 20, 30]), [rng.choice(sorted(own)) for own in moves], []
    while len(trail) < length or len(set(trail)) == len(trail):
        trail.append((tuple(at), rng.randrange(memories), len(trail) % period))
        at = [
            rng.choice([to for to in own[here] if waits or to != here] or [here])
            for own, here in zip(moves, at, strict=True)
        ]
    first = next(now for now, state in enumerate(trail) if state in trail[now + 1 :])
    last = max(now for now, state in enumerate(trail) if state == trail[first])
    states = sorted(set(trail[first:last]))
    rng.shuffle(states)
    onward = {state: {} for state in states}
    for now in range(first, last):
        onward[trail[now]][states.index(trail[now + 1])] = rng.choice([1, 1, 1, 2, 3])
    return {
        "units": team,
        "states": [
            {"at": list(state[0]), "next": [[to, weight / sum(own.values())] for to, weight in own.items()]}
            for state, own in onward.items()
        ],
    }
