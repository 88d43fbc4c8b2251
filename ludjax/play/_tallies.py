"""What the page shows beside each player's name."""

import collections
from typing import Any

import numpy as np

from ludjax.pictures._contents import Contents, Token
from ludjax.pictures._drawing import svg
from ludjax.pictures._pieces import piece_picture
from ludjax.pictures._places import place_of
from ludjax.play._deeds import token_words
from ludjax.play._line import Moment
from ludjax.rules._game import Game, engine_of


def icon(game: Game, token: Token) -> str:
    drawing = piece_picture(engine_of(game).pieces, token.piece, np.zeros(2), number=token.number)
    return svg(drawing, token.piece.name, 26)


def on_board(game: Game, contents: Contents) -> list[int | None]:
    """Return the number of each side's pieces, and None for a side that never has any."""
    owners = [token.piece.owner for stack in contents.stacks for token in stack]
    possible = {piece.owner for piece in engine_of(game).pieces}
    return [owners.count(side) if side in possible else None for side in range(1, game.num_players + 1)]


def in_hands(game: Game, contents: Contents, first: Contents) -> list[dict[str, Any]]:
    """A site of a hand that has run out is listed with the piece that it had at `first`, and 0."""
    tallies = []
    for hand, first_hand in zip(contents.hands, first.hands, strict=True):
        for stack, first_stack in zip(hand.stacks, first_hand.stacks, strict=True):
            counts = collections.Counter(stack) or dict.fromkeys(first_stack[-1:], 0)
            tallies += [
                {"owner": hand.owner, "name": token_words(token), "icon": icon(game, token), "count": count}
                for token, count in counts.items()
            ]
    return tallies


def places(game: Game, moment: Moment) -> list[str | None]:
    """Return the place of each of more than two players who is no longer playing."""
    engine, players = engine_of(game), range(game.num_players)
    if moment.has_two_players:
        return [None for _ in players]
    if moment.rewards:
        return [place_of(moment.rewards, player) for player in players]
    (ranks,) = engine.packing.numbers(np.asarray(moment.state._packed), engine.rules.schema.rank)
    return [place_of(ranks, player) if ranks[player] else None for player in players]
