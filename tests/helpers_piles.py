"""Tiny games with pits, dice, stacks and teams, for the tests of features, learning and reports."""

import functools

from naive import game_of

_TEXTS = {
    # The score tells where the last seed fell. A pit that goes all the way round is passed over.
    "pits": """(game "Pits" (players 2)
        (equipment {(mancalaBoard 2 3 {(track "Track1" {1 2 3 7 6 5 4} loop:True P1)
                (track "Track2" {6 5 4 0 1 2 3} loop:True P2)})
            (piece "Seed" Shared) (regions P1 (sites Bottom)) (regions P2 (sites Top)) (map {(pair P1 7) (pair P2 0)})})
        (rules (start {(set Count 3 to:(sites {1 2 5 6})) (set Count 8 to:(sites {3 4}))})
            (play (move Select (from (difference (sites Mover) (sites Empty)))
                (then (sow "Track" owner:(mover) skipIf:(= (to) (last To))
                    apply:(and (set Score Mover (to)) (if (= (to) (mapEntry (mover))) (moveAgain)))))))
            (end (if (or {(= 0 (count in:(sites P1))) (= 0 (count in:(sites P2))) (< (score P1) 0) (< (score P2) 0)})
                (byScore {(score P1 (count at:7)) (score P2 (count at:0))})))))""",
    "race": """(game "Race" (players 2)
        (equipment {(board (rectangle 2 4) {(track "Track1" {8 0 1 2 3 7 6 5 4 End} P1 directed:True)
                (track "Track2" {9 4 5 6 7 3 2 1 0 End} P2 directed:True)})
            (dice d:3 num:1) (hand Each) (regions P1 {4 5}) (regions P2 {0 1})
            (piece "Disc" Each (if (< (trackSite Move steps:(count Pips)) 0) (move Remove (from))
                (move (from) (to (trackSite Move steps:(count Pips))
                    if:(or (not (is Enemy (who at:(to)))) (= 1 (count at:(to))))
                    (apply if:(is Enemy (who at:(to))) (fromTo (from (to)) (to (handSite Next))))))))})
        (rules (meta (passEnd NoEnd))
            (start {(place "Disc" "Hand" count:1) (place "Disc1" 0 count:2) (place "Disc2" 4 count:2)})
            (play (do (roll) next:(or (forEach Piece) (forEach Piece container:(mover)))))
            (end (if (no Pieces Mover) (result Mover Win)))))""",
    "towers": """(game "Towers" (players %d) (equipment {(board (rectangle 2 4))
            (piece "Disc" Each (move Step (to if:True) stack:True))})
        (rules (start {%s}) (play (forEach Piece top:True))
            (end (if (> (size Stack at:(last To)) 3) (result Mover Win)))))""",
}


def _towers(num_players, more=""):
    places = (f'(place Stack "Disc{1 + site % num_players}" {site})' for site in range(8))
    return _TEXTS["towers"] % (num_players, " ".join(places) + more)


@functools.cache
def tiny(name):
    """Return "pits", "race", "towers", or "teams": the towers for two teams of two."""
    teams = "(set Team 1 {P1 P3}) (set Team 2 {P2 P4})"
    return game_of({"towers": _towers(2), "teams": _towers(4, teams)}.get(name) or _TEXTS[name])
