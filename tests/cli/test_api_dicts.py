"""`load` with a dict. The reference is the same spec in a file, written by PyYAML or networkx."""

import itertools
import pickle
import re
from datetime import timedelta
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import yaml

import patrolc
from patrolc_spec import limits
from support import CASES, ROOT, compiled


def spec(graph=None, entry="gate", start="hall", target="vault", **more):
    return {
        "rounds": 4,
        "graph": {"edges": [["gate", "yard"], ["yard", "hall"], ["hall", "vault"]]} if graph is None else graph,
        "units": {"defenders": [{"name": "guard", "at": start}], "evader": {"at": entry}},
        "payoffs": {"targets": {target: {"loss": 10}}},
    } | more


def site(**attributes):
    graph = nx.path_graph(["gate", "yard", "hall", "vault"])
    graph.edges["yard", "hall"].update(attributes)
    return graph


def error_of(data):
    with pytest.raises(patrolc.SpecError) as caught:
        patrolc.load(data)
    message = str(pickle.loads(pickle.dumps(caught.value)))
    assert not re.search(r"python-data|:\d+:\d+|line \d+\b(?![\"'?])|the file", message), message
    return message


@pytest.mark.parametrize(
    "path", [*sorted(CASES.glob("*.patrol")), *sorted((ROOT / "examples").glob("*.patrol"))], ids=lambda path: path.name
)
def test_a_dict_has_the_fingerprint_of_its_yaml(path, cli, tmp_path):
    assert cli("convert", path, tmp_path / "site.yaml").status == 0
    from_dict = patrolc.load(yaml.safe_load((tmp_path / "site.yaml").read_text("utf-8")))
    assert from_dict.fingerprint == patrolc.load(tmp_path / "site.yaml").fingerprint == patrolc.load(path).fingerprint


def test_a_dict_imports_files_from_the_working_folder(monkeypatch):
    monkeypatch.chdir(ROOT / "examples")
    data = yaml.safe_load((ROOT / "examples" / "port.yaml").read_text("utf-8"))
    assert patrolc.load(path=data).fingerprint == patrolc.load("port.yaml").fingerprint


def test_python_values_mean_what_their_words_would():
    plain = {
        "round": "5 min",
        "shift": "8 h",
        "graph": {"edges": [[0, 1], [1, 2], {"from": 2, "to": 3, "one_way": True, "takes": 2}, [3, 0]]},
        "units": {"defenders": [{"name": "g", "within": [0, 1, 2], "spots": 0.1}], "evader": {"at": [0, 1]}},
        "payoffs": {"targets": {2: {"loss": "1/3"}}},
    }
    edges = (*np.array([[0, 1], [1, 2]]), {"from": 2, "to": 3, "one_way": np.True_, "takes": np.float64(2)}, {0, 3})
    defender = {"name": np.str_("g"), "within": range(3), "spots": np.float32(0.1), "count": None}
    rich = {
        "round": timedelta(minutes=5),
        "shift": np.int64(96),
        "graph": {"edges": edges},
        "units": {"defenders": (defender,), "evader": {"at": (0, 1)}},
        "payoffs": {"targets": {np.int32(2): {"loss": Fraction(1, 3)}}},
    }
    assert patrolc.load(rich).fingerprint == patrolc.load(plain).fingerprint


@pytest.mark.parametrize(
    "name", ["no", "null", "010", "a: b, [c]", 'say "x"', "\u201cq\u201d", "<<", "\U0001f6aa", "<a&b>"]
)
def test_a_name_stays_as_it_is(name):
    for graph in ({"edges": [["gate", "hall"], ["hall", name]]}, nx.path_graph(["gate", "hall", name])):
        assert patrolc.load(spec(graph, target=name)).vertices == ("gate", "hall", name)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_a_graph_means_what_its_graphml_would(kind, tmp_path):
    graph = kind(nx.gnm_random_graph(12, 30, seed=1, directed=True))
    graph.add_edges_from([(0, 5), (0, 5, {"takes": 3}), (5, 11, {"only": "evader"}), (11, 2, {"open": "2..3"})])
    graph.nodes[3]["label"] = "Main hall"
    nx.write_graphml(graph, tmp_path / "site.graphml")
    given, saved = (
        patrolc.load(spec(source, entry=0, start="Main hall", target=11))
        for source in (graph, {"import": tmp_path / "site.graphml"})
    )
    assert (given.fingerprint, given.labels["3"]) == (saved.fingerprint, "Main hall")
    steps = {(edge.source, edge.target) for edge in given.edges}
    steps |= {(edge.target, edge.source) for edge in given.edges if not edge.one_way}
    assert steps == {(str(here), str(there)) for here, there in graph.to_directed().edges()}


