"""The public functions. Solvers are imported on first use, so that `import patrolc` does not load numba."""

import os
from collections.abc import Mapping
from datetime import date, time, timedelta, tzinfo
from functools import partial
from time import monotonic
from typing import TYPE_CHECKING, Any, Literal

from patrolc.arguments import (
    Plan,
    file_path,
    log_flags,
    named_values,
    real_number,
    refuse_text,
    rounds_or_duration,
    saved_plan,
    start_time,
    whole_number,
    without_flags,
    wrong_type,
)
from patrolc.audit_result import Audit
from patrolc.planning.settings import DEFAULT_SENSOR, Request, Robustness, Settings
from patrolc.results import Advice, Game, Report, Roster
from patrolc.solution import Solution, shown_with
from patrolc_spec.errors import UsageError

if TYPE_CHECKING:
    from patrolc.plans.plan_file import SavedPlan
    from patrolc.specs.loading import Loaded


def load(
    path: str | os.PathLike[str] | Mapping[str, Any],
    *,
    rounds: int | str | timedelta | None = None,
    params: Mapping[str, float | str] | None = None,
) -> Game:
    """Checks a spec's file, or a dict in the YAML form. Raises `SpecError` with every error in it.

    `rounds` is a count, or a duration such as "5 h".
    """
    from patrolc.specs.loading import check_spec, loaded_from
    from patrolc_compiler.checks.pipeline import Overrides
    from patrolc_compiler.checks.python_data import check_data
    from patrolc_compiler.checks.reading import input_files
    from patrolc_spec.python_data.networkx_graph import is_graph

    if is_graph(path):
        raise wrong_type("path", "a whole spec", path, 'write patrolc.load({"graph": G, "units": ..., ...})')
    wanted, fix = "the name of a spec file, or a dict", 'write patrolc.load("site.patrol")'
    given = path if isinstance(path, Mapping) else file_path("path", path, wanted, fix)
    params = named_values("params", params, '{"guards": 2}')
    overrides = Overrides(rounds_or_duration(rounds), {name: str(value) for name, value in params.items()})
    checked = check_data(given, overrides) if isinstance(given, Mapping) else check_spec(given, overrides)
    loaded, (spec, _) = loaded_from(checked, overrides), checked.valid()
    warnings = tuple(warning.render() for warning in checked.diagnostics)
    imports = input_files(spec)
    if isinstance(given, Mapping):
        return Game(loaded, warnings, None, imports, partial(check_data, given))
    return Game(loaded, warnings, given, imports, partial(check_spec, given.absolute()))


def solve(
    game: Game,
    *,
    backend: Literal["exact", "uct", "dobss", "bc2015"] = "exact",
    time_limit: float | None = None,
    seed: int = 0,
    robust: Robustness = None,
    gap: float = 0.0,
    solver: Literal["highs", "cbc"] | None = None,
    uct_mode: Literal["tuned", "paper"] = "tuned",
    uct_parameters: Mapping[str, float] | None = None,
    workers: int | None = None,
    max_routes: int | None = None,
) -> Solution:
    """The best plan found. After Ctrl-C it returns the best so far, with `interrupted` set."""
    loaded = _loaded(game)
    uct_parameters = named_values("uct_parameters", uct_parameters, '{"iterations": 100}')
    refuse_text(time_limit=time_limit, seed=seed, gap=gap, workers=workers)
    if workers is True:
        raise wrong_type("workers", "a whole number", workers, "leave it out to use every core")
    gap = 0.0 if gap is None else gap
    max_routes = None if max_routes is None else whole_number("max_routes", max_routes)
    settings = Settings(backend, time_limit, seed, robust, gap, solver, uct_mode, uct_parameters, workers, max_routes)

    start = monotonic()
    from patrolc.planning.solving import solve_game

    return shown_with(loaded, solve_game(loaded, settings, lists_raids=True, lost=monotonic() - start))


