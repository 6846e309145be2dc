"""A checked spec, compiled when first needed."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from patrolc.files.file_kinds import not_a_spec
from patrolc_compiler.checks.pipeline import Checked, Overrides, check_file
from patrolc_compiler.fingerprint import fingerprint
from patrolc_compiler.site import Site
from patrolc_compiler.walks.network import Network
from patrolc_spec.diagnostics import Diagnostic
from patrolc_spec.errors import UsageError

if TYPE_CHECKING:
    from patrolc_compiler.lowering.lower import Lowered


@dataclass(frozen=True)
class Loaded:
    """It refers to no file, so it can be sent to another machine."""

    site: Site
    overrides: Overrides
    payoff_unit: float = 1.0  # what 1 of the paper's payoffs is in this spec's

    @cached_property
    def network(self) -> Network:
        return Network(self.site)

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.site, self.network)

    @cached_property
    def lowered(self) -> "Lowered":
        from patrolc_compiler.lowering.lower import lower

        return lower(self.site, self.network)


def check_spec(path: Path, overrides: Overrides) -> Checked:
    """A file of another kind gets one error that says so, in place of all that follow from it."""
    try:
        checked = check_file(path, overrides)
    except UsageError:
        if mistake := not_a_spec(path):
            raise UsageError(f"{path}: {mistake.message}; {mistake.fix}") from None
        raise
    if checked.site is None and (mistake := not_a_spec(path)):
        return Checked([mistake])
    return checked


def load_spec(path: Path, overrides: Overrides) -> tuple[Loaded, list[Diagnostic]]:
    """The site and its warnings."""
    checked = check_spec(path, overrides)
    return loaded_from(checked, overrides), checked.diagnostics


def loaded_from(checked: Checked, overrides: Overrides) -> Loaded:
    spec, site = checked.valid()
    overrides.refuse_unknown(checked.param_names)
    return Loaded(site, overrides, 1 / 30 if spec.source.path.suffix.lower() == ".ggame" else 1.0)
