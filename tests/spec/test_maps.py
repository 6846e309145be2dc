"""Maps as other tools write them: direction, end columns, unused columns, labels, groups and encodings."""

import json
import shutil

import pytest

import patrolc
from patrolc_compiler.checks.pipeline import Overrides, check_file
from patrolc_compiler.site import Link
from patrolc_compiler.walks.network import Network
from support import ROOT, SAMPLES, codes_of, site_of, small_spec

FAULTS = ROOT / "tests" / "data" / "faults"
BOTH, FORWARD, BACKWARD = Link("hall", "dock"), Link("hall", "dock", True), Link("dock", "hall", True)


def fingerprint(path):
    return patrolc.load(path).fingerprint


def messages(path):
    return [diagnostic.message for diagnostic in check_file(path, Overrides()).diagnostics]


def graphml(body, keys="", direction="undirected"):
    nodes = '<node id="hall"/><node id="dock"/>'
    return f'<graphml>{keys}<graph edgedefault="{direction}">{nodes}{body}</graph></graphml>'


@pytest.fixture
def importing(spec_file):
    def save(content, graph="", suffix=None):
        name = "map." + (suffix or ("graphml" if content[0] == "<" else "csv"))
        spec_file(content, name)
        return spec_file(small_spec(f'import "{name}"\n{graph}'))

    return save


@pytest.fixture
def drawing(spec_file, tmp_path):
    def save(graph="", start="yard", entry="gate", target='"Große Küche"'):
        shutil.copy(SAMPLES / "drawing.graphml", tmp_path)
        return spec_file(
            f'rounds 5\ngraph {{\nimport "drawing.graphml"\n{graph}\n}}\n'
            f"units {{\ndefender guard at {start}\nevader at {entry}\n}}\n"
            f"payoffs {{\ncaught defender 1 evader -1\ntarget {target} defender -9 evader 8\n}}\n"
        )

    return save


@pytest.mark.parametrize(
    ("name", "value", "codes"),
    [
        ("yed-arrows/plain", -10, ["W002"]),
        ("yed-arrows/both", -10, ["W002"]),
        ("csv-direction/directed", 3 / 14, []),
        ("csv-direction/gephi", 3 / 14, []),
        ("csv-direction/pgrouting", 3 / 14, []),
        ("osm-oneway-values/tags", 3 / 14, []),
        ("csv-end-columns/osmnx", 3 / 14, []),
        ("csv-end-columns/src", 3 / 14, []),
        ("graphml-labels/igraph", 3 / 14, []),
        ("graphml-labels/yed", 3 / 14, []),
        ("yed-group/site", 3 / 14, []),
    ],
)
def test_exports_that_were_misread(name, value, codes):
    path = FAULTS / f"{name}.patrol"
    assert codes_of(path) == codes
    assert patrolc.solve(patrolc.load(path)).defender_payoff == pytest.approx(value)
    if (right := path.with_name("right.patrol")).exists():
        assert fingerprint(path) == fingerprint(right)


@pytest.mark.parametrize(
    ("columns", "cells", "link"),
    [
        *(("oneway", cell, FORWARD) for cell in ("yes", "True", "1.0", "FT", '"[False, True]"')),
        *(("oneway", cell, BACKWARD) for cell in ("-1", "\u22121", "reverse", "TF")),
        *(("oneway", cell, BOTH) for cell in ("no", "0", "NaN", "reversible", "alternating")),
        ("Type", "Directed", FORWARD),
        ("Type", "Mixed", BOTH),
        ("type", "door", BOTH),
        ("directed", "t", FORWARD),
        ("directed,dir_flag", "1,-1", FORWARD),
        ("directed,dir_flag", "false,1", BOTH),
        ("dir_flag", "1", FORWARD),
        ("Two way", "no", FORWARD),
        ("bidirectional", "yes", BOTH),
        ("direction", "backward", BACKWARD),
        ("direction", "north", BOTH),
        ("cost,reverse_cost", "-1,3", BACKWARD),
        ("cost_s,reverse_cost_s", "0,-2.5", FORWARD),
        ("directed,oneway", "no,yes", FORWARD),
    ],
)
def test_direction_columns(columns, cells, link, importing):
    path = importing(f"source,target,{columns}\nhall,dock,{cells}\n")
    assert site_of(path).links[3:] == (link,)
    assert codes_of(path) == []


def test_an_osm2pgrouting_table(importing):
    path = importing((SAMPLES / "ways.csv").read_text("utf-8"))
    ways = [("gate", "yard"), ("yard", "Küche", True), ("hall", "yard", True), ("hall", "Küche"), ("hall", "gate")]
    assert site_of(path).links[3:] == tuple(Link(*way) for way in ways)


