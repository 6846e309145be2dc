"""The intermediate game, for people to read."""

from collections.abc import Callable, Iterable, Iterator

from patrolc_compiler.lowering.draft import Location
from patrolc_compiler.lowering.lower import Lowered
from patrolc_game.ir import NOWHERE, Dag, Floats
from patrolc_game.sequences import figure, size_of


def write_ir(lowered: Lowered) -> Iterator[str]:
    game, literal, site = lowered.game, lowered.literal, lowered.site
    size, places, posts = size_of(game), place_labels(lowered), post_labels(lowered)
    evader, watch = game.evader, game.watch

    def post(dag: Dag, node: int) -> str:
        held = int(dag.place[node])
        if watch is None or held == NOWHERE:
            return posts[held]
        entries = slice(*watch.start[held : held + 2])
        seen = zip(watch.place[entries], watch.chance[entries], strict=True)
        return f"{posts[held]}  catches " + ", ".join(dict.fromkeys(f"{places[at]} {chance:g}" for at, chance in seen))

    def place(dag: Dag, node: int) -> str:
        at = int(dag.place[node])
        text = places[at] + (f"  as {site.evaders[evader.kind[node]].name}" if len(game.shares) > 1 else "")
        if at != NOWHERE:
            text += f"  sensor {watch.sensor[at]:g}" if watch and watch.sensor[at] else ""
            text += f"  caught {_pair(evader.caught[at])}"
        return text + ("" if len(dag.children(node)) else f"  ends {_pair(evader.final[node])}")

    yield f"{site.rounds} rounds, {game.depth - 1} layers, {len(evader.caught)} places\n"
    yield f"{figure(size.defender_routes)} defender routes and {figure(size.evader_routes)} evader routes\n"
    yield "Payoffs are (defender, evader). A node is (elsewhere) where no opponent can be.\n"
    if len(game.shares) > 1:
        yield "Shares: " + ", ".join(f"{kind.name} {kind.share:g}" for kind in site.evaders) + "\n"
    for squad in game.squads:
        name = "defender " + ", ".join(site.units[unit].name for unit in squad)
        yield from _player(name, game.units[squad[0]], literal.units[squad[0]], post)
    yield from _player("evader", evader.dag, literal.evader.dag, place)


def _player(name: str, dag: Dag, literal: Dag, describe: Callable[[Dag, int], str]) -> Iterator[str]:
    yield f"\n{name}: {len(dag.place):,} nodes and {len(dag.child):,} arcs"
    yield f" ({len(literal.place):,} and {len(literal.child):,} before merging)\n"
    for layer in range(len(dag.layer_start) - 1):
        yield f"  layer {layer}\n"
        for node in range(*dag.layer_start[layer : layer + 2]):
            onward = "  -> " + " ".join(map(str, dag.children(node))) if len(dag.children(node)) else ""
            yield f"    {node} {describe(dag, node) if node else '(start)'}{onward}\n"


def _pair(payoffs: Floats) -> str:
    return f"({payoffs[0]:g}, {payoffs[1]:g})"


def place_labels(lowered: Lowered) -> list[str]:
    """One for each place, and a last one that answers for NOWHERE."""
    return _labels(lowered, (key[1] for key in lowered.numbering.places))


def post_labels(lowered: Lowered) -> list[str]:
    return _labels(lowered, (key[1] for key in lowered.numbering.posts))


def _labels(lowered: Lowered, locations: Iterable[Location]) -> list[str]:
    names = lowered.network.names
    labels = [
        names[location] if isinstance(location, int) else f"between {names[location[0]]} and {names[location[1]]}"
        for location in locations
    ]
    return [*labels, "(elsewhere)"]
