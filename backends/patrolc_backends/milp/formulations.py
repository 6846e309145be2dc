"""The MILPs by name."""

from patrolc_backends.milp.bc2015 import bc2015
from patrolc_backends.milp.dobss import dobss
from patrolc_backends.milp.model import Formulation
from patrolc_compiler.ir import Game


def formulate(game: Game, backend: str, solver: str | None = None) -> Formulation:
    # The obedience rows are highly degenerate. They speed HiGHS up, but make CBC stall or crash.
    return dobss(game, obedience=solver != "cbc") if backend == "dobss" else bc2015(game)
