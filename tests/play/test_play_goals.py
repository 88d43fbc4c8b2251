import dataclasses

import pytest
from helpers_games import game_of, text_of

import ludjax
from ludjax.language._description import description_from_text, read_description
from ludjax.play._authors_words import as_written, rules_text
from ludjax.play._goals import goal_of

HOMES = "(regions P1 (sites Top)) (regions P2 (sites Bottom))"


def test_joining_the_marked_edges_wins():
    game = ludjax.load_game("hex", ["Board Size/3x3", "Swap Rules/On"])
    for moves, side in (("B2 A1 A2 B1 C2", 1), ("A1 B2 A2 B1 C2 B3", 2)):
        assert game.play(moves).rewards[side - 1] == 1
        own = {game.site_names.index(name) for name in moves.split()[side - 1 :: 2]}
        assert [bool(own & set(part)) for part in goal_of(game, side).parts] == [True, True]
        assert not any(own & set(part) for part in goal_of(game, 3 - side).parts)


def ending_by(end, more=""):
    play = '(move Add (to (sites Empty)) (then (if (is Line 2) (and (addScore Mover 1) (trigger "Trap" Mover)))))'
    return game_of(
        text_of(f"(or {play} (move Pass))", board="(square 8)", pieces='(piece "Man" Each)', end=end, more=more)
    )


@pytest.mark.parametrize("name", ["breakthrough", "connect_four", "fanorona", "gomoku", "othello", "teeko", "yavalath"])
def test_bundled_goals_are_put_into_words(name):
    goal = goal_of(ludjax.load_game(name), 2)
    assert goal.sentences and goal.is_whole


def test_a_run_of_a_bundled_game_has_its_rules_text():
    def as_a_run_keeps(description, old="", new=""):
        kept = description_from_text(description.standalone_text.replace(old, new))
        return as_written(dataclasses.replace(kept, chosen=description.chosen))

    bundled = read_description("hex", ["Swap Rules/On"])
    (text,) = rules_text(as_a_run_keeps(bundled))
    assert "swap" in text and "  " not in text and "swap" not in rules_text(read_description("hex"))[0]
    assert rules_text(as_a_run_keeps(bundled, "Win", "Loss")) == []


@pytest.mark.parametrize(
    ("condition", "sentences"),
    [
        ("(is Even (count Moves))", []),
        ("(and (is Full) (is Even (count Moves)))", []),
        ("(not (or (is Full) (is Even (count Moves))))", []),
        ("(or (is Even (count Moves)) (is Full))", ["Lose if the board is full."]),
        ("(is In (last To) (sites Mover))", []),
        ("(< (counter) 5)", []),
        ('(is Triggered "Trap" Mover)', []),
    ],
)
def test_what_has_no_words_is_left_out_and_said_to_be(condition, sentences):
    goal = goal_of(ending_by(f"(if {condition} (result Mover Loss))", HOMES), 1)
    assert (goal.sentences, goal.parts, goal.is_whole) == (sentences, [], False)


@pytest.mark.parametrize(
    ("end", "first", "second"),
    [
        ("(if (is Line 3) (result Next Win))", "Lose if you make a line of 3.", None),
        ("(if (is Line 5 exact:True) (result Mover Win))", "Win if you make a line of exactly 5.", None),
        ("(if (no Moves P2) (result P2 Loss))", "Win if the opponent has no move.", "Lose if you have no move."),
        ("(if (and (is Mover P1) (is Full)) (result All Draw))", "Draw if the board is full.", ""),
        ("(if (is Full) (byScore misere:True))", "Have the lower score when the board is full.", None),
        ("(if (not (is Full)) (result Mover Win))", "Win if it is not so that the board is full.", None),
        (
            "(forEach NonMover if:(< (count Pieces Player) 3) (result Player Loss))",
            "Win if the opponent has fewer than 3 pieces.",
            None,
        ),
        (
            "(if (or (is Full) (all Passed)) (if (> (score Mover) 9) (result Mover Win)))",
            "Win if either the board is full, or both players pass, and your score is above 9.",
            None,
        ),
    ],
)
def test_end_rules_in_words(end, first, second):
    goals = [goal_of(ending_by(end), side) for side in (1, 2)]
    assert ["".join(goal.sentences) for goal in goals] == [first, first if second is None else second]
    assert [goal.parts for goal in goals] == [[], []]


@pytest.mark.parametrize(("region", "rows"), [("Mover", "81"), ("Next", "18"), ("Top", "88")])
def test_the_sites_to_reach_follow_the_rule(region, rows):
    end = f"(if (is In (last To) (sites {region})) (result Mover Win))"
    names = ludjax.load_game("breakthrough").site_names
    for side, row in enumerate(rows, start=1):
        (part,) = goal_of(ending_by(end, HOMES), side).parts
        assert [names[site] for site in part] == [column + row for column in "ABCDEFGH"]
