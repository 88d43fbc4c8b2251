"""Sites with several pieces. The interpreter and the wires play each game, and must agree."""

import random

import pytest
from helpers_games import game_of, table_of, text_of
from helpers_replay import Interpreted, Wired

from ludjax import LudjaxError
from ludjax.rules._game import engine_of

READS_SCORES = "(if (< (score P1) (score P2)) (result P1 Win))"  # the wires drop what no rule reads
ROW = "(rectangle 1 4)"
TOWERS = '(place Stack items:{"Man1" "King2" "Man2"} 0) (place Stack "King1" 1 count:2) (place "Man1" 3)'


def effect_of(effect, start, **parts):
    """Return the table after a pass that has this effect."""
    return table_of(f"(move Pass (then {effect}))", board=ROW, start=start, **parts).after("pass")


def stacks(table):
    """Such as "xOo XX . x": x and o are the men of P1 and P2, X and O their kings, each stack from the bottom up."""
    schema = table.rules.schema
    fields = schema.count, schema.holder, schema.kind, schema.buried[schema.holder], schema.buried[schema.kind]
    position = {field: table.numbers(field.name) for field in fields}
    found = (table.rules.stack_on(position, site) for site in range(table.rules.board.num_sites))
    return " ".join("".join(("xo", "XO")[piece.kind][piece.owner - 1] for piece in stack) or "." for stack in found)


@pytest.mark.parametrize(
    ("effect", "counts"),
    [
        ("(fromTo (from 0) (to 1))", (4, 3, 0, 1)),
        ("(fromTo (from 0) (to 2) count:3)", (2, 2, 3, 1)),
        ("(fromTo (from 0) (to 1) count:(count at:0))", (0, 7, 0, 1)),
        ("(fromTo (from 0) (to 3))", (4, 2, 0, 1)),
        ("(fromTo (from 0) (to 0))", (5, 2, 0, 1)),
        ("(fromTo (from 2) (to 0) count:1)", (5, 2, 0, 1)),
        ("(fromTo (from 1) (to 2) copy:True)", (5, 2, 1, 1)),
        ("(remove 0)", (0, 2, 0, 1)),
        ('(add (piece "Man1") (to (sites {1 2})) count:3)', (5, 5, 3, 1)),
        ("(set Count at:1 9)", (5, 9, 0, 1)),
        ("(set Count at:0 0)", (0, 2, 0, 1)),
    ],
)
def test_piles(effect, counts):
    table = effect_of(effect, '(place "Man1" {0 1} counts:{5 2}) (place "Man2" 3)')
    assert table.numbers("count") == counts
    assert [holder > 0 for holder in table.numbers("holder")] == [count > 0 for count in counts]


@pytest.mark.parametrize(
    ("effect", "expected"),
    [
        ("(fromTo (from 0) (to 1))", "xO XXo . x"),
        ("(fromTo (from 0 level:0) (to 2))", "Oo XX x x"),
        ("(fromTo (from 3) (to 0 level:1))", "xxOo XX . ."),
        ("(fromTo (from 0) (to 3) stack:True)", ". XX . xxOo"),
        ("(fromTo (from 0) (to 3) count:2 stack:True)", "x XX . xOo"),
        ("(fromTo (from 0 level:3) (to 2))", "xOo XX . x"),
        ("(remove 0)", "xO XX . x"),
        ("(remove 0 level:1)", "xo XX . x"),
        ("(remove 1 count:5)", "xOo . . x"),
        ('(add (piece "Man2") (to 1) count:2 stack:True)', "xOo XXoo . x"),
        ('(promote 0 (piece "King2"))', "xOO XX . x"),
        ("(forEach Level 0 (fromTo (from 0 level:(level)) (to 2)))", ". XX oOx x"),
        ("(forEach Level 0 (if (is Enemy (who at:0 level:(level))) (remove 0 level:(level))))", "x XX . x"),
    ],
)
def test_stacks(effect, expected):
    assert stacks(effect_of(effect, TOWERS)) == expected


