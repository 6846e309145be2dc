"""What tuned Mixed-UCT owes to its trees: beside the same LP with random routes, and beside no LP at all."""

import argparse
import runpy
from contextlib import nullcontext
from statistics import mean, median

import patrolc
from common import ROOT, by_game_and_rounds, print_markdown, score, shared, warehouse_games

PARTS = runpy.run_path(str(ROOT / "tests" / "helpers" / "without_trees.py"))
VARIANTS = {
    "the paper's loop alone": PARTS["papers_loop_alone"],
    "the LP with random routes": PARTS["random_routes"],
    "the LP with trees": nullcontext,
}


def solved(variant, game, **settings):
    with VARIANTS[variant]():
        return patrolc.solve(game, backend="uct", workers=2, **settings)


def published_rows():
    published, paths, lines = by_game_and_rounds("published"), warehouse_games(), []
    games = {key: patrolc.load(paths[key[0]], rounds=key[1]) for key in published}
    for variant in VARIANTS:
        solved(variant, next(iter(games.values())))
        runs = {key: solved(variant, game) for key, game in games.items()}
        rows = [
            {"spec": paths[number], "rounds": rounds, "defender_payoff": run.defender_payoff}
            for (number, rounds), run in runs.items()
        ]
        scores = [score(row, published) for row in rows]
        lines.append([variant, f"{mean(scores):.4f}", f"{min(scores):.4f}", mean(run.seconds for run in runs.values())])
    print_markdown(["on the 45 published rows", "mean Score", "least", "mean s"], lines)


def scale_sites(limit):
    lines, variants = [], list(VARIANTS)[1:]
    for path in sorted(shared("scale").glob("*.patrol")):
        game, line = patrolc.load(path), [path.stem]
        for variant in variants:
            payoffs = [solved(variant, game, time_limit=limit, seed=seed).defender_payoff for seed in range(3)]
            line += [median(payoffs), min(payoffs), max(payoffs)]
        lines.append(line)
    print_markdown(["site", "random routes: median", "worst", "best", "trees: median", "worst", "best"], lines)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=20, help="seconds for one run on a large site")
    limit = parser.parse_args().limit
    published_rows()
    scale_sites(limit)
