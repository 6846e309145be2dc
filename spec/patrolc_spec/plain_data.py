"""A spec as the plain data of its YAML form. Specs with equal data mean the same."""

from typing import Any

from patrolc_spec.amounts import split_percent, split_unit, split_window
from patrolc_spec.model import (
    Call,
    Defender,
    Duty,
    Edge,
    Import,
    Kind,
    Loss,
    Name,
    Number,
    Payoffs,
    PayoffTable,
    Spec,
    Stands,
    Stops,
    VertexPayoffs,
)
from patrolc_spec.text import plain_minus, read_number


def to_data(spec: Spec) -> dict[str, Any]:
    vertices: dict[str, Any] = {}
    for name, position in spec.graph.vertices:
        vertices.setdefault(name.value, {}).update(_present(at=position and list(map(literal, position))))
    graph = _present(
        picture=spec.picture and spec.picture.value, edges=list(map(_edge, spec.graph.edges)), vertices=vertices
    )
    graph |= _present(**{"import": list(map(_import, spec.imports))})
    graph |= _present(replace=list(map(_edge, spec.replacements)), remove=list(map(_edge, spec.removals)))
    required = list(map(literal, spec.requirements))
    return _present(
        game=spec.title and spec.title.value,
        currency=spec.currency and spec.currency.value,
        params={name.value: literal(value) for name, value in spec.params},
        round=spec.round and literal(spec.round),
        rounds=spec.rounds and literal(spec.rounds),
        shift=spec.shift and literal(spec.shift),
        graph=graph,
        units={"defenders": list(map(_defender, spec.defenders)), **_evaders(spec)},
        duties=list(map(_duty, spec.duties)),
        detection=_detection(spec),
        payoffs=_table(spec.payoffs),
        rules=_present(catch_passing=spec.catch_passing),
        require=_present(defender=required[0] if len(required) == 1 else required),
        accept=[
            {"warning": code.value, "for": _names(names)} if names else code.value for code, names in spec.accepted
        ],
    )


def literal(number: Number) -> int | float | str:
    """Decimals become numbers; params, fractions, and numbers with a unit stay text, which keeps them exact."""
    if not number.value.startswith("$") and (ends := split_window(number.value)):
        return "..".join(ends)
    amount, unit = split_unit(number.value)
    if unit and not amount.startswith("$"):
        return f"{literal(number._replace(value=amount))} {unit}"
    amount, percent = split_percent(number.value)
    if percent and not amount.startswith("$"):
        return f"{literal(number._replace(value=amount))}%"
    value = read_number(number.value)
    if value is None:
        return number.value
    if "/" in number.value:
        return "/".join(str(literal(number._replace(value=part))) for part in plain_minus(number.value).split("/"))
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def _present(**fields: Any) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value is not False and value not in (None, [], {})}


def _literals(**numbers: Number | None) -> dict[str, Any]:
    return {key: literal(number) for key, number in numbers.items() if number}


def _import(item: Import) -> str | dict[str, Any]:
    columns = _present(takes=item.takes and item.takes.value, delay=item.delay and item.delay.value)
    options = _literals(speed=item.speed) | columns
    return {"file": item.path.value, **options} if options else item.path.value


def _edge(edge: Edge) -> list[str] | dict[str, Any]:
    options = _present(
        one_way=edge.one_way,
        takes=edge.takes and literal(edge.takes),
        only=edge.only,
        open=edge.open and list(map(literal, edge.open)),
    ) | _literals(delay=edge.delay)
    source, target = edge.source.value, edge.target.value
    return {"from": source, "to": target, **options} if options else [source, target]


def _defender(unit: Defender) -> dict[str, Any]:
    starts = [start.value for start in unit.starts]
    return _present(
        name=unit.name.value,
        count=unit.copies and literal(unit.copies),
        at=starts[0] if len(starts) == 1 else starts,
        within=unit.within and [name.value for name in unit.within],
        returns=unit.returns,
        spots=unit.spots and literal(unit.spots),
        during=unit.during and literal(unit.during),
    )


def _evaders(spec: Spec) -> dict[str, Any]:
    kinds = [_evader(kind, spec) for kind in spec.evaders]
    return {"evader": kinds[0]} if len(kinds) == 1 else {"evaders": kinds}


def _evader(kind: Kind, spec: Spec) -> dict[str, Any]:
    own = spec.own_payoffs.get(kind.name.value) if kind.name else None
    return _present(
        name=kind.name and kind.name.value,
        share=kind.share and literal(kind.share),
        at=_names(kind.entries),
        stays=kind.stays and literal(kind.stays),
        escapes=kind.exits is not None and (_names(kind.exits) or True),
        watches=kind.watches is not None,
        during=kind.during and literal(kind.during),
        payoffs=own and _table(own),
    )


def _names(names: tuple[Name, ...]) -> list[str]:
    return [name.value for name in names]


def _detection(spec: Spec) -> dict[str, Any]:
    return _present(
        sees=[
            {"from": source.value} | _present(to=_names(targets)) | _literals(spots=spots, during=during)
            for source, targets, spots, during in spec.sights
        ],
        sensors=[{"at": _names(at)} | _literals(spots=spots, during=during) for at, spots, during in spec.sensors],
        response=spec.response and literal(spec.response),
    )


def _duty(duty: Duty) -> dict[str, Any]:
    crew: dict[str, Any] = {"unit": duty.unit.value}
    if isinstance(duty, Stands):
        return crew | _literals(stands=duty.most)
    if isinstance(duty, Stops):
        return crew | _literals(stops=duty.least)
    if not isinstance(duty, Call):
        return crew | {"visits": _names(duty.vertices)} | _literals(**{"for": duty.stay}, every=duty.every)
    if duty.verb == "breaks":
        task = _literals(breaks=duty.length) | {"at": _names(duty.vertices)}
    else:
        task = {duty.verb: _names(duty.vertices)} | _literals(**{"for": duty.length}, every=duty.every)
    return ({"any": _names(duty.units)} if duty.is_shared else crew) | task | _literals(during=duty.during)


def _table(table: PayoffTable) -> dict[str, Any]:
    return _present(
        caught=table.caught and _payoffs(table.caught),
        caught_at=_by_vertex(table.caught_at),
        targets=_by_vertex(table.targets),
        timeout=table.timeout and _payoffs(table.timeout),
    )


def _payoffs(payoffs: Payoffs | Loss) -> dict[str, Any]:
    if isinstance(payoffs, Loss):
        return {"loss": literal(payoffs.amount)}
    return {"defender": literal(payoffs.defender), "evader": literal(payoffs.evader)}


def _by_vertex(rules: list[VertexPayoffs]) -> dict[str, Any]:
    """A vertex with several lines has a list of them."""
    lines: dict[str, list[Any]] = {}
    for vertex, payoffs, takes, during in rules:
        lines.setdefault(vertex.value, []).append(_payoffs(payoffs) | _literals(takes=takes, during=during))
    return {name: own[0] if len(own) == 1 else own for name, own in lines.items()}
