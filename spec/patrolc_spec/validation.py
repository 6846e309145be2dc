"""Holds a YAML or JSON tree to one of the shipped JSON Schemas, and points at what does not fit."""

import json
from collections.abc import Callable, Collection, Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import jsonschema

from patrolc_spec.codes import Code
from patrolc_spec.collector import collector_paused
from patrolc_spec.diagnostics import Diagnostic, Problems, SpecError, fatal
from patrolc_spec.model import Text
from patrolc_spec.source import Source, Span
from patrolc_spec.text import closest, hint, read_answer, shown
from patrolc_spec.tree import Census, Fields, Items, Node, read_tree, readings, texts

Schema = dict[str, Any]
_KINDS = {"object": "a mapping of keys to values", "array": "a list", "boolean": "true or false"}
_CHECKED_ELSEWHERE = ("items", "pattern", "oneOf", "anyOf", "dependentRequired")
_NUMBERED = "numberedAs"  # our own keyword, for a list's items that messages name by position, from 0
_MAY_BE_BLANK = "mayBeBlank"  # another, for a name that may be null; "null" is still a name
_NAME_OR_NUMBER, _PLAIN_RULE = ["string", "number"], {"type", "description", "examples"}

_MISSING_SECTIONS = tuple(f"{where} needs the key" for where in ("the file", '"units"', '"payoffs"'))


class Document(NamedTuple):
    """Dicts, lists, bools and `Text`, without the parts that broke the schema, whose words are `unread`."""

    data: dict[str, Any]
    source: Source
    unread: set[str]


def schema_text(name: str) -> str:
    return (Path(__file__).parent / "schemas" / f"{name}.schema.json").read_text(encoding="utf-8")


@collector_paused()
def read_document(
    source: Source, schema_name: str, problems: Problems, new_census: Callable[[], Census] | None = None
) -> Document:
    attempts: list[tuple[Document, Problems]] = []
    failures = []
    for reading in readings(source):
        found = Problems()
        try:
            tree = read_tree(reading, found, new_census() if new_census else None)
            attempts.append((_Validation(_schema(schema_name), found).document(tree), found))
        except SpecError as error:
            failures.append(SpecError([*found.in_order(), *error.diagnostics]))
            if error.diagnostics[0].code is Code.LIMIT:
                break
    if not attempts:
        raise failures[0]
    valid = [_plain(document.data) for document, found in attempts if len(attempts) > 1 and not found.errors]
    if any(other != valid[0] for other in valid[1:]):
        message = "tabs and spaces are mixed, and the meaning depends on the width of a tab"
        raise fatal(Code.SYNTAX, source.span_at(source.text.index("\t")), message, "indent with spaces")
    document, found = min(attempts, key=lambda attempt: attempt[1].errors)
    problems.extend(found.in_order())
    return document


def is_missing_section(found: Diagnostic) -> bool:
    """Whether it says only that a spec is not finished."""
    return found.code is Code.STRUCTURE and found.message.startswith(_MISSING_SECTIONS)


@cache
def _schema(name: str) -> Schema:
    schema: Schema = json.loads(schema_text(name))
    return schema


def _plain(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _plain(value) for key, value in data.items()}
    if isinstance(data, list):
        return [_plain(item) for item in data]
    return data.value if isinstance(data, Text) else data


class Keyed(dict[str, Any]):
    """A mapping that knows where its keys stand."""

    keys_at: dict[str, Span]

    def named(self) -> Iterator[tuple[Text, Any]]:
        return ((Text(key, self.keys_at[key]), value) for key, value in self.items())


