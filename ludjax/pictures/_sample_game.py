"""One random game as text. The interpreter plays it, so nothing has to be compiled first."""

import random
import textwrap

from ludjax.core._interpreter import Move, View, legal_moves, played
from ludjax.core._outcomes import points_of
from ludjax.core._rules import Rules
from ludjax.pictures._contents import contents_in
from ludjax.pictures._drawing import printable
from ludjax.pictures._places import places_text
from ludjax.pictures._text_board import contents_text
from ludjax.rules._game import Game, engine_of

_MOST_MOVES, _WIDTH = 200, 100


def sample_game_text(game: Game, seed: int) -> str:
    rules, chance, names, length = engine_of(game).rules, random.Random(seed), list[str](), 0
    view = View(rules.start, rules)
    while view.numbers(rules.schema.done) == (0,) and length < _MOST_MOVES:
        if view.numbers(rules.schema.rolling) == (1,):
            (move,) = chance.choices(legal_moves(view), [roll.weight for roll in rules.rolls])
        else:
            move, length = _random_move(rules, view, chance), length + 1
        names.append(rules.move_name(*move[:3]))
        view = played(view, move)
    lines = ["The first position:", *contents_text(game, contents_in(rules, rules.start)), "", "A random game:"]
    lines += textwrap.wrap(" ".join(names), _WIDTH, break_on_hyphens=False)
    lines += ["", _verdict(rules, view, length), *contents_text(game, contents_in(rules, view.position))]
    return "\n".join(map(printable, lines))


def _random_move(rules: Rules, view: View, chance: random.Random) -> Move:
    offered = list(view.offered(rules.moves))
    chance.shuffle(offered)
    return next(filter(view.passes, offered), None) or view.legal(rules.forced_pass)[0]


def _verdict(rules: Rules, view: View, length: int) -> str:
    schema = rules.schema
    (done,), (outcome,), (limit,), (ending,) = map(
        view.numbers, (schema.done, schema.outcome, schema.limit, schema.ending)
    )
    if limit:
        return f"It was cut off at move {length}: {rules.limit_error(limit)}"
    if not done:
        return f"It has not ended after {length} moves:"
    node, is_pair = rules.endings[ending - 1].node if ending else None, schema.num_players == 2
    cause = f"by the rule at {node.place}" if node else f"because {'both' if is_pair else 'all'} players have passed"
    if is_pair or not outcome:
        result = ("it is drawn", "P1 has won", "P2 has won")[outcome]
    else:
        points = points_of(outcome, schema.num_players)
        result = places_text(points, [f"P{number}" for number in range(1, len(points) + 1)])
    return f"After move {length}, {result}, {cause}:"
