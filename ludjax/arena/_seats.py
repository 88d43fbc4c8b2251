"""Who sits where. The agent takes each seat in turn, with that seat's team, and the opponent all the others.

A *round* has one game for each seat. The rewards of a game sum to 0, so over a round equal players score a half.
"""

import collections
import itertools
from collections.abc import Sequence

from ludjax.arena._agents import Player
from ludjax.rules._game import Game, engine_of

Sides = Sequence[Sequence[Player]]  # the copies of the agent, and those of the opponent


def copies_needed(game: Game) -> tuple[int, int]:
    """Return the most seats that each side takes. Each seat has a copy, since one tree for two would search twice."""
    sizes = collections.Counter(engine_of(game).teams).values()
    return max(sizes), game.num_players - min(sizes)


def seated(game: Game, sides: Sides, seat: int) -> list[tuple[int, Player]]:
    """Return each seat's side and player, if the agent has `seat`. Too few copies take several seats each."""
    teams, copies = engine_of(game).teams, [itertools.cycle(side) for side in sides]
    return [(side, next(copies[side])) for side in (int(team != teams[seat]) for team in teams)]


def in_whole_rounds(game: Game, num_games: int) -> int:
    """Round up, so that no seat counts for more. Two players play as many games as were asked for."""
    return num_games if game.num_players == 2 else num_games + -num_games % game.num_players
