"""Dice, and games of more than two. The interpreter and the wires play each game, and must agree."""

import collections
import itertools

import pytest
from helpers_games import table_of

from ludjax import LudjaxError
from ludjax.core._outcomes import points_of

STEP = "(move (from (from)) (to (trackSite Move steps:(pips))))"
AGAIN = "(then (if (not (all DiceUsed)) (moveAgain)))"


def race(for_each_die, dice="(dice num:2)", track='"0,E"', start='(place "Man1" 0) (place "Man2" 1)', roll="(roll)"):
    play = f"(do (if (not (is Prev Mover)) {roll}) next:(forEach Piece {for_each_die}))"
    return table_of(play, board=f'(rectangle 1 20) (track "Track" {track})', more=dice, start=start)


@pytest.mark.parametrize(
    ("dice", "faces"),
    [
        ("(dice num:2)", [range(1, 7)] * 2),
        ("(dice d:2 from:0 num:4)", [(0, 1)] * 4),
        ("(dice d:4 faces:{1 1 3 6} num:2)", [(1, 1, 3, 6)] * 2),
        ("(dice d:2 facesByDie:{{0 2} {0 3}} num:2)", [(0, 2), (0, 3)]),
    ],
)
def test_rolls_have_their_true_probabilities(dice, faces):
    rolls, falls = race(f"(forEach Die {STEP})", dice).rules.rolls, list(itertools.product(*faces))
    found = collections.Counter()
    for roll in rolls:
        found[tuple(sorted(roll.faces))] += roll.weight / sum(own.weight for own in rolls)
    wanted = collections.Counter(tuple(sorted(fall)) for fall in falls)
    assert found == pytest.approx({key: count / len(falls) for key, count in wanted.items()})


def test_each_die_is_used_once_and_then_the_next_player_rolls():
    table = race(f"(forEach Die if:(!= (pips) 0) {STEP} {AGAIN})").after("roll:2,5")
    assert table.legal == "A1-C1 A1-F1"
    assert table.after("A1-F1").legal == "F1-H1"
    assert (table.after("A1-F1 F1-H1").mover, table.after("A1-F1 F1-H1").numbers("rolling")) == (2, (1,))


def test_a_double_is_played_four_times():
    table = race(f"(forEach Die replayDouble:True if:(!= (pips) 0) {STEP} {AGAIN})").after("roll:3,3")
    assert table.legal == "A1-D1"
    assert table.after("A1-D1 D1-G1 G1-J1").legal == "J1-M1"
    assert table.after("A1-D1 D1-G1 G1-J1 J1-M1").mover == 2


@pytest.mark.parametrize(("roll", "is_passed_on"), [("(roll)", True), ("(and (set Var Off) (roll))", False)])
def test_an_unfinished_double_is_passed_on_only_with_a_warning(caplog, roll, is_passed_on):
    table = race(f"(forEach Die replayDouble:True if:(!= (pips) 0) {STEP})", roll=roll)
    left = table.after("roll:6,6 A1-G1 roll:1,2 B1-C1").numbers("dice_left")
    assert (left == (6, 6)) == is_passed_on == ("left unfinished" in caplog.text)


def test_combined_dice_are_used_together():
    table = race(f"(forEach Die combined:True if:(!= (pips) 0) {STEP} {AGAIN})").after("roll:2,5")
    assert table.legal == "A1-C1 A1-F1 A1-H1"
    assert table.after("A1-H1").mover == 2


def test_one_move_by_either_die_leaves_the_other():
    table = race(f"(forEach Die if:(!= (pips) 0) (move Select (from)) {AGAIN})").after("roll:2,5")
    assert {table.after(name).numbers("dice_left") for name in table.legal.split()} == {(0, 5), (2, 0)}


def test_players_who_are_stuck_roll_on():
    table = race(f"(forEach Die if:(= (pips) 6) {STEP})").after("roll:1,2 pass roll:3,3 pass roll:4,6")
    assert table.legal == "A1-G1"


def test_a_piece_knows_which_time_it_passes_a_site():
    table = race(f"(forEach Die {STEP})", "(dice d:2 num:1)", "{0 2 3 4 3 2 5}", '(place "Man1" 0)')
    table = table.after("roll:2 A1-D1 roll:1 pass")
    assert table.after("roll:1").legal == "D1-E1"
    assert table.after("roll:2 D1 roll:1 pass roll:1").legal == "D1-C1"