class _Validation:
    """Gives jsonschema one node at a time, with its children blanked.

    So each error has its node, a broken part can be left out while the rest is read, and the thousands
    of edges that share a shape are validated once.
    """

    def __init__(self, schema: Schema, problems: Problems) -> None:
        self._root = schema
        self._outer = [
            schema,
            *(rule for rule in map(self._resolved, schema["properties"].values()) if "required" in rule),
        ]
        self._problems = problems
        self._unread: set[str] = set()
        self._verdicts: dict[tuple[int, str], list[jsonschema.ValidationError]] = {}

    def document(self, tree: Node) -> Document:
        data = self._value(tree, self._root, "the file", tree.span)
        if data is None:
            self._unread.add("")
        return Document(data or {}, tree.span.source, self._unread)

    def _resolved(self, schema: Schema) -> Schema:
        return self._root["$defs"][schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema

    def _value(self, node: Node, schema: Schema, where: str, place: Span) -> Any:
        """The node's data, or None if it is broken."""
        schema = self._resolved(schema)
        value: Any
        if isinstance(node, Text) and node.value and _is_plain(schema):
            return node
        if isinstance(node, Text):
            value, outline = _scalar(node, schema)
        elif isinstance(node, Items):
            value, outline = [], [None] * len(node.items)
        else:
            node = self._with_known_case(node, schema)
            value, outline = Keyed(), dict.fromkeys(node.values)
        errors = self._errors(outline, schema)
        for error in errors:
            self._report(error, node, where, place)
        # The file, its sections, and a mapping with a stray key are still worth reading.
        is_outer = any(schema is outer for outer in self._outer)
        tolerated = ("additionalProperties", "required") if is_outer else ("additionalProperties",)
        whole = all(error.validator in tolerated for error in errors)
        if whole and isinstance(node, Items):
            whole = self._fill_list(value, node, schema, where)
        elif whole and isinstance(node, Fields):
            whole = self._fill_mapping(value, node, schema, where) or is_outer
        if errors or not whole:
            self._unread.update(texts(node), [where])
        return value if whole else None

    def _fill_list(self, value: list[Any], node: Items, schema: Schema, where: str) -> bool:
        rule = self._resolved(schema["items"])
        if noun := rule.get(_NUMBERED):
            items = [self._value(item, rule, f"{noun} {at}", item.span) for at, item in enumerate(node.items)]
        elif _is_plain(rule) and _are_all_text(node.items):
            items = node.items  # most of a large plan is such lists, and nothing in them can break the rule
        elif _is_plain_pair(rule) and (pairs := _pairs_of_text(node.items)):
            items = list(pairs)
        elif _MAY_BE_BLANK in rule and all(isinstance(item, Text) for item in node.items):
            items = node.items
        else:
            items = [self._value(item, rule, where, item.span) for item in node.items]
        value.extend(item for item in items if item is not None)
        return len(value) == len(items) or "minItems" not in schema

    def _fill_mapping(self, value: Keyed, node: Fields, schema: Schema, where: str) -> bool:
        value.keys_at, owner = node.keys, f" of {where}" if _NUMBERED in schema else ""
        for key, child in node.values.items():
            rule = schema.get("properties", {}).get(key, schema.get("additionalProperties"))
            if rule and (data := self._value(child, rule, shown(key) + owner, node.keys[key])) is not None:
                value[key] = data
            elif rule and schema is self._root:
                self._unread.add(key)
        return all(key in value for key in _required(schema, node.values))

    def _with_known_case(self, node: Fields, schema: Schema) -> Fields:
        known = schema.get("properties", {})
        if not known or all(key in known for key in node.values):
            return node
        spelling = {key.lower(): key for key in known}
        fields = Fields({}, {}, node.span)
        for written, value in node.values.items():
            key = spelling.get(written.lower(), written)
            if key in fields.keys:
                self._problems.duplicate(f"the key {shown(key)}", node.keys[written], fields.keys[key])
            fields.values[key], fields.keys[key] = value, node.keys[written]
        return fields

    def _errors(self, outline: Any, schema: Schema) -> list[jsonschema.ValidationError]:
        shape = (id(schema), repr(outline))
        if shape not in self._verdicts:
            own = {key: rule for key, rule in schema.items() if key not in _CHECKED_ELSEWHERE}
            own["required"] = _required(schema, outline if isinstance(outline, dict) else ())
            own["needs"] = schema.get("dependentRequired", {})  # for the messages only
            own["properties"] = dict.fromkeys(schema.get("properties", ()), True)
            own["additionalProperties"] = schema.get("additionalProperties") is not False
            self._verdicts[shape] = list(jsonschema.Draft202012Validator(own).iter_errors(outline))
        return self._verdicts[shape]

    def _report(self, error: jsonschema.ValidationError, node: Node, where: str, place: Span) -> None:
        schema: Any = error.schema
        keys = node.keys if isinstance(node, Fields) else {}
        strays = [key for key in keys if key not in schema["properties"]]
        add = self._problems.add
        if error.validator == "additionalProperties":
            for key in strays:
                fix = hint(key, schema["properties"], _keys_of(schema))
                add(
                    Code.STRUCTURE, keys[key], f"unknown key {shown(key)}" + f" in {where}" * (_NUMBERED in schema), fix
                )
        elif error.validator == "required":
            for key in schema["required"]:
                if key not in keys and (schema["additionalProperties"] or not closest(key, strays)):
                    spare = [own for own in keys if key in schema["needs"].get(own, ())]
                    fix = f"add {key}: ..." + (f", or delete {' and '.join(spare)}" if spare else "")
                    add(Code.STRUCTURE, place, f"{where} needs the key {shown(key)}", fix)
        else:
            fix = f"write it like {json.dumps(schema['examples'][0])}" if "examples" in schema else _keys_of(schema)
            add(Code.STRUCTURE, node.span, f"in {where}, expected {_expectation(error)}", fix)


def _is_plain(rule: Schema) -> bool:
    return rule.get("type") == _NAME_OR_NUMBER and rule.keys() <= _PLAIN_RULE


def _is_plain_pair(rule: Schema) -> bool:
    return (
        rule.get("type") == "array" and rule.get("minItems") == rule.get("maxItems") == 2 and _is_plain(rule["items"])
    )


def _pairs_of_text(nodes: list[Node]) -> list[list[Node]] | None:
    pairs = [node.items for node in nodes if isinstance(node, Items) and len(node.items) == 2]
    return pairs if len(pairs) == len(nodes) and all(map(_are_all_text, pairs)) else None


def _are_all_text(nodes: list[Node]) -> bool:
    return all(isinstance(node, Text) and node.value for node in nodes)


def _required(schema: Schema, keys: Collection[str]) -> list[str]:
    """The keys that a mapping needs. Of the schema's choices, the first that it fulfils counts, or else the first."""
    chosen = []
    for rules in filter(None, (schema.get("oneOf"), schema.get("anyOf"))):
        choices = [rule["required"] for rule in rules]
        chosen += next((choice for choice in choices if all(key in keys for key in choice)), choices[0])
    implied = [other for key, others in schema.get("dependentRequired", {}).items() if key in keys for other in others]
    return list(dict.fromkeys([*schema.get("required", ()), *chosen, *implied]))


def _keys_of(schema: Schema) -> str:
    keys = schema["properties"]
    return f"the keys here are {', '.join(keys)}" if keys else "give it a value of that kind"


def _scalar(node: Text, schema: Schema) -> tuple[Any, Any]:
    """A scalar's data, and what jsonschema sees. Numbers stay text for the checks, which all formats share."""
    kinds = schema.get("type", "")
    # Where a name would also do, `1` and `n` are vertices.
    is_answer = kinds == "boolean" or ("boolean" in kinds and node.value.lower() in ("true", "false", "yes", "no"))
    if is_answer and (answer := read_answer(node.value)) is not None:
        return answer, answer
    if "enum" in schema:
        word = node.value.strip().lower()
        return Text(word, node.span), word
    if _MAY_BE_BLANK in schema:
        return node, "text"
    if "null" in kinds and node.value in ("", "~", "null"):
        return Keyed(), None
    return node, "text" if node.value else None


def _expectation(error: jsonschema.ValidationError) -> str:
    rule: Any = error.validator_value
    if error.validator == "enum":
        return " or ".join(rule)
    if error.validator == "type":
        kinds = [rule] if isinstance(rule, str) else [kind for kind in rule if kind != "null"]
        return " or ".join(dict.fromkeys(_KINDS.get(kind, "a single value") for kind in kinds))
    return f"a list of at {'least' if error.validator == 'minItems' else 'most'} {rule}"