def test_attributes_are_read():
    graph = site(takes=np.int64(2), only="defender", open=(1, 3), note=object(), gap=np.nan)
    graph.edges["gate", "yard"].update(takes=np.nan, only=None, open=pd.NA)
    graph.add_edge("yard", "vault")
    nx.set_node_attributes(graph, {"gate": np.array([1.5, 2]), "yard": (3, 4)}, "pos")
    game = patrolc.load(spec(graph))
    assert game.edges[:2] == (("gate", "yard", False, 1, None, None), ("yard", "hall", False, 2, "defender", (1, 3)))
    assert (compiled(game).site.positions, game.warnings) == ({"gate": (1.5, 2), "yard": (3, 4)}, ())
    assert set(nx.from_pandas_edgelist(pd.DataFrame(game.edges)).edges) == set(graph.edges)


@pytest.mark.parametrize("form", [lambda grid: grid, lambda grid: {"edges": grid.edges}])
def test_a_tuple_is_a_node_of_a_grid(form):
    grid = nx.grid_2d_graph(3, 3)
    tuples = spec(form(grid), entry=((0, 0), (np.int64(0), 2)), start=(1, 1), target=(2, 2))
    words = spec(nx.relabel_nodes(grid, str), entry=["(0, 0)", "(0, 2)"], start="(1, 1)", target="(2, 2)")
    assert patrolc.load(dict(reversed(tuples.items()))).fingerprint == patrolc.load(words).fingerprint
    assert 'unknown vertex "(9, 9)"' in error_of(spec(form(grid), entry=(9, 9), start=(1, 1), target=(2, 2)))


def test_a_graph_can_be_edited_like_an_import():
    grid = nx.grid_2d_graph(2, 2)
    edits = {"import": grid, "remove": [((0, 0), (0, 1))], "vertices": {(0, 0): {"at": (1, 1)}}}
    game = patrolc.load(spec(edits, entry=(0, 0), start=(0, 1), target=(1, 1)))
    assert len(game.edges) == 3
    assert compiled(game).site.positions == {"(0, 0)": (1, 1), "(0, 1)": (0, 1), "(1, 0)": (1, 0), "(1, 1)": (1, 1)}


@pytest.mark.parametrize("attribute", ["weight", "locked", "taks"])
def test_an_attribute_that_bears_on_the_game_is_named(attribute):
    graph = site(**{attribute: 3})
    graph.edges["gate", "yard"][attribute] = 0
    game = patrolc.load(spec(graph))
    (warning,) = game.warnings
    assert warning.startswith(f"graph.edges['gate', 'yard']['{attribute}']: warning")
    assert "file" not in warning
    assert warning in repr(game)


def test_a_street_graph_has_a_speed_and_named_junctions(shared):
    path = shared / "maps" / "piedmont.graphml"
    town = nx.read_graphml(path, node_type=int, force_multigraph=True)
    entry, start, target = list(town)[:3]
    given, saved = (
        patrolc.load(spec({"import": {"file": source, "speed": "30 km/h"}}, entry, start, target, round="20 s"))
        for source in (town, path)
    )
    assert (given.fingerprint, given.labels) == (saved.fingerprint, saved.labels)
    assert max(edge.takes for edge in given.edges) > 1
    assert given.labels[str(entry)] != str(entry)


def cyclic():
    data = spec()
    data["graph"]["edges"].append(data["graph"])
    return data


def nested(depth, width):
    value = ["x"]
    for _ in range(depth):
        value = [value] * width
    return value


