"""Games and options as people type them, and files as they save them."""

import pytest

from ludjax import LudjaxError
from ludjax._errors import one_reading, suggest, typo_hint
from ludjax.language._description import description_from_text, read_description

OPTIONS = """(game "G")
(option "Board Size" <B> {(item "7x7" <>)* (item "9x9" <>)})
(option "Komi" <K> {(item "0" <>)* (item "5" <>) (item "-3" <>) (item "1-2" <>) (item "0.5" <>)})
(option "Swap" <S> {(item "Off" <>)* (item "On" <>)})
(option "Huff" <H> {(item "Off" <>)* (item "On" <>)})
(rulesets {(ruleset "Ruleset/Murray (Suggested)" {"Board Size/9x9"})})"""


def test_one_reading():
    assert one_reading("Add-Random", ["add_random", "add"]) == "add_random"
    assert one_reading("ab", ["ab", "AB"]) == "ab"
    assert one_reading("Ab", ["ab", "AB"]) is None


@pytest.mark.parametrize("typed", ["Connect Four", "connect four", "Connect-Four", "CONNECTFOUR", " connect_four "])
def test_bundled_games(typed):
    assert read_description(typed) == read_description("connect_four")


def test_a_file_needs_no_suffix(tmp_path):
    (tmp_path / "mine.lud").write_text('(game "Mine")')
    assert read_description(str(tmp_path / "mine")).name == "Mine"


@pytest.mark.parametrize(
    "typed",
    ["9x9", "9X9", "9 x 9", "9\N{MULTIPLICATION SIGN}9", "board size/9x9", "Board_Size = 9x9", "size:9x9", "murray"],
)
def test_options(typed):
    assert description_from_text(OPTIONS, options=[typed]).chosen[0] == "Board Size/9x9"


def test_several_options_in_one_text():
    chosen = description_from_text(OPTIONS, options="9x9, -3, swap on").chosen
    assert chosen == ("Board Size/9x9", "Komi/-3", "Swap/On", "Huff/Off")


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("on", "could be 'Swap/On' or 'Huff/On'"),
        ("Komi/-5", "Komi can be 0, 5, -3"),
        ("Komi/3", "has no option"),
        ("komi -5", "has no option"),
        ("komi:-5", "has no option"),
        ("Komi/12", "has no option"),
        ("Komi/05", "has no option"),
        ("", "has no option"),
    ],
)
def test_an_option_is_never_guessed(typed, message):
    with pytest.raises(LudjaxError, match=message):
        description_from_text(OPTIONS, options=[typed])


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("hxe", "hex"), ("hez", "hex"), ("break", "breakthrough"), ("is Lin", "is Line"), ("do", None), ("is Loop", None)],
)
def test_only_a_likely_typo_gets_a_suggestion(typed, meant):
    hint = typo_hint(typed, ["hex", "breakthrough", "to", "is Line"])
    assert hint == (f"; the nearest supported name is '{meant}'" if meant else "")


def test_otherwise_few_choices_are_listed():
    assert suggest("minimax", ["uct", "random"]) == "; the choices are uct, random"


@pytest.mark.parametrize(("title", "encoding"), [("Шашки", "cp1251"), ("五目並べ", "shift_jis"), ("Mühle", "cp1252")])
def test_a_guessed_code_page_is_not_silent(tmp_path, caplog, title, encoding):
    (tmp_path / "g.lud").write_bytes(f'// {title}\n(game "{title}")'.encode(encoding))
    assert (read_description(tmp_path / "g.lud").name == title) == (encoding == "cp1252")
    (record,) = caplog.records
    assert record.levelname == "WARNING" and "g.lud:2 is not UTF-8" in record.getMessage()


def test_a_stray_byte_in_a_comment_changes_nothing(tmp_path, caplog):
    (tmp_path / "g.lud").write_bytes('(game "Шашки"\n'.encode() + ") // Шашки".encode("cp1251"))
    assert read_description(tmp_path / "g.lud").name == "Шашки"
    assert not caplog.records


@pytest.mark.parametrize(
    ("name", "typed", "board"),
    [("hex", "Board Size/6x6", "(hex Diamond 6)"), ("hex", "6X6", "(hex Diamond 6)"), ("connect_four", "4x9", "4 9)")],
)
def test_a_numeric_option_takes_numbers_that_its_list_lacks(name, typed, board):
    description = read_description(name, [typed])
    assert board in str(description.game) and f"Board Size/{typed[-3:].lower()}" in description.chosen


@pytest.mark.parametrize("typed", ["Board Size/6x7", "Board Size/6", "Swap Rules/6x6"])
def test_numbers_without_one_reading_are_refused(typed):
    with pytest.raises(LudjaxError, match="has no option"):
        read_description("hex", [typed])
