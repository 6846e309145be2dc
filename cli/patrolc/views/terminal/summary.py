"""A solution as a planner reads it in the terminal."""

import shutil
import sys
import textwrap
from collections.abc import Sequence
from dataclasses import astuple, replace
from pathlib import Path

from patrolc.files.messages import first_few
from patrolc.files.output import save_and_show
from patrolc.plans.patrol import Patrol
from patrolc.plans.solution import Chances, Solution
from patrolc.specs.loading import Loaded
from patrolc.views.terminal.tables import print_table, wrapped
from patrolc.wording import verdicts
from patrolc.wording.attempts import prospects
from patrolc.wording.figures import Money, duration, percent
from patrolc.wording.games import heading
from patrolc.wording.narrators import examples, narrator_of, overview, patrol_table
from patrolc.wording.raids import MISSING, Opponent, catch_texts, nobody_comes, opponents, raid_text
from patrolc.wording.watching import both_figures, how_to_plan_for_him, mix_sentence, moment_of
from patrolc.wording.weak_moment import weak_moments
from patrolc_compiler.as_shift import as_shift
from patrolc_compiler.routes.hopeless import hopeless_targets
from patrolc_game.ir import DEFENDER, EVADER
from patrolc_spec.text import printable

_SHOWN_ROUTES = 30
_SHOWN_RAIDS = 6  # for each kind; he likes the rest less
_SHOWN_MISSING = 10
_WIDTH, _LABEL_WIDTH = 80, 21
_UNSCORED = "not scored"


def deliver(loaded: Loaded, solution: Solution, as_json: bool, path: Path | None) -> None:
    game, spans = loaded.lowered.game, loaded.lowered.game.spans
    save_and_show(path, as_json, solution.to_json, lambda: _print_summary(loaded, solution, spans))
    if hopeless := verdicts.hopeless_sentence(list(map(loaded.network.display_name, hopeless_targets(loaded.lowered)))):
        print("\n" + textwrap.fill(printable(hopeless), 100), file=sys.stderr if as_json else sys.stdout)
    if warning := verdicts.tie_warning(solution, game.levels[DEFENDER][-1], Money.of(loaded.site, spans[DEFENDER])):
        _remark(f"warning: {warning}")


def remark_on_gap(loaded: Loaded, solution: Solution, accepted: float) -> None:
    span = loaded.lowered.game.spans[DEFENDER]
    wide = verdicts.wide_gap_note(solution, span, accepted, is_watched=loaded.site.is_watched)
    if wide:
        _remark(f"note: {wide}")
    if (wide or solution.upper_bound is None) and as_shift(loaded.site):
        _remark(f"note: {verdicts.shift_note(loaded.site.rounds)}")


def _remark(text: str) -> None:
    sys.stdout.flush()
    print("\n" + textwrap.fill(text, 100, break_on_hyphens=False), file=sys.stderr)


def _print_summary(loaded: Loaded, solution: Solution, spans: tuple[float, float]) -> None:
    site, kinds = loaded.site, opponents(loaded.site, solution)
    print(f"{heading(site)}, {solution.backend}, {solution.seconds:.2f} s\n")
    money = Money.of(site)
    is_plain, typical = money.is_plain, solution.typical_payoff
    if is_plain:
        _print_losses(loaded, solution)
    for weakest in weak_moments(loaded, solution, prospects(loaded, solution)):
        whose = f" for {weakest.kind.evader.name}" if solution.evaders else ""
        print(*wrapped(f"Weakest moment{whose}: {weakest}. {weakest.rivals}", _WIDTH), "", sep="\n")
    _print_strategy(loaded, solution.strategy)
    for opponent in kinds:
        if solution.evaders:
            _print_kind(loaded, solution, opponent)
        _print_raids(loaded, solution, opponent)
    print("\nOver all kinds of evader, by share" if solution.evaders else "")
    lines = _overall_lines(solution) if solution.evaders else _response_lines(loaded, solution, kinds[0])
    payoffs = {
        "Defender's payoff": money.payoff(solution.defender_payoff, spans[DEFENDER]),
        "  at the worst tie": money.payoff(solution.worst_tie_payoff, spans[DEFENDER]),
        "  typically": None if is_plain or typical is None else money.payoff(typical, spans[DEFENDER]),
        "  guaranteed": None if solution.guarantee is None else money.payoff(solution.guarantee, spans[DEFENDER]),
        **({} if is_plain else _watching_payoffs(loaded, solution)),
        "Evader's payoff": money.payoff(solution.evader_payoff, spans[EVADER]),
    }
    _print_lines({**lines, **payoffs})
    if not is_plain and (remark := _watching_remark(loaded, solution)):
        print("\n" + remark)
    if solution.backend not in ("evaluate", "uniform"):
        print("\n" + verdicts.proof_sentence(solution, Money.of(site, spans[DEFENDER])))
    if cost := verdicts.cap_sentence(solution, Money.of(site, spans[DEFENDER])):
        print(textwrap.fill(cost, 100))


def _print_losses(loaded: Loaded, solution: Solution) -> None:
    money = Money.of(loaded.site, loaded.lowered.game.spans[DEFENDER])
    when = "" if solution.typical_payoff is None else ", at his best moment"
    print(f"Expected loss from one attempt: {money.figure(-solution.defender_payoff)}{when}")
    if solution.typical_payoff is not None:
        print(f"{'  at a typical moment:':<32}{money.figure(-solution.typical_payoff)}")
    for whom, _, payoff in both_figures(solution):
        print(f"{f'  to {whom}:':<32}{_UNSCORED if payoff is None else money.figure(-payoff)}")
    if remark := _watching_remark(loaded, solution):
        print(remark)
    print()


