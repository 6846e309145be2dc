"""Shifts on the clock: nights with known plans, the distribution centre, growth, and each stage's part."""

import argparse
import json
import resource
import subprocess
import sys

import patrolc
from common import RESULTS, ROOT, column, print_markdown, read_rows, shared, sweep

sys.path.append(str(ROOT / "tests"))
NIGHTS = ROOT / "tests" / "data" / "nights"
HOURS = {96: 8, 192: 16, 480: 20, 960: 16}  # of the shift, for each count of rounds


def small(_):
    optima = {row["spec"]: float(row["optimum"]) for row in read_rows(NIGHTS / "small" / "expected.csv")}
    rows = sweep("nights-small", [NIGHTS / "small" / f"{name}.patrol" for name in optima])
    furthest = max(abs(float(row["defender_payoff"]) - optima[row["spec"].rpartition("/")[2][:-7]]) for row in rows)
    proved, seconds = sum(row["status"] == "optimal" for row in rows), max(column(rows, "seconds"))
    print_markdown(
        ["games", "proved", "furthest from the known optimum", "most s"], [[len(rows), proved, furthest, seconds]]
    )


def _solved(name, spec, args):
    flags = {"time_limit": args.limit, "seed": f"0..{args.seeds - 1}", "backend": args.backend}
    return sweep(f"nights-{name}", [spec], **flags, **({"workers": 2} if args.backend == "uct" else {}))


def _range(rows, name, digits):
    return " to ".join(dict.fromkeys(f"{-pick(column(rows, name)):,.{digits}f}" for pick in (max, min)))


def _costs(rows):
    return [max(column(rows, "seconds")), round(max(column(rows, "peak_megabytes")))]


def known(args):
    lines = []
    for row in read_rows(NIGHTS / "expected.csv"):
        rows = _solved(row["spec"], NIGHTS / f"{row['spec']}.patrol", args)
        figures = []
        for ours, theirs in (("defender_payoff", "payoff"), ("typical_payoff", "typical_payoff")):
            figures += [f"{-float(row[theirs]):.2f}", _range(rows, ours, 2)]
        bound = f"{-max(column(rows, 'upper_bound')):.2f}" if args.backend == "exact" else ""
        lines.append([row["spec"].rpartition("-")[2], *figures, bound, *_costs(rows)])
    print_markdown(["depot", "known loss", "ours", "known typical", "ours", "bound", "most s", "MB"], lines)


def centre(args):
    from helpers.centre_rounds import written_nights

    rows, game = _solved("centre", NIGHTS / "centre-night.patrol", args), patrolc.load(NIGHTS / "centre-night.patrol")
    nights = written_nights(game)
    plans = {name: [night] for name, night in nights.items()}
    plans["one of those three, by lot"] = [night | {"probability": 1 / len(nights)} for night in nights.values()]
    scores = {name: patrolc.evaluate(game, {"strategy": plan}) for name, plan in plans.items()}
    scores["wandering"] = patrolc.evaluate(game, uniform=True)
    lines = [[name, f"{-own.defender_payoff:,.0f}", f"{-own.typical_payoff:,.0f}"] for name, own in scores.items()]
    lines.append([f"ours, in {args.limit:g} s", _range(rows, "defender_payoff", 0), _range(rows, "typical_payoff", 0)])
    print_markdown(["plan", "loss", "typical"], lines)
    print("most s and MB:", *_costs(rows))


def _depot(kind, rounds):
    """The depot with everything counted in rounds, so that only the length of the night differs."""
    watches = "watches" if kind == "watcher" else ""
    seconds, breaks = HOURS[rounds] * 3600 // rounds, []
    for first in range(0, rounds, 96):
        start, end = ((first + later) * seconds // 60 for later in (30, 66))
        breaks.append(f"guard breaks 6 at canteen during {start // 60}:{start % 60:02}..{end // 60}:{end % 60:02}")
    targets = {"safe": (20, 3), "servers": (15, 2), "cage": (10, 2), "storeB": (6, 2), "archive": (8, 3)}
    RESULTS.mkdir(parents=True, exist_ok=True)
    (RESULTS / "depot.csv").write_bytes(shared("shifts/depot.csv").read_bytes())
    spec = RESULTS / f"depot-{kind}-{rounds}.patrol"
    lines = [
        f"round {seconds} s\nshift 00:00..{HOURS[rounds]}:00",
        'graph { import "depot.csv" }',
        "units {\ndefender guard count 2 at lobby returns",
        f"evader at gate, roof, backdoor, dock stays 10 {watches}\n}}",
        "duties {\nguard stops at least 2\nany guard visits backdoor, archive, workshop every 36",
        *breaks,
        "}\npayoffs {",
        *(f"target {name} loss {loss} takes {takes}" for name, (loss, takes) in targets.items()),
        "}",
    ]
    spec.write_text("\n".join(lines))
    return spec


def _measure(spec, settings, limit="inf"):
    """Solves in a process of its own, with some of the solver's constants changed."""
    command = [sys.executable, __file__, "one", str(spec), json.dumps(settings), str(limit)]
    return json.loads(subprocess.check_output(command))


def one(spec, settings, limit):
    from importlib import import_module

    from patrolc.planning.precompiling import Toy
    from patrolc.planning.warming import warm_up

    warm_up(Toy(3, 1.0, True, 0))
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    for name, value in json.loads(settings).items():
        module, constant = name.split(".")
        setattr(import_module(f"patrolc_backends.nights.{module}"), constant, value)
    plan = patrolc.solve(patrolc.load(spec), time_limit=float(limit))
    grown = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024
    print(json.dumps([plan.seconds, round(grown), -plan.defender_payoff, -plan.typical_payoff]))


def growth(_):
    """Each length gets the same work and no time limit: 32 nights, or two cycles of two entries."""
    work = {"solver._MOST_NIGHTS": 32, "cycles._MOST_RIVALS": 2, "cycles._MOST_CYCLES": 2, "solver._BOUND_STEPS": 200}
    lines = [[kind, rounds, *_measure(_depot(kind, rounds), work)] for kind in ("blind", "watcher") for rounds in HOURS]
    print_markdown(["evader", "rounds", "s", "MB more than at rest", "loss", "typical"], lines)


def stages(args):
    changes = {
        "as it is": {},
        "no second stage": {"cycles._MOST_CYCLES": 0},
        "one cycle of it": {"cycles._MOST_CYCLES": 1},
    }
    lines = [
        [kind, name, *_measure(NIGHTS / f"depot-night-{kind}.patrol", settings, args.limit)[2:]]
        for kind in ("watcher", "mixed")
        for name, settings in changes.items()
    ]
    print_markdown(["depot", "solver", "loss", "typical"], lines)


if __name__ == "__main__":
    if sys.argv[1:2] == ["one"]:
        one(*sys.argv[2:])
        sys.exit()
    parts = {part.__name__: part for part in (small, known, centre, growth, stages)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--limit", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--backend", default="exact")
    arguments = parser.parse_args()
    parts[arguments.part](arguments)