@pytest.mark.parametrize(
    ("play", "dice", "message"),
    [
        ("(roll)", "(dice num:1)", "no move to choose"),
        ("(move Pass (then (roll)))", "(dice num:1)", "is supported as"),
        ("(if (all DiceUsed) (do (roll) next:(move Pass)))", "(dice num:1)", "is supported as"),
        ("(do (roll) next:(move Pass))", "", "needs .dice"),
        ("(do (roll) next:(move Add (to (face 9))))", "(dice num:5)", "at most 1,296 different ways"),
        ("(move Pass)", "(dice d:3 faces:{1 2} num:1)", "need 3 faces"),
    ],
)
def test_dice_that_cannot_be_played_are_refused(play, dice, message):
    with pytest.raises(LudjaxError, match=message):
        table_of(play, more=dice)


def in_a_row(players, end, start=""):
    return table_of(players=players, board="(rectangle 1 9)", pieces='(piece "Man" Each)', start=start, end=end)


def points(table):
    return points_of(table.numbers("outcome")[0], table.rules.schema.num_players)


def test_winners_and_losers_leave_and_the_rest_play_on():
    table = in_a_row(4, "(if (< (last To) 2) (result Mover Win)) (if (> (last To) 6) (result Mover Loss))")
    table = table.after("C1 I1 A1")
    assert (table.mover, table.winner, points(table)) == (4, None, (0, -3, 3, 0))
    assert table.after("D1 E1").mover == 4
    assert (table.after("B1").winner, points(table.after("B1"))) == (3, (-1, -3, 3, 1))


@pytest.mark.parametrize(("verdict", "movers"), [("Win", [2, 3, 1, 3]), ("Loss", [3, 1, 3, 1])])
def test_the_next_player_moves_once_more_after_a_win_but_not_after_a_loss(verdict, movers):
    table = table_of(players=3, end=f"(if (= 1 (count Moves)) (result Next {verdict}))")
    assert [table.after(" ".join(["A1", "B1", "C1", "A2"][:n])).mover for n in (1, 2, 3, 4)] == movers


def test_those_who_lose_by_one_move_share_a_place():
    table = in_a_row(4, "(forEach Player if:(and (no Pieces Player) (= (last To) 0)) (result Player Loss))")
    assert points(table.after("B1 A1")) == (2, 2, -2, -2)
    assert table.after("B1 A1").mover == 1


def test_scores_give_the_places():
    table = in_a_row(3, "(if True (byScore {(score P1 4) (score P2 7) (score P3 4)}))")
    assert points(table.after("A1")) == (-1, 2, -1)


def test_a_team_wins_together_and_knows_its_friends():
    teams = "(set Team 1 {P1 P3}) (set Team 2 {P2 P4})"
    table = in_a_row(4, "(if (is Friend (who at:(- (last To) 1))) (result TeamMover Win))", teams)
    assert table.after("A1 B1").winner is None
    assert points(table.after("A1 E1 B1")) == (2, -2, 2, -2)


def test_a_rule_can_name_the_next_player():
    play = "(move Add (to (sites Empty)) (then (if (= (last To) 0) (set NextPlayer (player 3)))))"
    table = table_of(play, players=3, pieces='(piece "Man" Each)')
    assert [table.after(moves).mover for moves in ("A1", "A1 B1", "A1 B1 C1")] == [3, 1, 2]


def test_all_must_pass_for_a_draw():
    table = table_of("(move Pass)", players=3)
    assert [table.after("pass " * n).winner for n in (2, 3)] == [None, 0]


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"players": 7}, "2 to 6 players"),
        ({"players": 1}, "2 to 6 players"),
        ({"players": 3, "meta": "(meta (swap))"}, "only in games of two players"),
        ({"players": 3, "end": "(if True (result P4 Win))"}, "no P4 in a game of 3"),
        ({"players": 4, "end": "(if True (result TeamMover Win))"}, "needs .set Team"),
    ],
)
def test_players_who_cannot_be_are_refused(parts, message):
    with pytest.raises(LudjaxError, match=message):
        table_of(**parts)
