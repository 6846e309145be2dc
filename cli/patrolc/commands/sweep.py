import argparse
import math
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from patrolc.batch.cluster import run_on_cluster
from patrolc.batch.fixed_plans import AGAINST, PLAN, FixedPlan
from patrolc.batch.regret import cases_of
from patrolc.batch.sweep import FAILED, Job, Results, plan_jobs, run_locally, with_plans
from patrolc.commands import options
from patrolc.commands.log_options import add_log_arguments, log_flags, refuse_flags_without_log
from patrolc.files.destination import check_destination
from patrolc.files.messages import note, warn
from patrolc.planning.settings import Settings
from patrolc.plans.plan_file import read_plan
from patrolc.present import read_present
from patrolc.specs.loading import Loaded, load_spec
from patrolc.views.terminal.sweep import case_lines, table_lines
from patrolc_backends.children import cores
from patrolc_compiler.checks.numbers import is_duration
from patrolc_compiler.checks.pipeline import Overrides
from patrolc_spec import limits
from patrolc_spec.errors import INTERRUPTED, PatrolError, UsageError
from patrolc_spec.text import printable

_RANGE = re.compile(r"(-?\d{1,4000})\s*\.\.\s*(-?\d{1,4000})")  # `int` reads no more digits than about this


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("specs", type=Path, nargs="+", metavar="SPEC")
    parser.add_argument(
        "--set", type=options.assignment, action="append", default=[], metavar="NAME=A,B", help="a param's values"
    )
    parser.add_argument("--rounds", type=_lengths, default=[None], metavar="N,N..N", help="default: each spec's own")
    parser.add_argument("--backend", type=_listed, default=["exact"], metavar="NAME,NAME", help="default: exact")
    parser.add_argument("--seed", type=_whole_numbers, default=[0], metavar="N,N..N", help="default: 0")
    parser.add_argument("--plan", type=Path, metavar="FILE", help="score this plan in every case, beside the best")
    parser.add_argument("--against", type=Path, metavar="FILE", help="and today's patrol: a plan or a scan log")
    parser.add_argument(
        "--jobs", type=options.positive_integer, metavar="N", help="local processes (default: one for each core)"
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="send the jobs to this Dask scheduler instead")
    options.add_output_argument(parser, "CSV, or resume from it,")
    options.add_solver_arguments(parser)
    add_log_arguments(parser)


def run(args: argparse.Namespace) -> int:
    check_destination(args.output, "csv", args.specs, args.plan)
    check_destination(args.output, "csv", plan=args.against)
    jobs = _jobs(args)
    plans = _fixed_plans(args, jobs)
    results = Results(args.output, [with_plans(job, plans) for job in jobs])
    pending, interrupted = results.pending(), False
    if done := sum(row["status"] != FAILED for row in results.rows()):
        print(f"{done:,} rows are already in {args.output}; {len(pending):,} to go", file=sys.stderr)
    if others := len(results.others()):
        print(f"keeping {others:,} rows of other specs, settings or plans in {args.output}", file=sys.stderr)
    finishing = (
        run_on_cluster(pending, args.scheduler) if args.scheduler else run_locally(pending, args.jobs or cores())
    )
    try:
        with closing(finishing):
            for count, row in enumerate(finishing, 1):
                results.add(row)
                job = " ".join(filter(None, (row["spec"], row["params"], f"{row['rounds']} rounds", row["backend"])))
                print(
                    printable(f"[{count}/{len(pending)}] {job}: {row.get('error') or row['status']}"), file=sys.stderr
                )
    except KeyboardInterrupt:
        interrupted = True
        print("interrupted: run the same command to resume" if args.output else "interrupted", file=sys.stderr)
    finally:
        # Even if the file could not be written, the finished rows are shown.
        sys.stdout.writelines(f"{line}\n" for line in _lines(results, plans, args.robust is not None))
    if interrupted:
        return INTERRUPTED
    results.finish()
    return int(any(row["status"] == FAILED for row in results.rows()))


