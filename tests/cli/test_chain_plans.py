"""Plans with dice: reading them, their errors, their nights and their coverage."""

import random
from collections import Counter
from itertools import pairwise

import pytest

import patrolc
from patrolc.plans.chains import law
from patrolc.plans.plan_file import plan_from_data
from patrolc_spec import limits
from support import SITE, compiled

SPEC = """shift 40
graph {
gate -- hall -- vault
hall -- store
}
units {
defender guard
defender porter within hall, store, vault
evader at gate stays 6
}
payoffs {
target vault loss 9 takes 3
target store loss 6 takes 3
}
"""
POST = {"units": ["porter"], "states": [{"at": ["store"], "next": [[0, 1]]}]}
HALL, VAULT = {"at": ["hall"], "next": [[0, 0.25], [1, 0.75]]}, {"at": ["vault"], "next": [[0, 1]]}


def chain(*states, units=("guard",)):
    return {"units": list(units), "states": list(states)}


def plan_of(*chains, **more):
    return {"strategy": [{"probability": 1, "chains": list(chains), **more}]}


def second(**changes):
    """The plan with changes to its guard's state 1."""
    state = {key: value for key, value in (VAULT | changes).items() if value is not None}
    return plan_of(chain(HALL, state), POST)


@pytest.fixture
def game(spec_file):
    return patrolc.load(spec_file(SPEC))


def read(game, plan):
    return plan_from_data(plan).patrols(compiled(game))


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (plan_of(chain(HALL, VAULT)), "no chain for porter"),
        (plan_of(chain(HALL, VAULT), POST, POST), "porter is named twice"),
        (plan_of(chain(HALL, VAULT, units=["gaurd"]), POST), 'no unit "gaurd"'),
        (second(at=["vault", "hall"]), "state 1: `at` has 2 places, and the chain has 1 unit"),
        (second(at=["valt"]), 'state 1: guard cannot be at "valt": there is no such vertex'),
        (second(at=None), 'state 1 needs the key "at"'),
        (second(at="vault"), 'in "at" of state 1, expected a list'),
        (second(nxt=1), 'unknown key "nxt" in state 1'),
        (second(next=None), "state 1: it has no `next`"),
        (second(next=[]), "state 1: it has no `next`"),
        (second(next=[[0]]), 'in "next" of state 1, expected a list of at least 2'),
        (second(next=[[0, ""]]), 'in "next" of state 1, expected a single value'),
        (second(next=[[2, 1]]), 'state 1: `next` has "2", which is no state'),
        (second(next=[[-1, 1]]), 'state 1: `next` has "-1"'),
        (second(next=[[0.5, 1]]), 'state 1: `next` has "0.5"'),
        (second(next=[[0, 1], [1, -0.5]]), 'state 1: "-0.5" is not a chance'),
        (second(next=[[0, "often"]]), 'state 1: "often" is not a chance'),
        (second(next=[[0, 0.5], [1, 0.4]]), "state 1: the chances in `next` add up to 0.9"),
        (second(next=[[0, 0]]), "state 1: the chances in `next` add up to 0"),
        (second(next=[[0, 0], [1, 1]]), "state 1: it never leads back to state 0"),
        (second(round=1), "state 1: `round` is for a shift on the clock"),
        (second(start=1), "state 1: `start` is for a shift on the clock"),
        (plan_of(chain(HALL, VAULT, VAULT), POST), "state 2: it is never reached"),
        (
            plan_of(chain(HALL, VAULT | {"next": [[2, 1]]}, VAULT | {"at": ["store"]}), POST),
            'state 1: on the way to state 2, guard cannot step from "vault" to "store"',
        ),
        (
            plan_of(chain(HALL, VAULT), chain(HALL, VAULT | {"at": ["gate"]}, units=["porter"])),
            'state 1: porter cannot be at "gate": that is outside its `within` list',
        ),
        (plan_of(chain(HALL, VAULT), POST, loops={"guard": ["hall"]}), "both loops and chains"),
        (plan_of(chain(HALL, VAULT), POST, starts={"guard": "hall"}), "a shift has no starts"),
    ],
)
def test_a_fault_gets_one_error_with_its_place_and_fix(game, plan, words):
    with pytest.raises(patrolc.PlanError) as caught:
        read(game, plan)
    message = str(caught.value)
    assert (message.count(": error "), words in message, "fix: " in message) == (1, True, True), message


def test_a_raid_has_no_chains():
    with pytest.raises(patrolc.PlanError, match="the chains of a shift, and the spec is a raid"):
        read(patrolc.load(SITE), second())


