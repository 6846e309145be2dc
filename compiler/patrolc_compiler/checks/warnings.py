"""Modelling mistakes: things that the rules allow but that people seldom mean."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator

from patrolc_compiler.checks.night_duties import idle_night_duties
from patrolc_compiler.checks.numbers import Rounding
from patrolc_compiler.checks.parallel import pointless_edges
from patrolc_compiler.checks.picture import misplaced
from patrolc_compiler.checks.reach import reach_warnings
from patrolc_compiler.checks.resolve import Subject
from patrolc_compiler.checks.travel import connected_parts
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Diagnostic
from patrolc_spec.model import Loss
from patrolc_spec.text import shown

_SHORTEST_TYPO = 5  # shorter words that differ by a letter are usually different words
_LONGEST_TYPO = 40  # a name has as many slips to index as it has letters
_PARTS = re.compile(r"\d+|[^\W\d_]")


def find_warnings(subject: Subject) -> Iterator[Diagnostic]:
    yield from reach_warnings(subject)
    for check in (_disconnected, _twins, _signs, _entries, _params, _edges, _roundings, _idle_duties, _idle_detection):
        yield from check(subject)
    yield from pointless_edges(subject.spec, subject.graph, subject.site)
    yield from misplaced(subject.spec, subject.graph, subject.site, subject.first_mentions)


def _disconnected(subject: Subject) -> Iterator[Diagnostic]:
    for part in connected_parts(subject.site)[1:]:
        others = f" and {len(part) - 1} more are" if len(part) > 1 else " is"
        message = f"{subject.quoted(part[0])}{others} not joined to {subject.quoted(subject.site.entry_names[0])}"
        span = subject.first_mentions[part[0]].span
        yield Diagnostic(Code.DISCONNECTED, span, message, "add the missing edge, or correct the name")


def _twins(subject: Subject) -> Iterator[Diagnostic]:
    mentions = Counter(name.value for name in (*subject.graph.mentions(), *subject.spec.vertex_uses()))
    for name, twin in (*near_twins(mentions), *_misspelt_labels(subject, mentions)):
        message = f"{shown(name)} and {shown(twin)} are different vertices"
        fix = f"write {twin} if they are one place, or make the names clearly different"
        yield Diagnostic(Code.NEAR_TWIN, subject.first_mentions[name].span, message, fix)


def _misspelt_labels(subject: Subject, mentions: Counter[str]) -> Iterator[tuple[str, str]]:
    """Drawings have many labels that are alike, so they are compared only with the spec's own names."""
    labels = subject.site.labels
    own = {name.value: mentions[name.value] for name in subject.spec.graph.mentions() if name.value not in labels}
    if labels and own:
        # The commonest spelling counts as the right one.
        for name, twin in near_twins(Counter(own | dict.fromkeys(labels.values(), max(own.values()) + 1))):
            if name in own and twin not in own:
                yield name, twin


def _signs(subject: Subject) -> Iterator[Diagnostic]:
    tables = subject.spec.payoff_tables
    catches = [table.caught for table in tables] + [rule.payoffs for table in tables for rule in table.caught_at]
    expectations = []
    for payoffs in filter(None, catches):
        if isinstance(payoffs, Loss):
            expectations.append((payoffs.amount, -1, "the defender loses by a catch, and the evader gains"))
        else:
            expectations.append((payoffs.defender, 1, "the defender loses by a catch"))
            expectations.append((payoffs.evader, -1, "the evader gains by being caught"))
    for _, payoffs, *_ in (rule for table in tables for rule in table.targets):
        if isinstance(payoffs, Loss):
            expectations.append((payoffs.amount, 1, "a negative loss is a gain for the defender"))
        else:
            expectations.append((payoffs.defender, -1, "the defender gains by losing a target"))
            expectations.append((payoffs.evader, 1, "the evader loses by finishing a target"))
    for number, sign, message in expectations:
        if (value := subject.numbers.real(number)) * sign < 0:
            yield Diagnostic(Code.SURPRISING_SIGN, number.span, message, f"did you mean {-value:g}?")


def _entries(subject: Subject) -> Iterator[Diagnostic]:
    if subject.site.is_shift:
        return  # he may be caught as he comes, so a site may well be open on all sides
    for kind, evader in zip(subject.spec.evaders, subject.site.evaders, strict=True):
        for name, span in kind.entries:
            if name in evader.targets:
                fix = "let him enter at a vertex outside the target"
                yield Diagnostic(Code.ENTRY_IS_TARGET, span, f"the entry {subject.quoted(name)} is a target", fix)


def _params(subject: Subject) -> Iterator[Diagnostic]:
    for (name, span), _ in subject.numbers.unused_params():
        fix = f"write ${name} where it belongs, or delete it"
        yield Diagnostic(Code.UNUSED_PARAM, span, f"the param {shown(name)} is never used", fix)


