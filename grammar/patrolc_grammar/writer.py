"""Writes a spec's plain data as `.patrol` text."""

from pathlib import Path
from typing import Any

from patrolc_grammar.formatter import format_source
from patrolc_grammar.lexer import quoted, written
from patrolc_spec.amounts import split_percent, split_unit, split_window
from patrolc_spec.source import Source


def write_patrol(data: dict[str, Any]) -> str:
    return format_source(Source(Path("output.patrol"), "\n".join(_Writer(data).lines())))


def evader_name(name: str) -> str:
    """Straight after `evader`, a bare `escapes` is the keyword."""
    return quoted(name) if name.lower() == "escapes" else written(name)


def _names(names: str | list[str]) -> str:
    return ", ".join(map(written, [names] if isinstance(names, str) else names))


class _Writer:
    def __init__(self, data: dict[str, Any]) -> None:
        self._data = data
        self._params = data.get("params", {})

    def lines(self) -> list[str]:
        data = self._data
        lines = [f"game {quoted(data['game'])}"] if "game" in data else []
        lines += [f"currency {written(data['currency'])}"] if "currency" in data else []
        lines += [f"param {written(name)} = {self._number(value)}" for name, value in self._params.items()]
        lines += [f"{key} {self._number(data[key])}" for key in ("round", "rounds", "shift") if key in data]
        lines += ["", "graph {", *self._graph(data["graph"]), "}"]
        units = data["units"]
        evaders = units.get("evaders") or [units["evader"]]
        lines += ["units {", *map(self._defender, units["defenders"]), *map(self._evader, evaders), "}"]
        if "duties" in data:
            lines += ["duties {", *map(self._duty, data["duties"]), "}"]
        if "detection" in data:
            lines += ["detection {", *self._detection(data["detection"]), "}"]
        if "payoffs" in data:
            lines += ["payoffs {", *self._payoffs(data["payoffs"]), "}"]
        for evader in evaders:
            if "payoffs" in evader:
                lines += [f"payoffs for {evader_name(evader['name'])} {{", *self._payoffs(evader["payoffs"]), "}"]
        if data.get("rules", {}).get("catch_passing"):
            lines.append("rules { catch passing }")
        required = data.get("require", {}).get("defender", [])
        for payoff in required if isinstance(required, list) else [required]:
            lines.append(f"require defender >= {self._number(payoff)}")
        for item in data.get("accept", ()):
            lines.append(
                f"accept {item}" if isinstance(item, str) else f"accept {item['warning']} for {_names(item['for'])}"
            )
        return lines

    def _number(self, value: object) -> str:
        if ends := split_window(str(value), self._params):
            return "..".join(map(self._number, ends))
        text, unit = split_unit(str(value), self._params)
        text, percent = split_percent(text, self._params)
        amount = "$" + written(text[1:]) if text.startswith("$") else text
        return f"{amount} {unit}" if unit else amount + (percent or "")

    def _options(self, fields: dict[str, Any], *keys: str) -> str:
        return "".join(f" {key} {self._number(fields[key])}" for key in keys if key in fields)

    def _graph(self, graph: dict[str, Any]) -> list[str]:
        lines = [f"picture {quoted(graph['picture'])}"] if "picture" in graph else []
        lines += map(self._edge, graph.get("edges", ()))
        lines += map(self._import, graph.get("import", ()))
        lines += [f"{word} {self._edge(edge)}" for word in ("replace", "remove") for edge in graph.get(word, ())]
        return [*lines, "", *(self._vertex(name, vertex) for name, vertex in graph.get("vertices", {}).items())]

    def _import(self, item: str | dict[str, Any]) -> str:
        fields = {"file": item} if isinstance(item, str) else item
        columns = "".join(f" {key} {quoted(fields[key])}" for key in ("takes", "delay") if key in fields)
        return f"import {quoted(fields['file'])}{self._options(fields, 'speed')}{columns}"

    def _edge(self, edge: list[str] | dict[str, Any]) -> str:
        if isinstance(edge, list):
            return " -- ".join(map(written, edge))
        text = f"{written(edge['from'])} {'->' if edge.get('one_way') else '--'} {written(edge['to'])}"
        window = " open " + "..".join(map(self._number, edge["open"])) if "open" in edge else ""
        return text + self._options(edge, "takes", "delay", "only") + window

    def _vertex(self, name: str, vertex: dict[str, Any]) -> str:
        position = f" at ({', '.join(map(self._number, vertex['at']))})" if "at" in vertex else ""
        return f"vertex {written(name)}{position}"

    def _defender(self, unit: dict[str, Any]) -> str:
        places = "".join(f" {key} {_names(unit[key])}" for key in ("at", "within") if key in unit)
        returns = " returns" if unit.get("returns") else ""
        spots = self._options(unit, "spots", "during")
        return f"defender {written(unit['name'])}{self._options(unit, 'count')}{places}{returns}{spots}"

    def _evader(self, evader: dict[str, Any]) -> str:
        text = f"evader {evader_name(evader['name'])}" if "name" in evader else "evader"
        text += f"{self._options(evader, 'share')} at {_names(evader['at'])}{self._options(evader, 'stays')}"
        if exits := evader.get("escapes"):
            text += " escapes" if exits is True else f" escapes to {_names(exits)}"
        return text + (" watches" if evader.get("watches") else "") + self._options(evader, "during")

    def _detection(self, detection: dict[str, Any]) -> list[str]:
        rows = [(f"{written(row['from'])} sees {_names(row['to'])}", row) for row in detection.get("sees", ())]
        rows += [(f"sensor at {_names(row['at'])}", row) for row in detection.get("sensors", ())]
        response = [f"response {self._number(detection['response'])}"] if "response" in detection else []
        return [start + self._options(row, "spots", "during") for start, row in rows] + response

    def _duty(self, duty: dict[str, Any]) -> str:
        crew = f"any {_names(duty['any'])}" if "any" in duty else written(duty["unit"])
        if "stands" in duty:
            return f"{crew} stands at most {self._number(duty['stands'])}"
        if "stops" in duty:
            return f"{crew} stops at least {self._number(duty['stops'])}"
        if "breaks" in duty:
            task = f"breaks {self._number(duty['breaks'])} at {_names(duty['at'])}"
        else:
            task = f"holds {_names(duty['holds'])}" if "holds" in duty else f"visits {_names(duty['visits'])}"
        return f"{crew} {task}{self._options(duty, 'for', 'every', 'during')}"

    def _payoffs(self, payoffs: dict[str, Any]) -> list[str]:
        rules = [("caught", payoffs.get("caught"))]
        for key, start in (("caught_at", "caught at"), ("targets", "target")):
            for name, lines in payoffs.get(key, {}).items():
                rules += [
                    (f"{start} {written(name)}", rule) for rule in (lines if isinstance(lines, list) else [lines])
                ]
        rules.append(("timeout", payoffs.get("timeout")))
        keys = "defender", "evader", "loss", "takes", "during"
        return [start + self._options(rule, *keys) for start, rule in rules if rule]
