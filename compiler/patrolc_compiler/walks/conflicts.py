"""Finds a few duties of a shift on the clock that cannot be kept together."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

from patrolc_compiler.site import Call, Site, TeamDuty, Unit, Visit
from patrolc_compiler.walks.network import Network
from patrolc_compiler.walks.nights import call_words, first_night, walkers_of
from patrolc_game.walkers import Effort, OutOfEffortError, Walker

_BUDGETS = 4  # the searches for parts of the duties may together take this many times the steps of that for all


class Demand(NamedTuple):
    """One thing that is asked of the units of a statement, or of a team."""

    units: tuple[str, ...]
    what: Visit | Call | TeamDuty | Literal["stops", "stands", "returns"]

    @property
    def call(self) -> Call | None:
        if isinstance(self.what, Visit):
            return Call("visits", self.what[:1], *self.what[1:], None)
        return None if isinstance(self.what, str) else self.what.call if isinstance(self.what, TeamDuty) else self.what

    @property
    def sort(self) -> str:
        call = self.call
        return "rule" if call is None else "holds" if call.verb == "holds" else "repeated" if call.every else "once"

    def words(self, site: Site) -> str:
        crew = list(dict.fromkeys(name.rpartition(".")[0] if _is_copy(site, name) else name for name in self.units))
        if self.call:
            who = f"any {', '.join(crew) or 'unit'}" if isinstance(self.what, TeamDuty) else crew[0]
            return f"{who} {call_words(site, self.call)}"
        unit = next(unit for unit in site.units if unit.name in self.units)
        rules = {
            "stops": f"stops at least {site.duration(unit.stops or 0)}",
            "stands": f"stands at most {site.duration(unit.stands or 0)}",
        }
        return f"{crew[0]} {rules.get(str(self.what), self.what)}"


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


def find_conflict(site: Site, network: Network, steps: float, must_guess: bool = True) -> Conflict | None:
    """None if a night keeps all the duties. Otherwise it leaves out each that the trouble does not seem to need.

    Unless it must guess, it gives up where it cannot tell.
    """
    judge, demands = _Judge(site, network), demands_of(site)
    can_be_kept = judge.can_keep(demands, steps, effort := Effort((1 + _BUDGETS) * steps))
    if can_be_kept or (can_be_kept is None and not must_guess):
        return None
    # Without a duty that it does not need, a proof is seldom much longer.
    is_proved, steps = can_be_kept is False, min(steps, 2 * ((1 + _BUDGETS) * steps - effort.left) + steps / 20)
    for group in _groups(demands):
        rest = [demand for demand in demands if demand not in group]
        if effort.left > 0 and len(rest) < len(demands):
            can_be_kept = judge.can_keep(rest, steps, effort)
            if can_be_kept is False or (can_be_kept is None and not is_proved):
                demands, is_proved = rest, can_be_kept is False
    return Conflict(demands, is_proved)


def _groups(demands: list[Demand]) -> Iterator[list[Demand]]:
    """Gives what to leave out in turn: each sort of duty, since a conflict seldom needs all, and then ever fewer."""
    for sort in ("repeated", "rule", "once", "holds"):
        yield [demand for demand in demands if demand.sort == sort]
    size = max(1, len(demands) // 8)
    while size:
        yield from (demands[at : at + size] for at in reversed(range(0, len(demands), size)))
        size //= 2


class _Judge:
    def __init__(self, site: Site, network: Network) -> None:
        self._site, self._network = site, network
        self._walkers: dict[object, tuple[Walker, ...]] = {}

    def can_keep(self, demands: Iterable[Demand], steps: float, account: Effort) -> bool | None:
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
            account.left -= steps - effort.left
