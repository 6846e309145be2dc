"""Street maps: `speed`, the names of junctions and waypoints, and graphs without a game."""

import json
import random
import shutil
from fractions import Fraction
from xml.etree import ElementTree

import jsonschema
import pytest

import patrolc
from patrolc.lsp.names import Names
from patrolc.lsp.positions import EditorText
from patrolc.specs.bare_graph import load_graph
from patrolc.wording.routes import route_text
from patrolc_compiler.checks.pipeline import Overrides, check_file
from patrolc_compiler.site import Link
from patrolc_spec.diagnostics import SpecError
from patrolc_spec.errors import UsageError
from patrolc_spec.validation import schema_text
from support import ROOT, SITE, codes_of, site_of

VILLAGE = """u,v,name,ref,highway,length,u_x,u_y
1,2,Mill Road,,residential,170,0,0
2,3,Mill Road,,residential,250,200,0
3,4,Mill Road,,residential,90,450,0
4,9,,B12;B40,primary,80,540,0
2,5,Church Lane,,residential,160,200,0
5,6,Church Lane,,residential,70,200,160
6,3,"['Church Lane', ""St John's Way""]",,residential,300,270,160
6,7,nan,,service,40,270,160
1,1,Mill Road,,residential,60,0,0
1,8,Mill Road,,residential,50,0,0
2,10,Crescent,,residential,100,200,0
10,3,Crescent,,residential,400,300,-90
"""
NAMES = {
    "1": "Mill Road near Church Lane",
    "2": "Church Lane & Crescent & Mill Road",
    "3": "Crescent & Mill Road & St John's Way",
    "4": "B12 & Mill Road",
    "5": "Church Lane near Crescent (west)",
    "6": "Church Lane near Crescent (east)",
    "7": "Unnamed road near Church Lane",
    "8": "End of Mill Road",
    "9": "End of B12",
    "10": "Crescent near Church Lane",
}


@pytest.fixture
def town(spec_file):
    def save(table=VILLAGE, speed="speed 30 km/h", head="round 10 s", graph="", entry="1", target="2"):
        spec_file(table, "map.csv")
        return spec_file(
            f'{head}\nshift 90\ngraph {{\nimport "map.csv" {speed}\n{graph}\n}}\n'
            f"units {{\ndefender car\nevader at {entry} stays 200\n}}\npayoffs {{ target {target} loss 9 takes 2 }}\n"
        )

    return save


def found(path):
    return check_file(path, Overrides()).diagnostics


def takes(path):
    return [link.takes for link in site_of(path).links]


def test_speed_gives_the_game_with_the_right_takes(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "data" / "faults" / "lengths-ignored", tmp_path / "copy")
    spec = folder / "site.patrol"
    assert "speed 30 km/h" in found(spec)[0].fix
    spec.write_text("round 1 s\n" + spec.read_text().replace('"roads.csv"', '"roads.csv" speed 10 m/s'))
    assert codes_of(spec) == []
    assert patrolc.load(spec).fingerprint == patrolc.load(folder / "right.patrol").fingerprint


@pytest.mark.parametrize(
    ("speed", "param", "metres_a_second"),
    [
        *((speed, "", Fraction(25, 3)) for speed in ("30 km/h", "30km/h", "30 KM/H", "30 kph", "30kmh", "60/2 km/h")),
        *((speed, "", Fraction(3, 2)) for speed in ("1.5 m/s", "1.5m/s", "3/2m/s")),
        *((speed, "", Fraction(89408, 10000)) for speed in ("20 mph", "20mph", "20.0mph")),
        ("$v km/h", "param v = 18", 5),
        ("$v", "param v = 18 km/h", 5),
    ],
)
def test_lengths_become_the_nearest_rounds(speed, param, metres_a_second, town, cli, tmp_path):
    lengths = [0, 125, 375, *random.Random(speed).sample(range(1, 2000), 8)]
    table = "from,to,length\n" + "".join(f"1,{at},{metres}\n" for at, metres in enumerate(lengths, 2))
    path = town(table, f"speed {speed}", f"round 10 s\n{param}")
    expected = [max(1, int(Fraction(metres) / metres_a_second / 10 + Fraction(1, 2))) for metres in lengths]
    assert takes(path) == expected
    assert (cli("fmt", path).status, takes(path)) == (0, expected)
    assert cli("convert", path, tmp_path / "a.json").status == 0
    jsonschema.Draft202012Validator(json.loads(schema_text("spec"))).validate(
        json.loads((tmp_path / "a.json").read_text())
    )
    assert cli("convert", tmp_path / "a.json", tmp_path / "b.patrol").status == 0
    assert takes(tmp_path / "b.patrol") == expected


