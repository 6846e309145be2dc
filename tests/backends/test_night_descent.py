"""The slopes by which chains on the clock are tuned."""

import numpy as np
import pytest

import patrolc
from generators.random_nights import game_data, saved
from patrolc_backends.budget import Budget
from patrolc_backends.nights.descent import _MOMENTUM
from patrolc_backends.nights.loose_team import LooseTeam, in_file_order, loosened, team_of
from patrolc_backends.nights.raids import Raids
from patrolc_backends.nights.ways import Crew
from patrolc_game.jit.lanes import LANES
from patrolc_game.night import Night
from patrolc_game.plans.nights import Nights
from patrolc_game.referee.night_responses import EVERY_LABEL, NightSearch
from support import compiled, seeds

STEP = 0.02  # in the logits; single precision allows no less


def setting(seed, folder):
    """A team with random chances, and the first kind's best raids against it, as if he were blind."""
    game = Night.of(compiled(patrolc.load(saved(game_data(seed), folder))).lowered.game).if_watched(False)
    crew, random = Crew(game, seed), np.random.default_rng(seed)
    team = loosened(crew, walks := crew.random_night(), [(1.0, team_of(crew, walks))])
    team = tuple(chain.reweighted(random.uniform(0.3, 1, len(chain.to))) for chain in team)
    raids, search = Raids(game, 0, LANES), NightSearch(game, Nights(np.ones(1), (in_file_order(team),)), Budget().stop)
    raids.renew(search, None, np.ones(raids.length.shape), EVERY_LABEL)
    return crew, team, raids, search


@pytest.mark.parametrize("seed", seeds(180))
def test_the_plain_mean_is_what_the_referee_gives_a_blind_evader(seed, tmp_path):
    crew, team, raids, search = setting(seed, tmp_path)
    threats = raids.threats(LooseTeam(crew, team).misses(raids, 0)).max(axis=1, initial=0.0)
    expected = raids.losses(search, search.against(None))
    assert raids.importance * threats[crew.game.visitors.may_come[0]] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("squarings", [0, 1, 3])
@pytest.mark.parametrize("seed", seeds(90))
def test_the_slopes_agree_with_finite_differences(seed, squarings, tmp_path):
    crew, team, raids, _ = setting(seed, tmp_path)
    random = np.random.default_rng(seed)
    weight = random.uniform(0.2, 1, raids.length.shape) * (raids.length > 0)
    loose = LooseTeam(crew, team)
    loose.misses(raids, squarings, weight)
    loose.step(0.0, 0.0, 0.0)
    # After one step Adam's moments are fixed shares of each slope in a logit.
    slopes = loose._net.moments[:, 0] / (1 - _MOMENTUM)

    def loss(change):
        parts = np.split(np.exp(change), np.cumsum([len(chain.to) for chain in team])[:-1])
        moved = tuple(chain.reweighted(chain.chance * own) for chain, own in zip(team, parts, strict=True))
        return (weight * LooseTeam(crew, moved).misses(raids, squarings)).sum()

    for direction in random.uniform(-1, 1, (3, len(slopes))):
        difference = (loss(STEP * direction) - loss(-STEP * direction)) / (2 * STEP)
        assert slopes @ direction == pytest.approx(difference, rel=0.01, abs=2e-4)
