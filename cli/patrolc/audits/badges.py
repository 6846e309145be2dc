"""Tells which unit each badge was in a shift. People change from night to night, and a spec does not name them."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from patrolc.audits.rules import rules_of
from patrolc.audits.scans import LoggedShift, Scan
from patrolc.audits.tracks import Track
from patrolc.files.messages import first_few
from patrolc.rosters.roster import Roster
from patrolc.rosters.saved_rows import loosely
from patrolc.specs.loading import Loaded
from patrolc_compiler.site import Unit
from patrolc_spec.text import shown

_LEEWAY = 300.0  # seconds
_OVERLAP = 900.0  # seconds for which a guard and his relief may both scan
_SHARED_DUTY = 0.1  # of the weight of a unit's own, since another may have kept it
_MOST_FITTED = 200  # badges in one shift
_MOST_LISTED = 6


class Badges:
    def __init__(self, loaded: Loaded, roster: Roster | None, unit_named: Callable[[str], str | None]) -> None:
        self._site, self._unit_named = loaded.site, unit_named
        self._round = loaded.site.round_seconds or 1.0
        self._rules = rules_of(loaded)
        self._routes = {(tour.shift, tour.unit): tour.route for tour in roster.tours} if roster else {}
        self._spellings: dict[str, str] = {}
        self._fitted: Counter[str] = Counter()
        self._spare: Counter[str] = Counter()
        self.repeats = 0

    def with_units(self, shift: LoggedShift) -> LoggedShift:
        """Takes scans that have badges in place of units. A row that is there twice counts once."""
        units, by_badge = self._site.units, dict[str, list[Scan]]()
        for scan in shift.scans:
            by_badge.setdefault(scan.unit or "", []).append(scan)
        unit_of: dict[str, str | None] = {badge: self._unit_named(badge) for badge in by_badge}
        usual = {badge: self._spellings.setdefault(loosely(badge), badge) for badge in sorted(by_badge)}
        strangers: dict[str, list[Scan]] = {}
        for badge in sorted(badge for badge in by_badge if badge and not unit_of[badge]):
            strangers[usual[badge]] = sorted(strangers.get(usual[badge], []) + by_badge[badge])
        named = {unit: by_badge[badge] for badge, unit in unit_of.items() if unit}
        fitted = self._fit(strangers, named, shift.rostered) if units[1:] else dict.fromkeys(strangers, units[0].name)
        self._fitted.update(fitted.keys())
        self._spare.update(strangers.keys() - fitted.keys())
        unit_of = {badge: unit or fitted.get(usual[badge]) for badge, unit in unit_of.items()}
        if not units[1:]:
            unit_of[""] = units[0].name
        counts = Counter(Scan(seconds, vertex, unit_of[badge or ""]) for seconds, vertex, badge in shift.scans)
        # Rows that name nobody may be those of guards who walk together.
        scans = [scan for scan, count in counts.items() for _ in range(1 if scan.unit else min(count, len(units)))]
        self.repeats += len(shift.scans) - len(scans)
        badges = {unit: tuple(badge for badge in sorted(fitted) if fitted[badge] == unit) for unit in fitted.values()}
        return shift._replace(scans=tuple(sorted(scans, key=lambda scan: scan[:2])), badges=badges)

    def assumption(self) -> str | None:
        if not self._fitted:
            return None
        listed = first_few([shown(badge) for badge in sorted(self._fitted)], _MOST_LISTED)
        if not self._site.units[1:]:
            return f"every badge ({listed}) is taken to be {self._site.units[0].name}"
        fits = "roster" if self._routes else "duties, zone and hours"
        return f"in each shift, each badge ({listed}) is taken to be the unit whose {fits} its scans fit best"

    def warning(self) -> str | None:
        if not self._spare:
            return None
        listed = first_few([shown(badge) for badge in sorted(self._spare)], _MOST_LISTED)
        return f"some shifts have more badges at once than the spec has units, so scans by {listed} count for anyone"

    def _fit(
        self, strangers: Mapping[str, list[Scan]], named: Mapping[str, list[Scan]], rostered: int | None
    ) -> dict[str, str]:
        badges = sorted(strangers, key=lambda badge: -len(strangers[badge]))[:_MOST_FITTED]
        units = self._site.units
        fits = {badge: self._fits(strangers[badge], rostered) for badge in sorted(badges)}
        free = [at for at, unit in enumerate(units) if unit.name not in named]
        pairs = best_pairs([[own[at] for at in free] for own in fits.values()])
        fitted = {badge: units[free[pairs[row]]].name for row, badge in enumerate(fits) if row in pairs}
        taken = {name: [scans] for name, scans in named.items()}
        taken |= {unit: [strangers[badge]] for badge, unit in fitted.items()}
        for badge in (badge for badge in badges if badge not in fitted):
            scans = strangers[badge]
            relieved = [
                at for at, unit in enumerate(units) if not any(_overlap(scans, other) for other in taken[unit.name])
            ]
            if relieved:
                fitted[badge] = units[max(relieved, key=fits[badge].__getitem__)].name
                taken[fitted[badge]].append(scans)
        return fitted

    def _fits(self, scans: Sequence[Scan], rostered: int | None) -> list[float]:
        """For each unit: about how many of the scans speak for it, less those that it could not have made."""
        if rostered is not None:
            routes = [self._routes.get((rostered, unit.name), ()) for unit in self._site.units]
            return [sum(self._nearness(scan, route) for scan in scans) for route in routes]
        track, kept = Track(scans), Counter[str]()
        for rule in self._rules:
            stays = [stay for vertex in rule.call.vertices for stay in track.stays(vertex)]
            lapsed = sum(lapse.span.end - lapse.span.begin for lapse in rule.lapses(stays, rule.hours, _LEEWAY))
            share = 1 - lapsed / (rule.hours.end - rule.hours.begin) + bool(stays)
            for team in rule.teams:
                for name in team:
                    kept[name] += round(1000 * share * (_SHARED_DUTY if team[1:] else 1))
        return [len(scans) / 100 + kept[unit.name] / 1000 - self._strays(scans, unit) for unit in self._site.units]

    def _nearness(self, scan: Scan, route: Sequence[str]) -> float:
        number, reach = round(scan.seconds / self._round) - 1, math.ceil(_LEEWAY / self._round)
        if scan.vertex in route[max(number, 0) : max(number + 1, 0)]:
            return 1.0
        return 0.5 if scan.vertex in route[max(number - reach, 0) : max(number + reach + 1, 0)] else 0.0

    def _strays(self, scans: Sequence[Scan], unit: Unit) -> int:
        if unit.within is None and unit.during is None:
            return 0
        first, last = self._site.hours_of(unit)
        begin, end = (first - 1) * self._round - _OVERLAP, last * self._round + _OVERLAP
        barred = set(self._site.vertices) - unit.within if unit.within else ()
        return sum(scan.vertex in barred or not begin <= scan.seconds <= end for scan in scans)


def _overlap(one: Sequence[Scan], other: Sequence[Scan]) -> bool:
    return one[0].seconds + _OVERLAP < other[-1].seconds and other[0].seconds + _OVERLAP < one[-1].seconds


def best_pairs(gains: Sequence[Sequence[float]]) -> dict[int, int]:
    """Pairs as many rows with columns as can be, for the greatest sum: the Hungarian method."""
    if not gains or not gains[0]:
        return {}
    if len(gains) > len(gains[0]):
        return {row: column for column, row in best_pairs(list(zip(*gains, strict=True))).items()}
    columns = range(len(gains[0]))
    prices, owner = [0.0] * len(columns), dict[int, int]()
    for row, own in enumerate(gains):
        # The cheapest chain of rows that each give up their column for another, ending on a free one.
        costs, before = [prices[at] - own[at] for at in columns], dict[int, int]()
        unseen = list(columns)
        while (column := min(unseen, key=costs.__getitem__)) in owner:
            unseen.remove(column)
            other = gains[owner[column]]
            for at in unseen:
                if (cost := costs[column] + other[column] - prices[column] - other[at] + prices[at]) < costs[at]:
                    costs[at], before[at] = cost, column
        for at in set(columns).difference(unseen):
            prices[at] += costs[column] - costs[at]
        while column in before:
            owner[column], column = owner[before[column]], before[column]
        owner[column] = row
    return {row: column for column, row in owner.items()}