def _roundings(subject: Subject) -> Iterator[Diagnostic]:
    """An imported file gets one warning for all its cells."""
    groups: dict[object, list[Rounding]] = {}
    for rounding in subject.numbers.notable_roundings:
        span = rounding.number.span
        is_imported = span.source.path != subject.spec.source.path
        group = groups.setdefault(span.source.path if is_imported else span, [])
        if is_imported or not group:
            group.append(rounding)
    for (number, exact, rounds), *others in groups.values():
        message = f"{shown(number.value)} is {exact:.3g} rounds, and counts as {rounds}"
        if others:
            message += f"; {len(others):,} more in this file also change by over a tenth"
        fix = "write a whole number of rounds, or make a round shorter"
        yield Diagnostic(Code.ROUNDED_DURATION, number.span, message, fix)


def _idle_duties(subject: Subject) -> Iterator[Diagnostic]:
    if subject.site.kind == "clock":
        yield from idle_night_duties(subject.site, subject.crews, subject.calls)
    if subject.site.is_shift:
        return  # a loop keeps its duties however short the roster is
    rounds = subject.site.rounds
    fix = "lower it, raise rounds, or write `shift` in place of `rounds`"
    for crew in subject.crews:
        for visit, (duty, _) in crew.visits.items():
            if visit.every > rounds:
                message = f"a visit every {visit.every} rounds is never due in a raid of {rounds}"
                yield Diagnostic(Code.IDLE_DUTY, duty.every.span, message, fix)
        if crew.stands and crew.units and (most := crew.units[0].stands) and most >= rounds:
            message = f"no unit can stand for more than {most} rounds in a raid of {rounds}"
            yield Diagnostic(Code.IDLE_DUTY, crew.stands.most.span, message, fix)


def _idle_detection(subject: Subject) -> Iterator[Diagnostic]:
    spec = subject.spec
    if spec.response and not spec.sensors:
        message = "`response` applies only to sensors, and the spec has none"
        yield Diagnostic(Code.IDLE_DETECTION, spec.response.span, message, "add a sensor, or delete it")
    for source, targets, *_ in spec.sights:
        for name, span in targets:
            if name == source.value:
                message = f"{subject.quoted(name)} sees itself, which changes nothing"
                fix = "delete it; on a unit's own vertex, its chance is the unit's `spots`"
                yield Diagnostic(Code.IDLE_DETECTION, span, message, fix)


def _edges(subject: Subject) -> Iterator[Diagnostic]:
    rounds, longer = subject.site.rounds, "lengthen the shift" if subject.site.is_shift else "raise rounds"
    for edge, link in zip(subject.graph.edges, subject.site.links, strict=True):
        if link.source == link.target and link.takes == 1:
            message = f"this edge leads from {subject.quoted(link.source)} to itself"
            yield Diagnostic(Code.USELESS_EDGE, edge.target.span, message, "correct the name, or delete the edge")
        elif edge.open and link.open and link.open[0] > rounds:
            message = f"this edge opens in round {link.open[0]}, and the game has {rounds}"
            yield Diagnostic(Code.USELESS_EDGE, edge.open[0].span, message, "open it sooner, or " + longer)


def near_twins(mentions: Counter[str]) -> Iterator[tuple[str, str]]:
    """Pairs of a suspect name and the one that it resembles."""
    by_outline: dict[str, str] = {}
    by_slip: dict[str, str] = {}
    for name, count in mentions.most_common():
        outline = _outline(name)
        twin = by_outline.setdefault(outline or name, name)
        # Numbered names differ by one character on purpose.
        if twin is name and _SHORTEST_TYPO - 1 <= len(outline) <= _LONGEST_TYPO and outline.isalpha():
            for slip in (outline, *(outline[:at] + outline[at + 1 :] for at in range(len(outline)))):
                other = by_slip.setdefault(slip, name)
                if other is not name and count == 1 and _is_typo(name, other):
                    twin = other
        if twin is not name:
            yield name, twin


def _outline(name: str) -> str:
    """The name without case, accents, punctuation or leading zeros."""
    if name.isdigit():
        return f"{name.lstrip('0')}."
    letters = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name.casefold()))
    if any(unicodedata.category(letter)[0] in "MS" for letter in letters if not letter.isascii()):
        return letters  # vowel signs and symbols tell names apart
    return "".join(f"{part.lstrip('0')}." if part.isdigit() else part for part in _PARTS.findall(letters))


def _is_typo(name: str, other: str) -> bool:
    """One letter added, dropped or changed inside a word, or two swapped; not `wing_a` for `wing_b`."""
    first, second = _outline(name), _outline(other)
    if max(len(first), len(second)) < _SHORTEST_TYPO or not (first + second).isascii():
        return False
    if len(first) == len(second) and sorted(first) == sorted(second):
        return True
    words = [set(re.findall(r"[A-Z]?[a-z]+|[A-Z]+", text)) for text in (name, other)]
    differing = [word.lower() for word in words[0] ^ words[1]]
    if len(differing) != 2 or min(map(len, differing)) < _SHORTEST_TYPO - 1:
        return False
    if len(first) != len(second):
        return True
    changes = sum(mine != theirs for mine, theirs in zip(first, second, strict=True))
    return changes == 1 and differing[0][0] == differing[1][0] and differing[0][-1] == differing[1][-1]
