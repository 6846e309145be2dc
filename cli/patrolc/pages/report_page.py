"""Gathers what the report's template and script show."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from patrolc.pages import ways
from patrolc.pages.coverage import coverage
from patrolc.pages.drawing import numbers, site_drawing
from patrolc.pages.money import Money, as_written, rounded, whole_percent
from patrolc.pages.page import render_page
from patrolc.solution import Patrol, period
from patrolc.specs.loading import Loaded
from patrolc.terminal import wording
from patrolc.terminal.routes_in_words import Walk, aligned_laps, duration, duty_texts, walks
from patrolc_compiler.site import Site

if TYPE_CHECKING:
    from patrolc.pages.attempts import Attempt
    from patrolc.pages.findings import Findings

# The patrols that are shown and printed unasked: whole rows of cards, and about four pages of them.
_FEWEST_SHOWN, _MOST_SHOWN, _SHOWN_LETTERS = 3, 24, 12_000
_LETTERS_A_MAP = 150  # the room that one takes
_THEORY_DIGITS = 5
_LARGE = 40  # vertices; past this a guard's way is lost in a small map of the whole site


def render_report(loaded: Loaded, findings: "Findings | None", title: str) -> str:
    site = loaded.site
    filters: dict[str, Callable[..., Any]] = {
        "as_written": as_written,
        "percent": wording.percent,
        "whole_percent": whole_percent,
        "listed": ways.listed,
        "place": loaded.network.display_name,
        "line": partial(_attempt_line, loaded),
        "steps": lambda attempt: ways.steps(loaded, attempt.entry, attempt.route, attempt.taken),
        "duration": partial(duration, site),
        "duties": partial(duty_texts, site),
    }
    plan, plan_data = _plan(loaded, findings) if findings else (None, {})
    data = site_drawing(loaded) | plan_data | {"isLarge": len(site.vertices) > _LARGE}
    return render_page(
        "report", filters, title=site.title or title, site=site, money=Money.of(site), plan=plan, data=data
    )


def _plan(loaded: Loaded, findings: "Findings") -> tuple[dict[str, Any], dict[str, Any]]:
    """For the template, and for the script."""
    # These load the kernels, which a report without a plan does not wait for.
    from patrolc.pages.answers import proof_sentence, weakest
    from patrolc.pages.attempts import prospects
    from patrolc.pages.comparing import compare
    from patrolc_game.ir import DEFENDER, EVADER

    site, game, solution = loaded.site, loaded.lowered.game, findings.solution
    kinds, span = prospects(loaded, solution), game.spans[DEFENDER]
    rivals = {"the present patrol": findings.present, "wandering": findings.uniform}
    patrols = sorted(
        (_with_starts(site, patrol) for patrol in solution.strategy), key=lambda patrol: -patrol.probability
    )
    lines = [walks(loaded, patrol, ways.line) for patrol in patrols]
    plan = {
        "solution": solution,
        "kinds": kinds,
        "weakest": weakest(loaded, kinds),
        "rivals": [compare(loaded, solution, other, name) for name, other in rivals.items() if other],
        "wandering": findings.uniform,
        "proof": proof_sentence(solution, Money.of(site)),
        "doubt": findings.doubt,
        "hopeless": findings.hopeless,
        "patrols": list(zip(patrols, lines, strict=True)),
        "shown": _shown(lines),
        "bound": wording.bound_sentence(solution, span),
        "ties": wording.tie_warning(solution, game.levels[DEFENDER][-1], span),
        "hers": partial(rounded, span=span, digits=_THEORY_DIGITS),
        "his": partial(rounded, span=game.spans[EVADER], digits=_THEORY_DIGITS),
    }
    data: dict[str, Any] = {
        "isShift": site.is_shift,
        "roundSeconds": site.round_seconds,
        "patrols": [_patrol_data(loaded, patrol) for patrol in patrols],
        "attempts": [[_attempt_data(loaded, attempt) for attempt in kind.attempts] for kind in kinds],
    }
    if site.is_shift:
        data["coverage"] = [[loaded.network.number[name], chance] for name, chance in coverage(patrols).items()]
    return plan, data


def _with_starts(site: Site, patrol: Patrol) -> Patrol:
    """A plan gives them only where a unit has a choice."""
    starts = {unit.name: patrol.starts.get(unit.name) or unit.starts[0] for unit in site.units if patrol.routes}
    return replace(patrol, starts=starts)


def _shown(lines: Sequence[list[Walk]]) -> int:
    letters = accumulate(sum(len(walk.text) + _LETTERS_A_MAP for walk in patrol) for patrol in lines[:_MOST_SHOWN])
    fitting = sum(total <= _SHOWN_LETTERS for total in letters)
    return fitting if fitting == len(lines) else max(_FEWEST_SHOWN, fitting - fitting % _FEWEST_SHOWN)


def _attempt_line(loaded: Loaded, attempt: "Attempt") -> str:
    way, getaway = attempt.route[: attempt.taken], attempt.route[attempt.taken or len(attempt.route) :]
    start = () if way[0] == attempt.entry else (str(attempt.entry),)
    return ways.line(loaded, (*start, *way)) + (f", then away by {ways.line(loaded, getaway)}" if getaway else "")


def _attempt_data(loaded: Loaded, attempt: "Attempt") -> dict[str, Any]:
    """Like every route for the script, it is indexed by round, from round 0."""
    return {"route": numbers(loaded, [str(attempt.entry), *attempt.route]), "taken": attempt.taken}


def _patrol_data(loaded: Loaded, patrol: Patrol) -> dict[str, Any]:
    """A lap is indexed by round modulo its length."""
    if loaded.site.is_shift:
        laps = [numbers(loaded, [lap[-1], *lap[:-1]]) for lap in aligned_laps(patrol).values()]
        return {"probability": patrol.probability, "routes": laps, "period": period(patrol)}
    routes = [numbers(loaded, [patrol.starts[unit], *route]) for unit, route in patrol.routes.items()]
    return {"probability": patrol.probability, "routes": routes}
