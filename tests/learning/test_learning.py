import itertools

import jax
import numpy as np
import optax
import pytest
from naive import active_frames, random_features, random_positions

import ludjax
from ludjax.features._algebra import merged, turned
from ludjax.features._instances import geometry_of
from ludjax.learning._discovery import proposals
from ludjax.learning._experience import batch_of, decisive_target, experience_of, probabilities
from ludjax.learning._frames import Parents
from ludjax.learning._optimizer_choice import LEARNING_RATES, optimizer_from
from ludjax.learning._optimizers import FeatureOptimizer
from ludjax.learning._pruning import features_to_keep
from ludjax.learning._settings import STRATEGIES


def experiences_of(game, features, count, seed=0):
    matcher, random = ludjax.compile_features(game, features), np.random.default_rng(seed)
    positions = list(random_positions(game, seed, 3 * count))[2::3]
    made = [
        experience_of(game, matcher, np.asarray(state._packed), actions, random.dirichlet(np.ones(len(actions))))
        for state, actions, _ in positions
    ]
    return made, [state for state, _, _ in positions]


def parents_of(game, features):
    parents = Parents(geometry_of(game))
    for index, feature in enumerate(features):
        parents.add(index, feature)
    return parents


def pearson(a, b):
    return 0.0 if np.std(a) == 0 or np.std(b) == 0 else abs(np.corrcoef(a, b)[0, 1])


def papers_score(together, first, second, errors):
    return pearson(together, errors) * (1 - max(pearson(together, first), pearson(together, second)))


def test_the_update_is_the_papers_formula():
    game = ludjax.load_game("tic_tac_toe")
    features = ludjax.atomic_features(game)
    experiences, _ = experiences_of(game, features, 7)
    weights, rate, l2 = np.random.default_rng(0).normal(size=len(features)).astype(np.float32), 0.05, 0.01
    gradients = []
    for experience in experiences:
        terms = np.exp(experience.features @ weights)
        gradients.append((terms / terms.sum() - experience.target) @ experience.features)
    optimizer = optax.sgd(rate)
    listed = batch_of(experiences, 20)
    batch = listed.features, *listed.batch[:2]
    found, _, _ = ludjax.update_weights(optimizer, weights, optimizer.init(weights), *batch, l2=l2)
    np.testing.assert_allclose(found, weights - rate * np.mean(gradients, axis=0) - rate * l2 * weights, atol=1e-6)
    gradient = jax.grad(ludjax.policy_loss)(weights, *batch, l2=l2)
    np.testing.assert_allclose(gradient, np.mean(gradients, axis=0) + l2 * weights, atol=1e-5)


def test_separate_weights_learn_only_from_their_own_player():
    game = ludjax.load_game("tic_tac_toe")
    features = ludjax.atomic_features(game)
    listed = batch_of([e for e in experiences_of(game, features, 8)[0] if e.side == 1], 8)
    batch, sides = (listed.features, *listed.batch[:2]), listed.batch.sides
    weights, optimizer = np.zeros((2, len(features)), np.float32), optax.sgd(1.0)
    found, _, _ = ludjax.update_weights(optimizer, weights, optimizer.init(weights), *batch, sides=sides)
    assert not found[0].any()
    assert found[1].any()


def test_huge_weights_give_a_finite_loss_and_gradient():
    features, legal = np.eye(3, dtype=bool)[None], np.array([[True, True, False]])
    loss, gradient = jax.value_and_grad(ludjax.policy_loss)(np.array([3e3, -1e3, 0]), features, legal, legal / 2)
    assert loss == pytest.approx(2000)
    np.testing.assert_allclose(gradient, [0.5, -0.5, 0])


def test_scores_equal_numpys():
    random = np.random.default_rng(0)
    first, second = random.random((2, 30, 200)) < random.random((2, 30, 1))
    first[0], first[1], second[1] = False, True, True
    together, errors = first & second & (random.random((30, 200)) < 0.9), random.normal(size=200)
    expected = [papers_score(*rows, errors) for rows in zip(together, first, second, strict=True)]
    np.testing.assert_allclose(ludjax.correlation_scores(together, first, second, errors), expected, atol=1e-5)


@pytest.mark.parametrize("name", ["breakthrough", "yavalath", "fanorona"])
def test_a_merged_feature_is_active_exactly_where_both_its_instances_were(name):
    game, random = ludjax.load_game(name), np.random.default_rng(0)
    geometry, atomic = geometry_of(game), ludjax.atomic_features(game)
    features = [atomic[i] for i in random.choice(len(atomic), min(20, len(atomic)), replace=False)]
    experiences, states = experiences_of(game, features, 6)
    parents = parents_of(game, features)
    masks = parents.masks(experiences)
    vectors = np.concatenate([experience.features for experience in experiences])
    assert np.array_equal(masks[:, 0].T != 0, vectors[:, parents.indices])
    triples = itertools.product(range(len(masks)), range(len(masks)), range(masks.shape[1]))
    pairs = [
        (a, b, o)
        for a, b, o in triples
        if parents.anchors[a] == parents.anchors[b] and (masks[a, 0] & masks[b, o]).any()
    ]
    pairs = [pairs[i] for i in random.choice(len(pairs), 30, replace=False)]
    children = [merged(geometry, parents.forms[a], parents.forms[b], geometry.walker.frames[o]) for a, b, o in pairs]
    active = np.concatenate([experience.features for experience in experiences_of(game, children, 6)[0]])
    for column, (a, b, o) in enumerate(pairs):
        together = masks[a, 0] & masks[b, o] != 0
        assert active[together, column].all()
        assert name == "fanorona" or not active[~together, column].any()
    # The same from the naive matcher alone.
    for (a, b, o), child in zip(pairs[:10], children, strict=False):
        for action in experiences[-1].actions[:8]:
            instances = (parents.forms[a], turned(parents.forms[b], geometry.walker.frames[o]))
            first, second = (set(active_frames(game, feature, states[-1], action)) for feature in instances)
            assert active_frames(game, child, states[-1], action) or not first & second