def test_chances_are_tidied(game):
    arcs = [[1, "1/3"], [0, 0.3333], [1, 0.3333], [0, 0]]
    state = read(game, plan_of(chain(HALL | {"next": arcs}, VAULT), POST))[0].chains[0].states[0]
    assert dict(state.next) == pytest.approx({1: 2 / 3, 0: 1 / 3}, abs=1e-4)
    assert sum(chance for _, chance in state.next) == pytest.approx(1, abs=1e-15)


def test_too_many_states_are_refused_while_reading(monkeypatch):
    monkeypatch.setattr(limits, "CHAIN_STATES", 2)
    monkeypatch.setattr(limits, "PLAN_STATES", 4)
    plan_from_data(plan_of(chain(HALL, VAULT), chain(HALL, VAULT)))
    with pytest.raises(patrolc.PlanError, match="a chain has more than 2 states"):
        plan_from_data(plan_of(chain(HALL, VAULT, VAULT)))
    with pytest.raises(patrolc.PlanError, match="more than 4 states in all"):
        plan_from_data(plan_of(chain(HALL, VAULT), chain(HALL, VAULT), POST))


def nights(states, rounds):
    walks = [[state] for state in range(len(states))]
    for _ in range(rounds - 1):
        walks = [[*walk, to] for walk in walks for to, _ in states[walk[-1]]["next"]]
    return {"".join(states[state]["at"][0][0] for state in walk) for walk in walks}


@pytest.mark.parametrize(
    ("duty", "breaks_it"),
    [
        ("stands at most 2", lambda night: "hhh" in night or "vvv" in night),
        ("visits vault every 3", lambda night: "hhh" in night),
        ("visits vault for 2 every 5", lambda night: "vv" not in night),
    ],
)
def test_a_duty_is_kept_only_if_every_night_keeps_it(spec_file, duty, breaks_it):
    game, rng, verdicts = patrolc.load(spec_file(f"{SPEC}duties {{\nguard {duty}\n}}")), random.Random(0), set()
    for _ in range(150):
        size, states = rng.randint(1, 6), []
        for state in range(size):
            onward = [(state + 1) % size, *[rng.randrange(size)] * (rng.random() < 0.3)]
            states.append({"at": [rng.choice(["hall", "vault"])], "next": [[to, 1 / len(onward)] for to in onward]})
        verdicts.add(is_broken := any(map(breaks_it, nights(states, 6))))
        if is_broken:
            with pytest.raises(patrolc.PlanError, match=rf"state \d: .* against its duty `{duty}`"):
                read(game, plan_of(chain(*states), POST))
        else:
            assert read(game, plan_of(chain(*states), POST))
    assert verdicts == {True, False}


def test_chains_roll_their_own_dice(game):
    plan = plan_of(chain(HALL, VAULT, units=["porter"]), chain(HALL, VAULT))
    assert law(read(game, plan)[0].chains[0]) == pytest.approx([4 / 7, 3 / 7])
    covered = {row["vertex"]: row["chance"] for row in patrolc.evaluate(game, plan).coverage()}
    assert covered == pytest.approx({"hall": 1 - (3 / 7) ** 2, "vault": 1 - (4 / 7) ** 2})
    rows = list(patrolc.roster(game, plan, shifts=1000, seed=1).rows())
    assert [row["unit"] for row in rows[:80:40]] == ["guard", "porter"]
    firsts = [row["vertex"] for row in rows[::40]]
    assert Counter(zip(firsts[::2], firsts[1::2], strict=True))["hall", "hall"] == pytest.approx(327, abs=45)
    steps = Counter((a["vertex"], b["vertex"]) for a, b in pairwise(rows) if int(b["round"]) > 1)
    assert (steps["vault", "vault"], steps["hall", "vault"] / steps["hall", "hall"]) == (0, pytest.approx(3, abs=0.15))


def test_loops_and_chains_mix_and_score_alike(game):
    loops = {"probability": 0.5, "loops": {"guard": ["hall", "vault"], "porter": ["store"]}}
    post = {"probability": 0.5, "loops": {"guard": ["gate"], "porter": ["hall"]}}
    same = {"probability": 0.5, "chains": [chain(HALL | {"next": [[1, 1]]}, VAULT), POST]}
    plain, mixed = (patrolc.evaluate(game, {"strategy": [post, entry]}) for entry in (loops, same))
    assert (mixed.blind_payoff, mixed.watched_payoff) == pytest.approx((plain.blind_payoff, plain.watched_payoff))
    assert [list(entry)[1] for entry in mixed.to_dict()["strategy"]] == ["loops", "chains"]
    assert (mixed.format, "waits_for" in mixed.to_dict()["best_response"]) == ("patrolc-solution/2", False)
