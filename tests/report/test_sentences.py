import numpy as np
import pytest

import ludjax
from ludjax.core._rules import Piece
from ludjax.pictures._borders import borders
from ludjax.pictures._drawing import INK, WHITE, svg
from ludjax.pictures._feature import feature_picture, plane_picture
from ludjax.pictures._marks import RECENT
from ludjax.pictures._pieces import NEUTRAL, letters_of, piece_picture, symbols_key, symbols_of
from ludjax.pictures.sentences._sentence import phrase, sentence, short_phrase

PLACE, STEP, DIAGONAL = "to=<{}>", "from=<{0}>:to=<{}>", "from=<{}>:to=<{0,1/4}>"
REPLY = "to=<{}>:last_to=<{0}>"
NAMES = [("Knight", 1), ("King", 1), ("Kite", 1), ("Knight", 2), ("King", 2), ("Kite", 2), ("Dot", 0)]
PIECES = [Piece(name, owner, n % 3, n + 1, "N", None) for n, (name, owner) in enumerate(NAMES)]


def feature(move, elements):
    return ludjax.parse_features(f"rel:{move}:pat=<els=[{elements}]>")[0]


@pytest.mark.parametrize(
    ("name", "move", "elements", "words"),
    [
        ("tic_tac_toe", PLACE, "-{}, e{0}, e{0,0}", "a site next to two enemy pieces in a row"),
        ("tic_tac_toe", PLACE, "f{0,1/4}, f{1/2,1/4}", "a site between two friendly pieces in a diagonal row"),
        ("tic_tac_toe", PLACE, "#{0}, #{1/4}", "a site in a corner"),
        ("tic_tac_toe", PLACE, "#{0,0}, #{1/4,0}", "a site in or next to a corner"),
        ("breakthrough", DIAGONAL, "I1{}, I2{0,1/4}", "a diagonal step of P1's Pawn that lands on P2's Pawn"),
        ("tic_tac_toe", PLACE, "#{0}, e{1/2}", "a site on the edge and next to an enemy piece"),
        ("tic_tac_toe", PLACE, "!f{0}", "a site with no friendly piece next to the site"),
        ("tic_tac_toe", PLACE, "I2{0}", "a site next to P2's Mark"),
        ("tic_tac_toe", "last_to=<{0}>:to=<{}>", "", "a site next to the last move"),
        ("yavalath", PLACE, "f{0}, f{1/2}, f{0,0}", "a site that makes four in a row"),
        ("yavalath", PLACE, "e{1/2,0}, e{1/2}, e{0}", "a site that blocks an enemy row of four"),
        ("yavalath", PLACE, "f{0}, e{1/6}, f{1/3}", "a site next to two friendly pieces that have an enemy piece"),
        ("hex", PLACE, "f{0}, e{1/6}, f{1/3}", "a site that saves a bridge"),
        ("hex", PLACE, "f{0,1/6}, -{0}, -{1/6}", "a site that makes a bridge"),
        ("hex", PLACE, "f{0,1/6}", "a site a bridge away from a friendly piece"),
        ("breakthrough", DIAGONAL, "f{}, e{0,1/4}", "a diagonal step that captures"),
        ("breakthrough", DIAGONAL, "f{}, -{0,1/4}", "a diagonal step that lands on an empty site"),
        ("breakthrough", STEP, "-{}, f{0}, #{1/2}", "a straight step that ends on the far row"),
        ("breakthrough", STEP, "e{1/4,1/4}", "a straight step with an enemy piece diagonally beyond its target"),
        ("breakthrough", STEP, "f{0,0}", "a straight step with a friendly piece straight behind its start"),
        ("fanorona", STEP, "e{0,0}", "a step with an enemy piece straight behind its start"),
        (None, "from=<{}>:to=<{0,0}>", "f{}, e{0}", "a jump with an enemy piece on its way"),
    ],
)
def test_phrases(name, move, elements, words):
    assert phrase(name and ludjax.load_game(name), feature(move, elements)).startswith(words)


@pytest.mark.parametrize(
    ("name", "move", "elements", "words"),
    [
        ("hex", REPLY, "f{1/6}, f{-1/6}", "a site that saves a bridge which the last move has entered"),
        ("hex", REPLY, "e{0}, f{1/6}, f{-1/6}", "a site that saves a bridge which the last move has entered"),
        ("hex", REPLY, "e{0}", "a site next to the last move"),
        ("hex", REPLY, "f{1/6}", "a site next to the last move, with a friendly piece next to both"),
        ("hex", REPLY, "f{1/2}", "a site in line between a friendly piece and the last move"),
        ("hex", "to=<{}>:last_to=<{0,1/6}>", "", "a site a bridge away from the last move"),
        ("tic_tac_toe", REPLY, "e{0,0}", "a site next to two enemy pieces in a row, in reply to the last move"),
        (
            "breakthrough",
            f"{DIAGONAL}:last_to=<{{0,1/4}}>",
            "",
            "a diagonal step that captures the piece that has just moved",
        ),
        ("breakthrough", f"{STEP}:last_from=<{{}}>", "-{}", "a straight step that ends where the last move began"),
        (
            "breakthrough",
            f"{STEP}:last_to=<{{1/2}}>",
            "",
            "a straight step with the last move straight beyond its target",
        ),
        ("breakthrough", "to=<{}>:last_to=<{}>", "", "a move that captures the piece that has just moved"),
        ("fanorona", f"{STEP}:last_to=<{{0}}>", "f{0}", "a step of the piece that has just moved"),
    ],
)
def test_replies_to_the_last_move(name, move, elements, words):
    assert phrase(ludjax.load_game(name), feature(move, elements)) == words