@pytest.mark.parametrize(
    ("number", "expected"),
    [
        ("(size Stack at:0)", 3),
        ("(size Stack in:(sites Board))", 6),
        ("(topLevel at:2)", 0),
        ("(what at:0 level:1)", 4),
        ("(what at:0)", 1),
        ("(who at:0)", 2),
        ("(who at:0 level:0)", 1),
        ("(who at:0 level:7)", 0),
        ("(count Pieces P1)", 4),
        ('(count Pieces All "King")', 3),
        ("(count Sites in:(sites Occupied by:P1))", 2),
        ("(count Sites in:(sites Occupied by:P1 top:False))", 3),
        ("(count Stack at:0 if:(= 2 (who at:(to) level:(level))))", 2),
        ('(where "King" P2)', 0),
        ('(where Level "King" P1 at:1)', 1),
    ],
)
def test_what_rules_can_ask_of_stacks(number, expected):
    table = effect_of(f"(set Score P1 {number})", TOWERS, end=READS_SCORES)
    assert table.numbers("score")[0] == expected


def test_each_piece_of_a_stack_has_its_own_move_unless_only_the_top_may_move():
    move, start = "(move (from (from) level:(level)) (to 2))", '(place Stack items:{"Man1" "King1" "Man2"} 0)'
    table = table_of(f"(forEach Piece {move})", board=ROW, start=start)
    assert table.legal == "A1-C1 A1-C1:2"
    assert {stacks(table.after(name)) for name in table.legal.split()} == {"Xo . x .", "xo . X ."}
    assert table_of(f"(forEach Piece {move} top:True)", board=ROW, start=start).legal == "pass"


def test_moves_that_differ_only_in_how_many_pieces_go_are_different_moves():
    play = "(forEach Value min:1 max:(size Stack at:0) (move (from 0) (to 2) count:(value) stack:True))"
    table = table_of(play, board=ROW, start=TOWERS)
    assert {stacks(table.after(name)) for name in table.legal.split()} == {"xO XX o x", "x XX Oo x", ". XX xOo x"}


@pytest.mark.parametrize(
    ("line", "start", "wins"),
    [
        ("3", '(place Stack items:{"Man1" "Man2"} 0) (place "Man1" 1)', True),
        ("3 top:True", '(place Stack items:{"Man1" "Man2"} 0) (place "Man1" 1)', False),
        ("3 byLevel:True", '(place Stack "Man1" 2 count:2)', True),
        ("3 byLevel:True", '(place Stack items:{"Man2" "Man2" "Man1"} 0) (place Stack items:{"Man2" "Man1"} 1)', True),
        ("3 byLevel:True", '(place Stack items:{"Man2" "Man1"} 0) (place Stack items:{"Man2" "Man1"} 1)', False),
    ],
)
def test_lines_in_stacks(line, start, wins):
    table = table_of("(move Add (to 2))", board=ROW, start=start, end=f"(if (is Line {line}) (result Mover Win))")
    assert table.after("C1").winner == (1 if wins else None)


def test_random_moves_between_levels_agree_with_lists():
    play = "(forEach Site (sites Board) (forEach Level (site) (move (from (site) level:(level)) (to (sites Board)))))"
    engine, generator = engine_of(game_of(text_of(play, board=ROW, start=TOWERS))), random.Random(0)
    rules, schema = engine.rules, engine.rules.schema
    fields = schema.count, schema.holder, schema.kind, schema.buried[schema.holder], schema.buried[schema.kind]

    def as_lists(game, position):
        numbers = {field: game.numbers(position, field.name) for field in fields}
        return tuple(tuple(piece.number for piece in rules.stack_on(numbers, site)) for site in range(4))

    def following(lists):
        for source, target in ((a, b) for a in range(4) for b in range(4)):
            for level in range(len(lists[source])):
                changed = list(map(list, lists))
                changed[target].insert(level if source == target else 99, changed[source].pop(level))
                yield tuple(map(tuple, changed))

    for game in (Interpreted(rules), Wired(engine.program)):
        position = game.start
        for _ in range(15):
            reached = [game.play(position, move) for _, move in game.moves(position)]
            assert sorted(as_lists(game, own) for own in reached) == sorted(following(as_lists(game, position)))
            position = generator.choice(reached)


