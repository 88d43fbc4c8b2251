"""Small games, and a server for them."""

import contextlib
import dataclasses
import functools
import tempfile
import threading
from pathlib import Path

import ludjax
from ludjax.play._analysis import analyst_for
from ludjax.play._server import PlayServer
from ludjax.play._table import Table

# Hands, scores, kinds of piece, and moves that share their sites.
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

# White's King is on A1 and its Rooks on B1 and B2. Black's King is on D4.
ROOKS = """(define "Attacked" (is Threatened (id "King" Mover) #1))
(define "CornerVisited" (= (last To) (+ 1 2)))
(game "Rooks" (players 2)
    (equipment {(board (square 4))
        (piece "King" Each (move Step (to if:(not ("IsFriendAt" (to))))))
        (piece "Rook" Each (move Slide Orthogonal (to if:("IsEnemyAt" (to)))))})
    (rules
        (start {(place "King1" {"A1"}) (place "Rook1" {"B1" "B2"}) (place "King2" {"D4"})})
        (play (do (forEach Piece) ifAfterwards:(not ("Attacked" in:(sites Occupied by:Mover component:"King")))))
        (end {
            (if (no Moves Mover) {(if "Attacked" (result Mover Loss)) (result Mover Draw)})
            (if (or (no Pieces Next) (and (is Mover P2) "CornerVisited")) (result Mover Win))
        })))"""

# Two dice of three faces, and two rows of four points. White's checkers run along the lower row, and then off it.
DASH = """(game "Dash" (players 2)
    (equipment {
        (board (rectangle 2 4) {(track "Track1" {0..3 End} P1) (track "Track2" {4..7 End} P2)} use:Vertex)
        (dice d:3 num:2) (hand Each) (piece "Disc" Each)})
    (rules
        (start {(place "Disc1" 2 count:2) (place "Disc1" 3) (place "Disc2" 4 count:6)})
        (play (do (if (not (is Prev Mover)) (roll))
            next:(forEach Die if:(!= (pips) 0)
                (forEach Site (sites Occupied by:Mover)
                    (if (< (trackSite Move from:(site) steps:(pips)) 0)
                        (move (from (site)) (to (handSite Mover)))
                        (move (from (site)) (to (trackSite Move from:(site) steps:(pips))))))
                (then (if (not (all DiceUsed)) (moveAgain))))))
        (end (if (no Pieces Mover in:(sites Board)) (result Mover Win)))))"""

# Three players toss a coin in turn. Whoever gets a 1 places a disc and has won, and the others play on.
TOSS = """(game "Toss" (players 3) (equipment {(board (rectangle 1 2)) (dice d:2 from:0 num:1) (piece "Disc" Each)})
    (rules (play (do (roll) next:(if (= (count Pips) 1) (move Add (to (min (array (sites Empty))))))))
        (end (if (= (count Pieces Mover) 1) (result Mover Win)))))"""


@functools.cache
def game_of(rules):
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "game.lud").write_text(rules)
        return ludjax.load_game(Path(folder) / "game.lud")


@functools.cache
def shuffling():
    """Return a table, and 2,499 moves of two pieces that walk to and fro. Then B2-B1 wins, and B2-A2 does not."""
    rules = """(game "Shuffle" (players 2)
        (equipment {(board (square 2)) (piece "Disc" Each (move Step (to if:(is Empty (to)))))})
        (rules (start {(place "Disc1" 0) (place "Disc2" 2)}) (play (forEach Piece))
            (end (if (and (is Mover P2) (is In (last To) (sites Bottom))) (result P2 Win)))))"""
    return table_of(game_of(rules)), ("A1-B1 A2-B2 B1-A1 B2-A2 " * 625).removesuffix("B2-A2 ")


def table_of(game, policy=None, analyses=False):
    agents = {"greedy": ludjax.Agent("greedy", policy)} if policy else {"random": ludjax.Agent("random")}
    analyst = dataclasses.replace(analyst_for(None, None, 1), seconds=None, iterations=20_000) if analyses else None
    return Table(game, policy, agents, analyst=analyst)


@contextlib.contextmanager
def serving(table, port=0):
    with PlayServer(table, port) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def actions_of(table, moves):
    return table.read({"actions": [], "text": moves})["actions"]
