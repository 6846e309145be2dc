"""How a shift's time, memory and gap grow with its vertices, its units, the evader's stay and its own length."""

import argparse
import random
from statistics import median

from common import RESULTS, column, gap, print_markdown, sweep

# Each is the width of a square town, the units, his stay, and the shift's rounds.
GROWING = {
    "vertices": [(width, 3, 20, 96) for width in (5, 10, 20, 32, 55)],
    "units": [(20, units, 20, 96) for units in (1, 2, 4, 8)],
    "stays": [(20, 3, stays, 96) for stays in (10, 40, 100, 200)],
    "vertices and stays": [(55, 3, stays, 96) for stays in (100, 200)],
    "shift": [(10, 3, 20, rounds) for rounds in (12, 100_000)],
}
TARGETS, ENTRIES, SPAN = 12, 12, 20


def town(width, units, stays, rounds):
    """A grid with a fifth of its cross streets missing. Each target is 2 to 8 blocks from one of the entries."""
    rng = random.Random(width)
    edges = [f"c{x}_{y} -- c{x + 1}_{y}" for x in range(width - 1) for y in range(width)]
    edges += [
        f"c{x}_{y} -- c{x}_{y + 1}" for x in range(width) for y in range(width - 1) if not x or rng.random() < 0.8
    ]
    cells = [(x, y) for x in range(width) for y in range(width)]
    entries = rng.sample(cells, min(ENTRIES, width))
    near = [cell for cell in cells if 2 <= min(abs(cell[0] - x) + abs(cell[1] - y) for x, y in entries) <= 8]
    targets = [
        f"target c{x}_{y} loss {rng.randint(6, SPAN) if at else SPAN} takes {rng.randint(2, 4)}"
        for at, (x, y) in enumerate(rng.sample(near, min(TARGETS, len(near))))
    ]
    evader = f"evader at {', '.join(f'c{x}_{y}' for x, y in entries)} stays {stays}"
    blocks = {"graph": edges, "units": [f"defender guard count {units}", evader], "payoffs": targets}
    return f"shift {rounds}\n" + "".join(f"{name} {{\n" + "\n".join(lines) + "\n}\n" for name, lines in blocks.items())


def figures(rows):
    gaps = [gap(row) / -float(row["defender_payoff"]) for row in rows if row["status"] != "optimal"]
    seconds, memory = column(rows, "seconds"), max(int(row["peak_megabytes"]) for row in rows)
    proved = f"{len(rows) - len(gaps)} of {len(rows)}"
    return [proved, median(seconds), max(seconds), memory, f"{max(gaps):.2%}" if gaps else ""]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=20, help="seconds for one game")
    parser.add_argument("--seeds", type=int, default=5, help="several, since a proof can depend on thread timing")
    args = parser.parse_args()
    RESULTS.mkdir(parents=True, exist_ok=True)
    lines = []
    for growing, sizes in GROWING.items():
        for size in sizes:
            spec = RESULTS / "town-{}-{}-{}-{}.patrol".format(*size)
            spec.write_text(town(*size))
            rows = sweep(spec.stem, [spec], time_limit=args.limit, seed=f"0..{args.seeds - 1}")
            lines.append([growing, size[0] ** 2, *size[1:], *figures(rows)])
    measured = ["proved", "median s", "most s", "MB", "worst gap, of the loss"]
    print_markdown(["growing", "vertices", "units", "stays", "shift", *measured], lines)


if __name__ == "__main__":
    main()
