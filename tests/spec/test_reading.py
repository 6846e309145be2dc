import unicodedata

import lark
import pytest
import yaml
from jsonschema import Draft202012Validator

import fuzzing
import patrolc
from generators.random_games import random_game, saved
from patrolc_compiler.site import Link, Payoff, Target, Unit
from patrolc_grammar.lexer import CONTEXTUAL, KEYWORDS
from patrolc_grammar.parser import GRAMMAR, TokensFromOutside
from patrolc_spec import limits
from support import ROOT, SAMPLES, codes_of, seeds, site_of, small_spec

PATROL = (SAMPLES / "everything.patrol").read_text("utf-8")
YAML = (SAMPLES / "everything.yaml").read_text("utf-8")


def test_every_construct_has_its_meaning():
    site = site_of(SAMPLES / "everything.patrol")
    assert (site.title, site.rounds, site.entry_names, site.catch_passing) == ("Dépôt nord", 4, ("gate",), True)
    assert site.links == (
        Link("gate", "yard"),
        Link("yard", "Car park"),
        Link("yard", "Küche", takes=2),
        Link("Car park", "vault"),
        Link("Car park", "store"),
        Link("Küche", "store", one_way=True, only="defender", open=(1, 3)),
    )
    assert site.units == (Unit("guard", ("vault",), frozenset({"vault", "Car park", "store"}), returns=True),)
    (evader,) = site.evaders
    assert evader.targets == {"vault": Target(Payoff(-19.5, 17)), "store": Target(Payoff(-7, 9), takes=2)}
    assert (evader.caught, evader.caught_at, evader.timeout) == ((1, -1), {"vault": (2, -3)}, (0, -0.25))
    assert site.positions == {"yard": (1.5, -2)}


@pytest.mark.parametrize("suffix", ["yaml", "json"])
def test_formats_agree(suffix):
    assert site_of(SAMPLES / f"everything.{suffix}") == site_of(SAMPLES / "everything.patrol")


@pytest.mark.parametrize("seed", range(40))
def test_patrol_and_yaml_compile_to_the_same_game(seed, tmp_path, cli):
    game = random_game(seed)
    (tmp_path / "game.yaml").write_text(yaml.safe_dump(game))
    forms = [tmp_path / "game.yaml", saved(game, tmp_path, "game.patrol")]
    first, second = (cli("compile", form, "--emit", "ir") for form in forms)
    assert first.status == 0
    assert first.out == second.out
    assert patrolc.load(forms[0]).fingerprint == patrolc.load(forms[1]).fingerprint


def curly(text):
    pieces = text.split('"')
    return "".join(piece + "\u201c\u201d"[at % 2] for at, piece in enumerate(pieces[:-1])) + pieces[-1]


def capitals(text):
    for word in ("rounds", "graph", "defender", "evader", "payoffs", "takes", "returns", "true"):
        text = text.replace(word, word.upper())
    return text.replace("DEFENDERs", "Defenders")


SAVED_AS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: curly(text).encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "tabs": lambda text: text.replace("  ", "\t"),
    "tabs for four spaces": lambda text: text.replace("    ", "\t"),
    "non-breaking spaces": lambda text: text.replace(" ", "\u00a0"),
    "curly quotes": curly,
    "typographic minus": lambda text: text.replace(" -1", " \u22121").replace("-7", "\u20137"),
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text[:300]) + text[300:],
    "capitals": capitals,
}


@pytest.mark.parametrize("change", SAVED_AS)
@pytest.mark.parametrize(("text", "name"), [(PATROL, "a.patrol"), (YAML, "a.yaml")], ids=["patrol", "yaml"])
def test_files_as_people_save_them(text, name, change, spec_file):
    assert site_of(spec_file(SAVED_AS[change](text), name)) == site_of(SAMPLES / "everything.patrol")


@pytest.mark.parametrize(("name", "encoding"), [("Подвал", "cp1251"), ("Küche", "gbk"), ("ホール", "shift_jis")])
def test_other_code_pages_are_not_guessed(name, encoding, spec_file):
    assert codes_of(spec_file(small_spec(f"hall -- {name}").encode(encoding))) == ["E002"]


def test_names_in_any_script(spec_file):
    names = ["倉庫", "गोदाम", "مخزن", "2nd_floor", "007", "7", "1e3"]
    assert site_of(spec_file(small_spec("hall -- " + ", ".join(names)))).vertices[4:] == tuple(names)


