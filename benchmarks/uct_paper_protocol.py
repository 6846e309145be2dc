"""Paper-mode Mixed-UCT by the paper's protocol, the best of 15 seeds at 5 rounds, beside its Table 6."""

from statistics import mean

from common import PAPER_UNITS, by_game_and_rounds, column, game_number, print_markdown, score, sweep, warehouse_games

ROUNDS = 5


def main():
    published = by_game_and_rounds("published")
    games = {number: path for number, path in warehouse_games().items() if (number, ROUNDS) in published}
    rows = sweep("protocol", games.values(), backend="uct", uct_mode="paper", rounds=ROUNDS, seed="0..14")
    lines = []
    for number in games:
        own, theirs = [row for row in rows if game_number(row["spec"]) == number], published[number, ROUNDS]
        payoffs = column(own, "defender_payoff", PAPER_UNITS)
        ours = [mean(payoffs), max(payoffs), max(score(row, published) for row in own), mean(column(own, "seconds"))]
        fields = ("exact", "uct_mean", "uct_best", "uct_score", "uct_seconds")
        lines.append([number, *(float(theirs[field]) for field in fields), *ours])
    lines.append(["mean", *(mean(figures) for figures in list(zip(*lines, strict=True))[1:])])
    headings = ["mean", "best", "Score", "s"]
    print_markdown(
        [
            "game",
            "optimum",
            *(f"published {heading}" for heading in headings),
            *(f"our {heading}" for heading in headings),
        ],
        [[number, *(round(figure, 3) for figure in figures)] for number, *figures in lines],
    )


if __name__ == "__main__":
    main()
