"""A plan that a person could beat on the back of an envelope is never the answer."""

import json
from itertools import product

import numpy as np
import pytest

import patrolc
from generators.random_games import saved
from generators.random_shifts import random_loops, random_shift
from helpers.solver_parts import cycle_bound
from patrolc.planning.settings import Settings
from patrolc.planning.solving import solve_game
from patrolc_backends.budget import Budget
from patrolc_backends.column_generation.easing import offer_eased
from patrolc_backends.exact.duty_rates import DutyRates
from patrolc_backends.incumbent import incumbent_for, mix_incumbent
from patrolc_backends.loops.kernels.beats import Beats
from patrolc_backends.loops.library import Library
from patrolc_backends.nights.posts import offer_posts
from patrolc_backends.nights.ways import Crew
from patrolc_backends.plain_plans import offer_plain_plans
from patrolc_game.referee.blind import BlindReferee
from patrolc_game.referee.protocol import UnscoredError
from references.shift_brute_force import ShiftPlayer
from support import ROOT, compiled, seeds

FAULTS, SITES = ROOT / "tests" / "data" / "faults", ROOT / "tests" / "data" / "sites"


def plain_value(game):
    lowered = compiled(game).lowered.game
    incumbent = mix_incumbent(lowered, Budget())
    offer_plain_plans(incumbent, Library(lowered, incumbent.budget.stop), 0)
    return incumbent.value


def until(game, value, **options):
    """Solves until the plan is as good as this, however long that takes."""
    settings = Settings(time_limit=300, **options)
    return solve_game(compiled(game), settings, decided=lambda found, _: found >= value - 1e-6 * abs(value))


@pytest.mark.parametrize(("rest", "every", "takes"), [(180, 720, 30), (120, 1000, 18), (30, 300, 6)])
def test_a_car_spends_all_the_time_between_its_breaks_at_the_shop(rest, every, takes, spec_file):
    text = (SITES / "car-break.patrol").read_text()
    text = text.replace("for 30 min every 2 h", f"for {rest} every {every}").replace("takes 5 min", f"takes {takes}")
    # It is away for its break and four steps, and meets him if he begins in the last `takes` rounds of that, or at b.
    assert plain_value(patrolc.load(spec_file(text))) >= -10_000 * (rest + 4 - takes) / every - 1e-6


def test_a_lap_of_hundreds_of_rounds_is_legal_and_opens_again():
    game = patrolc.load(SITES / "car-break.patrol")
    plan = until(game, -2138.89).to_dict()
    (lap,) = plan["strategy"][0]["loops"].values()
    rests = [at for at in range(len(lap)) if all(lap[at - back] == "base" for back in range(180))]
    along = [["base", "a", "b", "shop"].index(place) for place in lap]
    assert (len(lap), len(rests), np.abs(along - np.roll(along, 1)).max()) == (720, 1, 1)
    assert patrolc.evaluate(game, plan).defender_payoff == pytest.approx(-2138.89, abs=0.01)


def star_of_long_roads(losses, cars, time_line="shift 96", evader="stays 60"):
    roads = "\n".join(f"hub -- site{at} takes 20\nsite{at} -- gate{at}" for at in range(len(losses)))
    targets = "\n".join(f"target site{at} loss {loss} takes 6" for at, loss in enumerate(losses))
    gates = ", ".join(f"gate{at}" for at in range(len(losses)))
    units = f"defender car count {cars}\nevader at {gates} {evader}"
    return f"{time_line}\ngraph {{\n{roads}\n}}\nunits {{\n{units}\n}}\npayoffs {{\n{targets}\n}}\n"


def mixed_posts(losses, cars):
    """The loss at which the chances that the dearest targets need add up to the cars."""
    dearest = sorted(losses, reverse=True)
    return max((count - cars) / sum(1 / loss for loss in dearest[:count]) for count in range(1, len(losses) + 1))


@pytest.mark.parametrize(("losses", "cars"), [((10, 20, 30, 40, 50, 60), 2), ((7, 9, 31), 1), ((5, 6, 7, 8, 90), 3)])
def test_posts_are_mixed_in_a_steady_shift_and_on_the_clock(losses, cars, spec_file):
    assert plain_value(patrolc.load(spec_file(star_of_long_roads(losses, cars)))) >= -mixed_posts(losses, cars) - 1e-6
    clock = star_of_long_roads(losses, cars, "round 5 min\nshift 22:00..02:00", "stays 8")
    night = compiled(patrolc.load(spec_file(clock))).lowered.game
    incumbent = incumbent_for(night, Budget(), None, lambda *_: False, np.inf)
    offer_posts(incumbent, Crew(night, 0), incumbent.budget)
    assert incumbent.value >= -1.02 * mixed_posts(losses, cars)


@pytest.mark.parametrize("time_line", ["shift 96", "round 5 min\nshift 22:00..04:00"])
@pytest.mark.parametrize(("watches", "backend"), [*product(["", "watches"], ["exact", "uct"])])
def test_enough_guards_man_every_gate(time_line, watches, backend, spec_file):
    text = star_of_long_roads((5, 9), 2, time_line, f"stays 12 {watches}")
    assert until(patrolc.load(spec_file(text)), 0.0, backend=backend).defender_payoff == 0.0


