"""Reading and checking shifts, durations, `loss`, free starts and duties."""

import json
import re

import pytest
import yaml
from jsonschema import Draft202012Validator

from patrolc.specs.loading import load_spec
from patrolc_compiler.checks.pipeline import Overrides, check_file
from patrolc_compiler.fingerprint import differences
from patrolc_compiler.site import Link, Payoff, Target, Unit, Visit
from patrolc_grammar.lexer import CONTEXTUAL
from patrolc_spec.errors import UsageError
from patrolc_spec.validation import schema_text
from support import ROOT, SAMPLES, codes_of, rows_of, site_of, small_spec

NIGHT = (SAMPLES / "night.patrol").read_text("utf-8")
NIGHT_YAML = (SAMPLES / "night.yaml").read_text("utf-8")
SHIFT_CASES = ROOT / "tests" / "data" / "shift_cases"


def shift(graph="", guard="", evader="", extra=""):
    return (
        f"shift 96\ngraph {{\ngate -- yard -- hall -- vault\n{graph}\n}}\n"
        f"units {{\ndefender guard {guard}\nevader at gate {evader}\n}}\n"
        f"payoffs {{ target vault loss 9 takes 2 }}\n{extra}\n"
    )


def fingerprint_of(path, rounds=None):
    return load_spec(path, Overrides(rounds))[0].fingerprint


def test_every_construct_has_its_meaning():
    site = site_of(SAMPLES / "night.patrol")
    assert (site.rounds, site.evaders[0].stays, site.round_seconds) == (96, 6, 300)
    assert Link("hall", "Boiler room", takes=2) in site.links
    guard = Unit("guard.1", (), visits=(Visit("Boiler room", 1, 24), Visit("safe", 1, 24)), stands=3)
    porter = Unit("porter", ("gate", "hall"), frozenset({"gate", "hall"}), visits=(Visit("gate", 2, 12),))
    assert site.units == (guard, guard._replace(name="guard.2"), porter)
    assert site.evaders[0].targets == {"safe": Target(Payoff(-200000, 200000), 3)}
    assert (site.evaders[0].caught, site.evaders[0].caught_at) == (Payoff(0, 0), {"hall": Payoff(1, -1)})
    assert site_of(SAMPLES / "night.yaml") == site
    assert codes_of(SAMPLES / "night.patrol") == []


@pytest.mark.parametrize("case", [row["case"] for row in rows_of(SHIFT_CASES / "expected.csv")])
def test_the_cases_check(case):
    assert codes_of(SHIFT_CASES / f"{case}.patrol") == (["W002"] if case == "shift-within" else [])


def test_convert_and_fmt_keep_what_was_written(cli, tmp_path):
    path = SAMPLES / "night.patrol"
    assert cli("fmt", "--check", path).status == 0
    for name in ("a.yaml", "b.json", "c.patrol"):
        assert cli("convert", path, path := tmp_path / name).status == 0
    assert path.read_text("utf-8") == NIGHT.replace("gate -- hall -- safe", "gate -- hall\n  hall -- safe")


def test_the_schema_suits_an_ordinary_validator():
    validator = Draft202012Validator(json.loads(schema_text("spec")))
    assert validator.is_valid(yaml.safe_load(NIGHT_YAML.replace("8 h", "8 Hours")))
    for old, new in (
        ("8 h", "8 days"),
        ("shift:", "rounds: 4\nshift:"),
        (", every: 12", ""),
        ("loss: -1", "evader: 1"),
    ):
        assert not validator.is_valid(yaml.safe_load(NIGHT_YAML.replace(old, new))), new


