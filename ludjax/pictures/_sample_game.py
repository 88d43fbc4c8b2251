"""One random game as text. The interpreter plays it, so nothing has to be compiled first."""

import random
import textwrap

from ludjax.core._interpreter import Move, View, played
from ludjax.core._rules import Rules
from ludjax.pictures._drawing import printable
from ludjax.pictures._text_board import pieces_text
from ludjax.rules._game import Game, engine_of

_MOST_MOVES, _WIDTH = 200, 100


def sample_game_text(game: Game, seed: int) -> str:
    rules, chance, names = engine_of(game).rules, random.Random(seed), list[str]()
    view = View(rules.start, rules)
    while view.numbers(rules.schema.done) == (0,) and len(names) < _MOST_MOVES:
        offered = list(view.offered(rules.moves))
        chance.shuffle(offered)
        move: Move = next(filter(view.passes, offered), None) or view.legal(rules.forced_pass)[0]
        names.append(rules.move_name(*move[:3]))
        view = played(view, move)
    lines = ["The first position:", *_board(game, View(rules.start, rules)), "", "A random game:"]
    lines += textwrap.wrap(" ".join(names), _WIDTH, break_on_hyphens=False)
    return "\n".join(map(printable, [*lines, "", _verdict(rules, view, len(names)), *_board(game, view)]))


def _board(game: Game, view: View) -> list[str]:
    pieces = (engine_of(game).rules.piece_on(view.position, site) for site in range(len(game.site_names)))
    return pieces_text(game, (piece.number if piece else 0 for piece in pieces))


def _verdict(rules: Rules, view: View, length: int) -> str:
    schema = rules.schema
    (done,), (outcome,), (limit,), (ending,) = map(
        view.numbers, (schema.done, schema.outcome, schema.limit, schema.ending)
    )
    if limit:
        return f"It was cut off at move {length}: {rules.limit_error(limit)}"
    if not done:
        return f"It has not ended after {length} moves:"
    node = rules.endings[ending - 1].node
    cause = f"by the rule at {node.place}" if node else "because both players have passed"
    return f"After move {length}, {('it is drawn', 'P1 has won', 'P2 has won')[outcome]}, {cause}:"
