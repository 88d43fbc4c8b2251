"""The search's short cuts to the logits, against the naive matcher."""

import jax
import numpy as np
import pytest
from helpers_piles import tiny
from naive import active_frames, random_features, random_positions, random_probes

import ludjax
from ludjax.features import _sweep_plan
from ludjax.features._pattern import Feature
from ludjax.features._sweep import Sweep
from ludjax.search._guide import GuideMaker
from ludjax.search._logits import empty_memo, logits_by_features
from ludjax.search._softmax import _term

REACTIVE = "rel:last_to=<{0}>:to=<{}>:pat=<els=[!e{0,0}]>\nrel:last_from=<{0,0}>:to=<{}>:pat=<els=[-{0}]>\nSwapMove"


def logits_function(game):
    engine = game._engine

    @jax.jit
    def compute(guide, packed, memo):
        position = engine.unpack(list(packed), wide=True)
        return logits_by_features(game, guide, position, engine.legal(position), memo)

    def logits_of(guide, state, memo):
        with jax.enable_x64(True):
            memo = compute(guide, state._packed, empty_memo(game, guide) if memo is None else memo)
        start = int(engine.side(state)) * engine.second_offset
        return dict(zip(engine.action_of[start:], np.ravel(memo.logits), strict=False)), memo

    return logits_of


def naive_logit(game, features, weights, state, action, last):
    move = None if last is None else game._engine.actions[last]
    recent = (-1, -1) if move is None else (move.source, move.target)
    own = weights[int(game._engine.side(state))]
    return sum(w for w, f in zip(own, features, strict=True) if active_frames(game, f, state, action, recent))


@pytest.mark.parametrize(
    ("name", "options", "degree", "is_swept"),
    [
        ("hex", ["Board Size/9x9", "Swap Rules/On"], 6, True),
        ("breakthrough", ["Board Size/5x5"], 4, True),
        ("breakthrough", ["Board Size/9x9"], 4, True),
        ("breakthrough", ["Board Size/9x9"], 4, False),
    ],
)
def test_logits_are_the_naive_matchers(monkeypatch, name, options, degree, is_swept):
    monkeypatch.setattr(_sweep_plan, "INSTRUCTIONS_A_SITE", 10**6 * is_swept)
    game, random = ludjax.load_game(name, options), np.random.default_rng(1)
    features = random_features(random, 12, degree, name != "hex", "-fe#P") + list(ludjax.parse_features(REACTIVE))
    matcher, make_guide, logits_of = ludjax.compile_features(game, features), GuideMaker(game), logits_function(game)
    memo, positions, seen = None, list(random_positions(game, 0, 50)), set()
    # Positions come twice, so that the cache answers, and then with other weights, so that it must not.
    for weights in random.normal(size=(2, 2, len(features))).astype(np.float32):
        guide = make_guide(matcher, weights)
        assert isinstance(guide.features, Sweep) == is_swept
        for state, actions, last in [positions[index] for index in (1, 30, 30, 31, 49)]:
            logits, memo = logits_of(guide, state, memo)
            for action in [*random.choice(actions, 8), actions[-1]]:
                expected = naive_logit(game, features, weights, state, action, last)
                assert logits[action] == pytest.approx(expected, abs=1e-5)
                seen.add(expected)
    assert len(seen) > 10


@pytest.mark.parametrize(("name", "kinds"), [("pits", ["C", "C+"]), ("teams", "-fe")])
def test_logits_with_counts_paths_and_more_players(name, kinds):
    game, random = tiny(name), np.random.default_rng(1)
    features = random_features(random, 8, 4, name == "teams", kinds)
    features += [
        Feature(target=(), probes=random_probes(random, ["from", "sow"])) for _ in range(12 * (name == "pits"))
    ]
    weights = random.normal(size=(game.num_players, len(features))).astype(np.float32)
    guide, logits_of = GuideMaker(game)(ludjax.compile_features(game, features), weights), logits_function(game)
    memo, seen = None, set()
    for state, actions, last in random_positions(game, 0, 8):
        logits, memo = logits_of(guide, state, memo)
        for action in actions[:4]:
            expected = naive_logit(game, features, weights, state, action, last)
            assert logits[action] == pytest.approx(expected, abs=1e-5)
            seen.add(expected)
    assert len(seen) > 5


def test_the_softmaxs_exponential_is_accurate():
    logits = np.linspace(-59, 1, 10_001, dtype=np.float32)
    np.testing.assert_allclose(_term(logits, np.float32(1)), np.exp(logits.astype(float) - 1), rtol=1e-5)
    assert _term(np.float32(1), np.float32(1)) == 1