@pytest.mark.parametrize(
    "written", ["30 min", "30min", "30 Minutes", "1800 s", "0.5h", ".5 hr", "1/2h", "1/2 HOUR", "6"]
)
def test_spellings_of_a_duration(written, spec_file, cli):
    path = spec_file(NIGHT.replace("0.5 h", written))
    assert (
        site_of(path).evaders[0].stays
        == site_of(spec_file(NIGHT_YAML.replace("0.5 h", written), "a.yaml")).evaders[0].stays
        == 6
    )
    assert (cli("fmt", path).status, site_of(path).evaders[0].stays) == (0, 6)


@pytest.mark.parametrize("written", ["30 m", "30m", "2 days", "1h30", "1 h 30 min", "0:30", "6 rounds"])
def test_a_duration_in_another_form_gets_an_example(written, spec_file):
    for path in (spec_file(NIGHT.replace("0.5 h", written)), spec_file(NIGHT_YAML.replace("0.5 h", written), "a.yaml")):
        (found,) = check_file(path, Overrides()).diagnostics
        assert found.is_error
        assert "1.5 h" in found.fix


@pytest.mark.parametrize(
    ("written", "rounds", "codes"),
    [("12.5 min", 3, ["W015"]), ("12 min", 2, ["W015"]), ("11 min", 2, []), ("1 s", 1, ["W015"]), ("100/9 min", 2, [])],
)
def test_a_duration_becomes_the_nearest_round(written, rounds, codes, spec_file):
    path = spec_file(NIGHT.replace("takes 15 min", f"takes {written}"))
    assert (site_of(path).evaders[0].targets["safe"].takes, codes_of(path)) == (rounds, codes)


def test_durations_in_a_raid_and_in_imported_cells(spec_file):
    spec_file("from,to,takes,open\nhall,a,2 min,1min..3 min\nhall,b,80 s,\nhall,c,100s,\n", "doors.csv")
    path = spec_file(small_spec('import "doors.csv"', extra="round 1 min").replace("rounds 4", "rounds 4 min"))
    site = site_of(path)
    assert (site.rounds, site.is_first_kind, codes_of(path)) == (4, True, ["W015"])
    assert site.links[-3:] == (Link("hall", "a", takes=2, open=(1, 3)), Link("hall", "b"), Link("hall", "c", takes=2))


def test_set_takes_a_duration():
    site = check_file(SAMPLES / "night.patrol", Overrides(params={"break": "20min", "lap": "1/2"})).site
    assert (site.units[0].visits[0].every, site.units[2].visits[0].stay) == (6, 4)
    with pytest.raises(UsageError, match="duration"):
        Overrides(params={"break": "20 m"})


def test_rounds_sets_the_length_of_a_roster(spec_file):
    site = check_file(SAMPLES / "night.patrol", Overrides(10_000)).site
    assert (site.rounds, site.evaders[0].stays) == (10_000, 6)
    with pytest.raises(UsageError, match="1,000"):
        check_file(spec_file(small_spec()), Overrides(10_000))


