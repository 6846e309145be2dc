"""Reads the `.ggame` files of the Mixed-UCT paper's data set."""

from collections import Counter
from typing import Any

from patrolc_spec import limits
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Problems, fatal, too_many
from patrolc_spec.maps.edge_table import words_of
from patrolc_spec.maps.streets import joined_streets
from patrolc_spec.maps.unused_columns import topic_of
from patrolc_spec.model import Defender, Edge, Kind, Payoffs, Spec, Text, Vertex, VertexPayoffs
from patrolc_spec.source import Source
from patrolc_spec.text import read_number, shown
from patrolc_spec.validation import read_document

_OF_THE_RULES = frozenset({"attacker", "defender", "spawn", "spawns", "start", "base", "target", "round"})


def read_ggame(source: Source, problems: Problems) -> Spec:
    data, source, _ = read_document(source, "ggame", problems)
    problems.raise_errors()
    count = data["graphConfig"]["vertexCount"]
    size = read_number(count.value)
    if size is None or size < 1 or not size.is_integer():
        raise fatal(Code.OUT_OF_RANGE, count.span, "vertexCount is not a whole number", "write 1 or more")
    if size > limits.VERTICES:
        raise too_many(count.span, "vertices", limits.VERTICES)

    def payoffs(defender_key: str, evader_key: str, length: int) -> list[Payoffs]:
        for key in (defender_key, evader_key):
            if len(data[key]) != length:
                place = data[key][0].span if data[key] else source.start
                raise fatal(Code.STRUCTURE, place, f"{key} has {len(data[key])} values", f"give it {length}")
        return list(map(Payoffs, data[defender_key], data[evader_key]))

    caught = payoffs("vertexDefenderRewards", "vertexAttackerPenalties", int(size))
    lost = payoffs("targetDefenderPenalties", "targetAttackerRewards", len(data["targets"]))
    names = [Text(str(index), pair.defender.span) for index, pair in enumerate(caught)]
    spec = Spec(source, rounds=data["rounds"], evaders=[Kind(None, (data["spawn"],))])
    config = data["graphConfig"]
    is_directed = config.get("isDirected", data.get("isDirected", True))
    arcs = [Edge(arc["from"], arc["to"], is_directed) for arc in config["edges"]]
    spec.graph.edges = joined_streets(arcs, [None] * len(arcs), pair_opposites=True)
    _report_unused_keys([data, config, *config["edges"]], problems)
    joined = {name.value: name for name in spec.graph.mentions()}
    spec.graph.vertices = [Vertex(name) for name in names if joined.pop(name.value, None) is None]
    for stray in joined.values():
        fix = f"vertices are numbered 0 to {len(names) - 1}"
        problems.add(Code.UNKNOWN_VERTEX, stray.span, f"unknown vertex {shown(stray.value)}", fix)
    spec.defenders = [Defender(Text("guard", count.span), (names[0],), data["defenderUnitCount"])]
    spec.payoffs.targets = list(map(VertexPayoffs, data["targets"], lost))
    values = [(pair.defender.value, pair.evader.value) for pair in caught]
    usual = Counter(values).most_common(1)[0][0]
    spec.payoffs.caught = caught[values.index(usual)]
    spec.payoffs.caught_at = [VertexPayoffs(names[at], caught[at]) for at, pair in enumerate(values) if pair != usual]
    return spec


def _report_unused_keys(mappings: list[Any], problems: Problems) -> None:
    keys = {key: span for fields in reversed(mappings) for key, span in fields.keys_at.items() if key not in fields}
    for key, span in keys.items():
        if topic_of(key) or not _OF_THE_RULES.isdisjoint(words_of(key)):
            fix = "convert the game to a .patrol file, and say it there"
            problems.add(Code.UNUSED_COLUMN, span, f"{shown(key)} is not used, so the game may be another", fix)
