import pytest

from ludjax import LudjaxError
from ludjax.language._syntax import parse

GAME = """(game "Four on a Hexagon"
    (players 2)
    (equipment {(board (hex 4)) (piece "Stone" Each)})
    (rules
        (play (move Add (to (sites Empty))))
        (end (if (is Line 4) (result Mover Win)))
    )
)"""


def fault_in(text):
    with pytest.raises(LudjaxError) as caught:
        parse(text)
    return caught.value


def test_the_message_names_the_bracket_and_where_it_belongs():
    error = fault_in(GAME.replace("Empty))))", "Empty)))"))
    assert str(error).startswith("<text>:5:9: the (play ...) that opens here is never closed")
    assert str(error).endswith("a ')' is missing by the end of line 5")


@pytest.mark.parametrize("at", [at for at, mark in enumerate(GAME[:-4]) if mark in ")}"])
def test_any_lost_or_doubled_bracket_is_found_on_its_line(at):
    for damaged in (GAME[:at] + GAME[at + 1 :], GAME[: at + 1] + GAME[at:]):
        assert fault_in(damaged).place.line == GAME[:at].count("\n") + 1


@pytest.mark.parametrize(("lost", "culprit"), [("Empty))", "(play"), ("(hex 4)", "(board"), ("players 2)", "(players")])
def test_without_indentation_the_arguments_show_it(lost, culprit):
    text = " ".join(GAME.replace(lost, lost[:-1]).split())
    assert text[fault_in(text).place.column - 1 :].startswith(culprit)