@pytest.mark.parametrize(
    ("changes", "stays"),
    [
        ({}, 10),
        ({"evader": ", vault"}, 4),
        ({"graph": "gate -- far takes 7", "extra": "payoffs { target far loss 1 }"}, 16),
        ({"graph": "far -> gate takes 7", "extra": "payoffs { target far loss 1 }"}, 10),
        ({"extra": "payoffs { target gate loss 1 }"}, 2),
    ],
)
def test_the_default_stays(changes, stays, spec_file):
    assert site_of(spec_file(shift(**changes))).evaders[0].stays == stays


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        (shift(evader="stays 5"), []),
        (shift(evader="stays 4"), ["W001"]),
        (shift(evader=", vault"), []),
        (shift(guard="at gate"), []),
        (shift(guard="within gate, yard"), ["W002"]),
        (shift("post -> hall", "at post"), ["W002"]),
        (shift("post -> hall", "at post, yard"), []),
        (shift(extra="duties { guard visits gate every 500 }"), []),
        (shift().replace("loss 9", "loss -9"), ["W005"]),
        (shift(evader="stays 201"), ["E003"]),
        (shift("gate -- far takes 100", extra="payoffs { target far loss 1 }"), ["E003"]),
        (shift(extra="duties { guard visits gate for 1001 every 1001 }"), ["E003", "E003"]),
        (shift().replace("shift 96", "shift 100001"), ["E003"]),
        (shift(extra="rounds 4"), ["E018"]),
        (shift(extra="round 5"), ["E007"]),
        (shift(extra="round 0 s"), ["E008"]),
        (shift(evader="stays -5 min", extra="round 5 min"), ["E008"]),
        (shift(guard="count $t", extra="param t = 5 min"), ["E007"]),
        (shift(evader="stays $t min", extra="param t = 5 min\nround 1 min"), ["E007"]),
        (shift(guard="at gate, yard within yard"), ["E012"]),
        (shift(guard="at gate, yrad"), ["E009"]),
        (shift(extra="duties { guard visits gaet every 5 }"), ["E009"]),
        (shift(extra="duties { guard visits gate }"), ["E001"]),
        (shift(extra="duties { guard stands at most 2\nguard stands at most 3 }"), ["E005"]),
        (shift(extra="units { defender dog count 0 }\nduties { dog visits gate, vault every 2 }"), []),
        (shift().replace("loss 9", "loss 9 evader 3"), ["E005"]),
        (small_spec("post -- far takes 9\nfar -- gate", "post"), ["W002"]),
        (small_spec("post -- far takes 9\nfar -- gate", "post, hall"), []),
        (small_spec().replace(" at hall", ""), []),
        (small_spec(extra="duties { guard visits yard every 4 }"), []),
    ],
)
def test_checks(text, codes, spec_file):
    assert codes_of(spec_file(text)) == codes


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("loss: -1", "loss: -1, defender: 1", "E005"),
        ("stands: 15 min", "stands: 15 min, every: 3", "E004"),
        (", stands: 15 min", "", "E004"),
        (", every: 12", "", "E004"),
        ("shift: 8 h", "", "E004"),
        ("round: 5 min", "round:", "E004"),
        ("shift: 8 h", "shift: 8 h\nrounds: 4", "E018"),
        ("count: 2", "count: 2 min", "E007"),
        ("unit: porter", "unit: guard.1", "E017"),
        ("at: [hall, gate]", "at: []", "E004"),
    ],
)
def test_checks_of_yaml(old, new, code, spec_file):
    assert set(codes_of(spec_file(NIGHT_YAML.replace(old, new), "a.yaml"))) == {code}


@pytest.mark.parametrize("word", [*sorted(CONTEXTUAL), "s", "min", "h", "hours", "5min", "mph", "30mph"])
def test_no_new_word_is_reserved(word, spec_file, cli):
    def spec(name):
        return (
            f"param {name} = 2\nround ${name} min\nshift 1 h\ngraph {{\n{name} -- a takes ${name}\na -- {name}\n}}\n"
            f"units {{\ndefender {name} at {name}, a\nevader at {name} stays 9\n}}\n"
            f"duties {{\n{name} visits {name} for 2 every 30\n{name} visits a, {name} every 1 h\n"
            f"{name} stands at most ${name}\n}}\n"
            f"payoffs {{\ncaught at a, {name} loss -3\ntarget {name} loss ${name} takes 2\n}}\n"
        )

    bare, expected = spec_file(spec(word)), site_of(spec_file(spec(f'"{word}"'), "quoted.patrol"))
    assert site_of(bare) == expected
    assert (cli("fmt", bare).status, site_of(bare)) == (0, expected)


def test_a_param_may_end_like_a_unit(spec_file, cli, tmp_path):
    path = spec_file(small_spec('hall -- a takes $"walk min"', extra='param "walk min" = 3\nparam walk = 2'))
    assert cli("convert", path, tmp_path / "b.patrol").status == 0
    assert site_of(tmp_path / "b.patrol").links[-1].takes == 3


