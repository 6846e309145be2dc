"""Makes the report, for the command and the Python API alike."""

from collections.abc import Callable

from patrolc.pages.drawing import refuse_undrawable
from patrolc.pages.report_page import render_report
from patrolc.plans.plan_file import SavedPlan
from patrolc.specs.loading import Loaded
from patrolc_spec.errors import UsageError
from patrolc_spec.text import printable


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

    from patrolc.pages.findings import examine

    findings = examine(loaded, plan, against)
    if findings.doubt and not plan.mismatch(loaded):
        tell(printable(f"{plan.source.path} {findings.doubt}; its bound is left out, so solve again for a proof"))
    return render_report(loaded, findings, title)
