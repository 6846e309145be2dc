"""Feeds damaged files to each reader. Anything but a result or a PatrolError is a failure.

For a long run: python tests/fuzzing.py SECONDS [READER ...]
"""

import random
import re
import sys
import tempfile
import time
from functools import cache, partial
from pathlib import Path

from patrolc.audits.auditing import audit_log
from patrolc.audits.scans import LogFlags
from patrolc.batch.options import Options
from patrolc.plans.plan_file import read_plan
from patrolc.rosters.roster_file import unit_rows
from patrolc.specs.conversion import spec_text
from patrolc.specs.loading import check_spec, load_spec
from patrolc.views.audit_files import audit_json
from patrolc.views.terminal.check_formats import FORMATS
from patrolc_compiler.checks.pipeline import Overrides, check_file, check_source
from patrolc_grammar.formatter import format_source
from patrolc_spec.errors import PatrolError
from patrolc_spec.pictures.reading import read_picture
from patrolc_spec.plain_data import to_data
from patrolc_spec.source import Source

SAMPLES = Path(__file__).parent / "data" / "samples"
IMPORTER = """rounds 3
graph {{ import "{}" }}
units {{
  defender guard at yard
  evader at gate
}}
payoffs {{ caught defender 1 evader -1 }}
"""
PIECES = [
    *"{}[](),:;#\"'$-.=/\\<>&*!|%@?\n\t\r\0 0",
    *"\u00a0\u2028\u0085\u201c\u201d\u2019\u2212\u2014\u0301\u200b\ufeff\u00b2\u0663\U0001f6e1\x1b\x0c",
    *["--", "->", "..", "1e999", "1e-999", "1/0", ".nan", "-0", "9" * 400, "null", "~", "''", '""', "<<: ", "---\n"],
    *["replace ", "remove ", "-1", "<y:Arrows/>", '<?xml version="1.0" encoding="koi8-r"?>'],
    *["shift ", "round ", "duties ", " stays ", " loss ", " visits ", " for ", " every ", " min", "1.5h", " spots "],
    *["detection ", " sees ", "sensor ", "response ", " share ", " escapes ", " to ", "50%", "evader ", " watches"],
    *[" during ", "any ", " holds ", " breaks ", " stops ", " least ", "22:00", "24:00", "0:00..0:01", "6 am", "10pm"],
    *[" speed ", " delay ", "picture ", "currency ", " km/h", "30mph", "m/s", "['a', 'b']"],
    *["&a ", "*a", "!!set ", "? ", "\\ud800", "\\u0000", "\\U99999999", "%YAML 9.9\n", "%TAG ! %ff\n", "[" * 30],
    *["<!--", "<![CDATA[", "&x;", "&#0;", "<node/>", "<data>", "</data>", "<graph>", "<!DOCTYPE a [<!ENTITY x 'y'>]>"],
]


def _spec(path):
    checked = check_file(path, Overrides())
    for write in FORMATS.values():
        write(checked.diagnostics).encode()
    spec, site = checked.valid()
    if path.suffix == ".patrol":
        _must(lambda: format_source(spec.source), lambda text: format_source(Source(path, text)) == text)
    other = path.with_suffix(random.Random(len(spec.source.text)).choice([".patrol", ".yaml", ".json"]))
    _must(
        lambda: spec_text(to_data(spec), other),
        lambda text: check_source(Source(other, text), Overrides()).site == site,
    )


def _must(make, holds):
    """Once a spec has passed its checks, even a clear error is a failure."""
    try:
        assert holds(make())
    except PatrolError as error:
        raise AssertionError(error) from error


def _imported(path):
    check_source(Source(path.with_name("site.patrol"), IMPORTER.format(path.name)), Overrides()).valid()


@cache
def _site(spec):
    return load_spec(spec, Overrides())[0]


def _plan(path, spec=SAMPLES / "everything.patrol"):
    plan, site = read_plan(path), _site(spec)
    plan.mismatch(site), plan.upper_bound(), plan.robustness(), plan.as_walked(site), plan.patrols(site)