@pytest.mark.parametrize(("name", "has_piece"), [("hex", True), ("fanorona", False)])
def test_the_last_move_is_drawn_as_an_enemy_only_where_players_take_turns(name, has_piece):
    drawing = feature_picture(ludjax.load_game(name), feature(REPLY, ""), 1)
    (ring,) = [shape.points.tolist() for shape in drawing if shape.stroke == RECENT]
    assert [shape.points.tolist() for shape in drawing if shape.fill == INK] == [ring] * has_piece


@pytest.mark.parametrize("elements", ["f{0}, e{0,0}", "f{0,1/4}, -{0}, -{1/2}", "f{0}, !e{1/4}, !f{1/2}, !#{-1/4}"])
def test_the_picture_speaks_where_no_short_sentence_exists(elements):
    game, pattern = ludjax.load_game("tic_tac_toe"), feature(PLACE, elements)
    assert short_phrase(game, pattern) is None
    assert sentence(game, pattern, np.array([-1])) == "Avoid the move in the picture"


@pytest.mark.parametrize(
    ("elements", "words"),
    [
        ("!f{}, #{0}", "a move to a site on the edge"),
        ("!f{}, e{}", "a move that captures"),
        ("e{}, f{0}", "a move that captures on a site next to a friendly piece"),
    ],
)
def test_where_pieces_move_a_site_is_a_target(elements, words):
    assert phrase(ludjax.load_game("lines_of_action"), feature(PLACE, elements)) == words


def test_a_turned_or_mirrored_pattern_reads_the_same():
    game = ludjax.load_game("breakthrough")
    same = [(DIAGONAL, "e{0,1/4,0}"), ("from=<{}>:to=<{1/4,-1/4}>", "e{1/4,-1/4,0}")]
    assert len({phrase(game, feature(*each)) for each in same}) == 1


def test_the_verb_follows_the_weights():
    corner = feature(PLACE, "#{0}, #{1/4}")
    found = [sentence(None, corner, np.array(weights)) for weights in ([1], [-1], [-1, 2])]
    assert [line.removesuffix(" a site in a corner") for line in found] == [
        "Prefer",
        "Avoid",
        "As P2 prefer, and as P1 avoid,",
    ]


@pytest.mark.parametrize(("name", "sides"), [("yavalath", 6), ("breakthrough", 4), ("fanorona", 0)])
def test_every_atomic_feature_has_words_and_a_picture(name, sides):
    game = ludjax.load_game(name)
    features = ludjax.atomic_features(game)
    assert len({phrase(game, each) for each in features}) > len(features) / 3
    assert not any("nan" in svg(plane_picture(each, 1, sides), "") for each in features)


def test_every_kind_of_piece_looks_different():
    looks = {tuple((s.fill, s.text) for s in piece_picture(PIECES, piece, np.zeros(2))) for piece in PIECES}
    assert len(looks) == len(PIECES) and {look[0][0] for look in looks} == {WHITE, INK, NEUTRAL}
    assert symbols_of(PIECES) == ["N", "K", "I", "n", "k", "i", "*"]
    assert "N Knight" in symbols_key(PIECES) and "* is a neutral Dot" in symbols_key(PIECES)
    many = [Piece(f"駒{n}", 1, n, n + 1, "N", None) for n in range(30)]
    assert len(set(letters_of(many).values())) == 30


def test_a_pattern_draws_the_kinds_that_it_names():
    drawing = plane_picture(feature("from=<{}>:to=<{0}>", "f{}, I4{}, I2{0}, I7{1/2}"), 1, 4, PIECES)
    assert {s.text: s.fill for s in drawing if s.text} == {"♞": INK, "♚": WHITE}  # P2 moves, so its Knight is white
    assert sum(shape.fill == NEUTRAL for shape in drawing) == 1


def test_borders_show_whose_edges_are_whose():
    drawing = borders(ludjax.load_game("hex"))
    middles = np.array([shape.points.mean(0) for shape in drawing])
    x, y = (middles - middles.mean(0))[[shape.stroke == WHITE for shape in drawing]].T
    assert len(x) > 35 and (x * y > -0.1).all()  # P1 has the south-west and the north-east
    assert borders(ludjax.load_game("breakthrough")) == []
