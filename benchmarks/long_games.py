"""The exact backend on the warehouse games, past the rounds that the paper could solve."""

from statistics import mean

from common import PAPER_UNITS, column, game_number, gap, print_markdown, sweep, warehouse_games

if __name__ == "__main__":
    lines = []
    for rounds, limit in ((6, 30), (7, 30), (8, 30), (10, 10), (15, 60)):
        # At 15 rounds the question is only whether the gap closes to 0.01 of the paper's units.
        flags = {"gap": 0.01 / PAPER_UNITS} if rounds == 15 else {}
        rows = sweep("long", warehouse_games().values(), rounds=rounds, time_limit=limit, **flags)
        gaps = {game_number(row["spec"]): PAPER_UNITS * gap(row) for row in rows}
        seconds = column(rows, "seconds")
        proved = sum(row["status"] == "optimal" for row in rows)
        wide = ", ".join(f"{number}: {size:.3f}" for number, size in gaps.items() if size > 0.01)
        close = sum(size <= 0.01 for size in gaps.values())
        lines.append([rounds, limit, mean(seconds), max(seconds), proved, close, wide])
    print_markdown(
        ["rounds", "limit, s", "mean s", "most s", "proved", "gap within 0.01", "wider gaps, by game"], lines
    )
