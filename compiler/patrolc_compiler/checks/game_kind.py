"""Whether a spec is a raid or a shift, how long each side has, and what belongs to the other kind only."""

from dataclasses import replace

from patrolc_compiler.checks.clock import PUT_ON_THE_CLOCK, Clock
from patrolc_compiler.checks.numbers import Numbers
from patrolc_compiler.checks.travel import Raids, Ways
from patrolc_compiler.site import Evader, Site
from patrolc_spec import limits
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Problems
from patrolc_spec.errors import UsageError
from patrolc_spec.model import Graph, Kind, Spec
from patrolc_spec.text import shown


def length_of(spec: Spec, numbers: Numbers, clock: Clock, override: int | str | None) -> int:
    """The rounds of a raid, or of a shift's roster. `override` is a count or a duration."""
    if clock.is_running:
        if override:
            raise UsageError("a shift on the clock takes its rounds from its hours; change those in the spec")
        return clock.rounds
    if isinstance(override, str):
        override = _rounds_in(override, spec, numbers)
    if spec.shift:
        most = limits.MAGNITUDE if override else limits.SHIFT_ROUNDS
        written = numbers.rounds(spec.shift, "the shift", most, "plan a shorter one, and draw more of them")
        return override or written
    if override and override > limits.ROUNDS and "shift" not in spec.unread:
        raise UsageError(f"rounds must be a whole number from 1 to {limits.ROUNDS:,}, not {override}")
    written = numbers.rounds(spec.rounds, "rounds", limits.MAGNITUDE if override else limits.ROUNDS)
    return override or written


def _rounds_in(duration: str, spec: Spec, numbers: Numbers) -> int:
    if spec.round is None and not spec.unread:
        fix = "add a line such as `round 5 min` to it, or give a number of rounds"
        raise UsageError(f"{shown(duration)} is a duration, and the spec does not say how long a round is; {fix}")
    most = limits.ROUNDS if spec.rounds else limits.SHIFT_ROUNDS
    # Any message points at `round`, the line that turns the duration into rounds.
    number = spec.round and spec.round._replace(value=duration)
    return numbers.rounds(number, shown(duration), most, "give a shorter time, or make a round longer")


def written_stays(spec: Spec, kind: Kind, numbers: Numbers) -> int | None:
    """None in a raid. In a shift without `stays`, 1 holds the place until the site is known."""
    if spec.shift is None:
        return None
    return numbers.rounds(kind.stays, "stays", limits.STAYS, "let him give up sooner, or make a round longer")


def with_default_stays(spec: Spec, site: Site, problems: Problems) -> Site:
    if not site.is_shift or all(kind.stays for kind in spec.evaders):
        return site
    ways = Ways(site, "evader")
    evaders = (
        evader
        if kind.stays
        else evader._replace(stays=_checked_stays(kind, evader, ways, problems), stays_by_default=True)
        for kind, evader in zip(spec.evaders, site.evaders, strict=True)
    )
    return replace(site, evaders=tuple(evaders))


def default_stays(evader: Evader, ways: Ways) -> int:
    """Twice his quickest raid on the slowest target that he can reach, getaway included."""
    return 2 * max(Raids(evader, ways).wins.values(), default=1)


def _checked_stays(kind: Kind, evader: Evader, ways: Ways, problems: Problems) -> int:
    stays = default_stays(evader, ways)
    if stays > limits.STAYS:
        message = f"without `stays` he stays {stays:,} rounds, twice his longest raid, and the limit is {limits.STAYS}"
        fix = f"give the evader `stays`, of {limits.STAYS} rounds or fewer, or model the site in coarser steps"
        problems.add(Code.LIMIT, kind.span, message, fix)
    return stays


def check_kind(spec: Spec, graph: Graph, clock: Clock, problems: Problems) -> None:
    if spec.rounds and spec.shift:
        fix = f"keep this for patrols that go on all the time, or `rounds` on line {spec.rounds.span.line} for one raid"
        problems.add(Code.WRONG_KIND, spec.shift.span, "a spec has `rounds` or `shift`, not both", fix)
    elif spec.shift and not clock.is_running:
        _refuse_fixed_times(spec, graph, problems)
        if spec.duties and (watches := next(filter(None, (kind.watches for kind in spec.evaders)), None)):
            message = "against an evader who watches, a steady shift cannot have duties"
            problems.add(Code.WRONG_KIND, watches, message, PUT_ON_THE_CLOCK)
    elif spec.rounds:
        fix = "delete it, since he has all the rounds of a raid; or write `shift` in place of `rounds`"
        for stays in filter(None, (kind.stays for kind in spec.evaders)):
            problems.add(Code.WRONG_KIND, stays.span, "`stays` belongs to a shift, and this is a raid", fix)
        fix = "delete it, since in a raid both sides start together; or write `shift` in place of `rounds`"
        for watches in filter(None, (kind.watches for kind in spec.evaders)):
            problems.add(Code.WRONG_KIND, watches, "`watches` belongs to a shift, and this is a raid", fix)


def _refuse_fixed_times(spec: Spec, graph: Graph, problems: Problems) -> None:
    for unit in spec.defenders:
        if unit.returns:
            fix = f"delete it, since every loop comes back; or {PUT_ON_THE_CLOCK}"
            problems.add(Code.WRONG_KIND, unit.name.span, "a steady shift has no last round for `returns`", fix)
    reported_files = set()
    for edge in graph.edges:
        if edge.open and (span := edge.open[0].span).source.path not in reported_files:
            fix = PUT_ON_THE_CLOCK
            if span.source.path != spec.source.path:
                reported_files.add(span.source.path)
                fix += "; `replace` or `remove` in the spec overrides each edge of this file that has `open`"
            message = "a steady shift is the same at every moment, so it cannot have `open`"
            problems.add(Code.WRONG_KIND, span, message, fix)
