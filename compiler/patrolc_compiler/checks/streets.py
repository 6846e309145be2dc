"""Street maps: which street each edge runs along, and whether the map fits at its speed."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence

from patrolc_compiler.site import Link, Site
from patrolc_spec import limits
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Problems
from patrolc_spec.maps.junction_names import EITHER_STREET
from patrolc_spec.maps.pace import usual_rounds
from patrolc_spec.model import Graph, Spec
from patrolc_spec.source import Source


def numbered_ways(spec: Spec, graph: Graph, links: list[Link]) -> tuple[Link, ...]:
    """Keeps apart a file's slow streets that join the same junctions and come to the same rounds."""
    ways: Counter[tuple[str, str]] = Counter()
    written: dict[tuple[Source, Link], str] = {}
    for at, (edge, link) in enumerate(zip(graph.edges, links, strict=True)):
        if link.takes == 1 or edge.takes is None or edge.takes.span.source is spec.source:
            continue
        first = written.setdefault((edge.takes.span.source, link.canonical()), edge.takes.value)
        if edge.is_further_way or first != edge.takes.value:
            ways[link.ends] += 1
            links[at] = link._replace(way=ways[link.ends])
    return tuple(links)


def streets_of(graph: Graph, links: Sequence[Link]) -> tuple[dict[tuple[str, str], str], dict[Link, str]]:
    """A Site's `street_names` and `side_streets`. There is a link for each of the graph's edges."""
    if not graph.street_edges:
        return {}, {}
    imported: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
    for edge in graph.street_edges:
        imported[Link(edge.source.value, edge.target.value).ends].update(edge.streets)
    files = {edge.source.span.source for edge in graph.street_edges}
    by_link: defaultdict[Link, set[str]] = defaultdict(set)
    for edge, link in zip(graph.edges, links, strict=True):
        # A street that the spec replaces keeps its name.
        by_link[link.canonical()].update(edge.streets if edge.source.span.source in files else imported[link.ends])
    names: dict[tuple[str, str], str] = {}
    side_streets = {}
    streets = {link: EITHER_STREET.join(sorted(found)) for link, found in by_link.items()}
    for link in sorted(streets, key=lambda link: (not streets[link], link.takes, streets[link])):
        if streets[link]:
            names.setdefault(link.ends, streets[link])
        if streets[link] != names.get(link.ends, ""):
            side_streets[link] = streets[link]
    return names, side_streets


def check_size_at_speed(spec: Spec, site: Site, problems: Problems) -> None:
    """A short round makes many waypoints that nobody wrote, so `check` applies the limits of compiling."""
    speed = next((item.speed for item in spec.imports if item.speed), None)
    if speed is None or site.round_seconds is None or problems.errors:
        return
    edges = Counter(link.takes for link in set(map(Link.canonical, site.links)))
    if not (excess := _excess(spec, site, edges)):
        return
    fix = "import a smaller area"
    for seconds, written in usual_rounds():
        coarser: Counter[int] = Counter()
        for takes, count in edges.items():
            # The most that an edge which now rounds to `takes` can come to.
            coarser[max(1, math.ceil((takes + 0.5) * site.round_seconds / seconds - 0.5))] += count
        if seconds > site.round_seconds and not _excess(spec, site, coarser):
            fix = f"write round {written} or longer, or {fix}"
            break
    problems.add(Code.LIMIT, speed.span, f"at this speed and round, {excess}", fix)


def _excess(spec: Spec, site: Site, edges: Counter[int]) -> str | None:
    """`edges` counts them by their `takes`."""
    steps = sum(takes * count for takes, count in edges.items())
    vertices = len(site.vertices) + steps - edges.total()
    if spec.shift and vertices > limits.SHIFT_VERTICES:
        size = f"the map has {vertices:,} vertices with those along its edges"
        return f"{size}, and a shift's limit is {limits.SHIFT_VERTICES:,}"
    if steps > limits.STEPS:
        return f"the edges take {steps:,} rounds in all, and the limit is {limits.STEPS:,}"
    return None
