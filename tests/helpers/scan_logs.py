"""Turns a roster's rows into the scans that its guards would make, and audits them without scoring them."""

import csv
from datetime import datetime, timedelta
from itertools import groupby
from typing import NamedTuple

from patrolc.audits.auditing import audit_log
from patrolc.audits.scans import LogFlags
from support import compiled

HABITS = ["every round", "on arriving", "at stops"]


class Visit(NamedTuple):
    shift: int
    unit: str
    vertex: str
    times: list  # of the ends of its rounds


def visits_of(roster):
    rows = (row for row in roster.rows() if row["vertex"] and row["round"])
    runs = groupby(rows, lambda row: (row["shift"], row["unit"], row["vertex"]))
    return [Visit(*key, [datetime.fromisoformat(row["time"]) for row in own]) for key, own in runs]


def scans_of(visits, habit, checkpoints=(), rng=None):
    """With `rng`, each scan is up to 50 s early or late."""
    scans = []
    for _, unit, vertex, times in visits:
        at_stops = dict.fromkeys([times[0], times[-1]]) if times[1:] or vertex in checkpoints else []
        for at in {"every round": times, "on arriving": times[:1], "at stops": at_stops}[habit]:
            scans.append((at + timedelta(seconds=rng.randint(-50, 50) if rng else 0), vertex, unit))
    return scans


def write_log(path, rows, header=("Time", "Place", "Guard"), delimiter=","):
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, delimiter=delimiter).writerows([header, *(row[: len(header)] for row in rows)])
    return path


def audited(game, log, roster=None, grace=300, **flags):
    return audit_log(log, compiled(game), LogFlags(**flags), roster and roster._drawn, grace, lambda _: None)
