"""The plans that a sweep scores in every case, and the cells that set them beside the best for that case."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from patrolc.planning.settings import Robustness
from patrolc.plans.plan_file import SavedPlan
from patrolc.plans.solution import Solution, bounded_value
from patrolc.specs.loading import Loaded
from patrolc_spec.errors import NoPlanError, PlanError
from patrolc_spec.source import Source

PLAN, AGAINST = ROLES = ("plan", "against")
LEGAL, BREAKS_DUTIES, ILLEGAL, UNSCORED = "legal", "breaks duties", "illegal", "unscored"
_PARTS = ("status", "payoff", "guarantee", "regret", "note", "file", "checksum")
COLUMNS = ("best_from", *(f"{role}_{part}" for role in ROLES for part in _PARTS), "saving")
CHECKSUMS = tuple(f"{role}_checksum" for role in ROLES)
TEXTS = tuple(f"{role}_{part}" for role in ROLES for part in ("note", "file"))
FIGURES = (*(f"{role}_{part}" for role in ROLES for part in ("payoff", "guarantee", "regret")), "saving")
_AS_RETRACED = "at least by the shortest walks between its scans; `patrolc audit` lists the breaches that are sure"
_SEVERITY = re.compile(r"(?<=\d: )error \w+: ")


class FixedPlan(NamedTuple):
    role: str
    saved: SavedPlan

    def identity(self, loaded: Loaded | None) -> dict[str, str]:
        """Stops are filled in by times and labels, which the game's fingerprint leaves out."""
        site = loaded.site if loaded else None
        terms = site and (site.round_seconds, site.start_time, sorted(site.labels.items()))
        digest = hashlib.sha256(_digest(self.saved.source) + json.dumps(terms).encode()).hexdigest()[:12]
        # Bare digits would be a number to a spreadsheet.
        return {f"{self.role}_file": self.saved.source.path.as_posix(), f"{self.role}_checksum": f"sha256:{digest}"}

    def columns_needed(self, row: Mapping[str, str]) -> list[str]:
        """Lists what a finished row must say of this plan."""
        statuses = {role: row.get(f"{role}_status") for role in ROLES}
        scored = [role for role, status in statuses.items() if status in (LEGAL, BREAKS_DUTIES)]
        figures = ("payoff", "regret", *(["guarantee"] if row.get("guarantee") else []))
        parts = ("status", *(figures if self.role in scored else ()))
        return [f"{self.role}_{part}" for part in parts] + (["saving"] if len(scored) == len(ROLES) else [])

    def refuse_if_never_legal(self, cases: Iterable[Loaded]) -> None:
        """Raises the first case's `PlanError`, so that a slip in the file is not found after an hour's solving."""
        errors: list[PlanError] = []
        for loaded in cases:
            try:
                self._unread().as_walked(replace(loaded))  # a copy, or its job would carry what this builds
            except PlanError as error:
                errors = errors or [error]
            else:
                return
        if errors:
            raise errors[0]

    def score(self, loaded: Loaded, robust: Robustness) -> "Score":
        from patrolc.planning.scoring import beta_for, score_walked

        saved = self._unread()
        try:
            walked = saved.as_walked(loaded)
            _, solution = score_walked(loaded, walked, beta_for(loaded.lowered.game, robust))
        except PlanError as error:
            return Score(self.role, ILLEGAL, _SEVERITY.sub("", str(error).partition("\n")[0], 1))
        except NoPlanError as error:
            return Score(self.role, UNSCORED, str(error))
        if walked.breaches:
            return Score(self.role, BREAKS_DUTIES, "; ".join(walked.breaches), solution)
        try:
            saved.patrols(loaded)
        except PlanError:  # a log lists only the breaches that scans can show
            return Score(self.role, BREAKS_DUTIES, _AS_RETRACED, solution)
        return Score(self.role, LEGAL, "", solution)

    def _unread(self) -> SavedPlan:
        return self.saved._replace(read_for=[])


class Score(NamedTuple):
    role: str
    status: str
    note: str
    solution: Solution | None = None


@lru_cache(len(ROLES))  # every job asks
def _digest(source: Source) -> bytes:
    return hashlib.sha256(source.text.encode(errors="replace")).digest()


def better_plan(scores: Sequence[Score], found: float) -> tuple[str, Solution] | None:
    """Gives the role and the score of the best fixed plan, if it keeps every rule and beats what the solver found."""
    rivals = [(score.role, score.solution) for score in scores if score.solution and score.status == LEGAL]
    better = [rival for rival in rivals if bounded_value(rival[1]) > found]
    return max(better, key=lambda rival: bounded_value(rival[1]), default=None)


def compared(scores: Sequence[Score], best: float, tolerance: float) -> dict[str, str]:
    """A difference within the tolerance is none. Nor has a plan any regret if it beats the best by breaking duties."""
    cells: dict[str, str] = {}
    values: dict[str, float] = {}
    for role, status, note, solution in scores:
        cells |= {f"{role}_status": status, f"{role}_note": note}
        if solution is not None:
            values[role] = bounded_value(solution)
            regret = best - values[role] if best - values[role] > tolerance else 0.0
            figures = {"payoff": solution.defender_payoff, "guarantee": solution.guarantee, "regret": regret}
            cells |= {f"{role}_{part}": repr(float(value)) for part, value in figures.items() if value is not None}
    if len(values) == len(ROLES):
        saving = float(values[PLAN] - values[AGAINST])
        cells["saving"] = repr(saving if abs(saving) > tolerance else 0.0)
    return cells
