"""The choice among priced options, as a planner reads it in the terminal."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from patrolc.batch.advice import ScoredChange
from patrolc.batch.choosing import Choice
from patrolc.specs.loading import Loaded
from patrolc.views.terminal.advice import print_figures, say
from patrolc.wording.advice import change_text, today, yearly_rate
from patrolc.wording.options import price_columns, proofs, remark, shortcomings_of, terms, verdict
from patrolc_compiler.site import Site
from patrolc_spec.text import printable

_SHOWN_RUNNERS_UP = 5


def print_choice(loaded: Loaded, choice: Choice, spec: Path) -> None:
    site = loaded.site
    say(f"{site.title or 'Advice'}: what each option would save, {choice.seconds:.1f} s")
    say("", today(site, choice), "", verdict(site, choice))
    if choice.best:
        say(terms(site, choice, choice.best))
    _print_purchases(site, choice, "Option, by itself", choice.singles)
    if choice.prices.budget is not None:
        _print_purchases(site, choice, "The best for less money", choice.runners_up[:_SHOWN_RUNNERS_UP])
    rate = yearly_rate(choice) or "With --attempts-per-year, each gets its yearly saving and payback."
    say("", *proofs(site, choice), *shortcomings_of(site, choice), rate)
    if choice.best:
        params = {**loaded.overrides.params, **choice.prices.as_one(choice.best).params}
        flags = [word for name, value in params.items() for word in ("--set", f"{name}={value}")]
        flags += ["--rounds", str(loaded.overrides.rounds)] if loaded.overrides.rounds else []
        print("\nTo plan the patrols for it:")
        print(printable(f"    patrolc solve {shlex.join([spec.as_posix(), *flags])}"))


def _print_purchases(site: Site, choice: Choice, heading: str, purchases: Sequence[ScoredChange]) -> None:
    if purchases:
        names = [change_text(site, own) + (f" ({note})" if (note := remark(choice, own)) else "") for own in purchases]
        print()
        print_figures(price_columns(site, choice, purchases), heading, names)
