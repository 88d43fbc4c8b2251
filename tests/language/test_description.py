"""Defines, options, rulesets and the older syntax."""

import random

import pytest

from ludjax._errors import LudjaxError
from ludjax.language._description import bundled_games, description_from_text, read_description
from ludjax.language._syntax import parse

OPTIONS = """
(define "Goal" (is Line <Board:line>))
(game "G" (board (<Shape> <Board>)) "Goal" <Extra> count:<Board:line> "Pawn<Board>" {1..<Board:line>})
(option "Board Size" <Board> args:{<size> <line>} {
    (item "Small" <3> <2> "A \\"small\\" board.")
    (item "Middle" <5> <3> "")**
    (item "Large" <7 9> <4> "")*
    (item "Tied" <6> <3> "")**
})
(option "Shape" <Shape> args:{<name>} {(item "Square" <square> "") (item "Hex" <hex> "")})
(option "Extra" <Extra> args:{<rule>} {
    (item "None" <> "")
    (item "Label" <exact:True> "")
    (item "Define" <(define "Local" (< #1 2)) ("Local" <Board>)> "")
})
(rulesets {(ruleset "Ruleset/Quick" {"Board Size/Small" "Shape/Hex"})* (ruleset "Ruleset/Plain" {})})
(metadata (info {(useFor "Ruleset/Quick" (id "1")) (useFor {"Shape/Square"} (id "2"))}) (ai "G_ai" ("Absent")))
"""

OLDER = """(game "Tic-Tac-Toe"
  (play { (player "P1")(player "P2") })
  (equipment
    { (board "Board" (square 3)) }
    { (disc "Piece") (cross "Cross") }
  )
  (rules
    (moves (to Mover (empty)))
    (end (line length:3)(result Mover win))
  )
)"""


def body(text, *options, **settings):
    return " ".join(map(str, description_from_text(text, "f.lud", options, **settings).game.children[1:]))


def refusal(text, *options, **settings):
    with pytest.raises(LudjaxError) as caught:
        body(text, *options, **settings)
    return str(caught.value)


@pytest.mark.parametrize(
    ("defines", "call", "expected"),
    [
        ('(define "A" (a #1 #2 #3))', '("A" ~ if:(b))', "(a if:(b))"),
        ('(define "A" (a #1))', '"A" ("A") at:("A" ("A" 1))', "(a) (a) at:(a (a 1))"),
        ('(define "A" (a at:#1))', '("A" {1 2})', "(a at:{1 2})"),
        ('(define "A" (#1 P#2 "Pawn#2" {0..#2}))', '("A" place 2)', '(place P2 "Pawn2" {0 1 2})'),
        ('(define "A" (#1 2)) (define "B" (b #1))', '("A" "B")', "(b 2)"),
        ('(define "A" 1 2) (define "B" (b #2 #1))', '("B" "A")', "(b 2 1)"),
        ('(define "B" (b #2 #1)) (define "A" 1 2)', '("B" "A" 3)', "(b 3 1 2)"),
        ('(define "A" (a))', '(("A")) "Pawn"', '(a) "Pawn"'),
        ('(define "G" (a))', '"G"', "(a)"),
        ('(define "Unused" <Absent> ("Absent"))', "1", "1"),
        ("", '("NewTurn")', "(not (is Prev Mover))"),
    ],
)
def test_defines_expand(defines, call, expected):
    assert body(f'{defines} (game "G" {call})') == expected


@pytest.mark.parametrize(
    ("text", "expected", "warning"),
    [
        (
            '(define "A" (a #1)) (define "B" ("A" 1 2)) (game "G" "B" "B")',
            "(a 1) (a 1)",
            '1:40: the define "A" has no #2',
        ),
        ('(game "G" (and ((a) (b))))', "(and (a) (b))", "1:16: this pair of brackets"),
        ('(game "G" <A>)\n(option "A" <A> args:{<a>>} {(item "a" <1> "")})', "1", "2:1: a '>' too many"),
    ],
)
def test_slips_that_ludii_lets_pass_give_one_warning(text, expected, warning, caplog):
    assert body(text) == expected
    assert [warning in message for message in caplog.messages] == [True]


