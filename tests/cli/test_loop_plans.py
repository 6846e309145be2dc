"""Plans with loops or starts: reading them, and their solution file."""

import json

import pytest

import patrolc
from patrolc.plans.plan_file import plan_from_data
from support import ROOT, SITE, compiled, small_spec

NIGHT = ROOT / "examples" / "night.patrol"
TOUR = ["hall", "vault", "hall", "dock", "store", "dock"]
PASSING = "rules {\ncatch passing\n}"
TAKE_A_PLAN = [["evaluate"], ["report", "-o", "r.html"], ["roster", "--shifts", 1]]


def plan_of(**entry):
    return {"strategy": [{"probability": 1, **entry}]}


def read(spec, plan, **changes):
    return plan_from_data(plan).patrols(compiled(patrolc.load(spec, **changes)))


def only_error(spec, plan, **changes):
    with pytest.raises(patrolc.PlanError) as caught:
        read(spec, plan, **changes)
    assert str(caught.value).count(": error ") == 1, caught.value
    return str(caught.value)


@pytest.fixture
def free_start(spec_file):
    def save(start="at yard, vault", extra=""):
        return spec_file(small_spec(extra=extra).replace("guard at hall", f"guard {start}"))

    return save


def test_a_shift_is_saved_as_loops_and_scores_the_same():
    game = patrolc.load(NIGHT)
    solution = patrolc.solve(game)
    data = solution.to_dict()
    assert (data["format"], solution.format) == ("patrolc-solution/2",) * 2
    assert {tuple(entry) for entry in data["strategy"]} == {("probability", "loops")}
    assert [name for name in data if name not in ("watched_payoff", "blind_payoff")] == list(
        patrolc.solve(patrolc.load(SITE)).to_dict()
    )
    longer = patrolc.load(NIGHT, rounds=144)
    assert patrolc.evaluate(longer, data).defender_payoff == pytest.approx(solution.defender_payoff)


def test_a_released_kind_keeps_its_format():
    data = patrolc.solve(patrolc.load(SITE)).to_dict()
    assert (next(iter(data.items())), list(data)[-1]) == (("format", "patrolc-solution/1"), "fingerprint")
    assert {tuple(entry) for entry in data["strategy"]} == {("probability", "routes")}


def test_a_later_format_is_refused():
    with pytest.raises(patrolc.PlanError, match="upgrade patrolc"):
        plan_from_data(plan_of(loops={"guard": TOUR}) | {"format": "patrolc-solution/4"})


def test_laps_may_differ_in_length():
    [patrol] = read(NIGHT, plan_of(loops={"guard.2": ["office"], "guard.1": TOUR}), params={"guards": 2})
    assert list(patrol.loops.items()) == [("guard.1", tuple(TOUR)), ("guard.2", ("office",))]
    assert (patrol.routes, patrol.starts) == ({}, {})


def test_laps_may_use_labels(spec_file):
    nodes = "".join(f'<node id="n{at}"><data key="l">{name}</data></node>' for at, name in enumerate(["Gate", "Safe"]))
    key = '<key id="l" for="node" attr.name="label" attr.type="string"/>'
    graph = f'<graph edgedefault="undirected">{nodes}<edge source="n0" target="n1"/></graph>'
    spec_file(f"<graphml>{key}{graph}</graphml>", "site.graphml")
    spec = spec_file(
        'shift 8\ngraph {\nimport "site.graphml"\n}\nunits {\ndefender guard\nevader at n0\n}\n'
        "payoffs {\ntarget n1 loss 1\n}\n"
    )
    assert read(spec, plan_of(loops={"guard": ["Gate", "Safe"]}))[0].loops == {"guard": ("n0", "n1")}


