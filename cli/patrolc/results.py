"""What the Python API gives back, besides a solution."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from patrolc.arguments import file_path, in_arguments, whole_number, wrong_type

if TYPE_CHECKING:
    from patrolc.batch import advice
    from patrolc.batch.options import Check
    from patrolc.rosters import roster
    from patrolc.specs.loading import Loaded
    from patrolc_compiler.site import Site


class Inputs(NamedTuple):
    """The files that a result was made from, which saving it must not replace."""

    files: tuple[Path, ...]  # absolute, since a program may change its folder

    def with_plans(self, *plans: object) -> "Inputs":
        return Inputs((*self.files, *(Path(plan).absolute() for plan in plans if isinstance(plan, str | os.PathLike))))

    def destination(self, path: object, example: str) -> Path:
        from patrolc.files.destination import check_destination

        destination = file_path("path", path, "the name of a file", f'write save("{example}")')
        check_destination(destination, None)
        for file in self.files:
            check_destination(destination, None, plan=file)
        return destination


class Edge(NamedTuple):
    source: str
    target: str
    one_way: bool
    takes: int  # rounds
    only: Literal["defender", "evader"] | None
    open: tuple[int, int] | None  # its first and last round


class Game:
    """A checked and compiled spec, as `load` gives it."""

    def __init__(
        self, loaded: "Loaded", warnings: tuple[str, ...], spec: Path | None, imports: Iterable[Path], check: "Check"
    ) -> None:
        site = loaded.site
        self._check = check  # checks its spec again, with other params
        self._loaded = loaded
        self._name = spec.stem if spec else "Site"
        self._inputs = Inputs(tuple(path.absolute() for path in (spec, *imports) if path))
        self.title: str | None = site.title
        self.rounds: int = site.rounds
        self.units: tuple[str, ...] = tuple(unit.name for unit in site.units)
        self.vertices: tuple[str, ...] = site.vertices
        self.edges: tuple[Edge, ...] = tuple(
            Edge(link.source, link.target, link.one_way, link.takes, link.only, link.open) for link in site.links
        )
        self.labels: Mapping[str, str] = {vertex: site.display_name(vertex) for vertex in site.vertices}
        self.fingerprint: str = loaded.fingerprint
        self.warnings: tuple[str, ...] = warnings

    def __repr__(self) -> str:
        """With its warnings, which a notebook would otherwise never show."""
        counts = {"vertices": len(self.vertices), "edges": len(self.edges), "units": len(self.units)}
        sizes = ", ".join(f"{noun} {count:,}" for noun, count in (counts | {"rounds": self.rounds}).items())
        return "\n".join([f"<Game {self.title or self._name!r}: {sizes}>", *self.warnings])


class Roster:
    """One draw. Its rows and every file that is saved from it agree."""

    def __init__(self, drawn: "roster.Roster", warnings: tuple[str, ...], inputs: Inputs) -> None:
        self._drawn = drawn
        self._inputs = inputs
        self.warnings: tuple[str, ...] = warnings

    def rows(self) -> list[dict[str, Any]]:
        """The CSV file's columns, for `pandas.DataFrame`."""
        return [{**row, "shift": int(row["shift"]), "round": int(row["round"])} for row in self._drawn.rows()]

    def only(self, *, shift: int | None = None, unit: str | None = None) -> "Roster":
        """The same draw for one shift, one unit or both, so that a guard gets only his own page."""
        if unit is not None and not isinstance(unit, str):
            raise wrong_type("unit", "a unit's name", unit, 'write unit="guard.1"')
        picked = self._drawn.only(None if shift is None else whole_number("shift", shift), unit)
        return Roster(picked, self.warnings, self._inputs)

    def save(self, path: str | os.PathLike[str]) -> None:
        """As guards' sheets (.html), a workbook (.xlsx) or CSV."""
        from patrolc.views.sheets.saving import save_roster

        save_roster(self._drawn, self._inputs.destination(path, "sheets.html"))

    def __repr__(self) -> str:
        shifts, units = {tour.shift for tour in self._drawn.tours}, {tour.unit for tour in self._drawn.tours}
        return "\n".join([f"<Roster: shifts {len(shifts):,}, units {len(units)}>", *self.warnings])

    def _repr_html_(self) -> str:
        from patrolc.views.notebook import roster_html

        return roster_html(self._drawn, self.warnings)


class Report:
    """One page of HTML that needs no other file."""

    def __init__(self, html: str, warnings: tuple[str, ...], inputs: Inputs) -> None:
        self._inputs = inputs
        self.html: str = html
        self.warnings: tuple[str, ...] = warnings

    def save(self, path: str | os.PathLike[str]) -> None:
        from patrolc.files.destination import check_destination
        from patrolc.files.output import write_output

        destination = self._inputs.destination(path, "report.html")
        check_destination(destination, "html")
        write_output(destination, self.html)

    def __repr__(self) -> str:
        return "\n".join([f"<Report of {len(self.html):,} characters>", *self.warnings])

    def _repr_html_(self) -> str:
        from patrolc.views.notebook import cell, frame, warning_paragraphs

        return cell(warning_paragraphs(self.warnings), frame(self.html, "Report"))


class Advice:
    """Single changes to a site, or priced options, by what they save."""

    def __init__(self, found: "advice.Advice", site: "Site") -> None:
        from patrolc.batch.choosing import Choice
        from patrolc.wording.options import shortcomings_of

        self._found = found
        self._site = site
        self.changes: tuple[advice.ScoredChange, ...] = found.changes
        # The option or combination to buy; None without options, or if none saves anything.
        self.best: advice.ScoredChange | None = found.best if isinstance(found, Choice) else None
        self.defender_payoff: float = found.defender_payoff  # of the site as it is
        self.upper_bound: float = found.upper_bound
        self.interrupted: bool = found.interrupted
        self.warnings: tuple[str, ...] = tuple(map(in_arguments, (*found.warnings, *shortcomings_of(site, found))))

    def rows(self) -> list[dict[str, Any]]:
        """The list of `advise --json`, for `pandas.DataFrame`."""
        return self._found.to_list()

    def __repr__(self) -> str:
        from patrolc.views.notebook import savings

        saves = [f"{row[0]}: saves {row[1]}" for row in savings(self._site, self._found)]
        return "\n".join([f"<Advice: changes {len(self.changes):,}>", *saves, *self.warnings])

    def _repr_html_(self) -> str:
        from patrolc.views.notebook import advice_html

        return advice_html(self._site, self._found, self.warnings)