def evaluate(
    game: Game, plan: Plan | None = None, *, uniform: bool = False, robust: Robustness = None, seed: int = 0
) -> Solution:
    """Scores a solution, a plan file, a plan's data, or uniform patrolling."""
    from patrolc.planning.raids import completed
    from patrolc.planning.scoring import score_plan

    loaded = _loaded(game)
    refuse_text(seed=seed)
    if uniform not in (True, False, None):
        raise wrong_type("uniform", "True or False", uniform, "write uniform=True, or give a plan")
    if bool(uniform) == (plan is not None):
        raise UsageError("give either a plan or uniform=True")
    Settings(seed=seed, robust=robust)
    scored = score_plan(loaded, None if plan is None else saved_plan("plan", plan), robust, seed)
    return shown_with(loaded, completed(loaded, scored))


def roster(
    game: Game,
    plan: Plan,
    *,
    shifts: int = 1,
    start: str | date | time | None = None,
    round_minutes: float | None = None,
    shift_minutes: float | None = None,
    seed: int | None = None,
) -> Roster:
    """Draws shifts from a plan, or reads a roster that was saved as .csv. A `seed` makes the roster predictable.

    `start` is like "22:00" or a `datetime`. For a shift on the clock, a date is enough.
    """
    from patrolc.planning.unguarded import warn_if_no_use
    from patrolc.rosters.drawing import draw_roster
    from patrolc.rosters.roster_file import read_roster
    from patrolc.rosters.timetable import TimeFlags

    loaded = _loaded(game)
    warnings: list[str] = []
    with without_flags():
        flags = TimeFlags(
            None if start is None else start_time(start),
            None if round_minutes is None else real_number("round_minutes", round_minutes),
            None if shift_minutes is None else real_number("shift_minutes", shift_minutes),
        )
        count, seed = whole_number("shifts", shifts), None if seed is None else whole_number("seed", seed)
        if isinstance(plan, str | os.PathLike) and os.fsdecode(plan).lower().endswith(".csv"):
            path = file_path("plan", plan, "the name of a file", 'write "week.csv"')
            if count != 1 or seed is not None:
                raise UsageError(f"shifts and seed are for a new draw, and {path} is drawn already; leave them out")
            drawn = read_roster(path, loaded, flags, warnings.append)
        else:
            saved = saved_plan("plan", plan)
            drawn = draw_roster(loaded, saved, shifts=count, flags=flags, seed=seed, tell=warnings.append)
            warn_if_no_use(loaded, saved, warnings.append)
    return Roster(drawn, tuple(warnings), game._inputs.with_plans(plan))


def audit(
    game: Game,
    log: str | os.PathLike[str],
    *,
    roster: Roster | str | os.PathLike[str] | None = None,
    grace: str | timedelta = "5min",
    plan: Plan | None = None,
    columns: Mapping[str, str] | str | None = None,
    start: str | date | time | None = None,
    zone: str | tzinfo | None = None,
    shift_minutes: float | None = None,
) -> Audit:
    """Holds a log of scans, as CSV or .xlsx, to the duties and to a roster.

    `columns` is like {"time": "When", "place": "Point"}. A steady shift needs `start`, such as "22:00".
    """
    from patrolc.audits.auditing import audit_log, grace_seconds, with_predictability
    from patrolc.audits.schedule import rostered_shifts

    loaded, path = _loaded(game), file_path("log", log, "the name of a file", 'save it, and write "scans.csv"')
    if not isinstance(grace, str | timedelta):
        raise wrong_type("grace", "a duration", grace, 'write grace="5min", or give a timedelta')
    flags, warnings = log_flags(columns, start, zone, shift_minutes), list[str]()
    saved = None if plan is None else saved_plan("plan", plan)
    with without_flags():
        if roster is None or isinstance(roster, Roster):
            drawn = None if roster is None else roster._drawn
            if drawn and drawn.loaded.fingerprint != loaded.fingerprint:
                raise UsageError("the roster was drawn for another game; give the game that it was drawn for")
        else:
            given = file_path("roster", roster, "a Roster or the name of a file", 'write "week.csv"')
            drawn = rostered_shifts(given, loaded, warnings.append)
        findings = audit_log(path, loaded, flags, drawn, grace_seconds(grace), warnings.append)
    findings = with_predictability(findings, saved, warnings.append)
    return Audit(findings, tuple(warnings), game._inputs.with_plans(path, roster, plan))