def test_two_backslashes_escape_a_quote_only_if_nothing_else_parses():
    assert body(r'(game "G" "a\\" b)') == r'"a\\" b'
    assert body(r'(game "G" b) (metadata (source "<a href=\\"x.org/?\\">"))') == "b"


def test_nodes_keep_the_place_where_they_were_written():
    game = description_from_text('(define "A" (a #1))\n(game "G"\n("A" b))').game
    assert [node.place.line for node in game.children[1].descendants()] == [1, 3]


def test_define_lookup_order(tmp_path):
    files = {"def/deep/NewTurn.def": "parent", "named/Misnamed.def": "named"}
    for name, word in files.items():
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text(f'(define "NewTurn" {word})')
    (tmp_path / "def/Broken.def").write_text('(define "Broken" (')
    path = tmp_path / "lud/g.lud"
    path.parent.mkdir()

    def found(text, *folders):
        path.write_text(text + '(game "G" "NewTurn" "Pawn")')
        return read_description(path, def_folders=folders).game.children[1]

    assert found("").value == "parent"
    assert found("").place.file.endswith("NewTurn.def")
    assert found("", tmp_path / "named").value == "named"
    assert found('(define "NewTurn" own)', tmp_path / "named").value == "own"
    with pytest.raises(LudjaxError, match="not a directory"):
        found("", tmp_path / "absent")


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ('(game "G" ("X" ("Y")) ("Z") ("X"))', ["f.lud:1:11", '"X", "Y", "Z"', "--def_folder"]),
        ('(game "G" ("StepToEmty"))', ["'StepToEmpty'"]),
        ('(define "A" (a if:#1)) (game "G" "A")', ["'if:' is left with no value"]),
        ('(game "G" #1)', ["only inside a define"]),
        ('(game "G" (a ~))', ["no meaning here"]),
        ('(game "G" ())', ["must start with the name"]),
        ('(game "G") (rules)', ["1:12", "outside (game"]),
        ('(game "G") (optoin "A")', ["'option'"]),
        ('(game "G") (game "H")', ["second"]),
        ("(game (players 2))", ["name in quotes"]),
        ("// nothing", ["holds no (game"]),
        (OPTIONS.replace("<Extra> count", "<Extar> count"), ["f.lud:3:", "'<Extra>'"]),
    ],
)
def test_faults_are_named(text, parts):
    message = refusal(text)
    assert [part for part in parts if part not in message] == []


def chain(link, length):
    defines = "".join(f'(define "D{n}" {link.replace("NEXT", f"D{n + 1}")})' for n in range(length))
    return f'{defines} (define "D{length}" #1) (game "G" ("D0" x))'


RUNAWAYS = {
    "itself": '(define "A" "A") (game "G" "A")',
    "mutual": '(define "A" (a (a (a (a (a "B")))))) (define "B" "A" "A") (game "G" "A")',
    "through an argument": '(define "A" #1) (define "B" ("C" ("A" "B"))) (define "C" #1) (game "G" "B")',
    "long": chain('("NEXT" #1)', 200),
    "doubling calls": chain('("NEXT" #1) ("NEXT" #1)', 40),
    "doubling arguments": chain('("NEXT" {#1 #1})', 40),
    "doubling words": chain('("NEXT" "#1#1")', 40),
    "copying a long word": chain('("NEXT" #1) ("NEXT" #1)', 12).replace(" x)", f' "{"x" * 9_000}")'),
    "deep": chain('("NEXT" ' + "{" * 90 + "#1" + "}" * 90 + ")", 40),
    "option": '(game "G" <A>) (option "A" <A> args:{<a>} {(item "a" <(a <A>)> "")})',
    "doubling options": '(game "G" <A0>)'
    + "".join(f'(option "{n}" <A{n}> args:{{<a>}} {{(item "a" < <A{n + 1}> <A{n + 1}> > "")}})' for n in range(40)),
}


