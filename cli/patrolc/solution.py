"""The solution as the API gives it. Pickles name this module, and older ones look here for its parts too."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from patrolc.plans import solution as data
from patrolc.plans.patrol import Chain, Patrol, State
from patrolc.plans.solution import BestResponse, Catch, Chances, Kind, MissingRaid, Raid, WaitsFor

if TYPE_CHECKING:
    from patrolc.specs.loading import Loaded

__all__ = [
    "BestResponse",
    "Catch",
    "Chain",
    "Chances",
    "Kind",
    "MissingRaid",
    "Patrol",
    "Raid",
    "Solution",
    "State",
    "WaitsFor",
    "shown_with",
]


class _KnowsItsSite:
    """For the names and times that a notebook shows. It is no field, and no part of a copy or a pickle."""

    __slots__ = ("_loaded",)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)


@dataclass(frozen=True)
class Solution(data.Solution, _KnowsItsSite):
    """A plan as the referee scored it. The attributes are the fields of the solution file."""

    def _repr_html_(self) -> str:
        from patrolc.views.notebook import solution_html

        return solution_html(self, getattr(self, "_loaded", None))


def shown_with(loaded: "Loaded", scored: data.Solution) -> Solution:
    solution = replace(Solution(**vars(scored)), checksum=data.checksum_of(data.fields_of(scored)))
    # A copy leaves the compiled game behind, which a list of solutions would otherwise keep in memory.
    object.__setattr__(solution, "_loaded", replace(loaded))
    return solution
