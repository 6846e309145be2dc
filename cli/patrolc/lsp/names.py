"""Where a spec's vertices and evaders are named, and how to rename one."""

import json
from pathlib import Path
from typing import NamedTuple

from patrolc.lsp.positions import EditorText
from patrolc_compiler.checks.pipeline import Checked
from patrolc_grammar.lexer import quoted, tokenize, written
from patrolc_grammar.writer import evader_name
from patrolc_spec import limits
from patrolc_spec.errors import UsageError
from patrolc_spec.maps.junction_names import in_any_order
from patrolc_spec.model import Name
from patrolc_spec.source import Span
from patrolc_spec.text import CONTROL, clean_name, read_answer, shown


class Names(NamedTuple):
    path: Path
    editor: EditorText
    checked: Checked

    def vertices(self) -> list[Name]:
        spec = self.checked.spec
        return list(dict.fromkeys((*spec.graph.mentions(), *spec.vertex_uses()))) if spec else []

    def evaders(self) -> list[Name]:
        """Those that declare a name come first."""
        spec = self.checked.spec
        return [*(kind.name for kind in spec.evaders if kind.name), *spec.payoff_owners] if spec else []

    def at(self, line: int, column: int) -> Name | None:
        for name in (*self.vertices(), *self.evaders()):
            extent = self.editor.extent(name.span)
            if extent.line == line and extent.start <= column <= extent.end:
                return name
        return None

    def definition(self, name: Name) -> Span | None:
        """An evader's statement, or a vertex's first mention in the graph, which may be in an imported file."""
        first = self.checked.first_mentions.get(self._as_shown(name.value))
        if self.checked.spec and name in self.evaders():
            declared = (kind.name for kind in self.checked.spec.evaders if kind.name)
            first = next((other for other in declared if other.value == name.value), None)
        return first.span if first else None

    def spelling(self, name: str, of_evader: bool = False) -> str:
        if self.path.suffix.lower() == ".patrol":
            return evader_name(name) if of_evader else written(name)
        is_plain = name.isidentifier() and read_answer(name) is None and name.lower() != "null"
        return name if is_plain and self.path.suffix.lower() != ".json" else quoted(name)

    def renaming(self, name: Name, new: str) -> tuple[list[Span], str]:
        """The spans to replace, and their new text. Raises `UsageError` where that would change the game."""
        tokens = list(tokenize(new, 1))
        new = tokens[0].value if [token.kind for token in tokens] == ["STRING"] else clean_name(new).strip()
        old, of_evader = name.value, name in self.evaders()
        spans = [other.span for other in (self.evaders() if of_evader else self.vertices()) if other.value == old]
        if not new or CONTROL.search(new) or len(new) > limits.NAME_LENGTH:
            raise UsageError(f"{shown(new)} cannot be a name")
        if of_evader:
            self._check_evader(old, new)
        else:
            self._check_vertex(old, new)
        if self.checked.spec and old in self.checked.spec.unread:
            raise UsageError(f"{shown(old)} is on a line with an error; mend that first")
        for span in spans:
            text = clean_name(self.editor.under(span))
            if text not in (old, quoted(old), json.dumps(old)) and text[1:-1] != old:
                line = self.editor.extent(span).line + 1
                raise UsageError(f"cannot rename {shown(old)} on line {line}, because of an escape or an anchor there")
        return spans, self.spelling(new, of_evader)

    def _as_shown(self, vertex: str) -> str:
        """A spec may write a junction's streets in any order."""
        known = self.checked.first_mentions
        return in_any_order(vertex) if vertex not in known and in_any_order(vertex) in known else vertex

    def _check_evader(self, old: str, new: str) -> None:
        units = [unit.name for unit in self.checked.spec.defenders] if self.checked.spec else []
        if new != old and any(name.value == new for name in (*self.evaders(), *units)):
            raise UsageError(f"there is already an evader or a unit {shown(new)}")

    def _check_vertex(self, old: str, new: str) -> None:
        if new != old and self._as_shown(new) in self.checked.first_mentions:
            raise UsageError(f"there is already a vertex {shown(new)}")
        graph, imported = self.checked.graph, self._as_shown(old)
        if any(
            name.value == imported and name.span.source.path != self.path
            for name in (*graph.mentions(), *graph.labels.values())
        ):
            raise UsageError(f"{shown(old)} comes from an imported file; rename it there")
