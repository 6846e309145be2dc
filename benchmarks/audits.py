"""Times `patrolc audit` as a whole process, on a year of scans in each form of log."""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import xlsxwriter

from common import print_markdown

ROWS, NIGHTS, GUARDS, SIDE = 200_000, 365, 6, 6
ROUNDS = 240
ZONE = ZoneInfo("Europe/Berlin")
SKIPPED = 200  # the night on which nobody scans the first checkpoint
CHECKPOINTS = ["c2_2", "c2_3", "c3_2", "c3_3"]


def spec_text():
    edges = [f"c{x}_{y} -- c{x + 1}_{y}\nc{y}_{x} -- c{y}_{x + 1}" for x in range(SIDE - 1) for y in range(SIDE)]
    return (
        "round 2 min\nshift 22:00..06:00\ngraph {\n" + "\n".join(edges) + "\n}\n"
        f"units {{\ndefender guard count {GUARDS}\nevader at c0_0, c5_0 stays 30 min\n}}\n"
        f"duties {{\nany guard visits {', '.join(CHECKPOINTS)} every 4 h\nguard breaks 20 min at c1_1\n}}\n"
        "payoffs {\ntarget c0_5 loss 9000 takes 10 min\ntarget c5_5 loss 15000 takes 10 min\n}\n"
    )


def scans():
    """Guards wander over the yard, and scan at some of the places that they pass."""
    rng, found = random.Random(0), []
    for night in range(NIGHTS):
        start = datetime(2027, 1, 1, 22, tzinfo=ZONE) + timedelta(night)
        for guard in range(GUARDS):
            x = y = 1
            for number in range(1, ROUNDS + 1):
                if number > 12:
                    dx, dy = rng.choice([(0, 1), (1, 0), (0, -1), (-1, 0)])
                    x, y = min(max(x + dx, 0), SIDE - 1), min(max(y + dy, 0), SIDE - 1)
                if (night, f"c{x}_{y}") != (SKIPPED, CHECKPOINTS[0]) and not 1 < number < 12:
                    at = start.timestamp() + 120 * number - rng.randrange(50)
                    found.append((0 if number <= 12 else rng.random(), at, f"c{x}_{y}", guard + 1))
    kept = sorted(scan[1:] for scan in sorted(found)[:ROWS])
    return [(datetime.fromtimestamp(at, ZONE), place, guard) for at, place, guard in kept]


FORMS = {
    "ISO times, units by name": ("Time,Location,Guard", "{at:%Y-%m-%d %H:%M:%S},{place},guard.{guard}"),
    "date and time apart, badges": ("Date;Time;Checkpoint;Officer", "{at:%d.%m.%Y};{at:%H:%M:%S};{place};G-{guard}"),
    "month first, quotes, no guard": ("Scanned On,Tag", '"{at:%m/%d/%Y %I:%M:%S %p}","{place}"'),
    "ISO with offsets, badges": ("Timestamp,Tag,Badge", "{at:%Y-%m-%dT%H:%M:%S%z},{place},{guard}07"),
    "epoch seconds, badges": ("epoch,tag,badge", "{epoch:.0f},{place},{guard}07"),
}


def write_logs(folder):
    rows, logs = scans(), {}
    for number, (name, (header, row)) in enumerate(FORMS.items()):
        logs[name] = folder / f"log-{number}.csv"
        lines = (row.format(at=at, epoch=at.timestamp(), place=place, guard=guard) for at, place, guard in rows)
        logs[name].write_text("\n".join([header, *lines]) + "\n")
    logs["a workbook with date cells, badges"] = folder / "log.xlsx"
    with xlsxwriter.Workbook(
        folder / "log.xlsx", {"remove_timezone": True, "default_date_format": "d/m/yy h:mm"}
    ) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Time", "Location", "Guard"])
        for number, (at, place, guard) in enumerate(rows, 1):
            sheet.write_row(number, 0, [at, place, f"G-{guard}"])
    (folder / "logs.json").write_text(json.dumps({name: path.name for name, path in logs.items()}))
    (folder / "yard.patrol").write_text(spec_text())


def audit(folder, log):
    command = [sys.executable, "-m", "patrolc", "audit", "yard.patrol", log, "--zone", ZONE.key, "--json"]
    start = time.perf_counter()
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        printed = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    seconds, result = time.perf_counter() - start, json.loads(printed)
    skipped = (datetime(2027, 1, 1) + timedelta(SKIPPED)).date().isoformat()
    assert any(
        breach["shift"].startswith(skipped) and breach["vertex"] == CHECKPOINTS[0] for breach in result["breaches"]
    )
    figures = [f"{result['rows']:,}", result["shifts"], len(result["breaches"])]
    return [*figures, seconds, usage.ru_utime + usage.ru_stime, round(usage.ru_maxrss / 1000)]


def main():
    with tempfile.TemporaryDirectory() as name:
        # A child's peak of memory begins at its parent's, so another process makes the logs.
        subprocess.run([sys.executable, __file__, name], check=True)
        logs = json.loads((Path(name) / "logs.json").read_text())
        audit(name, next(iter(logs.values())))  # compiles the kernels, if that is needed
        rows = [[form, *audit(name, log)] for form, log in logs.items()]
    print_markdown(["log", "rows", "shifts", "breaches", "seconds", "CPU seconds", "MB"], rows)


if __name__ == "__main__":
    write_logs(Path(sys.argv[1])) if sys.argv[1:] else main()
