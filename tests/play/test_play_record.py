import pytest
from helpers_play import CAMP, actions_of, game_of, shuffling, table_of

import ludjax

SWAPPING = ["Board Size/3x3", "Swap Rules/On"]


def test_a_saved_game_names_the_winners_colour_after_a_swap():
    table = table_of(ludjax.load_game("hex", SWAPPING))
    actions = actions_of(table, "1. b2 swap, a1 a2 b1 c2")
    text = table.save({"actions": actions})["text"]
    assert text.splitlines() == [
        "Format: 1",
        "Game: Hex",
        *(f"Option: {option}" for option in SWAPPING),
        "Result: White wins",
        "",
        "B2 swap A1 A2 B1 C2",
    ]
    assert actions_of(table, "\ufeff" + text.replace("\n", "\r\n")) == actions
    view = table.position({"actions": actions})
    assert view["end"]["reward"] == -1
    assert [(move["player"], move["side"]) for move in view["history"][:4]] == [(0, 0), (1, 1), (0, 1), (1, 0)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Format: 2\n\nB2", "format 2"),
        ("Game: Yavalath\n\nB2", "a game of Yavalath"),
        ("Game: Hex\nOption: Board Size/7x7\n\nB2", "Board Size/7x7"),
        ("B2 A1 B2", "move 3, 'B2', is not legal"),
    ],
)
def test_a_text_that_does_not_fit_is_refused(text, message):
    with pytest.raises(ludjax.LudjaxError, match=message):
        actions_of(table_of(ludjax.load_game("hex", SWAPPING)), text)


def test_every_move_is_saved_as_itself_whatever_its_name():
    # Both sites of P1's hand hold one kind, so its moves come in pairs of one name. P2's names are not one word.
    rules = CAMP.replace('(place "Tent1"', '(place "Tower1"').replace("Tent", "Big, <Tent> ")
    table = table_of(game_of(rules))
    for before in ([], actions_of(table, "B2")):
        moves = table.position({"actions": before})["moves"]
        assert len(moves) == 2 * (9 - len(before)) + 1
        for move in moves:
            actions = [*before, move["action"]]
            assert actions_of(table, table.save({"actions": actions})["text"]) == actions


@pytest.mark.parametrize(("last", "reward", "result"), [("B2-A2", None, "Cut off"), ("B2-B1", -1, "Black wins")])
def test_a_game_at_the_limit_is_cut_off_unless_the_rules_end_it(last, reward, result):
    table, moves = shuffling()
    actions = actions_of(table, moves + last)
    end = table.position({"actions": actions})["end"]
    assert end["reward"] == reward and end["result"].startswith(result)
    assert f"Result: {result}" in table.save({"actions": actions})["text"]
