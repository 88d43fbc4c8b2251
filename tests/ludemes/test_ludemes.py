"""The meaning of ludemes that no recorded game pins down. x is P1's man, X its king; o and O are P2's."""

import pytest
from helpers_games import table_of

ADD = "(move Add (to (sites Empty)))"
EMPTY = "(to if:(is Empty (to)))"
ENEMY = "(is Enemy (who at:(to)))"
HANDS = {"more": "(hand Each)", "start": '(place "Man" "Hand" count:2)'}
POSITION = """
    . O . .
    . o . X
    x x . o"""


def each(moves):
    return f"(forEach Piece {moves})"


def add_then(effect):
    return f"(move Add (to (sites Empty)) (then {effect}))"


@pytest.mark.parametrize(
    ("slide", "expected"),
    [
        ("E", "A1-B1 A1-C1"),
        ("E (between (max 1))", "A1-B1"),
        (f"E (to if:{ENEMY} (apply (remove (to))))", "A1-B1 A1-C1 A1-D1"),
        (f"E (between (exact 3)) (to if:{ENEMY})", "A1-D1"),
        ("E (between (range 2 4) if:True)", "A1-C1 A1-D1 A1-E1"),
        (f"E (between if:True) (to if:{ENEMY})", "A1-B1 A1-C1 A1-D1"),
        (f"E (between (min 4) if:True) (to if:{ENEMY})", "A1-E1 A1-F1"),
        (f"E (to if:{ENEMY} (apply if:(is Occupied (to))))", "A1-D1"),
        ("E (to if:(= (between) 1))", "A1-B1 A1-C1"),
        ("E (between if:True) (to if:(= (between) 3) (apply if:(!= (between) 2)))", "A1-B1 A1-D1 A1-E1"),
        ("Forwards", "A1-A2 A1-B2"),
    ],
)
def test_slides(slide, expected):
    assert table_of(each(f"(move Slide {slide})"), diagram=". . . . . .\nx . . o . .").legal == expected


@pytest.mark.parametrize("end", ["(is Full)", "(< (count Groups) 0)"])
def test_a_slide_has_its_effect_wherever_it_ends(end):
    table = table_of(
        each(f'(move Slide E (to if:{ENEMY} (apply (remove "A2"))))'),
        diagram="o . .\nx . o",
        end=f"(if {end} (result P1 Win))",
    )
    table.after("A1-B1").shows(". . .\n. x o")
    table.after("A1-C1").shows(". . .\n. . x")


def test_a_graph_board():
    ring = "(graph vertices:{{0 0} {1 0} {2 0} {1 1} {0 2}} edges:{{0 1} {1 2} {1 3} {3 4} {4 0}}) use:Vertex"
    play, end = f"(or {ADD} {each(f'(move Step {EMPTY})')})", "(if (is Line 3) (result Mover Win))"
    table = table_of(play, board=ring, start='(place "Man1" {0 1})', end=end)
    assert table.legal == "A1-A3 A3 B1-B2 B1-C1 B2 C1"
    assert (table.after("C1").winner, table.after("B2").winner) == (1, None)


def test_relative_directions_follow_the_piece_that_moves():
    diagram = ". o .\n. . .\n. x ."
    assert table_of(f"(move Step (from (sites Occupied by:All)) Forward {EMPTY})", diagram=diagram).legal == (
        "B1-B2 B3-B2"
    )
    again = f"(then (if (can Move (step (from (last To)) Forward {EMPTY})) (moveAgain)))"
    pieces = '(piece "Man" Each N) (piece "King" Each E)'
    table = table_of(each(f"(move Step Forward {EMPTY} {again})"), diagram="X . .\nx . .", players=2, pieces=pieces)
    assert [table.after(moves).mover for moves in ("A2-B2", "A2-B2 A1-A2", "A2-B2 B2-C2")] == [1, 2, 2]


def test_withdrawing_in_one_direction():
    table = table_of(each(f"(move Withdraw E {EMPTY})"), diagram="o . o o x .\n. . . . . .")
    table.after("E2-F2w").shows("o . . . . x\n. . . . . .")