@pytest.mark.parametrize(
    ("columns", "cells", "code"),
    [
        ("oneway", "2", "E014"),
        ("oneway", "F", "E014"),
        ("directed,oneway", "1,-1", "E014"),
        ("directed", "ja", "W013"),
        ("cost,reverse_cost", "NaN,(1)", "W013"),
    ],
)
def test_a_direction_is_never_guessed(columns, cells, code, importing):
    assert codes_of(importing(f"from,to,{columns}\nhall,dock,{cells}\n")) == [code]


def test_opposite_rows_are_one_street_only_in_an_export(importing):
    rows = "hall,dock,yes,2\ndock,hall,yes,2\n"
    assert site_of(importing("from_node_id,to_node_id,directed,takes\n" + rows)).links[3:] == (BOTH._replace(takes=2),)
    assert len(site_of(importing("from,to,one_way,takes\n" + rows)).links[3:]) == 2


@pytest.mark.parametrize(
    "header", ["u,v", "SRC,DST", "from_node_id,to_node_id", "From Node,To Node", "node1,node2", "Origin,Destination"]
)
def test_end_columns(header, importing):
    assert site_of(importing(f"id,{header},start,end\n7,hall,dock,9:00,17:00\n")).links[3:] == (BOTH,)


def test_from_and_to_win_over_other_ends(importing):
    assert site_of(importing("u,v,oneway,from,to\nhall,dock,True,dock,hall\n")).links[3:] == (BACKWARD,)
    assert site_of(importing("start,end\nfrom,to\nhall,dock\n")).links[3:] == (BOTH,)


def test_the_fix_for_lengths_works(tmp_path):
    folder = shutil.copytree(FAULTS / "lengths-ignored", tmp_path / "copy")
    assert '"length" and "travel_time" are not used, so every edge takes one round' in messages(folder / "site.patrol")
    (folder / "roads.csv").write_text((folder / "roads.csv").read_text().replace("travel_time", "takes"))
    assert codes_of(folder / "site.patrol") == []
    assert fingerprint(folder / "site.patrol") == fingerprint(folder / "right.patrol")


@pytest.mark.parametrize("form", ["csv", "graphml"])
@pytest.mark.parametrize(
    ("column", "first", "second", "is_named"),
    [
        ("length_m", "10", "900", True),
        ("weight", "1", "2.5", True),
        ("free_speed", "5", "50", True),
        ("access", "", "private", True),
        ("allowed_uses", "auto", "walk", True),
        ("locked", "no", "yes", True),
        ("direction", "in", "out", True),
        ("weight", "1", "1.0", False),
        ("length", "NaN", "5", False),
        ("locked", "", "no", False),
        ("access", "yes", "", False),
        ("name", "High Street", "Low Road", False),
        ("created_time", "1", "2", False),
        ("max_weight", "3.5", "40", False),
        ("reversed", "True", "False", True),
    ],
)
def test_columns_that_bear_on_the_game_are_named(form, column, first, second, is_named, importing):
    edges = [("hall", "dock", first), ("dock", "vault", second)]
    text = f"from,to,{column}\n" + "".join(",".join(edge) + "\n" for edge in edges)
    if form == "graphml":
        body = "".join(f'<edge source="{a}" target="{b}"><data key="k">{cell}</data></edge>' for a, b, cell in edges)
        text = graphml('<node id="vault"/>' + body, f'<key id="k" for="edge" attr.name="{column}"/>')
    assert [f'"{column}" is not used' in message for message in messages(importing(text))] == [True] * is_named


def test_each_graph_has_its_own_default_direction(importing):
    inner = '<node id="wing"><graph edgedefault="directed"><edge source="hall" target="dock"/></graph></node>'
    after = '<node id="shed"/><edge source="dock" target="shed"/>'
    second = '</graph><graph edgedefault="directed"><edge source="shed" target="hall"/>'
    links = site_of(importing(graphml(inner + after + second))).links[3:]
    assert links == (FORWARD, Link("dock", "shed"), Link("shed", "hall", True))


@pytest.mark.parametrize(("scope", "takes"), [('for="node"', 1), ('for="graph"', 1), ('for="edge"', 3), ("", 3)])
def test_a_key_keeps_to_its_scope(scope, takes, importing):
    key = f'<key id="k" {scope} attr.name="takes"><default>3</default></key>'
    body = '<data key="k">5</data><edge source="hall" target="dock"/>'
    assert site_of(importing(graphml(body, key))).links[3].takes == takes