@pytest.mark.parametrize("seed", seeds(90))
def test_plain_laps_keep_their_duties_and_every_legal_lap_keeps_the_rates(seed, tmp_path):
    player = ShiftPlayer(data := random_shift(2 * seed + 1))
    lowered = compiled(patrolc.load(saved(data, tmp_path))).lowered
    game, names = lowered.game, lowered.network.names
    library = Library(game, Budget().stop)
    for squad, (unit, *_) in enumerate(game.squads):
        name = lowered.site.units[unit].name
        assert all(player.is_legal(player.units[name], [names[at] for at in lap]) for lap in library.plain[squad])
        written = [entry["loops"][name] for turn in range(8) for entry in random_loops(player, seed + turn)]
        laps = [np.array([lowered.network.number[place] for place in lap], np.int32) for lap in written]
        rates = DutyRates(game.beats[unit], Beats.of(game).distance[squad], game.targets)
        assert rates.of_laps(laps + library.plain[squad]).min(initial=0.0) >= -1e-12
    assert player.value() <= cycle_bound(game, None, 300, most=1) + 1e-6


def test_pricing_alone_sees_what_a_break_costs(spec_file):
    text = (SITES / "car-break.patrol").read_text().replace("for 30 min every 2 h", "for 12 every 60")
    text = text.replace("takes 5 min", "takes 2").replace("stays 10 min", "stays 4")
    game = patrolc.load(spec_file(text))
    optimum = patrolc.solve(game).defender_payoff
    assert optimum - 1e-6 <= cycle_bound(compiled(game).lowered.game, None, 3000, most=1) <= 0.75 * optimum < 0


def test_a_long_stay_gets_the_plan_and_the_bound_of_a_short_one():
    game = patrolc.load(FAULTS / "long-stays" / "stays-200.patrol")
    settings = Settings(time_limit=8)
    solution = solve_game(compiled(game), settings, decided=lambda value, bound: value > -15_939 and bound < -15_652)
    assert (solution.defender_payoff, solution.upper_bound) == pytest.approx((-15_938.3, -15_652.7), abs=1)


def test_one_loop_may_lure_him():
    game = patrolc.load(FAULTS / "one-loop" / "site.patrol")
    written = patrolc.evaluate(game, json.loads((FAULTS / "one-loop" / "better.json").read_text()))
    assert (written.defender_payoff, patrolc.solve(game, max_routes=1).defender_payoff) == pytest.approx((-4, -3))


@pytest.mark.parametrize("seed", seeds(45))
def test_no_short_loop_beats_the_plan_of_one_loop(seed, tmp_path):
    player = ShiftPlayer(data := random_shift(seed))
    found = patrolc.solve(patrolc.load(saved(data, tmp_path)), max_routes=1, time_limit=20).defender_payoff
    written = [entry for turn in range(12) for entry in random_loops(player, seed + turn)]
    short = [entry for entry in written if np.lcm.reduce(list(map(len, entry["loops"].values()))) <= 3]
    assert all(player.score([entry | {"probability": 1}], 0)[0] <= found + 1e-6 for entry in short)


def test_a_plan_that_cannot_be_scored_is_tipped_towards_the_hard_target(spec_file):
    lowered = compiled(patrolc.load(spec_file(star_of_long_roads((30, 60), 1, evader="stays 8")))).lowered
    best = mix_incumbent(lowered.game, Budget())
    offer_plain_plans(best, Library(lowered.game, best.budget.stop), 0)
    is_dear = lowered.game.evader.final[lowered.game.evader.goal_end, 1] == 60

    class Fussy(BlindReferee):
        """Gives up unless the cheap target plainly pays him more."""

        def value(self, robust=None):
            dear = self.quick((0, 1))
            if dear.value[is_dear[lowered.game.evader.goal[dear.paths.max(axis=1)]]].max() > dear.value.max() - 1:
                error = UnscoredError()
                error.goals = is_dear
                raise error
            return super().value(robust)

    incumbent = mix_incumbent(lowered.game, Budget())
    incumbent.referee_of = lambda plan, stop: Fussy(lowered.game, plan, stop)
    assert (incumbent.offer(best.strategy), offer_eased(incumbent, best.strategy)) == (False, True)
    assert -21.5 < incumbent.value < best.value == pytest.approx(-20)


def test_a_guard_who_may_miss_him_gets_dice_where_whole_nights_do_not_beat_the_posts(spec_file):
    spec = (
        "round 5 min\nshift 22:00..02:00\ngraph {\nroad -- gate delay 2\ngate -- yard -- office -- aisle\n"
        "yard -- aisle takes 2 delay 1\naisle -- cage delay 2\noffice -- safe delay 3\n}\n"
        "units {\ndefender guard at office within office, aisle, cage, safe, yard spots 60%\n"
        "evader at road escapes\n}\npayoffs {\ntarget cage loss 40000\ntarget safe loss 90000 takes 2\n}\n"
    )
    # The best mix of posts loses 11,266.
    assert until(patrolc.load(spec_file(spec)), -9_500).defender_payoff >= -9_500