def test_a_speed_can_be_set_and_survives_a_move(town, cli, tmp_path):
    path = town("from,to,length\n1,2,600\n", "speed $v", "round 10 s\nparam v = 5 m/s")
    assert check_file(path, Overrides(params={"v": "36km/h"})).site.links[0].takes == 6
    (tmp_path / "other").mkdir()
    assert cli("convert", path, tmp_path / "other" / "a.yaml").status == 0
    assert takes(tmp_path / "other" / "a.yaml") == [12]


@pytest.mark.parametrize("form", ["{file: map.csv, speed: 5 m/s}", "[{file: map.csv, speed: 18km/h}]"])
def test_speed_in_yaml(form, spec_file):
    spec_file("from,to,length\n1,2,600\n", "map.csv")
    loaded, warnings = load_graph(spec_file(f"round: 10 s\ngraph:\n  import: {form}\n", "a.yaml"), Overrides())
    assert (loaded.site.links, warnings) == ((Link("1", "2", takes=12),), [])


@pytest.mark.parametrize(
    ("speed", "head", "code"),
    [
        ("speed 30", "round 10 s", "E007"),
        ("speed 30 min", "round 10 s", "E001"),
        ("speed 30 knots", "round 10 s", "E001"),
        ("speed 0 mph", "round 10 s", "E008"),
        ("speed -3 m/s", "round 10 s", "E008"),
        ("speed $v", "round 10 s\nparam v = 5 min", "E007"),
        ("speed $v mph", "round 10 s\nparam v = 5 mph", "E007"),
        ("speed $v", "round $v\nparam v = 5 mph", "E007"),
        ("speed 30 km/h", "", "E022"),
    ],
)
def test_a_faulty_speed_gets_one_error(speed, head, code, town):
    assert codes_of(town(speed=speed, head=head)) == [code]


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("from,to,length,length_m\n1,2,0.002,250\n", [3]),
        ("from,to,Distance (m)\n1,2,250\n", [3]),
        ("from;to;length\n1;2;250,5\n2;3;1,25 km\n", [3, 15]),
        ("from,to,length,takes\n1,2,250 m,3\n2,3,,7\n3,3,,\n", [3, 7]),
        ("u,v,oneway,length\n1,2,True,124.99999999\n2,1,True,125.00000001\n2,3,False,250\n", [2, 3]),
        ("from,to,length\n1,2,83.125\n2,3,230.124\n3,4,170\n", [1, 3, 2]),
    ],
)
def test_lengths_as_files_have_them(table, expected, town):
    assert (takes(town(table)), codes_of(town(table))) == (expected, [])


@pytest.mark.parametrize(
    "table",
    [
        "from,to\n1,2\n",
        "from,to,distance\n1,2,3\n",
        "from,to,length\n1,2,90\n" + "2,3,NaN\n" * 300,
        "from,to,length\n1,2,90\n" + "2,3,-1\n" * 300,
        "from,to,length\n1,2,1e308 km\n",
        "from;to;length\n1;2;3\n2;3;1.250\n3;4;2.100\n",
        "from,to,length,length_unit\n1,2,85,furlong\n",
        "from,to,length_m,length_unit\n1,2,85,ft\n",
    ],
    ids=range(8),
)
def test_faulty_lengths_get_one_error(table, town):
    assert codes_of(town(table)) == ["E025"]


def test_a_length_wins_over_takes_with_a_warning(town):
    path = town("from,to,length,takes\n1,2,250,9\n2,3,500,9\n")
    assert (takes(path), codes_of(path)) == ([3, 6], ["W013"])


@pytest.mark.parametrize(
    ("lengths", "round_", "code"),
    [([90, 120, 200, 60], "5 min", "W021"), ([90, 9000], "1 s", "E003"), ([4000] * 30, "1 s", "E003")],
)
def test_the_round_that_is_advised_works(lengths, round_, code, town):
    table = "from,to,length\n" + "".join(f"1,{at},{metres}\n" for at, metres in enumerate(lengths, 2))
    (problem,) = found(town(table, head=f"round {round_}", entry="2", target="2"))
    advised = " ".join(problem.fix.split()[1:4])
    assert (problem.code.label, codes_of(town(table, head=advised, entry="2", target="2"))) == (code, [])


def test_lengths_in_degrees_are_noticed(town):
    (problem,) = found(town("from,to,length\n1,2,0.0012\n2,3,0.0031\n"))
    assert (problem.code.label, "in metres" in problem.fix) == ("W021", True)