@pytest.fixture(scope="module")
def discovery():
    game, random = ludjax.load_game("tic_tac_toe"), np.random.default_rng(1)
    features = [f for f in random_features(random, 30, 4, False, kinds="-fe") if f.target == ()][:8]
    weights = random.normal(size=len(features)).astype(np.float32)
    experiences, _ = experiences_of(game, features, 30)
    errors = np.concatenate([probabilities(e, weights) - e.target for e in experiences])
    return game, parents_of(game, features), experiences, weights, errors


def first_proposal(discovery, strategy, seed=0):
    _, parents, experiences, weights, _ = discovery
    settings = ludjax.TrainSettings(strategy=strategy)
    return next(proposals(parents, experiences, weights, settings, np.random.default_rng(seed)))


def test_correlation_proposes_the_best_of_all_pairs(discovery):
    game, parents, experiences, _, errors = discovery
    geometry, vectors = geometry_of(game), np.concatenate([experience.features for experience in experiences]).T
    pairs = list(itertools.product(range(len(vectors)), range(len(vectors)), range(8)))
    children = [merged(geometry, parents.forms[a], parents.forms[b], geometry.walker.frames[o]) for a, b, o in pairs]
    active = np.concatenate([experience.features for experience in experiences_of(game, children, 30)[0]]).T
    scores = {
        pair: papers_score(together, vectors[pair[0]], vectors[pair[1]], errors)
        for pair, together in zip(pairs, active, strict=True)
        if together.sum() >= 3
    }
    assert scores[first_proposal(discovery, "correlation")] == pytest.approx(max(scores.values()), rel=1e-4)


@pytest.mark.parametrize("strategy", STRATEGIES[1:])
def test_the_simpler_strategies_pair_instances_where_the_paper_says(discovery, strategy):
    _, parents, experiences, weights, errors = discovery
    masks = parents.masks(experiences)
    worst = next(move for move in np.argsort(-np.abs(errors)) if masks[:, 0, move].any())
    pairs = [first_proposal(discovery, strategy, seed) for seed in range(25)]
    meetings = np.array([masks[a, 0] & masks[b, o] != 0 for a, b, o in pairs])
    assert meetings.any(axis=1).all()
    assert meetings[:, worst].all() == (strategy != "add_random")
    assert len(set(pairs)) > 1
    if strategy == "combine_max":
        assert {a for a, _, _ in pairs} == {np.argmax(np.abs(weights) * (masks[:, 0, worst] != 0))}


OPTIMIZERS = {name: optimizer_from(ludjax.TrainSettings(optimizer=name).optimizer_call) for name in LEARNING_RATES}
OPTIMIZERS["chain"] = optax.chain(optax.clip_by_global_norm(10.0), optax.adamw(0.01))


@pytest.mark.parametrize("name", OPTIMIZERS)
def test_a_late_feature_steps_as_an_early_one_did_and_pruning_keeps_the_state(name):
    plain, weights = OPTIMIZERS[name], np.zeros(3, np.float32)
    wrapped, update = FeatureOptimizer(plain, (3,)), jax.jit(plain.update)
    state, plain_state, gradient, steps = wrapped.init(weights), plain.init(weights), np.float32([0.3, -0.1, 0]), []
    for _ in range(200):
        step, state = update(gradient, state, weights)
        expected, plain_state = update(gradient, plain_state, weights)
        np.testing.assert_allclose(step, expected, rtol=1e-3)
        steps.append(step[0])
    pruned = wrapped.rearranged(state, 3, np.array([1]), 1)
    assert float(update(gradient[1:2], pruned, weights[:1])[0][0]) == pytest.approx(
        float(update(gradient, state, weights)[0][1]), rel=1e-5
    )
    state = wrapped.rearranged(state, 3, np.arange(2), 3)
    for early_step in steps[:10]:
        step, state = update(np.float32([0.3, -0.1, 0.3]), state, weights)
        assert float(step[2]) == pytest.approx(float(early_step), rel=1e-3)


def test_decisive_targets():
    target = np.array([0.5, 0.3, 0.2])
    np.testing.assert_allclose(decisive_target(target, np.array([0, 1, -1]), 2), [0, 2, 0])
    np.testing.assert_allclose(decisive_target(target, np.array([-1, 0, 0]), 1), [0, 0.6, 0.4], atol=1e-5)
    np.testing.assert_allclose(decisive_target(target, np.array([-1, -1, -1]), 2), target)


def test_pruning_by_use_drops_a_heavy_feature_that_every_move_has():
    game = ludjax.load_game("tic_tac_toe")
    features = ludjax.parse_features("\n".join(f"rel:to=<{{}}>:pat=<els=[{e}]>" for e in ("-{}", "f{0}", "e{0}")))
    experiences, weights = experiences_of(game, features, 10)[0], np.float32([-9, 0.1, 2])
    assert features_to_keep(weights, 3, experiences, 2, "weight").tolist() == [0, 2]
    assert features_to_keep(weights, 3, experiences, 2, "use").tolist() == [1, 2]
