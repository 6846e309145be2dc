"""Tables as people keep them: quotes, totals, units, workbooks, and the columns that say which way and how long."""

import csv
import io
import json
import random
import shutil
import zipfile
from datetime import time, timedelta

import networkx as nx
import openpyxl
import pytest

import patrolc
from patrolc_compiler.checks.pipeline import Overrides, check_file
from patrolc_compiler.site import Link
from patrolc_compiler.walks.network import Network
from patrolc_spec import limits
from patrolc_spec.csv_table import read_table
from patrolc_spec.diagnostics import Problems
from patrolc_spec.source import Source
from support import ROOT, codes_of, site_of, small_spec

FAULTS = ROOT / "tests" / "data" / "faults"
TWO_DOORS = (Link("hall", "dock"), Link("dock", "roof"))
TIMES = 'takes "Walk time (s)"'


@pytest.fixture
def importing(spec_file, tmp_path):
    """A round is a second, and the speed a metre a second, so `takes` shows what was read."""

    def save(table, options="", extra="", name="doors.csv", seconds=1):
        if isinstance(table, openpyxl.Workbook):
            table.save(tmp_path / (name := "doors.xlsx"))
        else:
            spec_file(table, name)
        return spec_file(small_spec(f'import "{name}" {options}', extra=f"round {seconds} s\n{extra}"))

    return save


def links(path):
    return site_of(path).links[3:]


def found(path):
    return check_file(path, Overrides()).diagnostics