@pytest.mark.parametrize("loss", [0, 9])
def test_loss_and_round_are_only_sugar(loss, spec_file):
    plain = small_spec().replace("-9 evader 8", f"{-loss} evader {loss}").replace("1 evader -1", "0 evader 0")
    sweet = re.sub("caught.*\n.*", f"target vault loss {loss}", plain).replace("rounds 4", "round 30 s\nrounds 2 min")
    assert fingerprint_of(spec_file(sweet)) == fingerprint_of(spec_file(plain))


def test_the_fingerprint_of_a_shift(spec_file):
    saved = fingerprint_of(spec_file(shift()))

    def changes(text):
        return differences(saved, fingerprint_of(spec_file(text)))

    assert saved.startswith("stays:10 ")
    assert changes(shift(evader="stays 10 min", extra="round 1 min").replace("96", "3")) == []
    assert changes(shift(evader="stays 6")) == ["it was made for an evader who stays 10 rounds, and he now stays 6"]
    assert changes(shift(extra="duties { guard stands at most 2 }")) == ["the units or their duties have changed"]
    assert changes(small_spec()) == ["it was made for a shift, and the spec is a raid of 4 rounds"]
    raid = fingerprint_of(spec_file(small_spec()))
    assert differences(raid, saved) == ["it was made for a raid of 4 rounds, and the spec is a shift"]


def test_starts_and_duties_make_another_kind_of_raid(spec_file):
    texts = [
        small_spec(),
        small_spec(start="hall, yard"),
        small_spec().replace(" at hall", ""),
        small_spec(extra="duties { guard visits hall, yard every 3 }"),
        small_spec(extra="duties { guard stands at most 3 }"),
    ]
    prints = [fingerprint_of(spec_file(text)) for text in texts]
    assert len(set(prints)) == len(texts)
    assert [site_of(spec_file(text)).is_first_kind for text in texts] == [True, False, False, False, False]
    assert fingerprint_of(spec_file(texts[1].replace("hall, yard", "yard, hall, yard"))) == prints[1]
    assert fingerprint_of(spec_file(texts[3].replace("hall, yard", "yard, hall, yard"))) == prints[3]


def test_a_folder_gives_up_a_shift_that_is_cut_short(cli, spec_file, tmp_path):
    spec_file(NIGHT_YAML[: NIGHT_YAML.index("hall]")], "cut.yaml")
    assert "cut.yaml" in cli("check", tmp_path).out


def test_the_editor_grammar_colours_the_new_words_only_as_keywords():
    rules = json.loads((ROOT / "grammar" / "patrol.tmLanguage.json").read_text("utf-8"))["patterns"]

    def coloured(text):
        patterns = [rule["match"] for rule in rules if "captures" in rule]
        found = (match for pattern in patterns for match in re.finditer(pattern, text, re.MULTILINE))
        return {word for match in found for word in match.groups() if word}

    text = (
        NIGHT
        + (SAMPLES / "depot.patrol").read_text("utf-8")
        + (SAMPLES / "clock.patrol").read_text("utf-8")
        + 'import "town.csv" speed 30 km/h\naccept W013\nevader at gate watches'
        + "\ncurrency EUR\nhall -- safe delay 2\npicture 'ground.png'"
    )
    assert coloured('import "doors.csv" delay "Force"\ncurrency "£"') == {"delay", "currency"}
    assert coloured("currency -- delay\ncurrency sees delay\ntarget delay takes 2") == {"sees"}
    assert coloured(text) >= (CONTEXTUAL - {"replace", "remove"}) | {"min", "h", "km/h"}
    assert coloured("sensor -- sees -- escapes\nevader at escapes\ntarget share loss\ndetection -- to, spots") == set()
    assert (
        coloured("shift -- loss, for\nround -- duties -- h\ndefender stands at min, visits\ntarget every takes 2")
        == set()
    )
