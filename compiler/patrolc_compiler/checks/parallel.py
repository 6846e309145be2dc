"""Finds the edges that allow nothing which other edges between the same two vertices do not."""

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import or_

from patrolc_compiler.site import Link, Site, Window
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Diagnostic
from patrolc_spec.maps.edge_table import and_more
from patrolc_spec.model import SIDES, Edge, Graph, Spec
from patrolc_spec.source import Span
from patrolc_spec.text import shown


def side_by_side(links: Sequence[Link]) -> list[list[int]]:
    """The indices of the links between each pair of vertices."""
    groups: dict[tuple[str, str], list[int]] = {}
    for at, (source, target, *_) in enumerate(links):
        groups.setdefault((source, target) if source < target else (target, source), []).append(at)
    return list(groups.values())


def outdone(links: Sequence[Link], rounds: int) -> dict[int, int]:
    """For each link whose every crossing is as quick on others, one of those others; both by index."""
    found = {}
    for group in side_by_side(links):
        if len(group) == 1 or links[group[0]].source == links[group[0]].target:
            continue
        crossings = {at: _crossings(links[at], rounds) for at in group}
        group.sort(key=lambda at: _strictness(links[at], rounds))
        hers, needed = _crossings(Link("", "", only="defender"), rounds), []
        by_delay: dict[int, int] = {}
        for at in group:
            delay = links[at].delay
            allowed = reduce(or_, (bits if own <= delay else bits & hers for own, bits in by_delay.items()), 0)
            if crossings[at] & ~allowed:
                by_delay[delay] = by_delay.get(delay, 0) | crossings[at]
                needed.append(at)
            elif crossings[at]:
                found[at] = next(other for other in needed if crossings[other] & crossings[at])
    return found


def _bypassed(links: Sequence[Link], rounds: int) -> dict[int, int]:
    """For each link whose delay the evader never needs to sit through, one that is quicker for him; both by index."""
    if not any(link.delay for link in links):
        return {}
    his = [at for at, link in enumerate(links) if link.only != "defender"]
    found = outdone([links[at]._replace(only="evader") for at in his], rounds)
    return {his[at]: his[other] for at, other in found.items() if links[his[other]].delay < links[his[at]].delay}


def _strictness(link: Link, rounds: int) -> tuple[int, ...]:
    """Puts a link after any that allows all that it does."""
    return (
        link.takes,
        link.delay,
        link.only is not None,
        -_open_rounds(link, rounds).bit_count(),
        link.one_way,
        link.open is not None,
    )


def _open_rounds(link: Link, rounds: int) -> int:
    """A bit for each."""
    pieces = Window(*link.open or (1, rounds)).pieces(rounds)
    return sum((1 << min(last, rounds)) - (1 << first - 1) for first, last in pieces if first <= rounds)


def _crossings(link: Link, rounds: int) -> int:
    """A bit for each direction, side and round in which the link can be crossed."""
    window = _open_rounds(link, rounds)
    directions = [link.source < link.target] if link.one_way else [False, True]
    sides = [at for at, side in enumerate(SIDES) if link.only in (None, side)]
    return sum(window << rounds * (2 * direction + side) for direction in directions for side in sides)


def pointless_edges(spec: Spec, graph: Graph, site: Site) -> Iterator[Diagnostic]:
    replacements = set(spec.replacements)
    bypassed = _bypassed(site.links, site.distinct_rounds)
    for at, other_at in (outdone(site.links, site.distinct_rounds) | bypassed).items():
        link, other = site.links[at], site.links[other_at]
        edge, other_edge = graph.edges[at], graph.edges[other_at]
        span, other_span = edge.target.span, other_edge.target.span
        if link.canonical() == other.canonical():
            continue  # a plain repeat means what it says
        ends = " and ".join(shown(site.display_name(end)) for end in link[:2])
        place = f"line {other_span.line}"
        if other_span.source is not span.source:
            place += f" of {other_span.source.path.name}"
        if at in bypassed:
            message = f"this delay holds nobody up, since {place} gives the evader a quicker way between {ends}"
        elif link.takes == 1 or link.only == "defender":
            message = f"this edge changes nothing, since {place} already joins {ends} more freely"
        elif span.source is spec.source and other_span.source is not spec.source:
            # Its waypoints are places to hide, so it counts. But beside an import it is surely meant as a change.
            message = f"this edge is only a second way between {ends}; the one on {place} is still there"
        else:
            continue
        yield Diagnostic(Code.POINTLESS_EDGE, span, message, _fix(spec, edge, edge in replacements))
    yield from _delays_on_locked_edges(spec, graph, site)


def _delays_on_locked_edges(spec: Spec, graph: Graph, site: Site) -> Iterator[Diagnostic]:
    """An imported file gets one warning."""
    groups: dict[object, list[Span]] = {}
    for edge, link in zip(graph.edges, site.links, strict=True):
        if edge.delay and link.delay and link.only == "defender":
            span = edge.delay.span
            groups.setdefault(span if span.source is spec.source else span.source.path, []).append(span)
    for spans in groups.values():
        message = f"this delay changes nothing, since only the defender may cross{and_more(len(set(spans)))}"
        yield Diagnostic(
            Code.POINTLESS_EDGE, spans[0], message, "drop `only defender` if the evader can force this way"
        )


def _fix(spec: Spec, edge: Edge, is_replacement: bool) -> str:
    if is_replacement:
        return "keep one of the two"
    if edge.target.span.source is not spec.source:
        return "delete one of the two, or say which holds with replace in the spec"
    if spec.source.path.suffix.lower() == ".patrol":
        return "start the line with replace, which drops the other edge"
    return "move it to the graph's replace list, which drops the other edge"
