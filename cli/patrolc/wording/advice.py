"""Advice in a planner's words: each change, what is in doubt, and how to write a change in a spec."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from patrolc.batch.advice import Advice, Change, changed_site, crews, ends_of
from patrolc.wording.figures import duration, money
from patrolc_compiler.checks.game_kind import default_stays
from patrolc_compiler.checks.travel import Ways
from patrolc_compiler.site import Link, Site
from patrolc_grammar.lexer import written
from patrolc_spec.amounts import as_percent

_NAMED_CHANGES = 3
_WATCHED = "Against one who watches the bounds are often loose, so these doubts may be overstated."


class Edit(NamedTuple):
    words: str
    lines: tuple[str, ...] = ()


def change_text(site: Site, change: Change) -> str:
    places = " -- ".join(map(site.display_name, change.where))
    return {
        "unit": f"one more {change.where[0]}",
        "lock": f"lock {places}",
        "sensor": f"a sensor at {places}",
        "harden": f"make {places} take {duration(site, 1)} longer",
    }[change.kind]


def shortcomings(site: Site, advice: Advice) -> list[str]:
    """What more time might alter."""
    notes = []
    by_reason = defaultdict(list)
    for change in advice.unreached:
        by_reason[change.reason].append(change)
    for reason, changes in by_reason.items():
        notes.append(f"Not tried, because {reason}: {listed_changes(site, changes)}.")
    if advice.in_doubt:
        notes.append(_doubt(site, advice))
    if advice.changes and (gap := advice.upper_bound - advice.defender_payoff) > advice.tolerance:
        notes.append(f"Up to {money(gap)} of each saving might be had with no change, by a better plan.")
        if site.is_watched:
            notes.append(_WATCHED)
    if notes and advice.ran_out_of_time:
        notes.append("A longer --time-limit may settle more.")
    return notes


def _doubt(site: Site, advice: Advice) -> str:
    first, *others = advice.changes
    if not advice.places:
        return "The order is in doubt."
    if rivals := [other for other in others if other.upper_bound > first.defender_payoff + advice.tolerance]:
        return f"The first place is in doubt. It might yet go to: {listed_changes(site, rivals, 'or')}."
    return "No change that was tried can save more than the first, but the order below it is in doubt."


def listed_changes(site: Site, changes: Sequence[Change], joint: str = "and") -> str:
    texts = [change_text(site, change) for change in changes[:_NAMED_CHANGES]]
    rest = len(changes) - len(texts)
    return "; ".join(texts) + (f"; {joint} {rest:,} more" if rest else "")


def how_to_write(site: Site, change: Change, sensor: float, suffix: str) -> Iterator[Edit]:
    """In the format that the spec's `suffix` stands for."""
    is_data, after, name = suffix in (".yaml", ".yml", ".json"), changed_site(site, change, sensor), change.where[0]

    def option(key: str, value: object) -> str:
        return f"`{key}: {value}`" if is_data else f"`{key} {value}`"

    if suffix == ".ggame":
        yield Edit("First make a .patrol file of the game, with `patrolc convert`.")
    if change.kind == "unit":
        yield Edit(f"Give the defender {written(name)} {option('count', len(crews(site)[name]) + 1)}.")
    elif change.kind == "harden":
        for rounds, where in _target_lines(after, name):
            yield Edit(f"Give the target {written(name)} {option('takes', _length(site, rounds))}{where}.")
    elif change.kind == "sensor" and is_data:
        yield Edit("Add to `sensors`, under `detection`:", (_item({"at": [name], "spots": as_percent(sensor)}),))
    elif change.kind == "sensor":
        yield Edit("Add to the spec:", (f"detection {{ sensor at {written(name)} spots {as_percent(sensor)} }}",))
    else:
        yield _lock(after, change, is_data)
    ways = Ways(after, "evader")
    for evader in after.evaders:
        if evader.stays_by_default and evader.stays and default_stays(evader, ways) < evader.stays:
            stays = option("stays", _length(site, evader.stays))
            yield Edit(f"Give {evader.name or 'the evader'} {stays}, which he has now by default.")


def _target_lines(site: Site, name: str) -> Iterator[tuple[int, str]]:
    """Gives the rounds that each line of a target takes, and words to find it by. Lines that agree are told once."""
    targets = {evader.name: evader.targets[name] for evader in site.evaders if name in evader.targets}
    lengths = {whose: [(line.during, line.takes) for line in target.lines] for whose, target in targets.items()}
    is_shared = all(own == next(iter(lengths.values())) for own in lengths.values())
    for whose, lines in list(lengths.items())[: 1 if is_shared else None]:
        owner = "" if is_shared else f" in the payoffs that hold for {whose}"
        if len({takes for _, takes in lines}) == 1:
            yield lines[0][1], (" on each of its lines" if lines[1:] else "") + owner
            continue
        for during, takes in lines:
            yield takes, f" on its line {f'for {site.hours_text(during)}' if during else 'without hours'}{owner}"


def _lock(after: Site, change: Change, is_data: bool) -> Edit:
    links = dict.fromkeys(link for link in after.links if ends_of(link) == frozenset(change.where))
    instead = "in place of any `replace` between the two:"
    if is_data:
        items = [_item(_edge_data(after, link)) for link in links] or [_item(list(change.where))]
        return Edit(f"Add to `{'replace' if links else 'remove'}`, under `graph`, {instead}", tuple(items))
    lines = [_replacement(after, link) for link in links] or ["remove " + " -- ".join(map(written, change.where))]
    return Edit(f"Add to `graph`, {instead}", tuple(lines))


def _replacement(site: Site, link: Link) -> str:
    edge = f"{written(link.source)} {'->' if link.one_way else '--'} {written(link.target)}"
    takes = f" takes {link.takes}" if link.takes > 1 else ""
    return f"replace {edge}{takes} only defender" + (" open {}..{}".format(*_hours(site, link)) if link.open else "")


def _hours(site: Site, link: Link) -> tuple[int | str, ...]:
    """Gives the two ends of a door's hours as a spec writes them: times on the clock, and otherwise rounds."""
    if link.open is None or site.start_time is None:
        return link.open or ()
    return site.time_after(link.open[0] - 1), site.time_after(link.open[1])


def _edge_data(site: Site, link: Link) -> dict[str, Any]:
    options = {"one_way": link.one_way, "takes": link.takes > 1 and link.takes, "open": _hours(site, link)}
    given = {key: value for key, value in options.items() if value}
    return {"from": link.source, "to": link.target, **given, "only": "defender"}


def _item(data: object) -> str:
    """JSON is YAML too."""
    return json.dumps(data, ensure_ascii=False)


def _length(site: Site, rounds: int) -> str:
    """A spec takes one number and one unit."""
    seconds = rounds * (site.round_seconds or 0.0)
    return f"{seconds / 60:.0f} min" if seconds and seconds % 60 == 0 else str(rounds)