def test_custody_with_a_longest_run_scores_each_piece():
    between = "(between (max 2) if:(is Enemy (who at:(between))) (apply (and (remove (between)) (addScore Mover 5))))"
    table = table_of(
        add_then(f"(custodial (from (last To)) Orthogonal {between} (to if:(is Friend (who at:(to)))))"),
        diagram=". . . . . . . .\nx o o . o o o x",
        end="(if (= (score P1) 10) (result P1 Win))",
    ).after("D1")
    table.shows(". . . . . . . .\nx . . x o o o x")
    assert table.winner == 1


def test_adding_onto_a_piece_leaves_it():
    table = table_of("(move Add (to (sites Board)))", diagram=". .\no .", start='(place "Man1" "A1")')
    table.after("A1").shows(". .\no .")
    table.after("B1").shows(". .\no x")
    replacing = table_of("(move Add (to (sites Board) (apply (remove (to)))))", diagram=". .\no .")
    replacing.after("A1").shows(". .\nx .")


def test_promotion():
    then = '(then (if (is In (last To) (sites Top)) (promote (last To) (piece "King") Mover)))'
    table = table_of(each(f"(move Step Orthogonal {EMPTY} {then})"), diagram=". .\nx .")
    table.after("A1-A2").shows("X .\n. .")
    table.after("A1-B1").shows(". .\n. x")


def test_moves_of_a_piece_need_the_piece():
    play = f'(forEach Piece "King" {ADD})'
    assert table_of(play, diagram="o o\nx .").legal == "pass"
    assert table_of(play, diagram="o o\nX .").legal == "B1"


def test_kinds_of_piece_that_offer_the_same_site_get_an_action_each():
    pieces = f'(piece "Man" Each {ADD}) (piece "King" Each {add_then("(moveAgain)")})'
    assert table_of("(forEach Piece)", diagram="o o\nx X\n. o", pieces=pieces).legal == "A1 A1:2"


def test_a_move_to_any_site_may_stay_where_it_is():
    table = table_of('(move (from "A1") (to (sites Bottom)))', diagram=". .\nx .")
    assert table.legal == "A1-A1 A1-B1"
    table.after("A1-A1").shows(". .\nx .")


def test_occupied_sites_take_in_the_hand_on_a_board_of_cells():
    play, start = "(move (from (sites Occupied by:Mover)) (to (sites Empty)))", '(place "Man1" {0 1 2})'
    parts = HANDS | {"start": HANDS["start"] + start}
    assert table_of(play, board="(square 2)", **parts).legal == "A1-B2 A2-B2 B1-B2 B2"
    assert table_of(play, board="(square 2) use:Vertex", **parts).legal == "A1-B2 A2-B2 B1-B2"


def test_a_branch_for_one_player_may_name_that_player_s_things():
    play = '(if (is Mover P1) (move (from (handSite P1)) (to (sites Empty))) (move Add (piece "King2") (to 3)))'
    table_of(play, board="(square 2)", **HANDS).after("A1 B2").shows(". O\nx .")


def test_naming_the_board_s_own_type_of_site_changes_nothing():
    play = "(move (from Cell (handSite Mover)) (to Vertex (sites Empty Vertex) if:(is Empty Vertex (to))))"
    assert table_of(play, board="(square 2) use:Vertex", **HANDS).after("A1").legal == "A2 B1 B2"


@pytest.mark.parametrize(
    ("region", "expected"),
    [
        ("(sites Incident Cell of:Cell at:0)", "A2 B1"),
        ('(sites Around "A1")', "A2 B1 B2"),
        ('(sites Around {"A1" "B1"} Orthogonal)', "A2 B2 C1"),
        ('(sites Around "C2" Enemy includeSelf:True)', "B2 B3 C2 D1"),
        ('(sites Around "C2" Own if:(= 0 (row of:(to))))', "B1"),
        ('(sites Occupied by:Next component:"King")', "B3"),
        ('(expand origin:"A1" steps:2 Orthogonal)', "A1 A2 A3 B1 B2 C1"),
        ("(intersection (sites Column 1) (sites Row 2))", "B3"),
        ("(forEach (sites Board) if:(is Enemy (who at:(ahead (site) N))))", "B1 B2 B3"),
        (f"(sites From {each(f'(move Step E {EMPTY})')})", "B1"),
        (f"(sites To {each(f'(move Step N {EMPTY})')})", "A2 D3"),
        ("(sites From (move Remove (sites Bottom)))", "A1 B1 D1"),
        ('(sites Mover "Home")', "A1 B1"),
        ('(sites "Home")', "A1 D3"),
        ("(if (is Prev Next) (sites Top) (sites Left))", "A1 A2 A3"),
    ],
)
def test_regions(region, expected):
    more = '(regions "Home" P1 {0}) (regions "HomeFarm" P1 {1}) (regions "Home" P2 {11})'
    assert table_of(f"(move Select (from {region}))", diagram=POSITION, more=more).legal == expected


