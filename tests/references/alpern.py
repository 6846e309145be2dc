"""The patrolling games of Alpern, Morton and Papadaki, and their values in closed form."""

import math

SHAPES = ("line", "star", "cycle")


def alpern_spec(shape, vertices, attack):
    """Every vertex is an entry, and a target of loss 1 that takes the evader's whole stay."""
    pairs = {
        "line": [(at, at + 1) for at in range(vertices - 1)],
        "star": [(0, leaf) for leaf in range(1, vertices)],
        "cycle": [(at, (at + 1) % vertices) for at in range(vertices)],
    }
    edges = "\n".join(f"v{one} -- v{other}" for one, other in pairs[shape])
    everywhere = ", ".join(f"v{at}" for at in range(vertices))
    return (
        f"shift 96\ngraph {{\n{edges}\n}}\nunits {{\ndefender guard\nevader at {everywhere} stays {attack}\n}}\n"
        f"payoffs {{\ntarget {everywhere} loss 1 takes {attack}\n}}\n"
    )


def chance_of_a_catch(shape, vertices, attack):
    if shape == "cycle":
        return min(1, attack / vertices)
    if shape == "star" or attack >= vertices - 1:
        return min(1, attack / (2 * (vertices - 1)))
    if attack == 2:
        return 1 / math.ceil(vertices / 2)
    if attack == vertices - 2 and attack % 2 == 0:
        return 1 / 2
    return attack / (vertices + attack - 1)
