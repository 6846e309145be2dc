"""The exact backend against Alpern's closed forms: 5 to 30 vertices, and attacks of 2 to 12 rounds."""

import argparse
import runpy
from pathlib import Path
from statistics import mean

from common import RESULTS, ROOT, column, print_markdown, sweep

FORMS = runpy.run_path(str(ROOT / "tests" / "references" / "alpern.py"))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=10, help="seconds for one game")
    args = parser.parse_args()
    (folder := RESULTS / "alpern").mkdir(parents=True, exist_ok=True)
    lines = []
    for shape in FORMS["SHAPES"]:
        known = {}
        for vertices in range(5, 31):
            for attack in range(2, 13):
                path = folder / f"{shape}-{vertices}-{attack}.patrol"
                path.write_text(FORMS["alpern_spec"](shape, vertices, attack))
                known[path] = FORMS["chance_of_a_catch"](shape, vertices, attack)
        rows = sweep(f"alpern-{shape}", known, time_limit=args.limit)
        errors = [abs((1 + float(row["defender_payoff"])) / known[Path(row["spec"])] - 1) for row in rows]
        seconds, proved = column(rows, "seconds"), sum(row["status"] == "optimal" for row in rows)
        lines.append([shape, len(rows), proved, f"{max(errors):.1e}", mean(seconds), max(seconds)])
    print_markdown(["graph", "games", "proved", "greatest relative error in the chance", "mean s", "most s"], lines)


if __name__ == "__main__":
    main()
