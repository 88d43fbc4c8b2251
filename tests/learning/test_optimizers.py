import jax
import jax.numpy as jnp
import numpy as np
import optax
import optax.contrib
import pytest

import ludjax
from ludjax.cli._compare_optimizers import _listed
from ludjax.learning._experience import batch_of
from ludjax.learning._optimizer_choice import optimizer_from, optimizers
from ludjax.learning._optimizers import FeatureOptimizer
from ludjax.learning._self_play import Lesson
from ludjax.learning._snapshot import Snapshot
from ludjax.learning._trainer import Trainer
from ludjax.study._builtin import optimizer_variants

WITH_ARGUMENTS = {
    "adam": "adam(mu_dtype=bfloat16)",
    "lars": "lars(learning_rate=0.1)",
    "mechanize": "mechanize(sgd, s_init=0.01)",
    "momo": "momo(0.1)",
    "schedule_free_sgd": "schedule_free_sgd(0.1, warmup_steps=2)",
    "sam": "sam(sgd, sgd(0.01))",
    "schedule_free": "schedule_free(rmsprop, 0.01)",
    "sgd": "sgd(cosine_decay_schedule(0.1, 100))",
}
REFUSED = {"dpsgd": "dpsgd(0.1, 1.0, 0.1)", "lookahead": "lookahead(sgd, 2, 0.5)"}
FEATURES = ludjax.parse_features(
    "\n".join(f"rel:to=<{{}}>:pat=<els=[{element}]>" for element in ("f{0}", "e{0}", "-{0}", "e{0,1/4}", "#{0}"))
)


loss = jax.jit(ludjax.policy_loss)


def arrays_of(buffer, size):
    listed = batch_of(buffer, size)
    return listed.features, *listed.batch[:2]


@pytest.fixture(scope="module", autouse=True)
def quick_compilation():
    """Each optimiser is compiled for a few steps on six weights."""
    jax.config.update("jax_disable_most_optimizations", True)
    yield
    jax.config.update("jax_disable_most_optimizations", False)


@pytest.fixture(scope="module")
def game():
    return ludjax.load_game("tic_tac_toe")


@pytest.fixture(scope="module")
def lessons(game):
    found = []
    for moves, best in (("A1 B2 A2", "A3"), ("B2 A1 C3 A3", "A2"), ("A1 C3", "B1")):
        state = game.play(moves.split())
        actions = np.flatnonzero(game.legal_mask(state))
        found.append(Lesson(state, actions, np.array([game.action_name(a) == best for a in actions], float)))
    return found


def new_trainer(game, settings, optimizer=None):
    start = Snapshot(FEATURES, np.zeros(6, np.float32), 5, ((),) * 5, None, (), ())
    return Trainer(game, settings, start, optimizer)


def teach(trainer, lessons):
    random = np.random.default_rng(0)
    for lesson in lessons:
        trainer.learn(lesson, random)
    return random


def resumed(trainer, optimizer=None):
    snapshot = Snapshot.from_bytes(trainer.snapshot().to_bytes(), "the state")
    return Trainer(trainer.game, trainer.settings, snapshot, optimizer)


@pytest.mark.parametrize("name", sorted(optimizers().keys() - REFUSED.keys()))
def test_each_optimiser_trains_grows_prunes_and_resumes(game, lessons, name):
    small = {"batch_size": 3, "updates_per_move": 4, "strategy": "add_random", "feature_room": 1}
    unbroken = new_trainer(game, ludjax.TrainSettings(optimizer=WITH_ARGUMENTS.get(name, name), **small))
    teach(unbroken, lessons)
    learnt, batch = unbroken.weights, arrays_of(unbroken._buffer, 3)
    assert loss(learnt, *batch) < loss(np.zeros(6, np.float32), *batch)
    unbroken.prune(5)
    broken = resumed(unbroken)
    for trainer in (unbroken, broken):
        trainer.discover(np.random.default_rng(0))
        np.testing.assert_array_equal(trainer.weights, [*learnt[:5], 0])
        teach(trainer, lessons)
    assert np.isfinite(unbroken.weights).all()
    assert unbroken.weights.tobytes() == broken.weights.tobytes() != learnt.tobytes()


