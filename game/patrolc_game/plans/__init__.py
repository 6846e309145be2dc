"""A type for each kind of plan."""

from typing import TYPE_CHECKING

from patrolc_game.ir import Game, Ints, Shift
from patrolc_game.plans.loops import Loops
from patrolc_game.plans.mix import Phases, Strategy
from patrolc_game.plans.routes import Routes

if TYPE_CHECKING:  # only the games that need their kernels load them
    from patrolc_game.plans.chains import Chains
    from patrolc_game.plans.nights import Nights

    AnyPlan = Strategy | Chains | Nights


def strategy_type(game: Game) -> type[Strategy]:
    return Loops if isinstance(game, Shift) else Routes


def phases_of(game: Game, patrols: Ints) -> Phases:
    return strategy_type(game).phases_of(game, patrols)


def first_plan(game: Game) -> Strategy:
    kind = strategy_type(game)
    return kind.only(kind.first_patrol(game))
