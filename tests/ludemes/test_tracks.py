"""Tracks, and the ludemes that follow them. Sites 0 to 3 are the bottom row, and 8 and 9 the hands."""

import pytest
from helpers_games import Table, game_of

from ludjax import LudjaxError
from ludjax.core._interpreter import View
from ludjax.language._description import description_from_text
from ludjax.ludemes._support import supported_rules

TRACKS = """{(track "Race1" {8 0..3 3 7..5 End} P1) (track "Race2" "9,4,E,S1,W2,End" P2 directed:True)
             (track "Ring" "0,E,N,W" loop:True) (track "Race3" {10 11} P3)}"""


def text_of(play, tracks=TRACKS):
    return f"""(game "Test" (players 2) (equipment {{(board (rectangle 2 4) {tracks}) (piece "Man" Each) (hand Each)}})
        (rules (start {{(place "Man1" {{1 2 6}}) (place "Man2" 5)}}) (play {play})))"""


def rules_of(*parts):
    return supported_rules(description_from_text(text_of(*parts), "test.lud").game)


def test_tracks_are_read_without_bumps_and_without_those_of_absent_players():
    assert [(t.name, t.owner, t.sites, t.loops) for t in rules_of("(move Pass)").tracks] == [
        ("Race1", 1, (8, 0, 1, 2, 3, 7, 6, 5, -2), False),
        ("Race2", 2, (9, 4, 5, 6, 7, 3, 2, 1, -2), False),
        ("Ring", 0, (0, 1, 2, 3, 7, 6, 5, 4), True),
    ]


@pytest.mark.parametrize(
    ("sites", "expected"),
    [
        ("(trackSite Move from:8 steps:5)", {7}),
        ("(trackSite Move from:9 Next steps:(count Pieces All))", {7}),
        ("(trackSite Move from:2 steps:-1)", {2}),
        ("(+ 2 (trackSite Move from:6 steps:2))", {0}),  # End
        ("(+ 2 (trackSite Move from:6 steps:3))", {1}),  # Off
        ("(+ 2 (trackSite Move from:4 steps:1))", {1}),
        ('(trackSite Move from:4 "Ring" steps:17)', {0}),
        ('(trackSite Move from:4 "Ring" steps:(* 5 (count Pieces All)))', {3}),
        ('(trackSite Move from:4 "Ring" steps:(+ (counter) 3))', {1}),
        ('(trackSite EndSite "Ring")', {4}),
        ("(trackSite FirstSite Next)", {9}),
        ('(trackSite FirstSite "Ring" from:3 if:(is Occupied (to)))', {6}),
        ('(trackSite FirstSite "Ring" from:4 if:(is Occupied (to)))', {1}),
        ('(trackSite FirstSite "Ring" if:False)', set()),
        ("(sites Track)", {0, 1, 2, 3, 4, 5, 6, 7}),
        ("(sites Track Next)", {1, 2, 3, 4, 5, 6, 7, 9}),
        ("(sites Track Mover to:2)", {8, 0, 1, 2}),
        ('(sites Track "Ring" from:5 to:(where "Man" Mover))', {5, 4, 0, 1}),
        ('(sites Track "Race1" from:4)', set()),
    ],
)
def test_sites_along_tracks(sites, expected):
    rules = rules_of(f"(move Select (from {sites}))")
    assert {move.target for move in View(rules.start, rules).legal(rules.moves)} == expected


def test_only_the_first_piece_that_can_move_does():
    step = "(move (from (site)) (to (trackSite Move from:(site) steps:1) if:(is Empty (to))))"
    table = Table(game_of(text_of(f'(firstMoveOnTrack "Race" Mover (if ("IsFriendAt" (site)) {step}))')))
    assert table.legal == "C1-D1" and table.after("C1-D1").legal == "pass"
    assert table.after("C1-D1 pass").legal == "B1-C1"


@pytest.mark.parametrize(
    ("track", "message"),
    [
        ('"0,Up"', "no step of a track"),
        ('"8,E"', "must follow a site of the board"),
        ("{0 10}", "no site 10"),
        ("{0 0}", "from 2 to"),
        ("{0 End 1}", "End must come last"),
        ("{0 1 End} loop:True", "End must come last"),
        ('{0 "A1"}', "lists numbers"),
        ("{0 1} Mover", "such as P1"),
    ],
)
def test_bad_tracks_are_refused_with_their_place(track, message):
    with pytest.raises(LudjaxError, match=message) as refusal:
        rules_of("(move Pass)", f'(track "Track" {track})')
    assert refusal.value.place is not None


def test_following_a_track_needs_one():
    with pytest.raises(LudjaxError, match="needs a board with a"):
        rules_of("(move Select (from (sites Track)))", "")
