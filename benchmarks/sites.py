"""Sites as a new user wrote them, and the same with other numbers."""

import argparse

from common import RESULTS, column, print_markdown, shared, sweep

BREAK = 'duties { car visits "Mesa Avenue & Park Way" for 30 min every 150 min }\npayoffs {'
VARIANTS = {
    "cars, three who spot 50%": ("cars", {"count 2 spots 70%": "count 3 spots 50%", "stays 15": "stays 25"}),
    "cars, with a getaway": ("cars", {"stays 15 min": "stays 20 min escapes"}),
    "cars, with breaks": ("cars", {"payoffs {": BREAK}),
    "car-break, every 160 min": ("car-break", {"30 min every 2 h": "20 min every 160 min", "takes 5": "takes 3"}),
}


def specs():
    found = {name: shared(f"sites/{name}.patrol") for name in ("cars", "car-break", "centre", "hospital")}
    RESULTS.mkdir(parents=True, exist_ok=True)
    for at, (name, (site, changes)) in enumerate(VARIANTS.items()):
        text = found[site].read_text("utf-8").replace("../maps", shared("maps").resolve().as_posix())
        for old, new in changes.items():
            assert old in text, old
            text = text.replace(old, new)
        found[name] = RESULTS / f"site-{at}.patrol"
        found[name].write_text(text, "utf-8")
    return found


def losses(rows, name):
    return " to ".join(dict.fromkeys(f"{0.0 - pick(column(rows, name)):,.0f}" for pick in (max, min)))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", nargs="*", help="default: all")
    parser.add_argument("--limit", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()
    lines = []
    for at, (name, spec) in enumerate(specs().items()):
        if name in args.sites or not args.sites:
            rows = sweep(f"sites-{at}", [spec], time_limit=args.limit, seed=f"0..{args.seeds - 1}")
            figures = [losses(rows, figure) for figure in ("defender_payoff", "upper_bound")]
            lines.append(
                [name, *figures, round(max(column(rows, "routes"))), round(max(column(rows, "peak_megabytes")))]
            )
    print_markdown(["site", "loss", "bound", "most loops", "MB"], lines)


if __name__ == "__main__":
    main()