def test_too_many_pieces_stop_the_game_and_say_so():
    table = table_of('(move Add (piece "Man1") (to 0) count:200)', board=ROW)
    assert table.after("A1").winner is None
    (limit,) = table.after("A1 A1").numbers("limit")
    assert "at most 255 pieces" in str(table.rules.limit_error(limit))
    with pytest.raises(LudjaxError, match="starts with 300 pieces, and the limit is 256"):
        table_of(start='(place Stack "Man1" 0 count:300)')


def test_a_game_without_piles_has_no_counts():
    assert not table_of(more="(hand Each)", start='(place "Man" "Hand" count:5)').rules.has_piles


@pytest.mark.parametrize(("player", "legal"), [("P1", "A4 A5"), ("P2", "A1 A2")])
def test_steps_go_the_way_that_the_piece_faces(player, legal):
    play = "(move Add (to (sites Distance (step Forward (to if:(is Empty (to)))) from:4 (range 1 3))))"
    assert table_of(play, board="(rectangle 5 2)", start=f'(place "Man{player[1]}" 4)').legal == legal


@pytest.mark.parametrize(("piece", "tallest"), [('"King"', (2, 6)), ('(id "Man" Mover)', (6, 2)), ("(mover)", (6, 6))])
def test_only_promotions_to_a_kind_add_to_its_moves(piece, tallest):
    step = f"(move Step (from (from) level:(level)) E (to if:True) (then (promote (last To) (piece {piece}) Mover)))"
    pieces = f'(piece "Man" Each {step}) (piece "King" Each {step.replace(" E ", " W ")})'
    start = '(place Stack items:{"Man1" "Man1" "King1" "King1"} 1) (place Stack "Man2" 3) (place Stack "King2" 3)'
    game = game_of(text_of("(forEach Piece)", board=ROW, pieces=pieces, start=start))
    names = [action.name.split(":")[0] for action in engine_of(game).actions]
    assert (names.count("B1-C1"), names.count("B1-A1")) == tallest


def test_a_level_that_ludii_would_have_changed_is_refused():
    inner = "(can Move (forEach Level 1 (move Pass)))"
    table_of(f"(forEach Level 0 (if (and (= 1 (level)) {inner}) (move Pass)))", board=ROW, start=TOWERS)
    with pytest.raises(LudjaxError, match=r"\(level\) is not supported after an inner"):
        table_of(f"(forEach Level 0 (if (and {inner} (= 1 (level))) (move Pass)))", board=ROW, start=TOWERS)


@pytest.mark.parametrize(("source", "value"), [("0", 5), ("(handSite P1)", 0), ("(handSite P1) level:0", 5)])
def test_a_piece_leaves_its_value_in_the_hand_unless_its_level_is_given(source, value):
    start = '(place Stack "Man1" 0 value:5) (place Stack "Man1" (handSite P1) value:5)'
    effect = f"(fromTo (from {source}) (to 2) (then (set Score P1 (value Piece at:2))))"
    assert effect_of(effect, start, more="(hand Each)", end=READS_SCORES).numbers("score")[0] == value


@pytest.mark.parametrize(("word", "owner"), [("", 0), ("Cell", 2)])
def test_beside_vertices_a_hand_is_made_of_cells(word, owner):
    parts = {"board": "(square 2) use:Vertex", "more": "(hand Each) (dice num:1)", "start": '(place "Man" "Hand")'}
    table = table_of(f"(move Pass (then (set Score P1 (who {word} at:(handSite P2)))))", end=READS_SCORES, **parts)
    assert table.after("pass").numbers("score")[0] == owner


def test_the_next_players_pieces_move_by_their_levels():
    asking = "(can Move (forEach Piece Next (move Step (from (from) level:(level)) (to if:(is Empty (to))))))"
    start = '(place Stack "Man2" 0) (place Stack "Man1" 3)'
    assert table_of(f"(if {asking} (move Add (to 1)))", board=ROW, start=start).legal == "B1"
