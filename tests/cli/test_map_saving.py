"""What the map's page saves from a spec, read back by patrolc."""

import random

import pytest
import yaml

import patrolc
from helpers.planner import Planner, read_back
from patrolc.files.spreadsheet import text_cell
from patrolc.specs.bare_graph import load_graph
from patrolc_compiler.checks.pipeline import Overrides
from patrolc_compiler.site import Link
from support import codes_of, compiled, seeds

GAME = "round 1 min\nshift 8 h\ngraph {{\n  {}\n}}\nunits {{\n  defender guard\n  evader at {}\n}}\n"
GAME += "payoffs {{\n  target {} loss 100 takes 5 min\n}}\n"
SCHEDULE = """Türliste;;;;;\r
Stand: März;;;;;\r
\r
Door;From;To;Walk time (s);Minutes to force;Remark\r
D1;gate;yard;60;;"old; rusty"\r
D2;yard;hall;180;2,0;=A1\r
D3;";vault;60;5;\r
D4;hall;vault;120;-; keep \r
D5;hall;store;60;;"two\r
lines"\r
Total;;;=SUM(D5:D9);;\r
"""
REVIT = """Door Schedule
Mark,From Room: Number,From Room: Name,To Room: Number,To Room: Name,Fire Rating
Level 1,,,,,
1,101,Lobby,102,Office,EI30
2,102,Office,103,Office,
3,101,Lobby,104,Vault,EI60
4,101,Lobby,,,EI30
5,104,Vault,1.05,Store,
Grand total: 5,,,,,
"""
GEPHI = {
    "nodes.tsv": "Id\tLabel\tx\ty\tfloor\nn1\tGate\t0\t0\t1\nn2\tHall\t10.5\t0\t1\nn3\tVault\t20\t9\t2\nn4\t\t5\t7\t\n",
    "edges.csv": "Source,Target,Type,Id\nn1,n2,Undirected,1\nn2,n3,Directed,2\nn3,n2,Directed,3\nn4,n2,Directed,4\n",
}
PLACED = """from,to,two_way,takes,from_x,from_y,to_x,to_y
,,,min,,,,
gate,yard,yes,2,0,0,40,0
yard,hall,no,1,40,0,40,30
hall,vault,yes,,40,30,80,30
vault,gate,no,3,80,30,0,0
"""
OWN = """# The north site
param slow = 3
round 30 s
shift 22:00..23:00
graph { gate -- yard -- hall takes 2  # the drive
  hall -> vault, # one way
    "Loading bay" delay 1 min open 22:00..22:30
  vault -- office takes $slow
  import "doors.csv"
  replace store -- hall only defender
  remove store -- yard
  vertex hall at (3, 4)
}
units {
  defender guard at office
  evader burglar share 60% at gate, "Loading bay" escapes to gate
  evader insider at yard share 40% stays 20 min
}
payoffs { target vault, "Loading bay" defender -9 evader 7 takes 2 }
payoffs for insider {
  target cellar loss 5
}
"""
SITES = {
    "schedule": {
        "doors.csv": SCHEDULE.encode("cp1252"),
        "site.patrol": GAME.format(
            'import "doors.csv" takes "Walk time (s)" delay "Minutes to force"', "gate", "vault"
        ),
    },
    "revit": {"doors.csv": REVIT, "site.patrol": GAME.format('import "doors.csv"', 'outside, "Office (103)"', "Vault")},
    "gephi": GEPHI | {"site.patrol": GAME.format('import "nodes.tsv"\n  import "edges.csv"', "Gate", "n3")},
    "placed": {
        "doors.csv": PLACED.encode("utf-16"),
        "site.patrol": GAME.format('import "doors.csv"\n  vertex hall at (45, 35)', "gate", "vault"),
    },
    "thousands": {
        "doors.csv": "from;to;Walk (s)\na;b;1.200\nb;c;60\nc;d;120\nd;e;180\ne;f;60\nf;a;60\nb;e;60\n",
        "site.patrol": GAME.format('import "doors.csv" takes "Walk (s)"', "a", "c"),
    },
    "own": {"doors.csv": "from,to\nstore,hall\nstore,yard\nstore,cellar\ncellar,yard", "site.patrol": OWN},
}
NAMES = [
    "=1+1",
    "007",
    "1/2",
    "3 May",
    "12",
    "TRUE",
    "@home",
    "-x",
    "a,b;c\td",
    'the "old" \\ wing',
    "“so”",
    "Große Küche",
]
NAMES += ["target", "remove", "#1", "<b>x", "$x", "10pm", "Total", "o'clock", "A1", "5 min", "1e3", "Mon 1/2", "2 mai"]
# Makes edits that are chosen by the numbers, as the fields would, and gives the site that the page then shows.
_EDITS = """([dice, names]) => {
  const one = (some) => some[dice.pop() % some.length];
  const [area, door] = [() => one(living(site.areas))[0], () => one(living(site.doors))?.[0]];
  const spot = () => positionAt([dice.pop() / 1000, dice.pop() / 1000]);
  const ways = ["both", "forward", "backward"];
  const edits = [
    () => rename(addArea(spot()), one(names)), () => rename(area(), one(names)),
    () => amend("areas", area(), { at: spot() }),
    () => deleteArea(area()), () => markEntry(area(), one([...editing.kinds.keys()]), one([true, false])),
    () => markTarget(area(), one([true, false])), () => travel(past, future),
    (at = area()) => site.areas[at].target && setTarget(at, one(["loss", "takes"]), one([1, 3, 7])),
    ...Array(2).fill((from = area(), to = area()) => from !== to && join(from, to)),
    ...Object.entries({ takes: [1, 2, 5], delay: [0, 1, 3], way: ways, only: ["", "defender", "evader"] })
      .map(([key, values]) => (at = door()) => at >= 0 && setDoor(at, key, one(values))),
    (at = door()) => at >= 0 && deleteDoor(at),
  ];
  site = original;
  past.length = 0;
  while (dice.length > 5 && living(site.areas).length > 1) {
    try { one(edits)(); } catch (error) { if (!(error instanceof Refusal)) throw error; }
  }
  return { areas: site.areas, doors: site.doors.filter(Boolean), files: current().files, gaps: gaps() };
}"""


