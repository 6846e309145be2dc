"""A shift on the clock as people write it, in every format."""

import json
import re
import time
from datetime import time as time_of_day
from datetime import timedelta

import pytest
import yaml
from jsonschema import Draft202012Validator

import patrolc
from generators.random_nights import game_data, saved
from patrolc_compiler.checks.pipeline import Overrides, check_file
from patrolc_spec.validation import schema_text
from references.brute_force import evaders_of
from references.night_brute_force import NightPlayer
from support import NIGHTS, SAMPLES, codes_of, seeds, site_of

CLOCK, CLOCK_YAML = ((SAMPLES / f"clock.{suffix}").read_text("utf-8") for suffix in ("patrol", "yaml"))
SPEC = """round 5 min
shift 22:00..06:00
graph {
  gate -- yard -- safe
}
units {
  defender guard at yard
  evader at gate stays 6
}
payoffs { target safe loss 20 takes 2 }
"""
SPEC_YAML = """round: 5 min
shift: 22:00..06:00
graph: {edges: [[gate, yard], [yard, safe]]}
units: {defenders: [{name: guard, at: yard}], evader: {at: gate, stays: 6}}
payoffs: {targets: {safe: {loss: 20, takes: 2}}}
"""


def validator(name):
    return Draft202012Validator(json.loads(schema_text(name)))


@pytest.mark.parametrize(
    "hours",
    [
        *["22:00..06:00", "22:00 .. 6:00", "22:00-06:00", "22:00 - 06:00", "22:00\u201306:00", "22:00 to 06:00"],
        *[
            "10pm..6am",
            "10pm-6am",
            "10pm \u2013 6am",
            "10 PM to 6 AM",
            "10 pm -6 am",
            "10:00pm..6:00 am",
            "22:00:00..06:00:00",
        ],
    ],
)
def test_spellings_of_a_window(hours, spec_file, cli):
    path, as_yaml = spec_file(SPEC.replace("22:00..06:00", hours)), SPEC_YAML.replace("22:00..06:00", hours)
    site = site_of(path)
    assert (site.start_time, site.rounds) == (22 * 3600, 96)
    assert site_of(spec_file(as_yaml, "site.yaml")) == site
    assert validator("spec").is_valid(yaml.safe_load(as_yaml))
    assert (cli("fmt", path).status, site_of(path)) == (0, site)


@pytest.mark.parametrize(
    ("hours", "start", "rounds", "codes"),
    [
        ("00:00..24:00", 0, 288, []),
        ("22:00..22:00", 22, 288, []),
        ("24:00..06:00", 0, 72, []),
        ("12am..12pm", 0, 144, []),
        ("22:00..06:04", 22, 96, ["W015"]),
    ],
)
def test_the_length_of_a_shift(hours, start, rounds, codes, spec_file):
    path = spec_file(SPEC.replace("22:00..06:00", hours))
    assert (site_of(path).start_time, site_of(path).rounds, codes_of(path)) == (start * 3600, rounds, codes)


@pytest.mark.parametrize(
    ("hours", "window"),
    [
        ("04:00..06:00", (73, 96)),
        ("23:58..00:07", (24, 25)),
        ("20:00..22:05", (1, 1)),
        ("05:55..09:00", (96, 96)),
        ("05:00..23:00", (85, 12)),
        ("03:00..03:00", (1, 96)),
    ],
)
def test_the_rounds_of_a_window(hours, window, spec_file):
    assert site_of(spec_file(SPEC.replace("stays 6", f"stays 6 during {hours}"))).evaders[0].during == window


def test_the_default_stay_suits_the_slowest_line_and_ignores_doors(spec_file):
    text = SPEC.replace(" stays 6", "").replace("gate -- yard --", "gate -- yard open 04:00..06:00\nyard --")
    assert (
        site_of(spec_file(text + "payoffs { target safe loss 9 takes 5 during 05:00..06:00 }")).evaders[0].stays == 14
    )


def test_the_formats_agree():
    site = site_of(SAMPLES / "clock.patrol")
    assert site_of(SAMPLES / "clock.yaml") == site
    assert patrolc.load(yaml.safe_load(CLOCK_YAML)).fingerprint == patrolc.load(SAMPLES / "clock.patrol").fingerprint