def test_a_locked_node_is_named(importing):
    body = '<node id="shed"><data key="locked">true</data></node><edge source="hall" target="dock"/>'
    assert codes_of(importing(graphml(body + '<edge source="dock" target="shed"/>'))) == ["W013"]


def test_a_drawing(drawing):
    site = site_of(drawing())
    assert site.links == (
        Link("n0", "n1", takes=2),
        Link("n1", "n2::n0"),
        Link("n2::n0", "n2::n1", True),
        Link("n2::n1", "n2::n2", True),
        Link("n2::n2", "n3", True),
    )
    offices = {"n2::n1": "Office (n2::n1)", "n2::n2": "Office (n2::n2)"}
    assert site.labels == {"n0": "gate", "n1": "yard", "n2::n0": "Große Küche", **offices}
    assert codes_of(drawing()) == []
    assert site_of(drawing(start="n1", entry="n0", target='"n2::n0"')) == site


@pytest.mark.parametrize(
    ("style", "link"),
    [
        ("<j:PolylineEdgeStyle/>", BOTH),
        ('<j:PolylineEdgeStyle sourceArrow="TRIANGLE" targetArrow="{y:GraphMLReference 1}"/>', BACKWARD),
        ('<y:GraphMLReference ResourceKey="2"/>', FORWARD),
    ],
)
def test_yed_live(style, link, importing):
    shared = (
        '<data key="s"><j:Arrow x:Key="1" type="NONE"/><j:ArcEdgeStyle x:Key="2"><j:ArcEdgeStyle.targetArrow>'
        '<j:Arrow type="TRIANGLE"/></j:ArcEdgeStyle.targetArrow></j:ArcEdgeStyle></data>'
    )
    shape = '<y:Label><y:Label.Text>Shed</y:Label.Text></y:Label><y:RectD X="1" Y="2"/>'
    body = (
        f'<node id="n"><data key="a">{shape}</data></node><edge source="hall" target="dock"><data>{style}</data></edge>'
    )
    site = site_of(importing(graphml(body, shared, "directed")))
    assert (site.links[3:], site.labels, site.positions) == ((link,), {"n": "Shed"}, {"n": (1, -2)})


def test_labels_work_wherever_a_vertex_is_named(drawing, cli, tmp_path):
    edits = "{0} -- tunnel -- n3\nreplace {0} -> {1}\nremove {2} -- n3\nvertex {1} at (5, 6)"
    by_id = site_of(drawing(edits.format("n0", "n1", '"n2::n2"'), "n1 within n1, n0", "n0", '"n2::n0"'))
    path = drawing(edits.format("gate", "yard", '"Office (n2::n2)"'), "yard within yard, gate")
    assert site_of(path) == by_id
    assert cli("convert", path, tmp_path / "a.yaml").status == 0
    assert "n1" not in (tmp_path / "a.yaml").read_text("utf-8")


def test_messages_use_labels(drawing):
    assert messages(drawing(entry="n3")) == ['the evader has no way to "Große Küche"']
    assert messages(drawing(start="Office")) == ['2 vertices have the label "Office"']
    assert messages(drawing("Gate -- n3")) == ['"Gate" and "gate" are different vertices']
    assert check_file(drawing(start="yrad"), Overrides()).diagnostics[0].fix == "did you mean yard?"


def test_a_spec_that_needs_no_label_keeps_its_own_vertices(drawing):
    path = drawing("n3 -- yard", start="yard", entry="n0", target='"n2::n0"')
    site = site_of(path)
    assert (site.links[0], site.units[0].starts, site.labels["n1"]) == (Link("n3", "yard"), ("yard",), "yard (n1)")
    assert "W014" in codes_of(path)


def test_an_id_wins_over_a_label(importing):
    body = '<node id="n"><data key="label">dock</data></node><edge source="n" target="dock"/>'
    path = importing(graphml(body), "hall -- dock")
    assert (site_of(path).links[3], site_of(path).labels) == (BOTH, {"n": "dock (n)"})
    assert codes_of(path) == ["W014"]


def test_two_drawings_that_share_ids_get_a_warning(drawing, spec_file):
    spec_file((SAMPLES / "drawing.graphml").read_text("utf-8").replace(">yard<", ">roof<"), "upstairs.graphml")
    assert codes_of(drawing('import "upstairs.graphml"')) == ["W014"]


