"""Loops: a lap for each unit, walked again and again from a random point."""

import math
import random
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from patrolc.plans.patrol import Chain, Coverage, Entry, Patrol, PlanKind, State, written_walks
from patrolc.specs.game_kinds import SHIFT
from patrolc.specs.loading import Loaded
from patrolc_compiler.routes.legality import faults_by_duty, loop_fault
from patrolc_spec import limits
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Diagnostic, Problems

if TYPE_CHECKING:  # a roster needs neither numpy nor numba
    from patrolc_compiler.lowering.lower import Lowered
    from patrolc_game.plans.mix import Strategy


class LoopPlan(PlanKind):
    key, strategy_name, games = "loops", "Loops", (SHIFT,)
    contents, otherwise = "one lap for each unit", "give the spec a steady shift, such as `shift 8 h`"

    def shape_fault(self, entries: Sequence[Entry]) -> Diagnostic | None:
        for entry in entries:
            if "starts" in entry:
                message = "a shift has no starts: each begins at a random point of its loop"
                return Diagnostic(Code.ILLEGAL_PLAN, entry.keys_at["starts"], message, "delete the starts")
        return super().shape_fault(entries) or _too_many_phases(entries)

    def read(self, loaded: Loaded, entry: Entry, probability: float, problems: Problems) -> Patrol:
        loops = {}
        for unit, steps, lap in written_walks(loaded, entry, "loop", problems):
            if fault := loop_fault(loaded.site, loaded.network, unit, lap):
                problems.add(Code.ILLEGAL_PLAN, steps[fault.step].span, fault.message, fault.fix)
            loops[unit.name] = lap
        return Patrol(probability, {}, loops=loops)

    def is_legal(self, loaded: Loaded, patrol: Patrol) -> bool:
        site = loaded.site
        return not any(loop_fault(site, loaded.network, unit, patrol.loops[unit.name]) for unit in site.units)

    def breaches(self, loaded: Loaded, patrol: Patrol) -> Iterator[str | None]:
        for unit in loaded.site.units:
            for fault in faults_by_duty(loaded.network, unit, patrol.loops[unit.name], is_lap=True):
                yield fault and fault.message

    def draw_night(self, patrol: Patrol, rounds: int, rng: random.Random) -> Patrol:
        # One starting point for all the units: the plan counts on their being in step.
        phase, laps = rng.randrange(period(patrol)), patrol.loops.items()
        routes = {unit: tuple(lap[(phase + at) % len(lap)] for at in range(rounds)) for unit, lap in laps}
        return Patrol(patrol.probability, routes)

    def ends(self, patrol: Patrol, unit: str) -> None:
        return None

    def coverage(self, patrol: Patrol) -> Coverage:
        phases, laps = period(patrol), patrol.loops.values()
        guarded = Counter(vertex for phase in range(phases) for vertex in {lap[phase % len(lap)] for lap in laps})
        return {(None, vertex): patrol.probability * count / phases for vertex, count in sorted(guarded.items())}

    def with_twin(self, patrol: Patrol, model: str, twin: str) -> Patrol:
        """Adds it half a lap behind."""
        lap = patrol.loops[model]
        return replace(patrol, loops={**patrol.loops, twin: lap[len(lap) // 2 :] + lap[: len(lap) // 2]})

    def as_chains(self, patrol: Patrol) -> Patrol:
        """Makes each phase a state."""
        phases, laps = period(patrol), patrol.loops.values()
        states = (State(tuple(lap[at % len(lap)] for lap in laps), (((at + 1) % phases, 1.0),)) for at in range(phases))
        return Patrol(patrol.probability, {}, chains=(Chain(tuple(patrol.loops), tuple(states)),))

    def to_strategy(self, lowered: "Lowered", patrols: Sequence[Patrol]) -> "Strategy":
        import numpy as np

        from patrolc_compiler.routes.naming import numbered_loops
        from patrolc_game.plans.loops import Loops

        laps = numbered_loops(lowered, [patrol.loops for patrol in patrols])
        return Loops.of(np.array([patrol.probability for patrol in patrols]), laps)

    def from_strategy(self, lowered: "Lowered", strategy: "Strategy") -> list[Patrol]:
        from patrolc_compiler.routes.naming import name_joint_loop

        entries = zip(strategy.probability.tolist(), strategy.patrols, strict=True)
        return [Patrol(probability, {}, loops=name_joint_loop(lowered, laps)) for probability, laps in entries]


def period(patrol: Patrol) -> int:
    """Counts the rounds after which all the units of a joint loop are back where they began."""
    return math.lcm(*map(len, patrol.loops.values()))


def _too_many_phases(entries: Sequence[Entry]) -> Diagnostic | None:
    periods = [math.lcm(*map(len, entry["loops"].values())) for entry in entries]
    if sum(periods) <= limits.PHASES:
        return None
    longest = entries[periods.index(max(periods))]
    lengths = sorted(set(map(len, longest["loops"].values())))
    message = f"the loops take more than {limits.PHASES:,} rounds in all before they repeat"
    fix = "use fewer or shorter loops"
    if max(periods) > lengths[-1]:
        message += f": laps of {', '.join(map(str, lengths))} rounds are back in step only after {max(periods):,}"
        fix = "add waits so that the laps of a joint loop have the same length, or lengths that divide the longest"
    return Diagnostic(Code.LIMIT, longest.keys_at["loops"], message, fix)
