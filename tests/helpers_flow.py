"""Wires as plain Python: a second, obvious way to run them, which needs no XLA."""

from ludjax.circuits._schedule import Schedule
from ludjax.circuits._wire import ones

SIGNS = {"and": "&", "or": "|", "xor": "^", "eq": "==", "lt": "<", "add": "+", "sub": "-", "mul": "*"}


def wrapped(text, type):
    return f"(({text}) + 0x80000000 & 0xFFFFFFFF) - 0x80000000" if type == "int" else f"({text}) & {ones(type)}"


def stored(array, index, value):
    array[min(max(index, 0), len(array) - 1)] = value
    return array


def expression(wire, args, tables):
    a, b, c = [*args, None, None, None][:3]
    if wire.op in SIGNS:
        text = f"{a} {SIGNS[wire.op]} {b}"
        return wrapped(text, wire.type) if wire.op in ("add", "sub", "mul") else text
    match wire.op:
        case "shift":
            return wrapped(f"{a} << {wire.detail}", wire.type) if wire.detail > 0 else f"{a} >> {-wire.detail}"
        case "lookup":
            tables.append(wire.detail)
            return f"tables[{len(tables) - 1}][{a}] if 0 <= {a} < {len(wire.detail)} else {wire.detail[-1]}"
        case "blank":
            return f"[0] * {wire.detail.size}"
        case "item":
            return f"{a}_{wire.detail[0]}"
        case "cast":
            return wrapped(a, wire.type)
    return {
        "select": f"{b} if {a} else {c}",
        "count": f"({a}).bit_count()",
        "from_highest": f"{ones(wire.type) + 1} - (1 << ({a} | 1).bit_length() - 1)",
        "single_bit": f"1 << {a} if 0 <= {a} < 64 else 0",
        "quotient": f"int({a} / {b}) if {b} else -1",
        "load": f"{a}[min(max({b}, 0), len({a}) - 1)]",
        "store": f"stored({a}, {b}, {c})",
        "after": b,
        "contains": f"{b} in {a}",
    }[wire.op]


def as_python(outputs, inputs):
    """Return a function of `inputs`. Arrays are lists, changed in place."""
    schedule, lines, tables = Schedule(outputs), [], []

    def name(wire):
        return f"v{wire.serial}" if wire.value is None else str(wire.value)

    def assign(indent, targets, wires):
        # An array that several rounds of a loop start from must be new each time.
        values = (f"list({name(w)})" if w.type.endswith("[]") and not w.free else name(w) for w in wires)
        lines.append(f"{indent}{', '.join(targets)}, = {', '.join(values)},")

    def write(block, indent):
        for wire in block.wires:
            if wire in schedule.live:
                results = [f"{name(wire)}_{index}" for index in schedule.live[wire]]
                assign(indent, results, schedule.outside(wire))
                lines.append(
                    f"{indent}while {results[0]}:" if wire.op == "loop" else f"{indent}if {name(wire.args[0])}:"
                )
                if wire.op == "loop":
                    variables = ", ".join(name(wire.detail[index]) for index in schedule.live[wire])
                    lines.append(f"{indent} {variables}, = {', '.join(results)},")
                write(schedule.inner[wire], indent + " ")
                assign(indent + " ", results, schedule.inside(wire))
            elif wire.op not in ("bound", "constant"):
                lines.append(f"{indent}{name(wire)} = {expression(wire, list(map(name, wire.args)), tables)}")

    write(schedule.program, " ")
    text = [f"def program({', '.join(map(name, inputs))}):", *lines, f" return [{', '.join(map(name, outputs))}]"]
    names = {"tables": tables, "stored": stored}
    exec("\n".join(text), names)
    return names["program"]
