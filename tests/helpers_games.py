"""Rules run on plain Python integers, which spares each small test game a compilation by XLA."""

import dataclasses
import operator

from ludjax.circuits._wire import WIDTH, ordered
from ludjax.language._description import description_from_text, read_description
from ludjax.language._syntax import parse
from ludjax.ludemes._bits import members
from ludjax.rules._game import Game
from ludjax.rules._machine import MOVE
from ludjax.rules._machine_steps import _IS_LEGAL

QUICK = {"xla_backend_optimization_level": 0}  # for functions that run once, compiling is the cost
# The bundled games that `Table` can run.
BIT_PARALLEL = ["breakthrough", "clobber", "connect_four", "english_draughts", "fanorona", "gomoku", "hex"]
BIT_PARALLEL += ["knightthrough", "othello", "teeko", "tic_tac_toe", "yavalath"]

BINARY = {"and": operator.and_, "or": operator.or_, "xor": operator.xor}
BINARY |= {name: getattr(operator, name) for name in ("add", "sub", "mul", "eq", "lt")}


def wrapped(value, type):
    value = int(value) & (1 << WIDTH[type]) - 1
    return value - (1 << 32) if type == "int" and value >> 31 else value


def evaluate(outputs, inputs):
    values = {}
    for wire in ordered(outputs):
        value = inputs[wire] if wire.op == "variable" else _operation(wire, [values[arg] for arg in wire.args])
        values[wire] = value if wire.op == "fixpoint" else wrapped(value, wire.type)
    return [values[wire] for wire in outputs]


def _operation(wire, args):
    match wire.op:
        case "constant":
            return wire.detail
        case "select":
            return args[1] if args[0] else args[2]
        case "shift":
            return args[0] << wire.detail if wire.detail > 0 else args[0] >> -wire.detail
        case "count":
            return args[0].bit_count()
        case "single_bit":
            return 1 << args[0] if 0 <= args[0] < 64 else 0
        case "lookup":
            return wire.detail[args[0]]
        case "item":
            return args[0][wire.detail[0]]
        case "fixpoint":
            names, state, body = wire.detail
            bound = dict(zip(names, args, strict=True))
            while (new := evaluate(body, bound)) != [bound[name] for name in state]:
                bound.update(zip(state, new, strict=True))
            return new
    return BINARY[wire.op](*args)


def rows_of(diagram):
    return [line.split() for line in diagram.strip().splitlines()]


def placements(diagram, kinds):
    """Return (place ...) rules. x and o are P1's and P2's first kind of piece, X and O their second."""
    rules = []
    for row, marks in enumerate(reversed(rows_of(diagram)), start=1):
        for column, mark in zip("ABCDEFGHIJKLMNOPQRS", marks, strict=False):
            if mark != ".":
                rules.append(f'(place "{kinds[mark.isupper()]}{"xo".index(mark.lower()) + 1}" "{column}{row}")')
    return " ".join(rules)


def text_of(play="(move Add (to (sites Empty)))", *, diagram=None, board="(square 3)", **parts):
    """Return a description. `play` may be `phases:{...}`, and a diagram gives both the board and the start."""
    start = parts.get("start", "")
    if diagram:
        rows = rows_of(diagram)
        board, start = f"(rectangle {len(rows)} {len(rows[0])})", placements(diagram, ("Man", "King")) + start
    return f"""(game "Test" (players {parts.get("players", "{(player N) (player S)}")})
(equipment {{(board {board}) {parts.get("pieces", '(piece "Man" Each) (piece "King" Each)')} {parts.get("more", "")}}})
(rules {parts.get("meta", "")} (start {{{start}}})
{play if play.startswith("phases:") else f"(play {play})"}
{f"(end {{{parts['end']}}})" if "end" in parts else ""}))"""


def game_of(text):
    return Game(description_from_text(text, "test.lud"))


def table_of(*args, **parts):
    return Table(game_of(text_of(*args, **parts)))


def bundled_from(name, kind, diagram, options=()):
    """Return a table with a bundled game's rules and another start."""
    description = read_description(name, options)
    *head, rules = description.game.children
    start = parse(f"(start {{{placements(diagram, (kind,))}}})", "start")
    kept = [child for child in rules.children if not child.is_call("start")]
    game = dataclasses.replace(description.game, children=(*head, dataclasses.replace(rules, children=(*start, *kept))))
    return Table(Game(dataclasses.replace(description, game=game)))


class Table:
    """One game in progress. It runs the same wires as `Game.step` and `Game.legal_mask`."""

    def __init__(self, game, values=None):
        self.game, self.machine = game, game._machine
        halves = iter(self.machine.start.tolist())
        self.values = values or {
            field: wrapped(next(halves) | (next(halves) << 32 if field.type == "u64" else 0), field.type)
            for field in self.machine.fields
        }

    def read(self, wire):
        return evaluate([wire], self.values)[0]

    def _moves(self):
        table, first = self.machine.table, self.read(self.machine.first_move)
        words = evaluate(self.machine.legal, self.values)
        numbers = [first + 64 * index + bit for index, word in enumerate(words) for bit in members(word)]
        actions = [table.moves[number].action for number in numbers]
        assert len(set(actions)) == len(actions), "two legal moves share an action"
        named = [(table.actions[action].name, number) for action, number in zip(actions, numbers, strict=True)]
        return [] if self.read(self.machine.position.done) else named or [("pass", table.forced_pass)]

    @property
    def legal(self):
        return " ".join(sorted(name for name, _ in self._moves()))

    def after(self, moves):
        table = self
        for name in moves.split():
            inputs = table.values | {MOVE: dict(table._moves())[name], _IS_LEGAL: 1}
            values = evaluate(self.game._steps._step_wires, inputs)
            table = Table(self.game, dict(zip(self.machine.fields, values, strict=True)))
        return table

    @property
    def mover(self):
        return self.read(self.machine.position.second) + 1

    @property
    def winner(self):
        """P1 or P2 as 1 or 2, 0 for a draw, and None while the game goes on."""
        position = self.machine.position
        return self.read(position.outcome) % 3 if self.read(position.done) else None

    @property
    def marks(self):
        """The mark on each site, as in diagrams."""
        position, layout = self.machine.position, self.machine.layout
        marks = ["."] * layout.board.num_sites
        for side, player in ((position.own, self.mover), (position.other, 3 - self.mover)):
            for kind, pieces in enumerate(side.pieces):
                mask = sum(word << 64 * index for index, word in enumerate(evaluate(pieces.words, self.values)))
                for site in layout.sites(mask):
                    marks[site] = ("xo", "XO")[kind][player - 1]
        return marks

    def shows(self, diagram):
        assert self.marks == [mark for row in reversed(rows_of(diagram)) for mark in row]