def _watching_payoffs(loaded: Loaded, solution: Solution) -> dict[str, str]:
    money, span = Money.of(loaded.site), loaded.lowered.game.spans[DEFENDER]
    return {
        f"  {condition}": _UNSCORED if payoff is None else money.payoff(payoff, span)
        for _, condition, payoff in both_figures(solution)
    }


def _watching_remark(loaded: Loaded, solution: Solution) -> str:
    return "\n".join(wrapped(mix_sentence(loaded.site) or how_to_plan_for_him(loaded.site, solution) or "", _WIDTH))


def _print_strategy(loaded: Loaded, strategy: Sequence[Patrol]) -> None:
    if whole := overview(loaded, strategy):
        print(*wrapped(whole.caption, _WIDTH), sep="\n")
        print_table(*whole.table())
    else:
        _print_patrols(loaded, strategy)
    if drawn := examples(loaded, strategy):
        print(f"\n{drawn.caption}")
        print_table(("Example", "Unit", "Walk"), drawn.rows(), numbers=["Example"])


def _print_patrols(loaded: Loaded, strategy: Sequence[Patrol]) -> None:
    headings, rows = patrol_table(loaded, strategy[:_SHOWN_ROUTES])
    print_table(("Probability", *headings), rows, numbers=["Probability", "Lap"])
    if hidden := strategy[_SHOWN_ROUTES:]:
        share, noun = percent(sum(patrol.probability for patrol in hidden)), narrator_of(hidden[0]).noun
        print(f"... and {len(hidden):,} more, {share} in all; --json or -o gives every {noun}")


def _ending_text(chances: Chances) -> str:
    return "caught {}, target lost {}, timeout {}".format(*map(percent, astuple(chances)))


def _response_lines(loaded: Loaded, solution: Solution, opponent: Opponent) -> dict[str, str | None]:
    kind, response = opponent.kind, opponent.kind.best_response
    time = None if kind.stays is None else duration(loaded.site, kind.stays)
    comes = "watches for his moment" if opponent.evader.watches else "comes when he likes"
    if hours := opponent.evader.during:
        comes += f" during {loaded.site.hours_text(hours)}"
    moment = moment_of(loaded, solution, response.waits_for)
    return {
        "Evader's time": time and f"he {comes}, and gives up after {time}",
        "Evader's moment": moment and str(moment),
        "Evader's best route": raid_text(loaded, opponent.evader, response),
        "How it ends": None if response.entry is None else _ending_text(kind.chances),
    }


def _overall_lines(solution: Solution) -> dict[str, str | None]:
    """For several kinds."""
    if nobody_comes(solution):
        return {"How it ends": "they all stay away"}
    away = sum(kind.share for kind in solution.evaders.values() if kind.best_response.entry is None)
    ending = _ending_text(replace(solution.chances, timeout=round(solution.chances.timeout - away, 12) + 0.0))
    return {"How it ends": ending + (f", he stays away {percent(away)}" if away else "")}


def _print_lines(lines: dict[str, str | None]) -> None:
    for label, text in lines.items():
        if text:
            # As in a table, a file or pipe gets whole lines.
            width = max(_WIDTH, shutil.get_terminal_size().columns) - _LABEL_WIDTH
            pieces = wrapped(text, width) if sys.stdout.isatty() else [printable(text)]
            print(label.ljust(_LABEL_WIDTH) + f"\n{' ' * _LABEL_WIDTH}".join(pieces))


def _print_kind(loaded: Loaded, solution: Solution, opponent: Opponent) -> None:
    """For one of several."""
    kind, money, spans = opponent.kind, Money.of(loaded.site), loaded.lowered.game.spans
    print("\n" + printable(f"Against {opponent.evader.name}, who makes {percent(kind.share)} of the attempts"))
    hers, his = money.payoff(kind.defender_payoff, spans[DEFENDER]), money.payoff(kind.evader_payoff, spans[EVADER])
    _print_lines(_response_lines(loaded, solution, opponent) | {"Payoffs": f"defender {hers}, evader {his}"})


def _print_raids(loaded: Loaded, solution: Solution, opponent: Opponent) -> None:
    place, spans, rows = loaded.network.display_name, loaded.lowered.game.spans, []
    money = Money.of(loaded.site)
    for raid in opponent.raids[:_SHOWN_RAIDS]:
        payoffs = money.payoff(raid.evader_payoff, spans[EVADER]), money.payoff(raid.defender_payoff, spans[DEFENDER])
        way = raid_text(loaded, opponent.evader, raid)
        rows.append((place(raid.target), *payoffs, percent(raid.caught), way))
        if (moment := moment_of(loaded, solution, raid.waits_for)) and moment.brief:
            rows.append(("", "", "", "", f"  {moment.brief}"))
        rows += [("", "", "", "", f"  {text}") for text in catch_texts(loaded, opponent.evader, raid)]
    if rows:
        print()
        figures = ("His payoff", "Hers", "Caught")
        print_table(("Target", *figures, "His best raid on it, and what catches him"), rows, numbers=figures)
    if hidden := opponent.raids[_SHOWN_RAIDS:]:
        print(f"... and {len(hidden):,} more that he likes less; --json or -o gives every raid")
    for reason, words in MISSING.items():
        if names := [place(raid.target) for raid in opponent.missing if raid.reason == reason]:
            advice = "; `patrolc report` searches for longer" if reason == "unscored" else ""
            print(printable(f"{first_few(names, _SHOWN_MISSING)}: {words}{advice}"))
