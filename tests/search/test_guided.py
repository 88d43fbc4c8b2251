"""Guided play-outs, against the policy's own logits."""

import dataclasses
import functools

import jax
import numpy as np
import pytest
from helpers_search import assert_fast, random_value
from naive import game_of, random_positions

import ludjax
from ludjax import Extensions
from ludjax.features._algebra import merged
from ludjax.features._instances import geometry_of
from ludjax.features._rings import USUAL_WEIGHT, are_near
from ludjax.rules._engine import Options
from ludjax.search.extensions._guided import RingChooser

ARROWS = """(game "Arrows" (players 2) (equipment {(board (square 4)) (piece "Queen" Each) (piece "Arrow" Neutral)})
    (rules (start {(place "Queen1" {"A1"}) (place "Queen2" {"D4"})})
        (play (if "SameTurn" (move Shoot (piece "Arrow0")) (forEach Piece (move Slide) (then (moveAgain)))))
        (end (if (no Moves Mover) (result Mover Loss)))))"""
GAMES = {
    "filling": lambda: ludjax.load_game("hex", ["Board Size/5x5"]),
    "capturing": lambda: ludjax.load_game("breakthrough", ["Board Size/5x5"]),
    "checked": lambda: ludjax.load_game("go", ["Board Size/5x5"]),
    "neutral": lambda: game_of(ARROWS),
    "joining": lambda: ludjax.load_game("havannah", ["Board Size/4"]),
}


@functools.cache
def random_policy(game):
    """The atomic features, and some that are merged from two."""
    geometry, random = geometry_of(game), np.random.default_rng(0)
    features = list(ludjax.atomic_features(game, last_move=True, owner_elements=True))
    parents = [feature for feature in features if feature.target == ()]
    parents = [feature for feature, is_near in zip(parents, are_near(geometry, parents), strict=True) if is_near]
    for first, second in random.choice(len(parents), (20, 2)):
        frames = geometry.walker.frames
        features.append(merged(geometry, parents[first], parents[second], frames[random.integers(len(frames))]))
    return ludjax.LinearPolicy(features, random.normal(0, 0.6, (2, len(features))))


def choices_in(game, policy, state, ceiling, count):
    """Return how often the chooser picks each action."""
    engine = game._engine
    side = int(engine.side(state))
    actions = engine.action_of[side * engine.second_offset :][: engine.num_bits]

    def choose(packed, tables, legal, size, generator):
        chooser, position = RingChooser(engine, tables), engine.unpack(list(packed), wide=True)
        facts, bits = engine.facts(position), jax.numpy.asarray(engine.placements)[side]
        options = Options(
            facts.side,
            facts.last_target,
            size,
            lambda noise: legal[noise.astype(np.int64) * size >> 32],
            lambda site: 1 - ((legal == bits[site]) & (bits[site] >= 0)).any().astype(np.int32),
        )
        choice = chooser.choose(chooser.seeing(chooser.first_memory(ceiling), position), options, generator)[2]
        return jax.numpy.where(choice < engine.num_bits, choice, bits[choice - engine.num_bits])

    with jax.enable_x64(True):
        words = np.array(jax.jit(lambda packed: engine.legal(engine.unpack(list(packed), wide=True)))(state._packed))
        legal = np.flatnonzero(np.unpackbits(words.view(np.uint8), bitorder="little")).astype(np.int32)
        generators = np.random.default_rng(0).integers(2**64, size=count, dtype=np.uint64)
        one = functools.partial(
            choose, state._packed, policy._rings(game), jax.numpy.asarray(legal), np.int32(len(legal))
        )
        bits = np.asarray(jax.jit(lambda generators: jax.lax.map(one, generators))(generators))
    return np.bincount(actions[bits], minlength=game.num_actions)


def near_weights(game, policy, state):
    near = are_near(geometry_of(game), policy.features)
    logits = np.asarray(ludjax.policy_logits(game, policy.matcher(game), policy.weights * near, state), float)
    return np.exp(logits - logits.max())


def assert_drawn_from(counts, weights):
    expected = counts.sum() * weights / weights.sum()
    assert counts[weights == 0].sum() == 0
    assert np.abs(counts - expected).max() > 0 and (np.abs(counts - expected) <= 4.5 * np.sqrt(expected) + 2).all()


@pytest.mark.parametrize("name", ["filling", "capturing", "neutral"])
def test_without_a_ceiling_moves_are_drawn_from_the_softmax_of_the_near_features(name):
    game = GAMES[name]()
    policy, state = random_policy(game), list(random_positions(game, 1, 8))[7][0]
    near = are_near(geometry_of(game), policy.features)
    assert 10 < near.sum() < len(near)
    assert_drawn_from(choices_in(game, policy, state, np.float32(4000), 30_000), near_weights(game, policy, state))


def test_the_ceiling_caps_all_moves_but_the_replies():
    game, text = GAMES["filling"](), "rel:to=<{}>:pat=<els=[#{0}]>\nrel:last_to=<{0}>:to=<{}>:pat=<els=[]>"
    policy, state = ludjax.LinearPolicy(ludjax.parse_features(text), np.log([3, 5])), game.play(["A1", "B2"])
    usual = np.asarray(policy._rings(game).weights).max() / 15 / USUAL_WEIGHT  # the weight of a move without features
    _, on_edge, is_reply = (
        np.asarray(game.legal_mask(state)),
        *ludjax.feature_vectors(game, policy.matcher(game), state).T,
    )
    weights = np.where(is_reply, 5 * 3.0**on_edge, 1.5**on_edge) * game.legal_mask(state)
    assert_drawn_from(choices_in(game, policy, state, np.float32(1.5 * usual), 30_000), np.asarray(weights))