@pytest.mark.parametrize("name", RUNAWAYS)
def test_runaway_expansion_is_refused(name):
    message = refusal(RUNAWAYS[name])
    assert "limit" in message or "itself" in message


def test_the_first_item_with_most_stars_is_the_default():
    description = description_from_text(OPTIONS)
    assert description.chosen == ("Board Size/Middle", "Shape/Square", "Extra/None")
    assert description.categories[0].items[0].description == 'A "small" board.'
    assert body(OPTIONS) == '(board (square 5)) (is Line 3) count:3 "Pawn5" {1 2 3}'


def test_options_and_rulesets_are_chosen_by_name():
    assert "exact:True" in body(OPTIONS, "Extra/Label")
    assert "(< 5 2)" in body(OPTIONS, "Extra/Define")
    quick = body(OPTIONS, "Shape/Hex", "Board Size/Small")
    assert quick.startswith("(board (hex 3))")
    assert quick == body(OPTIONS, ruleset="Quick") == body(OPTIONS, "Ruleset/Quick", "Shape/Hex")


def test_bad_choices_are_refused():
    assert "'Board Size/Small'" in refusal(OPTIONS, "board size/smal")
    assert "'Ruleset/Quick'" in refusal(OPTIONS, ruleset="Quik")
    assert "one category" in refusal(OPTIONS, "Shape/Hex", "Shape/Square")
    assert "one category" in refusal(OPTIONS, "Shape/Square", ruleset="Quick")
    assert "one ruleset" in refusal(OPTIONS, "Ruleset/Plain", ruleset="Quick")
    assert "it has none" in refusal('(game "G")', "Shape/Hex")


def test_metadata_follows_the_options_and_may_lack_defines():
    assert '(info {(id "2")}) (ai "G_ai"' in str(description_from_text(OPTIONS).metadata)
    assert '(info {(id "1")})' in str(description_from_text(OPTIONS, ruleset="Quick").metadata)


def test_the_older_syntax_becomes_todays():
    assert (description_from_text(OLDER).game,) == parse(
        """(game "Tic-Tac-Toe" (players 2) (equipment {(board (square 3)) (piece "Piece" P1) (piece "Cross" P2)})
        (rules (play (move Add (to (sites Empty)))) (end (if (is Line 3) (result Mover Win)))))"""
    )
    assert refusal(OLDER.replace('"Cross")', '"Cross"))')).startswith("f.lud:5:37:")


@pytest.mark.parametrize("after", ["(play", "(player", "(equipment", "(board", "(disc", "(moves", "(empty", "(line"])
def test_the_older_syntax_drops_nothing(after):
    text = OLDER.replace(after, after + " stray:1", 1)
    try:
        assert "stray" in body(text)
    except LudjaxError as error:
        assert error.place is not None


def test_damaged_text_is_refused_or_stands_alone():
    rng = random.Random(0)
    for _ in range(150):
        words = rng.choice([OPTIONS, OLDER]).split(" ")
        words[rng.randrange(len(words))] = rng.choice([*words, "", "~", "#1", "<>", "()", "{}", "*", "a:", "3"])
        try:
            description = description_from_text(" ".join(words))
        except LudjaxError:
            continue
        assert description_from_text(description.standalone_text).game == description.game


def test_bundled_games_load_by_name():
    for name in bundled_games():
        description = read_description(name)
        assert description_from_text(description.standalone_text).game == description.game
    with pytest.raises(LudjaxError, match="unknown game 'shogi'") as caught:
        read_description("shogi")
    assert all(name in str(caught.value) for name in bundled_games())


def test_the_reference_library_expands_alike_with_our_defines(reference):
    for path in sorted((reference / "library").glob("*.lud")):
        default = read_description(path)
        assert description_from_text(default.source_text).game == default.game, path
        assert description_from_text(default.standalone_text).game == default.game, path
        options = {f"{category.name}/{item.name}" for category in default.categories for item in category.items}
        for option in options - set(default.chosen):
            assert option in read_description(path, [option]).chosen
