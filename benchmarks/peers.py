"""The exact backend against OpenSpiel's `stackelberg_lp` at 4 rounds, in one process, from ready-made games.

OpenSpiel is timed twice: on the game's full normal form, and on our `.nfg` export, in which patrolc has
already merged equivalent routes.
"""

import time
import warnings

import numpy as np
import pyspiel
from open_spiel.python.algorithms.stackelberg_lp import solve_stackelberg

import patrolc
from common import print_markdown, warehouse_games
from patrolc_compiler.exports.gambit import write_nfg
from patrolc_game.referee.uniform import all_joint_paths
from patrolc_game.search.evader import payoffs_against

ROUNDS = 4


def full_normal_form(game):
    dag, going_on, paths = game.evader.dag, [[0]], []
    for path in going_on:
        going_on += [[*path, child] for child in dag.children(path[-1])]
        if not len(dag.children(path[-1])):
            paths.append(path + [-1] * (game.depth - len(path)))
    patrols = game.units[0].places_of(all_joint_paths(game))
    payoffs = payoffs_against(game.evader.caught, patrols, *game.evader_routes(np.array(paths, np.int32)))
    return pyspiel.create_matrix_game(payoffs[..., 0].tolist(), payoffs[..., 1].tolist())


def timed(solve, game):
    start = time.perf_counter()
    return solve(game), time.perf_counter() - start


def main():
    warnings.simplefilter("ignore")
    games = [patrolc.load(path, rounds=ROUNDS) for path in warehouse_games().values()]
    for game in games:
        patrolc.solve(game)
    seconds = np.zeros(3)
    for game in games:
        lowered = game._loaded.lowered
        solution, ours = timed(patrolc.solve, game)
        forms = (full_normal_form(lowered.literal), pyspiel.load_nfg_game("".join(write_nfg(lowered))))
        runs = [timed(solve_stackelberg, form) for form in forms]
        assert all(abs(result[2] - solution.defender_payoff) < 1e-4 for result, _ in runs)
        seconds += [ours, *(taken for _, taken in runs)]
    names = ("patrolc exact", "OpenSpiel, full normal form", "OpenSpiel, our merged export")
    rows = [
        [name, float(total / len(games)), float(total / seconds[0])] for name, total in zip(names, seconds, strict=True)
    ]
    print_markdown(["solver", "mean s", "times ours"], rows)


if __name__ == "__main__":
    main()
