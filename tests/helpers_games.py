"""Small games for tests. They run on plain Python, which spares each a compilation by XLA."""

import dataclasses
import itertools

from helpers_replay import Interpreted, Wired, settled, winner

from ludjax.language._description import description_from_text, read_description
from ludjax.language._syntax import parse
from ludjax.rules._game import Game, engine_of

QUICK = {"xla_backend_optimization_level": 0}  # for functions that run once, compiling is the cost
# The bundled games whose moves are a table of bits.
BIT_PARALLEL = ["breakthrough", "clobber", "connect_four", "english_draughts", "fanorona", "gomoku", "hex"]
BIT_PARALLEL += ["knightthrough", "othello", "teeko", "tic_tac_toe", "yavalath"]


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


def _named(player, position):
    named = {}
    for name, move in player.moves(position):
        named[next(own for n in itertools.count(1) if (own := name + f":{n}" * (n > 1)) not in named)] = move
    return named


class Table:
    """One game in progress. The interpreter and the wires of `Game.step` both play it, and must agree."""

    def __init__(self, game, players=None, positions=None):
        engine = engine_of(game)
        self.game, self.rules = game, engine.rules
        self._players = players or (Interpreted(engine.rules), Wired(engine.program))
        self._positions = positions or [player.start for player in self._players]

    def _agreed(self, read):
        meant, found = map(read, self._players, self._positions)
        assert found == meant, "the wires differ from the interpreter"
        return meant

    @property
    def legal(self):
        return self._agreed(lambda player, position: " ".join(sorted(_named(player, position))))

    def after(self, moves):
        positions = self._positions
        for name in moves.split():
            positions = [
                settled(p, p.play(at, _named(p, at)[name])) for p, at in zip(self._players, positions, strict=True)
            ]
        return Table(self.game, self._players, positions)

    def numbers(self, field):
        return self._agreed(lambda player, position: player.numbers(position, field))

    @property
    def mover(self):
        return self.numbers("mover")[0]

    @property
    def winner(self):
        """P1 or P2 as 1 or 2, 0 for a draw, and None while the game goes on."""
        return self._agreed(winner)

    @property
    def marks(self):
        """The mark on each site, as in diagrams."""
        sites = zip(self.numbers("holder"), self.numbers("kind"), strict=True)
        return [(".xoxx", ".XOXX")[kind > 0][holder] for holder, kind in sites][: self.rules.board.num_sites]

    def shows(self, diagram):
        assert self.marks == [mark for row in reversed(rows_of(diagram)) for mark in row]
