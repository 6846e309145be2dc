"""By how much `patrolc solve` passes its time limit, as a whole process: on the outside specs, and at each limit."""

import argparse
import json
import subprocess
import sys
import time

from common import RESULTS, print_markdown, shared


def _grid(width, height):
    rows = [" -- ".join(f"c{x}_{y}" for x in range(width)) for y in range(height)]
    return "\n".join(rows + [" -- ".join(f"c{x}_{y}" for y in range(height)) for x in range(width)])


def _spec(time_line, size, units="defender guard count 2", evader="", kinds=1, targets=8, more=""):
    """An open yard. Its entries and targets lie near the middle, so that a short stay reaches them."""
    middle, reach = size // 2, min(size // 2 - 1, 5)
    spots = [(x, y) for x in range(middle - reach, middle + reach + 1) for y in range(middle - reach, middle + reach)]
    entries = f"c{middle - reach}_{middle + reach}, c{middle + reach}_{middle + reach}"
    names = [""] if kinds == 1 else [f"kind{at} share {100 / kinds}%" for at in range(kinds)]
    prizes = spots[:: max(1, len(spots) // targets)][:targets]
    return "\n".join(
        [
            f"{time_line}\ngraph {{\n{_grid(size, size)}\n}}\nunits {{\n{units}",
            *(f"evader {name} at {entries} {evader}" for name in names),
            "}\npayoffs {",
            *(f"target c{x}_{y} loss {10 + 7 * at % 23 + at} takes 3" for at, (x, y) in enumerate(prizes)),
            f"}}\n{more}\n",
        ]
    )


def at_the_limits():
    steady, clock, missing = "shift 96", "round 57.6 s\nshift 00:00..24:00", "defender guard count 2 spots 80%"
    everywhere = ", ".join(f"c{x}_{y}" for x in range(17) for y in range(18))
    sights = "\n".join(f"c{x}_{y} sees {everywhere} spots 1%" for x in range(18) for y in range(18, 36))
    visits = "\n".join(f"guard visits c{at % 10}_{at // 10} during 00:00..24:00" for at in range(31))
    return {
        "a raid of 1,000 rounds and 3.9 million moves": _spec("rounds 1000", 19),
        "a raid on 100,000 vertices": _spec("rounds 12", 316, "defender guard count 2 at c158_158"),
        "a raid with 64 units": _spec("rounds 20", 20, "defender guard count 64 spots 10%"),
        "a raid with 16 kinds": _spec("rounds 20", 12, missing, kinds=16),
        "a shift on 10,000 vertices": _spec(steady, 100, evader="stays 60"),
        "a shift with a stay of 200 rounds": _spec(steady, 50, missing, "stays 200"),
        "a shift with 64 units": _spec(steady, 20, "defender guard count 64 spots 2%", "stays 20"),
        "a shift with 16 kinds": _spec(steady, 12, missing, "stays 30 escapes", 16),
        "a shift with duties every 1,000 rounds": _spec(
            steady, 30, missing, "stays 40", more="duties {\nguard visits c0_0, c29_29 for 100 every 1000\n}"
        ),
        "a shift with 99,000 lines of sight": _spec(steady, 36, evader="stays 20", more=f"detection {{\n{sights}\n}}"),
        "a watcher on 10,000 vertices": _spec(steady, 100, evader="stays 60 watches"),
        "a watcher with 64 units": _spec(steady, 20, "defender guard count 64 spots 2%", "stays 20 watches"),
        "a watcher who stays 200 rounds": _spec(steady, 20, missing, "stays 200 watches"),
        "a clock of 1,500 rounds and 11 million moves": _spec(clock, 38, evader="stays 20"),
        "a clock of 1,500 rounds with a watcher": _spec(clock, 12, missing, "stays 30 watches"),
        "a clock with a stay of 200 rounds": _spec(clock, 12, missing, "stays 200 escapes"),
        "a clock with 64 units and 1,984 duties": _spec(
            clock, 12, "defender guard count 64 spots 2%", "stays 20", more=f"duties {{\n{visits}\n}}"
        ),
    }


def timed(spec, limit, backend):
    command = [
        sys.executable,
        "-m",
        "patrolc",
        "solve",
        spec,
        f"--time-limit={limit}",
        f"--backend={backend}",
        "--json",
    ]
    start = time.perf_counter()
    result = subprocess.run(command, capture_output=True, text=True)
    seconds = time.perf_counter() - start
    assert "Traceback" not in result.stderr, result.stderr
    if result.returncode:
        return seconds, result.stderr.strip().splitlines()[0][:80]
    return seconds, json.loads(result.stdout)["defender_payoff"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["outside", "limits"])
    parser.add_argument("--limit", type=float, default=5)
    parser.add_argument("--backend", default="exact")
    parser.add_argument("--only", default="", help="a part of the names to run")
    args = parser.parse_args()
    if args.part == "outside":
        folder = shared(".")
        specs = {str(own.relative_to(folder)): own for kind in ("patrol", "ggame") for own in folder.rglob(f"*.{kind}")}
    else:
        RESULTS.mkdir(parents=True, exist_ok=True)
        specs = {}
        for at, (name, text) in enumerate(at_the_limits().items()):
            specs[name] = RESULTS / f"limit-{at}.patrol"
            specs[name].write_text(text)
    rows = [[name, *timed(spec, args.limit, args.backend)] for name, spec in sorted(specs.items()) if args.only in name]
    allowed = args.limit + max(args.limit / 10, 1.5)
    print_markdown(["spec", "s", "payoff"], sorted(rows, key=lambda row: -row[1])[:20])
    print(f"{sum(row[1] > allowed for row in rows)} of {len(rows)} took more than {allowed:g} s")


if __name__ == "__main__":
    main()
