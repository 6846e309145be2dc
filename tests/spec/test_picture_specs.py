"""`picture` in a spec: how it is written, checked and kept safe. It changes no plan."""

import pickle
import subprocess
import sys

import pytest
from PIL import Image

import patrolc
from patrolc_compiler.checks.pipeline import Overrides, check_file
from support import codes_of, compiled, site_of, small_spec

PLACED = "vertex gate at (0, 0)\nvertex yard at (400, 300)\nvertex hall at (20.5, 30)\nvertex vault at (90, 9)\n"
PICTURE = 'picture "plans/ground floor.png"\n'


@pytest.fixture(autouse=True)
def ground(tmp_path):
    (tmp_path / "plans").mkdir()
    Image.new("L", (400, 300), "white").save(tmp_path / "plans" / "ground floor.png")
    return tmp_path / "plans" / "ground floor.png"


@pytest.mark.parametrize("line", [PICTURE, "Picture “plans\\ground floor.png”\n"])
def test_it_is_found_from_the_spec_and_is_no_part_of_the_fingerprint(line, ground, spec_file, cli):
    spec = spec_file(small_spec(line + PLACED))
    game = patrolc.load(spec)
    picture = pickle.loads(pickle.dumps(compiled(game).site)).picture
    assert (game.warnings, picture.path, picture.width, picture.height) == ((), ground.resolve(), 400, 300)
    assert game.fingerprint == patrolc.load(spec_file(small_spec(), "plain.patrol")).fingerprint
    assert (cli("fmt", spec).status, site_of(spec).picture) == (0, picture)
    assert '\n  picture "plans' in spec.read_text("utf-8")


def test_a_vertex_may_be_called_picture_beside_a_picture(spec_file):
    site = site_of(spec_file(small_spec(f"picture -- hall, vault\nreplace picture -> hall\n{PICTURE}vertex picture")))
    assert ("picture" in site.vertices, site.picture.written) == (True, "plans/ground floor.png")


@pytest.mark.parametrize(
    ("graph", "extra", "words"),
    [
        (PICTURE + PICTURE, "", "picture is given twice"),
        ("picture ground.png", "", "name one file, in quotes"),
        ('picture "a.png", "b.png"', "", "name one file, in quotes"),
        ('pictrue "a.png"', "", "did you mean picture?"),
        ("", PICTURE, "move this statement into a graph block"),
    ],
)
def test_a_slip_is_told_with_its_fix(graph, extra, words, spec_file, cli):
    status, told, _ = cli("check", spec_file(small_spec(graph, extra=extra)))
    assert (status, words in told) == (1, True), told


def test_convert_keeps_the_path_right(spec_file, cli, tmp_path):
    first = source = spec_file(small_spec(PICTURE + PLACED))
    (tmp_path / "other").mkdir()
    for name, written in (("other/a.yaml", "../plans/"), ("plans/b.json", ""), ("c.patrol", "plans/")):
        assert cli("convert", source, source := tmp_path / name).status == 0
        assert (site_of(source), site_of(source).picture.written) == (site_of(first), f"{written}ground floor.png")


def test_a_dict_finds_it_from_the_working_folder_and_a_notebook_shows_it(ground, monkeypatch, tmp_path):
    monkeypatch.chdir(ground.parent)
    game = patrolc.load(
        {
            "rounds": 2,
            "graph": {"picture": ground.name, "edges": [["a", "b"]]},
            "units": {"defenders": [{"name": "guard"}], "evader": {"at": "a"}},
            "payoffs": {"targets": {"b": {"loss": 1}}},
        }
    )
    monkeypatch.chdir(tmp_path)
    report = patrolc.report(game)
    assert report._repr_html_().count("data:image/webp") == 1
    with pytest.raises(patrolc.UsageError, match="input"):
        report.save(ground)


@pytest.mark.parametrize("command", ["solve", "report", "map"])
def test_no_output_replaces_it(command, ground, spec_file, cli):
    picture = ground.rename(ground.with_name("ground"))  # its suffix would be refused anyway
    before = picture.read_bytes()
    status, _, told = cli(command, spec_file(small_spec('picture "plans/ground"')), "-o", picture)
    assert (status, "it is an input" in told, picture.read_bytes()) == (2, True, before)


def test_without_its_picture_a_site_is_still_drawn_and_converted(ground, spec_file, cli, tmp_path):
    spec = spec_file(small_spec(PICTURE + PLACED))
    plan = spec_file("strategy: [{probability: 1, routes: {guard: [hall, hall, hall, hall]}}]", "plan.yaml")
    ground.unlink()
    for command in (["report", spec], ["roster", spec, plan]):
        status, _, told = cli(*command, "-o", tmp_path / "page.html")
        assert (status, "W027" in told, "data:image" in (tmp_path / "page.html").read_text("utf-8")) == (0, True, False)
    assert (cli("check", spec).status, cli("check", "--strict", spec).status) == (0, 1)
    assert cli("convert", spec, tmp_path / "plans" / "site.yaml").status == 0
    assert 'picture: "ground floor.png"' in (tmp_path / "plans" / "site.yaml").read_text("utf-8")


@pytest.mark.parametrize("written", ["", "plans", "loop", "a\\0b", "a\\nb", "x" * 5000], ids=lambda name: name[:9])
def test_a_name_that_is_no_file_gets_one_diagnostic(written, spec_file, cli, tmp_path):
    cli("convert", spec_file(small_spec(PICTURE)), tmp_path / "site.yaml")
    text = (tmp_path / "site.yaml").read_text("utf-8").replace("plans/ground floor.png", written)
    (tmp_path / "loop").symlink_to("loop")
    (code,) = codes_of(spec_file(text, "site.yaml"))
    assert (code == "W027") == (written != "" and "\\" not in written)
    assert cli("convert", tmp_path / "site.yaml", tmp_path / "plans" / "a.json").status == (code != "W027")


def test_vertices_that_are_off_it_or_have_no_position(spec_file):
    graph = PICTURE + PLACED.replace("(90, 9)", "(90, 301)") + "vault -- shed\nvault -- porch"
    assert codes_of(spec_file(small_spec(graph))) == ["W028", "W029", "W029"]
    assert codes_of(spec_file(small_spec(graph, extra="accept W028\naccept W029 for shed"))) == ["W029"]
    (many,) = check_file(spec_file(small_spec(PICTURE + "vault -- shed, porch")), Overrides()).diagnostics
    assert many.message.startswith("6 vertices")


def test_check_loads_no_imaging_library(spec_file):
    program = "import sys; from patrolc.main import main; main(sys.argv[1:]); print({'PIL', 'numpy'} & {*sys.modules})"
    spec = spec_file(small_spec(PICTURE + PLACED.replace("400", "401")))
    told = subprocess.check_output([sys.executable, "-c", program, "check", spec], text=True)
    assert ("W028" in told, told.splitlines()[-1]) == (True, "set()")