@pytest.mark.parametrize(
    ("number", "expected"),
    [
        ("(count Pieces P1)", 5),
        ("(+ (intersection (sizes Group Orthogonal P2) (sizes Group Orthogonal P1)))", 3),
        ("(max (union (sizes Group P1) (sizes Group Orthogonal P2)))", 2),
        ('(count Pieces All "King")', 2),
        ('(count Pieces Next "Man" in:(sites Bottom))', 1),
        ('(count Pieces of:(who at:"C1"))', 0),
        ('(count Pieces of:(who at:"D1") "Man")', 4),
        ("(count at:(handSite Mover))", 2),
        ("(* (count Rows) (count Columns))", 12),
        ("(abs (- (min 2 (count Pieces)) (max 7 (count Moves))))", 5),
        ("(+ {(/ 7 2) (% 7 2) (- 1)})", 3),
        ('(- (what at:"B3") (id "King" P1))', 1),
        ("(+ (value Player Mover) (counter))", -2),
        ('(if (no Pieces Mover "King" in:(sites Bottom)) 1 0)', 1),
        ('(if (no Pieces Mover "King") 1 0)', 0),
        ("(if (xor (is Odd (count Pieces P1)) (is Even (count Pieces))) 1 0)", 0),
        ("(if (xor (is Even (count Pieces P1)) (is Even (count Pieces))) 1 0)", 1),
    ],
)
def test_numbers(number, expected):
    play = f"(if (= {number} {expected}) (move Select (from 0)) (move Select (from 1)))"
    assert table_of(play, diagram=POSITION, **HANDS).legal == "A1"


@pytest.mark.parametrize(
    ("condition", "length"),
    [
        ("(= (count Moves) 3)", 3),
        ("(= (count Turns) 3)", 5),
        ("(= (count MovesThisTurn) 1)", 2),
        ("(= (counter) 1)", 3),
        ("(is Prev Mover)", 2),
        ("(is Prev P2)", 4),
        ("(= (value Player P2) 4)", 4),
    ],
)
def test_counts_as_end_rules_see_them(condition, length):
    play = add_then("(and (if (is Odd (count Moves)) (moveAgain)) (set Value Mover (count Moves)))")
    table, moves = table_of(play, end=f"(if {condition} (result P1 Win))"), ["A1", "B1", "C1", "A2", "B2"]
    assert table.after(" ".join(moves[: length - 1])).winner is None
    assert table.after(" ".join(moves[:length])).winner == 1


def test_the_counter_can_be_reset():
    play = add_then("(if (is In (last To) (sites Top)) (set Counter))")
    table = table_of(play, end="(if (= (counter) 1) (result All Draw))")
    assert (table.after("A1 A3 B1").winner, table.after("A1 A3 B1 C1").winner) == (None, 0)


def test_after_a_swap_p2_has_made_the_last_move():
    play = "(if (is Prev Mover) (move Select (from 8)) (move Add (to 0)))"
    table = table_of(play, meta="(meta (swap))")
    assert (table.after("A1").legal, table.after("A1 swap").legal) == ("A1 swap", "C3")


@pytest.mark.parametrize(
    ("result", "winner"),
    [
        ("(byScore)", 2),
        ("(byScore misere:True)", 1),
        ("(byScore {(score Next 4)})", 0),
        ("(forEach Player if:(< 2 (score Player)) (result Player Loss))", 2),
        ("(forEach NonMover if:(< 2 (score Player)) (result Player Win))", 1),
    ],
)
def test_scores(result, winner):
    play, end = add_then("(addScore Mover (count Moves))"), f"(if (= (count Moves) 2) {result})"
    assert table_of(play, start="(set Score Each 2)", end=end).after("A1 B1").winner == winner


