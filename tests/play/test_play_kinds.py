"""The page's answers in games with dice, stacks and more than two players."""

import collections

import pytest
from helpers_play import DASH, TOSS, actions_of, game_of, table_of

import ludjax
from ludjax.play._goals import goal_of

# Any of the mover's pieces may leave a stack.
TOWER = """(game "Tower" (players 2)
    (equipment {(board (rectangle 1 2)) (piece "Disc" Each (move (from (from) level:(level)) (to 1)))})
    (rules (start {(place Stack items:{"Disc1" "Disc2" "Disc1"} 0)}) (play (forEach Piece))
        (end (if (is Empty 0) (result Mover Win)))))"""


def test_rolls_have_their_true_chances():
    game, table = game_of(DASH), table_of(game_of(DASH))
    found = collections.Counter(
        game.action_name(table.roll({"actions": [], "dice": seed})["action"]) for seed in range(900)
    )
    expected = {f"roll:{a},{b}": 100 if a == b else 200 for a in (1, 2, 3) for b in (1, 2, 3) if a <= b}
    assert found == pytest.approx(expected, abs=40)


@pytest.mark.parametrize(
    ("question", "moves", "request_", "message"),
    [
        ("roll", "roll:1,2", {"dice": 0}, "no dice"),
        *(("roll", "", {"dice": bad}, "'dice' must be") for bad in (None, -1, True, 2**53)),
        ("reply", "", {"agent": "random"}, "rolled first"),
        ("mark", "roll:1,2", {}, "without dice"),
        ("read", "", {"text": "Dice: lucky"}, "'Dice' must be"),
        ("read", "", {"text": "roll:1,4"}, "not legal"),
    ],
)
def test_what_does_not_fit_the_dice_is_refused(question, moves, request_, message):
    table = table_of(game_of(DASH))
    with pytest.raises(ludjax.LudjaxError, match=message):
        getattr(table, question)({"actions": actions_of(table, moves), **request_})


def test_the_two_dice_of_a_double_offer_a_move_once():
    table = table_of(game_of(DASH))
    moves = table.position({"actions": actions_of(table, "roll:1,1")})["moves"]
    assert {(move["name"], move["crossing"]) for move in moves if not move["is_copy"]} == {
        ("C1-D1", None),
        ("D1-hand", "off"),
    }


def test_moves_of_one_stack_say_which_piece_they_take():
    view = table_of(game_of(TOWER)).position({"actions": []})
    assert view["stacks"] == ["White Disc on Black Disc on White Disc", "empty"] and view["on_board"] == [2, 1]
    assert sorted(move["detail"] for move in view["moves"]) == ["the White Disc at level 1", "the White Disc on top"]


def test_three_players_get_their_places_and_a_saved_game_keeps_seat_and_rolls():
    table = table_of(game_of(TOSS))
    actions = actions_of(table, "roll:0 pass roll:1 A1 roll:1 B1")
    middle, end = (table.position({"actions": actions, "ply": ply}) for ply in (4, 6))
    assert (middle["places"], middle["player"], middle["is_chance"]) == ([None, "first", None], 2, True)
    assert end["end"]["result"] == "Black is first, Red is second, White is third"
    assert end["reason"] == "Red has exactly 1 piece." and end["history"][1]["is_forced"]
    text = table.save({"actions": actions, "seat": "2", "agent": "random", "dice": 12})["text"]
    assert text.startswith("Format: 4\nGame: Toss\nYou: third\n")
    reading = table.read({"actions": [], "text": text})
    assert (reading["actions"], reading["players"]["seat"], reading["dice"], reading["notes"]) == (actions, "2", 12, [])


@pytest.mark.parametrize(
    ("end", "goals"),
    [
        ("(if (is Line 3) (result Mover Loss))", ["Lose if you make a line of 3."] * 2),
        (
            "(if (no Pieces P2) (result P2 Loss))",
            ["Black loses if Black has no pieces left.", "Lose if you have no pieces left."],
        ),
        ("(if (is Full) (byScore {(score Mover 1)}))", ["Win if the board is full."] * 2),
        ("(if (is Full) (result Next Win))", ["", ""]),  # who is next depends on who has left
    ],
)
def test_goals_among_three_players_name_who_is_meant(end, goals):
    game = game_of(f"""(game "Three" (players 3) (equipment {{(board (square 3)) (piece "Disc" Each)}})
        (rules (play (move Add (to (sites Empty)))) (end {end})))""")
    assert ["".join(goal_of(game, side).sentences) for side in (1, 2)] == goals


def test_a_team_shares_its_goal():
    game = game_of("""(game "Teams" (players 4) (equipment {(board (square 3)) (piece "Disc" Each)})
        (rules (start {(set Team 1 {P1 P3}) (set Team 2 {P2 P4})}) (play (move Add (to (sites Empty))))
            (end {(if (is Line 3) (result TeamMover Win)) (if (is Full) (result Team2 Win))})))""")
    first, second = (goal_of(game, side).sentences for side in (1, 2))
    assert first == ["Win if you make a line of 3.", "Black and Blue win if the board is full."]
    assert second == ["Win if you make a line of 3.", "Win if the board is full."]