@pytest.fixture
def planner_at(cli, spec_file, open_page, tmp_path):
    def start(files, given="site.patrol"):
        for name, content in files.items():
            spec_file(content, name)
        result = cli("map", tmp_path / given, "-o", tmp_path / "map.html")
        assert result.status == 0, result.err
        return Planner(open_page(tmp_path / "map.html"), tmp_path)

    return start


def text_of(path):
    return path.read_bytes().decode("utf-8-sig")


@pytest.mark.parametrize("name", SITES)
def test_any_edits_read_back_as_the_page_shows_them(name, planner_at, tmp_path):
    planner, path = planner_at(SITES[name]), tmp_path / "site.patrol"
    before = compiled(patrolc.load(path))
    assert sorted(planner.save_all()) == sorted(SITES[name])
    after = compiled(patrolc.load(path))
    assert (after.site, after.fingerprint) == (before.site, before.fingerprint)
    for file, content in SITES[name].items():
        written = content.decode("utf-16" if name == "placed" else "cp1252") if isinstance(content, bytes) else content
        assert text_of(tmp_path / file) == written

    for seed in seeds(60):
        dice = random.Random(seed)
        shown = planner.page.evaluate(_EDITS, [[dice.randrange(1000) for _ in range(dice.randrange(10, 150))], NAMES])
        for file in shown["files"]:
            (tmp_path / file["path"]).write_bytes(file["text"].encode())
        site = load_graph(path, Overrides())[0].site
        # "Office (103)" is plain "Office" once it has no namesake.
        ids = {site.display_name(vertex): vertex for vertex in site.vertices}
        areas = [own and (ids.get(own["name"], own["id"]), own) for own in shown["areas"]]
        assert sorted(vertex for vertex, _ in filter(None, areas)) == sorted(site.vertices), seed
        for vertex, area in filter(None, areas):
            assert site.display_name(vertex) in (area["name"], area["label"]), seed
            assert area["at"] is None or site.positions[vertex] == tuple(area["at"]), seed
            assert [at for at, kind in enumerate(site.evaders) if vertex in kind.entries] == area["entries"], seed
            targets = (kind.targets[vertex] for kind in site.evaders if vertex in kind.targets)
            assert next(({"loss": -own.payoff.defender, "takes": own.takes} for own in targets), None) == area["target"]
        doors = [
            Link(areas[own["from"]][0], areas[own["to"]][0], own["way"] != "both", own["takes"], own["only"] or None)
            for own in shown["doors"]
        ]
        doors = [
            (link._replace(source=link.target, target=link.source) if own["way"] == "backward" else link, own["delay"])
            for link, own in zip(doors, shown["doors"], strict=True)
        ]
        assert crossings(doors) == crossings((link, link.delay) for link in site.links), seed


