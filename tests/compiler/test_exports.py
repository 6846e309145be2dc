import re

import highspy
import numpy as np
import pyspiel
import pytest
from open_spiel.python.algorithms.stackelberg_lp import solve_stackelberg

import patrolc
from generators.random_detection import detection_game
from generators.random_games import random_game, saved
from patrolc_backends.milp import formulations
from patrolc_game.sequences import defender_sequences, evader_sequences, size_of
from patrolc_grammar.lexer import quoted
from references.brute_force import Player
from support import CASES, SITE, compiled, grid_spec, small_spec


def optimum_of(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    assert highs.getObjectiveSense()[1] == highspy.ObjSense.kMaximize
    return highs.getObjectiveValue()


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("backend", ["dobss", "bc2015"])
@pytest.mark.parametrize("kind", ["lp", "mps"])
def test_highspy_finds_the_same_optimum(kind, backend, seed, cli, tmp_path):
    data, path = random_game(seed), tmp_path / f"model.{kind}"
    assert cli("compile", saved(data, tmp_path), "--emit", kind, "--backend", backend, "-o", path).status == 0
    assert optimum_of(path) == pytest.approx(Player(data).value(), abs=1e-4)


@pytest.mark.parametrize("seed", range(10, 40, 2))
@pytest.mark.parametrize("backend", ["dobss", "bc2015"])
def test_a_presolved_model_with_every_feature_has_the_same_optimum(backend, seed, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(formulations, "_MOST_UNTOUCHED", 0)
    data, path = detection_game(seed), tmp_path / "model.lp"
    assert cli("compile", saved(data, tmp_path), "--emit", "lp", "--backend", backend, "-o", path).status == 0
    assert optimum_of(path) == pytest.approx(Player(data).value(), abs=1e-4)


@pytest.mark.parametrize("seed", range(0, 40, 2))
def test_an_export_holds_a_feature_or_says_that_it_cannot(seed, cli, tmp_path):
    data = detection_game(seed)
    ir, nfg, efg = (cli("compile", saved(data, tmp_path), "--emit", kind) for kind in ("ir", "nfg", "efg"))
    assert (ir.status, "Traceback" in ir.err) == (0, False)
    if len(Player(data).kinds) > 1:
        assert [(export.status, "holds one evader" in export.err) for export in (nfg, efg)] == [(3, True)] * 2
        return
    assert solve_stackelberg(pyspiel.load_nfg_game(nfg.out))[2] == pytest.approx(Player(data).value(), abs=1e-4)
    if efg.status:
        assert "cannot hold a chance" in efg.err
    else:
        assert pyspiel.load_efg_game(efg.out).num_players() == 2


def test_awkward_names_stay_in_comments(cli, spec_file):
    spec = spec_file((CASES / "plain.patrol").read_text().replace("hall", '"Hall, \\"east\\" #2"'))
    for kind, comment in (("lp", "\\"), ("mps", "*")):
        mentions = [line for line in cli("compile", spec, "--emit", kind).out.splitlines() if "east" in line]
        assert mentions
        assert all(line.startswith(comment) for line in mentions)


@pytest.mark.parametrize("seed", range(12))
def test_open_spiel_solves_the_nfg(seed, cli, tmp_path):
    data = random_game(seed) | {"game": 'A "title" {'}
    game = pyspiel.load_nfg_game(cli("compile", saved(data, tmp_path), "--emit", "nfg").out)
    assert solve_stackelberg(game)[2] == pytest.approx(Player(data).value(), abs=1e-4)


def outcomes(state, choice):
    """The payoffs that the evader can get, when the defender always makes her first or last move."""
    if state.is_terminal():
        return {tuple(state.returns())}
    actions = state.legal_actions()
    moves = actions if state.current_player() == 1 else [actions[choice]]
    return set().union(*(outcomes(state.child(move), choice) for move in moves))


@pytest.mark.parametrize("seed", range(12))
def test_open_spiel_plays_the_efg(seed, cli, tmp_path):
    data = random_game(seed)
    game = pyspiel.load_efg_game(cli("compile", saved(data, tmp_path), "--emit", "efg").out)
    player = Player(data)
    by_joint_route = [set(map(tuple, row)) for row in player.table(player.joint_routes(), player.evader_routes())]
    assert outcomes(game.new_initial_state(), 0) in by_joint_route


def test_efg_labels_are_ones_that_gambit_takes(cli, spec_file):
    names = ["Küche", "Köche", "K<U+00FC>che", "a b", "a  b", "a b ", "\U0001f6e1", 'a"', "a'", "a\\", "a/"]
    spec = spec_file(small_spec("\n".join(f"hall -- {quoted(name)}\ngate -- {quoted(name)}" for name in names)))
    text = cli("compile", spec, "--emit", "efg", "--rounds", 3).out
    labels = set(re.findall(r'"\d+: ([^"]*)"', text))
    assert all(re.fullmatch("[!-~]+( [!-~]+)*", label) for label in labels)
    assert {"K<U+00FC>che", "a b", "hall"} <= labels
    assert set(names) <= {re.sub(r"<U\+(\w+)>", lambda code: chr(int(code[1], 16)), label) for label in labels}
    assert pyspiel.load_efg_game(text).num_players() == 2


@pytest.mark.parametrize("seed", range(30))
def test_sizes_are_counted_exactly(seed, tmp_path):
    game = compiled(patrolc.load(saved(random_game(seed), tmp_path))).lowered.game
    hers, his = defender_sequences(game), evader_sequences(game)
    pairs = np.diff(hers.layer_start) @ np.diff(his.layer_start)
    assert size_of(game)[:3] == (hers.is_whole().sum(), his.is_whole().sum(), pairs)


def test_ir_shows_sizes_and_names(cli):
    text = cli("compile", SITE, "--emit", "ir").out
    assert text.startswith("6 rounds, 6 layers")
    assert "vault  caught (2, -3)  ends (-19, 17)" in text


@pytest.mark.parametrize("kind", ["nfg", "efg", "lp"])
def test_a_refused_export_keeps_the_old_file(kind, cli, spec_file):
    old = spec_file("old", "out.txt")
    assert cli("compile", spec_file(grid_spec(8, 2, 14)), "--emit", kind, "-o", old).status == 3
    assert (old.read_text(), len(list(old.parent.iterdir()))) == ("old", 2)