def test_yaml_keeps_names_as_text(spec_file):
    names = ["no", "On", "010", "1.10", "1:30", "2024-01-01", "null", "2024-13-01"]
    edges = "".join(f"    - [gate, {name}]\n" for name in names)
    site = site_of(spec_file(YAML.replace("  vertices:", edges + "  vertices:").replace("1.7e1", "1e3"), "a.yaml"))
    assert site.vertices[-len(names) :] == tuple(names)
    assert site.evaders[0].targets["vault"].payoff.evader == 1000


def test_json_escapes(spec_file):
    text = (SAMPLES / "everything.json").read_text("utf-8").replace("Dépôt nord", "\\ud83d\\udee1 \\\\ud83d")
    assert site_of(spec_file(text, "a.json")).title == "\U0001f6e1 \\ud83d"


def test_ggame():
    site = site_of(SAMPLES / "corridor.ggame")
    assert site.links == (Link("0", "1"), Link("1", "2"), Link("3", "2", one_way=True))
    (evader,) = site.evaders
    assert (site.units, evader.entries, evader.targets) == (
        (Unit("guard", ("0",)),),
        ("3",),
        {"1": Target((-0.6, 0.5))},
    )
    assert (evader.caught, evader.caught_at) == ((0.1, -0.1), {"1": (0.2, -0.3)})


def test_overrides():
    game = patrolc.load(SAMPLES / "everything.patrol", rounds=6, params={"guards": 2})
    assert (game.rounds, game.units) == (6, ("guard.1", "guard.2"))
    with pytest.raises(patrolc.UsageError, match="did you mean guards"):
        patrolc.load(SAMPLES / "everything.patrol", params={"gaurds": 2})


def test_the_shipped_schema_suits_an_ordinary_validator(cli):
    schema = yaml.safe_load(cli("schema").out)
    Draft202012Validator.check_schema(schema)
    validator = Draft202012Validator(schema)
    for text in (YAML, (ROOT / "examples" / "port.yaml").read_text()):
        validator.validate(yaml.safe_load(text))
    assert not validator.is_valid(yaml.safe_load(YAML.replace("takes: 2", "takes: two")))


def test_the_grammar_has_no_conflicts_and_one_list_of_keywords():
    parser = lark.Lark(GRAMMAR.read_text(), parser="lalr", lexer=TokensFromOutside, strict=True)
    words = {terminal.pattern.value for terminal in parser.terminals if terminal.pattern.value.isalpha()}
    assert words == KEYWORDS | CONTEXTUAL
    assert len(KEYWORDS) == 24, "reserving a word would break the specs that use it as a name"


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12))
PAST_LIMITS = {
    "size.patrol": lambda: "#" * (limits.SPEC_BYTES + 1),
    "nesting.yaml": lambda: "a: " + "[" * 30 + "]" * 30,
    "nesting.json": lambda: "[" * 100_000,
    "aliases.yaml": lambda: BOMB,
    "units.patrol": lambda: small_spec().replace("guard", "guard count 65"),
    "vertices.patrol": lambda: small_spec("\n".join(f"a{n} -- b{n}" for n in range(limits.VERTICES // 2))),
    "name.patrol": lambda: small_spec("hall -- " + "x" * 201),
}


@pytest.mark.parametrize("name", PAST_LIMITS)
def test_limits(name, spec_file):
    assert codes_of(spec_file(PAST_LIMITS[name](), name)) == ["E003"]


def test_a_cyclic_alias_is_an_error(spec_file):
    assert codes_of(spec_file("graph: &a {edges: [*a]}", "a.yaml")) == ["E001"]


def test_a_game_too_large_to_unroll_is_refused(spec_file, cli):
    corridor = "\n".join(f"hall -- v{n} takes 9" for n in range(400))
    status, _, message = cli("solve", spec_file(small_spec(corridor)), "--rounds", 1000)
    assert status == 3
    assert "possible moves" in message


@pytest.mark.parametrize("reader", fuzzing.READERS)
def test_damaged_files_give_diagnostics_only(reader, tmp_path):
    accepted = [fuzzing.fuzz_once(reader, seed, tmp_path) for seed in seeds(300)]
    assert 0 < sum(accepted) < len(accepted)


def test_json_may_break_a_line_before_a_colon(spec_file):
    text = (SAMPLES / "everything.json").read_text("utf-8")
    assert site_of(spec_file(text.replace('":', '"\n  :'), "site.json")) == site_of(SAMPLES / "everything.json")
