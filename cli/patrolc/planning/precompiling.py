"""Shares the compiling after an install with a second process, which leaves its kernels in the cache."""

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from patrolc.specs.loading import Loaded
from patrolc_backends.children import Child, cores
from patrolc_backends.warming import warm_defender
from patrolc_compiler.checks.pipeline import Overrides
from patrolc_compiler.site import Evader, Link, Payoff, Site, Target, Unit
from patrolc_game.ir import Shift
from patrolc_game.jit.kernels import COMPILE_CLOCK, can_save_kernels
from patrolc_game.night import Night


class Toy(NamedTuple):
    """A tiny game. These settings decide which kernels it needs."""

    stays: int | None = None
    spots: float = 1.0
    watches: bool = False
    start_time: int | None = None

    @staticmethod
    def like(site: Site) -> "Toy":
        sights, sensors, *_ = site.detection
        may_miss = sensors or any(unit.spots < 1 for unit in site.units) or any(sight.chance < 1 for sight in sights)
        return Toy(site.evaders[0].stays and 3, 0.5 if may_miss else 1.0, site.is_watched, site.start_time and 0)

    def loaded(self) -> Loaded:
        links = (Link("gate", "hall"), Link("hall", "safe"), Link("hall", "till"), Link("gate", "till", takes=2))
        targets = {"safe": Target(Payoff(-3.0, 2.0)), "till": Target(Payoff(-1.0, 1.0))}
        evader = Evader(None, 1.0, ("gate",), Payoff(1.0, -1.0), targets, {}, Payoff(0.0, 0.0), self.stays)
        evader = evader._replace(watches=self.watches)
        guard = Unit("guard", ("safe",), spots=self.spots)
        site = Site(3, ("gate", "hall", "safe", "till"), links, (guard,), (evader,), start_time=self.start_time)
        return Loaded(site, Overrides())

    def warm_dice(self) -> bool:
        """Calls the kernels of plans with dice, and tells whether it has such plans. Other games never load them."""
        game = self.loaded().lowered.game
        if isinstance(game, Night):
            from patrolc_backends.nights.warming import warm_nights

            warm_nights(game)
        elif self.watches:
            from patrolc_backends.chains.warming import warm_chains

            warm_chains(Shift.of(game))
        return isinstance(game, Night) or self.watches

    def warm_routes(self) -> None:
        """Calls those that look for the routes or loops of a defender whom nobody watches."""
        if self.start_time is None:
            warm_defender(self._replace(watches=False).loaded().lowered.game)


@contextmanager
def precompiling(site: Site) -> Iterator[None]:
    """The second process starts only when this one first compiles. A solve does not depend on it."""
    children: list[Child] = []

    def start() -> None:
        if cores() > 1 and can_save_kernels():
            with suppress(OSError):
                children.append(Child(_precompile, stderr=subprocess.DEVNULL))
                children[-1].tell(Toy.like(site))

    COMPILE_CLOCK.on_first_start["precompiling"] = start
    try:
        yield
    finally:
        COMPILE_CLOCK.on_first_start.pop("precompiling", None)
        for child in children:
            child.close()


def _precompile(toy: Toy) -> None:
    toy.warm_dice()  # the solve needs these last, so they are the surest not to be compiled twice
    toy.warm_routes()
