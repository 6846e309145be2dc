"""Plays the rows of a roster's CSV file. It shares no code with patrolc.

A game is the data of its YAML form, with every time in rounds. A row has `shift`, `unit`, `round` and `vertex`.
"""

from collections import defaultdict
from itertools import groupby

from references.brute_force import listed


def walks_by_shift(rows):
    """For each drawn shift, each unit's position after round 1, 2 and so on."""
    shifts = defaultdict(lambda: defaultdict(list))
    for row in sorted(rows, key=lambda row: int(row["round"])):
        if int(row["round"]) > 0:
            walk = shifts[row["shift"]][row["unit"]]
            walk.append(row["vertex"])
            assert len(walk) == int(row["round"]), row
    assert shifts, "the roster is empty"
    return list(shifts.values())


def keeps_duties(data, rows):
    """Whether every unit does, in every drawn shift and from its first round to its last."""
    duties_of = {}
    for unit in data["units"]["defenders"]:
        count = unit.get("count", 1)
        for name in [unit["name"]] if count == 1 else [f"{unit['name']}.{index + 1}" for index in range(count)]:
            duties_of[name] = [duty for duty in data.get("duties", []) if duty["unit"] == unit["name"]]
    length = data.get("shift") or data["rounds"]
    shifts = walks_by_shift(rows)
    assert all(len(walks[name]) == length for walks in shifts for name in duties_of)
    return all(_keeps(duties, walks[name], "shift" in data) for walks in shifts for name, duties in duties_of.items())


def _keeps(duties, walk, is_under_way):
    visits = [(at, duty.get("for", 1), duty["every"]) for duty in duties for at in listed(duty.get("visits", []))]
    for most in [duty["stands"] for duty in duties if "stands" in duty]:
        for vertex, run in groupby(walk):
            if len(list(run)) > max([most, *(stay for at, stay, _ in visits if at == vertex)]):
                return False
    for vertex, stay, every in visits:
        # In a shift, the stay of round 1 may have begun at any earlier time.
        run, missed = stay if is_under_way else 0, 0
        for position in walk:
            run = run + 1 if position == vertex else 0
            missed = 0 if run >= stay else missed + 1
            if missed == every:
                return False
    return True


def catch_rate(data, rows, route, at_round):
    """The share of the drawn shifts that catch him. He ends round `at_round` on his entry, the route's first vertex."""
    passing = data.get("rules", {}).get("catch_passing", False)
    shifts = walks_by_shift(rows)
    caught = [any(_meets(walk[at_round - 1 :], route, passing) for walk in walks.values()) for walks in shifts]
    return sum(caught) / len(shifts)


def _meets(walk, route, passing):
    assert len(route) <= len(walk), "the raid outlasts the roster"
    for now, position in enumerate(route):
        if walk[now] == position or (passing and now and (walk[now - 1], walk[now]) == (position, route[now - 1])):
            return True
    return False