def test_a_dict_may_hold_times_of_day(spec_file):
    data = yaml.safe_load(SPEC_YAML) | {"round": timedelta(minutes=5), "shift": (time_of_day(22), time_of_day(6))}
    data["graph"]["edges"].append({"from": "gate", "to": "safe", "open": (time_of_day(4), time_of_day(6))})
    data["units"]["evader"]["during"] = [time_of_day(23), "$last"]
    game = patrolc.load(data | {"params": {"last": "01:00"}}, params={"last": time_of_day(5)})
    text = SPEC.replace("-- safe", "-- safe\ngate -- safe open 04:00..06:00").replace(
        "stays 6", "stays 6 during 23:00..05:00"
    )
    assert game.fingerprint == patrolc.load(spec_file(text)).fingerprint


@pytest.mark.parametrize("value", ["23:50", "11:50pm", "11:50 PM"])
@pytest.mark.parametrize("sample", ["clock.patrol", "clock.yaml"])
def test_a_time_can_be_set(sample, value):
    site = check_file(SAMPLES / sample, Overrides(params={"opens": value})).site
    assert (site.units[2].during, site.links[-1].open) == ((6, 8), (6, 8))


def test_the_rounds_cannot_be_overridden(cli):
    status, _, message = cli("evaluate", SAMPLES / "clock.patrol", "--uniform", "--rounds", 5)
    assert (status, "takes its rounds from its hours" in message) == (2, True)


@pytest.mark.parametrize(
    "cell", ["04:00..06:00", "4:00-6:00", "04:00 \u2013 06:00", "4am to 6am", "04:00:00..06:00:00"]
)
def test_an_imported_door_has_hours(cell, spec_file):
    spec_file(f"from,to,open\ngate,safe,{cell}\nsafe,roof,\n", "doors.csv")
    links = site_of(spec_file(SPEC.replace("-- safe", '-- safe\nimport "doors.csv"'))).links
    assert {link.ends: link.open for link in links if link.open} == {("gate", "safe"): (73, 96)}


@pytest.mark.parametrize("cell", ["04:00", "04:00..", "04:00..25:00", "always", "01:00..02:00 04:00..06:00"])
def test_faulty_hours_in_a_table_get_one_error_there(cell, spec_file):
    spec_file(f"from,to,open\ngate,safe,{cell}\n", "doors.csv")
    (found,) = check_file(spec_file(SPEC.replace("-- safe", '-- safe\nimport "doors.csv"')), Overrides()).diagnostics
    assert (found.code.severity, found.span.source.path.name, found.span.line) == ("error", "doors.csv", 2)


def check_conversions(path, cli):
    site = site_of(path)
    for suffix in (".yaml", ".patrol", ".json"):
        converted = path.with_name(f"converted{suffix}")
        assert cli("convert", path, converted).status == 0
        assert patrolc.load(converted).fingerprint == patrolc.load(path).fingerprint
        assert site_of(converted).start_time == site.start_time
        if suffix == ".patrol":
            assert cli("fmt", "--check", converted).status == 0
        else:
            data = yaml.safe_load(converted.read_text("utf-8"))
            assert list(validator("spec").iter_errors(data)) == []
            assert patrolc.load(data).fingerprint == patrolc.load(path).fingerprint
        path = converted


@pytest.mark.parametrize("seed", seeds(45))
def test_a_night_survives_conversion(seed, tmp_path, cli):
    check_conversions(saved(game_data(seed), tmp_path, "game.patrol"), cli)


def test_a_converted_time_stays_text_for_other_readers(spec_file, cli):
    check_conversions(spec_file(CLOCK.replace("opens = 00:00", "opens = 23:50")), cli)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("23:00..00:20", "night"),
        ("23:10..00:10", "23:10"),
        ("[$opens, 06:00]", "always"),
        (", at: [hall, desk]", ""),
        ("{unit: guard, stops", "{any: guard, unit: guard, stops"),
    ],
)
def test_the_schema_refuses(old, new):
    assert validator("spec").is_valid(yaml.safe_load(CLOCK_YAML))
    assert not validator("spec").is_valid(yaml.safe_load(CLOCK_YAML.replace(old, new)))


