"""Names a game by its rules, so that a plan can be matched to it.

Layout, comments, positions and the order of edges do not count, and nor do the compiler's passes: saved
plans must match in later releases. Each part has its own digest, so a mismatch can say what changed.
The length of a steady shift, the time of day or the length of a round does not count either, since no plan depends on
it. What a spec does not use leaves no trace, so that a new construct cannot rename an old game.
"""

import hashlib
import json

from patrolc_compiler.site import Evader, Site, Unit
from patrolc_compiler.walks.network import Network

_OPTIONAL_PARTS = {
    "delays": "the delays have changed",
    "evaders": "the kinds of evader or their shares have changed",
    "watches": "which evaders watch has changed",
    "exits": "the exits have changed",
    "sights": "the lines of sight have changed",
    "sensors": "the sensors or the response have changed",
    "hours": "the hours in which an evader may come have changed",
    "duties": "the duties that units share have changed",
}


def fingerprint(site: Site, network: Network) -> str:
    names = network.names
    # Plans were saved when such streets counted as one, and all their routes are still legal.
    further = {point for link, path in network.paths.items() if link.way for point in path[1:-1]}
    evaders = sorted(site.evaders, key=lambda evader: evader.name or "")
    parts: dict[str, object] = {
        "graph": sorted(
            {
                (names[here], names[step.to], step.only or "", step.first_round, step.last_round)
                for here, steps in enumerate(network.steps)
                for step in steps
                if here not in further and step.to not in further
            }
        ),
        "units": [list(map(_unit, site.units)), *(sorted(evader.entries) for evader in evaders)],
        "payoffs": [part for evader in evaders for part in _payoffs(evader)],
        "rules": site.catch_passing,
    }
    if delays := _delays(network, further):
        parts["delays"] = delays
    if len(evaders) > 1:
        parts["evaders"] = [(evader.name, _chance(evader.share)) for evader in evaders]
    if any(evader.exits for evader in evaders):
        parts["exits"] = [sorted(evader.exits or ()) for evader in evaders]
    if site.is_watched:
        parts["watches"] = [evader.watches for evader in evaders]
    sights, sensors, response, timed_sensors = site.detection
    if sights:
        parts["sights"] = sorted((*sight[:2], _chance(sight.chance), *(sight.during or ())) for sight in sights)
    if sensors or timed_sensors:
        timed = sorted((vertex, _chance(chance), during) for vertex, chance, during in timed_sensors)
        parts["sensors"] = [sorted((vertex, _chance(chance)) for vertex, chance in sensors.items()), response, *timed]
    if any(evader.during for evader in evaders):
        parts["hours"] = [evader.during for evader in evaders]
    if site.team_duties:
        parts["duties"] = sorted(map(json.dumps, site.team_duties))
    stays = ",".join(str(evader.stays) for evader in evaders)
    digests = [f"{name}:{hashlib.sha256(json.dumps(part).encode()).hexdigest()[:12]}" for name, part in parts.items()]
    length = {
        "raid": f"rounds:{site.rounds}",
        "steady": f"stays:{stays}",
        "clock": f"clock:{site.rounds} stays:{stays}",
    }
    return " ".join([length[site.kind], *digests])


def _delays(network: Network, left_out: set[int]) -> list[tuple[str, str, int, int, int]]:
    """With the evader's other steps between the same two, since they may let him round a delay."""
    found = set()
    for here, steps in enumerate(network.steps):
        delayed = {step.to for step in steps if step.delay} - left_out
        found |= {
            (network.names[here], network.names[step.to], step.first_round, step.last_round, step.delay)
            for step in steps
            if step.to in delayed and step.only != "defender"
        }
    return sorted(found)


def _unit(unit: Unit) -> list[object]:
    start = sorted(unit.starts) if unit.chooses_start else unit.starts[0]
    duties = [sorted(unit.visits), unit.stands] if unit.has_duties else []
    spots = [_chance(unit.spots)] if unit.spots != 1 else []
    clock = [unit.during, sorted(map(json.dumps, unit.calls)), unit.stops]
    return [unit.name, start, sorted(unit.within or ()), unit.returns, *duties, *spots, *([clock] * any(clock))]


def _payoffs(evader: Evader) -> list[object]:
    exceptions = sorted(item for item in evader.caught_at.items() if item[1] != evader.caught)
    targets = sorted(
        (name, (line.payoff, line.takes, *(line.during or ())))
        for name, target in evader.targets.items()
        for line in target.lines
    )
    return [evader.caught, exceptions, targets, evader.timeout]


def _chance(chance: float) -> str:
    """Without the last digits, which depend on how it was worked out."""
    return f"{chance:.12g}"


def differences(saved: str, current: str) -> list[str]:
    """What changed, in words."""
    before, now = (dict(part.partition(":")[::2] for part in text.split()) for text in (saved, current))
    if "stays" in now and "rounds" in before:
        return [f"it was made for a raid of {before['rounds']} rounds, and the spec is a shift"]
    if "rounds" in now and "stays" in before:
        return [f"it was made for a shift, and the spec is a raid of {now['rounds']} rounds"]
    if before.get("clock") != now.get("clock"):
        made, given = (
            f"{parts['clock']} rounds on the clock" if "clock" in parts else "a steady shift" for parts in (before, now)
        )
        return [f"it was made for {made}, and the spec has {given}"]
    dropped = [name for name in _OPTIONAL_PARTS if name in before and name not in now]
    changed = [name for name in (*now, *dropped) if before.get(name) != now.get(name)]
    if "rounds" in changed and "rounds" in before:
        return [f"it was made for {before['rounds']} rounds, and the spec has {now['rounds']}"]
    if "evaders" in changed:
        # These are listed kind by kind, so they cannot be compared.
        changed = [name for name in changed if name not in ("stays", "units", "payoffs", "exits", "watches", "hours")]
    wording = {"graph": "the graph has changed", **_OPTIONAL_PARTS}
    if "stays" in before:
        wording["stays"] = (
            f"it was made for an evader who stays {before['stays']} rounds, and he now stays {now['stays']}"
        )
        if "evaders" in now:
            wording["stays"] = "how long the evaders stay has changed"
        wording["units"] = "the units or their duties have changed"
    return [wording.get(name, f"the {name} have changed") for name in changed]
