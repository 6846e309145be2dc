"""HiGHS against CBC on the warehouse games, which decides the default `--solver`."""

from statistics import mean

from common import column, print_markdown, sweep, warehouse_games

if __name__ == "__main__":
    lines = []
    for backend, rounds in (("dobss", 4), ("dobss", 5), ("bc2015", 5)):
        line = [backend, rounds]
        for solver in ("highs", "cbc"):
            rows = sweep(
                "solvers", warehouse_games().values(), backend=backend, rounds=rounds, solver=solver, time_limit=60
            )
            line += [mean(column(rows, "seconds")), sum(row["status"] == "optimal" for row in rows)]
        lines.append(line)
    print_markdown(["backend", "rounds", "HiGHS, mean s", "proved", "CBC, mean s", "proved"], lines)
