"""Advice in a planner's words: each change, what is in doubt, and how to write a change in a spec."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from patrolc.batch.advice import Advice, Change, Fittings, ScoredChange, changed_site, crews, ends_of
from patrolc.wording.figures import Money, as_written, duration
from patrolc_compiler.checks.game_kind import default_stays
from patrolc_compiler.checks.travel import Ways
from patrolc_compiler.site import Link, Site
from patrolc_grammar.lexer import written
from patrolc_spec.amounts import as_percent

MORE_TIME = "A longer --time-limit may settle more."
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
        "delay": f"a stronger door at {places}",
        "sensor": f"a sensor at {places}",
        "harden": f"make {places} take {duration(site, 1)} longer",
        "option": " + ".join(change.where),
    }[change.kind]


def today(site: Site, advice: Advice) -> str:
    money, value = Money.of(site), advice.defender_payoff
    plan = "the best plan" if advice.is_proved(advice) else "the best plan found"
    if site.is_watched:
        plan += " against one who watches" if all(kind.watches for kind in site.evaders) else " against all the kinds"
    if value <= 0:
        return f"As the site is, {plan} loses {money.figure(-value)} in an attempt, on average."
    return f"As the site is, {plan} gains {money.figure(value)} from an attempt, on average."


def saving_columns(site: Site, advice: Advice, changes: Sequence[ScoredChange]) -> dict[str, list[str]]:
    money = Money.of(site)
    columns = {"Saves": [money.figure(change.gain) for change in changes]}
    if not all(map(advice.is_proved, changes)):
        most = (
            change.gain if advice.is_proved(change) else change.upper_bound - advice.defender_payoff
            for change in changes
        )
        columns["At most"] = list(map(money.figure, most))
    if advice.attempts_per_year:
        columns["A year"] = [money.figure(advice.yearly_saving(change) or 0) for change in changes]
    return columns


def yearly_rate(advice: Advice) -> str | None:
    if (rate := advice.attempts_per_year) is None:
        return None
    if rate < 1 and abs(1 / rate - round(1 / rate)) < 1e-3:
        return f"Yearly figures assume one attempt in {round(1 / rate):,} years."
    return f"Yearly figures assume {as_written(float(f'{rate:.6g}'))} {'attempt' if rate == 1 else 'attempts'} a year."


def fitting_texts(site: Site, advice: Advice) -> dict[str, str]:
    """What each kind of change that was tried is taken to be, where its name does not say."""
    texts = {
        "lock": "A lock here means a door that no intruder can ever open or force, even from inside. "
        "Few doors are that good, and a fire exit cannot be.",
        "delay": f"A stronger door holds an intruder up for {duration(site, advice.fittings.delay)} more.",
        "sensor": f"A new sensor is taken to spot him {as_percent(advice.fittings.sensor)} of the time.",
    }
    tried = {change.kind for change in advice.changes}
    return {kind: text for kind, text in texts.items() if kind in tried}


def instead_of_a_lock(site: Site, advice: Advice) -> str | None:
    """A lock flatters itself, so where one comes first the best of the rest is named too."""
    ranked = list(advice.places)
    other = next((change for change in ranked if change.kind != "lock"), None)
    if other is None or other is ranked[0]:
        return None
    saving = Money.of(site).figure(other.gain)
    return f"Without a lock that nobody can force, the best is: {change_text(site, other)}, which saves {saving}."


def unranked(site: Site, advice: Advice, shown: int) -> list[str]:
    """Accounts for the changes that are not in a table of the best `shown`."""

    def is_proved_useless(change: ScoredChange) -> bool:
        return change.upper_bound <= advice.defender_payoff + advice.tolerance

    helpful = list(advice.places)
    money, rest = Money.of(site), advice.changes[len(helpful) :]
    harmful = [change for change in rest if change.upper_bound < advice.defender_payoff - advice.tolerance]
    useless = [change for change in rest if is_proved_useless(change) and change not in harmful]
    slight = [change for change in rest if change.gain > 0]
    unproved = [change for change in rest[len(slight) :] if not is_proved_useless(change)]
    lines = [] if helpful or slight or unproved or advice.unreached else ["No single change saves anything."]
    if hidden := helpful[shown:]:
        lines.append(f"And {len(hidden):,} more, saving up to {money.figure(hidden[0].gain)}.")
    if slight:
        lines.append(
            f"Not ranked, since a saving of under {money.figure(advice.luck)} may be only the luck of the search: "
            f"{listed_changes(site, slight)}."
        )
    if unproved:
        lines.append(f"No saving was found, though there may be one: {listed_changes(site, unproved)}.")
    if useless:
        lines.append(f"Saves nothing: {listed_changes(site, useless)}.")
    if harmful:
        lines.append(f"Makes things worse: {listed_changes(site, harmful[::-1])}.")
    for reason, count in Counter(change.reason for change in advice.skipped).items():
        lines.append(f"{count:,} {'change' if count == 1 else 'changes'} cannot help, since {reason}.")
    return lines


def shortcomings(site: Site, advice: Advice) -> list[str]:
    notes = order_doubts(site, advice)
    return [*notes, MORE_TIME] if notes and advice.ran_out_of_time else notes


def untried(site: Site, advice: Advice) -> list[str]:
    by_reason = defaultdict(list)
    for change in advice.unreached:
        by_reason[change.reason].append(change)
    return [f"Not tried, because {reason}: {listed_changes(site, changes)}." for reason, changes in by_reason.items()]


def order_doubts(site: Site, advice: Advice) -> list[str]:
    """What more time might alter."""
    notes = untried(site, advice)
    if advice.in_doubt:
        notes.append(_doubt(site, advice))
    if advice.changes and (gap := advice.upper_bound - advice.defender_payoff) > advice.tolerance:
        notes.append(
            f"Up to {Money.of(site).figure(gap)} of each saving might be had with no change, by a better plan."
        )
        if site.is_watched:
            notes.append(_WATCHED)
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


def how_to_write(site: Site, change: Change, fittings: Fittings, suffix: str) -> Iterator[Edit]:
    """In the format that the spec's `suffix` stands for."""
    is_data, after, name = suffix in (".yaml", ".yml", ".json"), changed_site(site, change, fittings), change.where[0]
    sensor = fittings.sensor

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
        yield _door(after, change, is_data)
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


