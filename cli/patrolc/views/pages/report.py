"""Makes the report, for the command and the Python API alike."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from patrolc.plans.kinds import coverage
from patrolc.plans.patrol import Patrol
from patrolc.plans.plan_file import SavedPlan
from patrolc.specs.game_kinds import NIGHT, SHIFT, game_kind
from patrolc.specs.loading import Loaded
from patrolc.views.pages.page import refuse_undrawable, render_page, site_drawing
from patrolc.views.pages.playback import attempt_data, clock_data, overview_data, patrol_data, rules_data, steady_data
from patrolc.wording.breaches import breach_items
from patrolc.wording.figures import Money, as_written, duration, listed, percent, rounded, whole_percent
from patrolc.wording.games import game_words, subtitle
from patrolc.wording.left_out import left_out
from patrolc.wording.narration import Walk
from patrolc.wording.narrators import examples, narrator_of, of_one_kind, walks
from patrolc.wording.routes import line, raid_line, steps
from patrolc.wording.rules import duty_texts, has_timed_targets, line_hours, team_duty_texts, timed_doors
from patrolc.wording.unvisited import unvisited
from patrolc.wording.verdicts import proof_for_managers, proof_sentence, tie_warning
from patrolc.wording.watching import both_figures, how_to_plan_for_him, mix_sentence, moment_of
from patrolc_compiler.site import Site
from patrolc_spec.errors import NoPlanError, UsageError
from patrolc_spec.text import printable

if TYPE_CHECKING:
    from patrolc.planning.findings import Findings

# The patrols that are shown and printed unasked: whole rows of cards, and about four pages of them.
_FEWEST_SHOWN, _MOST_SHOWN, _SHOWN_LETTERS = 3, 24, 12_000
_LETTERS_A_MAP = 150  # the room that one takes
_THEORY_DIGITS = 5
_LARGE = 40  # vertices; past this a guard's way is lost in a small map of the whole site
_SCRIPTS = ["report_catches", "report_walks", "report_captions", "report_scene", "report_cards", "report"]
_COVERAGE_DATA = {SHIFT: steady_data, NIGHT: clock_data}  # a raid's follows from its routes


def report_html(
    loaded: Loaded, plan: SavedPlan | None, against: SavedPlan | None, title: str, tell: Callable[[str], None]
) -> str:
    """`against` is a plan to compare with. `title` serves if the spec has none, and `tell` hears the warnings."""
    refuse_undrawable(loaded)
    if plan is None:
        if against is not None:
            raise UsageError("there is no plan to compare with the other; give the plan to report on as well")
        return render_report(loaded, None, title)
    if mismatch := plan.mismatch(loaded):
        tell(f"{mismatch}; its bound is left out")
    if against is not None and (mismatch := against.mismatch(loaded)):
        tell(f"{mismatch}; it is scored by this one")

    walked = None if against is None else against.as_walked(loaded)

    from patrolc.planning.findings import examine

    findings = examine(loaded, plan, walked)
    if walked and walked.breaches:
        tell("the present patrol does not keep all its duties; the report lists the breaches")
    if findings.doubt and not plan.mismatch(loaded):
        tell(printable(f"{plan.source.path} {findings.doubt}; its bound is left out, so solve again for a proof"))
    logged = _logged(loaded, plan, against.logged_shifts) if against and against.logged_shifts else None
    return render_report(loaded, findings, title, logged)


def _logged(loaded: Loaded, plan: SavedPlan, shifts: int) -> dict[str, Any]:
    """On the clock a few nights flatter any plan that has many, so as many of the plan's are scored too."""
    from patrolc.audits.predictability import drawn_payoff

    drawn = None
    if game_kind(loaded.site) is NIGHT:
        with suppress(NoPlanError):
            drawn = drawn_payoff(loaded, plan.patrols(loaded), shifts)
    return {"shifts": shifts, "drawn": drawn}


def render_report(loaded: Loaded, findings: "Findings | None", title: str, logged: dict[str, Any] | None = None) -> str:
    site = loaded.site
    filters: dict[str, Callable[..., Any]] = {
        "as_written": as_written,
        "percent": percent,
        "whole_percent": whole_percent,
        "listed": listed,
        "place": loaded.network.display_name,
        "line": lambda attempt: raid_line(loaded, attempt.entry, attempt.route, attempt.taken),
        "steps": lambda attempt: steps(loaded, attempt.entry, attempt.route, attempt.taken, attempt.round),
        "duration": partial(duration, site),
        "duties": partial(duty_texts, site),
        "team_duties": team_duty_texts,
        "timed_doors": timed_doors,
        "has_timed_targets": has_timed_targets,
        "hours": site.hours_text,
        "line_hours": partial(line_hours, site),
        "both_figures": both_figures,
    }
    plan, plan_data = _plan(loaded, findings) if findings else (None, {})
    data = site_drawing(loaded) | plan_data | {"isLarge": len(site.vertices) > _LARGE}
    context = {
        "site": site,
        "words": game_words(site),
        "subtitle": subtitle(site),
        "money": Money.of(site),
        "plan": plan,
        "logged": logged,
        "left_out": left_out(site),
        "data": data,
    }
    return render_page("report", filters, _SCRIPTS, title=site.title or title, **context)


