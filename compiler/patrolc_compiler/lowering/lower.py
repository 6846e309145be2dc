"""Lowers a site, keeping what is needed to tell the result in the user's names."""

from dataclasses import dataclass

import numpy as np

from patrolc_compiler.lowering.draft import Layers, Numbering, freeze, node_values, number_places
from patrolc_compiler.lowering.night import lower_night
from patrolc_compiler.lowering.passes import EXACT_PASSES, MERGING_PASSES
from patrolc_compiler.lowering.shift import lower_shift
from patrolc_compiler.lowering.unroll import unroll
from patrolc_compiler.site import Site
from patrolc_compiler.walks.network import Network
from patrolc_game.ir import NOWHERE, Bools, Game, Ints, read_only
from patrolc_spec.collector import collector_paused


@dataclass(frozen=True, eq=False)
class Lowered:
    site: Site
    network: Network
    game: Game  # as small as the passes make it
    literal: Game  # has the same places, and one path for each of the user's routes
    numbering: Numbering  # in a raid
    unit_vertices: tuple[Ints, ...]  # for each unit and each of its literal nodes, in a raid
    evader_vertices: Ints
    evader_targets: Ints  # for each literal node where he wins, the vertex of the target taken; otherwise NOWHERE

    @property
    def evader_wins(self) -> Bools:
        return np.asarray(self.evader_targets != NOWHERE)

    @property
    def layers_per_round(self) -> int:
        return 2 if self.site.catch_passing else 1


def lower(site: Site, network: Network) -> Lowered:
    if site.is_shift:
        game, vertices, won = (lower_night if site.kind == "clock" else lower_shift)(site, network)
        return Lowered(site, network, game, game, Numbering({}, {}, None), (), vertices, won)
    with collector_paused():
        draft = unroll(site, network)
        for simplify in EXACT_PASSES:
            simplify(draft)
        numbering = number_places(draft)
        literal = freeze(draft, numbering)
        squad_vertices = list(map(_vertices, draft.squads))
        evader_vertices = _vertices(draft.evader)
        won = np.array(node_values(draft.evader, lambda node: node.won), np.int32)
        for simplify in MERGING_PASSES:
            simplify(draft)
        unit_vertices = tuple(squad_vertices[squad] for squad in draft.squad_of_unit)
        return Lowered(site, network, freeze(draft, numbering), literal, numbering, unit_vertices, evader_vertices, won)


def _vertices(layers: Layers) -> Ints:
    return read_only(np.array(node_values(layers, lambda node: node.vertex), np.int32))