def report(game: Game, plan: Plan | None = None, *, against: Plan | None = None) -> Report:
    """The page for a plan, compared with the plan or scan log `against`. Without a plan, it shows the site."""
    from patrolc.audits.scans import LogFlags
    from patrolc.present import read_present
    from patrolc.views.pages.report import report_html

    loaded = _loaded(game)
    saved = None if plan is None else saved_plan("plan", plan)
    warnings: list[str] = []
    other: SavedPlan | None
    if isinstance(against, str | os.PathLike):
        path = file_path("against", against, "the name of a file", 'write "today.yaml"')
        other = read_present(path, loaded, LogFlags(), warnings.append)._replace(in_python=True)
    else:
        other = None if against is None else saved_plan("against", against)
    html = report_html(loaded, saved, other, game._name, warnings.append)
    return Report(html, tuple(warnings), game._inputs.with_plans(plan, against))


def advise(
    game: Game,
    *,
    sensor: float = DEFAULT_SENSOR,
    time_limit: float | None = None,
    jobs: int | None = None,
    plan: Plan | None = None,
    delay: int | str | None = None,
    options: str | os.PathLike[str] | None = None,
    budget: float | None = None,
    attempts_per_year: float | None = None,
) -> Advice:
    """Ranks single changes by what they save. `sensor` is a new sensor's chance in each round, and `delay` a door's.

    `plan` is one for the site as it is, to begin from. With `options`, a table of quotes, only those are tried.
    """
    loaded = _loaded(game)
    if isinstance(sensor, str):
        raise wrong_type("sensor", "a number", sensor, "write sensor=0.8 for 80%")
    request = Request(
        real_number("sensor", sensor),
        None if time_limit is None else real_number("time_limit", time_limit),
        None if jobs is None else whole_number("jobs", jobs),
        delay if delay is None or isinstance(delay, str) else whole_number("delay", delay),
        None if attempts_per_year is None else real_number("attempts_per_year", attempts_per_year),
    )
    if options is None and budget is not None:
        raise UsageError('a budget needs prices; add options="quotes.csv", a table of name, cost and set')
    if options is not None and (delay is not None or sensor != DEFAULT_SENSOR):
        raise UsageError("options tries only what its table sets; leave out sensor and delay, and use params for them")

    from patrolc.batch.choosing import Choosing
    from patrolc.batch.options import Options
    from patrolc.batch.ranking import Ranking

    patrols = () if plan is None else saved_plan("plan", plan).patrols(loaded)
    with without_flags():
        if options is None:
            return Advice(Ranking(loaded, request, patrols=patrols).advice(), loaded.site)
        path = file_path("options", options, "the name of a file", 'write "quotes.csv"')
        offered = Options(path, loaded, game._check, None if budget is None else real_number("budget", budget))
        return Advice(Choosing(loaded, request, offered, patrols=patrols).advice(), loaded.site)


def _loaded(game: object) -> "Loaded":
    if isinstance(game, Game):
        return game._loaded
    if isinstance(game, Solution):
        raise wrong_type("game", "a Game", game, "the game comes first, as in patrolc.evaluate(game, solution)")
    path = os.fspath(game) if isinstance(game, str | os.PathLike) else "site.patrol"
    raise wrong_type("game", "a Game", game, f"load the spec first: game = patrolc.load({path!r})")