def test_pruning_moves_state_that_has_more_axes_than_the_weights():
    optimizer = FeatureOptimizer(optax.lbfgs(memory_size=3), (3,))
    first, *others = optimizer.init(np.zeros(3, np.float32))
    state = (first._replace(diff_params_memory=np.arange(9.0).reshape(3, 3), weights_memory=np.arange(3.0)), *others)
    pruned = optimizer.rearranged(state, 3, np.array([0, 2]), 2)[0]
    assert pruned.diff_params_memory.tolist() == [[0, 2], [3, 5], [6, 8]]
    assert pruned.weights_memory.tolist() == [0, 1, 2]


def test_the_table_holds_the_optimisers_of_both_modules():
    assert optimizers().keys() >= {"lion", "lbfgs", "nadam", "noisy_sgd", "polyak_sgd", "schedule_free_adamw", "muon"}


@pytest.mark.parametrize(
    ("optimizer", "result"),
    [
        (optax.noisy_sgd(0.05, key=3), lambda state, weights: weights),
        (optax.adam(0.05, mu_dtype=jnp.bfloat16), lambda state, weights: weights),
        (optax.contrib.schedule_free_sgd(0.5), optax.contrib.schedule_free_eval_params),
    ],
)
def test_a_users_optimiser_gives_what_it_gives_in_a_plain_loop(game, lessons, optimizer, result):
    trainer = new_trainer(game, ludjax.TrainSettings(batch_size=3, l2=0), optimizer)
    weights = jnp.zeros(6)
    state = optimizer.init(weights)
    for lesson in lessons:
        teach(trainer, [lesson])
        weights, state, _ = ludjax.update_weights(optimizer, weights, state, *arrays_of(trainer._buffer, 3))
        trainer = resumed(trainer, optimizer)
    np.testing.assert_allclose(trainer.weights, result(state, weights), rtol=0.01, atol=1e-6)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"optimizer": "Adam"}, optax.adam(0.005)),
        ({"optimizer": "nesterov", "momentum": 0.5}, optax.sgd(0.05, 0.5, nesterov=True)),
        (
            {"optimizer": "RMSprop", "square_decay": 0.5},
            optax.rmsprop(0.005, 0.5, 1e-8, 0, False, bias_correction=True),
        ),
        ({"optimizer": "optax.AdamW(0.1, weight_decay=0.5)", "momentum": 0.2}, optax.adamw(0.1, 0.2, weight_decay=0.5)),
        ({"optimizer": "sign-sgd", "learning_rate": 0.3}, optax.sign_sgd(0.3)),
    ],
)
def test_names_arguments_and_settings_reach_optax(settings, expected):
    found, weights, steps = optimizer_from(ludjax.TrainSettings(**settings).optimizer_call), jnp.ones(6), []
    for optimizer in (found, expected):
        _, state = optimizer.update(weights, optimizer.init(weights), weights)
        steps.append(optimizer.update(jnp.arange(6.0), state, weights)[0])
    np.testing.assert_array_equal(*steps)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *((text, "cannot train one array of weights") for text in REFUSED.values()),
        ("lionn", "'lion'"),
        ("sam", "needs optimizer"),
        ("lion(b3=1)", "no argument 'b3'"),
        ("lion(b1=high)", "lion"),
        ("lion(b1=0.8", "write it as"),
        ("lion(b1=print(1))", "no optimiser 'print'"),
    ],
)
def test_an_optimiser_that_cannot_work_is_refused_at_once(text, message):
    with pytest.raises(ludjax.LudjaxError, match=message):
        ludjax.TrainSettings(optimizer=text)


def test_a_users_optimiser_that_cannot_work_leaves_no_directory(game, tmp_path):
    with pytest.raises(ludjax.LudjaxError, match="cannot train"):
        ludjax.train(game, optimizer=optax.lookahead(optax.sgd(0.1), 2, 0.5), out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_a_comparison_takes_arguments_too():
    names = _listed("Adam, lion(b2=0.9,b1=0.8),SGD-x10,lbfgs")
    assert [list(variant["settings"].values()) for variant in optimizer_variants(names, {})] == [
        ["adam", 0.005],
        ["lion(b1=0.8, b2=0.9)", 0.005],
        ["sgd", 0.5],
        ["lbfgs", None],
    ]