def _plan(loaded: Loaded, findings: "Findings") -> tuple[dict[str, Any], dict[str, Any]]:
    """For the template, and for the script."""
    # These load the kernels, which a report without a plan does not wait for.
    from patrolc.views.pages.chart import loss_chart
    from patrolc.wording.attempts import compare, prospects, weakest
    from patrolc.wording.weak_moment import weak_moments
    from patrolc_game.ir import DEFENDER, EVADER

    site, game, solution = loaded.site, loaded.lowered.game, findings.solution
    kinds, span = prospects(loaded, solution), game.spans[DEFENDER]
    rivals = {"the present patrol": findings.present, "wandering": findings.uniform}
    order = sorted(range(len(solution.strategy)), key=lambda entry: -solution.strategy[entry].probability)
    patrols = of_one_kind([_with_starts(site, solution.strategy[entry]) for entry in order])
    narrator = narrator_of(patrols[0])
    overview, guarded = narrator.overview(loaded, patrols), coverage(patrols)
    lines = [] if overview else [walks(loaded, patrol, line) for patrol in patrols]
    moments = list(weak_moments(loaded, solution, kinds))
    plan = {
        "solution": solution,
        "narrator": narrator,
        "how_walked": narrator.how_walked(patrols),
        "if_watched": narrator.if_watched(patrols),
        "examples": examples(loaded, patrols, line),
        "mix": mix_sentence(site),
        "cure": how_to_plan_for_him(site, solution),
        "moment": lambda attempt: moment_of(loaded, solution, attempt.waits_for),
        "kinds": kinds,
        "weakest": weakest(loaded, kinds),
        "rivals": [compare(loaded, solution, other, name) for name, other in rivals.items() if other],
        "breaches": breach_items(findings.present.breaches) if findings.present else [],
        "wandering": findings.uniform,
        "proof": proof_for_managers(solution, Money.of(site), is_watched=site.is_watched),
        "doubt": findings.doubt,
        "hopeless": findings.hopeless,
        "moments": moments,
        "chart": loss_chart(site, solution, moments),
        "unvisited": unvisited(site, guarded),
        "overview": overview,
        "patrols": patrols,
        "walks": lines,
        "shown": _shown(lines),
        "bound": proof_sentence(solution, Money.of(site, span)),
        "ties": tie_warning(solution, game.levels[DEFENDER][-1], Money.of(site, span)),
        "hers": partial(rounded, span=span, digits=_THEORY_DIGITS),
        "his": partial(rounded, span=game.spans[EVADER], digits=_THEORY_DIGITS),
    }
    data: dict[str, Any] = {
        "noun": narrator.noun,
        "firstRound": game_kind(site).first_round,
        "roundSeconds": site.round_seconds,
        "patrols": [patrol_data(loaded, patrol) for patrol in patrols],
        "attempts": [
            [attempt_data(loaded, solution, order, kind.evader, one) for one in kind.attempts] for kind in kinds
        ],
        **rules_data(loaded),
    }
    if overview:
        data["overview"] = overview_data(loaded, overview)
    if coverage_data := _COVERAGE_DATA.get(game_kind(site)):
        data |= coverage_data(loaded, guarded)
    return plan, data


def _with_starts(site: Site, patrol: Patrol) -> Patrol:
    """A plan gives them only where a unit has a choice."""
    starts = {unit.name: patrol.starts.get(unit.name) or unit.starts[0] for unit in site.units if patrol.routes}
    return replace(patrol, starts=starts)


def _shown(lines: Sequence[list[Walk]]) -> int:
    letters = accumulate(sum(len(walk.text) + _LETTERS_A_MAP for walk in patrol) for patrol in lines[:_MOST_SHOWN])
    fitting = sum(total <= _SHOWN_LETTERS for total in letters)
    return fitting if fitting == len(lines) else max(_FEWEST_SHOWN, fitting - fitting % _FEWEST_SHOWN)