def play_outs(game, count):
    """Return records of play-outs from the first position: by a policy without weights, and by chance."""
    engine, policy = game._engine, ludjax.LinearPolicy(ludjax.atomic_features(game)[:1], [0])

    def both(generator):
        position, chooser = (
            engine.unpack(jax.numpy.asarray(engine.start), wide=True),
            RingChooser(engine, policy._rings(game)),
        )
        start = (position, engine.legal(position), generator)
        guided = engine.chosen_play_out(*start, chooser, chooser.first_memory(np.float32(1)), replies=False)
        return guided[:3], engine.recorded_play_out(*start, replies=False)[:3]

    with jax.enable_x64(True):
        generators = np.random.default_rng(0).integers(2**64, size=count, dtype=np.uint64)
        return jax.device_get(jax.jit(lambda generators: jax.lax.map(both, generators))(generators))


@pytest.mark.parametrize("name", ["capturing", "checked", "joining"])
def test_a_policy_without_weights_plays_out_as_chance_does(name):
    (values, outcomes, played), (random_values, _, random_played) = play_outs(GAMES[name](), 3000)
    assert (values == outcomes).all()
    for value in (-1, 0, 1):
        assert (values == value).mean() == pytest.approx((random_values == value).mean(), abs=0.05)
    shares = (np.unpackbits(own.view(np.uint8), axis=1).mean(0) for own in (played, random_played))
    np.testing.assert_allclose(*shares, atol=0.06)


def test_guided_play_outs_save_the_bridges_that_the_policy_knows():
    game = GAMES["filling"]()
    bridges = ludjax.parse_features(
        "rel:last_to=<{0}>:to=<{}>:pat=<els=[f{1/6}, f{-1/6}]>\nrel:last_to=<{0}>:to=<{}>:pat=<els=[f{1/6}, #{-1/6}]>"
    )
    policy, state = ludjax.LinearPolicy(bridges, [8, 8]), game.play(["B4", "A1", "C3", "E5", "D2"])

    def mean_of(guided):
        extensions = Extensions(guided=guided, grave=True, expand_after=10**6)
        agent = ludjax.MCTS(game, policy, exploration=100, memory_mb=16, extensions=extensions)
        result = agent.search(state, iterations=2000)
        assert_fast(agent)
        agent.reset(0)
        assert (agent.search(state, iterations=2000).visits == result.visits).all()
        return result.values @ result.visits / 2000

    assert mean_of(True) < mean_of(False) - 0.1


def test_pruned_moves_are_played_when_the_others_lose():
    game = ludjax.load_game("tic_tac_toe")
    # The policy likes the edges alone, so it prunes the corner that saves the game.
    policy = ludjax.LinearPolicy(ludjax.parse_features("rel:to=<{}>:pat=<els=[#{0}, #{1/4}]>"), [-9])
    extensions = Extensions(value=random_value(game), minimax=1, play_out_moves=0, prune=0.5)
    agent = ludjax.MCTS(game, policy, memory_mb=16, extensions=extensions)
    first = agent.search(game.play(["A1", "B2", "B1"]), iterations=1)
    assert first.values[[game.action_name(a) for a in range(9)].index("C1")] == -1
    result = agent.search(game.play(["A1", "B2", "B1"]), iterations=5000)
    assert (game.action_name(result.action), result.proof) == ("C1", "draw")
    assert agent.search(game.play(["A1", "A2", "B1", "B2"]), iterations=5000).proof_length == 1
    assert_fast(agent)
    short = dataclasses.replace(extensions, play_out_moves=2, guided=True)
    assert (
        ludjax.MCTS(game, policy, memory_mb=16, extensions=short).search(game.init(), iterations=10**5).proof == "draw"
    )


def test_the_bias_follows_its_formula():
    game = ludjax.load_game("tic_tac_toe")
    policy = ludjax.LinearPolicy(ludjax.parse_features("rel:to=<{}>:pat=<els=[#{0}, #{1/4}]>"), [np.log(4)])
    extensions = Extensions(value=random_value(game), minimax=1, play_out_moves=0, prior_bias=1000)
    agent = ludjax.MCTS(game, policy, exploration=0, memory_mb=16, extensions=extensions)
    # Corners have log2(4 * 9 / 21) > 0 and the others less than 0, so only a proof moves the search on from them.
    assert [game.action_name(a) for a in np.flatnonzero(agent.search(game.init(), iterations=40).visits == 10)] == [
        *("A1", "C1", "A3", "C3")
    ]


def test_what_needs_a_policy_is_refused_without_one():
    game = ludjax.load_game("tic_tac_toe")
    for extensions in (
        Extensions(guided=True),
        Extensions(prior_bias=1),
        Extensions(value=random_value(game), prune=0.1),
    ):
        with pytest.raises(ludjax.LudjaxError, match="a policy"):
            ludjax.MCTS(game, extensions=extensions)