@pytest.mark.parametrize("seed", range(4))
def test_junction_names_follow_from_the_streets_alone(seed, town):
    header, *rows = VILLAGE.splitlines()
    random.Random(seed).shuffle(rows)
    path = town("\n".join([header, *rows]), "speed 30 km/h" * (seed % 2), graph="remove 4 -- 9" * (seed // 2))
    assert site_of(path).labels == NAMES


def test_street_names_are_no_part_of_the_fingerprint(town):
    named = patrolc.load(town()).fingerprint
    path = town(VILLAGE.replace("name,ref", "a,b"))
    assert (site_of(path).labels, patrolc.load(path).fingerprint) == ({}, named)


def test_a_spec_can_name_a_junction_in_any_order(town):
    by_id = site_of(town(graph="depot -- 4", entry="8", target="4"))
    assert site_of(town(graph='depot -- "B12 & Mill Road"', entry='"End of Mill Road"', target="4")) == by_id
    assert site_of(town(graph="depot -- 4", entry="8", target='"Mill Road & B12"')) == by_id
    (problem,) = found(town(target='"Church Lane near Crescent"'))
    assert (problem.code.label, NAMES["5"] in problem.fix, NAMES["6"] in problem.fix) == ("E016", True, True)


def test_the_editor_knows_a_junction_in_any_order(town):
    path = town(target='"Mill Road & B12"')
    names = Names(path, EditorText(path.read_text()), check_file(path, Overrides()))
    target = names.vertices()[-1]
    assert names.definition(target).source.path.name == "map.csv"
    with pytest.raises(UsageError, match="imported"):
        names.renaming(target, "bank")


def test_a_vertex_of_the_spec_is_not_taken_for_a_junction(town):
    path = town(graph='"End of B12" -- 1', entry='"End of B12"')
    assert (site_of(path).evaders[0].entries, codes_of(path)) == (("End of B12",), ["W014"])


@pytest.mark.parametrize(
    ("table", "label"),
    [
        ("from,to,street\n1,2,Via Roma\n2,3,Corso\n", "Corso & Via Roma"),
        ("from,to,name\n1,2,High St\n2,3,Hauptstraße\n", "Hauptstraße & High St"),
        ("from;to;Street name\n1;2;Quay, East\n2;3;QUAY, EAST\n3;4;Mole\n", "QUAY, EAST near Mole"),
        ('from,to,road\n1,2,"[\u2019A Road\u2019, \u2019B Road\u2019]"\n2,3,B Road\n', "B Road near A Road"),
        ("from,to,street,to_label\n1,2,Via Roma,Bank\n2,3,Corso,\n", "Bank"),
        ("from,to,name\n1,2,Fire door\n2,3,Hatch\n", None),
        ("from,to,road\n1,2,yes\n2,3,no\n", None),
    ],
)
def test_only_streets_name_a_junction(table, label, town):
    assert site_of(town(table, "")).labels.get("2") == label


def test_a_name_that_somebody_chose_stays(town):
    site = site_of(town("from,to,street\n1,2,Via Roma\n2,dock 4,Corso\n2,gate,Corso\n", ""))
    assert (site.labels.keys(), site.street_names["2", "gate"]) == ({"1", "2"}, "Corso")


def test_waypoints_are_named_by_their_own_street(town):
    table = "from,to,street,length\n1,2,High St,170\n1,2,Loop Rd,250\n1,3,Ash Rd,80\n2,4,Elm Rd,80\n4,5,Elm Rd,170\n"
    loaded, _ = load_graph(town(table, graph="replace 4 -- 5 takes 2\n3 -- 5 takes 2\n3 -> 5 takes 2"), Overrides())
    network = loaded.network
    assert loaded.site.street_names["1", "2"] == "High St"
    assert {name: network.display_name(name) for name in network.names if network.waypoint(name)} == {
        "1~2 1/2": "High St between Ash Rd & Loop Rd and Elm Rd & Loop Rd",
        "1~2 1/3": "Loop Rd 1/3 of the way from Ash Rd & High St to Elm Rd & High St",
        "1~2 2/3": "Loop Rd 2/3 of the way from Ash Rd & High St to Elm Rd & High St",
        "3~5 1/2": "between End of Ash Rd and End of Elm Rd",
        "3~5 1/2 (2)": "between End of Ash Rd and End of Elm Rd (way 2)",
        "4~5 1/2": "Elm Rd between a point near High St and its end",
    }
    assert [network.name_of(network.display_name(name)) for name in network.names] == network.names


def test_a_route_names_the_street_and_what_matters_on_it(town):
    loaded, _ = load_graph(town(target="3"), Overrides())
    route = ["8", "1", "1~2 1/2", "2", "2~3 1/3", "2~3 2/3", "3", "4", "9", "9"]
    words = [NAMES["8"], "along Mill Road (50 s)", NAMES["3"], NAMES["4"], NAMES["9"] + " (20 s)"]
    assert route_text(loaded, route) == " > ".join(words)


def test_what_an_error_offers_works_in_a_plan(town, cli, spec_file):
    def evaluated(step):
        plan = f"strategy: [{{probability: 1, loops: {{car: [Mill Road & Crescent & Church Lane, {step}]}}}}]"
        return cli("evaluate", town(), spec_file(plan, "plan.yaml"))

    offered = evaluated("9").err.partition("it can go to ")[2].splitlines()[0].split(", ")
    assert "Mill Road 1/3 of the way from Church Lane & Crescent to Crescent & St John's Way" in offered
    assert [evaluated(step).status for step in offered] == [0] * 5


def test_a_bare_graph_needs_no_game(spec_file):
    loaded, warnings = load_graph(spec_file(VILLAGE, "the town's map.csv"), Overrides())
    assert (loaded.site.labels, loaded.site.units, loaded.site.is_shift, warnings) == (NAMES, (), False, [])
    assert len(loaded.network.names) == len(NAMES)
    assert load_graph(SITE, Overrides())[0].site == site_of(SITE)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "from,to,takes\na,b,5 min\n"),
        ("a.patrol", "graph { a -- b }"),
        ("a.patrol", "shift 8 h\ngraph { a -- b }\nunits { evader at a }"),
        ("a.patrol", "graph { a -- b }\npayoffs { target b loss 3 }"),
        ("a.patrol", "graph { a -- b }\nunits { defender g }\nduties { g visits a every 3 }"),
        ("a.yaml", "graph: {edges: [[a, b]]}"),
        ("a.yaml", "graph: {edges: [[a, b]]}\nunits: {evader: {at: a}}"),
    ],
)
def test_an_unfinished_spec_has_a_graph(name, text, spec_file):
    loaded, warnings = load_graph(spec_file(text, name), Overrides())
    assert (loaded.site.links, warnings) == ((Link("a", "b"),), [])