@pytest.mark.parametrize("table", ["Id,Label,timeset\n7,Shed,\n", "node_id,name,x_coord,y_coord\n7,Shed,1,2\n"])
def test_labels_from_a_table_of_vertices(table, importing, spec_file):
    spec_file(table, "nodes.csv")
    site = site_of(importing("from,to\nhall,7\n", 'import "nodes.csv"\nreplace hall -> Shed'))
    assert (site.labels, site.links[3:]) == ({"7": "Shed"}, (Link("hall", "7", True),))


def test_labels_from_a_table_of_edges(importing):
    assert site_of(importing("from_id;to_id;from_name;to_name\nhall;7;;Shed, old\n")).labels == {"7": "Shed, old"}


def test_waypoints_have_names_for_people(drawing):
    streets = Network(site_of(drawing()))
    for name, display in {"n0": "gate", "n3": "n3", "n0~n1 1/2": "between gate and yard"}.items():
        assert (streets.display_name(name), streets.name_of(display), streets.name_of(name)) == (display, name, name)
    assert streets.name_of("gate~yard 1/2") == "n0~n1 1/2"


def test_the_report_shows_labels_and_the_solution_keeps_ids(drawing, cli, tmp_path):
    spec, plan, report = drawing(), tmp_path / "plan.json", tmp_path / "report.html"
    cli("solve", spec, "-o", plan)
    assert json.loads(plan.read_text("utf-8"))["best_response"]["entry"] == "n0"
    for arguments in ([spec], [spec, plan]):
        assert cli("report", *arguments, "-o", report).status == 0
        page = report.read_text("utf-8").partition("<main>")[2].partition("<script>")[0]
        assert "Große Küche" in page
        assert "n0" not in page


def test_a_frame_is_a_vertex_only_if_it_is_used(drawing, importing):
    assert "n2" not in site_of(drawing()).vertices
    assert site_of(drawing(start='"East wing"')).units[0].starts == ("n2",)
    assert site_of(drawing("n2 -- n3")).positions["n2"] == (150, 0)
    assert (
        "wing"
        in site_of(importing(graphml('<node id="wing"><graph/></node><edge source="wing" target="hall"/>'))).vertices
    )


def test_one_pair_of_coordinates_for_a_file():
    positions = site_of(FAULTS / "mixed-coordinates" / "site.patrol").positions
    assert sorted(x for x, _ in positions.values()) == [500_000, 500_100, 500_200, 500_300, 500_400]


@pytest.mark.parametrize(
    ("name", "declared", "saved"),
    [
        ("Łazienka", "ISO-8859-2", "iso8859-2"),
        ("PÓŁNOC", "ISO-8859-2", "iso8859-2"),
        ("Подвал", "windows-1251", "cp1251"),
        ("ホール", "Shift_JIS", "shift_jis"),
        ("ÉÉÉÉ", "ISO-8859-1", "latin-1"),
        ("Łazienka", "ISO-8859-2", "utf-8"),
        ("Łazienka", "ISO-8859-1", "utf-8"),
        ("Łazienka", "UTF-16", "utf-8"),
        ("Küche", "UTF-8", "cp1252"),
    ],
)
def test_the_xml_declaration_names_the_encoding(name, declared, saved, importing):
    text = f"<?xml version='1.0' encoding='{declared}'?>" + graphml(f'<node id="{name}"/>')
    assert name in site_of(importing(text.encode(saved), suffix="graphml")).vertices


@pytest.mark.parametrize("declared", ["klingon", "hex", "idna", "cp037"])
def test_an_unusable_encoding_is_refused(declared, importing):
    text = f'<?xml version="1.0" encoding="{declared}"?>' + graphml('<node id="Łazienka"/>')
    assert codes_of(importing(text.encode("iso8859-2"), suffix="graphml")) == ["E002"]


def test_labels_work_in_a_plan_and_show_in_tables_while_files_keep_ids(cli, tmp_path):
    spec, plan = FAULTS / "graphml-labels" / "igraph.patrol", tmp_path / "plan.yaml"
    plan.write_text("strategy: [{probability: 1, routes: {guard: [hall, n3, vault, vault, vault]}}]")
    assert "hall > vault (4 rounds)" in cli("evaluate", spec, plan).out
    assert '["n2", "n3", "n3", "n3", "n3"]' in cli("evaluate", spec, plan, "--json").out
    assert "vault" in cli("roster", spec, plan, "--shifts", 1).out
    cli("roster", spec, plan, "--shifts", 1, "-o", tmp_path / "roster.csv")
    assert "1,guard,2,n3" in (tmp_path / "roster.csv").read_text("utf-8-sig")
