"""Finds a few duties of a shift on the clock that cannot be kept together."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Literal, NamedTuple

from patrolc_compiler.site import Call, Site, TeamDuty, Unit, Visit
from patrolc_compiler.walks.network import Network
from patrolc_compiler.walks.nights import call_words, first_night, walkers_of
from patrolc_game.timetables import Effort, OutOfEffortError, Walker

_TRIES = 12  # the steps of the search for all the duties are spread over about this many for parts of them


class Demand(NamedTuple):
    """One thing that is asked of the units of a statement, or of a team."""

    units: tuple[str, ...]
    what: Visit | Call | TeamDuty | Literal["stops", "stands", "returns"]

    def words(self, site: Site) -> str:
        crew = list(dict.fromkeys(name.rpartition(".")[0] if _is_copy(site, name) else name for name in self.units))
        if isinstance(self.what, TeamDuty):
            return f"any {', '.join(crew)} {call_words(site, self.what.call)}".replace("any  ", "nobody ")
        if isinstance(self.what, Visit):
            return f"{crew[0]} {call_words(site, Call('visits', self.what[:1], *self.what[1:], None))}"
        if isinstance(self.what, Call):
            return f"{crew[0]} {call_words(site, self.what)}"
        unit = next(unit for unit in site.units if unit.name in self.units)
        rules = {
            "stops": f"stops at least {site.duration(unit.stops or 0)}",
            "stands": f"stands at most {site.duration(unit.stands or 0)}",
        }
        return f"{crew[0]} {rules.get(self.what, self.what)}"


def _is_copy(site: Site, name: str) -> bool:
    common, _, number = name.rpartition(".")
    return number.isdigit() and {f"{common}.1", f"{common}.2"} <= {unit.name for unit in site.units}


class Conflict(NamedTuple):
    demands: list[Demand]
    is_proved: bool


def demands_of(site: Site) -> list[Demand]:
    crews: dict[tuple[str, Unit], list[str]] = {}
    for unit in site.units:
        name = unit.name.rpartition(".")[0] if _is_copy(site, unit.name) else unit.name
        crews.setdefault((name, unit._replace(name="")), []).append(unit.name)
    demands = [Demand(duty.units, duty) for duty in site.team_duties]
    for (_, unit), names in crews.items():
        demands += [Demand(tuple(names), what) for what in unit.visits]
        demands += [Demand(tuple(names), what) for what in unit.calls]
        demands += [Demand(tuple(names), rule) for rule in ("stops", "stands", "returns") if getattr(unit, rule)]
    return demands


def find_conflict(site: Site, network: Network, steps: float) -> Conflict | None:
    """None if a night keeps all the duties. Otherwise it leaves out each that the trouble does not seem to need."""
    judge, demands = _Judge(site, network), demands_of(site)
    can_be_kept = judge.can_keep(demands, steps)
    if can_be_kept:
        return None
    is_proved, effort, size = can_be_kept is False, Effort(2 * steps), max(1, len(demands) // 4)
    while size and effort.left > 0:
        for at in reversed(range(0, len(demands), size)):
            rest = demands[:at] + demands[at + size :]
            can_be_kept = effort.left <= 0 or judge.can_keep(rest, steps / _TRIES, effort)
            if can_be_kept is False or (can_be_kept is None and not is_proved):
                demands, is_proved = rest, can_be_kept is False
        size //= 2
    if not is_proved and (can_be_kept := judge.can_keep(demands, steps)):
        return Conflict(demands_of(site), False)
    return Conflict(demands, is_proved or can_be_kept is False)


class _Judge:
    def __init__(self, site: Site, network: Network) -> None:
        self._site, self._network = site, network
        self._walkers: dict[object, tuple[Walker, ...]] = {}

    def can_keep(self, demands: Iterable[Demand], steps: float, account: Effort | None = None) -> bool | None:
        """None if the steps run out first. They are charged to the account."""
        kept = {(name, demand.what) for demand in demands for name in demand.units or ("",)}
        whole = self._site
        # The walkers keep every visit and break, since a long one loosens `stands`.
        paced = tuple(
            unit._replace(
                stops=unit.stops if (unit.name, "stops") in kept else None,
                stands=unit.stands if (unit.name, "stands") in kept else None,
                returns=(unit.name, "returns") in kept,
            )
            for unit in whole.units
        )
        if paced not in self._walkers:
            self._walkers[paced] = walkers_of(replace(whole, units=paced), self._network)
        units = tuple(
            unit._replace(
                visits=tuple(visit for visit in unit.visits if (unit.name, visit) in kept),
                calls=tuple(call for call in unit.calls if (unit.name, call) in kept),
            )
            for unit in paced
        )
        shared = tuple(duty for duty in whole.team_duties if ((*duty.units, "")[0], duty) in kept)
        effort = Effort(steps)
        try:
            site = replace(whole, units=units, team_duties=shared)
            return first_night(site, self._network, self._walkers[paced], effort) is not None
        except OutOfEffortError:
            return None
        finally:
            if account:
                account.left -= steps - effort.left
