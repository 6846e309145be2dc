"""An edge's direction as yEd shows it. yEd calls every graph directed, whatever it draws."""

import re

from patrolc_spec.maps.edge_table import BACKWARD, BOTH, FORWARD, Ways

Heads = dict[str, str]  # the arrowhead at "source" and at "target": a shape, or a reference to one
_ENDS = ("source", "target")
_REFERENCE = re.compile(r"\{\w+:GraphMLReference (\S+)\}")


class Arrowheads:
    """The desktop editor writes <Arrows>. yEd Live writes styles and arrows, which edges can share by key."""

    def __init__(self) -> None:
        self._styles: dict[str, Heads] = {}
        self._shapes: dict[str, str] = {}
        self._style: Heads = {}
        self._awaited_end: str | None = None

    def read(self, tag: str, attributes: dict[str, str]) -> Heads | None:
        """The heads that this element gives to an edge, if any. The elements inside it may add to them."""
        key = attributes.get("x:Key")
        if tag == "Arrows":
            return attributes
        if tag.endswith("EdgeStyle"):
            self._style = {end: attributes.get(f"{end}Arrow", "none") for end in _ENDS}
            if key:
                self._styles[key] = self._style
            return self._style
        if tag.endswith((".sourceArrow", ".targetArrow")):
            self._awaited_end = tag.rpartition(".")[2].removesuffix("Arrow")
        elif tag == "Arrow":
            shape = attributes.get("type", "default")
            if key:
                self._shapes[key] = shape
            self._set_awaited(shape)
        elif tag == "GraphMLReference":
            resource = attributes.get("ResourceKey", "")
            self._set_awaited(f"{{y:GraphMLReference {resource}}}")
            return self._styles.get(resource)
        return None

    def ways(self, heads: Heads) -> Ways:
        at_source, at_target = (self._is_drawn(heads.get(end, "none")) for end in _ENDS)
        if at_source == at_target:
            return BOTH
        return FORWARD if at_target else BACKWARD

    def _set_awaited(self, head: str) -> None:
        if self._awaited_end:
            self._style[self._awaited_end] = head
            self._awaited_end = None

    def _is_drawn(self, head: str) -> bool:
        if reference := _REFERENCE.fullmatch(head):
            head = self._shapes.get(reference[1], "default")
        return head.lower() != "none"
