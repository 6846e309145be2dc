"""Plans against an evader who watches: the sites with known plans, published chances of a catch, and growth."""

import argparse
import json
import random
import resource
import subprocess
import sys
import time

import patrolc
from common import RESULTS, ROOT, column, print_markdown, read_rows, shared, sweep
from shift_growth import town

# Each is for plans without memory: RoSSO's figure, and the formulas of Duan, Paccagnan and Bullo.
PUBLISHED = {"grid3-4": 0.158, "star8-4": 0.234, "line9-8": 1 / 128}
SIZES = {"vertices": [(width, 3) for width in (5, 10, 20, 32, 55)], "units": [(10, units) for units in (1, 2, 4, 8)]}
STATES = [(1, 20), (1, 200), (1, 2_000), (3, 2_000), (8, 2_000)]  # chains, and the states of each


def known(args):
    lines, catches = [], []
    for row in read_rows(shared("watch/expected.csv")):
        name, best = row["spec"], float(row["payoff"])
        flags = {"time_limit": args.limit, "seed": f"0..{args.seeds - 1}", "backend": args.backend}
        flags |= {"workers": 2} if args.backend == "uct" else {}
        rows = sweep(f"watch-{name}", [shared(f"watch/{name}.patrol")], **flags)
        payoffs, bounds = column(rows, "defender_payoff"), [float(own["upper_bound"] or "nan") for own in rows]
        figures = [f"{-payoff:.4f}" for payoff in (best, max(payoffs), min(payoffs), max(bounds))]
        costs = [max(column(rows, "seconds")), round(max(column(rows, "peak_megabytes")))]
        lines.append([name, *figures, f"{min(payoffs) / best - 1:+.2%}", *costs])
        if name in PUBLISHED:
            catches.append([name, PUBLISHED[name], 1 + min(payoffs)])
    headings = ["site", "known loss", "best seed", "worst seed", "bound", "worst against known", "most s", "MB"]
    print_markdown(headings, lines)
    print_markdown(["graph", "published chance of a catch", "ours, on the worst seed"], catches)


def night(_):
    """The example night with a watcher, as in docs/watchers.md."""
    blind, watched = ROOT / "examples" / "night.patrol", RESULTS / "watched-night.patrol"
    RESULTS.mkdir(parents=True, exist_ok=True)
    watched.write_text(blind.read_text("utf-8").replace("stays 1 h", "stays 1 h watches"), "utf-8")
    game = patrolc.load(watched)
    plans = {
        "for a watcher, in 5 s": patrolc.solve(game, time_limit=5),
        "for a blind evader": patrolc.solve(patrolc.load(blind)),
        "a random walk": patrolc.evaluate(game, uniform=True),
    }
    lines = [[name, f"{-plan.watched_payoff:,.0f}", f"{-plan.blind_payoff:,.0f}"] for name, plan in plans.items()]
    print_markdown(["plan", "loss to a watcher", "to a blind evader"], lines)


def watched_town(width, units):
    RESULTS.mkdir(parents=True, exist_ok=True)
    spec = RESULTS / f"watched-town-{width}-{units}.patrol"
    spec.write_text(town(width, units, 20, 96).replace("stays 20", "stays 20 watches"))
    return spec


def growth(args):
    lines = []
    for growing, sizes in SIZES.items():
        for width, units in sizes:
            figures = in_own_process("solve", watched_town(width, units), args.limit)
            lines.append([growing, width**2, units, *figures])
    print_markdown(["growing", "vertices", "units", "loss", "bound", "states", "s to within 1%", "MB"], lines)


def states(_):
    lines = [[*size, *in_own_process("score", watched_town(10, size[0]), size[1])] for size in STATES]
    print_markdown(["chains", "states in each", "s to read and score", "MB"], lines)


def in_own_process(*arguments):
    return json.loads(subprocess.check_output([sys.executable, __file__, "--measure", *map(str, arguments)]))


def solve(spec, limit):
    from patrolc.planning.settings import Settings
    from patrolc.planning.solving import solve_game

    patrolc.solve(patrolc.load(watched_town(5, 1)), time_limit=1)  # loads the kernels
    progress = []
    solution = solve_game(patrolc.load(spec)._loaded, Settings(time_limit=float(limit)), progress.append)
    near = (
        step.seconds for step in progress if step.value is not None and step.value >= 1.01 * solution.defender_payoff
    )
    size = sum(len(chain.states) for patrol in solution.strategy for chain in patrol.chains)
    return [-solution.defender_payoff, -solution.upper_bound, size, next(near, solution.seconds)]


def score(spec, size):
    game = patrolc.load(spec)
    plans = ({"strategy": [{"probability": 1, "chains": wandering(game, own)}]} for own in (20, int(size)))
    for plan in plans:  # the first loads the kernels
        start = time.perf_counter()
        patrolc.evaluate(game, plan)
    return [time.perf_counter() - start]


def wandering(game, size):
    """For each unit, a chain along a random walk there and back, with three more arcs from each state."""
    rng, chains, moves = random.Random(size), [], {}
    for edge in game.edges:
        moves.setdefault(edge.source, [edge.source]).append(edge.target)
        moves.setdefault(edge.target, [edge.target]).append(edge.source)
    for unit in game.units:
        walk, on = [rng.choice(sorted(moves))], {}
        while len(walk) < size // 2:
            walk.append(rng.choice(moves[walk[-1]]))
        walk += walk[::-1]
        for state, vertex in enumerate(walk):
            on.setdefault(vertex, []).append(state)
        rows = []
        for state, vertex in enumerate(walk):
            others = rng.choices([other for to in moves[vertex] for other in on.get(to, ())], k=3)
            rows.append({"at": [vertex], "next": [[to, 0.25] for to in ((state + 1) % len(walk), *others)]})
        chains.append({"units": [unit], "states": rows})
    return chains


def main():
    parts = {part.__name__: part for part in (known, night, growth, states)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=parts, help="default: all")
    parser.add_argument("--limit", type=float, default=60, help="seconds for one game")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--backend", choices=("exact", "uct"), default="exact", help="for the known sites")
    parser.add_argument("--measure", nargs=3, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.measure:
        figures = {"solve": solve, "score": score}[args.measure[0]](*args.measure[1:])
        print(json.dumps([*figures, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024]))
        return
    for part in [parts[args.part]] if args.part else parts.values():
        part(args)


if __name__ == "__main__":
    main()
