"""The path with the fewest moves among those that pass given places."""

import numpy as np

from patrolc_game.ir import NOWHERE, Bools, Dag, Ints
from patrolc_game.jit.kernels import kernel

ANYWHERE = -2


@kernel
def laziest_path(dag: Dag, vertex: Ints, places: Ints, shunned: Bools, ends: Bools) -> Ints:
    """`places` has a place, NOWHERE or ANYWHERE for each layer. Where it is free, `shunned` places are not."""
    cost = np.full(len(vertex), np.inf)
    came_from = np.full(len(vertex), -1, np.int32)
    cost[0] = 0.0
    best, best_layer = -1, 0
    for layer in range(1, len(places)):
        for node in range(dag.layer_start[layer], dag.layer_start[layer + 1]):
            place = dag.place[node]
            if place != places[layer] and (places[layer] != ANYWHERE or (place != NOWHERE and shunned[place])):
                continue
            for arc in range(dag.parent_start[node], dag.parent_start[node + 1]):
                parent = dag.parent[arc]
                # Of equally long walks, prefer to move early and then wait.
                through = cost[parent] + (0.0 if vertex[parent] == vertex[node] else 1.0 + layer * 1e-7)
                if through < cost[node]:
                    cost[node], came_from[node] = through, parent
            if ends[node] and cost[node] < (np.inf if best < 0 else cost[best]):
                best, best_layer = node, layer
    path = np.full(len(places), NOWHERE, np.int32)
    while best >= 0:
        path[best_layer] = best
        best, best_layer = came_from[best], best_layer - 1
    return path
