"""The general path's programs as plain Python: a second, obvious way to run them, which needs no XLA."""

import gzip
import json

from ludjax.circuits._schedule import Schedule
from ludjax.circuits._wire import ones
from ludjax.language._description import read_description
from ludjax.rules.general._engine import GeneralEngine
from ludjax.rules.general._program import MOVE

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
        "from_highest": f"2**64 - (1 << ({a} | 1).bit_length() - 1)",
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
        # A blank array that several rounds of a loop start from must be new each time.
        values = (f"list({name(w)})" if w.op == "blank" else name(w) for w in wires)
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


class PlainGame:
    """Positions are tuples, and moves are the engine's numbers."""

    def __init__(self, engine):
        self.engine, program = engine, engine.program
        self.index = {field: n for n, field in enumerate(program.fields)}
        following, start = program.paired(program.following), program.paired(program.outline.start)
        self._legal = as_python([program.legal], program.fields)
        self._advance = as_python([following[field] for field in program.fields], [*program.fields, MOVE])
        history = tuple(engine.start[-512:].tolist())
        self.start = tuple(history if field.type == "u32[]" else start[field].value for field in program.fields)

    def get(self, position, name):
        return position[self.index[getattr(self.engine.program.position, name)]]

    def moves(self, position):
        (words,) = self._legal(*position)
        found = [64 * i + bit for i, word in enumerate(words) if word for bit in range(64) if word >> bit & 1]
        return found or [self.engine.forced_pass]

    def name(self, move):
        return self.engine.actions[self.engine.action_of[move]].name

    def play(self, position, move):
        fields = self._advance(*(list(value) if isinstance(value, tuple) else value for value in position), move)
        return tuple(tuple(value) if isinstance(value, list) else value for value in fields)

    def owners(self, position):
        planes = self.engine.program.position.owners
        if self.engine.program.setting.has_one_unowned:
            planes = planes[::-1]
        first, second = (
            sum(position[self.index[word]] << 64 * i for i, word in enumerate(plane.words)) for plane in planes[:2]
        )
        return [(first >> bit & 1) + 2 * (second >> bit & 1) for bit in self.engine.layout.bit_of]


def plain(name, options=()):
    return PlainGame(GeneralEngine(read_description(name, options).game))


def settled(game, position):
    """Play the forced pass that ends a game, as `Game.step` does."""
    if not game.get(position, "done") and game.moves(position) == [game.engine.forced_pass]:
        after = game.play(position, game.engine.forced_pass)
        return after if game.get(after, "done") else position
    return position


def read_recording(path):
    with gzip.open(path, "rt") as file:
        head, *records = map(json.loads, file)
    return head, records


def replay(game, head, records):
    """Follow every reading of a recording of Ludii's, and raise AssertionError at the first difference."""
    ours, theirs = list(game.engine.layout.board.labels), [site["site"] for site in head["sites"]]
    assert len(ours) == len(theirs), f"{len(ours)} sites, and not {len(theirs)}"
    order = [ours.index(site) for site in theirs] if set(ours) == set(theirs) else range(len(ours))
    label = {ours[site]: name for site, name in zip(order, theirs, strict=True)}

    def board(position):
        owners = game.owners(position)
        return "".join(str(owners[site]) for site in order)

    def following(position, ply):
        assert not game.get(position, "done"), "has ended"
        differing = [f"{n}={a}/{b}" for n, a, b in zip(theirs, board(position), ply["board"], strict=True) if a != b]
        assert not differing, f"board {differing}"
        assert game.get(position, "second") + 1 == ply["mover"], "mover"
        named = {}
        for move in game.moves(position):
            name = "-".join(label.get(part, part) for part in game.name(move).split(":")[0].split("-"))
            named.setdefault(name, []).append(move)
        names, wanted = named.keys() - {"swap"}, set(ply["legal"])
        assert names == wanted, f"surplus {sorted(names - wanted)[:6]}, missing {sorted(wanted - names)[:6]}"
        return [game.play(position, move) for move in named[ply["move"]]]

    def ending(position, record):
        assert board(position) == record["board"], "final board"
        winner = game.get(position, "outcome") % 3 if game.get(position, "done") else -1
        assert winner == record["winner"], f"winner {winner}, and not {record['winner']}"
        return [position]

    for number, record in enumerate(records):
        positions, plies = [game.start], record["plies"]
        for index, step in enumerate([*plies, record]):
            found, errors = [], []
            for position in positions:
                try:
                    found += (ending if step is record else following)(position, step)
                except AssertionError as error:
                    errors.append(str(error).splitlines()[0])
            last = [ply["move"] for ply in plies[max(index - 3, 0) : index]]
            assert found, f"game {number}, ply {index}, after {last}: {errors[0]}"
            positions = list(dict.fromkeys(found))[:1024]