def book_of(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


@pytest.mark.parametrize(
    ("name", "value", "codes"),
    [
        ("stray-quote-drops-rows/site.patrol", -100, ["W002"]),
        ("ggame-undirected/site.ggame", 0, []),
        ("is-bidirectional/site.patrol", 0, []),
        ("huge-reverse-cost/site.patrol", 0, []),
        ("gmns-no-direction/site.patrol", 0, []),
        ("one-way-codes/site.patrol", 0, []),
        ("oneway-f-t-b/site.patrol", 0, []),
        ("lengths-in-feet/site.patrol", 0, []),
        ("parallel-streets-merged/site.patrol", -31.25, []),
        ("revit-schedule/site.patrol", -100, ["W023", "W002"]),
    ],
)
def test_exports_that_were_misread(name, value, codes):
    path = FAULTS / name
    assert codes_of(path) == codes
    for spec in (path, path.with_stem("right")):
        assert patrolc.solve(patrolc.load(spec)).defender_payoff == pytest.approx(value, abs=1e-6)


def test_the_warning_offers_the_column_of_times(tmp_path):
    spec = shutil.copytree(FAULTS / "walk-times", tmp_path / "copy") / "site.patrol"
    assert TIMES in found(spec)[0].fix
    spec.write_text(spec.read_text().replace('"doors.csv"', f'"doors.csv" {TIMES}'))
    assert patrolc.load(spec).fingerprint == patrolc.load(spec.with_stem("right")).fingerprint


@pytest.mark.parametrize(
    ("table", "codes"),
    [
        ('from,to,lock\nhall,dock,"\ndock,roof,"\n', []),
        ('from,to,note,x\nhall,dock,",1\ndock,roof,",2\n', []),
        ('a,from,b,to\nx,hall,y,dock\n",dock,",roof\n', []),
        ('from,to,note\nhall,dock,"Yale\ndock,roof,a\n', ["W022"]),
        ('from,to,note\nhall,dock,"Yale\ndock,roof,"Chubb\n', ["W022", "W022"]),
        ('from,to,note\nhall,dock,"Yale\ndock,roof,36"\n', ["W022"]),
        ('from,to\n"hall,dock\ndock,roof', ["W022"]),
        ('from,to,note\nhall,dock,"wet floor,\nmind the step, please"\ndock,roof,\n', []),
        ('from,to,note\nhall,dock,"\nwet floor"\ndock,roof,36" wide\n', []),
        ('"Door\nnumber",from,to\n1,hall,dock\n2,dock,roof\n', []),
        ("door,from,to,n\nGround floor,,,\n1,hall,dock,1\nSubtotal,,,1\n2,dock,roof,1\nTotal,,,2\n", []),
        ("from,to,n\nhall,dock,1\ndock,roof,1\nGrand total: 2,,2\n", []),
        ("from,to\nhall,dock\nFirst floor,\ndock,roof\n", ["W022"]),
        ("door,from,to,type\n1,hall,dock,A\n2,,,A\n3,dock,roof,A\n", ["W022"]),
        ("From Room: Name,To Room: Name,Type,Type\nhall,dock,A,B\ndock,roof,A,C\n", []),
        ("pathway_id,from_stop_id,to_stop_id,is_bidirectional\n1,hall,dock,1\n2,dock,roof,1\n", []),
    ],
)
def test_no_row_is_lost_and_none_is_made_up(table, codes, importing):
    path = importing(table)
    assert (links(path), codes_of(path)) == (TWO_DOORS, codes)


def test_a_ditto_mark_repeats_the_cell_above(importing):
    assert links(importing('from,to,takes\nhall,dock,2\n",roof,"\n')) == (
        Link("hall", "dock", takes=2),
        Link("hall", "roof", takes=2),
    )


@pytest.mark.parametrize("seed", range(20))
def test_what_the_csv_module_writes_reads_back(seed):
    rng = random.Random(seed)
    pieces = ["a", "b c", ", ", '6"', '"x" y', "\nthen"]
    rows = [["z" + "".join(rng.choices(pieces, k=rng.randrange(4))) + "z" for _ in range(3)] for _ in range(8)]
    stream, problems = io.StringIO(), Problems()
    csv.writer(stream, lineterminator="\n").writerows([["p", "q", "r"], *([row[0], "1", "2"] for row in rows[:1])])
    csv.writer(stream, lineterminator="\n").writerows(["1", "2", row[2]] for row in rows[1:])
    table = read_table(Source(ROOT, stream.getvalue()), {"p", "q"}.issubset, problems)
    assert [cells for _, cells in table.records] == list(csv.reader(io.StringIO(stream.getvalue())))[1:]


def test_rooms_with_numbers_and_one_name_stay_apart(importing):
    header = "From Room: Number,From Room: Name,To Room: Number,To Room: Name\n"
    site = site_of(importing(header + "hall,,101,Office\nhall,,102,Office\n"))
    assert site.labels == {"101": "Office (101)", "102": "Office (102)"}


@pytest.mark.parametrize("table", ["from,to,takes,takes\na,b,1,2\n", "from,to,to\na,b,c\n", "from,to\nhall,\ndock,\n"])
def test_a_table_that_leaves_a_doubt_is_refused(table, importing):
    assert [code[0] for code in codes_of(importing(table))] == ["E"]


@pytest.mark.parametrize(
    ("table", "metres"),
    [
        ("from,to,length_ft\nhall,dock,820\n", 250),
        ("from,to,Walking distance (feet)\nhall,dock,820\n", 250),
        ("from,to,length\nhall,dock,820 ft\n", 250),
        ('from,to,length\nhall,dock,"32\' - 10"""\n', 10),
        ("from,to,length,Unit\nhall,dock,0.5,Miles\n", 805),
        ("from,to,distance,distance_units\nhall,dock,100,yd\n", 91),
        ("from,to,Length\n,,(ft)\nhall,dock,820\n", 250),
        ("from,to,miles\nhall,dock,0.25\n", 402),
        ("from,to,lengthKm\nhall,dock,0.25\n", 250),
        ("from,to,Length \uff08m\uff09\nhall,dock,\uff11\uff12\n", 12),
        ('from,to,length (mm)\nhall,dock,"12,400"\n', 12),
        ('from,to,length (cm)\nhall,dock,"1,250.5"\n', 13),
        ("from;to;length (cm)\nhall;dock;1.250,5\n", 13),
        ("from;to;length (cm)\nhall;dock;1\u00a0250,5\n", 13),
        ("from;to;length (cm)\nhall;dock;12'400\n", 124),
        ("from;to;length (cm)\nhall;dock;1.260\ndock;roof;85,5\n", 13),
        ("from\tto\tlength (cm)\nhall\tdock\t1,260\ndock\troof\t850\n", 13),
        ("from;to;length\nhall;dock;12,400\n", 12),
        ("from,to,length (cm)\nhall,dock,12.400\ndock,roof,1250\n", 1),
    ],
)
def test_lengths_in_any_unit(table, metres, importing):
    path = importing(table, "speed 1 m/s")
    assert (links(path)[0].takes, codes_of(path)) == (metres, [])


@pytest.mark.parametrize(
    ("heading", "cell", "seconds"),
    [
        ("Walk time (s)", "90", 90),
        ("Minutes to walk", "1.5", 90),
        ("min_time_sec", "90", 90),
        ("Walk", "1.5 min", 90),
        ("Walk time (min)", "90 s", 90),
        ("Walk", "1 min 30 s", 90),
        ("Walk", "0:01:30", 90),
        ("Walk (m:ss)", "1:30", 90),
        ("Walk (h:mm)", "0:02", 120),
        ("Walk (ms)", '"9,000"', 9),
        ("Walk,time_unit", "2,min", 120),
        ("traversal_time,pathway_id", "90,7", 90),
    ],
)
def test_times_in_any_unit(heading, cell, seconds, importing):
    path = importing(f"from,to,{heading}\nhall,dock,{cell}\n", f'takes "{heading.split(",")[0].upper()}"', seconds=3)
    assert (links(path)[0].takes, codes_of(path)) == (seconds / 3, [])


@pytest.mark.parametrize(
    ("table", "options", "code"),
    [
        ("from,to,takes\nhall,dock,60\ndock,roof,180\n", "", "W025"),
        ("from,to,Walk time\nhall,dock,3\n", 'takes "Walk time"', "W025"),
        ("from,to,Walk time (s)\nhall,dock,30\ndock,roof,\n", TIMES, "W022"),
        ("from,to,Walk time (s)\nhall,dock,1:30\n", TIMES, "E007"),
        ("from,to,Walk time (s)\nhall,dock,long\n", TIMES, "E007"),
        ("from,to,Walk time (min)\nhall,dock,1\n", TIMES, "E013"),
        ("from\tto\tlength\nhall\tdock\t60,250\n", "speed 1 m/s", "W025"),
    ],
)
def test_a_time_in_doubt_is_named(table, options, code, importing):
    assert codes_of(importing(table, options, seconds=30))[0] == code


def test_a_unit_beside_takes_is_read(importing):
    for table in ("from,to,takes\n,,s\nhall,dock,90\n", "from,to,takes,takes_unit\nhall,dock,90,s\n"):
        assert links(importing(table, seconds=30))[0].takes == 3


def test_named_times_win_and_speed_fills_the_gaps(importing):
    path = importing("from,to,length,Walk time (s)\nhall,dock,5,9\ndock,roof,7,\n", f"{TIMES} speed 1 m/s")
    assert ([link.takes for link in links(path)], codes_of(path)) == ([9, 7], [])


@pytest.mark.parametrize(
    ("columns", "first", "second", "one_way", "codes"),
    [
        ("isBidirectional", "true", "false", [False, True], []),
        ("One way? (Y/N)", "N", "Y", [False, True], []),
        ("cost,reverse_cost", "5,5", "5,Infinity", [False, True], []),
        ("cost,reverse_cost", "5,5", '5,"999,999"', [False, True], []),
        ("cost,reverse_cost", "20000,20000", "20000,20000", [False, False], []),
        ("cost,reverse_cost", "5,5", "5,500", [False, False], ["W024"]),
        ("cost,reverse_cost", "5,5", "5,", [False, False], ["W024"]),
        ("cost,reverse_cost", "1000000,1000000", "1000000,1000000", [False, False], ["W024"]),
        ("oneway", "B", "F", [False, True], []),
        ("DIR_TRAVEL", "F", "F", [True, True], []),
        ("oneway", "N", "FT", [False, True], ["W024"]),
        ("oneway,reversed", "False,True", "True,False", [False, True], []),
    ],
)
def test_directions(columns, first, second, one_way, codes, importing):
    path = importing(f"from,to,{columns}\nhall,dock,{first}\ndock,roof,{second}\n")
    assert ([link.one_way for link in links(path)], codes_of(path)) == (one_way, codes)


def test_t_and_f_alone_get_advice_for_both_meanings(importing):
    assert "-1 for T" in found(importing("from,to,oneway\nhall,dock,T\n"))[0].fix


@pytest.mark.parametrize(("ends", "one_way"), [("from_node_id,to_node_id", True), ("from,to", False)])
def test_an_edge_listed_once_among_pairs(ends, one_way, importing):
    path = importing(f"{ends}\nhall,dock\ndock,hall\ndock,roof\nroof,dock\nroof,hall\n")
    assert (links(path), codes_of(path)) == ((*TWO_DOORS, Link("roof", "hall", one_way)), ["W024"])


@pytest.mark.parametrize("options", ["speed 1 m/s", TIMES])
@pytest.mark.parametrize(
    ("column", "cell"),
    [
        *((column, "yes") for column in ("oneway:foot", "Exit only", "Einbahn", "allowReverse", "TRAFDIR", "fwd")),
        ("Travel direction", "in"),
        ("Minutes to force", "5"),
        ("wait_s", "20"),
        ("speed_unit", "mph"),
    ],
)
def test_a_column_that_may_bear_on_the_game_is_named_until_it_is_accepted(column, cell, options, importing):
    timing = "Walk time (s)" if options == TIMES else "length"
    table = f"from,to,one_way,{timing},{column}\nhall,dock,no,2,{cell}\n"
    (warning,) = found(importing(table, options))
    assert f'"{column}" is not used' in warning.message
    assert codes_of(importing(table, options, warning.fix.partition("does not matter: ")[2])) == []


def test_times_beside_a_speed_are_named(importing):
    assert codes_of(importing("from,to,length,travel_time\nhall,dock,9,2\ndock,roof,9,5\n", "speed 1 m/s")) == ["W013"]


@pytest.mark.parametrize(
    ("accepted", "codes"),
    [
        ("", ["W013", "W003"]),
        ("accept w013", ["W003"]),
        ("accept W013 for access", ["W013", "W003"]),
        ("accept W013 for Access, locked\naccept W003 for shed", []),
        ("accept W013 for access\naccept W013 for locked\naccept W003 for hut", ["W003"]),
        ("accept E009", ["W013", "E008"]),
    ],
)
def test_accepting_a_warning(accepted, codes, importing):
    path = importing("from,to,access,locked\nhall,dock,private,\ndock,roof,,yes\n", "\nvertex shed", accepted)
    assert codes_of(path) == codes


def test_columns_and_acceptances_survive_every_format(importing, cli, tmp_path):
    table = "from,to,Walk time (s),access\nhall,dock,3,private\ndock,roof,2,\n"
    path = importing(table, TIMES, "accept W013 for access\naccept W004")
    assert cli("fmt", path).status == 0
    for name in ("a.yaml", "b.json", "c.patrol"):
        assert cli("convert", path, path := tmp_path / name).status == 0
        assert (cli("check", "--strict", path).status, links(path)[0].takes) == (0, 3)


def test_a_ggame_names_the_keys_that_it_does_not_read(spec_file):
    game = json.loads((FAULTS / "ggame-undirected" / "right.ggame").read_text())
    game["graphConfig"]["edges"][0]["length"] = 3
    path = spec_file(json.dumps(game | {"id": "a", "defenderSpawn": 2}, indent=1), "a.ggame")
    assert [warning.message.split()[0] for warning in found(path)] == ['"length"', '"defenderSpawn"']


def game_on(graph):
    units = {"defenders": [{"name": "guard", "at": "yard"}], "evader": {"at": "gate"}}
    return patrolc.load({"rounds": 4, "graph": graph, "units": units, "payoffs": {"targets": {"vault": {"loss": 1}}}})


def test_an_undirected_graph_cannot_say_which_way(importing):
    site = nx.path_graph(["gate", "yard", "hall", "vault"])
    site.add_edge("vault", "gate", one_way=True)
    with pytest.raises(patrolc.SpecError, match="cannot say which way"):
        game_on(site)
    assert "W024" in codes_of(importing("\n".join(nx.generate_graphml(site)), name="a.graphml"))
    site.edges["vault", "gate"].update({"from": "vault", "to": "gate"})
    assert [(edge.source, edge.target) for edge in game_on(site).edges if edge.one_way] == [("vault", "gate")]


def test_a_unit_for_the_whole_graph_is_named():
    site = nx.path_graph(["gate", "yard", "hall", "vault"])
    site.graph["length_unit"] = "ft"
    assert '"length_unit" is not used' in game_on(site).warnings[0]


@pytest.mark.parametrize(
    ("rows", "ways"),
    [
        ("hall,dock,A Road,no,3\ndock,hall,A Road,no,3\n", [False]),
        ("hall,dock,A Road,no,3\nhall,dock,A Road,no,3\n", [False]),
        ("hall,dock,A Road,yes,3\ndock,hall,B Road,yes,3.2\n", [False]),
        ("hall,dock,A Road,no,3\ndock,hall,B Road,no,3\n", [False, False]),
        ("hall,dock,A Road,no,3\nhall,dock,A Road,no,3.2\ndock,hall,A Road,no,3.2\n", [False, False]),
        ("hall,dock,A Road,yes,3\nhall,dock,B Road,no,3\n", [False, True]),
    ],
)
def test_streets_side_by_side(rows, ways, importing):
    path = importing("u,v,name,oneway,length\n" + rows, "speed 1 m/s")
    assert ([link.one_way for link in links(path)], codes_of(path)) == (ways, [])
    assert len(Network(site_of(path)).waypoints) == 2 * len(ways)


def test_times_that_round_alike_are_two_ways(importing):
    path = importing("from,to,Walk time (s)\nhall,dock,60\nhall,dock,62\n", TIMES, seconds=30)
    assert len(Network(site_of(path)).waypoints) == 2


def test_a_plan_from_when_two_streets_were_one_still_opens(tmp_path):
    spec = shutil.copytree(FAULTS / "parallel-streets-merged", tmp_path / "copy") / "site.patrol"
    both, roads = patrolc.load(spec), spec.with_name("roads.csv")
    roads.write_text("".join(roads.read_text().splitlines(keepends=True)[:2]))
    plan = patrolc.solve(patrolc.load(spec))
    assert (plan.defender_payoff, plan.fingerprint) == (pytest.approx(-12.5), both.fingerprint)
    assert patrolc.evaluate(both, plan).defender_payoff < -31.25
    assert patrolc.roster(both, plan).rows()


def test_a_door_schedule_reads_the_same_from_a_workbook(tmp_path):
    spec = shutil.copytree(FAULTS / "revit-schedule", tmp_path / "copy") / "site.patrol"
    rows = csv.reader(spec.with_name("doors.txt").read_text("utf-16").splitlines(), delimiter="\t")
    book_of(*rows).save(spec.with_name("doors.xlsx"))
    before = links(spec), codes_of(spec)
    spec.write_text(spec.read_text().replace(".txt", ".xlsx"))
    assert (links(spec), codes_of(spec)) == before
    assert Link("outside", "gate") in site_of(spec).links


def test_cells_as_a_workbook_shows_them(importing):
    book = book_of(
        ["From", "To", "Walk time\n(s)", "One way"],
        ["hall", 7, 2.125, True],
        [None, 1.1, time(0, 0, 5), False],
        ["hall", 'The "Mews"', timedelta(minutes=1)],
        ["hall", "dock", 2],
    )
    sheet = book.active
    sheet.merge_cells("A2:A3")
    sheet["B2"].number_format, sheet["B3"].number_format, sheet["C5"].number_format = "000", "0.00", '0 "min"'
    book.create_sheet("Notes", 0).append(["Walked in May"])
    path = importing(book, TIMES)
    read = [(link.source, link.target, link.one_way, link.takes) for link in links(path)]
    assert read == [
        ("hall", "007", True, 2),
        ("hall", "1.10", False, 5),
        ("hall", 'The "Mews"', False, 60),
        ("hall", "dock", False, 120),
    ]
    assert codes_of(path) == []


@pytest.mark.parametrize(("cell", "takes"), [(1.257, 1), ("1.257", 42)])
def test_only_text_in_a_workbook_has_thousands_separators(cell, takes, importing):
    book = book_of(["From", "To", "Walk time (s)"], ["hall", "dock", cell], ["dock", "roof", 90])
    assert links(importing(book, TIMES, seconds=30))[0].takes == takes


def test_what_a_workbook_hides_is_named(importing):
    book = book_of(["from", "to"], ["hall", "dock"])
    book.copy_worksheet(book.active).title = "First floor"
    assert "First floor" in found(importing(book))[0].message
    assert "C2" in found(importing(book_of(["from", "to", "takes"], ["hall", "dock", "=1+1"])))[0].message


def test_a_workbook_that_is_damaged_or_too_large_is_refused(importing, tmp_path):
    assert codes_of(importing("from,to\nhall,dock\n", name="doors.xlsx")) == ["E014"]
    path = importing(book_of(["from", "to"]))
    with zipfile.ZipFile(tmp_path / "doors.xlsx", "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/more.xml", bytes(limits.IMPORT_BYTES))
    assert codes_of(path) == ["E003"]