def test_a_drawing_that_misses_nothing_passes_a_strict_check(planner_at, tmp_path):
    picture = '<svg xmlns="http://www.w3.org/2000/svg" width="90" height="90"/>'
    graph = 'picture "a.svg"\na -- b -- c -- a\n' + "".join(f"vertex {name} at (9, 9)\n" for name in "abc")
    page = planner_at({"a.svg": picture, "site.patrol": GAME.format(graph, "a", "c")}).page
    verdicts = set()
    for seed in seeds(300):
        dice = random.Random(seed)
        shown = page.evaluate(_EDITS, [[dice.randrange(1000) for _ in range(40)], NAMES])
        (tmp_path / "site.patrol").write_bytes(shown["files"][0]["text"].encode())
        verdicts.add((bool(shown["gaps"]), bool(codes_of(tmp_path / "site.patrol"))))
        assert (False, True) not in verdicts, seed
    assert {(False, False), (True, True)} <= verdicts


def crossings(doors):
    return {
        (*ends, link.takes, link.only, delay)
        for link, delay in doors
        for ends in ([link[:2]] if link.one_way else [link[:2], link[1::-1]])
    }


def test_a_schedule_keeps_all_that_was_not_edited(planner_at, tmp_path):
    planner = planner_at(SITES["schedule"])
    planner.pick_door("hall", "yard")
    planner.delete()
    planner.pick_door("gate", "yard")
    planner.set(takes=2, delay=4)
    planner.join("store", "gate")
    assert planner.save() == ["doors.csv"]
    edited = SCHEDULE.replace("gate;yard;60;;", "gate;yard;120;4;").replace("D2;yard;hall;180;2,0;=A1\r\n", "")
    edited = edited.replace('D3;";', "D3;yard;").replace("Total", ";store;gate;60;;\r\nTotal")
    assert (tmp_path / "doors.csv").read_bytes() == edited.encode("utf-8-sig")
    assert codes_of(tmp_path / "site.patrol") == []


def test_labels_change_and_ids_stay_and_a_delay_reaches_the_import(planner_at, tmp_path):
    planner, path = planner_at(SITES["revit"]), tmp_path / "site.patrol"
    planner.pick("Vault")
    planner.set(name="Strong room")
    planner.pick_door("Strong room", "Lobby")
    planner.set(delay=3)
    assert planner.page.inner_text("#save") == "Save 1 of 2 files"
    assert planner.save() == ["doors.csv", "site.patrol"]
    site, doors = read_back(path)
    assert (site.labels["104"], site.target_names) == ("Strong room", ("104",))
    assert Link("Lobby", "Strong room", delay=3) in doors
    lines = text_of(tmp_path / "doors.csv").splitlines()
    assert (lines[0], lines[5], lines[-1]) == (
        "Door Schedule",
        "3,101,Lobby,104,Strong room,EI60,3 min",
        "Grand total: 5,,,,,,",
    )
    changed = SITES["revit"]["site.patrol"].replace('.csv"', '.csv" delay "delay"').replace("Vault", '"Strong room"')
    assert text_of(path) == changed
    assert 'line 4: import "doors.csv"\nimport "doors.csv" delay "delay"' in planner.page.text_content("#lines")


def test_a_spreadsheet_leaves_the_names_alone(planner_at):
    page = planner_at(SITES["revit"]).page
    names = [*NAMES, "1.5", "+44 20", "Dec 3", "märz 3", "50%", "(3)", "1-2", "12345678901234", "#N/A", "'=x", "Room 3"]
    cells = dict(zip(names, page.evaluate("(names) => names.map(asText)", names), strict=True))
    assert [cell for cell in cells.values() if text_cell(cell) != cell] == []
    assert [cells[name] for name in ("12", "A1", "Room 3", "007")] == ["12", "A1", "Room 3", "“007”"]