def _door(after: Site, change: Change, is_data: bool) -> Edit:
    links = dict.fromkeys(link for link in after.links if ends_of(link) == frozenset(change.where))
    instead = "in place of any `replace` between the two:"
    if is_data:
        items = [_item(_edge_data(after, link)) for link in links] or [_item(list(change.where))]
        return Edit(f"Add to `{'replace' if links else 'remove'}`, under `graph`, {instead}", tuple(items))
    lines = [_replacement(after, link) for link in links] or ["remove " + " -- ".join(map(written, change.where))]
    return Edit(f"Add to `graph`, {instead}", tuple(lines))


def _replacement(site: Site, link: Link) -> str:
    edge = f"{written(link.source)} {'->' if link.one_way else '--'} {written(link.target)}"
    options = _edge_options(site, link) | ({"open": "{}..{}".format(*_hours(site, link))} if link.open else {})
    return " ".join(["replace", edge, *(f"{key} {value}" for key, value in options.items())])


def _edge_options(site: Site, link: Link) -> dict[str, object]:
    delay = _length(site, link.delay) if link.delay and site.round_seconds else link.delay
    options = {"takes": link.takes > 1 and link.takes, "only": link.only, "delay": delay, "open": _hours(site, link)}
    return {key: value for key, value in options.items() if value}


def _hours(site: Site, link: Link) -> tuple[int | str, ...]:
    """Gives the two ends of a door's hours as a spec writes them: times on the clock, and otherwise rounds."""
    if link.open is None or site.start_time is None:
        return link.open or ()
    return site.time_after(link.open[0] - 1), site.time_after(link.open[1])


def _edge_data(site: Site, link: Link) -> dict[str, Any]:
    one_way = {"one_way": True} if link.one_way else {}
    return {"from": link.source, "to": link.target, **one_way, **_edge_options(site, link)}


def _item(data: object) -> str:
    """JSON is YAML too."""
    return json.dumps(data, ensure_ascii=False)


def _length(site: Site, rounds: int) -> str:
    """A spec takes one number and one unit."""
    seconds = rounds * (site.round_seconds or 0.0)
    return f"{seconds / 60:.0f} min" if seconds and seconds % 60 == 0 else str(rounds)
