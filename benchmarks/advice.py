"""How long `patrolc advise` takes, with a budget too, and what its proofs and its warm starts are worth."""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import print_markdown, shared

# Whether each run skips changes by proof, and whether it starts from known plans.
VARIANTS = {
    "as it is": (True, True),
    "no skipping": (False, True),
    "no warm start": (True, False),
    "neither": (False, False),
}


def measure(spec, limit, variant):
    from patrolc.batch.ranking import Ranking
    from patrolc.planning.settings import Request
    from patrolc.specs.loading import load_spec
    from patrolc_compiler.checks.pipeline import Overrides

    skips, starts_warm = VARIANTS[variant]
    loaded = load_spec(spec, Overrides())[0]
    advice = Ranking(loaded, Request(time_limit=limit), skips=skips, starts_warm=starts_warm).advice()
    proved = sum(change.upper_bound - change.defender_payoff <= advice.tolerance for change in advice.changes)
    counts = [len(advice.skipped), len(advice.changes), proved, len(advice.unreached)]
    leaders = [change.defender_payoff for change in advice.changes[:5]]
    first = [" ".join((change.kind, *change.where)) for change in advice.changes[:1]]
    return [*counts, advice.defender_payoff, *(first or [""]), sum(leaders) / len(leaders) if leaders else ""]


def measure_budget(site, count, limit):
    """Offers a sensor on each of so many vertices, and a budget that buys them all."""
    import patrolc

    spec = shared(f"shifts/{site}.patrol")
    vertices = patrolc.load(spec).vertices[:count]
    lines = [f'param s{at} = 0\ndetection {{ sensor at "{name}" spots $s{at} }}\n' for at, name in enumerate(vertices)]
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(spec.parent, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
        (edited := Path(folder, spec.name)).write_text(spec.read_text("utf-8") + "".join(lines), "utf-8")
        rows = (f"sensor {at},{100 + at},s{at}=20%\n" for at in range(count))
        (table := Path(folder, "quotes.csv")).write_text("name,cost,set\n" + "".join(rows), "utf-8")
        flags = [f"--options={table}", "--budget=100000", f"--time-limit={limit}", "--json"]
        start = time.perf_counter()
        found = json.loads(subprocess.check_output([sys.executable, "-m", "patrolc", "advise", edited, *flags]))
    solved, is_proved = sum(row["gain"] is not None for row in found), not any(row["in_doubt"] for row in found)
    return [site, count, time.perf_counter() - start, solved, len(found) - solved, "yes" if is_proved else "no"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", nargs="*", default=["depot", "night"], help="in the outside data's shifts")
    parser.add_argument("--limit", type=float, default=300, help="seconds for one run")
    parser.add_argument("--variant", choices=VARIANTS, action="append", help="default: all")
    parser.add_argument("--options", type=int, metavar="N", help="time --budget with this many options instead")
    parser.add_argument("--one", type=Path, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.one:
        print(json.dumps(measure(args.one, args.limit, args.variant[0])))
        return
    if args.options:
        lines = [measure_budget(site, args.options, args.limit) for site in args.sites]
        print_markdown(["site", "options", "s", "choices solved", "not reached", "the best is proved"], lines)
        return
    lines = []
    for site in args.sites:
        for variant in args.variant or VARIANTS:
            # A process for each, so that every time includes loading the kernels, as the command's does.
            flags = [f"--one={shared(f'shifts/{site}.patrol')}", f"--limit={args.limit}", f"--variant={variant}"]
            start = time.perf_counter()
            figures = json.loads(subprocess.check_output([sys.executable, __file__, *flags]))
            lines.append([site, variant, time.perf_counter() - start, *figures])
    counts = ["skipped", "solved", "of those, proved", "not reached"]
    print_markdown(
        ["site", "run", "s", *counts, "payoff today", "first change", "mean payoff of the first five"], lines
    )


if __name__ == "__main__":
    main()