@pytest.mark.parametrize(
    ("spec", "entry", "message"),
    [
        (NIGHT, {"routes": {"guard": TOUR}}, "write loops in place of routes"),
        (SITE, {"loops": {"guard": TOUR}}, "write routes in place of loops"),
        (NIGHT, {"loops": {"guard": TOUR}, "starts": {"guard": "hall"}}, "a shift has no starts"),
        (NIGHT, {}, 'needs the key "loops"'),
        (SITE, {}, 'E004: "strategy" needs the key "routes"'),
        (NIGHT, {"loops": {}}, "no loop for guard"),
        (NIGHT, {"loops": {"guard": ["vault", "hall", "dock"]}}, "from the lap's end to its beginning"),
        (NIGHT, {"loops": {"guard": ["hall", "valut"]}}, "did you mean vault"),
        (SITE, {"routes": {"guard": TOUR}, "starts": {"guard": "dock"}}, 'cannot start at "dock"'),
    ],
)
def test_one_error(spec, entry, message):
    assert message in only_error(spec, plan_of(**entry))


@pytest.mark.parametrize("command", TAKE_A_PLAN)
def test_a_broken_duty(command, cli, spec_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    spec = spec_file(NIGHT.read_text() + "duties {\nguard visits office every 1 h\n}\n")
    plan = spec_file(json.dumps(plan_of(loops={"guard": TOUR})), "plan.json")
    status, out, message = cli(*command, spec, plan)
    assert (status, message.count("E015"), "visits office" in message) == (1, 1, True)
    assert bool(out) == ("Expected loss" in out) == (command == ["evaluate"])


def test_a_plan_for_other_stays_is_scored_but_not_drawn(cli, spec_file):
    plan = spec_file(patrolc.solve(patrolc.load(NIGHT)).to_json(), "plan.json")
    spec = spec_file(NIGHT.read_text().replace("stays 1 h", "stays 45 min"))
    status, _, note = cli("evaluate", spec, plan)
    assert (status, "another version" in note, "stay" in note) == (0, True, True)
    status, _, message = cli("roster", spec, plan, "--shifts", 1)
    assert (status, "stay" in message, "solve again" in message) == (1, True, True)


def test_laps_that_take_too_long_to_come_back_in_step():
    laps = {f"guard.{at}": ["hall"] * length + ["vault"] for at, length in enumerate([28, 30, 36], 1)}
    message = only_error(NIGHT, plan_of(loops=laps), params={"guards": 3})
    assert "laps of 29, 31, 37 rounds are back in step only after 33,263" in message


@pytest.mark.parametrize(
    ("start", "extra", "route", "inferred"),
    [
        ("at yard, vault", "", ["gate"] * 4, "yard"),
        ("at yard, vault", PASSING, ["gate"] * 4, "yard"),
        ("at yard, vault", "", ["hall"] * 4, "vault"),
        ("at yard, vault returns", PASSING, ["hall", "hall", "hall", "yard"], "yard"),
        ("", "", ["yard"] * 4, "yard"),
    ],
)
def test_a_missing_start_is_inferred(start, extra, route, inferred, free_start):
    assert read(free_start(start, extra), plan_of(routes={"guard": route}))[0].starts == {"guard": inferred}


@pytest.mark.parametrize(
    ("starts", "message"),
    [
        ({}, "may have started at vault or yard"),
        ({"guard": "hall"}, "it can start at vault, yard"),
        ({"guard": "valut"}, "did you mean vault"),
        ({"guard": "yard", "dog": "yard"}, 'no unit "dog"'),
    ],
)
def test_a_missing_or_wrong_start(starts, message, free_start):
    plan = plan_of(routes={"guard": ["hall"] * 4}, starts=starts)
    assert message in only_error(free_start(extra=PASSING), plan)


def test_starts_are_saved_and_read_back(free_start):
    game = patrolc.load(free_start(extra=PASSING))
    solution = patrolc.solve(game)
    assert solution.format == "patrolc-solution/2"
    assert all(entry["starts"]["guard"] in ("yard", "vault") for entry in solution.to_dict()["strategy"])
    assert patrolc.evaluate(game, solution).strategy == solution.strategy
