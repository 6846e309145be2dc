"""The paper's Tables 5 to 7 for our backends, beside the published figures, under a time cap for each game.

Payoffs are in the paper's units. Published times are from other hardware: an Intel Core i7 at 3.4 GHz,
with Mixed-UCT in Java and both MILPs on Gurobi.
"""

import argparse
from statistics import mean

from common import PAPER_UNITS, by_game_and_rounds, column, game_number, print_markdown, score, sweep, warehouse_games

# The paper's Table 5, in seconds, from 3 rounds on.
PUBLISHED = {
    "Mixed-UCT": [453, 955, 2240, 2908, 5233, 10360, 20827],
    "DOBSS": [0.03, 7.33, 994],
    "BC2015": [0.2, 2.2, 80, 9654],
}
METHODS = {
    "exact": {"backend": "exact"},
    "uct tuned": {"backend": "uct", "workers": 2},
    "uct paper": {"backend": "uct", "uct_mode": "paper"},
    "dobss": {"backend": "dobss"},
    "bc2015": {"backend": "bc2015"},
}


def solved(method, rounds, cap):
    return sweep("warehouse", warehouse_games().values(), **METHODS[method], rounds=rounds, time_limit=cap)


def is_cut_short(row, cap):
    return row["status"] != "optimal" and (row["backend"] != "uct" or float(row["seconds"] or cap) >= cap)


def mean_time(rows, cap):
    finished = [row for row in rows if row["status"] != "failed"]
    short = sum(is_cut_short(row, cap) for row in finished)
    notes = [f"{count} {what}" for count, what in ((short, "capped"), (len(rows) - len(finished), "refused")) if count]
    seconds = f"{mean(column(finished, 'seconds')):.3g}" if finished else ""
    return f"{seconds} ({', '.join(notes)})".strip() if notes else seconds


def table_5(results, last_round, cap):
    rounds = range(3, last_round + 1)
    rows = [[f"{name}, published", *(times + [""] * 7)[: len(rounds)]] for name, times in PUBLISHED.items()]
    for method, by_rounds in results.items():
        rows.append([method, *(mean_time(by_rounds[at], cap) if at in by_rounds else "" for at in rounds)])
    for method in [method for method in results if not method.startswith(("dobss", "bc2015"))]:
        peaks = [max(int(row["peak_megabytes"] or 0) for row in results[method][at]) for at in rounds]
        rows.append([f"{method}, peak MB", *peaks])
    print("Table 5: mean seconds for a game\n")
    print_markdown(["rounds", *rounds], rows)


def table_6_or_7(results, rounds, cap):
    published = by_game_and_rounds("published")
    ours = {method: by_rounds[rounds] for method, by_rounds in results.items() if rounds in by_rounds}
    fields = ("exact", "uniform", "uct_best", "uct_score", "uct_seconds", "dobss_seconds", "bc2015_seconds")
    lines = []
    for key in [key for key in published if key[1] == rounds]:
        line = [key[0], *(published[key][field] for field in fields)]
        for rows in ours.values():
            row = next(row for row in rows if game_number(row["spec"]) == key[0])
            if row["status"] == "failed":
                line.append("refused")
                continue
            payoff = PAPER_UNITS * float(row["defender_payoff"])
            line.append(
                f"{payoff:.2f} ({score(row, published):.2f}) {float(row['seconds']):.2f} s"
                + "*" * is_cut_short(row, cap)
            )
        lines.append(line)
    print(f"Table {rounds + 1}: {rounds} rounds. Published columns first; then payoff (Score) seconds; * was capped\n")
    print_markdown(["game", *fields, *ours], lines)
    for method, rows in ours.items():
        scores = [
            score(row, published)
            for row in rows
            if (game_number(row["spec"]), rounds) in published and row["status"] != "failed"
        ]
        if scores:
            print(f"{method}: Score has mean {mean(scores):.4f} and least {min(scores):.4f}")
    print()


def check_proofs(results):
    optimal = by_game_and_rounds("optimal")
    for method, by_rounds in results.items():
        errors = [
            abs(PAPER_UNITS * float(row["defender_payoff"]) - float(optimal[key]["defender_payoff"]))
            for rounds, rows in by_rounds.items()
            for row in rows
            if row["status"] == "optimal" and (key := (game_number(row["spec"]), rounds)) in optimal
        ]
        if errors:
            print(f"{method}: {len(errors)} proved values are within {max(errors):.1e} of optimal.csv")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cap", type=float, default=60, help="seconds for one game")
    parser.add_argument("--rounds", type=int, choices=range(6, 10), default=9, help="the most rounds")
    parser.add_argument("--milp-rounds", type=int, choices=range(3, 7), default=6, help="the most for the MILPs")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    args = parser.parse_args()
    results = {}
    for method in args.methods:
        last = args.milp_rounds if method in ("dobss", "bc2015") else args.rounds
        results[method] = {rounds: solved(method, rounds, args.cap) for rounds in range(3, last + 1)}
    table_5(results, args.rounds, args.cap)
    for rounds in (5, 6):
        table_6_or_7(results, rounds, args.cap)
    check_proofs(results)


if __name__ == "__main__":
    main()