def test_plans_suit_their_schema():
    plan = yaml.safe_load((SAMPLES / "clock-plan.yaml").read_text("utf-8"))
    solution = patrolc.evaluate(patrolc.load(SAMPLES / "clock.patrol"), plan)
    known = json.loads((NIGHTS / "depot-night-mixed.plan.json").read_text("utf-8"))
    assert [list(validator("plan").iter_errors(own)) for own in (plan, solution.to_dict(), known)] == [[]] * 3


@pytest.mark.parametrize("word", ["during", "any", "holds", "breaks", "stops", "least", "to", "am", "10pm"])
def test_no_new_word_is_reserved(word, spec_file):
    text = """shift 8
param NAME = 2
graph {
  gate -- NAME -- safe
  NAME \u2013 6am
}
units {
  defender NAME at NAME within NAME, safe, gate
  evader at gate, NAME stays $NAME escapes to NAME
}
duties {
  NAME visits NAME, safe every 4
  NAME stands at most 2
}
detection {
  NAME sees safe
  gate sees NAME
  sensor at NAME
}
payoffs { target NAME loss 3 }
"""
    plain, quoted = (site_of(spec_file(text.replace("NAME", own))) for own in (word, f'"{word}"'))
    assert (plain, plain.kind) == (quoted, "steady")


def test_a_unit_called_any_has_duties_of_its_own(spec_file):
    text = SPEC.replace("guard", "any count 2") + "duties {\nany holds yard\nany any visits yard every 5\n}"
    site = site_of(spec_file(text))
    assert [call.verb for call in site.units[0].calls] == ["holds"]
    assert [duty.call.verb for duty in site.team_duties] == ["visits"]


def test_a_kind_replaces_the_line_with_the_same_hours(spec_file):
    own = "payoffs for insider { target safe loss 7 during 12am..1am }\n"
    burglar, insider = (evader.targets["safe"] for evader in site_of(spec_file(CLOCK + own)).evaders)
    assert [[line.payoff.evader for line in target.lines] for target in (burglar, insider)] == [[20, 5], [20, 7]]


@pytest.mark.parametrize(
    "change",
    [
        ("round 5 min", "round 1 s"),
        (
            "payoffs",
            "units { defender dog count 60 }\nduties {\n"
            + "".join(f"dog visits gate every {n}\n" for n in range(3, 40))
            + "}\npayoffs",
        ),
        ("payoffs", "duties { guard stops at least 1001 }\npayoffs"),
    ],
    ids=["rounds", "duties", "stops"],
)
def test_limits_are_refused_quickly(change, spec_file):
    start = time.process_time()
    assert codes_of(spec_file(SPEC.replace(*change))) == ["E003"]
    assert time.process_time() - start < 2


def idle_lines(seed, folder):
    """The lines of the spec that `check` calls idle, by code, as their first name and their window."""
    path = saved(game_data(seed), folder, "game.patrol")
    lines = path.read_text("utf-8").splitlines()
    for found in check_file(path, Overrides()).diagnostics:
        line = lines[found.span.line - 1]
        if found.code.label == "W001" or (found.code.label == "W020" and 'no evader can be on "' in found.message):
            window = re.search(r"during (\S+)", line)
            name = json.loads(line[found.span.column - 1 : found.span.end_column - 1])
            heading = next(own for own in reversed(lines[: found.span.line]) if own.endswith("{"))
            yield found.code.label, heading.split()[2:-1], name, window and window[1]


def check_warnings(seed, folder):
    player, count = NightPlayer(game_data(seed)), 0
    for code, owner, name, window in idle_lines(seed, folder):
        count += 1
        for kind, written in zip(player.kinds, evaders_of(game_data(seed)), strict=True):
            routes = [(first, *own) for first in kind.first_rounds for own in kind.routes(first).items()]
            if code == "W020":
                rounds = {now for first, route, _ in routes for now, at in enumerate(route, first) if at == name}
                assert rounds.isdisjoint(player.window(window))
            elif owner == [kind.name] or not (owner or name in written.get("payoffs", {}).get("targets", {})):
                assert (name, window) not in {(wins[0], wins[2]) for _, _, wins in routes if wins}
    return count


def test_what_is_called_idle_is_idle(tmp_path):
    assert sum(check_warnings(seed, tmp_path) for seed in seeds(450)) > 30
