"""A small game with all that the page must show: hands, scores, kinds of piece, and moves that share their sites."""

import functools
import tempfile
from pathlib import Path

import ludjax

# A Tower scores 3 and a Tent 1. The first to have 5 wins.
CAMP = """(game "Camp" (players 2)
    (equipment {(board (square 3)) (hand Each size:2) (piece "Tower" Each) (piece "Tent" Each)})
    (rules
        (start {
            (place "Tower1" (handSite P1 0) count:1) (place "Tent1" (handSite P1 1) count:3)
            (place "Tower2" (handSite P2 0) count:2) (place "Tent2" (handSite P2 1) count:4)
        })
        (play (or {
            (move (from (handSite Mover 0)) (to (sites Empty)) (then (addScore Mover 3)))
            (move (from (handSite Mover 1)) (to (sites Empty)) (then (addScore Mover 1)))
            (move Pass)
        }))
        (end (if (>= (score Mover) 5) (result Mover Win)))))"""


@functools.cache
def game_of(rules):
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "game.lud").write_text(rules)
        return ludjax.load_game(Path(folder) / "game.lud")