DUTIES = [{"unit": "guard", "visits": "gate", "every": 2}, {"unit": "guard", "visits": "vault", "every": 2}]


@pytest.mark.parametrize(
    ("data", "place", "words"),
    [
        (spec(payoffs={"targets": {"vault": {"loss": "lots"}}}), "payoffs.targets.vault.loss", "write it like"),
        (spec(payoffs={"targets": {"vault": {"loss": np.nan}}}), "payoffs.targets.vault.loss", '"nan"'),
        (spec(payoffs={"targets": {"vault": {"loss": 10**5000}}}), "payoffs.targets.vault.loss", "fix"),
        (spec(payoffs={"targets": {"vault": {"loss": 1}, 1: {"loss": 1}, "1": {}}}), "payoffs.targets[", "at payoffs"),
        (spec(target="the vault"), "payoffs.targets['the vault']", "did you mean vault?"),
        (spec(nx.path_graph(["gate", "hall", "line 3"]), target="line 4"), "payoffs", "did you mean line 3?"),
        (spec(entry=["gate", "gaet"]), "units.evader.at[1]", "did you mean gate?"),
        (spec(ronuds=3), "ronuds", "did you mean round"),
        (spec(shift=9), "shift", "`rounds` at rounds"),
        (spec(duties=DUTIES), "duties[1].visits", "(duties[0].visits)"),
        ({}, "spec", 'the dict needs the key "graph"'),
        (spec(start=object()), "units.defenders[0].at", "cannot hold a value of type object"),
        (spec(start="a\nb"), "units.defenders[0].at", "line break"),
        (spec(start="h" * 2000), "units.defenders[0].at", "unknown vertex"),
        (spec({"edges": pd.DataFrame({"from": ["a"]})}), "graph.edges", 'to_dict("records")'),
        (spec({"edges": [{"from": "a", "to": "b", "open": {1, 2}}]}), "graph.edges[0].open", "no order"),
        (spec({"edges": site()}), "graph.edges", '"graph": G'),
        (spec(site(takes=0)), "graph.edges['yard', 'hall']['takes']", "cannot be 0"),
        (spec({"import": [nx.MultiGraph(site(only="cats"))]}), "graph.import[0].edges['yard', 'hall', 0]", "defender"),
        (spec(nx.Graph([(1, "1")])), "graph.nodes", "relabel_nodes"),
        (spec(nx.Graph([(1, object())])), "graph.nodes", "relabel_nodes"),
        (cyclic(), "graph.edges[3]", "part of itself"),
        (spec(game=nested(5000, 1)), "game[0]", "levels of nesting"),
    ],
)
def test_an_error_names_its_place_and_its_fix(data, place, words):
    message = error_of(data)
    assert re.search(f"^{re.escape(place)}.*: error E", message, re.MULTILINE), message
    assert words in message


@pytest.mark.parametrize(
    ("data", "what"),
    [
        (spec(game=nested(15, 50)), "repeated values"),
        (spec(game=nested(15, 2)), "characters in the dict"),
        (spec(entry=itertools.count()), "items"),
        (spec(entry=range(10**30)), "items"),
        (spec(entry=["gate"] * 101), "items"),
        (spec(nx.path_graph(101)), "vertices"),
        (spec(nx.complete_graph(20)), "edges"),
        (spec(site(note="x" * 9999)), "characters in the graph"),
    ],
)
def test_huge_data_is_refused(data, what, monkeypatch):
    for name in ("SPEC_BYTES", "IMPORT_BYTES", "VERTICES", "EDGES", "ALIASED_VALUES"):
        monkeypatch.setattr(limits, name, 5000 if "BYTES" in name else 100)
    assert re.search(f"E003: more than [0-9,]+ {what}", error_of(data))


def test_an_imported_file_keeps_its_own_positions(tmp_path):
    (tmp_path / "doors.csv").write_text("from,to,takes\ngate,hall,\nhall,vault,soon\n", "utf-8")
    with pytest.raises(patrolc.SpecError, match=r"doors\.csv:3:\d+: error"):
        patrolc.load(spec({"import": tmp_path / "doors.csv"}))
