"""Raids of 30 and 96 rounds, beside the best mix of standing posts, and how long the referee takes on their plans."""

import time

import patrolc
from common import print_markdown, shared, sweep
from patrolc_backends.budget import Budget
from patrolc_backends.incumbent import mix_incumbent
from patrolc_backends.opening import mix_posts
from patrolc_compiler.routes.following import posts_game


def posts(game):
    lowered = game._loaded.lowered
    mix_posts(incumbent := mix_incumbent(lowered.game, Budget()), posts_game(lowered), 0)
    return incumbent.value


def main():
    lines = []
    for spec in sorted(shared("long").glob("*.patrol")):
        game = patrolc.load(spec)
        short = [sweep("long-raids", [spec], backend=backend, time_limit=3, workers=2) for backend in ("exact", "uct")]
        line = [spec.stem, posts(game), *(float(rows[0]["defender_payoff"]) for rows in short)]
        solution = patrolc.solve(game, time_limit=60)
        start = time.perf_counter()
        patrolc.evaluate(game, solution)
        line += [solution.defender_payoff, solution.upper_bound, len(solution.strategy), time.perf_counter() - start]
        lines.append([f"{cell:.4f}" if at in range(1, 6) else cell for at, cell in enumerate(line)])
    headings = ["raid", "posts", "exact, 3 s", "uct, 3 s", "exact, 60 s", "bound", "routes", "evaluate, s"]
    print_markdown(headings, lines)


if __name__ == "__main__":
    main()
