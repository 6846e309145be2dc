"""Fills a Spec as the parser finishes each statement."""

from typing import Any, NamedTuple

from lark import Token, Transformer

from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Problems
from patrolc_spec.model import (
    SIDES,
    Acceptance,
    Call,
    Defender,
    Edge,
    Import,
    Kind,
    Loss,
    Param,
    Payoffs,
    PayoffTable,
    Sees,
    Sensors,
    Spec,
    Stands,
    Stops,
    Text,
    Vertex,
    VertexPayoffs,
    crew_of,
    visits,
)
from patrolc_spec.source import Span


class _Option(NamedTuple):
    keyword: Text
    arguments: list[Any]


def _value(options: dict[str, list[Any]], keyword: str) -> Any:
    return options[keyword][0] if keyword in options else None


class SpecBuilder(Transformer[Token, None]):
    """Each method bears the name of a rule in `patrol.lark`. A token's `value` is its `Text`."""

    spec: Spec
    problems: Problems
    _table: PayoffTable  # of the payoffs block that is open

    def name(self, children: list[Token]) -> Any:
        return children[0].value

    number = arrow = name

    def names(self, children: list[Text]) -> list[Text]:
        return children

    def duration(self, children: list[Any]) -> Text:
        parts: list[Text] = [child.value if isinstance(child, Token) else child for child in children]
        span = parts[0].span._replace(end_column=parts[-1].span.end_column)
        return Text(" ".join(part.value for part in parts), span)

    def window(self, children: list[Text]) -> Text:
        start, end = children
        return Text(f"{start.value}..{end.value}", start.span._replace(end_column=end.span.end_column))

    def any_of(self, children: list[list[Text]]) -> tuple[Text, ...]:
        return tuple(children[0])

    def percent(self, children: list[Any]) -> Text:
        number, sign = children[0], children[1].value
        return Text(f"{number.value}%", number.span._replace(end_column=sign.span.end_column))

    def option(self, children: list[Any]) -> _Option:
        keyword, *arguments = (child.value if isinstance(child, Token) else child for child in children)
        return _Option(keyword, arguments)

    def game(self, children: list[Text]) -> None:
        self._once("the title", children[0].span, self.spec.title)
        self.spec.title = children[0]

    def currency(self, children: list[Text]) -> None:
        self._once("currency", children[0].span, self.spec.currency)
        self.spec.currency = children[0]

    def param(self, children: list[Text]) -> None:
        self.spec.params.append(Param(*children))

    def rounds(self, children: list[Text]) -> None:
        self._once("rounds", children[0].span, self.spec.rounds)
        self.spec.rounds = children[0]

    def round(self, children: list[Text]) -> None:
        self._once("round", children[0].span, self.spec.round)
        self.spec.round = children[0]

    def shift(self, children: list[Text]) -> None:
        self._once("shift", children[0].span, self.spec.shift)
        self.spec.shift = children[0]

    def require(self, children: list[Text]) -> None:
        self.spec.requirements.append(children[0])

    def accept(self, children: list[Any]) -> None:
        self.spec.accepted.append(Acceptance(children[0], tuple(children[1]) if children[1:] else ()))

    def edges(self, children: list[Any]) -> list[Edge]:
        *chain, ends = (child for child in children if not isinstance(child, _Option))
        options = self._options(children)
        takes, delay = _value(options, "takes"), _value(options, "delay")
        only = SIDES[options["only"][0].value] if "only" in options else None
        window = (options["open"][0], options["open"][2]) if "open" in options else None
        return [
            Edge(chain[at], target, chain[at + 1].value == "->", takes, only, window, delay)
            for at in range(0, len(chain), 2)
            for target in chain[at + 2 : at + 3] or ends
        ]

    def add_edges(self, children: list[list[Edge]]) -> None:
        self.spec.graph.edges += children[0]

    def replace_edges(self, children: list[list[Edge]]) -> None:
        self.spec.replacements += children[0]

    def remove_edges(self, children: list[list[Edge]]) -> None:
        self.spec.removals += children[0]

    def vertex(self, children: list[Text]) -> None:
        name, *position = children
        self.spec.graph.vertices.append(Vertex(name, (position[0], position[1]) if position else None))

    def import_file(self, children: list[Any]) -> None:
        options = self._options(children)
        self.spec.imports.append(Import(children[0], *(_value(options, key) for key in ("speed", "takes", "delay"))))

    def picture(self, children: list[Text]) -> None:
        self._once("picture", children[0].span, self.spec.picture)
        self.spec.picture = children[0]

    def defender(self, children: list[Any]) -> None:
        name, options = children[0], self._options(children)
        starts = tuple(options["at"][0]) if "at" in options else ()
        copies = _value(options, "count")
        within = tuple(options["within"][0]) if "within" in options else None
        spots, during = _value(options, "spots"), _value(options, "during")
        self.spec.defenders.append(Defender(name, starts, copies, within, "returns" in options, spots, during))

    def evader(self, children: list[Any]) -> None:
        options = self._options(children)
        if self._has(options, "at", children[0].value.span, "add his entries, as in: at gate, roof"):
            name = children[1] if isinstance(children[1], Text) else None
            # The arguments of `escapes` are none, or `to` and a list.
            exits = tuple(way for ways in options["escapes"][1:] for way in ways) if "escapes" in options else None
            share, stays = _value(options, "share"), _value(options, "stays")
            keywords = {child.keyword.value: child.keyword.span for child in children if isinstance(child, _Option)}
            entries, during = tuple(options["at"][0]), _value(options, "during")
            self.spec.evaders.append(Kind(name, entries, share, stays, exits, keywords.get("watches"), during))
        else:
            self.spec.unread.update(["evader", *(child.value for child in children if isinstance(child, Text))])

    def visits(self, children: list[Any]) -> None:
        crew, vertices, options = children[0], tuple(children[1]), self._options(children)
        span = crew_of(crew)[0][0].span
        if "during" in options or self._has(
            options, "every", span, "add how often, as in: every 12; or on the clock when, as in: during 22:00..23:00"
        ):
            self.spec.duties.append(
                visits(crew, vertices, *(_value(options, key) for key in ("for", "every", "during")))
            )

    def holds(self, children: list[Any]) -> None:
        during = _value(self._options(children), "during")
        self.spec.duties.append(Call("holds", *crew_of(children[0]), tuple(children[1]), during=during))

    def breaks(self, children: list[Any]) -> None:
        unit, length, options = children[0], children[1], self._options(children)
        if self._has(options, "at", unit.span, "add where the break is taken, as in: at canteen"):
            places, during = tuple(options["at"][0]), _value(options, "during")
            self.spec.duties.append(Call("breaks", (unit,), False, places, length, during=during))

    def stands(self, children: list[Text]) -> None:
        self.spec.duties.append(Stands(*children))

    def stops(self, children: list[Text]) -> None:
        self.spec.duties.append(Stops(*children))

    def sees(self, children: list[Any]) -> None:
        options = self._options(children)
        self.spec.sights.append(
            Sees(children[0], tuple(children[1]), _value(options, "spots"), _value(options, "during"))
        )

    def sensor(self, children: list[Any]) -> None:
        options = self._options(children)
        if self._has(options, "at", children[0].value.span, "add its vertices, as in: at aisle, landing"):
            self.spec.sensors.append(
                Sensors(tuple(options["at"][0]), _value(options, "spots"), _value(options, "during"))
            )

    def response(self, children: list[Text]) -> None:
        self._once("response", children[0].span, self.spec.response)
        self.spec.response = children[0]

    def payoffs_heading(self, children: list[Text]) -> None:
        self.spec.payoff_owners += children
        self._table = (
            self.spec.own_payoffs.setdefault(children[0].value, PayoffTable()) if children else self.spec.payoffs
        )

    def caught(self, children: list[Any]) -> None:
        options = self._options(children)
        payoffs = self._payoffs(options, children[0].value.span)
        if payoffs and "at" in options:
            self._table.caught_at += [VertexPayoffs(name, payoffs) for name in options["at"][0]]
        elif payoffs:
            self._once("caught", children[0].value.span, self._table.caught and self._table.caught[0])
            self._table.caught = payoffs

    def target(self, children: list[Any]) -> None:
        options = self._options(children)
        if payoffs := self._payoffs(options, children[0].value.span):
            takes, during = _value(options, "takes"), _value(options, "during")
            self._table.targets += [VertexPayoffs(name, payoffs, takes, during) for name in children[1]]

    def timeout(self, children: list[Any]) -> None:
        self._once("timeout", children[0].value.span, self._table.timeout and self._table.timeout[0])
        self._table.timeout = self._payoffs(self._options(children), children[0].value.span)

    def rule_statement(self, _: list[Any]) -> None:
        self.spec.catch_passing = True

    def _once(self, what: str, span: Span, earlier: Text | None) -> None:
        if earlier is not None:
            self.problems.duplicate(what, span, earlier.span)

    def _options(self, children: list[Any]) -> dict[str, list[Any]]:
        options: dict[str, list[Any]] = {}
        for keyword, arguments in (child for child in children if isinstance(child, _Option)):
            if keyword.value in options:
                self.problems.add(Code.DUPLICATE, keyword.span, f"{keyword.value} is given twice", "keep one")
            options[keyword.value] = arguments
        return options

    def _has(self, options: dict[str, list[Any]], keyword: str, span: Span, fix: str) -> bool:
        if keyword not in options:
            self.problems.add(Code.SYNTAX, span, f"this statement lacks `{keyword}`", fix)
            self.spec.unread.add(keyword)
        return keyword in options

    def _payoffs(self, options: dict[str, list[Any]], span: Span) -> Payoffs | Loss | None:
        if "loss" in options:
            if not options.keys().isdisjoint(SIDES):
                self.problems.loss_beside_sides(options["loss"][0].span)
            return Loss(options["loss"][0])
        if options.keys().isdisjoint(SIDES):
            self._has(options, "loss", span, "add what is at stake, as in: loss 20, or: defender -19 evader 17")
            return None
        if all(self._has(options, side, span, f"add that side's payoff, as in: {side} 1") for side in SIDES):
            return Payoffs(options["defender"][0], options["evader"][0])
        return None
