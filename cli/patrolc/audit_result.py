"""What `patrolc.audit` gives back."""

import os
from typing import TYPE_CHECKING, Any

from patrolc.arguments import in_arguments
from patrolc.results import Inputs

if TYPE_CHECKING:
    from patrolc.audits.findings import Findings


class Audit:
    """What a scan log shows of the duties and the roster."""

    def __init__(self, findings: "Findings", warnings: tuple[str, ...], inputs: Inputs) -> None:
        self._findings = findings
        self._inputs = inputs
        self.shifts: int = len(findings.log.shifts)
        self.scans: int = findings.scans
        self.breaches: list[dict[str, Any]] = self.to_dict()["breaches"]
        self.warnings: tuple[str, ...] = tuple(map(in_arguments, warnings))

    def to_dict(self) -> dict[str, Any]:
        """As `audit --json` prints it."""
        from patrolc.views.audit_files import audit_data

        return audit_data(self._findings)

    def save(self, path: str | os.PathLike[str]) -> None:
        """As a page for the client (.html), a workbook (.xlsx) or JSON."""
        from patrolc.views.audit_files import save_audit

        save_audit(self._findings, self._inputs.destination(path, "audit.html"))

    def __repr__(self) -> str:
        counts = f"shifts {self.shifts:,}, scans {self.scans:,}, breaches {len(self.breaches):,}"
        return "\n".join([f"<Audit: {counts}>", *self.warnings])

    def _repr_html_(self) -> str:
        from patrolc.views.notebook import cell, frame
        from patrolc.views.pages.audit import audit_html

        return cell(frame(audit_html(self._findings), "Audit"))
