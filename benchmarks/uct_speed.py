"""Simulations a second of paper-mode Mixed-UCT on one core, at 5 rounds.

The time is that of the whole loop, with extraction and best responses. A sample whose game ends during the
replayed moves costs almost nothing, and is not counted.
"""

import time
from dataclasses import replace
from statistics import mean

from common import PAPER_UNITS, print_markdown, warehouse_games
from patrolc.specs.loading import load_spec
from patrolc_backends.budget import Budget
from patrolc_backends.uct.mixed import MixedUct
from patrolc_backends.uct.tree import paper_defaults
from patrolc_compiler.checks.pipeline import Overrides


def rate(path, iterations):
    game = load_spec(path, Overrides(5))[0].lowered.literal
    search = MixedUct(game, replace(paper_defaults(1 / PAPER_UNITS), iterations=iterations), Budget(), 0, jointly=True)
    start = time.perf_counter()
    list(search.improvements())
    return search.simulations / (time.perf_counter() - start) / 1e6


if __name__ == "__main__":
    games = list(warehouse_games().values())
    rate(games[0], 10)
    rates = [rate(path, 2000) for path in games]
    print_markdown(["million simulations a second: mean", "least", "most"], [[mean(rates), min(rates), max(rates)]])
