"""Working out wires in Python, for a question that is asked too seldom to be worth compiling."""

from collections.abc import Mapping, Sequence
from typing import Any

from ludjax.circuits._flow import cast, from_highest, is_array, quotient
from ludjax.circuits._schedule import Block, Schedule
from ludjax.circuits._wire import Wire, constant, ordered, rebuild

# A constant wire for a scalar, a tuple of them for an array, and a mapping by index for the results of a loop.
Values = dict[Wire, Any]


def evaluate(outputs: Sequence[Wire], inputs: Mapping[Wire, Any]) -> list[Any]:
    """Return `outputs` as constants, by the folding that builds wires. A variable that `inputs` lacks is 0."""
    wires = ordered(outputs)
    if any(wire.op in ("loop", "branch") for wire in wires):
        schedule = Schedule(outputs)
        return _block(schedule, schedule.program, dict(inputs), outputs)
    values = dict(inputs)
    for wire in wires:
        values[wire] = _operation(wire, values)
    return [values[wire] for wire in outputs]


def _block(schedule: Schedule, block: Block, values: Values, results: Sequence[Wire]) -> list[Any]:
    for wire in block.wires:
        values[wire] = _flow(schedule, wire, values) if wire in schedule.live else _operation(wire, values)
    return [values[wire] for wire in results]


def _flow(schedule: Schedule, node: Wire, values: Values) -> dict[int, Any]:
    live, results = schedule.live[node], [values[wire] for wire in schedule.outside(node)]
    if node.op == "branch" and values[node.args[0]].value:
        results = _block(schedule, schedule.inner[node], values, schedule.inside(node))
    while node.op == "loop" and results[0].value:
        values.update(zip((node.detail[index] for index in live), results, strict=True))
        results = _block(schedule, schedule.inner[node], values, schedule.inside(node))
    return dict(zip(live, results, strict=True))


def _operation(wire: Wire, values: Values) -> Any:
    args = [values[arg] for arg in wire.args]
    match wire.op:
        case "constant":
            return wire
        case "variable" | "bound":
            return values[wire] if wire in values or is_array(wire) else constant(0, wire.type)
        case "item":
            return args[0][wire.detail[0]]
        case "fixpoint":
            return _fixpoint(wire, args)
        case "from_highest":
            return from_highest(*args)
        case "cast":
            return cast(args[0], wire.type)
        case "quotient":
            return quotient(*args)
        case "select":
            return args[1] if args[0].value else args[2]
        case "blank":
            return (constant(0, "u64" if wire.type == "u64[]" else "u32"),) * wire.detail.size
        case "load" | "store":
            array, index = args[0], min(max(args[1].value, 0), len(args[0]) - 1)
            return array[index] if wire.op == "load" else (*array[:index], args[2], *array[index + 1 :])
        case "after":
            return args[1]
        case "contains":
            return constant(any(entry.value == args[1].value for entry in args[0]), "bool")
    result = rebuild(wire, args)
    assert result.value is not None, f"{wire.op} does not fold"
    return result


def _fixpoint(wire: Wire, args: list[Wire]) -> list[Wire]:
    names, state, body = wire.detail
    bound = dict(zip(names, args, strict=True))
    while True:
        new = evaluate(body, bound)
        if all(value.value == bound[name].value for name, value in zip(state, new, strict=True)):
            return new
        bound.update(zip(state, new, strict=True))
