"""How long `patrolc advise` takes, and what its proofs and its warm starts are worth."""

import argparse
import json
import subprocess
import sys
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


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", nargs="*", default=["depot", "night"], help="in the outside data's shifts")
    parser.add_argument("--limit", type=float, default=300, help="seconds for one run")
    parser.add_argument("--variant", choices=VARIANTS, action="append", help="default: all")
    parser.add_argument("--one", type=Path, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.one:
        print(json.dumps(measure(args.one, args.limit, args.variant[0])))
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
