"""Chains: units that roll dice all night, from one state to the next."""

import random
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from patrolc.plans.chain_reading import chains_fault, limit_fault, read_chains, written_chain_places
from patrolc.plans.patrol import Chain, Coverage, Entry, Patrol, PlanKind, State
from patrolc.specs.game_kinds import SHIFT
from patrolc.specs.loading import Loaded
from patrolc_compiler.routes.chains import faults_by_duty, walk_fault
from patrolc_spec.diagnostics import Diagnostic, Problems
from patrolc_spec.model import Text

if TYPE_CHECKING:  # other plans' rosters need neither numpy nor numba
    from patrolc_compiler.lowering.lower import Lowered
    from patrolc_game.plans import chains as numbered


class ChainPlan(PlanKind):
    key, strategy_name, games = "chains", "Chains", (SHIFT,)
    contents, otherwise = "the units and states of each chain", "give the spec a shift"

    def shape_fault(self, entries: Sequence[Entry]) -> Diagnostic | None:
        no_starts = "a shift has no starts: each begins in a random state of its chains"
        return chains_fault(entries, no_starts, limit_fault)

    def written_places(self, entry: Entry) -> Mapping[str, Sequence[Text]]:
        return written_chain_places(entry)

    def to_json(self, patrol: Patrol) -> dict[str, Any]:
        chains = [
            {"units": chain.units, "states": [{"at": state.at, "next": state.next} for state in chain.states]}
            for chain in patrol.chains
        ]
        return {"probability": patrol.probability, "chains": chains}

    def read(self, loaded: Loaded, entry: Entry, probability: float, problems: Problems) -> Patrol:
        return Patrol(probability, {}, chains=read_chains(loaded, entry, problems))

    def is_legal(self, loaded: Loaded, patrol: Patrol) -> bool:
        units = {unit.name: unit for unit in loaded.site.units}
        return not any(
            walk_fault(loaded.network, units[name], chain.places(name), chain.arcs())
            for chain in patrol.chains
            for name in chain.units
        )

    def breaches(self, loaded: Loaded, patrol: Patrol) -> Iterator[str | None]:
        for unit in loaded.site.units:
            chain = next(chain for chain in patrol.chains if unit.name in chain.units)
            for fault in faults_by_duty(loaded.network, unit, chain.places(unit.name), chain.arcs()):
                yield fault and f"state {fault.state}: {fault.message}"

    def draw_night(self, patrol: Patrol, rounds: int, rng: random.Random) -> Patrol:
        routes: dict[str, tuple[str, ...]] = {}
        for chain in patrol.chains:
            routes.update(zip(chain.units, zip(*_rolled(chain, rounds, rng), strict=True), strict=True))
        return Patrol(patrol.probability, routes)

    def ends(self, patrol: Patrol, unit: str) -> None:
        return None

    def coverage(self, patrol: Patrol) -> Coverage:
        guarded: defaultdict[str, float] = defaultdict(float)
        for chain in patrol.chains:
            own: defaultdict[str, float] = defaultdict(float)
            for state, share in zip(chain.states, law(chain), strict=True):
                for vertex in set(state.at):
                    own[vertex] += share
            for vertex, share in own.items():
                guarded[vertex] += (1 - guarded[vertex]) * share  # chains roll their own dice
        return {(None, vertex): patrol.probability * chance for vertex, chance in sorted(guarded.items())}

    def with_twin(self, patrol: Patrol, model: str, twin: str) -> Patrol:
        """Gives it dice of its own."""
        chain = next(chain for chain in patrol.chains if model in chain.units)
        states = (State((place,), state.next) for place, state in zip(chain.places(model), chain.states, strict=True))
        return replace(patrol, chains=(*patrol.chains, Chain((twin,), tuple(states))))

    def as_chains(self, patrol: Patrol) -> Patrol:
        return patrol

    def to_strategy(self, lowered: "Lowered", patrols: Sequence[Patrol]) -> "numbered.Chains":
        import numpy as np

        from patrolc_game.plans.chains import Chains

        units, vertices = {unit.name: at for at, unit in enumerate(lowered.site.units)}, lowered.network.number
        teams = tuple(tuple(_numbered(chain, units, vertices) for chain in patrol.chains) for patrol in patrols)
        return Chains(np.array([patrol.probability for patrol in patrols]), teams)

    def from_strategy(self, lowered: "Lowered", strategy: "numbered.Chains") -> list[Patrol]:
        return [
            Patrol(probability, {}, chains=tuple(_named(lowered, chain) for chain in team))
            for probability, team in zip(strategy.probability.tolist(), strategy.teams, strict=True)
        ]


def law(chain: Chain) -> Sequence[float]:
    """Gives the share of all time that is spent in each state."""
    # It is kept as a `cached_property` would be: a roster asks for every night, and hashing a chain is slow.
    kept = vars(chain)
    if "_law" not in kept:
        nowhere = dict.fromkeys((place for state in chain.states for place in state.at), 0)
        kept["_law"] = tuple(_numbered(chain, dict.fromkeys(chain.units, 0), nowhere).law.tolist())
    shares: Sequence[float] = kept["_law"]
    return shares


def _rolled(chain: Chain, rounds: int, rng: random.Random) -> list[tuple[str, ...]]:
    """Gives the units' places in each round of one night."""
    state = chain.states[bisect(list(accumulate(law(chain)))[:-1], rng.random())]
    night = [state.at]
    for _ in range(rounds - 1):
        state = chain.states[state.rolled(rng)]
        night.append(state.at)
    return night


def _numbered(chain: Chain, units: Mapping[str, int], vertices: Mapping[str, int]) -> "numbered.Chain":
    import numpy as np

    from patrolc_game.plans import chains as numbered

    at = np.array([[vertices[place] for place in state.at] for state in chain.states], np.int32)
    tails = np.repeat(np.arange(len(at)), [len(state.next) for state in chain.states])
    heads, chances = np.array([arc for state in chain.states for arc in state.next]).T
    return numbered.Chain.of((units[name] for name in chain.units), at, tails, heads.astype(np.int64), chances)


def _named(lowered: "Lowered", chain: "numbered.Chain") -> Chain:
    names, start = lowered.network.names, chain.start.tolist()
    arcs = list(zip(chain.to.tolist(), chain.chance.tolist(), strict=True))
    states = (
        State(tuple(names[vertex] for vertex in at), tuple(arcs[start[state] : start[state + 1]]))
        for state, at in enumerate(chain.at.tolist())
    )
    return Chain(tuple(lowered.site.units[unit].name for unit in chain.units), tuple(states))
