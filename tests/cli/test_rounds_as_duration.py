"""`--rounds` takes a duration, as a spec's `rounds` and `shift` do."""

import json
from datetime import timedelta

import pytest

import patrolc
from support import ROOT, SITE, small_spec

NIGHT, POST = (
    ROOT / "tests" / "data" / "faults" / "start-with-a-point" / name for name in ("site.patrol", "plan.yaml")
)


@pytest.mark.parametrize("rounds", ["5 h", "5h", "300 minutes", timedelta(hours=5), 60])
def test_a_duration_counts_in_the_specs_rounds(rounds):
    assert patrolc.load(NIGHT, rounds=rounds).rounds == 60


def test_the_flag(cli, spec_file):
    assert cli("roster", NIGHT, POST, "--rounds", "5 h").out.split()[-2:] == ["60", "yard"]
    solved = cli("solve", spec_file(small_spec(extra="round 10 min")), "--rounds", "24 min", "--json")
    assert (json.loads(solved.out)["settings"]["rounds"], "2.4 rounds, and counts as 2" in solved.err) == (2, True)


@pytest.mark.parametrize(
    ("spec", "rounds", "message"),
    [
        (SITE, "5 h", "does not say how long a round is"),
        (NIGHT, "1e9 h", "the limit is"),
        *((NIGHT, rounds, "a duration such as") for rounds in ("0 h", "5 km/h", "5 m")),
    ],
)
def test_what_is_no_length_is_refused(spec, rounds, message, cli):
    status, out, err = cli("check", spec, "--rounds", rounds)
    assert (status > 0, message in out + err) == (True, True)