def test_what_the_spec_says_is_edited_in_place_or_refused(planner_at, tmp_path):
    planner = planner_at(SITES["own"])
    planner.pick("hall")
    assert planner.page.locator("#doors li").all_inner_texts() == [
        "To and from yard: 60 s",
        "To vault: one way, 30 s, 60 s to force, open 22:00\u201322:30",
        "To Loading bay: one way, 30 s, 60 s to force, open 22:00\u201322:30",
        "To and from store: 30 s, guards only",
    ]
    for act, reason in [
        (lambda: (planner.pick("office"), planner.delete()), "Line 15 of site.patrol needs this area"),
        (lambda: (planner.pick_door("vault", "office"), planner.set(takes=30)), "sets this to $slow"),
        (lambda: (planner.pick_door("store", "hall"), planner.delete()), "Line 10 of site.patrol"),
        (lambda: planner.join("store", "yard"), "Line 11 of site.patrol"),
        (lambda: (planner.pick("gate"), planner.set(name="Y-ard")), "“yard” is another area"),
        (lambda: (planner.pick_door("gate", "yard"), planner.set(takes=-1)), "Give a time from 30 s"),
    ]:
        act()
        assert (planner.status.startswith("Not changed"), reason in planner.status) == (True, True), planner.status
    assert planner.page.inner_text("#save") == "Save"

    planner.set(takes=100)
    assert planner.status.endswith("counts as 90 s.")
    planner.pick("office")
    planner.set(name="Guard room")
    planner.pick("vault")
    planner.set(loss=12)
    assert planner.save() == ["site.patrol"]
    edited = OWN.replace("gate -- yard -- hall takes 2", "gate -- yard takes 90 s\nyard -- hall takes 2")
    split = 'target vault defender -12 evader 7 takes 2\ntarget "Loading bay"'
    assert text_of(tmp_path / "site.patrol") == edited.replace("office", '"Guard room"').replace(
        'target vault, "Loading bay"', split
    )


GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><graph edgedefault="undirected">
<node id="gate"/><node id="vault"/><node id="yard"/>
<edge source="gate" target="vault"/><edge source="gate" target="yard"/>
</graph></graphml>"""


def test_a_file_that_cannot_be_saved_is_refused_and_the_spec_takes_the_rest(planner_at, tmp_path):
    planner = planner_at({"site.graphml": GRAPHML}, "site.graphml")
    planner.pick_door("gate", "vault")
    planner.set(only="defender")
    assert "comes from site.graphml" in planner.status
    assert planner.page.input_value("#only") == ""
    planner.pick("gate")
    planner.set(name="door")
    assert "comes from site.graphml" in planner.status
    planner.set(entries=True)
    planner.join("vault", "yard")
    planner.pick("vault")
    planner.set(targets=True)
    assert planner.save() == ["site.patrol"]
    assert (len(read_back(tmp_path / "site.patrol")[1]), codes_of(tmp_path / "site.patrol")) == (3, [])


def test_yaml_gets_lines_to_paste(planner_at, tmp_path):
    spec = {
        "round": "1 min",
        "shift": "8 h",
        "graph": {"import": [{"file": "doors.csv"}], "edges": [["hall", "vault"]]},
        "units": {"defenders": [{"name": "guard"}], "evader": {"at": "gate"}},
        "payoffs": {"targets": {"vault": {"loss": 5}}},
    }
    planner = planner_at({"doors.csv": "from,to\ngate,hall\ngate,no\n", "site.yaml": yaml.dump(spec)}, "site.yaml")
    planner.pick_door("hall", "vault")
    planner.delete()
    assert "cannot rewrite site.yaml" in planner.status
    planner.pick_door("gate", "hall")
    planner.set(delay=2)
    planner.pick("no")
    planner.set(entries=True, targets=True)
    assert planner.save() == ["doors.csv"]
    assert "copy the lines" in planner.status
    assert planner.page.evaluate("isUnsaved()")
    lines = yaml.safe_load(planner.page.inner_text("#lines"))
    spec["graph"]["import"][0]["delay"], spec["units"]["evader"]["at"] = lines.pop("delay"), lines.pop("at")
    spec["payoffs"]["targets"] |= lines
    (tmp_path / "site.yaml").write_text(yaml.dump(spec))
    site, doors = read_back(tmp_path / "site.yaml")
    assert (site.entry_names, site.target_names) == (("gate", "no"), ("no", "vault"))
    assert Link("gate", "hall", delay=2) in doors