def _tours(path, spec):
    read_plan(path).as_walked(_site(spec))


def _quotes(path):
    Options(path, _site(SAMPLES / "doors.patrol"), partial(check_spec, SAMPLES / "doors.patrol"), 9000)


def _log(path):
    flags = LogFlags(zone="Europe/Berlin" if path.stat().st_size % 2 else None)
    audit_json(audit_log(path, _site(SAMPLES / "clock.patrol"), flags, None, 300, lambda warning: None))


READERS = {
    "patrol": (_spec, ["everything.patrol", "edits.patrol", "night.patrol", "depot.patrol", "clock.patrol"]),
    "yaml-json": (_spec, ["everything.yaml", "everything.json", "night.yaml", "depot.yaml", "clock.yaml"]),
    "ggame": (_spec, ["corridor.ggame"]),
    "csv": (_imported, ["doors.csv", "ways.csv"]),
    "graphml": (_imported, ["streets.graphml", "drawing.graphml"]),
    "plan": (_plan, ["plan.yaml", "solution-1.json"]),
    "chains": (lambda path: _plan(path, SAMPLES.parents[2] / "examples" / "night.patrol"), ["chains.yaml"]),
    "nights": (lambda path: _plan(path, SAMPLES / "clock.patrol"), ["clock-plan.yaml"]),
    "delays": (_spec, ["doors.patrol"]),
    "picture": (read_picture, ["ground.svg"]),
    "tours": (partial(_tours, spec=SAMPLES / "clock.patrol"), ["tours.yaml"]),
    "steady-tours": (partial(_tours, spec=SAMPLES.parents[2] / "examples" / "night.patrol"), ["steady-tours.yaml"]),
    "quotes": (_quotes, ["quotes.csv"]),
    "roster": (lambda path: unit_rows(path, "guard", lambda warning: None), ["roster.csv"]),
    "log": (_log, ["scans.csv", "scans-apart.csv"]),
}


def damaged(text, rng):
    for _ in range(rng.choice([1, 1, 1, 2, 3, 8])):
        parts = re.findall(rng.choice([r"\w+|\W", r"\w+|\W", r".*\n?", r"\S+|\s+"]), text) or [""]
        at, other = rng.randrange(len(parts)), rng.choice(parts)
        piece = rng.choice(PIECES)
        parts[at] = rng.choice(
            ["", piece, piece + parts[at], parts[at] + piece, other, parts[at] + other, parts[at].upper()]
        )
        text = "".join(parts[: at + 1] if rng.random() < 0.03 else parts)
    data = bytearray(
        text.encode(rng.choice(["utf-8"] * 12 + ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"]), "replace")
    )
    if data and rng.random() < 0.05:
        data[rng.randrange(len(data))] = rng.randrange(256)
    return bytes(data)


def fuzz_once(reader, seed, folder):
    """Whether the file was accepted."""
    rng = random.Random(seed)
    read, samples = READERS[reader]
    sample = SAMPLES / rng.choice(samples)
    path = folder / sample.name
    path.write_bytes(damaged(sample.read_text("utf-8"), rng))
    try:
        read(path)
    except PatrolError as error:
        assert error.describe().encode()
        return False
    return True


def main(seconds, readers):
    failures = 0
    for reader in readers:
        start, seed, accepted, seen = time.process_time(), 0, 0, set()
        with tempfile.TemporaryDirectory() as folder:
            while time.process_time() - start < seconds:
                try:
                    accepted += fuzz_once(reader, seed, Path(folder))
                except Exception as error:
                    failures += 1
                    if (kind := repr(error)[:60]) not in seen and len(seen) < 20:
                        seen.add(kind)
                        print(f"{reader}, seed {seed}: {error!r:.200}", flush=True)
                seed += 1
        print(f"{reader}: {seed:,} files, {accepted:,} accepted, {failures} failures so far", flush=True)
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1]), sys.argv[2:] or READERS))
