"""The MILPs by name."""

from collections.abc import Callable

from patrolc_backends.milp.bc2015 import bc2015
from patrolc_backends.milp.dobss import dobss
from patrolc_backends.milp.model import Formulation
from patrolc_compiler.ir import Game

FORMULATIONS: dict[str, Callable[[Game], Formulation]] = {"dobss": dobss, "bc2015": bc2015}
