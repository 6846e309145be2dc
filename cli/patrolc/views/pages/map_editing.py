"""The areas and doors that the map's page edits: which file says what of each, and what therefore cannot change."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from patrolc.specs.bare_graph import Draft
from patrolc.views.pages.map_statements import spec_parts
from patrolc.views.pages.map_tables import TABLE_SUFFIXES, EditableTable, editable_table
from patrolc.wording.rules import door_rules
from patrolc_compiler.checks.labels import Labels
from patrolc_compiler.checks.numbers import Numbers
from patrolc_compiler.checks.reading import import_path, read_imports
from patrolc_compiler.site import Link
from patrolc_spec.diagnostics import Problems
from patrolc_spec.model import Edge, Loss, Name, Spec, VertexPayoffs
from patrolc_spec.source import Source

Locks = dict[str, str]  # why each thing cannot be changed
_OF_A_DOOR = ("takes", "delay", "way", "only", "delete")


class Editing:
    def __init__(self, draft: Draft) -> None:
        self._draft, self._site, written = draft, draft.site, draft.spec
        self._area_of = {name: draft.network.number[name] for name in draft.site.vertices}
        self._imported, _ = read_imports(written, Numbers(written, draft.overrides.params, Problems()), Problems())
        self._spec = Labels(written, self._imported, Problems()).spec_with_ids()
        self._source = written.source
        self._is_writable = written.source.path.suffix.lower() == ".patrol"
        paths = [import_path(written, own) for own in written.imports]
        self._tables: dict[Path, EditableTable] = {
            path: table
            for path, own in zip(paths, written.imports, strict=True)
            if path.suffix.lower() in TABLE_SUFFIXES and paths.count(path) == 1
            if (table := editable_table(path, own, self._area_of))
        }
        self._locks: dict[tuple[tuple[str, str], ...], int] = {}

    def data(self) -> dict[str, Any]:
        spec, path = self._spec, self._source.path
        areas, doors = self._areas(), self._doors()
        return {
            "areas": areas,
            "doors": doors,
            "locks": list(map(dict, self._locks)),
            "kinds": self._kinds(),
            "overruled": [
                [self._area_of[edge.source.value], self._area_of[edge.target.value], self._line(edge.source)]
                for edge in (*spec.replacements, *spec.removals)
            ],
            "tables": [table.data for table in self._tables.values()],
            "spec": {
                "name": path.name,
                "isNew": self._draft.is_new,
                "parts": self._parts() if self._is_writable else None,
                "text": self._source.text if self._is_writable else None,
                "newline": "\r\n" if not self._draft.is_new and b"\r\n" in path.read_bytes() else "\n",
            },
        }

    def _parts(self) -> list[Any]:
        areas = {name.span[1:3]: self._area_of[name.value] for name in _names(self._spec)}
        edges = enumerate(self._draft.graph.edges)
        doors = {edge.target.span[1:3]: at for at, edge in edges if self._is_own(edge.target)}
        return spec_parts(self._source, areas, doors)

    def _is_own(self, name: Name) -> bool:
        return name.span.source.path == self._source.path

    def _line(self, name: Name) -> str:
        return f"Line {name.span.line} of {name.span.source.path.name}"

    def _closed(self, source: Source) -> str | None:
        """Why the page cannot save this file."""
        name = source.path.name
        if source.path in self._tables or (source.path == self._source.path and self._is_writable):
            return None
        if source.path == self._source.path:
            return f"This page cannot rewrite {name}. Change it there, or make it .patrol with `patrolc convert`."
        fix = ", or import it as CSV" if source.path.suffix.lower() == ".xlsx" else ""
        return f"This comes from {name}, which this page cannot save. Change it there{fix}."

    def _numbered(self, locks: Locks) -> int:
        """A town's thousands of streets share a few reasons."""
        return self._locks.setdefault(tuple(locks.items()), len(self._locks))

    def _areas(self) -> list[dict[str, Any]]:
        site, imported = self._site, self._imported
        locks = self._area_locks()
        closed = [vertex for vertex in imported.vertices if self._closed(vertex.name.span.source)]
        fixed_places = {vertex.name.value for vertex in closed if vertex.position}
        own_places = {vertex.name.value for vertex in self._spec.graph.vertices if vertex.position}
        mentions = (*imported.mentions(), *self._spec.graph.mentions())
        kept = {name.value for name in mentions if self._closed(name.span.source)}
        targets = {name: target for kind in reversed(site.evaders) for name, target in kind.targets.items()}
        areas = []
        for name in sorted(site.vertices):
            label, target = imported.labels.get(name), targets.get(name)
            areas.append(
                {
                    "id": name,
                    "name": site.display_name(name),
                    "label": label.value if label else None,
                    "at": site.positions.get(name),
                    "isPlacedBySpec": name in own_places,
                    "isPlacedElsewhere": name in fixed_places,
                    "isKeptElsewhere": name in kept,
                    "entries": [at for at, kind in enumerate(site.evaders) if name in kind.entries],
                    "target": target and {"loss": 0.0 - target.payoff.defender, "takes": target.takes},
                    "locks": self._numbered(locks[name]),
                }
            )
        return areas

    def _area_locks(self) -> defaultdict[str, Locks]:
        spec, labels = self._spec, self._imported.labels
        locks: defaultdict[str, Locks] = defaultdict(dict)
        for name in (*self._imported.mentions(), *_names(spec)):
            if reason := self._closed(name.span.source):
                locks[name.value]["delete"] = reason
                if name.value not in labels:
                    locks[name.value]["name"] = reason
        for written, name in zip(_names(self._draft.spec), _names(spec), strict=True):
            if written.value != name.value and (reason := self._closed(name.span.source)):
                locks[name.value]["name"] = reason
        for vertex, label in labels.items():
            if reason := self._closed(label.span.source):
                locks[vertex]["name"] = reason
        for vertex in self._site.labels.keys() - labels.keys():
            locks[vertex]["name"] = "It is named after its streets. To call it something else, give it a label."
        rules: defaultdict[str, list[VertexPayoffs]] = defaultdict(list)
        for rule in (rule for table in spec.payoff_tables for rule in table.targets):
            rules[rule.vertex.value].append(rule)
        for vertex, own in rules.items():
            locks[vertex] |= self._target_locks(own)
        # Its marks go with an area. Nothing else that the spec says of it may.
        marks = {name for kind in spec.evaders for name in kind.entries}
        marks |= {rule.vertex for own in rules.values() for rule in own}
        for name in spec.vertex_uses():
            if name not in marks:
                locks[name.value].setdefault("delete", f"{self._line(name)} needs this area. Change that line first.")
        return locks

    def _target_locks(self, rules: list[VertexPayoffs]) -> Locks:
        first = rules[0]
        if reason := self._closed(self._source):
            return dict.fromkeys(("target", "loss", "takes"), reason)
        if len(rules) > 1:
            lines = " and ".join(str(rule.vertex.span.line) for rule in rules)
            reason = f"It has several figures, on lines {lines} of {self._source.path.name}. Change them there."
            return dict.fromkeys(("loss", "takes"), reason)
        loss = first.payoffs.amount if isinstance(first.payoffs, Loss) else first.payoffs.defender
        return self._param_locks(loss=loss, takes=first.takes)

    def _param_locks(self, **numbers: Name | None) -> Locks:
        return {
            key: f"{self._line(number)} sets this to {number.value}. Change that param in the spec."
            for key, number in numbers.items()
            if number and number.value.startswith("$")
        }

    def _doors(self) -> list[dict[str, Any]]:
        edges, paths = self._draft.graph.edges, list(self._tables)
        rows: defaultdict[tuple[Path, frozenset[str]], list[int]] = defaultdict(list)
        for path, table in self._tables.items():
            for row in table.layout.rows:
                rows[path, frozenset(row.vertices)].append(row.line)
        twins = Counter(map(_pair, edges))
        replacements = {edge.target.span[1:3] for edge in self._spec.replacements}
        doors = []
        for edge, link in zip(edges, self._site.links, strict=True):
            span, pair = edge.target.span, _pair(edge)
            path, lines = span.source.path, rows[pair]
            is_replacement = self._is_own(edge.target) and span[1:3] in replacements
            locks = self._param_locks(takes=edge.takes, delay=edge.delay)
            if reason := self._closed(span.source):
                locks = dict.fromkeys(_OF_A_DOOR, reason)
            elif is_replacement:
                locks["delete"] = f"{self._line(edge.target)} puts it in the place of another. Change that line."
            elif path in self._tables:
                locks |= _table_locks(self._tables[path], 1 < twins[pair] != len(lines))
            doors.append(
                {
                    "from": self._area_of[link.source],
                    "to": self._area_of[link.target],
                    "way": "forward" if link.one_way else "both",
                    "takes": link.takes,
                    "delay": link.delay,
                    "only": link.only or "",
                    "hours": door_rules(self._site, Link("", "", open=link.open)),
                    "street": self._site.street_of(link),
                    "table": paths.index(path) if path in self._tables else None,
                    "lines": lines if twins[pair] == 1 else [span.line],
                    "isReplacement": is_replacement,
                    "locks": self._numbered(locks),
                }
            )
        return doors

    def _kinds(self) -> list[dict[str, Any]]:
        """`rounds` is all the time that he has, or None if patrolc works it out."""
        spec = self._spec
        kinds = [
            {
                "name": kind.name and kind.name.value,
                "line": self._line(kind.name or kind.entries[0]),
                "rounds": self._site.rounds if spec.rounds else evader.stays if kind.stays else None,
                "canGo": self._is_writable and kind == type(kind)(None, kind.entries),
            }
            for kind, evader in zip(spec.evaders, self._site.evaders, strict=False)
        ]
        return kinds or [
            {"name": None, "line": None, "rounds": self._site.rounds if spec.rounds else None, "canGo": True}
        ]


def _names(spec: Spec) -> Iterable[Name]:
    return (*spec.graph.mentions(), *spec.vertex_uses())


def _pair(edge: Edge) -> tuple[Path, frozenset[str]]:
    return edge.target.span.source.path, frozenset((edge.source.value, edge.target.value))


def _table_locks(table: EditableTable, is_tangled: bool) -> Locks:
    name, locks = table.data["name"], {}
    if is_tangled:
        return dict.fromkeys(_OF_A_DOOR, f"Several rows of {name} join these two in different ways. Change them there.")
    if table.is_paced:
        locks["takes"] = f"Its time follows from its length in {name}, and the spec's speed. Change it there."
    if table.data["ways"] is None:
        locks["way"] = f"{name} gives directions in a way that this page cannot write. Change it there."
    return locks
