import random
import re

import pytest

import patrolc
from generators.random_games import as_patrol, random_game, saved
from patrolc_grammar import formatter
from support import ROOT, SAMPLES, site_of, small_spec

MESSY = """

GAME 'Yard'   # title
rounds   3
graph
{ gate--yard ,hall   takes 2 open 1 .. 3


   # a comment of its own
vertex gate at(1,2)}
units{defender guard at hall within hall,  # first
  yard,gate
evader at gate}
payoffs { # opens
caught defender 1 evader -1
target yard defender -10 evader 2 takes 2 }  # closes
"""
TIDY = """game "Yard"  # title
rounds 3
graph {
  gate -- yard, hall takes 2 open 1..3

  # a comment of its own
  vertex gate at (1, 2)
}

units {
  defender guard at hall within hall,  # first
    yard, gate
  evader at gate
}

payoffs {  # opens
  caught       defender 1    evader -1
  target yard  defender -10  evader 2  takes 2
}  # closes
"""


def test_layout(cli, spec_file):
    path = spec_file(MESSY)
    assert cli("fmt", "--check", path).status == 1
    assert path.read_text() == MESSY
    assert cli("fmt", path).status == 0
    assert path.read_text() == TIDY
    assert cli("fmt", "--check", path).status == 0


@pytest.mark.parametrize("seed", range(40))
def test_fmt_keeps_meaning_and_comments_and_is_idempotent(seed, cli, spec_file):
    rng = random.Random(seed)
    endings = ["", "", "  ", "\n\n", " # note {} {{ --", "\n\t#note {}"]
    lines = as_patrol(random_game(seed)).split("\n")
    text = "\n".join(" " * rng.randrange(5) + line + rng.choice(endings).format(at) for at, line in enumerate(lines))
    path = spec_file(text)
    before = site_of(path)
    assert cli("fmt", path).status == 0
    assert site_of(path) == before
    assert re.findall(r"note \d+", path.read_text("utf-8")) == re.findall(r"note \d+", text)
    assert cli("fmt", "--check", path).status == 0


def test_fmt_leaves_a_file_that_it_cannot_vouch_for(cli, spec_file, monkeypatch):
    broken = spec_file(MESSY.replace("rounds   3", "rounds"), "broken.patrol")
    assert (cli("fmt", broken).status, broken.read_text()) == (1, MESSY.replace("rounds   3", "rounds"))
    monkeypatch.setattr(formatter, "_layout", lambda *_: TIDY.replace("-10", "10"))
    path = spec_file(MESSY)
    assert (cli("fmt", path).status, path.read_text()) == (1, MESSY)


def test_fmt_keeps_windows_line_ends(cli, spec_file):
    path = spec_file(MESSY.replace("\n", "\r\n"))
    cli("fmt", path)
    assert path.read_bytes() == TIDY.replace("\n", "\r\n").encode()


@pytest.mark.parametrize("seed", range(30))
def test_convert_round_trips(seed, cli, tmp_path):
    path = original = saved(random_game(seed), tmp_path, "game.patrol")
    for at, suffix in enumerate([*random.Random(seed).sample(["yaml", "json", "yml"], 2), "patrol"]):
        assert cli("convert", path, path := tmp_path / f"{at}.{suffix}").status == 0
        assert site_of(path) == site_of(original)


def test_convert_keeps_params_fractions_and_odd_names(cli, spec_file, tmp_path):
    names = '"no", "1.10", "<<", "*a", "a: b", "\u201cq\u201d", "back\\\\slash", "null", "$x", " pad "'
    spec = spec_file(small_spec(f"hall -- {names} takes $n", extra="param n = 4/2\nrequire defender >= -1/3"))
    assert cli("convert", spec, tmp_path / "a.yaml").status == 0
    assert cli("convert", tmp_path / "a.yaml", tmp_path / "b.patrol").status == 0
    assert site_of(tmp_path / "b.patrol") == site_of(spec)
    assert all(part in (tmp_path / "b.patrol").read_text("utf-8") for part in ("takes $n", "4/2", ">= -1/3"))


def test_convert_from_ggame(cli, tmp_path):
    assert cli("convert", SAMPLES / "corridor.ggame", tmp_path / "a.patrol").status == 0
    assert patrolc.load(tmp_path / "a.patrol").fingerprint == patrolc.load(SAMPLES / "corridor.ggame").fingerprint
    assert cli("convert", tmp_path / "a.patrol", tmp_path / "b.ggame").status == 2


def test_init_and_the_examples_are_clean(cli, tmp_path):
    starter = tmp_path / "new.patrol"
    assert cli("init", starter).status == 0
    assert cli("init", starter).status == 2
    assert cli("fmt", "--check", starter, ROOT / "examples").status == 0
    assert cli("check", "--strict", "--solve", starter, ROOT / "examples").status == 0
