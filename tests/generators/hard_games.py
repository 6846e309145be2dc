"""Small random raids with payoffs that are hard on doubles."""

import random

from generators.random_games import payoff_rules, random_game

STYLES = ("mixed", "huge", "money", "offset", "near ties")


def hard_game(seed):
    rng, game = random.Random(seed), random_game(seed // len(STYLES), most_pairs=1500)
    style, rules = STYLES[seed % len(STYLES)], payoff_rules(game)
    for side in ("defender", "evader"):
        if style in ("mixed", "near ties"):
            for rule in rules:
                rule[side] *= 10.0 ** rng.choice([-3, -2, 0, 0, 0, 2, 4, 6, 8] if style == "mixed" else [0, 0, 0, 6])
        elif style == "huge":
            for rule in rng.sample(rules, rng.randint(0, min(3, len(rules)))):
                rule[side] = rng.choice([1, -1]) * rng.choice([1e6, 9e6, 1e9, 1e9 - 1, 5e8])
        elif style == "money":
            factor = rng.choice([1e4, 1e6] if side == "defender" else [1, 1e4, 1e6])
            for rule in game["payoffs"]["targets"].values():
                rule[side] *= factor
        else:
            offset, factor = rng.choice([0, 1e6, -1e8, 1e9]), rng.choice([1e-3, 1, 1])
            for rule in rules:
                rule[side] = rule[side] * factor + offset
        if style == "near ties":
            first, second = rng.sample(rules, 2)
            first[side] = second[side] * (1 + rng.choice([1, -1]) * 10.0 ** rng.randint(-12, -5))
    return game
