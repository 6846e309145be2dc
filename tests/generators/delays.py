"""Delays for the seeded games. The generators add them from the seed `DELAYED` on."""

from itertools import pairwise

DELAYED = 1_000_000


def delayed(seeds):
    return [DELAYED + seed for seed in seeds]


def add_delays(rng, game, duration=int):
    """Now and then a second edge beside the first has another delay, or none, for one side or one direction."""
    edges = game["graph"]["edges"]
    for at in rng.sample(range(len(edges)), min(len(edges), rng.randint(1, 3))):
        edge = edges[at] if isinstance(edges[at], dict) else {"from": edges[at][0], "to": edges[at][1]}
        edges[at] = edge | {"delay": duration(rng.choice([1, 1, 1, 2, 2, 3]))}
        if "takes" not in edge and rng.random() < 0.25:
            other = rng.choice([{"one_way": True}, {"only": "defender"}, {"only": "evader"}])
            edges.append(edge | other | {"delay": duration(rng.randint(0, 2))})
            edges[at].pop("open", None)
    if "rounds" in game:
        game["rounds"] += rng.choice([0, 1])


def forces_a_way(game, routes):
    """Whether one of these routes sets out along an edge with a delay."""
    ends = [{edge["from"], edge["to"]} for edge in game["graph"]["edges"] if isinstance(edge, dict) and "delay" in edge]
    steps = {step for route in routes for step in pairwise(route) if "~" not in step[0]}
    return any(
        (set(there.rpartition(" ")[0].split("~")) if "~" in there else {here, there}) in ends for here, there in steps
    )
