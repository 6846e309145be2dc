"""Real-size shifts."""

import argparse

from common import print_markdown, read_rows, shared, sweep

FOR_UCT = ("depot", "floor")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=60, help="seconds for one game")
    args = parser.parse_args()
    lines = []
    for known in read_rows(shared("shifts/expected.csv")):
        site, flags = known["site"], {"set": f"guards={known['guards']}", "time_limit": args.limit}
        (row,) = sweep(f"shift-{site}", [shared(f"shifts/{site}.patrol")], **flags)
        figures = [f"{float(row[name]):.4f}" for name in ("defender_payoff", "upper_bound")]
        line = [site, known["guards"], *figures]
        line += [row["status"], row["routes"], float(row["seconds"]), row["peak_megabytes"], "", ""]
        if site in FOR_UCT:
            (row,) = sweep(f"shift-{site}", [shared(f"shifts/{site}.patrol")], **flags, backend="uct", workers=2)
            line[-2:] = f"{float(row['defender_payoff']):.4f}", float(row["seconds"])
        lines.append(line)
    headings = ["site", "guards", "plan", "bound", "status", "loops", "s", "MB"]
    print_markdown([*headings, "uct", "uct, s"], lines)


if __name__ == "__main__":
    main()
