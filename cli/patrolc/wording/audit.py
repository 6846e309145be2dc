"""An audit in a client's words, for the terminal, the page, the workbook and notebooks alike."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from patrolc.audits.findings import Breach, Findings
from patrolc.audits.rules import Rule
from patrolc.files.messages import first_few
from patrolc.wording.figures import Money, counted, listed
from patrolc_compiler.site import Site
from patrolc_compiler.walks.nights import call_words

STOP_RESULTS = ("made", "late", "early", "left early", "missed")
_MOST_LISTED = 3


class Table(NamedTuple):
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    numbers: Sequence[str] = ()  # the headings of the columns that are set to the right


def minutes_text(minutes: float) -> str:
    if 0 < minutes < 2 and minutes != 1:
        return f"{60 * minutes:.0f} s"
    hours, rest = divmod(round(minutes), 60)
    return " ".join(f"{count} {unit}" for count, unit in ((hours, "h"), (rest, "min")) if count) or "0 min"


def shift_text(findings: Findings, start: datetime) -> str:
    """With its hour or its year only where the log needs that."""
    first, last = findings.log.shifts[0].start, findings.log.shifts[-1].start
    has_hour = any(shift.start.time() != first.time() for shift in findings.log.shifts[:3])
    year = f" {start.year}" if (last - first).days > 300 else ""
    return f"{start:%a} {start.day} {start:%b}{year}" + (f" {start:%H:%M}" if has_hour else "")


def hours_text(begin: datetime, end: datetime) -> str:
    return (
        "\N{EN DASH}".join(dict.fromkeys(f"{at:%H:%M}" for at in (begin, end))) if (end - begin).days < 1 else "all day"
    )


def extent(findings: Findings) -> str:
    shifts = findings.log.shifts
    days = dict.fromkeys(f"{shift.start.day} {shift.start:%B %Y}" for shift in (shifts[0], shifts[-1]))
    return f"{counted(len(shifts), 'shift')} and {counted(findings.scans, 'scan')}, {' to '.join(days)}"


def breach_count(count: int) -> str:
    return "1 breach" if count == 1 else f"{count:,} breaches" if count else "No breaches"


def verdict(findings: Findings) -> str:
    grace = f"with {minutes_text(findings.grace / 60)} of grace"
    if findings.breaches:
        faulted = len({breach.shift for breach in findings.breaches})
        shifts = counted(len(findings.log.shifts), "shift")
        return f"{breach_count(len(findings.breaches))} in {faulted:,} of {shifts}, {grace}."
    if not findings.duties and findings.stops is None:
        return "No breaches, but the spec has no visit, post or break to check, and no roster was given."
    return f"No breaches, {grace}."


def place_text(site: Site, breach: Breach) -> str:
    vertices = breach.call.vertices if breach.call else filter(None, [breach.vertex])
    return " or ".join(map(site.display_name, vertices))


def guard_text(breach: Breach) -> str:
    return f"{breach.unit} ({', '.join(breach.badges)})" if breach.badges else breach.unit or ""


def breach_text(site: Site, breach: Breach) -> str:
    length, call = minutes_text(breach.minutes), breach.call
    if call is None:
        return {
            "missed": "stop missed",
            "late": f"{length} late",
            "early": f"{length} early",
            "left early": f"left {length} early",
            "stands": f"stood for {length}",
            "no scans": "no scan in the whole shift",
        }[breach.kind]
    if call.verb == "holds":
        return f"post left for {length}"
    what = "visit" if call.stay == 1 else f"stay of {site.duration(call.stay)}"
    if call.every:
        return f"no {what} for {length}; one is due every {site.duration(call.every)}"
    if call.verb == "visits":
        return f"no {what} in these hours"
    whole = site.duration(call.stay - 1)
    is_part = 60 * breach.minutes < (call.stay - 1) * (site.round_seconds or 0) - 6
    return f"break of {whole} cut short by {length}" if is_part else f"no break of {whole}"


def breach_table(findings: Findings, breaches: Sequence[Breach]) -> Table:
    site = findings.loaded.site
    columns = {
        "Shift": [shift_text(findings, breach.shift) for breach in breaches],
        "Time": [hours_text(breach.begin, breach.end) for breach in breaches],
        "Place": [place_text(site, breach) for breach in breaches],
        "Guard": list(map(guard_text, breaches)),
        "Breach": [breach_text(site, breach) for breach in breaches],
    }
    if not any(columns["Guard"]):
        del columns["Guard"]
    return Table(list(columns), list(zip(*columns.values(), strict=True)))


def duty_text(site: Site, rule: Rule) -> str:
    names = [name for team in rule.teams for name in team]
    return f"{_who(site, names, 'each' if rule.teams[1:] else 'any')} {call_words(site, rule.call)}"


def _who(site: Site, names: Sequence[str], word: str) -> str:
    """The units of one statement go by its name."""
    squads = {name.rpartition(".")[0] for name in names}
    if not names[1:]:
        return names[0]
    if len(squads) == 1 and sum(unit.name.rpartition(".")[0] in squads for unit in site.units) == len(names):
        return f"{word} {min(squads)}" if min(squads) else f"{word} unit"
    return f"{word} of {listed(names)}"


def duty_table(findings: Findings) -> Table:
    rows = [
        [*(f"{count:,}" for count in counts), duty_text(findings.loaded.site, rule)]
        for rule, *counts in findings.duties
    ]
    return Table(["Kept", "Broken", "Not shown", "Duty"], rows, ["Kept", "Broken", "Not shown"])


def gap_table(findings: Findings) -> Table:
    rows = [
        [
            f"{gap.scans:,}",
            f"{gap.unscanned:,}",
            minutes_text(gap.minutes),
            f"{shift_text(findings, gap.shift)}, {hours_text(gap.begin, gap.end)}" if gap.scans else "every shift",
            findings.loaded.site.display_name(gap.vertex),
        ]
        for gap in findings.gaps
    ]
    numbers = ["Scans", "Shifts with none", "Longest gap"]
    return Table([*numbers, "In the shift of", "Place"], rows, numbers)


def shift_table(findings: Findings) -> Table:
    breaches, results = Counter(breach.shift for breach in findings.breaches), STOP_RESULTS if findings.stops else ()
    rows = []
    for shift in findings.log.shifts:
        stops = (findings.stops or {}).get(shift.start)
        counts = ["" if stops is None else f"{stops[result]:,}" for result in results]
        rows.append([shift_text(findings, shift.start), f"{len(shift.scans):,}", *counts, f"{breaches[shift.start]:,}"])
    numbers = [
        "Scans",
        *(f"Stops {result}" if result == "made" else result.capitalize() for result in results),
        "Breaches",
    ]
    return Table(["Shift", *numbers], rows, numbers)


def stops_sentence(findings: Findings) -> str | None:
    if findings.stops is None:
        return None
    counts = findings.all_stops
    faults = [f"{counts[result]:,} {result}" for result in STOP_RESULTS[1:] if counts[result]]
    made = f"{counts['made']:,} made on time"
    return f"The roster has {counted(counts.total(), 'stop')} in these shifts: {listed([made, *faults])}."


def unshown(findings: Findings) -> list[str]:
    """The duties that scans cannot show, each with why."""
    return [*_unproved(findings), *_paces(findings)]


def _unproved(findings: Findings) -> Iterator[str]:
    site, has_names = findings.loaded.site, findings.names_guards
    scanned = {gap.vertex for gap in findings.gaps if gap.scans}
    length = site.rounds * (site.round_seconds or 0)
    is_cut = any(
        shift.covered.begin or shift.covered.end < length - abs(shift.clock_change) for shift in findings.log.shifts
    )
    for rule, _, _, unproved in (record for record in findings.duties if record.unproved):
        if not has_names:
            reason = "the log does not say who scanned" + (
                ", or who stayed" if rule.stay or rule.call.verb == "holds" else ""
            )
        elif scanned.isdisjoint(rule.call.vertices):
            reason = "the log has no scan of that place"
        elif rule.call.verb == "visits" and not rule.stay:
            reason = "a guard is taken to have stayed between scans, or a scan names nobody"
        else:
            reason = "there was time for it, but no scans on both coming and leaving"
        cut = ", or the log has only part of the shift" if is_cut and has_names else ""
        yield f"{duty_text(site, rule)}, in {counted(unproved, 'shift')}: {reason}{cut}."


def _paces(findings: Findings) -> Iterator[str]:
    site = findings.loaded.site
    for limit in dict.fromkeys(unit.stands for unit in site.units if unit.stands):
        names = [unit.name for unit in site.units if unit.stands == limit]
        doubts = [
            f"{place_text(site, stand)} on {shift_text(findings, stand.shift)}, {hours_text(stand.begin, stand.end)}"
            for stand in sorted(findings.long_stands, key=lambda stand: -stand.minutes)
            if stand.unit in names
        ]
        yield (
            f"{_who(site, names, 'each')} stands at most {site.duration(limit)}: a guard may have stood or walked "
            "between two scans." + (f" It looks longer at {first_few(doubts, _MOST_LISTED)}." if doubts else "")
        )
    for limit in dict.fromkeys(unit.stops for unit in site.units if unit.stops):
        names = [unit.name for unit in site.units if unit.stops == limit]
        who = _who(site, names, "each")
        yield f"{who} stops at least {site.duration(limit)}: not every wait or turn has a scan."


def predictability_table(findings: Findings) -> Table | None:
    if (found := findings.predictability) is None:
        return None
    money, shifts = Money.of(findings.loaded.site), counted(found.nights, "shift")
    which = "the latest" if found.nights < sum(bool(shift.scans) for shift in findings.log.shifts) else "the"
    figures = {
        f"{which} {shifts} of the log": found.walked,
        f"{shifts} drawn from the plan": found.drawn,
        "the plan itself": found.planned,
    }
    heading = f"Expected {money.noun}"
    rows = [[money.loss(payoff), what] for what, payoff in figures.items() if payoff is not None]
    return Table([heading, "From one attempt by an intruder who has studied"], rows, [heading])


def predictability_sentence(findings: Findings, names_flags: bool = True) -> str:
    found, money = findings.predictability, Money.of(findings.loaded.site)
    method = "Guards are taken to walk the shortest way between scans."
    if found is None or found.drawn is None:
        advice = ", so set this beside as many from a plan, with --plan" if names_flags else ""
        return f"{method} A few shifts always look predictable{advice}."
    if money.loss(found.walked) == money.loss(found.drawn):
        return f"{method} These shifts lose as much as the same number from the plan."
    return (
        f"{method} These shifts lose {money.size(found.walked - found.drawn)} "
        f"{'more' if found.walked < found.drawn else 'less'} than as many from the plan. "
        "A few shifts always look predictable, and a small difference may be luck."
    )


def sentence(remark: str) -> str:
    """A file's name, which a warning may begin with, keeps its case."""
    first = remark.partition(" ")[0]
    return (remark if "." in first else remark[:1].upper() + remark[1:]) + ("" if remark.endswith("?") else ".")
