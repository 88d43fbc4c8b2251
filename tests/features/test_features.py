import dataclasses
import itertools
from fractions import Fraction

import jax
import numpy as np
import pytest
from helpers_games import BIT_PARALLEL
from naive import assert_matches_naive, game_of, random_features, random_positions, walk_ends

import ludjax
from ludjax.features._algebra import anchored_at_target, turned
from ludjax.features._atomic import base_features
from ludjax.features._instances import geometry_of
from ludjax.features._tables import TableBuilder

# Two kinds of piece each, on any board.
MIXED = """(game "Mixed" (players 2)
    (equipment {(board %s) (regions P1 (sites Top)) (regions P2 (sites Bottom))
        (piece "Walker" Each (move Step (to if:(is Empty (to)))))
        (piece "Hopper" Each (move Hop (between if:True) (to if:(is Empty (to)))))})
    (rules (start {(place "Walker1" {0 1}) (place "Hopper1" 2) (place "Walker2" {8 9}) (place "Hopper2" 7)})
        (play (forEach Piece))))"""


@pytest.mark.parametrize(
    ("name", "degree", "has_sources"),
    [
        ("breakthrough", 4, True),
        ("yavalath", 6, False),
        ("yavalath", 4, False),
        ("fanorona", 8, True),
        ("teeko", 4, True),
    ],
)
def test_fast_matcher_equals_naive(name, degree, has_sources):
    features = random_features(np.random.default_rng(degree), 40, degree, has_sources)
    assert_matches_naive(ludjax.load_game(name), features)


@pytest.mark.parametrize("board", ["(rectangle 3 4)", "(wedge 4) use:Vertex"])
def test_all_element_kinds_match_with_several_kinds_of_piece(board):
    features = random_features(np.random.default_rng(1), 50, 4, True, kinds="-fe#PIRN")
    assert_matches_naive(game_of(MIXED % board), features, num_moves=8)


@pytest.mark.parametrize("name", ["teeko", "fanorona"])
def test_reactive_and_restricted_features_match(name):
    random, quarter = np.random.default_rng(2), Fraction(1, 4)
    changes = [
        {"last_target": (quarter,)},
        {"last_source": (quarter, quarter)},
        {"last_source": (quarter,), "last_target": (quarter, quarter)},
        {"reflect": False},
        {"rotations": (quarter,), "reflect": False},
    ]
    features = random_features(random, 30, 4, True)
    features = [dataclasses.replace(f, **change) for f, change in zip(features, itertools.cycle(changes))]
    assert_matches_naive(ludjax.load_game(name), features, num_moves=16)


def test_a_quarter_turn_on_hexagons_ends_on_two_sites():
    game = ludjax.load_game("yavalath")
    centre, walk = game.site_names.index("E5"), (Fraction(0), Fraction(0), Fraction(1, 4))
    ends = set(geometry_of(game).walker.ends(walk).site[centre, 0].tolist())
    assert len(ends) == 2
    assert ends == walk_ends(game._engine.layout.board.around, centre, walk, 0, 1)


@pytest.mark.parametrize("name", [*BIT_PARALLEL, "amazons"])
def test_every_legal_move_has_an_active_base_feature(name):
    game = ludjax.load_game(name)
    matcher = ludjax.compile_features(game, base_features(game))
    for state, actions, _ in random_positions(game, 0, 70):
        assert np.asarray(ludjax.feature_vectors(game, matcher, state))[actions].any(axis=1).all()


def test_atomic_features_add_one_nearby_element_without_contradiction_or_duplicate():
    game = ludjax.load_game("breakthrough")
    features, bases = ludjax.atomic_features(game), base_features(game)
    assert list(features[:1]) == bases[:1]
    for feature in features:
        base = next(
            b for b in bases if (b.source, b.target, b.special) == (feature.source, feature.target, feature.special)
        )
        added = set(feature.elements) - set(base.elements)
        assert len(added) <= 1
        assert all(len(element.walk) <= 2 for element in added)
    shapes = [(f.source, f.target, frozenset(f.elements)) for f in features]
    for frame in geometry_of(game).walker.frames[1:]:
        images = [(f.source, f.target, frozenset(f.elements)) for f in (turned(f, frame) for f in features)]
        assert all(image not in shapes[:index] for index, image in enumerate(images))
    matcher = ludjax.compile_features(game, features)
    seen = sum(
        np.asarray(ludjax.feature_vectors(game, matcher, s)).sum(0) for s, _, _ in random_positions(game, 0, 600)
    )
    assert (seen > 0).mean() > 0.95


def test_atomic_features_of_a_placement_game_never_ask_for_a_piece_on_the_target():
    features = ludjax.atomic_features(ludjax.load_game("tic_tac_toe"))
    on_target = {(e.kind, e.negated) for feature in features for e in feature.elements if e.walk == ()}
    assert on_target == {("-", False)}
    assert ludjax.parse_features("\n".join(map(str, features))) == features


def test_moving_the_anchor_to_the_target_changes_nothing():
    game = ludjax.load_game("knightthrough")
    features = [feature for feature in ludjax.atomic_features(game) if feature.source == ()]
    moved = [anchored_at_target(geometry_of(game), feature) for feature in features]
    assert all(feature.target == () for feature in moved)
    before, after = (ludjax.compile_features(game, each) for each in (features, moved))
    for state, _, _ in random_positions(game, 1, 20):
        assert np.array_equal(ludjax.feature_vectors(game, before, state), ludjax.feature_vectors(game, after, state))


def test_added_features_keep_the_shapes_and_match_like_compiled_ones():
    game = ludjax.load_game("tic_tac_toe")
    atomic = ludjax.atomic_features(game)
    more = ludjax.parse_features("rel:to=<{}>:pat=<els=[f{0}, f{0,0}]>\nrel:to=<{}>:pat=<els=[e{0}, !f{1/4}]>")
    builder = TableBuilder(game, atomic, spare=2)
    shapes = jax.tree.map(np.shape, builder.matcher())
    assert all(map(builder.add, more))
    assert not builder.add(more[0])
    assert jax.tree.map(np.shape, builder.matcher()) == shapes
    grown, whole = builder.matcher(), ludjax.compile_features(game, atomic + more)
    for state, _, _ in random_positions(game, 0, 30):
        assert np.array_equal(ludjax.feature_vectors(game, grown, state), ludjax.feature_vectors(game, whole, state))


def test_no_features_and_bad_ones():
    game = ludjax.load_game("tic_tac_toe")
    assert ludjax.feature_vectors(game, ludjax.compile_features(game, []), game.init()).shape == (game.num_actions, 0)
    with pytest.raises(ludjax.LudjaxError, match="R0"):
        ludjax.compile_features(game, ludjax.parse_features("rel:to=<{}>:pat=<els=[R0{0}]>"))
    with pytest.raises(ludjax.LudjaxError, match="another game"):
        ludjax.feature_vectors(game, ludjax.compile_features(ludjax.load_game("teeko"), []), game.init())
    with pytest.raises(ludjax.LudjaxError, match="as many weights"):
        ludjax.LinearPolicy(ludjax.atomic_features(game), [1.0])


@pytest.mark.parametrize("name", ["Breakthrough", "Gomoku", "Hex", "Knightthrough", "Yavalath"])
def test_ludiis_own_feature_sets_match_like_any_others(reference, name):
    policy = ludjax.load_policy(reference / "features" / f"{name}_ai.def")
    assert policy.weights.shape == (2, len(policy.features))
    assert_matches_naive(ludjax.load_game(name.lower()), policy.features[:40], num_moves=60)
