"""Lets a spec call an imported vertex by its label, or a junction by its streets. The Site keeps the ids."""

from collections.abc import Container

from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Problems
from patrolc_spec.maps.junction_names import in_any_order, junction_names, without_which
from patrolc_spec.model import Graph, Name, Spec, Text
from patrolc_spec.text import shown

_LISTED_IDS = 6


class Labels:
    def __init__(self, spec: Spec, imported: Graph, problems: Problems) -> None:
        self._spec = spec
        self._problems = problems
        junctions = junction_names(imported) if imported.street_edges else {}
        self._labels = imported.labels | junctions
        self._owners = _owners(self._labels, imported.frames)
        # The names that mean a vertex of that very name, and not a label.
        self._ids = {name.value for name in imported.mentions()} if self._labels else set()
        self._spellings = _spellings(junctions)
        if self._labels and not self._needs_labels():
            self._ids |= {name.value for name in spec.graph.mentions()}
        self._display_names = self._distinct_labels()
        self._by_display_name = {label: name for name, label in self._display_names.items()}
        if self._labels and not spec.unread:
            self._warn_of_clashes(imported)

    def display_name(self, vertex: str) -> str:
        return self._display_names.get(vertex, vertex)

    def of_vertices(self, present: Container[str]) -> dict[str, Text]:
        """The display names, each at the place of its label."""
        return {
            name: self._labels[name]._replace(value=label)
            for name, label in self._display_names.items()
            if name in present
        }

    def spec_with_ids(self) -> Spec:
        return self._spec.with_vertices(self._id) if self._labels else self._spec

    def _needs_labels(self) -> bool:
        """If not, a name in the spec's own graph may be a vertex of its own, and saved plans rely on that."""
        known = self._ids | {name.value for name in self._spec.graph.mentions()}
        labels = {*self._owners, *(f"{label.value} ({name})" for name, label in self._labels.items())}
        unknown = (name.value for name in self._spec.vertex_uses() if name.value not in known)
        return any(name in labels or in_any_order(name) in self._spellings for name in unknown)

    def _distinct_labels(self) -> dict[str, str]:
        """A label that does not tell its vertex from all others is followed by the id."""
        distinct = {}
        for name, (label, _) in self._labels.items():
            longer = f"{label} ({name})"
            if label == name:
                continue
            if self._owners[label] == [name] and label not in self._ids:
                distinct[name] = label
            elif longer not in self._ids and longer not in self._owners:
                distinct[name] = longer
        return distinct

    def _id(self, name: Name) -> Name:
        if name.value in self._ids:
            return name
        if name.value in self._by_display_name:
            return name._replace(value=self._by_display_name[name.value])
        if name.value not in self._owners:
            return self._junction(name)
        owners = self._owners[name.value]
        if len(owners) > 1:
            ids = ", ".join(map(shown, owners[:_LISTED_IDS])) + (", ..." if len(owners) > _LISTED_IDS else "")
            message = f"{len(owners)} vertices have the label {shown(name.value)}"
            fix = f"write the id of the one that you mean ({ids}), or give it a label of its own"
            self._problems.add(Code.REPEATED_LABEL, name.span, message, fix)
        return name._replace(value=owners[0])

    def _junction(self, name: Name) -> Name:
        """By its streets in another order. Any other name stays as it is."""
        meant = self._spellings.get(in_any_order(name.value), [name.value])
        if len(meant) > 1:
            names = sorted(f'"{self.display_name(vertex)}"' for vertex in meant)
            fix = f"write one of {', '.join(names[:_LISTED_IDS])}{', ...' * (len(names) > _LISTED_IDS)}"
            self._problems.add(Code.REPEATED_LABEL, name.span, f"{len(meant)} places are {shown(name.value)}", fix)
        return name._replace(value=meant[0])

    def _warn_of_clashes(self, imported: Graph) -> None:
        """A file may number its ids and its labels differently, which matters only for the names that the spec uses."""
        unlabelled = (name for name in imported.mentions() if name.value not in self._labels)
        warned: set[str] = set()
        for name in (*self._spec.graph.mentions(), *self._spec.vertex_uses(), *unlabelled):
            owners = self._owners.get(name.value) or self._spellings.get(in_any_order(name.value))
            if not owners or name.value in owners or name.value not in self._ids or name.value in warned:
                continue
            warned.add(name.value)
            source = self._labels[owners[0]].span.source
            if name.span.source is not source:
                message = f"{shown(name.value)} is not the vertex with that label in {source.path.name}"
                fix = f"write its id, {shown(owners[0])}, if you mean that one; if not, rename one of the two"
                self._problems.add(Code.LABEL_CLASH, name.span, message, fix)


def _spellings(junctions: dict[str, Text]) -> dict[str, list[str]]:
    """The junctions that each name may mean, with or without the word that tells namesakes apart."""
    meant: dict[str, list[str]] = {}
    for vertex, (name, _) in junctions.items():
        for spelling in {name, without_which(name)}:
            meant.setdefault(in_any_order(spelling), []).append(vertex)
    return meant


def _owners(labels: dict[str, Text], frame_ids: set[str]) -> dict[str, list[str]]:
    """The vertices that have each label. A group's frame gives way to a room of the same name."""
    rooms: dict[str, list[str]] = {}
    frames: dict[str, list[str]] = {}
    for name, label in labels.items():
        (frames if name in frame_ids else rooms).setdefault(label.value, []).append(name)
    return frames | rooms