@pytest.mark.parametrize(
    ("line", "winner"),
    [("3", None), ("3 Mover", 1), ("3 Next", None), ('2 what:(id "Man1") exact:True', 1), ('2 through:"A2"', 1)],
)
def test_lines_of_several_kinds(line, winner):
    table = table_of(diagram="o o .\nX x .", end=f"(if (is Line {line}) (result Mover Win))")
    assert table.after("C1").winner == winner


def test_lines_through_every_site_at_once():
    play = "(move Select (from (sites Occupied by:All) if:(is Line 3 Orthogonal through:(from) exact:True)))"
    assert table_of(play, diagram="o o o . x\nx x x x x\n. . . x x").legal == "A3 B3 C3 E1 E2 E3"


@pytest.mark.parametrize(
    ("connection", "winner"),
    [
        ("P1", None),
        ("P2", 1),
        ("Mover", 1),
        ("Next", None),
        ("Orthogonal P2", None),
        ("3 Sides", 1),
        ("Sides", None),
        ("3 SidesNoCorners", None),
        ("2 Corners", 1),
        ('at:"B3" {(sites Top) (sites Right)}', None),
        ('at:"B3" {(sites Top) (sites Column 1)}', 1),
    ],
)
def test_a_connection_is_made_by_the_player_it_names(connection, winner):
    sides = "(regions P1 {(sites Left) (sites Right)}) (regions P2 {(sites Left) (sites Right)})"
    end = f"(if (and (is Mover P2) (is Connected {connection})) (result P1 Win))"
    assert table_of(diagram=". . .\n. . .\no . o", more=sides, end=end).after("B3 B2").winner == winner


def test_two_passes_draw_unless_the_game_asks_about_them():
    assert table_of(f"(or {ADD} (move Pass))").after("pass pass").winner == 0
    phases = f'phases:{{(phase "A" (play (move Pass)) (nextPhase (all Passed) "B")) (phase "B" (play {ADD}))}}'
    assert table_of(phases, board="(square 1)").after("pass pass").legal == "A1"


def test_each_player_has_a_phase():
    first = '(phase "A" (play (move Add (to 0))) (nextPhase P2 (is Occupied 0) "C") (nextPhase Mover "B"))'
    phases = f'phases:{{{first} (phase "B" (play (move Add (to 1)))) (phase "C" (play (move Add (to 2))))}}'
    table = table_of(phases)
    assert (table.after("A1").legal, table.after("A1 C1").legal) == ("C1", "B1")


def test_degenerate_games():
    assert table_of("(or)").after("pass").winner == 0
    assert table_of(board="(square 1)", end="(if (is Line 2) (result Mover Win))").after("A1").winner == 0
    lonely = table_of(pieces='(piece "Man" P1)', board="(rectangle 1 2)")
    assert (lonely.after("A1").legal, lonely.after("A1 pass B1").winner) == ("pass", 0)


def test_our_own_ludemes_combine_with_those_that_need_loops():
    between = "(between (max 1) if:(is Enemy (who at:(between))) (apply (convert (between))))"
    table = table_of(
        add_then(f"(custodial (from (last To)) Orthogonal {between} (to if:(is Friend (who at:(to)))))"),
        diagram="x o . o o",
        end="(if (is Full) (byScore {(score P1 (max (sizes Group P1))) (score P2 (max (sizes Group P2)))}))",
    ).after("C1")
    table.shows("x x x o o")
    assert table.winner == 1


def test_the_sites_that_the_last_move_has_changed():
    first = '(move Select (from "A1") (then (push (from (last To)) E)))'
    play = f"(if (= (count Moves) 0) {first} (move Select (from (sites LastTo))))"
    table = table_of(play, diagram="x o . . x").after("A1")
    assert (table.legal, table.after("B1").legal) == ("A1 B1 C1", "B1")


def test_attracted_pieces_close_up_in_their_order():
    table = table_of(add_then("(attract (from (last To)) Orthogonal)"), diagram="o . . . . . .\no . . . O . x")
    table.after("C1").shows("o . . . . . .\n. o x O x . .")


def test_playable_sites_are_the_centre_and_then_those_beside_a_piece():
    table = table_of("(move Add (to (sites Playable)))", board="(rectangle 1 5)")
    assert (table.legal, table.after("C1").legal) == ("C1", "B1 D1")