def _lines(results: Results, plans: Sequence[FixedPlan], is_robust: bool) -> Iterator[str]:
    outcomes = results.outcomes()
    currencies = {job.loaded.site.currency for job, _ in outcomes if isinstance(job.loaded, Loaded)}
    if not plans:
        yield from table_lines(results.rows(), currencies)
        return
    cases = cases_of(outcomes)
    if len(cases) < len(outcomes) and (rows := results.rows()):  # several seeds or backends, of which a case shows one
        yield from (*table_lines(rows, currencies), "")
    yield from case_lines(cases, [plan.role for plan in plans], is_robust)


def _fixed_plans(args: argparse.Namespace, jobs: Sequence[Job]) -> list[FixedPlan]:
    cases = list({job.case: job.loaded for job in jobs if not isinstance(job.loaded, str)}.values())
    plans = [FixedPlan(PLAN, read_plan(args.plan))] if args.plan else []
    refuse_flags_without_log(args)
    if args.against and cases:
        present = read_present(args.against, _todays_site(jobs), log_flags(args), warn)
        plans.append(FixedPlan(AGAINST, present))
    if plans and len({loaded.site.currency for loaded in cases}) > 1:
        raise UsageError("regrets in different currencies cannot be compared; give the specs one, or sweep each alone")
    for plan in plans:
        plan.refuse_if_never_legal(cases)
    if args.plan and args.robust is None and plans[0].saved.robustness() is not None:
        note(printable(f"{args.plan} was made with --robust; give that here too, or its caution will count as regret"))
    return plans


def _todays_site(jobs: Sequence[Job]) -> Loaded:
    """The one that a log was walked on: the first spec that loads, with its own values for whatever varies."""
    cases = [(job.identity["spec"], job.loaded) for job in jobs if not isinstance(job.loaded, str)]
    (spec, first), given = cases[0], [loaded.overrides for _, loaded in cases]
    params = {name: value for name, value in given[0].params.items() if all(own.params[name] == value for own in given)}
    rounds = given[0].rounds if len({own.rounds for own in given}) == 1 else None
    try:
        return load_spec(Path(spec), Overrides(rounds, params))[0]
    except PatrolError:
        return replace(first)


def _jobs(args: argparse.Namespace) -> list[Job]:
    params: dict[str, list[str]] = {}
    for name, values in args.set:
        params.setdefault(name, []).extend(_listed(values))
    _check_job_count(math.prod(map(len, (args.specs, args.rounds, args.backend, args.seed, *params.values()))))
    # One tree a job: the jobs fill the cores, and a result must not depend on the machine that ran it.
    shared = options.solver_settings(args)
    shared["workers"] = args.workers or 1
    settings = [Settings(backend=backend, seed=seed, **shared) for backend in args.backend for seed in args.seed]
    return list(plan_jobs(args.specs, params, args.rounds, settings))


def _check_job_count(count: int) -> None:
    if count > limits.JOBS:
        raise UsageError(f"that sweep has more than {limits.JOBS:,} jobs; split it")


def _listed(text: str) -> list[str]:
    """Values parted by commas. A..B stands for the whole numbers from A to B."""
    values: list[str] = []
    for part in (part.strip() for part in text.split(",")):
        if (ends := _RANGE.fullmatch(part)) and (first := int(ends[1])) <= (last := int(ends[2])):
            _check_job_count(len(values) + last - first + 1)
            values += map(str, range(first, last + 1))
        else:
            values.append(part)
    return values


def _lengths(text: str) -> list[int | str]:
    parts = _listed(text)
    return list(dict.fromkeys(n for part in parts for n in ([part] if is_duration(part) else _whole_numbers(part))))


def _whole_numbers(text: str) -> list[int]:
    try:
        return list(map(int, _listed(text)))
    except ValueError:
        raise argparse.ArgumentTypeError(f"write whole numbers such as 4,6 or 4..8, not {text!r}") from None
