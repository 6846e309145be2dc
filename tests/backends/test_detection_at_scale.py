"""The methods that only large games reach, run on small games with every feature, against brute force."""

import math

import pytest

import patrolc
from generators.random_detection import loaded
from helpers.solver_parts import cycle_bound, descended
from patrolc_backends.budget import Budget
from patrolc_backends.column_generation.objective import Objective
from patrolc_backends.exact.flow_bound import least_threat
from patrolc_game.ir import Shift
from support import compiled, seeds


def flow_bound(game, beta):
    objective = Objective.of(game, beta)
    threat = least_threat(objective.game, objective.threat, Budget())
    return objective.payoff(objective.envelope(objective.game.outcomes, threat))


@pytest.mark.parametrize("seed", seeds(60))
def test_the_bounds_are_sound(seed, tmp_path):
    (player, game), beta = loaded(seed, tmp_path), [None, None, 2][seed % 3]
    game, value = compiled(game).lowered.game, player.value(beta)
    assert (
        value <= (cycle_bound(game, beta, 300) if isinstance(game, Shift) else flow_bound(game, beta)) + 1e-6 < math.inf
    )
    if not isinstance(game, Shift) and len(game.shares) == 1:
        assert descended(game, beta, 20, seed).value <= value + 1e-6


def test_two_chances_do_not_add_up_to_a_certain_catch(spec_file):
    """Both stand at the one door. Adding their chances would promise no loss at all."""
    spec = spec_file("""
        shift 12
        graph { door -- safe }
        units {
          defender guard count 2 within door spots 80%
          evader at door stays 2
        }
        payoffs { target safe loss 100 }
    """)
    bound = cycle_bound(compiled(patrolc.load(spec)).lowered.game, None, 300)
    assert bound == pytest.approx(-100 * 0.2**2, abs=1e-5)