@pytest.mark.parametrize(
    ("name", "text", "code"),
    [
        ("a.csv", "from,to\n", "E006"),
        ("a.csv", "from,to,oneway\na,b,perhaps\n", "E014"),
        ("a.graphml", "<graphml>", "E014"),
        ("a.patrol", "rounds 3", "E006"),
        ("a.patrol", "graph { a -- b }\nunits { evader at c }", "E009"),
    ],
)
def test_a_bare_graph_must_be_right(name, text, code, spec_file):
    with pytest.raises(SpecError) as error:
        load_graph(spec_file(text, name), Overrides())
    assert [(item.code.label, item.span.source.path.name) for item in error.value.diagnostics] == [(code, name)]


@pytest.mark.parametrize("name", ["absent.csv", "map.shp"])
def test_a_graph_that_cannot_be_read(name, tmp_path):
    with pytest.raises(UsageError, match=name):
        load_graph(tmp_path / name, Overrides())


def test_a_real_town(shared, spec_file):
    path = shared / "maps" / "piedmont.graphml"
    spec = spec_file(
        f'round 10 s\nshift 8 h\ngraph {{ import "{path.as_posix()}" speed 30 km/h }}\n'
        'units {\ndefender car count 3\nevader at "Oakland Avenue & Grand Avenue"\n}\n'
        'payoffs { target "Bonita Avenue & Vista Avenue" loss 9 takes 2 min }'
    )
    checked = check_file(spec, Overrides())
    site, tree = checked.site, ElementTree.parse(path)
    assert (checked.diagnostics, len(set(site.labels.values()))) == ([], len(site.vertices))
    keys = {key.get("attr.name"): key.get("id") for key in tree.iterfind("{*}key[@for='edge']")}
    arcs = set()
    for edge in tree.iterfind(".//{*}edge"):
        ends, cells = (edge.get("source"), edge.get("target")), {cell.get("key"): cell.text for cell in edge}
        if ends[0] != ends[1]:
            arcs.add((*ends, max(1, round(float(cells[keys["length"]]) * 3.6 / 300))))
        if not (street := cells.get(keys["name"], "[")).startswith("["):
            assert all(street in site.labels[end] or site.labels[end].count("&") == 2 for end in ends)
    backwards = {(link.target, link.source, link.takes) for link in site.links if not link.one_way}
    assert {(link.source, link.target, link.takes) for link in site.links} | backwards == arcs
